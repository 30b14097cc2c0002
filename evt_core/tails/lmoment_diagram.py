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


def _gev(t3: Numeric) -> Numeric:
    two, three, four = (stretch(gev_shape(t3), np.log(base)) for base in (2, 3, 4))
    return (5 * four - 10 * three + 6 * two) / two


def _by_quadrature(quantile: Callable[[float, Floats], Floats], shapes: Floats) -> Curve:
    """t4 against t3 for a family with no closed form, given its quantile at each normal score."""
    scores = np.linspace(-9, 12, 841)
    u, weights = special.ndtr(scores), np.exp(-(scores**2) / 2)
    legendre = np.array([special.eval_sh_legendre(order, u) for order in (1, 2, 3)]) * weights
    l2, l3, l4 = np.array([legendre @ quantile(shape, scores) for shape in shapes]).T
    return scipy.interpolate.CubicSpline(
        np.concatenate([-(l3 / l2)[::-1], l3 / l2]), np.concatenate([(l4 / l2)[::-1], l4 / l2])
    )


@cache
def _generalised_normal() -> Curve:
    return _by_quadrature(stretch, np.linspace(0.03, 4, 70))


@cache
def _pearson() -> Curve:
    return _by_quadrature(
        lambda skew, scores: special.gammainccinv(4 / skew**2, special.ndtr(-scores)), np.geomspace(0.1, 20, 70)
    )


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
    """No distribution has less L-kurtosis."""
    return (5 * t3**2 - 1) / 4


def nearest_curve(t3: float, t4: float) -> str:
    """The family whose L-kurtosis at this L-skewness is closest."""
    inside = np.clip(np.array(t3), -0.99, 0.99)
    return min(CURVES, key=lambda name: abs(CURVES[name](inside) - t4))


def l_moment_ratios(samples: Sequence[Floats]) -> Floats:
    """t3 and t4, one row a sample. NaN for fewer than four values."""
    return np.array([l_moments(sample)[2:] if len(sample) > 3 else (np.nan, np.nan) for sample in samples])
