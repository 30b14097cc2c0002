"""Refusing a file or a table that is past the limits on size."""

from evt_core import limits
from evt_core.errors import InputError

_AROUND_A_TABLE = 100
"""The rows that are allowed for titles and footers."""


def megabytes(size: int) -> str:
    """Write a number of bytes in whole MB, for a message."""
    return f"{size / 2**20:,.0f} MB"


def check_size(size: int, subject: str = "The file") -> None:
    """Refuse more bytes than a file may have. `subject` opens the message."""
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{subject} is over the limit of {megabytes(limits.FILE_BYTES)}. Remove columns or early rows."
        )


def check_shape(rows: int, columns: int, spare: int = _AROUND_A_TABLE) -> None:
    """Refuse a table with too many rows, columns or cells.

    Until the table itself is found, `spare` rows are allowed for titles and footers, and one column of nothing.
    """
    spare_columns = 1 if spare else 0
    if rows > limits.ROWS + spare:
        raise InputError(f"The table has {rows:,} rows, and the limit is {limits.ROWS:,}.")
    if columns > limits.COLUMNS + spare_columns:
        raise InputError(f"The table has {columns:,} columns, and the limit is {limits.COLUMNS:,}.")
    if max(rows - spare, 0) * (columns - spare_columns) > limits.CELLS:
        raise InputError(f"The table spans {rows * columns:,} cells, and the limit is {limits.CELLS:,}.")
