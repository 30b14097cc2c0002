"""The figures of a backtest, of one model's record, and of a position's or a book's risk."""

from functools import partial

from evt_core.backtest.capital import VAR_LEVEL
from evt_core.backtest.record import LOSSES, Record
from evt_core.backtest.run import Backtest
from evt_core.backtest.running_evidence import running_evidence, var_and_es_evidence
from evt_core.backtest.verdict import SYMBOLS
from evt_core.book.dependence import chi_map
from evt_core.book.risk import Risk
from evt_core.charts.figures import backtest, book, validation
from evt_core.charts.figures.base import Figure
from evt_core.charts.kinds import Charts
from evt_core.data.series import Series
from evt_core.data.simulate import true_var
from evt_core.errors import InputError, check_choice
from evt_core.forecast.spec import parse_model
from evt_core.text.printing import figure as in_brief


def _violations(records: list[Record]) -> Figure:
    first = records[0]
    truth, unit = true_var(first.series, first.level, first.days), first.series.unit if first.series else ""
    return backtest.violations(records, unit, truth, others_hidden=len(records) > 2)


def traffic_light(record: Record, period: str = "day") -> Figure:
    if record.level != VAR_LEVEL:
        raise InputError(f"The traffic light is of VaR at {VAR_LEVEL}, and this is at {record.level}.")
    return backtest.traffic_history(record, record.series.frequency.period if record.series else period)


def _evidence_lines(lines: list[validation.Line]) -> Figure:
    if not lines:
        raise InputError("There is no forecast to gather evidence against.")
    return validation.evidence(lines)


def own_evidence(record: Record, with_es: Record | None = None) -> Figure:
    return _evidence_lines(validation.lines_of_one(record, var_and_es_evidence(record, with_es)))


RECORD: Charts = {
    "violations": ("Losses against VaR", lambda record: _violations([record])),
    "traffic_light": ("Traffic light over time", lambda record: traffic_light(record)),
    "evidence": ("Running evidence", lambda record: own_evidence(record)),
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


BACKTEST: Charts = {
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


RISK: Charts = {
    "violations": ("Losses against VaR", _history),
    "traffic_light": ("Traffic light over time", lambda risk: traffic_light(risk._record(VAR_LEVEL))),
    "contributions": ("What drives the VaR", _contributions),
    "replays": ("Crises replayed on today's holdings", _replays),
}

DEPENDENCE: Charts = {
    "chi": (
        "Chi: how often they fall together",
        lambda one: book.dependence(one._found.quantiles, one._found.chi, "χ"),
    ),
    "chibar": ("Chibar", lambda one: book.dependence(one._found.quantiles, one._found.chibar, "Chibar")),
    "pairs": ("Map of the pairs", lambda one: book.pair_map(one._names, chi_map(one._ranks)[0])),
}
