"""What the columns beside a series say about it: its high and low, what its jumps were, and the unit of returns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from evt_core.data.calendar import date_texts
from evt_core.data.flaws import SMALLEST_SPLIT
from evt_core.data.kinds import KINDS
from evt_core.reading.cells import headings
from evt_core.reading.cells.headings import Role
from evt_core.reading.columns.candidates import Candidates
from evt_core.reading.columns.value_patterns import Behaviour, rank_correlation, typical
from evt_core.types import Bools, Dates, Floats, Ints

Numbers = Callable[[int, Ints], Floats]
"""Reads these rows of a column."""

_RETURN_KINDS = ("returns", "percent_returns", "bp_returns", "log_returns", "percent_log_returns")

_ENCLOSED = 0.85
"""A high and a low belong to a close that lies between them on this share of the rows."""

# What a jump is, and what explains it.
_NOTICEABLE = 0.08
"""The log move, or the difference between two accounts of one, that is worth explaining."""
_ORDINARY_MOVES = 3
"""A move of up to so many typical ones is no jump."""
_COPIED_OPENS = 0.9
"""The opens are copies if more of them than this equal the last close."""
_OVERNIGHT_SHARE = 0.5
"""A jump was traded if the gap at the open is under this share of both the move after it and the last close."""
_LEFT_UNEXPLAINED = 0.5
"""Another column explains a jump if its own account of the move is under this share of it."""
_TWIN_MOVE_LOW, _TWIN_MOVE_HIGH = 0.7, 1.4
"""Another price of the same market typically moves by between these multiples of this one's move."""
_TWIN_CORRELATION = 0.97
_ADJACENT_STEPS = 2
"""Rows follow each other in the file if they are at most so many usual steps apart."""

# When prices show the kind of the returns beside them.
_FEWEST_MOVES = 10
_RETURNS_CORRELATION = 0.8
_CLOSE_FIT = 0.2
"""The returns must usually miss the prices' moves by under this share of a typical one."""
_CLEARLY_LOGS = 0.5
"""They are log returns only if those miss by under this share of what simple returns do."""

# These limits bound the work on a large table.
_MOST_JUMPS = 1000
_MOST_COLUMNS = 200
_MOST_CLOSES = 3
_MOST_PRICES = 10
_MOST_RETURNS = 5
_WIDEST_FOR_RAW_CLOSES = 14
_WIDEST_FOR_STATED_MOVES = 30


def _possible_closes(candidates: Candidates, column: int) -> list[int]:
    """List this column, then those that move with it and so may be its raw form."""
    raw = []
    if len(candidates.numeric) <= _WIDEST_FOR_RAW_CLOSES:
        raw = candidates.with_role(Role.CLOSE, Role.PRICE, Role.UNKNOWN)
    elif candidates.table.roles[column] is Role.ADJUSTED:
        raw = candidates.with_role(Role.CLOSE)[:_MOST_COLUMNS]
    twins = [other for other in raw if other != column and candidates[column].moves_with(candidates[other])]
    return [column, *twins][:_MOST_CLOSES]


def _range_columns(candidates: Candidates, column: int) -> tuple[int, int, int] | None:
    """Find a high, a low, and the close that they enclose: this column, or the raw form of it."""
    if candidates.table.roles[column] is Role.QUOTE or not candidates.high_low_pairs:
        return None

    def is_adjusted(other: int) -> bool:
        return headings.ADJUSTED.search(candidates.plain_heading(other)) is not None

    closes = _possible_closes(candidates, column)
    merits = {}
    for high, low in candidates.high_low_pairs[:_MOST_COLUMNS]:
        for close in closes:
            if close in (high, low):
                continue
            enclosed = round(candidates[close].inside(candidates[high], candidates[low]), 2)
            if enclosed >= _ENCLOSED and candidates[close].near(candidates[high]):
                adjusted_alike = is_adjusted(high) == is_adjusted(close)
                width = typical(candidates[high].values - candidates[low].values)
                merits[high, low, close] = (enclosed, adjusted_alike, -width)
    return max(merits, key=lambda columns: merits[columns], default=None)


