"""Layouts in which time runs across the page, made into a table with a row for each date."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise, zip_longest

from evt_core.errors import InputError
from evt_core.reading.cells.date_cells import first_month_of_quarter, is_written_date, month_number
from evt_core.reading.cells.number_cells import Cell, Row, cell_at, cell_text, is_missing, is_number

_YEAR = re.compile(r"(?<![\d.,])(?:1[7-9]|20)\d\d(?![.,]?\d)")
_FIRST_YEAR, _LAST_YEAR = 1700, 2099

# A calendar has a column for each month or quarter, and a row for each year or day.
_CALENDAR_TOP_ROWS = 30
"""Its headings lie within so many rows."""
_NARROWEST_GRID, _WIDEST_GRID = 5, 40
_FEWEST_NAMED_MONTHS = 6
_ROWS_CHECKED = 3
"""How many rows under the headings show what the table's rows are."""

# A table on its side has a column for each date or year.
_SIDEWAYS_TOP_ROWS = 10
"""Its dates or years lie within so many rows."""
_NARROWEST_SIDEWAYS = 11
_LAST_CELLS = 20
_DATES_SHARE = 0.8
"""A row is one of dates if more than this share of its last cells are."""
_FEWEST_YEARS = 3
_MOST_LABELS = 6
"""How many cells in a row of years may be something else."""
_TOO_LONG_TO_TURN = 2000
"""In rows, for a table with years across."""


def _whole(cell: Cell, low: int, high: int) -> int:
    """Read a cell as a whole number between these bounds, or else as 0."""
    text = cell_text(cell)
    return int(text) if re.fullmatch(r"[0-9]{1,4}", text) and low <= int(text) <= high else 0


def _year(cell: Cell) -> int:
    return _whole(cell, _FIRST_YEAR, _LAST_YEAR)


def _day(cell: Cell) -> int:
    return _whole(cell, 1, 31)


def _quarter_start(text: str) -> int:
    """Read Q1 to Q4, or T1 to T4, as the quarter's first month, and anything else as 0."""
    return first_month_of_quarter(int(text[1])) if re.fullmatch(r"[QT][1-4]", text) else 0


def _run_of_months(texts: list[str], month_of: Callable[[str], int], step: int, fewest: int) -> dict[int, int]:
    """Give the month of each column after the first, if there are enough and they follow each other within a year."""
    months = {column: month for column, text in enumerate(texts[1:], 1) if (month := month_of(text))}
    in_order = all(later - month == step for month, later in pairwise(months.values()))
    return months if len(months) >= fewest and in_order and max(months.values()) <= 12 else {}


def _months_across(row: Row) -> dict[int, int]:
    """Find the columns that are headed by months or quarters in their order, each with its first month."""
    if not _NARROWEST_GRID <= len(row) <= _WIDEST_GRID:
        return {}
    texts = [cell_text(cell) for cell in row]
    if named := _run_of_months(texts, month_number, step=1, fewest=_FEWEST_NAMED_MONTHS):
        return named
    if quarters := _run_of_months(texts, _quarter_start, step=3, fewest=4):
        return quarters
    if is_number(texts[0]):
        return {}
    # Numbers up to 31 are read, so that a row of days is not taken for its first twelve.
    return _run_of_months(texts, _day, step=1, fewest=12)


def _title(rows: list[Row]) -> str:
    """Name a calendar's values after the first text over it, less any year."""
    for row in rows:
        for cell in row:
            if not is_number(cell) and (title := _YEAR.sub("", cell_text(cell)).strip(" -–:,()")):
                return title
    return "Value"


def _unreadable_calendar(problem: str) -> InputError:
    return InputError(
        f"The table is a calendar, with months across the page, but {problem}. Export it with one row for each date."
    )


