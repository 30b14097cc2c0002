"""Dates as text and as ranges, and how often a series is observed."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from evt_core.errors import InputError
from evt_core.types import Dates, Floats, Numeric

DateLike = str | date | np.datetime64 | None

DAYS_PER_YEAR = 365.25
"""In calendar days."""


@dataclass(frozen=True)
class Frequency:
    """How often a series is observed: an adjective such as 'daily', a noun such as 'day', and the rows in a year."""

    name: str
    period: str
    per_year: float


DAILY = Frequency("daily", "day", 252.0)
YEARLY = Frequency("yearly", "year", 1.0)
_SLOWER = [
    (300, YEARLY),
    (150, Frequency("half-yearly", "half-year", 2.0)),
    (75, Frequency("quarterly", "quarter", 4.0)),
    (25, Frequency("monthly", "month", 12.0)),
    (12, Frequency("fortnightly", "fortnight", 26.0)),
    (5, Frequency("weekly", "week", 52.0)),
]
"""The frequencies slower than daily, each after the least number of days between its rows."""
_MONTHS_PER_YEAR = 12
_FEWEST_DAILY_ROWS = 220
_MOST_DAILY_ROWS = 366
_NEAR_PER_YEAR = 0.05
"""Undated rows take a frequency's name if their number in a year is within this share of its own."""
_EXACT_PER_YEAR = 0.01
"""Monthly or slower rows take a frequency's own number in a year if theirs is within this share of it."""
_INTRADAY_GAP = 0.8
"""Rows that typically lie fewer days apart than this are intraday."""
_MOST_SHARED_DATES = 0.02
_REGULAR_GAP = 0.3
_FEWEST_REGULAR_GAPS = 0.7
"""Events are regular if few share a date, and this share of their gaps lie within `_REGULAR_GAP` of the typical one."""


def gaps_in_days(dates: Dates) -> Floats:
    return np.diff(dates) / np.timedelta64(1, "D")


def named_frequency(per_year: float) -> Frequency:
    """Name the frequency of undated rows, from their number in a year."""
    for _, frequency in _SLOWER:
        if abs(frequency.per_year / per_year - 1) < _NEAR_PER_YEAR:
            return replace(frequency, per_year=per_year)
    if _FEWEST_DAILY_ROWS <= per_year <= _MOST_DAILY_ROWS:
        return replace(DAILY, per_year=per_year)
    return Frequency("undated", "period", per_year)


def _irregular(gaps: Floats, typical_gap: float) -> bool:
    shared_dates = np.mean(gaps == 0)
    regular_gaps = np.mean(np.abs(gaps / typical_gap - 1) < _REGULAR_GAP)
    return bool(shared_dates > _MOST_SHARED_DATES or regular_gaps < _FEWEST_REGULAR_GAPS)


def dated_frequency(dates: Dates, events: bool = False) -> Frequency:
    """Work out the frequency of dated rows. The rows in a year are their number over the time that they span.

    `events`, such as claims, may come at any time, and several a day.
    """
    gaps = gaps_in_days(dates)
    if not gaps.any():
        return DAILY
    per_year = float(DAYS_PER_YEAR / gaps.mean())
    typical_gap = float(np.median(gaps[gaps > 0]))
    if events and _irregular(gaps, typical_gap):
        return Frequency("irregular", "event", per_year)
    if typical_gap < _INTRADAY_GAP:
        return Frequency("intraday", "bar", per_year)
    usual = next((frequency for least_gap, frequency in _SLOWER if typical_gap >= least_gap), DAILY)
    # Months differ in length, yet a year has exactly twelve.
    exact = usual.per_year <= _MONTHS_PER_YEAR and abs(per_year / usual.per_year - 1) < _EXACT_PER_YEAR
    return usual if exact else replace(usual, per_year=per_year)


def parse_day(value: DateLike) -> np.datetime64:
    """Read a date that begins YYYY-MM-DD. Any time of day is ignored."""
    try:
        return np.datetime64(date.fromisoformat(str(value)[:10]))
    except ValueError:
        raise InputError(f"{str(value)[:40]!r} is not a date. Write it as YYYY-MM-DD.") from None


def date_slice(dates: Dates, start: DateLike, end: DateLike) -> slice:
    """Find the rows from the day `start` to the day `end`, both included. Either may be left open."""
    first = int(np.searchsorted(dates, parse_day(start))) if start else 0
    stop = int(np.searchsorted(dates, parse_day(end) + np.timedelta64(1, "D"))) if end else len(dates)
    return slice(first, stop)


def date_texts(days: np.ndarray) -> list[str]:
    """Write ISO dates, with the time only if some have one. Row numbers stay numbers."""
    if days.dtype.kind != "M":
        return [str(day) for day in days.tolist()]
    if (days == days.astype("datetime64[D]")).all():
        return np.datetime_as_string(days, unit="D").tolist()
    return [text.replace("T", " ") for text in np.datetime_as_string(days, unit="s").tolist()]


def date_text(day: Numeric) -> str:
    return date_texts(np.array([day]))[0]


def period_text(days: np.ndarray) -> str:
    """Write the first and last of these days, as in '1999-01-04 to 2018-12-31'."""
    return f"{date_text(days[0])} to {date_text(days[-1])}"
