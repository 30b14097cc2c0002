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

_ABSURD = 25.0
"""A column that is this many times too large or too small for its P&L is asked about."""
_SMALL, _LARGE = 0.25, 2.4
"""VaR as a multiple of what its outcomes suggest. Banks often keep it up to twice too large, and √10 is 3.2."""
_LARGEST_TEN_DAY = 6
"""A VaR that is too large by less than this factor may be for ten days. Beyond it, the unit is suspected."""
_USUAL_POWERS = (2, 3, 4, 6, 9, 12)
"""The powers of ten between units, which mostly differ by a hundred, or by thousands."""
_ABSURD_DIGITS = 1.39
"""Just under log10 of `_ABSURD`. A ratio with no more digits than this is put down to a factor of ten."""
_ALIKE_LOW, _ALIKE_HIGH = 0.3, 3
"""Forecasts are off together if the factor by which one is off, over that of another, lies between these."""
_CURRENCY_CODE_LENGTH = 3
"""A code such as USD names one currency, which a sign such as $ does not."""
_OPPOSED = -0.4
"""Two kinds of P&L with a rank correlation below this have opposite signs."""
_ECHO = 0.7
"""A P&L with a higher rank correlation from one day to the next is not of single days."""
_ECHO_DAYS = 5000
"""The latest days over which that correlation is taken."""
_MANY_OUT_OF_ORDER = 0.02
"""Forecasts that are in the wrong order on more than this share of the days are doubted. Fewer get a note."""
_ENOUGH_DAYS = 3 * misreading_tests.FEWEST

_SHIFTS = {
    1: (
        "VaR seems to sit a day early, as if dated when it was computed: it already knows of its own day's P&L, "
        "which hides violations.",
        "Move VaR one day later",
    ),
    -1: ("VaR seems to sit a day late: it reacts to a large move only two days after it.", "Move VaR one day earlier"),
}
"""The doubt and the label of its remedy, by the number of rows that VaR should be moved."""


def _unit_remedy(ratio: float) -> tuple[str, str]:
    """Return the label and the factor of the power of ten that would undo a ratio."""
    digits = abs(np.log10(ratio))
    power = 1
    if digits > _ABSURD_DIGITS:
        power = min(_USUAL_POWERS, key=lambda usual: abs(usual - digits))
    if ratio > 1:
        return f"Divide it by {10**power:,}", f"{10.0**-power:.12g}"
    return f"Multiply it by {10**power:,}", f"{10.0**power:.12g}"


def _wrong_size(desk: Assembly, part: Part, ratio: float, columns: tuple[str, ...]) -> Iterator[Finding]:
    """Judge a column that is `ratio` times the size that the P&L suggests. The remedy is for these `columns`."""

    def finding(kind: str, text: str, remedy: tuple[str, str], question: str = "") -> Finding:
        return Finding(kind, text, option="scale", keep="1", remedies=(remedy,), columns=columns, question=question)

    days = part.label.days
    times = float(f"{max(ratio, 1 / ratio):.2g}")
    direction = "large" if ratio > 1 else "small"
    text = f"“{part.name}” is about {times:,.13g} times too {direction} for “{desk.main.name}”."
    if not 1 / _ABSURD < ratio < _ABSURD:
        yield finding("units", text, _unit_remedy(ratio), "Are they in different units?")
    elif days > 1 and desk.main.label.days <= 1:
        text = f"“{part.name}” is for {days} days, which one day's loss cannot test."
        remedy = (f"Divide it by √{days}", f"{days**-0.5:.12g}")
        yield finding("horizon", text, remedy, f"Is it √{days} times a one-day VaR?")
    elif part in desk.family.var.values() and len(desk.days) >= _ENOUGH_DAYS and not _SMALL < ratio < _LARGE:
        if 1 < ratio < _LARGEST_TEN_DAY:
            remedy = ("It is for ten days: divide it by √10", f"{10**-0.5:.12g}")
            yield finding("size", f"{text} It may be for ten days.", remedy)
        else:
            yield finding("size", f"{text} It may be in another unit.", _unit_remedy(ratio))


