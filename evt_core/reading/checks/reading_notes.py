"""The reader's account of a file: what it understood, what it dropped, and whether the file was whole."""

from dataclasses import dataclass

import numpy as np

from evt_core.data.calendar import date_text
from evt_core.data.doubts import Note
from evt_core.data.series import FEWEST_VALUES, Series
from evt_core.errors import InputError
from evt_core.reading.cells.date_columns import DateColumn
from evt_core.reading.cells.headings import TOTAL, plain
from evt_core.reading.cells.number_cells import cell_at, cell_text, is_missing
from evt_core.reading.formats.sources import Source
from evt_core.reading.options import READ_KINDS, ReadOptions
from evt_core.reading.tables.structure import Table
from evt_core.text.wording import counted, listed
from evt_core.types import Bools, Floats, Ints

MISSING_CODES = (-99.99, -999.0, -9999.0)
"""What academic data libraries write for a missing return."""
_MISSING_TEXTS = [f"{code:g}" for code in MISSING_CODES]

_FEWEST_ROWS_FOR_ENDING = 10
"""The last row of a shorter file is not judged. The last value is held against the others of this many."""
_ROWS_FOR_WIDTH = 200
_CUT_NUMBER_FACTOR = 5
"""A number was cut short if it is this many times smaller than any before it, which differ by less among themselves."""
_MOST_UNREADABLE_ROWS = 2
_MOST_UNREADABLE_SHARE = 0.2
"""More unreadable rows than both of these, the share being of the rows kept, mean that a guess was wrong."""
_FEWEST_UNREAD_AT_THE_END = 3

_ROWS_NAMED = 3
_SHEETS_NAMED = 5
_SERIES_NAMED = 6
_COLUMNS_SHOWN = 8
_FIRST_ROWS_SHOWN = 4
_LAST_ROWS_SHOWN = 3
_PREVIEW_HEADINGS = ("Row", "Date as read", "Value as read")


@dataclass(frozen=True, eq=False)
class LostRows:
    """The rows that gave no value, with a note for each cause.

    `unread` marks those that seem to hold data, and `unread_at_the_end` says whether several of them end the table.
    """

    notes: list[Note]
    unread: Bools
    unread_at_the_end: bool


def row_numbers(table: Table, rows: Bools) -> str:
    """Name the first few marked rows by their numbers in the file, as in 'rows 4, 9, 12, …'."""
    marked = np.flatnonzero(rows)
    numbers = [f"{table.row_number(row):,}" for row in marked[:_ROWS_NAMED]]
    if len(marked) > _ROWS_NAMED:
        numbers.append("…")
    noun = "rows" if len(marked) > 1 else "row"
    return f"{noun} {', '.join(numbers)}"


def _last_row_lacks_cells(table: Table, values: Floats) -> bool:
    """Whether the last row begins as a row of data does, but has fewer cells than those before it."""
    last = table.rows[-1]
    first_cell = cell_text(last[0])
    if cell_text(cell_at(table.rows[-2], 0))[:1].isdigit():
        like_data = first_cell[0].isdigit()
    else:
        like_data = not np.isnan(values[-1])
    # A footer begins with words.
    if not like_data or " " in first_cell[:6]:
        return False
    return len(last) < min(len(row) for row in table.rows[-_ROWS_FOR_WIDTH:-1])


def _last_number_is_cut(table: Table, column: int, values: Floats) -> bool:
    """Whether the file ends in a value that is far smaller than the steady ones before it, and written shorter."""
    last = table.rows[-1]
    recent = values[-_FEWEST_ROWS_FOR_ENDING:-1]
    if column != len(last) - 1 or not (recent > 0).all():
        return False
    far_smaller = 0 < values[-1] < recent.min() / _CUT_NUMBER_FACTOR
    steady = recent.min() / _CUT_NUMBER_FACTOR < recent.max() / _CUT_NUMBER_FACTOR < recent.min()
    shorter = len(cell_text(last[column])) < len(cell_text(cell_at(table.rows[-2], column)))
    return far_smaller and steady and shorter


