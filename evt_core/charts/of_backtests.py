"""The charts of a backtest, and of one model's record."""

from collections.abc import Sequence
from dataclasses import replace

from evt_core.backtest.capital import VAR_LEVEL
from evt_core.backtest.model_choice import describe_record
from evt_core.backtest.record import LOSSES, Record
from evt_core.backtest.run import Backtest
from evt_core.backtest.running_evidence import RunningEvidence
from evt_core.backtest.verdict import SYMBOLS, YEAR
from evt_core.charts.catalogue import ZOOM_AND_RESET, Drawing, chart
from evt_core.charts.figures import backtest as figures
from evt_core.charts.figures import validation as evidence_figures
from evt_core.charts.figures.base import Figure
from evt_core.charts.units import plain_text, plain_unit
from evt_core.data.calendar import period_text
from evt_core.data.series import Series
from evt_core.data.simulate import true_var
from evt_core.errors import InputError, check_choice
from evt_core.forecast.model_names import named
from evt_core.forecast.spec import parse_model
from evt_core.text.money import NO_CURRENCY, read_currency
from evt_core.text.wording import percent

TRAFFIC_LIGHT = "Traffic light over time"
VERDICT_KEY = ", ".join(f"{symbol} {word}" for word, symbol in SYMBOLS.items())
_EVIDENCE_HINT = (
    "It starts at 1, and grows when losses pass the forecast more than they should. "
    "It may be read after every forecast: "
    "against a true forecast, the chance that it ever reaches 2, 5 or 10 is at most 50%, 20% or 10%. A forecast that "
    "is too high raises no alert."
)
_OFF_THE_AXIS = 1200
"""An e-value above this is drawn past the top of its chart."""
_MOST_SHOWN_AT_FIRST = 2
"""With more models than this, only the first is drawn until another is clicked in the legend."""
_DRAG_BUCKETS = 350
"""So few points that a drag can move them all in each frame."""


def _series(record: Record) -> Series:
    if record.series is None:
        raise InputError("This is somebody else's VaR, with no series behind it.")
    return record.series


def violations_drawing(record: Record, figure: Figure, title: str = "Violations: losses against VaR") -> Drawing:
    """Give a figure of losses against VaR its words. `record` is the one whose violations are marked."""
    hint = (
        f"A dot is a loss above the {percent(record.level)} VaR of {named(record.model)}: they should be "
        "rare and evenly spread."
    )
    return Drawing(title=title, hint=hint, figure=figure, gesture=ZOOM_AND_RESET)


def _violations(records: Sequence[Record]) -> Drawing:
    first = records[0]
    unit = first.series.unit if first.series else ""
    truth = true_var(first.series, first.level, first.days)
    figure = figures.violations(records, unit, truth, others_hidden=len(records) > _MOST_SHOWN_AT_FIRST)
    return violations_drawing(first, figure)


def _evidence_drawing(title: str, lines: Sequence[evidence_figures.Line], hint: str = _EVIDENCE_HINT) -> Drawing:
    if not lines:
        raise InputError("There is no forecast to gather evidence against.")
    if any(line.evidence.peak > _OFF_THE_AXIS for line in lines):
        hint += " The axis stops at 1,000."
    return Drawing(title=title, hint=hint, figure=evidence_figures.evidence(lines))


def evidence_of_one(subject: str, record: Record, evidence: Sequence[RunningEvidence]) -> Drawing:
    """Draw the evidence against one forecaster's VaR and ES in one chart."""
    return _evidence_drawing(f"Running evidence: {subject}", evidence_figures.lines_of_one(record, evidence))


# One record


@chart("violations", Record)
def record_violations(record: Record) -> Drawing:
    return _violations([record])


@chart("traffic_light", Record)
def traffic_light(record: Record) -> Drawing:
    if record.level != VAR_LEVEL:
        raise InputError(f"The traffic light is of VaR at {VAR_LEVEL}, and this is at {record.level}.")
    period = record.series.frequency.period if record.series else "day"
    return Drawing(
        title=TRAFFIC_LIGHT,
        hint=f"Violations of 99% VaR in the last {YEAR} {period}s. A missing forecast counts as one.",
        figure=figures.traffic_history(record, period),
    )


@chart("evidence", Record)
def record_evidence(record: Record) -> Drawing:
    return evidence_of_one("this model", record, record.evidence)


# Several models


def _led_by(tested: Backtest, level: float | None, model: str | None) -> list[Record]:
    """List the records at one level, with that of `model` first, or else the best that holds."""
    records = tested._chosen(level)
    level = records[0].level
    first = tested.record(model, level) if model else tested.best(level) or records[0]
    return [first, *(record for record in records if record is not first)]


@chart("violations", Backtest)
def violations(tested: Backtest, level: float | None = None, model: str | None = None) -> Drawing:
    return _violations(_led_by(tested, level, model))


