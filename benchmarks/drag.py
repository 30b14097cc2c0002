"""A threshold drag on 12,000 returns in Chromium, 150 ms from the server: from film, and by asking for each move."""

import tempfile
import time
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import market_series, print_machine, print_table
from evt_core.prepare import prepare
from tests.support import as_csv, client

LATENCY_MS = 150
REPEATS = 5
_PAGE_AND_FILMS = """setInterval(() => {
  const charts = [...document.querySelectorAll(".plot")].slice(0, 4);
  if (charts.filter((chart) => chart.querySelector(".js-line")).length === 4) window.pageAt ??= performance.now();
  if (document.querySelectorAll('[data-film="ready"]').length === 2) window.filmsAt ??= performance.now();
}, 20);"""
_WATCH = """() => {
  window.paints = [[], []];
  const plots = document.querySelectorAll(".js-plotly-plot");
  [plots[2], plots[3]].forEach((plot, i) => {
    // One count for each of the browser's frames in which the plot's line or points are elsewhere than in the last.
    const layer = plot.querySelector(".scatterlayer");
    const place = (path) => path.getAttribute("transform") ?? path.getAttribute("d");
    const picture = () => [...layer.querySelectorAll(".js-line, .point")].map(place).join();
    let [last, looking] = [picture(), false];
    const look = (frame) => {
      const now = picture();
      if (now !== last) paints[i].push(frame);
      [last, looking] = [now, false];
    };
    const watcher = new MutationObserver(() => (looking ||= requestAnimationFrame(look)));
    watcher.observe(layer, { subtree: true, attributes: true });
  });
  addEventListener("pointerdown", () => (window.pressed = performance.now()), true);
  addEventListener("pointerup", () => (window.released = performance.now()), true);
}"""


def _open(browser: Any, url: str, films: bool) -> Any:
    page = browser.new_page(viewport={"width": 1366, "height": 768}, has_touch=True)
    session = page.context.new_cdp_session(page)
    session.send("Network.enable")
    unlimited = {"downloadThroughput": -1, "uploadThroughput": -1}
    session.send("Network.emulateNetworkConditions", {"offline": False, "latency": LATENCY_MS, **unlimited})
    page.add_init_script(_PAGE_AND_FILMS)
    if not films:
        client.without_films(page, url)
    page.goto(url)
    time.sleep(8)  # rather than ask the page whether it is ready, which would hold it up
    client.settle(page)
    if films:
        client.films_ready(page)
    return page


def _drag(page: Any) -> list[float]:
    """Drag for two seconds, from 15% to 45% of the plot's width.

    Gives repaints a second of the QQ plot and of the violation chart, the seconds from release to the exact figures,
    and those from the page's four charts to its films.
    """
    page.evaluate(_WATCH)
    box = page.locator(".drag-area").first.bounding_box()
    x, y = box["x"] + 0.15 * box["width"], box["y"] + box["height"] - 10
    # A finger, because the browser then makes the moves itself. A driven mouse waits for each to be acknowledged.
    speed = round(0.15 * box["width"])
    gesture = {"x": x, "y": y, "xDistance": 2 * speed, "speed": speed, "gestureSourceType": "touch"}
    page.context.new_cdp_session(page).send("Input.synthesizeScrollGesture", gesture)
    settled = page.evaluate("""async () => {
      do await new Promise(requestAnimationFrame); while (document.body.dataset.busy !== "false");
      return performance.now();
    }""")
    paints, pressed, released, ready = page.evaluate("[paints, pressed, released, window.filmsAt - pageAt]")
    page.close()
    rates = [1000 * sum(moment < released for moment in times) / (released - pressed) for times in paints]
    return [*rates, (settled - released) / 1000, ready / 1000]


def main() -> None:
    prepare()
    print_machine()
    series = market_series(12_000)
    scales = count(1)
    with tempfile.TemporaryDirectory() as folder, client.browser() as browser, client.server(Path(folder)) as url:
        web = client.Client(url)
        web.result("overview")

        def measure(source: str, films: bool) -> list[float]:
            # Other prices each time, so that nothing comes from the server's caches.
            reference = web.upload(as_csv(replace(series, values=series.values * next(scales))))["reference"]
            return _drag(_open(browser, f"{url}threshold?series={reference}&source={source}", films))

        def row(source: str) -> list[object]:
            played = np.median([measure(source, films=True) for _ in range(REPEATS)], axis=0)
            asked = np.median([measure(source, films=False) for _ in range(REPEATS)], axis=0)
            rates = [f"{played[i]:.1f} ({played[i] / asked[i]:.1f}× asking's {asked[i]:.1f})" for i in (0, 1)]
            return [source, *rates, *played[2:]]

        headings = [
            "Fit repaints a second",
            "Violation repaints a second",
            "Exact after release (s)",
            "Films after the page (s)",
        ]
        print_table(["Losses", *headings], map(row, ("raw", "residuals")))


if __name__ == "__main__":
    main()
