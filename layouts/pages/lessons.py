"""What each lesson shows of its experiment."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evt_core import Record, Series
from evt_core.api.vocabulary import PARENTS, date_texts, describe_record
from evt_core.charts.figures import learn as figures
from evt_core.data.simulate import Parent
from evt_core.studies.lessons import SAMPLES, MeanExcess, Power, SmallSamples, TradeOff
from evt_core.tails.estimation import Fit
from evt_core.text.numbers import amount, number, signed, waiting
from evt_core.types import Floats, Ints
from layouts.content import Chart, Item, Lead, Table

_HEIGHT = 300


def _law_name(parent: Parent) -> str:
    """A Pareto law is usually of positive values, and this one is mirrored about zero."""
    return "two-sided " * (parent is PARENTS["pareto"]) + parent.label


def _wait(log10_years: float) -> str:
    """With a first digit or two before a power of ten, so that the losses of a table can be told apart."""
    if not 9 <= log10_years < np.inf:
        return waiting(log10_years)
    digits, _, carried = f"{10 ** (log10_years % 1):.1e}".partition("e")
    return f"{digits} × {waiting(int(log10_years) + int(carried))}"


def normal(series: Series, days: Ints, losses: Floats, waits: tuple[Floats, Floats, Floats], tail: str) -> list[Item]:
    """`waits` are in log10 years: if normal, by the fitted tail, and as observed."""
    dates, logs, losses = date_texts(series.days[days]), losses, series.plain(losses, tail)
    frame = pd.DataFrame(
        {
            "When": dates,
            "Loss": losses,
            "If normal": list(map(_wait, waits[0])),
            "By the GPD": list(map(_wait, waits[1])),
        }
        | ({"Log loss": logs} if series.unit == "%" else {})
    )
    short = "A short position in " * (tail == "upper" and not series.adverse)
    return [
        Lead(
            f"{short}{series.name} {'reached' if series.one_sided else 'lost'} {amount(losses[0], series.unit)} "
            f"{'in row' if series.dates is None else 'on'} {dates[0]}. "
            f"A normal law expects that once in {_wait(waits[0][0])}; the fitted tail, "
            f"once in {_wait(waits[1][0])}."
        ),
        Chart(
            "Waiting times",
            "Each step up the axis is many times longer.",
            figures.waiting_times(losses, *waits, series.unit),
            6,
            _HEIGHT,
        ),
        Table(f"The worst {series.frequency.period}s", frame, "", 6),
    ]


def maxima(parent: Parent, block: int, fit: Fit, blocks: Sequence[int], steady: Sequence[float]) -> list[Item]:
    law = _law_name(parent)
    worst = f"the worst of each {block} {law} draws" if block > 1 else f"{law} draws, taken singly,"
    by_block = figures.shape_by_block(blocks, steady, block, fit, parent.shape)
    return [
        Lead(
            f"A GEV fitted to {worst} has a shape of {fit.law.shape:.2f} in this sample. "
            f"In the limit it is {parent.shape:.2f}."
        ),
        Chart(
            "GEV over 2,000 maxima",
            "The bars are the maxima, and the curve their fit.",
            figures.maxima_density(fit),
            6,
            _HEIGHT,
        ),
        Chart("Shape by block length", "The line is the fit without a sample's luck.", by_block, 6, _HEIGHT),
    ]


def mean_excess(parent: Parent, found: MeanExcess, fraction: float) -> list[Item]:
    tail = found.tail
    held = ", the fewest that this lesson fits" * (tail.exceedances > round(fraction * len(tail.descending)))
    slope = f"its line has the slope {signed(found.slope)}" if tail.shape < 1 else "it has no mean, and no line"
    lead = (
        f"Above {number(tail.threshold)} lie {tail.exceedances:,} of the {len(tail.descending):,} draws{held}. "
        "The GPD fitted to them has "
        f"ξ = {signed(tail.shape)}, so {slope}. Far out, "
        f"{_law_name(parent)} has ξ = {signed(parent.shape)}."
    )
    return [
        Lead(lead),
        Chart(
            "Mean residual life",
            "How far, on average, the draws pass each threshold.",
            figures.mean_excess(found),
            7,
            _HEIGHT,
        ),
        Chart(
            "Three kinds of tail",
            "A GPD gives a line: here ξ is 0.3, 0 and −0.3.",
            figures.mean_excess_kinds(),
            5,
            _HEIGHT,
        ),
    ]


def shape(value: float, quantile: float, exponential: float) -> list[Item]:
    kind = (
        f"ends at {-1 / value:.3g}"
        if value < 0
        else f"has moments only below order {1 / value:.3g}"
        if value > 0
        else "is exponential"
    )
    return [
        Lead(
            f"At ξ = {f'{value:g}'.replace('-', '−')} the tail {kind}. "
            f"The GPD's one-in-a-thousand value is {number(quantile, 1)}, "
            f"against {number(exponential, 1)} at ξ = 0."
        ),
        Chart(
            "Densities",
            "The three laws with the same location, scale and shape.",
            figures.families(value, tail=False),
            6,
            _HEIGHT,
        ),
        Chart(
            "Tails",
            "On a log scale, an exponential tail is a straight line.",
            figures.families(value, tail=True),
            6,
            _HEIGHT,
        ),
    ]


def threshold(result: TradeOff, chosen: int, fraction: float) -> list[Item]:
    bias, sd, error = result.errors
    held = " (the least that so few days allow)" * bool(result.fractions[0] > fraction + 0.001)
    lead = (
        f"With the top {result.fractions[chosen]:.1%}{held}, 99.9% VaR (truly {number(result.truth)}) is off by "
        f"{number(bias[chosen])} on average and "
        f"scatters by {number(sd[chosen])}. The error is least at {result.fractions[error.argmin()]:.1%}."
    )
    spread = figures.estimates(
        {"Estimates": result.estimates[chosen]}, result.truth, "Estimated 99.9% VaR", result.estimates.ravel()
    )
    return [
        Lead(lead),
        Chart(
            "Bias, scatter and error",
            "Thresholds fall from left to right.",
            figures.trade_off(result, chosen),
            6,
            _HEIGHT,
        ),
        Chart(f"{SAMPLES} estimates at your threshold", "Each comes from a fresh sample.", spread, 6, _HEIGHT),
    ]


def estimators(result: SmallSamples, size: int, truth: float, ratios: tuple[float, float]) -> list[Item]:
    errors = result.errors
    failed = int(np.isnan(result.shapes["ml"]).sum())
    lead = (
        f"From {size} maxima, the shape is typically off by {errors['lmom']:.3f} with L-moments and "
        f"{errors['ml']:.3f} with maximum likelihood"
    )
    return [
        Lead(lead + (f", which found no fit at all in {failed} of {SAMPLES} samples." if failed else ".")),
        Chart(
            f"Shapes from {SAMPLES} samples",
            "Narrow and centred on the truth is best.",
            figures.shape_estimates(result, truth),
            6,
            _HEIGHT,
        ),
        Chart(
            "L-moment diagram of the samples",
            "Each dot is a sample of the one law at the star.",
            figures.ratio_cloud(result, ratios),
            6,
            _HEIGHT,
        ),
    ]


def _judged(record: Record) -> str:
    """Where the count is sound, the fault is given as the reason for the verdict, and not as an aside."""
    tally, _, fault = record.reason.partition(", but ")
    return f"has {tally}, and {record.judged.verb} because {fault}" if fault else describe_record(record)


def clustering(records: Sequence[Record], truth: Floats) -> list[Item]:
    titles = ("Static VaR", "Conditional VaR")
    drawn = figures.on_one_axis([figures.against_truth(record, truth) for record in records])
    hints = ("A Pareto tail on the last 1,000 days.", "The same tail on GARCH residuals.")
    charts = [Chart(*parts, 6, _HEIGHT) for parts in zip(titles, hints, drawn, strict=True)]
    return [
        Lead(f"The static model {_judged(records[0])}. The conditional one {_judged(records[1])}."),
        *charts,
    ]


def power(days: int, rate: float, here: Power, curves: Power, counts: Ints, right: Floats, wrong: Floats) -> list[Item]:
    lead = (
        f"A '99%' VaR that is really broken on {rate:.1%} of days stays green over {days:,} days "
        f"{1 - here.not_green[0]:.0%} of the time, "
        f"and gets past Kupiec's test {1 - here.kupiec[0]:.0%} of the time."
    )
    return [
        Lead(lead),
        Chart(
            "Violations that each model would show",
            "Where the bars overlap, the count cannot tell them apart.",
            figures.count_chances(counts, right, wrong),
            6,
            _HEIGHT,
        ),
        Chart(
            "Power", "A sharp test would leap up on either side of 1%.", figures.power_curves(curves, rate), 6, _HEIGHT
        ),
    ]
