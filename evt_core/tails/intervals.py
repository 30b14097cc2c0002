"""95% intervals for the shape, VaR and ES of a threshold fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from evt_core.numerics.inference import CHI2_95, SEED, Z95
from evt_core.tails.distributions import Distribution, mean_stretch, stretch
from evt_core.tails.estimation import LOWEST_REGULAR_SHAPE, Method, fit_sample
from evt_core.tails.likelihood_kernels import GPD, LOWEST_SHAPE, likelihood_slopes
from evt_core.tails.peaks import PeaksFit, below_threshold
from evt_core.types import Floats, Numeric

Quantity = Literal["shape", "var", "es"]
QUANTITIES: tuple[Quantity, ...] = ("shape", "var", "es")
METHODS = ("Profile likelihood", "Delta method", "Bootstrap")
HIGHEST_PROFILE_SHAPE = 10.0
"""The highest shape that a profile likelihood is searched to."""
LIKELIHOOD_FLOOR = -1e12
"""Stands in for a log-likelihood of minus infinity, so that a search sees only finite values."""
_LOG_SCALE_REACH = 50
"""How far from the fitted log scale the edge of the likelihood region is sought."""
_LOWEST_LOG_SCALE = -20.0
"""Where the search for the best log scale starts, for a shape that sets no end point."""
_END_POINT_SHAPE = -1e-6
"""Below this shape the law has an end point, which must lie beyond the largest excess."""
_STEP_GROWTH = 1.7
"""Each step of the search for a crossing is this many times the last."""
_ROUGH_SHAPES = (-0.4, 0.6)
"""The range that a shape is held in for the rough error that studentises the bootstrap."""


@dataclass(frozen=True)
class Interval:
    """A 95% confidence interval, in the unit of the quantity that it is for.

    Attributes
    ----------
    lower : float
        The lower end. NaN where the method does not hold, and minus infinity where the data set no bound.
    upper : float
        The upper end. NaN where the method does not hold, and infinity where the data set no bound.
    """

    lower: float = np.nan
    upper: float = np.nan


def _quantity(quantity: Quantity, scale: Numeric, shape: Numeric, reduced: Numeric) -> Numeric:
    """The shape, or the height of VaR or ES above the threshold. `reduced` is ln(zeta/p)."""
    if quantity == "shape":
        return shape
    if quantity == "var":
        return scale * stretch(np.asarray(shape), reduced)
    return scale * mean_stretch(np.asarray(shape), reduced)


def _reduced(tail: PeaksFit, level: float) -> float:
    """The reduced value ln(zeta/p) of the level's VaR, or 0 for a level below the threshold."""
    return max(float(np.log(tail.rate / (1 - level))), 0.0)


def _applies(tail: PeaksFit, quantity: Quantity, level: float) -> bool:
    """Whether the quantity comes from the GPD and is finite, as it must to have an interval."""
    if quantity == "shape":
        return True
    return not below_threshold(tail.rate, level) and (quantity == "var" or tail.shape < 1)


def _origin(tail: PeaksFit, quantity: Quantity) -> float:
    """The value that `_quantity` is measured from."""
    return 0.0 if quantity == "shape" else tail.threshold


def _delta_variance(
    quantity: Quantity, *, scale: Numeric, shape: Numeric, reduced: Numeric, covariance: Numeric, rate_variance: float
) -> Numeric:
    """The quantity's variance by the delta method, with slopes by finite differences.

    `covariance` is that of ln(scale) and shape; `rate_variance` is that of ln(zeta).
    """
    step = 1e-6
    with np.errstate(invalid="ignore"):
        value = _quantity(quantity, scale, shape, reduced)
        by_scale = (_quantity(quantity, scale * (1 + step), shape, reduced) - value) / step
        by_shape = (value - _quantity(quantity, scale, shape - step, reduced)) / step
        by_rate = (_quantity(quantity, scale, shape, reduced + step) - value) / step
        return (
            by_scale**2 * covariance[0][0]
            + 2 * by_scale * by_shape * covariance[0][1]
            + by_shape**2 * covariance[1][1]
            + by_rate**2 * rate_variance
        )


