"""Whether one series is a newer copy of another, and what it changes."""

from dataclasses import dataclass, replace

import numpy as np

from evt_core.data.calendar import YEAR, date_text
from evt_core.data.doubts import Note
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.text.wording import counted
from evt_core.types import Floats

_ALIKE = 0.02
"""The typical gap between the moves of two copies, as a share of a move's own size."""
_LONGEST_GAP, _WIDEST_STEP = 60, 8
"""In rows, and in standard deviations."""


@dataclass(frozen=True)
class Revision:
    """Counts of dates. `earlier` ones lie before the new copy begins, and `dropped` ones within it.

    `factor` is what most past prices were multiplied by, as after a dividend; `revised` values differ beyond that.
    """

    added: int
    earlier: int
    dropped: int
    factor: float
    revised: int
    largest: tuple[str, float, float] | None
    gap: tuple[str, str] | None = None
    """The old copy's last date and the new one's first, if they share none."""

    @property
    def changes_the_past(self) -> bool:
        return bool(self.revised or self.dropped or self.factor != 1)

    @property
    def past(self) -> str:
        """What became of the values that were known already, as a clause."""
        said = [f"past prices were rescaled by {self.factor:.5g}, as after a dividend or a split"] * (self.factor != 1)
        if self.largest:
            day, before, after = self.largest
            where = f"{'most ' * (self.revised > 1)}on {day}, from {before:.10g} to {after:.10g}"
            said.append(f"{counted(self.revised, 'past value was', 'past values were')} revised, {where}")
        said += [f"{counted(self.dropped, 'past date was', 'past dates were')} removed"] * bool(self.dropped)
        return " and ".join(said)


def revision(old: Series, new: Series) -> Revision | None:
    """None unless they move alike on the dates that they share, and `new` reaches at least as far."""
    if old.dates is None or new.dates is None or old.kind != new.kind or new.dates[-1] < old.dates[-1]:
        return None
    shared, in_old, in_new = np.intersect1d(old.dates, new.dates, return_indices=True)
    within = len(np.unique(old.dates[old.dates >= new.dates[0]]))
    if not len(shared) or len(shared) < 0.8 * within:
        return None
    before, after = old.values[in_old], new.values[in_new]
    if not np.allclose(before, after, rtol=1e-9, atol=0):
        moves = np.array([KINDS[old.kind].moves(values) for values in (before, after)])
        moves = moves[:, moves.any(axis=0)]
        if moves.shape[1] < 2 or np.median(np.abs(moves[1] - moves[0])) > _ALIKE * np.median(np.abs(moves[0])):
            return None
    factor = float(np.median(after / before)) if old.kind == "prices" else 1.0
    factor = factor if abs(factor - 1) > 1e-6 else 1.0
    gaps = np.abs(after - factor * before) / (before * factor if old.kind == "prices" else np.abs(before).max() or 1)
    # Rescaled prices are rounded afresh.
    revised, at = int(np.count_nonzero(gaps > (1e-9 if factor == 1 else 1e-3))), int(gaps.argmax())
    largest = (date_text(shared[at]), float(before[at]), float(after[at])) if revised else None
    earlier = int(np.searchsorted(old.dates, new.dates[0]))
    return Revision(len(np.unique(new.dates)) - len(shared), earlier, within - len(shared), factor, revised, largest)


def sequel(old: Series, new: Series) -> Revision | None:
    """For series of one name with no date in common. None unless the prices could have got from one to the other."""
    if old.dates is None or new.dates is None or not old.kind == new.kind == "prices" or new.dates[0] <= old.dates[-1]:
        return None
    periods = max((new.dates[0] - old.dates[-1]) / np.timedelta64(1, "D") * old.periods_per_year / YEAR, 1)
    step = 100 * abs(np.log(new.values[0] / old.values[-1]))
    if periods > _LONGEST_GAP or step > _WIDEST_STEP * old.returns[-60:].std() * periods**0.5:
        return None
    return Revision(
        len(new.dates), len(old.dates), 0, 1.0, 0, None, (date_text(old.dates[-1]), date_text(new.dates[0]))
    )


def joined(old: Series, new: Series) -> Series:
    """`new`, after the earlier dates that only `old` has. Prices are scaled to meet."""
    assert old.dates is not None and new.dates is not None
    _, in_old, in_new = np.intersect1d(old.dates, new.dates, return_indices=True)
    count = int(np.searchsorted(old.dates, new.dates[0]))
    overlapping = old.kind == "prices" and len(in_old) > 0
    factor = float(np.median(new.values[in_new[:5]] / old.values[in_old[:5]])) if overlapping else 1.0

    def both(first: Floats | None, second: Floats | None) -> Floats:
        start = np.full(count, np.nan) if first is None else factor * first[:count]
        return np.append(start, np.full(len(new.values), np.nan) if second is None else second)

    ranged = old.high is not None or new.high is not None
    note = f"The dates before {date_text(new.dates[0])} are from an earlier file."
    return replace(
        new,
        values=both(old.values, new.values),
        dates=np.append(old.dates[:count], new.dates),
        high=both(old.high, new.high) if ranged else None,
        low=both(old.low, new.low) if ranged else None,
        jumps={**old.jumps, **new.jumps},
        accepted=tuple(dict.fromkeys(old.accepted + new.accepted)),
    ).with_notes(Note(note))
