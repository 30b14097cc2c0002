"""Finding the flaws in a series that would distort its tail. `mending` takes them out, on request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.data.calendar import date_texts, gaps_in_days
from evt_core.data.doubts import Alternative, Doubt
from evt_core.data.kinds import KINDS
from evt_core.text.wording import counted, listed
from evt_core.types import Dates, Floats, Ints

SMALLEST_SPLIT = 0.35
"""As a log move. Three shares for two come to 0.405."""
_SPLIT_RATIOS = np.log([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000, 10_000, 1_000_000])
_NONE = np.empty(0, np.int64)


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
    moves = np.abs(series.returns[series.returns != 0])
    return float(np.median(moves) / 0.6745) if len(moves) else np.inf


def _duplicates(series: SeriesFacts) -> Ints:
    """The earlier of two rows with one date, as a position in the values."""
    return np.flatnonzero(series.dates[1:] == series.dates[:-1]) if series.dates is not None else _NONE


def _flat(series: SeriesFacts, moves: Floats) -> Ints:
    flat = np.flatnonzero(series.returns == 0)
    # Rounded values stand still by chance too, about as often as they move by the smallest step.
    steps = np.abs(moves[moves != 0])
    chance = np.count_nonzero(np.isclose(steps, steps.min(), rtol=0.01)) / 2 if len(steps) else 0
    return flat if len(flat) >= max(3, 0.004 * len(series.returns), 2 * chance) else _NONE


def _padding(series: SeriesFacts) -> Ints:
    return _flat(series, series.returns)


def _beyond_rounding(series: SeriesFacts) -> bool:
    """A price in whole cents is often unchanged with no holiday behind it."""
    return series.kind != "prices" or len(_flat(series, np.diff(series.values))) > 0


def _spikes(series: SeriesFacts) -> Ints:
    out, back = series.returns[:-1], series.returns[1:]
    large = np.abs(out) > max(10 * _typical_move(series), 5 if series.unit else 0)
    days = np.flatnonzero(large & (np.abs(out + back) < 0.25 * np.abs(out)))
    # A real crash rebounds too, but it has rough days around it.
    around = [np.median(np.abs(series.returns[max(day - 10, 0) : day + 12])) / 0.6745 for day in days]
    return np.union1d(days[np.abs(out[days]) > 7 * np.array(around)], _wild_prices(series))


def _wild_prices(series: SeriesFacts) -> Ints:
    """Prices at half or twice those on both sides of them, which may last several days."""
    if series.kind != "prices" or np.abs(series.returns).max() < 20:
        return _NONE
    logs = pd.SeriesFacts(np.log(series.values))
    strays = (logs - logs.rolling(21, center=True).median()).abs() > max(0.65, 0.15 * _typical_move(series))
    return np.flatnonzero(strays.to_numpy()[1:])


def _traded(series: SeriesFacts, day: int) -> bool:
    """Whether the market went through a jump. A split happens overnight, and the day's range is then as usual."""
    if series.high is None or series.low is None:
        return False
    return bool(np.log(series.high[day + 1] / series.low[day + 1]) > 0.4 * abs(series.returns[day]) / 100)


def _split_size(series: SeriesFacts, day: int, typical: float) -> float:
    """The part of a large return that a split would explain: a usual ratio, or the whole of a huge jump."""
    move = series.returns[day] / 100
    nearest = _SPLIT_RATIOS[np.abs(_SPLIT_RATIOS - abs(move)).argmin()]
    miss, after = abs(nearest - abs(move)), np.abs(series.returns[day + 1 : day + 6]) / 100
    # News is followed by rough days, and a split is not.
    shaken = len(after) > 2 and np.median(after) > 3 * typical
    if abs(move) <= 0.6:
        # Markets do lose a third, so three for two has to fit closely, among quiet days.
        around = np.append(np.abs(series.returns[max(day - 5, 0) : day]) / 100, after)
        quiet = not shaken and (around < 4.5 * typical).all()
        return -nearest if move < 0 and miss < min(2.5 * typical, 0.04) and quiet else 0.0
    if miss < (0.03 if shaken else 0.05 if 0 < move < 1 else 0.08):
        return float(np.copysign(nearest, move))
    return move if abs(move) > 1.1 and not shaken and series.kind == "prices" else 0.0


def _known_jumps(series: SeriesFacts) -> dict[int, float]:
    """By their place among the returns."""
    if not series.jumps or series.dates is None:
        return {}
    days = np.array(list(series.jumps), "datetime64[s]")
    places = np.minimum(np.searchsorted(series.days, days), len(series.days) - 1)
    found = zip(places.tolist(), series.days[places] == days, series.jumps.values(), strict=True)
    return {place: size for place, there, size in found if there}


