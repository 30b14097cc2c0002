"""Carrying a fitted filter past the end of its data."""

import numpy as np

from evt_core.types import Numeric
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.likelihood_kernels import MEAN_ABSOLUTE_NORMAL
from evt_core.volatility.range_filter import DRIVERS, SLOW, TREND, drivers_of


class Recursion:
    """Steps a fitted filter forward a day at a time, along one path or an array of them."""

    def __init__(self, fit: FilterFit) -> None:
        self._fit = fit
        self._returns: list[Numeric] = list(fit.returns[-max(fit.spec.skipped, 1) :])
        self._sigmas: list[Numeric] = list(fit.sigma[-5:])
        self._residuals: list[Numeric] = list(fit.residuals[-5:])
        self._trend, self._slow = fit.running
        self._range_variance: Numeric = 0.0 if fit.range_variances is None else fit.range_variances[-1]
        self._forecast()

    def _forecast(self) -> None:
        fit = self._fit
        lags = zip(fit.spec.lags, fit.terms("ar"), strict=False)
        self.mean: Numeric = fit.parameters.get("mean", 0.0) + sum(value * self._returns[-lag] for lag, value in lags)
        logs, state = fit.spec.kind == "egarch", fit.parameters.get("omega", 0.0)
        for sigma, z, alpha in zip(self._sigmas[::-1], self._residuals[::-1], fit.terms("alpha"), strict=False):
            state = state + alpha * (np.abs(z) - MEAN_ABSOLUTE_NORMAL if logs else (sigma * z) ** 2)
        for sigma, z, gamma in zip(self._sigmas[::-1], self._residuals[::-1], fit.terms("gamma"), strict=False):
            state = state + gamma * (z if logs else (sigma * np.minimum(z, 0)) ** 2)
        if fit.spec.reads_ranges:
            kind = fit.spec.kind
            drivers = drivers_of(kind, self._returns[-1], self._range_variance, self._trend, self._slow)
            state = state + sum(
                fit.parameters[name] * value for name, value in zip(DRIVERS[kind], drivers, strict=True)
            )
        for sigma, beta in zip(self._sigmas[::-1], fit.terms("beta"), strict=False):
            state = state + beta * (2 * np.log(sigma) if logs else sigma**2)
        self.sigma: Numeric = np.exp(np.clip(state / 2, -200, 200)) if logs else np.sqrt(state)

    def advance(self, residual: Numeric, range_variance: Numeric = 0.0) -> Numeric:
        """Let a day pass with this residual and range variance, both standardised, and give its return."""
        value = self.mean + self.sigma * residual
        if self._fit.spec.reads_ranges:
            self._range_variance = self.sigma**2 * range_variance
            self._trend = TREND * self._trend + (1 - TREND) * value
            self._slow = SLOW * self._slow + (1 - SLOW) * self._range_variance
        self._returns = [*self._returns[1:], value]
        self._sigmas = [*self._sigmas[1:], self.sigma]
        self._residuals = [*self._residuals[1:], residual]
        self._forecast()
        return value
