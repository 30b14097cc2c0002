"""One fit of a filter. Those of the GARCH family get their standard errors, and any order above 2, from arch."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from evt_core.errors import InputError
from evt_core.runtime.progress import Progress, no_progress
from evt_core.types import Floats
from evt_core.volatility.ewma import ewma_sigma
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.kernel_fits import kernel_optimum
from evt_core.volatility.range_filter import RangeFilter

FEWEST_RETURNS = 100
"""To estimate a GARCH-type filter."""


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


def _kernel_start(standard: Floats, spec: Filter) -> Floats | None:
    """The kernel's optimum, padded with zeros to an order that it does not reach."""
    p, q = min(spec.p, 2), min(spec.q, 2)
    nested = kernel_optimum(standard, replace(spec, p=p, q=q))[0]
    alpha, beta = len(spec.lags) + 2 + p, len(nested) - int(spec.student)
    return np.insert(nested, [alpha] * (spec.p - p) + [beta] * (spec.q - q), 0.0) if np.isfinite(nested).all() else None


def _invertible(result: Any, spec: Filter) -> bool:
    """Whether an error in the state of a filter that arch has fitted dies away."""
    if spec.kind != "egarch":
        return True
    z, lags = np.asarray(result.std_resid)[spec.skipped :, None], range(1, max(spec.p, spec.q) + 1)
    alpha, gamma, beta = (
        [result.params.get(f"{name}[{lag}]", 0.0) for lag in lags] for name in ("alpha", "gamma", "beta")
    )
    effects, growth = np.eye(1, len(lags))[0], 0.0
    for carries in beta - (alpha * np.abs(z) + gamma * z) / 2:
        effects = np.append(effects[1:], 0.0) + carries * effects[0]
        norm = np.abs(effects).sum()
        effects, growth = effects / norm, growth + np.log(norm)
    return not growth >= 0


def _best_result(standard: Floats, spec: Filter) -> Any:
    start = _kernel_start(standard, spec)
    with np.errstate(all="ignore"):
        fixed = None if start is None else _arch_model(standard, spec).fix(start)
        if fixed and spec.compiled and spec.kind == "egarch":
            return fixed  # from here arch would climb on, to where the filter is not invertible
        results, least = [], fixed.loglikelihood - 0.01 if fixed else -np.inf
        for values in [None] if start is None else [start, None]:
            result = _arch_model(standard, spec).fit(disp="off", show_warning=False, starting_values=values)
            if result.convergence_flag == 0 and result.loglikelihood > least and _invertible(result, spec):
                results.append(result)
                if spec.compiled:
                    break
    if not (results or fixed):
        raise InputError(f"{spec.label} did not converge on these returns. Try a simpler filter or other dates.")
    return max(results, key=lambda result: result.loglikelihood, default=fixed)


def _kernel_fit(returns: Floats, spec: Filter) -> FilterFit | None:
    """The very fit that a backtest makes of this window, with no standard errors."""
    values, residuals, likelihood = kernel_optimum(returns, spec)
    if not (np.isfinite(likelihood) and residuals.all()):
        return None
    orders = {"alpha": spec.p, "gamma": int(spec.kind != "garch"), "beta": spec.q}
    names = ["mean", *(f"ar[{lag}]" for lag in spec.lags), "omega"]
    names += [f"{name}[{lag + 1}]" for name, order in orders.items() for lag in range(order)] + ["df"] * spec.student
    lagged = sum(value * returns[spec.skipped - lag : -lag] for lag, value in zip(spec.lags, values[1:], strict=False))
    sigma = (returns[spec.skipped :] - values[0] - lagged) / residuals
    errors = dict.fromkeys(names[: -1 if spec.student and spec.df else None], np.nan)
    return FilterFit(
        spec, returns, sigma, residuals, dict(zip(names, values.tolist(), strict=True)), errors, likelihood
    )


def fit_filter(returns: Floats, spec: Filter, with_errors: bool = True, ranges: Floats | None = None) -> FilterFit:
    """Fitted at unit variance and converted back, so that the result does not depend on the data's unit."""
    if np.ptp(returns) == 0:
        raise InputError("The returns do not vary, so there is no volatility to fit.")
    if spec.kind == "ewma":
        return _fit_ewma(returns, spec)
    if len(returns) < FEWEST_RETURNS + spec.skipped:
        raise InputError(f"{spec.label} needs {FEWEST_RETURNS + spec.skipped} returns, and there are {len(returns)}.")
    if spec.reads_ranges:
        return RangeFilter(returns, ranges, spec).fit(0, len(returns), with_errors)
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
        return result.model.compute_param_cov(result.params.to_numpy())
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
