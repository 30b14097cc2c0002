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

PATHS = 100_000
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
    """Kept for the last horizon only."""


def horizons_table(risks: Sequence[HorizonRisk], level: float, money: float = 1.0) -> pd.DataFrame:
    names = ("var", "es", "root_var", "root_es")
    return pd.DataFrame(
        [{"days": one.days, "level": level, **{name: money * getattr(one, name) for name in names}} for one in risks]
    )


def _range_variances(state: ModelState, shocks: Floats) -> Floats:
    """For each of these ascending shocks, that of the window's day of the same rank, grown or shrunk with the shock."""
    fit, size = state.fit, len(state.residuals)
    if fit.range_variances is None:
        return np.zeros(len(shocks))
    residuals, variances = fit.residuals[-size:], (fit.range_variances / fit.sigma**2)[-size:]
    days = np.argsort(residuals)[np.arange(len(shocks)) * size // len(shocks)]
    return variances[days] * (1 + shocks**2) / (1 + residuals[days] ** 2)


def _simulated(
    state: ModelState, days: int, level: float, sign: float, progress: Progress
) -> tuple[Floats, TailLosses]:
    """Each day uses every quantile once, shuffled."""
    generator, shocks, recursion = np.random.default_rng(SEED), state.quantiles(PATHS, sign), Recursion(state.fit)
    variances, losses, risks = _range_variances(state, shocks), np.zeros(PATHS), np.empty((days, 2))
    deepest = int(PATHS * (1 - level)) + 2
    for day in range(days):
        order = generator.permutation(PATHS)
        losses += sign * recursion.advance(shocks[order], variances[order])
        worst = -np.sort(np.partition(-losses, deepest)[: deepest + 1])
        risks[day] = np.ravel(empirical_risk(worst[None, :], np.array([PATHS]), level))
        progress((day + 1) / days)
    beyond = worst[: max(round(PATHS * (1 - level)), 1)]
    if sign > 0:
        beyond = np.minimum(beyond, worst[int(PATHS * remote_chance(level, days))])
    return risks, TailLosses(beyond, np.full(len(beyond), 1 / len(beyond)))


def _moves(returns: Floats, days: int) -> Floats:
    """Over as many days, and over one. A horizon of more than half the series goes by the square-root rule."""
    seen, totals = min(days, len(returns) // 2), np.cumsum(np.append(0.0, returns))
    return np.append((totals[seen:] - totals[:-seen]) * (days / seen) ** 0.5, returns)


def largest_move(returns: Floats, days: int) -> float:
    return float(np.abs(_moves(returns, days)).max())


def _credible(losses: Floats, days: int, level: float, risk: Floats, first: Floats) -> list[float]:
    """`risk` and `first` are VaR and ES, over the days and over one."""
    moves = _moves(losses, days)
    most = [ceiling(np.abs(moves).max(), len(losses), level, shortfall) for shortfall in (False, True)]
    runaway = risk > np.maximum(_RUNAWAY * np.abs(first) * days**0.5, moves.max())
    return np.where(np.logical_and.accumulate((np.abs(risk) <= most) & ~runaway), risk, np.nan).tolist()


def horizon_risk(
    members: Sequence[ModelState], days: int, level: float, tail: str = "lower", progress: Progress = no_progress
) -> list[HorizonRisk]:
    """The mean of the members', for each horizon from 1 to `days`."""
    days, sign, returns = limits.HORIZON.check(days), loss_sign(tail), members[0].series.returns
    with np.errstate(all="ignore"):
        parts = [_simulated(one, days, level, sign, stage(progress, i, len(members))) for i, one in enumerate(members)]
    means = np.mean([risks for risks, _ in parts], axis=0)
    figures = [_credible(sign * returns, day, level, risk, means[0]) for day, risk in enumerate(means, 1)]
    *earlier, last = (
        HorizonRisk(day, var, es, figures[0][0] * day**0.5, figures[0][1] * day**0.5)
        for day, (var, es) in enumerate(figures, 1)
    )
    return [*earlier, replace(last, tail_losses=TailLosses.averaged([beyond for _, beyond in parts]))]
