"""What a rolling tail is given, and what it gives back."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evt_core.types import Bools, Floats, Ints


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


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows of a stretch of refits, as losses. Matrices have a row for each, NaN-padded at the end.

    `residuals` is such a matrix, or a single series that the windows are slices of. `firsts` is where each window
    starts in the series, and `df` is the filter's own degrees of freedom, if it has any.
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

    @cached_property
    def _span(self) -> Floats | None:
        """The losses from the first window's start to the last one's end, if the windows are slices of them."""
        if self.residuals.ndim == 2:
            return None
        span = self.sign * self.residuals[self.firsts[0] : self.firsts[-1] + self.sizes[-1]]
        return None if np.isnan(span).any() else span

    @cached_property
    def losses(self) -> Floats:
        """In time order. A window with any residual missing is all NaN."""
        if self.residuals.ndim == 2:
            return self.sign * self.residuals
        rows = self.sign * sliding_window_view(self.residuals, self.sizes.max())[self.firsts]
        if np.ptp(self.sizes):
            rows[np.arange(self.sizes.max()) >= self.sizes[:, None]] = np.nan
        if self._span is None:
            rows[np.isfinite(rows).sum(axis=1) < self.sizes] = np.nan
        return rows

    @property
    def failed(self) -> Bools:
        if self._span is not None:
            return np.zeros(len(self.sizes), bool)
        return np.isnan((self.residuals if self.residuals.ndim == 2 else self.losses)[:, 0])

    def largest(self, count: int) -> Floats:
        """At least the `count` largest losses of each window, or all that it has, in descending order."""
        count = min(int(count), int(self.sizes.max()))
        if not self._widest or self._widest[0].shape[1] < count:
            overlapping = self._span is not None and self.firsts[0] + self.sizes[0] - self.firsts[-1] >= 2 * count
            self._widest[:] = [self._largest_of_slices(count) if overlapping else self._largest_of_rows(count)]
        return self._widest[0]

    def _largest_of_rows(self, count: int) -> Floats:
        rows, sign = (self.residuals, self.sign) if self.residuals.ndim == 2 else (self.losses, 1.0)
        # Neighbouring windows are alike, so a cut from a few of them usually leaves little else to sort.
        cut = np.sort(-sign * rows[:: len(rows) // 4 + 1], axis=1)[:, min(count * 9 // 8, rows.shape[1] - 1)].max()
        beyond = rows <= cut if sign < 0 else rows >= -cut
        counts = np.count_nonzero(beyond, axis=1)
        gains = np.full((len(rows), max(counts.max(), count)), np.nan)
        gains[np.arange(gains.shape[1]) < counts[:, None]] = -sign * rows[beyond]
        short = counts < count
        gains[short, :count] = np.sort(-sign * rows[short], axis=1)[:, :count]
        return -np.sort(gains, axis=1)[:, :count]

    def _largest_of_slices(self, count: int) -> Floats:
        """What all the windows share already holds `count` losses above some cut, so only those above it are sorted."""
        span, starts = self._span, self.firsts - self.firsts[0]
        assert span is not None
        cut = np.partition(span[starts[-1] : self.sizes[0]], -count)[-count]
        days = np.flatnonzero(span >= cut)
        # A window differs from the one before only when such a day enters or leaves.
        _, distinct, repeat = np.unique(
            np.searchsorted(days, starts) + np.searchsorted(days, starts + self.sizes), True, True
        )
        days = days[np.argsort(-span[days])]
        inside = (days >= starts[distinct, None]) & (days < (starts + self.sizes)[distinct, None])
        inside &= np.cumsum(inside, axis=1, dtype=np.int32) <= count
        return np.broadcast_to(span[days], inside.shape)[inside].reshape(-1, count)[repeat]

    @cached_property
    def mean_and_sd(self) -> tuple[Floats, Floats]:
        if self._span is None:
            mean = np.nansum(self.losses, axis=1) / self.sizes
            return mean, np.sqrt(np.nansum((self.losses - mean[:, None]) ** 2, axis=1) / (self.sizes - 1))
        centre, starts = self._span[: self.sizes[0]].mean(), self.firsts - self.firsts[0]
        running = np.cumsum(np.append(0.0, self._span - centre) ** [[1], [2]], axis=1)
        total, squares = running[:, starts + self.sizes] - running[:, starts]
        return centre + total / self.sizes, np.sqrt(np.maximum(squares - total**2 / self.sizes, 0) / (self.sizes - 1))

    @property
    def location_and_scale(self) -> tuple[Floats, Floats]:
        """Of a parametric law: a filter has taken both out already."""
        return (np.zeros(len(self.sizes)), np.ones(len(self.sizes))) if self.standardised else self.mean_and_sd


@dataclass(eq=False)
class TailRisk:
    """VaR and ES of each window at one level, on the scale of its residuals."""

    var: Floats
    es: Floats
    status: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.status = np.where(np.isfinite(self.var), Status.OK, Status.TAIL).astype(np.int8)

    def mark(self, where: np.ndarray, status: Status) -> "TailRisk":
        self.status[where] = status
        return self
