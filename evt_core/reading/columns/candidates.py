"""Weighing a table's columns as the series, by their headings, their values and how they stand to each other."""

from collections.abc import Collection
from functools import cached_property
from itertools import permutations

import numpy as np

from evt_core.reading.cells import headings
from evt_core.reading.cells.cell_formats import Look
from evt_core.reading.cells.headings import LAST_USABLE, Role, is_bare_field, names_a_yield, plain, role_of
from evt_core.reading.cells.number_cells import cell_at, likelier_decimal, parse_numbers
from evt_core.reading.columns.value_patterns import MONEY_SIZE, Behaviour, rank_correlation, typical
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
_LONE_ADJUSTED = 7.5
"""An adjusted price that moves with none of the closes beside it."""
_VAGUE_PRICE = 6.5
"""A heading with a word for a price that names more than the field, or is as vague as 'Value'."""
_SIZES = _WEIGHTS[Role.PNL] + 0.7
"""Claims or maxima."""
_RELATIVE_CHANGE = 2.3
_QUALIFIED_CLOSE_PENALTY = 0.3
_MEASURE_PENALTY = 2.0
_YIELD_PENALTY = 1.5

# What the values add.
_CONSTANT = -12
_COUNTER_OR_CODE = -9
_HIDDEN_PENALTY = 3.0
_FLAG_PENALTY = 4.5
_CUMULATIVE_PENALTY = 2.0
_PERSISTENT_CHANGE_PENALTY = 0.4
_ERRATIC_PENALTY = 2.5
_ERRATIC_PRICE_PENALTY = 3.5
_DECIMALS_BONUS = 0.2
_SMOOTH_PENALTY = 1.5

# What the other columns add.
_TOTAL = 2.5
_HIGH_OR_LOW = -3
_SPARSE_PENALTY = 4.0
_FOLLOWER_PENALTY = 2
_ENCLOSED_BONUS = 3.2
_ENCLOSED_PRICE_BONUS = 0.9
_FIRST_SERIES_LEAD = 0.1
_OHLC_LEAD = 2

_NO_VALUES = -13
"""The whole weight of a column with no number in the sample."""
_LEAST_CREDIBLE = -1.5

# When those weights apply.
_ADJUSTED_FEWEST = 21
"""It takes so many values to show that an adjusted price does not move with a close."""
_LARGEST_YIELD = 30
_HIGH_ABOVE_LOW = 0.8
"""A high is no less than its low on more than this share of the rows."""
_ENCLOSED = 0.9
"""A price lies between its high and low on more than this share of the rows."""
_SPARSE_SHARE = 0.6
"""A column is sparse if it has under this share of the values of its twin."""
_FUND_ASSETS = 1e6
"""A fund's assets are typically larger than this."""
_UNIT_PRICE = 1e4
"""The price of its units is typically smaller than this."""
_ASSETS_CORRELATION = 0.5
_FEWEST_SUMMED = 3
_SUM_TOLERANCE = 0.02
"""A total may usually miss the sum of its parts by this share of its typical size."""

# These limits bound the work on a large table.
_STRETCH = 70
"""Columns are judged on three stretches of so many rows: the first, the middle and the last."""
_DECIMAL_STEP = 7
MOST_WEIGHED = 40
_ALWAYS_WEIGHED = 3
_MOST_COMPARED = 25
_MOST_PERMUTED = 12
_MOST_HIGHS = 5
_MOST_CLOSES = 3
_MOST_OFFERED = 12

_PRICES = (Role.ADJUSTED, Role.CLOSE, Role.PRICE)
_POSSIBLE_PRICES = (*_PRICES, Role.UNKNOWN)


