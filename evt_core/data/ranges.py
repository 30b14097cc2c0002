"""Each day's true range, where its high and low can be believed."""

import numpy as np
import pandas as pd

from evt_core.types import Floats

_RECENT = 60
_WIDEST, _SUSPECT = 20.0, 5.0
"""Usual moves by which a range is wider than its own day's move. The flash crash of May 2010 was about 9."""
_FELT_DAYS = 10


def _usual(moves: Floats) -> Floats:
    return pd.Series(moves).rolling(min(_RECENT, len(moves))).mean().bfill().to_numpy()


def suspect_range(returns: Floats, ranges: Floats) -> int | None:
    """The latest day, of those that tomorrow still feels, whose range is as likely a bad print as a wild swing."""
    moves = np.abs(returns)
    wide = np.flatnonzero(ranges - moves > np.maximum(_SUSPECT * _usual(moves), moves))
    return int(wide[-1]) if len(wide) and wide[-1] >= len(returns) - _FELT_DAYS else None


def true_ranges(closes: Floats, high: Floats, low: Floats) -> Floats:
    """100 ln(highest/lowest) of the high, the low, the close and the close before, for each return.

    NaN where the high and low are missing, equal, copied from the row before, more than a usual move away from the
    close, or absurdly far apart. After the first 60 returns, no day's result depends on a later day.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        logs, top, bottom = (100 * np.log(values) for values in (closes, high[1:], low[1:]))
        moves, close = np.abs(np.diff(logs)), logs[1:]
        usual = _usual(moves)
        ranges = np.maximum.reduce([top, close, logs[:-1]]) - np.minimum.reduce([bottom, close, logs[:-1]])
        copied = (high[1:] == high[:-1]) & (low[1:] == low[:-1])
        enclosed = (close <= top + usual) & (close >= bottom - usual)
        return np.where((top > bottom) & ~copied & enclosed & (ranges - moves < _WIDEST * usual), ranges, np.nan)
