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

_RETURN_NAMES = {"%": "Log return", "bp": "Fall", "": "Profit"}
"""What a series' returns are called, by their unit."""
_YIELD_UNITS = {"yields": "%", "bp_yields": "bp"}
_LOG_SCALE_RATIO = 30
"""Prices get a log scale if the highest is over this many times the lowest."""
_FEW_VALUES = 200
"""A one-sided series with fewer values than this gets a marker on each."""
_MOST_BINS = 100


def return_name(series: Series) -> str:
    """What the series' returns are called, without their unit."""
    if not series.adverse:
        return _RETURN_NAMES[series.unit]
    return "Value" if series.one_sided else "Loss"


def return_title(series: Series) -> str:
    """The title of an axis of the series' returns, with their unit."""
    return titled(return_name(series), series.unit)


def levels(series: Series) -> Figure:
    """The series' prices or yields over time. One that has neither shows the running total of its returns."""
    if not KINDS[series.kind].levels:
        trace = series_line(series.days, np.cumsum(series.returns), "Running total", BLUE, width=1.4)
        return figure([trace], time_axis(series.days), axis(titled("Running total", series.unit)))
    days = np.arange(len(series.values)) if series.dates is None else series.dates
    is_price = series.kind == "prices"
    name = "Price" if is_price else titled("Yield", _YIELD_UNITS.get(series.kind, ""))
    if is_price and series.values.max() > _LOG_SCALE_RATIO * series.values.min():
        y = axis("Price (log scale)", type="log", dtick=1)
    else:
        y = axis(name)
    return figure(
        [series_line(days, series.values, name, BLUE, width=1.4)], time_axis(days), {**y, "hoverformat": ",.6~r"}
    )


def returns(series: Series) -> Figure:
    """The series' returns over time."""
    trace = series_line(series.days, series.returns, return_name(series), INK, width=0.7)
    if series.one_sided and len(series.days) < _FEW_VALUES:
        trace["mode"] = "lines+markers"
    return figure([trace], time_axis(series.days), axis(return_title(series)))


def histogram(sample: Floats, title: str) -> Figure:
    """A histogram of the sample, under the normal density with the same mean and standard deviation."""
    x = np.linspace(sample.min(), sample.max(), 400)
    z = (x - sample.mean()) / sample.std()
    normal_density = np.exp(-(z**2) / 2) / (sample.std() * np.sqrt(2 * np.pi))
    bins = min(_MOST_BINS, 2 * round(len(sample) ** 0.5))
    traces = [
        base.histogram(sample, "Observed", BLUE, edges=np.linspace(x[0], x[-1], bins + 1)),
        line(x, normal_density, "Normal", ORANGE),
    ]
    return figure(traces, axis(title), axis("Density"))


def normal_qq(sample: Floats, title: str) -> Figure:
    """The sample's quantiles against a normal law's, with the markers thinned towards the middle."""
    ends = base.thinned_ranks(len(sample) // 2 + 1)
    ranks = np.union1d(ends, len(sample) - 1 - ends)
    expected = sample.mean() + sample.std() * ndtri((ranks + 0.5) / len(sample))
    traces = [base.diagonal(expected[0], expected[-1]), markers(expected, np.sort(sample)[ranks], "Observed", INK)]
    return figure(traces, axis(f"{title}, if normal"), axis(title), showlegend=False)


def correlogram(correlations: Mapping[str, Floats], size: int) -> Figure:
    """Bars of one or two named sets of autocorrelations, with the 95% band of `size` independent values."""
    lags = np.arange(1, len(next(iter(correlations.values()))) + 1)
    colours = (GREY, BLUE)[-len(correlations) :]
    traces = [
        base.bars(lags[: len(values)], values, name, colour)
        for (name, values), colour in zip(correlations.items(), colours, strict=True)
    ]
    bound = Z95 / np.sqrt(size)
    traces.append(base.level_line(lags, bound, "95% if independent", ORANGE, showlegend=True))
    traces.append(base.level_line(lags, -bound, "95% if independent", ORANGE, showlegend=False))
    return figure(traces, axis("Lag"), axis("Autocorrelation"), bargap=0.2)


def volatility(series: Series, sigma: Floats) -> Figure:
    """A filter's volatility `sigma`, which is for the series' last days, over the sizes of their moves."""
    days = series.days[-len(sigma) :]
    traces = [
        series_line(days, np.abs(series.returns[-len(sigma) :]), "Size of the move", base.faded(GREY, 0.55), width=0.7),
        series_line(days, sigma, "Conditional volatility", BLUE, width=1.5),
    ]
    if isinstance(series, Simulation) and series.parent.clustered:
        traces.append(series_line(days, series.true_sigma(days), "Truth", GREEN, width=1))
    return figure(traces, time_axis(days), axis(titled("Volatility", series.unit), rangemode="tozero"))


def horizons(risks: Sequence[HorizonRisk], period: str, unit: str) -> Figure:
    """VaR and ES against the horizon: simulated, and by the square-root rule."""
    days = [risk.days for risk in risks]
    mode = "lines" if len(days) > 1 else "markers"
    traces = [
        line(days, [risk.var for risk in risks], "VaR, simulated", BLUE, mode=mode),
        line(days, [risk.root_var for risk in risks], "VaR, square-root rule", BLUE, dash="dot", mode=mode),
        line(days, [risk.es for risk in risks], "ES, simulated", ORANGE, mode=mode),
        line(days, [risk.root_es for risk in risks], "ES, square-root rule", ORANGE, dash="dot", mode=mode),
    ]
    return figure(traces, axis(f"Horizon ({period}s)"), axis(titled("Loss", unit), rangemode="tozero"))
