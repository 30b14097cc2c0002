"""A real server on loopback, and a client that talks to it as the page does."""

import json
import os
import shutil
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tests.support import ROOT

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-proxy-server",
    "--host-resolver-rules=MAP *.test 127.0.0.1",
]
_CROWD_SECONDS = 3.0
"""As in assets/24-films.js."""
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def request_for(section: str, settings: Mapping[str, Any], client: str = "test") -> dict[str, Any]:
    return {"section": section, "settings": settings, "client": client, "ticket": "1"}


class Client:
    def __init__(self, url: str, name: str = "test") -> None:
        self.url, self.name, self._crowded_at = url, name, -_CROWD_SECONDS

    def _post(self, path: str, data: bytes) -> Any:
        request = urllib.request.Request(self.url + path, data, {"Content-Type": "application/json"})
        with _DIRECT.open(request, timeout=60) as response:
            return json.load(response)

    def upload(self, data: bytes, name: str = "prices.csv") -> dict[str, Any]:
        return self._post(f"api/upload?name={name}", data)

    def cancel(self) -> None:
        self._post(f"api/cancel?client={self.name}", b"")

    def ask(self, section: str, **settings: str) -> dict[str, Any]:
        reply = self._post("api/section", json.dumps(request_for(section, settings, self.name)).encode())
        if reply.get("crowded") and "/" not in section:
            self._crowded_at = time.monotonic()
        return reply

    def film(self, name: str, **settings: str) -> dict[str, Any]:
        while (left := self._crowded_at + _CROWD_SECONDS - time.monotonic()) > 0:
            time.sleep(left)
        return self.result(name, **settings)

    def result(self, section: str, **settings: str) -> dict[str, Any]:
        """Ask until the section is done or has failed, for three minutes at most."""
        deadline, pause = time.monotonic() + 180, 0.0
        while (reply := self.ask(section, **settings))["state"] in (
            "running",
            "waiting",
        ) and time.monotonic() < deadline:
            pause = min(pause + 0.2, 1.2) if reply["state"] == "waiting" or "queued" in reply else 0.0
            time.sleep(_CROWD_SECONDS if {"crowded", "queued"} <= reply.keys() else pause)
        return reply


@contextmanager
def process(
    command: Sequence[str], folder: Path = ROOT, pass_fds: Sequence[int] = (), **environment: str
) -> Iterator["subprocess.Popen[str]"]:
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("TAILSCOPE_", "REACT_")) or name == "TAILSCOPE_CACHE"
    }
    with subprocess.Popen(
        command, cwd=folder, env=inherited | environment, stdout=subprocess.PIPE, text=True, pass_fds=pass_fds
    ) as child:
        try:
            yield child
        finally:
            child.kill()


@contextmanager
def server(
    data: Path, port: int = 0, program: Sequence[str] = (sys.executable, str(ROOT / "app.py")), **environment: str
) -> Iterator[str]:
    """Gives the server's URL."""
    with process(
        [*program, "--port", str(port), "--no-browser"], data, TAILSCOPE_DATA=str(data), **environment
    ) as child:
        assert child.stdout is not None
        yield child.stdout.readline().split()[3]


def chromium_path() -> str | None:
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def browser() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)


@contextmanager
def warm_browser(profile: Path) -> Iterator[Any]:
    """With a profile on disk, Chromium keeps its compiled scripts, and opens a page in a third of the time."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        size: Any = {"width": 1366, "height": 768}
        context = playwright.chromium.launch_persistent_context(
            profile, executable_path=chromium_path(), args=_QUIET, viewport=size
        )
        yield context
        context.close()


def settle(page: Any) -> None:
    """Wait until every visible section has its answer and every visible chart is drawn."""
    for _ in range(2):  # a tab that has just opened is noticed at the page's next look
        page.wait_for_timeout(150)
        page.locator("body[data-busy=false]").wait_for(state="attached")
    page.locator(".plot:visible:not(:has(.main-svg))").first.wait_for(state="detached")


def films_ready(page: Any) -> None:
    page.locator("[data-film]").first.wait_for(state="attached")
    page.locator('[data-film="coming"]').first.wait_for(state="detached")


def without_films(page: Any, url: str) -> None:
    """The page at `url` will be told of no films, and so drags as it does before they have arrived."""

    def serve(route: Any) -> None:
        response = route.fetch()
        route.fulfill(response=response, body=response.text().replace('"films": {', '"films": {}, "withheld": {'))

    page.route(url, serve)
