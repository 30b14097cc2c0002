"""A series from wherever a caller has it: a path, bytes or a pandas object."""

import os
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from evt_core import limits
from evt_core.common import InputError
from evt_core.reading.analysis import is_analysis, open_analysis
from evt_core.reading.containers import check_size
from evt_core.reading.options import ReadOptions
from evt_core.reading.reader import Reading, read

Loadable: TypeAlias = str | os.PathLike[str] | bytes | pd.Series | pd.DataFrame


def file_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {os.fspath(path)[:200]!r}: {getattr(error, 'strerror', error)}.") from None
    check_size(len(data))
    return data


def read_bytes(data: bytes, name: str, options: ReadOptions) -> Reading:
    """A table in any supported form, or a saved analysis."""
    if not is_analysis(data):
        return read(data, name, options)
    analysis = open_analysis(data)
    return Reading(analysis.series, settings=analysis.settings)


def read_source(source: Loadable, options: ReadOptions) -> Reading:
    if isinstance(source, pd.Series | pd.DataFrame):
        # As text, a frame gets the same guesses and checks as a file. Python prints floats without loss.
        frame = (
            source.to_frame("series" if source.name is None else source.name)
            if isinstance(source, pd.Series)
            else source
        )
        frame = frame.rename(columns=lambda name: f"series {name}" if isinstance(name, int) else name)
        text = frame.to_csv(index=not pd.api.types.is_integer_dtype(frame.index) or frame.index.name is not None)
        given = {key: value for key, value in vars(options).items() if value}
        return read(text.encode(), "series", ReadOptions(**{"decimal": "point", "separator": "comma", **given}))
    if isinstance(source, bytes | bytearray):
        return read_bytes(bytes(source), "series", options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A series is loaded from a path, bytes or a pandas object, not from {type(source).__name__}.")
    return read_bytes(file_bytes(source), Path(source).name, options)
