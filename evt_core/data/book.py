"""A book: today's amounts in several series, and the profit that they would have made on each past day."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.book_history import (
    PADDING,
    date_doubts,
    holding_doubts,
    late_start_notes,
    lost_date_notes,
    remedy_notes,
    shared_dates,
)
from evt_core.data.calendar import DateLike, period_text
from evt_core.data.doubts import Doubt
from evt_core.data.flaws import FoundFlaw, find_flaws
from evt_core.data.holding import Holding, check_holdable
from evt_core.data.kinds import check_tail
from evt_core.data.mending import mend
from evt_core.data.series import Series, facts_of
from evt_core.errors import InputError
from evt_core.text.printing import Printout
from evt_core.text.wording import counted
from evt_core.types import Dates, Floats, Ints

__all__ = ["PADDING", "Book", "Holding", "check_holdable"]

_LEAST_MONEY = 250
"""Amounts whose sizes add up to less than this look like weights."""
_NO_RISK = 1e-10
"""Holdings cancel each other if no day's profit or loss exceeds this share of the gross amount."""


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
