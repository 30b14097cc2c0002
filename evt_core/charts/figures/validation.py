"""Figures of the running evidence against a forecast, and of P&L attribution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evt_core.backtest.record import Record
from evt_core.backtest.running_evidence import ALERTS, RunningEvidence
from evt_core.charts.figures import base
from evt_core.charts.figures.backtest import legend_name, styles, violations
from evt_core.charts.figures.base import BLUE, GREY, ORANGE, Figure, axis, figure, time_axis
from evt_core.text.wording import percent
from evt_core.validation.attribution import Attribution

MOST_LINES = 6
_LEAST_DIGITS, _MOST_DIGITS = -1.3, 3.0
"""The reach of the axis, in powers of ten. Beyond it, more is hardly worth showing, and the alerts would merge."""


class Line(NamedTuple):
    name: str
    colour: str
    evidence: RunningEvidence
    dash: str = "solid"


def against_challenger(own: Record, rivals: Sequence[Record], unit: str) -> Figure:
    drawn = violations([own, *rivals], unit)
    for trace in drawn["data"][1 : 1 + len(rivals)]:
        trace["name"] = "Challenger"
    return drawn


def lines_of_one(record: Record, found: Sequence[RunningEvidence]) -> list[Line]:
    """Against its VaR, and against its ES."""
    looks = ((base.model_colour(record.model), "solid"), (base.INK, "dot"))
    return [
        Line(f"Against {percent(one.level)} {one.measure}", colour, one, dash)
        for one, (colour, dash) in zip(found, looks, strict=False)
    ]


def lines_of_models(records: Sequence[Record], found: Sequence[Sequence[RunningEvidence]], at: int) -> list[Line]:
    """`found` is each record's running evidence, and `at` is 0 for that against VaR and 1 for ES."""
    return [
        Line(legend_name(record, records), colour, own[at], dash)
        for record, own, (colour, dash) in zip(records, found, styles(records), strict=True)
        if len(own) > at
    ]


def evidence(lines: Sequence[Line]) -> Figure:
    days = lines[0].evidence.days
    digits = np.log10(np.concatenate([one.evidence.values for one in lines]))
    low, high = np.clip(digits.min(), _LEAST_DIGITS, -0.2) - 0.05, np.clip(digits.max(), 1.2, _MOST_DIGITS) + 0.1
    traces = [
        base.series_line(one.evidence.days, one.evidence.values, one.name, one.colour, 1.6, 2000, dash=one.dash)
        for one in lines
    ]
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": GREY, "width": 1, "dash": "dash"}}
    label = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False}
    ticks = [0.1, 1, 10, 100, 1000]
    return figure(
        traces,
        time_axis(days, **({"range": base.plain_range(days)} if len(days) > 1 else {})),
        axis(
            "Evidence (e-value)",
            type="log",
            range=[float(low), float(high)],
            tickvals=ticks,
            ticktext=[f"{one:,g}" for one in ticks],
        ),
        shapes=[{**rule, "y0": alert, "y1": alert} for alert in ALERTS],
        annotations=[
            {**label, "y": float(np.log10(alert)), "text": f"Alert {alert}", "font": {"size": 10}} for alert in ALERTS
        ],
        margin={"l": 50, "r": 50, "t": 24, "b": 38},
        showlegend=True,
    )


def attribution_scatter(found: Attribution, unit: str) -> Figure:
    both = np.concatenate([found.hypothetical, found.theoretical])
    traces = [
        base.diagonal(float(both.min()), float(both.max()), "Equal"),
        base.markers(found.hypothetical, found.theoretical, "Date", base.faded(ORANGE, 0.75), 5, showlegend=False),
    ]
    return figure(traces, axis(f"Hypothetical P&L ({unit})"), axis(f"Risk-theoretical P&L ({unit})"))


def attribution_laws(found: Attribution, unit: str) -> Figure:
    shares = np.arange(1, len(found.days) + 1) / len(found.days)
    traces = [
        base.line(np.sort(values), shares, name, colour, 1.8, dash, line={"shape": "hv"})
        for name, values, colour, dash in (
            ("Hypothetical", found.hypothetical, BLUE, "solid"),
            ("Risk-theoretical", found.theoretical, ORANGE, "dot"),
        )
    ]
    return figure(traces, axis(f"P&L ({unit})"), axis("Share of dates at or below"))
