"""Figures that only the studies have."""

import pandas as pd

from evt_core.figures import base
from evt_core.figures.base import (
    Figure,
    axis,
    figure,
    line,
    markers,
)


def labelled_scatter(frame: pd.DataFrame) -> Figure:
    """Points of one tail share a trace, and each names its model on hover."""
    label, x, y = frame.columns
    traces = [
        markers(
            part[x],
            part[y],
            str(name),
            base.model_colour(str(name)),
            10,
            symbol,
            text=part[label].tolist(),
            hovertemplate="%{text}<br>%{x}, %{y}<extra></extra>",
        )
        for (name, part), symbol in zip(
            frame.groupby(frame[label].str.partition(":")[0]),
            ["circle", "square", "diamond", "triangle-up", "cross"] * 4,
            strict=False,
        )
    ]
    return figure(traces, axis(x), axis(y))


def lines(frame: pd.DataFrame, y_title: str) -> Figure:
    x, *names = frame.columns
    return figure(
        [line(frame[x], frame[name], name, colour) for name, colour in zip(names, base.PALETTE, strict=False)],
        axis(x),
        axis(y_title),
    )
