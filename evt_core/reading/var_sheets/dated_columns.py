"""A sheet of any layout, taken apart into dated columns: the values of one column for one desk, with their days.

A desk may be told by a column of labels, by a workbook's sheet, or by the headings, which `pairing` sees to. A column
of labels may also say what each row's value is, or its level.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from evt_core.data.doubts import Doubt
from evt_core.errors import InputError
from evt_core.reading.cells.headings import SUMMARY, plain, words
from evt_core.reading.cells.number_cells import cell_at, cell_text, is_missing, is_number
from evt_core.reading.checks import plausibility, reading_notes
from evt_core.reading.formats.sources import Source, every_source
from evt_core.reading.tables.number_columns import read_numbers
from evt_core.reading.tables.structure import Table
from evt_core.reading.var_sheets.labels import RISKS, VAR, Label, label_of
from evt_core.reading.var_sheets.layout import Block, Layout
from evt_core.reading.var_sheets.options import SheetOptions
from evt_core.reading.var_sheets.titles import column_unit, title_horizon, title_level
from evt_core.text.wording import counted, listed
from evt_core.types import Bools, Floats

_EXTRACTS = words("exception*, breach*, violation*, summary, notes, readme")
_FULL_SHEET_ROWS = 100
"""A workbook's sheet with fewer rows is passed over, if it is also much shorter than the longest."""
_MUCH_SHORTER = 5
"""The factor that makes one sheet much shorter than another."""
_LEADING_CELLS = 3
"""The cells of a row that are searched for a word such as 'total'."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DatedColumn:
    """The values of one column for one desk, on `days` that ascend."""

    name: str
    """The name that the user knows the column by."""
    group: tuple[str, ...]
    """The sheet and the labels that tell its desk, where the heading does not."""
    days: np.ndarray
    values: Floats
    repeated: np.ndarray
    """The days that had several different values. Each has kept its last."""
    stated: Label
    """What its cells, or the lines above the table, say of its unit and horizon."""
    currency: str
    """What a column of currencies says of its desk, if there is one."""


@dataclass(eq=False)
class SheetContents:
    """Everything that was read from a sheet, before its columns are given their roles."""

    columns: list[DatedColumn] = field(default_factory=list)
    label_columns: dict[str, str] = field(default_factory=dict)
    """The columns that could tell desks apart, each with what it was taken for."""
    level: float | None = None
    """The level of VaR that a title states."""
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def _column_name(heading: str, block: Block, *, only_column: bool) -> str:
    """Name a block's values by their measure, heading and qualifiers.

    Where the table has only one column of values and its heading says nothing, the measure takes the heading's place.
    """
    label = label_of(heading)
    forecast_of_outcome = label.role in RISKS and label_of(block.measure).is_outcome
    if not block.measure or forecast_of_outcome:
        name = heading
    elif only_column and not (label.role or label.unit):
        name = block.measure
    else:
        name = f"{block.measure} {heading}"
    if label_of(name).is_outcome:
        return name
    return f"{name} {block.qualifiers}".strip()


def _one_value_a_day(pieces: Sequence[tuple[np.ndarray, Floats]]) -> tuple[np.ndarray, Floats, np.ndarray]:
    """Join pieces of days and values. Returns the days in order, the last value of each, and those that had others."""
    days = np.concatenate([days for days, _ in pieces])
    values = np.concatenate([values for _, values in pieces])
    order = np.argsort(days, kind="stable")
    days = days[order]
    values = values[order]
    last_of_day = np.append(days[1:] != days[:-1], True)
    overridden = ~last_of_day[:-1] & (values[1:] != values[:-1])
    return days[last_of_day], values[last_of_day], np.unique(days[:-1][overridden])


def _is_summary_row(table: Table, row: int, last_dated: int) -> bool:
    """Whether a row with no date is a total or a footer, and not a day whose date is garbled."""
    texts = [cell_text(cell) for cell in table.rows[row][:_LEADING_CELLS] if cell != ""]
    starts_like_a_date = bool(texts) and any(map(str.isdigit, texts[0])) and not is_number(texts[0])
    if row > last_dated and not starts_like_a_date:
        return True
    return any(SUMMARY.search(plain(text)) for text in texts)


def _doubt_unread_rows(layout: Layout, column: int, values: Floats, dated: Bools) -> list[Doubt]:
    """Doubt a column's cells that are not numbers, and its outcomes that have no date."""
    table = layout.table
    name = layout.names[column]
    reading_notes.check_ending(layout.source, column, values)
    garbled = dated & np.isnan(values)
    garbled[garbled] = [not is_missing(cell_at(table.rows[row], column)) for row in np.flatnonzero(garbled)]
    undated = np.zeros(len(values), bool)
    if label_of(name).role not in RISKS:
        last_dated = int(np.flatnonzero(dated).max(initial=-1))
        for row in np.flatnonzero(~dated & ~np.isnan(values)).tolist():
            undated[row] = not _is_summary_row(table, row, last_dated)
    doubts = []
    for rows, fault in ((garbled, f"a “{name}” that is not a number"), (undated, "figures but no valid date")):
        if rows.any():
            text = (
                f"Left out {counted(int(rows.sum()), 'row')} with {fault} ({reading_notes.row_numbers(table, rows)})."
            )
            doubts.append(Doubt(f"{text} A violation could be among them.", keep={"accept": "rows"}))
    return doubts


