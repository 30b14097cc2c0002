"""Finding the flaws in a series that would distort its tail. `mending` takes them out, on request.

A "typical move" here is a standard deviation judged from the median size of the returns, which a flaw cannot inflate.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.data.calendar import date_texts, gaps_in_days
from evt_core.data.doubts import Alternative, Doubt
from evt_core.data.kinds import KINDS
from evt_core.text.wording import counted, listed
from evt_core.types import Dates, Floats, Ints

_NOWHERE = np.empty(0, np.int64)
_NORMAL_MEDIAN_SIZE = 0.6745
"""The median of |z| under a standard normal law."""
_MOST_PLACES_NAMED = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class SeriesFacts:
    """What the search for flaws needs to know of a series. Each field means what it does in `Series`."""

    kind: str
    values: Floats
    returns: Floats
    dates: Dates | None
    days: np.ndarray
    high: Floats | None
    low: Floats | None
    jumps: Mapping[str, float]
    accepted: tuple[str, ...]
    one_sided: bool

    @property
    def unit(self) -> str:
        return KINDS[self.kind].unit


def _typical_move(series: SeriesFacts) -> float:
    """Estimate the sd of the returns that are not zero, in their own unit. It is infinite if there are none."""
    sizes = np.abs(series.returns[series.returns != 0])
    return float(np.median(sizes) / _NORMAL_MEDIAN_SIZE) if len(sizes) else np.inf


def _duplicates(series: SeriesFacts) -> Ints:
    """Find the earlier of each two rows with one date, as a position in the values."""
    if series.dates is None:
        return _NOWHERE
    return np.flatnonzero(series.dates[1:] == series.dates[:-1])


# Padding

_FEWEST_UNCHANGED = 3
_LEAST_UNCHANGED_SHARE = 0.004
_GRAVE_UNCHANGED_SHARE = 0.02
_SAME_STEP = 0.01
"""Moves within this share of the smallest one count as one step of the rounding."""


def _unchanged(series: SeriesFacts, moves: Floats) -> Ints:
    """Find the returns of zero, if there are more than the rounding of `moves` explains."""
    unchanged = np.flatnonzero(series.returns == 0)
    # Rounded values stand still by chance too, about as often as they move by the smallest step.
    steps = np.abs(moves[moves != 0])
    by_chance = np.count_nonzero(np.isclose(steps, steps.min(), rtol=_SAME_STEP)) / 2 if len(steps) else 0
    fewest = max(_FEWEST_UNCHANGED, _LEAST_UNCHANGED_SHARE * len(series.returns), 2 * by_chance)
    return unchanged if len(unchanged) >= fewest else _NOWHERE


def _padding(series: SeriesFacts) -> Ints:
    return _unchanged(series, series.returns)


def _beyond_rounding(series: SeriesFacts) -> bool:
    """Whether rounding fails to explain the padding. A price in whole cents is often unchanged without a holiday."""
    return series.kind != "prices" or len(_unchanged(series, np.diff(series.values))) > 0


def _much_padding(series: SeriesFacts, days: Ints) -> bool:
    return len(days) >= _GRAVE_UNCHANGED_SHARE * len(series.returns)


# Spikes

_LARGE_MOVE = 10
"""In typical moves: what a spike or a split must exceed."""
_SMALLEST_SPIKE = 5
"""In percent or basis points. Amounts of money have no such floor."""
_LEFT_AFTER_REVERSAL = 0.25
"""A spike has reversed if less than this share of it is left on the next day."""
_DAYS_AROUND = 10
_ABOVE_DAYS_AROUND = 7
"""A spike exceeds this many typical moves of the `_DAYS_AROUND` on each side of it."""
_WILD_RETURN = 20
"""In percent. Wild prices are looked for only if some return is this large."""
_WILD_LOG_RATIO = 0.65
"""A little under ln 2."""
_WILD_LOG_RATIO_PER_PERCENT = 0.15
"""Fifteen typical moves, as a log ratio for each percent of one."""


def _spikes(series: SeriesFacts) -> Ints:
    """Find large moves that reverse at once, and prices far from those around them."""
    out, back = series.returns[:-1], series.returns[1:]
    smallest = _SMALLEST_SPIKE if series.unit else 0
    large = np.abs(out) > max(_LARGE_MOVE * _typical_move(series), smallest)
    reverses = np.abs(out + back) < _LEFT_AFTER_REVERSAL * np.abs(out)
    days = np.flatnonzero(large & reverses)
    # A real crash rebounds too, but it has rough days around it.
    typical_around = np.array([_typical_move_around(series.returns, day) for day in days.tolist()])
    isolated = np.abs(out[days]) > _ABOVE_DAYS_AROUND * typical_around
    return np.union1d(days[isolated], _wild_prices(series))


def _typical_move_around(returns: Floats, day: int) -> float:
    """Estimate the sd of the returns around the move on `day` and its reversal on the next."""
    around = returns[max(day - _DAYS_AROUND, 0) : day + 2 + _DAYS_AROUND]
    return np.median(np.abs(around)) / _NORMAL_MEDIAN_SIZE


def _wild_prices(series: SeriesFacts) -> Ints:
    """Find prices at half or twice those on both sides of them, which may last several days."""
    if series.kind != "prices" or np.abs(series.returns).max() < _WILD_RETURN:
        return _NOWHERE
    logs = pd.Series(np.log(series.values))
    usual = logs.rolling(2 * _DAYS_AROUND + 1, center=True).median()
    wild = (logs - usual).abs() > max(_WILD_LOG_RATIO, _WILD_LOG_RATIO_PER_PERCENT * _typical_move(series))
    return np.flatnonzero(wild.to_numpy()[1:])


# Splits. Moves and misses are log ratios here, not percent.

SMALLEST_SPLIT = 0.35
"""As a log move. Three shares for two come to 0.405."""
_SPLIT_RATIOS = np.log([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000, 10_000, 1_000_000])
_LARGEST_THREE_FOR_TWO = 0.6
"""A move up to this is no split unless it is one of three for two."""
_HUGE_JUMP = 1.1
"""About threefold. A price that jumps by more was rebased, whatever the ratio."""
_TRADED_SHARE = 0.4
"""A jump was traded if the day's range covers more than this share of it."""
_DAYS_BESIDE_SPLIT = 5
_FEWEST_DAYS_AFTER = 3
_SHAKEN = 3
"""The days after a jump are rough if their median size exceeds this many typical moves."""
_QUIET = 4.5
"""The days beside a jump are quiet if each is under this many typical moves."""
_MISS = 0.08
"""How far a jump may lie from a usual ratio. The bounds below ask for a closer fit."""
_MISS_OF_DOUBLING = 0.05
_MISS_WHEN_SHAKEN = 0.03
_MISS_OF_THREE_FOR_TWO = 0.04
_TYPICAL_MOVES_FROM_THREE_FOR_TWO = 2.5


