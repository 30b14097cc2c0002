"""`/backtest`: which model would have worked?"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from dash import html

from evt_core import Backtest, InputError, Record
from evt_core.api.parts import Choice
from evt_core.api.vocabulary import (
    FILTERS,
    LOSSES,
    TAILS,
    date_text,
    dated_frequency,
    describe_record,
    named,
    period_text,
)
from evt_core.charts.figures.backtest import MAP_METRICS
from evt_core.charts.figures.base import model_colour
from evt_core.text.export import to_csv
from evt_core.text.numbers import DASH
from evt_core.text.wording import counted, percent
from layouts.charts import chart
from layouts.content import Action, Actions, Custom, Item, Lead, Notes, Table
from layouts.controls import Controls, fold, page, results, row
from layouts.pages.shared_parts import (
    ALL_TESTS,
    FEWEST_DRAWN,
    SUGGESTED_MODELS,
    export_buttons,
    scale_remark,
    tests_table,
    window_control,
)
from layouts.render import action_button, attributes, card, save_button, scroller
from layouts.settings import LIST_SEPARATOR
from layouts.shell import BUILT_IN, LEVELS
from layouts.verdicts import KEY, MARKS, in_brief, model_label

_WORST_DAYS = 5
_IN_THE_SET = 0.1
"""A model with a larger p-value than this is in the model confidence set."""
_MOST_CELLS = 0.8
"""Where more than this share of a map's cells hold, the choice among them hardly matters."""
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
            row(controls.text("map_model", "Model to vary"), controls.switch("map_metric", "Show", MAP_METRICS)),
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


def _count_heading(records: Sequence[Record]) -> str:
    """Name the count of forecasts. Scripts read the downloads of daily and undated series by the heading "Days"."""
    daily = all(record.days.dtype.kind != "M" or dated_frequency(record.days).period == "day" for record in records)
    return "Days" if daily else "Forecasts"


def _summary_frame(tested: Backtest, count_heading: str) -> pd.DataFrame:
    """Give a backtest's summary the columns of its download."""
    summary = tested.summary()
    return pd.DataFrame(
        {
            "Model": summary["model"],
            "Level": summary["level"],
            count_heading: summary["forecasts"],
            "Failed": summary["failed"],
            "Violations": summary["violations"],
            "Expected": summary["expected"],
            "Ratio": [record.ratio for record in tested.records],
            P_VALUES[0]: summary["kupiec_p"],
            P_VALUES[1]: summary["independence_p"],
            P_VALUES[2]: summary["conditional_coverage_p"],
            "Result": [record.coverage_result for record in tested.records],
            "Verdict": summary["verdict"],
            "Reason": summary["reason"],
        }
    )


def scorecard_frame(tested: Backtest) -> pd.DataFrame:
    return _summary_frame(tested, _count_heading(tested.records[:1]))


def _column_class(level: float, focus: Record) -> str:
    return "main" if level == focus.level else ""


def _score_cell(record: Record, focus: Record) -> html.Td:
    symbol, tone = MARKS[record.verdict]
    remark = html.Small(record.judged.fault or f"{record.ratio:.2f}×")
    text = [html.B(f"{symbol} {record.violations:,}"), remark] if record.forecasts else DASH
    action = Action("", settings={"focus": record.model, "level": f"{record.level:g}", "tab_backtest": "detail"})
    about = f"At {percent(record.level)}, {named(record.model)} {describe_record(record)}."
    aria = attributes(aria_label=about, aria_pressed="true" if record is focus else "false")
    button = action_button(action, f"score {tone}", text, title=about, **aria)
    return html.Td(button, className=_column_class(record.level, focus))


