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
"""Up to this many holdings are drawn as rows, and any more as columns."""
# The map of pairs drops detail as the holdings pass each of these numbers.
_MOST_WITH_VALUES = 12
_MOST_WITH_ALL_TICKS = 40
_MOST_WITH_GAPS = 60


def _escaped(names: Sequence[str]) -> list[str]:
    """Escape names, since Plotly reads tags in any text."""
    return [escape(name, quote=False) for name in names]


def _named_axis(title: str, names: Sequence[str], longest: int, **more: object) -> dict[str, Any]:
    """An axis of names in their order, with each tick cut to `longest` characters."""
    categories = _escaped(names)
    labels = _escaped([name if len(name) <= longest else f"{name[: longest - 1]}…" for name in names])
    return axis(
        title, type="category", showgrid=False, categoryarray=categories, tickvals=categories, ticktext=labels, **more
    )


def _money_axis(title: str, unit: str) -> dict[str, Any]:
    return axis(f"{title} ({unit})", hoverformat=",.4r", separatethousands=True, zeroline=True, zerolinecolor=base.GREY)


def contributions(holdings: Sequence[Contribution], unit: str) -> Figure:
    """Each holding's component, stand-alone and incremental VaR, with the largest component first."""
    largest = sorted(holdings, key=lambda holding: -abs(np.nan_to_num(holding.component_var)))[:MOST_BARS]
    shown = sorted(largest, key=lambda holding: -np.nan_to_num(holding.component_var))
    as_rows = len(holdings) <= _MOST_ROWS
    names = [holding.name for holding in shown]

    def x_and_y(values: Sequence[float]) -> tuple[Sequence[object], Sequence[object]]:
        return (values, _escaped(names)) if as_rows else (_escaped(names), values)

    components = [holding.component_var for holding in shown]
    standalone = [holding.standalone_var for holding in shown]
    incremental = [holding.incremental_var for holding in shown]
    size = 11 if as_rows else 8
    diamonds = markers(*x_and_y(standalone), "Stand-alone", INK, size=size, symbol="diamond-open")
    diamonds["marker"]["line"] = {"width": 1.8}
    traces = [
        base.bars(*x_and_y(components), "Component", BLUE, orientation="h" if as_rows else "v", legendrank=1),
        diamonds,
        markers(*x_and_y(incremental), "Incremental", ORANGE, size=size - 1),
    ]
    money = _money_axis("VaR", unit)
    if as_rows:
        chart = figure(traces, money, _named_axis("Holding", names, longest=26, autorange="reversed"), bargap=0.42)
        return base.when_narrow(chart, yaxis={"ticktext": base.wrapped(names, 12)})
    return figure(traces, _named_axis("Holding", names, longest=12), money, bargap=0.25)


def replays(shown: Sequence[Replay], labels: Sequence[str], unit: str) -> Figure:
    """A bar for the loss of each replay. `labels` are the losses in words."""
    names = [replay.name for replay in shown]
    losses = np.array([replay.loss for replay in shown])
    bars = base.bars(losses, _escaped(names), "Loss", RED, orientation="h", text=list(labels), cliponaxis=False)
    bars |= {"marker": {"color": [RED if loss > 0 else GREEN for loss in losses]}, "textposition": "outside"}
    low, high = min(losses.min(), 0), max(losses.max(), 0)
    label_room = 0.26 * (high - low)
    left_room = 1.3 * label_room if low < 0 else 0.0
    x = _money_axis("Loss", unit) | {"range": [low - left_room, high + label_room]}
    y = _named_axis("Replay", names, longest=34, autorange="reversed")
    chart = figure([bars], x, y, bargap=0.3, showlegend=False)
    # With no room beside the bars, the figures get a margin of their own: one that was cut short would be a wrong one.
    in_margin = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False, "font": {"size": 10}}
    return base.when_narrow(
        chart,
        [{"textposition": "none"}],
        annotations=[{**in_margin, "y": row, "text": label} for row, label in enumerate(labels)],
        margin={"r": 10 + 6.5 * max(map(len, labels)), "t": 4},
        xaxis={"range": [low, high], "nticks": 3},
        yaxis={"title": "", "ticktext": base.wrapped(names, 17), "tickfont": {"size": 9.5}},
    )


def dependence(quantiles: Floats, curve: ChiCurve, name: str) -> Figure:
    """Chi or chibar, as `name` says, against the quantile, beside what a normal dependence would give."""
    x = 100 * quantiles
    traces = [
        *base.band(x, curve.lower, curve.upper, BLUE),
        base.line(x, curve.value, "Observed, with 95% band", BLUE),
        base.line(x, curve.normal, "If normal", ORANGE, width=2, dash="dash"),
    ]
    values = np.concatenate([curve.lower, curve.value, curve.normal])
    lowest = values[np.isfinite(values)].min(initial=0.0)
    y = axis(f"{name} (1 is always together)", range=[max(lowest - 0.03, -1.03), 1.03])
    return figure(traces, axis("Quantile of the falls (%)"), y)


def _pair_axis(names: Sequence[str]) -> dict[str, Any]:
    """An axis of the map of pairs. Of many holdings, only every so many get a tick."""
    holdings = _named_axis("Holding", names, longest=16, showline=False, tickfont={"size": 10})
    step = len(names) // (_MOST_WITH_ALL_TICKS + 1) + 1
    return holdings | {"tickvals": holdings["tickvals"][::step], "ticktext": holdings["ticktext"][::step]}


def pair_map(names: Sequence[str], chi: Floats) -> Figure:
    """A heat map of chi for every pair of holdings. A click on a cell chooses its pair."""
    cells = finite(np.round(chi, 3).tolist())
    gap = 1 if len(names) <= _MOST_WITH_GAPS else 0
    trace = {
        "type": "heatmap",
        "name": "χ",
        "x": _escaped(names),
        "y": _escaped(names),
        "z": cells,
        "zmin": 0,
        "zmax": max(0.5, float(np.nanmax(chi))),
        "colorscale": [[0, "#f4f6f8"], [0.5, "#f5b46e"], [1, "#e0602a"]],
        "colorbar": {"title": {"text": "χ at 95%", "side": "right"}, "thickness": 12, "outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": "%{y} and %{x}: χ = %{z:.2f}<br>Click to study<extra></extra>",
        "xgap": gap,
        "ygap": gap,
    }
    if len(names) <= _MOST_WITH_VALUES:
        text = [["" if value is None else f"{value:.2f}" for value in row] for row in cells]
        trace |= {"text": text, "texttemplate": "%{text}", "textfont": {"color": "#101828", "size": 12}}
    x = _pair_axis(names)
    y = _pair_axis(names) | {"autorange": "reversed"}
    return figure([trace], x, y, meta={"pairs": list(names)})
