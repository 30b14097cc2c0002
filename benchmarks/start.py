"""From launching the server to the opening page in Chromium, beside an empty Dash app on the same libraries."""

import socket
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.measuring import print_machine, print_table
from tests.support import ROOT, client

_RUNS = 5
_MILESTONES = ("answer", "recommended", "chart")
_PATIENCE_SECONDS = 180
_WATCH = """
window.seen = {};
new MutationObserver(() => {
  const lead = document.querySelector(".lead");
  if (lead) seen.answer ??= Date.now();
  if (lead && !document.querySelector('[data-kind="interim"]')) seen.recommended ??= Date.now();
  if (document.querySelector(".main-svg")) seen.chart ??= Date.now();
}).observe(document, { subtree: true, childList: true });
"""
_EMPTY = """
import gc, io, os, sys
gc.disable()
os.environ["REACT_VERSION"] = "19.2.4"
sys.stdout = io.StringIO()
import dash, dash_mantine_components as dmc, numba, pandas, scipy.special, waitress
gc.freeze()
gc.enable()
app = dash.Dash()
chart = dash.dcc.Graph(figure={"data": [{"y": [1, 2]}]})
app.layout = dmc.MantineProvider([dash.html.P("An answer", className="lead"), chart])
server = waitress.create_server(app.server, host="127.0.0.1", port=int(sys.argv[2]), threads=16)
print(f"It is at http://127.0.0.1:{sys.argv[2]}/", file=sys.__stdout__, flush=True)
server.run()
"""
_PROGRAMS = {"Tailscope": (sys.executable, str(ROOT / "app.py")), "empty": (sys.executable, "-c", _EMPTY)}


def _start(context: Any, folder: Path, port: int, program: str, forget: bool = False) -> list[float]:
    """Give the seconds from launch to listening, to a first answer, to the recommended model's, and to a chart."""
    page = context.new_page()
    page.add_init_script(_WATCH)
    if forget:
        context.new_cdp_session(page).send("Network.clearBrowserCache")
    time.sleep(1)  # for the new tab's own start
    start = time.time()
    # As for a user, Python keeps its bytecode.
    with client.server(
        folder, port, _PROGRAMS[program], TAILSCOPE_CACHE=str(folder / "kernels"), PYTHONDONTWRITEBYTECODE=""
    ) as url:
        listening = time.time() - start
        page.goto(url)
        while len(seen := page.evaluate("seen")) < len(_MILESTONES):
            assert time.time() < start + _PATIENCE_SECONDS
            time.sleep(0.5)
        page.close()
        if program == "Tailscope":
            client.Client(url).result("volatility")  # the last of the kernels
    return [listening, *(seen[name] / 1000 - start for name in _MILESTONES)]


def _medians(runs: list[list[float]]) -> list[float]:
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def main() -> None:
    print_machine()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as name, client.warm_browser(Path(name) / "profile") as browser:
        rows: list[list[object]] = [["The first start", *_start(browser, Path(name), port, "Tailscope")]]
        for forget, label in ((False, "A later start"), (True, "The same, in a browser that has cached nothing")):
            runs = [
                {program: _start(browser, Path(name), port, program, forget) for program in _PROGRAMS}
                for _ in range(_RUNS + 1)
            ]
            tailscope = _medians([run["Tailscope"] for run in runs[1:]])
            empty = _medians([run["empty"] for run in runs[1:]])
            cells = [f"{ours:.2f} ({ours / peer:.1f}×)" for ours, peer in zip(tailscope, empty, strict=True)]
            rows.append([label, *cells])
    print_table(["Seconds from launch to", "Listening", "An answer", "The recommended model's", "Its chart"], rows)


if __name__ == "__main__":
    main()
