"""The `inspect` command: how a file is read."""

import argparse

from evt_core.cli.console import read_file, show
from evt_core.data.calendar import date_text
from evt_core.data.kinds import KINDS


def run(arguments: argparse.Namespace) -> None:
    series = read_file(arguments)
    first = None if series.dates is None else date_text(series.dates[0])
    last = None if series.dates is None else date_text(series.dates[-1])
    document = {
        "column": series.column,
        "kind": series.kind,
        "rows": len(series.values),
        "first_date": first,
        "last_date": last,
        "first_value": float(series.values[0]),
        "last_value": float(series.values[-1]),
        "frequency": series.frequency.name,
        "periods_per_year": series.periods_per_year,
        "notes": series.notes,
    }
    lines = [
        f"{series.column}: {len(series.values):,} rows of {KINDS[series.kind].label}",
        f"First  {first or ''}  {series.values[0]:.10g}",
        f"Last   {last or ''}  {series.values[-1]:.10g}",
    ]
    show(arguments, series, document, lines)
