"""From launching the server to the opening page in Chromium, with nothing compiled and then with everything."""

import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.common import print_machine, print_table
from tests.support import client


def _start(browser: Any, folder: Path) -> list[float]:
    """Seconds from launch to an answer on the opening page, and to the recommended model's."""
    page, start = browser.new_page(), time.perf_counter()
    with client.server(folder, TAILSCOPE_CACHE=str(folder / "kernels")) as url:
        page.goto(url)
        page.locator(".lead").wait_for()
        usable = time.perf_counter() - start
        page.get_by_text("√10 rule:").first.wait_for(timeout=180_000)
        finished = time.perf_counter() - start
        page.close()
    return [usable, finished]


def main() -> None:
    print_machine()
    with tempfile.TemporaryDirectory() as folder, client.browser() as browser:
        starts = ([name, *_start(browser, Path(folder))] for name in ("First, nothing compiled", "Later"))
        print_table(["Start", "An answer on the page (s)", "The recommended model (s)"], starts)


if __name__ == "__main__":
    main()
