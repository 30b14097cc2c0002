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
    label: str, option: str, value: str, choices: Mapping[str, str], target: str = "", why: str = ""
) -> html.Label:
    """The key makes the browser forget what was picked in it, once the server says otherwise."""
    options = [html.Option(text, value=entry(target, one), selected=one == value) for one, text in choices.items()]
    field = html.Select(options, className="field", key=f"{target}={value}", **attributes(data_own=option))
    return html.Label([html.Span(label, title=label), field, *[html.Small(why)] * bool(why)], className="taken")


def _column(taken: ColumnMeaning, levels: list[float]) -> html.Label:
    risks = [f"{risk} {percent(level)}" for risk in ("VaR", "ES") for level in levels]
    choices = {one: one[0].upper() + one[1:] for one in (*_OUTCOMES, *risks) if taken.numeric}
    choices |= {DESK: "Desk or model", IGNORE: "Not used"}
    why = f"Since {taken.why}." * bool(taken.why and taken.meaning == IGNORE)
    return _select(
        taken.column,
        "take",
        taken.meaning,
        {taken.meaning: taken.meaning[0].upper() + taken.meaning[1:]} | choices
        if taken.meaning not in choices
        else choices,
        taken.column,
        why,
    )


def sidebar(sheet: Sheet, own: bool) -> list[Item]:
    """Each column of the user's `own` sheet, with what it was taken for."""
    if not own:
        return [Notes([STORY], "quiet")]
    levels = sorted({*_LEVELS, *filter(None, (label_of(one.meaning).level for one in sheet.columns))})
    columns = html.Div([_column(one, levels) for one in sheet.columns], className="columns-taken")
    return [Custom(html.Div([html.H2(f"Columns of {sheet.file}"), columns], className="stack"))]


def columns_taken(sheet: Sheet, span: int) -> Notes:
    return Notes([f"“{one.column}”: {one.text}." for one in sheet.columns], "", "Which column was taken for what", span)


def reading(sheet: Sheet, reread: Reread | None, options: Mapping[str, str], as_series: str) -> list[Item]:
    """`as_series` is the reference of its P&L as an ordinary series, if it has one."""
    desks = [f"{desk.name}: {counted(len(desk.days), 'row')}, {period_text(desk.days)}." for desk in sheet.desks[:20]]
    items: list[Item] = [
        columns_taken(sheet, 6),
        Notes([*desks, *sheet.reading_notes], "", "What was understood", 6),
    ]
    if reread is None:
        return items
    choices = {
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
    fields = [
        _select(label, key, now, known if now in known else {**known, now: "As you have set it"})
        for key, (label, known) in choices.items()
        for now in [options.get(key, "")]
    ]
    actions = [
        *[Action("Study its P&L as a series", "On the other pages, with Tailscope's own models.", load=[as_series])]
        * bool(as_series),
        *[
            Action(
                "Read it afresh",
                "Forgets all that you have changed or confirmed.",
                {"own": reread(dict.fromkeys(options, ""))},
            )
        ]
        * bool(options),
        Action("Open the worked example", "Back returns to your sheet.", {"own": ""}),
    ]
    return [
        *items,
        Custom(row(*fields)),
        Actions("", actions),
        Custom(row(button("Delete this upload", action="delete-own"))),
    ]
