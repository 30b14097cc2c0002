"""Content as Dash components.

A component with an id is a slot. When a new result has the same shape as the last, the browser updates only the
slots that changed, and charts redraw in place. A frame of a film is nothing but slots.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import dcc, html

from evt_core.text.export import to_csv
from layouts.content import Action, Actions, Chart, Content, Custom, Item, Lead, Notes, Table, Tiles

GRAPH_CONFIG: Any = {"displayModeBar": False, "showSendToCloud": False, "showTips": False, "doubleClick": "reset"}
_LONGEST_PLAIN_TABLE = 70


def attributes(**values: object) -> Any:
    """data_x and aria_x as the data-x and aria-x that HTML wants."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def save_button(kind: str, title: str, **more: Any) -> html.Button:
    return html.Button(
        kind.upper(),
        className="save",
        **attributes(data_save=kind, aria_label=f"Download {title} as {kind.upper()}"),
        **more,
    )


def card(title: str, hint: str, slot: str, span: int, buttons: list[Any], body: Any) -> html.Section:
    head = html.Div([html.H2(title, id=f"{slot}-title", className="term"), *buttons], className="card-head")
    return html.Section([head, html.P(hint, id=f"{slot}-hint", className="hint"), body], className=f"card span-{span}")


def _chart(chart: Chart, slot: str) -> html.Section:
    graph = dcc.Graph(id=slot, figure=chart.figure, config=GRAPH_CONFIG, responsive=True, style={"height": "100%"})
    plot = html.Div(graph, className="plot", style={"--height": f"{chart.height}px"})
    about = attributes(data_action="enlarge", aria_label="Enlarge this chart", aria_pressed="false")
    buttons = [
        *(save_button(kind, "this chart") for kind in ("png", "csv")),
        html.Button(className="save", title="Enlarge", **about),
    ]
    return card(chart.title, chart.caption, slot, chart.span, buttons, plot)


def _grid(table: Table) -> dag.AgGrid:
    """Long tables scroll and sort."""
    frame, words = table.displayed, table.text_columns()
    columns = []
    for i, (name, values) in enumerate(frame.items()):
        column: dict[str, Any] = {"field": f"c{i}", "headerName": name, "cellDataType": False}
        if i not in words:
            column["type"] = "rightAligned"
        if values.dtype.kind == "f":
            rounded = (f",.{places}f" for places in (0, 1) if values.round(places).equals(values))
            digits = ".3f" if name in table.p_values else next(rounded, ",.4r")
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
    return html.Div(
        children, className=f"table {classes}", tabIndex=0, role="group", **attributes(aria_label=title), **more
    )


def _cells(table: Table) -> Any:
    return {"head": [str(name) for name in table.displayed], "body": table.texts()}


def needs_grid(item: Item) -> bool:
    return isinstance(item, Table) and len(item.frame) > (10 if item.sortable else _LONGEST_PLAIN_TABLE)


def _table(table: Table, slot: str) -> html.Section:
    if needs_grid(table):
        body: Any = html.Div(_grid(table), id=slot)
    else:
        words = " ".join(f"words-{column + 1}" for column in table.text_columns())
        body = scroller(dmc.Table(data=_cells(table), id=slot, highlightOnHover=True), table.title, words)
    button = save_button("csv", "this table", id=f"{slot}-csv", **attributes(data_csv=to_csv(table.frame)))
    return card(table.title, table.hint, slot, table.span, [button], body)


def _tiles(tiles: Tiles, slot: str) -> html.Div:
    return html.Div(
        [
            html.Div(
                [
                    html.Span(tile.label, id=f"{slot}-{i}-label", className="term"),
                    html.Strong(tile.value, id=f"{slot}-{i}"),
                    html.Small(tile.detail, id=f"{slot}-{i}-detail"),
                ],
                className=f"tile {tile.tone}",
            )
            for i, tile in enumerate(tiles.tiles)
        ],
        className=f"tiles span-{tiles.span}" + " slim" * tiles.slim,
    )


def action_button(action: Action, class_name: str = "button", children: Any = None, **more: Any) -> html.Button:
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
    heading = [html.H2(notes.title)] if notes.title else []
    return [*heading, html.Ul([html.Li(item) for item in notes.items])] if notes.items else []


def _notes(notes: Notes, slot: str) -> html.Div:
    return html.Div(_note_list(notes), id=slot, className=f"notes span-{notes.span} {notes.tone or 'card'}")


def render(item: Item, slot: str) -> Any:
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


def slots(item: Item, slot: str) -> dict[str, dict[str, Any]]:
    """The props that `render` would give the item's slots, at a fraction of its cost."""
    match item:
        case Lead():
            return {slot: {"children": item.text}}
        case Tiles():
            return {
                f"{slot}-{i}{part}": {"children": text}
                for i, tile in enumerate(item.tiles)
                for part, text in (("-label", tile.label), ("", tile.value), ("-detail", tile.detail))
            }
        case Chart() | Table():
            hint, body = (
                (item.caption, {"figure": item.figure})
                if isinstance(item, Chart)
                else (item.hint, {"data": _cells(item)})
            )
            return {f"{slot}-title": {"children": item.title}, f"{slot}-hint": {"children": hint}, slot: body}
        case Notes():
            return {slot: {"children": _note_list(item)}}
    raise TypeError(f"{type(item).__name__} cannot be part of a frame")


def by_region(content: Content | Sequence[Item]) -> Content:
    return content if isinstance(content, Mapping) else {"main": content}


def placed(section: str, content: Content | Sequence[Item]) -> Iterator[tuple[str, str, Item]]:
    """Each item with the ids of its region and its slot."""
    for name, items in by_region(content).items():
        for position, item in enumerate(items):
            yield f"{section}-{name}", f"{section}-{name}-{position}", item
