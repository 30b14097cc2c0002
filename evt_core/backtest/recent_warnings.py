"""What the last few days say about tomorrow's figure, which a verdict on the whole record does not."""

from dataclasses import dataclass

import numpy as np

from evt_core.backtest.record import Record
from evt_core.data.calendar import date_text
from evt_core.data.series import Series

RECENT = 10
"""The days that are looked at."""
_FAR = 3.0
"""A loss of this many times its VaR."""
_JUMP = 1.5
_STILL = 1.5
"""Percent a year. The calmest floating currencies have twice that."""


@dataclass(frozen=True)
class Remark:
    """A `grave` one is a reason not to rely on the figure."""

    text: str
    grave: bool = False


def _when(series: Series, day: np.datetime64) -> str:
    return f"on {date_text(day)}" if series.dates is not None else "lately"


def recent_warnings(series: Series, record: Record, tail: str) -> list[Remark]:
    """`record` runs up to the last day of the series."""
    period, remarks = series.frequency.period, []
    losses, var = (series.plain(values[-RECENT:], tail) for values in (record.losses, record.var))
    days = record.days[-RECENT:]
    multiples = np.where(var > 0, losses / np.where(var > 0, var, 1), 0.0)
    if record.level >= 0.95 and multiples.max() > _FAR:
        text = (
            f"The loss {_when(series, days[multiples.argmax()])} was {multiples.max():,.0f} times the VaR "
            f"forecast for it."
        )
        remarks.append(Remark(f"{text} If the market has changed, the model may not have caught up.", grave=True))
    if 0 < _JUMP * record.var[-1] < record.next_var:
        remarks.append(
            Remark(
                f"VaR has risen by over half since the last {period}'s forecast, as the model reacts to that {period}."
            )
        )
    yearly = series.returns[-250:].std() * np.sqrt(series.periods_per_year)
    if series.unit == "%" and yearly < _STILL:
        remarks.append(
            Remark(
                f"This series hardly moves: its volatility is {yearly:.1f}% a year. If it is pegged or smoothed, its "
                "past says nothing of what a break would cost."
            )
        )
    return remarks
