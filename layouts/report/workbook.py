"""A report as a workbook: the headline figures on a first sheet, then a sheet for each table."""

import io
import math
import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from evt_core import InputError, limits
from layouts.content import Lead, Notes, Table
from layouts.report.document import Fact, Prose, Report

SHEET_ROWS = 1_048_575
"""Excel's, under a row of headings. A longer table goes on in further sheets."""
_IN_MEMORY = 200_000
_DATES = re.compile(r"(?i)date|from|to|as of|reached \d+")
"""The headings and labels under which text is a date."""
_DATE = re.compile(r"(?:19|[2-9]\d)\d\d-\d\d-\d\d(?: \d\d:\d\d:\d\d)?")
"""Excel has none before 1900."""
_LEVEL, _P_VALUE = "0.0##%", "[=0]0.0000;[<0.0001]0.0E+00;0.0000"


def _number_format(values: np.ndarray) -> str:
    sizes = np.abs(values[np.isfinite(values)])
    typical = float(np.median(sizes)) if len(sizes) else 0.0
    if typical >= 1000 or not (sizes % 1).any():
        return "#,##0"
    return "#,##0.00" if typical >= 2 else "#,##0.0000" if typical >= 0.001 or not typical else "0.000E+00"


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book, self._formats = book, dict[tuple[tuple[str, Any], ...], Any]()
        self._names = {"history"}  # which Excel keeps for itself

    def style(self, **properties: Any) -> Any:
        if (key := tuple(properties.items())) not in self._formats:
            self._formats[key] = self._book.add_format({"valign": "top", **properties})
        return self._formats[key]

    def name_for(self, title: str) -> str:
        stem = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).split())[:31].strip() or "Table"
        numbered = (f"{stem[:26].strip()} {number}" for number in range(2, len(self._names) + 3))
        name = next(one for one in (stem, *numbered) if one.casefold() not in self._names)
        self._names.add(name.casefold())
        return name

    def sheet(self, name: str, headings: list[str], widths: list[float]) -> Any:
        sheet = self._book.add_worksheet(name)
        for at, (heading, width) in enumerate(zip(headings, widths, strict=True)):
            sheet.set_column(at, at, width)
            sheet.write_string(0, at, heading, self.style(bold=True, bottom=1, bg_color="#e4effb", text_wrap=True))
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        return sheet

    def cell(self, sheet: Any, row: int, column: int, value: Any, style: Any, dated: bool = False) -> None:
        """Only write_string is sure to keep text as text: write takes "{=...}" for a formula whatever the options."""
        if not isinstance(value, str):
            if value is not None and not math.isnan(value):
                write = sheet.write_number if math.isfinite(value) else sheet.write_string
                write(row, column, value if math.isfinite(value) else "−" * (value < 0) + "infinite", style)
        elif dated and _DATE.fullmatch(value) and value > "1900-03":
            shown = "yyyy-mm-dd" + " hh:mm:ss" * (len(value) > 10)
            sheet.write_datetime(row, column, datetime.fromisoformat(value), self.style(num_format=shown))
        elif dated and value.isdecimal():
            sheet.write_number(row, column, int(value))  # the number of a row, where there are no dates
        elif value:
            sheet.write_string(row, column, value, style)

    def table(self, name: str, table: Table, rows: slice) -> None:
        frame, styles, widths, headings = table.frame[rows], [], list[float](), []
        for heading, column in frame.items():
            unit = table.units.get(heading)
            headings.append(f"{heading} ({unit})" if unit else str(heading))
            longest = max([len(headings[-1]) / 2 + 4, 13, *(len(one) for one in column[:200] if isinstance(one, str))])
            widths.append(min(longest + 2, 90))
            shown = _number_format(pd.to_numeric(column[:5000], errors="coerce").to_numpy(float))
            shown = (
                _LEVEL
                if str(heading).casefold() in ("level", "level of es")
                else _P_VALUE
                if heading in table.p_values
                else shown
            )
            styles.append(self.style(num_format=shown, text_wrap=longest > 88))
        sheet, dated = self.sheet(name, headings, widths), [bool(_DATES.fullmatch(str(one))) for one in frame]
        for row, values in enumerate(frame.itertuples(index=False), 1):
            for at, value in enumerate(values):
                self.cell(sheet, row, at, value, styles[at], dated[at])

    def summary(self, name: str, facts: list[Fact]) -> None:
        sheet, wrapped = (
            self.sheet(name, ["Subject", "Value", "Unit", "Note"], [38, 20, 22, 100]),
            self.style(text_wrap=True),
        )
        for row, fact in enumerate(facts, 1):
            style = self.style(text_wrap=True, align="right")
            if not isinstance(fact.value, str):
                shown = "#,##0.00" if "%" in fact.unit else _number_format(np.array([fact.value], float))
                style = self.style(num_format=_LEVEL if fact.label == "Level" else shown, bold=True)
            for at, value in enumerate((fact.label, fact.value, fact.unit, fact.note)):
                self.cell(
                    sheet, row, at, value, style if at == 1 else wrapped, at == 1 and bool(_DATES.fullmatch(fact.label))
                )


def _words(report: Report) -> Iterator[Fact]:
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
    parts = [*report.data, *report.front, *(part for chapter in report.chapters.values() for part in chapter)]
    return [one for one in parts if isinstance(one, Table) and one.in_workbook]


def workbook(report: Report) -> bytes:
    tables = _tables(report)
    if (total := sum(len(table.frame) for table in tables)) > limits.WORKBOOK_ROWS:
        raise InputError(
            f"The workbook would have {total:,} rows, and the limit is {limits.WORKBOOK_ROWS:,}. Test fewer models or "
            "dates, or download the forecasts as CSV, which has no limit."
        )
    output, large = io.BytesIO(), total > _IN_MEMORY
    with xlsxwriter.Workbook(output, {"in_memory": not large, "constant_memory": large}) as book:
        writer, sheets, contents = _Writer(book), [], []
        first = writer.name_for("Summary")
        for table in tables:
            for start in range(0, max(size := len(table.frame), 1), SHEET_ROWS):
                sheets.append((name := writer.name_for(table.title), table, slice(start, start + SHEET_ROWS)))
                part = (
                    f" Rows {start + 1:,} to {min(start + SHEET_ROWS, size):,} of {size:,}, "
                    "which is more than one sheet holds."
                )
                contents.append(
                    Fact(f"Sheet “{name}”", "", note=f"{table.title}. {table.hint}{part * (size > SHEET_ROWS)}".strip())
                )
        opening = [
            Fact(name, "", note=text)
            for name, text in {"Report": report.title, **report.about}.items()
            if name != "As of"
        ]
        doubts = [Fact("Check the data", "", note=doubt) for doubt in report.doubts]
        writer.summary(first, [*opening, *doubts, *report.facts, *_words(report), *contents])
        for name, table, rows in sheets:
            writer.table(name, table, rows)
    return output.getvalue()