def _scorecard(tested: Backtest, focus: Record) -> Custom:
    headings = [html.Th("Model")]
    for level in tested.levels:
        due = html.Small(f"{len(focus.days) * (1 - level):,.1f} due")
        headings.append(html.Th([percent(level), due], className=_column_class(level, focus)))
    rows = []
    for model in tested.models:
        swatch = html.I(className="swatch", style={"background": model_colour(model)})
        cells = [_score_cell(tested.record(model, level), focus) for level in tested.levels]
        rows.append(html.Tr([html.Th([swatch, *model_label(model)], scope="row"), *cells]))
    hint = (
        f"Violations by level, with the verdict on their number, timing and size: {KEY}. Click a cell for its detail."
    )
    save = save_button("csv", "the scorecard", **attributes(data_csv=to_csv(scorecard_frame(tested))))
    table = html.Table([html.Thead(html.Tr(headings)), html.Tbody(rows)])
    grid = scroller(table, "Scorecard", "scorecard", id="scorecard")
    return Custom(card("Scorecard", hint, slot="scorecard", span=12, buttons=[save], body=grid))


def summary(tested: Backtest, chosen: Choice, focus: Record) -> list[Item]:
    scope = "IN SAMPLE, which flatters every model" if focus.in_sample else "Out of sample"
    items: list[Item] = [
        Lead(f"{chosen.sentence} {scope}: {period_text(focus.days)}."),
        Notes(list(tested.skipped.values()), "bad"),
    ]
    if len(focus.days) >= FEWEST_DRAWN:
        items.append(chart(tested, "violations", height=215, level=focus.level, model=focus.model))
    warnings = dict.fromkeys(warning for record in tested.at(focus.level) for warning in record.own_warnings)
    return [*items, _scorecard(tested, focus), Notes(list(warnings))]


def detail(record: Record) -> list[Item]:
    violations = record.violation_table().set_axis(["Date", "Loss", "VaR", "ES"], axis=1)
    violations["Loss / VaR"] = violations["Loss"] / violations["VaR"].replace(0, np.nan)
    subject = f"{named(record.model)} at {percent(record.level)}"
    hint = f"{counted(record.violations, 'violation')} of {subject}."
    return [
        Lead(f"At {percent(record.level)}, {named(record.model)} {describe_record(record)}."),
        tests_table(f"Tests of {subject}", record.test_table(), ALL_TESTS),
        Table("Violations, one by one", violations, hint, span=6, sortable=True),
    ]


def clusters(tested: Backtest, level: float) -> list[Item]:
    return [
        chart(tested, "strips", height=90 + 28 * len(tested.at(level)), level=level),
        chart(tested, "cumulative", height=300, level=level),
    ]


def _in_or_out(p_value: float) -> str:
    if np.isnan(p_value):
        return DASH
    return f"{'in' if p_value > _IN_THE_SET else 'out'} ({p_value:.2f})"


def _ranking(ranked: pd.DataFrame, records: Sequence[Record]) -> Table:
    frame = pd.DataFrame(
        {
            "Model": ranked["model"],
            "Coverage": [record.coverage_result for record in records],
            "Ratio": ranked["ratio"],
            "Ratio rank": ranked["ratio_rank"],
            **{label: ranked[name] for name, label in LOSSES.items()},
            "Sign-test wins": ranked["sign_test_wins"],
            "Diebold-Mariano p": ranked["diebold_mariano_p"],
            "Confidence set": ranked["confidence_set_p"].map(_in_or_out),
        }
    )
    shown = frame.assign(Model=frame["Model"].map(named), Coverage=list(map(in_brief, records)))
    hint = (
        f"Least {LOSSES[ranked['ranked_by'][0]]} loss first. Diebold-Mariano is against the first; "
        "sign-test wins count only among models past the first stage."
    )
    return Table(
        f"Ranking at {percent(records[0].level)}",
        frame,
        hint,
        shown=shown.rename(columns={"Coverage": "Verdict"}),
        p_values=["Diebold-Mariano p"],
    )


