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

_STEP = 1e-5
_YEARS = (1, 2, 10, 50, 100, 1000)


def _spacing(tail: TailFit) -> float:
    """The mean number of rows for each fitted value."""
    assert isinstance(tail, PeaksFit | MaximaFit)
    return 1 / tail.event_rate if isinstance(tail, PeaksFit) else tail.blocks.length


def return_level_error(tail: TailFit, period: float) -> float:
    """The delta-method standard error."""
    if isinstance(tail, PeaksFit):
        return delta_error(tail, "var", tail.level_of(period))
    if period <= _spacing(tail):
        return np.nan
    law, level = tail.fit.law, 1 - _spacing(tail) / period
    higher, lower = (replace(law, shape=law.shape + step).quantile(level) for step in (_STEP, -_STEP))
    slopes = np.array([1.0, (law.quantile(level) - law.location) / law.scale, (higher - lower) / (2 * _STEP)])
    return float(np.sqrt(slopes @ tail.fit.covariance @ slopes))


def _delta_interval(tail: TailFit, period: float) -> Interval:
    level, margin = float(tail.return_level(period)), Z95 * return_level_error(tail, period)
    return Interval(level - margin, level + margin)


def best_method(tail: TailFit) -> str:
    return METHODS[2 if isinstance(tail, MaximaFit) and not has_profile(tail) else 0]


def return_level_interval(tail: TailFit, period: float) -> Interval:
    """At 95%, by `best_method`, which follows the skew of a rare level."""
    if np.isnan(tail.return_level(period)):
        return Interval()
    if isinstance(tail, PeaksFit):
        return profile_intervals(tail, tail.level_of(period))["var"]
    assert isinstance(tail, MaximaFit)
    return profile_interval(tail, period) if has_profile(tail) else bootstrap_intervals(tail, np.array([period]))[0]


def block_level_intervals(
    tail: MaximaFit, periods: Sequence[float], resamples: int = 999, progress: Progress = no_progress
) -> dict[str, dict[float, Interval]]:
    """By each method that holds for this fit, the best first, and then by period."""
    found: dict[str, dict[float, Interval]] = {}
    for done, period in enumerate(periods if has_profile(tail) else ()):
        progress(done / len(periods))
        found.setdefault("Profile likelihood", {})[period] = profile_interval(tail, period)
    found["Bootstrap"] = dict(zip(periods, bootstrap_intervals(tail, np.array(periods), resamples), strict=True))
    return found | {"Delta method": {period: _delta_interval(tail, period) for period in periods}}


def return_level_curve(tail: TailFit, longest: float) -> Curve:
    """From the shortest period that the fit speaks of, up to `longest`."""
    shortest = _spacing(tail) * (1.0 if isinstance(tail, PeaksFit) else 1.01)
    periods = np.geomspace(shortest, max(longest, 10 * _spacing(tail)), 60)
    return Curve(
        periods, tail.return_level(periods), Z95 * np.array([return_level_error(tail, one) for one in periods])
    )


def usual_years(block: float, per_year: float) -> list[int]:
    """Round numbers of years that suit blocks of this length."""
    return [one for one in _YEARS if one * per_year > 1.5 * block][:5]


def block_levels(
    tail: MaximaFit, per_year: float, resamples: int = 999, progress: Progress = no_progress
) -> tuple[list[int], dict[str, dict[float, Interval]], Curve]:
    """Its `usual_years`, the intervals there and along the curve, and the curve."""
    years = usual_years(tail.blocks.length, per_year)
    if not years:
        raise InputError(f"A block is too long for a return level of {_YEARS[-1]:,} years. Use shorter blocks.")
    curve = return_level_curve(tail, years[-1] * per_year)
    periods = [*(one * per_year for one in years), *curve.x[:40:8]]
    return years, block_level_intervals(tail, periods, resamples, progress), curve


def rare_levels(tail: TailFit, rows: int, per_year: float) -> tuple[Curve, dict[float, Interval]]:
    """For sizes, where the century's level is the question: the curve well past that, and intervals along it."""
    curve = return_level_curve(tail, max(3 * rows, 150 * per_year))
    return curve, {period: return_level_interval(tail, period) for period in curve.x[2::3].tolist()}


def observed_levels(tail: TailFit) -> tuple[Floats, Floats]:
    """The fitted values from the largest down, and the period in which each is passed once."""
    values = tail.fit.sample[::-1] + (tail.threshold if isinstance(tail, PeaksFit) else 0.0)
    return values, _spacing(tail) * (len(values) + 1) / np.arange(1, len(values) + 1)
