"""Flaws in a series that would distort its tail. They are pointed out, and mended only on request."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from evt_core.data.calendar import date_texts, gaps_in_days
from evt_core.data.doubts import Alternative, Doubt, Note
from evt_core.data.kinds import KINDS
from evt_core.text.wording import counted, listed
from evt_core.types import Floats, Ints

if TYPE_CHECKING:
    from evt_core.data.series import Series

SMALLEST_SPLIT = 0.35
"""As a log move. Three shares for two come to 0.405."""
_SPLIT_RATIOS = np.log([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50, 100, 1000, 10_000, 1_000_000])
_NONE = np.empty(0, np.int64)


def _typical_move(series: Series) -> float:
    moves = np.abs(series.returns[series.returns != 0])
    return float(np.median(moves) / 0.6745) if len(moves) else np.inf


def _duplicates(series: Series) -> Ints:
    """The earlier of two rows with one date, as a position in the values."""
    return np.flatnonzero(series.dates[1:] == series.dates[:-1]) if series.dates is not None else _NONE


def _flat(series: Series, moves: Floats) -> Ints:
    flat = np.flatnonzero(series.returns == 0)
    # Rounded values stand still by chance too, about as often as they move by the smallest step.
    steps = np.abs(moves[moves != 0])
    chance = np.count_nonzero(np.isclose(steps, steps.min(), rtol=0.01)) / 2 if len(steps) else 0
    return flat if len(flat) >= max(3, 0.004 * len(series.returns), 2 * chance) else _NONE


def _padding(series: Series) -> Ints:
    return _flat(series, series.returns)


def _beyond_rounding(series: Series) -> bool:
    """A price in whole cents is often unchanged with no holiday behind it."""
    return series.kind != "prices" or len(_flat(series, np.diff(series.values))) > 0


def _spikes(series: Series) -> Ints:
    out, back = series.returns[:-1], series.returns[1:]
    large = np.abs(out) > max(10 * _typical_move(series), 5 if series.unit else 0)
    days = np.flatnonzero(large & (np.abs(out + back) < 0.25 * np.abs(out)))
    # A real crash rebounds too, but it has rough days around it.
    around = [np.median(np.abs(series.returns[max(day - 10, 0) : day + 12])) / 0.6745 for day in days]
    return np.union1d(days[np.abs(out[days]) > 7 * np.array(around)], _wild_prices(series))


def _wild_prices(series: Series) -> Ints:
    """Prices at half or twice those on both sides of them, which may last several days."""
    if series.kind != "prices" or np.abs(series.returns).max() < 20:
        return _NONE
    logs = pd.Series(np.log(series.values))
    strays = (logs - logs.rolling(21, center=True).median()).abs() > max(0.65, 0.15 * _typical_move(series))
    return np.flatnonzero(strays.to_numpy()[1:])


def _traded(series: Series, day: int) -> bool:
    """Whether the market went through a jump. A split happens overnight, and the day's range is then as usual."""
    if series.high is None or series.low is None:
        return False
    return bool(np.log(series.high[day + 1] / series.low[day + 1]) > 0.4 * abs(series.returns[day]) / 100)


def _split_size(series: Series, day: int, typical: float) -> float:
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


def _known_jumps(series: Series) -> dict[int, float]:
    """By their place among the returns."""
    if not series.jumps or series.dates is None:
        return {}
    days = np.array(list(series.jumps), "datetime64[s]")
    places = np.minimum(np.searchsorted(series.days, days), len(series.days) - 1)
    found = zip(places.tolist(), series.days[places] == days, series.jumps.values(), strict=True)
    return {place: size for place, there, size in found if there}


def _split_sizes(series: Series) -> Floats:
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


def _gaps(series: Series) -> Ints:
    if series.dates is None:
        return _NONE
    steps = gaps_in_days(series.dates)
    return np.flatnonzero(steps > max(12, 3.5 * np.median(steps))) + (not KINDS[series.kind].levels)


def _more_than_holidays(series: Series, days: Ints) -> bool:
    """Some exchanges shut for a fortnight every year, which matters only if the move across it is among the largest."""
    assert series.dates is not None
    longest = gaps_in_days(series.dates).max()
    return bool(longest > 25 or np.abs(series.returns[days]).max() > 6 * _typical_move(series))


def _without(series: Series, rows: Ints, factors: Floats | float = 1.0) -> Series:
    return series.take(np.delete(np.arange(len(series.values)), rows), factors)


