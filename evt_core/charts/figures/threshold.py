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


def _draggable(traces: list[Trace], x: np.ndarray, x_title: str, y: dict[str, Any], sets: str, **meta: Any) -> Figure:
    """The browser lays the threshold over it, and dragging there changes the setting `sets`."""
    x_axis = axis(x_title, range=[float(x[0]), float(x[-1])], fixedrange=True)
    return figure(traces, x_axis, {**y, "fixedrange": True}, meta={"drag": sets, **meta}, dragmode=False)


def _banded(curve: Curve, name: str) -> list[Trace]:
    return [
        *base.band(curve.x, curve.estimate - curve.margin, curve.estimate + curve.margin, INK),
        line(curve.x, curve.estimate, name, INK, 1.6),
    ]


def _useful_range(curve: Curve, *also: float) -> dict[str, Any]:
    """The band flares at the sparse end, and must not flatten the rest."""
    known = np.isfinite(curve.estimate + curve.margin)
    if not known.any():
        return {}
    estimate, margin = curve.estimate[known], np.minimum(curve.margin[known], np.quantile(curve.margin[known], 0.7))
    low, high = (
        min(np.quantile(estimate - margin, 0.02), *also, np.inf),
        max(np.quantile(estimate + margin, 0.98), *also, -np.inf),
    )
    return {"range": [float(low - 0.1 * (high - low)), float(high + 0.1 * (high - low))]}


@lru_cache(maxsize=8)
def _mean_excess_curve(curve: Curve) -> tuple[list[Trace], dict[str, Any]]:
    """What a film of the plot has in every frame."""
    return _banded(curve, "Mean excess, 95% band"), _useful_range(curve)


def mean_residual_life(curve: Curve, tail: PeaksFit | None, unit: str) -> Figure:
    traces, useful = _mean_excess_curve(curve)
    if tail:
        above = np.linspace(tail.threshold, max(curve.x[-1], tail.threshold), 20)
        traces = [*traces, line(above, tail.mean_excess(above), "Fitted GPD", BLUE, 2.5)]
    y = axis(titled("Mean excess", unit), **useful)
    return _draggable(traces, curve.x, titled("Threshold", unit), y, "u", marks=True)


def _estimates(curve: Curve, title: str, truth: float | None, x_title: str, sets: str) -> Figure:
    traces, known = _banded(curve, "Estimate, 95% band"), [] if truth is None else [truth]
    traces += [base.level_line(curve.x, value, "Truth") for value in known]
    return _draggable(traces, curve.x, x_title, axis(title, **_useful_range(curve, *known)), sets)


def against_threshold(curve: Curve, title: str, unit: str, truth: float | None = None) -> Figure:
    return _estimates(curve, title, truth, titled("Threshold", unit), "u")


def against_count(curve: Curve, sample: Sample) -> Figure:
    return _estimates(curve, "Shape ξ", sample.truth.shape if sample.truth else None, "Exceedances (count)", "count")


def stability(curves: Stability, sample: Sample, level: float) -> dict[str, Figure]:
    unit, law = sample.unit, sample.truth
    return {
        "shape": against_threshold(curves.shape, "Shape ξ", unit, law.shape if law else None),
        "modified_scale": against_threshold(curves.modified_scale, titled("σ − ξu", unit), unit),
        "var": against_threshold(curves.var, titled("VaR", unit), unit, float(law.quantile(level)) if law else None),
    }


def evidence(suggestion: Suggestion, unit: str) -> Figure:
    title, cutoff, log = {
        "EQD": (titled("Quantile gap", unit), None, False),
        "ForwardStop": ("Anderson-Darling p", SIGNIFICANCE, False),
        "Linearity": ("Deviance", CHI2_95, True),
    }[suggestion.rule]
    x, scores = suggestion.candidates, suggestion.scores
    assert x is not None and scores is not None
    traces = [line(x, scores, title, INK, 1.6, showlegend=False)]
    if cutoff:
        traces.append(base.level_line(x, cutoff, f"Cut-off {cutoff:.3g}", ORANGE))
    chosen = x == suggestion.threshold
    traces.append(markers(x[chosen], scores[chosen], "Suggested", GREEN, 11, "diamond", cliponaxis=False))
    return _draggable(
        traces, x, titled("Threshold", unit), axis(title, **({"type": "log", "dtick": 1} if log else {})), "u"
    )


