"""What a forecast is held against, to be withheld if it is absurd. Ordinary markets stay well inside these bounds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.types import Bools, Floats, Ints, Numeric

_LEAST_SIGMA = 0.03
"""The lowest credible volatility, as a share of the window's standard deviation."""
_MOST = 3.0
"""The highest credible volatility or VaR, as a multiple of the window's largest move."""
_MOST_ES = 5.0
"""The highest credible ES, as a multiple of the same."""
_LEAST_VAR = 0.1
"""The lowest credible VaR, as a share of the mean loss of the window's losing days."""
_LOWEST_CHECKED_LEVEL = 0.9
"""A VaR at a lower level is never withheld as too low."""
_LOSING_MARGIN = 2
"""Losing days must be this many times as common as the level allows, for their mean loss to bound VaR."""
_FEWEST_DUE = 3
"""Where fewer losses beyond the level are due in a window, its largest move says less, and the ceilings rise."""
_HEAVIEST_SHAPE = 0.75
"""They rise as the quantiles of a tail of this shape would."""


def ceiling(largest: Numeric, outcomes: float, level: Numeric, shortfall: bool = False) -> Numeric:
    """The most that VaR or ES can credibly be, after `outcomes` moves of which the largest had this size.

    It rises as a very heavy tail would, once the level is so rare that under three of them should have been beyond it.
    """
    multiple = _MOST_ES if shortfall else _MOST
    due = outcomes * (1 - level)
    return multiple * largest * np.maximum(_FEWEST_DUE / due, 1) ** _HEAVIEST_SHAPE


@dataclass(frozen=True, eq=False)
class Yardsticks:
    """Plain statistics of the `window` losses before each day, which that day's forecast is held against.

    `largest` is the size of the largest move either way. `losing` is the share of the losses that are above 0, and
    `mean_loss` the mean of those.
    """

    window: int
    mean: Floats
    sd: Floats
    largest: Floats
    losing: Floats
    mean_loss: Floats

    @classmethod
    def of(cls, losses: Floats, window: int, expanding: bool = False) -> "Yardsticks":
        """Measure a moving window. With `expanding`, the largest move is that of all earlier days."""
        before = np.append(np.nan, losses)
        rolling = pd.Series(before).rolling(window)
        high, low = rolling.max().to_numpy(), rolling.min().to_numpy()
        daily = pd.DataFrame({"loss": before, "losing": before > 0, "lost": np.maximum(before, 0)})
        mean, losing, lost = daily.rolling(window).mean().T.to_numpy()
        return cls(
            window=window,
            mean=mean,
            sd=np.where(high > low, rolling.std().to_numpy(), 0.0),  # exactly 0 for a flat window
            largest=np.fmax.accumulate(np.abs(before)) if expanding else np.maximum(high, -low),
            losing=losing,
            mean_loss=lost / np.maximum(losing, 1e-9),  # 0 where no day lost
        )

    @classmethod
    def in_sample(cls, losses: Floats) -> "Yardsticks":
        """Measure the whole series, and give every day those same figures."""
        whole = cls.of(losses, len(losses))

        def last_on_every_day(values: Floats) -> Floats:
            return np.full(len(values), values[-1])

        return cls(
            window=len(losses),
            mean=last_on_every_day(whole.mean),
            sd=last_on_every_day(whole.sd),
            largest=last_on_every_day(whole.largest),
            losing=last_on_every_day(whole.losing),
            mean_loss=last_on_every_day(whole.mean_loss),
        )

    def astray(self, sigma: Floats, days: slice) -> Bools:
        """On which of these days a filter's volatility has collapsed, exploded or is missing."""
        return ~((sigma > _LEAST_SIGMA * self.sd[days]) & (sigma < _MOST * self.largest[days]))

    def too_high(self, risk: Floats, levels: Floats, days: slice | Ints, shortfall: bool = False) -> Bools:
        """Where VaR, or with `shortfall` ES, is past its ceiling or missing.

        `levels` is a column, and `risk` has a row for each.
        """
        return ~(np.abs(risk) <= ceiling(self.largest[days], self.window, levels, shortfall))

    def too_low(self, var: Floats, levels: Floats, days: slice | Ints, filtered: bool) -> Bools:
        """Where VaR is lower than the window's own losses allow.

        Where losses are too rare to say, a filter must still not promise more than the usual gain.
        """
        floor_if_rare = np.minimum(self.mean[days], 0) if filtered else -np.inf
        losses_are_common = self.losing[days] > _LOSING_MARGIN * (1 - levels)
        floor = np.where(losses_are_common, _LEAST_VAR * self.mean_loss[days], floor_if_rare)
        return (levels >= _LOWEST_CHECKED_LEVEL) & (var < floor)
