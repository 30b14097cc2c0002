"""Books: their speed beside a loop of arch and SciPy; or, given a wide price file, their record on seeded books."""

import sys

import numpy as np
import pandas as pd

from benchmarks.measuring import in_a_process, peak_megabytes, print_machine, print_table, seconds
from benchmarks.recommended import LEVELS
from evt_core import load_series, measure_risk, run_backtest
from evt_core.backtest.record import Record
from evt_core.prepare import prepare
from tests.support.books import book_of, price_table, seeded_amounts
from tests.support.peers import plain_forecast

_DAYS = 5500
_BOOKS = 24


def _measure(count: int) -> None:
    """Print the timings of a book of `count` holdings.

    Nothing is cached at first. The peer fits one GARCH and one tail to each holding, for tomorrow alone.
    """
    prepare()
    prices = price_table(count, _DAYS + 1)
    amounts = {name: 1e5 * (-1 if index % 4 == 0 else 1) for index, name in enumerate(prices)}
    book = book_of(prices, amounts)
    sizes = iter(range(2, 99))
    first = seconds(lambda: measure_risk(book), 1)
    changed = seconds(lambda: measure_risk(book_of(prices, amounts | {"BBB": 1e5 * next(sizes)})), 7)
    tested = seconds(lambda: measure_risk(book).backtest.verdict, 1)
    again = seconds(lambda: measure_risk(book_of(prices, amounts | {"BBB": 1e7})).backtest.verdict, 1)
    peak = peak_megabytes()
    plain_forecast(book.moves[0, -1000:], "garch-pot", 0.99)
    peer = seconds(lambda: [plain_forecast(row[-1000:], "garch-pot", 0.99) for row in book.moves], 1)
    print(
        f"{first:.2f} {changed:.2f} {tested:.1f} {again:.1f} {peak} {peer:.2f} {peer * (_DAYS - 1000) / tested:,.0f}×"
    )


def _row(subject: str, model: str, records: list[Record], scored: bool = True) -> list[str]:
    ratios = (np.mean([record.ratio for record in records if record.level == level]) for level in LEVELS)
    score = np.mean([np.nanmean(record.daily_loss("fz0")) for record in records])
    return [
        subject,
        f"`{model}`",
        f"{sum(record.passes for record in records)} of {len(records)}",
        ", ".join(f"{ratio:.2f}" for ratio in ratios),
        f"{score:.3f}" if scored else "",
    ]


def _coverage(path: str) -> None:
    """Print the record of each way to model a book, on seeded books of the series in a price file."""
    prices = pd.read_csv(path, index_col=0, parse_dates=True)
    rows = []
    for subject, first in (("Long-only books", 0), ("Hedged books", 1)):
        books = [book_of(prices, seeded_amounts(list(prices), seed)) for seed in range(first, _BOOKS, 2)]
        for model in ("recommended", "recommended:book=pnl", "recommended:book=holdings"):
            records = [record for book in books for record in run_backtest(book, model, LEVELS).records]
            rows.append(_row(subject, model, records))
    alone: list[Record] = []
    for name in prices:
        alone += run_backtest(load_series(prices[name]), "recommended", LEVELS).records
    rows.append(_row("Each series alone", "recommended", alone, scored=False))
    print_table(["Of", "Model", "Coverage passes", "Violations over due, by level", "FZ0"], rows)


def main() -> None:
    if sys.argv[1:]:
        if sys.argv[1].isdigit():
            _measure(int(sys.argv[1]))
        else:
            _coverage(sys.argv[1])
        return
    print_machine()
    headings = ["Holdings", "Tomorrow (s)", "A changed amount (s)", "Backtest (s)", "Again, after a change (s)"]
    print_table(
        [*headings, "Peak memory (MB)", "Peer, one day (s)", "Backtest against peer"],
        ([count, *in_a_process("benchmarks.book", count)] for count in (30, 200)),
    )


if __name__ == "__main__":
    main()
