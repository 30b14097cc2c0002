"""`plot`: a chart of the catalogue, made ready to stand by itself in a notebook."""

import inspect
import textwrap
from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

import evt_core
from evt_core.api.dependence import Dependence
from evt_core.api.loading import as_series
from evt_core.api.thresholds import ThresholdScan
from evt_core.backtest.capital import VAR_LEVEL
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.book.risk import Risk
from evt_core.charts.catalogue import ENTRIES, Drawing
from evt_core.charts.drawing import draw, entries_of, options_of
from evt_core.charts.figures.base import Figure, Trace, unpacked
from evt_core.charts.of_validation import chosen_desk
from evt_core.tails.blocks import BlockFit
from evt_core.tails.threshold import ThresholdFit
from evt_core.text.wording import percent
from evt_core.validation.result import Validation

if TYPE_CHECKING:
    import plotly.graph_objects as go

_TITLE_ROOM = 80
_HEIGHT = 460


def _subject(result: Any, kind: str, options: Mapping[str, Any]) -> tuple[str, float | None]:
    """Name what a figure is of, and its level, which on a page the header says. `options` are all that it takes."""
    level = options.get("level")
    match result:
        case Validation():
            desk, trial = chosen_desk(result, options["desk"], level)
            return desk.name, trial.level if "level" in options else None
        case Backtest():
            return _subject(result._chosen(level)[0], kind, {})
        case Record():
            return result.series.name if result.series else "", result.level
        case Risk():
            return result.series.name, None if kind == "replays" else result.level
        case Dependence():
            return result.book.name if kind == "pairs" else f"{result.first} and {result.second}", None
        case ThresholdScan() | ThresholdFit() | BlockFit():
            name = result.sample.series.name
            return f"{name}, filtered" if result.sample.filter else name, level
    return getattr(result, "series", result).name, level


def _subtitle(result: object, kind: str, options: Mapping[str, Any]) -> str:
    name, level = _subject(result, kind, options)
    if kind == "traffic_light":
        level = VAR_LEVEL
    parts = [name] if name else []
    if level is not None:
        parts.append(f"level {percent(float(level))}")
    return " · ".join(parts)


def _with_arrays(trace: Trace, dated: bool) -> Trace:
    """Give a trace arrays that a program can read, in place of those packed for the browser."""
    arrays = {key: unpacked(value) for key, value in trace.items() if isinstance(value, dict) and "bdata" in value}
    if dated and "x" in arrays:
        arrays["x"] = arrays["x"].astype(np.int64).astype("datetime64[ms]")
    return trace | arrays


def _standing_alone(drawing: Drawing, subtitle: str) -> Figure:
    """Add what a page would give a figure, a heading and a background, and let one that a page drags be zoomed."""
    layout = {key: value for key, value in drawing.figure["layout"].items() if key not in ("meta", "dragmode")}
    for name in ("xaxis", "yaxis"):
        layout[name] = {key: value for key, value in layout[name].items() if key != "fixedrange"}
    layout |= {
        **drawing.layout_alone,
        "title": {
            "text": escape(drawing.title, quote=False),
            "subtitle": {"text": escape(subtitle, quote=False)},
            "x": 0.01,
            "y": 0.95,
            "font": {"size": 15},
        },
        "margin": layout["margin"] | {"t": _TITLE_ROOM},
        "legend": layout["legend"] | {"yref": "container", "y": 0},  # where it can take more lines than one
        "font": layout["font"] | {"size": 12},
        "paper_bgcolor": "#fff",
        "template": "none",
        "height": _HEIGHT,
    }
    dated = layout["xaxis"].get("type") == "date"
    return {"data": [_with_arrays(trace, dated) for trace in drawing.figure["data"]], "layout": layout}


def _loaded(result: object) -> object:
    return as_series(result) if isinstance(result, np.ndarray | list | pd.Series | pd.DataFrame) else result


