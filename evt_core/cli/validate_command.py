"""The `validate` command: a bank's own VaR, judged desk by desk."""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from evt_core.api.backtesting import read_validation
from evt_core.cli.console import printable, table_lines
from evt_core.data.doubts import as_flags
from evt_core.errors import InputError
from evt_core.forecast.recommended import RECOMMENDED
from evt_core.reading import options as file_options
from evt_core.reading.var_sheets.options import HELP, OF_THE_FILE, WORDS
from evt_core.text.export import to_csv, to_json, write_file
from evt_core.text.wording import percent
from evt_core.validation.result import NO_CHALLENGER, Validation

_KINDS = ("html", "xlsx", "csv", "json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="dates, P&L and VaR, for one desk or several")
    parser.add_argument(
        "--level",
        action="append",
        metavar="Q",
        help="test only this level, which a VaR that names none then has; may be repeated",
    )
    parser.add_argument("-o", "--output", metavar="OUT", help="a report, OUT.html or OUT.xlsx; or every day, OUT.csv")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument(
        "--model",
        metavar="SPEC",
        default=RECOMMENDED,
        help=f"the challenger, or {NO_CHALLENGER}; default: {RECOMMENDED}",
    )
    parser.add_argument("--start", metavar="YYYY-MM-DD", help="first day tested")
    parser.add_argument("--end", metavar="YYYY-MM-DD", help="last day tested")
    parser.add_argument("--strict", action="store_true", help="refuse a sheet that is read with a doubt")
    for name, text in WORDS.items():
        parser.add_argument(f"--{name}", help=text)
    group = parser.add_argument_group("reading the file (each overrides a guess; the first five may be repeated)")
    for name, text in HELP.items():
        group.add_argument(f"--{name}", action="append", help=text.replace("%", "%%"))
    for name in OF_THE_FILE:
        group.add_argument(f"--{name.replace('_', '-')}", help=file_options.HELP[name])


def _tables(found: Validation) -> Iterator[pd.DataFrame]:
    tests = {one.name: one.desk_test for one in found.desks}
    summary = found.summary().rename(columns={"violations_250": "last_250"})
    summary = summary.assign(level=summary["level"].map(percent), desk_test=summary["desk"].map(tests))
    yield summary[
        ["desk", "level", "forecasts", "violations", "expected", "last_250", "zone", "desk_test", "kupiec_p", "verdict"]
    ]
    if found.attribution:
        rows = [(one.desk, len(one.days), one.spearman, one.ks, one.zone) for one in found.attribution]
        yield pd.DataFrame(rows, columns=["P&L attribution", "days", "spearman", "ks", "zone"])
    if rivals := [one.row() for one in found.challenges if one.rival]:
        frame = pd.DataFrame(rivals).rename(columns={"desk": "challenger on"}).fillna({"better": "neither"})
        frame = frame.assign(level=frame["level"].map(percent))
        yield frame[
            ["challenger on", "level", "forecasts", "violations", "verdict", "own_violations", "own_verdict", "better"]
        ]


def _lines(found: Validation) -> Iterator[str]:
    yield found.sentence()
    for frame in _tables(found):
        yield from table_lines(frame, "{:.4g}".format)
    yield ""
    yield from [] if sys.stdout.isatty() else (f"Warning: {advice}" for advice in found.advice(as_flags))
    problems = dict.fromkeys(f"{one.trial.desk}: {one.problem}" for one in found.challenges if one.problem)
    yield from (f"Note: {note}" for note in [*found.notes, *problems])


def run(arguments: argparse.Namespace, report: Callable[[Validation, str, float], bytes]) -> None:
    """`report` makes the kinds of output that need the dashboard's code."""
    kind = Path(arguments.output or ".").suffix.lower().removeprefix(".")
    if arguments.output and kind not in _KINDS:
        raise InputError("The output's name must end in .html, .xlsx, .csv or .json.")
    options = {name: getattr(arguments, name) for name in (*HELP, *WORDS, *OF_THE_FILE, "start", "end")}
    found = read_validation(arguments.file, arguments.level or (), arguments.model, options)
    if arguments.strict and found.sheet.doubts:
        raise InputError(" ".join(found.advice(as_flags)))
    if arguments.output:
        writers = {"csv": lambda: to_csv(found.forecasts()), "json": lambda: to_json(found.to_dict(as_flags))}
        level = found.main_level(float(arguments.level[0])) if arguments.level else found.main_level()
        write_file(
            arguments.output,
            writers[kind]().encode() if kind in writers else report(found, kind, level),
            arguments.file,
        )
    if arguments.json:
        print(to_json(found.to_dict(as_flags)))
    else:
        print("\n".join(map(printable, [*_lines(found), *[f"Wrote {arguments.output}"] * bool(arguments.output)])))
    sys.stdout.flush()
    for advice in found.advice(as_flags):
        print(printable(f"Warning: {advice}"), file=sys.stderr)
