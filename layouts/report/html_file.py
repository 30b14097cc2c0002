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
"""A table of up to this many rows is never split between pages."""
_MOST_DOUBTS = 8
"""The most doubts on the first page. If there are more, all are listed at the end."""
_LONG_WORD = 24
"""A cell with a word of more characters than this is marked as long, for the stylesheet."""
_LONG_VALUE = 12
"""So is a tile with a value of more characters than this."""
_LONGEST_FOOTER = 100


def _cell(text: str, tag: str, *, holds_words: bool, tone: str) -> str:
    """Write a cell of a table. A second line is a detail of the first."""
    content, _, detail = escape(text).partition("\n")
    classes = [tone] if tone else []
    if holds_words:
        classes.append("words")
        if any(len(word) > _LONG_WORD for word in content.split()):
            classes.append("long")
    if detail:
        content += f"<small>{detail}</small>"
    opening = f'<{tag} class="{" ".join(classes)}">' if classes else f"<{tag}>"
    return f"{opening}{content}</{tag}>"


def _table(table: Table) -> str:
    word_columns = table.text_columns()
    headings = list(table.displayed)

    def row(tag: str, texts: Sequence[object], tones: Sequence[str]) -> str:
        cells = [
            _cell(str(text), tag, holds_words=column in word_columns, tone=tones[column])
            for column, text in enumerate(texts)
        ]
        return f"<tr>{''.join(cells)}</tr>"

    def tones_of(index: int) -> list[str]:
        return [table.tones[name][index] if name in table.tones else "" for name in headings]

    head = row("th", headings, [""] * len(headings))
    body = "".join(row("td", texts, tones_of(index)) for index, texts in enumerate(table.texts()))
    classes = "table whole" if len(table.displayed) <= _KEPT_WHOLE else "table"
    return f'<div class="{classes}">{_caption(table)}<table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def _caption(item: Chart | Table) -> str:
    hint = f"<p class=hint>{escape(item.hint)}</p>" if item.hint else ""
    return f"<h3>{escape(item.title)}</h3>{hint}"


def _tile(tile: Tile) -> str:
    classes = f"tile {tile.tone}"
    if len(tile.value) > _LONG_VALUE:
        classes += " long"
    return (
        f'<div class="{classes}">{escape(tile.label)}'
        f"<b>{escape(tile.value)}</b> <small>{escape(tile.detail)}</small></div>"
    )


def _notes(notes: Notes) -> str:
    heading = f"<h3>{escape(notes.title)}</h3>" if notes.title else ""
    items = "".join(f"<li>{escape(note)}</li>" for note in notes.items)
    body = f"{heading}<ul>{items}</ul>"
    return f'<div class="box {notes.tone or "plain"}">{body}</div>' if notes.tone or notes.title else body


def _html(part: Part) -> str:
    """Write one part of a report. A part that paper has no use for comes to nothing."""
    match part:
        case Lead():
            return f"<p class=lead>{escape(part.text)}</p>"
        case Prose():
            heading = f"<b>{escape(part.heading)}</b> " if part.heading else ""
            return f"<p>{heading}{escape(part.text)}</p>"
        case Tiles():
            classes = "tiles slim" if part.slim else "tiles"
            return f'<div class="{classes}">{"".join(map(_tile, part.tiles))}</div>'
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
    """Write a chapter, or nothing if it is empty.

    Its heading, and a sentence that only introduces, stay on the page of the first thing that they introduce.
    """
    drawn = [(part, text) for part in parts if (text := _html(part))]
    if not drawn:
        return ""
    opening_length = 2 if isinstance(drawn[0][0], Lead) else 1
    opening = drawn[:opening_length]
    first = "".join(text for _, text in opening)
    rest = "".join(text for _, text in drawn[opening_length:])
    may_split = any(isinstance(part, Table) and len(part.displayed) > _KEPT_WHOLE for part, _ in opening)
    wrapper = "<div>" if may_split else "<div class=whole>"
    return f"<section>{wrapper}<h2>{escape(name)}</h2>{first}</div>{rest}</section>"


def _front(report: Report) -> str:
    """Write the first page."""
    about = "".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in report.about.items())
    doubts = list(report.doubts[:_MOST_DOUBTS])
    if len(report.doubts) > _MOST_DOUBTS:
        doubts.append(f"{len(report.doubts) - _MOST_DOUBTS} more, listed on the last pages.")
    parts = [Notes(doubts, title="▲ Check the data before relying on this report"), *report.front]
    return (
        f"<section class=front><p class=kind>{escape(report.kind)}</p><h1>{escape(report.name)}</h1>"
        f"<dl>{about}</dl>{''.join(map(_html, parts))}</section>"
    )


def _footer(text: str) -> str:
    """Write the rule that prints `text` at the foot of each page.

    Every character is escaped, so that a name can end neither the string nor the stylesheet.
    """
    if len(text) > _LONGEST_FOOTER:
        text = f"{text[: _LONGEST_FOOTER - 1]}…"
    codes = "".join(f"\\{ord(letter):06x}" for letter in text)
    return f'@page{{@bottom-left{{content:"{codes}"}}}}'


def html_report(report: Report) -> bytes:
    """Write a report as one HTML file, with its styles and scripts inside it."""
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    style = (files("layouts.report") / "paper.css").read_text(encoding="utf-8")
    script = (files("layouts.report") / "paper.js").read_text(encoding="utf-8")
    chapters = dict(report.chapters)
    if len(report.doubts) > _MOST_DOUBTS:
        chapters["Every doubt about the data"] = [Notes(report.doubts, "")]
    sections = [_front(report), *(_chapter(name, parts) for name, parts in chapters.items())]
    *earlier, last = [section for section in sections if section]
    # The signatures stay with the last section, so that they never stand alone on a page.
    body = f"{''.join(earlier)}<div class=whole>{last}{_SIGNATURES}</div>"
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        '<meta http-equiv="Content-Security-Policy" '
        f'content="{_POLICY}"><title>{escape(report.title)}</title><style>{style}{_footer(report.title)}</style></head>'
        f"<body><main>{body}</main><script>{plotly}</script><script>{script}</script></body></html>"
    ).encode(errors="replace")
