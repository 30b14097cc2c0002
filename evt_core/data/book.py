"""A book: today's amounts in several series, and the profit that they would have made on each past day."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.calendar import DateLike, date_text, period_text
from evt_core.data.doubts import Doubt
from evt_core.data.flaws import FoundFlaw, find_flaws
from evt_core.data.kinds import KINDS, check_tail
from evt_core.data.mending import mend
from evt_core.data.series import FEWEST_SHARED_DATES, Series, facts_of
from evt_core.errors import InputError
from evt_core.runtime.cache import BoundedCache
from evt_core.text.printing import Printout
from evt_core.text.wording import counted, listed
from evt_core.types import Dates, Floats, Ints

PADDING = "padding"
"""The one flaw that is the book's own: a holiday is a day on which nothing at all moved."""
_LEAST_MONEY = 250
"""Amounts whose sizes add up to less than this look like weights."""
_NO_RISK = 1e-10
"""Holdings cancel each other if no day's profit or loss exceeds this share of the gross amount."""
_STALE_SHARE = 0.3
"""A holding's prices are in doubt if they are unchanged on more than this share of the last `_RECENT_DATES`."""
_RECENT_DATES = 1000
_MANY_LOST = 0.1
"""A book is in doubt if more than this share of its holdings' dates are not shared by all."""
_SAME_START = np.timedelta64(10, "D")
"""Holdings whose first dates lie closer than this start together."""
_MOST_REMEDIES_TOLD = 3
_MOST_NAMES = 4
_PARTS: BoundedCache[Series] = BoundedCache(60 * 2**20, lambda part: 6 * part.values.nbytes)
"""The holdings' series between two dates, by the whole series and those dates."""


@dataclass(frozen=True, eq=False)
class Holding:
    """`amount` is in money, and negative for a short position. `series` is its own whole history."""

    name: str
    series: Series
    amount: float

    def __post_init__(self) -> None:
        check_holdable(self.name, self.series)
        limits.AMOUNT.check(self.amount)

    @property
    def dates(self) -> Dates:
        assert self.series.dates is not None
        return self.series.dates

    def between(self, start: DateLike, end: DateLike) -> "Holding":
        try:
            part = _PARTS.get((self.series, start, end), lambda: self.series.between(start, end))
            return replace(self, series=part)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


