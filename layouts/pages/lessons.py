"""What each lesson shows of its experiment."""

import math

import pandas as pd

from evt_core import Record
from evt_core.api.lessons import (
    SAMPLES,
    ClusteringLesson,
    EstimatorsLesson,
    ExcessLesson,
    MaximaLesson,
    NormalLesson,
    PowerLesson,
    ShapeLesson,
    ThresholdLesson,
)
from evt_core.api.parts import Parent
from evt_core.api.vocabulary import PARENTS, date_texts, describe_record
from evt_core.text.numbers import amount, number, signed, waiting
from layouts.charts import chart
from layouts.content import Chart, Item, Lead, Table

_HEIGHT = 300
_BILLION_DIGITS = 9
"""From a billion years on, `waiting` writes a bare power of ten."""


def _chart(lesson: object, kind: str, span: int = 6) -> Chart:
    """Place a lesson's chart: all are of one height, and most take half of the page."""
    return chart(lesson, kind, span=span, height=_HEIGHT)


def _law_name(parent: Parent) -> str:
    """Name a parent law. A Pareto law is usually of positive values, and this one is mirrored about zero."""
    return f"two-sided {parent.label}" if parent is PARENTS["pareto"] else parent.label


def _wait(log10_years: float) -> str:
    """Write a wait, with two digits before a power of ten, so that the losses of a table can be told apart."""
    if not _BILLION_DIGITS <= log10_years < math.inf:
        return waiting(log10_years)
    digits, _, carried = f"{10 ** (log10_years % 1):.1e}".partition("e")
    return f"{digits} × {waiting(int(log10_years) + int(carried))}"


def normal(lesson: NormalLesson) -> list[Item]:
    series = lesson.series
    dates = date_texts(lesson.days)
    columns = {
        "When": dates,
        "Loss": lesson.plain_losses,
        "If normal": [_wait(wait) for wait in lesson.normal_waits],
        "By the GPD": [_wait(wait) for wait in lesson.fitted_waits],
    }
    if series.unit == "%":
        columns["Log loss"] = lesson.losses
    is_short = lesson.tail == "upper" and not series.adverse
    subject = f"A short position in {series.name}" if is_short else series.name
    verb = "reached" if series.one_sided else "lost"
    when = f"in row {dates[0]}" if series.dates is None else f"on {dates[0]}"
    lead = (
        f"{subject} {verb} {amount(lesson.plain_losses[0], series.unit)} {when}. "
        f"A normal law expects that once in {_wait(lesson.normal_waits[0])}; "
        f"the fitted tail, once in {_wait(lesson.fitted_waits[0])}."
    )
    table = Table(f"The worst {series.frequency.period}s", pd.DataFrame(columns), span=6)
    return [Lead(lead), _chart(lesson, "waiting_times"), table]


def maxima(lesson: MaximaLesson) -> list[Item]:
    law = _law_name(lesson.parent)
    fitted = f"the worst of each {lesson.block} {law} draws" if lesson.block > 1 else f"{law} draws, taken singly,"
    lead = (
        f"A GEV fitted to {fitted} has a shape of {lesson.fit.law.shape:.2f} in this sample. "
        f"In the limit it is {lesson.parent.shape:.2f}."
    )
    return [Lead(lead), _chart(lesson, "density"), _chart(lesson, "shape")]


def shape(lesson: ShapeLesson) -> list[Item]:
    if lesson.shape < 0:
        behaviour = f"ends at {-1 / lesson.shape:.3g}"
    elif lesson.shape > 0:
        behaviour = f"has moments only below order {1 / lesson.shape:.3g}"
    else:
        behaviour = "is exponential"
    value = f"{lesson.shape:g}".replace("-", "−")
    lead = (
        f"At ξ = {value} the tail {behaviour}. "
        f"The GPD's one-in-a-thousand value is {number(lesson.var, 1)}, "
        f"against {number(lesson.exponential_var, 1)} at ξ = 0."
    )
    return [Lead(lead), _chart(lesson, "densities"), _chart(lesson, "tails")]


def excess(lesson: ExcessLesson) -> list[Item]:
    tail = lesson.mean_excess.tail
    raised = ", the fewest that this lesson fits" if lesson.fraction_raised else ""
    if tail.shape < 1:
        slope = f"its line has the slope {signed(lesson.mean_excess.slope)}"
    else:
        slope = "it has no mean, and no line"
    lead = (
        f"Above {number(tail.threshold)} lie {tail.exceedances:,} of the {len(tail.descending):,} draws{raised}. "
        f"The GPD fitted to them has ξ = {signed(tail.shape)}, so {slope}. "
        f"Far out, {_law_name(lesson.parent)} has ξ = {signed(lesson.parent.shape)}."
    )
    return [Lead(lead), _chart(lesson, "mean_excess", span=7), _chart(lesson, "kinds_of_tail", span=5)]


def threshold(lesson: ThresholdLesson) -> list[Item]:
    fractions = lesson.trade_off.fractions
    bias, scatter, error = lesson.trade_off.errors
    chosen = lesson.chosen
    raised = " (the least that so few days allow)" if lesson.fraction_raised else ""
    lead = (
        f"With the top {fractions[chosen]:.1%}{raised}, 99.9% VaR (truly {number(lesson.trade_off.truth)}) "
        f"is off by {number(bias[chosen])} on average and scatters by {number(scatter[chosen])}. "
        f"The error is least at {fractions[error.argmin()]:.1%}."
    )
    return [Lead(lead), _chart(lesson, "trade_off"), _chart(lesson, "estimates")]


def estimators(lesson: EstimatorsLesson) -> list[Item]:
    errors = lesson.samples.errors
    failed = lesson.failed_fits
    failures = f", which found no fit at all in {failed} of {SAMPLES} samples" if failed else ""
    lead = (
        f"From {lesson.size} maxima, the shape is typically off by {errors['lmom']:.3f} with L-moments and "
        f"{errors['ml']:.3f} with maximum likelihood{failures}."
    )
    return [Lead(lead), _chart(lesson, "shapes"), _chart(lesson, "diagram")]


def _judged(record: Record) -> str:
    """Say how a model did. Where its count is sound, the fault is the reason for the verdict, and not an aside."""
    tally, _, fault = record.reason.partition(", but ")
    return f"has {tally}, and {record.judged.verb} because {fault}" if fault else describe_record(record)


def clustering(lesson: ClusteringLesson) -> list[Item]:
    lead = f"The static model {_judged(lesson.static)}. The conditional one {_judged(lesson.conditional)}."
    return [Lead(lead), _chart(lesson, "static"), _chart(lesson, "conditional")]


def power(lesson: PowerLesson) -> list[Item]:
    lead = (
        f"A '99%' VaR that is really broken on {lesson.rate:.1%} of days stays green over {lesson.days:,} days "
        f"{lesson.stays_green:.0%} of the time, and gets past Kupiec's test {lesson.passes_kupiec:.0%} of the time."
    )
    return [Lead(lead), _chart(lesson, "counts"), _chart(lesson, "power")]
