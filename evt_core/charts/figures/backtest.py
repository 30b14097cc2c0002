"""Figures of forecasts against what happened."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from evt_core.backtest.capital import YEAR, violations_in_year, zone_starts
from evt_core.backtest.record import Record
from evt_core.charts.figures import base
from evt_core.charts.figures.base import (
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Figure,
    Trace,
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
_MOST_FAILURE_MARKERS = 300
_TALLEST_VAR = 3
"""The loss axis reaches at most this many times the worst loss, or the median VaR if that is greater."""
_CUMULATIVE_POINTS = 100
_DASHES = ("solid", "dot", "dash", "dashdot")


def legend_name(record: Record, records: Sequence[Record]) -> str:
    """A model's name for a legend, which has room for its code only where that sets it apart from another."""
    name = model_name(record.model)
    namesakes = sum(model_name(other.model) == name for other in records)
    return named(record.model) if namesakes > 1 else name


def styles(records: Sequence[Record]) -> list[tuple[str, str]]:
    """The colour and dash of each model's line. Models that share a colour are told apart by their dashes."""
    colours = [model_colour(record.model) for record in records]
    pairs = []
    for index, colour in enumerate(colours):
        earlier_uses = colours[:index].count(colour)
        pairs.append((colour, _DASHES[earlier_uses % len(_DASHES)]))
    return pairs


def _var_lines(records: Sequence[Record], buckets: int, others_hidden: bool) -> list[Trace]:
    """A line for each model's VaR. The first model's comes last, so that it is drawn on top."""
    traces = []
    for record, (colour, dash) in zip(records, styles(records), strict=True):
        is_main = record is records[0]
        name = legend_name(record, records)
        trace = series_line(
            record.days, record.var, name, colour, width=1.6 if is_main else 1, buckets=buckets, dash=dash
        )
        trace["legendrank"] = 1 + records.index(record)
        trace["visible"] = "legendonly" if others_hidden and not is_main else True
        traces.append(trace)
    return traces[::-1]


def _violation_markers(record: Record, most: int) -> Trace:
    """Markers on the violations, or on the `most` that went furthest past VaR."""
    hits = np.flatnonzero(record.hits)
    worst_first = hits[np.argsort(record.var[hits] - record.losses[hits])]
    marked = np.sort(worst_first[:most])
    name = "Violation" if len(marked) == len(hits) else f"The {len(marked):,} worst violations"
    return markers(record.days[marked], record.losses[marked], name, RED, size=5.5)


def _failure_markers(record: Record) -> Trace:
    """Markers along zero on the days with no forecast, thinned if they are many."""
    step = record.failed // _MOST_FAILURE_MARKERS + 1
    days = record.days[~record.tested][::step]
    return markers(days, np.zeros(len(days)), "No forecast", INK, size=7, symbol="x", cliponaxis=False)


def _loss_range(visible: Sequence[Record]) -> list[float]:
    """The range of the loss axis: it holds every loss, and every visible VaR short of a wild one."""
    main = visible[0]
    main_var = main.var[main.tested]
    worst_loss = max(main.losses.max(), 1e-9)
    median_var = np.median(main_var) if main.forecasts else 0.0
    highest = max(record.var[record.tested].max(initial=worst_loss) for record in visible)
    top = min(highest, _TALLEST_VAR * max(worst_loss, median_var))
    bottom = min(0.0, main_var.min(initial=0.0))
    return [bottom, 1.06 * top]


def violations(
    records: Sequence[Record],
    unit: str,
    truth: Floats | None = None,
    buckets: int = 20_000,
    others_hidden: bool = False,
) -> Figure:
    """Losses against each model's VaR, with the violations of the first marked."""
    records = records[:_MOST_LINES]
    main = records[0]
    traces = [series_line(main.days, main.losses, "Loss", base.faded(GREY, 0.75), width=0.7, buckets=buckets)]
    traces += _var_lines(records, buckets, others_hidden)
    if truth is not None:
        traces.append(series_line(main.days, truth, "True VaR", GREEN, width=1.2, buckets=buckets))
    traces.append(_violation_markers(main, min(_MOST_MARKERS, buckets)))
    if main.failed:
        traces.append(_failure_markers(main))
    y = axis(titled("Loss", unit), range=_loss_range([main] if others_hidden else records))
    chart = figure(traces, base.fitted_time_axis(main.days), y)
    if not others_hidden:
        return chart
    return base.when_narrow(chart, [{"showlegend": trace.get("visible") != "legendonly"} for trace in traces])


