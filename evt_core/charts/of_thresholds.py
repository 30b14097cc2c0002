"""The charts of a scan of thresholds, and of a fit over one."""

from evt_core import limits
from evt_core.api.thresholds import ThresholdScan
from evt_core.charts.catalogue import Drawing, chart
from evt_core.charts.figures import threshold as figures
from evt_core.charts.figures.base import RED, Figure
from evt_core.charts.units import FILE_UNIT, assumed_year, money_unit
from evt_core.errors import InputError
from evt_core.tails.blocks import BlockFit
from evt_core.tails.return_levels import rare_levels, return_level_curve
from evt_core.tails.threshold import ThresholdFit
from evt_core.text.money import NO_CURRENCY, read_currency
from evt_core.text.wording import percent

_LEVEL_WITHIN_BAND = "Level to the right of a good threshold, within its band."
_USUAL_LEVEL = 0.99
_BEYOND_THE_DATA = 5
"""Return levels are drawn to this many times the length of the series."""
FIT_CHECK = "Does the law fit?"
RETURN_LEVELS = "Return levels"


@chart("tail", ThresholdFit)
def tail(fit: ThresholdFit, level: float = _USUAL_LEVEL) -> Drawing:
    figure = figures.tail_plot(fit, limits.LEVEL.check(level), fit.sample.unit)
    return Drawing(title="Tail plot", hint="Good if dots follow the GPD.", figure=figure)


@chart("mean_excess", ThresholdScan, ThresholdFit)
def mean_excess(result: ThresholdScan | ThresholdFit) -> Drawing:
    fit = result if isinstance(result, ThresholdFit) else None
    layout_alone = {}
    if fit:  # a page lays its own line over the figure, to be dragged
        ends = {"x0": fit.threshold, "x1": fit.threshold, "yref": "paper", "y0": 0, "y1": 1}
        layout_alone["shapes"] = [{"type": "line", **ends, "line": {"color": RED, "width": 2}}]
    return Drawing(
        title="Mean residual life",
        hint="",
        figure=figures.mean_residual_life(result.sample.mean_excess(), fit, result.sample.unit),
        gesture="Drag the line to where the curve turns straight, or click a suggestion.",
        layout_alone=layout_alone,
    )


# Choosing a threshold


def _stability(scan: ThresholdScan, quantity: str, level: float | None = None) -> Figure:
    """Draw one estimate against the threshold. With no `level` it depends on none, and any earlier one will do."""
    if level is None:
        level = next(iter(scan._stability), _USUAL_LEVEL)
    return figures.stability(scan._stability_curves(level), scan.sample, level)[quantity]


@chart("shape", ThresholdScan)
def shape_stability(scan: ThresholdScan) -> Drawing:
    return Drawing(title="Shape by threshold", hint=_LEVEL_WITHIN_BAND, figure=_stability(scan, "shape"))


@chart("modified_scale", ThresholdScan)
def scale_stability(scan: ThresholdScan) -> Drawing:
    figure = _stability(scan, "modified_scale")
    return Drawing(title="Modified scale by threshold", hint=_LEVEL_WITHIN_BAND, figure=figure)


@chart("var", ThresholdScan)
def var_stability(scan: ThresholdScan, level: float = _USUAL_LEVEL) -> Drawing:
    level = limits.LEVEL.check(level)
    figure = _stability(scan, "var", level)
    return Drawing(title=f"VaR {percent(level)} by threshold", hint="How much the choice matters.", figure=figure)


@chart("hill", ThresholdScan)
def hill(scan: ThresholdScan) -> Drawing:
    figure = figures.against_count(scan._tail_indices[0], scan.sample)
    return Drawing(title="Hill plot", hint="Look for a level stretch. It can only give ξ above 0.", figure=figure)


@chart("dekkers", ThresholdScan)
def dekkers(scan: ThresholdScan) -> Drawing:
    figure = figures.against_count(scan._tail_indices[1], scan.sample)
    return Drawing(title="Dekkers plot", hint="Like Hill's, but for tails of any weight.", figure=figure)


def _rule(scan: ThresholdScan, code: str, hint: str) -> Drawing:
    suggestion = scan._suggestions[code]
    if suggestion.candidates is None:
        raise InputError(suggestion.reason)
    return Drawing(title=suggestion.rule, hint=hint, figure=figures.evidence(suggestion, scan.sample.unit))


