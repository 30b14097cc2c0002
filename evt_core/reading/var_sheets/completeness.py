"""Whether a desk's record is whole. A day that is missing or stale cannot break its VaR, and so flatters it."""

from collections.abc import Iterator

import numpy as np

from evt_core.data.calendar import date_text, dated_frequency, gaps_in_days
from evt_core.reading.var_sheets.assembly import Assembly, Finding, flaw
from evt_core.text.wording import counted
from evt_core.types import Bools

_SHOWN_REPEATS = 3
_MANY_REPEATS = 0.1
"""If more than this share of the dates have two values, the user is asked. Fewer are only doubted."""
_LONG_ZERO_RUN = 10
"""Days in a row with a P&L of 0 that are doubted."""
_MANY_ZEROS = 0.2
"""The share of the days on which a P&L of gains and losses may be 0."""
_LONG_STILL_RUN = 40
"""Days in a row with an unchanged VaR that are doubted."""
_SELDOM_STILL = 0.2
"""A VaR that is unchanged on less than this share of its other days is one that moves daily."""
_MANY_MISSING = 0.05
"""A P&L that is missing on more than this share of the days is doubted. Fewer get a note."""
_LAG = 5
"""Rows by which one column or desk may end before the rest."""
_FEWEST_DATES = 3
"""Dates from which their spacing is judged."""
_LONGEST_GAP = 12
"""Days that may pass between two rows."""
_HOLIDAYS = 0.09
"""The share of weekdays that a market may be shut."""
_OTHERS_HOLIDAYS = 0.04
"""The share of other desks' days that a market may be shut."""