@chart("strips", Backtest)
def strips(tested: Backtest, level: float | None = None) -> Drawing:
    return Drawing(
        title="Violations in time",
        hint="Each stroke is a violation. Chance makes some bunches; a model that is slow to react makes more.",
        figure=figures.strips(tested._chosen(level)),
    )


@chart("cumulative", Backtest)
def cumulative(tested: Backtest, level: float | None = None) -> Drawing:
    return Drawing(
        title="Cumulative against expected",
        hint="A good model climbs evenly inside the band.",
        figure=figures.cumulative(tested._chosen(level)),
    )


def _evidence_of_models(tested: Backtest, level: float | None, model: str | None, measure: str, hint: str) -> Drawing:
    records = _led_by(tested, level, model)
    drawn = [record for record in records if record.forecasts][: evidence_figures.MOST_LINES]
    lines = evidence_figures.lines_of_models(drawn, [record.evidence for record in drawn], ("VaR", "ES").index(measure))
    return _evidence_drawing(f"Running evidence against {measure} at {percent(records[0].level)}", lines, hint)


@chart("evidence", Backtest)
def var_evidence(tested: Backtest, level: float | None = None, model: str | None = None) -> Drawing:
    return _evidence_of_models(tested, level, model, "VaR", _EVIDENCE_HINT)


@chart("es_evidence", Backtest)
def es_evidence(tested: Backtest, level: float | None = None, model: str | None = None) -> Drawing:
    hint = "The same, by how far the losses went past VaR beside what ES said."
    return _evidence_of_models(tested, level, model, "ES", hint)


@chart("disagreement", Backtest)
def disagreement(tested: Backtest, level: float | None = None, currency: str = NO_CURRENCY) -> Drawing:
    currency = read_currency(currency)
    known = figures.with_plain_outlook(tested._chosen(level))
    if not known:
        raise InputError("No model has a figure for the next day.")
    series = _series(known[0])

    def reach(records: Sequence[Record]) -> str:
        values = [record.next_var for record in records]
        return f"from {plain_text(min(values), series, currency)} to {plain_text(max(values), series, currency)}"

    hint = f"Over the Backtest page's models, VaR for the next {series.frequency.period} runs {reach(known)}"
    holding = [record for record in known if record.verdict == "holds"]
    if len(holding) > 1:
        hint += f"; among those that hold, {reach(holding)}"
    return Drawing(
        title="How far the models disagree",
        hint=f"{hint}. Bars are VaR and diamonds ES.",
        figure=figures.disagreement(known, plain_unit(series, currency)),
    )


@chart("map", Backtest)
def threshold_window_map(
    tested: Backtest, level: float | None = None, metric: str = "ratio", loss: str = "fz0"
) -> Drawing:
    """Each cell carries its model's code as the setting `focus`, for a page to adopt on a click."""
    check_choice("The metric", metric, figures.MAP_METRICS)
    check_choice("The loss", loss, LOSSES)
    records = tested._chosen(level)
    cells = {}
    for record in records:
        member = parse_model(record.model, record.series).members[0]
        place = member.options.fraction, member.schedule.window
        if place in cells:
            raise InputError("A map takes one model at several fractions and windows, and two of these have the same.")
        value = figures.map_value(record, metric, loss)
        cells[place] = figures.MapCell(value, SYMBOLS[record.verdict], {"focus": record.model})
    figure = figures.grid_map(cells, metric)
    figure["data"][0]["hovertemplate"] = "Fraction %{x}, window %{y}: %{text}<extra></extra>"
    return Drawing(
        title="Threshold × window map",
        hint=f"At {percent(records[0].level)}, over {period_text(records[0].days)}: {VERDICT_KEY}.",
        figure=figure,
        gesture="Click a cell to add it to the models.",
    )


@chart("rolling", Backtest)
def rolling(tested: Backtest, least_fraction: bool = False) -> Drawing:
    """The first model's violations, light enough to follow a drag of its threshold.

    `least_fraction` says that the model was held at the least fraction that its window can fit.
    """
    record = tested.records[0]
    series = _series(record)
    period = series.frequency.period
    refit = parse_model(record.model, series).members[0].schedule.refit
    often = f"every {period}" if refit == 1 else f"every {refit} {period}s"
    fraction = "the least fraction that a window can fit" if least_fraction else "this fraction"
    # Without its options, the legend stays the same throughout a drag.
    nameless = replace(record, model=record.model.partition(":")[0])
    truth = true_var(series, record.level, record.days)
    return Drawing(
        title="Violations of the rolling model",
        hint=f"Refitted {often} at {fraction}, {named(record.model)} {describe_record(record)}.",
        figure=figures.violations([nameless], series.unit, truth, buckets=_DRAG_BUCKETS),
    )
