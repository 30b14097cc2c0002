"""The losses beyond VaR as a whole, since their mean in money is not their mean converted to money."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evt_core.data.series import in_money
from evt_core.forecast.model_state import ModelState
from evt_core.forecast.spec import TAILS
from evt_core.forecast.windows import Status, Windows
from evt_core.tails.order_statistics import tail_size
from evt_core.types import Floats

REMOTE_DAYS = 100_000
"""Under a heavy tail a short's losses have no mean in money, so they are cut at the level of this period."""
_LEAST_RARITY = 10
"""The cut is at least this many times as rare as VaR."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_FULL_DEPTH = 18.0
"""A tail that needs no cut is followed until its chance has fallen by e to this power."""


def remote_chance(level: float, days: int = 1) -> float:
    """The chance of a loss over `days` beyond the point at which a short position's tail is cut."""
    return min(days / REMOTE_DAYS, (1 - level) / _LEAST_RARITY)


@dataclass(frozen=True, eq=False)
class TailLosses:
    """The losses beyond VaR, on the log scale, with weights that add up to 1."""

    losses: Floats
    weights: Floats

    @classmethod
    def averaged(cls, parts: Sequence["TailLosses"]) -> "TailLosses":
        """Average several tails quantile by quantile, as the members of a model are averaged."""
        orders = [np.argsort(-part.losses) for part in parts]
        shares = [np.cumsum(part.weights[order]) for part, order in zip(parts, orders, strict=True)]
        # Cut the weight wherever any part steps to its next loss, so that each has one loss in every piece.
        edges = np.unique(np.concatenate([[0.0], *shares]))
        middles = (edges[1:] + edges[:-1]) / 2
        losses = [
            part.losses[order][np.searchsorted(share[:-1], middles)]
            for part, order, share in zip(parts, orders, shares, strict=True)
        ]
        return cls(np.mean(losses, axis=0), np.diff(edges))

    @classmethod
    def of_sample(cls, losses: Floats, var: float, level: float) -> "TailLosses":
        """Take the losses of a sample that its empirical ES is the mean of. VaR has any weight that is left."""
        above = losses[losses > var]
        size = float(tail_size(losses[None, :], np.array([var]), np.array([len(losses)]), level)[0])
        weights = np.append(np.ones(len(above)), size - len(above)) / size
        return cls(np.append(above, var), weights)

    @classmethod
    def _of_law(cls, state: ModelState, window: Windows, level: float) -> "TailLosses":
        """Take a fitted tail's quantiles at Gauss-Legendre nodes in the log of the chance.

        All that is rarer than the last node is put at the cut.
        """
        is_cut = window.sign > 0 and state.series.unit == "%"
        depth = np.log((1 - level) / remote_chance(level)) if is_cut else _FULL_DEPTH
        depths = np.append(depth * (_NODES + 1) / 2, depth)
        levels = 1 - (1 - level) * np.exp(-depths)
        losses = np.array([risk.var[0] for risk in state.risks(window, tuple(levels))])
        weights = np.append(depth / 2 * _WEIGHTS, 1.0) * np.exp(-depths)
        return cls(losses, weights)

    @classmethod
    def of(cls, state: ModelState, level: float, sign: float) -> "TailLosses":
        """Take tomorrow's losses beyond VaR, by one member of a model."""
        window = state.facing(sign)
        sample = TAILS[state.member.tail].sample
        (risk,) = state.risks(window, (level,))
        if sample:
            of_residuals = cls.of_sample(sample(window), float(risk.var[0]), level)
        elif risk.status[0] == Status.EMPIRICAL:
            of_residuals = cls.of_sample(window.losses[0], float(risk.var[0]), level)
        else:
            of_residuals = cls._of_law(state, window, level)
        return cls(sign * state.mean + state.sigma * of_residuals.losses, of_residuals.weights)

    def in_money(self, position: float, tail: str, factor: float = 1.0) -> float:
        """The mean amount lost on `position`, were each log loss multiplied by `factor`."""
        return float(self.weights @ in_money(factor * self.losses, position, tail))