def high_and_low(
    candidates: Candidates, column: int, rows: Ints, prices: Floats, numbers: Numbers
) -> tuple[Floats, Floats, str] | None:
    """Return the highs and lows of these prices, and a note on where they came from. None if there are none.

    They are scaled as the close was, and are NaN on a row where either is missing or impossible.
    """
    if (range_columns := _range_columns(candidates, column)) is None:
        return None
    high_column, low_column, close_column = range_columns
    names = candidates.table.names
    high = numbers(high_column, rows)
    low = numbers(low_column, rows)
    if close_column == column:
        close = prices
        scaling = ""
    else:
        close = np.abs(numbers(close_column, rows))
        scaling = f", adjusted as “{names[column]}” is"
    factor = np.where((low > 0) & (high >= low), prices / np.where(close > 0, close, np.nan), np.nan)
    note = f"Kept the high and low from “{names[high_column]}” and “{names[low_column]}”{scaling}."
    return high * factor, low * factor, note


def _jump_ends(prices: Floats, least: float) -> Ints:
    """Find the positions of the prices that end a log move of more than `least`."""
    return np.flatnonzero(np.abs(np.diff(np.log(prices))) > least)[:_MOST_JUMPS] + 1


@dataclass(frozen=True, eq=False, kw_only=True)
class _Jumps:
    """Large moves of a price: the table's rows and the prices on either side of each."""

    rows_before: Ints
    rows_after: Ints
    prices_before: Floats
    prices_after: Floats

    @classmethod
    def of(cls, ends: Ints, rows: Ints, prices: Floats) -> "_Jumps":
        return cls(
            rows_before=rows[ends - 1], rows_after=rows[ends], prices_before=prices[ends - 1], prices_after=prices[ends]
        )

    @property
    def log_moves(self) -> Floats:
        return np.log(self.prices_after / self.prices_before)


def _log_moves(returns: Floats, kind: str) -> Floats:
    """Convert returns of a kind to log moves, with NaN where a return is impossible."""
    return KINDS[kind].moves(np.where(returns > KINDS[kind].floor, returns, np.nan)) / 100


def _logs(values: Floats) -> Floats:
    """Take logs, with NaN where a value is not positive."""
    return np.log(np.where(values > 0, values, np.nan))


def _open_column(candidates: Candidates, column: int) -> int | None:
    """Find the column of these prices' opens, unless it only copies their last close."""
    close = candidates[column]
    quotes = candidates.with_role(Role.QUOTE)
    opens = [quote for quote in quotes if headings.OPEN.search(candidates.plain_heading(quote))]
    opening = next((other for other in opens[:_MOST_COLUMNS] if candidates[other].near(close)), None)
    if opening is None:
        return None
    # Some vendors copy the last close into every open, which then shows less than the day's range does.
    if candidates.high_low_pairs and np.mean(candidates[opening].values[1:] == close.values[:-1]) > _COPIED_OPENS:
        return None
    return opening


def _traded(candidates: Candidates, column: int, jumps: _Jumps, numbers: Numbers) -> Bools:
    """Mark each jump that came after the open. A split comes before it."""
    if (open_column := _open_column(candidates, column)) is None:
        return np.zeros(len(jumps.rows_after), bool)
    opens = numbers(open_column, jumps.rows_after)
    overnight = np.abs(opens - jumps.prices_before)
    in_the_day = np.abs(opens - jumps.prices_after)
    return overnight < _OVERNIGHT_SHARE * np.minimum(in_the_day, jumps.prices_before)


def _are_twins(price: Behaviour, other: Behaviour) -> bool:
    """Say whether two columns move alike in size and in step, as a price and its adjusted form do."""
    alike = _TWIN_MOVE_LOW * price.typical_move < other.typical_move < _TWIN_MOVE_HIGH * price.typical_move
    return alike and rank_correlation(price.moves, other.moves) > _TWIN_CORRELATION


