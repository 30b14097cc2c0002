"""Content as Dash components.

A component with an id is a slot. When a new result has the same shape as the last, the browser updates only the
slots that changed, and charts redraw in place. A frame of a film is nothing but slots.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
import pandas as pd
from dash import dcc, html

from evt_core.text.export import to_csv
from layouts.content import Action, Actions, Chart, Content, Custom, Item, Lead, Notes, Table, Tile, Tiles

GRAPH_CONFIG: Any = {"displayModeBar": False, "showSendToCloud": False, "showTips": False, "doubleClick": "reset"}
_LONGEST_PLAIN_TABLE = 70
"""A table with more rows than this becomes a grid."""
_LONGEST_UNSORTED_TABLE = 10
"""So does a sortable one with more rows than this."""


def attributes(**values: object) -> Any:
    """Turn data_x and aria_x into the data-x and aria-x that HTML wants, leaving out any that is None."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def save_button(kind: str, title: str, **more: Any) -> html.Button:
    """Make the button that downloads a chart or a table as a file of this `kind`."""
    return html.Button(
        kind.upper(),
        className="save",
        **attributes(data_save=kind, aria_label=f"Download {title} as {kind.upper()}"),
        **more,
    )


def card(title: str, hint: str, *, slot: str, span: int, buttons: list[Any], body: Any) -> html.Section:
    """Frame a chart or a table with its title, buttons and hint. The title and the hint are slots too."""
    head = html.Div([html.H2(title, id=f"{slot}-title", className="term"), *buttons], className="card-head")
    return html.Section([head, html.P(hint, id=f"{slot}-hint", className="hint"), body], className=f"card span-{span}")


def _chart(chart: Chart, slot: str) -> html.Section:
    graph = dcc.Graph(id=slot, figure=chart.figure, config=GRAPH_CONFIG, responsive=True, style={"height": "100%"})
    plot = html.Div(graph, className="plot", style={"--height": f"{chart.height}px"})
    enlarge = attributes(data_action="enlarge", aria_label="Enlarge this chart", aria_pressed="false")
    buttons = [
        *(save_button(kind, "this chart") for kind in ("png", "csv")),
        html.Button(className="save", title="Enlarge", **enlarge),
    ]
    return card(chart.title, chart.caption, slot=slot, span=chart.span, buttons=buttons, body=plot)


def _d3_format(values: pd.Series) -> str:
    """Choose a format for a column: whole numbers or tenths where that loses nothing, or else four figures."""
    for places in (0, 1):
        if values.round(places).equals(values):
            return f",.{places}f"
    return ",.4r"


def _grid(table: Table) -> dag.AgGrid:
    """Draw a long table as a grid, which scrolls and sorts."""
    frame = table.displayed
    words = table.text_columns()
    columns = []
    for index, (name, values) in enumerate(frame.items()):
        column: dict[str, Any] = {"field": f"c{index}", "headerName": name, "cellDataType": False}
        if index not in words:
            column["type"] = "rightAligned"
        if values.dtype.kind == "f":
            digits = ".3f" if name in table.p_values else _d3_format(values)
            column["valueFormatter"] = {"function": f"params.value == null ? '–' : d3.format('{digits}')(params.value)"}
        columns.append(column)
    rows = json.loads(frame.set_axis([column["field"] for column in columns], axis=1).to_json(orient="records"))
    options = {"rowHeight": 28, "headerHeight": 32, "enableCellTextSelection": True}
    # A screen reader needs every column to be there, also of a grid that is off the screen.
    options |= {"suppressColumnVirtualisation": True, "suppressContentVisibilityAuto": True}
    return dag.AgGrid(
        rowData=rows,
        columnDefs=columns,
        defaultColDef={"flex": 1, "minWidth": 96},
        dashGridOptions=options,
        style={"height": 340},
    )


def scroller(children: Any, title: str, classes: str = "", **more: Any) -> html.Div:
    """Wrap a table so that it scrolls, also from the keyboard."""
    return html.Div(
        children, className=f"table {classes}", tabIndex=0, role="group", **attributes(aria_label=title), **more
    )


def _cells(table: Table) -> Any:
    return {"head": [str(name) for name in table.displayed], "body": table.texts()}


def needs_grid(item: Item) -> bool:
    """Say whether an item is a table that is too long to be drawn plainly."""
    if not isinstance(item, Table):
        return False
    longest = _LONGEST_UNSORTED_TABLE if item.sortable else _LONGEST_PLAIN_TABLE
    return len(item.frame) > longest


