"""Carrying a fitted filter past the end of its data."""

import numpy as np

from evt_core.types import Numeric
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.likelihood_kernels import MEAN_ABSOLUTE_NORMAL
from evt_core.volatility.range_filter import DRIVERS, SLOW, TREND, drivers_of

_KEPT_DAYS = 5
"""As many as the highest order, p or q, reaches back."""
_LOG_SIGMA_LIMIT = 200
"""EGARCH's log volatility is kept within this of zero, so that a path that explodes stays finite."""


class Recursion:
    """Steps a fitted filter forward a day at a time, along one path or an array of them.

    `mean` and `sigma` are always the forecast for the day to come.
    """

    def __init__(self, fit: FilterFit) -> None:
        self._fit = fit
        self._returns: list[Numeric] = list(fit.returns[-max(fit.spec.skipped, 1) :])
        self._sigmas: list[Numeric] = list(fit.sigma[-_KEPT_DAYS:])
        self._residuals: list[Numeric] = list(fit.residuals[-_KEPT_DAYS:])
        self._trend, self._slow = fit.running
        self._range_variance: Numeric = 0.0 if fit.range_variances is None else fit.range_variances[-1]
        self.mean: Numeric = self._next_mean()
        self.sigma: Numeric = self._next_sigma()

    def _next_mean(self) -> Numeric:
        fit = self._fit
        ar_terms = zip(fit.spec.lags, fit.terms("ar"), strict=False)
        return fit.parameters.get("mean", 0.0) + sum(weight * self._returns[-lag] for lag, weight in ar_terms)

    def _next_sigma(self) -> Numeric:
        """Take one step of the filter, whose state is the variance, or for EGARCH its logarithm."""
        fit = self._fit
        in_logs = fit.spec.kind == "egarch"
        # The latest day first, as the lags are.
        sigmas = self._sigmas[::-1]
        residuals = self._residuals[::-1]
        state: Numeric = fit.parameters.get("omega", 0.0)
        for sigma, residual, alpha in zip(sigmas, residuals, fit.terms("alpha"), strict=False):
            state = state + alpha * (np.abs(residual) - MEAN_ABSOLUTE_NORMAL if in_logs else (sigma * residual) ** 2)
        for sigma, residual, gamma in zip(sigmas, residuals, fit.terms("gamma"), strict=False):
            state = state + gamma * (residual if in_logs else (sigma * np.minimum(residual, 0)) ** 2)
        if fit.spec.reads_ranges:
            state = state + self._range_terms()
        for sigma, beta in zip(sigmas, fit.terms("beta"), strict=False):
            state = state + beta * (2 * np.log(sigma) if in_logs else sigma**2)
        if in_logs:
            return np.exp(np.clip(state / 2, -_LOG_SIGMA_LIMIT, _LOG_SIGMA_LIMIT))
        return np.sqrt(state)

    def _range_terms(self) -> Numeric:
        """What a range filter's drivers add to the next variance."""
        kind = self._fit.spec.kind
        drivers = drivers_of(kind, self._returns[-1], self._range_variance, self._trend, self._slow)
        return sum(self._fit.parameters[name] * driver for name, driver in zip(DRIVERS[kind], drivers, strict=True))

    def advance(self, residual: Numeric, range_variance: Numeric = 0.0) -> Numeric:
        """Let a day pass with this residual and range variance, both standardised, and give its return."""
        move = self.mean + self.sigma * residual
        if self._fit.spec.reads_ranges:
            self._range_variance = self.sigma**2 * range_variance
            self._trend = TREND * self._trend + (1 - TREND) * move
            self._slow = SLOW * self._slow + (1 - SLOW) * self._range_variance
        self._returns = [*self._returns[1:], move]
        self._sigmas = [*self._sigmas[1:], self.sigma]
        self._residuals = [*self._residuals[1:], residual]
        self.mean = self._next_mean()
        self.sigma = self._next_sigma()
        return move