def check_holdable(name: str, series: Series) -> None:
    """Refuse a series that cannot be held in a book, which takes dated prices or returns."""
    if series.unit != "%":
        raise InputError(f"{name} holds {KINDS[series.kind].label}, and an amount in money needs prices or returns.")
    if series.dates is None:
        raise InputError(f"{name} has no dates, so it cannot be lined up with other holdings.")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Book(Series):
    """As a series it is the profit and loss, in money, of holding the same amounts every day. Make one with `of`.

    `moves` has a row of log returns, in percent, for each of `held`, and `opens` the date that each began from.
    """

    holdings: tuple[Holding, ...]
    moves: Floats
    opens: Dates
    remarks: tuple[str, ...] = ()
    """What is to be said of it, besides what its holdings' dates say."""
    unpadded: bool = False
    unpriced: Mapping[str, float] = field(default_factory=dict)
    """Amounts that are left out for want of prices, and kept so that they can be saved."""

    @classmethod
    def of(
        cls,
        name: str,
        holdings: Sequence[Holding],
        doubts: Sequence[Doubt] = (),
        remarks: Sequence[str] = (),
        accepted: Sequence[str] = (),
        unpadded: bool = False,
    ) -> "Book":
        """On the dates that all holdings share. One of no amount is listed, but has no say in them."""
        limits.check_holdings(len(holdings))
        held = [holding for holding in holdings if holding.amount]
        if not held:
            raise InputError("The book holds nothing. Give at least one holding an amount.")
        dates = shared_dates(held)
        moves = np.array([np.diff(holding.series.log_prices(dates)) for holding in held])
        profits = np.array([holding.amount for holding in held]) @ np.expm1(moves / 100)
        if np.abs(profits).max() <= _NO_RISK * sum(abs(holding.amount) for holding in held):
            raise InputError("The holdings cancel each other exactly, so the book has no risk to measure.")
        about = f"The profit and loss of today's amounts in {counted(len(held), 'holding')}, {period_text(dates)}."
        cautions = (*late_start_notes(held, dates), *remedy_notes(held), *remarks)
        book = cls(
            name=name,
            kind="pnl",
            values=profits,
            dates=dates[1:],
            column="book",
            notes=(about, *lost_date_notes(held, dates), *cautions),
            cautions=cautions,
            doubts=tuple(doubts),
            accepted=tuple(accepted),
            holdings=tuple(holdings),
            moves=moves,
            opens=dates[:-1],
            remarks=tuple(remarks),
            unpadded=unpadded,
        )
        if not unpadded:
            return book
        mended = mend(book, [PADDING])
        assert isinstance(mended, Book)
        return mended

    @cached_property
    def held(self) -> list[Holding]:
        return [holding for holding in self.holdings if holding.amount]

    @cached_property
    def amounts(self) -> Floats:
        return np.array([holding.amount for holding in self.held])

    @cached_property
    def move_keys(self) -> list[str]:
        """A digest of each row of `moves`."""
        return [hashlib.sha256(row.astype("<f8").tobytes()).hexdigest() for row in self.moves]

    @cached_property
    def key(self) -> str:
        """Without the profits themselves, whose last bits can differ between the machines of a cluster."""
        parts = [
            *self.move_keys,
            self.amounts.astype("<f8").tobytes().hex(),
            self.days.astype("<M8[s]").tobytes().hex(),
        ]
        return hashlib.sha256("".join(parts).encode()).hexdigest()

    def side(self, tail: str) -> str:
        """Long and short are in its amounts."""
        check_tail(tail)
        return "lower"

    @cached_property
    def flaws(self) -> list[FoundFlaw]:
        return [flaw for flaw in find_flaws(facts_of(self)) if flaw.fix == PADDING]

    @cached_property
    def concerns(self) -> tuple[Doubt, ...]:
        concerns = list(self.doubts)
        gross = np.abs(self.amounts).sum()
        if gross < _LEAST_MONEY:
            text = f"The amounts come to only {gross:,.4g}. They are taken as money, but look like weights."
            concerns.append(Doubt(text))
        concerns += date_doubts(self.held, self.opens[0], self.days)
        concerns += holding_doubts(self.held)
        concerns += [flaw.doubt for flaw in self.flaws if flaw.grave]
        return tuple(concerns)

    def take(self, rows: slice | Ints, factors: Floats | float = 1.0) -> "Book":
        moves = np.ascontiguousarray(self.moves[:, rows])
        return replace(self, values=self.values[rows], dates=self.days[rows], moves=moves, opens=self.opens[rows])

    def between(self, start: DateLike = None, end: DateLike = None) -> "Book":
        if not start and not end:
            return self
        holdings = [holding.between(start, end) if holding.amount else holding for holding in self.holdings]
        part = Book.of(
            self.name,
            holdings,
            doubts=self.doubts,
            remarks=self.remarks,
            accepted=self.accepted,
            unpadded=self.unpadded,
        )
        return replace(part, unpriced=self.unpriced)

    def losses_in_words(self, tail: str, as_logs: bool = True) -> str:
        return f"Losses are those of {self.name}, in money."

    def _printout(self) -> Printout:
        table = pd.DataFrame([{"name": holding.name, "amount": holding.amount} for holding in self.holdings])
        return replace(super()._printout(), table=table)


def _calendars(held: Sequence[Holding]) -> list[Dates]:
    """List the holdings' distinct arrays of dates. The series of one file mostly have the same."""
    return list({holding.dates.tobytes(): holding.dates for holding in held}.values())


def _without_repeats(dates: Dates) -> Dates:
    return dates[np.append(True, dates[1:] != dates[:-1])]


def _names(holdings: Sequence[Holding]) -> str:
    return listed([holding.name for holding in holdings], _MOST_NAMES)


def shared_dates(held: Sequence[Holding]) -> Dates:
    """Find the dates that every holding has, and refuse holdings that share too few."""
    calendars = _calendars(held)
    every_date = np.concatenate([_without_repeats(calendar) for calendar in calendars])
    dates, counts = np.unique(every_date, return_counts=True)
    shared = dates[counts == len(calendars)]
    if len(shared) < FEWEST_SHARED_DATES:
        first_to_end = min(held, key=lambda holding: holding.dates[-1])
        last_to_start = max(held, key=lambda holding: holding.dates[0])
        culprits = dict.fromkeys([first_to_end, last_to_start])
        spans = [f"{holding.name} runs from {period_text(holding.dates)}" for holding in culprits]
        raise InputError(f"The holdings have only {counted(len(shared), 'date')} in common: {', and '.join(spans)}.")
    return shared