def delta_error(tail: PeaksFit, quantity: Quantity, level: float) -> float:
    """The delta-method standard error, which allows for the error in the exceedance rate too."""
    if not _applies(tail, quantity, level):
        return np.nan
    units = np.array([tail.scale, 1.0])
    variance = _delta_variance(
        quantity,
        scale=tail.scale,
        shape=tail.shape,
        reduced=_reduced(tail, level),
        covariance=tail.fit.covariance[1:, 1:] / np.outer(units, units),
        rate_variance=(1 - tail.rate) / tail.exceedances,
    )
    return float(np.sqrt(variance))


def standard_errors(tail: PeaksFit, level: float) -> dict[str, float]:
    """The standard errors of the scale and of each of `QUANTITIES`, by name."""
    errors = {"scale": tail.fit.standard_errors[1]}
    for quantity in QUANTITIES:
        errors[quantity] = delta_error(tail, quantity, level)
    return errors


def delta_interval(tail: PeaksFit, quantity: Quantity, level: float) -> Interval:
    """The symmetric interval from the delta-method standard error."""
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
        start = further
        step = _STEP_GROWTH * step
    return float(np.copysign(np.inf, step))


class _LikelihoodRegion:
    """The log scales and shapes of a GPD that the likelihood of some excesses does not reject at 95%.

    The excesses are ascending, and in units of their fitted scale, so the best log scale is 0.
    """

    def __init__(self, excesses: Floats, best_shape: float) -> None:
        self._excesses = excesses
        self._best_shape = best_shape
        self._unused_slopes = np.empty((4, 3))
        self._cutoff = self._likelihood(0.0, best_shape) - CHI2_95 / 2
        self.step = 2 / np.sqrt(len(excesses))

    def _likelihood(self, log_scale: float, shape: float) -> float:
        parameters = np.array([0.0, np.exp(log_scale), shape])
        return max(likelihood_slopes(GPD, self._excesses, parameters, self._unused_slopes), LIKELIHOOD_FLOOR)

    def _ridge(self, shape: float) -> tuple[float, float]:
        """The best log scale at this shape, and how far above the cutoff its likelihood reaches."""
        largest = self._excesses[-1]
        lowest = np.log(-shape * largest) if shape < _END_POINT_SHAPE else _LOWEST_LOG_SCALE
        optimum = scipy.optimize.minimize_scalar(
            lambda log_scale: -self._likelihood(log_scale, shape),
            bounds=(lowest, np.log(largest) + 1),
            options={"xatol": 1e-8},
        )
        return optimum.x, -optimum.fun - self._cutoff

    def shapes(self) -> Interval:
        """The range of the shapes in the region."""

        def surplus(shape: float) -> float:
            return self._ridge(shape)[1]

        lower = crossing(surplus, self._best_shape, step=-self.step, end=LOWEST_SHAPE)
        upper = crossing(surplus, self._best_shape, step=self.step, end=HIGHEST_PROFILE_SHAPE)
        return Interval(max(lower, LOWEST_SHAPE), upper)

    def edge(self, shape: float, direction: float) -> float:
        """The lowest log scale in the region at this shape, for a `direction` of -1, or the highest, for 1."""
        best, surplus = self._ridge(shape)
        if not surplus > 0:
            return best
        return crossing(
            lambda log_scale: self._likelihood(log_scale, shape) - self._cutoff,
            best,
            step=direction * self.step,
            end=direction * _LOG_SCALE_REACH,
        )


def profile_intervals(tail: PeaksFit, level: float) -> dict[Quantity, Interval]:
    """Profile-likelihood intervals, with the exceedance rate held fixed.

    An interval is the range of its quantity over the likelihood region, and VaR and ES both rise with the scale.
    So each end is the extreme, over the shapes in the region, of the quantity at the region's edge.
    """
    fit = fit_sample(Method("gpd", "ml", excesses=True), tail.fit.sample)
    if fit.law.shape < LOWEST_REGULAR_SHAPE:
        return {quantity: Interval() for quantity in QUANTITIES}
    region = _LikelihoodRegion(fit.sample / fit.law.scale, fit.law.shape)
    shapes = region.shapes()

    def end(quantity: Quantity, direction: float) -> float:
        """The lower end, for a `direction` of -1, or the upper end, for 1."""
        # ES is infinite from a shape of 1.
        highest_shape = min(shapes.upper, 1 - 1e-9 if quantity == "es" else HIGHEST_PROFILE_SHAPE)
        if direction > 0 and highest_shape < shapes.upper:
            return np.inf

        def cost(shape: float) -> float:
            scale = np.exp(region.edge(shape, direction))
            return -direction * float(_quantity(quantity, scale, shape, _reduced(tail, level)))

        optimum = scipy.optimize.minimize_scalar(
            cost, bounds=(shapes.lower, highest_shape), options={"xatol": 1e-4 * region.step}
        )
        return float(tail.threshold - direction * fit.law.scale * optimum.fun)

    intervals: dict[Quantity, Interval] = {"shape": shapes}
    for quantity in QUANTITIES[1:]:
        usable = _applies(tail, quantity, level) and (quantity == "var" or shapes.lower < 1)
        intervals[quantity] = Interval(end(quantity, -1.0), end(quantity, 1.0)) if usable else Interval()
    return intervals


