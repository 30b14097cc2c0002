"""Dates as text and as ranges, and how often a series is observed."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from evt_core.errors import InputError
from evt_core.types import Dates, Floats, Numeric

DateLike = str | date | np.datetime64 | None

YEAR = 365.25


@dataclass(frozen=True)
class Frequency:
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
"""Each with the least number of days between its rows."""


def gaps_in_days(dates: Dates) -> Floats:
    return np.diff(dates) / np.timedelta64(1, "D")


def named_frequency(per_year: float) -> Frequency:
    """Of undated rows, from their number in a year."""
    near = [one for _, one in _SLOWER if abs(one.per_year / per_year - 1) < 0.05]
    unnamed = DAILY if 220 <= per_year <= 366 else Frequency("undated", "period", per_year)
    return replace(near[0] if near else unnamed, per_year=per_year)


def dated_frequency(dates: Dates, events: bool = False) -> Frequency:
    """A year holds the rows over their span. `events`, such as claims, may come at any time, and several a day."""
    gaps = gaps_in_days(dates)
    if not gaps.any():
        return DAILY
    per_year, typical = float(YEAR / gaps.mean()), float(np.median(gaps[gaps > 0]))
    if events and (np.mean(gaps == 0) > 0.02 or np.mean(np.abs(gaps / typical - 1) < 0.3) < 0.7):
        return Frequency("irregular", "event", per_year)
    if typical < 0.8:
        return Frequency("intraday", "bar", per_year)
    usual = next((frequency for least, frequency in _SLOWER if typical >= least), DAILY)
    # Months differ in length, yet a year has exactly twelve.
    exact = usual.per_year <= 12 and abs(per_year / usual.per_year - 1) < 0.01
    return usual if exact else replace(usual, per_year=per_year)


def parse_day(value: DateLike) -> np.datetime64:
    try:
        return np.datetime64(date.fromisoformat(str(value)[:10]))
    except ValueError:
        raise InputError(f"{str(value)[:40]!r} is not a date. Write it as YYYY-MM-DD.") from None


def date_slice(dates: Dates, start: DateLike, end: DateLike) -> slice:
    return slice(
        int(np.searchsorted(dates, parse_day(start))) if start else 0,
        int(np.searchsorted(dates, parse_day(end) + np.timedelta64(1, "D"))) if end else len(dates),
    )


def date_texts(days: np.ndarray) -> list[str]:
    """ISO dates, with the time only where there is one; row numbers stay numbers."""
    if days.dtype.kind != "M":
        return [str(day) for day in days.tolist()]
    if (days == days.astype("datetime64[D]")).all():
        return np.datetime_as_string(days, unit="D").tolist()
    return [text.replace("T", " ") for text in np.datetime_as_string(days, unit="s").tolist()]


def date_text(day: Numeric) -> str:
    return date_texts(np.array([day]))[0]


def period_text(days: np.ndarray) -> str:
    return f"{date_text(days[0])} to {date_text(days[-1])}"
