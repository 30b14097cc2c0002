"""Sample L-moments and the fits that match them (Hosking, 1990). Each row of a matrix is one sample."""

import numpy as np
from scipy.special import exprel, gammaln, zeta

from evt_core.tails.distributions import Distribution, stretch
from evt_core.types import Floats, Ints, Numeric

_LN2 = np.log(2.0)
_LN3 = np.log(3.0)
_NEWTON_STEPS = 7
_GEV_SERIES_BELOW = 1e-3
_GLO_SERIES_BELOW = 1e-4
"""For a shape smaller than these, a series takes the place of a quotient that would lose digits."""


def l_moment_rows(ascending: Floats, sizes: Ints) -> Floats:
    """l1, l2, t3 and t4 as four rows, from unbiased probability-weighted moments. Short rows end in NaN."""
    rank = np.arange(ascending.shape[1])
    last = (sizes[:, None] - 1.0) if np.ptp(sizes) else sizes[0] - 1.0
    lowest = ascending[:, 0]
    # Measured from the lowest value, a constant sample has l2 = 0 exactly.
    term = np.where(rank <= last, ascending - lowest[:, None], 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        weighted = [term.sum(axis=1) / sizes]
        for order in range(3):
            term = term * ((rank - order) / (last - order))
            weighted.append(term.sum(axis=1) / sizes)
        b0, b1, b2, b3 = weighted
        l2 = 2 * b1 - b0
        l3 = 6 * b2 - 6 * b1 + b0
        l4 = 20 * b3 - 30 * b2 + 12 * b1 - b0
        return np.array([lowest + b0, l2, l3 / l2, l4 / l2])


def l_moments(sample: Floats) -> Floats:
    """l1, l2, t3 and t4 of one sample."""
    return l_moment_rows(np.sort(sample)[None, :], np.array([len(sample)]))[:, 0]


def gev_l_skewness(shape: Numeric) -> Numeric:
    return 2 * stretch(shape, _LN3) / stretch(shape, _LN2) - 3


def gev_shape(t3: Numeric) -> Numeric:
    """Invert `gev_l_skewness` by Newton's method on ln(1 + t3), which is concave and nearly straight."""
    shape = np.zeros_like(t3)
    step = 1e-6
    for _ in range(_NEWTON_STEPS):
        value = np.log1p(gev_l_skewness(shape))
        slope = (np.log1p(gev_l_skewness(shape + step)) - value) / step
        shape = shape - (value - np.log1p(t3)) / slope
    return shape


def _log_gamma_ratio(shape: Numeric) -> Numeric:
    """ln Gamma(1 - xi)/xi, by its series where the quotient would lose digits."""
    series = np.euler_gamma + sum(zeta(order) * shape ** (order - 1) / order for order in range(2, 6))
    return np.where(np.abs(shape) < _GEV_SERIES_BELOW, series, gammaln(1 - shape) / shape)


def match_l_moments(family: str, moments: Floats) -> Distribution:
    """The law with these l1, l2 and t3. NaN where no law has them, as when all values but one are tied."""
    l1, l2, t3 = moments[:3]
    t3 = np.where(np.abs(t3) < 1 - 1e-9, t3, np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        if family == "gev":
            shape = gev_shape(t3)
            ratio = _log_gamma_ratio(shape)
            scale = l2 / (stretch(shape, _LN2) * np.exp(shape * ratio))
            return Distribution(family, l1 - scale * ratio * exprel(shape * ratio), scale, shape)
        if family == "glo":
            scale = l2 * np.sinc(t3)
            shift = np.where(np.abs(t3) < _GLO_SERIES_BELOW, np.pi**2 * t3 / 6, (1 / np.sinc(t3) - 1) / t3)
            return Distribution(family, l1 - scale * shift, scale, t3)
        shape = (3 * t3 - 1) / (1 + t3)
        return Distribution(family, l1 - (2 - shape) * l2, (1 - shape) * (2 - shape) * l2, shape)


def match_excess_l_moments(moments: Floats) -> Distribution:
    """The GPD that starts at zero and has these l1 and l2."""
    l1, l2 = moments[:2]
    shape = 2 - l1 / np.where(l2 > 0, l2, np.nan)
    return Distribution("gpd", np.zeros_like(l1), (1 - shape) * l1, shape)
