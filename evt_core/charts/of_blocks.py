"""The charts of a fit to block maxima."""

import numpy as np

from evt_core import limits
from evt_core.charts.catalogue import Drawing, chart
from evt_core.charts.figures import blocks as figures
from evt_core.charts.figures import threshold as threshold_figures
from evt_core.charts.of_thresholds import FIT_CHECK, RETURN_LEVELS, rare_return_levels
from evt_core.charts.units import FILE_UNIT, assumed_year
from evt_core.tails.blocks import BlockFit, check_some_fitted
from evt_core.tails.lmoment_diagram import l_moment_ratios
from evt_core.tails.return_levels import best_method, return_level_curve

_USUAL_PERIODS = 10
_BAND_POINTS = slice(0, 40, 8)
"""The points of a return-level curve that get an interval, to carry its band below the first round year."""


def _period_count(fit: BlockFit, periods: int | None) -> int:
    """Check a number of sub-periods. By default there are ten, or as many as have enough blocks to fit."""
    if periods is None:
        return int(np.clip(len(fit.maxima) // limits.FEWEST_EXTREMES, 1, _USUAL_PERIODS))
    return limits.PERIODS.check(periods)


@chart("density", BlockFit)
def densities(fit: BlockFit) -> Drawing:
    return Drawing(
        title="Fits over the data",
        hint=f"The bold curve is the chosen law, for {fit.span}.",
        figure=figures.densities(fit._by_family, fit.family, fit.sample.unit),
    )


@chart("diagram", BlockFit)
def l_moment_diagram(fit: BlockFit, periods: int | None = None, period: int = 0, squared: bool = False) -> Drawing:
    """`period` is the one that is ringed, where 0 is the whole sample."""
    parts = [fit.blocks, *fit.blocks.split(min(_period_count(fit, periods), len(fit.maxima)))]
    ringed = limits.Range("The sub-period", 0, len(parts) - 1, whole=True).check(period)
    labels = [figures.dates_of(part, fit.sample.days) for part in parts]
    ratios = l_moment_ratios([part.maxima for part in parts])
    return Drawing(
        title="L-moment diagram",
        hint="Each point is a sub-period. They scatter about the curve of their law, widely if it has few blocks.",
        figure=figures.l_moment_diagram(ratios, labels, ringed, bool(squared)),
        gesture="Click one to see its fit.",
    )


@chart("tail", BlockFit)
def tail(fit: BlockFit) -> Drawing:
    return Drawing(
        title="Tail plot of the maxima",
        hint="The dots are the maxima. Far to the right they are few, and scatter about any law.",
        figure=figures.tails(fit._by_family, fit.family, fit.sample.losses, fit.sample.unit),
    )


@chart("return_levels", BlockFit)
def return_levels(fit: BlockFit, resamples: int = 999) -> Drawing:
    series = fit.sample.series
    round_periods = [years * series.periods_per_year for years in fit.usual_years]
    curve = return_level_curve(fit, round_periods[-1])
    intervals = fit._level_intervals([*round_periods, *curve.x[_BAND_POINTS]], limits.RESAMPLES.check(resamples))
    method = best_method(fit)
    return Drawing(
        title=RETURN_LEVELS,
        hint=(
            f"The level that one block's maximum passes in each period, on average. The band is by {method.lower()}. "
            f"{assumed_year(series)}"
        ),
        figure=threshold_figures.return_levels(fit, curve, series.periods_per_year, fit.sample.unit, intervals[method]),
    )


@chart("rare_levels", BlockFit)
def rare_levels(fit: BlockFit) -> Drawing:
    return rare_return_levels(fit)


@chart("shapes", BlockFit)
def shapes_over_time(fit: BlockFit, periods: int | None = None) -> Drawing:
    fitted = fit._fit_subperiods(_period_count(fit, periods))
    check_some_fitted(fitted)
    truth = fit.sample.truth
    return Drawing(
        title="Shape over time",
        hint="A shape that leaves its earlier band suggests that the law has changed.",
        figure=figures.shapes_over_time(fitted, fit.sample.days, truth.shape if truth else None),
    )


@chart("fit_check", BlockFit)
def fit_check(fit: BlockFit) -> Drawing:
    """The chosen law alone over the data, for a report."""
    figure = figures.densities({fit.family: fit}, fit.family, fit.sample.unit or FILE_UNIT)
    return Drawing(title=FIT_CHECK, hint="The curve should follow the bars.", figure=figure)
