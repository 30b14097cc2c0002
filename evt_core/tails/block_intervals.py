"""Intervals for the return levels of a block fit that follow their skew. Periods are counted in rows."""

import numpy as np
import scipy

from evt_core.numerics.inference import CHI2_95
from evt_core.tails.distributions import Distribution, stretch
from evt_core.tails.estimation import CODES, LOWEST_REGULAR_SHAPE, SHAPE_AT_BOUND
from evt_core.tails.intervals import HIGHEST_PROFILE_SHAPE, LIKELIHOOD_FLOOR, Interval, crossing
from evt_core.tails.likelihood_kernels import LOWEST_SHAPE, likelihood_slopes
from evt_core.tails.maxima import MaximaFit
from evt_core.types import Floats

_FURTHEST = 1e4
"""In scales. A bound that lies further off is as good as none."""


def has_profile(tail: MaximaFit) -> bool:
    """Whether a profile interval holds. It takes a likelihood fit with a free location, and a regular shape."""
    return (
        tail.fit.method.estimator == "ml"
        and tail.family != "gpd"
        and LOWEST_REGULAR_SHAPE < tail.shape < SHAPE_AT_BOUND
    )


def _reduced_quantile(family: str, chance: float) -> float:
    """The quantile of the family's reduced value, which no parameter affects."""
    return float(Distribution(family, 0.0, 1.0, 0.0).quantile(chance))


def profile_interval(tail: MaximaFit, period: float) -> Interval:
    """The levels that the likelihood does not reject at 95%, with the other two parameters at their best for each."""
    if not (has_profile(tail) and period > tail.blocks.length):
        return Interval()
    # The search is on the standardised sample, whose fit has location 0 and scale 1.
    sample = (tail.fit.sample - tail.location) / tail.scale
    unused_slopes = np.empty((4, 3))
    reduced = _reduced_quantile(tail.family, 1 - tail.blocks.length / period)
    # Far out, a level pins the scale down better than it does the location.
    level_sets_scale = reduced > 1
    highest_shape = -LOWEST_SHAPE if tail.family == "glo" else HIGHEST_PROFILE_SHAPE

    def likelihood(location: float, scale: float, shape: float) -> float:
        if not (scale > 0 and LOWEST_SHAPE <= shape <= highest_shape):
            return LIKELIHOOD_FLOOR
        parameters = np.array([location, scale, shape])
        return max(likelihood_slopes(CODES[tail.family], sample, parameters, unused_slopes), LIKELIHOOD_FLOOR)

    def cost(free: Floats, level: float) -> float:
        """Minus the log-likelihood. `free` is the location or the log scale, whichever is not set, and the shape."""
        shape = free[1]
        height = float(stretch(min(shape, highest_shape), reduced))
        if level_sets_scale:
            location = free[0]
            scale = (level - location) / height
        else:
            scale = np.exp(free[0])
            location = level - scale * height
        return -likelihood(location, scale, shape)

    cutoff = likelihood(0.0, 1.0, tail.shape) - CHI2_95 / 2
    fitted_level = float(stretch(tail.shape, reduced))
    free_by_level = {fitted_level: np.array([0.0, tail.shape])}

    def surplus(level: float) -> float:
        """How far the best log-likelihood at this level lies above the cutoff."""
        nearest_level = min(free_by_level, key=lambda solved: abs(solved - level))
        # A shape of 0 has no end point, so this start can hold every value.
        safe_start = np.array([min(0.0, level - 1) if level_sets_scale else 0.0, 0.0])
        start = min((free_by_level[nearest_level], safe_start), key=lambda free: cost(free, level))
        options = {"xatol": 1e-4, "fatol": 1e-7, "initial_simplex": start + 0.05 * np.eye(3, 2, -1)}
        optimum = scipy.optimize.minimize(cost, start, args=(level,), method="Nelder-Mead", options=options)
        free_by_level[level] = optimum.x
        return float(-optimum.fun - cutoff)

    step = 2 * max(abs(fitted_level), 1.0) / np.sqrt(len(sample))
    lower = crossing(surplus, fitted_level, step=-step, end=-_FURTHEST, within=1e-6)
    upper = crossing(surplus, fitted_level, step=step, end=_FURTHEST, within=1e-6)
    return Interval(tail.location + tail.scale * lower, tail.location + tail.scale * upper)


def bootstrap_intervals(tail: MaximaFit, periods: Floats, resamples: int = 999) -> list[Interval]:
    """A parametric-bootstrap interval for the return level of each period.

    The law is refitted to samples of itself, and each refit's miss of the level is measured in its own scales.
    """
    refits = Distribution(tail.family, *tail.fit.refits(resamples))

    def interval(period: float) -> Interval:
        if not period > tail.blocks.length:
            return Interval()
        chance = 1 - tail.blocks.length / period
        level = float(tail.return_level(period))
        reduced = max(_reduced_quantile(tail.family, chance), 1.0)
        pivots = (refits.quantile(chance) - level) / (refits.scale * stretch(refits.shape, reduced))
        lower, upper = level - tail.scale * stretch(tail.shape, reduced) * np.quantile(pivots, [0.975, 0.025])
        return Interval(float(lower), float(upper))

    return [interval(period) for period in periods.tolist()]
