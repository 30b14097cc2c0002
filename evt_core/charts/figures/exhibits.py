"""The figure for each of a study's exhibits."""

from collections.abc import Sequence

import numpy as np

from evt_core.backtest.record import Record
from evt_core.charts.figures import backtest, blocks, studies
from evt_core.charts.figures.base import Figure
from evt_core.forecast.model_names import model_name
from evt_core.studies.study import StudyFigure, StudyResult
from evt_core.tails.lmoment_diagram import l_moment_ratios
from evt_core.tails.subperiods import SubPeriod
from evt_core.types import Floats


def names_of(result: StudyResult, records: Sequence[Record]) -> list[str]:
    """Models go by their plain names, or by the paper's where those are the same."""
    names, by_code = (
        [model_name(record.model) for record in records],
        {code: name for name, code in result.study.models.items()},
    )
    return names if len(set(names)) == len(names) else [by_code[record.model] for record in records]


def ratios_of(periods: Sequence[SubPeriod]) -> Floats:
    """Of the whole sample, and then of each."""
    maxima = [period.blocks.maxima for period in periods]
    return l_moment_ratios([np.concatenate(maxima), *maxima])


def exhibit(result: StudyResult, shown: StudyFigure) -> Figure:
    days, data = result.series.days, shown.data
    match shown.kind:
        case "violations":
            drawn = backtest.violations(data, result.series.unit)
            legend = {
                backtest.legend_name(one, data): name for one, name in zip(data, names_of(result, data), strict=True)
            }
            return {
                **drawn,
                "data": [trace | {"name": legend.get(trace["name"], trace["name"])} for trace in drawn["data"]],
            }
        case "shapes":
            return blocks.shapes_over_time(data, days)
        case "scatter":
            return studies.labelled_scatter(data, shown.mark, shown.note)
        case "lines":
            return studies.lines(data, shown.note)
    labels = ["Whole sample", *(blocks.dates_of(period.blocks, days) for period in data)]
    drawn = blocks.l_moment_diagram(ratios_of(data), labels, 0, False)
    drawn["layout"]["meta"] = {}  # a click has no sub-period to choose here
    return drawn