def _longest_run(marks: Bools) -> tuple[int, int]:
    """Return the first row and the length of the longest run of true values."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)
    if len(edges) == 0:
        return 0, 0
    start, stop = edges[np.diff(edges).argmax()]
    return int(start), int(stop - start)


def _repeated_dates(desk: Assembly) -> Iterator[Finding]:
    """Tell of the first column that has two values for one date."""
    part = next((part for part in desk.family.parts if len(part.dated.repeated)), None)
    if part is None:
        return
    days = part.dated.repeated
    shown = [date_text(day) for day in days[:_SHOWN_REPEATS]]
    if len(days) > _SHOWN_REPEATS:
        shown.append("…")
    text = f"{counted(len(days), 'date has', 'dates have')} more than one “{part.name}” ({', '.join(shown)})."
    if len(days) > _MANY_REPEATS * len(desk.days) and "duplicates" not in desk.options.accept:
        question = "Give one row a day, or a column that names the desk or model. Or keep the last row of each date?"
        yield Finding("repeats", text, option="accept", keep="duplicates", question=question)
    else:
        yield flaw("duplicates", f"{text} The last was kept.", accept="duplicates")


def _zero_var(desk: Assembly) -> Iterator[Finding]:
    zeros = int(((desk.main_var == 0) & ~np.isnan(desk.main_losses)).sum())
    if zeros:
        text = (
            f"VaR is 0 on {counted(zeros, 'day')}, where any loss breaks it. If it is missing there, "
            "leave the cells empty."
        )
        yield flaw("zeros", text, accept="zeros")


def _zero_profits(desk: Assembly) -> Iterator[Finding]:
    """Tell of the first P&L that is 0 so often that it looks missing."""
    for part in desk.family.outcomes.values():
        zero = (desk.values[part] == 0) & (desk.main_var > 0)
        start, length = _longest_run(zero)
        if part.column.one_signed:
            # A column of losses alone has a 0 for each gain.
            suspect = length >= 2 * _LONG_ZERO_RUN
        else:
            suspect = length >= _LONG_ZERO_RUN or zero.mean() > _MANY_ZEROS
        if suspect:
            text = (
                f"“{part.name}” is exactly 0 on {counted(int(zero.sum()), 'day')} with a VaR, "
                f"and {length:,} in a row from {date_text(desk.days[start])}."
            )
            yield flaw("still", f"{text} If it is missing there, leave the cells empty.", accept="zeros")
            return


def _frozen_var(desk: Assembly) -> Iterator[Finding]:
    unchanged = np.diff(desk.main_var) == 0
    start, length = _longest_run(unchanged)
    # Historical simulation often stands still, but then it does so all along.
    moves_elsewhere = unchanged.sum() - length < _SELDOM_STILL * (len(unchanged) - length)
    if length >= _LONG_STILL_RUN and moves_elsewhere:
        since = date_text(desk.days[start])
        text = f"VaR stands still for {length + 1:,} days from {since}, as if it had not been updated."
        yield flaw("frozen", text, accept="stale")


def _missing_profits(desk: Assembly, span: slice) -> Iterator[Finding]:
    """Tell of each P&L that ends early or has holes. Those that all lack the same days are spoken of as one."""
    no_outcome = ~desk.has_outcome[span]
    gaps = {role: (f"“{part.name}”", np.isnan(desk.values[part][span])) for role, part in desk.family.outcomes.items()}
    if all((missing == no_outcome).all() for _, missing in gaps.values()):
        gaps = {"any": ("P&L", no_outcome)}
    for role, (name, missing) in gaps.items():
        ends_early = len(missing) > _LAG and missing[-_LAG - 1 :].all() and not missing.all()
        if ends_early:
            last = date_text(desk.days[span][~missing][-1])
            text = f"{name} ends on {last}, before the rest. Its last 250 days are not the latest."
            yield flaw(f"ends {role}", text, accept="stale")
        elif missing.any():
            text = f"{name} is missing on {counted(int(missing.sum()), 'day')}, which its tests leave out."
            if missing.mean() > _MANY_MISSING:
                yield flaw(f"much {role}", text, accept="rows")
            else:
                yield Finding(f"no {role}", text)


def _early_end(days: np.ndarray, calendar: np.ndarray) -> Iterator[Finding]:
    later = int((calendar > days[-1]).sum())
    if later > _LAG:
        text = (
            f"Its P&L ends on {date_text(days[-1])}, and the file has {counted(later, 'later date')}. "
            "Its figures are not the latest."
        )
        yield flaw("ends", text, accept="stale")


def _missing_dates(days: np.ndarray, calendar: np.ndarray) -> Iterator[Finding]:
    """Tell of the gravest way in which dates are missing, if any are."""
    frequency = dated_frequency(days)
    if frequency.period != "day":
        text = f"The rows are {frequency.name}, so there is no traffic light or desk test, which are for days."
        yield Finding("spacing", text)
        return
    gaps = gaps_in_days(days)
    first, last = days[[0, -1]].astype("datetime64[D]")
    missing_weekdays = int(np.busday_count(first, last)) + 1 - len(days)
    only_at_others = int(np.count_nonzero((calendar >= days[0]) & (calendar <= days[-1]))) - len(days)
    if gaps.max() > _LONGEST_GAP:
        row = int(gaps.argmax())
        before, after = date_text(days[row]), date_text(days[row + 1])
        text = f"There is no P&L between {before} and {after}. A violation could lie in that gap."
        yield flaw("gaps", text, accept="gaps")
    elif missing_weekdays > max(_HOLIDAYS * len(days), 2 * _LAG):
        text = f"There is no row for {missing_weekdays:,} weekdays, more than holidays explain."
        yield flaw("weekdays", f"{text} A violation could be among them.", accept="gaps")
    elif only_at_others > 0:
        text = f"There is no row for {counted(only_at_others, 'date')} that other desks have."
        if only_at_others > max(_OTHERS_HOLIDAYS * len(days), _LAG):
            yield flaw("lacks many", f"{text} A violation could be among them.", accept="gaps")
        else:
            yield Finding("lacks", text)


def completeness(desk: Assembly, calendar: np.ndarray) -> Iterator[Finding]:
    """Find what is repeated, stale or missing in a desk's record.

    `calendar` holds every day on which any desk has a P&L.
    """
    yield from _repeated_dates(desk)
    yield from _zero_var(desk)
    yield from _zero_profits(desk)
    yield from _frozen_var(desk)

    first_var = int(np.isnan(desk.main_var).argmin())
    outcome_rows = np.flatnonzero(desk.has_outcome)
    early = int((outcome_rows < first_var).sum())
    if early > abs(float(desk.shift or 0)):
        begun = date_text(desk.days[first_var])
        text = f"The tests begin with the first VaR ({begun}), after {counted(early, 'day')} of P&L alone."
        yield Finding("early", text)

    span = slice(first_var, int(outcome_rows[-1]) + 1)
    yield from _missing_profits(desk, span)
    days = desk.days[span]
    if days.dtype.kind == "M" and len(days) >= _FEWEST_DATES:
        yield from _early_end(days, calendar)
        yield from _missing_dates(days, calendar)