def _traded(series: SeriesFacts, day: int) -> bool:
    """Whether the market went through a jump. A split happens overnight, and the day's range is then as usual."""
    if series.high is None or series.low is None:
        return False
    log_range = np.log(series.high[day + 1] / series.low[day + 1])
    return bool(log_range > _TRADED_SHARE * abs(series.returns[day]) / 100)


def _allowed_miss(move: float, shaken: bool) -> float:
    if shaken:
        return _MISS_WHEN_SHAKEN
    if 0 < move < 1:
        return _MISS_OF_DOUBLING
    return _MISS


def _split_size(series: SeriesFacts, day: int, typical: float) -> float:
    """Return the part of a large move that a split would explain: a usual ratio, the whole of a huge jump, or 0."""
    move = series.returns[day] / 100
    nearest = _SPLIT_RATIOS[np.abs(_SPLIT_RATIOS - abs(move)).argmin()]
    miss = abs(nearest - abs(move))
    after = np.abs(series.returns[day + 1 : day + 1 + _DAYS_BESIDE_SPLIT]) / 100
    # News is followed by rough days, and a split is not.
    shaken = len(after) >= _FEWEST_DAYS_AFTER and bool(np.median(after) > _SHAKEN * typical)
    if abs(move) <= _LARGEST_THREE_FOR_TWO:
        # Markets do lose a third, so three for two has to fit closely, among quiet days.
        before = np.abs(series.returns[max(day - _DAYS_BESIDE_SPLIT, 0) : day]) / 100
        quiet = not shaken and (np.append(before, after) < _QUIET * typical).all()
        fits = miss < min(_TYPICAL_MOVES_FROM_THREE_FOR_TWO * typical, _MISS_OF_THREE_FOR_TWO)
        return -nearest if move < 0 and fits and quiet else 0.0
    if miss < _allowed_miss(move, shaken):
        return float(np.copysign(nearest, move))
    if abs(move) > _HUGE_JUMP and not shaken and series.kind == "prices":
        return move
    return 0.0


