"""A column of numbers, read with one decimal mark throughout."""

from collections import Counter

import numpy as np

from evt_core.reading.cells.number_cells import Cell, cell_at, cell_text, decimal_votes, parse_numbers, spread
from evt_core.reading.options import DECIMALS, QuestionError, ReadOptions
from evt_core.reading.tables.structure import Table
from evt_core.types import Floats

_SAMPLE_ROWS = 3000
_GLANCE_ROWS = 200
_DECISIVE_VOTES = 100
"""More votes than this for one mark, at a glance, make the larger sample needless."""
_MOST_NEIGHBOURS = 30
_LARGE_WHOLE = 100
_JUST_OVER_A_THOUSAND = 2
"""Whole numbers over 100 beside marked ones under 2, as 998 beside 1.002, show a series that crosses 1000."""


def _winner(votes: Counter[str]) -> str:
    return "," if votes[","] > votes["."] else "."


def _groups_thousands(cells: list[Cell], mark: str) -> bool:
    """Say whether whole numbers near 1000 show that a mark, which always has three digits after it, is no decimal."""
    values = np.abs(parse_numbers(cells, mark))
    whole = values[[mark not in cell_text(cell) for cell in cells]]
    if not (whole > _LARGE_WHOLE).any():
        return False
    return bool(np.nanmin(np.where(values > 0, values, np.nan)) < _JUST_OVER_A_THOUSAND)


def _neighbours_votes(table: Table, column: int) -> Counter[str]:
    contents = table.contents[:_MOST_NEIGHBOURS]
    neighbours = [other for other, content in enumerate(contents) if content != "date" and other != column]
    return decimal_votes(cell_at(row, other) for row in spread(table.rows, _GLANCE_ROWS) for other in neighbours)


def _decimal_question(cells: list[Cell], mark: str, other_mark: str) -> QuestionError:
    example = next(cell_text(cell) for cell in cells if mark in cell_text(cell))
    names = {sign: name for name, sign in DECIMALS.items()}
    answers = {
        names[mark]: f"A decimal mark: {example.replace(mark, '.')}",
        names[other_mark]: f"Thousands: {example.replace(mark, '')}",
    }
    return QuestionError(
        f"Is the {names[mark]} in {example} a decimal mark, or does it group thousands?", "decimal", answers
    )


def _guess_decimal(table: Table, column: int, separator: str) -> str:
    """Tell the decimal mark from the column, then its neighbours, then the separator. Failing those, ask."""
    cells = [cell_at(row, column) for row in spread(table.rows, _SAMPLE_ROWS)]
    votes = decimal_votes(spread(cells, _GLANCE_ROWS))
    if max(votes["."], votes[","]) <= _DECISIVE_VOTES:
        votes = decimal_votes(cells)
    if votes["."] or votes[","] or not (votes[".?"] or votes[",?"]):
        return _winner(votes)
    # Every mark has three digits after it, and so could be either.
    mark, other_mark = (".", ",") if votes[".?"] >= votes[",?"] else (",", ".")
    if _groups_thousands(cells, mark):
        return other_mark
    around = _neighbours_votes(table, column)
    if around["."] != around[","]:
        return _winner(around)
    if separator == "comma" or (mark == "." and separator != "semicolon"):
        return "."
    raise _decimal_question(cells, mark, other_mark)


def read_numbers(table: Table, column: int, options: ReadOptions, separator: str) -> tuple[Floats, str]:
    """Return a column's values, with NaN where there is none, and the name of its decimal mark."""
    decimal = DECIMALS.get(options.decimal) or _guess_decimal(table, column, separator)
    return parse_numbers(table.cells(column), decimal), "point" if decimal == "." else "comma"
