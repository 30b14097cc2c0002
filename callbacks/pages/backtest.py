"""The sections of `/backtest`."""

from dataclasses import replace

from callbacks.pages.section import Section
from callbacks.pages.view import View
from evt_core.backtest.model_choice import Choice, choose, standings, usable_loss
from evt_core.backtest.model_grid import grid_models
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest, evaluate, scale_name
from evt_core.errors import InputError
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import accepted_options, parse_model, with_options
from evt_core.text.money import NO_CURRENCY
from layouts.content import Item, Notes
from layouts.pages import backtest as page
from layouts.pages import evidence
from layouts.pages.shared_parts import FEWEST_DRAWN, violation_chart
from layouts.settings import DATA_KEYS

KEYS = (*DATA_KEYS, "level", "levels", "models", "window", "refit", "sample", "test_start", "test_end")


def run(view: View) -> tuple[Backtest, list[str]]:
    models = [view.complete(model, refit=view["refit"]) for model in view["models"]]
    return view.backtest(
        models, [*view["levels"], view["level"]], view["sample"] == "in", (view["test_start"], view["test_end"])
    )


def unit_of(view: View) -> str:
    """Of the losses and forecasts in its records."""
    currency = "" if view.series.unit else view["currency"].replace(NO_CURRENCY, "")
    return currency or scale_name(view.series)


def in_focus(view: View, records: list[Record], chosen: Choice | None = None) -> Record:
    """The model that was clicked, or else the best that holds."""
    wanted = view.complete(view["focus"], refit=view["refit"]) if view["focus"] else None
    clicked = [record for record in records if record.model in (view["focus"], wanted)]
    return clicked[0] if clicked else (chosen or choose(records, view["loss"])).best or records[0]


def summary(view: View) -> list[Item]:
    backtest, problems = run(view)
    records = backtest.at(view["level"])
    chosen = choose(records, view["loss"])
    focus = in_focus(view, records, chosen)
    ordered = [focus, *(record for record in records if record is not focus)]
    warnings = dict.fromkeys(warning for record in records for warning in record.warnings)
    chart = violation_chart(ordered, view.series.unit, view.true_var(focus), 215, others_hidden=len(records) > 2)
    return [
        page.lead(chosen, focus, view["sample"] == "in"),
        Notes(problems, "bad"),
        *[chart] * (len(focus.days) >= FEWEST_DRAWN),
        page.scorecard(backtest, focus),
        Notes(list(warnings)),
    ]


def detail(view: View) -> list[Item]:
    return page.detail(in_focus(view, run(view)[0].at(view["level"])))


def clusters(view: View) -> list[Item]:
    return page.clusters(run(view)[0].at(view["level"]))


def choice(view: View) -> list[Item]:
    records = run(view)[0].at(view["level"])
    usable = [record for record in records if record.forecasts] or records
    return page.choice(standings(records, view["loss"], view["first_stage"]), usable_loss(usable, view["loss"]))


def map_model(view: View) -> str:
    return with_options(parse_model(view["map_model"]).text, refit=view["refit"] if view["refit"] > 1 else None)


def _map(view: View) -> list[Item]:
    # Window by window, so that each filter is fitted once for all of its fractions.
    cells = grid_models(map_model(view), len(view.series.returns))
    backtest, problems = view.backtest(
        list(cells.values()), [view["level"]], period=(view["test_start"], view["test_end"])
    )
    records = {cell: backtest.record(text, view["level"]) for cell, text in cells.items() if text in backtest.models}
    return [*page.grid_map(records, view["map_metric"], view["loss"], view["models"]), Notes(problems[:3])]


def _across(view: View) -> list[Item]:
    everything = [view.other_series(reference) for reference in view["across"]]
    models = view["models"]
    wanted = [(series, view.complete(model, series, view["refit"])) for series in everything for model in models]
    outcomes = iter(view.forecasts(wanted, [view["level"]]))
    results, problems = [], [f"{series.name}: {doubt.text}" for series in everything for doubt in series.concerns]
    for series in everything:
        own = {model: next(outcomes) for model in models}
        problems += [f"{series.name}: {error}" for error in own.values() if isinstance(error, InputError)]
        made = [replace(outcome, model=model) for model, outcome in own.items() if isinstance(outcome, Forecast)]
        try:
            results += [(series.name, evaluate(series, made, view["tail"]).records)] if made else []
        except InputError as error:
            problems.append(f"{series.name}: {error}")
    return page.across(results, problems)


def _evidence(view: View) -> list[Item]:
    records = run(view)[0].at(view["level"])
    focus = in_focus(view, records)
    return evidence.of_models([focus, *(record for record in records if record is not focus)])


def _builder(view: View) -> list[Item]:
    name = f"{view['new_filter']}-{view['new_tail']}".removeprefix("none-")
    model = parse_model(f"{name}:{(view['new_options'] or '').replace(' ', '')}".removesuffix(":"))
    return page.builder(model.text, view["models"], accepted_options(name))


SECTIONS = {
    "backtest": Section(summary, (*KEYS, "focus", "loss"), job=True),
    "backtest-detail": Section(detail, (*KEYS, "focus", "loss"), job=True),
    "backtest-clusters": Section(clusters, KEYS, job=True),
    "backtest-choice": Section(choice, (*KEYS, "loss", "first_stage"), job=True),
    "backtest-map": Section(_map, (*KEYS, "loss", "map_model", "map_metric"), job=True),
    "backtest-series": Section(_across, ("seed", "tail", "level", "models", "window", "refit", "across"), job=True),
    "backtest-evidence": Section(_evidence, (*KEYS, "focus", "loss"), job=True),
    "backtest-builder": Section(_builder, ("models", "new_filter", "new_tail", "new_options"), kernels=False),
}
