"""The parts that every figure is built from.

Colours here are for a light page and for exports. The stylesheet recolours text and grids in the dark theme, and
the palette is mid-toned so that it reads on both. It is Okabe and Ito's, extended with some of Paul Tol's.
"""

import base64
import zlib
from collections.abc import Sequence
from html import escape
from textwrap import wrap
from typing import Any

import numpy as np

Figure = dict[str, Any]
Trace = dict[str, Any]

BLUE = "#2479c9"
ORANGE = "#e08c00"
GREEN = "#009e73"
RED = "#d9480f"
PINK = "#cc79a7"
SKY = "#4aaee0"
OLIVE = "#6f8420"
VIOLET = "#8a6fe0"
TEAL = "#3aa6a0"
BROWN = "#a6761d"
INK = "#64748b"
GREY = "#9aa6b6"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, VIOLET, OLIVE, BROWN, TEAL)
FAMILY_COLOURS = {"gev": VIOLET, "glo": TEAL, "gpd": BLUE}
_MODEL_COLOURS = {
    "recommended": BLUE, "garch+gjr+ewma-pot": TEAL,
    "garch-pot": SKY, "garch-t": GREEN, "ewma-normal": ORANGE, "pot": PINK, "hs": OLIVE,
    "normal": BROWN, "gev": VIOLET, "glo": TEAL, "garch-normal": BROWN, "garch-hs": TEAL, "gjr-pot": VIOLET,
    "own var": ORANGE,
}  # fmt: skip
_FEWEST_BINS = 6
_MOST_BINS = 70
_SMALLEST_BUCKET = 3
"""`envelope` keeps two points of each bucket, so it gains nothing on smaller ones."""


def model_colour(model: str) -> str:
    """A model's colour. It goes by the filter and tail alone, so that a model has one colour on every page."""
    name = model.partition(":")[0].strip().lower()
    return _MODEL_COLOURS.get(name) or PALETTE[zlib.crc32(name.encode()) % len(PALETTE)]


def faded(colour: str, opacity: float) -> str:
    """Turn a colour written as #rrggbb into one with this opacity."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def packed(values: Any) -> Any:
    """Encode numbers or dates as a typed array, which neither side has to parse. Infinities become gaps.

    Text stays a list.
    """
    array = np.asarray(values)
    if array.dtype.kind in "UO":
        return array.tolist()
    if array.dtype.kind == "M":
        array = array.astype("datetime64[ms]").astype(np.int64)
    numbers = array.astype("<f8")
    numbers = np.where(np.isinf(numbers), np.nan, numbers)
    return {"dtype": "f8", "bdata": base64.b64encode(numbers.tobytes()).decode()}


def unpacked(points: dict[str, str]) -> np.ndarray:
    """Decode a typed array."""
    return np.frombuffer(base64.b64decode(points["bdata"]), f"<{points['dtype']}")


def line(x: Any, y: Any, name: str, colour: str, width: float = 2, dash: str = "solid", **more: Any) -> Trace:
    """A line trace. `more` holds further Plotly attributes, and its `line` is merged into the line's style."""
    style = {"color": colour, "width": width, "dash": dash, **more.pop("line", {})}
    return {"type": "scatter", "mode": "lines", "x": packed(x), "y": packed(y), "name": name, "line": style, **more}


def markers(x: Any, y: Any, name: str, colour: str, size: float = 5, symbol: str = "circle", **more: Any) -> Trace:
    style = {"color": colour, "size": size, "symbol": symbol}
    return {"type": "scatter", "mode": "markers", "x": packed(x), "y": packed(y), "name": name, "marker": style, **more}


def bars(x: Any, y: Any, name: str, colour: str, **more: Any) -> Trace:
    return {"type": "bar", "x": packed(x), "y": packed(y), "name": name, "marker": {"color": colour}, **more}


def histogram(
    sample: np.ndarray, name: str, colour: str = GREY, edges: np.ndarray | None = None, opacity: float = 0.55
) -> Trace:
    """Bars of the sample's density. Without `edges`, n values get about 2 sqrt(n) bins."""
    bins = int(np.clip(2 * len(sample) ** 0.5, _FEWEST_BINS, _MOST_BINS)) if edges is None else edges
    counts, edges = np.histogram(sample, bins)
    centres = (edges[1:] + edges[:-1]) / 2
    return bars(centres, counts / len(sample) / np.diff(edges), name, faded(colour, opacity))


def band(x: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str, name: str = "95% band") -> list[Trace]:
    """Two traces that shade the area from `low` to `high`, wherever both are finite."""
    known = np.isfinite(low) & np.isfinite(high)
    unseen: dict[str, Any] = {"width": 0, "hoverinfo": "skip", "showlegend": False}
    return [
        line(x[known], low[known], f"{name}, lower", colour, **unseen),
        line(x[known], high[known], f"{name}, upper", colour, fill="tonexty", fillcolor=faded(colour, 0.16), **unseen),
    ]


def level_line(x: Sequence[Any] | np.ndarray, value: float, name: str, colour: str = GREEN, **more: Any) -> Trace:
    """A dashed horizontal line at `value`, from the first of `x` to the last."""
    return line(np.array([x[0], x[-1]]), [value, value], name, colour, width=1.5, dash="dash", **more)


