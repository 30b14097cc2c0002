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


def _text(table: PaperTable, figures: Figures, row: str, column: str) -> str:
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
    sign = "−" * bool(round(value, places) < 0)
    mark = "" if figures.marks is None else figures.marks.at[row, column]
    return f"{mark}\u202f{sign}{digits}" if mark else sign + digits


def _agreement(missed: pd.DataFrame, published: pd.DataFrame, row: str) -> str:
    if row not in missed.index:
        return ""
    columns = list(missed.columns[missed.loc[row].to_numpy(bool)])
    if not columns:
        return "✓ meets"
    return f"≠ misses {', '.join(columns) if len(columns) < 3 else f'{len(columns)} of {published.loc[row].count()}'}"


def _unbroken(heading: str) -> str:
    """A heading breaks at its comma, and not at the hyphens of a model's name."""
    return heading.replace(", ", "\n").replace("-", "\u2011")


def cells(table: PaperTable) -> tuple[list[str], list[list[str]], list[str]]:
    """Its headings, its rows, and the classes that say which columns are published and which are words."""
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
    classes = [f"paper-{i}" for i, (_, source, _) in enumerate(columns, 2) if source == "paper" and both]
    classes += ["published"] * (not table.ours) + ["expected"] * (frame.index[0] == EXPECTED)
    if table.missed is not None and table.published:
        head.append("Ours against\nthe paper")
        body = [[*row, _agreement(table.missed, table.published.values, row[0])] for row in body]
        classes.append("agreement")
    return head, body, classes


def plain_table(
    head: Sequence[str], body: Sequence[Sequence[str]], title: str, classes: Sequence[str] = ()
) -> html.Div:
    data: Any = {"head": list(head), "body": [list(row) for row in body]}
    return html.Div(
        dmc.Table(data=data),
        className=" ".join(["figures", *classes]),
        role="group",
        tabIndex=0,
        **attributes(aria_label=title),
    )


def _badges(table: PaperTable) -> list[html.Span]:
    shown = (("Published", "theirs", table.published), ("Ours", "ours", table.ours))
    return [html.Span(label, className=f"source {kind}") for label, kind, figures in shown if figures]


def _card(title: str, badges: list[html.Span], note: str, frame: pd.DataFrame, body: Any, classes: str) -> html.Section:
    button = save_button("csv", title, **attributes(data_csv=to_csv(frame)))
    head = html.Div([*badges, html.H2(title), button], className="card-head")
    return html.Section([head, *[html.P(note, className="hint")] * bool(note), body], className=f"card paper {classes}")


def _fits_half(head: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    columns = zip(head, zip(*body, strict=True), strict=True)
    return sum(1 + max(map(len, [*name.split(), *column])) for name, column in columns) <= _HALF_WIDTH


def is_narrow(table: PaperTable) -> bool:
    return _fits_half(*cells(table)[:2])


def table_card(table: PaperTable) -> html.Section:
    """Half as wide as the page if it fits there."""
    head, body, classes = cells(table)
    span = 6 if _fits_half(head, body) else 12
    drawn = plain_table(head, body, table.heading, classes)
    return _card(table.heading, _badges(table), table.note, table.frame, drawn, f"span-{span}")


def key_card(tables: Sequence[PaperTable], terms: str) -> html.Section:
    """For the first screen: the panels of a table share a card, and a tall one is set in halves."""
    first = tables[0]
    head, body, classes = cells(first)
    if len(tables) > 1:
        title, parts = f"{first.number.partition(',')[0]}. {first.title.partition(',')[0]}", []
        for table in tables:
            head, body, classes = cells(table)
            parts.append(plain_table([table.title.rpartition(", ")[2], *head[1:]], body, table.heading, classes))
    else:
        title, kept = first.heading, body[:1] if "expected" in classes else []
        middle = (len(body) + len(kept) + 1) // 2
        halves = [body[:middle], kept + body[middle:]] if len(body) > _TALL else [body]
        parts = [plain_table(head, rows, title, classes) for rows in halves]
    frame = pd.concat([table.frame.assign(Table=table.heading) for table in tables])
    drawn = html.Div([html.Div(parts, className="panels"), html.P(terms, className="hint")])
    return _card(title, _badges(first), first.note, frame, drawn, "key")
