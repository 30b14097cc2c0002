"""Figures of the lessons. The truth is always green."""

from collections.abc import Sequence

import numpy as np

from evt_core.backtest.capital import zone_starts
from evt_core.backtest.record import Record
from evt_core.charts.figures import base
from evt_core.charts.figures.backtest import violations
from evt_core.charts.figures.base import (
    BLUE,
    FAMILY_COLOURS,
    GREEN,
    GREY,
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
from evt_core.charts.figures.blocks import NAMED_LAWS, diagram_figure
from evt_core.numerics.inference import Z95
from evt_core.studies.lessons import MeanExcess, Power, SmallSamples, TradeOff
from evt_core.tails.distributions import Distribution
from evt_core.tails.estimation import ESTIMATORS, Fit
from evt_core.types import Floats, Ints

_BUCKETS = 400


def _upright(x: float, top: float, name: str, colour: str = GREEN) -> Trace:
    return line([x, x], [0.0, top], name, colour, 2.5, "dash")


def waiting_times(losses: Floats, normal: Floats, fitted: Floats, observed: Floats, unit: str) -> Figure:
    """The three waiting times are in log10 years."""
    traces = [
        line(losses, normal, "If normal", ORANGE, mode="lines+markers"),
        line(losses, fitted, "GPD tail", BLUE, mode="lines+markers"),
        markers(losses, observed, "Observed", GREEN, 9, "diamond"),
        base.level_line(losses, np.log10(1.38e10), "Universe's age", GREY),
    ]
    step = max(1, int(np.ceil(max(normal.max(), 11) / 8)))
    powers = list(range(0, int(max(normal.max(), 11)) + step, step))
    y = axis(
        "Mean wait (years)",
        tickvals=powers,
        ticktext=[f"10<sup>{power}</sup>" for power in powers],
    )
    return figure(traces, axis(titled("Loss", unit)), y)


def maxima_density(fit: Fit) -> Figure:
    edges = np.linspace(np.quantile(fit.sample, 0.001), np.quantile(fit.sample, 0.99), 50)
    x = np.linspace(edges[0], edges[-1], 200)
    return figure(
        [
            base.histogram(fit.sample, "Maxima", edges=edges),
            line(x, fit.law.pdf(x), "Fitted GEV", FAMILY_COLOURS["gev"], 2.5),
        ],
        axis("Block maximum"),
        axis("Density"),
    )


def shape_by_block(blocks: Sequence[int], steady: Sequence[float], block: int, fit: Fit, truth: float) -> Figure:
    shape, margin = fit.law.shape, Z95 * fit.standard_errors[2]
    traces = [
        line(blocks, steady, "Without chance", FAMILY_COLOURS["gev"]),
        base.level_line(blocks, truth, "Limit"),
        line([block, block], [shape - margin, shape + margin], "95% interval", RED, 2, showlegend=False),
        markers([block], [shape], "This sample", RED, 11, "diamond"),
    ]
    return figure(traces, axis("Block length (draws)", type="log", tickvals=list(blocks)), axis("Shape ξ"))


def mean_excess(found: MeanExcess) -> Figure:
    curve, tail = found.curve, found.tail
    above, top = (
        np.array([tail.threshold, curve.x[-1]]),
        1.25 * float(max(found.truth.max(), np.nanmax(curve.estimate))),
    )
    top = float(np.fmax(top, 1.25 * tail.mean_excess(tail.threshold)))
    traces = [
        *base.band(curve.x, curve.estimate - curve.margin, curve.estimate + curve.margin, INK),
        line(curve.x, curve.estimate, "Sample", INK, 1.6),
        line(curve.x, found.truth, "Truth", GREEN, 2, "dash"),
        line(above, tail.mean_excess(above), "Fitted GPD", BLUE, 2.5),
        {**_upright(tail.threshold, top, "Your threshold", RED), "showlegend": False},
    ]
    return figure(traces, axis("Threshold", range=[curve.x[0], curve.x[-1]]), axis("Mean excess", range=[0, top]))


def mean_excess_kinds() -> Figure:
    """Of a GPD of scale 1, which is (1 + xi u)/(1 - xi) over the threshold u."""
    u = np.array([0.0, 3.0])
    kinds = (
        (0.3, "Heavy", ORANGE, "solid"),
        (0.0, "Exponential", GREY, "dot"),
        (-0.3, "Light", base.SKY, "dash"),
    )
    traces = [line(u, (1 + shape * u) / (1 - shape), name, colour, 2.5, dash) for shape, name, colour, dash in kinds]
    return figure(traces, axis("Threshold"), axis("Mean excess", range=[0, 3]))


def families(shape: float, tail: bool) -> Figure:
    x = np.linspace(-4, 14 if tail else 7, 500)
    function = "sf" if tail else "pdf"
    traces = [
        line(x, getattr(Distribution(name, 0.0, 1.0, shape), function)(x), name.upper(), colour, 2.5)
        for name, colour in FAMILY_COLOURS.items()
    ]
    traces.append(
        line(x, getattr(Distribution("gpd", 0.0, 1.0, 0.0), function)(x), "Exponential (ξ = 0)", GREY, 1.5, "dot")
    )
    y = (
        axis("Chance of exceeding", type="log", range=[-5, 0.1], dtick=1, exponentformat="power")
        if tail
        else axis("Density", range=[0, 1.05])
    )
    return figure(traces, axis("Value (location 0, scale 1)", range=[x[0], x[-1]]), y)


def trade_off(result: TradeOff, chosen: int) -> Figure:
    x, (bias, sd, error) = 100 * result.fractions, result.errors
    top = float(min(max(error.max(), 1e-9), 4 * error.min()) * 1.1)
    traces = [
        line(x, np.abs(bias), "Bias", ORANGE),
        line(x, sd, "Scatter (sd)", base.SKY),
        line(x, error, "Total error", BLUE, 3),
        _upright(x[chosen], top, "Your threshold", RED),
    ]
    return figure(
        traces,
        axis("Tail fraction (%)", type="log", tickvals=[1, 2, 5, 10, 20, 50]),
        axis("Error of 99.9% VaR", range=[0, top]),
    )


def estimates(samples: dict[str, Floats], truth: float, title: str, frame: Floats) -> Figure:
    """`frame` holds the values that set the axis, so that it stays still while a slider moves."""
    low, high = np.nanquantile(frame, [0.005, 0.995])
    edges = np.linspace(min(low, truth), max(high, truth), 45)
    finite = {name: values[np.isfinite(values)] for name, values in samples.items()}
    traces = [
        base.histogram(values, name, colour, edges)
        for (name, values), colour in zip(finite.items(), (BLUE, ORANGE), strict=False)
    ]
    top = max(np.histogram(values, edges)[0].max() / len(values) for values in finite.values()) / (edges[1] - edges[0])
    return figure([*traces, _upright(truth, 1.05 * top, "Truth")], axis(title), axis("Density"), barmode="overlay")


def shape_estimates(result: SmallSamples, truth: float) -> Figure:
    shapes = {ESTIMATORS[name].removeprefix("Maximum ").capitalize(): values for name, values in result.shapes.items()}
    return estimates(shapes, truth, "Estimated shape ξ", np.concatenate(list(shapes.values())))


def ratio_cloud(result: SmallSamples, truth: tuple[float, float]) -> Figure:
    points = [
        markers(result.t3, result.t4, "Samples", base.faded(ORANGE, 0.5), 5, showlegend=False),
        markers([truth[0]], [truth[1]], "Truth", GREEN, 16, "star", showlegend=False),
    ]
    drawn = diagram_figure(
        points, np.array([-0.3, max(0.75, truth[0] + 0.15)]), np.array([-0.05, max(0.6, truth[1] + 0.25)])
    )
    # On so wide a frame the named laws would print over one another, and they have no part in this lesson.
    return {**drawn, "data": [trace for trace in drawn["data"] if trace["name"] not in (NAMED_LAWS, "Bound")]}


def against_truth(record: Record, truth: Floats) -> Figure:
    """The true VaR is an area at the back, since as a line it would hide a model that follows it closely."""
    drawn = violations([record], "%", buckets=_BUCKETS)
    shade = base.faded(GREEN, 0.3)
    area = base.series_line(record.days, truth, "True VaR", shade, 1, _BUCKETS, fill="tozeroy", fillcolor=shade)
    return {**drawn, "data": [area, *drawn["data"]]}


def count_chances(counts: Ints, right: Floats, wrong: Floats) -> Figure:
    yellow, red = zone_starts(len(counts) - 1)
    shown = counts <= max(np.flatnonzero(wrong > 1e-4)[-1], red + 1)
    top = 1.05 * max(right.max(), wrong.max())
    traces = [
        base.bars(counts[shown], right[shown], "A true 99% VaR", GREEN),
        base.bars(counts[shown], wrong[shown], "Your model", BLUE),
    ]
    traces += [_upright(yellow - 0.5, top, "Yellow from here", ORANGE), _upright(red - 0.5, top, "Red from here", RED)]
    return figure(traces, axis("Violations (count)"), axis("Probability"), bargap=0.15)


def power_curves(power: Power, rate: float) -> Figure:
    x = 100 * power.rates
    traces = [
        line(x, 100 * power.not_green, "Not green", ORANGE),
        line(x, 100 * power.red, "Red", RED),
        line(x, 100 * power.kupiec, "Kupiec rejects", BLUE),
    ]
    traces += [_upright(1, 100, "A true VaR"), _upright(100 * rate, 100, "Your model", INK)]
    return figure(traces, axis("True violation rate (%)"), axis("Chance of being caught (%)", range=[0, 102]))


def on_one_axis(figures: Sequence[Figure]) -> Sequence[Figure]:
    """Charts that are to be compared get the widest of their ranges."""
    ranges = np.array([one["layout"]["yaxis"]["range"] for one in figures])
    for one in figures:
        one["layout"]["yaxis"]["range"] = [float(ranges[:, 0].min()), float(ranges[:, 1].max())]
    return figures
