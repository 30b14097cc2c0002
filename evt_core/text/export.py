"""Writing results out, with no NaN in JSON and no formula in a spreadsheet."""

import json
import math
import os
from pathlib import Path
from typing import Any

import pandas as pd

from evt_core.errors import InputError


def finite(value: Any) -> Any:
    """Lists and dicts with None for each NaN and infinity."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    """NaN and infinity become null."""
    return json.dumps(finite(value), indent=2, allow_nan=False)


def _inert(value: object) -> object:
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) and len(value) > 1
    return f"'{value}" if formula else value


def to_csv(frame: pd.DataFrame) -> str:
    """At full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.apply(lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(_inert))
    return safe.rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def write_file(path: str, data: bytes, source: str) -> None:
    """Refuses to write over `source`, the file that was read."""
    try:
        if os.path.exists(path) and os.path.samefile(path, source):
            raise InputError(f"{path} is the input file. Name another file for the output.")
        Path(path).write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
