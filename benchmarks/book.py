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

_DAYS, _BOOKS = 5500, 24


def _measure(count: int) -> None:
    """Nothing is cached at first. The peer fits one GARCH and one tail to each holding, for tomorrow alone."""
    prepare()
    prices = price_table(count, _DAYS + 1)
    amounts = {name: 1e5 * (-1 if at % 4 == 0 else 1) for at, name in enumerate(prices)}
    book, sizes = book_of(prices, amounts), iter(range(2, 99))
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
    ratios = (np.mean([one.ratio for one in records if one.level == level]) for level in LEVELS)
    return [
        subject,
        f"`{model}`",
        f"{sum(one.passes for one in records)} of {len(records)}",
        ", ".join(f"{ratio:.2f}" for ratio in ratios),
        f"{np.mean([np.nanmean(one.daily_loss('fz0')) for one in records]):.3f}" * scored,
    ]


def _coverage(path: str) -> None:
    prices, rows = pd.read_csv(path, index_col=0, parse_dates=True), []
    for subject, first in (("Long-only books", 0), ("Hedged books", 1)):
        books = [book_of(prices, seeded_amounts(list(prices), seed)) for seed in range(first, _BOOKS, 2)]
        for model in ("recommended", "recommended:book=pnl", "recommended:book=holdings"):
            rows.append(
                _row(subject, model, [one for book in books for one in run_backtest(book, model, LEVELS).records])
            )
    alone = [one for name in prices for one in run_backtest(load_series(prices[name]), "recommended", LEVELS).records]
    rows.append(_row("Each series alone", "recommended", alone, scored=False))
    print_table(["Of", "Model", "Coverage passes", "Violations over due, by level", "FZ0"], rows)


def main() -> None:
    if sys.argv[1:]:
        return _measure(int(sys.argv[1])) if sys.argv[1].isdigit() else _coverage(sys.argv[1])
    print_machine()
    headings = ["Holdings", "Tomorrow (s)", "A changed amount (s)", "Backtest (s)", "Again, after a change (s)"]
    return print_table(
        [*headings, "Peak memory (MB)", "Peer, one day (s)", "Backtest against peer"],
        ([count, *in_a_process("benchmarks.book", count)] for count in (30, 200)),
    )


if __name__ == "__main__":
    main()
