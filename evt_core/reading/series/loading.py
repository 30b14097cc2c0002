"""A series from wherever a caller has it: a path, bytes, a pandas object or an array."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.book import Book
from evt_core.data.mending import mend
from evt_core.data.series import Series
from evt_core.errors import InputError, check_choice
from evt_core.reading.formats.frames import frame_table
from evt_core.reading.formats.sources import Source
from evt_core.reading.options import ReadOptions
from evt_core.reading.series.reader import Reading, read, read_table
from evt_core.reading.series.saved_analysis import is_analysis, open_analysis
from evt_core.reading.tables.size_checks import check_size

Loadable: TypeAlias = str | os.PathLike[str] | bytes | pd.Series | pd.DataFrame
Numbers: TypeAlias = np.ndarray | list[float] | tuple[float, ...]


def file_bytes(path: object) -> bytes:
    """Read a file, and refuse one that is too large without reading all of it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A series is loaded from a path, bytes or a pandas object, not from {type(path).__name__}.")
    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {os.fspath(path)[:200]!r}: {getattr(error, 'strerror', error)}.") from None
    check_size(len(data))
    return data


def reopened(series: Series, options: ReadOptions) -> Series:
    """Apply to a series that was read before those options that still bear on it."""
    per_year = float(options.per_year or series.per_year)
    series = replace(series, accepted=series.accepted + options.accepted, per_year=per_year)
    return mend(series, options.fixes).between(options.start, options.end)


def read_bytes(data: bytes, name: str, options: ReadOptions) -> Reading:
    """Read a table in any supported form, or a saved analysis."""
    if not is_analysis(data):
        return read(data, name, options)
    analysis = open_analysis(data)
    if isinstance(analysis.series, Book):
        return Reading(analysis.series.between(options.start, options.end), options, settings=analysis.settings)
    parts = analysis.parts
    if not parts:
        return Reading(reopened(analysis.series, options), options, settings=analysis.settings)
    column = options.column or next(iter(parts))
    check_choice("The column", column, parts)
    siblings = [{"column": part} for part in parts] if len(parts) > 1 else []
    return Reading(reopened(parts[column], options), replace(options, column=column), siblings=siblings)


def _as_column(values: Numbers) -> pd.Series:
    """Turn bare numbers into a pandas Series, and refuse anything but one column of them."""
    try:
        array = np.asanyarray(values).squeeze()
    except ValueError:
        raise InputError("The rows of this list differ in length. Give one number for each day.") from None
    if array.ndim != 1 or not array.size or array.dtype.kind not in "fiuO":
        raise InputError(
            f"An array must be one column of numbers, and this has the shape {np.shape(values)} and the type "
            f"{array.dtype}. Give several columns as a DataFrame."
        )
    return pd.Series(array)


def read_source(source: Loadable | Numbers, options: ReadOptions) -> Reading:
    """Read a series from a path, bytes, a pandas object or bare numbers."""
    if isinstance(source, np.ndarray | list | tuple):
        return read_source(_as_column(source), options)
    if isinstance(source, pd.Series | pd.DataFrame):
        return read_table(Source(frame_table(source), form="a pandas object"), "series", options)
    if isinstance(source, bytes | bytearray):
        return read_bytes(bytes(source), "series", options)
    return read_bytes(file_bytes(source), Path(source).name, options)
