"""What a column's values say about it, whatever its heading."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evt_core.types import Floats


def rank_correlation(first: Floats, second: Floats) -> float:
    """Over the rows that have both; 0 where there are too few, or one is constant."""
    both = ~np.isnan(first + second)
    if both.sum() < 5:
        return 0.0
    x, y = (np.searchsorted(np.sort(one), one).astype(float) for one in (first[both], second[both]))
    x, y = x - x.mean(), y - y.mean()
    return float(x @ y / (np.sqrt((x @ x) * (y @ y)) or np.inf))


def persistence(values: Floats) -> float:
    """Near 1 for levels, and near 0 for changes."""
    return rank_correlation(values[1:], values[:-1])


def keeps_to_a_level(values: Floats) -> bool:
    """Whether a long series strays far less than a random walk with its steps would, as a river does."""
    if len(values) < 400 or values.min() <= 0:
        return False
    logs = np.log(values)
    return bool(logs.var() < 0.004 * len(values) / 5 * np.mean((logs[5:] - logs[:-5]) ** 2))


def typical(values: Floats) -> float:
    """The size that a normal law's sd would have, judged from the values that are not zero."""
    sizes = np.abs(values[(values != 0) & ~np.isnan(values)])
    return float(np.quantile(sizes, 0.68)) if len(sizes) else 0.0


def _share(holds: np.ndarray) -> float:
    return float(holds.mean()) if len(holds) else 0.0


@dataclass(frozen=True, eq=False)
class Behaviour:
    """Of stretches of a column, in the order of their dates, with NaN where it has no number."""

    values: Floats

    @cached_property
    def known(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.known)

    @cached_property
    def moves(self) -> Floats:
        """Log changes, from the second row on."""
        return np.diff(np.log(np.where(self.values != 0, np.abs(self.values), np.nan)))

    @cached_property
    def typical_move(self) -> float:
        return typical(self.moves)

    @cached_property
    def positive(self) -> bool:
        return _share(self.known > 0) > 0.9

    @cached_property
    def _echo(self) -> float:
        """How much a step repeats the last: 0 for a price, -0.5 for noise about a level, near 1 for an average."""
        return persistence(self.steps)

    @property
    def constant(self) -> bool:
        return not self.steps.any()

    @property
    def blocky(self) -> bool:
        """Constant for long stretches, as a code or a quarterly figure is."""
        return _share(self.steps == 0) > 0.85

    @property
    def graded(self) -> bool:
        """A few small whole numbers, as a flag or a class has."""
        few = len(self.known) > 50 and len(np.unique(self.known)) < 12
        return few and not (self.known % 1).any() and bool(np.abs(self.known).max() < 100)

    @property
    def two_sided(self) -> bool:
        return 0.1 < _share(self.known < 0) < 0.9

    @cached_property
    def one_way(self) -> bool:
        moving = self.steps[self.steps != 0]
        return len(moving) > 20 and max(_share(moving > 0), _share(moving < 0)) > 0.97

    @cached_property
    def is_counter(self) -> bool:
        """A row number or a time."""
        if len(self.steps) < 2 or (self.known % 1 != 0).any():
            return False
        ordinal = _share(np.abs(self.steps) == 1) > 0.9 and abs(self.steps.sum()) > 0.9 * len(self.steps)
        return bool(
            ordinal or (self.one_way and (_share(self.steps == np.median(self.steps)) > 0.6 or self.known[0] > 1e8))
        )

    @property
    def erratic(self) -> bool:
        """Positive, and jumping about a level as a volume does."""
        return (
            _share(self.known >= 0) > 0.98 and self.typical_move > 0.08 and self._echo < -0.25 and len(self.known) > 15
        )

    @property
    def smooth(self) -> bool:
        return len(self.known) > 20 and self._echo > 0.55

    @cached_property
    def persistent(self) -> bool:
        return persistence(self.known) > 0.6 or len(self.known) < 20

    @property
    def wanders(self) -> bool:
        """As a price does."""
        return self.positive and self.persistent and not (self.blocky or self.is_counter or self.erratic or self.smooth)

    def moves_with(self, other: "Behaviour") -> bool:
        """A price and its adjusted form, or a price and its returns or differences."""
        pairs = [(self.moves, other.moves)]
        pairs += [
            (one.moves, two.values[1:]) for one, two in ((self, other), (other, self)) if persistence(two.known) < 0.6
        ]
        return any(rank_correlation(*pair) > 0.9 for pair in pairs)

    def near(self, other: "Behaviour") -> bool:
        """Within a few moves of each other, as the fields of one market are."""
        both = self.positive and other.positive and not np.isnan(self.values + other.values).all()
        return both and bool(
            np.nanmedian(np.abs(self.values - other.values) / np.maximum(np.abs(self.values), 1e-100))
            < 4 * min(self.typical_move, other.typical_move)
        )

    def leads(self, other: "Behaviour") -> bool:
        """As a close leads the next open, the previous close or a moving average."""
        ahead, behind = np.abs(other.values[1:] - self.values[:-1]), np.abs(self.values[1:] - other.values[:-1])
        both = ~np.isnan(ahead + behind)
        return both.sum() > 15 and bool(np.median(ahead[both]) < 0.65 * np.median(behind[both]))

    def inside(self, high: "Behaviour", low: "Behaviour") -> float:
        """The share of rows on which it lies between the two."""
        rows = (high.values > 0) & (low.values > 0) & ~np.isnan(self.values)
        own = np.abs(self.values[rows])
        return _share((own <= high.values[rows] * 1.0001) & (own >= low.values[rows] * 0.9999))

    def roams(self, high: "Behaviour", low: "Behaviour") -> bool:
        """Whether it ends now near the one and now near the other. A middle yield just stays between two more."""
        rows = (high.values > low.values) & ~np.isnan(self.values)
        place = (self.values[rows] - low.values[rows]) / (high.values[rows] - low.values[rows])
        return len(place) > 10 and self.inside(high, low) > 0.95 and place.std() > 0.1 and persistence(place) < 0.5
