"""`/validate`: is my own VaR any good?"""

from collections.abc import Callable, Mapping
from typing import Any

from dash import html

from evt_core.api.files import DESK, IGNORE, STORY, ColumnMeaning, Sheet, entry, label_of
from evt_core.api.parts import Options
from evt_core.api.vocabulary import named, period_text
from evt_core.text.money import CURRENCIES
from evt_core.text.names import NO_CHALLENGER
from evt_core.text.wording import counted, percent
from layouts.content import Action, Actions, Custom, Item, Notes
from layouts.controls import Controls, button, fold, page, region, results, row, status
from layouts.pages.shared_parts import SUGGESTED_MODELS
from layouts.render import attributes

Reread = Callable[[Options], str]
"""Gives the reference of the same sheet with these options changed."""

_OUTCOMES = [f"{kind} {what}" for kind in ("actual", "hypothetical", "risk-theoretical") for what in ("P&L", "loss")]
_LEVELS = (0.95, 0.975, 0.99, 0.995, 0.999)
_UNITS = [f"{code}{size}" for code in CURRENCIES for size in ("", " thousands", " millions")]
_LAYOUT = (
    "A row for each day, with its P&L and the VaR that was forecast for it. Desks or models may stand under one "
    "another, side by side or on sheets of their own. ES and more kinds of P&L are optional."
)
_MOST_DESKS_LISTED = 20
_READING_OPTIONS = {
    "sign": ("A positive P&L is", {"": "As its heading says", "profit": "A profit", "loss": "A loss"}),
    "scale": (
        "VaR and ES are in",
        {
            "": "The P&L's unit",
            "1000": "Thousands of it",
            "1000000": "Millions of it",
            "0.001": "Thousandths of it",
            "0.01": "Hundredths of it",
        },
    ),
    "shift": ("A row's VaR is for", {"": "That day", "1": "The next day", "-1": "The day before"}),
    "unit": ("The unit is", {"": "As the file says"} | {unit: unit for unit in _UNITS}),
    "date_order": ("Dates are written", {"": "As they seem", "dmy": "Day first", "mdy": "Month first"}),
    "decimal": ("The decimal mark is", {"": "As it seems", "point": "A point", "comma": "A comma"}),
}
"""Each option of reading that the page offers, with its label and its choices."""


def layout(controls: Controls) -> list[Any]:
    models = {model: named(model) for model in SUGGESTED_MODELS} | {NO_CHALLENGER: "None"}
    exports = {"html": "HTML report", "xlsx": "Workbook", "csv": "Days as CSV"}
    sidebar = [
        html.Button(
            [html.Strong("Load your VaR file"), html.Small("Or drop it on any page")],
            className="dropzone slim",
            **attributes(data_action="choose"),
        ),
        row(button("Template", export="template"), button("Example", export="example")),
        region("validate", "side"),
        html.Div(
            [
                html.H2("Hand it on"),
                html.Div([button(label, export=kind) for kind, label in exports.items()], className="row"),
            ],
            className="stack",
        ),
        status("export"),
        fold(
            "Period, challenger and title",
            row(controls.date("own_start", "Test from"), controls.date("own_end", "Test to")),
            controls.select(
                "challenger", "Challenger", models, comboboxProps={"width": 330, "position": "bottom-start"}
            ),
            controls.text("own_title", "Title of the report", placeholder="The file's name"),
        ),
        fold("What a sheet needs", html.P(_LAYOUT, className="hint")),
        region("validate", "notes"),
    ]
    tabs = {
        "detail": [region("validate", "detail")],
        "year": results("validate-year"),
        "evidence": results("validate-evidence"),
        "attribution": results("validate-attribution"),
        "challenger": results("validate-challenger"),
        "reading": results("validate-reading"),
    }
    main = [*results("validate"), *results("validate-desk"), controls.tabs("validate", tabs)]
    return page("Is my own VaR any good?", sidebar, main, doubts_of="validate")


