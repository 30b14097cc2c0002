"""Figures that only the studies have."""

from itertools import cycle

import pandas as pd

from evt_core.charts.figures import base
from evt_core.charts.figures.base import Figure, axis, figure, line, markers

_SYMBOLS = ("circle", "square", "diamond-open", "triangle-up", "cross", "x-open")


def labelled_scatter(frame: pd.DataFrame, mark: float, mark_name: str) -> Figure:
    """A scatter of models, with a horizontal line at `mark`.

    The frame's columns are each model's label, family and code, and then x and y. Points of one family share a trace
    and a symbol, and each names its model on hover.
    """
    label, family, code, x, y = frame.columns
    traces = [
        markers(
            part[x],
            part[y],
            str(name),
            base.model_colour(part[code].iloc[0]),
            size=10,
            symbol=symbol,
            text=part[label].tolist(),
            hovertemplate="%{text}<br>%{x}, %{y}<extra></extra>",
        )
        for (name, part), symbol in zip(frame.groupby(family), cycle(_SYMBOLS))
    ]
    return figure([*traces, base.level_line([0, frame[x].max()], mark, mark_name)], axis(x), axis(y))


def lines(frame: pd.DataFrame, y_title: str) -> Figure:
    """A line for each later column of the frame, against its first."""
    x, *names = frame.columns
    traces = [line(frame[x], frame[name], name, colour) for name, colour in zip(names, base.PALETTE, strict=False)]
    return figure(traces, axis(x), axis(y_title))
