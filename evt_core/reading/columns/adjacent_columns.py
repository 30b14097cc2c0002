"""What the columns beside a series say about it: its high and low, what its jumps were, and the unit of returns."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from evt_core.data.calendar import date_texts
from evt_core.data.flaws import SMALLEST_SPLIT
from evt_core.data.kinds import KINDS
from evt_core.reading.cells import headings
from evt_core.reading.cells.headings import Role, plain
from evt_core.reading.columns.candidates import Candidates
from evt_core.reading.columns.value_patterns import rank_correlation, typical
from evt_core.types import Bools, Dates, Floats, Ints

Numbers = Callable[[int, Ints], Floats]
"""Reads these rows of a column."""

_NOTICEABLE = 0.08
_RETURN_KINDS = ("returns", "percent_returns", "bp_returns", "log_returns", "percent_log_returns")


def _range_columns(candidates: Candidates, column: int) -> tuple[int, int, int] | None:
    """A high, a low, and the close that they enclose: this column, or the raw form of it."""
    table, own = candidates.table, candidates[column]
    if table.roles[column] is Role.QUOTE:
        return None
    raw = candidates.with_role(Role.CLOSE, Role.PRICE, Role.UNKNOWN) if len(candidates.numeric) < 15 else []
    if table.roles[column] is Role.ADJUSTED:
        raw = raw or candidates.with_role(Role.CLOSE)[:200]
    closes = [
        column,
        *(at for at in raw if at != column and candidates.high_low_pairs and own.moves_with(candidates[at])),
    ]

    def adjusted(at: int) -> bool:
        return bool(headings.ADJUSTED.search(plain(table.headings[at])))

    def merit(columns: tuple[int, int, int]) -> tuple[float, bool, float]:
        high, low, close = (candidates[at] for at in columns)
        return (
            round(close.inside(high, low), 2),
            adjusted(columns[0]) == adjusted(columns[2]),
            -typical(high.values - low.values),
        )

    triples = [
        (high, low, close)
        for high, low in candidates.high_low_pairs[:200]
        for close in closes[:3]
        if close not in (high, low)
    ]
    enclosing = [one for one in triples if merit(one)[0] >= 0.85 and candidates[one[2]].near(candidates[one[0]])]
    return max(enclosing, key=merit, default=None)


def high_and_low(
    candidates: Candidates, column: int, rows: Ints, prices: Floats, numbers: Numbers
) -> tuple[Floats, Floats, str] | None:
    """With a note. They are scaled as the close was, and are NaN on a row where either is missing or impossible."""
    if (found := _range_columns(candidates, column)) is None:
        return None
    names, (high, low) = candidates.table.names, (numbers(at, rows) for at in found[:2])
    close = prices if found[2] == column else np.abs(numbers(found[2], rows))
    factor = np.where((low > 0) & (high >= low), prices / np.where(close > 0, close, np.nan), np.nan)
    scaled = "" if found[2] == column else f", adjusted as “{names[column]}” is"
    return (
        high * factor,
        low * factor,
        f"Kept the high and low from “{names[found[0]]}” and “{names[found[1]]}”{scaled}.",
    )


def _jumps(prices: Floats, least: float) -> Ints:
    """The rows that end a large move."""
    return np.flatnonzero(np.abs(np.diff(np.log(prices))) > least)[:1000] + 1


def _log_moves(stated: Floats, kind: str) -> Floats:
    """NaN where a return is impossible."""
    return KINDS[kind].moves(np.where(stated > KINDS[kind].floor, stated, np.nan)) / 100


def _traded(candidates: Candidates, column: int, rows: Ints, prices: Floats, jumps: Ints, numbers: Numbers) -> Bools:
    """Whether each jump came after the open. A split comes before it."""
    table, own = candidates.table, candidates[column]
    opens = [at for at in candidates.with_role(Role.QUOTE) if headings.OPEN.search(plain(table.headings[at]))]
    opening_at = next((at for at in opens[:200] if candidates[at].near(own)), None)
    # Some vendors copy the last close into every open, which then shows less than the day's range does.
    if opening_at is None or (
        candidates.high_low_pairs and np.mean(candidates[opening_at].values[1:] == own.values[:-1]) > 0.9
    ):
        return np.zeros(len(jumps), bool)
    opening, before, after = numbers(opening_at, rows[jumps]), prices[jumps - 1], prices[jumps]
    return np.abs(opening - before) < 0.5 * np.minimum(np.abs(opening - after), before)


def _stated_moves(
    candidates: Candidates, column: int, rows: Ints, prices: Floats, jumps: Ints, numbers: Numbers
) -> Iterator[Floats]:
    """The true log move at each jump, by every column that has a view of it."""
    own, implied = candidates[column], np.log(prices[jumps] / prices[jumps - 1])
    # A missing row makes a stated change differ too. A split or a payout seldom raises a price, so only falls count.
    falls = np.where(implied < 0, 1.0, np.nan)

    def logs(at: int, back: int) -> Floats:
        values = numbers(at, rows[jumps - back])
        return np.log(np.where(values > 0, values, np.nan))

    for at in (at for at in candidates.numeric if at != column):
        other = candidates[at]
        if other.two_sided and (kind := kind_by_prices(candidates, at, [column])):
            yield falls * _log_moves(numbers(at, rows[jumps]), kind)
        elif candidates.table.roles[at] is Role.PREVIOUS and other.near(own):
            yield falls * (np.log(prices[jumps]) - logs(at, 0))
        elif (
            0.7 * own.typical_move < other.typical_move < 1.4 * own.typical_move
            and rank_correlation(own.moves, other.moves) > 0.97
        ):
            yield logs(at, 0) - logs(at, 1)
        elif other.positive and other.blocky and not candidates.is_measure(at):
            rest = implied - np.sign(implied) * np.abs(logs(at, 0) - logs(at, 1))
            yield np.where(np.abs(rest) < 3 * own.typical_move, rest, np.nan)


def known_jumps(
    candidates: Candidates, column: int, rows: Ints, prices: Floats, numbers: Numbers, dates: Dates
) -> dict[str, float]:
    """By date, the part of a jump that the file shows to be a split or a payout: 0 for one that was traded."""
    jumps = _jumps(prices, max(_NOTICEABLE, 3 * candidates[column].typical_move))
    if not len(jumps):
        return {}
    arguments, implied = (candidates, column, rows, prices, jumps, numbers), np.log(prices[jumps] / prices[jumps - 1])
    untraded = np.where((np.abs(implied) > SMALLEST_SPLIT) & _traded(*arguments), 0.0, np.nan)
    for stated in _stated_moves(*arguments) if len(candidates.numeric) <= 30 else ():
        explains = (
            np.isnan(untraded) & (np.abs(implied - stated) > _NOTICEABLE) & (np.abs(stated) < 0.5 * np.abs(implied))
        )
        untraded[explains] = (implied - stated)[explains]
    known = ~np.isnan(untraded)
    return dict(zip(date_texts(dates[jumps[known]]), untraded[known].tolist(), strict=True))


def kind_by_prices(candidates: Candidates, column: int, prices: Sequence[int] = ()) -> str:
    """The kind of returns that a column of prices beside them shows them to be, or nothing."""
    own = candidates[column].values[1:]
    for other in prices or candidates.with_role(Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.UNKNOWN)[:10]:
        moves = 100 * candidates[other].moves
        rows = ~np.isnan(own + moves) & (moves != 0)
        if other == column or rows.sum() < 10 or rank_correlation(own, moves) < 0.8:
            continue
        possible = [kind for kind in _RETURN_KINDS if own[rows].min() > KINDS[kind].floor]
        misses = {kind: np.median(np.abs(KINDS[kind].moves(own[rows]) - moves[rows])) for kind in possible}
        best = min(misses, key=misses.__getitem__)
        if misses[best] < 0.2 * typical(moves):
            simple = best.replace("log_", "")
            return best if misses[best] < 0.5 * misses.get(simple, np.inf) else simple
    return ""


def truer_returns(candidates: Candidates, column: int, rows: Ints, prices: Floats, numbers: Numbers) -> int | None:
    """A column of returns that agrees with these prices, except that it lacks their splits or their negative signs."""
    beside = [at for at in candidates.with_role(Role.RETURN)[:5] if candidates[column].moves_with(candidates[at])]
    if not beside or not (kind := kind_by_prices(candidates, beside[0])):
        return None
    if (prices <= 0).any():
        return beside[0]
    # Only between rows that follow each other in the file, since a missing row explains any difference.
    step = np.median(np.abs(np.diff(rows)))
    jumps = np.array(
        [row for row in _jumps(prices, _NOTICEABLE) if abs(rows[row] - rows[row - 1]) <= 2 * step], np.int64
    )
    moves = _log_moves(numbers(beside[0], rows[jumps]), kind)
    implied = np.log(prices[jumps] / prices[jumps - 1])
    return beside[0] if ((np.abs(moves - implied) > _NOTICEABLE) & (np.abs(moves) < np.abs(implied))).any() else None
