"""A report as one HTML file, which opens offline and prints on A4 or Letter."""

import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files

from layouts.content import Chart, Lead, Notes, Table, Tile, Tiles
from layouts.report.document import Part, Prose, Report

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_SIGNATURES = "<div class=signed><span>Prepared by</span><span>Reviewed by</span><span>Date</span></div>"
_KEPT_WHOLE = 16
"""Rows of a table that is never split between pages."""
_MOST_DOUBTS = 8
"""On the first page. All are listed at the end."""


def _cell(text: str, tag: str, words: bool, tone: str) -> str:
    """A second line is a detail of the first."""
    first, _, detail = escape(text).partition("\n")
    classes = " ".join(
        [tone] * bool(tone) + ["words"] * words + ["long"] * (words and max(map(len, first.split()), default=0) > 24)
    )
    opening = f'<{tag} class="{classes}">' if classes else f"<{tag}>"
    return f"{opening}{first}{f'<small>{detail}</small>' * bool(detail)}</{tag}>"


def _table(table: Table) -> str:
    words, headings = table.text_columns(), list(table.displayed)

    def row(cells: Sequence[object], number: int | None = None) -> str:
        tones = ["" if number is None or name not in table.tones else table.tones[name][number] for name in headings]
        tag = "th" if number is None else "td"
        return f"<tr>{''.join(_cell(str(cell), tag, at in words, tones[at]) for at, cell in enumerate(cells))}</tr>"

    body = "".join(row(cells, number) for number, cells in enumerate(table.texts()))
    return (
        f'<div class="table{" whole" * (len(table.displayed) <= _KEPT_WHOLE)}">{_caption(table)}'
        f"<table><thead>{row(headings)}</thead><tbody>{body}</tbody></table></div>"
    )


def _caption(item: Chart | Table) -> str:
    return f"<h3>{escape(item.title)}</h3>" + f"<p class=hint>{escape(item.hint)}</p>" * bool(item.hint)


def _tile(tile: Tile) -> str:
    return (
        f'<div class="tile {tile.tone}{" long" * (len(tile.value) > 12)}">{escape(tile.label)}'
        f"<b>{escape(tile.value)}</b> <small>{escape(tile.detail)}</small></div>"
    )


def _notes(notes: Notes) -> str:
    heading = f"<h3>{escape(notes.title)}</h3>" * bool(notes.title)
    body = f"{heading}<ul>{''.join(f'<li>{escape(note)}</li>' for note in notes.items)}</ul>"
    return f'<div class="box {notes.tone or "plain"}">{body}</div>' if notes.tone or notes.title else body


def _html(part: Part) -> str:
    match part:
        case Lead():
            return f"<p class=lead>{escape(part.text)}</p>"
        case Prose():
            return f"<p>{f'<b>{escape(part.heading)}</b> ' * bool(part.heading)}{escape(part.text)}</p>"
        case Tiles():
            return f'<div class="tiles{" slim" * part.slim}">{"".join(map(_tile, part.tiles))}</div>'
        case Chart():
            figure = json.dumps(part.figure).replace("<", "\\u003c")
            return (
                f'<figure>{_caption(part)}<div class=plot style="height:{part.height}px"></div>'
                f'<script type="application/json">{figure}</script></figure>'
            )
        case Table():
            return _table(part)
        case Notes() if part.items:
            return _notes(part)
    return ""


def _chapter(name: str, parts: Sequence[Part]) -> str:
    """Its heading, and a sentence that only introduces, stay on the page of the first thing that they introduce."""
    drawn = [(part, text) for part in parts if (text := _html(part))]
    if not drawn:
        return ""
    opening = 2 if isinstance(drawn[0][0], Lead) else 1
    first, rest = ("".join(text for _, text in some) for some in (drawn[:opening], drawn[opening:]))
    long = any(isinstance(part, Table) and len(part.displayed) > _KEPT_WHOLE for part, _ in drawn[:opening])
    return f"<section><div{' class=whole' * (not long)}><h2>{escape(name)}</h2>{first}</div>{rest}</section>"


def _front(report: Report) -> str:
    about = "".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in report.about.items())
    doubts, more = [*report.doubts[:_MOST_DOUBTS]], len(report.doubts) - _MOST_DOUBTS
    doubts += [f"{more} more, listed on the last pages."] * (more > 0)
    parts = [Notes(doubts, title="▲ Check the data before relying on this report"), *report.front]
    return (
        f"<section class=front><p class=kind>{escape(report.kind)}</p><h1>{escape(report.name)}</h1>"
        f"<dl>{about}</dl>{''.join(map(_html, parts))}</section>"
    )


def _footer(text: str) -> str:
    """Every character is escaped, so that a name can end neither the string nor the stylesheet."""
    codes = "".join(f"\\{ord(letter):06x}" for letter in (text if len(text) <= 100 else f"{text[:99]}…"))
    return f'@page{{@bottom-left{{content:"{codes}"}}}}'


def html_report(report: Report) -> bytes:
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    style, script = ((files("layouts.report") / name).read_text(encoding="utf-8") for name in ("paper.css", "paper.js"))
    overflow = [Notes(report.doubts, "")] * (len(report.doubts) > _MOST_DOUBTS)
    chapters = {**report.chapters, "Every doubt about the data": overflow}
    *earlier, last = [_front(report), *filter(None, (_chapter(*pair) for pair in chapters.items()))]
    body = f"{''.join(earlier)}<div class=whole>{last}{_SIGNATURES}</div>"
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        '<meta http-equiv="Content-Security-Policy" '
        f'content="{_POLICY}"><title>{escape(report.title)}</title><style>{style}{_footer(report.title)}</style></head>'
        f"<body><main>{body}</main><script>{plotly}</script><script>{script}</script></body></html>"
    ).encode(errors="replace")
