"""Layouts in which time runs across the page, made into a table with a row for each date."""

import re
from collections.abc import Iterator
from itertools import pairwise, zip_longest

from evt_core.errors import InputError
from evt_core.reading.cells.date_cells import is_written_date, month_number
from evt_core.reading.cells.number_cells import Cell, Row, cell_at, cell_text, is_missing, is_number

_YEAR = re.compile(r"(?<![\d.,])(?:1[7-9]|20)\d\d(?![.,]?\d)")
_TOP_ROWS = 30
_WIDEST_GRID = 40


def _whole(cell: Cell, low: int, high: int) -> int:
    """The cell as a whole number between these bounds, or 0."""
    text = cell_text(cell)
    return int(text) if re.fullmatch(r"[0-9]{1,4}", text) and low <= int(text) <= high else 0


def _year(cell: Cell) -> int:
    return _whole(cell, 1700, 2099)


def _months_across(row: Row) -> dict[int, int]:
    """Columns headed by months or quarters in their order, each with its first month."""
    if not 5 <= len(row) <= _WIDEST_GRID:
        return {}
    texts = [cell_text(cell) for cell in row]
    for meaning, step, least in (
        (month_number, 1, 6),
        (lambda text: 3 * int(text[1]) - 2 if re.fullmatch(r"[QT][1-4]", text) else 0, 3, 4),
        (lambda text: _whole(text, 1, 31) * (not is_number(texts[0])), 1, 12),
    ):
        found = {column: month for column, text in enumerate(texts) if column and (month := meaning(text))}
        in_order = all(later - month == step for month, later in pairwise(found.values()))
        if len(found) >= least and in_order and max(found.values()) <= 12:
            return found
    return {}


def _title(rows: list[Row]) -> str:
    words = [cell_text(cell) for row in rows for cell in row if isinstance(cell, str) and not is_number(cell)]
    return next(filter(None, (_YEAR.sub("", text).strip(" -–:,()") for text in words)), "Value")


def _calendar_cells(rows: list[Row], months: dict[int, int], top: int) -> Iterator[tuple[str, Cell]]:
    """Each row is a year or a day. A day's year is in the row too, or in the last title above it."""
    year, seen = 0, set[tuple[int, int]]()
    for index, row in enumerate(rows):
        keys = row[: min(months)]
        own, day = max(map(_year, keys), default=0), max((_whole(cell, 1, 31) for cell in keys), default=0)
        filled = any(is_number(cell_at(row, column)) for column in months)
        if index <= top or not filled or not (own or day):
            named = set(_YEAR.findall(" ".join(map(cell_text, row))))
            year = int(named.pop()) if len(named) == 1 and (index <= top or not filled) else year
            continue
        if not (year := own or year) or (year, day) in seen:
            raise InputError(
                "The table is a calendar, with months across the page, but "
                + ("it holds more than one series" if year else "no title says which year its days are in")
                + ". Export it with one row for each date."
            )
        seen.add((year, day))
        for column, month in months.items():
            if not is_missing(cell := cell_at(row, column)):
                yield f"{year}-{month:02}-{day or 1:02}", cell


def _calendar(rows: list[Row]) -> list[Row]:
    for top, row in enumerate(rows[:_TOP_ROWS]):
        months = _months_across(row)
        keys = [cell for below in rows[top + 1 : top + 4] for cell in below[: min(months, default=0)]]
        # Futures are headed by months too, but beside dates.
        if any(_year(cell) or _whole(cell, 1, 31) for cell in keys) and not any(map(is_written_date, keys)):
            cells = sorted(_calendar_cells(rows, months, top), key=lambda pair: pair[0])
            return [("Date", _title(rows[:top])), *cells]
    return []


def _years_across(row: Row) -> bool:
    years = [year for cell in row if (year := _year(cell))]
    steps = {later - year for year, later in pairwise(years)}
    return len(years) >= max(3, len(row) - 6) and steps in ({1}, {-1})


def _turned(rows: list[Row]) -> list[Row]:
    return list(zip_longest(*rows, fillvalue=""))


def reshaped(rows: list[Row]) -> tuple[list[Row], str]:
    """The rows as a table, and what their layout was. That is empty if they were a table already."""
    if found := _calendar(rows):
        return found, "a calendar with months across"
    for index, row in enumerate(rows[:10]):
        if len(row) > max(10, len(rows)) and sum(map(is_written_date, row[-20:])) > 0.8 * len(row[-20:]):
            return _turned(rows[index:]), "a table with dates across"
        if len(rows) < 2000 and _years_across(row):
            below = [other for other in rows[index:] if any(cell != "" for cell in other)]
            if len(below) < _WIDEST_GRID and (found := _calendar([*rows[:index], *_turned(below)])):
                return found, "a calendar with years across"
            if len(row) > 10 and not any(is_written_date(other[0]) or is_number(other[0]) for other in below[1:4]):
                turned = _turned(below)
                return [
                    ("Year", *turned[0][1:]),
                    *(one for one in turned[1:] if _year(one[0])),
                ], "a table with years across"
    return rows, ""
