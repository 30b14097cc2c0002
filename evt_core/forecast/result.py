"""A model's day-by-day forecasts."""

from dataclasses import dataclass

import numpy as np

from evt_core.forecast.model_names import named
from evt_core.forecast.windows import REASONS, Status
from evt_core.text.wording import counted, percent
from evt_core.types import Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    """A model's VaR and ES for each day, from return number `start` to the day after the last.

    `var`, `es` and `status` have a row for each level and a column for each day.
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
        """The row of `var`, `es` and `status` that holds this level."""
        return self.levels.index(level)

    def notes(self, level: float, days: slice = slice(None), period: str = "day") -> dict[Status, str]:
        """A sentence for each thing but an ordinary forecast that happened on these days."""
        counts = np.bincount(self.status[self.row(level), days], minlength=len(Status))
        notes = {}
        for status, reason in REASONS.items():
            if not counts[status]:
                continue
            subject = f"{named(self.model)} at {percent(level)}"
            if status >= Status.FILTER:
                subject += " has no forecast"
            notes[status] = f"{subject} on {counted(counts[status], period)}: {reason}."
        return notes
