"""The file reader: its speed, how often it is right, doubts or asks on generated files, and a fuzz of it."""

import argparse
import io
import re
import time
import warnings
from collections import Counter
from functools import partial
from itertools import count, takewhile

import numpy as np
import pandas as pd

from benchmarks.measuring import market_series, print_machine, print_table, seconds
from evt_core import DataWarning, load_series
from tests.support import as_csv
from tests.support.fuzzing import mutant, outcome
from tests.support.layouts import ASKED, DOUBTFUL, RIGHT, WRONG, judge, make_case

_VERDICTS = (RIGHT, DOUBTFUL, ASKED, WRONG)


def _by_the_minute(rows: int) -> list[object]:
    """Time a file with a row a minute. A longer file than the calendar holds is by the minute, so both sizes are."""
    stamps = pd.date_range("2020-01-01", periods=rows, freq="min")
    data = (
        pd.Series(np.resize(market_series(30_000).values, rows).round(4), stamps, name="Close")
        .to_csv(index_label="Date")
        .encode()
    )
    return _against_pandas(f"{rows:,} rows, with times", data)


def _against_pandas(name: str, data: bytes) -> list[object]:
    ours = seconds(partial(load_series, data), 5)
    peer = seconds(lambda: pd.read_csv(io.BytesIO(data), parse_dates=["Date"]), 5)
    return [name, ours, peer, f"{ours / peer:.0f}× slower"]


def _speed() -> None:
    series = market_series(30_000)
    daily = as_csv(series)
    vendor = re.sub(rb"(\d{4})-(\d\d)-(\d\d),(.*)", rb'"\2/\3/\1","$\4"', daily)
    close = pd.Series(series.values, pd.Index(series.dates, name="Date"))
    fields = {"Open": close.shift().bfill(), "High": 1.004 * close, "Low": 0.996 * close, "Close": close}
    full = pd.DataFrame({**fields, "Adj Close": 0.9 * close, "Volume": 1000 + np.arange(len(close)) % 97}).round(4)
    files = [
        _against_pandas("30,000 daily rows", daily),
        _against_pandas("The same, month first and in dollars", vendor),
        _against_pandas("The same, with open, high, low, adjusted close and volume", full.to_csv().encode()),
    ]
    print_table(
        ["File", "Reader (s)", "pandas.read_csv (s)", "Ratio"], [*files, *map(_by_the_minute, (30_000, 300_000))]
    )


def _group_names(clean: bool, kind: str) -> list[str]:
    """Name the rows of the table that a generated file counts in."""
    if clean:
        return ["Clean"]
    return ["Awkward", "Awkward, of prices" if kind == "prices" else "Awkward, of other kinds"]


def _layouts(first: int, files: int) -> None:
    groups: dict[str, Counter[str]] = {}
    for seed in range(first, first + files):
        for clean in (True, False):
            case = make_case(seed, clean)
            verdict = judge(case)
            for name in _group_names(clean, case.kind):
                groups.setdefault(name, Counter())[verdict] += 1
            if verdict == WRONG:
                print(f"Wrong: make_case({seed}, clean={clean})")
    rows = [[name, seen.total(), *(seen[verdict] for verdict in _VERDICTS)] for name, seen in sorted(groups.items())]
    print_table(["Files", "Count", *(verdict.capitalize() for verdict in _VERDICTS)], rows)


def _fuzz(first: int, duration: float) -> None:
    """Read damaged files. Anything but a reading or an InputError ends the run, with the seed in its traceback."""
    end = time.monotonic() + duration
    seen: Counter[str] = Counter()
    slowest = 0.0
    for seed in takewhile(lambda _: time.monotonic() < end, count(first)):
        damaged = mutant(seed)
        start = time.perf_counter()
        try:
            seen[outcome(*damaged)] += 1
        except Exception as error:
            error.add_note(f"This is mutant({seed}).")
            raise
        slowest = max(slowest, time.perf_counter() - start)
    counts = [seen[name] for name in ("read", "asked", "refused")]
    print_table(["Damaged files", "Read", "Asked", "Refused", "Slowest (s)"], [[seen.total(), *counts, slowest]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=200_000, help="the first seed")
    parser.add_argument("--files", type=int, default=5000, help="of each sort, clean and awkward")
    parser.add_argument("--fuzz", type=float, default=300, metavar="SECONDS")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", DataWarning)
    print_machine()
    _speed()
    _layouts(arguments.seed, arguments.files)
    _fuzz(arguments.seed, arguments.fuzz)


if __name__ == "__main__":
    main()
