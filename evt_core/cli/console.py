"""What the commands share: reading FILE, and printing an answer with its doubts."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

import pandas as pd

from evt_core.data.doubts import as_flags
from evt_core.data.series import Series
from evt_core.reading.options import HELP, ReadOptions
from evt_core.reading.series.loading import read_source
from evt_core.text.export import to_json
from evt_core.text.wording import printable


def reading_options(arguments: argparse.Namespace) -> dict[str, str]:
    """Collect the flags that override the reader's guesses."""
    return {name: value for name in HELP if (value := getattr(arguments, name)) is not None}


def dated_options(arguments: argparse.Namespace) -> ReadOptions:
    """Collect those flags, with --start and --end."""
    return ReadOptions.of({**reading_options(arguments), "start": arguments.start, "end": arguments.end})


def read_file(arguments: argparse.Namespace) -> Series:
    """Read FILE as `load_series` would, except that a command tells of doubts itself, and spells remedies as flags."""
    return read_source(arguments.file, dated_options(arguments)).series


def scale_notes(series: Series) -> list[str]:
    return ["VaR and ES are log returns, in percent."] if series.unit == "%" else []


def table_lines(frame: pd.DataFrame, number: Callable[[float], str]) -> list[str]:
    """Write a table after an empty line, with its first column flush left."""
    first = frame.columns[0]
    width = max(map(len, [first, *frame[first]]))
    words = {name: frame[name].fillna("-") for name in frame if not pd.api.types.is_numeric_dtype(frame[name])}
    words[first] = frame[first].str.ljust(width)
    frame = frame.assign(**words).rename(columns={first: first.ljust(width)})
    return ["", *frame.to_string(index=False, float_format=number, na_rep="-").splitlines()]


def flagged_concerns(series: Series) -> list[str]:
    """List the doubts about a series, each with the flags that settle it."""
    return [doubt.advice(as_flags) for doubt in series.concerns]


def warn_of(series: Series) -> None:
    for concern in flagged_concerns(series):
        print(printable(f"Warning: {concern}"), file=sys.stderr)


def show(arguments: argparse.Namespace, series: Series, document: dict[str, Any], lines: list[str]) -> None:
    """Print an answer, as JSON or as lines.

    Doubts go to standard error. They also stay with an answer that is not printed on a terminal.
    """
    concerns = flagged_concerns(series)
    notes = [note for note in document["notes"] if note not in series.warnings]
    notes += [blemish.advice(as_flags) for blemish in series.blemishes]
    if arguments.json:
        print(to_json({**document, "notes": [*concerns, *notes], "warnings": concerns}))
    else:
        warnings = [] if sys.stdout.isatty() else [f"Warning: {concern}" for concern in concerns]
        print("\n".join(map(printable, [*lines, *warnings, *(f"Note: {note}" for note in notes)])))
    sys.stdout.flush()
    warn_of(series)