def _known_jumps(series: SeriesFacts) -> dict[int, float]:
    """Return the sizes of the jumps that the file gave away, by their position among the returns."""
    if not series.jumps or series.dates is None:
        return {}
    dates = np.array(list(series.jumps), "datetime64[s]")
    positions = np.minimum(np.searchsorted(series.days, dates), len(series.days) - 1)
    in_series = series.days[positions] == dates
    jumps = zip(positions.tolist(), series.jumps.values(), in_series, strict=True)
    return {position: size for position, size, present in jumps if present}


def split_sizes(series: SeriesFacts) -> Floats:
    """Return the log size of the split in each return, which is 0 where there is none."""
    sizes = np.zeros(len(series.returns))
    known = _known_jumps(series)
    sizes[list(known)] = list(known.values())
    if series.unit != "%" or np.abs(series.returns).max() < 100 * SMALLEST_SPLIT:
        return sizes
    typical = _typical_move(series) / 100
    spikes = set(_spikes(series).tolist())
    large = np.abs(series.returns) / 100 > max(SMALLEST_SPLIT, _LARGE_MOVE * typical)
    for day in np.flatnonzero(large).tolist():
        explained = day in known or day in spikes or day - 1 in spikes or _traded(series, day)
        if not explained:
            sizes[day] = _split_size(series, day, typical)
    return sizes


def _splits(series: SeriesFacts) -> Ints:
    return np.flatnonzero(split_sizes(series))


# Gaps

_GAP_DAYS = 12
_GAP_STEPS = 3.5
"""A gap is longer than `_GAP_DAYS`, and than this many usual steps between rows."""
_LONGEST_HOLIDAY_DAYS = 25
_LARGE_MOVE_ACROSS_GAP = 6
"""In typical moves."""


def _gaps(series: SeriesFacts) -> Ints:
    """Find the returns that span a long gap in the dates."""
    if series.dates is None:
        return _NOWHERE
    steps = gaps_in_days(series.dates)
    rows_before = np.flatnonzero(steps > max(_GAP_DAYS, _GAP_STEPS * np.median(steps)))
    # Levels have no return for their first row, so the return after a gap has the position of the row before it.
    return rows_before if KINDS[series.kind].levels else rows_before + 1


def _more_than_holidays(series: SeriesFacts, days: Ints) -> bool:
    """Whether the gaps are grave.

    Some exchanges shut for a fortnight every year, which matters only if the move across it is among the largest.
    """
    assert series.dates is not None
    if gaps_in_days(series.dates).max() > _LONGEST_HOLIDAY_DAYS:
        return True
    return bool(np.abs(series.returns[days]).max() > _LARGE_MOVE_ACROSS_GAP * _typical_move(series))


# The catalogue