def _table(table: Table, slot: str) -> html.Section:
    if needs_grid(table):
        body: Any = html.Div(_grid(table), id=slot)
    else:
        words = " ".join(f"words-{column + 1}" for column in table.text_columns())
        body = scroller(dmc.Table(data=_cells(table), id=slot, highlightOnHover=True), table.title, words)
    button = save_button("csv", "this table", id=f"{slot}-csv", **attributes(data_csv=to_csv(table.frame)))
    return card(table.title, table.hint, slot=slot, span=table.span, buttons=[button], body=body)


def _tile(tile: Tile, slot: str) -> html.Div:
    parts = [
        html.Span(tile.label, id=f"{slot}-label", className="term"),
        html.Strong(tile.value, id=slot),
        html.Small(tile.detail, id=f"{slot}-detail"),
    ]
    return html.Div(parts, className=f"tile {tile.tone}")


def _tiles(tiles: Tiles, slot: str) -> html.Div:
    classes = f"tiles span-{tiles.span}"
    if tiles.slim:
        classes += " slim"
    return html.Div([_tile(tile, f"{slot}-{index}") for index, tile in enumerate(tiles.tiles)], className=classes)


def action_button(action: Action, class_name: str = "button", children: Any = None, **more: Any) -> html.Button:
    """Make an action's button, which is disabled if the action does nothing."""
    data = attributes(
        data_set=json.dumps(dict(action.settings)) if action.settings else None,
        data_load=json.dumps(list(action.load)) if action.load else None,
        data_edit=json.dumps(dict(action.edit)) if action.edit else None,
    )
    return html.Button(children or action.label, className=class_name, disabled=not data, **data, **more)


def _actions(actions: Actions) -> html.Section:
    rows = [html.Li([action_button(action), html.Span(action.detail)]) for action in actions.actions]
    heading = [html.H2(actions.title)] if actions.title else []
    return html.Section([*heading, html.Ul(rows)], className=f"card actions span-{actions.span}")


def _note_list(notes: Notes) -> list[Any]:
    if not notes.items:
        return []
    heading = [html.H2(notes.title)] if notes.title else []
    return [*heading, html.Ul([html.Li(item) for item in notes.items])]


def _notes(notes: Notes, slot: str) -> html.Div:
    return html.Div(_note_list(notes), id=slot, className=f"notes span-{notes.span} {notes.tone or 'card'}")


def render(item: Item, slot: str) -> Any:
    """Draw an item as a component whose slots are named from `slot`."""
    match item:
        case Lead():
            return html.P(item.text, id=slot, className="lead span-12")
        case Tiles():
            return _tiles(item, slot)
        case Chart():
            return _chart(item, slot)
        case Table():
            return _table(item, slot)
        case Notes():
            return _notes(item, slot)
        case Actions():
            return _actions(item)
        case Custom():
            return item.component
    raise TypeError(f"{type(item).__name__} is not drawn in a region")


def _card_slots(title: str, hint: str, slot: str, body: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {f"{slot}-title": {"children": title}, f"{slot}-hint": {"children": hint}, slot: body}


def slots(item: Item, slot: str) -> dict[str, dict[str, Any]]:
    """Give the props that `render` would give the item's slots, at a fraction of its cost."""
    match item:
        case Lead():
            return {slot: {"children": item.text}}
        case Tiles():
            return {
                f"{slot}-{index}{part}": {"children": text}
                for index, tile in enumerate(item.tiles)
                for part, text in (("-label", tile.label), ("", tile.value), ("-detail", tile.detail))
            }
        case Chart():
            return _card_slots(item.title, item.caption, slot, {"figure": item.figure})
        case Table():
            return _card_slots(item.title, item.hint, slot, {"data": _cells(item)})
        case Notes():
            return {slot: {"children": _note_list(item)}}
    raise TypeError(f"{type(item).__name__} cannot be part of a frame")


def by_region(content: Content | Sequence[Item]) -> Content:
    """Give content by region. A bare list of items goes in the main one."""
    return content if isinstance(content, Mapping) else {"main": content}


def placed(section: str, content: Content | Sequence[Item]) -> Iterator[tuple[str, str, Item]]:
    """Yield the id of each item's region, the id of its slot, and the item."""
    for name, items in by_region(content).items():
        for position, item in enumerate(items):
            yield f"{section}-{name}", f"{section}-{name}-{position}", item
