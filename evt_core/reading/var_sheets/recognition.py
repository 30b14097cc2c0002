"""A quick look at a table's headings for VaR, which every file gets."""

import re

import numpy as np

from evt_core.reading.cells.headings import Role
from evt_core.reading.cells.number_cells import bare, cell_at, cell_text, is_number, spread
from evt_core.reading.tables.structure import Table
from evt_core.reading.var_sheets.labels import RISKS, VAR, label_of
from evt_core.types import Floats

_HINT = re.compile(r"(?i)va[ _]?r|risk|价值")


def column_names(table: Table) -> list[str]:
    """Where the headings alone show no VaR and P&L, with what the merged cells above them say."""
    roles = [label_of(name).role for name in table.names]
    upper = [row for row in table.above[-2:] if any(label_of(cell_text(cell)).role for cell in row[1:])]
    if not upper or (VAR in roles and set(roles) - {"", *RISKS}):
        return table.names
    names, over = [], ""
    for at, name in enumerate(table.names):
        over = cell_text(cell_at(upper[-1], at)) or over
        names.append(name if over in name else f"{over} {name if table.headings[at] else ''}".strip())
    return names if len(set(names)) == len(names) else table.names


def var_columns(table: Table, labels: list[str]) -> list[str]:
    """The VaR that stands beside profit and loss in a table, or among the `labels` of its rows."""

    def signs(at: int) -> Floats:
        texts = [cell_text(cell) for row in spread(table.rows, 300) if is_number(cell := cell_at(row, at))]
        return np.array([-1 if bare(text).startswith("-") else 1 for text in texts if re.search("[1-9]", text)])

    upper = (cell_text(cell) for row in table.above[-2:] for cell in row)
    if not _HINT.search(" ".join([*table.names, *labels[:100], *upper])):
        return []
    names = column_names(table)
    numeric = [at for at, content in enumerate(table.contents) if content == "number"]
    said = {name: label_of(name) for name in [*(names[at] for at in numeric), *labels[:100]]}
    found = [name for name, label in said.items() if label.role == VAR and not label.aside]
    # In several languages "var" is a price's change, which unlike VaR has both signs.
    found = [
        name
        for name in found
        if name in labels or abs(signs(names.index(name)).sum()) > 0.8 * len(signs(names.index(name)))
    ]
    if not found or any(label.is_outcome for label in said.values()):
        return found
    others = (signs(at) for at in numeric[:50] if names[at] not in found and table.roles[at] is Role.UNKNOWN)
    return found if any(abs(one.sum()) < 0.6 * len(one) for one in others) else []
