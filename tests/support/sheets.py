"""Sheets of P&L and VaR with a known truth, made by the kinds of model that banks use."""

import numpy as np
import pandas as pd
from scipy import stats

from evt_core.data.simulate import garch_volatility

T99, T975 = (float(stats.t.ppf(level, 5) * 0.6**0.5) for level in (0.99, 0.975))
ES975 = float(stats.t.expect(args=(5,), lb=stats.t.ppf(0.975, 5), conditional=True) * 0.6**0.5)
WARM_UP = 250


def dates(size):
    return pd.bdate_range("2016-01-04", periods=size, name="Date")


def market(size, seed=0, scale=1e5):
    """Profits and their true volatility."""
    shocks = np.random.default_rng([seed, size]).standard_t(5, size) * 0.6**0.5
    sigma = scale * garch_volatility(shocks, 0.02, 0.09, 0.89)[:-1]
    return (sigma * shocks).round(), sigma


def desk(size=500, seed=0):
    """With the true VaR and ES, and all three kinds of P&L."""
    profit, sigma = market(size, seed)
    noise = np.random.default_rng(seed).normal(0, 0.2, (2, size)) * sigma
    columns = {
        "Actual P&L": profit + noise[0],
        "Hypothetical P&L": profit,
        "Risk-theoretical P&L": profit + noise[1],
        "VaR 99%": T99 * sigma,
        "VaR 97.5%": T975 * sigma,
        "ES 97.5%": ES975 * sigma,
    }
    return pd.DataFrame(columns, dates(size)).round()


def ewma(profit):
    return 2.326 * pd.Series(profit**2).ewm(alpha=0.06).mean().shift().to_numpy() ** 0.5


def historical(profit):
    return -pd.Series(profit).rolling(WARM_UP).quantile(0.01).shift().to_numpy()


def forecasts(style, profit, sigma, seed):
    """The P&L that a desk of this style has, and its 99% VaR. The first `WARM_UP` days are to be dropped."""
    generator = np.random.default_rng(seed)
    position = np.exp(pd.Series(generator.normal(0, 1.2, len(profit))).ewm(alpha=0.15).mean().to_numpy())
    return {
        "True": lambda: (profit, T99 * sigma),
        "EWMA": lambda: (profit, ewma(profit)),
        "Historical": lambda: (profit, historical(profit)),
        "Historical, trading": lambda: (profit * position, historical(profit) * position),
        "Cautious, with fees": lambda: (profit + 0.4 * sigma.mean(), 1.4 * historical(profit)),
        "A third too low": lambda: (profit, ewma(profit) / 1.5),
    }[style]()


STYLES = ("True", "EWMA", "Historical", "Historical, trading", "Cautious, with fees", "A third too low")


def styled(style, size, seed):
    profit, var = forecasts(style, *market(size + WARM_UP, seed), seed)
    return pd.DataFrame({"P&L": profit[WARM_UP:], "VaR 99%": var[WARM_UP:]}, dates(size))


def csv(frame, **options):
    return frame.to_csv(**options).encode()
