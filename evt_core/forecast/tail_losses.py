"""The losses beyond VaR as a whole, since their mean in money is not their mean converted to money."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evt_core.data.series import in_money
from evt_core.forecast.model_state import ModelState
from evt_core.forecast.spec import TAILS
from evt_core.forecast.windows import Status
from evt_core.tails.order_statistics import tail_size
from evt_core.types import Floats

REMOTE_DAYS = 100_000
"""Under a heavy tail a short's losses have no mean in money, so they are cut at the level of this period."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_FULL_DEPTH = 18.0


def remote_chance(level: float, days: int = 1) -> float:
    """Of a loss over `days` beyond that cut, which is at least ten times as rare as VaR."""
    return min(days / REMOTE_DAYS, (1 - level) / 10)


@dataclass(frozen=True, eq=False)
class TailLosses:
    """Losses on the log scale, with weights that add up to 1."""

    losses: Floats
    weights: Floats

    @classmethod
    def averaged(cls, parts: Sequence["TailLosses"]) -> "TailLosses":
        """Quantile by quantile, as the members of a model are."""
        orders = [np.argsort(-part.losses) for part in parts]
        shares = [np.cumsum(part.weights[order]) for part, order in zip(parts, orders, strict=True)]
        edges = np.unique(np.concatenate([[0.0], *shares]))
        middles = (edges[1:] + edges[:-1]) / 2
        losses = [
            part.losses[order][np.searchsorted(share[:-1], middles)]
            for part, order, share in zip(parts, orders, shares, strict=True)
        ]
        return cls(np.mean(losses, axis=0), np.diff(edges))

    @classmethod
    def of_sample(cls, losses: Floats, var: float, level: float) -> "TailLosses":
        """Those that an empirical ES is the mean of."""
        above = losses[losses > var]
        size = float(tail_size(losses[None, :], np.array([var]), np.array([len(losses)]), level)[0])
        return cls(np.append(above, var), np.append(np.ones(len(above)), size - len(above)) / size)

    @classmethod
    def of(cls, state: ModelState, level: float, sign: float) -> "TailLosses":
        window, sample = state.facing(sign), TAILS[state.member.tail].sample
        risk = state.risks(window, (level,))[0]
        if sample or risk.status[0] == Status.EMPIRICAL:
            own = cls.of_sample(sample(window) if sample else window.losses[0], float(risk.var[0]), level)
        else:
            # Gauss-Legendre quadrature over the log of the chance, with all that is rarer at the cut.
            cut = sign > 0 and state.series.unit == "%"
            depth = np.log((1 - level) / remote_chance(level)) if cut else _FULL_DEPTH
            depths = np.append(depth * (_NODES + 1) / 2, depth)
            losses = [risk.var[0] for risk in state.risks(window, tuple(1 - (1 - level) * np.exp(-depths)))]
            own = cls(np.array(losses), np.append(depth / 2 * _WEIGHTS, 1.0) * np.exp(-depths))
        return cls(sign * state.mean + state.sigma * own.losses, own.weights)

    def in_money(self, position: float, tail: str, factor: float = 1.0) -> float:
        """The mean amount lost on `position`, were each log loss multiplied by `factor`."""
        return float(self.weights @ in_money(factor * self.losses, position, tail))
