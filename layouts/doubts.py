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
    ways = [(way.label, way.options) for way in doubt.alternatives] + [("Keep as is", doubt.keep)] * bool(doubt.keep)
    if doubt.holdings:
        ways = [(label, {**options, HOLDINGS: "\n".join(doubt.holdings)}) for label, options in ways]
    targets = [(label, reread(options)) for label, options in ways] if reread else []
    actions = (
        Action(label, settings={setting: one}) if setting else Action(label, load=[one]) for label, one in targets
    )
    return html.Li([html.Span(doubt.text), *map(action_button, actions)])


def strip(doubts: Sequence[Doubt], reread: Reread | None, setting: str = "") -> list[Item]:
    """`reread` is None where there is no file to read again. Its reference is loaded, or else goes in `setting`."""
    rows = [_row(doubt, reread, setting) for doubt in doubts]
    if not rows:
        return []
    first, rest = (rows, []) if len(rows) <= _SHOWN_AT_ONCE + 1 else (rows[:_SHOWN_AT_ONCE], rows[_SHOWN_AT_ONCE:])
    more = [html.Details([html.Summary(f"{len(rest)} more"), html.Ul(rest)])] if rest else []
    body = [html.Strong("▲ Check the data"), html.Div([html.Ul(first), *more])]
    return [Custom(html.Section(body, className="doubts span-12", **attributes(aria_label="Doubts about the data")))]


def year_length(series: Series, settable: bool) -> list[Item]:
    """For an undated series, beside any figure that is in years."""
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
