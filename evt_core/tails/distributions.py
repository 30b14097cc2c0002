"""The GEV, GLO and GPD families. The shape is xi throughout, and xi > 0 is a heavy tail.

With z = (x - location)/scale, each family is a fixed law of the reduced value y = ln(1 + xi z)/xi:
Gumbel for the GEV, logistic for the GLO and exponential for the GPD.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, log_expit

from evt_core.types import Numeric

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_ZERO_SHAPE = 1e-100
"""A shape smaller than this is taken as 0, so as not to divide by it."""


def stretch(shape: Numeric, reduced: Numeric) -> Numeric:
    """The z of a reduced value y: (exp(xi y) - 1)/xi, smooth through xi = 0."""
    return reduced * exprel(shape * reduced)


def mean_stretch(shape: Numeric, reduced: Numeric) -> Numeric:
    """The mean of `stretch` beyond y, for exponential y. Infinite for xi >= 1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(shape >= 1, np.inf, (stretch(shape, reduced) + 1) / (1 - shape))


@dataclass(frozen=True)
class Distribution:
    """One law, or many at once when the parameters are arrays."""

    family: str
    location: Numeric
    scale: Numeric
    shape: Numeric

    def reduced(self, x: Numeric) -> Numeric:
        """The reduced value y of `x`, which is infinite beyond an end point."""
        z = (np.asarray(x, dtype=float) - self.location) / self.scale
        with np.errstate(divide="ignore", invalid="ignore"):
            y = np.where(np.abs(self.shape) < _ZERO_SHAPE, z, np.log1p(np.maximum(self.shape * z, -1.0)) / self.shape)
        return np.where(z < 0, -np.inf, y) if self.family == "gpd" else y

    def log_cdf_and_sf(self, x: Numeric) -> tuple[Numeric, Numeric]:
        """The logs of the distribution function and of the survival function at `x`."""
        y = self.reduced(x)
        with np.errstate(divide="ignore", over="ignore"):
            if self.family == "glo":
                return log_expit(y), log_expit(-y)
            if self.family == "gev":
                log_cdf = -np.exp(-y)
                return log_cdf, np.log(-np.expm1(log_cdf))
            log_sf = -np.maximum(y, 0.0)
            return np.log(-np.expm1(log_sf)), log_sf

    def cdf(self, x: Numeric) -> Numeric:
        return np.exp(self.log_cdf_and_sf(x)[0])

    def sf(self, x: Numeric) -> Numeric:
        return np.exp(self.log_cdf_and_sf(x)[1])

    def log_pdf(self, x: Numeric) -> Numeric:
        y = self.reduced(x)
        with np.errstate(invalid="ignore", over="ignore"):
            value = -np.log(self.scale) - (1 + self.shape) * y
            if self.family == "glo":
                value = value + 2 * log_expit(y)
            elif self.family == "gev":
                value = value - np.exp(-y)
        return np.where(np.isfinite(y), value, -np.inf)

    def pdf(self, x: Numeric) -> Numeric:
        return np.exp(self.log_pdf(x))

    def _reduced_quantile(self, log_probability: Numeric) -> Numeric:
        """The reduced value y at which ln F is `log_probability`."""
        if self.family == "gev":
            return -np.log(-log_probability)
        y = -np.log(-np.expm1(log_probability))
        return y + log_probability if self.family == "glo" else y

    def quantile(self, probability: Numeric, power: Numeric = 1.0) -> Numeric:
        """The quantile at F = probability^power."""
        return self.location + self.scale * stretch(self.shape, self._reduced_quantile(power * np.log(probability)))

    def mean_quantile(self, probability: float, power: float = 1.0) -> Numeric:
        """The mean of `quantile(v, power)` for v from `probability` to 1.

        The integrand is unbounded at 1, where it behaves as a GPD. That part has a closed form, and the smooth
        remainder is left to Gauss-Legendre quadrature.
        """
        nodes = (_NODES + 1) / 2
        tail = (1 - probability) * nodes**4
        pareto = -np.log(power * tail)
        gap = self._reduced_quantile(power * np.log1p(-tail)) - pareto
        shape = np.minimum(self.shape, 1.0)[..., None]
        remainder = (np.exp(shape * pareto) * stretch(shape, gap) * (2 * nodes**3 * _WEIGHTS)).sum(axis=-1)
        closed = mean_stretch(np.asarray(self.shape), -np.log(power * (1 - probability)))
        return self.location + self.scale * (closed + remainder)

    def columns(self) -> "Distribution":
        """The same laws with their parameters as columns, so that each broadcasts against one row of a matrix."""
        return Distribution(self.family, self.location[:, None], self.scale[:, None], self.shape[:, None])
