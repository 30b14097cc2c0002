"""The columns that were not chosen: other series of the same file, and rivals that leave the choice in doubt."""

import re

import numpy as np

from evt_core.data.doubts import Alternative, Doubt
from evt_core.reading.cells import headings
from evt_core.reading.cells.headings import Role, plain
from evt_core.reading.columns.candidates import MOST_WEIGHED, Candidates
from evt_core.reading.columns.value_patterns import MONEY_SIZE, typical

# In the weights of `Candidates`.
_NEARLY_AS_GOOD = 1.9
_AS_GOOD = 0.6
"""A later column with a plain name is a rival only within this of the best, unless it is a yield."""
_WORTH_OFFERING = 1

_MOST_OFFERED = 4
_QUIET_RATIO = 3
"""A column hardly moves if the others usually move by over this many times as much."""
_FEWEST_COLUMNS = 4
_MANY_SERIES = 8
_SERIES_PER_OTHER = 1.5
"""Short of `_MANY_SERIES`, the like columns must outnumber the others by this factor to be plainly several series."""
_NAMELESS = re.compile(r"(?:v|x|col|column|var|field|series|unnamed)? ?\d{0,2}")


def _alike_in_role(candidates: Candidates, column: int) -> list[int]:
    """List the columns with this one's role if the table has fields such as a close, and else all with a fit role."""
    roles = candidates.table.roles
    has_fields = candidates.high_low_pairs or candidates.with_role(Role.QUOTE, Role.CLOSE, Role.ADJUSTED)
    if not has_fields:
        return [other for other in candidates.usable if roles[other].value <= Role.UNKNOWN.value]
    if roles[column] is Role.QUOTE:
        return []
    return [other for other in candidates.usable if roles[other] is roles[column]]


def peers(candidates: Candidates, column: int) -> list[int]:
    """List the columns that are as good a series as this one: other assets, not other fields of the same."""
    alike = _alike_in_role(candidates, column)
    if len(alike) > MOST_WEIGHED:
        return alike
    one_market = len(candidates.high_low_pairs) == 1
    floor = candidates.weights.get(column, 0) - _NEARLY_AS_GOOD if one_market else -np.inf

    def is_peer(other: int) -> bool:
        if candidates[other].is_counter or candidates[other].constant or candidates.weights.get(other, 0) < floor:
            return False
        return not candidates.is_measure(other) or candidates.is_measure(column)

    return [other for other in alike if other == column or is_peer(other)]


def _outnumber_the_rest(candidates: Candidates, columns: list[int]) -> bool:
    """Say whether these columns are so many, beside the table's others, that they are what it is about."""
    others = [column for column in candidates.numeric if column not in columns]
    others = [column for column in others[:MOST_WEIGHED] if not candidates[column].is_counter]
    if len(columns) >= _MANY_SERIES:
        return True
    if any(candidates.table.roles[column] is not Role.UNKNOWN or candidates.is_measure(column) for column in others):
        return False
    return len(columns) + len(others) >= _FEWEST_COLUMNS and len(columns) >= _SERIES_PER_OTHER * len(others)


def _of_one_sort(candidates: Candidates, best: int, equals: list[int]) -> bool:
    """Say whether the file plainly holds several series, such as tickers. The title then names this one."""
    columns = [best, *equals]
    names = [plain(candidates.table.names[column]) for column in columns]
    if any(_NAMELESS.fullmatch(name) for name in names):
        return False
    behaviour = candidates[best]
    if behaviour.erratic or (behaviour.two_sided and typical(behaviour.known) > MONEY_SIZE):
        return False  # the fields of a claim, or the parts of one profit
    shared_words = set.intersection(*(set(name.split()) for name in names))
    one_field = candidates.table.roles[best] is not Role.UNKNOWN or len(columns) == len(candidates.numeric)
    if (shared_words and one_field) or all(map(candidates.is_yield, columns)):
        return True
    # A column that hardly moves, ahead of many that do, may well be a ratio.
    usual_move = np.median([candidates[column].typical_move for column in equals])
    if behaviour.positive and _QUIET_RATIO * behaviour.typical_move < usual_move:
        return False
    return _outnumber_the_rest(candidates, columns)


