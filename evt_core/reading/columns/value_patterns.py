"""What a column's values say about it, whatever its heading."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evt_core.types import Floats

MONEY_SIZE = 20
"""Gains and losses that are typically larger than this are money, and not returns."""

_FEWEST_PAIRS = 5
"""Fewer rows than this give no correlation."""
_WITHIN_ONE_SD = 0.68
"""The share of a normal law that lies within one standard deviation of its mean."""

_LEVEL_FEWEST = 400
_LEVEL_LAG = 5
_LEVEL_VARIANCE = 0.004
"""A series keeps to a level if its variance is under this share of what a random walk's would have grown to."""

# What one column's values show. A share is of its known values, or of the steps between them.
_POSITIVE_SHARE = 0.9
_BLOCKY_SHARE = 0.85
_TWO_SIDED_LOW, _TWO_SIDED_HIGH = 0.1, 0.9
_ONE_WAY_SHARE = 0.97
_ONE_WAY_FEWEST = 21
_GRADED_FEWEST = 51
_MOST_GRADES = 11
_GRADE_LIMIT = 100
_UNIT_STEP_SHARE = 0.9
_EQUAL_STEP_SHARE = 0.6
_TIMESTAMP_SIZE = 1e8
"""Larger whole numbers that run one way count as times, however uneven their steps."""
_ERRATIC_FEWEST = 16
_ERRATIC_SHARE = 0.98
_ERRATIC_MOVE = 0.08
_ERRATIC_ECHO = -0.25
"""Halfway from a price to noise about a level."""
_SMOOTH_FEWEST = 21
_SMOOTH_ECHO = 0.55
_PERSISTENT = 0.6
"""Levels have more persistence than this, and changes less."""
_PERSISTENT_FEWEST = 20
"""With fewer values, a column is given the benefit of the doubt."""

# How two or three columns stand to each other.
_MOVING_TOGETHER = 0.9
"""The rank correlation that moves must exceed."""
_NEAR_MOVES = 4
_LEADING_FEWEST = 16
_LEADING_RATIO = 0.65
"""A follower is this much closer to the leader's last value than the leader is to the follower's."""
_RANGE_LOW, _RANGE_HIGH = 0.9999, 1.0001
"""A value may pass a low or a high by these factors, and still count as between them."""
_ROAMING_FEWEST = 11
_ROAMING_INSIDE = 0.95
_ROAMING_SD = 0.1
"""A close's place in the day's range, from 0 to 1, has a larger sd than this."""
_ROAMING_PERSISTENCE = 0.5
"""That place has less persistence than this."""


def _centred_ranks(values: Floats) -> Floats:
    ranks = np.searchsorted(np.sort(values), values).astype(float)
    return ranks - ranks.mean()


def rank_correlation(first: Floats, second: Floats) -> float:
    """Correlate the ranks over the rows that have both values. 0 where there are too few, or one is constant."""
    both = ~np.isnan(first + second)
    if both.sum() < _FEWEST_PAIRS:
        return 0.0
    x = _centred_ranks(first[both])
    y = _centred_ranks(second[both])
    scale = np.sqrt((x @ x) * (y @ y))
    return float(x @ y / scale) if scale else 0.0


def persistence(values: Floats) -> float:
    """Correlate each value's rank with the last one's: near 1 for levels, and near 0 for changes."""
    return rank_correlation(values[1:], values[:-1])


def keeps_to_a_level(values: Floats) -> bool:
    """Say whether a long series strays far less than a random walk with its steps would, as a river does."""
    if len(values) < _LEVEL_FEWEST or values.min() <= 0:
        return False
    logs = np.log(values)
    squared_step = np.mean((logs[_LEVEL_LAG:] - logs[:-_LEVEL_LAG]) ** 2)
    return bool(logs.var() < _LEVEL_VARIANCE * len(values) / _LEVEL_LAG * squared_step)


def typical(values: Floats) -> float:
    """Estimate the size that a normal law's sd would have, from the values that are not zero."""
    sizes = np.abs(values[(values != 0) & ~np.isnan(values)])
    return float(np.quantile(sizes, _WITHIN_ONE_SD)) if len(sizes) else 0.0


def _share(holds: np.ndarray) -> float:
    return float(holds.mean()) if len(holds) else 0.0


