"""From a filter's fits and a tail's risk to each day's forecast."""

from typing import NamedTuple

import numpy as np

from evt_core.forecast.credibility import Yardsticks
from evt_core.forecast.spec import TAILS, Member
from evt_core.forecast.windows import Status, Windows, stacked
from evt_core.types import Floats
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import RollingFits
from evt_core.volatility.rolling import Stretch


def windows_of(stretch: Stretch, fits: RollingFits, spec: Filter, sign: float) -> Windows:
    """Lay out the residuals of a stretch's fits as the windows that a tail reads."""
    lengths = stretch.stops - stretch.firsts
    return Windows(
        residuals=fits.residuals,
        sign=sign,
        sizes=lengths - spec.skipped,
        firsts=stretch.firsts + spec.skipped,
        df=fits.df,
        standardised=spec.kind != "none",
        lengths=lengths,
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
    """One member's forecasts, a row for each of `levels`, filled in a stretch at a time.

    They run from day `start` to the day after the last of `size` returns.
    """

    def __init__(self, member: Member, levels: tuple[float, ...], start: int, size: int) -> None:
        self.member = member
        self.levels = levels
        self.start = start
        self.var, self.es = np.full((2, len(levels), size + 1 - start), np.nan)
        self.status = np.zeros(self.var.shape, np.int8)
        self.scale = np.full(size + 1 - start, np.nan)

    def fill(self, filtered: Filtered) -> None:
        """Fit the member's tail to each window of a stretch, and write the forecasts of its days."""
        # A window that failed is all NaN. It runs through with the rest, and its status says why.
        with np.errstate(all="ignore"):
            risks = TAILS[self.member.tail].estimate(filtered.windows, self.member.options, self.levels)
        self.place(filtered, *stacked(risks))

    def place(self, filtered: Filtered, var: Floats, es: Floats, status: np.ndarray) -> None:
        """Turn the risk of each window's residuals, a column a window, into that of each day."""
        stretch, fits, windows, yardsticks = filtered
        refits = stretch.refit_of_day
        with np.errstate(all="ignore"):
            mean = windows.sign * fits.mean
            var = mean + fits.sigma * var[:, refits]
            es = mean + fits.sigma * es[:, refits]
        status = status[:, refits]

        # Withhold what is not credible. Each reason overrides those before it.
        levels = np.array(self.levels)[:, None]
        sd = yardsticks.sd[stretch.days]
        # Without a filter, a forecast knows only the window of its last refit. To be out of date is not to be absurd.
        judged_on = stretch.days if windows.standardised else stretch.origins[refits]
        has_forecast = status < Status.FILTER
        no_es = yardsticks.too_high(es, levels, judged_on, shortfall=True)
        status[has_forecast & no_es] = Status.NO_ES
        status[has_forecast & yardsticks.too_high(var, levels, judged_on)] = Status.TOO_HIGH
        status[has_forecast & yardsticks.too_low(var, levels, judged_on, windows.standardised)] = Status.TOO_LOW
        if windows.standardised:
            status[:, yardsticks.astray(fits.sigma, stretch.days)] = Status.VOLATILITY
            status[:, windows.failed[refits]] = Status.FILTER
        status[:, sd == 0] = Status.FLAT
        failed = status >= Status.FILTER

        columns = slice(stretch.days.start - self.start, stretch.days.stop - self.start)
        self.var[:, columns] = np.where(failed, np.nan, var)
        self.es[:, columns] = np.where(failed | no_es, np.nan, es)
        self.status[:, columns] = status
        self.scale[columns] = fits.sigma if windows.standardised else sd
