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
from evt_core.data.holding import Holding
from evt_core.data.kinds import check_tail
from evt_core.data.mending import mend
from evt_core.data.series import Series, facts_of
from evt_core.errors import InputError
from evt_core.text.printing import Printout
from evt_core.text.wording import counted
from evt_core.types import Dates, Floats, Ints

_LEAST_MONEY = 250
"""Amounts whose sizes add up to less than this look like weights."""
_NO_RISK = 1e-10
"""Holdings cancel each other if no day's profit or loss exceeds this share of the gross amount."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Book(Series):
    """Today's amounts in several series, as the profit and loss that they would have made on each past day.

    Get one from `load_book`. It is a `Series` of the kind "pnl", so every function that takes a series takes a book.
    Its `values` are in money, on the dates that all its holdings share.

    Attributes
    ----------
    holdings : tuple of Holding
        Each holding's `name`, `series` and `amount` in money. Those whose amount is zero are included.
    moves : ndarray of float
        Log returns in percent, with a row for each of `held` and a column for each of `dates`.
    opens : ndarray of datetime64
        The date from which each column of `moves` began.
    remarks : tuple of str
        Cautions about the book, besides those that its holdings give rise to.
    unpadded : bool
        Whether the remedy for padding was asked for, which leaves out the dates on which nothing at all moved.
    unpriced : mapping of str to float
        Amounts in money that are left out for want of prices, and kept so that they can be saved.
    name, kind, values, dates, column, notes, cautions, doubts, high, low, jumps, accepted, per_year, remedies
        As in `Series`.

    Examples
    --------
    >>> prices = {name: evt.load_example(name) for name in ("sp500", "nasdaq")}
    >>> book = evt.load_book(prices, {"sp500": 3_000_000, "nasdaq": "-1m"})
    >>> [(holding.name, holding.amount) for holding in book.holdings]
    [('sp500', 3000000.0), ('nasdaq', -1000000.0)]
    >>> book.moves.shape
    (2, 5030)
    >>> round(float(book.losses().max()), -3)
    186000.0
    """

    holdings: tuple[Holding, ...]
    moves: Floats
    opens: Dates
    remarks: tuple[str, ...] = ()
    unpadded: bool = False
    unpriced: Mapping[str, float] = field(default_factory=dict)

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
        """Make a book from its holdings, on the dates that they all share.

        Parameters
        ----------
        name : str
            The title under which results show it.
        holdings : sequence of Holding
            One whose amount is zero is listed, but has no say in the dates.
        doubts : sequence of Doubt, optional
            Doubts about the book as a whole. Those of its holdings are added to its `concerns` in any case.
        remarks : sequence of str, optional
            Cautions to add to its notes.
        accepted : sequence of str, optional
            The flaws that need no warning, named as their remedies are.
        unpadded : bool, default False
            Whether to mend padding, by leaving out the dates on which nothing at all moved.

        Returns
        -------
        Book
            The profit and loss, in money, of holding the same amounts every day.

        Raises
        ------
        InputError
            If there are over 200 holdings, none has an amount, they share fewer than 4 dates, or they cancel exactly.
        """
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
        """The holdings whose amount is not zero, in the order of `amounts` and of the rows of `moves`."""
        return [holding for holding in self.holdings if holding.amount]

    @cached_property
    def amounts(self) -> Floats:
        """The amount in money of each of `held`, which is negative for a short position."""
        return np.array([holding.amount for holding in self.held])

    @cached_property
    def move_keys(self) -> list[str]:
        """The SHA-256 of each row of `moves`, in hexadecimal."""
        return [hashlib.sha256(row.astype("<f8").tobytes()).hexdigest() for row in self.moves]

    @cached_property
    def key(self) -> str:
        """A digest of the moves, amounts and dates, for use as the key of a cache.

        It leaves out the profits themselves, whose last bits can differ between the machines of a cluster.
        """
        parts = [
            *self.move_keys,
            self.amounts.astype("<f8").tobytes().hex(),
            self.days.astype("<M8[s]").tobytes().hex(),
        ]
        return hashlib.sha256("".join(parts).encode()).hexdigest()

    def side(self, tail: str) -> str:
        """Say which tail of `returns` hurts the book.

        Parameters
        ----------
        tail : {"lower", "upper"}
            It has no effect, since the signs of the amounts say what is long and what is short.

        Returns
        -------
        str
            Always "lower".

        Raises
        ------
        InputError
            If `tail` is neither of the two.
        """
        check_tail(tail)
        return "lower"

    @cached_property
    def flaws(self) -> list[FoundFlaw]:
        """The padding that was found in the book, if any. Every other flaw is a holding's, and is in `concerns`."""
        return [flaw for flaw in find_flaws(facts_of(self)) if flaw.fix == PADDING]

    @cached_property
    def concerns(self) -> tuple[Doubt, ...]:
        """All that must be shown beside an answer: the doubts about the book, its amounts, dates and holdings."""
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
        """Make a book of some of the days.

        Parameters
        ----------
        rows : slice or ndarray of int
            Positions in `values`, in ascending order.
        factors : float or ndarray of float, default 1.0
            It has no effect, since a book's profits follow from its amounts.

        Returns
        -------
        Book
            Those days' profits and moves. The holdings keep their whole histories.

        Raises
        ------
        InputError
            If fewer than 3 days are left.
        """
        moves = np.ascontiguousarray(self.moves[:, rows])
        return replace(self, values=self.values[rows], dates=self.days[rows], moves=moves, opens=self.opens[rows])

    def between(self, start: DateLike = None, end: DateLike = None) -> "Book":
        """Make the book again from its holdings' prices in a range of dates.

        Parameters
        ----------
        start, end : str, date or numpy.datetime64, optional
            The first and last day to keep, with text written YYYY-MM-DD. None leaves that end open.

        Returns
        -------
        Book
            The same amounts. Its first profit is on the second date in the range. With neither date, it is this book
            itself.

        Raises
        ------
        InputError
            If a date cannot be read, or the holdings share fewer than 4 dates in the range.
        """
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
        """Say what the book's losses are.

        Parameters
        ----------
        tail : {"lower", "upper"}
            It has no effect on a book.
        as_logs : bool, default True
            It has no effect on a book, whose losses are always in money.

        Returns
        -------
        str
            One sentence.
        """
        return f"Losses are those of {self.name}, in money."

    def _printout(self) -> Printout:
        table = pd.DataFrame([{"name": holding.name, "amount": holding.amount} for holding in self.holdings])
        return replace(super()._printout(), table=table)