def _stated_moves(candidates: Candidates, column: int, jumps: _Jumps, numbers: Numbers) -> Iterator[Floats]:
    """Yield the true log move at each jump, by every column that has a view of it. NaN where it has none."""
    price = candidates[column]
    implied = jumps.log_moves
    # A missing row makes a stated change differ too. A split or a payout seldom raises a price, so only falls count.
    falls = implied < 0

    def moves_of(other: int) -> Floats:
        return _logs(numbers(other, jumps.rows_after)) - _logs(numbers(other, jumps.rows_before))

    for other in candidates.numeric:
        if other == column:
            continue
        behaviour = candidates[other]
        if behaviour.two_sided and (kind := kind_by_prices(candidates, other, [column])):
            yield np.where(falls, _log_moves(numbers(other, jumps.rows_after), kind), np.nan)
        elif candidates.table.roles[other] is Role.PREVIOUS and behaviour.near(price):
            yield np.where(falls, np.log(jumps.prices_after) - _logs(numbers(other, jumps.rows_after)), np.nan)
        elif _are_twins(price, behaviour):
            yield moves_of(other)
        elif behaviour.positive and behaviour.blocky and not candidates.is_measure(other):
            # A factor of adjustment, which may run either way, explains a jump if it leaves an ordinary move.
            rest = implied - np.sign(implied) * np.abs(moves_of(other))
            yield np.where(np.abs(rest) < _ORDINARY_MOVES * price.typical_move, rest, np.nan)


def known_jumps(
    candidates: Candidates, column: int, rows: Ints, prices: Floats, numbers: Numbers, dates: Dates
) -> dict[str, float]:
    """Give, by date, the part of a jump that the file shows to be a split or a payout: 0 for one that was traded."""
    ends = _jump_ends(prices, max(_NOTICEABLE, _ORDINARY_MOVES * candidates[column].typical_move))
    if not len(ends):
        return {}
    jumps = _Jumps.of(ends, rows, prices)
    implied = jumps.log_moves
    untraded = np.where((np.abs(implied) > SMALLEST_SPLIT) & _traded(candidates, column, jumps, numbers), 0.0, np.nan)
    if len(candidates.numeric) <= _WIDEST_FOR_STATED_MOVES:
        for stated in _stated_moves(candidates, column, jumps, numbers):
            excess = implied - stated
            explains = (np.abs(excess) > _NOTICEABLE) & (np.abs(stated) < _LEFT_UNEXPLAINED * np.abs(implied))
            untraded = np.where(np.isnan(untraded) & explains, excess, untraded)
    known = ~np.isnan(untraded)
    return dict(zip(date_texts(dates[ends[known]]), untraded[known].tolist(), strict=True))


def kind_by_prices(candidates: Candidates, column: int, prices: Sequence[int] = ()) -> str:
    """Tell the kind of a column of returns from a column of prices beside it. Empty if none shows it.

    `prices` are the columns to try. By default they are the first that could be prices.
    """
    returns = candidates[column].values[1:]
    for other in prices or candidates.with_role(Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.UNKNOWN)[:_MOST_PRICES]:
        moves = 100 * candidates[other].moves
        rows = ~np.isnan(returns + moves) & (moves != 0)
        if other == column or rows.sum() < _FEWEST_MOVES or rank_correlation(returns, moves) < _RETURNS_CORRELATION:
            continue
        possible = [kind for kind in _RETURN_KINDS if returns[rows].min() > KINDS[kind].floor]
        misses = {kind: np.median(np.abs(KINDS[kind].moves(returns[rows]) - moves[rows])) for kind in possible}
        best = min(misses, key=misses.__getitem__)
        if misses[best] < _CLOSE_FIT * typical(moves):
            simple = best.replace("log_", "")
            return best if misses[best] < _CLEARLY_LOGS * misses.get(simple, np.inf) else simple
    return ""


def truer_returns(candidates: Candidates, column: int, rows: Ints, prices: Floats, numbers: Numbers) -> int | None:
    """Find a column of returns that agrees with these prices, but lacks their splits or their negative signs."""
    headed_as_returns = candidates.with_role(Role.RETURN)[:_MOST_RETURNS]
    returns = next((other for other in headed_as_returns if candidates[column].moves_with(candidates[other])), None)
    if returns is None or not (kind := kind_by_prices(candidates, returns)):
        return None
    if (prices <= 0).any():
        return returns
    # Only between rows that follow each other in the file, since a missing row explains any difference.
    steps = np.abs(np.diff(rows))
    ends = _jump_ends(prices, _NOTICEABLE)
    jumps = _Jumps.of(ends[steps[ends - 1] <= _ADJACENT_STEPS * np.median(steps)], rows, prices)
    stated = _log_moves(numbers(returns, jumps.rows_after), kind)
    implied = jumps.log_moves
    lacks_a_jump = (np.abs(stated - implied) > _NOTICEABLE) & (np.abs(stated) < np.abs(implied))
    return returns if lacks_a_jump.any() else None