@dataclass(frozen=True, kw_only=True)
class Flaw:
    """A kind of flaw: the words for it, and how it is found.

    `find` gives positions in the returns (in the values, for duplicates). They are pointed out only if the series is
    `telling`, and go beside every answer if they are `grave`.
    """

    noun: str
    plural: str
    effect: str
    remedy: str
    find: Callable[[SeriesFacts], Ints]
    grave: Callable[[SeriesFacts, Ints], bool] = lambda _series, _positions: True
    telling: Callable[[SeriesFacts], bool] = lambda _series: True


FLAWS = {
    "duplicates": Flaw(
        noun="duplicate date",
        plural="duplicate dates",
        effect="Each adds a return that spans no time.",
        remedy="Keep the last row of each",
        find=_duplicates,
    ),
    "padding": Flaw(
        noun="unchanged value",
        plural="unchanged values",
        effect="If these are holidays padded with the last close, they lower volatility.",
        remedy="Drop the unchanged rows",
        find=_padding,
        grave=_much_padding,
        telling=_beyond_rounding,
    ),
    "spikes": Flaw(
        noun="spike that soon reverses",
        plural="spikes that soon reverse",
        effect="A bad print puts a false extreme in both tails.",
        remedy="Drop the spikes",
        find=_spikes,
    ),
    "splits": Flaw(
        noun="likely split or rebasing",
        plural="likely splits or rebasings",
        effect="Unless the market did move so, it is a false extreme.",
        remedy="Take the split out",
        find=_splits,
    ),
    "gaps": Flaw(
        noun="long gap in the dates",
        plural="long gaps in the dates",
        effect="The move across a gap counts as a single return.",
        remedy="Leave out the moves across gaps",
        find=_gaps,
        grave=_more_than_holidays,
    ),
}
"""The flaws by the name of their remedy, in the order in which they are mended."""
_GRAVEST_FIRST = ("splits", "spikes", "duplicates", "gaps", "padding")


@dataclass(frozen=True)
class FoundFlaw:
    """A flaw that a series has. `fix` is the name that applies the remedy."""

    fix: str
    message: str
    remedy: str
    grave: bool

    @property
    def doubt(self) -> Doubt:
        """The flaw as a doubt that offers the remedy. A grave one can also be accepted."""
        remedy = Alternative(self.remedy, {"fix": self.fix})
        keep = {"accept": self.fix} if self.grave else {}
        return Doubt(self.message, (remedy,), keep)


def flaw_in_words(series: SeriesFacts, fix: str, positions: Ints) -> str:
    """Say how often a flaw occurs and where, as in '2 duplicate dates (2020-01-02, 2020-03-05)'."""
    flaw = FLAWS[fix]
    if series.dates is None:
        places = [f"return {number}" for number in date_texts(series.days[positions])]
    elif fix == "duplicates":
        places = date_texts(series.dates[positions])
    else:
        places = date_texts(series.days[positions])
    return f"{counted(len(positions), flaw.noun, flaw.plural)} ({listed(places, _MOST_PLACES_NAMED)})"


def locate(series: SeriesFacts, flaw: Flaw) -> Ints:
    """Find the positions at which a series has this flaw.

    Sizes have none: claims share dates, dry days repeat, and a flood comes and goes.
    """
    return _NOWHERE if series.one_sided else flaw.find(series)


def find_flaws(series: SeriesFacts) -> list[FoundFlaw]:
    """List the flaws that are worth pointing out, the gravest first."""
    flaws = []
    for fix in _GRAVEST_FIRST:
        flaw = FLAWS[fix]
        positions = locate(series, flaw)
        if len(positions) and flaw.telling(series):
            message = f"{flaw_in_words(series, fix, positions)}. {flaw.effect}"
            grave = fix not in series.accepted and flaw.grave(series, positions)
            flaws.append(FoundFlaw(fix, message, flaw.remedy, grave))
    return flaws