def _stretches(rows: Ints) -> Ints:
    """Pick the rows that columns are judged on."""
    if len(rows) <= 3 * _STRETCH:
        return rows
    starts = (0, (len(rows) - _STRETCH) // 2, len(rows) - _STRETCH)
    return np.concatenate([rows[start : start + _STRETCH] for start in starts])


def _is_vague_price(heading: str) -> bool:
    """Say whether the heading of a price names more than the field, or has only a word such as 'value'."""
    if len(heading) <= 1:
        return False
    return not is_bare_field(heading) or role_of(headings.ANY_FIGURE.sub("", plain(heading))) is not Role.PRICE


class Candidates:
    """A table's columns of numbers, weighed as the series. Indexing it by a column gives that column's `Behaviour`.

    `rows` are those of one series, in the order of their dates. `taken` are columns known to be something else.
    Of the `numeric` columns that are left, the `usable` ones have a role that a series can have.
    """

    def __init__(self, table: Table, rows: Ints, taken: Collection[int]) -> None:
        self.table = table
        self._rows = [table.rows[row] for row in _stretches(rows).tolist()]
        self._behaviours: dict[int, Behaviour] = {}
        self.numeric = [
            column for column, content in enumerate(table.contents) if content == "number" and column not in taken
        ]
        self.usable = [column for column in self.numeric if table.roles[column].value <= LAST_USABLE.value]

    def __getitem__(self, column: int) -> Behaviour:
        if column not in self._behaviours:
            cells = [cell_at(row, column) for row in self._rows]
            self._behaviours[column] = Behaviour(parse_numbers(cells, likelier_decimal(cells[::_DECIMAL_STEP])))
        return self._behaviours[column]

    def with_role(self, *roles: Role) -> list[int]:
        """List the numeric columns that have any of these roles."""
        return [column for column in self.numeric if self.table.roles[column] in roles]

    def plain_heading(self, column: int) -> str:
        return plain(self.table.headings[column])

    def is_measure(self, column: int) -> bool:
        """Say whether a column is headed as a ratio, an indicator, or the logarithm of a level."""
        heading = self.plain_heading(column)
        if headings.LOGARITHMIC.search(heading) and self[column].persistent:
            return True
        return headings.MEASURE.search(heading) is not None

    def _holds_sizes(self, column: int) -> bool:
        """Say whether a column is headed as claims or maxima, and jumps about as those do."""
        heading = self.plain_heading(column)
        if not (headings.SIZES.search(heading) or headings.MAXIMA.search(heading)):
            return False
        return self[column].erratic and not self.is_measure(column)

    def is_yield(self, column: int) -> bool:
        """Say whether a column holds levels that are shown in percent, or are headed and sized as yields."""
        behaviour = self[column]
        if self.table.looks.get(column) in (Look.FRACTION, Look.PERCENT):
            return behaviour.persistent
        named = names_a_yield(self.table.headings[column])
        return named and behaviour.persistent and typical(behaviour.known) < _LARGEST_YIELD

    def _headed_as(self, pattern: headings.Words, letter: str) -> list[int]:
        """List the numeric columns whose heading has one of these words, or is this letter."""
        return [
            column
            for column in self.numeric
            if pattern.search(self.plain_heading(column)) or self.plain_heading(column) == letter
        ]

    def _is_daily_range(self, high: int, low: int, closes: list[int]) -> bool:
        """Say whether two columns enclose any of `closes` as a day's range does."""
        return (
            float(np.mean(self[high].values >= self[low].values)) > _HIGH_ABOVE_LOW
            and self[high].near(self[low])
            and any(self[close].roams(self[high], self[low]) for close in closes if close not in (high, low))
        )

    def _range_by_values(self) -> list[tuple[int, int]]:
        """Find the widest pair of a high and a low among columns whose headings do not say. Empty if there is none."""
        unknown = self.with_role(Role.UNKNOWN, Role.PRICE)
        if not 1 < len(unknown) <= _MOST_COMPARED:
            return []
        closes = [*self.with_role(Role.ADJUSTED, Role.CLOSE)[:_MOST_CLOSES], *unknown]
        wandering = [column for column in unknown if self[column].wanders][:_MOST_PERMUTED]
        pairs = [(high, low) for high, low in permutations(wandering, 2) if self._is_daily_range(high, low, closes)]
        if not pairs:
            return []
        return [max(pairs, key=lambda pair: typical(self[pair[0]].values - self[pair[1]].values))]

    @cached_property
    def high_low_pairs(self) -> list[tuple[int, int]]:
        """Pairs of a high and a low: by heading, or else columns that enclose another as a day's range does."""
        highs = self._headed_as(headings.HIGH, "h")
        lows = self._headed_as(headings.LOW, "l")
        if not (highs and lows):
            return self._range_by_values()
        if len(highs) == len(lows):
            return list(zip(highs, lows, strict=True))
        return [(high, low) for high in highs[:_MOST_HIGHS] for low in lows[:_MOST_HIGHS]]

    def _by_wording(self, column: int) -> float:
        """Weigh a column by its role and by how its heading words it."""
        heading = self.table.headings[column]
        role = self.table.roles[column]
        if role is Role.ADJUSTED:
            names_a_price = is_bare_field(heading) or role_of(headings.ADJUSTED.sub("", plain(heading))) in _PRICES
            if not names_a_price:
                return _WEIGHTS[Role.UNKNOWN]
            if self.with_role(Role.CLOSE, Role.PRICE) and len(self[column].known) >= _ADJUSTED_FEWEST:
                return _LONE_ADJUSTED
        if role is Role.PRICE and _is_vague_price(heading):
            return _VAGUE_PRICE
        if role is Role.CHANGE and ("%" in heading or headings.PERCENT.search(plain(heading))):
            return _RELATIVE_CHANGE
        if role is Role.CLOSE and not is_bare_field(heading):
            return _WEIGHTS[role] - _QUALIFIED_CLOSE_PENALTY
        return _WEIGHTS[role]

    def _by_heading(self, column: int) -> float:
        """Give a column its starting weight: what its heading claims, as far as its values bear that out."""
        role = self.table.roles[column]
        if role is Role.ADJUSTED:
            closes = self.with_role(Role.CLOSE, Role.PRICE)[:MOST_WEIGHED]
            if any(self[column].moves_with(self[close]) for close in closes):
                return _WEIGHTS[role]
        if role is Role.UNKNOWN and self._holds_sizes(column):
            return _SIZES
        weight = self._by_wording(column)
        if role in _POSSIBLE_PRICES and self.is_measure(column):
            return min(weight, _WEIGHTS[Role.UNKNOWN]) - _MEASURE_PENALTY
        if role in _POSSIBLE_PRICES and self.is_yield(column):
            return min(weight, _WEIGHTS[Role.UNKNOWN]) - _YIELD_PENALTY
        return weight

    def _by_values(self, column: int) -> float:
        """Weigh how a column's own values suit its role."""
        behaviour = self[column]
        role = self.table.roles[column]
        look = self.table.looks.get(column)
        if behaviour.constant:
            return _CONSTANT
        if behaviour.is_counter or look is Look.CODE:
            return _COUNTER_OR_CODE
        weight = -_HIDDEN_PENALTY if look is Look.HIDDEN else 0.0
        if behaviour.graded or (behaviour.blocky and (behaviour.positive or role in _POSSIBLE_PRICES)):
            weight -= _FLAG_PENALTY
        elif role in (Role.RETURN, Role.PNL, Role.CHANGE) or self._holds_sizes(column):
            if behaviour.persistent:
                cumulative = headings.CUMULATIVE.search(self.plain_heading(column))
                weight -= _CUMULATIVE_PENALTY if cumulative else _PERSISTENT_CHANGE_PENALTY
        elif behaviour.erratic:
            weight -= _ERRATIC_PENALTY if role is Role.UNKNOWN else _ERRATIC_PRICE_PENALTY
            if (behaviour.known % 1).any():
                weight += _DECIMALS_BONUS
        elif behaviour.smooth or behaviour.one_way:
            weight -= _SMOOTH_PENALTY
        return weight

    def _twins(self, column: int, rivals: list[int]) -> list[Behaviour]:
        """Find the rivals that seem to be other prices of the same market."""
        behaviour = self[column]
        adjusted = self.table.roles[column] is Role.ADJUSTED
        prices = [self[rival] for rival in rivals if rival != column and self.table.roles[rival] in _POSSIBLE_PRICES]
        return [price for price in prices if behaviour.near(price) or (adjusted and behaviour.moves_with(price))]

    def _is_fund_assets(self, column: int, rivals: list[int]) -> bool:
        """Say whether a column is a fund's assets, which follow the price of its units but for payments in and out."""
        assets = self[column]
        if typical(assets.known) <= _FUND_ASSETS:
            return False
        prices = [self[rival] for rival in rivals if typical(self[rival].known) < _UNIT_PRICE]
        return any(
            price.wanders and rank_correlation(assets.moves, price.moves) > _ASSETS_CORRELATION for price in prices
        )

    def _is_enclosed(self, column: int) -> bool:
        """Say whether a column lies between a high and a low."""
        behaviour = self[column]
        return any(
            behaviour.inside(self[high], self[low]) > _ENCLOSED and behaviour.near(self[high])
            for high, low in self.high_low_pairs[:_MOST_COMPARED]
        )

    def _by_neighbours(self, column: int, rivals: list[int]) -> float:
        """Weigh how a column stands to the others."""
        behaviour = self[column]
        role = self.table.roles[column]
        vague = role in (Role.UNKNOWN, Role.PRICE)
        if column == self._total:
            return _TOTAL
        if vague and any(column in pair for pair in self.high_low_pairs):
            return _HIGH_OR_LOW
        if role not in _POSSIBLE_PRICES or len(rivals) > _MOST_COMPARED:
            return 0
        twins = self._twins(column, rivals)
        weight = 0.0
        if role is not Role.UNKNOWN and any(len(behaviour.known) < _SPARSE_SHARE * len(twin.known) for twin in twins):
            weight -= _SPARSE_PENALTY
        if (vague and any(twin.leads(behaviour) for twin in twins)) or self._is_fund_assets(column, rivals):
            weight -= _FOLLOWER_PENALTY
        elif role is not Role.ADJUSTED and self._is_enclosed(column):
            if role is Role.UNKNOWN:
                weight += _ENCLOSED_BONUS
            elif len(self.high_low_pairs) == 1:
                weight += _ENCLOSED_PRICE_BONUS
        return weight

    @cached_property
    def _total(self) -> int | None:
        """Among gains and losses, the column that is the sum of the others, or is money and headed as a total."""
        parts = [
            column for column in self.usable[:MOST_WEIGHED] if self[column].two_sided and not self[column].persistent
        ]
        if len(parts) <= 1:
            return None
        sum_of_all = np.nansum([self[column].values for column in parts], axis=0)
        for column in parts:
            size = typical(self[column].known)
            if len(parts) >= _FEWEST_SUMMED:
                # The sum has the total in it twice: as itself, and as its parts.
                miss = np.nanmedian(np.abs(sum_of_all - 2 * self[column].values))
                if miss < _SUM_TOLERANCE * size:
                    return column
            money = self.table.roles[column] is Role.PNL or size > MONEY_SIZE
            if money and headings.TOTAL.search(self.plain_heading(column)):
                return column
        return None

    @cached_property
    def first_series(self) -> int | None:
        """The first column that could be a price, if its heading is just a name."""
        for column in self.usable[:MOST_WEIGHED]:
            if self[column].wanders and self._by_heading(column) >= _WEIGHTS[Role.UNKNOWN]:
                return column if self.table.roles[column] is Role.UNKNOWN else None
        return None

    def _weight(self, column: int, rivals: list[int]) -> float:
        if not len(self[column].known):
            return _NO_VALUES
        return self._by_heading(column) + self._by_values(column) + self._by_neighbours(column, rivals)

    def _promote_first_series(self, weights: dict[int, float]) -> None:
        """Put the first series in the lead if a later column is ahead only by one word in its heading."""
        first = self.first_series
        if first is None or first not in weights or weights[first] < _WEIGHTS[Role.UNKNOWN]:
            return
        best = max(weights, key=lambda column: weights[column])
        vague = self.table.roles[best] is Role.PRICE and weights[best] <= _VAGUE_PRICE
        if vague and first < best and not self[first].near(self[best]):
            weights[first] = weights[best] + _FIRST_SERIES_LEAD

    @cached_property
    def weights(self) -> dict[int, float]:
        """The weights by column: the heaviest first, and of equals the leftmost."""
        by_role = sorted(self.usable, key=lambda column: self.table.roles[column].value)
        weighed = sorted({*by_role[:MOST_WEIGHED], *self.usable[:_ALWAYS_WEIGHED]})
        weights = {column: self._weight(column, weighed) for column in weighed}
        self._promote_first_series(weights)
        if not any(self.table.headings) and (close := self._fourth_of_ohlc()) is not None:
            weights[close] = max(weights.values()) + _OHLC_LEAD
        return dict(sorted(weights.items(), key=lambda pair: -round(pair[1], 6)))

    def _fourth_of_ohlc(self) -> int | None:
        """Find the close among columns with no headings: the last of four in the order open, high, low, close."""
        varying = [column for column in self.usable[:_MOST_PERMUTED] if not self[column].blocky]
        for first in range(len(varying) - 3):
            opening, high, low, close = (self[column] for column in varying[first : first + 4])
            if min(opening.inside(high, low), close.inside(high, low)) > _ENCLOSED:
                return varying[first + 3]
        return None

    def _column_question(self) -> QuestionError:
        all_numbers = [column for column, content in enumerate(self.table.contents) if content == "number"]
        offered = [self.table.names[column] for column in self.numeric or all_numbers]
        return QuestionError(
            f"No column looks like prices or returns: the numbers are under {listed(offered)}. Name the one to use.",
            "column",
            {name: name for name in offered[:_MOST_OFFERED]},
        )

    def best(self) -> int:
        """Choose the column that is the series, or ask if none is credible."""
        if not self.weights:
            raise self._column_question()
        best = next(iter(self.weights))
        alone = len(self.usable) == len(self.numeric) == 1
        if self.weights[best] < _LEAST_CREDIBLE and not (alone or self[best].constant):
            raise self._column_question()
        if self.table.roles[best] is Role.ADJUSTED:
            # An adjusted close that adjusts nothing is just the close.
            closes = self.with_role(Role.CLOSE)
            if closes and self.table.cells(closes[0]) == self.table.cells(best):
                return closes[0]
        return best
