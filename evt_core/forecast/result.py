"""A model's day-by-day forecasts."""

from dataclasses import dataclass

import numpy as np

from evt_core.forecast.model_names import named
from evt_core.forecast.windows import REASONS, Status
from evt_core.text.wording import counted, percent
from evt_core.types import Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    """One row a level and one column a day, from return number `start` to the day after the last.

    A failed day holds NaN, with its reason in `status`. `scale` is each day's volatility.
    """

    model: str
    levels: tuple[float, ...]
    start: int
    var: Floats
    es: Floats
    status: np.ndarray
    scale: Floats
    in_sample: bool = False

    def row(self, level: float) -> int:
        return self.levels.index(level)

    def notes(self, level: float, days: slice = slice(None), period: str = "day") -> dict[Status, str]:
        """A sentence for each thing but an ordinary forecast that happened on these days."""
        counts = np.bincount(self.status[self.row(level), days], minlength=len(Status))
        return {
            status: f"{named(self.model)} at {percent(level)}{' has no forecast' if status >= Status.FILTER else ''} "
            f"on {counted(counts[status], period)}: {reason}."
            for status, reason in REASONS.items()
            if counts[status]
        }
