"""A clean series: values in date order, and the returns that every method works on."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evt_core import limits
from evt_core.data import calendar
from evt_core.data.calendar import DateLike, Frequency, date_slice, date_text, period_text
from evt_core.data.doubts import Doubt, Note, as_keywords
from evt_core.data.flaws import FoundFlaw, SeriesFacts, find_flaws
from evt_core.data.kinds import KINDS, check_tail, loss_sign
from evt_core.data.ranges import true_ranges
from evt_core.errors import InputError, check_choice
from evt_core.text.printing import Printable, Printout
from evt_core.types import Dates, Floats, Ints, Numeric

_UNDATED_PER_YEAR = {"losses": 365.0, "maxima": 1.0}
"""The rows in a year of undated sizes. Markets close at weekends, but rain and claims do not."""
FEWEST_VALUES = 3
FEWEST_SHARED_DATES = FEWEST_VALUES + 1
"""Series that are joined must share this many dates, to give `FEWEST_VALUES` moves."""
_LARGEST_VALUE = 1e100
_RARELY_NEGATIVE = 0.02
"""Losses are taken for sizes if less than this share of them are gains."""


@dataclass(frozen=True, eq=False, repr=False)
class Series(Printable):
    """`values` are in the source's own unit. `dates` is None when the source has none.

    `notes` say where it came from. `cautions` are those of them that even someone who did not ask must be told, and
    `doubts` are what the reader could not settle. `high` and `low` go with prices, and are NaN where a row has none.
    `jumps` holds, by date, the log size of each split that the file gave away, and 0 for a large move that it showed to
    have been traded. `accepted` names the flaws that the user has found to be real. `per_year` is 0 unless it was set.
    """

    name: str
    kind: str
    values: Floats
    dates: Dates | None = None
    column: str = ""
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    high: Floats | None = None
    low: Floats | None = None
    jumps: Mapping[str, float] = field(default_factory=dict)
    accepted: tuple[str, ...] = ()
    per_year: float = 0.0
    remedies: tuple[str, ...] = ()
    """Those of the cautions that say what was mended on request."""

    def __post_init__(self) -> None:
        check_choice("The kind", self.kind, KINDS)
        self._check_values()
        self._check_alignment()
        if self.per_year:
            limits.PER_YEAR.check(self.per_year)

    def _check_values(self) -> None:
        if len(self.values) < FEWEST_VALUES:
            raise InputError(f"A series needs at least {FEWEST_VALUES} values, and this has {len(self.values)}.")
        if not (np.abs(self.values) < _LARGEST_VALUE).all():
            raise InputError("The series holds a value that is missing, infinite or beyond 1e100.")
        kind = KINDS[self.kind]
        impossible = self.values <= kind.floor
        if impossible.any():
            row = int(np.argmax(impossible))
            where = f"value {row + 1:,}" if self.dates is None else date_text(self.dates[row])
            raise InputError(
                f"{self.values[row]:g} ({where}) is impossible for {kind.label}, which must be above {kind.floor:g}."
            )

    def _check_alignment(self) -> None:
        """Refuse dates, highs or lows that do not match the values row for row."""
        if self.dates is not None and (len(self.dates) != len(self.values) or (self.dates[1:] < self.dates[:-1]).any()):
            raise InputError("A series needs one date for each value, in ascending order.")
        if self.high is None and self.low is None:
            return
        if any(end is None or end.shape != self.values.shape for end in (self.high, self.low)):
            raise InputError("A series needs one high and one low for each value, or none.")

    @cached_property
    def returns(self) -> Floats:
        """Log returns in percent; for yields, their fall in basis points; otherwise the amounts themselves."""
        return KINDS[self.kind].moves(self.values)

    @cached_property
    def ranges(self) -> Floats | None:
        """The true range of each return's day, in percent; NaN where it has none, and None if no day has."""
        if self.high is None or self.low is None or self.kind != "prices":
            return None
        ranges = true_ranges(self.values, self.high, self.low)
        return None if np.isnan(ranges).all() else ranges

    def log_prices(self, dates: Dates) -> Floats:
        """100 ln(price), up to a constant, at the last close on or before each date. For prices or returns."""
        assert self.dates is not None
        levels = 100 * np.log(self.values) if self.kind == "prices" else np.cumsum(self.returns)
        if np.array_equal(dates, self.dates):
            return levels
        return levels[np.searchsorted(self.dates, dates, "right") - 1]

    @property
    def unit(self) -> str:
        return KINDS[self.kind].unit

    @property
    def adverse(self) -> bool:
        """Whether the values are themselves the bad outcomes, as losses and maxima are."""
        return KINDS[self.kind].adverse

    @cached_property
    def one_sided(self) -> bool:
        """Sizes, such as claims or rainfall, as against losses that are sometimes gains."""
        return self.kind == "maxima" or (self.adverse and bool(np.mean(self.values < 0) < _RARELY_NEGATIVE))

    def side(self, tail: str) -> str:
        """The tail of `returns` that hurts. Losses and maxima have only the upper one, whichever is asked for."""
        check_tail(tail)
        return "upper" if self.adverse else tail

    def losses(self, tail: str = "lower") -> Floats:
        """Losses of a long position (lower tail) or a short one (upper tail)."""
        # Adding zero turns -0.0 into 0.0.
        return loss_sign(self.side(tail)) * self.returns + 0.0

    def plain(self, loss: Numeric, tail: str = "lower") -> Numeric:
        """A loss on the log scale as the percentage of a position that is lost. Other units are plain already."""
        return in_money(loss, 100.0, tail, self.unit)

    @cached_property
    def days(self) -> np.ndarray:
        """The date of each return, or its number from 1 where there are no dates."""
        if self.dates is None:
            return np.arange(1, len(self.returns) + 1)
        return self.dates[-len(self.returns) :]

    @cached_property
    def frequency(self) -> Frequency:
        if self.dates is None:
            usual = _UNDATED_PER_YEAR.get(self.kind) if self.one_sided else None
            return calendar.named_frequency(self.per_year or usual or calendar.DAILY.per_year)
        observed = calendar.dated_frequency(self.dates, events=self.one_sided and self.kind == "losses")
        if self.per_year:
            return replace(observed, per_year=self.per_year)
        if self.kind == "maxima" and observed.name == "yearly":
            # A year's maximum is of one year, however many years are missing.
            return calendar.YEARLY
        return observed

    @property
    def periods_per_year(self) -> float:
        return self.frequency.per_year

    @cached_property
    def flaws(self) -> list[FoundFlaw]:
        return find_flaws(facts_of(self))

    @property
    def concerns(self) -> tuple[Doubt, ...]:
        """All that must be shown beside an answer: the reader's doubts, and the flaws that could change it."""
        return (*self.doubts, *(flaw.doubt for flaw in self.flaws if flaw.grave))

    @property
    def blemishes(self) -> tuple[Doubt, ...]:
        """The other flaws."""
        return tuple(flaw.doubt for flaw in self.flaws if not flaw.grave)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(doubt.advice(as_keywords) for doubt in self.concerns)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the kind, the values and the dates."""
        digest = hashlib.sha256(self.kind.encode() + self.values.astype("<f8").tobytes())
        if self.dates is not None:
            digest.update(self.dates.astype("<M8[s]").tobytes())
        return digest.hexdigest()

    @cached_property
    def range_fingerprint(self) -> str:
        """SHA-256 of the highs and lows, which `fingerprint` leaves out. Empty if there are none."""
        if self.high is None or self.low is None:
            return ""
        return hashlib.sha256(np.nan_to_num([self.high, self.low]).astype("<f8").tobytes()).hexdigest()

    @property
    def key(self) -> str:
        """All that a result can depend on, for a cache."""
        return self.fingerprint + self.range_fingerprint

    def with_notes(self, *notes: Note) -> "Series":
        return replace(
            self,
            notes=(*self.notes, *(note.text for note in notes)),
            cautions=(*self.cautions, *(note.text for note in notes if note.caution)),
        )

    def take(self, rows: slice | Ints, factors: Floats | float = 1.0) -> "Series":
        """These rows. Each value, with its high and low, is first multiplied by its factor."""
        high = None if self.high is None else (self.high * factors)[rows]
        low = None if self.low is None else (self.low * factors)[rows]
        dates = None if self.dates is None else self.dates[rows]
        return replace(self, values=(self.values * factors)[rows], dates=dates, high=high, low=low)

    def between(self, start: DateLike = None, end: DateLike = None) -> "Series":
        """The part from the first to the last date given, both included."""
        if not start and not end:
            return self
        if self.dates is None:
            raise InputError("This series has no dates, so a date range cannot be applied.")
        part = date_slice(self.dates, start, end)
        if len(self.dates[part]) < FEWEST_VALUES:
            raise InputError(
                f"Fewer than {FEWEST_VALUES} values lie between {start or 'the start'} and {end or 'the end'}. "
                f"The series runs from {period_text(self.dates)}."
            )
        return self.take(part)

    def losses_in_words(self, tail: str, as_logs: bool = True) -> str:
        """So that an array of losses which was taken for returns, or logs for simple ones, does not pass unseen."""
        reading = f"{self.name} was read as {KINDS[self.kind].label}."
        if self.adverse:
            return reading
        short = self.side(tail) == "upper"
        if self.unit == "bp":
            # A long position holds the bond, which loses when its yield rises.
            return f"{reading} Losses are its {'falls' if short else 'rises'}, in basis points."
        scale = ", as log returns in percent" if self.unit == "%" and as_logs else ""
        return f"{reading} Losses are its {'rises' if short else 'falls'}{scale}."

    def _printout(self) -> Printout:
        span = "undated" if self.dates is None else period_text(self.dates)
        return Printout(
            f"{self.name}: {len(self.values):,} values, {span}, read as {KINDS[self.kind].label}",
            warnings=self.warnings,
        )


def facts_of(series: Series) -> SeriesFacts:
    """Gather what the search for flaws needs. No array is copied."""
    return SeriesFacts(
        kind=series.kind,
        values=series.values,
        returns=series.returns,
        dates=series.dates,
        days=series.days,
        high=series.high,
        low=series.low,
        jumps=series.jumps,
        accepted=series.accepted,
        one_sided=series.one_sided,
    )


def in_money(loss: Numeric, position: float, tail: str, unit: str = "%") -> Numeric:
    """Turn a log loss in percent into the amount lost on `position`. A loss in any other unit is left as it is."""
    sign = loss_sign(tail)
    if unit != "%":
        return loss
    with np.errstate(over="ignore"):
        return position * sign * np.expm1(sign * loss / 100)
