"""A report as a workbook: the headline figures on a first sheet, then a sheet for each table."""

import io
import math
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xlsxwriter

from evt_core import InputError, limits
from layouts.content import Lead, Notes, Table
from layouts.report.document import Fact, Prose, Report

SHEET_ROWS = 1_048_575
"""The rows that Excel allows under a row of headings. A longer table goes on in further sheets."""
_IN_MEMORY = 200_000
"""A workbook with more rows than this is written row by row, and not held in memory."""
_DATES = re.compile(r"(?i)date|from|to|as of|reached \d+")
"""The headings and labels under which text is a date."""
_DATE = re.compile(r"(?:19|[2-9]\d)\d\d-\d\d-\d\d(?: \d\d:\d\d:\d\d)?")
"""A date that Excel can hold: it has none before 1900."""
_FIRST_MONTH = "1900-03"
"""Earlier dates stay text, since Excel takes 1900 for a leap year."""
_LEVEL_FORMAT = "0.0##%"
_P_VALUE_FORMAT = "[=0]0.0000;[<0.0001]0.0E+00;0.0000"

# The typical size from which a column has no decimals, two and four. Under the last it has an exponent.
_NO_PLACES_FROM = 1000
_TWO_PLACES_FROM = 2
_FOUR_PLACES_FROM = 0.001

_LONGEST_SHEET_NAME = 31
"""Excel's limit."""
_LONGEST_NUMBERED_STEM = 26
"""A name that is taken already is cut to this, to leave room for a number."""

# The widths of a column's text, in characters. Longer text wraps.
_NARROWEST_TEXT = 13
_WIDEST_TEXT = 88
_PADDING = 2
# The first rows of a column, from which its width and its format are chosen.
_ROWS_FOR_WIDTH = 200
_ROWS_FOR_FORMAT = 5000


def _number_format(values: np.ndarray) -> str:
    """Choose a format that suits the typical size of these values."""
    sizes = np.abs(values[np.isfinite(values)])
    typical = float(np.median(sizes)) if len(sizes) else 0.0
    all_whole = not (sizes % 1).any()
    if typical >= _NO_PLACES_FROM or all_whole:
        return "#,##0"
    if typical >= _TWO_PLACES_FROM:
        return "#,##0.00"
    if typical >= _FOUR_PLACES_FROM or typical == 0:
        return "#,##0.0000"
    return "0.000E+00"


def _column_format(table: Table, name: object, column: pd.Series) -> str:
    if str(name).casefold() in ("level", "level of es"):
        return _LEVEL_FORMAT
    if name in table.p_values:
        return _P_VALUE_FORMAT
    return _number_format(pd.to_numeric(column[:_ROWS_FOR_FORMAT], errors="coerce").to_numpy(float))


def _fact_format(fact: Fact) -> str:
    if fact.label == "Level":
        return _LEVEL_FORMAT
    if "%" in fact.unit:
        return "#,##0.00"
    return _number_format(np.array([fact.value], float))


def _text_width(heading: str, column: pd.Series) -> float:
    """Find the characters that a column needs, if its heading takes two lines."""
    lengths = [len(value) for value in column[:_ROWS_FOR_WIDTH] if isinstance(value, str)]
    return max([len(heading) / 2 + 4, _NARROWEST_TEXT, *lengths])


