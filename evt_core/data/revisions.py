"""Whether one series is a newer copy of another, and what it changes."""

from dataclasses import dataclass, replace

import numpy as np

from evt_core.data.calendar import DAYS_PER_YEAR, date_text
from evt_core.data.doubts import Note
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.text.wording import counted
from evt_core.types import Floats

_LEAST_SHARED = 0.8
"""A newer copy has at least this share of the old one's dates, from where it begins."""
_ALIKE = 0.02
"""The typical difference between the moves of two copies is at most this share of a move's own size."""
_FEWEST_MOVES = 2
_SAME_VALUE = 1e-9
"""Values whose relative difference is within this were not revised."""
_SAME_RESCALED_PRICE = 1e-3
"""The same for rescaled prices, which are rounded afresh."""
_NO_RESCALING = 1e-6
"""A factor within this of 1 is taken as 1."""
_LONGEST_GAP = 60
"""The most rows that may be missing between a series and its sequel."""
_WIDEST_STEP = 8
"""The largest move across them, in standard deviations of the last `_RECENT_RETURNS`."""
_RECENT_RETURNS = 60
_MEETING_ROWS = 5
"""Old prices are scaled to meet new ones on this many of the first dates that both have."""


@dataclass(frozen=True, kw_only=True)
class Revision:
    """What a newer copy of a series changes.

    `added`, `earlier` and `dropped` count dates: `earlier` ones lie before the new copy begins, and `dropped` ones
    within it. `factor` is what most past prices were multiplied by, as after a dividend. `revised` counts the values
    that differ beyond that, and `largest` holds the date and the old and new values of the one that differs most.
    """

    added: int
    earlier: int
    dropped: int = 0
    factor: float = 1.0
    revised: int = 0
    largest: tuple[str, float, float] | None = None
    gap: tuple[str, str] | None = None
    """The old copy's last date and the new one's first, if they share none."""

    @property
    def changes_the_past(self) -> bool:
        return bool(self.revised or self.dropped or self.factor != 1)

    @property
    def past(self) -> str:
        """What became of the values that were known already, as a clause."""
        clauses = []
        if self.factor != 1:
            clauses.append(f"past prices were rescaled by {self.factor:.5g}, as after a dividend or a split")
        if self.largest:
            day, before, after = self.largest
            values_were = counted(self.revised, "past value was", "past values were")
            when = f"most on {day}" if self.revised > 1 else f"on {day}"
            clauses.append(f"{values_were} revised, {when}, from {before:.10g} to {after:.10g}")
        if self.dropped:
            clauses.append(f"{counted(self.dropped, 'past date was', 'past dates were')} removed")
        return " and ".join(clauses)


def _move_alike(kind: str, before: Floats, after: Floats) -> bool:
    """Whether two copies' values on the same dates are equal, or make nearly the same moves."""
    if np.allclose(before, after, rtol=_SAME_VALUE, atol=0):
        return True
    old_moves = KINDS[kind].moves(before)
    new_moves = KINDS[kind].moves(after)
    moving = (old_moves != 0) | (new_moves != 0)
    if moving.sum() < _FEWEST_MOVES:
        return False
    difference = np.median(np.abs(new_moves[moving] - old_moves[moving]))
    return bool(difference <= _ALIKE * np.median(np.abs(old_moves[moving])))


def _differences(kind: str, before: Floats, after: Floats) -> tuple[float, Floats]:
    """Return the factor by which prices were rescaled, and each value's relative difference beyond that."""
    if kind != "prices":
        return 1.0, np.abs(after - before) / (np.abs(before).max() or 1)
    factor = float(np.median(after / before))
    if abs(factor - 1) <= _NO_RESCALING:
        factor = 1.0
    return factor, np.abs(after - factor * before) / (before * factor)


def revision(old: Series, new: Series) -> Revision | None:
    """Say what `new` changes, if it is a newer copy of `old`.

    It is none unless they move alike on the dates that they share, and `new` reaches at least as far.
    """
    if old.dates is None or new.dates is None or old.kind != new.kind or new.dates[-1] < old.dates[-1]:
        return None
    shared, in_old, in_new = np.intersect1d(old.dates, new.dates, return_indices=True)
    old_dates_within = len(np.unique(old.dates[old.dates >= new.dates[0]]))
    if not len(shared) or len(shared) < _LEAST_SHARED * old_dates_within:
        return None
    before = old.values[in_old]
    after = new.values[in_new]
    if not _move_alike(old.kind, before, after):
        return None
    factor, differences = _differences(old.kind, before, after)
    tolerance = _SAME_VALUE if factor == 1 else _SAME_RESCALED_PRICE
    revised = int(np.count_nonzero(differences > tolerance))
    row = int(differences.argmax())
    return Revision(
        added=len(np.unique(new.dates)) - len(shared),
        earlier=int(np.searchsorted(old.dates, new.dates[0])),
        dropped=old_dates_within - len(shared),
        factor=factor,
        revised=revised,
        largest=(date_text(shared[row]), float(before[row]), float(after[row])) if revised else None,
    )


def sequel(old: Series, new: Series) -> Revision | None:
    """Say what `new` adds, if it carries on from `old`. This is for series of one name with no date in common.

    It does not unless the prices could have got from one to the other.
    """
    if old.dates is None or new.dates is None or not old.kind == new.kind == "prices" or new.dates[0] <= old.dates[-1]:
        return None
    days_apart = (new.dates[0] - old.dates[-1]) / np.timedelta64(1, "D")
    periods = max(days_apart * old.periods_per_year / DAYS_PER_YEAR, 1)
    step = 100 * abs(np.log(new.values[0] / old.values[-1]))
    if periods > _LONGEST_GAP or step > _WIDEST_STEP * old.returns[-_RECENT_RETURNS:].std() * periods**0.5:
        return None
    gap = (date_text(old.dates[-1]), date_text(new.dates[0]))
    return Revision(added=len(new.dates), earlier=len(old.dates), gap=gap)


def joined(old: Series, new: Series) -> Series:
    """Put the earlier dates that only `old` has in front of `new`. Old prices are scaled to meet the new ones."""
    assert old.dates is not None and new.dates is not None
    _, in_old, in_new = np.intersect1d(old.dates, new.dates, return_indices=True)
    earlier = int(np.searchsorted(old.dates, new.dates[0]))
    factor = 1.0
    if old.kind == "prices" and len(in_old):
        factor = float(np.median(new.values[in_new[:_MEETING_ROWS]] / old.values[in_old[:_MEETING_ROWS]]))

    def join(old_values: Floats | None, new_values: Floats | None) -> Floats:
        head = np.full(earlier, np.nan) if old_values is None else factor * old_values[:earlier]
        rest = np.full(len(new.values), np.nan) if new_values is None else new_values
        return np.append(head, rest)

    has_ranges = old.high is not None or new.high is not None
    note = f"The dates before {date_text(new.dates[0])} are from an earlier file."
    return replace(
        new,
        values=join(old.values, new.values),
        dates=np.append(old.dates[:earlier], new.dates),
        high=join(old.high, new.high) if has_ranges else None,
        low=join(old.low, new.low) if has_ranges else None,
        jumps={**old.jumps, **new.jumps},
        accepted=tuple(dict.fromkeys(old.accepted + new.accepted)),
    ).with_notes(Note(note))