def _count_lost_dates(held: Sequence[Holding], first: np.datetime64, days: Dates) -> tuple[int, Holding]:
    """Count the dates within the book's span that only some holdings have, and find the holding that has the fewest.

    The book opens on `first`, and has a move on each of `days`.
    """
    calendars = _calendars(held)
    if len(calendars) == 1:
        return 0, held[0]
    every_date = np.unique(np.concatenate(calendars))

    def count_within(dates: Dates) -> int:
        return int(np.searchsorted(dates, days[-1], "right") - np.searchsorted(dates, first, "right"))

    sparsest = min(held, key=lambda holding: count_within(holding.dates))
    return count_within(every_date) - len(days), sparsest


def late_start_notes(held: Sequence[Holding], dates: Dates) -> Iterator[str]:
    """Name the holdings that shorten the book's history, if others start earlier."""
    firsts = np.array([holding.dates[0] for holding in held])
    is_late = firsts > firsts.max() - _SAME_START
    if is_late.all():
        return
    late = list(compress(held, is_late))
    verb = "shortens" if len(late) == 1 else "shorten"
    yield (
        f"{_names(late)} {verb} the history, to start on {date_text(dates[0])}. "
        f"The others reach back at least to {date_text(firsts[~is_late].max())}."
    )


def lost_date_notes(held: Sequence[Holding], dates: Dates) -> Iterator[str]:
    """Say how many dates are left out because only some holdings have them, if any are."""
    lost, sparsest = _count_lost_dates(held, dates[0], dates[1:])
    if lost:
        verb = "is" if lost == 1 else "are"
        pronoun = "it" if lost == 1 else "them"
        yield (
            f"{counted(lost, 'date')} that only some holdings have {verb} left out, and the "
            f"moves across {pronoun} kept whole. {sparsest.name} lacks the most."
        )


def remedy_notes(held: Sequence[Holding]) -> list[str]:
    """Say what was mended in the holdings: the first few remedies, and a count of the rest."""
    remedies = [f"{holding.name}: {note}" for holding in held for note in holding.series.remedies]
    notes = remedies[:_MOST_REMEDIES_TOLD]
    if len(remedies) > _MOST_REMEDIES_TOLD:
        notes.append(f"{len(remedies) - _MOST_REMEDIES_TOLD} more flaws were mended.")
    return notes


def date_doubts(held: Sequence[Holding], first: np.datetime64, days: Dates) -> Iterator[Doubt]:
    """Doubt a book in which some holdings end early, or many dates are lost."""
    lasts = np.array([holding.dates[-1] for holding in held])
    if lasts.min() < lasts.max():
        early = list(compress(held, lasts == lasts.min()))
        yield Doubt(
            f"The prices of {_names(early)} end on {date_text(lasts.min())}, though others run to "
            f"{date_text(lasts.max())}. So the whole book stops on {date_text(days[-1])}."
        )
    lost, sparsest = _count_lost_dates(held, first, days)
    if lost > _MANY_LOST * (lost + len(days)):
        yield Doubt(
            f"The holdings share only {len(days):,} of their {lost + len(days):,} dates, so many of the book's moves "
            f"span several. {sparsest.name} lacks the most."
        )


def _series_doubts(series: Series) -> list[Doubt]:
    """List what is in doubt about one holding's series. Its padding matters only if it makes the prices stale."""
    doubts = list(series.doubts)
    doubts += [flaw.doubt for flaw in series.flaws if flaw.grave and flaw.fix != PADDING]
    unchanged = np.mean(series.returns[-_RECENT_DATES:] == 0)
    if unchanged > _STALE_SHARE and PADDING not in series.accepted:
        text = f"Unchanged on {unchanged:.0%} of recent dates. Stale prices hide how it moves with the others."
        doubts.append(Doubt(text, keep={"accept": PADDING}))
    return doubts


def holding_doubts(held: Sequence[Holding]) -> Iterator[Doubt]:
    """Pass on the holdings' doubts under their names. One that several share, as those of one file do, is told once."""
    doubts: dict[str, Doubt] = {}
    owners: dict[str, list[Holding]] = defaultdict(list)
    for holding in held:
        for doubt in _series_doubts(holding.series):
            doubts.setdefault(doubt.text, doubt)
            owners[doubt.text].append(holding)
    for text, doubt in doubts.items():
        names = tuple(holding.name for holding in owners[text])
        yield replace(doubt, text=f"{_names(owners[text])}: {text}", holdings=names)
