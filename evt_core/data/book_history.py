"""The history that a book's holdings share: its dates, and the notes and doubts that they bring to it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from evt_core.data.calendar import date_text, period_text
from evt_core.data.doubts import Doubt
from evt_core.data.holding import Holding
from evt_core.data.series import FEWEST_SHARED_DATES, Series
from evt_core.errors import InputError
from evt_core.text.wording import counted, listed
from evt_core.types import Dates

PADDING = "padding"
"""The one flaw that is the book's own: a holiday is a day on which nothing at all moved."""
_STALE_SHARE = 0.3
"""A holding's prices are in doubt if they are unchanged on more than this share of the last `_RECENT_DATES`."""
_RECENT_DATES = 1000
_MANY_LOST = 0.1
"""A book is in doubt if more than this share of its holdings' dates are not shared by all."""
_SAME_START = np.timedelta64(10, "D")
"""Holdings whose first dates lie closer than this start together."""
_MOST_REMEDIES_TOLD = 3
_MOST_NAMES = 4


def _calendars(held: Sequence[Holding]) -> list[Dates]:
    """List the holdings' distinct arrays of dates. The series of one file mostly have the same."""
    return list({holding.dates.tobytes(): holding.dates for holding in held}.values())


def _without_repeats(dates: Dates) -> Dates:
    return dates[np.append(True, dates[1:] != dates[:-1])]


def _names(holdings: Sequence[Holding]) -> str:
    return listed([holding.name for holding in holdings], _MOST_NAMES)


def shared_dates(held: Sequence[Holding]) -> Dates:
    """Find the dates that every holding has, and refuse holdings that share too few."""
    calendars = _calendars(held)
    every_date = np.concatenate([_without_repeats(calendar) for calendar in calendars])
    dates, counts = np.unique(every_date, return_counts=True)
    shared = dates[counts == len(calendars)]
    if len(shared) < FEWEST_SHARED_DATES:
        first_to_end = min(held, key=lambda holding: holding.dates[-1])
        last_to_start = max(held, key=lambda holding: holding.dates[0])
        culprits = dict.fromkeys([first_to_end, last_to_start])
        spans = [f"{holding.name} runs from {period_text(holding.dates)}" for holding in culprits]
        raise InputError(f"The holdings have only {counted(len(shared), 'date')} in common: {', and '.join(spans)}.")
    return shared


def _count_lost_dates(held: Sequence[Holding], first: np.datetime64, days: Dates) -> tuple[int, Holding]:
    """Count the dates within the book's span that only some holdings have, and find the holding that has the fewest.

    The book opens on `first`, and has a move on each of `days`.
    """
    calendars = _calendars(held)
    if len(calendars) == 1:
        return 0, held[0]
    every_date = np.unique(np.concatenate(calendars))

    def count_within(dates: Dates) -> int:
        return int(np.searchsorted(dates, days[-1], "right") - np.searchsorted(dates, first, "right"))

    sparsest = min(held, key=lambda holding: count_within(holding.dates))
    return count_within(every_date) - len(days), sparsest


def late_start_notes(held: Sequence[Holding], dates: Dates) -> Iterator[str]:
    """Name the holdings that shorten the book's history, if others start earlier."""
    firsts = np.array([holding.dates[0] for holding in held])
    is_late = firsts > firsts.max() - _SAME_START
    if is_late.all():
        return
    late = list(compress(held, is_late))
    verb = "shortens" if len(late) == 1 else "shorten"
    yield (
        f"{_names(late)} {verb} the history, to start on {date_text(dates[0])}. "
        f"The others reach back at least to {date_text(firsts[~is_late].max())}."
    )


def lost_date_notes(held: Sequence[Holding], dates: Dates) -> Iterator[str]:
    """Say how many dates are left out because only some holdings have them, if any are."""
    lost, sparsest = _count_lost_dates(held, dates[0], dates[1:])
    if lost:
        verb = "is" if lost == 1 else "are"
        pronoun = "it" if lost == 1 else "them"
        yield (
            f"{counted(lost, 'date')} that only some holdings have {verb} left out, and the "
            f"moves across {pronoun} kept whole. {sparsest.name} lacks the most."
        )


def remedy_notes(held: Sequence[Holding]) -> list[str]:
    """Say what was mended in the holdings: the first few remedies, and a count of the rest."""
    remedies = [f"{holding.name}: {note}" for holding in held for note in holding.series.remedies]
    notes = remedies[:_MOST_REMEDIES_TOLD]
    if len(remedies) > _MOST_REMEDIES_TOLD:
        notes.append(f"{len(remedies) - _MOST_REMEDIES_TOLD} more flaws were mended.")
    return notes


def date_doubts(held: Sequence[Holding], first: np.datetime64, days: Dates) -> Iterator[Doubt]:
    """Doubt a book in which some holdings end early, or many dates are lost."""
    lasts = np.array([holding.dates[-1] for holding in held])
    if lasts.min() < lasts.max():
        early = list(compress(held, lasts == lasts.min()))
        yield Doubt(
            f"The prices of {_names(early)} end on {date_text(lasts.min())}, though others run to "
            f"{date_text(lasts.max())}. So the whole book stops on {date_text(days[-1])}."
        )
    lost, sparsest = _count_lost_dates(held, first, days)
    if lost > _MANY_LOST * (lost + len(days)):
        yield Doubt(
            f"The holdings share only {len(days):,} of their {lost + len(days):,} dates, so many of the book's moves "
            f"span several. {sparsest.name} lacks the most."
        )


def _series_doubts(series: Series) -> list[Doubt]:
    """List what is in doubt about one holding's series. Its padding matters only if it makes the prices stale."""
    doubts = list(series.doubts)
    doubts += [flaw.doubt for flaw in series.flaws if flaw.grave and flaw.fix != PADDING]
    unchanged = np.mean(series.returns[-_RECENT_DATES:] == 0)
    if unchanged > _STALE_SHARE and PADDING not in series.accepted:
        text = f"Unchanged on {unchanged:.0%} of recent dates. Stale prices hide how it moves with the others."
        doubts.append(Doubt(text, keep={"accept": PADDING}))
    return doubts


def holding_doubts(held: Sequence[Holding]) -> Iterator[Doubt]:
    """Pass on the holdings' doubts under their names. One that several share, as those of one file do, is told once."""
    doubts: dict[str, Doubt] = {}
    owners: dict[str, list[Holding]] = defaultdict(list)
    for holding in held:
        for doubt in _series_doubts(holding.series):
            doubts.setdefault(doubt.text, doubt)
            owners[doubt.text].append(holding)
    for text, doubt in doubts.items():
        names = tuple(holding.name for holding in owners[text])
        yield replace(doubt, text=f"{_names(owners[text])}: {text}", holdings=names)
