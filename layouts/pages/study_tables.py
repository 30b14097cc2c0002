"""A paper's table on the page. Published figures are in italics on a tint, and nothing scrolls."""

import math
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
import pandas as pd
from dash import html

from evt_core.api.parts import Figures, PaperTable
from evt_core.api.vocabulary import EXPECTED
from evt_core.text.export import to_csv
from evt_core.text.numbers import DASH, cell
from layouts.render import attributes, save_button

_HALF_WIDTH = 64
"""The most characters that fit across half of the page, counting one between columns."""
_TALL = 16
"""A key table with more rows than this is set in two halves."""
_MOST_MISSES_NAMED = 2
"""A row that misses in more columns than this gives their number, and not their names."""


def _text(table: PaperTable, figures: Figures, row: str, column: str) -> str:
    """Write one cell, to the paper's number of places and with its mark, if it has one."""
    if row not in figures.values.index:
        return DASH
    value = figures.values.at[row, column]
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return DASH
    places = table.places.get(row, table.places.get(column, table.decimals))
    if places is None:
        return cell(value)
    digits = "∞" if math.isinf(value) else f"{abs(value):,.{places}f}"
    sign = "−" if round(value, places) < 0 else ""
    mark = "" if figures.marks is None else figures.marks.at[row, column]
    return f"{mark}\u202f{sign}{digits}" if mark else sign + digits


def _agreement(missed: pd.DataFrame, published: pd.DataFrame, row: str) -> str:
    """Say whether our figures in a row meet the paper's, and if not, where they miss."""
    if row not in missed.index:
        return ""
    columns = list(missed.columns[missed.loc[row].to_numpy(bool)])
    if not columns:
        return "✓ meets"
    if len(columns) <= _MOST_MISSES_NAMED:
        return f"≠ misses {', '.join(columns)}"
    return f"≠ misses {len(columns)} of {published.loc[row].count()}"


def _unbroken(heading: str) -> str:
    """Make a heading break at its comma, and not at the hyphens of a model's name."""
    return heading.replace(", ", "\n").replace("-", "\u2011")


def cells(table: PaperTable) -> tuple[list[str], list[list[str]], list[str]]:
    """Give a table's headings, its rows, and the classes that say which columns are published and which are words."""
    both = bool(table.ours and table.published)
    frame = next(iter(table.sources.values())).values
    columns = [
        (column, source, figures)
        for column in frame
        for source, figures in (("paper", table.published), ("ours", table.ours))
        if figures and column in figures.values
    ]
    head = [
        frame.index.name,
        *(f"{column}\n{source}" if both else _unbroken(column) for column, source, _ in columns),
    ]
    body = [[row, *(_text(table, figures, row, column) for column, _, figures in columns)] for row in frame.index]
    # The stylesheet counts columns from 1, and the first holds the rows' names.
    classes = [f"paper-{number}" for number, (_, source, _) in enumerate(columns, 2) if source == "paper" and both]
    if not table.ours:
        classes.append("published")
    if frame.index[0] == EXPECTED:
        classes.append("expected")
    if table.missed is not None and table.published:
        head.append("Ours against\nthe paper")
        body = [[*row, _agreement(table.missed, table.published.values, row[0])] for row in body]
        classes.append("agreement")
    return head, body, classes


def plain_table(
    head: Sequence[str], body: Sequence[Sequence[str]], title: str, classes: Sequence[str] = ()
) -> html.Div:
    """Draw texts as a table. `title` is for a screen reader."""
    data: Any = {"head": list(head), "body": [list(row) for row in body]}
    return html.Div(
        dmc.Table(data=data),
        className=" ".join(["figures", *classes]),
        role="group",
        tabIndex=0,
        **attributes(aria_label=title),
    )


def _badges(table: PaperTable) -> list[html.Span]:
    """Label a table as published, as ours, or as both."""
    shown = (("Published", "theirs", table.published), ("Ours", "ours", table.ours))
    return [html.Span(label, className=f"source {kind}") for label, kind, figures in shown if figures]


def _card(table: PaperTable, *, title: str, download: pd.DataFrame, body: Any, classes: str) -> html.Section:
    """Frame `body` with the table's badges and note, and a button that saves `download`."""
    button = save_button("csv", title, **attributes(data_csv=to_csv(download)))
    parts: list[Any] = [html.Div([*_badges(table), html.H2(title), button], className="card-head")]
    if table.note:
        parts.append(html.P(table.note, className="hint"))
    return html.Section([*parts, body], className=f"card paper {classes}")


def _fits_half(head: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Say whether a table fits half of the page, if its headings break between words."""
    columns = zip(*body, strict=True)
    widths = [max(map(len, [*heading.split(), *column])) for heading, column in zip(head, columns, strict=True)]
    return sum(widths) + len(widths) <= _HALF_WIDTH


def is_narrow(table: PaperTable) -> bool:
    head, body, _classes = cells(table)
    return _fits_half(head, body)


def table_card(table: PaperTable) -> html.Section:
    """Draw a table in a card, which is half as wide as the page if the table fits there."""
    head, body, classes = cells(table)
    span = 6 if _fits_half(head, body) else 12
    drawn = plain_table(head, body, table.heading, classes)
    return _card(table, title=table.heading, download=table.frame, body=drawn, classes=f"span-{span}")


def _panel(table: PaperTable) -> html.Div:
    """Draw one panel of a table, with the last part of its title in the corner."""
    head, body, classes = cells(table)
    name = table.title.rpartition(", ")[2]
    return plain_table([name, *head[1:]], body, table.heading, classes)


def _halves(table: PaperTable) -> list[html.Div]:
    """Draw a table whole or, if it is tall, in two halves that both have any row of expected counts."""
    head, body, classes = cells(table)
    if len(body) <= _TALL:
        return [plain_table(head, body, table.heading, classes)]
    repeated = body[:1] if "expected" in classes else []
    middle = (len(body) + len(repeated) + 1) // 2
    return [plain_table(head, rows, table.heading, classes) for rows in (body[:middle], repeated + body[middle:])]


def key_card(tables: Sequence[PaperTable], terms: str) -> html.Section:
    """Draw the paper's key table for the first screen. Its panels share a card, and a tall one is set in halves."""
    first = tables[0]
    if len(tables) > 1:
        title = f"{first.number.partition(',')[0]}. {first.title.partition(',')[0]}"
        panels = [_panel(table) for table in tables]
    else:
        title = first.heading
        panels = _halves(first)
    download = pd.concat([table.frame.assign(Table=table.heading) for table in tables])
    drawn = html.Div([html.Div(panels, className="panels"), html.P(terms, className="hint")])
    return _card(first, title=title, download=download, body=drawn, classes="key")
