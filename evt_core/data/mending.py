"""Mending the flaws of a series, which is done only on request and gives a new series."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from evt_core.data.doubts import Note
from evt_core.data.flaws import FLAWS, flaw_in_words, locate, split_sizes
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series, facts_of
from evt_core.types import Floats, Ints


def _drop_rows(series: Series, rows: Ints, factors: Floats | float = 1.0) -> Series:
    """Leave out these positions in the values, once each value has been multiplied by its factor."""
    return series.take(np.delete(np.arange(len(series.values)), rows), factors)


def _later_jumps(jumps: Floats) -> Floats:
    """Sum, for each level, the jumps that come after it. Adding that takes them out, and leaves the latest as it is."""
    return np.append(np.cumsum(jumps[::-1])[::-1], 0.0)


def _drop_days(series: Series, days: Ints) -> Series:
    """Leave out the rows on which these returns end."""
    rows = days + 1 if KINDS[series.kind].levels else days
    return _drop_rows(series, rows)


def _drop_spikes(series: Series, days: Ints) -> Series:
    """Leave out each bad level; or, in a series of returns, the spike and its reversal."""
    if KINDS[series.kind].levels:
        return _drop_days(series, days)
    return _drop_days(series, np.union1d(days, days + 1))


def _undo_splits(series: Series, days: Ints) -> Series:
    """Rescale the prices before each split; or, in a series of returns, leave that return out."""
    if series.kind != "prices":
        return _drop_rows(series, days)
    factors = np.exp(_later_jumps(split_sizes(facts_of(series))))
    mended = series.take(slice(None), factors)
    return replace(mended, jumps=dict.fromkeys(series.jumps, 0.0))


def _bridge_gaps(series: Series, days: Ints) -> Series:
    """Leave out the move across each gap. Earlier prices are scaled, and earlier yields shifted, to meet."""
    if not KINDS[series.kind].levels:
        return _drop_rows(series, days)
    jumps = np.zeros(len(series.returns))
    if series.kind == "prices":
        jumps[days] = series.returns[days] / 100
        return _drop_rows(series, days + 1, np.exp(_later_jumps(jumps)))
    jumps[days] = np.diff(series.values)[days]
    shifted = replace(series, values=series.values + _later_jumps(jumps))
    return _drop_rows(shifted, days + 1)


_MENDERS: dict[str, Callable[[Series, Ints], Series]] = {
    "duplicates": _drop_rows,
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
