"""Experiments with a known truth: how often intervals cover it, and how often tests reject it."""

from collections import Counter

import numpy as np
from scipy import stats

from evt_core.backtest.record import Record
from evt_core.forecast.parametric_tails import normal_risk, t_risk
from evt_core.tails.distributions import Distribution
from evt_core.tails.estimation import Method, fit_sample
from evt_core.tails.goodness_of_fit import anderson_darling
from evt_core.tails.intervals import QUANTITIES, bootstrap_intervals, delta_interval, profile_intervals
from evt_core.tails.peaks import fit_over_threshold

SAMPLES = 2000


def interval_coverage(
    shape: float, days: int, samples: int = SAMPLES, resamples: int = 499, level: float = 0.99
) -> dict[str, float]:
    """For GPD losses over their true 90% quantile."""
    law, generator = stats.genpareto(shape), np.random.default_rng(1)
    truth = {"shape": shape, "var": law.ppf(level), "es": law.expect(lb=law.ppf(level)) / (1 - level)}
    covered: Counter[str] = Counter()
    for _ in range(samples):
        tail = fit_over_threshold(law.rvs(days, random_state=generator), law.ppf(0.9))
        methods = {
            "profile": profile_intervals(tail, level),
            "delta": {quantity: delta_interval(tail, quantity, level) for quantity in QUANTITIES},
            "bootstrap": bootstrap_intervals(tail, level, resamples),
        }
        for method, intervals in methods.items():
            for quantity, interval in intervals.items():
                covered[f"{method} {quantity}"] += int(interval.lower <= truth[quantity] <= interval.upper)
    return {case: count / samples for case, count in covered.items()}


def rejection_rate(method: Method, size: int, samples: int = SAMPLES, resamples: int = 499) -> float:
    """Of the Anderson-Darling test, at a shape of 0.2."""
    law, generator = Distribution(method.family, 0.0, 1.0, 0.2), np.random.default_rng(2)
    fits = (fit_sample(method, law.quantile(generator.random(size))) for _ in range(samples))
    return float(np.mean([anderson_darling(fit, resamples, seed).p_value <= 0.05 for seed, fit in enumerate(fits)]))


def backtest_rejections(model: str, samples: int = SAMPLES, days: int = 2500, level: float = 0.975) -> dict[str, float]:
    """The 'true' model of t(5) losses with known changing volatility, or a 'normal' model of t(3) losses."""
    generator, df = np.random.default_rng(3), 5 if model == "true" else 3
    var, es = t_risk(df, level) if model == "true" else normal_risk(level)
    rejected: Counter[str] = Counter()
    for _ in range(samples):
        sigma = np.exp(0.4 * np.sin(np.arange(days) / 50))
        losses = sigma * generator.standard_t(df, days) * np.sqrt((df - 2) / df)
        for name, outcome in Record(
            model, level, np.arange(days), losses, sigma * var, sigma * es, sigma
        ).tests.items():
            rejected[name] += outcome.rejected
    return {name: count / samples for name, count in rejected.items()}
