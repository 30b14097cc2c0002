"""The sections of `/backtest`."""

import evt_core as evt
from callbacks.pages.section import Section
from callbacks.pages.view import View
from callbacks.storage.store import UnavailableError
from evt_core import Backtest, InputError, Record, Series
from evt_core.api.backtesting import forecast_ahead
from evt_core.api.vocabulary import accepted_options, grid_models, parse_model, with_options
from evt_core.text.money import NO_CURRENCY
from layouts.content import Item, Notes
from layouts.pages import backtest as page
from layouts.pages import evidence
from layouts.settings import DATA_KEYS

_KEYS = (*DATA_KEYS, "level", "levels", "models", "window", "refit", "sample", "test_start", "test_end")
_MOST_PROBLEMS = 3
"""Of a map's cells, that are listed under it."""


def _run(view: View, models: list[str], levels: list[float], in_sample: bool = False) -> Backtest:
    return evt.run_backtest(
        view.series,
        models,
        levels,
        tail=view["tail"],
        test_start=view["test_start"],
        test_end=view["test_end"],
        in_sample=in_sample,
        skip_errors=True,
    )


def run(view: View) -> Backtest:
    """Run the page's models at its levels."""
    if not view["models"]:
        raise InputError("There is no model to test. Add one under Models.")
    models = [view.complete(model, refit=view["refit"]) for model in view["models"]]
    return _run(view, models, sorted({*view["levels"], view["level"]}), in_sample=view["sample"] == "in")


def unit_of(view: View, tested: Backtest) -> str:
    """Name the unit of a backtest's losses and forecasts: the page's currency, where they are money."""
    if view.series.unit or view["currency"] == NO_CURRENCY:
        return tested.unit
    return view["currency"]


def _clicked(view: View, tested: Backtest) -> Record | None:
    """Find the record of the model that was clicked, if it is among those tested."""
    if not view["focus"]:
        return None
    names = view["focus"], view.complete(view["focus"], refit=view["refit"])
    return next((record for record in tested.at(view["level"]) if record.model in names), None)


def _in_focus(view: View, tested: Backtest) -> Record:
    """Find the record of the model that was clicked, or else of the best that holds, or else the first."""
    return _clicked(view, tested) or tested.best(view["level"], view["loss"]) or tested.at(view["level"])[0]


def _summary(view: View) -> list[Item]:
    tested = run(view)
    return page.summary(tested, tested.choice(view["level"], view["loss"]), _in_focus(view, tested))


def _detail(view: View) -> list[Item]:
    return page.detail(_in_focus(view, run(view)))


def _clusters(view: View) -> list[Item]:
    return page.clusters(run(view), view["level"])


def _evidence(view: View) -> list[Item]:
    tested = run(view)
    return evidence.of_models(tested, _in_focus(view, tested))


def _choice(view: View) -> list[Item]:
    return page.choice(run(view), view["level"], view["loss"], view["first_stage"])


def _map(view: View) -> list[Item]:
    model = with_options(parse_model(view["map_model"]).text, refit=view["refit"] if view["refit"] > 1 else None)
    # They come window by window, so that each filter is fitted once for all of its fractions.
    models = list(grid_models(model, len(view.series.returns)).values())
    grid = _run(view, models, [view["level"]])
    problems = Notes(list(grid.skipped.values())[:_MOST_PROBLEMS])
    return [*page.grid_map(grid, view["map_metric"], view["loss"], view["models"]), problems]


def _models_for(view: View, series: Series) -> dict[str, str]:
    """Give each of the page's models the window that suits this series."""
    return {model: view.complete(model, series, view["refit"]) for model in view["models"]}


def _across(view: View) -> list[Item]:
    everything = [view.other_series(reference) for reference in view["across"]]
    wanted = [(series, list(_models_for(view, series).values())) for series in everything]
    forecast_ahead(wanted, view["level"], view["tail"])
    problems = [f"{series.name}: {doubt.text}" for series in everything for doubt in series.concerns]
    results = []
    for series, models in wanted:
        try:
            tested = evt.run_backtest(series, models, view["level"], tail=view["tail"], skip_errors=True)
        except UnavailableError:
            raise
        except InputError as error:
            problems.append(f"{series.name}: {error}")
            continue
        problems += [f"{series.name}: {reason}" for reason in tested.skipped.values()]
        page_names = {own: model for model, own in _models_for(view, series).items() if own not in tested.skipped}
        results.append(page.SeriesResult(series.name, list(page_names.values()), tested))
    return page.across(results, problems)


def _builder(view: View) -> list[Item]:
    name = f"{view['new_filter']}-{view['new_tail']}".removeprefix("none-")
    options = (view["new_options"] or "").replace(" ", "")
    model = parse_model(f"{name}:{options}" if options else name)
    return page.builder(model.text, view["models"], accepted_options(name))


SECTIONS = {
    "backtest": Section(_summary, (*_KEYS, "focus", "loss"), job=True),
    "backtest-detail": Section(_detail, (*_KEYS, "focus", "loss"), job=True),
    "backtest-clusters": Section(_clusters, _KEYS, job=True),
    "backtest-choice": Section(_choice, (*_KEYS, "loss", "first_stage"), job=True),
    "backtest-map": Section(_map, (*_KEYS, "loss", "map_model", "map_metric"), job=True),
    "backtest-series": Section(_across, ("seed", "tail", "level", "models", "window", "refit", "across"), job=True),
    "backtest-evidence": Section(_evidence, (*_KEYS, "focus", "loss"), job=True),
    "backtest-builder": Section(_builder, ("models", "new_filter", "new_tail", "new_options"), kernels=False),
}
