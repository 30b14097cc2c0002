"""Each day's true range, where its high and low can be believed."""

import numpy as np
import pandas as pd

from evt_core.types import Floats

_RECENT_DAYS = 60
"""The usual move is the mean size of this many returns."""
_WIDEST = 20.0
"""A range that is wider than its own day's move by this many usual moves is not believed."""
_SUSPECT = 5.0
"""One that is wider by this many is believed, but suspect. The flash crash of May 2010 was about 9."""
_FELT_DAYS = 10
"""Tomorrow's forecast still feels the ranges of this many days."""


def _usual_moves(sizes: Floats) -> Floats:
    """Average the recent sizes of moves on each day. The first days all take the first full average."""
    return pd.Series(sizes).rolling(min(_RECENT_DAYS, len(sizes))).mean().bfill().to_numpy()


def suspect_range(returns: Floats, ranges: Floats) -> int | None:
    """Find the latest day, of those that tomorrow still feels, whose range is as likely a bad print as a wild swing."""
    moves = np.abs(returns)
    wide = np.flatnonzero(ranges - moves > np.maximum(_SUSPECT * _usual_moves(moves), moves))
    return int(wide[-1]) if len(wide) and wide[-1] >= len(returns) - _FELT_DAYS else None


def true_ranges(closes: Floats, high: Floats, low: Floats) -> Floats:
    """Compute 100 ln(highest/lowest) of the high, the low, the close and the close before, for each return.

    It is NaN where the high and low are missing, equal, copied from the row before, more than a usual move away from
    the close, or absurdly far apart. After the first 60 returns, no day's result depends on a later day.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        log_closes = 100 * np.log(closes)
        previous = log_closes[:-1]
        close = log_closes[1:]
        top = 100 * np.log(high[1:])
        bottom = 100 * np.log(low[1:])
        moves = np.abs(close - previous)
        usual = _usual_moves(moves)
        ranges = np.maximum.reduce([top, close, previous]) - np.minimum.reduce([bottom, close, previous])
        copied = (high[1:] == high[:-1]) & (low[1:] == low[:-1])
        enclosed = (close <= top + usual) & (close >= bottom - usual)
        credible = (top > bottom) & ~copied & enclosed & (ranges - moves < _WIDEST * usual)
        return np.where(credible, ranges, np.nan)