def _tail_traces(
    tail: PeaksFit, names: tuple[str, str], colours: tuple[str, str], symbol: str = "circle"
) -> tuple[Floats, list[Trace]]:
    ranks = base.far_end(tail.exceedances)
    start = max(tail.threshold, 0.02 * abs(tail.descending[0]))
    losses = np.geomspace(start, 1.25 * max(tail.descending[0], start), 60)
    observed = markers(
        tail.descending[ranks], (ranks + 0.5) / len(tail.descending), names[0], colours[0], symbol=symbol
    )
    return losses, [observed, line(losses, tail.probability(losses), names[1], colours[1])]


def _stepped(value: float) -> float:
    """The power of two at or under `value`. An axis that ends there stays still through most of a drag."""
    return float(2 ** np.floor(np.log2(value)))


def _short(tick: float) -> str:
    """500000 as 500k. On a log axis Plotly would write 5e+5."""
    size, mark = next((pair for pair in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")) if tick >= pair[0]), (1, ""))
    return f"{tick / size:g}{mark}"


def _tail_axes(losses: Floats, size: int, rate: float, unit: str) -> tuple[dict[str, Any], dict[str, Any]]:
    ticks = (
        [
            step * 10.0**power
            for power in range(-6, 16)
            for step in ((1, 2, 5) if losses[-1] < 30 * losses[0] else (1, 3))
        ]
        if losses[-1] > 4 * _stepped(losses[0])
        else None
    )
    x = axis(
        titled("Loss", unit),
        type="log",
        range=[np.log10(_stepped(losses[0])), np.log10(losses[-1])],
        tickvals=ticks,
        ticktext=ticks and [*map(_short, ticks)],
        tickformat="~s" if losses[-1] >= 5000 else "~g",
    )
    return x, axis(
        "Chance of a worse loss",
        type="log",
        range=[np.log10(0.15 / size), np.ceil(2 * np.log10(rate * 1.2)) / 2],
        dtick=1,
        exponentformat="power",
    )


def tail_plot(tail: PeaksFit, level: float, unit: str) -> Figure:
    losses, traces = _tail_traces(tail, ("Observed", "GPD"), (INK, BLUE))
    traces[0]["showlegend"] = False
    traces.append(
        line(
            losses,
            10 ** np.maximum(normal_log10_probability(tail.descending, losses), -12),
            "Normal",
            ORANGE,
            1.5,
            "dot",
        )
    )
    traces.append(
        markers(
            [tail.var(level)],
            [1 - level],
            "VaR",
            RED,
            10,
            "diamond",
            showlegend=False,
            mode="markers+text",
            text=["VaR"],
            textposition="top right",
        )
    )
    return figure(traces, *_tail_axes(losses, len(tail.descending), tail.rate, unit))


def both_tails(lower: PeaksFit, upper: PeaksFit, unit: str) -> Figure:
    falls, first = _tail_traces(lower, ("Falls", "GPD of falls"), (BLUE, BLUE))
    rises, second = _tail_traces(upper, ("Rises", "GPD of rises"), (ORANGE, ORANGE), "triangle-up")
    return figure(
        first + second, *_tail_axes(np.sort(np.append(falls, rises)), len(lower.descending), lower.rate, unit)
    )


def _plotting_positions(tail: PeaksFit) -> tuple[Floats, Floats]:
    """The largest fitted losses, and the chance of an excess being greater than each."""
    ranks = base.far_end(len(tail.fit.sample))
    return tail.threshold + tail.fit.sample[::-1][ranks], (ranks + 1) / (len(tail.fit.sample) + 1)


def qq_plot(tail: PeaksFit, unit: str) -> Figure:
    observed, chances = _plotting_positions(tail)
    modelled = tail.threshold + tail.fit.law.quantile(1 - chances)
    traces = [base.diagonal(tail.threshold, max(observed[0], modelled[0])), markers(modelled, observed, "Losses", INK)]
    top = 1.25 * observed[0] if modelled[0] < 1.2 * observed[0] else 1.05 * modelled[0]
    both = [min(0.0, tail.threshold), top] if top > 0 else None
    x, y = (axis(titled(name, unit), range=both) for name in ("GPD quantile", "Observed loss"))
    return figure(traces, x, y, showlegend=False)


def exponential_qq(tail: PeaksFit, unit: str) -> Figure:
    observed, chances = _plotting_positions(tail)
    x = -np.log(chances)
    straight = line(x[[0, -1]], tail.threshold + tail.fit.sample.mean() * x[[0, -1]], "Exponential", ORANGE, 1.5, "dot")
    return figure(
        [straight, markers(x, observed, "Losses", INK)],
        axis("Exponential quantile"),
        axis(titled("Observed loss", unit)),
    )


def pp_plot(tail: PeaksFit) -> Figure:
    sample = tail.fit.sample
    ranks = np.unique(np.linspace(0, len(sample) - 1, 600).astype(int))
    traces = [
        base.diagonal(0, 1),
        line(tail.fit.law.cdf(sample[ranks]), (ranks + 1) / (len(sample) + 1), "Losses", INK, 2.5),
    ]
    return figure(traces, axis("GPD probability"), axis("Observed probability"), showlegend=False)


def density(tail: PeaksFit, unit: str) -> Figure:
    excesses = np.linspace(0, tail.fit.sample[-1], 150)
    traces = [
        base.histogram(tail.threshold + tail.fit.sample, "Losses"),
        line(tail.threshold + excesses, tail.fit.law.pdf(excesses), "GPD", BLUE),
    ]
    return figure(traces, axis(titled("Loss", unit)), axis("Density"))


def return_levels(
    tail: TailFit, curve: Curve, per_year: float, unit: str, band: Mapping[float, Interval] | None = None
) -> Figure:
    """`curve` holds return levels against periods in rows. `band`, by period, replaces its symmetric one."""
    observed, periods = observed_levels(tail)
    years, shown = curve.x / per_year, base.far_end(len(observed))
    x, lower, upper = curve.x, curve.estimate - curve.margin, curve.estimate + curve.margin
    if known := [
        (period, one.lower, one.upper) for period, one in (band or {}).items() if np.isfinite(one.lower + one.upper)
    ]:
        x, lower, upper = np.array(sorted(known)).T
    traces = [
        *base.band(x / per_year, lower, upper, BLUE),
        line(
            years,
            curve.estimate,
            f"{tail.family.upper()}, 95% band by {(best_method(tail) if known else 'delta method').lower()}",
            BLUE,
        ),
        markers(periods[shown] / per_year, observed[shown], "Observed", INK),
    ]
    # The band of a heavy tail flares, and must not flatten the rest.
    low, high = min(observed[-1], curve.estimate[0]), max(observed[0], curve.estimate[-1])
    top = np.fmin(np.fmax(high, upper[-1]), high + 0.5 * (high - low))
    y = axis(titled("Level", unit), range=[float(low - 0.04 * (top - low)), float(top + 0.04 * (top - low))])
    return figure(traces, axis("Return period (years)", type="log", dtick=1), y)


def exceedances(days: np.ndarray, losses: Floats, threshold: float, unit: str) -> Figure:
    shown = np.where(losses > threshold, losses, threshold)
    return figure(
        [base.series_line(days, shown, "Loss above the threshold", BLUE, buckets=1500)],
        base.time_axis(days),
        axis(titled("Loss", unit)),
    )
