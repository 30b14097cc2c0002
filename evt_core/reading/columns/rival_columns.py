"""The columns that were not chosen: other series of the same file, and rivals that leave the choice in doubt."""

import re

import numpy as np

from evt_core.data.doubts import Alternative, Doubt
from evt_core.reading.cells import headings
from evt_core.reading.cells.headings import Role, plain
from evt_core.reading.columns.candidates import MOST_WEIGHED, Candidates
from evt_core.reading.columns.value_patterns import typical

_NEARLY_AS_GOOD = 1.9
"""In the weights of `Candidates`."""
_NAMELESS = re.compile(r"(?:v|x|col|column|var|field|series|unnamed)? ?\d{0,2}")


def peers(candidates: Candidates, column: int) -> list[int]:
    """The columns that are as good a series as this one: other assets, not other fields of the same."""
    roles, role = candidates.table.roles, candidates.table.roles[column]
    fields = candidates.high_low_pairs or candidates.with_role(Role.QUOTE, Role.CLOSE, Role.ADJUSTED)
    alike = [
        other
        for other in candidates.usable
        if (roles[other] is role and role is not Role.QUOTE if fields else roles[other].value <= Role.UNKNOWN.value)
    ]
    if len(alike) > MOST_WEIGHED:
        return alike
    floor = candidates.weights.get(column, 0) - _NEARLY_AS_GOOD if len(candidates.high_low_pairs) == 1 else -np.inf
    return [
        other
        for other in alike
        if other == column
        or not (
            candidates[other].is_counter
            or candidates[other].constant
            or candidates.weights.get(other, 0) < floor
            or (candidates.is_measure(other) and not candidates.is_measure(column))
        )
    ]


def _of_one_sort(candidates: Candidates, best: int, equals: list[int]) -> bool:
    """Whether the file plainly holds several series, such as tickers. The title then names this one."""
    names = [candidates.table.names[column] for column in (best, *equals)]
    if any(_NAMELESS.fullmatch(plain(name)) for name in names):
        return False
    shared = set.intersection(*(set(plain(name).split()) for name in names))
    if candidates[best].erratic or (candidates[best].two_sided and typical(candidates[best].known) > 20):
        return False  # the fields of a claim, or the parts of one profit
    fielded = candidates.table.roles[best] is not Role.UNKNOWN or len(names) == len(candidates.numeric)
    if (shared and fielded) or all(map(candidates.is_yield, (best, *equals))):
        return True
    # A column that hardly moves, ahead of many that do, may well be a ratio.
    quiet = candidates[best].positive and 3 * candidates[best].typical_move < np.median(
        [candidates[column].typical_move for column in equals]
    )
    others = [column for column in candidates.numeric if column not in (best, *equals)]
    others = [column for column in others[:MOST_WEIGHED] if not candidates[column].is_counter]
    fields = any(
        candidates.table.roles[column] is not Role.UNKNOWN or candidates.is_measure(column) for column in others
    )
    return not quiet and len(names) + len(others) >= 4 and len(names) >= (8 if fields else min(1.5 * len(others), 8))


def _same_series(candidates: Candidates, best: int, other: int) -> bool:
    named = candidates.table.roles[best] is not Role.UNKNOWN or candidates.table.roles[other] is Role.CHANGE
    return named and (candidates[best].moves_with(candidates[other]) or candidates[best].near(candidates[other]))


def _is_rival(candidates: Candidates, best: int, other: int) -> bool:
    roles, weight = candidates.table.roles, candidates.weights[other]
    near = weight > candidates.weights[best] - _NEARLY_AS_GOOD
    if other == best or roles[other] is Role.QUOTE or _same_series(candidates, best, other):
        return False
    if headings.CUMULATIVE.search(candidates.plain_heading(other)) and candidates[best].two_sided:
        return False
    if roles[other] is not Role.UNKNOWN:
        return near
    if other > best:
        return near and (weight > candidates.weights[best] - 0.6 or candidates.is_yield(other))
    # The file may be about its first column, though that is no price: rainfall, say, beside a temperature.
    leading = (
        other == candidates.usable[0]
        and roles[best] is Role.UNKNOWN
        and candidates[other].erratic
        and not candidates[best].erratic
    )
    return near or leading or (roles[best] is Role.PRICE and other == candidates.first_series)


def _rivals(candidates: Candidates, best: int) -> list[int]:
    """The columns that are nearly as likely to be the series that the file is about."""
    roles, close = candidates.table.roles, [other for other in candidates.weights if _is_rival(candidates, best, other)]
    equals = [other for other in close if other > best and roles[other] is roles[best]]
    if equals and _of_one_sort(candidates, best, equals):
        return [other for other in close if other not in equals]
    return close


def _offers(candidates: Candidates, columns: list[int]) -> tuple[Alternative, ...]:
    names = candidates.table.names
    return tuple(Alternative(f"Use “{names[at]}”", {"column": names[at]}) for at in columns)


def other_columns(candidates: Candidates, column: int) -> tuple[Alternative, ...]:
    """What else could be read, should this column turn out to be no market."""
    roles = candidates.table.roles
    credible = [
        at for at, weight in candidates.weights.items() if at != column and weight > 1 and roles[at] is not Role.QUOTE
    ]
    return _offers(candidates, credible[:4])


def column_doubts(candidates: Candidates, best: int) -> list[Doubt]:
    names, rivals = candidates.table.names, _rivals(candidates, best)[:4]
    partial = any(
        pattern.search(candidates.plain_heading(best)) for pattern in (headings.OPEN, headings.HIGH, headings.LOW)
    )
    if (
        not rivals
        and partial
        and candidates.table.roles[best] is Role.QUOTE
        and len(candidates.with_role(Role.QUOTE)) > 1
    ):
        return [Doubt(f"No column holds a close, so “{names[best]}” was read.", keep={"column": names[best]})]
    if not rivals:
        return []
    text = f"Column “{names[best]}” was read, but {' or '.join(f'“{names[at]}”' for at in rivals)} could be the series."
    return [Doubt(text, _offers(candidates, rivals), {"column": names[best]})]