def _select(
    label: str, option: str, value: str, choices: Mapping[str, str], *, target: str = "", why: str = ""
) -> html.Label:
    """Make a list that sets one option of reading: for the column `target`, or else for the whole sheet."""
    options = [
        html.Option(text, value=entry(target, choice), selected=choice == value) for choice, text in choices.items()
    ]
    # The key makes the browser forget what was picked, once the server says otherwise.
    field = html.Select(options, className="field", key=f"{target}={value}", **attributes(data_own=option))
    parts: list[Any] = [html.Span(label, title=label), field]
    if why:
        parts.append(html.Small(why))
    return html.Label(parts, className="taken")


def _capitalised(meaning: str) -> str:
    return meaning[0].upper() + meaning[1:]


def _column(taken: ColumnMeaning, levels: list[float]) -> html.Label:
    """Make the list that says what a column was taken for, and offers whatever else it could be."""
    choices = {DESK: "Desk or model", IGNORE: "Not used"}
    if taken.numeric:
        risks = [f"{risk} {percent(level)}" for risk in ("VaR", "ES") for level in levels]
        choices = {meaning: _capitalised(meaning) for meaning in (*_OUTCOMES, *risks)} | choices
    if taken.meaning not in choices:
        choices = {taken.meaning: _capitalised(taken.meaning)} | choices
    why = f"Since {taken.why}." if taken.why and taken.meaning == IGNORE else ""
    return _select(taken.column, "take", taken.meaning, choices, target=taken.column, why=why)


def sidebar(sheet: Sheet, uploaded: bool) -> list[Item]:
    """Show what each column of an uploaded sheet was taken for, or else tell the story of the example."""
    if not uploaded:
        return [Notes([STORY], "quiet")]
    sheet_levels = [label_of(taken.meaning).level for taken in sheet.columns]
    levels = sorted({*_LEVELS, *filter(None, sheet_levels)})
    columns = html.Div([_column(taken, levels) for taken in sheet.columns], className="columns-taken")
    return [Custom(html.Div([html.H2(f"Columns of {sheet.file}"), columns], className="stack"))]


def columns_taken(sheet: Sheet, span: int) -> Notes:
    """Say in words which column was taken for what."""
    lines = [f"“{taken.column}”: {taken.text}." for taken in sheet.columns]
    return Notes(lines, tone="", title="Which column was taken for what", span=span)


def _option_fields(options: Mapping[str, str]) -> list[html.Label]:
    fields = []
    for option, (label, usual_choices) in _READING_OPTIONS.items():
        value = options.get(option, "")
        choices = usual_choices if value in usual_choices else {**usual_choices, value: "As you have set it"}
        fields.append(_select(label, option, value, choices))
    return fields


def _sheet_actions(reread: Reread, options: Mapping[str, str], as_series: str) -> Actions:
    actions = []
    if as_series:
        detail = "On the other pages, with Tailscope's own models."
        actions.append(Action("Study its P&L as a series", detail, load=[as_series]))
    if options:
        afresh = reread(dict.fromkeys(options, ""))
        actions.append(Action("Read it afresh", "Forgets all that you have changed or confirmed.", {"own": afresh}))
    actions.append(Action("Open the worked example", "Back returns to your sheet.", {"own": ""}))
    return Actions("", actions)


def reading(sheet: Sheet, reread: Reread | None, options: Mapping[str, str], as_series: str) -> list[Item]:
    """Show how a sheet was read and, for an upload, the ways to read it otherwise.

    `as_series` is the reference of its P&L as an ordinary series, if it has one.
    """
    desks = [
        f"{desk.name}: {counted(len(desk.days), 'row')}, {period_text(desk.days)}."
        for desk in sheet.desks[:_MOST_DESKS_LISTED]
    ]
    items: list[Item] = [
        columns_taken(sheet, span=6),
        Notes([*desks, *sheet.reading_notes], tone="", title="What was understood", span=6),
    ]
    if reread is None:
        return items
    return [
        *items,
        Custom(row(*_option_fields(options))),
        _sheet_actions(reread, options, as_series),
        Custom(row(button("Delete this upload", action="delete-own"))),
    ]
