"""Tests of VaR from its violations: are there the right number, and do they come unannounced?

`hits` is True on each day of a violation, and `p` is the rate that the level promises. Likelihoods are kept in logs.
"""

import numpy as np
import scipy
from scipy import special

from evt_core.numerics.inference import Outcome
from evt_core.types import Bools, Floats

_DQ_LAGS = 4


def _chi_squared(name: str, statistic: float, df: int) -> Outcome:
    statistic = max(float(statistic), 0.0)
    return Outcome(name, statistic, float(special.chdtrc(df, statistic)))


def _log_likelihood(quiet: float, hits: float, rate: float | None = None) -> float:
    rate = hits / max(quiet + hits, 1) if rate is None else rate
    return float(special.xlog1py(quiet, -rate) + special.xlogy(hits, rate))


def kupiec(violations: int, days: int, p: float) -> Outcome:
    quiet = days - violations
    return _chi_squared("Kupiec", 2 * (_log_likelihood(quiet, violations) - _log_likelihood(quiet, violations, p)), 1)


def transitions(hits: Bools) -> np.ndarray:
    """Entry [i, j] counts the days in state j that follow a day in state i."""
    return np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2)


def independence(hits: Bools) -> Outcome:
    counts = transitions(hits)
    gain = _log_likelihood(*counts[0]) + _log_likelihood(*counts[1]) - _log_likelihood(*counts.sum(axis=0))
    return _chi_squared("Independence", 2 * gain, 1)


def conditional_coverage(hits: Bools, p: float) -> Outcome:
    statistic = kupiec(int(hits.sum()), len(hits), p).statistic + independence(hits).statistic
    return _chi_squared("Conditional coverage", statistic, 2)


def binomial_log_pmf(days: int, p: float) -> Floats:
    counts = np.arange(days + 1)
    return (
        counts * np.log(p)
        + (days - counts) * np.log1p(-p)
        - np.log(days + 1)
        - special.betaln(counts + 1, days - counts + 1)
    )


def binomial_exact(violations: int, days: int, p: float) -> Outcome:
    """Two-sided: the total chance of all counts that are no likelier than this one."""
    log_pmf = binomial_log_pmf(days, p)
    return Outcome(
        "Binomial, exact", violations, min(float(np.exp(log_pmf[log_pmf <= log_pmf[violations] + 1e-7]).sum()), 1.0)
    )


def binomial_z(violations: int, days: int, p: float) -> Outcome:
    gap = violations - days * p
    z = float(np.sign(gap) * max(abs(gap) - 0.5, 0.0) / np.sqrt(days * p * (1 - p)))
    return Outcome("Binomial, z", z, float(2 * special.ndtr(-abs(z))))


def contingency(hits: Bools) -> Outcome:
    counts = transitions(hits)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1)
    if not expected.all():
        return Outcome("Contingency", note="Needs forecasts both kept and broken.")
    return _chi_squared("Contingency", ((counts - expected) ** 2 / expected).sum(), 1)


def dynamic_quantile(hits: Bools, var: Floats, p: float) -> Outcome:
    """Engle and Manganelli: can the VaR itself, or the last four days, predict a violation?"""
    if len(hits) <= 5 * _DQ_LAGS:
        return Outcome("Dynamic quantile", note=f"Needs more than {5 * _DQ_LAGS} forecasts.")
    surprise = hits - p
    lagged = [surprise[_DQ_LAGS - lag : -lag] for lag in range(1, _DQ_LAGS + 1)]
    design = np.column_stack([np.ones(len(hits) - _DQ_LAGS), var[_DQ_LAGS:] / (np.abs(var).max() or 1), *lagged])
    weights, _, rank, _ = np.linalg.lstsq(design, surprise[_DQ_LAGS:], rcond=1e-9)
    return _chi_squared("Dynamic quantile", np.sum((design @ weights) ** 2) / (p * (1 - p)), int(rank))


def duration(hits: Bools) -> Outcome:
    """Christoffersen and Pelletier: Weibull against exponential gaps, the first and the last being censored."""
    days = np.flatnonzero(hits) + 1
    if len(days) < 3 or hits.all():
        return Outcome("Duration", note="Needs at least 3 violations, and some forecasts that held.")
    gaps = np.diff(days).astype(float)
    spells = np.concatenate([gaps, [days[0]] * (not hits[0]), [len(hits) - days[-1]] * (not hits[-1])])

    def cost(shape: float) -> float:
        return float(len(gaps) * np.log(np.sum(spells**shape) / shape) - (shape - 1) * np.log(gaps).sum())

    best = scipy.optimize.minimize_scalar(cost, bounds=(0.001, 10), options={"xatol": 1e-9})
    return _chi_squared("Duration", 2 * (cost(1.0) - best.fun), 1)
