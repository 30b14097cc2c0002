"""Risk over several days, by simulating a model's filter with shocks from its own tail."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.kinds import loss_sign
from evt_core.forecast.credibility import ceiling
from evt_core.forecast.model_state import ModelState
from evt_core.forecast.tail_losses import TailLosses, remote_chance
from evt_core.numerics.inference import SEED
from evt_core.runtime.progress import Progress, no_progress, stage
from evt_core.tails.order_statistics import empirical_risk
from evt_core.types import Floats
from evt_core.volatility.recursion import Recursion

SIMULATED_PATHS = 100_000
"""How many paths are simulated."""
_RUNAWAY = 3.0
"""Paths have run away if they give this many times the square-root rule, and more than the worst loss on record."""


@dataclass(frozen=True)
class HorizonRisk:
    """VaR and ES of the loss summed over `days`, and the one-day figures scaled by its square root.

    A figure of many times any move that the series has made over as many days is withheld, as NaN.
    """

    days: int
    var: float
    es: float
    root_var: float
    root_es: float
    tail_losses: TailLosses | None = None
    """The simulated losses beyond VaR, which are kept for the last horizon only."""


def horizons_table(risks: Sequence[HorizonRisk], level: float, money: float = 1.0) -> pd.DataFrame:
    """A row for each horizon, with its figures multiplied by `money`."""
    rows = [
        {
            "days": risk.days,
            "level": level,
            "var": money * risk.var,
            "es": money * risk.es,
            "root_var": money * risk.root_var,
            "root_es": money * risk.root_es,
        }
        for risk in risks
    ]
    return pd.DataFrame(rows)


def _range_variances(state: ModelState, shocks: Floats) -> Floats:
    """A standardised range variance for each of these ascending shocks, or zeros if the filter reads no ranges.

    It is that of the window's day of the same rank, grown or shrunk with the shock.
    """
    fit = state.fit
    if fit.range_variances is None:
        return np.zeros(len(shocks))
    size = len(state.residuals)
    residuals = fit.residuals[-size:]
    variances = (fit.range_variances / fit.sigma**2)[-size:]
    ranks = np.arange(len(shocks)) * size // len(shocks)
    days = np.argsort(residuals)[ranks]
    return variances[days] * (1 + shocks**2) / (1 + residuals[days] ** 2)


def _simulated(
    state: ModelState, days: int, level: float, sign: float, progress: Progress
) -> tuple[Floats, TailLosses]:
    """Simulate one member. Give a row of VaR and ES for each horizon, and the last horizon's losses beyond VaR.

    Each day uses every quantile of the shocks once, shuffled.
    """
    generator = np.random.default_rng(SEED)
    shocks = state.quantiles(SIMULATED_PATHS, sign)
    recursion = Recursion(state.fit)
    variances = _range_variances(state, shocks)
    losses = np.zeros(SIMULATED_PATHS)
    risks = np.empty((days, 2))
    deepest = int(SIMULATED_PATHS * (1 - level)) + 2  # the quantile lies between two losses, so sort a little past it
    for day in range(days):
        order = generator.permutation(SIMULATED_PATHS)
        losses += sign * recursion.advance(shocks[order], variances[order])
        worst = -np.sort(np.partition(-losses, deepest)[: deepest + 1])
        risks[day] = np.ravel(empirical_risk(worst[None, :], np.array([SIMULATED_PATHS]), level))
        progress((day + 1) / days)
    beyond_var = worst[: max(round(SIMULATED_PATHS * (1 - level)), 1)]
    if sign > 0:
        remote_loss = worst[int(SIMULATED_PATHS * remote_chance(level, days))]
        beyond_var = np.minimum(beyond_var, remote_loss)
    return risks, TailLosses(beyond_var, np.full(len(beyond_var), 1 / len(beyond_var)))


def _moves(returns: Floats, days: int) -> Floats:
    """Every move that the series has made over `days`, and over one day.

    A horizon of more than half the series goes by the square-root rule.
    """
    span = min(days, len(returns) // 2)
    totals = np.cumsum(np.append(0.0, returns))
    long_moves = (totals[span:] - totals[:-span]) * (days / span) ** 0.5
    return np.append(long_moves, returns)


def largest_move(returns: Floats, days: int) -> float:
    """The size of the largest move, either way, that the series has made over `days` or over one day."""
    return float(np.abs(_moves(returns, days)).max())


def _credible(losses: Floats, days: int, level: float, risk: Floats, one_day_risk: Floats) -> list[float]:
    """Give VaR and ES over `days`, with NaN for one that is not credible. ES is withheld whenever VaR is.

    `risk` and `one_day_risk` each hold a VaR and an ES. This check is on the log scale, where the paths are simulated:
    it catches a simulation that has gone astray, for every kind of series and for callers that never convert the
    figures. It cannot tell that a short position's plain loss is absurd, so `Outlook.credible` checks that too.
    """
    moves = _moves(losses, days)
    largest = np.abs(moves).max()
    ceilings = [ceiling(largest, len(losses), level), ceiling(largest, len(losses), level, shortfall=True)]
    runaway = risk > np.maximum(_RUNAWAY * np.abs(one_day_risk) * days**0.5, moves.max())
    var_is_credible, es_is_credible = (np.abs(risk) <= ceilings) & ~runaway
    if not var_is_credible:
        return [np.nan, np.nan]
    var, es = risk.tolist()
    return [var, es if es_is_credible else np.nan]


def horizon_risk(
    members: Sequence[ModelState], days: int, level: float, tail: str = "lower", progress: Progress = no_progress
) -> list[HorizonRisk]:
    """Simulate VaR and ES for each horizon from 1 to `days`, as the mean of the members' figures."""
    days = limits.HORIZON.check(days)
    sign = loss_sign(tail)
    losses = sign * members[0].series.returns
    with np.errstate(all="ignore"):
        simulations = [
            _simulated(state, days, level, sign, stage(progress, index, len(members)))
            for index, state in enumerate(members)
        ]
    means = np.mean([risks for risks, _ in simulations], axis=0)
    figures = [_credible(losses, day, level, risk, means[0]) for day, risk in enumerate(means, 1)]
    one_day_var, one_day_es = figures[0]
    horizons = [
        HorizonRisk(day, var, es, root_var=one_day_var * day**0.5, root_es=one_day_es * day**0.5)
        for day, (var, es) in enumerate(figures, 1)
    ]
    tail_losses = TailLosses.averaged([tail_losses for _, tail_losses in simulations])
    horizons[-1] = replace(horizons[-1], tail_losses=tail_losses)
    return horizons
