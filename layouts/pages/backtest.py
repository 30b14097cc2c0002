"""`/backtest`: which model would have worked?"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from evt_core.backtest.coverage import transitions
from evt_core.backtest.model_choice import Choice, Standing, describe_record
from evt_core.backtest.record import LOSSES, Record
from evt_core.backtest.run import Backtest
from evt_core.charts.figures import backtest as figures
from evt_core.charts.figures.base import model_colour
from evt_core.data.calendar import date_text, date_texts, dated_frequency, period_text
from evt_core.forecast.model_names import named
from evt_core.forecast.spec import TAILS
from evt_core.text.export import to_csv
from evt_core.text.numbers import DASH
from evt_core.text.wording import counted, percent
from evt_core.volatility.filters import FILTERS
from layouts.content import Action, Actions, Chart, Custom, Item, Lead, Notes, Table
from layouts.controls import Controls, fold, page, results, row
from layouts.pages.shared_parts import (
    ALL_TESTS,
    SUGGESTED_MODELS,
    export_buttons,
    ordered_tests,
    scale_remark,
    tests_table,
    window_control,
)
from layouts.render import action_button, attributes, card, save_button, scroller
from layouts.settings import LIST_SEPARATOR
from layouts.shell import BUILT_IN, LEVELS
from layouts.verdicts import KEY, MARKS, in_brief, model_label

_WORST_DAYS = 5
P_VALUES = ("Kupiec p", "Independence p", "Conditional coverage p")


def layout(controls: Controls) -> list[Any]:
    sidebar = [
        controls.tags("models", "Models", SUGGESTED_MODELS, placeholder="Pick or type"),
        fold(
            "Build a model",
            controls.select("new_filter", "Filter", {name: kind.label for name, kind in FILTERS.items()}),
            controls.select("new_tail", "Tail", {name: tail.label for name, tail in TAILS.items()}),
            controls.text("new_options", "Options", placeholder="fraction=0.05,ar=1+10"),
            *results("backtest-builder"),
        ),
        row(window_control(controls), controls.number("refit", "Refit every")),
        controls.switch("sample", "Test", {"out": "Out of sample", "in": "In sample"}),
        fold(
            "Levels, period and loss",
            controls.several("levels", "Levels in the scorecard", LEVELS),
            row(controls.date("test_start", "Test from"), controls.date("test_end", "Test to")),
            controls.select("loss", "Loss to rank by", LOSSES),
        ),
        fold("Hand it on", *export_buttons()),
        action_button(Action("Test your own VaR instead", settings={"page": "/validate"})),
    ]
    stages = {"coverage": "Kupiec and coverage", "binomial": "Binomial and contingency"}
    tabs = {
        "detail": results("backtest-detail"),
        "clusters": results("backtest-clusters"),
        "evidence": results("backtest-evidence"),
        "choice": [row(controls.switch("first_stage", "First stage", stages)), *results("backtest-choice")],
        "map": [
            row(
                controls.text("map_model", "Model to vary"), controls.switch("map_metric", "Show", figures.MAP_METRICS)
            ),
            *results("backtest-map"),
        ],
        "series": [row(controls.several("across", "Series to compare", BUILT_IN)), *results("backtest-series")],
    }
    return page(
        "Which model would have worked?",
        sidebar,
        [*results("backtest"), controls.tabs("backtest", tabs)],
        remark=scale_remark(controls),
    )


def _coverage(record: Record) -> str:
    """The result of Kupiec's test and conditional coverage alone, for the downloads."""
    if record.passes or not record.forecasts:
        return "passes" if record.passes else "none"
    if record.kupiec.rejected:
        return "too many" if record.ratio > 1 else "too few"
    pairs = transitions(record.hits[record.tested])[1, 1]
    return "clustered" if pairs > record.violations**2 / record.forecasts else "too few pairs"


def _count_heading(records: Sequence[Record]) -> str:
    """Scripts read the downloads of daily and undated series by the heading "Days"."""
    daily = all(one.days.dtype.kind != "M" or dated_frequency(one.days).period == "day" for one in records)
    return "Days" if daily else "Forecasts"


