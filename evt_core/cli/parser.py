"""The command line, with its `inspect`, `fit` and `backtest` commands."""

import argparse
import io
import math
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NoReturn

from evt_core import limits
from evt_core.api.backtesting import run_backtest
from evt_core.api.tails import fit_blocks, fit_threshold
from evt_core.backtest.model_choice import choose
from evt_core.cli import risk_command
from evt_core.cli.console import dated_options, printable, show
from evt_core.data.calendar import date_text
from evt_core.data.doubts import as_flags
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.recommended import RECOMMENDED
from evt_core.forecast.spec import DEFAULT_BACKTEST
from evt_core.reading.options import HELP, QuestionError
from evt_core.reading.series.loading import read_source
from evt_core.tails.clustering import block_extremal_index
from evt_core.tails.distributions import FAMILIES
from evt_core.tails.estimation import ESTIMATORS
from evt_core.tails.maxima import MaximaFit
from evt_core.tails.tail_fit import TailFit
from evt_core.text.export import to_csv, write_file
from evt_core.text.wording import percent
from evt_core.version import VERSION

Commands = Any
"""argparse keeps the type of its subparsers private."""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def add_file_arguments(parser: argparse.ArgumentParser, optional: bool = False) -> None:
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


def _load(arguments: argparse.Namespace) -> Series:
    return read_source(arguments.file, dated_options(arguments)).series


def _inspect(arguments: argparse.Namespace) -> None:
    series = _load(arguments)
    first, last = (None, None) if series.dates is None else (date_text(series.dates[0]), date_text(series.dates[-1]))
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


def _scale_note(series: Series) -> list[str]:
    return ["VaR and ES are log returns, in percent."] * (series.unit == "%")


def _cluster_note(series: Series, tail: TailFit, side: str, level: float) -> list[str]:
    if not isinstance(tail, MaximaFit) or series.kind == "maxima":
        return []
    theta = block_extremal_index(series.losses(side), round(tail.blocks.length)).blocks
    if not theta < 0.9:
        return []
    return [
        f"This takes the extremes to come one at a time, but they cluster (extremal index {theta:.2f}). Allowing for "
        f"that, {percent(level)} VaR is {replace(tail, theta=theta).var(level):.4g}."
    ]


def _fit(arguments: argparse.Namespace) -> None:
    series, levels = _load(arguments), limits.check_levels(arguments.level or [0.99])
    common = {"tail": arguments.tail or "lower", "estimator": arguments.estimator}
    tail: TailFit
    if arguments.block is None and arguments.threshold is None and series.kind != "maxima":
        raise InputError("Say what to fit: the losses over --threshold U, or the worst of each --block M.")
    if arguments.threshold is None:
        tail = fit_blocks(series, arguments.block, family=arguments.family or "gev", **common)
    elif arguments.family in (None, "gpd"):
        tail = fit_threshold(series, arguments.threshold, **common)
    else:
        raise InputError(f"Excesses over a threshold follow the GPD. For the {arguments.family.upper()}, use --block.")
    parameters = {"location": tail.location, "scale": tail.scale, "shape": tail.shape}
    rare = {years: float(tail.return_level(years * series.periods_per_year)) for years in (10, 100)}
    document = {
        "family": tail.family,
        **parameters,
        "log_likelihood": tail.log_likelihood,
        "observations": len(tail.fit.sample),
        "risk": [{"level": level, "var": tail.var(level), "es": tail.es(level)} for level in levels],
        "return_levels": [{"years": years, "level": level} for years, level in rare.items()],
        "notes": [
            *dict.fromkeys(note for level in levels for note in tail.warnings_at(level)),
            *_cluster_note(series, tail, common["tail"], levels[0]),
            *series.cautions,
            *_scale_note(series),
        ],
    }
    lines = [f"{tail.family.upper()} by {ESTIMATORS[arguments.estimator]} on {len(tail.fit.sample):,} extremes"]
    lines += [f"{name:<15}{value:.6g}" for name, value in {**parameters, "log-likelihood": tail.log_likelihood}.items()]
    unit = " bp" if series.unit == "bp" else series.unit
    lines += [f"{percent(q):<15}VaR {tail.var(q):.6g}{unit}   ES {tail.es(q):.6g}{unit}" for q in levels]
    if series.one_sided:
        lines += [f"{f'{years}-year level':<15}{level:.6g}" for years, level in rare.items() if math.isfinite(level)]
    show(arguments, series, document, lines)


