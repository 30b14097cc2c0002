"""Records of true and wrong models of a GARCH market, to count the verdicts on."""

from collections import Counter
from collections.abc import Callable

import numpy as np
from scipy import stats

from evt_core.backtest.record import Record
from evt_core.data.simulate import garch_volatility
from evt_core.forecast.parametric_tails import normal_risk, t_risk
from evt_core.types import Floats

Forecaster = Callable[[Floats, float], tuple[Floats, Floats]]
"""From the true volatilities and the level to VaR and ES."""
Case = tuple[float, Forecaster]
"""The degrees of freedom of the market's shocks, and a model of it."""


def _scaled(risk: Callable[[float], tuple[float, float]]) -> Forecaster:
    return lambda sigma, level: (sigma * risk(level)[0], sigma * risk(level)[1])


def true_model(df: float) -> Case:
    return df, _scaled(lambda level: t_risk(df, level))


def _flat(sigma: Floats, level: float) -> tuple[Floats, Floats]:
    """The quantile of all the days together, so that the count is right on average."""
    grid = np.linspace(0.3, 6, 200) * sigma.mean() * t_risk(5, level)[0] / 2
    var = np.interp(level - 1, -stats.t.sf(grid[:, None] / sigma[::10] / 0.6**0.5, 5).mean(axis=1), grid)
    return np.full(len(sigma), var), np.full(len(sigma), 1.5 * var)


def _shallow(level: float) -> tuple[float, float]:
    var, es = t_risk(5, level)
    return var, (var + es) / 2


WRONG_MODELS: dict[str, Case] = {
    "Twice the violations": (5, _scaled(lambda level: t_risk(5, 2 * level - 1))),
    "A flat VaR with the right count": (5, _flat),
    "A normal tail on t(5) shocks": (5, _scaled(normal_risk)),
    "The right VaR, with ES half as far past it": (5, _scaled(_shallow)),
}


def simulated_record(case: Case, days: int, level: float, seed: int) -> Record:
    df, model = case
    shocks = np.random.default_rng([seed, days]).standard_t(df, days) * np.sqrt((df - 2) / df)
    sigma = garch_volatility(shocks, 0.02, 0.09, 0.89)[:-1]
    return Record("model", level, np.arange(days), sigma * shocks, *model(sigma, level), sigma)


def shares(case: Case, days: int, level: float, runs: int) -> dict[str, float]:
    counts = Counter(simulated_record(case, days, level, seed).verdict for seed in range(runs))
    return {word: counts[word] / runs for word in ("holds", "doubtful", "fails", "untested")}
