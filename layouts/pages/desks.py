"""A row for each desk of a validation: as the page's grid, and as a table."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from dash import html

from evt_core import Validation
from evt_core.api.parts import DeskResult, Trial
from evt_core.api.vocabulary import DESK_LIMITS, VAR_LEVEL, YEAR, said_of
from evt_core.text.export import to_csv
from evt_core.text.numbers import DASH, number
from evt_core.text.wording import percent
from layouts.content import Action, Custom, Table, Tone
from layouts.render import action_button, attributes, card, save_button, scroller
from layouts.verdicts import MARKS, ZONES


class Cell(NamedTuple):
    word: str
    detail: str = ""
    tone: Tone = ""


def verdict_cell(trial: Trial | None) -> Cell:
    if trial is None:
        return Cell(DASH)
    (symbol, tone), record = MARKS[trial.verdict], trial.record
    return Cell(f"{symbol} {trial.verdict.capitalize()}", f"{record.violations:,} vs {record.expected:,.1f} due", tone)


def _with_fault(trial: Trial | None) -> Cell:
    cell = verdict_cell(trial)
    return cell._replace(word=": ".join(filter(None, [cell.word, trial.record.judged.fault if trial else ""])))


def light_cell(desk: DeskResult) -> Cell:
    trial = desk.nearest(VAR_LEVEL)
    light, count = trial.light, f"{trial.light.violations} in {trial.light.days}"
    if trial.level != VAR_LEVEL or trial.period != "day":
        return Cell("No zone", f"{count} at {percent(trial.level)}")
    count += f", {light.missing} blank" * bool(light.missing)
    return Cell(ZONES[trial.zone][0], count, ZONES[trial.zone][1]) if trial.zone else Cell("Too early", count)


def test_cell(desk: DeskResult) -> Cell:
    counts = ", ".join(f"{count} of {DESK_LIMITS[level]}" for level, count in desk.year_counts.items())
    lacking = next((percent(level) for level in DESK_LIMITS if level not in desk.year_counts), "")
    if desk.desk_test is None:
        applies = DESK_LIMITS.keys() & desk.desk.var.keys() and desk.nearest(VAR_LEVEL).period == "day"
        return Cell("No result", f"under {YEAR} days" if applies else "takes daily 99%, 97.5%")
    if desk.desk_test == "incomplete":
        return Cell("Incomplete", f"{counts} allowed; no {lacking} VaR")
    counts += " allowed"
    return Cell("✓ Passes", counts, "good") if desk.desk_test == "passes" else Cell("✗ Fails", counts, "bad")


def attribution_cell(desk: DeskResult) -> Cell:
    if not (found := desk.attribution):
        return Cell(DASH)
    figures = f"ρ {number(found.spearman, 3)} KS {found.ks:.3f}"
    return Cell(ZONES[found.zone][0], figures, ZONES[found.zone][1]) if found.zone else Cell("Too early", figures)


def _others(validation: Validation) -> dict[str, Any]:
    """The columns after the verdicts."""
    cells = {"Traffic light": light_cell, "FRTB desk test": test_cell}
    return cells | ({"P&L attribution": attribution_cell} if validation.attribution else {})


def tone_of(cell: Cell, validation: Validation) -> Tone:
    """Beside a doubt about the sheet, nothing is green."""
    return "" if cell.tone == "good" and validation.sheet.doubts else cell.tone


def hint(validation: Validation) -> str:
    both = any(len(trial.records) > 1 for trial in validation.results)
    return (
        f"Verdicts are on the whole record, the rest on the last {YEAR} {validation.results[0].period}s. "
        + "The worse of actual and hypothetical P&L counts. " * both
        + "Indicative only."
    )


def frame(validation: Validation) -> pd.DataFrame:
    rows = [
        {
            "Desk": desk.name,
            "Level": trial.level,
            "P&L": trial.outcome,
            "Days": trial.record.forecasts,
            "Violations": trial.record.violations,
            "Expected": trial.record.expected,
            "Kupiec p": trial.record.kupiec.p_value,
            "Verdict": trial.verdict,
            f"Violations in {YEAR} days": trial.light.violations,
            "Zone": trial.zone or "",
            "FRTB desk test": desk.desk_test or "",
            "Spearman": desk.attribution.spearman if desk.attribution else np.nan,
            "KS": desk.attribution.ks if desk.attribution else np.nan,
            "Attribution": (desk.attribution and desk.attribution.zone) or "",
            "Reason": trial.record.reason,
        }
        for desk in validation.desks
        for trial in desk.trials.values()
    ]
    return pd.DataFrame(rows)


def table(validation: Validation, desks: Sequence[DeskResult], levels: Sequence[float]) -> Table:
    """Each cell has its detail on a second line."""
    rows = [
        {f"Verdict at {percent(level)}": _with_fault(desk.trials.get(level)) for level in levels}
        | {name: cell(desk) for name, cell in _others(validation).items()}
        for desk in desks
    ]
    shown = pd.DataFrame([{name: f"{cell.word}\n{cell.detail}".strip() for name, cell in row.items()} for row in rows])
    tones = {name: [tone_of(row[name], validation) for row in rows] for name in rows[0]}
    shown.insert(0, "Desk", [desk.name for desk in desks])
    return Table(
        "Each desk",
        frame(validation),
        hint(validation),
        shown=shown,
        p_values=["Kupiec p"],
        words=[*shown],
        tones=tones,
    )


def grid(validation: Validation, level: float, focus: Trial) -> Custom:
    def button(cell: Cell, trial: Trial, tab: str, about: str = "") -> html.Td:
        if cell.word == DASH:
            return html.Td(DASH)
        tone = tone_of(cell, validation)
        settings = {"desk": trial.desk, "desk_level": f"{trial.level:g}", **({"tab_validate": tab} if tab else {})}
        said = attributes(aria_label=about, aria_pressed=str(trial is focus).lower(), title=about) if about else {}
        return html.Td(
            action_button(
                Action("", settings=settings), f"score {tone}", [html.B(cell.word), html.Small(cell.detail)], **said
            )
        )

    def row(desk: DeskResult) -> html.Tr:
        verdicts = [
            button(verdict_cell(trial), trial, "", f"At {percent(one)}, {desk.name} {said_of(trial)}.")
            if (trial := desk.trials.get(one))
            else html.Td(DASH)
            for one in validation.levels
        ]
        others = [
            button(cell(desk), desk.nearest(VAR_LEVEL), "attribution" if cell is attribution_cell else "year")
            for cell in _others(validation).values()
        ]
        return html.Tr([html.Th(desk.name, scope="row", title=desk.name), *verdicts, *others])

    names = ["Desk", *(f"Verdict at {percent(one)}" for one in validation.levels), *_others(validation)]
    body = html.Table(
        [html.Thead(html.Tr([*map(html.Th, names)])), html.Tbody([*map(row, validation.by_gravity(level))])]
    )
    save = save_button("csv", "the desks", **attributes(data_csv=to_csv(frame(validation))))
    caption = f"{hint(validation)} Click a cell."
    return Custom(
        card("Each desk", caption, "desks", 12, [save], scroller(body, "Each desk", "scorecard desks", id="desks"))
    )
