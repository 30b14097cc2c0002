"""The `backtest` command: models rolled through a series, and tested."""

import argparse

import evt_core as evt
from evt_core import InputError
from evt_core.cli.console import read_file, scale_notes, show
from evt_core.text.export import to_csv, write_file
from evt_core.text.names import DEFAULT_BACKTEST, RECOMMENDED

_SHORTER_HEADINGS = {"independence_p": "indep_p", "conditional_coverage_p": "coverage_p"}


def run(arguments: argparse.Namespace) -> None:
    if arguments.tomorrow and not arguments.forecasts:
        raise InputError("--tomorrow adds to the file that --forecasts writes. Name that file too.")
    series = read_file(arguments)
    tested = evt.run_backtest(
        series, arguments.model or DEFAULT_BACKTEST, arguments.level or 0.99, tail=arguments.tail or "lower"
    )
    if arguments.forecasts:
        days = tested.forecasts(arguments.tomorrow).dropna(subset="var")
        write_file(arguments.forecasts, to_csv(days).encode(), arguments.file)
    verdicts = [tested.choice(level).sentence for level in tested.levels]
    spelled_out = {record.model: record.stands_for for record in tested.records if record.stands_for != record.model}
    notes = [f"{model} stands for {code}." for model, code in spelled_out.items()]
    notes += [*tested.warnings, *series.cautions, *scale_notes(series)]
    if not arguments.model:
        notes.append(f"The pages use a newer model, which forecasts better: --model {RECOMMENDED}.")
    summary = tested.summary().rename(columns=_SHORTER_HEADINGS).drop(columns=["reason", "stands_for"])
    table = summary.to_string(index=False, float_format="{:.5g}".format, na_rep="-").splitlines()
    document = {"results": tested.rows(), "verdicts": verdicts, "notes": notes}
    show(arguments, series, document, [*table, "", *verdicts])
