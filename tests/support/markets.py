"""Simulated markets whose VaR and ES for tomorrow are known."""

import numpy as np

from evt_core import run_backtest
from evt_core.data.series import Series
from evt_core.data.simulate import garch_volatility
from evt_core.forecast.outlook import Outlook
from evt_core.forecast.parametric_tails import t_risk

DF = 6
RANGE_TRUTH = (0.02, 0.16, 0.84)
"""omega, the weight of the range's variance, and beta."""


def range_market(days: int, seed: int) -> tuple[Series, float]:
    """Prices with highs and lows, and tomorrow's volatility. Each day is a random walk, with t shocks at its close."""
    generator, (omega, weight, beta) = np.random.default_rng(seed), RANGE_TRUTH
    mixing = np.sqrt((DF - 2) / generator.chisquare(DF, (days, 1)) / 26)
    walks = np.cumsum(generator.standard_normal((days, 26)) * mixing, axis=1)
    tops, bottoms = np.maximum(walks.max(axis=1), 0), np.minimum(walks.min(axis=1), 0)
    variances = [1.0]
    for spread in ((tops - bottoms) ** 2 / (4 * np.log(2))).tolist():
        variances.append(omega + (weight * spread + beta) * variances[-1])
    sigma = np.sqrt(variances)
    closes = np.cumsum(np.append(0, sigma[:-1] * walks[:, -1]))
    high, low = (100 * np.exp(np.append(0, closes[:-1] + sigma[:-1] * end) / 100) for end in (tops, bottoms))
    return Series("Simulated", "prices", 100 * np.exp(closes / 100), high=high, low=low), float(sigma[-1])


def garch_market(days: int, seed: int) -> tuple[Series, float]:
    shocks = np.random.default_rng(seed).standard_t(DF, days) * np.sqrt((DF - 2) / DF)
    sigma = garch_volatility(shocks, 0.02, 0.09, 0.89)
    return Series("Simulated", "percent_log_returns", sigma[:-1] * shocks), float(sigma[-1])


def outlook_of(series: Series, model: str, level: float = 0.99, tail: str = "lower") -> Outlook:
    record = run_backtest(series, model, level, tail=tail).records[0]
    return Outlook(series, model, level, tail, record.next_var, record.next_es)


def interval_covers(model: str, market: str, seed: int) -> tuple[bool, bool, float]:
    """Whether the intervals hold the true VaR and ES, after 2,500 days, and the width of the first over VaR."""
    series, sigma = (range_market if market == "range" else garch_market)(2500, seed)
    outlook = outlook_of(series, f"{model}:refit=1500")
    (var, es), chances = outlook.intervals(), 0.01 * (np.arange(20_000) + 0.5) / 20_000
    true_var, true_es = (
        series.plain(sigma * t_risk(DF, 1 - chance)[0]).mean() for chance in (np.array([0.01]), chances)
    )
    return (
        var.lower < true_var < var.upper,
        es.lower < true_es < es.upper,
        (var.upper - var.lower) / outlook.plain_var,
    )
