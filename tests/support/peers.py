"""The same models as a plain loop of arch and scipy.stats: the oracle for accuracy, and the baseline for speed."""

import warnings
from typing import Any

import numpy as np
from arch import arch_model
from scipy import stats

from evt_core.forecast.spec import parse_model
from evt_core.types import Floats
from evt_core.volatility.filters import Filter
from evt_core.volatility.rolling import RollingFilter, Schedule, stretches


def arch_model_for(returns: Floats, spec: Filter) -> Any:
    return arch_model(
        returns,
        mean="ar",
        lags=list(spec.lags) or 0,
        vol="egarch" if spec.kind == "egarch" else "garch",
        p=spec.p,
        o=int(spec.kind != "garch"),
        q=spec.q,
        dist="t" if spec.student else "normal",
        rescale=False,
    )


def plain_forecast(window: Floats, model: str, level: float) -> float:
    """The next day's lower-tail VaR from one window."""
    kind, _, tail = model.partition(":")[0].rpartition("-")
    mean, sigma, losses = 0.0, 1.0, -window
    if kind:
        fit = arch_model_for(window, parse_model(model).members[0].filter).fit(disp="off", show_warning=False)
        ahead = fit.forecast(horizon=1)
        mean, sigma, losses = ahead.mean.iloc[-1, 0], np.sqrt(ahead.variance.iloc[-1, 0]), -fit.std_resid[1:]
    if tail == "pot":
        count = round(0.1 * len(losses))
        top = np.sort(losses)[::-1]
        shape, _, scale = stats.genpareto.fit(top[:count] - top[count], floc=0)
        quantile = stats.genpareto.isf((1 - level) * len(losses) / count, shape, top[count], scale)
    elif tail == "gev":
        quantile = stats.genextreme.ppf(level**20, *stats.genextreme.fit(losses.reshape(-1, 20).max(axis=1)))
    elif tail == "t":
        df = fit.params["nu"]
        quantile = stats.t.ppf(level, df) * np.sqrt((df - 2) / df)
    else:
        quantile = stats.norm.ppf(level)
    return float(sigma * quantile - mean)


def error_growth(result: Any) -> float:
    """The mean daily log growth of an error in the state of arch's EGARCH. Below 0 it is invertible."""
    terms, z = result.params, np.asarray(result.std_resid)
    z = z[~np.isnan(z)]
    alphas, betas = (np.array([terms.get(f"{name}[{lag}]", 0) for lag in range(1, 6)]) for name in ("alpha", "beta"))
    slopes = betas - np.outer(np.abs(z), alphas) / 2
    slopes[:, 0] -= terms["gamma[1]"] * z / 2
    errors = np.eye(1, len(z) + 5)[0]
    for day, row in enumerate(slopes):
        errors[day + 1 : day + 6] += row * errors[day]
    return float(np.log(np.abs(errors[-5:]).sum() + 1e-300) / len(z))


def shortfalls(returns: Floats, spec: Filter, starts: np.ndarray) -> Floats:
    """How far the daily-refit kernel is under arch, on the 1,000-day windows from `starts` where arch is invertible."""
    rolling = RollingFilter(returns, spec, Schedule())
    ours = np.concatenate(
        [rolling.fit(stretch).log_likelihood for stretch in stretches(Schedule(), spec, len(returns))]
    )
    with warnings.catch_warnings(action="ignore"):
        fits = [
            arch_model_for(returns[start : start + 1000], spec).fit(disp="off", show_warning=False) for start in starts
        ]
    gaps = np.array([fit.loglikelihood for fit in fits]) - ours[starts]
    return gaps[[spec.kind != "egarch" or error_growth(fit) < 0 for fit in fits]]