def plot(result: object, kind: str | None = None, **options: object) -> "go.Figure":
    """Draw one of the pages' charts of a result, as a Plotly figure.

    Parameters
    ----------
    result : object
        A result of one of the types under Notes. An array, a list or a pandas object is read as a series.
    kind : str, optional
        The chart. By default the first that is listed for the type, which its page leads with.
    **options
        Those that stand in brackets after the kind, under Notes.

        - ``level`` (float): a confidence level as a probability. By default 0.99; or, of a backtest or a validation
          that lacks it, one that was tested.
        - ``currency`` (str): a three-letter code such as "EUR". It only labels the money. By default there is none.
        - ``periods`` (int): the number of sub-periods. By default 10, or as many as have 10 blocks each.
        - ``period`` (int, default 0): the sub-period that is ringed, where 0 is the whole sample.
        - ``squared`` (bool, default False): whether L-skewness is squared on its axis.
        - ``resamples`` (int, default 999): the number of bootstrap samples.
        - ``days`` (int, default 10): the longest horizon, in rows.
        - ``tail`` (str, default "lower"): "lower" for a long position, and "upper" for a short one.
        - ``model`` (str): the model that leads. By default the best that holds, or else the first.
        - ``metric`` (str, default "ratio"): what colours a cell: the violation "ratio", the coverage p-value "p", or
          the mean "loss".
        - ``loss`` (str, default "fz0"): that loss: "fz0", "pinball" or "angelidis".
        - ``least_fraction`` (bool, default False): changes only a caption of the dashboard's.
        - ``desk`` (str): the desk's name. By default, the one that most needs attention.
        - ``challenger`` (bool, default True): whether to run the challenger and draw its VaR too.

    Returns
    -------
    plotly.graph_objects.Figure
        A figure that a notebook shows, and that you can change or save.

    Raises
    ------
    InputError
        If the result has nothing to draw. A kind that it does not have is refused with a list of those that it has, and
        so is an option.

    See Also
    --------
    plot_kinds : List the kinds of one result.

    Notes
    -----
    The kinds, by the type of the result. A book or a simulation has those of a series.

    {kinds}
    - `StudyResult`: the title of each of its figures.

    "rare_levels" always reaches past a century. Over a threshold it has the profile likelihood's band, where
    "return_levels" has the quicker delta method's. "map" is for a backtest of one model at several fractions and
    windows.

    Examples
    --------
    >>> fit = evt.fit_threshold(evt.load_example("sp500"), 2.0)
    >>> figure = evt.plot(fit, "tail", level=0.999)
    >>> figure.layout.title.text
    'Tail plot'
    """
    import plotly.graph_objects as go  # slow to import, and the pages do without it

    result = _loaded(result)
    entries = entries_of(result)
    if kind is None:
        kind = next(iter(entries))
    drawing = draw(result, kind, **options)
    subtitle = _subtitle(result, kind, options_of(entries[kind]) | options)
    return go.Figure(_standing_alone(drawing, subtitle))


def _listed_kinds() -> str:
    """List the catalogue for `plot`'s docstring, so that a new chart needs no edit there."""
    items = []
    exported = [result_type for result_type in ENTRIES if result_type.__name__ in dir(evt_core)]
    for result_type in sorted(exported, key=lambda each: each.__name__):
        kinds = []
        for kind, entry in ENTRIES[result_type].items():
            options = ", ".join(options_of(entry))
            kinds.append(f'"{kind}" ({options})' if options else f'"{kind}"')
        items.append(textwrap.fill(f"- `{result_type.__name__}`: {', '.join(kinds)}.", 110, subsequent_indent="  "))
    return "\n".join(items)


plot.__doc__ = inspect.cleandoc(plot.__doc__ or "").replace("{kinds}", _listed_kinds())


def plot_kinds(result: object) -> list[str]:
    """List the kinds of plot that a result has.

    Parameters
    ----------
    result : object
        Anything that `plot` takes.

    Returns
    -------
    list of str
        The values that `plot` takes as its `kind`, the usual one first.

    Raises
    ------
    InputError
        If the result is of a type that has no plots.

    Examples
    --------
    >>> evt.plot_kinds(evt.load_example("sp500"))
    ['levels', 'returns', 'histogram', 'qq', 'correlogram', 'squares']
    """
    return list(entries_of(_loaded(result)))
