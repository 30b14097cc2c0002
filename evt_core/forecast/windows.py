"""What a rolling tail is given, and what it gives back."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from evt_core.common import Floats, Ints


class Status(IntEnum):
    """What became of one day's forecast. From FILTER on, there is none."""

    OK = 0
    EMPIRICAL = 1
    FILTER = 2
    FLAT = 3
    VOLATILITY = 4
    FEW = 5
    TAIL = 6
    SHORT = 7
    NOT_POSITIVE = 8
    IMPLAUSIBLE = 9


REASONS = {
    Status.EMPIRICAL: "the level lies below the threshold, so the empirical quantile stands in",
    Status.FILTER: "the volatility filter could not be fitted from any start",
    Status.FLAT: "prices were flat, so there is no risk to measure",
    Status.VOLATILITY: "the filter's volatility collapsed or exploded",
    Status.FEW: "the window holds fewer than 10 exceedances or blocks",
    Status.TAIL: "the tail could not be fitted",
    Status.SHORT: "the window is too short to hold a loss as rare as this level",
    Status.NOT_POSITIVE: "the threshold is not a positive loss, which this estimator needs",
    Status.IMPLAUSIBLE: "the fit gave a VaR over 100 times the window's largest move",
}


@dataclass(frozen=True, eq=False)
class Windows:
    """One row a refit: the window's residuals in time order, NaN-padded at the end.

    Without a filter they are the returns themselves. `firsts` is where each row starts in the series, and `df` is
    the filter's own degrees of freedom, if it has any.
    """

    residuals: Floats
    sign: float
    sizes: Ints
    firsts: Ints
    df: Floats
    standardised: bool
    lengths: Ints
    """Days in each window, including those that the filter conditions on."""

    @cached_property
    def losses(self) -> Floats:
        return self.sign * self.residuals

    @cached_property
    def descending(self) -> Floats:
        gains = -self.sign * self.residuals
        gains.sort(axis=1)
        return np.negative(gains, out=gains)

    @cached_property
    def mean_and_sd(self) -> tuple[Floats, Floats]:
        if not np.ptp(self.sizes):
            return self.losses.mean(axis=1), self.losses.std(axis=1, ddof=1)
        mean = np.nansum(self.losses, axis=1) / self.sizes
        return mean, np.sqrt(np.nansum((self.losses - mean[:, None]) ** 2, axis=1) / (self.sizes - 1))

    @property
    def location_and_scale(self) -> tuple[Floats, Floats]:
        """Of a parametric law: a filter has taken both out already."""
        return (np.zeros(len(self.sizes)), np.ones(len(self.sizes))) if self.standardised else self.mean_and_sd


@dataclass(eq=False)
class Risk:
    """VaR and ES of each window at one level, on the scale of its residuals."""

    var: Floats
    es: Floats
    status: np.ndarray = field(init=False)

    def __post_init__(self) -> None:
        self.status = np.where(np.isfinite(self.var), Status.OK, Status.TAIL).astype(np.int8)

    def mark(self, where: np.ndarray, status: Status) -> "Risk":
        self.status[where] = status
        return self
