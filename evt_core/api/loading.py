"""Getting a series: from a file or a pandas object, or from other series."""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

import pandas as pd

from evt_core import limits
from evt_core.data.book import Book
from evt_core.data.calendar import DateLike
from evt_core.data.doubts import DataWarning, as_keywords
from evt_core.data.portfolio import portfolio, read_weights
from evt_core.data.series import Series
from evt_core.errors import InputError, check_choice
from evt_core.reading.holdings.books import Holdings, Prices, read_book
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.series.loading import Loadable, Numbers, read_source
from evt_core.text.printing import Printable

Data: TypeAlias = Series | Loadable | Numbers


@contextmanager
def answerable(function: str) -> Iterator[None]:
    """Add to any question about the reading the keywords of `function` that answer it."""
    try:
        yield
    except QuestionError as question:
        ways = " or ".join(as_keywords(way.options) for way in question.alternatives)
        question.add_note(f"Call {function} with {ways}.")
        raise


def warn(texts: Sequence[str]) -> None:
    """Issue each text as a `DataWarning`, at the line that called the library."""
    frame = inspect.currentframe()
    depth = 1
    while frame and frame.f_globals.get("__name__", "").startswith("evt_core."):
        frame = frame.f_back
        depth += 1
    for text in texts:
        warnings.warn(text, DataWarning, stacklevel=depth)


def as_series(data: Data) -> Series:
    """Take a series as it is, and anything else as `load_series` reads it, unless that would be one of several."""
    if isinstance(data, Series):
        return data
    if isinstance(data, Printable):
        given = "a fitted filter" if hasattr(data, "residuals") else "a result"
        raise InputError(f"This takes a series, and this is {given}. Give the series that it came from.")
    with answerable("load_series"):
        reading = read_source(data, ReadOptions.of({}))
    if len(reading.siblings) > 1:
        given = "DataFrame" if isinstance(data, pd.DataFrame) else "a table"
        raise InputError(
            f"This works on one series or a book, not on {given} with {len(reading.siblings):,} series. "
            "Pick one with load_series, or hold them with load_book."
        )
    warn(reading.series.warnings)
    return reading.series


def _read_options(options: dict[str, object], start: DateLike, end: DateLike) -> ReadOptions:
    return ReadOptions.of({**options, "start": start or None, "end": end or None})


def load_series(
    source: Loadable | Numbers, *, start: DateLike = None, end: DateLike = None, **options: object
) -> Series:
    """Read a path, the bytes of a file, a pandas Series or DataFrame, or an array.

    `start` and `end` are the dates of the first and last price used. `options` override the reader's guesses:
    `column`, `kind`, `ticker`, `sheet`, `date_column`, `date_order`, `decimal`, `separator`, `encoding`,
    `header_row`, `per_year`, `fix` and `accept`. A doubt about the reading, or a flaw such as a split, is issued as a
    `DataWarning`, and stays in the `warnings` of the series and of every result from it.
    """
    with answerable("load_series"):
        series = read_source(source, _read_options(options, start, end)).series
    warn(series.warnings)
    return series


def load_book(
    prices: Prices,
    holdings: Holdings,
    *,
    name: str = "",
    start: DateLike = None,
    end: DateLike = None,
    **options: object,
) -> Book:
    """Make a book, which every function takes as the series of its profit and loss.

    `prices` is a wide or long table, as for `load_series`; a folder with a file for each name; or a dict of series.
    `holdings` is a dict or a table of names and amounts in money, negative for a short position. A name with no prices
    is an error.
    """
    with answerable("load_book"):
        book, _currency = read_book(prices, holdings, _read_options(options, start, end), name)
    warn(book.warnings)
    return book


def load_portfolio(parts: Sequence[Data], weights: Sequence[float] | str = "equal") -> Series:
    """Join several series into one, on the dates that they share, rebalanced every period to `weights`.

    These are numbers, or 'equal', or 'price' for the average of the prices. For amounts in money, use `load_book`.
    """
    if not isinstance(parts, list | tuple):
        raise InputError(f"A portfolio is made from a list of series, not from {type(parts).__name__}.")
    series = [as_series(part) for part in parts]
    if not isinstance(weights, str):
        return portfolio(series, limits.several(weights))
    check_choice("Weights that are not numbers", weights, ("equal", "price"))
    return portfolio(series, read_weights(weights, len(series)))
