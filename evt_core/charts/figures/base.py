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

BLUE, ORANGE, GREEN, RED, PINK, SKY = "#2479c9", "#e08c00", "#009e73", "#d9480f", "#cc79a7", "#4aaee0"
OLIVE, VIOLET, TEAL, BROWN = "#6f8420", "#8a6fe0", "#3aa6a0", "#a6761d"
INK, GREY = "#64748b", "#9aa6b6"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, VIOLET, OLIVE, BROWN, TEAL)
FAMILY_COLOURS = {"gev": VIOLET, "glo": TEAL, "gpd": BLUE}
_MODEL_COLOURS = {
    "recommended": BLUE, "garch+gjr+ewma-pot": TEAL,
    "garch-pot": SKY, "garch-t": GREEN, "ewma-normal": ORANGE, "pot": PINK, "hs": OLIVE,
    "normal": BROWN, "gev": VIOLET, "glo": TEAL, "garch-normal": BROWN, "garch-hs": TEAL, "gjr-pot": VIOLET,
    "own var": ORANGE,
}  # fmt: skip


def model_colour(model: str) -> str:
    """From the filter and tail alone, so that a model has one colour on every page."""
    name = model.partition(":")[0].strip().lower()
    return _MODEL_COLOURS.get(name) or PALETTE[zlib.crc32(name.encode()) % len(PALETTE)]


def faded(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(part) for part in bytes.fromhex(colour[1:]))},{opacity})"


def packed(values: Any) -> Any:
    """Numbers and dates as a typed array, which neither side has to parse. Infinities become gaps."""
    array = np.asarray(values)
    if array.dtype.kind in "UO":
        return array.tolist()
    numbers = (array.astype("datetime64[ms]").astype(np.int64) if array.dtype.kind == "M" else array).astype("<f8")
    return {"dtype": "f8", "bdata": base64.b64encode(np.where(np.isinf(numbers), np.nan, numbers).tobytes()).decode()}


def unpacked(points: dict[str, str]) -> np.ndarray:
    return np.frombuffer(base64.b64decode(points["bdata"]), f"<{points['dtype']}")


def line(x: Any, y: Any, name: str, colour: str, width: float = 2, dash: str = "solid", **more: Any) -> Trace:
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
    heights, edges = np.histogram(sample, int(np.clip(2 * len(sample) ** 0.5, 6, 70)) if edges is None else edges)
    return bars((edges[1:] + edges[:-1]) / 2, heights / len(sample) / np.diff(edges), name, faded(colour, opacity))


def band(x: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str, name: str = "95% band") -> list[Trace]:
    known = np.isfinite(low) & np.isfinite(high)
    quiet: dict[str, Any] = {"hoverinfo": "skip", "showlegend": False}
    return [
        line(x[known], low[known], f"{name}, lower", colour, 0, **quiet),
        line(
            x[known], high[known], f"{name}, upper", colour, 0, fill="tonexty", fillcolor=faded(colour, 0.16), **quiet
        ),
    ]


def level_line(x: Sequence[Any] | np.ndarray, value: float, name: str, colour: str = GREEN, **more: Any) -> Trace:
    return line(np.array([x[0], x[-1]]), [value, value], name, colour, 1.5, "dash", **more)


def diagonal(low: float, high: float, name: str = "Perfect fit") -> Trace:
    return line([low, high], [low, high], name, BLUE, 1.5, showlegend=False, hoverinfo="skip")


def titled(name: str, unit: str) -> str:
    """An axis title with its unit."""
    return f"{name} ({unit})" if unit else f"{name} (series' unit)"


def axis(title: str, **more: Any) -> dict[str, Any]:
    style = {"gridcolor": "#e9edf2", "linecolor": "#c6ced9", "showline": True, "zeroline": False, "automargin": True}
    return {"title": {"text": title, "standoff": 6, "font": {"size": 11.5}}, "hoverformat": ".4~g", **style, **more}


def time_axis(days: np.ndarray, **more: Any) -> dict[str, Any]:
    if days.dtype.kind != "M":
        return axis("Observation", hoverformat="d", **more)
    return axis("Date", type="date", hoverformat="%Y-%m-%d", **more)


def figure(traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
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
    """For a chart that follows a drag: its margins are fixed, and the page holds its axes until the pointer rests.

    On a phone the legend takes several lines, so there the margins give way.
    """
    layout = drawn["layout"]
    for name in ("xaxis", "yaxis"):
        layout[name] |= {"automargin": False, "ticklabeloverflow": "allow", "tickangle": 0}
    layout["margin"] = {"l": 56, "r": 10, "t": 24, "b": 40, "autoexpand": False}
    layout["meta"] = {**layout.get("meta", {}), "steady": True}
    layout["meta"].setdefault("narrow", {"traces": [], "layout": {}})["layout"]["margin"] = {"autoexpand": True}
    return drawn


def when_narrow(drawn: Figure, traces: Sequence[Trace] = (), **layout: Any) -> Figure:
    """What the page changes on a phone: in each of the first traces, and in the layout. Dicts there are merged."""
    drawn["layout"]["meta"] = {**drawn["layout"].get("meta", {}), "narrow": {"traces": list(traces), "layout": layout}}
    return drawn


def wrapped(labels: Sequence[str], width: int) -> list[str]:
    """As tick labels of two lines at most."""
    return [
        "<br>".join(escape(line, False) for line in wrap(label, width, max_lines=2, placeholder="…"))
        for label in labels
    ]


def far_end(count: int, most: int = 70) -> np.ndarray:
    """Ranks from 0 to draw as markers: all the first ones, then ever fewer. Markers are what makes a redraw slow."""
    if count <= most:
        return np.arange(count)
    ranks = np.rint(float(count) ** (np.arange(most) / (most - 1))).astype(int) - 1
    return ranks[np.append(True, ranks[1:] > ranks[:-1])]


def envelope(values: np.ndarray, buckets: int) -> np.ndarray:
    """Positions of the lowest and highest value in each bucket: at screen size, the same line with fewer points."""
    size = len(values) // buckets
    if size < 3:
        return np.arange(len(values))
    whole = len(values) // size * size
    rows, starts = np.where(np.isnan(values), 0.0, values)[:whole].reshape(-1, size), np.arange(0, whole, size)
    kept = np.zeros(len(values), bool)
    kept[0] = kept[whole:] = kept[starts + rows.argmin(axis=1)] = kept[starts + rows.argmax(axis=1)] = True
    return np.flatnonzero(kept)


def series_line(
    days: np.ndarray, values: np.ndarray, name: str, colour: str, width: float = 1, buckets: int = 20_000, **more: Any
) -> Trace:
    kept = envelope(values, buckets)
    return line(days[kept], values[kept], name, colour, width, **more)


def plain_range(days: np.ndarray) -> list[Any]:
    """The first and last day, as an axis range."""
    return [str(day) if days.dtype.kind == "M" else int(day) for day in days[[0, -1]]]
