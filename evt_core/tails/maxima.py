"""Block maxima: forming them, fitting them, and turning the fit into daily VaR."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.series import Series
from evt_core.errors import InputError, as_numbers
from evt_core.tails.distributions import FAMILIES
from evt_core.tails.estimation import Method, fit_sample
from evt_core.tails.tail_fit import TailFit
from evt_core.text.wording import counted
from evt_core.types import Floats, Ints, Numeric

CALENDAR = {"week": "W", "month": "M", "quarter": "Q", "year": "Y"}


@dataclass(frozen=True, eq=False)
class Blocks:
    """Block i covers positions `edges[i]:edges[i + 1]` of the losses."""

    maxima: Floats
    edges: Ints

    @property
    def length(self) -> float:
        """Days in a block; for calendar blocks, their mean."""
        return float(self.edges[-1] - self.edges[0]) / len(self.maxima)

    def covered(self, values: np.ndarray) -> np.ndarray:
        """Those of the losses, or of their days, that lie in a block."""
        return values[self.edges[0] : self.edges[-1]]

    def positions(self, losses: Floats) -> Ints:
        """Where in `losses` each maximum fell."""
        return np.array([start + losses[start:stop].argmax() for start, stop in pairwise(self.edges)])

    def split(self, periods: int) -> list["Blocks"]:
        """Near-equal runs of blocks, the longer ones first."""
        if (periods := limits.PERIODS.check(periods)) > len(self.maxima):
            raise InputError(f"{counted(len(self.maxima), 'block')} cannot make {periods} sub-periods. Use fewer.")
        cuts = [0, *np.cumsum([len(part) for part in np.array_split(self.maxima, periods)])]
        return [Blocks(self.maxima[start:stop], self.edges[start : stop + 1]) for start, stop in pairwise(cuts)]


def usual_block(series: Series) -> int:
    return 1 if series.kind == "maxima" else 20


def block_maxima(losses: Floats, block: int | str, days: np.ndarray | None = None) -> Blocks:
    """Blocks of `block` days from the first loss, less an incomplete last one; or a calendar period by name."""
    if isinstance(block, str) and block in CALENDAR:
        if days is None or days.dtype.kind != "M":
            raise InputError("Calendar blocks need dates, and this series has none. Give a block length in rows.")
        periods = pd.DatetimeIndex(days).to_period(CALENDAR[block]).asi8
        edges = np.concatenate([[0], np.flatnonzero(np.diff(periods)) + 1, [len(losses)]])
        sizes = np.diff(edges)
        # A series seldom starts or ends with the calendar, and a stub's maximum would be too low.
        stub = sizes < 0.75 * np.median(sizes)
        edges = edges[int(stub[0]) : len(edges) - int(stub[-1])]
    elif isinstance(block, str) and block.isalpha():
        raise InputError(
            f"The block must be a whole number of rows, or one of {', '.join(CALENDAR)}, not {block[:40]!r}."
        )
    else:
        edges = np.arange(0, len(losses) + 1, limits.BLOCK.check(block))
    if len(edges) < 2:
        raise InputError(f"{len(losses):,} losses do not fill one block of {block}. Use a shorter block.")
    return Blocks(np.maximum.reduceat(losses[: edges[-1]], edges[:-1]), edges)


@dataclass(frozen=True, eq=False, repr=False)
class MaximaFit(TailFit):
    """A law of block maxima. Daily VaR at q is its quantile at q^(m theta), for blocks of m days."""

    blocks: Blocks
    theta: float = 1.0

    def _var(self, level: float) -> float:
        return float(self.fit.law.quantile(level, self.blocks.length * self.theta))

    def _es(self, level: float) -> float:
        return float(self.fit.law.mean_quantile(level, self.blocks.length * self.theta))

    def _fitted(self) -> str:
        return (
            f"the maxima of {len(self.blocks.maxima):,} blocks of {self.blocks.length:.4g}"
            + f", with theta {self.theta:.3g}" * (self.theta != 1)
        )

    def return_level(self, days: Numeric) -> Numeric:
        """The level that one block's maximum exceeds in every `days`."""
        chance = self.blocks.length / as_numbers(days, "The period")
        return self.fit.law.quantile(np.where(chance < 1, 1 - chance, np.nan))


def fit_maxima(blocks: Blocks, family: str = "gev", estimator: str = "ml", theta: float = 1.0) -> MaximaFit:
    method = Method(family, estimator)
    if len(blocks.maxima) < limits.FEWEST_EXTREMES:
        raise InputError(
            f"Only {counted(len(blocks.maxima), 'block')}, and a fit needs at least {limits.FEWEST_EXTREMES}. "
            "Use shorter blocks or a longer period."
        )
    return MaximaFit(fit_sample(method, blocks.maxima), blocks, limits.THETA.check(theta))


def with_other_families(tail: MaximaFit) -> dict[str, MaximaFit]:
    """By family: this fit, and for contrast those of the others that can be made."""
    fits = {tail.family: tail}
    for other in (name for name in FAMILIES if name != tail.family):
        with suppress(InputError):
            fits[other] = fit_maxima(tail.blocks, other, tail.fit.method.estimator)
    return fits
