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
from evt_core.tails.estimation import Fit
from evt_core.text.names import ESTIMATORS
from evt_core.types import Floats, Ints

_BUCKETS = 400
"""The number of buckets that a lesson's long lines are thinned to."""
_UNIVERSE_YEARS = 1.38e10
_LEAST_TOP_POWER = 11
"""The axis of waiting times reaches at least this power of ten, to hold the universe's age."""
_SMALLEST_CHANCE = 1e-4
"""The bars of the violation counts stop where the chance of a count falls to this, once they are past red."""


def _upright(x: float, top: float, name: str, colour: str = GREEN) -> Trace:
    """A dashed vertical line at `x`, from zero to `top`."""
    return line([x, x], [0.0, top], name, colour, width=2.5, dash="dash")


def waiting_times(losses: Floats, normal: Floats, fitted: Floats, observed: Floats, unit: str) -> Figure:
    """The mean wait for each loss: if normal, by the GPD, and as observed. All three are given in log10 years."""
    traces = [
        line(losses, normal, "If normal", ORANGE, mode="lines+markers"),
        line(losses, fitted, "GPD tail", BLUE, mode="lines+markers"),
        markers(losses, observed, "Observed", GREEN, size=9, symbol="diamond"),
        base.level_line(losses, np.log10(_UNIVERSE_YEARS), "Universe's age", GREY),
    ]
    top_power = max(normal.max(), _LEAST_TOP_POWER)
    step = max(1, int(np.ceil(top_power / 8)))
    powers = list(range(0, int(top_power) + step, step))
    y = axis("Mean wait (years)", tickvals=powers, ticktext=[f"10<sup>{power}</sup>" for power in powers])
    return figure(traces, axis(titled("Loss", unit)), y)


def maxima_density(fit: Fit) -> Figure:
    """The fitted GEV's density, over a histogram of the maxima."""
    edges = np.linspace(np.quantile(fit.sample, 0.001), np.quantile(fit.sample, 0.99), 50)
    x = np.linspace(edges[0], edges[-1], 200)
    return figure(
        [
            base.histogram(fit.sample, "Maxima", edges=edges),
            line(x, fit.law.pdf(x), "Fitted GEV", FAMILY_COLOURS["gev"], width=2.5),
        ],
        axis("Block maximum"),
        axis("Density"),
    )


def shape_by_block(blocks: Sequence[int], steady: Sequence[float], block: int, fit: Fit, truth: float) -> Figure:
    """The shape against the block length: free of chance (`steady`), in the limit (`truth`), and in one sample."""
    shape = fit.law.shape
    margin = Z95 * fit.standard_errors[2]
    traces = [
        line(blocks, steady, "Without chance", FAMILY_COLOURS["gev"]),
        base.level_line(blocks, truth, "Limit"),
        line([block, block], [shape - margin, shape + margin], "95% interval", RED, width=2, showlegend=False),
        markers([block], [shape], "This sample", RED, size=11, symbol="diamond"),
    ]
    return figure(traces, axis("Block length (draws)", type="log", tickvals=list(blocks)), axis("Shape ξ"))


def mean_excess(found: MeanExcess) -> Figure:
    """A sample's mean excess against the true one, with the line of the GPD over the chosen threshold."""
    curve = found.curve
    tail = found.tail
    above = np.array([tail.threshold, curve.x[-1]])
    highest = max(found.truth.max(), np.nanmax(curve.estimate))
    top = 1.25 * float(np.fmax(highest, tail.mean_excess(tail.threshold)))
    traces = [
        *base.band(curve.x, curve.estimate - curve.margin, curve.estimate + curve.margin, INK),
        line(curve.x, curve.estimate, "Sample", INK, width=1.6),
        line(curve.x, found.truth, "Truth", GREEN, width=2, dash="dash"),
        line(above, tail.mean_excess(above), "Fitted GPD", BLUE, width=2.5),
        {**_upright(tail.threshold, top, "Your threshold", RED), "showlegend": False},
    ]
    return figure(traces, axis("Threshold", range=[curve.x[0], curve.x[-1]]), axis("Mean excess", range=[0, top]))


def mean_excess_kinds() -> Figure:
    """The mean excess of a heavy, an exponential and a light GPD of scale 1: (1 + xi u)/(1 - xi) at threshold u."""
    u = np.array([0.0, 3.0])
    kinds = (
        (0.3, "Heavy", ORANGE, "solid"),
        (0.0, "Exponential", GREY, "dot"),
        (-0.3, "Light", base.SKY, "dash"),
    )
    traces = [
        line(u, (1 + shape * u) / (1 - shape), name, colour, width=2.5, dash=dash)
        for shape, name, colour, dash in kinds
    ]
    return figure(traces, axis("Threshold"), axis("Mean excess", range=[0, 3]))


def families(shape: float, tail: bool) -> Figure:
    """The three families at one shape, beside the exponential: their densities, or with `tail` their tails."""
    if tail:
        x = np.linspace(-4, 14, 500)
        y_axis = axis("Chance of exceeding", type="log", range=[-5, 0.1], dtick=1, exponentformat="power")
    else:
        x = np.linspace(-4, 7, 500)
        y_axis = axis("Density", range=[0, 1.05])

    def heights(family: str, shape: float) -> Floats:
        law = Distribution(family, 0.0, 1.0, shape)
        return law.sf(x) if tail else law.pdf(x)

    traces = [
        line(x, heights(family, shape), family.upper(), colour, width=2.5) for family, colour in FAMILY_COLOURS.items()
    ]
    traces.append(line(x, heights("gpd", 0.0), "Exponential (ξ = 0)", GREY, width=1.5, dash="dot"))
    return figure(traces, axis("Value (location 0, scale 1)", range=[x[0], x[-1]]), y_axis)


