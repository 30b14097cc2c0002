"""The charts of the lessons."""

from evt_core.api.lessons import (
    MAXIMA,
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
from evt_core.charts.catalogue import Drawing, chart
from evt_core.charts.figures import learn as figures
from evt_core.charts.figures.base import Figure


@chart("waiting_times", NormalLesson)
def waiting_times(lesson: NormalLesson) -> Drawing:
    figure = figures.waiting_times(
        lesson.plain_losses,
        normal=lesson.normal_waits,
        fitted=lesson.fitted_waits,
        observed=lesson.observed_waits,
        unit=lesson.series.unit,
    )
    return Drawing(title="Waiting times", hint="Each step up the axis is many times longer.", figure=figure)


@chart("density", MaximaLesson)
def maxima_density(lesson: MaximaLesson) -> Drawing:
    return Drawing(
        title=f"GEV over {MAXIMA:,} maxima",
        hint="The bars are the maxima, and the curve their fit.",
        figure=figures.maxima_density(lesson.fit),
    )


@chart("shape", MaximaLesson)
def shape_by_block(lesson: MaximaLesson) -> Drawing:
    figure = figures.shape_by_block(
        lesson.block_lengths, lesson.steady_shapes, block=lesson.block, fit=lesson.fit, truth=lesson.parent.shape
    )
    return Drawing(title="Shape by block length", hint="The line is the fit without a sample's luck.", figure=figure)


@chart("densities", ShapeLesson)
def densities(lesson: ShapeLesson) -> Drawing:
    return Drawing(
        title="Densities",
        hint="The three laws with the same location, scale and shape.",
        figure=figures.families(lesson.shape, tail=False),
    )


@chart("tails", ShapeLesson)
def tails(lesson: ShapeLesson) -> Drawing:
    return Drawing(
        title="Tails",
        hint="On a log scale, an exponential tail is a straight line.",
        figure=figures.families(lesson.shape, tail=True),
    )


@chart("mean_excess", ExcessLesson)
def mean_excess(lesson: ExcessLesson) -> Drawing:
    return Drawing(
        title="Mean residual life",
        hint="How far, on average, the draws pass each threshold.",
        figure=figures.mean_excess(lesson.mean_excess),
    )


@chart("kinds_of_tail", ExcessLesson)
def kinds_of_tail(_lesson: ExcessLesson) -> Drawing:
    return Drawing(
        title="Three kinds of tail",
        hint="A GPD gives a line: here ξ is 0.3, 0 and −0.3.",
        figure=figures.mean_excess_kinds(),
    )


@chart("trade_off", ThresholdLesson)
def trade_off(lesson: ThresholdLesson) -> Drawing:
    return Drawing(
        title="Bias, scatter and error",
        hint="Thresholds fall from left to right.",
        figure=figures.trade_off(lesson.trade_off, lesson.chosen),
    )


@chart("estimates", ThresholdLesson)
def var_estimates(lesson: ThresholdLesson) -> Drawing:
    estimates = lesson.trade_off.estimates
    figure = figures.estimates(
        {"Estimates": estimates[lesson.chosen]},
        truth=lesson.trade_off.truth,
        title="Estimated 99.9% VaR",
        frame=estimates.ravel(),
    )
    title = f"{SAMPLES} estimates at your threshold"
    return Drawing(title=title, hint="Each comes from a fresh sample.", figure=figure)


@chart("shapes", EstimatorsLesson)
def shape_estimates(lesson: EstimatorsLesson) -> Drawing:
    return Drawing(
        title=f"Shapes from {SAMPLES} samples",
        hint="Narrow and centred on the truth is best.",
        figure=figures.shape_estimates(lesson.samples, lesson.samples.truth),
    )


@chart("diagram", EstimatorsLesson)
def ratio_cloud(lesson: EstimatorsLesson) -> Drawing:
    return Drawing(
        title="L-moment diagram of the samples",
        hint="Each dot is a sample of the one law at the star.",
        figure=figures.ratio_cloud(lesson.samples, lesson.true_ratios),
    )


def _both_models(lesson: ClusteringLesson) -> tuple[Figure, Figure]:
    """Draw the static and the conditional model. Either chart needs both, since they share the range of an axis."""
    static = figures.against_truth(lesson.static, lesson.true_var)
    conditional = figures.against_truth(lesson.conditional, lesson.true_var)
    figures.on_one_axis([static, conditional])
    return static, conditional


@chart("static", ClusteringLesson)
def static_var(lesson: ClusteringLesson) -> Drawing:
    figure, _ = _both_models(lesson)
    return Drawing(title="Static VaR", hint="A Pareto tail on the last 1,000 days.", figure=figure)


@chart("conditional", ClusteringLesson)
def conditional_var(lesson: ClusteringLesson) -> Drawing:
    _, figure = _both_models(lesson)
    return Drawing(title="Conditional VaR", hint="The same tail on GARCH residuals.", figure=figure)


@chart("counts", PowerLesson)
def count_chances(lesson: PowerLesson) -> Drawing:
    return Drawing(
        title="Violations that each model would show",
        hint="Where the bars overlap, the count cannot tell them apart.",
        figure=figures.count_chances(lesson.counts, right=lesson.true_chances, wrong=lesson.wrong_chances),
    )


@chart("power", PowerLesson)
def power_curves(lesson: PowerLesson) -> Drawing:
    return Drawing(
        title="Power",
        hint="A sharp test would leap up on either side of 1%.",
        figure=figures.power_curves(lesson.curves, lesson.rate),
    )
