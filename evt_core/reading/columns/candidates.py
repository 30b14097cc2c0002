"""Weighing a table's columns as the series, by their headings, their values and how they stand to each other."""

from collections.abc import Collection
from functools import cached_property
from itertools import permutations

import numpy as np

from evt_core.reading.cells import headings
from evt_core.reading.cells.cell_formats import Look
from evt_core.reading.cells.headings import LAST_USABLE, Role, is_bare_field, names_a_yield, plain, role_of
from evt_core.reading.cells.number_cells import cell_at, likelier_decimal, parse_numbers
from evt_core.reading.columns.value_patterns import Behaviour, rank_correlation, typical
from evt_core.reading.options import QuestionError
from evt_core.reading.tables.structure import Table
from evt_core.text.wording import listed
from evt_core.types import Ints

# Weights of evidence. A heading sets a column's starting weight, and its values and neighbours move it.
_WEIGHTS = {
    Role.ADJUSTED: 10.0,
    Role.CLOSE: 9.0,
    Role.PRICE: 8.0,
    Role.RETURN: 5.5,
    Role.PNL: 5.3,
    Role.UNKNOWN: 4.0,
    Role.QUOTE: 2.4,
    Role.CHANGE: 2.0,
}
_VAGUE_PRICE = 6.5
_RELATIVE_CHANGE = 2.3
_LEAST_CREDIBLE = -1.5
_PRICES = (Role.ADJUSTED, Role.CLOSE, Role.PRICE)
_STRETCH = 70
MOST_WEIGHED = 40


