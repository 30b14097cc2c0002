"""Mending the flaws of a series, which is done only on request and gives a new series."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evt_core.data.doubts import Note
from evt_core.data.flaws import FLAWS, flaw_in_words, locate, split_sizes
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series, facts_of
from evt_core.types import Floats, Ints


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
    mended = series.take(slice(None), _factors(split_sizes(facts_of(series))))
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


_MENDERS: dict[str, Callable[[Series, Ints], Series]] = {
    "duplicates": _without,
    "padding": _drop_days,
    "spikes": _drop_spikes,
    "splits": _undo_splits,
    "gaps": _bridge_gaps,
}
"""For each of `FLAWS`, the function that takes the series and the positions at which the flaw was found."""


def mend(series: Series, fixes: list[str]) -> Series:
    """Apply the remedies named in `fixes`, in the order of `FLAWS`, and note each one that changed anything."""
    for fix, flaw in FLAWS.items():
        if fix not in fixes:
            continue
        facts = facts_of(series)
        positions = locate(facts, flaw)
        if not len(positions):
            continue
        note = f"Mended on request: {flaw_in_words(facts, fix, positions)}. {flaw.remedy}."
        series = _MENDERS[fix](series, positions).with_notes(Note(note, caution=True))
        series = replace(series, remedies=(*series.remedies, note))
    return series
