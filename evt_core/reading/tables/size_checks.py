"""Refusing a file or a table that is past the limits on size."""

from evt_core import limits
from evt_core.errors import InputError

_AROUND_A_TABLE = 100


def megabytes(size: int) -> str:
    return f"{size / 2**20:,.0f} MB"


def check_size(size: int, subject: str = "The file") -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{subject} is over the limit of {megabytes(limits.FILE_BYTES)}. Remove columns or early rows."
        )


def check_shape(rows: int, columns: int, spare: int = _AROUND_A_TABLE) -> None:
    """Until the table itself is found, `spare` rows are allowed for titles and footers, and one column of nothing."""
    for count, limit, room, noun in (
        (rows, limits.ROWS, spare, "rows"),
        (columns, limits.COLUMNS, min(spare, 1), "columns"),
    ):
        if count > limit + room:
            raise InputError(f"The table has {count:,} {noun}, and the limit is {limit:,}.")
    if max(rows - spare, 0) * (columns - min(spare, 1)) > limits.CELLS:
        raise InputError(f"The table spans {rows * columns:,} cells, and the limit is {limits.CELLS:,}.")
