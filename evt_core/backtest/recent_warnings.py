"""What the last few days say about tomorrow's figure, which a verdict on the whole record does not."""

from dataclasses import dataclass

import numpy as np

from evt_core.backtest.record import Record
from evt_core.data.calendar import date_text
from evt_core.data.series import Series

RECENT = 10
"""The number of last days that are looked at."""
_FAR_MULTIPLE = 3.0
"""A loss of over this many times its VaR is remarked on."""
_FAR_FROM_LEVEL = 0.95
"""The lowest level at which it is."""
_JUMP_FACTOR = 1.5
"""A VaR of over this many times the last one is remarked on."""
_STILL_VOLATILITY = 1.5
"""Under this volatility, in percent a year, a series hardly moves. The calmest floating currencies have twice that."""
_VOLATILITY_ROWS = 250
"""The number of last returns that that volatility is taken over."""


@dataclass(frozen=True)
class Remark:
    """A sentence about the next day's figure, which is one of `Risk.remarks`.

    Attributes
    ----------
    text : str
        The sentence.
    grave : bool
        Whether it is a reason not to rely on the figure.
    """

    text: str
    grave: bool = False


def _far_loss(series: Series, record: Record, tail: str) -> Remark | None:
    """Remark on a recent loss of several times its VaR."""
    losses = series.plain(record.losses[-RECENT:], tail)
    var = series.plain(record.var[-RECENT:], tail)
    multiples = np.where(var > 0, losses / np.where(var > 0, var, 1), 0.0)
    if not (record.level >= _FAR_FROM_LEVEL and multiples.max() > _FAR_MULTIPLE):
        return None
    day = record.days[-RECENT:][multiples.argmax()]
    when = "lately" if series.dates is None else f"on {date_text(day)}"
    return Remark(
        f"The loss {when} was {multiples.max():,.0f} times the VaR forecast for it. "
        "If the market has changed, the model may not have caught up.",
        grave=True,
    )


def _jump_in_var(series: Series, record: Record) -> Remark | None:
    """Remark on a VaR that is far above the last one."""
    if not 0 < _JUMP_FACTOR * record.var[-1] < record.next_var:
        return None
    period = series.frequency.period
    return Remark(
        f"VaR has risen by over half since the last {period}'s forecast, as the model reacts to that {period}."
    )


def _stillness(series: Series) -> Remark | None:
    """Remark on prices that hardly move."""
    yearly = series.returns[-_VOLATILITY_ROWS:].std() * np.sqrt(series.periods_per_year)
    if not (series.unit == "%" and yearly < _STILL_VOLATILITY):
        return None
    return Remark(
        f"This series hardly moves: its volatility is {yearly:.1f}% a year. If it is pegged or smoothed, its "
        "past says nothing of what a break would cost."
    )


def recent_warnings(series: Series, record: Record, tail: str) -> list[Remark]:
    """The remarks that the last few days call for. `record` runs up to the last day of the series."""
    remarks = (_far_loss(series, record, tail), _jump_in_var(series, record), _stillness(series))
    return [remark for remark in remarks if remark is not None]