def summary_frame(records: Sequence[Record], count_heading: str) -> pd.DataFrame:
    rows = [
        [
            one.model,
            one.level,
            one.forecasts,
            one.failed,
            one.violations,
            one.expected,
            one.ratio,
            one.kupiec.p_value,
            one.independence.p_value,
            one.conditional_coverage.p_value,
            _coverage(one),
            one.verdict,
            one.reason,
        ]
        for one in records
    ]
    return pd.DataFrame(
        rows,
        columns=[
            "Model",
            "Level",
            count_heading,
            "Failed",
            "Violations",
            "Expected",
            "Ratio",
            *P_VALUES,
            "Result",
            "Verdict",
            "Reason",
        ],
    )


def scorecard_frame(backtest: Backtest) -> pd.DataFrame:
    return summary_frame(backtest.records, _count_heading(backtest.records[:1]))


def _score_cell(record: Record, name: str, focus: Record) -> html.Td:
    symbol, tone = MARKS[record.verdict]
    remark = html.Small(record.judged.fault or f"{record.ratio:.2f}×")
    text = [html.B(f"{symbol} {record.violations:,}"), remark] if record.forecasts else DASH
    action = Action("", settings={"focus": name, "level": f"{record.level:g}", "tab_backtest": "detail"})
    about = f"At {percent(record.level)}, {named(name)} {describe_record(record)}."
    return html.Td(
        action_button(
            action,
            f"score {tone}",
            text,
            title=about,
            **attributes(aria_label=about, aria_pressed=str(record is focus).lower()),
        ),
        className="main" * (record.level == focus.level),
    )


def scorecard(backtest: Backtest, focus: Record) -> Custom:
    days = len(focus.days)
    head = html.Tr(
        [
            html.Th("Model"),
            *(
                html.Th(
                    [percent(level), html.Small(f"{days * (1 - level):,.1f} due")],
                    className="main" * (level == focus.level),
                )
                for level in backtest.levels
            ),
        ]
    )
    body = [
        html.Tr(
            [
                html.Th(
                    [html.I(className="swatch", style={"background": model_colour(model)}), *model_label(model)],
                    scope="row",
                ),
                *(_score_cell(backtest.record(model, level), model, focus) for level in backtest.levels),
            ]
        )
        for model in backtest.models
    ]
    hint = (
        f"Violations by level, with the verdict on their number, timing and size: {KEY}. Click a cell for its detail."
    )
    save = save_button("csv", "the scorecard", **attributes(data_csv=to_csv(scorecard_frame(backtest))))
    grid = scroller(html.Table([html.Thead(head), html.Tbody(body)]), "Scorecard", "scorecard", id="scorecard")
    return Custom(card("Scorecard", hint, "scorecard", 12, [save], grid))


def lead(chosen: Choice, focus: Record, in_sample: bool) -> Lead:
    scope = "IN SAMPLE, which flatters every model" if in_sample else "Out of sample"
    return Lead(f"{chosen.sentence} {scope}: {period_text(focus.days)}.")


def detail(record: Record) -> list[Item]:
    hits = record.hits
    frame = pd.DataFrame(
        {
            "Date": date_texts(record.days[hits]),
            "Loss": record.losses[hits],
            "VaR": record.var[hits],
            "ES": record.es[hits],
            "Loss / VaR": record.losses[hits] / np.where(record.var[hits] == 0, np.nan, record.var[hits]),
        }
    )
    subject = f"{named(record.model)} at {percent(record.level)}"
    return [
        Lead(f"At {percent(record.level)}, {named(record.model)} {describe_record(record)}."),
        tests_table(f"Tests of {subject}", ordered_tests(record), ALL_TESTS),
        Table(
            "Violations, one by one",
            frame,
            f"{counted(record.violations, 'violation')} of {subject}.",
            6,
            sortable=True,
        ),
    ]


def clusters(records: Sequence[Record]) -> list[Item]:
    return [
        Chart(
            "Violations in time",
            "Each stroke is a violation. Chance makes some bunches; a model that is slow to react makes more.",
            figures.strips(records),
            12,
            90 + 28 * len(records),
        ),
        Chart(
            "Cumulative against expected",
            "A good model climbs evenly inside the band.",
            figures.cumulative(records),
            12,
            300,
        ),
    ]


