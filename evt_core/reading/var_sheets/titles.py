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


def _lines(table: Table) -> Iterator[str]:
    """A comma that split a number in two is put back."""
    for row in table.above[-40:]:
        if len(cells := [cell_text(cell) for cell in row if cell != ""]) <= 4:
            yield re.sub(r"(?<=\d)\0(?=\d)", ",", "\0".join(cells)).replace("\0", " ")


def _only(values: Iterable[Value | None]) -> Value | None:
    found = {value for value in values if value}
    return found.pop() if len(found) == 1 else None


def title_level(table: Table) -> float | None:
    return _only(
        label_of(line).level for line in _lines(table) if label_of(line).role == VAR or _CONFIDENCE.search(line)
    )


def title_horizon(table: Table) -> int:
    """In days, or 0."""
    stated = (int(found[1]) for line in _lines(table) for found in _HORIZON.finditer(line))
    return _only(stated) or _only(label.days for label in map(label_of, _lines(table)) if label.role == VAR) or 0


def column_unit(table: Table, at: int) -> Label:
    """By percent signs in its cells, a row of units, or a title that names a currency."""
    if any("%" in cell_text(cell_at(row, at)) for row in spread(table.rows, 20)):
        return Label(scale=0.01, relative=True)
    own = (label_of(cell_text(cell_at(row, at))) for row in table.above[-3:])
    if stated := next((one for one in own if one.unit and not (one.words or one.level)), None):
        return stated
    # A row of units that says nothing of this column is no title.
    beside = (
        cell_text(cell)
        for row in table.above[-40:]
        for cell, content in zip(row, table.contents, strict=False)
        if content != "number"
    )
    titles = [one for one in map(label_of, _lines(table)) if one.currency and (one.words or one.role)]
    titles += [one for one in map(label_of, beside) if one.currency]
    scale, currency = _only(one.scale for one in titles if (one.scale or 0) > 1), _only(one.currency for one in titles)
    return Label(scale=scale, currency=currency or "")
