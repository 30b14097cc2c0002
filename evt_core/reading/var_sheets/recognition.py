"""A quick look at a table's headings for VaR, which every file gets."""

import re

import numpy as np

from evt_core.reading.cells.headings import Role
from evt_core.reading.cells.number_cells import bare, cell_at, cell_text, is_number, spread
from evt_core.reading.tables.structure import Table
from evt_core.reading.var_sheets.labels import RISKS, VAR, label_of

ONE_SIGNED = 0.8
"""A column has one sign, as a forecast does, if one outnumbers the other by more than this share of its values."""
_BOTH_SIGNS = 0.6
"""A column has both signs, as a P&L does, if one outnumbers the other by less than this share."""
_HINT = re.compile(r"(?i)va[ _]?r|risk|价值")

# How much of a table is looked at, which keeps the look quick.
_UPPER_ROWS = 2
_SAMPLED_ROWS = 300
_SAMPLED_LABELS = 100
_SAMPLED_COLUMNS = 50


def column_names(table: Table) -> list[str]:
    """Name a table's columns. Where the headings alone show no VaR and P&L, add what merged cells above them say."""
    roles = {label_of(name).role for name in table.names}
    upper = [row for row in table.above[-_UPPER_ROWS:] if any(label_of(cell_text(cell)).role for cell in row[1:])]
    if not upper or (VAR in roles and roles - {"", *RISKS}):
        return table.names
    names = []
    over = ""
    for column, name in enumerate(table.names):
        # A merged cell holds its text in its first column only.
        over = cell_text(cell_at(upper[-1], column)) or over
        if over in name:
            names.append(name)
        else:
            heading = name if table.headings[column] else ""
            names.append(f"{over} {heading}".strip())
    return names if len(set(names)) == len(names) else table.names


def _sign_balance(table: Table, column: int) -> tuple[int, int]:
    """Sample a column's numbers other than 0. Returns by how many one sign outnumbers the other, and their count."""
    cells = (cell_at(row, column) for row in spread(table.rows, _SAMPLED_ROWS))
    texts = [cell_text(cell) for cell in cells if is_number(cell)]
    signs = np.array([-1 if bare(text).startswith("-") else 1 for text in texts if re.search("[1-9]", text)])
    return int(abs(signs.sum())), len(signs)


def _has_one_sign(table: Table, column: int) -> bool:
    lead, count = _sign_balance(table, column)
    return lead > ONE_SIGNED * count


def _has_both_signs(table: Table, column: int) -> bool:
    lead, count = _sign_balance(table, column)
    return lead < _BOTH_SIGNS * count


def var_columns(table: Table, labels: list[str]) -> list[str]:
    """Name the VaR that stands beside profit and loss in a table, or among the `labels` of its rows."""
    sampled_labels = labels[:_SAMPLED_LABELS]
    upper = (cell_text(cell) for row in table.above[-_UPPER_ROWS:] for cell in row)
    if not _HINT.search(" ".join([*table.names, *sampled_labels, *upper])):
        return []
    names = column_names(table)
    numeric = [column for column, content in enumerate(table.contents) if content == "number"]
    meanings = {name: label_of(name) for name in [*(names[column] for column in numeric), *sampled_labels]}
    headed_var = [name for name, label in meanings.items() if label.role == VAR and not label.aside]
    # In several languages "var" is a price's change, which unlike VaR has both signs.
    var_names = [name for name in headed_var if name in labels or _has_one_sign(table, names.index(name))]
    if not var_names or any(label.is_outcome for label in meanings.values()):
        return var_names
    unknown = [
        column
        for column in numeric[:_SAMPLED_COLUMNS]
        if names[column] not in var_names and table.roles[column] is Role.UNKNOWN
    ]
    return var_names if any(_has_both_signs(table, column) for column in unknown) else []
