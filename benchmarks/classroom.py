"""Thirty people on one server for 40 seconds, on loopback. Each has an upload, and three also run long backtests.

Each move asks for what the page asks for: the fit, and the rolling model's violations.
"""

import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measuring import market_series, print_machine, print_table
from evt_core import load_series
from evt_core.prepare import prepare
from evt_core.studies.ghorbel import VIOLATIONS
from tests.support import as_csv
from tests.support.client import Client, server

PEOPLE = 30
BACKTESTERS = 3
MOVES = 20
PAUSE = 2.0
"""Seconds between one person's moves."""
_MOST_BACKTESTS = 100
_GRACE_SECONDS = 120
"""How long a backtest that is running at the end is waited for."""


def _mover(web: Client, series: str, losses: np.ndarray, start: float, seed: int) -> list[tuple[float, float, bool]]:
    """Make one person's moves.

    Each gives the seconds to the fit and to the violations, and whether the answer was right for their own data.
    """
    generator = np.random.default_rng(seed)
    results = []
    due = start + generator.uniform(0, PAUSE)
    for move in range(MOVES):
        time.sleep(max(due + move * PAUSE - time.perf_counter(), 0))
        threshold = float(np.quantile(losses, generator.uniform(0.85, 0.97))) + 1e-6
        asked = time.perf_counter()
        fit = web.result("threshold", series=series, u=str(threshold))
        fitted = time.perf_counter()
        rolling = web.result("threshold-rolling", series=series, u=str(threshold))
        right = fit["state"] == "done" and fit["shown"]["threshold"]["count"] == (losses > threshold).sum()
        right = right and f"where {(len(losses) - 1000) / 100:,.1f} were due" in json.dumps(rolling)
        results.append((fitted - asked, time.perf_counter() - asked, right))
    return results


def _backtester(web: Client, series: str, until: float) -> list[bool]:
    """Run backtests, and say whether each finished. Each has a new window, so that nothing comes from a cache."""
    finished: list[bool] = []
    while time.perf_counter() < until and len(finished) < _MOST_BACKTESTS:
        settings = {"series": series, "models": ";".join(VIOLATIONS), "window": str(1000 + len(finished))}
        state = web.ask("backtest", **settings)["state"]
        while state == "running" and time.perf_counter() < until + _GRACE_SECONDS:
            state = web.ask("backtest", **settings)["state"]
        finished.append(state == "done")
    return finished


def main() -> None:
    prepare()
    print_machine()
    files = [as_csv(market_series(18_000).take(slice(300 * i, 310 * i + 5000))) for i in range(PEOPLE)]
    with (
        tempfile.TemporaryDirectory() as folder,
        server(Path(folder)) as url,
        ThreadPoolExecutor(PEOPLE + BACKTESTERS) as pool,
    ):
        webs = [Client(url, f"person{i}") for i in range(PEOPLE)]
        series = list(pool.map(lambda web, file: web.upload(file)["reference"], webs, files))
        losses = [load_series(file).losses() for file in files]
        webs[0].result("overview")
        # A start in the distant past leaves no pause between moves.
        alone = np.array([result[:2] for result in _mover(webs[0], series[0], losses[0], start=-1e9, seed=99)])
        start = time.perf_counter()
        backtests = [pool.submit(_backtester, webs[i], series[i], start + MOVES * PAUSE) for i in range(BACKTESTERS)]
        movers = [pool.submit(_mover, webs[i], series[i], losses[i], start=start, seed=i) for i in range(PEOPLE)]
        moves = np.array([result for mover in movers for result in mover.result()])
        finished = [done for backtest in backtests for done in backtest.result()]
    rows = (
        [name, np.median(alone[:, i]), *np.quantile(moves[:, i], [0.5, 0.95, 1])]
        for i, name in enumerate(("The fit", "The fit and the violations"))
    )
    print_table(["Seconds to", "One person", "Thirty: median", "95th percentile", "Slowest"], rows)
    print(
        f"\n{len(moves)} moves, {int((moves[:, 2] == 0).sum())} wrong or failed; "
        f"{len(finished)} ten-model backtests, {finished.count(False)} failed"
    )


if __name__ == "__main__":
    main()
