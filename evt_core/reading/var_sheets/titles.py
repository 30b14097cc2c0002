"""What the lines above a table of VaR say of it: its level, its horizon and its unit."""

import re
from collections.abc import Iterable, Iterator
from typing import TypeVar

from evt_core.reading.cells.number_cells import cell_at, cell_text, spread
from evt_core.reading.tables.structure import Table
from evt_core.reading.var_sheets.labels import VAR, Label, label_of

Value = TypeVar("Value")

_CONFIDENCE = re.compile(r"(?i)[ck]onf|quantil|percentil")
_HORIZON = re.compile(r"(?i)(?:horizon\w*|holding period|haltedauer|orizzonte)\D{0,12}(\d\d?)\b(?! ?(?:y|m|w|%))")

_TITLE_ROWS = 40
"""The rows above a table that are searched for titles."""
_UNIT_ROWS = 3
"""The rows above a table that are searched for a column's own unit."""
_MOST_TITLE_CELLS = 4
"""A row with more cells than this is no title."""
_SAMPLED_ROWS = 20
"""The rows that are searched for a percent sign."""


def _lines(table: Table) -> Iterator[str]:
    """Yield each title above a table as one line. A comma that split a number in two is put back."""
    for row in table.above[-_TITLE_ROWS:]:
        cells = [cell_text(cell) for cell in row if cell != ""]
        if len(cells) <= _MOST_TITLE_CELLS:
            yield re.sub(r"(?<=\d)\0(?=\d)", ",", "\0".join(cells)).replace("\0", " ")


def _agreed(values: Iterable[Value | None]) -> Value | None:
    """Return the value that all agree on, leaving aside the empty ones. None if there is none, or several."""
    distinct = {value for value in values if value}
    return distinct.pop() if len(distinct) == 1 else None


def title_level(table: Table) -> float | None:
    """Return the level of VaR that the titles state, if they state just one."""
    about_level = (line for line in _lines(table) if label_of(line).role == VAR or _CONFIDENCE.search(line))
    return _agreed(label_of(line).level for line in about_level)


def title_horizon(table: Table) -> int:
    """Return the horizon that the titles state, in days, or 0."""
    stated = (int(match[1]) for line in _lines(table) for match in _HORIZON.finditer(line))
    beside_var = (label.days for label in map(label_of, _lines(table)) if label.role == VAR)
    return _agreed(stated) or _agreed(beside_var) or 0


def _title_unit(table: Table) -> Label:
    """Return the unit that the titles which name a currency agree on."""
    # A row of units that says nothing of this column is no title.
    titles = [label for label in map(label_of, _lines(table)) if label.currency and (label.words or label.role)]
    over_text_columns = (
        cell_text(cell)
        for row in table.above[-_TITLE_ROWS:]
        for cell, content in zip(row, table.contents, strict=False)
        if content != "number"
    )
    titles += [label for label in map(label_of, over_text_columns) if label.currency]
    scale = _agreed(title.scale for title in titles if (title.scale or 0) > 1)
    currency = _agreed(title.currency for title in titles)
    return Label(scale=scale, currency=currency or "")


def column_unit(table: Table, column: int) -> Label:
    """Find a column's unit: by percent signs in its cells, a row of units, or a title that names a currency."""
    if any("%" in cell_text(cell_at(row, column)) for row in spread(table.rows, _SAMPLED_ROWS)):
        return Label(scale=0.01, relative=True)
    for row in table.above[-_UNIT_ROWS:]:
        label = label_of(cell_text(cell_at(row, column)))
        if label.unit and not (label.words or label.level):
            return label
    return _title_unit(table)