def _backtest(arguments: argparse.Namespace) -> None:
    if arguments.tomorrow and not arguments.forecasts:
        raise InputError("--tomorrow adds to the file that --forecasts writes. Name that file too.")
    series = _load(arguments)
    backtest = run_backtest(
        series, arguments.model or DEFAULT_BACKTEST, arguments.level or 0.99, tail=arguments.tail or "lower"
    )
    if arguments.forecasts:
        days = backtest.forecasts(arguments.tomorrow).dropna(subset="var")
        write_file(arguments.forecasts, to_csv(days).encode(), arguments.file)
    verdicts = [choose(backtest.at(level)).sentence for level in backtest.levels]
    summary = backtest.summary().rename(columns={"independence_p": "indep_p", "conditional_coverage_p": "coverage_p"})
    summary = summary.drop(columns=["reason", "stands_for"])
    spelled = dict.fromkeys(
        f"{one.model} stands for {one.stands_for}." for one in backtest.records if one.stands_for != one.model
    )
    newer = [] if arguments.model else [f"The pages use a newer model, which forecasts better: --model {RECOMMENDED}."]
    table = summary.to_string(index=False, float_format="{:.5g}".format, na_rep="-").splitlines()
    document = {
        "results": backtest.rows(),
        "verdicts": verdicts,
        "notes": [*spelled, *backtest.warnings, *series.cautions, *_scale_note(series), *newer],
    }
    show(arguments, series, document, [*table, "", *verdicts])


def build_parser() -> tuple[Parser, Commands]:
    parser = Parser(
        prog="tailscope",
        description="Extreme-value Value-at-Risk. With no command, opens the dashboard: see serve --help.",
    )
    parser.add_argument("--version", action="version", version=f"tailscope {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    inspect = commands.add_parser("inspect", help="say how a file is read")
    fit = commands.add_parser("fit", help="fit a tail, and give VaR and ES")
    backtest = commands.add_parser("backtest", help="roll models through a series and test them")
    risk = commands.add_parser("risk", help="give the next day's VaR and ES of a position or a book, in money")
    risk_command.add_arguments(risk)
    for command, action in ((inspect, _inspect), (fit, _fit), (backtest, _backtest), (risk, risk_command.run)):
        add_file_arguments(command)
        command.add_argument("--json", action="store_true", help="print JSON")
        command.set_defaults(action=action)
    extremes = fit.add_mutually_exclusive_group()
    extremes.add_argument("--threshold", metavar="U", help="fit the losses above U, in percent or the file's own unit")
    extremes.add_argument(
        "--block", metavar="M", help="fit the worst loss of each M rows, or week, month, quarter or year"
    )
    fit.add_argument("--family", choices=FAMILIES, help="default: gpd over a threshold, gev for blocks")
    fit.add_argument("--estimator", choices=ESTIMATORS, default="ml", help="default: ml")
    backtest.add_argument(
        "--model",
        action="append",
        metavar="SPEC",
        help=f"{RECOMMENDED}, or [FILTER-]TAIL[:key=value,...]; default {DEFAULT_BACKTEST}",
    )
    backtest.add_argument("--forecasts", metavar="OUT.csv", help="write every tested day's forecast")
    backtest.add_argument("--tomorrow", action="store_true", help="add the next day's forecast, and the unit, to that")
    for command in (fit, backtest):
        command.add_argument("--level", action="append", metavar="Q", help="such as 0.99, the default; may be repeated")
    return parser, commands


def run(parser: Parser, argv: Sequence[str]) -> int:
    """The exit status: the command's own, or 2 for bad input, with one line on standard error."""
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
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return status
