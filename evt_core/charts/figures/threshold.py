"""Figures for choosing a threshold and checking the fit over it."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from evt_core.charts.figures import base
from evt_core.charts.figures.base import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    RED,
    Figure,
    Trace,
    axis,
    figure,
    line,
    markers,
    titled,
)
from evt_core.data.describe import normal_log10_probability
from evt_core.numerics.inference import CHI2_95, SIGNIFICANCE
from evt_core.tails.intervals import Interval
from evt_core.tails.peaks import PeaksFit
from evt_core.tails.return_levels import best_method, observed_levels
from evt_core.tails.sample import Sample
from evt_core.tails.tail_fit import TailFit
from evt_core.tails.threshold_choice import Suggestion
from evt_core.tails.threshold_curves import Curve, Stability
from evt_core.types import Floats

_MARGIN_QUANTILE = 0.7
"""In framing a curve, its band is taken as no wider than this quantile of its widths."""
_TICK_SUFFIXES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
# By the ratio of its ends, a log axis of losses has Plotly's own ticks, then ticks at 1, 2 and 5, then at 1 and 3.
_ROUND_TICKS_RATIO = 4
_SPARSE_TICKS_RATIO = 30
_SI_FORMAT_FROM = 5000
"""An axis of losses that reaches this size is formatted with suffixes, as in 5k."""
_LOWEST_LOG10_CHANCE = -12
"""The normal law's line goes no lower than this power of ten."""
_PP_POINTS = 600


def _draggable(traces: list[Trace], x: np.ndarray, x_title: str, y: dict[str, Any], sets: str, **meta: Any) -> Figure:
    """A figure that the browser lays the threshold over. Dragging there changes the setting named by `sets`."""
    x_axis = axis(x_title, range=[float(x[0]), float(x[-1])], fixedrange=True)
    return figure(traces, x_axis, {**y, "fixedrange": True}, meta={"drag": sets, **meta}, dragmode=False)


def _banded(curve: Curve, name: str) -> list[Trace]:
    """The traces of a curve and its band."""
    return [
        *base.band(curve.x, curve.estimate - curve.margin, curve.estimate + curve.margin, INK),
        line(curve.x, curve.estimate, name, INK, width=1.6),
    ]


def _useful_range(curve: Curve, *also: float) -> dict[str, Any]:
    """The attributes of a y axis that frames a curve and the values in `also`. Empty if the curve is all gaps.

    The band flares at the sparse end, and must not flatten the rest.
    """
    known = np.isfinite(curve.estimate + curve.margin)
    if not known.any():
        return {}
    estimate = curve.estimate[known]
    margin = np.minimum(curve.margin[known], np.quantile(curve.margin[known], _MARGIN_QUANTILE))
    low = min([np.quantile(estimate - margin, 0.02), *also])
    high = max([np.quantile(estimate + margin, 0.98), *also])
    padding = 0.1 * (high - low)
    return {"range": [float(low - padding), float(high + padding)]}


@lru_cache(maxsize=8)
def _mean_excess_curve(curve: Curve) -> tuple[list[Trace], dict[str, Any]]:
    """The traces and y range of the mean excess. They are cached, since a film of the plot has them in every frame."""
    return _banded(curve, "Mean excess, 95% band"), _useful_range(curve)


def mean_residual_life(curve: Curve, tail: PeaksFit | None, unit: str) -> Figure:
    """The mean excess against the threshold, with the line that the fit implies if there is one."""
    traces, y_range = _mean_excess_curve(curve)
    if tail:
        above = np.linspace(tail.threshold, max(curve.x[-1], tail.threshold), 20)
        traces = [*traces, line(above, tail.mean_excess(above), "Fitted GPD", BLUE, width=2.5)]
    y = axis(titled("Mean excess", unit), **y_range)
    return _draggable(traces, curve.x, titled("Threshold", unit), y, sets="u", marks=True)


def _estimates(curve: Curve, title: str, truth: float | None, x_title: str, sets: str) -> Figure:
    """A draggable figure of an estimate and its band, with a line at the truth if that is known."""
    traces = _banded(curve, "Estimate, 95% band")
    if truth is None:
        y_range = _useful_range(curve)
    else:
        traces.append(base.level_line(curve.x, truth, "Truth"))
        y_range = _useful_range(curve, truth)
    return _draggable(traces, curve.x, x_title, axis(title, **y_range), sets)


def against_threshold(curve: Curve, title: str, unit: str, truth: float | None = None) -> Figure:
    """An estimate against the threshold."""
    return _estimates(curve, title, truth, x_title=titled("Threshold", unit), sets="u")


def against_count(curve: Curve, sample: Sample) -> Figure:
    """An estimate of the shape against the number of exceedances."""
    true_shape = sample.truth.shape if sample.truth else None
    return _estimates(curve, "Shape ξ", true_shape, x_title="Exceedances (count)", sets="count")


