"""Figures that only the studies have."""

from itertools import cycle

import pandas as pd

from evt_core.charts.figures import base
from evt_core.charts.figures.base import Figure, axis, figure, line, markers

_SYMBOLS = ("circle", "square", "diamond-open", "triangle-up", "cross", "x-open")


def labelled_scatter(frame: pd.DataFrame, mark: float, mark_name: str) -> Figure:
    """Points of one family share a trace and a symbol, and each names its model on hover. A line is drawn at `mark`."""
    label, family, code, x, y = frame.columns
    traces = [
        markers(
            part[x],
            part[y],
            str(name),
            base.model_colour(part[code].iloc[0]),
            10,
            symbol,
            text=part[label].tolist(),
            hovertemplate="%{text}<br>%{x}, %{y}<extra></extra>",
        )
        for (name, part), symbol in zip(frame.groupby(family), cycle(_SYMBOLS))
    ]
    return figure([*traces, base.level_line([0, frame[x].max()], mark, mark_name)], axis(x), axis(y))


def lines(frame: pd.DataFrame, y_title: str) -> Figure:
    x, *names = frame.columns
    return figure(
        [line(frame[x], frame[name], name, colour) for name, colour in zip(names, base.PALETTE, strict=False)],
        axis(x),
        axis(y_title),
    )
