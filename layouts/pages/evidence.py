"""The running evidence against a forecast, for the Backtest and Validate pages and for reports."""

from collections.abc import Sequence

import pandas as pd

from evt_core import Backtest, Record
from evt_core.api.parts import RunningEvidence
from evt_core.api.vocabulary import ALERTS, date_text, named
from evt_core.text.numbers import DASH
from evt_core.text.wording import percent
from layouts.charts import chart_if_any
from layouts.content import Item, Lead, Notes, Table

_HUGE = 1e6
_TINY = 0.01
"""Beyond these two, an e-value's digits say nothing more."""
_WEIGHTS = {2: "which is only a hint", 5: "which is worth a look", 10: "which is strong evidence"}


def e_value(value: float) -> str:
    if value > _HUGE:
        return "over a million"
    if value < _TINY:
        return "under 0.01"
    return f"{float(f'{value:.3g}'):,.6g}"


def _standing(evidence: RunningEvidence) -> str:
    now = f"stands at {e_value(evidence.latest)}"
    if not evidence.alert:
        return f"{now}, and has never reached the first alert, {ALERTS[0]}."
    day = date_text(evidence.reached(evidence.alert))
    when = f"on {day}" if evidence.days.dtype.kind == "M" else f"in row {day}"
    return f"{now}. It passed the alert of {evidence.alert} {when}, {_WEIGHTS[evidence.alert]}."


def sentence(subject: str, evidence: Sequence[RunningEvidence]) -> Lead:
    """Say where the evidence against a forecaster's VaR stands, and that against its ES if it has one."""
    against_var, *against_es = evidence
    text = f"The evidence that the {percent(against_var.level)} VaR of {subject} is too low {_standing(against_var)}"
    for each in against_es:
        text += f" For its {percent(each.level)} ES, it {_standing(each)}"
    return Lead(text)


def _first_reached(evidence: RunningEvidence, alert: int) -> str:
    day = evidence.reached(alert)
    return "" if day is None else date_text(day)


def table(subjects: Sequence[tuple[str, Record]], heading: str, title: str) -> Table:
    """Tabulate the evidence against each named record. `heading` says what the names are of."""
    rows = []
    for name, record in subjects:
        for evidence in record.evidence:
            reached = [_first_reached(evidence, alert) for alert in ALERTS]
            rows.append((name, record.level, evidence.measure, evidence.latest, evidence.peak, *reached))
    columns = [heading, "Level", "Against", "Latest", "Peak", *(f"Reached {alert}" for alert in ALERTS)]
    frame = pd.DataFrame(rows, columns=columns)
    shown = frame.assign(
        Level=frame["Level"].map(percent), Latest=frame["Latest"].map(e_value), Peak=frame["Peak"].map(e_value)
    )
    hint = "E-values, and when each alert was first reached."
    return Table(title, frame, hint, shown=shown.replace("", DASH), numbers=["Latest", "Peak"])


def of_models(tested: Backtest, focus: Record) -> list[Item]:
    """Show the evidence against all the models at one level, with `focus` first."""
    others = [record for record in tested.at(focus.level) if record is not focus]
    subjects = [(named(record.model), record) for record in (focus, *others) if record.forecasts]
    if not subjects:
        return [Notes(["No model has a forecast at this level."])]
    name, first = subjects[0]
    items: list[Item] = [sentence(name, first.evidence)]
    for kind in ("evidence", "es_evidence"):
        items += chart_if_any(tested, kind, height=280, level=focus.level, model=focus.model)
    return [*items, table(subjects, "Model", "Alerts")]
