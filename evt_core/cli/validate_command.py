"""The `validate` command: a bank's own VaR, judged desk by desk."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from evt_core import InputError, Validation
from evt_core.api.validation import read_validation
from evt_core.cli.console import table_lines
from evt_core.data.doubts import as_flags
from evt_core.reading.var_sheets.options import HELP, OF_THE_FILE, WORDS
from evt_core.text.export import to_csv, to_json, write_file
from evt_core.text.wording import percent, printable

ReportWriter = Callable[[Validation, str, float], bytes]
"""Makes a report of a validation, of the kind "html" or "xlsx", that leads with this level."""

_KINDS = ("html", "xlsx", "csv", "json")
_DESK_COLUMNS = [
    "desk", "level", "forecasts", "violations", "expected", "last_250", "zone", "desk_test", "kupiec_p", "verdict",
]  # fmt: skip
_CHALLENGER_COLUMNS = [
    "challenger on", "level", "forecasts", "violations", "verdict", "own_violations", "own_verdict", "better",
]  # fmt: skip


def _tables(checked: Validation) -> list[pd.DataFrame]:
    desk_tests = {desk.name: desk.desk_test for desk in checked.desks}
    summary = checked.summary().rename(columns={"violations_250": "last_250"})
    summary = summary.assign(level=summary["level"].map(percent), desk_test=summary["desk"].map(desk_tests))
    tables = [summary[_DESK_COLUMNS]]
    if checked.attribution:
        rows = [(test.desk, len(test.days), test.spearman, test.ks, test.zone) for test in checked.attribution]
        tables.append(pd.DataFrame(rows, columns=["P&L attribution", "days", "spearman", "ks", "zone"]))
    compared = checked.challenger_table()
    if not compared.empty:
        compared = compared.rename(columns={"desk": "challenger on"}).fillna({"better": "neither"})
        tables.append(compared.assign(level=compared["level"].map(percent))[_CHALLENGER_COLUMNS])
    return tables


def _lines(checked: Validation) -> list[str]:
    lines = [checked.sentence()]
    for table in _tables(checked):
        lines += table_lines(table, "{:.4g}".format)
    lines.append("")
    if not sys.stdout.isatty():
        lines += [f"Warning: {advice}" for advice in checked.advice(as_flags)]
    return lines + [f"Note: {note}" for note in [*checked.notes, *checked.challenger_problems]]


def _output(checked: Validation, kind: str, levels: list[str] | None, write_report: ReportWriter) -> bytes:
    if kind == "csv":
        return to_csv(checked.forecasts()).encode()
    if kind == "json":
        return to_json(checked.to_dict(as_flags)).encode()
    level = checked.main_level(float(levels[0])) if levels else checked.main_level()
    return write_report(checked, kind, level)


def run(arguments: argparse.Namespace, write_report: ReportWriter) -> None:
    kind = Path(arguments.output or ".").suffix.lower().removeprefix(".")
    if arguments.output and kind not in _KINDS:
        raise InputError("The output's name must end in .html, .xlsx, .csv or .json.")
    options = {name: getattr(arguments, name) for name in (*HELP, *WORDS, *OF_THE_FILE, "start", "end")}
    checked = read_validation(arguments.file, arguments.level or (), arguments.model, options)
    if arguments.strict and checked.warnings:
        raise InputError(" ".join(checked.advice(as_flags)))
    if arguments.output:
        write_file(arguments.output, _output(checked, kind, arguments.level, write_report), arguments.file)
    if arguments.json:
        print(to_json(checked.to_dict(as_flags)))
    else:
        lines = _lines(checked)
        if arguments.output:
            lines.append(f"Wrote {arguments.output}")
        print("\n".join(map(printable, lines)))
    sys.stdout.flush()
    for advice in checked.advice(as_flags):
        print(printable(f"Warning: {advice}"), file=sys.stderr)