def _at_worst_losses(records: Sequence[Record]) -> Table:
    worst = np.argsort(-records[0].losses)[:_WORST_DAYS]
    rows = [["Actual loss", np.nan, np.nan, *records[0].losses[worst]]]
    rows += [[record.model, *record.var_mean_and_sd, *record.var[worst]] for record in records]
    dates = [date_text(day) for day in records[0].days[worst]]
    frame = pd.DataFrame(rows, columns=["Model", "Mean VaR", "Sd of VaR", *dates])
    hint = "A model that saw them coming has a VaR near the loss."
    return Table("VaR at the worst losses", frame, hint, shown=frame.assign(Model=frame["Model"].map(named)))


def choice(tested: Backtest, level: float, loss: str, first_stage: str) -> list[Item]:
    try:
        ranked = tested.compare(level, loss, first_stage)
    except InputError as error:
        return [Notes([str(error)])]
    records = [tested.record(model, level) for model in ranked["model"]]
    return [_ranking(ranked, records), _at_worst_losses(records)]


def _adding(model: str, models: Sequence[str]) -> dict[str, str]:
    """Give the settings that add a model to the page's, and put it in focus."""
    return {"models": LIST_SEPARATOR.join(dict.fromkeys([*models, model])), "focus": model}


def _map_lead(records: Sequence[Record]) -> Lead:
    holding = sum(record.verdict == "holds" for record in records)
    if holding > _MOST_CELLS * len(records):
        meaning = "so the choice hardly matters"
    elif holding:
        meaning = "so the result depends on the choice"
    elif any(record.verdict == "untested" for record in records):
        meaning = "as there is too little history to test them"
    else:
        meaning = "so no choice rescues this model"
    return Lead(f"{holding} of {len(records)} cells hold, {meaning}.")


def grid_map(grid: Backtest, metric: str, loss: str, models: Sequence[str]) -> list[Item]:
    """Show one model at many fractions and windows. A click adds a cell's model to `models`."""
    picture = chart(grid, "map", height=300, metric=metric, loss=loss)
    cells = picture.figure["data"][0]
    cells["customdata"] = [
        [_adding(cell["focus"], models) if cell else {} for cell in line] for line in cells["customdata"]
    ]
    cells["hovertemplate"] = cells["hovertemplate"].replace("<extra>", "<br>Click to adopt<extra>")
    caution = (
        "Picking the best cell flatters it: among so many, some look good by luck. "
        "Prefer the middle of a broad area that holds."
    )
    return [_map_lead(grid.records), picture, Notes([caution])]


class SeriesResult(NamedTuple):
    """One series' backtest. `models` names its records as the page does, without the series' own window."""

    name: str
    models: list[str]
    tested: Backtest


def across(by_series: Sequence[SeriesResult], problems: Sequence[str]) -> list[Item]:
    if not by_series:
        return [Notes(problems or ["Pick some series above."])]
    heading = _count_heading([record for result in by_series for record in result.tested.records])
    frames = []
    rows = []
    holds: Counter[str] = Counter()
    for name, models, tested in by_series:
        frames.append(_summary_frame(tested, heading).assign(Model=models, Series=name))
        cells = {"Series": name}
        for model, record in zip(models, tested.records, strict=True):
            cells[named(model)] = f"{MARKS[record.verdict][0]} {record.violations} / {record.expected:.0f}"
            holds[model] += 1 if record.verdict == "holds" else 0
        rows.append(cells)
    rows.append({"Series": "Holds"} | {named(model): f"{count} of {len(by_series)}" for model, count in holds.items()})
    frame = pd.concat(frames, ignore_index=True)
    title = f"The same models on each series at {percent(frame['Level'][0])}"
    hint = f"Violations / expected, each over its whole history: {KEY}."
    return [Table(title, frame, hint, shown=pd.DataFrame(rows)), Notes(problems)]


def builder(model: str, models: Sequence[str], accepted: Sequence[str]) -> list[Item]:
    return [Actions("", [Action(f"Add {named(model)}", f"Options: {', '.join(accepted)}", _adding(model, models))])]
