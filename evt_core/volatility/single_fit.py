"""One fit of a filter. Those of the GARCH family get their standard errors, and any order above 2, from arch."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from evt_core.errors import InputError
from evt_core.runtime.progress import Progress, no_progress
from evt_core.types import Floats
from evt_core.volatility.ewma import ewma_sigma
from evt_core.volatility.filters import HIGHEST_KERNEL_ORDER, Filter
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.kernel_fits import kernel_optimum
from evt_core.volatility.range_filter import RangeFilter

FEWEST_RETURNS = 100
"""The fewest returns that a filter is estimated from, beyond those that it conditions on."""
_LIKELIHOOD_SLACK = 0.01
"""A fit by arch is kept unless its log-likelihood is this far below the kernel's."""
_RANKED_LAGS = [(), (1,), (1, 2)]
_RANKED_ORDERS = [(1, 1), (2, 1), (1, 2)]


def _fit_ewma(returns: Floats, spec: Filter) -> FilterFit:
    sigma = ewma_sigma(returns, spec.decay, len(returns))[:-1]
    if not (sigma > 0).all():
        raise InputError("The series opens with a long run of flat prices, where EWMA volatility is zero.")
    residuals = returns / sigma
    return FilterFit(
        spec=spec,
        returns=returns,
        sigma=sigma,
        residuals=residuals,
        parameters={"alpha[1]": 1 - spec.decay, "beta[1]": spec.decay},
        errors={},
        log_likelihood=float(-0.5 * np.sum(np.log(2 * np.pi * sigma**2) + residuals**2)),
    )


def _arch_model(standard: Floats, spec: Filter) -> Any:
    """arch's model of this filter, on returns that are at unit variance already."""
    # arch takes a second to import, which a backtest on compiled kernels never needs to spend.
    from arch.univariate import ARX, EGARCH, GARCH, Normal, StudentsT

    df = spec.df or 0.0

    class FixedT(StudentsT):
        """A t whose degrees of freedom are held at `df`."""

        def bounds(self, resids: Any) -> list[tuple[float, float]]:
            return [(df, df)]

        def starting_values(self, std_resid: Any) -> Any:
            return np.array([df])

    law: Normal | StudentsT
    if not spec.student:
        law = Normal()
    elif df:
        law = FixedT()
    else:
        law = StudentsT()
    family = EGARCH if spec.kind == "egarch" else GARCH
    process = family(p=spec.p, o=1 if spec.asymmetric else 0, q=spec.q)
    return ARX(standard, lags=list(spec.lags) or None, volatility=process, distribution=law, rescale=False)


def _kernel_start(standard: Floats, spec: Filter) -> Floats | None:
    """The kernel's optimum, padded with zeros to an order that it does not reach. None if it found none."""
    p = min(spec.p, HIGHEST_KERNEL_ORDER)
    q = min(spec.q, HIGHEST_KERNEL_ORDER)
    nested, _, _ = kernel_optimum(standard, replace(spec, p=p, q=q))
    if not np.isfinite(nested).all():
        return None
    after_alphas = len(spec.lags) + 2 + p  # the constant and omega are before them too
    after_betas = len(nested) - 1 if spec.student else len(nested)
    places = [after_alphas] * (spec.p - p) + [after_betas] * (spec.q - q)
    return np.insert(nested, places, 0.0)


def _invertible(result: Any, spec: Filter) -> bool:
    """Whether an error in the state of a filter that arch has fitted dies away."""
    if spec.kind != "egarch":
        return True
    lags = range(1, max(spec.p, spec.q) + 1)

    def by_lag(name: str) -> Floats:
        return np.array([result.params.get(f"{name}[{lag}]", 0.0) for lag in lags])

    residuals = np.asarray(result.std_resid)[spec.skipped :, None]
    # A row a day: how much of an error in that day's state is carried to each later one.
    daily_carries = by_lag("beta") - (by_lag("alpha") * np.abs(residuals) + by_lag("gamma") * residuals) / 2
    # Follow an error of 1 in the first state, rescaling it daily and adding up its log growth.
    effects = np.zeros(len(lags))
    effects[0] = 1.0
    growth = 0.0
    for carries in daily_carries:
        effects = np.append(effects[1:], 0.0) + carries * effects[0]
        norm = np.abs(effects).sum()
        effects = effects / norm
        growth += np.log(norm)
    return not growth >= 0  # an error that vanished altogether leaves NaN


def _best_result(standard: Floats, spec: Filter) -> Any:
    """arch's likeliest sound fit, from the kernel's optimum or its own start. Failing that, the kernel's optimum."""
    start = _kernel_start(standard, spec)
    kernel_result = None
    least_likelihood = -np.inf
    starts: list[Floats | None] = [None]  # for None, arch chooses its own
    results = []
    with np.errstate(all="ignore"):
        if start is not None:
            kernel_result = _arch_model(standard, spec).fix(start)
            if spec.compiled and spec.kind == "egarch":
                return kernel_result  # from here arch would climb on, to where the filter is not invertible
            least_likelihood = kernel_result.loglikelihood - _LIKELIHOOD_SLACK
            starts = [start, None]
        for values in starts:
            result = _arch_model(standard, spec).fit(disp="off", show_warning=False, starting_values=values)
            if result.convergence_flag == 0 and result.loglikelihood > least_likelihood and _invertible(result, spec):
                results.append(result)
                if spec.compiled:
                    break
    if results:
        return max(results, key=lambda result: result.loglikelihood)
    if kernel_result is None:
        raise InputError(f"{spec.label} did not converge on these returns. Try a simpler filter or other dates.")
    return kernel_result