def split_sizes(series: SeriesFacts) -> Floats:
    sizes = np.zeros(len(series.returns))
    known = _known_jumps(series)
    sizes[list(known)] = list(known.values())
    if series.unit != "%" or np.abs(series.returns).max() < 100 * SMALLEST_SPLIT:
        return sizes
    typical, spikes = _typical_move(series) / 100, set(_spikes(series).tolist())
    for day in np.flatnonzero(np.abs(series.returns) / 100 > max(SMALLEST_SPLIT, 10 * typical)).tolist():
        if not (day in known or day in spikes or day - 1 in spikes or _traded(series, day)):
            sizes[day] = _split_size(series, day, typical)
    return sizes


def _gaps(series: SeriesFacts) -> Ints:
    if series.dates is None:
        return _NONE
    steps = gaps_in_days(series.dates)
    return np.flatnonzero(steps > max(12, 3.5 * np.median(steps))) + (not KINDS[series.kind].levels)


def _more_than_holidays(series: SeriesFacts, days: Ints) -> bool:
    """Some exchanges shut for a fortnight every year, which matters only if the move across it is among the largest."""
    assert series.dates is not None
    longest = gaps_in_days(series.dates).max()
    return bool(longest > 25 or np.abs(series.returns[days]).max() > 6 * _typical_move(series))


@dataclass(frozen=True)
class Flaw:
    """`find` gives positions in the returns. A find is pointed out only if it is `telling`, and
    goes beside every answer if it is `grave`.
    """

    noun: str
    plural: str
    effect: str
    remedy: str
    find: Callable[[SeriesFacts], Ints]
    grave: Callable[[SeriesFacts, Ints], bool] = lambda _series, _found: True
    telling: Callable[[SeriesFacts], bool] = lambda _series: True


FLAWS = {
    "duplicates": Flaw(
        "duplicate date", "duplicate dates", "Each adds a return that spans no time.",
        "Keep the last row of each", _duplicates,
    ),
    "padding": Flaw(
        "unchanged value", "unchanged values",
        "If these are holidays padded with the last close, they lower volatility.",
        "Drop the unchanged rows", _padding,
        lambda series, found: len(found) >= 0.02 * len(series.returns), _beyond_rounding,
    ),
    "spikes": Flaw(
        "spike that soon reverses", "spikes that soon reverse", "A bad print puts a false extreme in both tails.",
        "Drop the spikes", _spikes,
    ),
    "splits": Flaw(
        "likely split or rebasing", "likely splits or rebasings",
        "Unless the market did move so, it is a false extreme.",
        "Take the split out", lambda series: np.flatnonzero(split_sizes(series)),
    ),
    "gaps": Flaw(
        "long gap in the dates", "long gaps in the dates", "The move across a gap counts as a single return.",
        "Leave out the moves across gaps", _gaps, _more_than_holidays,
    ),
}  # fmt: skip


@dataclass(frozen=True)
class FoundFlaw:
    """`fix` is the name that applies the remedy."""

    fix: str
    message: str
    remedy: str
    grave: bool

    @property
    def doubt(self) -> Doubt:
        return Doubt(
            self.message, (Alternative(self.remedy, {"fix": self.fix}),), {"accept": self.fix} if self.grave else {}
        )


def flaw_in_words(series: SeriesFacts, fix: str, found: Ints) -> str:
    days = series.dates if fix == "duplicates" and series.dates is not None else series.days
    flaw = FLAWS[fix]
    places = listed([("return " if series.dates is None else "") + text for text in date_texts(days[found])], 3)
    return f"{counted(len(found), flaw.noun, flaw.plural)} ({places})"


def locate(series: SeriesFacts, flaw: Flaw) -> Ints:
    """Claims share dates, dry days repeat, and a flood comes and goes. None of that is a flaw in sizes."""
    return _NONE if series.one_sided else flaw.find(series)


def find_flaws(series: SeriesFacts) -> list[FoundFlaw]:
    """The gravest first."""
    return [
        FoundFlaw(
            fix,
            f"{flaw_in_words(series, fix, days)}. {flaw.effect}",
            flaw.remedy,
            fix not in series.accepted and flaw.grave(series, days),
        )
        for fix, flaw in ((fix, FLAWS[fix]) for fix in ("splits", "spikes", "duplicates", "gaps", "padding"))
        if len(days := locate(series, flaw)) and flaw.telling(series)
    ]