def stability(curves: Stability, sample: Sample, level: float) -> dict[str, Figure]:
    """The figures of the shape, the modified scale and VaR against the threshold, by name."""
    unit = sample.unit
    true_shape = sample.truth.shape if sample.truth else None
    true_var = float(sample.truth.quantile(level)) if sample.truth else None
    return {
        "shape": against_threshold(curves.shape, "Shape ξ", unit, true_shape),
        "modified_scale": against_threshold(curves.modified_scale, titled("σ − ξu", unit), unit),
        "var": against_threshold(curves.var, titled("VaR", unit), unit, true_var),
    }


def evidence(suggestion: Suggestion, unit: str) -> Figure:
    """A rule's score at each candidate threshold, with its cut-off and the one that it suggests."""
    title, cutoff, log_scale = {
        "EQD": (titled("Quantile gap", unit), None, False),
        "ForwardStop": ("Anderson-Darling p", SIGNIFICANCE, False),
        "Linearity": ("Deviance", CHI2_95, True),
    }[suggestion.rule]
    candidates = suggestion.candidates
    scores = suggestion.scores
    assert candidates is not None and scores is not None
    traces = [line(candidates, scores, title, INK, width=1.6, showlegend=False)]
    if cutoff:
        traces.append(base.level_line(candidates, cutoff, f"Cut-off {cutoff:.3g}", ORANGE))
    chosen = candidates == suggestion.threshold
    traces.append(
        markers(candidates[chosen], scores[chosen], "Suggested", GREEN, size=11, symbol="diamond", cliponaxis=False)
    )
    y = axis(title, type="log", dtick=1) if log_scale else axis(title)
    return _draggable(traces, candidates, titled("Threshold", unit), y, sets="u")


def _tail_losses(tail: PeaksFit) -> Floats:
    """The losses to draw a fitted tail through on a log axis: from the threshold, or above zero, to past the worst."""
    worst = tail.descending[0]
    start = max(tail.threshold, 0.02 * abs(worst))
    return np.geomspace(start, 1.25 * max(worst, start), 60)


def _observed_tail(tail: PeaksFit, name: str, colour: str, **more: Any) -> Trace:
    """Markers of the exceedances, each at the observed chance of a worse loss."""
    ranks = base.thinned_ranks(tail.exceedances)
    return markers(tail.descending[ranks], (ranks + 0.5) / len(tail.descending), name, colour, **more)


def _stepped(value: float) -> float:
    """The power of two at or under `value`. An axis that ends there stays still through most of a drag."""
    return float(2 ** np.floor(np.log2(value)))


def _tick_label(tick: float) -> str:
    """Write 500000 as 500k. On a log axis Plotly would write 5e+5."""
    for size, suffix in _TICK_SUFFIXES:
        if tick >= size:
            return f"{tick / size:g}{suffix}"
    return f"{tick:g}"


def _loss_axis(losses: Floats, unit: str) -> dict[str, Any]:
    """The log axis of a tail plot, for these ascending losses."""
    low, high = losses[0], losses[-1]
    start = _stepped(low)
    ticks = None
    labels = None
    if high > _ROUND_TICKS_RATIO * start:
        steps = (1, 2, 5) if high < _SPARSE_TICKS_RATIO * low else (1, 3)
        ticks = [step * 10.0**power for power in range(-6, 16) for step in steps]
        labels = [_tick_label(tick) for tick in ticks]
    return axis(
        titled("Loss", unit),
        type="log",
        range=[np.log10(start), np.log10(high)],
        tickvals=ticks,
        ticktext=labels,
        tickformat="~s" if high >= _SI_FORMAT_FROM else "~g",
    )


def _chance_axis(tail: PeaksFit) -> dict[str, Any]:
    """The log axis of a tail plot's chances: from under the worst loss's to the half decade above the threshold's."""
    bottom = np.log10(0.15 / len(tail.descending))
    top = np.ceil(2 * np.log10(tail.rate * 1.2)) / 2
    return axis("Chance of a worse loss", type="log", range=[bottom, top], dtick=1, exponentformat="power")


def tail_plot(tail: PeaksFit, level: float, unit: str) -> Figure:
    """The chance of a worse loss on log axes: observed, by the GPD and if normal, with VaR marked."""
    losses = _tail_losses(tail)
    normal = 10 ** np.maximum(normal_log10_probability(tail.descending, losses), _LOWEST_LOG10_CHANCE)
    var = markers(
        [tail.var(level)],
        [1 - level],
        "VaR",
        RED,
        size=10,
        symbol="diamond",
        showlegend=False,
        mode="markers+text",
        text=["VaR"],
        textposition="top right",
    )
    traces = [
        _observed_tail(tail, "Observed", INK, showlegend=False),
        line(losses, tail.probability(losses), "GPD", BLUE),
        line(losses, normal, "Normal", ORANGE, width=1.5, dash="dot"),
        var,
    ]
    return figure(traces, _loss_axis(losses, unit), _chance_axis(tail))


