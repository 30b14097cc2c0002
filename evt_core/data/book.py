"""A book: today's amounts in several series, and the profit that they would have made on each past day."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.calendar import DateLike, date_text, period_text
from evt_core.data.doubts import Doubt
from evt_core.data.flaws import FoundFlaw, find_flaws
from evt_core.data.kinds import KINDS, loss_sign
from evt_core.data.mending import mend
from evt_core.data.series import Series, facts_of
from evt_core.errors import InputError
from evt_core.runtime.cache import BoundedCache
from evt_core.text.printing import Printout
from evt_core.text.wording import counted, listed
from evt_core.types import Dates, Floats, Ints

PADDING = "padding"
"""The one flaw that is the book's own: a holiday is a day on which nothing at all moved."""
_STALE = 0.3
"""The share of unchanged days at which a holding's prices are in doubt."""
_MANY_LOST = 0.1
_LEAST_MONEY = 250
_MOST_TOLD = 3
_PARTS: BoundedCache[Series] = BoundedCache(60 * 2**20, lambda part: 6 * part.values.nbytes)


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
            return replace(self, series=_PARTS.get((self.series, start, end), lambda: self.series.between(start, end)))
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


def check_holdable(name: str, series: Series) -> None:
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
        if not (held := [holding for holding in holdings if holding.amount]):
            raise InputError("The book holds nothing. Give at least one holding an amount.")
        dates = _shared_dates(held)
        moves = np.array([np.diff(holding.series.log_prices(dates)) for holding in held])
        values = np.array([holding.amount for holding in held]) @ np.expm1(moves / 100)
        if np.abs(values).max() <= 1e-10 * sum(abs(holding.amount) for holding in held):
            raise InputError("The holdings cancel each other exactly, so the book has no risk to measure.")
        about = f"The profit and loss of today's amounts in {counted(len(held), 'holding')}, {period_text(dates)}."
        remedies = [f"{holding.name}: {note}" for holding in held for note in holding.series.remedies]
        more = [f"{len(remedies) - _MOST_TOLD} more flaws were mended."] * (len(remedies) > _MOST_TOLD)
        cautions = (*_late_start(held, dates), *remedies[:_MOST_TOLD], *more, *remarks)
        book = cls(
            name, "pnl", values, dates[1:], "book", (about, *_lost_dates(held, dates), *cautions), cautions,
            tuple(doubts), accepted=tuple(accepted), holdings=tuple(holdings), moves=moves, opens=dates[:-1],
            remarks=tuple(remarks), unpadded=unpadded,
        )  # fmt: skip
        mended = mend(book, [PADDING] * unpadded)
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
        loss_sign(tail)
        return "lower"

    @cached_property
    def flaws(self) -> list[FoundFlaw]:
        return [found for found in find_flaws(facts_of(self)) if found.fix == PADDING]

    @cached_property
    def concerns(self) -> tuple[Doubt, ...]:
        own = (found.doubt for found in self.flaws if found.grave)
        gross = np.abs(self.amounts).sum()
        small = [Doubt(f"The amounts come to only {gross:,.4g}. They are taken as money, but look like weights.")]
        of_dates = _of_dates(self.held, self.opens[0], self.days)
        return (*self.doubts, *small * bool(gross < _LEAST_MONEY), *of_dates, *_of_holdings(self.held), *own)

    def take(self, rows: slice | Ints, factors: Floats | float = 1.0) -> "Book":
        moves, opens = np.ascontiguousarray(self.moves[:, rows]), self.opens[rows]
        return replace(self, values=self.values[rows], dates=self.days[rows], moves=moves, opens=opens)

    def between(self, start: DateLike = None, end: DateLike = None) -> "Book":
        if not start and not end:
            return self
        holdings = [holding.between(start, end) if holding.amount else holding for holding in self.holdings]
        part = Book.of(self.name, holdings, self.doubts, self.remarks, self.accepted, self.unpadded)
        return replace(part, unpriced=self.unpriced)

    def losses_in_words(self, tail: str, as_logs: bool = True) -> str:
        return f"Losses are those of {self.name}, in money."

    def _printout(self) -> Printout:
        table = pd.DataFrame([{"name": holding.name, "amount": holding.amount} for holding in self.holdings])
        return replace(super()._printout(), table=table)


