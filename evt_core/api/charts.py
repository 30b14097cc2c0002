"""The figures that each type of result has, by kind. The first is the usual one."""

from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any

import numpy as np

from evt_core import limits
from evt_core.api.description import Description
from evt_core.api.risk import Dependence, Risks
from evt_core.api.thresholds import ThresholdScan
from evt_core.api.volatility import VolatilityFit
from evt_core.backtest.capital import VAR_LEVEL
from evt_core.backtest.evidence import running_evidence
from evt_core.backtest.record import LOSSES, Record
from evt_core.backtest.run import Backtest
from evt_core.backtest.verdict import SYMBOLS
from evt_core.book.dependence import chi_map
from evt_core.book.risk import Risk
from evt_core.common import InputError, check_choice, percent
from evt_core.data.describe import autocorrelations
from evt_core.data.series import Series
from evt_core.data.simulate import true_var
from evt_core.digest import figure as in_brief
from evt_core.figures import backtest, base, blocks, book, series, threshold, validation
from evt_core.figures.base import Figure
from evt_core.figures.exhibits import exhibit
from evt_core.forecast.spec import parse_model
from evt_core.studies.study import StudyResult
from evt_core.tails import threshold_curves as curves
from evt_core.tails.blocks import BlockFit
from evt_core.tails.diagram import l_moment_ratios
from evt_core.tails.maxima import with_other_families
from evt_core.tails.return_levels import block_levels, rare_levels, return_level_curve
from evt_core.tails.threshold import ThresholdFit
from evt_core.validation.attribution import Attribution
from evt_core.validation.desks import DeskResult, Trial
from evt_core.validation.result import Validation

Charts = dict[str, tuple[str, Callable[..., Figure]]]
"""Each a title, and a function of the result and of any options."""


# A series


def _correlogram(values: Series, name: str, power: int) -> Figure:
    return series.correlogram({name: autocorrelations(values.returns**power)}, len(values.returns))


_SERIES: Charts = {
    "levels": ("Levels", series.levels),
    "returns": ("Returns", series.returns),
    "histogram": ("Histogram", lambda one: series.histogram(one.returns, series.return_title(one))),
    "qq": ("QQ plot against the normal", lambda one: series.normal_qq(one.returns, series.return_title(one))),
    "correlogram": ("Correlogram of returns", lambda one: _correlogram(one, "Returns", 1)),
    "squares": ("Correlogram of squared returns", lambda one: _correlogram(one, "Squares", 2)),
}


def _of_its_series(draw: Callable[[Series], Figure]) -> Callable[[Description], Figure]:
    return lambda described: draw(described.series)


_DESCRIPTION: Charts = {
    kind: (_SERIES[kind][0], _of_its_series(_SERIES[kind][1])) for kind in dict.fromkeys(["histogram", *_SERIES])
}


def _filtered_correlogram(power: int, fit: VolatilityFit) -> Figure:
    samples = {"Before": fit.series.returns, "After filtering": fit.residuals}
    return series.correlogram({name: autocorrelations(one**power) for name, one in samples.items()}, len(fit.residuals))


def _horizons(fit: VolatilityFit, days: int = 10, level: float = 0.99, tail: str = "lower") -> Figure:
    return series.horizons(fit._horizons(days, level, tail), fit.series.frequency.period, fit.series.unit)


_VOLATILITY: Charts = {
    "volatility": ("Conditional volatility", lambda fit: series.volatility(fit.series, fit.sigma)),
    "squares": ("Correlogram of squares", partial(_filtered_correlogram, 2)),
    "correlogram": ("Correlogram of returns", partial(_filtered_correlogram, 1)),
    "qq": ("QQ plot of the residuals", lambda fit: series.normal_qq(fit.residuals, "Residual (sd)")),
    "horizons": ("VaR and ES by horizon", _horizons),
}


# Tails


def _mean_excess(result: ThresholdScan | ThresholdFit) -> Figure:
    sample, fit = result._sample, result if isinstance(result, ThresholdFit) else None
    drawn = threshold.mean_residual_life(curves.mean_excess_curve(sample.losses), fit, sample.unit)
    if fit:  # the page lays its own over the figure, to be dragged
        ends = {"x0": fit.threshold, "x1": fit.threshold, "yref": "paper", "y0": 0, "y1": 1}
        drawn["layout"]["shapes"] = [{"type": "line", **ends, "line": {"color": base.RED, "width": 2}}]
    return drawn


