"""The L-moment ratio diagram: each family's L-kurtosis as a function of its L-skewness."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import scipy
from scipy import special

from evt_core.tails.distributions import stretch
from evt_core.tails.lmoments import gev_l_skewness, gev_shape, l_moments
from evt_core.types import Floats, Numeric

Curve = Callable[[Numeric], Numeric]

_FEWEST_VALUES = 4
"""The fourth L-moment takes four values."""
_MOST_SKEW = 0.99
"""The curves are read no nearer than this to the ends of L-skewness, -1 and 1."""


def _gev(t3: Numeric) -> Numeric:
    """The GEV's L-kurtosis at this L-skewness."""
    shape = gev_shape(t3)
    two, three, four = (stretch(shape, np.log(base)) for base in (2, 3, 4))
    return (5 * four - 10 * three + 6 * two) / two


def _by_quadrature(quantile: Callable[[float, Floats], Floats], shapes: Floats) -> Curve:
    """The curve of a family with no closed form, given its quantile at each shape and normal score."""
    scores = np.linspace(-9, 12, 841)
    probabilities = special.ndtr(scores)
    weights = np.exp(-(scores**2) / 2)
    legendre = np.array([special.eval_sh_legendre(order, probabilities) for order in (1, 2, 3)]) * weights
    l2, l3, l4 = np.array([legendre @ quantile(shape, scores) for shape in shapes]).T
    t3 = l3 / l2
    t4 = l4 / l2
    # The shapes are all positive. A negative one gives the mirror image.
    return scipy.interpolate.CubicSpline(np.concatenate([-t3[::-1], t3]), np.concatenate([t4[::-1], t4]))


@cache
def _generalised_normal() -> Curve:
    return _by_quadrature(stretch, np.linspace(0.03, 4, 70))


@cache
def _pearson() -> Curve:
    def quantile(skew: float, scores: Floats) -> Floats:
        return special.gammainccinv(4 / skew**2, special.ndtr(-scores))

    return _by_quadrature(quantile, np.geomspace(0.1, 20, 70))


CURVES: dict[str, Curve] = {
    "GEV": _gev,
    "GLO": lambda t3: (1 + 5 * t3**2) / 6,
    "GPD": lambda t3: t3 * (1 + 5 * t3) / (5 + t3),
    "Generalised normal": lambda t3: _generalised_normal()(t3),
    "Pearson III": lambda t3: _pearson()(t3),
}

_GUMBEL_SKEW = float(gev_l_skewness(0.0))
POINTS = {
    "Normal": (0.0, float(30 / np.pi * np.arctan(np.sqrt(2)) - 9)),
    "Logistic": (0.0, 1 / 6),
    "Gumbel": (_GUMBEL_SKEW, float(_gev(np.array(_GUMBEL_SKEW)))),
    "Exponential": (1 / 3, 1 / 6),
    "Uniform": (0.0, 0.0),
}


def lower_bound(t3: Numeric) -> Numeric:
    """The least L-kurtosis that any distribution has at this L-skewness."""
    return (5 * t3**2 - 1) / 4


def nearest_curve(t3: float, t4: float) -> str:
    """The family whose L-kurtosis at this L-skewness is closest."""
    inside = np.clip(np.array(t3), -_MOST_SKEW, _MOST_SKEW)
    return min(CURVES, key=lambda name: abs(CURVES[name](inside) - t4))


def l_moment_ratios(samples: Sequence[Floats]) -> Floats:
    """The L-skewness t3 and L-kurtosis t4 of each sample, as a row. NaN for fewer than four values."""
    rows = [l_moments(sample)[2:] if len(sample) >= _FEWEST_VALUES else (np.nan, np.nan) for sample in samples]
    return np.array(rows)