def _rough_error(quantity: Quantity, law: Distribution, reduced: Numeric, rate_variance: float) -> Numeric:
    """The error of the shape, or of the log height, up to a constant: all that studentising needs."""
    shape = np.clip(law.shape, *_ROUGH_SHAPES)
    covariance = [[2 * (1 + shape), -(1 + shape)], [-(1 + shape), (1 + shape) ** 2]]
    variance = _delta_variance(
        quantity, scale=1.0, shape=shape, reduced=reduced, covariance=covariance, rate_variance=rate_variance
    )
    if quantity == "shape":
        return np.sqrt(variance)
    return np.sqrt(variance) / _quantity(quantity, 1.0, shape, np.maximum(reduced, 1.0))


def _on_pivot_scale(quantity: Quantity, value: Numeric, lift: float) -> Numeric:
    """A value as the bootstrap compares it: the shape as it is, and a height as the log of it plus `lift`."""
    return value if quantity == "shape" else np.log(np.maximum(value + lift, 1e-300))


def bootstrap_intervals(tail: PeaksFit, level: float, resamples: int = 999) -> dict[Quantity, Interval]:
    """Studentised intervals from samples of the fitted law, with the exceedance rate redrawn too.

    Plain percentile intervals inherit the estimator's bias twice over, and cover too seldom.
    """
    refits = Distribution("gpd", 0.0, *tail.fit.refits(resamples)[1:])
    counts = np.random.default_rng(SEED).binomial(len(tail.descending), tail.rate, len(refits.shape))
    reduced = _reduced(tail, level)
    redrawn = reduced + np.log(np.maximum(counts, 1) / tail.exceedances)

    def interval(quantity: Quantity) -> Interval:
        if not _applies(tail, quantity, level):
            return Interval()
        # Heights are compared on a log scale, lifted by one scale unit since VaR can sit on the threshold itself.
        lift = tail.scale if quantity == "var" and reduced < 1 else 0.0
        centre = _on_pivot_scale(quantity, _quantity(quantity, tail.scale, tail.shape, reduced), lift)
        resampled = _on_pivot_scale(quantity, _quantity(quantity, refits.scale, refits.shape, redrawn), lift)
        pivots = (resampled - centre) / _rough_error(quantity, refits, redrawn, 1 - tail.rate)
        error = _rough_error(quantity, tail.fit.law, reduced, 1 - tail.rate)
        ends: Floats = centre - error * np.quantile(pivots, [0.975, 0.025], method="inverted_cdf")
        if quantity != "shape":
            ends = tail.threshold + np.exp(ends) - lift
        return Interval(float(ends[0]), float(ends[1]))

    intervals = {quantity: interval(quantity) for quantity in QUANTITIES}
    if intervals["shape"].upper >= 1 and _applies(tail, "es", level):
        intervals["es"] = Interval(intervals["es"].lower, np.inf)
    return intervals


def all_intervals(tail: PeaksFit, level: float, resamples: int) -> dict[str, dict[Quantity, Interval]]:
    """The intervals of every quantity, by each of `METHODS`."""
    delta = {quantity: delta_interval(tail, quantity, level) for quantity in QUANTITIES}
    profile = profile_intervals(tail, level)
    bootstrap = bootstrap_intervals(tail, level, resamples)
    return dict(zip(METHODS, (profile, delta, bootstrap), strict=True))
