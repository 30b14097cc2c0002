"""Intervals for the return levels of a block fit that follow their skew. Periods are counted in rows."""

import numpy as np
import scipy

from evt_core.numerics.inference import CHI2_95
from evt_core.tails.distributions import Distribution, stretch
from evt_core.tails.estimation import CODES
from evt_core.tails.intervals import Interval, crossing
from evt_core.tails.likelihood_kernels import LOWEST_SHAPE, likelihood_slopes
from evt_core.tails.maxima import MaximaFit
from evt_core.types import Floats

_FURTHEST = 1e4
"""In scales. A bound that lies further off is as good as none."""


def has_profile(tail: MaximaFit) -> bool:
    """It takes a likelihood fit with a free location, and a shape at which the theory holds."""
    return tail.fit.method.estimator == "ml" and tail.family != "gpd" and -0.5 < tail.shape < 0.999


def profile_interval(tail: MaximaFit, period: float) -> Interval:
    """The levels that the likelihood does not reject at 95%, with the other two parameters at their best for each."""
    if not (has_profile(tail) and period > tail.blocks.length):
        return Interval()
    sample, slopes = (tail.fit.sample - tail.location) / tail.scale, np.empty((4, 3))
    reduced = float(Distribution(tail.family, 0.0, 1.0, 0.0).quantile(1 - tail.blocks.length / period))
    # Far out, a level pins the scale down better than it does the location.
    by_scale, highest = reduced > 1, -LOWEST_SHAPE if tail.family == "glo" else 10.0

    def likelihood(location: float, scale: float, shape: float) -> float:
        if not (scale > 0 and LOWEST_SHAPE <= shape <= highest):
            return -1e12
        return max(likelihood_slopes(CODES[tail.family], sample, np.array([location, scale, shape]), slopes), -1e12)

    def cost(free: Floats, level: float) -> float:
        height = float(stretch(min(free[1], highest), reduced))
        if by_scale:
            return -likelihood(free[0], (level - free[0]) / height, free[1])
        return -likelihood(level - np.exp(free[0]) * height, np.exp(free[0]), free[1])

    cutoff, solved = (
        likelihood(0.0, 1.0, tail.shape) - CHI2_95 / 2,
        {(best := float(stretch(tail.shape, reduced))): np.array([0.0, tail.shape])},
    )

    def surplus(level: float) -> float:
        # A shape of 0 has no end point, so one of the starts can hold every value.
        starts = (
            solved[min(solved, key=lambda known: abs(known - level))],
            np.array([min(0.0, level - 1) * by_scale, 0.0]),
        )
        start = min(starts, key=lambda free: cost(free, level))
        options = {"xatol": 1e-4, "fatol": 1e-7, "initial_simplex": start + 0.05 * np.eye(3, 2, -1)}
        found = scipy.optimize.minimize(cost, start, (level,), "Nelder-Mead", options=options)
        solved[level] = found.x
        return float(-found.fun - cutoff)

    step = 2 * max(abs(best), 1.0) / np.sqrt(len(sample))
    lower, upper = (crossing(surplus, best, way * step, way * _FURTHEST, 1e-6) for way in (-1, 1))
    return Interval(tail.location + tail.scale * lower, tail.location + tail.scale * upper)


def bootstrap_intervals(tail: MaximaFit, periods: Floats, resamples: int = 999) -> list[Interval]:
    """From refits to samples of the fitted law, by how far each misses that law's level, in its own scales."""
    refits = Distribution(tail.family, *tail.fit.refits(resamples))

    def interval(period: float) -> Interval:
        if not period > tail.blocks.length:
            return Interval()
        chance, level = 1 - tail.blocks.length / period, float(tail.return_level(period))
        reduced = max(float(Distribution(tail.family, 0.0, 1.0, 0.0).quantile(chance)), 1.0)
        pivots = (refits.quantile(chance) - level) / (refits.scale * stretch(refits.shape, reduced))
        lower, upper = level - tail.scale * stretch(tail.shape, reduced) * np.quantile(pivots, [0.975, 0.025])
        return Interval(float(lower), float(upper))

    return [*map(interval, periods.tolist())]
