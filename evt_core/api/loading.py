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
    """Read a series from a file, a pandas object or an array.

    The reader guesses the layout, the column and what the values are. Print the result to see how it was read.

    Parameters
    ----------
    source : str, path, bytes, pandas.Series, pandas.DataFrame or array_like
        A file's path, its contents, or the values themselves, oldest first if they have no dates. Bare numbers around
        zero are taken as simple returns, so give `kind` when they are not.
    start, end : str, date or numpy.datetime64, optional
        The dates of the first and last price used, with text written YYYY-MM-DD. By default, all are used.
    **options
        Each overrides one of the reader's guesses. The manual's "Files and limits" has them in full.

        - ``column``, ``date_column``: the heading or number (from 1) of the values, and of the dates. "none" ignores
          the dates.
        - ``kind``: what the values are, such as "prices", "returns", "log_returns", "percent_log_returns", "pnl",
          "yields", "losses" or "maxima".
        - ``ticker``: which series of a file with a ticker column.
        - ``sheet``: the name or number (from 1) of a workbook's sheet.
        - ``date_order``: "dmy", "mdy" or "ymd".
        - ``decimal``: "point" or "comma".
        - ``separator``: "comma", "semicolon", "tab", "bar", "aligned", "space" or "none".
        - ``encoding``: such as "utf-8" or "cp1252".
        - ``header_row``: the number (from 1) of the row of headings, or 0 for none.
        - ``per_year``: the number of rows in a year.
        - ``fix``: the flaws to mend, joined by commas: "splits", "spikes", "duplicates", "gaps", "padding" or
          "impossible".
        - ``accept``: the flaws that are real and need no warning: any of those but the last, or "rows" for rows that
          were lost.

    Returns
    -------
    Series
        The values in date order. For prices and returns, its `returns` are log returns in percent.

    Raises
    ------
    InputError
        If the source cannot be read. Where an option would settle the matter, a note on the error names it.

    Warns
    -----
    DataWarning
        For each doubt about the reading, and each flaw such as a split. The same text stays in the `warnings` of the
        series and of every result from it.

    See Also
    --------
    load_example : A series that needs no file.
    load_book : Amounts of money in several series.

    Examples
    --------
    >>> closes = pd.Series([100.0, 101.0, 99.5, 100.5], pd.bdate_range("2024-01-08", periods=4), name="Close")
    >>> series = evt.load_series(closes)
    >>> series.kind, series.returns.round(2).tolist()
    ('prices', [1.0, -1.5, 1.0])
    >>> evt.load_series([12.0, 40.5, 7.2, 19.0], kind="losses").losses().tolist()
    [12.0, 40.5, 7.2, 19.0]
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
    """Make a book of holdings, which every function takes as the series of its profit and loss.

    Parameters
    ----------
    prices : str, path, bytes, pandas.DataFrame or dict of str to Series
        A wide or long table, as for `load_series`; a folder with a file for each name; or a dict of series. Each needs
        dated prices or returns.
    holdings : dict, str, path, bytes, pandas.Series or pandas.DataFrame
        Up to 200 names with their amounts, in money of one currency, and negative for a short position. An amount is a
        number, or text such as "2.5m".
    name : str, optional
        The title under which results show it. By default that of the holdings file, or else "Book".
    start, end : str, date or numpy.datetime64, optional
        The dates of the first and last price used, with text written YYYY-MM-DD. By default, all are used.
    **options
        The reading options of `load_series`. They apply to every holding's prices.

    Returns
    -------
    Book
        The profit and loss, in money, that today's amounts would have made on each date that all holdings share.

    Raises
    ------
    InputError
        If either source cannot be read, a name has no prices, or the holdings share fewer than 4 dates.

    Warns
    -----
    DataWarning
        For each doubt about the reading, and each flaw such as a split. The same text stays in the `warnings` of the
        series and of every result from it.

    See Also
    --------
    measure_risk : The book's VaR and ES, and each holding's part in them.
    load_portfolio : Several series joined by weight.

    Examples
    --------
    >>> prices = {name: evt.load_example(name) for name in ("sp500", "nasdaq")}
    >>> book = evt.load_book(prices, {"sp500": "3m", "nasdaq": "-1m"})
    >>> book.amounts.tolist(), len(book.values)
    ([3000000.0, -1000000.0], 5030)
    """
    with answerable("load_book"):
        book, _currency = read_book(prices, holdings, _read_options(options, start, end), name)
    warn(book.warnings)
    return book


def load_portfolio(parts: Sequence[Data], weights: Sequence[float] | str = "equal") -> Series:
    """Join several series into one, on the dates that they share.

    Parameters
    ----------
    parts : list or tuple
        From 2 to 30 dated series in the same unit, each a `Series` or anything that `load_series` reads.
    weights : sequence of float or {"equal", "price"}, default "equal"
        A number for each part, to which the portfolio is rebalanced every period. They are scaled to add up to 1; or,
        if they add up to nothing or less, until the short ones add up to -1. For profit and loss, losses and yields
        they are numbers of units. "equal" gives each part 1, and "price" takes the average of the prices.

    Returns
    -------
    Series
        Of prices and returns, a price that starts at 100, or the average price. Otherwise the sum, in the parts' unit.
        It carries the doubts of its parts.

    Raises
    ------
    InputError
        If the parts cannot be joined, the weights do not match them, or the portfolio would lose everything.

    See Also
    --------
    load_book : For amounts in money.

    Examples
    --------
    >>> parts = [evt.load_example("sp500"), evt.load_example("nasdaq")]
    >>> evt.load_portfolio(parts, [0.6, 0.4])
    Portfolio: 5,031 values, 1999-01-04 to 2018-12-31, read as prices
    """
    if not isinstance(parts, list | tuple):
        raise InputError(f"A portfolio is made from a list of series, not from {type(parts).__name__}.")
    series = [as_series(part) for part in parts]
    if not isinstance(weights, str):
        return portfolio(series, limits.several(weights))
    check_choice("Weights that are not numbers", weights, ("equal", "price"))
    return portfolio(series, read_weights(weights, len(series)))