def both_tails(lower: PeaksFit, upper: PeaksFit, unit: str) -> Figure:
    """The tails of the falls and of the rises on one pair of log axes, each with its GPD."""
    falls = _tail_losses(lower)
    rises = _tail_losses(upper)
    traces = [
        _observed_tail(lower, "Falls", BLUE),
        line(falls, lower.probability(falls), "GPD of falls", BLUE),
        _observed_tail(upper, "Rises", ORANGE, symbol="triangle-up"),
        line(rises, upper.probability(rises), "GPD of rises", ORANGE),
    ]
    return figure(traces, _loss_axis(np.sort(np.append(falls, rises)), unit), _chance_axis(lower))


def _plotting_positions(tail: PeaksFit) -> tuple[Floats, Floats]:
    """The largest fitted losses, and the chance of an excess being greater than each."""
    ranks = base.thinned_ranks(len(tail.fit.sample))
    return tail.threshold + tail.fit.sample[::-1][ranks], (ranks + 1) / (len(tail.fit.sample) + 1)


def qq_plot(tail: PeaksFit, unit: str) -> Figure:
    """The observed losses against the GPD's quantiles, on equal axes."""
    observed, chances = _plotting_positions(tail)
    modelled = tail.threshold + tail.fit.law.quantile(1 - chances)
    traces = [base.diagonal(tail.threshold, max(observed[0], modelled[0])), markers(modelled, observed, "Losses", INK)]
    top = 1.25 * observed[0] if modelled[0] < 1.2 * observed[0] else 1.05 * modelled[0]
    shared_range = [min(0.0, tail.threshold), top] if top > 0 else None
    x = axis(titled("GPD quantile", unit), range=shared_range)
    y = axis(titled("Observed loss", unit), range=shared_range)
    return figure(traces, x, y, showlegend=False)


def exponential_qq(tail: PeaksFit, unit: str) -> Figure:
    """The observed losses against exponential quantiles, where a heavy tail bends upwards."""
    observed, chances = _plotting_positions(tail)
    x = -np.log(chances)
    ends = x[[0, -1]]
    straight = line(ends, tail.threshold + tail.fit.sample.mean() * ends, "Exponential", ORANGE, width=1.5, dash="dot")
    return figure(
        [straight, markers(x, observed, "Losses", INK)],
        axis("Exponential quantile"),
        axis(titled("Observed loss", unit)),
    )


def pp_plot(tail: PeaksFit) -> Figure:
    """The observed probabilities of the excesses against the GPD's."""
    sample = tail.fit.sample
    ranks = np.unique(np.linspace(0, len(sample) - 1, _PP_POINTS).astype(int))
    traces = [
        base.diagonal(0, 1),
        line(tail.fit.law.cdf(sample[ranks]), (ranks + 1) / (len(sample) + 1), "Losses", INK, width=2.5),
    ]
    return figure(traces, axis("GPD probability"), axis("Observed probability"), showlegend=False)


def density(tail: PeaksFit, unit: str) -> Figure:
    """The GPD's density, over a histogram of the losses that it was fitted to."""
    excesses = np.linspace(0, tail.fit.sample[-1], 150)
    traces = [
        base.histogram(tail.threshold + tail.fit.sample, "Losses"),
        line(tail.threshold + excesses, tail.fit.law.pdf(excesses), "GPD", BLUE),
    ]
    return figure(traces, axis(titled("Loss", unit)), axis("Density"))


def return_levels(
    tail: TailFit, curve: Curve, per_year: float, unit: str, band: Mapping[float, Interval] | None = None
) -> Figure:
    """The fitted and observed return levels against the period in years.

    `curve` holds return levels against periods in rows. `band`, by period, replaces its symmetric one.
    """
    finite_band = [
        (period, interval.lower, interval.upper)
        for period, interval in (band or {}).items()
        if np.isfinite(interval.lower + interval.upper)
    ]
    if finite_band:
        band_periods, lower, upper = np.array(sorted(finite_band)).T
        method = best_method(tail).lower()
    else:
        band_periods = curve.x
        lower, upper = curve.estimate - curve.margin, curve.estimate + curve.margin
        method = "delta method"
    observed, periods = observed_levels(tail)
    ranks = base.thinned_ranks(len(observed))
    traces = [
        *base.band(band_periods / per_year, lower, upper, BLUE),
        line(curve.x / per_year, curve.estimate, f"{tail.family.upper()}, 95% band by {method}", BLUE),
        markers(periods[ranks] / per_year, observed[ranks], "Observed", INK),
    ]
    # The band of a heavy tail flares, and must not flatten the rest.
    low, high = min(observed[-1], curve.estimate[0]), max(observed[0], curve.estimate[-1])
    top = np.fmin(np.fmax(high, upper[-1]), high + 0.5 * (high - low))
    padding = 0.04 * (top - low)
    y = axis(titled("Level", unit), range=[float(low - padding), float(top + padding)])
    return figure(traces, axis("Return period (years)", type="log", dtick=1), y)


def exceedances(days: np.ndarray, losses: Floats, threshold: float, unit: str) -> Figure:
    """The losses above the threshold over time, as spikes that rise from it."""
    shown = np.where(losses > threshold, losses, threshold)
    return figure(
        [base.series_line(days, shown, "Loss above the threshold", BLUE, buckets=1500)],
        base.time_axis(days),
        axis(titled("Loss", unit)),
    )