def _wrong_sizes(desk: Assembly, unscaled: list[Part]) -> Iterator[Finding]:
    """Judge the size of each column. The forecasts are mostly off together, and are then spoken of as one."""
    ratios = {part: ratio for part in unscaled if (ratio := desk.size_ratio(part)) > 0}
    var = next((part for part in reversed(desk.family.var.values()) if part in ratios), None)
    alike = []
    if var:
        alike = [
            part for part in desk.risks if part in ratios and _ALIKE_LOW < ratios[part] / ratios[var] < _ALIKE_HIGH
        ]
        columns = () if alike == desk.risks else tuple(part.name for part in alike)
        yield from _wrong_size(desk, var, ratios[var], columns)
    for part, ratio in ratios.items():
        if part not in alike:
            yield from _wrong_size(desk, part, ratio, (part.name,))


def _unit_findings(desk: Assembly) -> Iterator[Finding]:
    """Find columns of the wrong size or in another currency, and a unit that changes midway."""
    main = desk.main
    unscaled = [part for part in desk.values if part is not main and desk.given_scale(part) is None]
    yield from _wrong_sizes(desk, unscaled)
    for part in unscaled:
        currency = part.label.currency
        both_codes = len(currency) == len(main.label.currency) == _CURRENCY_CODE_LENGTH
        if both_codes and currency != main.label.currency:
            text = f"“{part.name}” is in {currency} and “{main.name}” in {main.label.currency}. Nothing is converted."
            yield flaw("currency", text, accept="units")
            break
    row = misreading_tests.change_of_unit(desk.main_losses, desk.main_var)
    if row is not None:
        day = date_text(desk.days[row])
        text = f"Around {day}, VaR changes in size beside the P&L as if one of them changed its unit."
        yield flaw("break", text, accept="units")


def _sign_by_heading(part: Part) -> str:
    """Say what a positive value of an outcome is, by its heading."""
    return "loss" if part.label.losses else "profit"


def _reversal(parts: list[Part], text: str) -> Finding:
    """Make a finding whose remedy is to turn the sign of these outcomes."""
    sign = _sign_by_heading(parts[0])
    opposite = "profit" if sign == "loss" else "loss"
    return Finding(
        f"sign {sign}",
        text,
        option="sign",
        keep=sign,
        remedies=((f"A positive “{parts[0].name}” is a {opposite}", opposite),),
        columns=tuple(part.name for part in parts),
    )


def _why_reversed(desk: Assembly) -> str:
    """Say why the main outcome's sign looks reversed, as a clause. Empty if it does not."""
    headed_loss = desk.main.label.losses
    if headed_loss and all(np.median(part.dated.values) < 0 for part in desk.family.var.values()):
        return "a loss is positive, though VaR is written as a negative number"
    return misreading_tests.reversed_sign(desk.main_losses, desk.main_var, desk.main_level, stated=headed_loss)


def _sign_findings(desk: Assembly) -> Iterator[Finding]:
    """Find an outcome whose sign is opposed to another's, or else a main outcome that looks reversed by itself."""
    if len(desk.days) < misreading_tests.FEWEST:
        return
    by_role = desk.family.outcomes
    outcomes = list(by_role.values())
    settled = {part for part in outcomes if desk.given_sign(part) or part.column.given}
    opposed = {
        part: [other for other in outcomes if rank_correlation(desk.values[part], desk.values[other]) < _OPPOSED]
        for part in outcomes
    }

    def oddness(part: Part) -> tuple[int, bool, bool, bool]:
        """Rank an outcome as the one to doubt. Of three, the one that is opposed to both others is the odd one."""
        looks_reversed = False
        if opposed[part]:
            looks_reversed = bool(misreading_tests.reversed_sign(desk.values[part], desk.main_var, desk.main_level))
        not_actual = part is not by_role.get(ACTUAL)
        not_hypothetical = part is not by_role.get(HYPOTHETICAL)
        return len(opposed[part]), looks_reversed, not_actual, not_hypothetical

    odd = max(outcomes, key=oddness)
    main = desk.main
    if opposed[odd]:
        other = opposed[odd][0]
        # Where only two are opposed, the user's word on either of them settles it.
        if odd not in settled and not (len(opposed[odd]) == 1 and other in settled):
            text = f"“{odd.name}” mostly gains when “{other.name}” loses, so the sign of one of them looks reversed."
            yield _reversal([odd], text)
    elif main not in settled and (why := _why_reversed(desk)):
        alike = [part for part in outcomes if part is not main and part.label.losses == main.label.losses]
        yield _reversal([main, *alike], f"The sign of “{main.name}” may be reversed: as read, {why}.")


