"""Figures of the running evidence against a forecast, and of P&L attribution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evt_core.backtest.evidence import ALERTS, Evidence
from evt_core.figures import base
from evt_core.figures.base import BLUE, GREY, ORANGE, Figure, axis, figure, time_axis
from evt_core.validation.attribution import Attribution

_LEAST_DIGITS, _MOST_DIGITS = -1.3, 3.0
"""The reach of the axis, in powers of ten. Beyond it, more is hardly worth showing, and the alerts would merge."""


class Line(NamedTuple):
    name: str
    colour: str
    evidence: Evidence
    dash: str = "solid"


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
        base.markers(found.hypothetical, found.theoretical, "Day", base.faded(ORANGE, 0.75), 5, showlegend=False),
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
    return figure(traces, axis(f"P&L ({unit})"), axis("Share of days at or below"))
