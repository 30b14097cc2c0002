"""What a forecast is held against, to be withheld if it is absurd. Ordinary markets stay well inside these bounds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.types import Bools, Floats, Ints, Numeric

_LEAST_SIGMA = 0.03
"""As a share of the window's standard deviation."""
_MOST, _MOST_ES = 3.0, 5.0
"""Volatility and VaR, and ES, as multiples of the window's largest move."""
_LEAST_VAR = 0.1
"""As a share of the mean loss of the window's losing days."""
_HEAVIEST_SHAPE = 0.75


def ceiling(largest: Numeric, outcomes: float, level: Numeric, shortfall: bool = False) -> Numeric:
    """The most that VaR or ES can credibly be, after `outcomes` moves of which the largest had this size.

    It rises as a very heavy tail would, once the level is so rare that under three of them should have been beyond it.
    """
    return (_MOST_ES if shortfall else _MOST) * largest * np.maximum(3 / (outcomes * (1 - level)), 1) ** _HEAVIEST_SHAPE


@dataclass(frozen=True, eq=False)
class Yardsticks:
    """Of the `window` losses before each day: mean, sd and largest size, and the share and mean of those above 0."""

    window: int
    mean: Floats
    sd: Floats
    largest: Floats
    losing: Floats
    mean_loss: Floats

    @classmethod
    def of(cls, losses: Floats, window: int, expanding: bool = False) -> "Yardsticks":
        before = np.append(np.nan, losses)
        rolling = pd.Series(before).rolling(window)
        high, low = rolling.max().to_numpy(), rolling.min().to_numpy()
        mean, losing, lost = (
            pd.DataFrame({0: before, 1: before > 0, 2: np.maximum(before, 0)}).rolling(window).mean().T.to_numpy()
        )
        sd = np.where(high > low, rolling.std().to_numpy(), 0.0)
        largest = np.fmax.accumulate(np.abs(before)) if expanding else np.maximum(high, -low)
        return cls(window, mean, sd, largest, losing, lost / np.maximum(losing, 1e-9))

    @classmethod
    def in_sample(cls, losses: Floats) -> "Yardsticks":
        """The whole series', on every day."""
        _, *by_day = vars(cls.of(losses, len(losses))).values()
        return cls(len(losses), *(np.full(len(values), values[-1]) for values in by_day))

    def astray(self, sigma: Floats, days: slice) -> Bools:
        return ~((sigma > _LEAST_SIGMA * self.sd[days]) & (sigma < _MOST * self.largest[days]))

    def too_high(self, risk: Floats, levels: Floats, days: slice | Ints, shortfall: bool = False) -> Bools:
        """`risk` has a row for each of the column `levels`."""
        return ~(np.abs(risk) <= ceiling(self.largest[days], self.window, levels, shortfall))

    def too_low(self, var: Floats, levels: Floats, days: slice | Ints, filtered: bool) -> Bools:
        """From 90% up. Where losses are too rare to say, a filter must still not promise more than the usual gain."""
        rarely = np.minimum(self.mean[days], 0) if filtered else -np.inf
        often = self.losing[days] > 2 * (1 - levels)
        return (levels >= 0.9) & (var < np.where(often, _LEAST_VAR * self.mean_loss[days], rarely))