def _stability(kind: str, scan: ThresholdScan, level: float = 0.99) -> Figure:
    level = limits.LEVEL.check(level)
    return threshold.stability(curves.stability_curves(scan._sample.losses, level), scan._sample, level)[kind]


def _tail_index(at: int, scan: ThresholdScan) -> Figure:
    return threshold.against_count(curves.tail_index_curves(scan._sample.losses)[at], scan._sample)


def _rule(name: str, scan: ThresholdScan) -> Figure:
    if (found := scan._suggestions[name]).candidates is None:
        raise InputError(found.reason)
    return threshold.evidence(found, scan._sample.unit)


_SCAN: Charts = {
    "mean_excess": ("Mean residual life", _mean_excess),
    "shape": ("Stability of the shape", lambda scan: _stability("shape", scan)),
    "modified_scale": ("Stability of the modified scale", lambda scan: _stability("modified_scale", scan)),
    "var": ("VaR by threshold", partial(_stability, "var")),
    "hill": ("Hill plot", partial(_tail_index, 0)),
    "dekkers": ("Dekkers plot", partial(_tail_index, 1)),
    "eqd": ("Expected quantile discrepancy", partial(_rule, "eqd")),
    "forward_stop": ("ForwardStop", partial(_rule, "forward_stop")),
    "linearity": ("Linearity", partial(_rule, "linearity")),
}


def _tail_plot(fit: ThresholdFit, level: float = 0.99) -> Figure:
    return threshold.tail_plot(fit, limits.LEVEL.check(level), fit._sample.unit)


def _threshold_levels(fit: ThresholdFit) -> Figure:
    sample, curve = fit._sample, return_level_curve(fit, 5 * len(fit._sample.losses))
    return threshold.return_levels(fit, curve, sample.series.periods_per_year, sample.unit)


def _rare_levels(fit: ThresholdFit | BlockFit) -> Figure:
    per_year = fit._sample.series.periods_per_year
    curve, band = rare_levels(fit, len(fit._sample.losses), per_year)
    return threshold.return_levels(fit, curve, per_year, fit._sample.unit, band)


def _exceedances(fit: ThresholdFit) -> Figure:
    return threshold.exceedances(fit._sample.days, fit._sample.losses, fit.threshold, fit._sample.unit)


def _both_tails(fit: ThresholdFit) -> Figure:
    lower, upper = (fit, fit.opposite()) if fit._sample.side == "lower" else (fit.opposite(), fit)
    return threshold.both_tails(lower, upper, fit._sample.unit)


_THRESHOLD: Charts = {
    "tail": ("Tail plot", _tail_plot),
    "mean_excess": ("Mean residual life", _mean_excess),
    "qq": ("QQ plot", lambda fit: threshold.qq_plot(fit, fit._sample.unit)),
    "pp": ("PP plot", threshold.pp_plot),
    "density": ("Density", lambda fit: threshold.density(fit, fit._sample.unit)),
    "exponential_qq": ("QQ plot against the exponential", lambda fit: threshold.exponential_qq(fit, fit._sample.unit)),
    "return_levels": ("Return levels", _threshold_levels),
    "rare_levels": ("Return levels", _rare_levels),
    "exceedances": ("Exceedances over time", _exceedances),
    "both_tails": ("Tail plot of both tails", _both_tails),
}


