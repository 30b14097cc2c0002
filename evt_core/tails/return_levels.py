"""Return levels with their uncertainty, from a threshold fit or a block fit. Periods are counted in rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evt_core.errors import InputError
from evt_core.numerics.inference import Z95
from evt_core.runtime.progress import Progress, no_progress
from evt_core.tails.block_intervals import bootstrap_intervals, has_profile, profile_interval
from evt_core.tails.intervals import METHODS, Interval, delta_error, profile_intervals
from evt_core.tails.maxima import MaximaFit
from evt_core.tails.peaks import PeaksFit
from evt_core.tails.tail_fit import TailFit
from evt_core.tails.threshold_curves import Curve
from evt_core.types import Floats

PROFILE, DELTA, BOOTSTRAP = METHODS
INTERVAL_METHODS = {"profile": PROFILE, "delta": DELTA, "bootstrap": BOOTSTRAP}
"""The name of each method, by its code in a table."""
IntervalsByMethod = dict[str, dict[float, Interval]]
"""By the method's name, and then by period."""

_SHAPE_STEP = 1e-5
"""For the slope of a level in the shape, by central differences."""
_ROUND_YEARS = (1, 2, 10, 50, 100, 1000)
_MOST_YEARS = 5
_LEAST_BLOCKS = 1.5
"""A period must hold more blocks than this for its level to be worth listing."""
_CURVE_POINTS = 60
_WELL_PAST_A_CENTURY = 150


def _spacing(tail: TailFit) -> float:
    """Give the mean number of rows for each fitted value."""
    assert isinstance(tail, PeaksFit | MaximaFit)
    return 1 / tail.event_rate if isinstance(tail, PeaksFit) else tail.blocks.length


def return_level_error(tail: TailFit, period: float) -> float:
    """Work out a level's standard error by the delta method."""
    if isinstance(tail, PeaksFit):
        return delta_error(tail, "var", tail.level_of(period))
    if period <= _spacing(tail):
        return np.nan
    law = tail.fit.law
    level = 1 - _spacing(tail) / period
    higher = replace(law, shape=law.shape + _SHAPE_STEP).quantile(level)
    lower = replace(law, shape=law.shape - _SHAPE_STEP).quantile(level)
    slopes = np.array([1.0, (law.quantile(level) - law.location) / law.scale, (higher - lower) / (2 * _SHAPE_STEP)])
    return float(np.sqrt(slopes @ tail.fit.covariance @ slopes))


def _delta_interval(tail: TailFit, period: float) -> Interval:
    level = float(tail.return_level(period))
    margin = Z95 * return_level_error(tail, period)
    return Interval(level - margin, level + margin)


def best_method(tail: TailFit) -> str:
    """Name the method that follows the skew of a rare level: the profile likelihood, wherever it holds."""
    return BOOTSTRAP if isinstance(tail, MaximaFit) and not has_profile(tail) else PROFILE


def return_level_interval(tail: TailFit, period: float, resamples: int = 999) -> Interval:
    """Work out a level's 95% interval by `best_method`."""
    if np.isnan(tail.return_level(period)):
        return Interval()
    if isinstance(tail, PeaksFit):
        return profile_intervals(tail, tail.level_of(period))["var"]
    assert isinstance(tail, MaximaFit)
    if has_profile(tail):
        return profile_interval(tail, period)
    return bootstrap_intervals(tail, np.array([period]), resamples)[0]


def block_level_intervals(
    tail: MaximaFit, periods: Sequence[float], resamples: int = 999, progress: Progress = no_progress
) -> IntervalsByMethod:
    """Work out the intervals by each method that holds for this fit, the best first."""
    intervals: IntervalsByMethod = {}
    if has_profile(tail):
        intervals[PROFILE] = {}
        for done, period in enumerate(periods):
            progress(done / len(periods))
            intervals[PROFILE][period] = profile_interval(tail, period)
    intervals[BOOTSTRAP] = dict(zip(periods, bootstrap_intervals(tail, np.array(periods), resamples), strict=True))
    intervals[DELTA] = {period: _delta_interval(tail, period) for period in periods}
    return intervals


def return_level_curve(tail: TailFit, longest: float) -> Curve:
    """Trace the levels from the shortest period that the fit speaks of, up to `longest`."""
    spacing = _spacing(tail)
    # A law of maxima has no finite level at a period of just one block.
    shortest = spacing if isinstance(tail, PeaksFit) else spacing * 1.01
    periods = np.geomspace(shortest, max(longest, 10 * spacing), _CURVE_POINTS)
    errors = np.array([return_level_error(tail, period) for period in periods])
    return Curve(periods, tail.return_level(periods), Z95 * errors)


def usual_years(block: float, per_year: float) -> list[int]:
    """List round numbers of years that suit blocks of this length."""
    years = [count for count in _ROUND_YEARS if count * per_year > _LEAST_BLOCKS * block]
    if not years:
        raise InputError(f"A block is too long for a return level of {_ROUND_YEARS[-1]:,} years. Use shorter blocks.")
    return years[:_MOST_YEARS]


def rare_levels(tail: TailFit, rows: int, per_year: float) -> tuple[Curve, dict[float, Interval]]:
    """Trace the levels well past a century, which is the question for sizes, with intervals along the way."""
    curve = return_level_curve(tail, max(3 * rows, _WELL_PAST_A_CENTURY * per_year))
    return curve, {period: return_level_interval(tail, period) for period in curve.x[2::3].tolist()}


def observed_levels(tail: TailFit) -> tuple[Floats, Floats]:
    """Give the fitted values from the largest down, and the period in which each is passed once."""
    origin = tail.threshold if isinstance(tail, PeaksFit) else 0.0
    values = tail.fit.sample[::-1] + origin
    return values, _spacing(tail) * (len(values) + 1) / np.arange(1, len(values) + 1)