def _read_table(layout: Layout, sheet: str, contents: SheetContents) -> None:
    """Add one table's columns, notes and doubts to `contents`. `sheet` is named only where there are several."""
    table = layout.table
    file_options = layout.options.file
    blocks = list(layout.blocks())
    columns = [
        column for column in layout.free if table.contents[column] == "number" or label_of(layout.names[column]).role
    ]
    # Where neither the headings nor the rows say what the values are, the name of the sheet may.
    named_by_sheet = sheet and not layout.measure and not any(label_of(layout.names[column]).role for column in columns)
    sheet_group = (sheet,) if sheet and _is_a_desk(layout) else ()
    currencies = {block.desk: layout.currency_of(block.rows) for block in blocks}

    for column in columns:
        values = read_numbers(table, column, file_options, layout.source.separator)[0]
        dates = layout.dates_for(column)
        if np.isnan(values).all():
            continue
        heading = f"{sheet} {layout.names[column]}" if named_by_sheet else layout.names[column]
        label = label_of(heading)
        dated = np.ones(len(values), bool) if dates is None else ~np.isnat(dates)
        if (label.role and not label.aside) or layout.measure or layout.given_meaning(column):
            contents.doubts += _doubt_unread_rows(layout, column, values, dated)

        pieces: dict[tuple[str, tuple[str, ...]], list[tuple[np.ndarray, Floats]]] = {}
        for block in blocks:
            known = ~np.isnan(values[block.rows]) & dated[block.rows]
            if known.any():
                days = np.arange(1, len(block.rows) + 1) if dates is None else dates[block.rows]
                name = _column_name(heading, block, only_column=len(columns) == 1)
                pieces.setdefault((name, block.desk), []).append((days[known], values[block.rows][known]))

        stated = replace(column_unit(table, column), days=title_horizon(table))
        for (name, desk), desk_pieces in pieces.items():
            days, desk_values, repeated = _one_value_a_day(desk_pieces)
            dated_column = DatedColumn(
                name=name,
                group=(*sheet_group, *desk),
                days=days,
                values=desk_values,
                repeated=repeated,
                stated=stated,
                currency=currencies[desk],
            )
            contents.columns.append(dated_column)

    contents.label_columns |= layout.label_columns
    contents.level = contents.level or title_level(table)
    if layout.dates is None:
        contents.notes.append("There are no dates, so the rows are taken to run oldest first.")
        contents.doubts += plausibility.of_unread_dates(table, file_options)


def _roles(layout: Layout) -> set[str]:
    """Collect the roles that a table's headings and measures name."""
    names = [layout.names[column] for column in layout.free]
    if layout.measure:
        names += layout.measure.labels
    return {label.role for label in map(label_of, names) if label.role and not label.aside}


def _is_a_desk(layout: Layout) -> bool:
    """Whether a workbook's sheet has both forecasts and outcomes, and so is a desk by itself."""
    roles = _roles(layout)
    return VAR in roles and bool(roles - set(RISKS))


def _sheets_to_read(layouts: list[Layout]) -> list[Layout]:
    """Choose every sheet of a workbook that speaks of VaR or P&L, but for summaries and lists of exceptions."""
    relevant = [layout for layout in layouts if _roles(layout) or label_of(layout.source.sheet).role] or layouts[:1]
    dated = [layout for layout in relevant if layout.dates is not None] or relevant
    longest = max(len(layout.rows) for layout in dated)

    def is_full(layout: Layout) -> bool:
        rows = len(layout.rows)
        long_enough = rows >= _FULL_SHEET_ROWS or rows > longest / _MUCH_SHORTER
        extract = rows < longest and _EXTRACTS.search(plain(layout.source.sheet))
        return long_enough and not extract

    return [layout for layout in dated if is_full(layout)]


def _sheets_note(layouts: list[Layout], read: list[Layout]) -> str:
    """Say which sheets of a workbook were read, and which were not."""
    noun = "sheets" if len(read) > 1 else "sheet"
    note = f"Read the {noun} {listed([layout.source.sheet for layout in read])}"
    passed_over = [layout.source.sheet for layout in layouts if layout not in read]
    if passed_over:
        note += f", and not {listed(passed_over)}"
    return f"{note}."


def read_contents(data: bytes | Source, options: SheetOptions) -> SheetContents:
    """Read a file's table, or every sheet of a workbook that bears on VaR, into dated columns."""
    contents = SheetContents()
    sources = [data] if isinstance(data, Source) else every_source(data, options.file)
    layouts = [Layout(source, options) for source in sources]
    if len(layouts) > 1:
        read = _sheets_to_read(layouts)
        contents.notes.append(_sheets_note(layouts, read))
        layouts = read
    for layout in layouts:
        _read_table(layout, layout.source.sheet if len(layouts) > 1 else "", contents)
    if len({column.days.dtype.kind for column in contents.columns}) > 1:
        raise InputError("Some of the sheets have dates and some have none. Name one with the option sheet.")
    contents.notes = list(dict.fromkeys(contents.notes))
    contents.doubts = list({doubt.text: doubt for doubt in contents.doubts}.values())
    return contents
