"""95% intervals for the shape, VaR and ES of a threshold fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from evt_core.numerics.inference import CHI2_95, SEED, Z95
from evt_core.tails.distributions import Distribution, mean_stretch, stretch
from evt_core.tails.estimation import Method, fit_sample
from evt_core.tails.likelihood_kernels import GPD, LOWEST_SHAPE, likelihood_slopes
from evt_core.tails.peaks import PeaksFit, below_threshold
from evt_core.types import Floats, Numeric

Quantity = Literal["shape", "var", "es"]
QUANTITIES: tuple[Quantity, ...] = ("shape", "var", "es")
METHODS = ("Profile likelihood", "Delta method", "Bootstrap")
_HIGHEST_SHAPE = 10.0


@dataclass(frozen=True)
class Interval:
    """NaN where the method does not hold; infinite where the data set no bound."""

    lower: float = np.nan
    upper: float = np.nan


def _quantity(quantity: Quantity, scale: Numeric, shape: Numeric, reduced: Numeric) -> Numeric:
    """The shape, or the height of VaR or ES above the threshold. `reduced` is ln(zeta/p)."""
    if quantity == "shape":
        return shape
    return scale * (stretch if quantity == "var" else mean_stretch)(np.asarray(shape), reduced)


def _reduced(tail: PeaksFit, level: float) -> float:
    return max(float(np.log(tail.rate / (1 - level))), 0.0)


def _applies(tail: PeaksFit, quantity: Quantity, level: float) -> bool:
    if quantity == "shape":
        return True
    return not below_threshold(tail.rate, level) and (quantity == "var" or tail.shape < 1)


def _origin(tail: PeaksFit, quantity: Quantity) -> float:
    return 0.0 if quantity == "shape" else tail.threshold


def _delta_variance(
    quantity: Quantity, scale: Numeric, shape: Numeric, reduced: Numeric, covariance: Numeric, rate_variance: float
) -> Numeric:
    """`covariance` is that of ln(scale) and shape; `rate_variance` is that of ln(zeta)."""
    step = 1e-6
    with np.errstate(invalid="ignore"):
        here = _quantity(quantity, scale, shape, reduced)
        by_scale = (_quantity(quantity, scale * (1 + step), shape, reduced) - here) / step
        by_shape = (here - _quantity(quantity, scale, shape - step, reduced)) / step
        by_rate = (_quantity(quantity, scale, shape, reduced + step) - here) / step
        joint = by_scale**2 * covariance[0][0] + 2 * by_scale * by_shape * covariance[0][1]
        return joint + by_shape**2 * covariance[1][1] + by_rate**2 * rate_variance


def delta_error(tail: PeaksFit, quantity: Quantity, level: float) -> float:
    """The delta-method standard error, which allows for the error in the exceedance rate too."""
    if not _applies(tail, quantity, level):
        return np.nan
    units = np.array([tail.scale, 1.0])
    covariance = tail.fit.covariance[1:, 1:] / np.outer(units, units)
    rate_variance = (1 - tail.rate) / tail.exceedances
    return float(
        np.sqrt(_delta_variance(quantity, tail.scale, tail.shape, _reduced(tail, level), covariance, rate_variance))
    )


def standard_errors(tail: PeaksFit, level: float) -> dict[str, float]:
    """Of the scale, and of each of `QUANTITIES`."""
    return {"scale": tail.fit.standard_errors[1], **{name: delta_error(tail, name, level) for name in QUANTITIES}}


def delta_interval(tail: PeaksFit, quantity: Quantity, level: float) -> Interval:
    margin = Z95 * delta_error(tail, quantity, level)
    if np.isnan(margin):
        return Interval()
    centre = _origin(tail, quantity) + float(_quantity(quantity, tail.scale, tail.shape, _reduced(tail, level)))
    return Interval(centre - margin, centre + margin)


def crossing(surplus: Callable[[float], float], start: float, step: float, end: float, within: float = 1e-10) -> float:
    """Where `surplus` first falls through zero on the way from `start` to `end`; infinite if it never does."""
    while start != end:
        further = min(start + step, end) if step > 0 else max(start + step, end)
        if surplus(further) < 0:
            return float(scipy.optimize.brentq(surplus, start, further, xtol=within))
        start, step = further, 1.7 * step
    return float(np.copysign(np.inf, step))


def profile_intervals(tail: PeaksFit, level: float) -> dict[Quantity, Interval]:
    """Profile-likelihood intervals, with the exceedance rate held fixed.

    An interval is the range of its quantity over the likelihood region, and VaR and ES both rise with the scale.
    So each end is the extreme, over the shapes in the region, of the quantity at the region's edge.
    """
    fit = fit_sample(Method("gpd", "ml", excesses=True), tail.fit.sample)
    excesses, best = fit.sample / fit.law.scale, fit.law.shape
    if best < -0.5:
        return {quantity: Interval() for quantity in QUANTITIES}

    unused_slopes = np.empty((4, 3))

    def likelihood(log_scale: float, shape: float) -> float:
        return max(likelihood_slopes(GPD, excesses, np.array([0.0, np.exp(log_scale), shape]), unused_slopes), -1e12)

    cutoff = likelihood(0.0, best) - CHI2_95 / 2

    def ridge(shape: float) -> tuple[float, float]:
        """The best log scale at this shape, and how far above the cutoff it reaches."""
        lowest = np.log(-shape * excesses[-1]) if shape < -1e-6 else -20.0
        found = scipy.optimize.minimize_scalar(
            lambda x: -likelihood(x, shape), bounds=(lowest, np.log(excesses[-1]) + 1), options={"xatol": 1e-8}
        )
        return found.x, -found.fun - cutoff

    width = 2 / np.sqrt(len(excesses))
    low = max(crossing(lambda shape: ridge(shape)[1], best, -width, LOWEST_SHAPE), LOWEST_SHAPE)
    high = crossing(lambda shape: ridge(shape)[1], best, width, _HIGHEST_SHAPE)

    def end(quantity: Quantity, direction: float) -> float:
        top = min(high, 1 - 1e-9 if quantity == "es" else _HIGHEST_SHAPE)
        if direction > 0 and top < high:
            return np.inf

        def at_edge(shape: float) -> float:
            edge, room = ridge(shape)
            if room > 0:
                edge = crossing(lambda x: likelihood(x, shape) - cutoff, edge, direction * width, direction * 50)
            return -direction * float(_quantity(quantity, np.exp(edge), shape, _reduced(tail, level)))

        found = scipy.optimize.minimize_scalar(at_edge, bounds=(low, top), options={"xatol": 1e-4 * width})
        return float(tail.threshold - direction * fit.law.scale * found.fun)

    intervals: dict[Quantity, Interval] = {"shape": Interval(low, high)}
    for quantity in QUANTITIES[1:]:
        usable = _applies(tail, quantity, level) and (quantity == "var" or low < 1)
        intervals[quantity] = Interval(end(quantity, -1.0), end(quantity, 1.0)) if usable else Interval()
    return intervals


def _rough_error(quantity: Quantity, law: Distribution, reduced: Numeric, rate_variance: float) -> Numeric:
    """The error of the shape, or of the log height, up to a constant: all that studentising needs."""
    shape = np.clip(law.shape, -0.4, 0.6)
    covariance = [[2 * (1 + shape), -(1 + shape)], [-(1 + shape), (1 + shape) ** 2]]
    error = np.sqrt(_delta_variance(quantity, 1.0, shape, reduced, covariance, rate_variance))
    return error if quantity == "shape" else error / _quantity(quantity, 1.0, shape, np.maximum(reduced, 1.0))


def bootstrap_intervals(tail: PeaksFit, level: float, resamples: int = 999) -> dict[Quantity, Interval]:
    """Studentised intervals from samples of the fitted law, with the exceedance rate redrawn too.

    Plain percentile intervals inherit the estimator's bias twice over, and cover too seldom.
    """
    refits = Distribution("gpd", 0.0, *tail.fit.refits(resamples)[1:])
    counts = np.random.default_rng(SEED).binomial(len(tail.descending), tail.rate, len(refits.shape))
    reduced = _reduced(tail, level)
    redrawn = reduced + np.log(np.maximum(counts, 1) / tail.exceedances)
    intervals: dict[Quantity, Interval] = {}
    for quantity in QUANTITIES:
        if not _applies(tail, quantity, level):
            intervals[quantity] = Interval()
            continue
        # Heights are compared on a log scale, lifted by one scale unit since VaR can sit on the threshold itself.
        lift = tail.scale if quantity == "var" and reduced < 1 else 0.0
        centre = _steadied(quantity, _quantity(quantity, tail.scale, tail.shape, reduced), lift)
        spread = _steadied(quantity, _quantity(quantity, refits.scale, refits.shape, redrawn), lift) - centre
        pivots = spread / _rough_error(quantity, refits, redrawn, 1 - tail.rate)
        error = _rough_error(quantity, tail.fit.law, reduced, 1 - tail.rate)
        ends: Floats = centre - error * np.quantile(pivots, [0.975, 0.025], method="inverted_cdf")
        if quantity != "shape":
            ends = tail.threshold + np.exp(ends) - lift
        intervals[quantity] = Interval(float(ends[0]), float(ends[1]))
    if intervals["shape"].upper >= 1 and _applies(tail, "es", level):
        intervals["es"] = Interval(intervals["es"].lower, np.inf)
    return intervals


def all_intervals(tail: PeaksFit, level: float, resamples: int) -> dict[str, dict[Quantity, Interval]]:
    """By each of `METHODS`."""
    delta = {quantity: delta_interval(tail, quantity, level) for quantity in QUANTITIES}
    found = profile_intervals(tail, level), delta, bootstrap_intervals(tail, level, resamples)
    return dict(zip(METHODS, found, strict=True))


def _steadied(quantity: Quantity, value: Numeric, lift: float) -> Numeric:
    return value if quantity == "shape" else np.log(np.maximum(value + lift, 1e-300))