class Candidates:
    """`rows` are those of one series, in the order of their dates. `taken` are columns known to be something else."""

    def __init__(self, table: Table, rows: Ints, taken: Collection[int]) -> None:
        self.table = table
        starts = (0, (len(rows) - _STRETCH) // 2, len(rows) - _STRETCH)
        picked = rows if len(rows) <= 3 * _STRETCH else np.concatenate([rows[at : at + _STRETCH] for at in starts])
        self._rows = [table.rows[row] for row in picked.tolist()]
        self._behaviours: dict[int, Behaviour] = {}
        self.numeric = [i for i, content in enumerate(table.contents) if content == "number" and i not in taken]
        self.usable = [i for i in self.numeric if table.roles[i].value <= LAST_USABLE.value]

    def __getitem__(self, column: int) -> Behaviour:
        if column not in self._behaviours:
            cells = [cell_at(row, column) for row in self._rows]
            self._behaviours[column] = Behaviour(parse_numbers(cells, likelier_decimal(cells[::7])))
        return self._behaviours[column]

    def with_role(self, *roles: Role) -> list[int]:
        return [column for column in self.numeric if self.table.roles[column] in roles]

    def plain_heading(self, column: int) -> str:
        return plain(self.table.headings[column])

    def is_measure(self, column: int) -> bool:
        """A ratio or an indicator by its heading."""
        logged = headings.LOGARITHMIC.search(self.plain_heading(column)) and self[column].persistent
        return bool(logged or headings.MEASURE.search(self.plain_heading(column)))

    def _names_sizes(self, column: int) -> bool:
        return (
            any(words.search(self.plain_heading(column)) for words in (headings.SIZES, headings.MAXIMA))
            and self[column].erratic
            and not self.is_measure(column)
        )

    def is_yield(self, column: int) -> bool:
        own = self[column]
        shown = self.table.looks.get(column) in (Look.FRACTION, Look.PERCENT) and own.persistent
        return shown or (names_a_yield(self.table.headings[column]) and own.persistent and typical(own.known) < 30)

    @cached_property
    def high_low_pairs(self) -> list[tuple[int, int]]:
        """Pairs of a high and a low: by heading, or else columns that enclose another as a day's range does."""
        highs, lows = (
            [at for at in self.numeric if pattern.search(self.plain_heading(at)) or self.plain_heading(at) == letter]
            for pattern, letter in ((headings.HIGH, "h"), (headings.LOW, "l"))
        )
        if 0 < len(highs) == len(lows):
            return list(zip(highs, lows, strict=True))
        if highs and lows:
            return [(high, low) for high in highs[:5] for low in lows[:5]]
        unknown = self.with_role(Role.UNKNOWN, Role.PRICE)
        inner = [*self.with_role(Role.ADJUSTED, Role.CLOSE)[:3], *unknown]
        unknown = [at for at in unknown if self[at].wanders] if 2 <= len(unknown) <= 25 else []
        pairs = [
            (high, low)
            for high, low in permutations(unknown[:12], 2)
            if np.mean(self[high].values >= self[low].values) > 0.8 and self[high].near(self[low])
            if any(self[at].roams(self[high], self[low]) for at in inner if at not in (high, low))
        ]
        return sorted(pairs, key=lambda pair: -typical(self[pair[0]].values - self[pair[1]].values))[:1]

    def _by_heading(self, column: int) -> float:
        heading, role = self.table.headings[column], self.table.roles[column]
        weight, bare = _WEIGHTS[role], is_bare_field(heading)
        if role is Role.ADJUSTED:
            closes = [self[at] for at in self.with_role(Role.CLOSE, Role.PRICE)[:MOST_WEIGHED]]
            if any(self[column].moves_with(close) for close in closes):
                return weight
            priced = bare or role_of(headings.ADJUSTED.sub("", plain(heading))) in _PRICES
            weight = (
                _WEIGHTS[Role.UNKNOWN] if not priced else 7.5 if closes and len(self[column].known) > 20 else weight
            )
        elif (
            role is Role.PRICE
            and (not bare or role_of(headings.ANY_FIGURE.sub("", plain(heading)) or "x") is not role)
            and len(heading) > 1
        ):
            weight = _VAGUE_PRICE
        elif role is Role.CHANGE and ("%" in heading or headings.PERCENT.search(plain(heading))):
            weight = _RELATIVE_CHANGE
        elif role is Role.CLOSE and not bare:
            weight -= 0.3
        if role is Role.UNKNOWN and self._names_sizes(column):
            return _WEIGHTS[Role.PNL] + 0.7
        if role in (*_PRICES, Role.UNKNOWN) and (self.is_measure(column) or self.is_yield(column)):
            return min(weight, _WEIGHTS[Role.UNKNOWN]) - (2.0 if self.is_measure(column) else 1.5)
        return weight

    def _by_values(self, column: int) -> float:
        own, role = self[column], self.table.roles[column]
        if own.constant:
            return -12
        if own.is_counter or self.table.looks.get(column) is Look.CODE:
            return -9
        weight = -3.0 * (self.table.looks.get(column) is Look.HIDDEN)
        if own.graded or (own.blocky and (own.positive or role in (*_PRICES, Role.UNKNOWN))):
            return weight - 4.5
        if role in (Role.RETURN, Role.PNL, Role.CHANGE) or self._names_sizes(column):
            return weight - own.persistent * (2.0 if headings.CUMULATIVE.search(self.plain_heading(column)) else 0.4)
        if own.erratic:
            return weight - (2.5 if role is Role.UNKNOWN else 3.5) + 0.2 * bool((own.known % 1).any())
        return weight - 1.5 * (own.smooth or own.one_way)

    def _by_neighbours(self, column: int, rivals: list[int]) -> float:
        own, role = self[column], self.table.roles[column]
        if column == self._total:
            return 2.5
        if role in (Role.UNKNOWN, Role.PRICE) and any(column in pair for pair in self.high_low_pairs):
            return -3
        if role not in (*_PRICES, Role.UNKNOWN) or len(rivals) > 25:
            return 0
        twins = [self[at] for at in rivals if at != column and self.table.roles[at] in (*_PRICES, Role.UNKNOWN)]
        twins = [twin for twin in twins if own.near(twin) or (role is Role.ADJUSTED and own.moves_with(twin))]
        weight = -4.0 * any(len(own.known) < 0.6 * len(twin.known) for twin in twins if role is not Role.UNKNOWN)
        if role in (Role.UNKNOWN, Role.PRICE) and any(twin.leads(own) for twin in twins):
            return weight - 2
        # A fund's assets follow the price of its units, but for what is paid in and out.
        units = [self[at] for at in rivals if typical(own.known) > 1e6 > 100 * typical(self[at].known)]
        if any(unit.wanders and rank_correlation(own.moves, unit.moves) > 0.5 for unit in units):
            return weight - 2
        enclosed = any(
            own.inside(self[high], self[low]) > 0.9 and own.near(self[high]) for high, low in self.high_low_pairs[:25]
        )
        return weight + enclosed * {Role.UNKNOWN: 3.2, Role.ADJUSTED: 0.0}.get(
            role, 0.9 if len(self.high_low_pairs) == 1 else 0
        )

    @cached_property
    def _total(self) -> int | None:
        """Among gains and losses, the column that is the sum of the others."""
        parts = [at for at in self.usable[:MOST_WEIGHED] if self[at].two_sided and not self[at].persistent]
        whole = np.nansum([self[at].values for at in parts], axis=0)
        for at in parts * (len(parts) > 1):
            money = self.table.roles[at] is Role.PNL or typical(self[at].known) > 20
            adds_up = len(parts) > 2 and np.nanmedian(np.abs(whole - 2 * self[at].values)) < 0.02 * typical(
                self[at].known
            )
            if adds_up or (money and headings.TOTAL.search(self.plain_heading(at))):
                return at
        return None

    @cached_property
    def first_series(self) -> int | None:
        """The first column that could be a price, if its heading is just a name."""
        first = next((at for at in self.usable[:MOST_WEIGHED] if self[at].wanders and self._by_heading(at) >= 4), None)
        return first if first is not None and self.table.roles[first] is Role.UNKNOWN else None

    @cached_property
    def weights(self) -> dict[int, float]:
        """The heaviest first, and of equals the leftmost."""
        roles = self.table.roles
        weighed = sorted(sorted(self.usable, key=lambda column: roles[column].value)[:MOST_WEIGHED])
        weighed = sorted({*weighed, *self.usable[:3]})
        weights = {
            at: self._by_heading(at) + self._by_values(at) + self._by_neighbours(at, weighed)
            if len(self[at].known)
            else -13
            for at in weighed
        }
        best, first = max(weights, key=weights.__getitem__, default=0), self.first_series
        # One word in a later heading does not outrank the first series.
        vague = weights and roles[best] is Role.PRICE and weights[best] <= _VAGUE_PRICE
        if vague and first in weights and first < best and weights[first] >= 4 and not self[first].near(self[best]):
            weights[first] = weights[best] + 0.1
        if not any(self.table.headings) and (close := self._fourth_of_ohlc()) is not None:
            weights[close] = max(weights.values()) + 2
        return dict(sorted(weights.items(), key=lambda pair: -round(pair[1], 6)))

    def _fourth_of_ohlc(self) -> int | None:
        """With no headings at all, four columns in this usual order end with the close."""
        varying = [at for at in self.usable[:12] if not self[at].blocky]
        for first in range(len(varying) - 3):
            opening, high, low, close = (self[column] for column in varying[first : first + 4])
            if min(opening.inside(high, low), close.inside(high, low)) > 0.9:
                return varying[first + 3]
        return None

    def best(self) -> int:
        names, best = self.table.names, next(iter(self.weights), None)
        alone = len(self.usable) == len(self.numeric) == 1
        if best is None or (self.weights[best] < _LEAST_CREDIBLE and not (alone or self[best].constant)):
            offered = [names[at] for at in self.numeric] or [
                name for name, content in zip(names, self.table.contents, strict=True) if content == "number"
            ]
            raise QuestionError(
                f"No column looks like prices or returns: the numbers are under {listed(offered)}. Name "
                "the one to use.",
                "column",
                {name: name for name in offered[:12]},
            )
        if self.table.roles[best] is Role.ADJUSTED:
            # An adjusted close that adjusts nothing is just the close.
            for close in self.with_role(Role.CLOSE)[:1]:
                if self.table.cells(close) == self.table.cells(best):
                    return close
        return best
