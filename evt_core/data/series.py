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
    """A series of prices, returns, profits or losses, in date order.

    Get one from `load_series`, `load_example` or `load_portfolio`; the constructor is not public. A series does not
    change: methods such as `between` give a new one.

    Attributes
    ----------
    name : str
        The title under which results show it.
    kind : str
        What the values are, such as "prices", "returns", "pnl", "yields" or "losses". It sets how `returns` are made.
    values : ndarray of float
        The values, oldest first, in the source's own unit.
    dates : ndarray of datetime64 or None
        The date of each value, or None if the source has none.
    column : str
        The heading of the column that the values were read from.
    notes : tuple of str
        Where the series came from, and how it was read.
    cautions : tuple of str
        Those of the notes that even someone who did not ask must be told.
    doubts : tuple of Doubt
        What the reader could not settle. `warnings` has them as text.
    high, low : ndarray of float or None
        Each day's highest and lowest price, in the unit of `values`. They are NaN where a row has none, and None if the
        source has none.
    jumps : mapping of str to float
        By date, the size of each split that the file gave away, as the natural log of a ratio of prices. It is 0 for a
        large move that the file showed to have been traded.
    accepted : tuple of str
        The flaws that the user has found to be real, such as "splits". They raise no warning.
    per_year : float
        The number of rows in a year if it was set, and otherwise 0. `periods_per_year` is the number in use.
    remedies : tuple of str
        Those of the cautions that say what was mended on request.

    Examples
    --------
    >>> series = evt.load_example("sp500")
    >>> series
    S&P 500: 5,031 values, 1999-01-04 to 2018-12-31, read as prices
    >>> len(series.returns), round(series.periods_per_year, 1)
    (5030, 251.6)
    >>> round(float(series.between("2008-01-01", "2008-12-31").losses().max()), 2)
    9.47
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
        """The moves: log returns in percent, the fall of a yield in basis points, or else the values as they are."""
        return KINDS[self.kind].moves(self.values)

    @cached_property
    def ranges(self) -> Floats | None:
        """The true range of each return's day, in log percent: NaN where it has none, and None if no day has."""
        if self.high is None or self.low is None or self.kind != "prices":
            return None
        ranges = true_ranges(self.values, self.high, self.low)
        return None if np.isnan(ranges).all() else ranges

    def log_prices(self, dates: Dates) -> Floats:
        """Give the log price at the last close on or before each date, for a dated series of prices or returns.

        Parameters
        ----------
        dates : ndarray of datetime64
            Dates that are no earlier than the series' first.

        Returns
        -------
        ndarray of float
            100 ln(price), up to a constant, so that differences are log returns in percent.
        """
        assert self.dates is not None
        levels = 100 * np.log(self.values) if self.kind == "prices" else np.cumsum(self.returns)
        if np.array_equal(dates, self.dates):
            return levels
        return levels[np.searchsorted(self.dates, dates, "right") - 1]

    @property
    def unit(self) -> str:
        """The unit of `returns`: "%" for log returns, "bp" for basis points, or "" for the source's own."""
        return KINDS[self.kind].unit

    @property
    def adverse(self) -> bool:
        """Whether the values are themselves the bad outcomes, as losses and maxima are."""
        return KINDS[self.kind].adverse

    @cached_property
    def one_sided(self) -> bool:
        """Whether the values are sizes, such as claims or rainfall, as against losses that are sometimes gains."""
        return self.kind == "maxima" or (self.adverse and bool(np.mean(self.values < 0) < _RARELY_NEGATIVE))

    def side(self, tail: str) -> str:
        """Say which tail of `returns` hurts a position.

        Parameters
        ----------
        tail : {"lower", "upper"}
            "lower" for a long position, and "upper" for a short one.

        Returns
        -------
        str
            `tail` itself, except that losses and maxima have only the "upper" one, whichever is asked for.

        Raises
        ------
        InputError
            If `tail` is neither of the two.
        """
        check_tail(tail)
        return "upper" if self.adverse else tail

    def losses(self, tail: str = "lower") -> Floats:
        """Give the loss of a long or a short position in each period.

        Parameters
        ----------
        tail : {"lower", "upper"}, default "lower"
            "lower" for a long position, and "upper" for a short one. It has no effect on losses and maxima.

        Returns
        -------
        ndarray of float
            One loss for each of `returns`, in the same unit. Gains are negative.

        Raises
        ------
        InputError
            If `tail` is neither of the two.
        """
        # Adding zero turns -0.0 into 0.0.
        return loss_sign(self.side(tail)) * self.returns + 0.0

    def plain(self, loss: Numeric, tail: str = "lower") -> Numeric:
        """Turn a loss on the log scale into the percentage of a position that is lost.

        Parameters
        ----------
        loss : float or ndarray of float
            In the unit of `returns`.
        tail : {"lower", "upper"}, default "lower"
            "lower" for a long position, and "upper" for a short one.

        Returns
        -------
        float or ndarray of float
            In percent of the position, for prices and returns. A loss in any other unit is given back as it is.

        Raises
        ------
        InputError
            If `tail` is neither of the two.
        """
        return in_money(loss, 100.0, tail, self.unit)

    @cached_property
    def days(self) -> np.ndarray:
        """The date of each return, or its number from 1 where there are no dates."""
        if self.dates is None:
            return np.arange(1, len(self.returns) + 1)
        return self.dates[-len(self.returns) :]

    @cached_property
    def frequency(self) -> Frequency:
        """How often the series is observed: a name such as "daily", the period, and the rows in a year."""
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
        """The number of rows in a year: as it was set, or else from the dates, or else as is usual for the kind."""
        return self.frequency.per_year

    @cached_property
    def flaws(self) -> list[FoundFlaw]:
        """The splits, spikes, duplicate dates, gaps and padding that were found in the series, the gravest first."""
        return find_flaws(facts_of(self))

    @property
    def concerns(self) -> tuple[Doubt, ...]:
        """All that must be shown beside an answer: the reader's doubts, and the flaws that could change it."""
        return (*self.doubts, *(flaw.doubt for flaw in self.flaws if flaw.grave))

    @property
    def blemishes(self) -> tuple[Doubt, ...]:
        """The flaws that are too slight to stand beside an answer, or that were accepted."""
        return tuple(flaw.doubt for flaw in self.flaws if not flaw.grave)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The `concerns` as sentences, each with any keywords of `load_series` that would settle it."""
        return tuple(doubt.advice(as_keywords) for doubt in self.concerns)

    @cached_property
    def fingerprint(self) -> str:
        """The SHA-256 of the kind, the values and the dates, in hexadecimal."""
        digest = hashlib.sha256(self.kind.encode() + self.values.astype("<f8").tobytes())
        if self.dates is not None:
            digest.update(self.dates.astype("<M8[s]").tobytes())
        return digest.hexdigest()

    @cached_property
    def range_fingerprint(self) -> str:
        """The SHA-256 of the highs and lows, which `fingerprint` leaves out, or "" if there are none."""
        if self.high is None or self.low is None:
            return ""
        return hashlib.sha256(np.nan_to_num([self.high, self.low]).astype("<f8").tobytes()).hexdigest()

    @property
    def key(self) -> str:
        """A digest of all that a result can depend on, for use as the key of a cache."""
        return self.fingerprint + self.range_fingerprint

    def with_notes(self, *notes: Note) -> "Series":
        """Add notes to a copy of the series.

        Parameters
        ----------
        *notes : Note
            Each one's text is added to `notes`, and to `cautions` too if it is a caution.

        Returns
        -------
        Series
            The copy, with the same values.
        """
        return replace(
            self,
            notes=(*self.notes, *(note.text for note in notes)),
            cautions=(*self.cautions, *(note.text for note in notes if note.caution)),
        )

    def take(self, rows: slice | Ints, factors: Floats | float = 1.0) -> "Series":
        """Make a series of some of the rows.

        Parameters
        ----------
        rows : slice or ndarray of int
            Positions in `values`, in ascending order.
        factors : float or ndarray of float, default 1.0
            What the values, with their highs and lows, are first multiplied by. An array has one for every row of
            this series.

        Returns
        -------
        Series
            Those rows, with the same name and notes.

        Raises
        ------
        InputError
            If fewer than 3 values are left.
        """
        high = None if self.high is None else (self.high * factors)[rows]
        low = None if self.low is None else (self.low * factors)[rows]
        dates = None if self.dates is None else self.dates[rows]
        return replace(self, values=(self.values * factors)[rows], dates=dates, high=high, low=low)

    def between(self, start: DateLike = None, end: DateLike = None) -> "Series":
        """Cut the series to a range of dates.

        Parameters
        ----------
        start, end : str, date or numpy.datetime64, optional
            The first and last day to keep, with text written YYYY-MM-DD. None leaves that end open.

        Returns
        -------
        Series
            The values from `start` to `end`, both included. With neither, it is this series itself.

        Raises
        ------
        InputError
            If the series has no dates, a date cannot be read, or fewer than 3 values lie in the range.
        """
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
        """Say how the series was read, and what its losses are.

        Results print this, so that losses which were taken for returns, or log returns for simple ones, are noticed.

        Parameters
        ----------
        tail : {"lower", "upper"}
            "lower" for a long position, and "upper" for a short one.
        as_logs : bool, default True
            Whether the figures that it goes with are log returns, so that it should say so.

        Returns
        -------
        str
            One or two sentences.
        """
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
