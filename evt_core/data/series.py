"""A clean series: values in date order, and the returns that every method works on."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from evt_core.common import Dates, Floats, InputError, Numeric, check_choice, loss_sign

KINDS = {
    "prices": "prices",
    "returns": "simple returns, as fractions",
    "percent_returns": "simple returns, in percent",
    "log_returns": "log returns, as fractions",
    "percent_log_returns": "log returns, in percent",
    "pnl": "profit and loss, in money",
}

DateLike = str | date | np.datetime64 | None


@dataclass(frozen=True)
class Note:
    text: str
    caution: bool = False


@dataclass(frozen=True)
class Frequency:
    name: str
    period: str
    per_year: float


DAILY = Frequency("daily", "day", 252.0)
_SLOWER = [
    (300, Frequency("yearly", "year", 1.0)),
    (75, Frequency("quarterly", "quarter", 4.0)),
    (25, Frequency("monthly", "month", 12.0)),
    (5, Frequency("weekly", "week", 52.0)),
]


@dataclass(frozen=True, eq=False)
class Series:
    """`values` are in the source's own unit. `dates` is None when the source has none.

    `notes` say where it came from. `cautions` are those of them that even someone who did not ask must be told.
    """

    name: str
    kind: str
    values: Floats
    dates: Dates | None = None
    column: str = ""
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_choice("The kind", self.kind, KINDS)
        if len(self.values) < 3:
            raise InputError(f"A series needs at least 3 values, and this has {len(self.values)}.")
        if not (np.abs(self.values) < 1e100).all():
            raise InputError("The series holds a value that is missing, infinite or beyond 1e100.")
        floor = {"prices": 0.0, "returns": -1.0, "percent_returns": -100.0}.get(self.kind, -np.inf)
        if (self.values <= floor).any():
            row = int(np.argmax(self.values <= floor))
            where = f"value {row + 1:,}" if self.dates is None else date_text(self.dates[row])
            raise InputError(
                f"{self.values[row]:g} ({where}) is impossible for {KINDS[self.kind]}, which must be above {floor:g}."
            )
        if self.dates is not None and (len(self.dates) != len(self.values) or (self.dates[1:] < self.dates[:-1]).any()):
            raise InputError("A series needs one date for each value, in ascending order.")

    @cached_property
    def returns(self) -> Floats:
        """Log returns in percent; for profit and loss, the amounts themselves."""
        if self.kind == "prices":
            return 100 * np.diff(np.log(self.values))
        if self.kind in ("returns", "percent_returns"):
            return 100 * np.log1p(self.values / (1 if self.kind == "returns" else 100))
        return self.values * (100.0 if self.kind == "log_returns" else 1.0)

    def losses(self, tail: str = "lower") -> Floats:
        """Losses of a long position (lower tail) or a short one (upper tail)."""
        return loss_sign(tail) * self.returns + 0.0

    @cached_property
    def days(self) -> np.ndarray:
        """The date of each return, or its number from 1 where there are no dates."""
        return np.arange(1, len(self.returns) + 1) if self.dates is None else self.dates[-len(self.returns) :]

    @property
    def unit(self) -> str:
        return "" if self.kind == "pnl" else "%"

    @cached_property
    def frequency(self) -> Frequency:
        if self.dates is None:
            return DAILY
        gaps = np.diff(self.dates) / np.timedelta64(1, "D")
        typical = float(np.median(gaps[gaps > 0])) if gaps.any() else 1.0
        if typical < 0.8:
            per_day = len(self.dates) / len(np.unique(self.dates.astype("datetime64[D]")))
            return Frequency("intraday", "bar", 252 * per_day)
        if typical < 2 and gaps.mean() < 1.05:
            return replace(DAILY, per_year=365.0)
        return next((frequency for least, frequency in _SLOWER if typical >= least), DAILY)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the kind, the values and the dates."""
        digest = hashlib.sha256(self.kind.encode() + self.values.astype("<f8").tobytes())
        if self.dates is not None:
            digest.update(self.dates.astype("<M8[s]").tobytes())
        return digest.hexdigest()

    def with_notes(self, *notes: Note) -> "Series":
        return replace(
            self,
            notes=(*self.notes, *(note.text for note in notes)),
            cautions=(*self.cautions, *(note.text for note in notes if note.caution)),
        )

    def between(self, start: DateLike = None, end: DateLike = None) -> "Series":
        """The part from the first to the last date given, both included."""
        if not start and not end:
            return self
        if self.dates is None:
            raise InputError("This series has no dates, so a date range cannot be applied.")
        part = date_slice(self.dates, start, end)
        if len(self.dates[part]) < 3:
            raise InputError(
                f"Fewer than 3 values lie between {start or 'the start'} and {end or 'the end'}. "
                f"The series runs from {period_text(self.dates)}."
            )
        return replace(self, values=self.values[part], dates=self.dates[part])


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


def in_money(loss: Numeric, position: float, tail: str, unit: str = "%") -> Numeric:
    """A log loss in percent as an amount lost on `position`. Profit and loss is in money already."""
    sign = loss_sign(tail)
    with np.errstate(over="ignore"):
        return position * sign * np.expm1(sign * loss / 100) if unit else loss
