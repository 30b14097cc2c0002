"""From a filter's fits and a tail's risk to each day's forecast, and the checks that withhold an absurd one."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from evt_core.common import Floats
from evt_core.forecast.spec import TAILS, Member
from evt_core.forecast.windows import Status, Windows
from evt_core.volatility.filters import Filter
from evt_core.volatility.kernel_fits import RollingFits
from evt_core.volatility.rolling import Stretch

# Beyond these a forecast is reported as failed. No market in a century of index data comes near them.
_LEAST_SIGMA = 0.03
"""As a share of the window's standard deviation."""
_MOST_SIGMA = 3.0
"""As a multiple of the largest recent move."""
_MOST_VAR = 100.0
"""Likewise."""


@dataclass(frozen=True, eq=False)
class Yardsticks:
    """The sd and the largest size of the returns in the window before each day."""

    sd: Floats
    largest: Floats

    @classmethod
    def of(cls, returns: Floats, window: int) -> "Yardsticks":
        before = pd.Series(np.append(np.nan, returns))
        rolling = before.rolling(window)
        high, low = rolling.max().to_numpy(), rolling.min().to_numpy()
        return cls(np.where(high > low, rolling.std().to_numpy(), 0.0), np.maximum(high, -low))


class Filtered(NamedTuple):
    """A stretch of refits after its filter: what every tail starts from."""

    stretch: Stretch
    fits: RollingFits
    windows: Windows
    yardsticks: Yardsticks

    @classmethod
    def of(cls, stretch: Stretch, fits: RollingFits, spec: Filter, sign: float, yardsticks: Yardsticks) -> "Filtered":
        lengths, skipped = stretch.stops - stretch.firsts, spec.skipped
        windows = Windows(
            fits.residuals, sign, lengths - skipped, stretch.firsts + skipped, fits.df, spec.kind != "none", lengths
        )
        return cls(stretch, fits, windows, yardsticks)


class Track:
    """One member's forecasts, a row for each of `levels`, filled in a stretch at a time."""

    def __init__(self, member: Member, levels: tuple[float, ...], start: int, size: int) -> None:
        self.member, self.levels, self.start = member, levels, start
        self.var, self.es = np.full((2, len(levels), size + 1 - start), np.nan)
        self.status = np.zeros(self.var.shape, np.int8)
        self.scale = np.full(size + 1 - start, np.nan)

    def fill(self, filtered: Filtered) -> None:
        # A window that failed is all NaN. It runs through with the rest, and its status says why.
        with np.errstate(all="ignore"):
            risks = TAILS[self.member.tail].estimate(filtered.windows, self.member.options, self.levels)
        self.place(filtered, *(np.array([getattr(risk, name) for risk in risks]) for name in ("var", "es", "status")))

    def place(self, filtered: Filtered, var: Floats, es: Floats, status: np.ndarray) -> None:
        """Turn the risk of each window's residuals, a column a window, into that of each day."""
        stretch, fits, windows, yardsticks = filtered
        sd, largest = yardsticks.sd[stretch.days], yardsticks.largest[stretch.days]
        days, refits = slice(stretch.days.start - self.start, stretch.days.stop - self.start), stretch.refit_of_day
        with np.errstate(all="ignore"):
            mean = windows.sign * fits.mean
            var, es, status = mean + fits.sigma * var[:, refits], mean + fits.sigma * es[:, refits], status[:, refits]
        status[(np.abs(var) > _MOST_VAR * largest) & (status < Status.FILTER)] = Status.IMPLAUSIBLE
        if windows.standardised:
            status[:, ~((fits.sigma > _LEAST_SIGMA * sd) & (fits.sigma < _MOST_SIGMA * largest))] = Status.VOLATILITY
            status[:, windows.failed[refits]] = Status.FILTER
        status[:, sd == 0] = Status.FLAT
        failed = status >= Status.FILTER
        self.var[:, days], self.es[:, days] = np.where(failed, np.nan, var), np.where(failed, np.nan, es)
        self.status[:, days], self.scale[days] = status, fits.sigma if windows.standardised else sd
