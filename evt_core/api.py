"""The functions that `evt_core` exports. Later releases keep them working."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from evt_core.backtest.run import Backtest, evaluate
from evt_core.common import InputError
from evt_core.data.calendar import DateLike
from evt_core.data.doubts import DataWarning
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.forecast.spec import DEFAULT_BACKTEST
from evt_core.reading.loading import Loadable, read_source
from evt_core.reading.options import ReadOptions
from evt_core.tails.blocks import BlockFit, block_maxima, fit_maxima, usual_block
from evt_core.tails.threshold import ThresholdFit, fit_over_threshold, threshold_at_fraction


def load_series(source: Loadable, *, start: DateLike = None, end: DateLike = None, **options: object) -> Series:
    """Read a path, the bytes of a file, or a pandas Series or DataFrame.

    `start` and `end` are the dates of the first and last price used. `options` override the reader's guesses:
    `column`, `kind`, `ticker`, `sheet`, `date_column`, `date_order`, `decimal`, `separator`, `encoding`,
    `header_row`, `per_year`, `fix` and `accept`. A doubt about the reading, or a flaw such as a split, is issued as a
    `DataWarning`, and stays in the `warnings` of the series and of every result from it.
    """
    series = read_source(source, ReadOptions.of({**options, "start": start or None, "end": end or None})).series
    for warning in series.warnings:
        warnings.warn(warning, DataWarning, stacklevel=2)
    return series


def fit_threshold(
    series: Series,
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
    if series.kind == "maxima" and threshold is None and fraction is None:
        raise InputError("These values are maxima already. Fit them with fit_blocks, or give a threshold.")
    losses = series.losses(tail)
    if threshold is None:
        threshold = threshold_at_fraction(losses, 0.1 if fraction is None else fraction)
    return replace(fit_over_threshold(losses, threshold, estimator, run), data_warnings=series.warnings)


def fit_blocks(
    series: Series,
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
    blocks = block_maxima(series.losses(tail), usual_block(series) if block is None else block, series.days)
    return replace(fit_maxima(blocks, family, estimator, theta), data_warnings=series.warnings)


def run_backtest(
    series: Series,
    models: str | Sequence[str] = DEFAULT_BACKTEST,
    levels: float | Sequence[float] = 0.99,
    *,
    tail: str = "lower",
) -> Backtest:
    """Forecast every day from the days before it, and test the forecasts over the days that all models cover."""
    models = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    forecasts = forecast(series, models, [levels] if isinstance(levels, float | int) else levels, tail)
    records = evaluate(series, forecasts, tail).records
    return Backtest(tuple(replace(record, data_warnings=series.warnings) for record in records))