def choice(ranked: Sequence[Standing], loss: str) -> list[Item]:
    if not ranked:
        return [Notes(["The models have no forecast in common at this level, so they cannot be compared."])]
    records = [standing.record for standing in ranked]
    frame = pd.DataFrame(
        {
            "Model": [record.model for record in records],
            "Coverage": [_coverage(record) for record in records],
            "Ratio": [record.ratio for record in records],
            "Ratio rank": [standing.ratio_rank for standing in ranked],
            **{label: [record.mean_loss(name) for record in records] for name, label in LOSSES.items()},
            "Sign-test wins": [standing.wins for standing in ranked],
            "Diebold-Mariano p": [np.nan] + [standing.against_best.p_value for standing in ranked[1:]],
            "Confidence set": [
                DASH if np.isnan(p := standing.confidence_set_p) else f"{'in' if p > 0.1 else 'out'} ({p:.2f})"
                for standing in ranked
            ],
        }
    )
    shown = frame.assign(Model=frame["Model"].map(named), Coverage=list(map(in_brief, records)))
    shown = shown.rename(columns={"Coverage": "Verdict"})
    worst = np.argsort(-records[0].losses)[:_WORST_DAYS]
    rows = [
        ["Actual loss", np.nan, np.nan, *records[0].losses[worst]],
        *([record.model, *record.var_mean_and_sd, *record.var[worst]] for record in records),
    ]
    spread = pd.DataFrame(
        rows, columns=["Model", "Mean VaR", "Sd of VaR", *(date_text(day) for day in records[0].days[worst])]
    )
    hint = (
        f"Least {LOSSES[loss]} loss first. Diebold-Mariano is against the first; "
        "sign-test wins count only among models past the first stage."
    )
    return [
        Table(f"Ranking at {percent(records[0].level)}", frame, hint, shown=shown, p_values=["Diebold-Mariano p"]),
        Table(
            "VaR at the worst losses",
            spread,
            "A model that saw them coming has a VaR near the loss.",
            shown=spread.assign(Model=spread["Model"].map(named)),
        ),
    ]


def _adding(model: str, models: Sequence[str]) -> dict[str, str]:
    return {"models": LIST_SEPARATOR.join(dict.fromkeys([*models, model])), "focus": model}


def grid_map(cells: Mapping[tuple[float, int], Record], metric: str, loss: str, models: Sequence[str]) -> list[Item]:
    drawn = {
        key: figures.MapCell(figures.map_value(one, metric, loss), MARKS[one.verdict][0], _adding(one.model, models))
        for key, one in cells.items()
    }
    figure = figures.grid_map(drawn, metric)
    passing, first = sum(record.verdict == "holds" for record in cells.values()), next(iter(cells.values()))
    robust = (
        "so the choice hardly matters"
        if passing > 0.8 * len(cells)
        else "so the result depends on the choice"
        if passing
        else "as there is too little history to test them"
        if any(record.verdict == "untested" for record in cells.values())
        else "so no choice rescues this model"
    )
    hint = f"At {percent(first.level)}, over {period_text(first.days)}: {KEY}."
    caution = (
        "Picking the best cell flatters it: among so many, some look good by luck. "
        "Prefer the middle of a broad area that holds."
    )
    return [
        Lead(f"{passing} of {len(cells)} cells hold, {robust}."),
        Chart("Threshold × window map", hint, figure, 12, 300, "Click a cell to add it to the models."),
        Notes([caution]),
    ]


def across(results_by_series: Sequence[tuple[str, Sequence[Record]]], problems: Sequence[str]) -> list[Item]:
    if not results_by_series:
        return [Notes(problems or ["Pick some series above."])]
    heading = _count_heading([one for _, records in results_by_series for one in records])
    frame = pd.concat(
        [summary_frame(records, heading).assign(Series=name) for name, records in results_by_series], ignore_index=True
    )
    rows = [
        {"Series": name}
        | {named(one.model): f"{MARKS[one.verdict][0]} {one.violations} / {one.expected:.0f}" for one in records}
        for name, records in results_by_series
    ]
    passes = Counter(one.model for _, records in results_by_series for one in records if one.verdict == "holds")
    rows.append(
        {"Series": "Holds"} | {named(model): f"{passes[model]} of {len(rows)}" for model in frame["Model"].unique()}
    )
    hint = f"Violations / expected, each over its whole history: {KEY}."
    return [
        Table(f"The same models on each series at {percent(frame['Level'][0])}", frame, hint, 12, pd.DataFrame(rows)),
        Notes(problems),
    ]


def builder(model: str, models: Sequence[str], accepted: Sequence[str]) -> list[Item]:
    return [Actions("", [Action(f"Add {named(model)}", f"Options: {', '.join(accepted)}", _adding(model, models))])]