def diagonal(low: float, high: float, name: str = "Perfect fit") -> Trace:
    """The line y = x, from `low` to `high`."""
    return line([low, high], [low, high], name, BLUE, width=1.5, showlegend=False, hoverinfo="skip")


def titled(name: str, unit: str) -> str:
    """An axis title with its unit."""
    return f"{name} ({unit})" if unit else f"{name} (series' unit)"


def axis(title: str, **more: Any) -> dict[str, Any]:
    """An axis in the common style. `more` holds further Plotly attributes."""
    style = {"gridcolor": "#e9edf2", "linecolor": "#c6ced9", "showline": True, "zeroline": False, "automargin": True}
    return {"title": {"text": title, "standoff": 6, "font": {"size": 11.5}}, "hoverformat": ".4~g", **style, **more}


def time_axis(days: np.ndarray, **more: Any) -> dict[str, Any]:
    """An axis of dates, or of row numbers for a series that has none."""
    if days.dtype.kind != "M":
        return axis("Observation", hoverformat="d", **more)
    return axis("Date", type="date", hoverformat="%Y-%m-%d", **more)


def figure(traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    """Put traces and axes together in the common style. `layout` adds to it, or overrides it."""
    return {
        "data": list(traces),
        "layout": {
            "xaxis": x,
            "yaxis": y,
            "margin": {"l": 50, "r": 10, "t": 24, "b": 38},
            "font": {"family": 'Inter, "Segoe UI", system-ui, sans-serif', "size": 11, "color": "#475467"},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)"},
            "hoverlabel": {"bgcolor": "#1d2939", "bordercolor": "#1d2939", "font": {"color": "#fff"}, "namelength": -1},
            "hovermode": "closest",
            "bargap": 0.06,
            **layout,
        },
    }


def steady(drawn: Figure) -> Figure:
    """Fix the margins of a chart that follows a drag, and have the page hold its axes until the pointer rests.

    On a phone the legend takes several lines, so there the margins give way. The figure is changed in place.
    """
    layout = drawn["layout"]
    for name in ("xaxis", "yaxis"):
        layout[name] |= {"automargin": False, "ticklabeloverflow": "allow", "tickangle": 0}
    layout["margin"] = {"l": 56, "r": 10, "t": 24, "b": 40, "autoexpand": False}
    layout["meta"] = {**layout.get("meta", {}), "steady": True}
    narrow = layout["meta"].setdefault("narrow", {"traces": [], "layout": {}})
    narrow["layout"]["margin"] = {"autoexpand": True}
    return drawn


def when_narrow(drawn: Figure, traces: Sequence[Trace] = (), **layout: Any) -> Figure:
    """Record in the figure what the page changes on a phone: in each of the first traces, and in the layout.

    The page merges dicts among those changes into the figure's own.
    """
    changes = {"traces": list(traces), "layout": layout}
    drawn["layout"]["meta"] = {**drawn["layout"].get("meta", {}), "narrow": changes}
    return drawn


def wrapped(labels: Sequence[str], width: int) -> list[str]:
    """Wrap labels for ticks, to two lines of `width` characters at most."""
    ticks = []
    for label in labels:
        rows = wrap(label, width, max_lines=2, placeholder="…")
        ticks.append("<br>".join(escape(row, quote=False) for row in rows))
    return ticks


def thinned_ranks(count: int, most: int = 70) -> np.ndarray:
    """Ranks from 0 to draw as markers: all the first ones, then ever fewer. Markers are what makes a redraw slow."""
    if count <= most:
        return np.arange(count)
    geometric = float(count) ** (np.arange(most) / (most - 1))
    ranks = np.rint(geometric).astype(int) - 1
    is_new = np.append(True, ranks[1:] > ranks[:-1])
    return ranks[is_new]


def envelope(values: np.ndarray, buckets: int) -> np.ndarray:
    """Positions of the lowest and highest value in each bucket: at screen size, the same line with fewer points."""
    size = len(values) // buckets
    if size < _SMALLEST_BUCKET:
        return np.arange(len(values))
    bucketed = len(values) // size * size
    rows = np.where(np.isnan(values), 0.0, values)[:bucketed].reshape(-1, size)
    starts = np.arange(0, bucketed, size)
    kept = np.zeros(len(values), bool)
    kept[0] = True
    kept[starts + rows.argmin(axis=1)] = True
    kept[starts + rows.argmax(axis=1)] = True
    kept[bucketed:] = True
    return np.flatnonzero(kept)


def series_line(
    days: np.ndarray, values: np.ndarray, name: str, colour: str, width: float = 1, buckets: int = 20_000, **more: Any
) -> Trace:
    """A line through a long series, thinned to its `envelope`."""
    kept = envelope(values, buckets)
    return line(days[kept], values[kept], name, colour, width=width, **more)


def day_range(days: np.ndarray) -> list[Any]:
    """The first and last day, as an axis range."""
    return [str(day) if days.dtype.kind == "M" else int(day) for day in days[[0, -1]]]


def fitted_time_axis(days: np.ndarray) -> dict[str, Any]:
    """A time axis that runs just from the first day to the last. For a single day, Plotly chooses the range."""
    if len(days) > 1:
        return time_axis(days, range=day_range(days))
    return time_axis(days)
