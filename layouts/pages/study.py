"""What is shown of a published study."""

from typing import Any

import numpy as np

from evt_core.data.calendar import period_text
from evt_core.figures import blocks as block_figures
from evt_core.figures import studies as figures
from evt_core.studies.presets import STUDIES
from evt_core.studies.study import StudyFigure, StudyResult
from evt_core.tails.diagram import l_moment_ratios
from layouts.content import Action, Actions, Chart, Item, Lead, Notes
from layouts.controls import Controls, page, results, row
from layouts.pages.blocks import shown_table
from layouts.pages.common import violation_chart


def layout(controls: Controls, name: str, sidebar: list[Any]) -> list[Any]:
    choices = {"authors": "Use their dates", "mine": "Use the header's"}
    dates = controls.switch("dates", "If the series is the authors' index", choices)
    return page(f"{STUDIES[name].authors}: {STUDIES[name].subject}", sidebar, [*results("study"), row(dates)])


def _study_chart(result: StudyResult, exhibit: StudyFigure) -> Chart:
    days = result.series.days
    if exhibit.kind == "violations":
        return violation_chart(exhibit.data, result.series.unit, None, 260, exhibit.title)
    if exhibit.kind == "diagram":
        parts = [period.blocks for period in exhibit.data]
        ratios = l_moment_ratios([np.concatenate([part.maxima for part in parts]), *(part.maxima for part in parts)])
        figure = block_figures.l_moment_diagram(
            ratios, ["Whole sample", *(block_figures.dates_of(part, days) for part in parts)], 0, False
        )
        return Chart(
            exhibit.title,
            "Points gather round the curve of their law.",
            {**figure, "layout": {**figure["layout"], "meta": {}}},
            6,
            330,
        )
    if exhibit.kind == "shapes":
        return Chart(
            exhibit.title,
            "Each point is one sub-period's fit.",
            block_figures.shapes_over_time(exhibit.data, days),
            6,
            330,
        )
    if exhibit.kind == "scatter":
        return Chart(
            exhibit.title,
            "Each point is a model; further left is a smaller loss.",
            figures.labelled_scatter(exhibit.data),
            6,
            gesture="Hover for its name.",
        )
    return Chart(
        exhibit.title,
        "Straight where the GPD holds; rising for a heavy tail.",
        figures.lines(exhibit.data, exhibit.note),
    )


def study(result: StudyResult) -> list[Item]:
    series = result.series
    beside = (
        "The published figures stand beside ours."
        if result.published
        else "These are not the authors' data, so nothing here is a match."
    )
    tables = [shown_table(table) for table in result.findings.tables]
    dates = (
        {"start": str(series.dates[0])[:10], "end": str(series.dates[-1])[:10]}
        if result.published and series.dates is not None
        else {}
    )
    explore = Action(
        "Open in the working pages", f"The authors used {result.study.data}.", {**result.study.explore, **dates}
    )
    return [
        Lead(f"Run on {series.name}, {period_text(series.days)}. {beside}"),
        Actions("", [explore]),
        tables[0],
        Notes(
            [note for note in result.notes if note not in result.series.warnings]
            if result.published
            else result.findings.notes,
            "",
            "Why figures differ" if result.published else "Notes",
        ),
        *(_study_chart(result, exhibit) for exhibit in result.findings.figures),
        *tables[1:],
    ]
