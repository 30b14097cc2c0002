"""What the columns beside a series say about it: its high and low, which jumps were real, and the unit of returns."""

from collections.abc import Callable

import numpy as np

from evt_core.common import Dates, Floats, Ints
from evt_core.data.calendar import date_texts
from evt_core.data.distortions import SMALLEST_SPLIT
from evt_core.data.kinds import KINDS
from evt_core.reading import headings
from evt_core.reading.behaviour import rank_correlation, typical
from evt_core.reading.candidates import Candidates
from evt_core.reading.headings import Role, plain

Numbers = Callable[[int, Ints], Floats]
"""Reads these rows of a column."""

_RETURN_KINDS = ("returns", "percent_returns", "bp_returns", "log_returns", "percent_log_returns")


def _range_columns(candidates: Candidates, column: int) -> tuple[int, int, int] | None:
    """A high, a low, and the close that they enclose: this column, or the raw form of it."""
    table, own = candidates.table, candidates[column]
    if table.roles[column] is Role.QUOTE:
        return None
    raw = candidates.headed(Role.CLOSE, Role.PRICE, Role.UNKNOWN) if len(candidates.numeric) < 15 else []
    if table.roles[column] is Role.ADJUSTED:
        raw = raw or candidates.headed(Role.CLOSE)[:200]
    closes = [column, *(at for at in raw if at != column and candidates.bounds and own.moves_with(candidates[at]))]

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
        (high, low, close) for high, low in candidates.bounds[:200] for close in closes[:3] if close not in (high, low)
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


def traded_jumps(
    candidates: Candidates, column: int, rows: Ints, prices: Floats, dates: Dates, numbers: Numbers
) -> tuple[str, ...]:
    """The dates of jumps that came after the open. A split comes before it."""
    table, jumps = candidates.table, _jumps(prices, SMALLEST_SPLIT)
    opens = [at for at in candidates.headed(Role.QUOTE) if headings.OPEN.search(plain(table.headings[at]))]
    opens = [at for at in opens[: 200 * bool(len(jumps))] if candidates[at].near(candidates[column])]
    if not opens:
        return ()
    opening, before, after = numbers(opens[0], rows[jumps]), prices[jumps - 1], prices[jumps]
    # Some vendors copy the last close into every open, which then shows nothing.
    own, first = candidates[column].values, candidates[opens[0]].values
    copied = np.mean(first[1:] == own[:-1]) > 0.9
    through = np.abs(opening - before) < 0.5 * np.minimum(np.abs(opening - after), before)
    return () if copied and candidates.bounds else tuple(date_texts(dates[jumps[through]]))


def kind_by_prices(candidates: Candidates, column: int) -> str:
    """The kind of returns that a column of prices beside them shows them to be, or nothing."""
    own = candidates[column].values[1:]
    for other in candidates.headed(Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.UNKNOWN)[:10]:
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
    beside = [at for at in candidates.headed(Role.RETURN)[:5] if candidates[column].moves_with(candidates[at])]
    if not beside or not (kind := kind_by_prices(candidates, beside[0])):
        return None
    if (prices <= 0).any():
        return beside[0]
    # Only between rows that follow each other in the file, since a missing row explains any difference.
    step = np.median(np.abs(np.diff(rows)))
    jumps = np.array([row for row in _jumps(prices, 0.08) if abs(rows[row] - rows[row - 1]) <= 2 * step], np.int64)
    stated = numbers(beside[0], rows[jumps])
    moves = KINDS[kind].moves(np.where(stated > KINDS[kind].floor, stated, np.nan)) / 100
    implied = np.log(prices[jumps] / prices[jumps - 1])
    return beside[0] if ((np.abs(moves - implied) > 0.08) & (np.abs(moves) < np.abs(implied))).any() else None
