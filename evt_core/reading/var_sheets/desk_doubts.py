"""Checking one desk's figures, and wording what is found with its remedies."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from evt_core.data.calendar import date_text
from evt_core.data.desks import ACTUAL, HYPOTHETICAL
from evt_core.reading.columns.value_patterns import persistence, rank_correlation
from evt_core.reading.var_sheets import misreading_tests
from evt_core.reading.var_sheets.assembly import Assembly, Finding, flaw
from evt_core.reading.var_sheets.completeness import completeness
from evt_core.reading.var_sheets.pairing import Part
from evt_core.text.wording import counted, percent

_ABSURD, _LARGE, _SMALL = 25.0, 2.4, 0.25
"""VaR as a multiple of what its outcomes suggest. Banks often keep it up to twice too large, and √10 is 3.2."""
_ENOUGH = 3 * misreading_tests.FEWEST
_SHIFTS = {
    1: (
        "VaR seems to sit a day early, as if dated when it was computed: it already knows of its own day's P&L, "
        "which hides violations.",
        "Move VaR one day later",
    ),
    -1: ("VaR seems to sit a day late: it reacts to a large move only two days after it.", "Move VaR one day earlier"),
}


def _undo(ratio: float) -> tuple[str, str]:
    """By a power of ten. Units mostly differ by a hundred, or by thousands."""
    digits = abs(np.log10(ratio))
    power = min((2, 3, 4, 6, 9, 12), key=lambda one: abs(one - digits)) if digits > 1.39 else 1
    return (
        f"{'Divide' if ratio > 1 else 'Multiply'} it by {10**power:,}",
        f"{10.0 ** (power * (-1) ** (ratio > 1)):.12g}",
    )


def _of_size(desk: Assembly, part: Part, ratio: float, columns: tuple[str, ...]) -> Iterator[Finding]:
    main, days = desk.main, part.label.days
    times = f"{float(f'{max(ratio, 1 / ratio):.2g}'):,.13g} times too {'large' if ratio > 1 else 'small'}"
    text = f"“{part.name}” is about {times} for “{main.name}”."
    if not 1 / _ABSURD < ratio < _ABSURD:
        yield Finding("units", text, "scale", "1", (_undo(ratio),), columns, "Are they in different units?")
    elif days > 1 and main.label.days <= 1:
        text, way = f"“{part.name}” is for {days} days, which one day's loss cannot test.", f"Divide it by √{days}"
        question = f"Is it √{days} times a one-day VaR?"
        yield Finding("horizon", text, "scale", "1", ((way, f"{days**-0.5:.12g}"),), columns, question)
    elif part in desk.family.var.values() and len(desk.days) >= _ENOUGH and not _SMALL < ratio < _LARGE:
        ten_days = 1 < ratio < 6
        remedy = ("It is for ten days: divide it by √10", f"{10**-0.5:.12g}") if ten_days else _undo(ratio)
        text += f" It may be {'for ten days' if ten_days else 'in another unit'}."
        yield Finding("size", text, "scale", "1", (remedy,), columns)


def _of_units(desk: Assembly) -> Iterator[Finding]:
    open_parts = [part for part in desk.values if part is not desk.main and desk.given_scale(part) is None]
    ratios = {part: ratio for part in open_parts if (ratio := desk.ratio(part)) > 0}
    first = next((part for part in reversed(desk.family.var.values()) if part in ratios), None)
    # The forecasts are mostly off together, and are then spoken of as one.
    alike = [part for part in desk.risks if first and part in ratios and 0.3 < ratios[part] / ratios[first] < 3]
    if first:
        yield from _of_size(desk, first, ratios[first], () if alike == desk.risks else tuple(one.name for one in alike))
    for part in (one for one in ratios if one not in alike):
        yield from _of_size(desk, part, ratios[part], (part.name,))
    for part in open_parts:
        theirs, mine = desk.main.label.currency, part.label.currency
        if len(theirs) == len(mine) == 3 and theirs != mine:
            yield flaw(
                "units",
                "currency",
                f"“{part.name}” is in {mine} and “{desk.main.name}” in {theirs}. Nothing is converted.",
            )
            break
    if (at := misreading_tests.change_of_unit(*desk.lead[:2])) is not None:
        text = (
            f"Around {date_text(desk.days[at])}, VaR changes in size beside the P&L as if one of them changed its unit."
        )
        yield flaw("units", "break", text)


def _positive(part: Part) -> str:
    return "loss" if part.label.losses else "profit"


def _turned(parts: list[Part], text: str) -> Finding:
    now, other = _positive(parts[0]), "profit" if parts[0].label.losses else "loss"
    way = (f"A positive “{parts[0].name}” is a {other}", other)
    return Finding(f"sign {now}", text, "sign", now, (way,), tuple(part.name for part in parts))


def _why_reversed(desk: Assembly) -> str:
    stated = desk.main.label.losses
    if stated and all(np.median(part.dated.values) < 0 for part in desk.family.var.values()):
        return "a loss is positive, though VaR is written as a negative number"
    return misreading_tests.reversed_sign(*desk.lead, stated)


def _of_signs(desk: Assembly) -> Iterator[Finding]:
    if len(desk.days) < misreading_tests.FEWEST:
        return
    outcomes, main = desk.family.outcomes, desk.main
    said = {part: bool(desk.given_sign(part) or part.column.given) for part in outcomes.values()}
    against = {
        part: [other for other in said if rank_correlation(desk.values[part], desk.values[other]) < -0.4]
        for part in said
    }

    def oddness(part: Part) -> tuple[int, bool, bool, bool]:
        """Of three outcomes, the one that is against both others is the odd one."""
        looks_so = bool(against[part] and misreading_tests.reversed_sign(desk.values[part], *desk.lead[1:]))
        return len(against[part]), looks_so, part is not outcomes.get(ACTUAL), part is not outcomes.get(HYPOTHETICAL)

    odd = max(said, key=oddness)
    if against[odd] and not any(said[part] for part in (odd, *against[odd][: len(against[odd]) == 1])):
        other = against[odd][0]
        text = f"“{odd.name}” mostly gains when “{other.name}” loses, so the sign of one of them looks reversed."
        yield _turned([odd], text)
    elif not (against[odd] or said[main]) and (why := _why_reversed(desk)):
        alike = [part for part in sorted(said, key=lambda one: one is not main) if _positive(part) == _positive(main)]
        yield _turned(alike, f"The sign of “{main.name}” may be reversed: as read, {why}.")


def _of_timing(desk: Assembly) -> Iterator[Finding]:
    losses = desk.values[desk.main][~np.isnan(desk.values[desk.main])]
    if len(losses) >= _ENOUGH and persistence(losses[-5000:]) > 0.7:
        text = (
            f"Each “{desk.main.name}” is much like the last, as in a running total or a sum of several days. "
            "The tests need single days."
        )
        yield flaw("horizon", "echo", text)
    elif desk.shift is None and (rows := misreading_tests.days_off(*desk.lead[:2])):
        text, way = _SHIFTS[rows]
        yield Finding(f"shift {rows}", text, "shift", "0", ((way, str(rows)),))


def _of_levels(desk: Assembly, sure: bool) -> Iterator[Finding]:
    family, values = desk.family, desk.values
    for level, part in family.var.items():
        assumed = not sure and part.name in family.assumed
        other = misreading_tests.likelier_level(values[desk.main], values[part], level) if assumed else None
        if other and other not in family.var:
            text = (
                f"“{part.name}” names no level and was taken as {percent(level)}, "
                f"but it is broken about as often as a {percent(other)} VaR is."
            )
            way = (f"It is at {percent(other)}", f"VaR {percent(other)}")
            yield Finding(f"level {other}", text, "take", f"VaR {percent(level)}", (way,), (part.name,))
    pairs = [(family.var[low], family.var[high]) for low, high in pairwise(sorted(family.var))]
    for low, high in [*pairs, *((family.var[level], es) for level, es in family.es.items() if level in family.var)]:
        if under := int((values[high] < values[low]).sum()):
            text = f"“{high.name}” is below “{low.name}” on {counted(under, 'day')}, which cannot be."
            yield flaw("order", "order", text) if under > 0.02 * len(desk.days) else Finding("under", text)
    for level, part in family.es.items():
        if level not in family.var:
            text = f"“{part.name}” is not tested: that takes a VaR at the same level, {percent(level)}."
            yield Finding(text, text)


def findings(desk: Assembly, sure_of_level: bool, calendar: np.ndarray) -> list[Finding]:
    """Signs, timing and levels cannot be judged while the units are in question."""
    whole, units = list(completeness(desk, calendar)), list(_of_units(desk))
    found = [*desk.findings, *(one for one in whole if one.question), *units]
    if not any(one.question or one.kind == "size" for one in found):
        found += [*_of_signs(desk), *_of_timing(desk), *_of_levels(desk, sure_of_level)]
    return [*found, *whole]