def _parameter_names(spec: Filter) -> list[str]:
    """The names of a GARCH-type filter's parameters, in arch's order."""
    names = ["mean", *(f"ar[{lag}]" for lag in spec.lags), "omega"]
    names += [f"alpha[{lag}]" for lag in range(1, spec.p + 1)]
    if spec.asymmetric:
        names.append("gamma[1]")
    names += [f"beta[{lag}]" for lag in range(1, spec.q + 1)]
    if spec.student:
        names.append("df")
    return names


def _estimated_names(names: list[str], spec: Filter) -> list[str]:
    """Leave out the df, which comes last, if it was given."""
    return names[:-1] if spec.student and spec.df else names


def _kernel_fit(returns: Floats, spec: Filter) -> FilterFit | None:
    """The very fit that a backtest makes of this window, with no standard errors.

    None if the kernel found none, or if a residual of zero hides that day's volatility.
    """
    values, residuals, likelihood = kernel_optimum(returns, spec)
    if not (np.isfinite(likelihood) and residuals.all()):
        return None
    names = _parameter_names(spec)
    ar_terms = zip(spec.lags, values[1:], strict=False)
    lagged = sum(weight * returns[spec.skipped - lag : -lag] for lag, weight in ar_terms)
    shocks = returns[spec.skipped :] - values[0] - lagged
    return FilterFit(
        spec=spec,
        returns=returns,
        sigma=shocks / residuals,
        residuals=residuals,
        parameters=dict(zip(names, values.tolist(), strict=True)),
        errors=dict.fromkeys(_estimated_names(names, spec), np.nan),
        log_likelihood=likelihood,
    )


def _unit_conversion(names: list[str], unit: float, spec: Filter) -> tuple[Floats, Floats]:
    """The matrix and the shift that take parameters fitted at unit variance to the data's `unit`."""
    omega = names.index("omega")
    jacobian = np.eye(len(names))
    shift = np.zeros(len(names))
    jacobian[0, 0] = unit
    if spec.kind == "egarch":
        shift[omega] = np.log(unit**2)
        jacobian[omega, [name.startswith("beta") for name in names]] = -shift[omega]
    else:
        jacobian[omega, omega] = unit**2
    return jacobian, shift


def _covariance(result: Any) -> Floats:
    """The robust covariance of arch's estimates, or NaN where it cannot be had."""
    try:
        return result.model.compute_param_cov(result.params.to_numpy())
    except np.linalg.LinAlgError:
        count = len(result.params)
        return np.full((count, count), np.nan)


def _arch_fit(returns: Floats, spec: Filter, with_errors: bool) -> FilterFit:
    """Fit through arch at unit variance, and convert the result back to the data's unit."""
    unit = float(returns.std())
    result = _best_result(returns / unit, spec)
    names = _parameter_names(spec)
    jacobian, shift = _unit_conversion(names, unit, spec)
    values = jacobian @ result.params.to_numpy() + shift
    errors = np.full(len(names), np.nan)
    if with_errors:
        with np.errstate(all="ignore"):
            errors = np.sqrt(np.diag(jacobian @ _covariance(result) @ jacobian.T))
    return FilterFit(
        spec=spec,
        returns=returns,
        sigma=unit * np.asarray(result.conditional_volatility)[spec.skipped :],
        residuals=np.asarray(result.std_resid)[spec.skipped :],
        parameters=dict(zip(names, values.tolist(), strict=True)),
        errors=dict(zip(_estimated_names(names, spec), errors.tolist(), strict=False)),
        log_likelihood=float(result.loglikelihood - result.nobs * np.log(unit)),
    )


def fit_filter(returns: Floats, spec: Filter, with_errors: bool = True, ranges: Floats | None = None) -> FilterFit:
    """Fit a filter to all of `returns`.

    It is fitted at unit variance and converted back, so that the result does not depend on the data's unit.
    """
    if np.ptp(returns) == 0:
        raise InputError("The returns do not vary, so there is no volatility to fit.")
    if spec.kind == "ewma":
        return _fit_ewma(returns, spec)
    if len(returns) < FEWEST_RETURNS + spec.skipped:
        raise InputError(f"{spec.label} needs {FEWEST_RETURNS + spec.skipped} returns, and there are {len(returns)}.")
    if spec.reads_ranges:
        return RangeFilter(returns, ranges, spec).fit(0, len(returns), with_errors)
    if spec.compiled and not with_errors:
        fit = _kernel_fit(returns, spec)
        if fit is not None:
            return fit
    return _arch_fit(returns, spec, with_errors)


def rank_by_aic(
    returns: Floats,
    kinds: tuple[str, ...] = ("garch", "gjr", "egarch"),
    innovations: tuple[bool, ...] = (False, True),
    progress: Progress = no_progress,
) -> list[FilterFit]:
    """Fit filters with up to two AR lags and orders up to 2, and give them best first.

    All are scored on the same days. `innovations` holds the values of `Filter.student` to try.
    """
    grid = list(product(kinds, _RANKED_LAGS, _RANKED_ORDERS, innovations))
    most_lags = max(map(len, _RANKED_LAGS))
    fits = []
    last_error = None
    for done, (kind, lags, (p, q), student) in enumerate(grid):
        progress(done / len(grid))
        try:
            spec = Filter(kind, lags=lags, p=p, q=q, student=student)
            fits.append(fit_filter(returns[most_lags - len(lags) :], spec, with_errors=False))
        except InputError as error:
            last_error = error
    if last_error and not fits:
        raise last_error
    return sorted(fits, key=lambda fit: fit.aic)
