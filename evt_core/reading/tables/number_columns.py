"""A column of numbers, read with one decimal mark throughout."""

import numpy as np

from evt_core.reading.cells.number_cells import cell_at, cell_text, decimal_votes, parse_numbers, spread
from evt_core.reading.options import DECIMALS, QuestionError, ReadOptions
from evt_core.reading.tables.structure import Table
from evt_core.types import Floats


def _guess_decimal(table: Table, column: int, separator: str) -> str:
    cells = [cell_at(row, column) for row in spread(table.rows, 3000)]
    glance = decimal_votes(spread(cells, 200))
    own = glance if max(glance["."], glance[","]) > 100 else decimal_votes(cells)
    if own["."] or own[","] or not (own[".?"] or own[",?"]):
        return "," if own[","] > own["."] else "."
    mark, other = (".", ",") if own[".?"] >= own[",?"] else (",", ".")
    # Every mark has three digits after it. Whole numbers near 1000 among them show that it groups thousands.
    values = np.abs(parse_numbers(cells, mark))
    whole = values[[mark not in cell_text(cell) for cell in cells]]
    if (whole > 100).any() and np.nanmin(np.where(values > 0, values, np.nan)) < 2:
        return other
    neighbours = [i for i, content in enumerate(table.contents[:30]) if content != "date" and i != column]
    around = decimal_votes(cell_at(row, i) for row in spread(table.rows, 200) for i in neighbours)
    if around["."] != around[","]:
        return "," if around[","] > around["."] else "."
    if separator == "comma" or (mark == "." and separator != "semicolon"):
        return "."
    example = next(cell_text(cell) for cell in cells if mark in cell_text(cell))
    names = {sign: name for name, sign in DECIMALS.items()}
    answers = {
        names[mark]: f"A decimal mark: {example.replace(mark, '.')}",
        names[other]: f"Thousands: {example.replace(mark, '')}",
    }
    raise QuestionError(
        f"Is the {names[mark]} in {example} a decimal mark, or does it group thousands?", "decimal", answers
    )


def read_numbers(table: Table, column: int, options: ReadOptions, separator: str) -> tuple[Floats, str]:
    """A column's values, with NaN where there is none, and the name of its decimal mark."""
    decimal = DECIMALS.get(options.decimal) or _guess_decimal(table, column, separator)
    return parse_numbers(table.cells(column), decimal), "point" if decimal == "." else "comma"
