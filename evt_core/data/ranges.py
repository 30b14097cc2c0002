"""Each day's true range, where its high and low can be believed."""

import numpy as np
import pandas as pd

from evt_core.common import Floats

_RECENT = 60
_WIDEST = 20.0
"""How many usual moves a range may be wider than its own day's move. The flash crash of May 2010 was about 9."""


def true_ranges(closes: Floats, high: Floats, low: Floats) -> Floats:
    """100 ln(highest/lowest) of the high, the low, the close and the close before, for each return.

    NaN where the high and low are missing, equal, copied from the row before, more than a usual move away from the
    close, or absurdly far apart. After the first 60 returns, no day's result depends on a later day.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        logs, top, bottom = (100 * np.log(values) for values in (closes, high[1:], low[1:]))
        moves, close = np.abs(np.diff(logs)), logs[1:]
        usual = pd.Series(moves).rolling(min(_RECENT, len(moves))).mean().bfill().to_numpy()
        ranges = np.maximum.reduce([top, close, logs[:-1]]) - np.minimum.reduce([bottom, close, logs[:-1]])
        copied = (high[1:] == high[:-1]) & (low[1:] == low[:-1])
        enclosed = (close <= top + usual) & (close >= bottom - usual)
        return np.where((top > bottom) & ~copied & enclosed & (ranges - moves < _WIDEST * usual), ranges, np.nan)
