"""A threshold drag on 12,000 returns in Chromium, and the first start with nothing compiled."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import market_series, print_machine, print_table, seconds
from evt_core.prepare import prepare
from tests.support import as_csv, client

_WATCH = """() => {
  window.paints = [[], []];
  const plots = document.querySelectorAll(".js-plotly-plot");
  [plots[2], plots[3]].forEach((plot, i) => {
    // One count for each frame in which the plot's traces changed.
    const painted = () => requestAnimationFrame((frame) => paints[i].at(-1) === frame || paints[i].push(frame));
    new MutationObserver(painted).observe(plot.querySelector(".scatterlayer"), { subtree: true, attributes: true });
  });
  addEventListener("pointerdown", () => (window.pressed = performance.now()), true);
  addEventListener("pointerup", () => (window.released = performance.now()), true);
}"""


def _drag(page: Any, url: str) -> list[float]:
    """Two seconds. Gives repaints a second of the QQ plot and of the violation chart, and the seconds to settle."""
    page.goto(url)
    client.settle(page)
    page.wait_for_timeout(1000)
    page.evaluate(_WATCH)
    box = page.locator(".drag-area").first.bounding_box()
    x, y = box["x"] + 0.15 * box["width"], box["y"] + box["height"] - 10
    page.mouse.move(x, y)
    page.mouse.down()
    start = time.perf_counter()
    while (elapsed := time.perf_counter() - start) < 2:
        page.mouse.move(x + elapsed * 0.15 * box["width"], y)
        time.sleep(0.02)  # the driver shares the cores with the browser and the server
    page.mouse.move(x + 0.2 * box["width"], y)  # a last jump, so that everything has to be drawn after the release
    page.mouse.up()
    page.wait_for_timeout(2000)
    paints, pressed, released = page.evaluate("[paints, pressed, released]")
    rates = [1000 * sum(at < released for at in times) / (released - pressed) for times in paints]
    return [*rates, max(max(map(max, paints)) - released, 0) / 1000]


def _start(browser: Any, folder: Path) -> list[float]:
    """Seconds from launch to an answer on the opening page, and to the recommended model's."""
    page, start = browser.new_page(), time.perf_counter()
    with client.server(folder, TAILSCOPE_CACHE=str(folder / "kernels")) as url:
        page.goto(url)
        page.locator(".lead").wait_for()
        usable = time.perf_counter() - start
        page.get_by_text("Simulated;").first.wait_for(timeout=180_000)
        finished = time.perf_counter() - start
        page.close()
    return [usable, finished]


def main() -> None:
    prepare()
    print_machine()
    with tempfile.TemporaryDirectory() as folder, client.browser() as browser:
        with client.server(Path(folder)) as url:
            web = client.Client(url)
            series = web.upload(as_csv(market_series(12_000)))["reference"]
            web.result("overview")
            moves = iter(np.linspace(1, 3, 50))
            move = seconds(lambda: web.ask("threshold", series=series, u=str(next(moves))), 50)
            empty = seconds(lambda: web.ask("backtest-builder"), 50)
            print(
                f"\nA threshold move over HTTP: {1000 * move:.1f} ms, {move / empty:.1f}× a callback that "
                "computes nothing"
            )
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            rows = (
                [
                    source,
                    *np.median(
                        [_drag(page, f"{url}threshold?series={series}&source={source}") for _ in range(3)], axis=0
                    ),
                ]
                for source in ("raw", "residuals")
            )
            print_table(
                ["Losses", "Fit repaints a second", "Violation repaints a second", "Settled after release (s)"], rows
            )
            page.close()
        starts = ([name, *_start(browser, Path(folder))] for name in ("First, nothing compiled", "Later"))
        print_table(["Start", "An answer on the page (s)", "The recommended model (s)"], starts)


if __name__ == "__main__":
    main()
