"""What a rolling tail is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evt_core.types import Bools, Floats, Ints

_SAMPLED_ROWS = 4
"""About how many windows are sorted in full, to find a cut for them all."""
_CUT_MARGIN = 8
"""That cut is deeper than is asked for by one part in this many, so that few windows fall short of it."""
_ROUNDING = 1e-9
"""1 - level is inexact, so a count of losses that are due may fall short of a whole number by this much."""


class Status(IntEnum):
    """What became of one day's forecast. From FILTER on, there is none."""

    OK = 0
    EMPIRICAL = 1
    NO_ES = 2
    FILTER = 3
    FLAT = 4
    VOLATILITY = 5
    FEW = 6
    TAIL = 7
    SHORT = 8
    NOT_POSITIVE = 9
    TOO_HIGH = 10
    TOO_LOW = 11


REASONS = {
    Status.EMPIRICAL: "the level lies below the threshold, so the empirical quantile stands in",
    Status.NO_ES: "ES is withheld, as the fitted tail is so heavy that it came to many times any move in the window",
    Status.FILTER: "the volatility filter could not be fitted from any start",
    Status.FLAT: "prices were flat, so there is no risk to measure",
    Status.VOLATILITY: "the filter's volatility collapsed or exploded",
    Status.FEW: "the window holds fewer than 10 exceedances or blocks",
    Status.TAIL: "the tail could not be fitted",
    Status.SHORT: "the window is too short to hold a loss as rare as this level",
    Status.NOT_POSITIVE: "the threshold is not a positive loss, which this estimator needs",
    Status.TOO_HIGH: "the fit gave a VaR of several times any move in the window",
    Status.TOO_LOW: "the fit gave a VaR of a gain or next to nothing, which the window's own losses belie",
}