def _same_series(candidates: Candidates, best: int, other: int) -> bool:
    """Say whether the other column is only another form or field of the best."""
    named = candidates.table.roles[best] is not Role.UNKNOWN or candidates.table.roles[other] is Role.CHANGE
    return named and (candidates[best].moves_with(candidates[other]) or candidates[best].near(candidates[other]))


def _is_rival(candidates: Candidates, best: int, other: int) -> bool:
    roles = candidates.table.roles
    weights = candidates.weights
    if other == best or roles[other] is Role.QUOTE or _same_series(candidates, best, other):
        return False
    if headings.CUMULATIVE.search(candidates.plain_heading(other)) and candidates[best].two_sided:
        return False
    nearly_as_good = weights[other] > weights[best] - _NEARLY_AS_GOOD
    if roles[other] is not Role.UNKNOWN:
        return nearly_as_good
    if other > best:
        return nearly_as_good and (weights[other] > weights[best] - _AS_GOOD or candidates.is_yield(other))
    # The file may be about its first column, though that is no price: rainfall, say, beside a temperature.
    leading = (
        other == candidates.usable[0]
        and roles[best] is Role.UNKNOWN
        and candidates[other].erratic
        and not candidates[best].erratic
    )
    return nearly_as_good or leading or (roles[best] is Role.PRICE and other == candidates.first_series)


def _rivals(candidates: Candidates, best: int) -> list[int]:
    """List the columns that are nearly as likely to be the series that the file is about."""
    roles = candidates.table.roles
    rivals = [other for other in candidates.weights if _is_rival(candidates, best, other)]
    equals = [other for other in rivals if other > best and roles[other] is roles[best]]
    if equals and _of_one_sort(candidates, best, equals):
        return [other for other in rivals if other not in equals]
    return rivals


def _offers(candidates: Candidates, columns: list[int]) -> tuple[Alternative, ...]:
    names = [candidates.table.names[column] for column in columns]
    return tuple(Alternative(f"Use “{name}”", {"column": name}) for name in names)


def other_columns(candidates: Candidates, column: int) -> tuple[Alternative, ...]:
    """Offer what else could be read, should this column turn out to be no market."""
    roles = candidates.table.roles
    credible = [
        other
        for other, weight in candidates.weights.items()
        if other != column and weight > _WORTH_OFFERING and roles[other] is not Role.QUOTE
    ]
    return _offers(candidates, credible[:_MOST_OFFERED])


def _stands_in_for_a_close(candidates: Candidates, column: int) -> bool:
    """Say whether a column is an open, a high or a low among other such quotes."""
    if candidates.table.roles[column] is not Role.QUOTE or len(candidates.with_role(Role.QUOTE)) <= 1:
        return False
    heading = candidates.plain_heading(column)
    return any(pattern.search(heading) for pattern in (headings.OPEN, headings.HIGH, headings.LOW))


def column_doubts(candidates: Candidates, best: int) -> list[Doubt]:
    """Doubt the choice of column if it has rivals, or if it was taken for want of a close."""
    names = candidates.table.names
    keep = {"column": names[best]}
    if rivals := _rivals(candidates, best)[:_MOST_OFFERED]:
        rival_names = " or ".join(f"“{names[rival]}”" for rival in rivals)
        text = f"Column “{names[best]}” was read, but {rival_names} could be the series."
        return [Doubt(text, _offers(candidates, rivals), keep)]
    if _stands_in_for_a_close(candidates, best):
        return [Doubt(f"No column holds a close, so “{names[best]}” was read.", keep=keep)]
    return []