def _timing_findings(desk: Assembly) -> Iterator[Finding]:
    """Find a P&L that is not of single days, or else a VaR that sits a day off."""
    losses = desk.main_losses[~np.isnan(desk.main_losses)]
    if len(losses) >= _ENOUGH_DAYS and persistence(losses[-_ECHO_DAYS:]) > _ECHO:
        text = (
            f"Each “{desk.main.name}” is much like the last, as in a running total or a sum of several days. "
            "The tests need single days."
        )
        yield flaw("echo", text, accept="horizon")
    elif desk.shift is None and (rows := misreading_tests.days_off(desk.main_losses, desk.main_var)):
        text, remedy = _SHIFTS[rows]
        yield Finding(f"shift {rows}", text, option="shift", keep="0", remedies=((remedy, str(rows)),))


def _level_findings(desk: Assembly) -> Iterator[Finding]:
    """Find each VaR that names no level, and is broken as often as one at another level than was assumed."""
    family = desk.family
    for level, part in family.var.items():
        if part.name not in family.assumed:
            continue
        likelier = misreading_tests.likelier_level(desk.main_losses, desk.values[part], level)
        if likelier and likelier not in family.var:
            text = (
                f"“{part.name}” names no level and was taken as {percent(level)}, "
                f"but it is broken about as often as a {percent(likelier)} VaR is."
            )
            yield Finding(
                f"level {likelier}",
                text,
                option="take",
                keep=f"VaR {percent(level)}",
                remedies=((f"It is at {percent(likelier)}", f"VaR {percent(likelier)}"),),
                columns=(part.name,),
            )


def _order_findings(desk: Assembly) -> Iterator[Finding]:
    """Find a VaR that is below one at a lower level, and an ES that is below its VaR."""
    family = desk.family
    pairs = [(family.var[low], family.var[high]) for low, high in pairwise(sorted(family.var))]
    pairs += [(family.var[level], es) for level, es in family.es.items() if level in family.var]
    for low, high in pairs:
        below = int((desk.values[high] < desk.values[low]).sum())
        text = f"“{high.name}” is below “{low.name}” on {counted(below, 'day')}, which cannot be."
        if below > _MANY_OUT_OF_ORDER * len(desk.days):
            yield flaw("order", text, accept="order")
        elif below:
            yield Finding("under", text)


def _untested_es(desk: Assembly) -> Iterator[Finding]:
    for level, part in desk.family.es.items():
        if level not in desk.family.var:
            text = f"“{part.name}” is not tested: that takes a VaR at the same level, {percent(level)}."
            yield Finding(text, text)


def check_desk(desk: Assembly, calendar: np.ndarray, *, sure_of_level: bool) -> list[Finding]:
    """List every note, doubt and question about a desk. `calendar` holds the days on which any desk has a P&L."""
    gaps = list(completeness(desk, calendar))
    gap_questions = [finding for finding in gaps if finding.question]
    findings = [*desk.findings, *gap_questions, *_unit_findings(desk)]
    # Signs, timing and levels cannot be judged while the units are in question.
    if not any(finding.question or finding.kind == "size" for finding in findings):
        findings += _sign_findings(desk)
        findings += _timing_findings(desk)
        if not sure_of_level:
            findings += _level_findings(desk)
        findings += _order_findings(desk)
        findings += _untested_es(desk)
    return findings + gaps