def _calendars(held: Sequence[Holding]) -> list[Dates]:
    """The distinct ones. The series of one file mostly have the same."""
    return list({holding.dates.tobytes(): holding.dates for holding in held}.values())


def _shared_dates(held: Sequence[Holding]) -> Dates:
    calendars = _calendars(held)
    dates, counts = np.unique(np.concatenate([_once(one) for one in calendars]), return_counts=True)
    shared = dates[counts == len(calendars)]
    if len(shared) < 4:
        late, early = max(held, key=lambda one: one.dates[0]), min(held, key=lambda one: one.dates[-1])
        spans = (f"{one.name} runs from {period_text(one.dates)}" for one in dict.fromkeys([early, late]))
        raise InputError(f"The holdings have only {counted(len(shared), 'date')} in common: {', and '.join(spans)}.")
    return shared


def _once(dates: Dates) -> Dates:
    return dates[np.append(True, dates[1:] != dates[:-1])]


def _names(holdings: Sequence[Holding]) -> str:
    return listed([holding.name for holding in holdings], 4)


def _lost(held: Sequence[Holding], first: np.datetime64, days: Dates) -> tuple[int, Holding]:
    """How many dates within the book's own only some holdings have, and the holding that has the fewest."""
    if len(calendars := _calendars(held)) == 1:
        return 0, held[0]
    every = np.unique(np.concatenate(calendars))

    def within(dates: Dates) -> int:
        return int(np.searchsorted(dates, days[-1], "right") - np.searchsorted(dates, first, "right"))

    fewest = min(held, key=lambda holding: within(holding.dates))
    return within(every) - len(days), fewest


def _late_start(held: Sequence[Holding], dates: Dates) -> Iterator[str]:
    firsts = np.array([holding.dates[0] for holding in held])
    late = firsts > firsts.max() - np.timedelta64(10, "D")
    if not late.all():
        yield (
            f"{_names([holding for holding, is_late in zip(held, late, strict=True) if is_late])} "
            f"shorten{'s' * int(late.sum() == 1)} the history, to start on {date_text(dates[0])}. "
            f"The others reach back at least to {date_text(firsts[~late].max())}."
        )


def _lost_dates(held: Sequence[Holding], dates: Dates) -> Iterator[str]:
    lost, fewest = _lost(held, dates[0], dates[1:])
    if lost:
        yield (
            f"{counted(lost, 'date')} that only some holdings have {'is' if lost == 1 else 'are'} left out, and the "
            f"moves across {'it' if lost == 1 else 'them'} kept whole. {fewest.name} lacks the most."
        )


def _of_dates(held: Sequence[Holding], first: np.datetime64, days: Dates) -> Iterator[Doubt]:
    lasts = np.array([holding.dates[-1] for holding in held])
    if lasts.min() < lasts.max():
        early = [holding for holding, last in zip(held, lasts, strict=True) if last == lasts.min()]
        yield Doubt(
            f"The prices of {_names(early)} end on {date_text(lasts.min())}, though others run to "
            f"{date_text(lasts.max())}. So the whole book stops on {date_text(days[-1])}."
        )
    lost, fewest = _lost(held, first, days)
    if lost > _MANY_LOST * (lost + len(days)):
        yield Doubt(
            f"The holdings share only {len(days):,} of their {lost + len(days):,} dates, so many of the book's moves "
            f"span several. {fewest.name} lacks the most."
        )


def _of_holdings(held: Sequence[Holding]) -> Iterator[Doubt]:
    """A doubt that several share, as those of one file do, is told once."""
    sharing: dict[str, list[tuple[Holding, Doubt]]] = defaultdict(list)
    for holding in held:
        series = holding.series
        own = [*series.doubts, *(found.doubt for found in series.flaws if found.grave and found.fix != PADDING)]
        still = np.mean(series.returns[-1000:] == 0)
        if still > _STALE and PADDING not in series.accepted:
            text = f"Unchanged on {still:.0%} of recent dates. Stale prices hide how it moves with the others."
            own.append(Doubt(text, keep={"accept": PADDING}))
        for doubt in own:
            sharing[doubt.text].append((holding, doubt))
    for text, pairs in sharing.items():
        owners = [holding for holding, _ in pairs]
        yield replace(pairs[0][1], text=f"{_names(owners)}: {text}", holdings=tuple(one.name for one in owners))
