"""Estimates as functions of the threshold, for the plots that a threshold is chosen from."""

import math
from dataclasses import dataclass

import numpy as np

from evt_core import limits
from evt_core.errors import InputError
from evt_core.numerics.inference import Z95
from evt_core.runtime.progress import Progress, no_progress
from evt_core.tails.estimation import Method, fit_sample
from evt_core.tails.intervals import delta_error
from evt_core.tails.order_statistics import tail_index_path
from evt_core.tails.peaks import PeaksFit, below_threshold
from evt_core.types import Floats, Ints

_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
"""A grid's step is one of these times a power of ten."""
_MEAN_EXCESS_POINTS = 250
_STABILITY_POINTS = 100
_TAIL_INDEX_POINTS = 500
_FITS_PER_PROGRESS_REPORT = 10


@dataclass(frozen=True, eq=False)
class Curve:
    """An estimate along `x`, with the half-width of its 95% band. NaN marks a gap."""

    x: np.ndarray
    estimate: Floats
    margin: Floats


def threshold_range(losses: Floats) -> tuple[float, float]:
    """The range from the median loss to the highest threshold that leaves enough exceedances to fit."""
    ascending = np.sort(losses)
    low = float(np.median(ascending))
    usable = ascending[ascending < ascending[-min(limits.FEWEST_EXTREMES, len(losses))]]
    if len(usable) == 0 or usable[-1] <= low:
        raise InputError(
            f"These {len(losses):,} losses are too few, or too alike, to choose a threshold from. "
            "Use a longer series or date range."
        )
    return low, float(usable[-1])


def threshold_grid(losses: Floats, most: int) -> Floats:
    """Evenly spaced round thresholds over `threshold_range`: up to `most`, and at least two thirds as many."""
    low, high = threshold_range(losses)
    unit = 10.0 ** np.floor(np.log10((high - low) / (most - 1)))
    step = next(unit * size for size in _ROUND_STEPS if unit * size * (most - 1) >= high - low)
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    # Twelve digits turn 0.30000000000000004 back into 0.3.
    return np.array([float(f"{multiple * step:.12g}") for multiple in multiples])


def counts_above(losses: Floats, thresholds: Floats) -> Ints:
    """The number of losses strictly above each threshold."""
    return len(losses) - np.searchsorted(np.sort(losses), thresholds, side="right")


def mean_residual_life(losses: Floats, thresholds: Floats) -> Curve:
    """The mean excess over each threshold, with a normal band."""
    worst = losses.max()
    gaps = np.sort(worst - losses)
    counts = counts_above(losses, thresholds)
    divisor = np.where(counts > 1, counts, np.nan)
    mean = np.cumsum(gaps)[counts - 1] / divisor
    mean_square = np.cumsum(gaps**2)[counts - 1] / divisor
    standard_error = np.sqrt(np.maximum(mean_square - mean**2, 0) / (divisor - 1))
    return Curve(thresholds, worst - mean - thresholds, Z95 * standard_error)


def mean_excess_curve(losses: Floats) -> Curve:
    """The mean excess over the whole of `threshold_range`."""
    return mean_residual_life(losses, np.linspace(*threshold_range(losses), _MEAN_EXCESS_POINTS))


@dataclass(frozen=True)
class Stability:
    """Maximum-likelihood estimates that stay level once the threshold is high enough."""

    shape: Curve
    modified_scale: Curve
    var: Curve


def stability(losses: Floats, thresholds: Floats, level: float, progress: Progress = no_progress) -> Stability:
    """Fit a GPD over each threshold. One that leaves too few exceedances, or only tied ones, is a gap."""
    descending = np.sort(losses)[::-1]
    # Each has a row of estimates and a row of standard errors.
    shapes, modified_scales, var = np.full((3, 2, len(thresholds)), np.nan)
    method = Method("gpd", "ml", excesses=True)
    for index, (threshold, count) in enumerate(zip(thresholds, counts_above(losses, thresholds), strict=True)):
        if index % _FITS_PER_PROGRESS_REPORT == 0:
            progress(index / len(thresholds))
        if count < limits.FEWEST_EXTREMES or descending[0] == descending[count - 1]:
            continue
        tail = PeaksFit(fit_sample(method, descending[:count] - threshold), threshold, descending, count)
        shapes[:, index] = tail.shape, tail.fit.standard_errors[2]
        gradient = np.array([0.0, 1.0, -threshold])
        modified_scale_error = np.sqrt(gradient @ tail.fit.covariance @ gradient)
        modified_scales[:, index] = tail.scale - tail.shape * threshold, modified_scale_error
        if not below_threshold(tail.rate, level):
            var[:, index] = tail.var(level), delta_error(tail, "var", level)

    def curve(rows: Floats) -> Curve:
        estimates, errors = rows
        return Curve(thresholds, estimates, Z95 * errors)

    return Stability(shape=curve(shapes), modified_scale=curve(modified_scales), var=curve(var))


def stability_curves(losses: Floats, level: float, progress: Progress = no_progress) -> Stability:
    """The stability of the estimates over the whole of `threshold_range`."""
    return stability(losses, np.linspace(*threshold_range(losses), _STABILITY_POINTS), level, progress)


def _dekkers_variance(shape: Floats) -> Floats:
    """The asymptotic variance of Dekkers' estimate, times the number of exceedances."""
    light = np.minimum(shape, 0)
    below_zero = (1 - light) ** 2 * (1 - 2 * light) * (1 - light + 6 * light**2) / ((1 - 3 * light) * (1 - 4 * light))
    return np.where(shape < 0, below_zero, 1 + shape**2)


def tail_index_curves(losses: Floats, counts: Ints | None = None) -> tuple[Curve, Curve]:
    """Hill and Dekkers shapes against the number of exceedances, with their asymptotic bands."""
    positive = np.sort(losses[losses > 0])[::-1]
    if len(positive) <= 2 * limits.FEWEST_EXTREMES:
        raise InputError("Hill and Dekkers need more than 20 positive losses. Use a longer series or date range.")
    if counts is None:
        most = max(min(len(positive) - 1, len(losses) // 4), limits.FEWEST_EXTREMES + 1)
        counts = np.unique(np.linspace(limits.FEWEST_EXTREMES, most, _TAIL_INDEX_POINTS).astype(np.int64))
    hill, dekkers = tail_index_path(positive, counts)
    dekkers = np.where(np.isfinite(dekkers), dekkers, np.nan)
    hill_curve = Curve(counts, hill, Z95 * hill / np.sqrt(counts))
    dekkers_curve = Curve(counts, dekkers, Z95 * np.sqrt(_dekkers_variance(dekkers) / counts))
    return hill_curve, dekkers_curve
