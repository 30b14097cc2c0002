"""A model's day-by-day forecasts."""

from dataclasses import dataclass

import numpy as np

from evt_core.common import Floats, counted, percent
from evt_core.forecast.windows import REASONS, Status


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

    def row(self, level: float) -> int:
        return self.levels.index(level)

    def notes(self, level: float, days: slice = slice(None)) -> tuple[str, ...]:
        codes, counts = np.unique(self.status[self.row(level), days], return_counts=True)
        return tuple(
            f"{self.model} at {percent(level)}{'' if code == Status.EMPIRICAL else ' has no forecast'} "
            f"on {counted(count, 'day')}: {REASONS[Status(code)]}."
            for code, count in zip(codes, counts, strict=True)
            if code != Status.OK
        )