def _periods(fit: BlockFit, periods: int | None) -> int:
    """By default ten, or as many as have enough blocks to fit."""
    return (
        int(np.clip(len(fit.maxima) // limits.FEWEST_EXTREMES, 1, 10))
        if periods is None
        else limits.PERIODS.check(periods)
    )


def _diagram(fit: BlockFit, periods: int | None = None, period: int = 0, squared: bool = False) -> Figure:
    parts = [fit.blocks, *fit.blocks.split(min(_periods(fit, periods), len(fit.blocks.maxima)))]
    ringed = limits.Range("The sub-period", 0, len(parts) - 1, whole=True).check(period)
    labels = [blocks.dates_of(part, fit._sample.days) for part in parts]
    return blocks.l_moment_diagram(l_moment_ratios([part.maxima for part in parts]), labels, ringed, bool(squared))


def _block_levels(fit: BlockFit, resamples: int = 999) -> Figure:
    per_year = fit._sample.series.periods_per_year
    _, intervals, curve = block_levels(fit, per_year, limits.RESAMPLES.check(resamples))
    return threshold.return_levels(fit, curve, per_year, fit._sample.unit, next(iter(intervals.values())))


def _block_tails(fit: BlockFit) -> Figure:
    return blocks.tails(with_other_families(fit), fit.family, fit._sample.losses, fit._sample.unit)


def _shapes(fit: BlockFit, periods: int | None = None) -> Figure:
    law = fit._sample.truth
    found = fit._subperiods(_periods(fit, periods), int(limits.RESAMPLES.low))  # their tests are not drawn
    return blocks.shapes_over_time(found, fit._sample.days, law.shape if law else None)


_BLOCKS: Charts = {
    "density": (
        "Fits over the data",
        lambda fit: blocks.densities(with_other_families(fit), fit.family, fit._sample.unit),
    ),
    "diagram": ("L-moment diagram", _diagram),
    "tail": ("Tail plot of the maxima", _block_tails),
    "return_levels": ("Return levels", _block_levels),
    "rare_levels": ("Return levels", _rare_levels),
    "shapes": ("Shape over time", _shapes),
}


# Forecasts


def _violations(records: list[Record], unit: str = "") -> Figure:
    first = records[0]
    truth, unit = true_var(first.series, first.level, first.days), first.series.unit if first.series else unit
    return backtest.violations(records, unit, truth, others_hidden=len(records) > 2)


def _traffic_light(record: Record, period: str = "day") -> Figure:
    if record.level != VAR_LEVEL:
        raise InputError(f"The traffic light is of VaR at {VAR_LEVEL}, and this is at {record.level}.")
    return backtest.traffic_history(record, record.series.frequency.period if record.series else period)


def _evidence_lines(lines: list[validation.Line]) -> Figure:
    if not lines:
        raise InputError("There is no forecast to gather evidence against.")
    return validation.evidence(lines)


def _own_evidence(record: Record, with_es: Record | None = None) -> Figure:
    found = [*running_evidence(record)[:1], *running_evidence(with_es or record)[1:]]
    return _evidence_lines(validation.lines_of_one(record, found))


_RECORD: Charts = {
    "violations": ("Losses against VaR", lambda record: _violations([record])),
    "traffic_light": ("Traffic light over time", lambda record: _traffic_light(record)),
    "evidence": ("Running evidence", lambda record: _own_evidence(record)),
}


def _led(tested: Backtest, level: float | None, model: str | None) -> list[Record]:
    """At one level, with `model` first, or else the best that holds."""
    records = tested._chosen(level)
    first = tested.record(model, records[0].level) if model else tested.best(records[0].level) or records[0]
    return [first, *(record for record in records if record is not first)]


def _backtest_violations(tested: Backtest, level: float | None = None, model: str | None = None) -> Figure:
    return _violations(_led(tested, level, model))


def _evidence(at: int, tested: Backtest, level: float | None = None, model: str | None = None) -> Figure:
    records = [record for record in _led(tested, level, model) if record.forecasts][: validation.MOST_LINES]
    return _evidence_lines(validation.lines_of_models(records, [*map(running_evidence, records)], at))


def _plain_unit(of: Series | None) -> str:
    return "" if of is None else "% of the position" if of.unit == "%" else of.unit


def _disagreement(tested: Backtest, level: float | None = None) -> Figure:
    if not (known := backtest.with_plain_outlook(tested._chosen(level))):
        raise InputError("No model has a figure for the next day.")
    return backtest.disagreement(known, _plain_unit(known[0].series))


def _map(tested: Backtest, level: float | None = None, metric: str = "ratio", loss: str = "fz0") -> Figure:
    check_choice("The metric", metric, backtest.MAP_METRICS)
    check_choice("The loss", loss, LOSSES)
    cells = {}
    for record in tested._chosen(level):
        member = parse_model(record.model, record.series).members[0]
        if (place := (member.options.fraction, member.schedule.window)) in cells:
            raise InputError("A map takes one model at several fractions and windows, and two of these have the same.")
        cells[place] = backtest.MapCell(backtest.map_value(record, metric, loss), SYMBOLS[record.verdict], {})
    drawn = backtest.grid_map(cells, metric)
    drawn["data"][0]["hovertemplate"] = "Fraction %{x}, window %{y}: %{text}<extra></extra>"
    return drawn


_BACKTEST: Charts = {
    "violations": ("Losses against VaR", _backtest_violations),
    "strips": ("Violations in time", lambda tested, level=None: backtest.strips(tested._chosen(level))),
    "cumulative": (
        "Cumulative against expected",
        lambda tested, level=None: backtest.cumulative(tested._chosen(level)),
    ),
    "evidence": ("Running evidence against VaR", partial(_evidence, 0)),
    "es_evidence": ("Running evidence against ES", partial(_evidence, 1)),
    "disagreement": ("How far the models disagree", _disagreement),
    "map": ("Threshold × window map", _map),
}


def _history(risk: Risk) -> Figure:
    plain, truth = backtest.in_plain(risk.backtest)
    return backtest.violations([plain], _plain_unit(risk.series), truth)


def _contributions(risk: Risk) -> Figure:
    if risk.withheld:
        raise InputError(f"VaR is withheld: {risk.withheld}.")
    return book.contributions([one for one in risk.holdings if one.amount], "money")


def _replays(risk: Risk) -> Figure:
    if not risk.replays:
        raise InputError("This series has nothing to replay.")
    labels = [f"{'gain ' * (one.loss < 0)}{in_brief(abs(one.loss))}" for one in risk.replays]
    return book.replays(risk.replays, labels, "bp" if risk.series.unit == "bp" else "money")


_RISK: Charts = {
    "violations": ("Losses against VaR", _history),
    "traffic_light": ("Traffic light over time", lambda risk: _traffic_light(risk._record(VAR_LEVEL))),
    "contributions": ("What drives the VaR", _contributions),
    "replays": ("Crises replayed on today's holdings", _replays),
}

_DEPENDENCE: Charts = {
    "chi": (
        "Chi: how often they fall together",
        lambda one: book.dependence(one._found.quantiles, one._found.chi, "χ"),
    ),
    "chibar": ("Chibar", lambda one: book.dependence(one._found.quantiles, one._found.chibar, "Chibar")),
    "pairs": ("Map of the pairs", lambda one: book.pair_map(one._names, chi_map(one._ranks)[0])),
}


# Somebody else's VaR


def _desk(checked: Validation, desk: str | None, level: float | None) -> tuple[DeskResult, Trial, str]:
    """By default the one that most needs attention. With its unit."""
    main = checked.main_level()
    found = checked.by_gravity(main)[0]
    if desk is not None:
        check_choice("The desk", desk, [one.name for one in checked.desks])
        found = next(one for one in checked.desks if one.name == desk)
    trial = found.nearest(main) if level is None else checked.result(found.name, limits.LEVEL.check(level))
    return found, trial, found.desk.unit or "file's unit"


def _desk_violations(checked: Validation, desk: str | None = None, level: float | None = None) -> Figure:
    _, trial, unit = _desk(checked, desk, level)
    rivals = [one.rival for one in checked.challenges if one.trial is trial and one.rival]
    return validation.against_challenger(trial.record, rivals, unit)


def _desk_light(checked: Validation, desk: str | None = None) -> Figure:
    _, trial, _ = _desk(checked, desk, VAR_LEVEL)
    outcome = next(name for name, light in trial.lights.items() if light is trial.light)
    return _traffic_light(trial.records[outcome], trial.period)


def _desk_evidence(checked: Validation, desk: str | None = None, level: float | None = None) -> Figure:
    found, trial, _ = _desk(checked, desk, level)
    return _own_evidence(trial.record, (found.with_es(trial) or trial).record)


def _attribution(draw: Callable[[Attribution, str], Figure], checked: Validation, desk: str | None = None) -> Figure:
    found, _, unit = _desk(checked, desk, None)
    if not found.attribution:
        raise InputError(f"The sheet does not have both hypothetical and risk-theoretical P&L for {found.name}.")
    return draw(found.attribution, unit)


_VALIDATION: Charts = {
    "violations": ("Losses against VaR", _desk_violations),
    "traffic_light": ("Traffic light over time", _desk_light),
    "evidence": ("Running evidence", _desk_evidence),
    "attribution": ("Do the two P&Ls move together?", partial(_attribution, validation.attribution_scatter)),
    "attribution_laws": ("Are they spread alike?", partial(_attribution, validation.attribution_laws)),
}


def _of_study(result: StudyResult) -> Charts:
    """By title."""

    def drawing(at: int) -> Callable[[StudyResult], Figure]:
        return lambda study: exhibit(study, study.findings.figures[at])

    return {one.title: (escape(one.title, False), drawing(at)) for at, one in enumerate(result.findings.figures)}


_BY_TYPE: dict[type[Any], Charts] = {
    Series: _SERIES,
    Description: _DESCRIPTION,
    VolatilityFit: _VOLATILITY,
    ThresholdScan: _SCAN,
    ThresholdFit: _THRESHOLD,
    BlockFit: _BLOCKS,
    Record: _RECORD,
    Backtest: _BACKTEST,
    Risk: _RISK,
    Dependence: _DEPENDENCE,
    Validation: _VALIDATION,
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
            desk, trial, _ = _desk(result, options["desk"], level)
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
