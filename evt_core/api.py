"""The functions that `evt_core` exports. Later releases keep them working."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from evt_core import limits
from evt_core.backtest.run import Backtest, evaluate
from evt_core.book.risk import Risk, measure
from evt_core.book.stress import read_period
from evt_core.common import InputError, Progress, no_progress
from evt_core.data.book import Book
from evt_core.data.calendar import DateLike
from evt_core.data.doubts import DataWarning, as_keywords
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.forecast.recommended import RECOMMENDED, automatic_window
from evt_core.forecast.spec import DEFAULT_BACKTEST, with_window
from evt_core.money import USUAL_POSITION, read_limit, read_signed
from evt_core.reading.books import Holdings, Prices, read_book
from evt_core.reading.frames import frame_table
from evt_core.reading.loading import Loadable, Numbers, file_bytes, read_source
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.sources import Source
from evt_core.reading.var_sheets.options import SheetOptions
from evt_core.reading.var_sheets.sheet import read_sheet
from evt_core.studies import presets
from evt_core.studies.study import StudyResult
from evt_core.tails.blocks import BlockFit, block_maxima, fit_maxima, usual_block
from evt_core.tails.threshold import ThresholdFit, fit_over_threshold, threshold_at_fraction
from evt_core.validation.result import NO_CHALLENGER, Validation

Data: TypeAlias = Series | Loadable | Numbers


@contextmanager
def _answerable(function: str) -> Iterator[None]:
    """A question about the reading comes with the keywords that answer it."""
    try:
        yield
    except QuestionError as question:
        ways = " or ".join(as_keywords(way.options) for way in question.alternatives)
        question.add_note(f"Call {function} with {ways}.")
        raise


def _warn(texts: Sequence[str], stacklevel: int = 2) -> None:
    """At the line that called the public function."""
    for text in texts:
        warnings.warn(text, DataWarning, stacklevel=stacklevel + 1)


def _as_series(data: Data) -> Series:
    """A series as it is, and anything else as `load_series` reads it, unless that would be one of several."""
    if isinstance(data, Series):
        return data
    with _answerable("load_series"):
        reading = read_source(data, ReadOptions.of({}))
    if len(reading.siblings) > 1:
        given = "DataFrame" if isinstance(data, pd.DataFrame) else "a table"
        raise InputError(
            f"This works on one series or a book, not on {given} with {len(reading.siblings):,} series. "
            "Pick one with load_series, or hold them with load_book."
        )
    _warn(reading.series.warnings, 3)
    return reading.series


def load_series(
    source: Loadable | Numbers, *, start: DateLike = None, end: DateLike = None, **options: object
) -> Series:
    """Read a path, the bytes of a file, a pandas Series or DataFrame, or an array.

    `start` and `end` are the dates of the first and last price used. `options` override the reader's guesses:
    `column`, `kind`, `ticker`, `sheet`, `date_column`, `date_order`, `decimal`, `separator`, `encoding`,
    `header_row`, `per_year`, `fix` and `accept`. A doubt about the reading, or a flaw such as a split, is issued as a
    `DataWarning`, and stays in the `warnings` of the series and of every result from it.
    """
    with _answerable("load_series"):
        series = read_source(source, ReadOptions.of({**options, "start": start or None, "end": end or None})).series
    _warn(series.warnings)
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
    """A book, which every function takes as the series of its profit and loss.

    `prices` is a wide or long table, as for `load_series`; a folder with a file for each name; or a dict of series.
    `holdings` is a dict or a table of names and amounts in money, negative for a short position. A name with no prices
    is an error.
    """
    with _answerable("load_book"):
        book = read_book(
            prices, holdings, ReadOptions.of({**options, "start": start or None, "end": end or None}), name
        )[0]
    _warn(book.warnings)
    return book


def measure_risk(
    series: Data,
    position: float | str | None = None,
    *,
    model: str = RECOMMENDED,
    level: float = 0.99,
    tail: str = "lower",
    replays: Sequence[str | tuple[DateLike, DateLike]] = (),
    limit: float | str | None = None,
) -> Risk:
    """The next day's VaR and ES in money, as the pages and `tailscope risk` give them, for a book or one series.

    `position` is the amount held of a series with prices, by default a million; a negative one is short. `replays` are
    pairs of dates, or 'START:END'. `limit` is on VaR.
    """
    series = _as_series(series)
    if position is not None and series.unit != "%":
        held = "A book has its amounts already" if isinstance(series, Book) else "This series has no prices"
        raise InputError(f"{held}, so it takes no position.")
    if isinstance(series, Book) and tail != "lower":
        raise InputError("In a book, a short position is a negative amount. Leave the tail out.")
    size = read_signed(str(USUAL_POSITION if position is None else position), "The position").size
    return measure(
        series,
        with_window(model, automatic_window(len(series.returns))),
        level,
        limits.POSITION.check(abs(size)),
        "upper" if size < 0 else tail,
        None if limit is None else read_limit(str(limit)),
        [
            read_period(one) if isinstance(one, str) else one
            for one in ([replays] if isinstance(replays, str) else replays)
        ],
    )


def fit_threshold(
    series: Data,
    threshold: float | None = None,
    *,
    fraction: float | None = None,
    tail: str = "lower",
    estimator: str = "ml",
    run: int = 0,
) -> ThresholdFit:
    """Fit a GPD to the losses above `threshold`, or to the largest `fraction` of them (by default a tenth).

    With `run`, only the peak of each cluster is fitted; a cluster ends after `run` quiet days.
    """
    if threshold is not None and fraction is not None:
        raise InputError("Give a threshold or a fraction, not both.")
    series = _as_series(series)
    if series.kind == "maxima" and threshold is None and fraction is None:
        raise InputError("These values are maxima already. Fit them with fit_blocks, or give a threshold.")
    losses = series.losses(tail)
    if threshold is None:
        threshold = threshold_at_fraction(losses, 0.1 if fraction is None else fraction)
    return replace(fit_over_threshold(losses, threshold, estimator, run), data_warnings=series.warnings)


def fit_blocks(
    series: Data,
    block: int | str | None = None,
    *,
    family: str = "gev",
    tail: str = "lower",
    estimator: str = "ml",
    theta: float = 1.0,
) -> BlockFit:
    """Fit the worst loss of each `block` days, or of each 'week', 'month', 'quarter' or 'year'.

    By default a block is 20 rows, or 1 of a series of maxima. `theta` is the extremal index, by which daily VaR allows
    for clustering.
    """
    series = _as_series(series)
    blocks = block_maxima(series.losses(tail), usual_block(series) if block is None else block, series.days)
    return replace(fit_maxima(blocks, family, estimator, theta), data_warnings=series.warnings)


def run_backtest(
    series: Data,
    models: str | Sequence[str] = DEFAULT_BACKTEST,
    levels: float | Sequence[float] = 0.99,
    *,
    tail: str = "lower",
) -> Backtest:
    """Forecast every day from the days before it, and test the forecasts over the days that all models cover."""
    models = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    series = _as_series(series)
    forecasts = forecast(series, models, limits.several(levels), tail)
    tested = evaluate(series, forecasts, tail)
    return replace(tested, records=tuple(replace(record, data_warnings=series.warnings) for record in tested.records))


def run_study(name: str, series: Data, *, authors_dates: bool = True, progress: Progress = no_progress) -> StudyResult:
    """Rerun a published study. Its tables are in `tables`, by title, and `verdict` says whether its finding holds.

    If the series is the authors' index and covers their dates, it is cut to those dates and their figures are set
    beside ours, unless `authors_dates` is false.
    """
    return presets.run_study(name, _as_series(series), authors_dates=authors_dates, progress=progress)


def read_validation(
    source: Loadable, levels: Sequence[object], model: str, options: Mapping[str, object]
) -> Validation:
    """`validate`, for a caller that tells of the doubts itself."""
    checked, name = limits.check_levels(levels) if levels else (), ""
    if isinstance(source, pd.Series | pd.DataFrame):
        data: bytes | Source = Source(frame_table(source), form="a pandas object")
    elif isinstance(source, bytes | bytearray):
        data = bytes(source)
    else:
        data, name = file_bytes(source), Path(source).name
    return Validation.of(read_sheet(data, name, SheetOptions.of(options), checked, bool(checked)), checked, model)


def validate(
    source: Loadable,
    levels: float | Sequence[float] = (),
    *,
    model: str | None = RECOMMENDED,
    start: DateLike = None,
    end: DateLike = None,
    **options: object,
) -> Validation:
    """Test somebody else's VaR: a path, bytes or a DataFrame of dates, P&L and VaR, for one desk or several.

    Only `levels` are tested, if any are given, and a VaR whose heading names no level is taken to have them. `model`
    is the challenger, or None. `options` override the reader's guesses: `take`, `sign`, `scale` and `shift`, each a
    dict by column or desk; `accept`, `unit` and `title`; and `sheet`, `date_column`, `date_order`, `decimal`,
    `separator`, `encoding` and `header_row`. A doubt is issued as a `DataWarning`, and stays in `warnings`.
    """
    wanted = [] if levels is None else limits.several(levels)
    with _answerable("validate"):
        found = read_validation(
            source, wanted, model or NO_CHALLENGER, {**options, "start": start or None, "end": end or None}
        )
    _warn(found.warnings)
    return found
