"""`plot`: a page's figure, made ready to stand by itself in a notebook."""

import inspect
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from evt_core.api.loading import as_series
from evt_core.charts import charts_of, subject
from evt_core.charts.figures.base import Figure, Trace, unpacked
from evt_core.errors import InputError, check_choice

if TYPE_CHECKING:
    import plotly.graph_objects as go

_TITLE_ROOM = 80


def _plain(trace: Trace, dated: bool) -> Trace:
    """With arrays that a program can read, in place of those packed for the browser."""
    arrays = {key: unpacked(value) for key, value in trace.items() if isinstance(value, dict) and "bdata" in value}
    if dated and "x" in arrays:
        arrays["x"] = arrays["x"].astype(np.int64).astype("datetime64[ms]")
    return trace | arrays


def _standing_alone(figure: Figure, title: str, about: list[str]) -> Figure:
    """The page gives its figures a heading and a background, and keeps some from being zoomed so as to drag them."""
    layout: dict[str, Any] = {key: value for key, value in figure["layout"].items() if key not in ("meta", "dragmode")}
    for name in ("xaxis", "yaxis"):
        layout[name] = {key: value for key, value in layout[name].items() if key != "fixedrange"}
    layout |= {
        "title": {
            "text": title,
            "subtitle": {"text": escape(" · ".join(about), False)},
            "x": 0.01,
            "y": 0.95,
            "font": {"size": 15},
        },
        "margin": layout["margin"] | {"t": _TITLE_ROOM},
        "legend": layout["legend"] | {"yref": "container", "y": 0},  # where it can take more lines than one
        "font": layout["font"] | {"size": 12},
        "paper_bgcolor": "#fff",
        "template": "none",
        "height": 460,
    }
    return {
        "data": [_plain(trace, layout["xaxis"].get("type") == "date") for trace in figure["data"]],
        "layout": layout,
    }


def _loaded(result: object) -> object:
    return as_series(result, 4) if isinstance(result, np.ndarray | list | pd.Series | pd.DataFrame) else result


def plot(result: object, kind: str | None = None, **options: object) -> "go.Figure":
    """One of the pages' figures of a result, as a Plotly figure. With no `kind`, the one that the page leads with.

    A `kind` that the result does not have is refused with a list of those that it has, and so is an option.
    """
    import plotly.graph_objects as go  # slow to import, and the pages do without it

    result = _loaded(result)
    charts = charts_of(result)
    kind = next(iter(charts)) if kind is None else kind
    check_choice(f"The kind of plot of a {type(result).__name__}", kind, charts)
    title, draw = charts[kind]
    taken = {one.name: one.default for one in list(inspect.signature(draw).parameters.values())[1:]}
    if unknown := [name for name in options if name not in taken]:
        raise InputError(f"The plot {kind!r} has no option {unknown[0]!r}. It takes {', '.join(taken) or 'none'}.")
    return go.Figure(_standing_alone(draw(result, **options), title, subject(result, kind, taken | options)))


def plot_kinds(result: object) -> list[str]:
    """The kinds of plot that a result has, the usual one first."""
    return list(charts_of(_loaded(result)))