def trade_off(result: TradeOff, chosen: int) -> Figure:
    """The bias, scatter and total error of VaR against the tail fraction. `chosen` is the index of the marked one."""
    x = 100 * result.fractions
    bias, sd, error = result.errors
    top = float(min(max(error.max(), 1e-9), 4 * error.min()) * 1.1)
    traces = [
        line(x, np.abs(bias), "Bias", ORANGE),
        line(x, sd, "Scatter (sd)", base.SKY),
        line(x, error, "Total error", BLUE, width=3),
        _upright(x[chosen], top, "Your threshold", RED),
    ]
    return figure(
        traces,
        axis("Tail fraction (%)", type="log", tickvals=[1, 2, 5, 10, 20, 50]),
        axis("Error of 99.9% VaR", range=[0, top]),
    )


def estimates(samples: dict[str, Floats], truth: float, title: str, frame: Floats) -> Figure:
    """Histograms of one or two sets of estimates, against the truth.

    `frame` holds the values that set the axis, so that it stays still while a slider moves.
    """
    low, high = np.nanquantile(frame, [0.005, 0.995])
    edges = np.linspace(min(low, truth), max(high, truth), 45)
    finite = {name: values[np.isfinite(values)] for name, values in samples.items()}
    traces = [
        base.histogram(values, name, colour, edges)
        for (name, values), colour in zip(finite.items(), (BLUE, ORANGE), strict=False)
    ]
    largest_share = max(np.histogram(values, edges)[0].max() / len(values) for values in finite.values())
    top = largest_share / (edges[1] - edges[0])
    return figure([*traces, _upright(truth, 1.05 * top, "Truth")], axis(title), axis("Density"), barmode="overlay")


def shape_estimates(result: SmallSamples, truth: float) -> Figure:
    """Histograms of the shapes that each estimator finds in small samples."""
    shapes = {ESTIMATORS[name].removeprefix("Maximum ").capitalize(): values for name, values in result.shapes.items()}
    return estimates(shapes, truth, "Estimated shape ξ", np.concatenate(list(shapes.values())))


def ratio_cloud(result: SmallSamples, truth: tuple[float, float]) -> Figure:
    """The L-moment ratios of many small samples on the diagram, around the true (t3, t4)."""
    true_t3, true_t4 = truth
    points = [
        markers(result.t3, result.t4, "Samples", base.faded(ORANGE, 0.5), size=5, showlegend=False),
        markers([true_t3], [true_t4], "Truth", GREEN, size=16, symbol="star", showlegend=False),
    ]
    t3_frame = np.array([-0.3, max(0.75, true_t3 + 0.15)])
    t4_frame = np.array([-0.05, max(0.6, true_t4 + 0.25)])
    chart = diagram_figure(points, t3_frame, t4_frame)
    # On so wide a frame the named laws would print over one another, and they have no part in this lesson.
    return {**chart, "data": [trace for trace in chart["data"] if trace["name"] not in (NAMED_LAWS, "Bound")]}


def against_truth(record: Record, truth: Floats) -> Figure:
    """A model's violations, with the true VaR as an area at the back: a line would hide a model that follows it."""
    chart = violations([record], "%", buckets=_BUCKETS)
    shade = base.faded(GREEN, 0.3)
    area = base.series_line(
        record.days, truth, "True VaR", shade, width=1, buckets=_BUCKETS, fill="tozeroy", fillcolor=shade
    )
    return {**chart, "data": [area, *chart["data"]]}


def count_chances(counts: Ints, right: Floats, wrong: Floats) -> Figure:
    """The chance of each count of violations for a `right` model and a `wrong` one, and where the zones start."""
    yellow, red = zone_starts(len(counts) - 1)
    last_likely = np.flatnonzero(wrong > _SMALLEST_CHANCE)[-1]
    shown = counts <= max(last_likely, red + 1)
    top = 1.05 * max(right.max(), wrong.max())
    traces = [
        base.bars(counts[shown], right[shown], "A true 99% VaR", GREEN),
        base.bars(counts[shown], wrong[shown], "Your model", BLUE),
        _upright(yellow - 0.5, top, "Yellow from here", ORANGE),
        _upright(red - 0.5, top, "Red from here", RED),
    ]
    return figure(traces, axis("Violations (count)"), axis("Probability"), bargap=0.15)


def power_curves(power: Power, rate: float) -> Figure:
    """The chance that each test catches a model, against its true rate of violations. `rate` is the marked one."""
    x = 100 * power.rates
    traces = [
        line(x, 100 * power.not_green, "Not green", ORANGE),
        line(x, 100 * power.red, "Red", RED),
        line(x, 100 * power.kupiec, "Kupiec rejects", BLUE),
        _upright(1, 100, "A true VaR"),
        _upright(100 * rate, 100, "Your model", INK),
    ]
    return figure(traces, axis("True violation rate (%)"), axis("Chance of being caught (%)", range=[0, 102]))


def on_one_axis(figures: Sequence[Figure]) -> Sequence[Figure]:
    """Give charts that are to be compared the widest of their y ranges. They are changed in place."""
    lows, highs = np.array([chart["layout"]["yaxis"]["range"] for chart in figures]).T
    for chart in figures:
        chart["layout"]["yaxis"]["range"] = [float(lows.min()), float(highs.max())]
    return figures
