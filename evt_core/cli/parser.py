"""The command line's arguments, and the running of a command.

A command's own module is imported only when it is run, so that the help and `inspect` wait for no method.
"""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NoReturn

from evt_core.data.doubts import as_flags
from evt_core.errors import InputError
from evt_core.reading.options import HELP, QuestionError
from evt_core.reading.var_sheets import options as sheet_options
from evt_core.runtime.imports import importing
from evt_core.text.names import DEFAULT_BACKTEST, ESTIMATORS, FAMILIES, NO_CHALLENGER, RECOMMENDED
from evt_core.text.wording import printable
from evt_core.version import VERSION

Commands = Any
"""argparse keeps the type of its subparsers private."""

OVER_LIMIT = 1
BAD_INPUT = 2
INTERRUPTED = 130
"""The exit statuses other than 0."""


def _command(module: str) -> Callable[..., int | None]:
    """Import a command's module, and give its `run`."""
    with importing():
        return import_module(f"evt_core.cli.{module}").run


class Parser(argparse.ArgumentParser):
    """A parser whose errors are `InputError`s, so that they are told in one line like any other."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def add_file_arguments(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    """Add FILE, and the flags that say which part of it is meant and how it is read."""
    parser.add_argument("file", metavar="FILE", nargs="?" if optional else None, help="a table of dates and values")
    parser.add_argument(
        "--tail",
        choices=("lower", "upper"),
        help="lower for a long position (the default), upper for a short one. Losses and maxima need neither",
    )
    parser.add_argument("--start", metavar="YYYY-MM-DD", help="date of the first price used")
    parser.add_argument("--end", metavar="YYYY-MM-DD", help="date of the last price used")
    group = parser.add_argument_group("reading the file (each overrides a guess)")
    for name, text in HELP.items():
        group.add_argument(f"--{name.replace('_', '-')}", help=text)


def _add_series_command(parser: argparse.ArgumentParser, module: str) -> None:
    """Give a command on one series what they all have, and the module whose `run` it is."""

    def action(arguments: argparse.Namespace) -> int | None:
        return _command(module)(arguments)

    add_file_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(action=action)


def _add_levels(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--level", action="append", metavar="Q", help="such as 0.99, the default; may be repeated")


def _add_fit(parser: argparse.ArgumentParser) -> None:
    _add_series_command(parser, "fit_command")
    extremes = parser.add_mutually_exclusive_group()
    extremes.add_argument("--threshold", metavar="U", help="fit the losses above U, in percent or the file's own unit")
    extremes.add_argument(
        "--block", metavar="M", help="fit the worst loss of each M rows, or week, month, quarter or year"
    )
    parser.add_argument("--family", choices=FAMILIES, help="default: gpd over a threshold, gev for blocks")
    parser.add_argument("--estimator", choices=ESTIMATORS, default="ml", help="default: ml")
    _add_levels(parser)


def _add_backtest(parser: argparse.ArgumentParser) -> None:
    _add_series_command(parser, "backtest_command")
    parser.add_argument(
        "--model",
        action="append",
        metavar="SPEC",
        help=f"{RECOMMENDED}, or [FILTER-]TAIL[:key=value,...]; default {DEFAULT_BACKTEST}",
    )
    parser.add_argument("--forecasts", metavar="OUT.csv", help="write every tested day's forecast")
    parser.add_argument("--tomorrow", action="store_true", help="add the next day's forecast, and the unit, to that")
    _add_levels(parser)


def _add_risk(parser: argparse.ArgumentParser) -> None:
    held = parser.add_mutually_exclusive_group()
    held.add_argument("--position", metavar="AMOUNT", help="such as 2500000 or 2.5m; negative is short; default: 1m")
    held.add_argument(
        "--holdings",
        metavar="FILE",
        help="names, as in the price file, and amounts in money. The prices may then be a folder of files",
    )
    parser.add_argument("--model", metavar="SPEC", help=f"default: {RECOMMENDED}")
    parser.add_argument("--level", metavar="Q", help="default: 0.99")
    parser.add_argument("--replay", action="append", default=[], metavar="START:END", help="dates; may be repeated")
    parser.add_argument("--limit", metavar="AMOUNT", help=f"exit with status {OVER_LIMIT} if VaR is over it")
    parser.add_argument("--strict", action="store_true", help="refuse data that are in doubt, such as a stale holding")
    _add_series_command(parser, "risk_command")


def add_validate(parser: argparse.ArgumentParser, write_report: Callable[..., bytes]) -> None:
    """Set up `validate`. `write_report` makes the kinds of output that need the dashboard's code."""

    def action(arguments: argparse.Namespace) -> None:
        _command("validate_command")(arguments, write_report)

    parser.set_defaults(action=action)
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
    for name, text in sheet_options.WORDS.items():
        parser.add_argument(f"--{name}", help=text)
    group = parser.add_argument_group("reading the file (each overrides a guess; the first five may be repeated)")
    for name, text in sheet_options.HELP.items():
        group.add_argument(f"--{name}", action="append", help=text.replace("%", "%%"))
    for name in sheet_options.OF_THE_FILE:
        group.add_argument(f"--{name.replace('_', '-')}", help=HELP[name])


def build_parser() -> tuple[Parser, Commands]:
    """Make the parser with the commands that need only the library. More can be added to `Commands`."""
    parser = Parser(
        prog="tailscope",
        description="Extreme-value Value-at-Risk. With no command, opens the dashboard: see serve --help.",
    )
    parser.add_argument("--version", action="version", version=f"tailscope {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _add_series_command(commands.add_parser("inspect", help="say how a file is read"), "inspect_command")
    _add_fit(commands.add_parser("fit", help="fit a tail, and give VaR and ES"))
    _add_backtest(commands.add_parser("backtest", help="roll models through a series and test them"))
    _add_risk(commands.add_parser("risk", help="give the next day's VaR and ES of a position or a book, in money"))
    return parser, commands


def run(parser: Parser, argv: Sequence[str]) -> int:
    """Run a command, and give the exit status: its own, or 2 for bad input, with one line on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    status = 0
    try:
        arguments = parser.parse_args(argv)
        status = arguments.action(arguments) or 0
        sys.stdout.flush()
    except InputError as error:
        remedy = ""
        if isinstance(error, QuestionError):
            remedy = f" Use {' or '.join(as_flags(way.options) for way in error.alternatives)}."
        print(printable(f"tailscope: {error}{remedy}"), file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return INTERRUPTED
    return status
