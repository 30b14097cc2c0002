"""Figures of a book: what drives its risk, what crises would cost, and which holdings fall together."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from evt_core.book.contributions import Contribution
from evt_core.book.dependence import ChiCurve
from evt_core.book.stress import Replay
from evt_core.charts.figures import base
from evt_core.charts.figures.base import BLUE, GREEN, INK, ORANGE, RED, Figure, axis, figure, markers
from evt_core.text.export import finite
from evt_core.types import Floats

MOST_BARS = 40
_MOST_ROWS = 9
_ZERO = {"zeroline": True, "zerolinecolor": base.GREY}


def _text(name: str) -> str:
    """Plotly reads tags in any text."""
    return escape(name, quote=False)


def _named_axis(title: str, names: Sequence[str], longest: int, **more: object) -> dict[str, Any]:
    labels = [_text(name if len(name) <= longest else f"{name[: longest - 1]}…") for name in names]
    ticks = {"tickvals": [*map(_text, names)], "ticktext": labels}
    return axis(title, type="category", showgrid=False, categoryarray=ticks["tickvals"], **ticks, **more)


def _money_axis(title: str, unit: str) -> dict[str, Any]:
    return axis(f"{title} ({unit})", hoverformat=",.4r", separatethousands=True, **_ZERO)


def contributions(holdings: Sequence[Contribution], unit: str) -> Figure:
    """The largest component first. A few holdings are rows, and many are columns."""
    largest = sorted(holdings, key=lambda one: -abs(np.nan_to_num(one.component_var)))[:MOST_BARS]
    shown, rows = sorted(largest, key=lambda one: -np.nan_to_num(one.component_var)), len(holdings) <= _MOST_ROWS
    names = [one.name for one in shown]

    def placed(values: Sequence[float]) -> tuple[Sequence[object], Sequence[object]]:
        return (values, [*map(_text, names)]) if rows else ([*map(_text, names)], values)

    components = [one.component_var for one in shown]
    bars = base.bars(*placed(components), "Component", BLUE, orientation="h" if rows else "v", legendrank=1)
    size = 11 if rows else 8
    traces = [
        bars,
        markers(*placed([one.standalone_var for one in shown]), "Stand-alone", INK, size, "diamond-open"),
        markers(*placed([one.incremental_var for one in shown]), "Incremental", ORANGE, size - 1),
    ]
    traces[1]["marker"]["line"] = {"width": 1.8}
    money = _money_axis("VaR", unit)
    if rows:
        drawn = figure(traces, money, _named_axis("Holding", names, 26, autorange="reversed"), bargap=0.42)
        return base.when_narrow(drawn, yaxis={"ticktext": base.wrapped(names, 12)})
    return figure(traces, _named_axis("Holding", names, 12), money, bargap=0.25)


def replays(shown: Sequence[Replay], labels: Sequence[str], unit: str) -> Figure:
    """`labels` are the losses in words."""
    names, losses = [one.name for one in shown], np.array([one.loss for one in shown])
    bars = base.bars(losses, [*map(_text, names)], "Loss", RED, orientation="h", text=list(labels), cliponaxis=False)
    bars |= {"marker": {"color": [RED if loss > 0 else GREEN for loss in losses]}, "textposition": "outside"}
    low, high = min(losses.min(), 0), max(losses.max(), 0)
    room = 0.26 * (high - low)
    x = _money_axis("Loss", unit) | {"range": [low - 1.3 * room * (low < 0), high + room]}
    drawn = figure([bars], x, _named_axis("Replay", names, 34, autorange="reversed"), bargap=0.3, showlegend=False)
    # With no room beside the bars, the figures get a margin of their own: one that was cut short would be a wrong one.
    beside = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False, "font": {"size": 10}}
    return base.when_narrow(
        drawn,
        [{"textposition": "none"}],
        annotations=[{**beside, "y": at, "text": label} for at, label in enumerate(labels)],
        margin={"r": 10 + 6.5 * max(map(len, labels)), "t": 4},
        xaxis={"range": [low, high], "nticks": 3},
        yaxis={"title": "", "ticktext": base.wrapped(names, 17), "tickfont": {"size": 9.5}},
    )


def dependence(quantiles: Floats, curve: ChiCurve, name: str) -> Figure:
    x = 100 * quantiles
    traces = [
        *base.band(x, curve.lower, curve.upper, BLUE),
        base.line(x, curve.value, "Observed, with 95% band", BLUE),
        base.line(x, curve.normal, "If normal", ORANGE, 2, "dash"),
    ]
    known = np.concatenate([curve.lower, curve.value, curve.normal])
    bottom = max(min(known[np.isfinite(known)].min(initial=0.0) - 0.03, 0.0), -1.03)
    return figure(
        traces, axis("Quantile of the falls (%)"), axis(f"{name} (1 is always together)", range=[bottom, 1.03])
    )


def pair_map(names: Sequence[str], chi: Floats) -> Figure:
    """A click on a cell chooses its pair."""
    cells = finite(np.round(chi, 3).tolist())
    trace = {
        "type": "heatmap",
        "name": "χ",
        "x": [*map(_text, names)],
        "y": [*map(_text, names)],
        "z": cells,
        "zmin": 0,
        "zmax": max(0.5, float(np.nanmax(chi))),
        "colorscale": [[0, "#f4f6f8"], [0.5, "#f5b46e"], [1, "#e0602a"]],
        "colorbar": {"title": {"text": "χ at 95%", "side": "right"}, "thickness": 12, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": "%{y} and %{x}: χ = %{z:.2f}<br>Click to study<extra></extra>",
        "xgap": int(len(names) <= 60),
        "ygap": int(len(names) <= 60),
    }
    if len(names) <= 12:
        text = [["" if value is None else f"{value:.2f}" for value in row] for row in cells]
        trace |= {"text": text, "texttemplate": "%{text}", "textfont": {"color": "#101828", "size": 12}}
    step = len(names) // 41 + 1
    x, y = (_named_axis("Holding", names, 16, showline=False, tickfont={"size": 10}) for _ in range(2))
    for one in (x, y):
        one |= {key: one[key][::step] for key in ("tickvals", "ticktext")}
    return figure([trace], x, y | {"autorange": "reversed"}, meta={"pairs": list(names)})