class _Writer:
    """Writes the sheets of one workbook, and keeps their names distinct and their styles shared."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._names = {"history"}  # which Excel keeps for itself

    def style(self, **properties: Any) -> Any:
        """Give the workbook's format with these properties, which is made only once."""
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "top", **properties})
        return self._formats[key]

    def name_for(self, title: str) -> str:
        """Reserve a name for a sheet, as near its title as Excel allows."""
        words = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).split()
        stem = " ".join(words)[:_LONGEST_SHEET_NAME].strip() or "Table"
        name = stem
        number = 1
        while name.casefold() in self._names:
            number += 1
            name = f"{stem[:_LONGEST_NUMBERED_STEM].strip()} {number}"
        self._names.add(name.casefold())
        return name

    def sheet(self, name: str, headings: list[str], widths: list[float]) -> Any:
        """Add a sheet whose row of headings stays in view, and is printed on every page."""
        sheet = self._book.add_worksheet(name)
        for column, (heading, width) in enumerate(zip(headings, widths, strict=True)):
            sheet.set_column(column, column, width)
            sheet.write_string(0, column, heading, self.style(bold=True, bottom=1, bg_color="#e4effb", text_wrap=True))
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        return sheet

    def cell(self, sheet: Any, row: int, column: int, value: Any, *, style: Any, dated: bool = False) -> None:
        """Write a value by its type, and leave the cell empty if there is none. `dated` text may be a date."""
        if not isinstance(value, str):
            if value is None or math.isnan(value):
                return
            if math.isfinite(value):
                sheet.write_number(row, column, value, style)
            else:
                sheet.write_string(row, column, "−infinite" if value < 0 else "infinite", style)
        elif dated and _DATE.fullmatch(value) and value > _FIRST_MONTH:
            date_format = "yyyy-mm-dd hh:mm:ss" if ":" in value else "yyyy-mm-dd"
            sheet.write_datetime(row, column, datetime.fromisoformat(value), self.style(num_format=date_format))
        elif dated and value.isdecimal():
            sheet.write_number(row, column, int(value))  # the number of a row, where there are no dates
        elif value:
            # Only write_string is sure to keep text as text: write takes "{=...}" for a formula whatever the options.
            sheet.write_string(row, column, value, style)

    def table(self, name: str, table: Table, rows: slice) -> None:
        """Write these rows of a table as a sheet."""
        frame = table.frame[rows]
        headings = []
        widths = []
        styles = []
        for label, values in frame.items():
            unit = table.units.get(label)
            heading = f"{label} ({unit})" if unit else str(label)
            width = _text_width(heading, values)
            headings.append(heading)
            widths.append(min(width, _WIDEST_TEXT) + _PADDING)
            styles.append(self.style(num_format=_column_format(table, label, values), text_wrap=width > _WIDEST_TEXT))
        sheet = self.sheet(name, headings, widths)
        dated = [bool(_DATES.fullmatch(str(label))) for label in frame]
        for row, values in enumerate(frame.itertuples(index=False), 1):
            for column, value in enumerate(values):
                self.cell(sheet, row, column, value, style=styles[column], dated=dated[column])

    def summary(self, name: str, facts: list[Fact]) -> None:
        """Write the first sheet, with a row for each fact."""
        sheet = self.sheet(name, ["Subject", "Value", "Unit", "Note"], [38, 20, 22, 100])
        wrapped = self.style(text_wrap=True)
        for row, fact in enumerate(facts, 1):
            if isinstance(fact.value, str):
                value_style = self.style(text_wrap=True, align="right")
            else:
                value_style = self.style(num_format=_fact_format(fact), bold=True)
            self.cell(sheet, row, 0, fact.label, style=wrapped)
            self.cell(sheet, row, 1, fact.value, style=value_style, dated=bool(_DATES.fullmatch(fact.label)))
            self.cell(sheet, row, 2, fact.unit, style=wrapped)
            self.cell(sheet, row, 3, fact.note, style=wrapped)


def _words(report: Report) -> Iterator[Fact]:
    """Yield the report's sentences, paragraphs and notes, as rows of the first sheet."""
    for name, parts in {"Answer": report.front, **report.chapters}.items():
        for part in parts:
            match part:
                case Lead():
                    yield Fact(name, "", note=part.text)
                case Prose():
                    yield Fact(part.heading.rstrip(".") or name, "", note=part.text)
                case Notes():
                    yield from (Fact(part.title or name, "", note=note) for note in part.items)


def _tables(report: Report) -> list[Table]:
    """List the tables that get a sheet, in order."""
    parts = [*report.data, *report.front, *(part for chapter in report.chapters.values() for part in chapter)]
    return [part for part in parts if isinstance(part, Table) and part.in_workbook]


class _TableSheet(NamedTuple):
    """A sheet that holds a table from the row `start` on, for as many rows as fit."""

    name: str
    table: Table
    start: int

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + SHEET_ROWS)

    @property
    def description(self) -> Fact:
        """Its line in the first sheet's list of contents."""
        size = len(self.table.frame)
        note = f"{self.table.title}. {self.table.hint}"
        if size > SHEET_ROWS:
            last = min(self.start + SHEET_ROWS, size)
            note += f" Rows {self.start + 1:,} to {last:,} of {size:,}, which is more than one sheet holds."
        return Fact(f"Sheet “{self.name}”", "", note=note.strip())


def _summary_facts(report: Report, sheets: list[_TableSheet]) -> list[Fact]:
    about = {"Report": report.title, **report.about}
    # "As of" is among the report's facts, where it is a date.
    opening = [Fact(name, "", note=text) for name, text in about.items() if name != "As of"]
    doubts = [Fact("Check the data", "", note=doubt) for doubt in report.doubts]
    return [*opening, *doubts, *report.facts, *_words(report), *(sheet.description for sheet in sheets)]


def workbook(report: Report) -> bytes:
    """Write a report as an Excel file. One with too many rows is refused."""
    tables = _tables(report)
    total = sum(len(table.frame) for table in tables)
    if total > limits.WORKBOOK_ROWS:
        raise InputError(
            f"The workbook would have {total:,} rows, and the limit is {limits.WORKBOOK_ROWS:,}. Test fewer models or "
            "dates, or download the forecasts as CSV, which has no limit."
        )
    output = io.BytesIO()
    large = total > _IN_MEMORY
    with xlsxwriter.Workbook(output, {"in_memory": not large, "constant_memory": large}) as book:
        writer = _Writer(book)
        summary_name = writer.name_for("Summary")
        sheets = [
            _TableSheet(writer.name_for(table.title), table, start)
            for table in tables
            for start in range(0, max(len(table.frame), 1), SHEET_ROWS)  # an empty table has a sheet too
        ]
        writer.summary(summary_name, _summary_facts(report, sheets))
        for sheet in sheets:
            writer.table(sheet.name, sheet.table, sheet.rows)
    return output.getvalue()
