"""Return levels with their uncertainty, from a threshold fit or a block fit. Periods are counted in rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evt_core.common import Z95, Floats, Progress, no_progress
from evt_core.tails.block_intervals import bootstrap_intervals, has_profile, profile_interval
from evt_core.tails.blocks import BlockFit
from evt_core.tails.intervals import Interval, delta_error, profile_intervals
from evt_core.tails.results import TailFit
from evt_core.tails.threshold import ThresholdFit
from evt_core.tails.threshold_curves import Curve

_STEP = 1e-5


def _spacing(tail: TailFit) -> float:
    """The mean number of rows for each fitted value."""
    assert isinstance(tail, ThresholdFit | BlockFit)
    return 1 / tail.event_rate if isinstance(tail, ThresholdFit) else tail.blocks.length


def return_level_error(tail: TailFit, period: float) -> float:
    """The delta-method standard error."""
    if isinstance(tail, ThresholdFit):
        return delta_error(tail, "var", 1 - tail.rate / (period * tail.event_rate))
    if period <= _spacing(tail):
        return np.nan
    law, level = tail.fit.law, 1 - _spacing(tail) / period
    higher, lower = (replace(law, shape=law.shape + step).quantile(level) for step in (_STEP, -_STEP))
    slopes = np.array([1.0, (law.quantile(level) - law.location) / law.scale, (higher - lower) / (2 * _STEP)])
    return float(np.sqrt(slopes @ tail.fit.covariance @ slopes))


def return_level_interval(tail: TailFit, period: float) -> Interval:
    """At 95%. Over a threshold it is the profile likelihood's, which follows the skew of a heavy tail."""
    level = float(tail.return_level(period))
    if isinstance(tail, ThresholdFit) and not np.isnan(level):
        return profile_intervals(tail, 1 - tail.rate / (period * tail.event_rate))["var"]
    margin = Z95 * return_level_error(tail, period)
    return Interval(level - margin, level + margin)


def block_level_intervals(
    tail: BlockFit, periods: Sequence[float], resamples: int = 999, progress: Progress = no_progress
) -> dict[str, dict[float, Interval]]:
    """By each method that holds for this fit, the best first, and then by period."""
    found: dict[str, dict[float, Interval]] = {}
    for done, period in enumerate(periods if has_profile(tail) else ()):
        progress(done / len(periods))
        found.setdefault("Profile likelihood", {})[period] = profile_interval(tail, period)
    found["Bootstrap"] = dict(zip(periods, bootstrap_intervals(tail, np.array(periods), resamples), strict=True))
    return found | {"Delta method": {period: return_level_interval(tail, period) for period in periods}}


def return_level_curve(tail: TailFit, longest: float) -> Curve:
    """From the shortest period that the fit speaks of, up to `longest`."""
    shortest = _spacing(tail) * (1.0 if isinstance(tail, ThresholdFit) else 1.01)
    periods = np.geomspace(shortest, max(longest, 10 * _spacing(tail)), 60)
    return Curve(
        periods, tail.return_level(periods), Z95 * np.array([return_level_error(tail, one) for one in periods])
    )


def observed_levels(tail: TailFit) -> tuple[Floats, Floats]:
    """The fitted values from the largest down, and the period in which each is passed once."""
    values = tail.fit.sample[::-1] + (tail.threshold if isinstance(tail, ThresholdFit) else 0.0)
    return values, _spacing(tail) * (len(values) + 1) / np.arange(1, len(values) + 1)
