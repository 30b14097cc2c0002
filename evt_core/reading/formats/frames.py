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


def _cells(column: pd.Index | pd.Series) -> list[Cell]:
    """A moment keeps its local time, and a period is its first day."""
    values = pd.Index(column, tupleize_cols=False) if column.dtype != np.float16 else pd.Index(column.astype("f4"))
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


def _says_something(level: pd.Index) -> bool:
    """Unnamed numbers are only the places of the rows, unless they can be nothing but dates."""
    if level.name is not None or level.dtype.kind not in "fiu" or not len(level):
        return True
    form = numeric_form(_cells(level[:400]), headed=False)
    return form not in ("", *DAY_NUMBERS) and (
        form != "years" or 1800 <= level.min() <= level.max() <= date.today().year
    )


def _are_dates(labels: pd.Index) -> bool:
    return labels.nlevels == 1 and len(labels) > 0 and all(map(is_written_date, _cells(labels[:20])))


def _label(name: object) -> str:
    if isinstance(name, tuple):
        return " ".join(map(str, name))
    return f"series {name}" if isinstance(name, int) else " ".join(str(name).split())


def frame_table(source: pd.Series | pd.DataFrame) -> Table:
    frame = source.to_frame(_label("series" if source.name is None else source.name)) if source.ndim == 1 else source
    if frame.shape[1] >= 3 and _are_dates(frame.columns) and not _are_dates(frame.index):
        frame = frame.T
    check_shape(len(frame), frame.shape[1], spare=0)
    index = list(map(frame.index.get_level_values, range(frame.index.nlevels)))
    index = index if len(index) > 1 else list(filter(_says_something, index))
    levels = [list(map(_label, frame.columns.get_level_values(i))) for i in range(frame.columns.nlevels)]
    main = max(levels, key=lambda labels: sum(role_of(label) is not Role.UNKNOWN for label in labels))
    above: list[Row] = [("",) * len(index) + tuple(labels) for labels in levels if labels is not main]
    columns = [*map(_cells, index), *(_cells(frame.iloc[:, i]) for i in range(frame.shape[1]))]
    headings = ["" if level.name is None else str(level.name) for level in index] + main
    return table_of(headings, list(zip(*columns, strict=True)), above, dict.fromkeys(range(len(index)), Look.CODE))


def parquet_table(data: bytes) -> Table:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            "The file is Parquet, which needs one more package: run 'pip install pyarrow'. Or export it as CSV."
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_shape(about.num_rows, about.num_columns, spare=0)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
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
