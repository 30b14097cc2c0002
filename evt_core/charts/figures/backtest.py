"""Figures of forecasts against what happened."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from evt_core.backtest.capital import YEAR, exceptions, zone_starts
from evt_core.backtest.record import Record
from evt_core.charts.figures import base
from evt_core.charts.figures.base import (
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Figure,
    axis,
    figure,
    markers,
    model_colour,
    series_line,
    time_axis,
    titled,
)
from evt_core.data.simulate import true_var
from evt_core.forecast.model_names import model_name, named
from evt_core.text.wording import percent
from evt_core.types import Floats

_MOST_LINES = 6
_MOST_MARKERS = 1500
_DASHES = ("solid", "dot", "dash", "dashdot")


def legend_name(record: Record, records: Sequence[Record]) -> str:
    """For a legend, which has room for the code only where it sets two models apart."""
    name = model_name(record.model)
    return named(record.model) if sum(model_name(other.model) == name for other in records) > 1 else name


def styles(records: Sequence[Record]) -> list[tuple[str, str]]:
    """Models that share a colour are told apart by their dashes."""
    colours = [model_colour(record.model) for record in records]
    return [(colour, _DASHES[colours[:i].count(colour) % len(_DASHES)]) for i, colour in enumerate(colours)]


def violations(
    records: Sequence[Record],
    unit: str,
    truth: Floats | None = None,
    buckets: int = 20_000,
    others_hidden: bool = False,
) -> Figure:
    """Losses against each model's VaR, with the violations of the first marked."""
    first, records = records[0], records[:_MOST_LINES]
    traces = [series_line(first.days, first.losses, "Loss", base.faded(GREY, 0.75), 0.7, buckets)]
    for record, (colour, dash) in reversed(list(zip(records, styles(records), strict=True))):
        main = record is first
        trace = series_line(
            record.days, record.var, legend_name(record, records), colour, 1.6 if main else 1, buckets, dash=dash
        )
        traces.append(
            {
                **trace,
                "legendrank": 1 + records.index(record),
                "visible": "legendonly" if others_hidden and not main else True,
            }
        )
    if truth is not None:
        traces.append(series_line(first.days, truth, "True VaR", GREEN, 1.2, buckets))
    hits = np.flatnonzero(first.hits)
    marked = hits[np.argsort(first.var[hits] - first.losses[hits])[: min(_MOST_MARKERS, buckets)]]
    name = "Violation" if len(marked) == len(hits) else f"The {len(marked):,} worst violations"
    traces.append(markers(first.days[np.sort(marked)], first.losses[np.sort(marked)], name, RED, 5.5))
    if first.failed:
        failed = first.days[~first.tested][:: first.failed // 300 + 1]
        traces.append(markers(failed, np.zeros(len(failed)), "No forecast", INK, 7, "x", cliponaxis=False))
    worst = max(first.losses.max(), 1e-9)
    typical = np.median(first.var[first.tested]) if first.forecasts else 0.0
    drawn = [first] if others_hidden else records
    top = min(max(one.var[one.tested].max(initial=worst) for one in drawn), 3 * max(worst, typical))
    bottom = min(0.0, first.var[first.tested].min(initial=0.0))
    ends = {"range": base.plain_range(first.days)} if len(first.days) > 1 else {}
    whole = figure(traces, time_axis(first.days, **ends), axis(titled("Loss", unit), range=[bottom, 1.06 * top]))
    hidden = [{"showlegend": trace.get("visible") != "legendonly"} for trace in traces]
    return base.when_narrow(whole, hidden) if others_hidden else whole


def in_plain(record: Record) -> tuple[Record, Floats | None]:
    """With its losses and VaR as percentages of a position, not logs; and the same of a simulation's true VaR."""
    series, tail = record.series, record.tail
    assert series is not None
    truth = true_var(series, record.level, record.days)
    plain = replace(record, losses=series.plain(record.losses, tail), var=series.plain(record.var, tail))
    return plain, None if truth is None else series.plain(truth, tail)


def with_plain_outlook(records: Sequence[Record]) -> list[Record]:
    """Those that have a figure for the next day, with that as a percentage of a position."""
    pairs = ((record, record.outlook) for record in records)
    return [
        replace(one, next_var=own.plain_var, next_es=own.plain_es) for one, own in pairs if not np.isnan(own.plain_var)
    ]


def strips(records: Sequence[Record]) -> Figure:
    traces = []
    for position, record in enumerate(records):
        days = record.days[record.hits][:: record.violations // _MOST_MARKERS + 1]
        # One path of short strokes draws far faster than as many markers.
        heights = np.tile([position - 0.33, position + 0.33, np.nan], len(days))
        traces.append(
            base.line(
                np.repeat(days, 3),
                heights,
                legend_name(record, records),
                model_colour(record.model),
                1.2,
                hoverinfo="x+name",
            )
        )
    names = {"tickvals": list(range(len(records))), "ticktext": [named(record.model) for record in records]}
    y = axis("Model", range=[len(records) - 0.5, -0.5], showgrid=False, **names)
    short = {
        "title": "",
        "ticktext": base.wrapped([legend_name(one, records) for one in records], 16),
        "tickfont": {"size": 10},
    }
    return base.when_narrow(figure(traces, time_axis(records[0].days), y, showlegend=False), yaxis=short)


def cumulative(records: Sequence[Record]) -> Figure:
    days, p = records[0].days, 1 - records[0].level
    steps = np.unique(np.linspace(0, len(days) - 1, 100).astype(int))
    due, spread = p * (steps + 1), 1.96 * np.sqrt(p * (1 - p) * (steps + 1))
    traces = [
        *base.band(days[steps], np.maximum(due - spread, 0), due + spread, INK),
        base.line(days[steps], due, "Expected, 95% band", INK, 1.5, "dash"),
    ]
    for record, (colour, dash) in zip(records, styles(records), strict=True):
        at = np.union1d(np.flatnonzero(record.hits), [0, len(days) - 1])
        traces.append(
            base.line(
                days[at],
                np.cumsum(record.hits)[at],
                legend_name(record, records),
                colour,
                1.8,
                dash,
                line={"shape": "hv"},
            )
        )
    return figure(traces, time_axis(days), axis("Violations so far (count)"))


def traffic_history(record: Record, period: str) -> Figure:
    start = min(YEAR, len(record.days)) - 1
    counts, (yellow, red) = exceptions(record)[start:], zone_starts(start + 1)
    top = max(int(counts.max()), red) + 2
    zones = [
        ("Green", -0.5, yellow - 0.5, GREEN),
        ("Yellow", yellow - 0.5, red - 0.5, ORANGE),
        ("Red", red - 0.5, top, RED),
    ]
    shapes = [
        {
            "type": "rect",
            "xref": "paper",
            "x0": 0,
            "x1": 1,
            "y0": low,
            "y1": high,
            "fillcolor": base.faded(colour, 0.13),
            "line": {"width": 0},
            "layer": "below",
        }
        for _, low, high, colour in zones
    ]
    names = [
        {"text": name, "xref": "paper", "x": 1, "xanchor": "left", "y": (low + high) / 2, "showarrow": False}
        for name, low, high, _ in zones
    ]
    at = np.union1d(np.flatnonzero(np.diff(counts)) + 1, [0, len(counts) - 1])
    trace = base.line(
        record.days[start:][at],
        counts[at],
        "Violations",
        model_colour(record.model),
        line={"shape": "hv"},
        mode="lines" if len(at) > 1 else "markers",
    )
    return figure(
        [trace],
        time_axis(record.days),
        axis(f"Violations in {start + 1} {period}s", range=[-0.5, top]),
        shapes=shapes,
        annotations=names,
        margin={"l": 50, "r": 46, "t": 12, "b": 38},
        meta={"level": percent(record.level)},
    )


def disagreement(records: Sequence[Record], unit: str) -> Figure:
    names = [f"{named(record.model)}: {record.verdict}" for record in records]
    colours = [model_colour(record.model) for record in records]
    var = base.bars([record.next_var for record in records], names, "VaR", INK, orientation="h", showlegend=False)
    traces = [
        {**var, "marker": {"color": colours}},
        markers([record.next_es for record in records], names, "ES", INK, 9, "diamond"),
    ]
    y = axis("Model", autorange="reversed", showgrid=False)
    short = base.wrapped([f"{legend_name(record, records)}: {record.verdict}" for record in records], 20)
    return base.when_narrow(
        figure(traces, axis(titled("Next VaR", unit)), y, bargap=0.35),
        yaxis={"title": "", "tickvals": names, "ticktext": short, "tickfont": {"size": 10}},
    )


MAP_METRICS = {"ratio": "Violation ratio", "p": "Coverage p-value", "loss": "Mean loss"}
_MAP_SCALES: dict[str, dict[str, Any]] = {
    "ratio": {"colorscale": [[0, "#6db1ec"], [0.5, "#f4f6f8"], [1, "#f5a25d"]], "zmin": 0.4, "zmax": 1.6},
    "p": {"colorscale": [[0, "#f5a25d"], [0.1, "#f4f6f8"], [1, "#6db1ec"]], "zmin": 0, "zmax": 0.5},
    "loss": {"colorscale": [[0, "#6db1ec"], [1, "#f4f6f8"]]},
}


class MapCell(NamedTuple):
    """`settings` are those that a click on it adopts."""

    value: float
    mark: str
    settings: dict[str, str]


def map_value(record: Record, metric: str, loss: str) -> float:
    if metric == "loss":
        return record.mean_loss(loss)
    return record.ratio if metric == "ratio" else record.conditional_coverage.p_value


def grid_map(cells: Mapping[tuple[float, int], MapCell], metric: str) -> Figure:
    title = MAP_METRICS[metric]
    fractions, windows = sorted({fraction for fraction, _ in cells}), sorted({window for _, window in cells})
    known = {key: cell for key, cell in cells.items() if np.isfinite(cell.value)}
    digits = 2 if metric == "ratio" else 3

    def matrix(entry: Callable[[MapCell], Any], empty: Any) -> list[list[Any]]:
        return [[entry(known[f, w]) if (f, w) in known else empty for f in fractions] for w in windows]

    trace = {
        "type": "heatmap",
        "name": title,
        "x": [f"{100 * fraction:g}%" for fraction in fractions],
        "y": [str(window) for window in windows],
        "z": matrix(lambda cell: cell.value, None),
        "text": matrix(lambda cell: f"{cell.value:.{digits}f} {cell.mark}", ""),
        "customdata": matrix(lambda cell: cell.settings, {}),
        "texttemplate": "%{text}",
        "textfont": {"color": "#101828", "size": 13},
        "xgap": 3,
        "ygap": 3,
        "hoverongaps": False,
        "hovertemplate": "Fraction %{x}, window %{y}: %{text}<br>Click to adopt<extra></extra>",
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 12, "outlinewidth": 0},
        **_MAP_SCALES[metric],
    }
    flat = {"type": "category", "showgrid": False, "showline": False, "fixedrange": True}
    x, y = axis("Tail fraction (% of the window)", **flat), axis("Window (returns)", **flat)
    stacked = matrix(lambda cell: f"{cell.value:.{digits}f}<br>{cell.mark}", "")
    small = {"text": stacked, "textfont": {"size": 11 - digits}, "showscale": False, "xgap": 1, "ygap": 1}
    return base.when_narrow(figure([trace], x, y, meta={"click": True}), [small], font={"size": 10})