def too_short(sizes: Ints, level: float) -> Bools:
    """Which samples of these sizes are due less than one loss beyond the level."""
    return sizes * (1 - level) < 1 - _ROUNDING


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows of a stretch of refits, as losses. Matrices have a row for each, NaN-padded at the end.

    `residuals` is such a matrix, or a single series that the windows are slices of, and `sign` turns them into losses.
    `sizes` counts each window's residuals, and `firsts` is where it starts in the series. `df` is the filter's own
    degrees of freedom, if it has any. `standardised` says whether a filter has taken out the mean and the volatility.
    """

    residuals: Floats
    sign: float
    sizes: Ints
    firsts: Ints
    df: Floats
    standardised: bool
    lengths: Ints
    """Days in each window, including those that the filter conditions on."""
    _widest: list[Floats] = field(default_factory=list)
    """The widest result of `largest` so far, in a list so that a frozen object can keep it."""

    @property
    def _in_rows(self) -> bool:
        """Whether `residuals` has a row for each window, rather than being one series."""
        return self.residuals.ndim == 2

    @cached_property
    def _span(self) -> Floats | None:
        """The losses from the first window's start to the last one's end, if the windows are slices of them."""
        if self._in_rows:
            return None
        span = self.sign * self.residuals[self.firsts[0] : self.firsts[-1] + self.sizes[-1]]
        return None if np.isnan(span).any() else span

    @cached_property
    def losses(self) -> Floats:
        """Each window's losses, in time order. A window with any residual missing is all NaN."""
        if self._in_rows:
            return self.sign * self.residuals
        rows = self.sign * sliding_window_view(self.residuals, self.sizes.max())[self.firsts]
        if np.ptp(self.sizes):
            rows[np.arange(self.sizes.max()) >= self.sizes[:, None]] = np.nan
        if self._span is None:
            rows[np.isfinite(rows).sum(axis=1) < self.sizes] = np.nan
        return rows

    @property
    def failed(self) -> Bools:
        """Which windows the filter could not be fitted to."""
        if self._span is not None:
            return np.zeros(len(self.sizes), bool)
        rows = self.residuals if self._in_rows else self.losses
        return np.isnan(rows[:, 0])

    def largest(self, count: int) -> Floats:
        """At least the `count` largest losses of each window, or all that it has, in descending order."""
        count = min(int(count), int(self.sizes.max()))
        if not self._widest or self._widest[0].shape[1] < count:
            shared_days = self.firsts[0] + self.sizes[0] - self.firsts[-1]
            overlapping = self._span is not None and shared_days >= 2 * count
            self._widest[:] = [self._largest_of_slices(count) if overlapping else self._largest_of_rows(count)]
        return self._widest[0]

    def _largest_of_rows(self, count: int) -> Floats:
        """Find the largest losses row by row. They are sorted as gains, so that the NaN padding goes last."""
        rows = self.residuals if self._in_rows else self.losses
        sign = self.sign if self._in_rows else 1.0
        # Neighbouring windows are alike, so a cut from a few of them usually leaves little else to sort.
        sampled = np.sort(-sign * rows[:: len(rows) // _SAMPLED_ROWS + 1], axis=1)
        cut_rank = min(count + count // _CUT_MARGIN, rows.shape[1] - 1)
        cut = sampled[:, cut_rank].max()
        beyond = rows <= cut if sign < 0 else rows >= -cut
        counts = np.count_nonzero(beyond, axis=1)
        gains = np.full((len(rows), max(counts.max(), count)), np.nan)
        gains[np.arange(gains.shape[1]) < counts[:, None]] = -sign * rows[beyond]
        # A window with too few losses beyond the cut is sorted in full.
        short = counts < count
        gains[short, :count] = np.sort(-sign * rows[short], axis=1)[:, :count]
        return -np.sort(gains, axis=1)[:, :count]

    def _largest_of_slices(self, count: int) -> Floats:
        """Find the largest losses of windows that overlap.

        What all the windows share already holds `count` losses above some cut, so only those above it are sorted.
        """
        span = self._span
        assert span is not None
        starts = self.firsts - self.firsts[0]
        stops = starts + self.sizes
        cut = np.partition(span[starts[-1] : self.sizes[0]], -count)[-count]
        days = np.flatnonzero(span >= cut)
        # A window differs from the one before only when such a day enters or leaves.
        changes = np.searchsorted(days, starts) + np.searchsorted(days, stops)
        _, distinct, repeat = np.unique(changes, return_index=True, return_inverse=True)
        # With the days in descending order of loss, each distinct window takes the first `count` that it holds.
        days = days[np.argsort(-span[days])]
        inside = (days >= starts[distinct, None]) & (days < stops[distinct, None])
        inside &= np.cumsum(inside, axis=1, dtype=np.int32) <= count
        return np.broadcast_to(span[days], inside.shape)[inside].reshape(-1, count)[repeat]

    @cached_property
    def mean_and_sd(self) -> tuple[Floats, Floats]:
        """The mean and the sample standard deviation of each window's losses."""
        if self._span is None:
            mean = np.nansum(self.losses, axis=1) / self.sizes
            return mean, np.sqrt(np.nansum((self.losses - mean[:, None]) ** 2, axis=1) / (self.sizes - 1))
        # Slices of one series take differences of running sums, of the centred losses and of their squares.
        centre = self._span[: self.sizes[0]].mean()
        starts = self.firsts - self.firsts[0]
        running = np.cumsum(np.append(0.0, self._span - centre) ** [[1], [2]], axis=1)
        total, squares = running[:, starts + self.sizes] - running[:, starts]
        variance = np.maximum(squares - total**2 / self.sizes, 0) / (self.sizes - 1)
        return centre + total / self.sizes, np.sqrt(variance)

    @property
    def location_and_scale(self) -> tuple[Floats, Floats]:
        """The location and scale to give a parametric law in each window. A filter has taken both out already."""
        if self.standardised:
            return np.zeros(len(self.sizes)), np.ones(len(self.sizes))
        return self.mean_and_sd


@dataclass(eq=False)
class TailRisk:
    """VaR and ES of each window at one level, on the scale of its residuals."""

    var: Floats
    es: Floats
    status: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.status = np.where(np.isfinite(self.var), Status.OK, Status.TAIL).astype(np.int8)

    def mark(self, where: np.ndarray, status: Status) -> "TailRisk":
        """Set the status of these windows, and give this same object back."""
        self.status[where] = status
        return self


def stacked(risks: Sequence[TailRisk]) -> tuple[Floats, Floats, np.ndarray]:
    """Gather VaR, ES and status into matrices with a row for each risk and a column for each window."""
    var = np.array([risk.var for risk in risks])
    es = np.array([risk.es for risk in risks])
    status = np.array([risk.status for risk in risks])
    return var, es, status
