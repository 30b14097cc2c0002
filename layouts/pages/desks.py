"""A row for each desk of a validation: as the page's grid, and as a table."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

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
    """One result of a desk: a word or two, the figures behind them, and a colour."""

    word: str
    detail: str = ""
    tone: Tone = ""


def verdict_cell(trial: Trial | None) -> Cell:
    if trial is None:
        return Cell(DASH)
    symbol, tone = MARKS[trial.verdict]
    record = trial.record
    return Cell(f"{symbol} {trial.verdict.capitalize()}", f"{record.violations:,} vs {record.expected:,.1f} due", tone)


def _with_fault(trial: Trial | None) -> Cell:
    """Give the verdict's cell, with the fault after the verdict if there is one."""
    cell = verdict_cell(trial)
    if trial is None or not trial.record.judged.fault:
        return cell
    return cell._replace(word=f"{cell.word}: {trial.record.judged.fault}")


def _zone_cell(zone: str | None, detail: str) -> Cell:
    if not zone:
        return Cell("Too early", detail)
    word, tone = ZONES[zone]
    return Cell(word, detail, tone)


def light_cell(desk: DeskResult) -> Cell:
    """Give the desk's traffic light, which has zones only for daily 99% VaR."""
    trial = desk.nearest(VAR_LEVEL)
    light = trial.light
    count = f"{light.violations} in {light.days}"
    if trial.level != VAR_LEVEL or trial.period != "day":
        return Cell("No zone", f"{count} at {percent(trial.level)}")
    if light.missing:
        count += f", {light.missing} blank"
    return _zone_cell(trial.zone, count)


def desk_test_cell(desk: DeskResult) -> Cell:
    """Give the result of the FRTB desk test, or the reason that there is none."""
    if desk.desk_test is None:
        has_tested_level = any(level in desk.desk.var for level in DESK_LIMITS)
        applies = has_tested_level and desk.nearest(VAR_LEVEL).period == "day"
        return Cell("No result", f"under {YEAR} days" if applies else "takes daily 99%, 97.5%")
    counts = ", ".join(f"{count} of {DESK_LIMITS[level]}" for level, count in desk.year_counts.items())
    if desk.desk_test == "incomplete":
        lacking = next((percent(level) for level in DESK_LIMITS if level not in desk.year_counts), "")
        return Cell("Incomplete", f"{counts} allowed; no {lacking} VaR")
    if desk.desk_test == "passes":
        return Cell("✓ Passes", f"{counts} allowed", "good")
    return Cell("✗ Fails", f"{counts} allowed", "bad")


def attribution_cell(desk: DeskResult) -> Cell:
    """Give the zone of the desk's P&L attribution, with its two statistics."""
    attribution = desk.attribution
    if not attribution:
        return Cell(DASH)
    return _zone_cell(attribution.zone, f"ρ {number(attribution.spearman, 3)} KS {attribution.ks:.3f}")


def _other_columns(validation: Validation) -> dict[str, Callable[[DeskResult], Cell]]:
    """Give the columns after the verdicts, each with the function that makes its cells."""
    columns: dict[str, Callable[[DeskResult], Cell]] = {"Traffic light": light_cell, "FRTB desk test": desk_test_cell}
    if validation.attribution:
        columns["P&L attribution"] = attribution_cell
    return columns


def tone_of(cell: Cell, validation: Validation) -> Tone:
    """Give a cell's colour. Beside a doubt about the sheet, nothing is green."""
    return "" if cell.tone == "good" and validation.sheet.doubts else cell.tone


def hint(validation: Validation) -> str:
    """Say what the table of desks rests on."""
    sentences = [f"Verdicts are on the whole record, the rest on the last {YEAR} {validation.results[0].period}s."]
    if any(len(trial.records) > 1 for trial in validation.results):
        sentences.append("The worse of actual and hypothetical P&L counts.")
    sentences.append("Indicative only.")
    return " ".join(sentences)


def frame(validation: Validation) -> pd.DataFrame:
    """Tabulate each desk at each level, in plain values for a download."""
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
            "Attribution": (desk.attribution.zone or "") if desk.attribution else "",
            "Reason": trial.record.reason,
        }
        for desk in validation.desks
        for trial in desk.trials.values()
    ]
    return pd.DataFrame(rows)


def table(validation: Validation, desks: Sequence[DeskResult], levels: Sequence[float]) -> Table:
    """Tabulate the desks for a report. Each cell has its detail on a second line."""
    rows = [
        {f"Verdict at {percent(level)}": _with_fault(desk.trials.get(level)) for level in levels}
        | {name: make_cell(desk) for name, make_cell in _other_columns(validation).items()}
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
    """Draw the desks, the gravest at `level` first, with cells that open their details. `focus` is the open one."""
    other_columns = _other_columns(validation)

    def button(cell: Cell, trial: Trial, *, tab: str = "", description: str = "") -> html.Td:
        if cell.word == DASH:
            return html.Td(DASH)
        settings = {"desk": trial.desk, "desk_level": f"{trial.level:g}"}
        if tab:
            settings["tab_validate"] = tab
        labels = {}
        if description:
            labels = attributes(aria_label=description, aria_pressed=str(trial is focus).lower(), title=description)
        classes = f"score {tone_of(cell, validation)}"
        lines = [html.B(cell.word), html.Small(cell.detail)]
        return html.Td(action_button(Action("", settings=settings), classes, lines, **labels))

    def verdict_button(desk: DeskResult, tested_level: float) -> html.Td:
        trial = desk.trials.get(tested_level)
        if trial is None:
            return html.Td(DASH)
        description = f"At {percent(tested_level)}, {desk.name} {said_of(trial)}."
        return button(verdict_cell(trial), trial, description=description)

    def row(desk: DeskResult) -> html.Tr:
        cells = [verdict_button(desk, tested_level) for tested_level in validation.levels]
        for make_cell in other_columns.values():
            tab = "attribution" if make_cell is attribution_cell else "year"
            cells.append(button(make_cell(desk), desk.nearest(VAR_LEVEL), tab=tab))
        return html.Tr([html.Th(desk.name, scope="row", title=desk.name), *cells])

    names = ["Desk", *(f"Verdict at {percent(tested_level)}" for tested_level in validation.levels), *other_columns]
    head = html.Thead(html.Tr([html.Th(name) for name in names]))
    rows = html.Tbody([row(desk) for desk in validation.by_gravity(level)])
    body = scroller(html.Table([head, rows]), "Each desk", "scorecard desks", id="desks")
    save = save_button("csv", "the desks", **attributes(data_csv=to_csv(frame(validation))))
    caption = f"{hint(validation)} Click a cell."
    return Custom(card("Each desk", caption, slot="desks", span=12, buttons=[save], body=body))