@chart("eqd", ThresholdScan)
def eqd(scan: ThresholdScan) -> Drawing:
    return _rule(scan, "eqd", "Lowest is best: there the fit lies closest to the losses.")


@chart("forward_stop", ThresholdScan)
def forward_stop(scan: ThresholdScan) -> Drawing:
    return _rule(scan, "forward_stop", "Small p-values reject the GPD.")


@chart("linearity", ThresholdScan)
def linearity(scan: ThresholdScan) -> Drawing:
    return _rule(scan, "linearity", "Under the cut-off, a line is enough.")


# Checking a fit


@chart("qq", ThresholdFit)
def qq(fit: ThresholdFit) -> Drawing:
    figure = figures.qq_plot(fit, fit.sample.unit)
    return Drawing(title="QQ plot", hint="Dots on the line mean a good fit.", figure=figure)


@chart("pp", ThresholdFit)
def pp(fit: ThresholdFit) -> Drawing:
    hint = "On the diagonal, the bulk of the exceedances fits."
    return Drawing(title="PP plot", hint=hint, figure=figures.pp_plot(fit))


@chart("density", ThresholdFit)
def density(fit: ThresholdFit) -> Drawing:
    hint = "In a good fit, the curve traces the tops of the bars."
    return Drawing(title="Density", hint=hint, figure=figures.density(fit, fit.sample.unit))


@chart("exponential_qq", ThresholdFit)
def exponential_qq(fit: ThresholdFit) -> Drawing:
    return Drawing(
        title="QQ plot against the exponential",
        hint="Bending upward means a heavier tail than exponential.",
        figure=figures.exponential_qq(fit, fit.sample.unit),
    )


@chart("return_levels", ThresholdFit)
def return_levels(fit: ThresholdFit) -> Drawing:
    series = fit.sample.series
    curve = return_level_curve(fit, _BEYOND_THE_DATA * len(fit.sample.losses))
    return Drawing(
        title=RETURN_LEVELS,
        hint=f"The loss exceeded once in each period, on average. {assumed_year(series)}",
        figure=figures.return_levels(fit, curve, series.periods_per_year, fit.sample.unit),
    )


@chart("rare_levels", ThresholdFit)
def rare_return_levels(fit: ThresholdFit | BlockFit) -> Drawing:
    series = fit.sample.series
    curve, band = rare_levels(fit, len(fit.sample.losses), series.periods_per_year)
    return Drawing(
        title=RETURN_LEVELS,
        hint=f"The level that is passed once in each period, on average. {assumed_year(series)}",
        figure=figures.return_levels(fit, curve, series.periods_per_year, fit.sample.unit, band),
    )


@chart("exceedances", ThresholdFit)
def exceedances(fit: ThresholdFit) -> Drawing:
    return Drawing(
        title="Exceedances over time",
        hint="Each stroke is an exceedance. Even independent ones fall in some bunches.",
        figure=figures.exceedances(fit.sample.days, fit.sample.losses, fit.threshold, fit.sample.unit),
    )


@chart("both_tails", ThresholdFit)
def both_tails(fit: ThresholdFit) -> Drawing:
    by_side = {each.sample.side: each for each in (fit, fit.opposite())}
    return Drawing(
        title="Tail plot of both",
        hint="The tail that lies further right is the riskier.",
        figure=figures.both_tails(by_side["lower"], by_side["upper"], fit.sample.unit),
    )


# For a report, whose reader is no statistician


@chart("fitted_tail", ThresholdFit)
def fitted_tail(fit: ThresholdFit, currency: str = NO_CURRENCY) -> Drawing:
    """The tail plot without its VaR, so that no second figure in a report goes by that name."""
    units = {"%": "log return, %", "sd": "sd"}
    unit = units.get(fit.sample.unit) or money_unit(fit.sample.series, read_currency(currency))
    figure = figures.tail_plot(fit, _USUAL_LEVEL, unit)
    figure["data"] = [trace for trace in figure["data"] if trace["name"] != "VaR"]
    hint = "The chance of a loss above each size. The dots are the data, and should follow the GPD line."
    return Drawing(title="The fitted tail", hint=hint, figure=figure)


@chart("fit_check", ThresholdFit)
def fit_check(fit: ThresholdFit) -> Drawing:
    return Drawing(
        title=FIT_CHECK,
        hint="Each dot is a value against what the law expects at its rank. They should lie along the line.",
        figure=figures.qq_plot(fit, fit.sample.unit or FILE_UNIT),
    )
