"""The running evidence against a forecast, for the Backtest and Validate pages and for reports."""

from collections.abc import Sequence

import pandas as pd

from evt_core.backtest.record import Record
from evt_core.backtest.running_evidence import ALERTS, RunningEvidence, running_evidence, var_and_es_evidence
from evt_core.charts.figures import validation as figures
from evt_core.data.calendar import date_text
from evt_core.forecast.model_names import named
from evt_core.text.numbers import DASH
from evt_core.text.wording import percent
from layouts.content import Chart, Item, Lead, Notes, Table

_HINT = (
    "It starts at 1, and grows when losses pass the forecast more than they should. "
    "It may be read after every forecast: "
    "against a true forecast, the chance that it ever reaches 2, 5 or 10 is at most 50%, 20% or 10%. A forecast that "
    "is too high raises no alert."
)


def e_value(value: float) -> str:
    return "over a million" if value > 1e6 else "under 0.01" if value < 0.01 else f"{float(f'{value:.3g}'):,.6g}"


def _said(found: RunningEvidence) -> str:
    now = f"stands at {e_value(found.latest)}"
    if not found.alert:
        return f"{now}, and has never reached the first alert, {ALERTS[0]}."
    when = date_text(found.reached(found.alert))
    on = f"on {when}" if found.days.dtype.kind == "M" else f"in row {when}"
    weight = {2: "which is only a hint", 5: "which is worth a look", 10: "which is strong evidence"}[found.alert]
    return f"{now}. It passed the alert of {found.alert} {on}, {weight}."


def sentence(subject: str, found: Sequence[RunningEvidence]) -> Lead:
    text = f"The evidence that the {percent(found[0].level)} VaR of {subject} is too low {_said(found[0])}"
    return Lead(text + "".join(f" For its {percent(one.level)} ES, it {_said(one)}" for one in found[1:]))


def _beyond(lines: Sequence[figures.Line]) -> str:
    return " The axis stops at 1,000." * any(one.evidence.peak > 1200 for one in lines)


def of_one(subject: str, record: Record, height: int, with_es: Record | None = None) -> list[Item]:
    """Against its VaR and its ES, in one chart."""
    if not (found := var_and_es_evidence(record, with_es)):
        return []
    lines = figures.lines_of_one(record, found)
    return [
        sentence(subject, found),
        Chart(f"Running evidence: {subject}", _HINT + _beyond(lines), figures.evidence(lines), 12, height),
    ]


def table(subjects: Sequence[tuple[str, Record]], heading: str, title: str) -> Table:
    rows = [
        (name, record.level, one.measure, one.latest, one.peak, *(_when(one, alert) for alert in ALERTS))
        for name, record in subjects
        for one in running_evidence(record)
    ]
    frame = pd.DataFrame(
        rows, columns=[heading, "Level", "Against", "Latest", "Peak", *(f"Reached {alert}" for alert in ALERTS)]
    )
    shown = frame.assign(
        Level=frame["Level"].map(percent), **{name: frame[name].map(e_value) for name in ("Latest", "Peak")}
    )
    return Table(
        title,
        frame,
        "E-values, and when each alert was first reached.",
        shown=shown.replace("", DASH),
        numbers=["Latest", "Peak"],
    )


def _when(found: RunningEvidence, alert: int) -> str:
    return "" if (day := found.reached(alert)) is None else date_text(day)


def of_models(records: Sequence[Record]) -> list[Item]:
    """The first is the one in focus."""
    if not (records := [one for one in records if one.forecasts]):
        return [Notes(["No model has a forecast at this level."])]
    drawn, charts = records[: figures.MOST_LINES], list[Item]()
    found = [running_evidence(one) for one in drawn]
    for at, (measure, hint) in enumerate(
        (("VaR", _HINT), ("ES", "The same, by how far the losses went past VaR beside what ES said."))
    ):
        if lines := figures.lines_of_models(drawn, found, at):
            title = f"Running evidence against {measure} at {percent(records[0].level)}"
            charts.append(Chart(title, hint + _beyond(lines), figures.evidence(lines), 12, 280))
    subjects = [(named(one.model), one) for one in records]
    return [sentence(subjects[0][0], found[0]), *charts, table(subjects, "Model", "Alerts")]