def in_plain(record: Record) -> tuple[Record, Floats | None]:
    """The record with its losses and VaR as percentages of a position, not logs, and a simulation's true VaR too."""
    series = record.series
    assert series is not None
    tail = record.tail
    truth = true_var(series, record.level, record.days)
    plain = replace(record, losses=series.plain(record.losses, tail), var=series.plain(record.var, tail))
    return plain, None if truth is None else series.plain(truth, tail)


def with_plain_outlook(records: Sequence[Record]) -> list[Record]:
    """The records that have a VaR for the next day, with that and ES as percentages of a position."""
    return [
        replace(record, next_var=record.outlook.plain_var, next_es=record.outlook.plain_es)
        for record in records
        if not np.isnan(record.outlook.plain_var)
    ]


def strips(records: Sequence[Record]) -> Figure:
    """A strip for each model, with a stroke on the day of each violation."""
    names = [legend_name(record, records) for record in records]
    traces = []
    for row, (record, name) in enumerate(zip(records, names, strict=True)):
        step = record.violations // _MOST_MARKERS + 1
        days = record.days[record.hits][::step]
        # One path of short strokes draws far faster than as many markers.
        heights = np.tile([row - 0.33, row + 0.33, np.nan], len(days))
        colour = model_colour(record.model)
        traces.append(base.line(np.repeat(days, 3), heights, name, colour, width=1.2, hoverinfo="x+name"))
    y = axis(
        "Model",
        range=[len(records) - 0.5, -0.5],
        showgrid=False,
        tickvals=list(range(len(records))),
        ticktext=[named(record.model) for record in records],
    )
    chart = figure(traces, time_axis(records[0].days), y, showlegend=False)
    return base.when_narrow(chart, yaxis={"title": "", "ticktext": base.wrapped(names, 16), "tickfont": {"size": 10}})


def cumulative(records: Sequence[Record]) -> Figure:
    """Each model's running count of violations, against the count that is due and its 95% band."""
    days = records[0].days
    p = 1 - records[0].level
    points = np.unique(np.linspace(0, len(days) - 1, _CUMULATIVE_POINTS).astype(int))
    due = p * (points + 1)
    margin = 1.96 * np.sqrt(p * (1 - p) * (points + 1))
    traces = [
        *base.band(days[points], np.maximum(due - margin, 0), due + margin, INK),
        base.line(days[points], due, "Expected, 95% band", INK, width=1.5, dash="dash"),
    ]
    for record, (colour, dash) in zip(records, styles(records), strict=True):
        steps = np.union1d(np.flatnonzero(record.hits), [0, len(days) - 1])
        counts = np.cumsum(record.hits)[steps]
        name = legend_name(record, records)
        traces.append(base.line(days[steps], counts, name, colour, width=1.8, dash=dash, line={"shape": "hv"}))
    return figure(traces, time_axis(days), axis("Violations so far (count)"))


