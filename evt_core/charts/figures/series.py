"""Figures that describe a series and its volatility."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import ndtri

from evt_core.charts.figures import base
from evt_core.charts.figures.base import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    Figure,
    axis,
    figure,
    line,
    markers,
    series_line,
    time_axis,
    titled,
)
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.data.simulate import Simulation
from evt_core.forecast.horizon import HorizonRisk
from evt_core.numerics.inference import Z95
from evt_core.types import Floats


def return_title(series: Series) -> str:
    adverse = "Value" if series.one_sided else "Loss"
    return titled(
        adverse if series.adverse else {"%": "Log return", "bp": "Fall", "": "Profit"}[series.unit], series.unit
    )


def levels(series: Series) -> Figure:
    if not KINDS[series.kind].levels:
        trace = series_line(series.days, np.cumsum(series.returns), "Running total", BLUE, 1.4)
        return figure([trace], time_axis(series.days), axis(titled("Running total", series.unit)))
    days = np.arange(len(series.values)) if series.dates is None else series.dates
    name = (
        "Price" if series.kind == "prices" else titled("Yield", {"yields": "%", "bp_yields": "bp"}.get(series.kind, ""))
    )
    wide = series.kind == "prices" and series.values.max() > 30 * series.values.min()
    y = axis("Price (log scale)", type="log", dtick=1) if wide else axis(name)
    return figure([series_line(days, series.values, name, BLUE, 1.4)], time_axis(days), {**y, "hoverformat": ",.6~r"})


def returns(series: Series) -> Figure:
    name, x = return_title(series).partition(" (")[0], time_axis(series.days)
    style = {"mode": "lines+markers"} if len(series.days) < 200 and series.one_sided else {}
    trace = {**series_line(series.days, series.returns, name, INK, 0.7), **style}
    return figure([trace], x, axis(return_title(series)))


def histogram(sample: Floats, title: str) -> Figure:
    x = np.linspace(sample.min(), sample.max(), 400)
    z = (x - sample.mean()) / sample.std()
    normal = line(x, np.exp(-(z**2) / 2) / (sample.std() * np.sqrt(2 * np.pi)), "Normal", ORANGE)
    return figure(
        [
            base.histogram(
                sample, "Observed", BLUE, np.linspace(x[0], x[-1], 1 + min(100, 2 * round(len(sample) ** 0.5)))
            ),
            normal,
        ],
        axis(title),
        axis("Density"),
    )


def normal_qq(sample: Floats, title: str) -> Figure:
    ends = base.far_end(len(sample) // 2 + 1)
    ranks = np.union1d(ends, len(sample) - 1 - ends)
    expected = sample.mean() + sample.std() * ndtri((ranks + 0.5) / len(sample))
    traces = [base.diagonal(expected[0], expected[-1]), markers(expected, np.sort(sample)[ranks], "Observed", INK)]
    return figure(traces, axis(f"{title}, if normal"), axis(title), showlegend=False)


def correlogram(correlations: Mapping[str, Floats], size: int) -> Figure:
    lags = np.arange(1, len(next(iter(correlations.values()))) + 1)
    colours = (GREY, BLUE)[-len(correlations) :]
    traces = [
        base.bars(lags[: len(values)], values, name, colour)
        for (name, values), colour in zip(correlations.items(), colours, strict=True)
    ]
    traces += [
        base.level_line(lags, sign * Z95 / np.sqrt(size), "95% if independent", ORANGE, showlegend=sign > 0)
        for sign in (1, -1)
    ]
    return figure(traces, axis("Lag"), axis("Autocorrelation"), bargap=0.2)


def volatility(series: Series, sigma: Floats) -> Figure:
    days = series.days[-len(sigma) :]
    traces = [
        series_line(days, np.abs(series.returns[-len(sigma) :]), "Size of the move", base.faded(GREY, 0.55), 0.7),
        series_line(days, sigma, "Conditional volatility", BLUE, 1.5),
    ]
    if isinstance(series, Simulation) and series.parent.clustered:
        traces.append(series_line(days, series.true_sigma(days), "Truth", GREEN, 1))
    return figure(traces, time_axis(days), axis(titled("Volatility", series.unit), rangemode="tozero"))


def horizons(risks: Sequence[HorizonRisk], period: str, unit: str) -> Figure:
    days = [risk.days for risk in risks]
    traces = [
        line(
            days,
            [getattr(risk, field) for risk in risks],
            name,
            colour,
            2,
            dash,
            mode="lines" if len(days) > 1 else "markers",
        )
        for field, name, colour, dash in (
            ("var", "VaR, simulated", BLUE, "solid"),
            ("root_var", "VaR, square-root rule", BLUE, "dot"),
            ("es", "ES, simulated", ORANGE, "solid"),
            ("root_es", "ES, square-root rule", ORANGE, "dot"),
        )
    ]
    return figure(traces, axis(f"Horizon ({period}s)"), axis(titled("Loss", unit), rangemode="tozero"))
