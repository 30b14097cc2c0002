"""From a filter's fits and a tail's risk to each day's forecast."""

from typing import NamedTuple

import numpy as np

from evt_core.forecast.credibility import Yardsticks
from evt_core.forecast.spec import TAILS, Member
from evt_core.forecast.windows import Status, Windows
from evt_core.types import Floats
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import RollingFits
from evt_core.volatility.rolling import Stretch


def windows_of(stretch: Stretch, fits: RollingFits, spec: Filter, sign: float) -> Windows:
    lengths, skipped = stretch.stops - stretch.firsts, spec.skipped
    return Windows(
        fits.residuals, sign, lengths - skipped, stretch.firsts + skipped, fits.df, spec.kind != "none", lengths
    )


class Filtered(NamedTuple):
    """A stretch of refits after its filter: what every tail starts from."""

    stretch: Stretch
    fits: RollingFits
    windows: Windows
    yardsticks: Yardsticks

    @classmethod
    def of(cls, stretch: Stretch, fits: RollingFits, spec: Filter, sign: float, yardsticks: Yardsticks) -> "Filtered":
        return cls(stretch, fits, windows_of(stretch, fits, spec, sign), yardsticks)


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
        sd, levels = yardsticks.sd[stretch.days], np.array(self.levels)[:, None]
        days, refits = slice(stretch.days.start - self.start, stretch.days.stop - self.start), stretch.refit_of_day
        with np.errstate(all="ignore"):
            mean = windows.sign * fits.mean
            var, es, status = mean + fits.sigma * var[:, refits], mean + fits.sigma * es[:, refits], status[:, refits]
        # Without a filter, a forecast knows only the window of its last refit. To be out of date is not to be absurd.
        seen = stretch.days if windows.standardised else stretch.origins[refits]
        made, no_es = status < Status.FILTER, yardsticks.too_high(es, levels, seen, shortfall=True)
        status[made & no_es] = Status.NO_ES
        status[made & yardsticks.too_high(var, levels, seen)] = Status.TOO_HIGH
        status[made & yardsticks.too_low(var, levels, seen, windows.standardised)] = Status.TOO_LOW
        if windows.standardised:
            status[:, yardsticks.astray(fits.sigma, stretch.days)] = Status.VOLATILITY
            status[:, windows.failed[refits]] = Status.FILTER
        status[:, sd == 0] = Status.FLAT
        failed = status >= Status.FILTER
        self.var[:, days], self.es[:, days] = np.where(failed, np.nan, var), np.where(failed | no_es, np.nan, es)
        self.status[:, days], self.scale[days] = status, fits.sigma if windows.standardised else sd