def check_ending(source: Source, column: int, values: Floats) -> None:
    """Refuse a download that broke off in mid-line, which leaves a last row with too few cells, or half a number."""
    table = source.table
    if not source.open_ended or len(table.rows) < _FEWEST_ROWS_FOR_ENDING:
        return
    if not cell_text(table.rows[-1][0])[:1].isalnum():
        return
    if _last_row_lacks_cells(table, values) or _last_number_is_cut(table, column, values):
        raise InputError(
            f"The file is truncated: its last row ({table.first_row + len(table.rows) - 1:,}) stops short. "
            "Download it again, or delete that row."
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class _DroppedRows:
    """Masks over the table's rows, which say what the dropped ones hold."""

    blank: Bools
    missing: Bools
    """The value is empty, or a sign or code for a missing one."""
    numbered: Bools
    """The cell of the date has digits in it, and names no total."""
    elsewhere: Bools
    """The row only carries on another series, which stands beside this one with dates of its own."""


def _look_at_dropped(table: Table, column: int, date_column: int | None, dropped: Bools) -> _DroppedRows:
    blank, missing, numbered, elsewhere = np.zeros((4, len(dropped)), bool)
    side_by_side = table.contents.count("date") > 1
    for index in np.flatnonzero(dropped).tolist():
        row = table.rows[index]
        value = cell_at(row, column)
        date = cell_at(row, date_column or 0)
        blank[index] = all(cell == "" for cell in row)
        missing[index] = is_missing(value) or cell_text(value).replace(",", ".") in _MISSING_TEXTS
        numbered[index] = any(map(str.isdigit, cell_text(date))) and not TOTAL.search(plain(cell_text(date)))
        elsewhere[index] = side_by_side and value == date == ""
    return _DroppedRows(blank=blank, missing=missing, numbered=numbered, elsewhere=elsewhere)


def _check_readable(table: Table, what: str, unreadable: Bools, kept: Bools) -> None:
    """Refuse a table in which many rows have a value, or a date, that cannot be read."""
    if unreadable.sum() > max(_MOST_UNREADABLE_SHARE * kept.sum(), _MOST_UNREADABLE_ROWS):
        example = ", ".join(cell_text(cell) for cell in table.rows[unreadable.argmax()][:_COLUMNS_SHOWN])[:80]
        raise InputError(
            f"{counted(int(unreadable.sum()), 'row')} have a {what} that cannot be read like the others "
            f"({row_numbers(table, unreadable)}), such as: {example}"
        )


def lost_rows(
    table: Table, column: int, *, date_column: int | None, values: Floats, dated: Bools, selected: Bools
) -> LostRows:
    """Count the `selected` rows that give no value, by cause. Too many that cannot be read mean a wrong guess."""
    has_value = ~np.isnan(values)
    kept = selected & dated & has_value
    if kept.sum() < FEWEST_VALUES:
        raise InputError(
            f"Column {table.names[column]!r} has {counted(int(kept.sum()), 'usable value')}, "
            f"and a series needs at least {FEWEST_VALUES}."
        )
    dropped = _look_at_dropped(table, column, date_column, selected & ~kept)
    lost = selected & ~kept & ~dropped.blank & ~dropped.elsewhere
    body = kept if date_column is None else selected & dated & ~dropped.blank
    footer = lost & (np.arange(len(kept)) > np.flatnonzero(body)[-1])
    in_table = lost & ~footer
    bad_value = in_table & dated & ~dropped.missing
    bad_date = lost & ~dated & has_value
    _check_readable(table, "value", bad_value, kept)
    _check_readable(table, "date", bad_date, kept)

    blank_cause = "with nothing in it" if dropped.blank.sum() == 1 else "with nothing in them"
    causes = {
        "with no value": in_table & dated & dropped.missing,
        "whose value is not a number": bad_value,
        "with no valid date": in_table & ~dated,
        "below the table": footer,
        blank_cause: dropped.blank,
    }
    notes = [
        Note(f"Dropped {counted(int(rows.sum()), 'row')} {cause} ({row_numbers(table, rows)}).", caution=True)
        for cause, rows in causes.items()
        if rows.any()
    ]

    undated_data = bad_date & dropped.numbered
    # A footer stands apart. Rows of numbers that follow straight on are the table's own.
    end = np.flatnonzero(kept)[-1] + 1
    trailing = int(np.cumprod(undated_data[end:]).sum())
    undated_data[end + trailing :] = False
    return LostRows(notes, unread=undated_data | bad_value, unread_at_the_end=trailing >= _FEWEST_UNREAD_AT_THE_END)


def _container_clause(source: Source) -> str:
    """Say which sheet was read, or in what encoding and columns the text was."""
    if source.sheet:
        clause = f"Read the sheet “{source.sheet}”"
        others = [sheet for sheet in source.sheets if sheet != source.sheet]
        if others:
            clause += f", and not {listed(others, _SHEETS_NAMED)}"
        return clause
    special = {"none": "in one column", "aligned": "in aligned columns"}
    columns = special.get(source.separator, f"separated by {source.separator}s")
    return f"Read as {source.encoding} text, {columns}"


def _layout_note(source: Source) -> str:
    """Say what sort of file it was, and where the table stood in it."""
    if source.form:
        return f"Read as {source.form}."
    table = source.table
    opening = _container_clause(source)
    if table.layout:
        return f"{opening}. It is {table.layout}, and was turned into a row for each date."
    if table.header_row:
        note = f"{opening}, with headings in row {table.header_row}."
        skipped = table.first_row - 2
    else:
        note = f"{opening}, with no headings."
        skipped = table.first_row - 1
    if skipped:
        note += f" Skipped {counted(skipped, 'other row')} above the table."
    return note


def understood(
    source: Source, used: ReadOptions, series: Series, dating: DateColumn | None, siblings: list[dict[str, str]]
) -> list[Note]:
    """Write the notes on what the reader understood: the layout, the column and its kind, and the dates."""
    text = f"Took column “{used.column}” as {READ_KINDS[used.kind]}, with a decimal {used.decimal}."
    notes = [Note(_layout_note(source)), Note(text, caution=True)]
    if siblings:
        names = [name for sibling in siblings for name in sibling.values()]
        chosen = used.ticker or used.column
        text = f"The file holds {len(names):,} series ({listed(names, _SERIES_NAMED)}); this is {chosen}."
        notes.append(Note(text, caution=True))
    if series.unit == "bp":
        text = "Changes are in basis points. A rise is a loss to a long position, which holds the bond."
        notes.append(Note(text, caution=True))
    if series.adverse:
        gains = "" if series.one_sided else ", and negative ones are gains"
        notes.append(Note(f"Large values are the bad outcomes{gains}.", caution=True))
    if dating:
        notes.append(Note(f"Took the dates from column “{used.date_column}” ({dating.description})."))
    frequency = series.frequency
    if series.dates is None and not series.per_year:
        text = f"A year is taken to hold {counted(round(frequency.per_year), 'row')}, as there are no dates to tell."
        notes.append(Note(text, caution=True))
    elif frequency.name != "daily":
        text = f"The data are {frequency.name}, so windows, blocks and VaR count in {frequency.period}s."
        notes.append(Note(text, caution=True))
    return notes


def preview(table: Table, column: int, rows: Ints, values: Floats, dates: np.ndarray | None) -> list[list[str]]:
    """Lay out a row of headings, then the earliest and latest rows as they were written and as they were read."""
    columns = sorted({*range(min(len(table.names), _COLUMNS_SHOWN)), column})
    earliest = range(min(_FIRST_ROWS_SHOWN, len(rows)))
    latest = range(len(rows) - _LAST_ROWS_SHOWN, len(rows))
    names = [table.names[shown] for shown in columns]
    # Quotation marks keep the file's headings apart from the preview's own.
    names = [f"“{name}”" if name in _PREVIEW_HEADINGS else name for name in names]
    row_heading, date_heading, value_heading = _PREVIEW_HEADINGS
    lines = [[row_heading, *names, date_heading, value_heading]]
    for index in sorted({*earliest, *latest}):
        row = rows[index]
        written = [cell_text(cell_at(table.rows[row], shown))[:40] for shown in columns]
        date = "" if dates is None else date_text(dates[index])
        lines.append([f"{table.row_number(row):,}", *written, date, f"{values[index]:.10g}"])
    return lines
