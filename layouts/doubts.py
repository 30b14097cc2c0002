"""What is in doubt about the series, with the ways to settle it. It stands above the answer on every page."""

from collections.abc import Callable, Sequence

import dash_mantine_components as dmc
from dash import html

from evt_core import Series
from evt_core.api.parts import Doubt, Options
from layouts.content import Action, Custom, Item
from layouts.render import action_button, attributes

Reread = Callable[[Options], str]
"""Gives the reference of the same file with these reading options changed."""

HOLDINGS = "holdings"
"""Among changes to a book's reading, the names that they are for, one to a line."""
_SHOWN_AT_ONCE = 2


def _row(doubt: Doubt, reread: Reread | None, setting: str) -> html.Li:
    """Show one doubt, with a button for each way to settle it."""
    ways = [(way.label, way.options) for way in doubt.alternatives]
    if doubt.keep:
        ways.append(("Keep as is", doubt.keep))
    if doubt.holdings:
        ways = [(label, {**options, HOLDINGS: "\n".join(doubt.holdings)}) for label, options in ways]
    buttons = []
    if reread:
        for label, options in ways:
            reference = reread(options)
            action = Action(label, settings={setting: reference}) if setting else Action(label, load=[reference])
            buttons.append(action_button(action))
    return html.Li([html.Span(doubt.text), *buttons])


def strip(doubts: Sequence[Doubt], reread: Reread | None, setting: str = "") -> list[Item]:
    """Show the doubts, with any beyond the first few in a fold.

    `reread` is None where there is no file to read again. The reference that it gives is loaded, or else goes in
    `setting`.
    """
    rows = [_row(doubt, reread, setting) for doubt in doubts]
    if not rows:
        return []
    lists: list[html.Ul | html.Details]
    if len(rows) <= _SHOWN_AT_ONCE + 1:  # a fold of one row would take as much room as the row
        lists = [html.Ul(rows)]
    else:
        folded = rows[_SHOWN_AT_ONCE:]
        lists = [html.Ul(rows[:_SHOWN_AT_ONCE]), html.Details([html.Summary(f"{len(folded)} more"), html.Ul(folded)])]
    body = [html.Strong("▲ Check the data"), html.Div(lists)]
    return [Custom(html.Section(body, className="doubts span-12", **attributes(aria_label="Doubts about the data")))]


def year_length(series: Series, settable: bool) -> list[Item]:
    """Make the field for the rows in a year, which an undated series has beside any figure that is in years."""
    if series.dates is not None:
        return []
    value = series.periods_per_year
    field = dmc.NumberInput(
        id={"type": "reading", "key": "per_year", "was": f"{value:g}"},
        label="Rows in a year",
        description="The file has no dates to tell.",
        inputWrapperOrder=["label", "input", "description"],
        value=value,
        size="xs",
        debounce=True,
        hideControls=True,
        disabled=not settable,
    )
    return [Custom(html.Div(field, className="control year-length span-12"))]
