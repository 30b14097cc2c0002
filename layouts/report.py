"""The report to hand on: one HTML file that opens offline, or a workbook."""

import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import pandas as pd
import xlsxwriter

from layouts.content import Chart, Custom, Item, Lead, Notes, Table, Tiles

Chapters = Mapping[str, Sequence[Item]]

_EXCEL_ROWS = 1_048_575
_STYLE = """
body{font:14px/1.5 Inter,"Segoe UI",system-ui,sans-serif;color:#101828;background:#fff;width:720px;margin:32px auto}
h1{font-size:26px;margin:0 0 12px;overflow-wrap:anywhere}h3{font-size:14px;margin:18px 0 0}
h2{font-size:18px;margin:28px 0 8px;border-bottom:2px solid #2479c9;break-after:avoid}
.lead{font-size:16px}.hint,small{color:#596579;font-size:12px;margin:0 0 4px;white-space:pre-line}
.tiles{display:flex;gap:8px}.tiles div{flex:1;border:1px solid #d6dce5;border-radius:8px;padding:8px;font-size:12px}
.tiles:has(>:nth-child(6)){display:grid;grid-template-columns:repeat(3,1fr)}
.tiles b{display:block;font-size:20px}.tiles small{font-size:10.5px}
table{border-collapse:collapse;width:100%;font-size:11px;font-variant-numeric:tabular-nums}
th,td{text-align:right;padding:3px 5px;border-bottom:1px solid #e4e8ee}.words{text-align:left;overflow-wrap:break-word}
.warn{background:#fdf2d9;color:#7d4e00;border:1px solid;border-radius:8px;padding:0 12px}.warn h3{margin-top:10px}
figure,tr,.tiles,.short{break-inside:avoid;margin:0}h3,.hint{break-after:avoid}
@page{size:A4;margin:14mm 9mm}@media print{body{margin:0 auto}}
"""
_DRAW = """for (const node of document.querySelectorAll("figure script")) {
  const figure = JSON.parse(node.textContent);
  const config = {displayModeBar: false, showSendToCloud: false};
  Plotly.newPlot(node.previousElementSibling, figure.data, figure.layout, config);
}"""


def _table_html(table: Table) -> str:
    words = table.text_columns()

    def row(cells: Sequence[object], tag: str) -> str:
        return (
            "<tr>"
            + "".join(
                f"<{tag}{' class=words' * (i in words)}>{escape(str(cell))}</{tag}>" for i, cell in enumerate(cells)
            )
            + "</tr>"
        )

    head = f"<thead>{row(list(table.displayed), 'th')}</thead>"
    body = "".join(row(cells, "td") for cells in table.texts())
    heading = f"<h3>{escape(table.title)}</h3><p class=hint>{escape(table.hint)}</p>"
    return f"<section{' class=short' * (len(table.frame) < 20)}>{heading}<table>{head}{body}</table></section>"


def _html(item: Item) -> str:
    match item:
        case Lead():
            return f"<p class=lead>{escape(item.text)}</p>"
        case Tiles():
            tiles = (
                f"<div>{escape(t.label)}<b>{escape(t.value)}</b><small>{escape(t.detail)}</small></div>"
                for t in item.tiles
            )
            return f"<div class=tiles>{''.join(tiles)}</div>"
        case Chart():
            figure = json.dumps(item.figure).replace("<", "\\u003c")
            return (
                f"<figure><h3>{escape(item.title)}</h3><p class=hint>{escape(item.hint)}</p>"
                f'<div style="height:{item.height}px"></div><script type="application/json">{figure}</script></figure>'
            )
        case Table():
            return _table_html(item)
        case Custom(table=Table() as table):
            return _table_html(table)
        case Notes() if item.items:
            notes = f"<ul>{''.join(f'<li>{escape(note)}</li>' for note in item.items)}</ul>"
            return f"<div class=warn><h3>{escape(item.title)}</h3>{notes}</div>" if item.title else notes
    return ""


def html_report(title: str, chapters: Chapters) -> bytes:
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    body = "".join(f"<h2>{escape(name)}</h2>{''.join(map(_html, items))}" for name, items in chapters.items())
    policy = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" '
        f'content="{policy}">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>"
        f"<body><h1>{escape(title)}</h1>{body}<script>{plotly}</script><script>{_DRAW}</script></body></html>"
    ).encode(errors="replace")


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "infinite"
    return value


def _write_sheet(book: Any, name: str, frame: pd.DataFrame) -> None:
    taken = {sheet.name for sheet in book.worksheets()}
    name = re.sub(r"[\[\]:*?/\\']", " ", name)[:27].strip()
    sheet = book.add_worksheet(f"{name} {len(taken)}" if name in taken else name)
    sheet.write_row(0, 0, [str(heading) for heading in frame], book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 0)
    for i, (heading, column) in enumerate(frame.items()):
        longest = max([len(str(heading)), 10, *(len(value) for value in column[:200] if isinstance(value, str))])
        sheet.set_column(i, i, min(longest + 2, 110))
    for number, row in enumerate(frame.to_numpy(object)[:_EXCEL_ROWS], 1):
        for column, value in enumerate(row):
            # Only write_string is sure to keep text as text: write takes "{=...}" for a formula whatever the options.
            (sheet.write_string if isinstance(value, str) else sheet.write)(number, column, _cell(value))


def workbook(title: str, chapters: Chapters, extra: Mapping[str, pd.DataFrame]) -> bytes:
    """The sentences on a first sheet, then a sheet for each table."""
    lines, tables = [("Report", title)], {}
    for name, items in chapters.items():
        for item in items:
            match item:
                case Lead():
                    lines.append((name, item.text))
                case Notes():
                    lines += [(item.title or name, note) for note in item.items]
                case Tiles():
                    lines += [(tile.label, f"{tile.value}; {tile.detail}".replace("\n", "; ")) for tile in item.tiles]
                case (Table() as table) | Custom(table=Table() as table):
                    tables[table.title] = table.frame
    output = io.BytesIO()
    with xlsxwriter.Workbook(
        output, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    ) as book:
        for name, frame in {"Summary": pd.DataFrame(lines, columns=["Subject", "Finding"]), **tables, **extra}.items():
            _write_sheet(book, name, frame)
    return output.getvalue()
