"""Tests of VaR from its violations: are there the right number, and do they come unannounced?

`hits` is True on each day of a violation, and `p` is the rate that the level promises. Likelihoods are kept in logs.
"""

import numpy as np
import scipy
from scipy import special

from evt_core.numerics.inference import Outcome
from evt_core.types import Bools, Floats

_DQ_LAGS = 4
"""The number of past days that the dynamic quantile test regresses on."""
_DQ_TOO_FEW_DAYS = 5 * _DQ_LAGS
_DURATION_FEWEST_VIOLATIONS = 3
_WEIBULL_SHAPES = (0.001, 10)
"""The range in which the duration test seeks the Weibull shape of the gaps."""
_EQUALLY_LIKELY = 1e-7
"""Log probabilities that differ by less than this are taken as equal."""


def _chi_squared(name: str, statistic: float, df: int) -> Outcome:
    """The outcome of a statistic that is chi-square with `df` degrees of freedom. One below zero is taken as zero."""
    statistic = max(float(statistic), 0.0)
    return Outcome(name, statistic, float(special.chdtrc(df, statistic)))


def _log_likelihood(quiet: float, violations: float, rate: float | None = None) -> float:
    """The log-likelihood of these counts of quiet days and violations: at `rate`, or else at their own."""
    if rate is None:
        rate = violations / max(quiet + violations, 1)
    return float(special.xlog1py(quiet, -rate) + special.xlogy(violations, rate))


def kupiec(violations: int, days: int, p: float) -> Outcome:
    """Test by likelihood ratio whether the rate of violations is `p`."""
    quiet = days - violations
    gain = _log_likelihood(quiet, violations) - _log_likelihood(quiet, violations, p)
    return _chi_squared("Kupiec", 2 * gain, 1)


def transitions(hits: Bools) -> np.ndarray:
    """The 2 x 2 table whose entry [i, j] counts the days in state j after a day in state i. 1 is a violation."""
    return np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2)


def independence(hits: Bools) -> Outcome:
    """Test by likelihood ratio whether a violation changes the chance of one on the next day (Christoffersen)."""
    counts = transitions(hits)
    gain = _log_likelihood(*counts[0]) + _log_likelihood(*counts[1]) - _log_likelihood(*counts.sum(axis=0))
    return _chi_squared("Independence", 2 * gain, 1)


def conditional_coverage(hits: Bools, p: float) -> Outcome:
    """Test the rate and the independence of violations at once, by the sum of the two statistics."""
    statistic = kupiec(int(hits.sum()), len(hits), p).statistic + independence(hits).statistic
    return _chi_squared("Conditional coverage", statistic, 2)


def binomial_log_pmf(days: int, p: float) -> Floats:
    """The log probability of each count of violations, from 0 to `days`."""
    counts = np.arange(days + 1)
    return (
        counts * np.log(p)
        + (days - counts) * np.log1p(-p)
        - np.log(days + 1)
        - special.betaln(counts + 1, days - counts + 1)
    )


def binomial_exact(violations: int, days: int, p: float) -> Outcome:
    """Test the count exactly. The p-value is two-sided: the total chance of all counts that are no likelier."""
    log_pmf = binomial_log_pmf(days, p)
    no_likelier = log_pmf <= log_pmf[violations] + _EQUALLY_LIKELY
    p_value = float(np.exp(log_pmf[no_likelier]).sum())
    return Outcome("Binomial, exact", violations, min(p_value, 1.0))


def binomial_z(violations: int, days: int, p: float) -> Outcome:
    """Test the count by the normal approximation, two-sided and with a continuity correction."""
    gap = violations - days * p
    z = float(np.sign(gap) * max(abs(gap) - 0.5, 0.0) / np.sqrt(days * p * (1 - p)))
    return Outcome("Binomial, z", z, float(2 * special.ndtr(-abs(z))))


def contingency(hits: Bools) -> Outcome:
    """Test the independence of violations by Pearson's chi-square on the table of transitions."""
    counts = transitions(hits)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1)
    if not expected.all():
        return Outcome("Contingency", note="Needs forecasts both kept and broken.")
    return _chi_squared("Contingency", ((counts - expected) ** 2 / expected).sum(), 1)


def dynamic_quantile(hits: Bools, var: Floats, p: float) -> Outcome:
    """Test whether the VaR itself, or the last four days, can predict a violation (Engle and Manganelli)."""
    if len(hits) <= _DQ_TOO_FEW_DAYS:
        return Outcome("Dynamic quantile", note=f"Needs more than {_DQ_TOO_FEW_DAYS} forecasts.")
    surprise = hits - p
    constant = np.ones(len(hits) - _DQ_LAGS)
    scaled_var = var[_DQ_LAGS:] / (np.abs(var).max() or 1)
    lagged = [surprise[_DQ_LAGS - lag : -lag] for lag in range(1, _DQ_LAGS + 1)]
    design = np.column_stack([constant, scaled_var, *lagged])
    weights, _, rank, _ = np.linalg.lstsq(design, surprise[_DQ_LAGS:], rcond=1e-9)
    return _chi_squared("Dynamic quantile", np.sum((design @ weights) ** 2) / (p * (1 - p)), int(rank))


def duration(hits: Bools) -> Outcome:
    """Test Weibull against exponential gaps between violations (Christoffersen and Pelletier).

    The spells before the first violation and after the last are censored.
    """
    days = np.flatnonzero(hits) + 1
    if len(days) < _DURATION_FEWEST_VIOLATIONS or hits.all():
        note = f"Needs at least {_DURATION_FEWEST_VIOLATIONS} violations, and some forecasts that held."
        return Outcome("Duration", note=note)
    gaps = np.diff(days).astype(float)
    censored = []
    if not hits[0]:
        censored.append(days[0])
    if not hits[-1]:
        censored.append(len(hits) - days[-1])
    spells = np.concatenate([gaps, censored])

    def cost(shape: float) -> float:
        """Minus the Weibull log-likelihood at its best scale, up to a constant. A shape of 1 is the exponential."""
        return float(len(gaps) * np.log(np.sum(spells**shape) / shape) - (shape - 1) * np.log(gaps).sum())

    best = scipy.optimize.minimize_scalar(cost, bounds=_WEIBULL_SHAPES, options={"xatol": 1e-9})
    return _chi_squared("Duration", 2 * (cost(1.0) - best.fun), 1)
