"""Thirty people open the threshold page within three seconds, on loopback: with its films, and with none asked for.

Each asks for what the page asks for, in the page's order. The clients are HTTP only.
"""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measuring import market_series, print_machine, print_table
from evt_core.prepare import prepare
from tests.support import as_csv
from tests.support.client import Client, server

PEOPLE = 30
SPREAD = 3.0
"""Seconds over which they arrive."""
REPEATS = 3
_SECTIONS = ("threshold", "threshold-rolling", "threshold-stability", "threshold-rules")
_FILMED = _SECTIONS[:2]


def _person(web: Client, series: str, delay: float, films: bool) -> list[float]:
    """Open the page as one person, and give the seconds to the fit, to the violations, and to both films."""
    time.sleep(delay)
    start = time.perf_counter()

    def section(name: str) -> tuple[float, float]:
        assert web.result(name, series=series)["state"] == "done"
        answered = time.perf_counter() - start
        if films and name in _FILMED:
            assert web.film(f"{name}/u", series=series)["state"] == "done"
        return answered, time.perf_counter() - start

    web.ask("page", page="/threshold", series=series)
    web.ask("header", series=series)
    with ThreadPoolExecutor(len(_SECTIONS)) as pool:
        fit, rolling, *_ = pool.map(section, _SECTIONS)
    return [fit[0], rolling[0], max(fit[1], rolling[1]) if films else np.nan]


def _open_together(files: list[bytes], films: bool) -> np.ndarray:
    """Time everybody's opening of the page, on a new server, so that nothing comes from a cache."""
    with tempfile.TemporaryDirectory() as folder, server(Path(folder)) as url, ThreadPoolExecutor(PEOPLE) as pool:
        webs = [Client(url, f"person{i}") for i in range(PEOPLE)]
        webs[0].result("overview")
        uploads = [webs[0].upload(file)["reference"] for file in files]
        people = [
            pool.submit(_person, web, uploads[i % len(uploads)], SPREAD * i / PEOPLE, films)
            for i, web in enumerate(webs)
        ]
        return np.array([person.result() for person in people])


def main() -> None:
    prepare()
    print_machine()
    one_each = [as_csv(market_series(18_000).take(slice(300 * i, 310 * i + 5000))) for i in range(PEOPLE)]
    rows = []
    one_for_all = [as_csv(market_series(12_000))]
    for name, files in (("One series of 12,000 days", one_for_all), ("Their own 5,000 days", one_each)):
        # In turns, so that a machine whose speed drifts treats both alike.
        runs = np.array([[_open_together(files, films) for films in (True, False)] for _ in range(REPEATS)])
        filmed, plain = np.median(np.quantile(runs, [0.5, 0.95], axis=2), axis=1).swapaxes(0, 1)
        for i, statistic in enumerate(("median", "95th percentile")):
            answers = [f"{filmed[i, j]:.2f} ({filmed[i, j] / plain[i, j]:.2f}× without films)" for j in (0, 1)]
            rows.append([f"{name}, {statistic}", *answers, filmed[i, 2]])
    print_table(["Seconds to", "The fit", "The violations", "The films"], rows)


if __name__ == "__main__":
    main()
