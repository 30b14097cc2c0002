"""Figures of the running evidence against a forecast, and of P&L attribution."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from evt_core.backtest.record import Record
from evt_core.backtest.running_evidence import ALERTS, RunningEvidence
from evt_core.charts.figures import base
from evt_core.charts.figures.backtest import legend_name, styles, violations
from evt_core.charts.figures.base import BLUE, GREY, ORANGE, Figure, axis, figure
from evt_core.text.wording import percent
from evt_core.validation.attribution import Attribution

MOST_LINES = 6
_LEAST_DIGITS = -1.3
_MOST_DIGITS = 3.0
"""The reach of the axis, in powers of ten. Beyond it, more is hardly worth showing, and the alerts would merge."""


class Line(NamedTuple):
    """One line of the chart of running evidence."""

    name: str
    colour: str
    evidence: RunningEvidence
    dash: str = "solid"


def against_challenger(own: Record, rivals: Sequence[Record], unit: str) -> Figure:
    """The violations of a user's own VaR, with the challenger's VaR beside it."""
    chart = violations([own, *rivals], unit)
    # The losses are the first trace, and the rivals' lines come next.
    for trace in chart["data"][1 : 1 + len(rivals)]:
        trace["name"] = "Challenger"
    return chart


def lines_of_one(record: Record, found: Sequence[RunningEvidence]) -> list[Line]:
    """The lines of one model's running evidence, `found`: against its VaR, and against its ES."""
    line_styles = ((base.model_colour(record.model), "solid"), (base.INK, "dot"))
    return [
        Line(f"Against {percent(running.level)} {running.measure}", colour, running, dash)
        for running, (colour, dash) in zip(found, line_styles, strict=False)
    ]


def lines_of_models(records: Sequence[Record], found: Sequence[Sequence[RunningEvidence]], at: int) -> list[Line]:
    """A line for each model that has evidence against one measure.

    `found` is each record's running evidence, and `at` is 0 for that against VaR and 1 for ES.
    """
    return [
        Line(legend_name(record, records), colour, by_measure[at], dash)
        for record, by_measure, (colour, dash) in zip(records, found, styles(records), strict=True)
        if len(by_measure) > at
    ]


def _evidence_axis(lines: Sequence[Line]) -> dict[str, Any]:
    """A log axis of e-values, which always shows 1 and every alert."""
    digits = np.log10(np.concatenate([line.evidence.values for line in lines]))
    low = np.clip(digits.min(), _LEAST_DIGITS, -0.2) - 0.05
    high = np.clip(digits.max(), 1.2, _MOST_DIGITS) + 0.1
    ticks = [0.1, 1, 10, 100, 1000]
    labels = [f"{tick:,g}" for tick in ticks]
    return axis("Evidence (e-value)", type="log", range=[float(low), float(high)], tickvals=ticks, ticktext=labels)


def evidence(lines: Sequence[Line]) -> Figure:
    """The running evidence over time, with a rule at each alert."""
    traces = [
        base.series_line(
            line.evidence.days, line.evidence.values, line.name, line.colour, width=1.6, buckets=2000, dash=line.dash
        )
        for line in lines
    ]
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": GREY, "width": 1, "dash": "dash"}}
    label = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False}
    return figure(
        traces,
        base.fitted_time_axis(lines[0].evidence.days),
        _evidence_axis(lines),
        shapes=[{**rule, "y0": alert, "y1": alert} for alert in ALERTS],
        annotations=[
            {**label, "y": float(np.log10(alert)), "text": f"Alert {alert}", "font": {"size": 10}} for alert in ALERTS
        ],
        margin={"l": 50, "r": 50, "t": 24, "b": 38},
        showlegend=True,
    )


def attribution_scatter(found: Attribution, unit: str) -> Figure:
    """Each date's risk-theoretical P&L against its hypothetical P&L."""
    both = np.concatenate([found.hypothetical, found.theoretical])
    traces = [
        base.diagonal(float(both.min()), float(both.max()), "Equal"),
        base.markers(found.hypothetical, found.theoretical, "Date", base.faded(ORANGE, 0.75), size=5, showlegend=False),
    ]
    return figure(traces, axis(f"Hypothetical P&L ({unit})"), axis(f"Risk-theoretical P&L ({unit})"))


def attribution_laws(found: Attribution, unit: str) -> Figure:
    """The empirical distribution functions of the hypothetical and the risk-theoretical P&L."""
    shares = np.arange(1, len(found.days) + 1) / len(found.days)
    traces = [
        base.line(np.sort(values), shares, name, colour, width=1.8, dash=dash, line={"shape": "hv"})
        for name, values, colour, dash in (
            ("Hypothetical", found.hypothetical, BLUE, "solid"),
            ("Risk-theoretical", found.theoretical, ORANGE, "dot"),
        )
    ]
    return figure(traces, axis(f"P&L ({unit})"), axis("Share of dates at or below"))