def _calendar_cells(rows: list[Row], months: dict[int, int], top: int) -> Iterator[tuple[str, Cell]]:
    """Yield the date and the value of each cell of a calendar whose headings are in row `top`.

    Each row is a year or a day. A day's year is in the row too, or in the last title above it.
    """
    year = 0
    seen: set[tuple[int, int]] = set()
    for index, row in enumerate(rows):
        filled = any(is_number(cell_at(row, column)) for column in months)
        if index <= top or not filled:
            years_named = set(_YEAR.findall(" ".join(map(cell_text, row))))
            if len(years_named) == 1:
                year = int(years_named.pop())
            continue
        keys = row[: min(months)]
        year_in_row = max(map(_year, keys), default=0)
        day = max(map(_day, keys), default=0)
        if not (year_in_row or day):
            continue
        year = year_in_row or year
        if not year:
            raise _unreadable_calendar("no title says which year its days are in")
        if (year, day) in seen:
            raise _unreadable_calendar("it holds more than one series")
        seen.add((year, day))
        for column, month in months.items():
            if not is_missing(cell := cell_at(row, column)):
                yield f"{year}-{month:02}-{day or 1:02}", cell


def _from_calendar(rows: list[Row]) -> list[Row]:
    """Make a calendar with months across into a table. Empty if the rows are no such calendar."""
    for top, row in enumerate(rows[:_CALENDAR_TOP_ROWS]):
        if not (months := _months_across(row)):
            continue
        keys = [cell for below in rows[top + 1 : top + 1 + _ROWS_CHECKED] for cell in below[: min(months)]]
        # Futures are headed by months too, but beside dates.
        if any(_year(cell) or _day(cell) for cell in keys) and not any(map(is_written_date, keys)):
            cells = sorted(_calendar_cells(rows, months, top), key=lambda pair: pair[0])
            return [("Date", _title(rows[:top])), *cells]
    return []


def _dates_across(row: Row, height: int) -> bool:
    """Say whether a row holds the dates of a table that is wider than it is high."""
    if len(row) < _NARROWEST_SIDEWAYS or len(row) <= height:
        return False
    last = row[-_LAST_CELLS:]
    return sum(map(is_written_date, last)) > _DATES_SHARE * len(last)


def _years_across(row: Row) -> bool:
    """Say whether a row is mostly of years that follow each other, in either direction."""
    years = [year for cell in row if (year := _year(cell))]
    steps = {later - year for year, later in pairwise(years)}
    return len(years) >= max(_FEWEST_YEARS, len(row) - _MOST_LABELS) and steps in ({1}, {-1})


def _turned(rows: list[Row]) -> list[Row]:
    """Swap rows and columns."""
    return list(zip_longest(*rows, fillvalue=""))


def _from_years_across(rows: list[Row], top: int) -> tuple[list[Row], str] | None:
    """Make a table of rows whose years are in row `top`, and name the layout. None if it is no known one."""
    grid = [row for row in rows[top:] if any(cell != "" for cell in row)]
    if len(grid) < _WIDEST_GRID and (table := _from_calendar([*rows[:top], *_turned(grid)])):
        return table, "a calendar with years across"
    labels = [row[0] for row in grid[1 : 1 + _ROWS_CHECKED]]
    if len(rows[top]) < _NARROWEST_SIDEWAYS or any(is_written_date(label) or is_number(label) for label in labels):
        return None
    headings, *body = _turned(grid)
    return [("Year", *headings[1:]), *(row for row in body if _year(row[0]))], "a table with years across"


def reshaped(rows: list[Row]) -> tuple[list[Row], str]:
    """Return the rows as a table, and what their layout was. That is empty if they were a table already."""
    if table := _from_calendar(rows):
        return table, "a calendar with months across"
    for top, row in enumerate(rows[:_SIDEWAYS_TOP_ROWS]):
        if _dates_across(row, len(rows)):
            return _turned(rows[top:]), "a table with dates across"
        if len(rows) < _TOO_LONG_TO_TURN and _years_across(row) and (by_years := _from_years_across(rows, top)):
            return by_years
    return rows, ""
