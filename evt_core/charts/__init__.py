"""Which figures a result has, and what each is of."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from evt_core.api.description import Description
from evt_core.api.risk import Dependence, Risks
from evt_core.api.thresholds import ThresholdScan
from evt_core.api.volatility import VolatilityFit
from evt_core.backtest.capital import VAR_LEVEL
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.book.risk import Risk
from evt_core.charts.figures.base import Figure
from evt_core.charts.figures.exhibits import exhibit
from evt_core.charts.kinds import Charts
from evt_core.charts.of_forecasts import BACKTEST, DEPENDENCE, RECORD, RISK
from evt_core.charts.of_series import DESCRIPTION, SERIES, VOLATILITY
from evt_core.charts.of_tails import BLOCKS, SCAN, THRESHOLD
from evt_core.charts.of_validation import VALIDATION, chosen_desk
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.studies.study import StudyResult
from evt_core.tails.blocks import BlockFit
from evt_core.tails.threshold import ThresholdFit
from evt_core.text.wording import percent
from evt_core.validation.result import Validation


def _of_study(result: StudyResult) -> Charts:
    """By title."""

    def drawing(at: int) -> Callable[[StudyResult], Figure]:
        return lambda study: exhibit(study, study.findings.figures[at])

    return {one.title: (escape(one.title, False), drawing(at)) for at, one in enumerate(result.findings.figures)}


_BY_TYPE: dict[type[Any], Charts] = {
    Series: SERIES,
    Description: DESCRIPTION,
    VolatilityFit: VOLATILITY,
    ThresholdScan: SCAN,
    ThresholdFit: THRESHOLD,
    BlockFit: BLOCKS,
    Record: RECORD,
    Backtest: BACKTEST,
    Risk: RISK,
    Dependence: DEPENDENCE,
    Validation: VALIDATION,
}


def charts_of(result: object) -> Charts:
    if isinstance(result, StudyResult) and result.findings.figures:
        return _of_study(result)
    if isinstance(result, Risks):
        raise InputError(f"Plot one level of these, as risks[{next(iter(result))}].")
    for of_type, charts in _BY_TYPE.items():
        if isinstance(result, of_type):
            return charts
    raise InputError(f"There is no plot of {type(result).__name__}. Give a series or a result of evt_core.")


def subject(result: Any, kind: str, options: Mapping[str, Any]) -> list[str]:
    """What a figure is of, which on a page the header says. `options` are all that its kind takes."""
    level = options.get("level")
    match result:
        case Validation():
            desk, trial, _ = chosen_desk(result, options["desk"], level)
            name, level = desk.name, trial.level if "level" in options else None
        case Backtest() | Record():
            record = result._chosen(level)[0] if isinstance(result, Backtest) else result
            name, level = record.series.name if record.series else "", record.level
        case Risk():
            name, level = result.series.name, None if kind == "replays" else result.level
        case Dependence():
            name = result.book.name if kind == "pairs" else f"{result.first} and {result.second}"
        case ThresholdScan() | ThresholdFit() | BlockFit():
            name = result._sample.series.name + ", filtered" * bool(result._sample.next_day)
        case _:
            name = getattr(result, "series", result).name
    level = VAR_LEVEL if kind == "traffic_light" else level
    return [*[name] * bool(name), *([] if level is None else [f"level {percent(float(level))}"])]