def _zone_shading(low: float, high: float, colour: str) -> dict[str, Any]:
    """A tint behind the whole width of a chart, from `low` to `high`."""
    return {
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


def traffic_history(record: Record, period: str) -> Figure:
    """The number of violations in the last year, day by day, over the traffic light's zones."""
    span = min(YEAR, len(record.days))
    days = record.days[span - 1 :]
    counts = violations_in_year(record)[span - 1 :]
    yellow, red = zone_starts(span)
    top = max(int(counts.max()), red) + 2
    zones = [
        ("Green", -0.5, yellow - 0.5, GREEN),
        ("Yellow", yellow - 0.5, red - 0.5, ORANGE),
        ("Red", red - 0.5, top, RED),
    ]
    zone_names = [
        {"text": name, "xref": "paper", "x": 1, "xanchor": "left", "y": (low + high) / 2, "showarrow": False}
        for name, low, high, _ in zones
    ]
    steps = np.union1d(np.flatnonzero(np.diff(counts)) + 1, [0, len(counts) - 1])
    trace = base.line(
        days[steps],
        counts[steps],
        "Violations",
        model_colour(record.model),
        line={"shape": "hv"},
        mode="lines" if len(steps) > 1 else "markers",
    )
    return figure(
        [trace],
        time_axis(record.days),
        axis(f"Violations in {span} {period}s", range=[-0.5, top]),
        shapes=[_zone_shading(low, high, colour) for _, low, high, colour in zones],
        annotations=zone_names,
        margin={"l": 50, "r": 46, "t": 12, "b": 38},
        meta={"level": percent(record.level)},
    )


def disagreement(records: Sequence[Record], unit: str) -> Figure:
    """Each model's VaR for the next day as a bar, and its ES as a marker, beside its verdict."""
    names = [f"{named(record.model)}: {record.verdict}" for record in records]
    var = base.bars([record.next_var for record in records], names, "VaR", INK, orientation="h", showlegend=False)
    var["marker"] = {"color": [model_colour(record.model) for record in records]}
    es = markers([record.next_es for record in records], names, "ES", INK, size=9, symbol="diamond")
    y = axis("Model", autorange="reversed", showgrid=False)
    short_names = base.wrapped([f"{legend_name(record, records)}: {record.verdict}" for record in records], 20)
    return base.when_narrow(
        figure([var, es], axis(titled("Next VaR", unit)), y, bargap=0.35),
        yaxis={"title": "", "tickvals": names, "ticktext": short_names, "tickfont": {"size": 10}},
    )


MAP_METRICS = {"ratio": "Violation ratio", "p": "Coverage p-value", "loss": "Mean loss"}
_MAP_SCALES: dict[str, dict[str, Any]] = {
    "ratio": {"colorscale": [[0, "#6db1ec"], [0.5, "#f4f6f8"], [1, "#f5a25d"]], "zmin": 0.4, "zmax": 1.6},
    "p": {"colorscale": [[0, "#f5a25d"], [0.1, "#f4f6f8"], [1, "#6db1ec"]], "zmin": 0, "zmax": 0.5},
    "loss": {"colorscale": [[0, "#6db1ec"], [1, "#f4f6f8"]]},
}


class MapCell(NamedTuple):
    """One cell of the map of fractions and windows. `settings` are those that a click on it adopts."""

    value: float
    mark: str
    settings: dict[str, str]


def map_value(record: Record, metric: str, loss: str) -> float:
    """A record's value by one of `MAP_METRICS`."""
    if metric == "loss":
        return record.mean_loss(loss)
    return record.ratio if metric == "ratio" else record.conditional_coverage.p_value


def grid_map(cells: Mapping[tuple[float, int], MapCell], metric: str) -> Figure:
    """A heat map of one of `MAP_METRICS`, from cells that are keyed by tail fraction and window."""
    title = MAP_METRICS[metric]
    fractions = sorted({fraction for fraction, _ in cells})
    windows = sorted({window for _, window in cells})
    known = {key: cell for key, cell in cells.items() if np.isfinite(cell.value)}
    grid = [[known.get((fraction, window)) for fraction in fractions] for window in windows]
    digits = 2 if metric == "ratio" else 3

    def matrix(entry: Callable[[MapCell], Any], empty: Any) -> list[list[Any]]:
        return [[empty if cell is None else entry(cell) for cell in row] for row in grid]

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
    x = axis("Tail fraction (% of the window)", **flat)
    y = axis("Window (returns)", **flat)
    stacked = matrix(lambda cell: f"{cell.value:.{digits}f}<br>{cell.mark}", "")
    narrow_trace = {"text": stacked, "textfont": {"size": 11 - digits}, "showscale": False, "xgap": 1, "ygap": 1}
    return base.when_narrow(figure([trace], x, y, meta={"click": True}), [narrow_trace], font={"size": 10})