def _factors(jumps: Floats) -> Floats:
    """What takes these log jumps out of prices, the latest staying as they are."""
    return np.exp(np.append(np.cumsum(jumps[::-1])[::-1], 0.0))


def _drop_days(series: Series, days: Ints) -> Series:
    return _without(series, days + KINDS[series.kind].levels)


def _drop_spikes(series: Series, days: Ints) -> Series:
    return _drop_days(series, days if KINDS[series.kind].levels else np.union1d(days, days + 1))


def _undo_splits(series: Series, days: Ints) -> Series:
    if series.kind != "prices":
        return _without(series, days)
    mended = series.take(slice(None), _factors(_split_sizes(series)))
    return replace(mended, jumps=dict.fromkeys(series.jumps, 0.0))


def _bridge_gaps(series: Series, days: Ints) -> Series:
    if not KINDS[series.kind].levels:
        return _without(series, days)
    jumps = np.zeros(len(series.returns))
    if series.kind == "prices":
        jumps[days] = series.returns[days] / 100
        return _without(series, days + 1, _factors(jumps))
    jumps[days] = np.diff(series.values)[days]
    return _without(replace(series, values=series.values + np.append(np.cumsum(jumps[::-1])[::-1], 0.0)), days + 1)


@dataclass(frozen=True)
class Flaw:
    """`find` gives positions in the returns, and `mend` takes them. A find is pointed out only if it is `telling`, and
    goes beside every answer if it is `grave`.
    """

    noun: str
    plural: str
    effect: str
    remedy: str
    find: Callable[[Series], Ints]
    mend: Callable[[Series, Ints], Series]
    grave: Callable[[Series, Ints], bool] = lambda _series, _found: True
    telling: Callable[[Series], bool] = lambda _series: True


FLAWS = {
    "duplicates": Flaw(
        "duplicate date", "duplicate dates", "Each adds a return that spans no time.",
        "Keep the last row of each", _duplicates, _without,
    ),
    "padding": Flaw(
        "unchanged value", "unchanged values",
        "If these are holidays padded with the last close, they lower volatility.",
        "Drop the unchanged rows", _padding, _drop_days,
        lambda series, found: len(found) >= 0.02 * len(series.returns), _beyond_rounding,
    ),
    "spikes": Flaw(
        "spike that soon reverses", "spikes that soon reverse", "A bad print puts a false extreme in both tails.",
        "Drop the spikes", _spikes, _drop_spikes,
    ),
    "splits": Flaw(
        "likely split or rebasing", "likely splits or rebasings",
        "Unless the market did move so, it is a false extreme.",
        "Take the split out", lambda series: np.flatnonzero(_split_sizes(series)), _undo_splits,
    ),
    "gaps": Flaw(
        "long gap in the dates", "long gaps in the dates", "The move across a gap counts as a single return.",
        "Leave out the moves across gaps", _gaps, _bridge_gaps, _more_than_holidays,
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


def _where(series: Series, fix: str, found: Ints) -> str:
    days = series.dates if fix == "duplicates" and series.dates is not None else series.days
    flaw = FLAWS[fix]
    places = listed([("return " if series.dates is None else "") + text for text in date_texts(days[found])], 3)
    return f"{counted(len(found), flaw.noun, flaw.plural)} ({places})"


def _found(series: Series, flaw: Flaw) -> Ints:
    """Claims share dates, dry days repeat, and a flood comes and goes. None of that is a flaw in sizes."""
    return _NONE if series.one_sided else flaw.find(series)


def find_distortions(series: Series) -> list[FoundFlaw]:
    """The gravest first."""
    return [
        FoundFlaw(
            fix,
            f"{_where(series, fix, days)}. {flaw.effect}",
            flaw.remedy,
            fix not in series.accepted and flaw.grave(series, days),
        )
        for fix, flaw in ((fix, FLAWS[fix]) for fix in ("splits", "spikes", "duplicates", "gaps", "padding"))
        if len(days := _found(series, flaw)) and flaw.telling(series)
    ]


def mend(series: Series, fixes: list[str]) -> Series:
    for fix, flaw in FLAWS.items():
        if fix in fixes and len(found := _found(series, flaw)):
            note = f"Mended on request: {_where(series, fix, found)}. {flaw.remedy}."
            series = flaw.mend(series, found).with_notes(Note(note, caution=True))
            series = replace(series, remedies=(*series.remedies, note))
    return series
