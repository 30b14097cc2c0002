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
    """The models' plain names, or the paper's names for them if two of the plain ones are the same."""
    names = [model_name(record.model) for record in records]
    if len(set(names)) == len(names):
        return names
    name_in_paper = {code: name for name, code in result.study.models.items()}
    return [name_in_paper[record.model] for record in records]


def ratios_of(periods: Sequence[SubPeriod]) -> Floats:
    """The L-moment ratios of the whole sample, and then of each sub-period."""
    maxima = [period.blocks.maxima for period in periods]
    return l_moment_ratios([np.concatenate(maxima), *maxima])


def _violations(result: StudyResult, records: Sequence[Record]) -> Figure:
    """The backtest's chart of violations, with the models named as the study names them."""
    chart = backtest.violations(records, result.series.unit)
    usual_names = [backtest.legend_name(record, records) for record in records]
    renamed = dict(zip(usual_names, names_of(result, records), strict=True))
    traces = [trace | {"name": renamed.get(trace["name"], trace["name"])} for trace in chart["data"]]
    return {**chart, "data": traces}


def _diagram(periods: Sequence[SubPeriod], days: np.ndarray) -> Figure:
    """The L-moment diagram of a study's sub-periods."""
    labels = ["Whole sample", *(blocks.dates_of(period.blocks, days) for period in periods)]
    chart = blocks.l_moment_diagram(ratios_of(periods), labels, selected=0, squared=False)
    chart["layout"]["meta"] = {}  # a click has no sub-period to choose here
    return chart


def exhibit(result: StudyResult, shown: StudyFigure) -> Figure:
    """Draw one of a study's figures."""
    match shown.kind:
        case "violations":
            return _violations(result, shown.data)
        case "shapes":
            return blocks.shapes_over_time(shown.data, result.series.days)
        case "scatter":
            return studies.labelled_scatter(shown.data, shown.mark, shown.note)
        case "lines":
            return studies.lines(shown.data, shown.note)
        case _:
            return _diagram(shown.data, result.series.days)
