"""A pandas object, or a Parquet file, as a table."""

import io
from datetime import date

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.calendar import date_texts
from evt_core.errors import InputError
from evt_core.reading.cells.cell_formats import Look
from evt_core.reading.cells.date_cells import is_written_date
from evt_core.reading.cells.date_columns import DAY_NUMBERS, numeric_form
from evt_core.reading.cells.headings import Role, role_of
from evt_core.reading.cells.number_cells import Cell, Row, as_cell
from evt_core.reading.tables.size_checks import check_shape, megabytes
from evt_core.reading.tables.structure import Table, table_of

PARQUET = b"PAR1"

_SAMPLE_ROWS = 400
_SAMPLE_LABELS = 20
_FIRST_YEAR = 1800
"""An unnamed index is one of years only if it lies between this and the present."""
_FEWEST_DATES_ACROSS = 3
"""A frame with dates for its columns is turned if it has so many."""


def _cells(column: pd.Index | pd.Series) -> list[Cell]:
    """Convert a column or an index to cells. A moment keeps its local time, and a period is its first day."""
    if column.dtype == np.float16:  # an index cannot hold these
        column = column.astype(np.float32)
    values = pd.Index(column, tupleize_cols=False)
    if isinstance(values, pd.CategoricalIndex):
        values = pd.Index(values.astype(object).tolist(), tupleize_cols=False)
    if isinstance(values, pd.IntervalIndex):
        values = values.right
    if isinstance(values, pd.PeriodIndex):
        values = values.to_timestamp()
    missing = values.isna()
    cells: list[Cell]
    if isinstance(values, pd.DatetimeIndex):
        cells = list(date_texts(values.tz_localize(None).fillna(pd.Timestamp(0)).to_numpy("datetime64[s]")))
    elif values.dtype == np.float32:
        cells = values.to_numpy().astype(str).astype(float).tolist()  # 0.1 as it was typed, not 0.10000000149
    elif values.dtype.kind in "fiu":
        cells = values.to_numpy(float, na_value=np.nan).tolist()
    else:
        cells = [as_cell(value) for value in values.tolist()]
    for row in np.flatnonzero(missing).tolist():
        cells[row] = ""
    return cells


def _is_informative(index: pd.Index) -> bool:
    """Say whether an index is worth a column. Unnamed numbers only count the rows, unless they must be dates."""
    if index.name is not None or index.dtype.kind not in "fiu" or not len(index):
        return True
    form = numeric_form(_cells(index[:_SAMPLE_ROWS]), headed=False)
    if form == "years":
        return _FIRST_YEAR <= index.min() <= index.max() <= date.today().year
    return form not in ("", *DAY_NUMBERS)


def _are_dates(labels: pd.Index) -> bool:
    return labels.nlevels == 1 and len(labels) > 0 and all(map(is_written_date, _cells(labels[:_SAMPLE_LABELS])))


def _heading(name: object) -> str:
    """Write the name of a pandas column as a heading."""
    if isinstance(name, tuple):
        return " ".join(map(str, name))
    return f"series {name}" if isinstance(name, int) else " ".join(str(name).split())


def _levels(index: pd.Index) -> list[pd.Index]:
    return [index.get_level_values(level) for level in range(index.nlevels)]


def _upright_frame(source: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """Make a series into a frame, and turn a frame whose dates run across."""
    if source.ndim == 1:
        return source.to_frame("series" if source.name is None else _heading(source.name))
    dates_across = source.shape[1] >= _FEWEST_DATES_ACROSS and _are_dates(source.columns)
    return source.T if dates_across and not _are_dates(source.index) else source


def frame_table(source: pd.Series | pd.DataFrame) -> Table:
    """Make a table of a pandas object, with its index in the first columns."""
    frame = _upright_frame(source)
    check_shape(len(frame), frame.shape[1], spare=0)
    index_levels = _levels(frame.index)
    if len(index_levels) == 1 and not _is_informative(index_levels[0]):
        index_levels = []
    # Of several levels of column names, the one with the most known words gives the headings.
    header_rows = [list(map(_heading, level)) for level in _levels(frame.columns)]
    main = max(header_rows, key=lambda labels: sum(role_of(label) is not Role.UNKNOWN for label in labels))
    over_index = ("",) * len(index_levels)
    above: list[Row] = [(*over_index, *labels) for labels in header_rows if labels is not main]
    headings = ["" if level.name is None else str(level.name) for level in index_levels] + main
    columns = [_cells(level) for level in index_levels]
    columns += [_cells(frame.iloc[:, column]) for column in range(frame.shape[1])]
    looks = dict.fromkeys(range(len(index_levels)), Look.CODE)
    return table_of(headings, list(zip(*columns, strict=True)), above, looks)


def parquet_table(data: bytes) -> Table:
    """Read a Parquet file, once its metadata shows it to be within the limits."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            "The file is Parquet, which needs one more package: run 'pip install pyarrow'. Or export it as CSV."
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        metadata = file.metadata
        check_shape(metadata.num_rows, metadata.num_columns, spare=0)
        size = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
        if size > limits.UNPACKED_BYTES:
            raise InputError(
                f"The file unpacks to {megabytes(size)}, and the limit is {megabytes(limits.UNPACKED_BYTES)}."
            )
        # Text stays in its dictionary, where a long one that every row repeats takes no room.
        texts = [field.name for field in file.schema_arrow if "string" in str(field.type) and not field.type.num_fields]
        return frame_table(parquet.ParquetFile(io.BytesIO(data), read_dictionary=texts).read().to_pandas())
    except InputError:
        raise
    except Exception:  # Arrow reports damage with errors of many kinds
        raise InputError("The Parquet file is damaged or truncated. Write or download it again.") from None
