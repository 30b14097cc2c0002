"""Writing results out, with no NaN in JSON and no formula in a spreadsheet."""

import json
import math
import os
from pathlib import Path
from typing import Any

import pandas as pd

from evt_core.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@")
"""A spreadsheet takes a cell that starts with one of these for a formula."""


def finite(value: Any) -> Any:
    """Copy a value, with None for each NaN and infinity at any depth of its lists and dicts."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    """Write a value as indented JSON, in which NaN and infinity become null."""
    return json.dumps(finite(value), indent=2, allow_nan=False)


def _inert(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) and len(value) > 1
    return f"'{value}" if is_formula else value


def to_csv(frame: pd.DataFrame) -> str:
    """Write a table as CSV at full precision. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = frame.apply(lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_inert))
    return safe.rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def write_file(path: str, data: bytes, source: str) -> None:
    """Write the data to `path`, but refuse to write over `source`, the file that was read."""
    try:
        if os.path.exists(path) and os.path.samefile(path, source):
            raise InputError(f"{path} is the input file. Name another file for the output.")
        Path(path).write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
