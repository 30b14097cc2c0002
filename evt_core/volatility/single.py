"""One fit of a filter, through arch, and the recursion that carries it past the end of the data."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from evt_core.common import Floats, InputError, Numeric, Progress, no_progress
from evt_core.volatility.ewma import ewma_sigma
from evt_core.volatility.filters import Filter
from evt_core.volatility.kernel_fits import kernel_optimum
from evt_core.volatility.likelihood_kernels import MEAN_ABSOLUTE_NORMAL

FEWEST_RETURNS = 100
"""To estimate a GARCH-type filter."""


@dataclass(frozen=True, eq=False)
class FilterFit:
    """`sigma` and `residuals` start `spec.skipped` days into `returns`. `errors` are robust (sandwich) errors."""

    spec: Filter
    returns: Floats
    sigma: Floats
    residuals: Floats
    parameters: dict[str, float]
    errors: dict[str, float]
    log_likelihood: float

    @property
    def aic(self) -> float:
        return 2 * len(self.errors) - 2 * self.log_likelihood

    def terms(self, name: str) -> list[float]:
        return [value for key, value in self.parameters.items() if key.startswith(f"{name}[")]

    @property
    def persistence(self) -> float:
        """The share of a shock to variance that is left a day later."""
        shocks = 0.0 if self.spec.kind == "egarch" else sum(self.terms("alpha")) + sum(self.terms("gamma")) / 2
        return shocks + sum(self.terms("beta"))

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if self.spec.estimated and self.persistence > 0.9995:
            found.append("Persistence is at its bound of 1, so there is no long-run level of volatility to return to.")
        if self.spec.estimated and any(abs(term) < 1e-6 for term in self.terms("alpha") + self.terms("beta")):
            found.append("A parameter is on its bound of 0, where its standard error does not hold.")
        return tuple(found)


class Recursion:
    """Steps a fitted filter forward a day at a time, along one path or an array of them."""

    def __init__(self, fit: FilterFit) -> None:
        self._fit = fit
        self._returns: list[Numeric] = list(fit.returns[-max(fit.spec.skipped, 1) :])
        self._sigmas: list[Numeric] = list(fit.sigma[-5:])
        self._residuals: list[Numeric] = list(fit.residuals[-5:])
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
        for sigma, beta in zip(self._sigmas[::-1], fit.terms("beta"), strict=False):
            state = state + beta * (2 * np.log(sigma) if logs else sigma**2)
        self.sigma: Numeric = np.exp(np.clip(state / 2, -200, 200)) if logs else np.sqrt(state)

    def advance(self, residual: Numeric) -> Numeric:
        """Let a day pass with this standardised residual, and give its return."""
        value = self.mean + self.sigma * residual
        self._returns = [*self._returns[1:], value]
        self._sigmas = [*self._sigmas[1:], self.sigma]
        self._residuals = [*self._residuals[1:], residual]
        self._forecast()
        return value


def _fit_ewma(returns: Floats, spec: Filter) -> FilterFit:
    sigma = ewma_sigma(returns, spec.decay, len(returns))[:-1]
    if not (sigma > 0).all():
        raise InputError("The series opens with a long run of flat prices, where EWMA volatility is zero.")
    residuals = returns / sigma
    likelihood = float(-0.5 * np.sum(np.log(2 * np.pi * sigma**2) + residuals**2))
    return FilterFit(
        spec, returns, sigma, residuals, {"alpha[1]": 1 - spec.decay, "beta[1]": spec.decay}, {}, likelihood
    )


def _arch_model(standard: Floats, spec: Filter) -> Any:
    # arch takes a second to import, which a backtest on compiled kernels never needs to spend.
    from arch.univariate import ARX, EGARCH, GARCH, Normal, StudentsT

    class FixedT(StudentsT):
        def bounds(self, resids: Any) -> list[tuple[float, float]]:
            return [(df, df)]

        def starting_values(self, std_resid: Any) -> Any:
            return np.array([df])

    df = spec.df or 0.0
    process = (EGARCH if spec.kind == "egarch" else GARCH)(spec.p, int(spec.kind != "garch"), spec.q)
    law = (FixedT() if df else StudentsT()) if spec.student else Normal()
    return ARX(standard, lags=list(spec.lags) or None, volatility=process, distribution=law, rescale=False)


def _starts(standard: Floats, spec: Filter) -> Iterator[Floats | None]:
    """The kernel's optimum, padded with zeros to a higher order, and arch's own start."""
    nested = kernel_optimum(standard, replace(spec, p=1, q=1))[0]
    if spec.q and np.isfinite(nested).all():
        alpha, beta = len(spec.lags) + 3, len(nested) - int(spec.student)
        yield np.insert(nested, [alpha] * (spec.p - 1) + [beta] * (spec.q - 1), 0.0)
    yield None


def _best_result(standard: Floats, spec: Filter) -> Any:
    results = []
    for start in _starts(standard, spec):
        with np.errstate(all="ignore"):
            result = _arch_model(standard, spec).fit(disp="off", show_warning=False, starting_values=start)
            if (
                start is not None
                and not result.loglikelihood >= _arch_model(standard, spec).fix(start).loglikelihood - 0.01
            ):
                continue
        if result.convergence_flag == 0 and np.isfinite(result.loglikelihood):
            results.append(result)
            if spec.compiled:
                break
    if not results:
        raise InputError(f"{spec.label} did not converge on these returns. Try a simpler filter or other dates.")
    return max(results, key=lambda result: result.loglikelihood)


def _kernel_fit(returns: Floats, spec: Filter) -> FilterFit | None:
    """The very fit that a backtest makes of this window, with no standard errors."""
    values, residuals, likelihood = kernel_optimum(returns, spec)
    if not (np.isfinite(likelihood) and residuals.all()):
        return None
    names = ["mean", *(f"ar[{lag}]" for lag in spec.lags), "omega", "alpha[1]", *["gamma[1]"] * (spec.kind != "garch")]
    names += ["beta[1]", *["df"] * spec.student]
    lagged = sum(value * returns[spec.skipped - lag : -lag] for lag, value in zip(spec.lags, values[1:], strict=False))
    sigma = (returns[spec.skipped :] - values[0] - lagged) / residuals
    errors = dict.fromkeys(names[: -1 if spec.student and spec.df else None], np.nan)
    return FilterFit(
        spec, returns, sigma, residuals, dict(zip(names, values.tolist(), strict=True)), errors, likelihood
    )


def fit_filter(returns: Floats, spec: Filter, with_errors: bool = True) -> FilterFit:
    """Fitted at unit variance and converted back, so that the result does not depend on the data's unit."""
    if np.ptp(returns) == 0:
        raise InputError("The returns do not vary, so there is no volatility to fit.")
    if spec.kind == "ewma":
        return _fit_ewma(returns, spec)
    if len(returns) < FEWEST_RETURNS + spec.skipped:
        raise InputError(f"{spec.label} needs {FEWEST_RETURNS + spec.skipped} returns, and there are {len(returns)}.")
    if spec.compiled and not with_errors and (fit := _kernel_fit(returns, spec)):
        return fit
    unit = float(returns.std())
    result = _best_result(returns / unit, spec)
    omega = len(spec.lags) + 1
    names = ["mean", *(f"ar[{lag}]" for lag in spec.lags), *result.params.index[omega:].str.replace("nu", "df")]
    jacobian, shift = np.eye(len(names)), np.zeros(len(names))
    jacobian[0, 0] = unit
    if spec.kind == "egarch":
        shift[omega] = np.log(unit**2)
        jacobian[omega, [name.startswith("beta") for name in names]] = -shift[omega]
    else:
        jacobian[omega, omega] = unit**2
    errors = np.full(len(names), np.nan)
    if with_errors:
        with np.errstate(all="ignore"):
            errors = np.sqrt(np.diag(jacobian @ _covariance(result) @ jacobian.T))
    estimated = names[: -1 if spec.student and spec.df else None]
    return FilterFit(
        spec,
        returns,
        sigma=unit * np.asarray(result.conditional_volatility)[spec.skipped :],
        residuals=np.asarray(result.std_resid)[spec.skipped :],
        parameters=dict(zip(names, (jacobian @ result.params.to_numpy() + shift).tolist(), strict=True)),
        errors=dict(zip(estimated, errors.tolist(), strict=False)),
        log_likelihood=float(result.loglikelihood - result.nobs * np.log(unit)),
    )


def _covariance(result: Any) -> Floats:
    try:
        return result.param_cov.to_numpy()
    except np.linalg.LinAlgError:
        return np.full((len(result.params),) * 2, np.nan)


def rank_by_aic(
    returns: Floats,
    kinds: tuple[str, ...] = ("garch", "gjr", "egarch"),
    innovations: tuple[bool, ...] = (False, True),
    progress: Progress = no_progress,
) -> list[FilterFit]:
    """Filters with up to two AR lags and orders up to 2, best first. All are scored on the same days."""
    grid = list(product(kinds, [(), (1,), (1, 2)], [(1, 1), (2, 1), (1, 2)], innovations))
    fits, problem = [], None
    for done, (kind, lags, (p, q), student) in enumerate(grid):
        progress(done / len(grid))
        try:
            fits.append(fit_filter(returns[2 - len(lags) :], Filter(kind, lags, p, q, student), with_errors=False))
        except InputError as error:
            problem = error
    if problem and not fits:
        raise problem
    return sorted(fits, key=lambda fit: fit.aic)
