"""Block maxima: forming them, fitting them, and turning the fit into daily VaR."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.series import Series
from evt_core.errors import InputError, as_numbers
from evt_core.tails.estimation import Method, fit_sample
from evt_core.tails.tail_fit import TailFit
from evt_core.text.names import FAMILIES
from evt_core.text.wording import counted
from evt_core.types import Floats, Ints, Numeric

CALENDAR = {"week": "W", "month": "M", "quarter": "Q", "year": "Y"}
"""The calendar periods that a block may be, with pandas' code for each."""
_USUAL_BLOCK = 20
_STUB_SHARE = 0.75
"""A calendar block at either end is dropped if it has under this share of the usual days."""


@dataclass(frozen=True, eq=False)
class Blocks:
    """Consecutive blocks of losses, with the maximum of each. Block i covers positions `edges[i]:edges[i + 1]`."""

    maxima: Floats
    edges: Ints

    @property
    def length(self) -> float:
        """The number of days in a block; for calendar blocks, their mean."""
        return float(self.edges[-1] - self.edges[0]) / len(self.maxima)

    def covered(self, values: np.ndarray) -> np.ndarray:
        """The part of `values`, which are the losses or their days, that lies in the blocks."""
        return values[self.edges[0] : self.edges[-1]]

    def positions(self, losses: Floats) -> Ints:
        """Where in `losses` each maximum fell."""
        return np.array([start + losses[start:stop].argmax() for start, stop in pairwise(self.edges)])

    def split(self, periods: int) -> list["Blocks"]:
        """Divide the blocks into sub-periods of near-equal length, the longer ones first."""
        periods = limits.PERIODS.check(periods)
        if periods > len(self.maxima):
            raise InputError(f"{counted(len(self.maxima), 'block')} cannot make {periods} sub-periods. Use fewer.")
        sizes = [len(part) for part in np.array_split(self.maxima, periods)]
        cuts = [0, *np.cumsum(sizes)]
        return [Blocks(self.maxima[start:stop], self.edges[start : stop + 1]) for start, stop in pairwise(cuts)]


def usual_block(series: Series) -> int:
    """The default block length, in rows. Values that are maxima already are a block each."""
    return 1 if series.kind == "maxima" else _USUAL_BLOCK


def _calendar_edges(days: np.ndarray | None, period: str, size: int) -> Ints:
    """The positions at which `size` losses pass from one calendar period to the next, with both ends."""
    if days is None or days.dtype.kind != "M":
        raise InputError("Calendar blocks need dates, and this series has none. Give a block length in rows.")
    periods = pd.DatetimeIndex(days).to_period(CALENDAR[period]).asi8
    edges = np.concatenate([[0], np.flatnonzero(np.diff(periods)) + 1, [size]])
    sizes = np.diff(edges)
    # A series seldom starts or ends with the calendar, and a stub's maximum would be too low.
    is_stub = sizes < _STUB_SHARE * np.median(sizes)
    if is_stub[0]:
        edges = edges[1:]
    if is_stub[-1]:
        edges = edges[:-1]
    return edges


def block_maxima(losses: Floats, block: int | str, days: np.ndarray | None = None) -> Blocks:
    """Form blocks of `block` days from the first loss, less an incomplete last one; or of a calendar period by name."""
    if isinstance(block, str) and block in CALENDAR:
        edges = _calendar_edges(days, block, len(losses))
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
    """A law fitted to the largest loss of each block of rows.

    Daily VaR at level q is the law's quantile at q^(m theta), for blocks of m rows. Losses are in the unit of what
    was fitted: log returns in percent for prices and returns.

    Attributes
    ----------
    fit : Fit
        The fitted law, with the maxima in ascending order.
    blocks : Blocks
        The maxima in time order, and the rows that each block covers.
    theta : float
        The extremal index, above 0 and at most 1, by which daily VaR and ES allow for clusters. 1 allows for none.
    data_warnings : tuple of str
        The warnings of the series that was fitted.
    """

    blocks: Blocks
    theta: float = 1.0

    def _var(self, level: float) -> float:
        return float(self.fit.law.quantile(level, self.blocks.length * self.theta))

    def _es(self, level: float) -> float:
        return float(self.fit.law.mean_quantile(level, self.blocks.length * self.theta))

    def _fitted(self) -> str:
        description = f"the maxima of {len(self.blocks.maxima):,} blocks of {self.blocks.length:.4g}"
        if self.theta != 1:
            description += f", with theta {self.theta:.3g}"
        return description

    def return_level(self, days: Numeric) -> Numeric:
        """Give the loss that a block's maximum exceeds once in a period, on average.

        Parameters
        ----------
        days : float or array_like
            The return period in rows, not in blocks or years. A century is ``100 * series.periods_per_year``.

        Returns
        -------
        float or numpy.ndarray
            The loss for each period, in the unit of the losses. NaN for a period no longer than one block.
        """
        chance = self.blocks.length / as_numbers(days, "The period")
        return self.fit.law.quantile(np.where(chance < 1, 1 - chance, np.nan))


def fit_maxima(blocks: Blocks, family: str = "gev", estimator: str = "ml", theta: float = 1.0) -> MaximaFit:
    """Fit a law to the blocks' maxima. Raises `InputError` if they are too few, or have no fit."""
    method = Method(family, estimator)
    if len(blocks.maxima) < limits.FEWEST_EXTREMES:
        raise InputError(
            f"Only {counted(len(blocks.maxima), 'block')}, and a fit needs at least {limits.FEWEST_EXTREMES}. "
            "Use shorter blocks or a longer period."
        )
    return MaximaFit(fit_sample(method, blocks.maxima), blocks, limits.THETA.check(theta))


def with_other_families(tail: MaximaFit) -> dict[str, MaximaFit]:
    """This fit and, for contrast, that of each other family that can be fitted to the same maxima, by family."""
    fits = {tail.family: tail}
    for family in FAMILIES:
        if family != tail.family:
            with suppress(InputError):
                fits[family] = fit_maxima(tail.blocks, family, tail.fit.method.estimator)
    return fits