@dataclass(frozen=True, eq=False)
class Behaviour:
    """The patterns in a column. `values` are stretches of it, in the order of their dates, with NaN for no number."""

    values: Floats

    @cached_property
    def known(self) -> Floats:
        """The values that are not NaN."""
        return self.values[~np.isnan(self.values)]

    @cached_property
    def steps(self) -> Floats:
        """The differences between known values."""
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
        """Whether nearly all values are above zero."""
        return _share(self.known > 0) > _POSITIVE_SHARE

    @cached_property
    def _echo(self) -> float:
        """How much a step repeats the last: 0 for a price, -0.5 for noise about a level, near 1 for an average."""
        return persistence(self.steps)

    @property
    def constant(self) -> bool:
        return not self.steps.any()

    @property
    def blocky(self) -> bool:
        """Whether it is constant for long stretches, as a code or a quarterly figure is."""
        return _share(self.steps == 0) > _BLOCKY_SHARE

    @property
    def graded(self) -> bool:
        """Whether it has only a few small whole numbers, as a flag or a class has."""
        few = len(self.known) >= _GRADED_FEWEST and len(np.unique(self.known)) <= _MOST_GRADES
        return few and not (self.known % 1).any() and bool(np.abs(self.known).max() < _GRADE_LIMIT)

    @property
    def two_sided(self) -> bool:
        """Whether it is often negative and often not."""
        return _TWO_SIDED_LOW < _share(self.known < 0) < _TWO_SIDED_HIGH

    @cached_property
    def one_way(self) -> bool:
        """Whether it nearly only rises, or nearly only falls."""
        moving = self.steps[self.steps != 0]
        return len(moving) >= _ONE_WAY_FEWEST and max(_share(moving > 0), _share(moving < 0)) > _ONE_WAY_SHARE

    @cached_property
    def is_counter(self) -> bool:
        """Whether it is a row number or a time."""
        steps = self.steps
        if len(steps) <= 1 or (self.known % 1 != 0).any():
            return False
        if _share(np.abs(steps) == 1) > _UNIT_STEP_SHARE and abs(steps.sum()) > _UNIT_STEP_SHARE * len(steps):
            return True
        if not self.one_way:
            return False
        return bool(_share(steps == np.median(steps)) > _EQUAL_STEP_SHARE or self.known[0] > _TIMESTAMP_SIZE)

    @property
    def erratic(self) -> bool:
        """Whether it is hardly ever negative, and jumps about a level as a volume does."""
        return (
            _share(self.known >= 0) > _ERRATIC_SHARE
            and self.typical_move > _ERRATIC_MOVE
            and self._echo < _ERRATIC_ECHO
            and len(self.known) >= _ERRATIC_FEWEST
        )

    @property
    def smooth(self) -> bool:
        """Whether each step repeats the last, as in an average."""
        return len(self.known) >= _SMOOTH_FEWEST and self._echo > _SMOOTH_ECHO

    @cached_property
    def persistent(self) -> bool:
        """Whether each value is close to the one before."""
        return persistence(self.known) > _PERSISTENT or len(self.known) < _PERSISTENT_FEWEST

    @property
    def wanders(self) -> bool:
        """Whether it moves as a price does."""
        return self.positive and self.persistent and not (self.blocky or self.is_counter or self.erratic or self.smooth)

    def _has_changes(self, other: "Behaviour") -> bool:
        """Say whether the other column holds this one's returns or differences."""
        if persistence(other.known) >= _PERSISTENT:
            return False
        return rank_correlation(self.moves, other.values[1:]) > _MOVING_TOGETHER

    def moves_with(self, other: "Behaviour") -> bool:
        """Say whether the two are a price and its adjusted form, or a price and its returns or differences."""
        if rank_correlation(self.moves, other.moves) > _MOVING_TOGETHER:
            return True
        return self._has_changes(other) or other._has_changes(self)

    def near(self, other: "Behaviour") -> bool:
        """Say whether the two lie within a few moves of each other, as the fields of one market do."""
        if not (self.positive and other.positive) or np.isnan(self.values + other.values).all():
            return False
        relative_gaps = np.abs(self.values - other.values) / np.maximum(np.abs(self.values), 1e-100)
        return bool(np.nanmedian(relative_gaps) < _NEAR_MOVES * min(self.typical_move, other.typical_move))

    def leads(self, other: "Behaviour") -> bool:
        """Say whether the other follows this, as the next open, the previous close or an average follows a close."""
        ahead = np.abs(other.values[1:] - self.values[:-1])
        behind = np.abs(self.values[1:] - other.values[:-1])
        both = ~np.isnan(ahead + behind)
        if both.sum() < _LEADING_FEWEST:
            return False
        return bool(np.median(ahead[both]) < _LEADING_RATIO * np.median(behind[both]))

    def inside(self, high: "Behaviour", low: "Behaviour") -> float:
        """Measure the share of rows on which it lies between the two."""
        rows = (high.values > 0) & (low.values > 0) & ~np.isnan(self.values)
        sizes = np.abs(self.values[rows])
        return _share((sizes <= high.values[rows] * _RANGE_HIGH) & (sizes >= low.values[rows] * _RANGE_LOW))

    def roams(self, high: "Behaviour", low: "Behaviour") -> bool:
        """Say whether it ends now near the one and now near the other. A middle yield just stays between two more."""
        rows = (high.values > low.values) & ~np.isnan(self.values)
        place = (self.values[rows] - low.values[rows]) / (high.values[rows] - low.values[rows])
        return (
            len(place) >= _ROAMING_FEWEST
            and self.inside(high, low) > _ROAMING_INSIDE
            and place.std() > _ROAMING_SD
            and persistence(place) < _ROAMING_PERSISTENCE
        )
