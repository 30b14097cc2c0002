"""Whether a desk's record is whole. A day that is missing or stale cannot break its VaR, and so flatters it."""

from collections.abc import Iterator

import numpy as np

from evt_core.data.calendar import date_text, dated_frequency, gaps_in_days
from evt_core.reading.var_sheets.assembly import Assembly, Finding, flaw
from evt_core.text.wording import counted
from evt_core.types import Bools

_LONGEST_GAP = 12
_LAG = 5
"""Rows by which one column or desk may end before the rest."""
_OTHERS_HOLIDAYS, _HOLIDAYS = 0.04, 0.09
"""The share of other desks' days, and of all weekdays, that a market may be shut."""
_STILL_PROFIT, _STILL_VAR = 10, 40


def _longest_run(marks: Bools) -> tuple[int, int]:
    """Its first row and its length."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)
    start, stop = edges[np.diff(edges).argmax()] if len(edges) else (0, 0)
    return int(start), int(stop - start)


def _of_repeats(desk: Assembly) -> Iterator[Finding]:
    for part in [part for part in desk.family.parts if len(part.dated.repeated)][:1]:
        days = part.dated.repeated
        some = ", ".join([*map(date_text, days[:3]), *["…"] * (len(days) > 3)])
        text = f"{counted(len(days), 'date has', 'dates have')} more than one “{part.name}” ({some})."
        if len(days) > 0.1 * len(desk.days) and "duplicates" not in desk.options.accept:
            question = (
                "Give one row a day, or a column that names the desk or model. Or keep the last row of each date?"
            )
            yield Finding("repeats", text, "accept", "duplicates", question=question)
        else:
            yield flaw("duplicates", "duplicates", f"{text} The last was kept.")


def _of_stillness(desk: Assembly) -> Iterator[Finding]:
    losses, var, _ = desk.lead
    if zeros := int(((var == 0) & ~np.isnan(losses)).sum()):
        text = (
            f"VaR is 0 on {counted(zeros, 'day')}, where any loss breaks it. If it is missing there, "
            "leave the cells empty."
        )
        yield flaw("zeros", "zeros", text)
    for part in desk.family.outcomes.values():
        still = (desk.values[part] == 0) & (var > 0)
        start, length = _longest_run(still)
        # A column of losses alone has a 0 for each gain.
        if length >= _STILL_PROFIT * (1 + part.column.one_signed) or (
            still.mean() > 0.2 and not part.column.one_signed
        ):
            text = (
                f"“{part.name}” is exactly 0 on {counted(int(still.sum()), 'day')} with a VaR, "
                f"and {length:,} in a row from {date_text(desk.days[start])}."
            )
            yield flaw("zeros", "still", f"{text} If it is missing there, leave the cells empty.")
            break
    same = np.diff(var) == 0
    start, length = _longest_run(same)
    # Historical simulation often stands still, but then it does so all along.
    if length >= _STILL_VAR and same.sum() - length < 0.2 * (len(same) - length):
        yield flaw(
            "stale",
            "frozen",
            f"VaR stands still for {length + 1:,} days from {date_text(desk.days[start])}, "
            "as if it had not been updated.",
        )


def _of_columns(desk: Assembly, span: slice) -> Iterator[Finding]:
    outcomes, none = desk.family.outcomes, ~desk.has_outcome[span]
    gaps = {role: (f"“{part.name}”", np.isnan(desk.values[part][span])) for role, part in outcomes.items()}
    if all((lacking == none).all() for _, lacking in gaps.values()):
        gaps = {"any": ("P&L", none)}
    for role, (name, lacking) in gaps.items():
        text = f"{name} is missing on {counted(int(lacking.sum()), 'day')}, which its tests leave out."
        if len(lacking) > _LAG and lacking[-_LAG - 1 :].all() and not lacking.all():
            last = date_text(desk.days[span][~lacking][-1])
            text = f"{name} ends on {last}, before the rest. Its last 250 days are not the latest."
            yield flaw("stale", f"ends {role}", text)
        elif lacking.any():
            yield flaw("rows", f"much {role}", text) if lacking.mean() > 0.05 else Finding(f"no {role}", text)


def _of_dates(days: np.ndarray, calendar: np.ndarray) -> Iterator[Finding]:
    if (later := int((calendar > days[-1]).sum())) > _LAG:
        text = (
            f"Its P&L ends on {date_text(days[-1])}, and the file has {counted(later, 'later date')}. "
            "Its figures are not the latest."
        )
        yield flaw("stale", "ends", text)
    if (frequency := dated_frequency(days)).period != "day":
        yield Finding(
            "spacing", f"The rows are {frequency.name}, so there is no traffic light or desk test, which are for days."
        )
        return
    others = np.count_nonzero((calendar >= days[0]) & (calendar <= days[-1])) - len(days)
    weekdays = int(np.busday_count(*days[[0, -1]].astype("datetime64[D]"))) + 1 - len(days)
    if (gaps := gaps_in_days(days)).max() > _LONGEST_GAP:
        before, after = map(date_text, days[int(gaps.argmax()) :][:2])
        yield flaw("gaps", "gaps", f"There is no P&L between {before} and {after}. A violation could lie in that gap.")
    elif weekdays > max(_HOLIDAYS * len(days), 2 * _LAG):
        yield flaw(
            "gaps",
            "weekdays",
            f"There is no row for {weekdays:,} weekdays, more than holidays explain. A violation could be among them.",
        )
    elif others > 0:
        text = f"There is no row for {counted(int(others), 'date')} that other desks have."
        many = others > max(_OTHERS_HOLIDAYS * len(days), _LAG)
        yield flaw("gaps", "lacks many", f"{text} A violation could be among them.") if many else Finding("lacks", text)


def completeness(desk: Assembly, calendar: np.ndarray) -> Iterator[Finding]:
    """`calendar` holds every day on which any desk has a P&L."""
    yield from _of_repeats(desk)
    yield from _of_stillness(desk)
    first, rows = int(np.isnan(desk.lead[1]).argmin()), np.flatnonzero(desk.has_outcome)
    if (early := int((rows < first).sum())) > abs(float(desk.shift or 0)):
        begun = date_text(desk.days[first])
        yield Finding(
            "early", f"The tests begin with the first VaR ({begun}), after {counted(early, 'day')} of P&L alone."
        )
    span = slice(first, int(rows[-1]) + 1)
    yield from _of_columns(desk, span)
    if (days := desk.days[span]).dtype.kind == "M" and len(days) >= 3:
        yield from _of_dates(days, calendar)
