"""Flaws in a series that would distort its tail. They are pointed out, and mended only on request."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evt_core.common import Floats, Ints, counted, listed
from evt_core.data.series import Note, Series, date_texts

_SPLIT_RATIOS = np.log([2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 50, 100, 1000, 10_000, 1_000_000])


def _typical_move(series: Series) -> float:
    moves = np.abs(series.returns[series.returns != 0])
    return float(np.median(moves) / 0.6745) if len(moves) else np.inf


def _duplicates(series: Series) -> Ints:
    """The earlier of two rows with one date, as a position in the values."""
    return np.flatnonzero(series.dates[1:] == series.dates[:-1]) if series.dates is not None else np.empty(0, np.int64)


def _padding(series: Series) -> Ints:
    flat = np.flatnonzero(series.returns == 0)
    # Rounded returns hit zero by chance too, about as often as they hit the next value up.
    steps = np.abs(series.returns[series.returns != 0])
    chance = np.count_nonzero(np.isclose(steps, steps.min(), rtol=0.01)) / 2 if len(steps) else 0
    return flat if len(flat) >= max(3, 0.004 * len(series.returns), 2 * chance) else flat[:0]


def _spikes(series: Series) -> Ints:
    out, back = series.returns[:-1], series.returns[1:]
    large = np.abs(out) > max(10 * _typical_move(series), 5 if series.unit else 0)
    days = np.flatnonzero(large & (np.abs(out + back) < 0.25 * np.abs(out)))
    # A real crash rebounds too, but it has rough days around it.
    around = [np.median(np.abs(series.returns[max(day - 10, 0) : day + 12])) / 0.6745 for day in days]
    return np.union1d(days[np.abs(out[days]) > 7 * np.array(around)], _wild_prices(series))


def _wild_prices(series: Series) -> Ints:
    """Prices at half or twice those on both sides of them, which may last several days."""
    if series.kind != "prices":
        return np.empty(0, np.int64)
    logs = pd.Series(np.log(series.values))
    strays = (logs - logs.rolling(21, center=True).median()).abs() > max(0.65, 0.15 * _typical_move(series))
    return np.flatnonzero(strays.to_numpy()[1:])


def _split_sizes(series: Series) -> Floats:
    """The part of each return that a split would explain: a usual ratio, or the whole of a huge jump."""
    moves = series.returns / 100
    sizes = np.zeros(len(moves))
    spikes = _spikes(series)
    for day in np.flatnonzero(np.abs(moves) > max(0.6, 0.1 * _typical_move(series))):
        nearest = _SPLIT_RATIOS[np.abs(_SPLIT_RATIOS - abs(moves[day])).argmin()]
        if series.kind == "prices" and day not in spikes and day - 1 not in spikes:
            usual = abs(nearest - abs(moves[day])) < 0.08
            sizes[day] = np.copysign(nearest, moves[day]) if usual else moves[day] * (abs(moves[day]) > 1.1)
    return sizes


def _gaps(series: Series) -> Ints:
    if series.dates is None:
        return np.empty(0, np.int64)
    steps = np.diff(series.dates) / np.timedelta64(1, "D")
    return np.flatnonzero(steps > max(12, 3.5 * np.median(steps))) + (series.kind != "prices")


def _without(series: Series, rows: Ints, values: Floats | None = None) -> Series:
    dates = None if series.dates is None else np.delete(series.dates, rows)
    return replace(series, values=np.delete(series.values if values is None else values, rows), dates=dates)


def _rescaled(series: Series, jumps: Floats) -> Floats:
    """Prices with these log jumps taken out, the latest staying as they are."""
    return series.values * np.exp(np.append(np.cumsum(jumps[::-1])[::-1], 0.0))


def _drop_days(series: Series, days: Ints) -> Series:
    return _without(series, days + (series.kind == "prices"))


def _drop_spikes(series: Series, days: Ints) -> Series:
    return _drop_days(series, days if series.kind == "prices" else np.union1d(days, days + 1))


def _bridge_gaps(series: Series, days: Ints) -> Series:
    if series.kind != "prices":
        return _without(series, days)
    jumps = np.zeros(len(series.returns))
    jumps[days] = series.returns[days] / 100
    return _without(series, days + 1, _rescaled(series, jumps))


@dataclass(frozen=True)
class Flaw:
    """`find` gives positions in the returns, and `mend` takes them."""

    noun: str
    plural: str
    effect: str
    remedy: str
    find: Callable[[Series], Ints]
    mend: Callable[[Series, Ints], Series]


FLAWS = {
    "duplicates": Flaw(
        "duplicate date", "duplicate dates", "Each adds a return that spans no time.",
        "Keep the last row of each", _duplicates, _without,
    ),
    "padding": Flaw(
        "unchanged value", "unchanged values",
        "If these are holidays padded with the last close, they lower volatility.",
        "Drop the unchanged rows", _padding, _drop_days,
    ),
    "spikes": Flaw(
        "spike that soon reverses", "spikes that soon reverse", "A bad print puts a false extreme in both tails.",
        "Drop the spikes", _spikes, _drop_spikes,
    ),
    "splits": Flaw(
        "likely split or rebasing", "likely splits or rebasings", "The jump would count as a huge gain or loss.",
        "Rescale the earlier prices", lambda series: np.flatnonzero(_split_sizes(series)),
        lambda series, _days: replace(series, values=_rescaled(series, _split_sizes(series))),
    ),
    "gaps": Flaw(
        "long gap in the dates", "long gaps in the dates", "The move across a gap counts as a single return.",
        "Leave out the moves across gaps", _gaps, _bridge_gaps,
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Finding:
    """`fix` is the name that applies the remedy."""

    fix: str
    message: str
    remedy: str


def _where(series: Series, fix: str, found: Ints) -> str:
    days = series.dates if fix == "duplicates" and series.dates is not None else series.days
    flaw = FLAWS[fix]
    places = listed([("return " if series.dates is None else "") + text for text in date_texts(days[found])], 5)
    return f"{counted(len(found), flaw.noun, flaw.plural)} ({places})"


def find_distortions(series: Series) -> list[Finding]:
    found = {fix: flaw.find(series) for fix, flaw in FLAWS.items()}
    return [
        Finding(fix, f"{_where(series, fix, days)}. {FLAWS[fix].effect}", FLAWS[fix].remedy)
        for fix, days in found.items()
        if len(days)
    ]


def mend(series: Series, fixes: list[str]) -> Series:
    for fix, flaw in FLAWS.items():
        if fix in fixes and len(found := flaw.find(series)):
            note = f"Mended on request: {_where(series, fix, found)}. {flaw.remedy}."
            series = flaw.mend(series, found).with_notes(Note(note, caution=True))
    return series
