"""The figures of a scan of thresholds, of a fit over one, and of a fit to block maxima."""

from functools import partial

import numpy as np

from evt_core import limits
from evt_core.api.thresholds import ThresholdScan
from evt_core.charts.figures import base, blocks, threshold
from evt_core.charts.figures.base import Figure
from evt_core.charts.kinds import Charts
from evt_core.errors import InputError
from evt_core.tails import threshold_curves as curves
from evt_core.tails.blocks import BlockFit
from evt_core.tails.lmoment_diagram import l_moment_ratios
from evt_core.tails.maxima import with_other_families
from evt_core.tails.return_levels import block_levels, rare_levels, return_level_curve
from evt_core.tails.threshold import ThresholdFit


def _mean_excess(result: ThresholdScan | ThresholdFit) -> Figure:
    sample, fit = result._sample, result if isinstance(result, ThresholdFit) else None
    drawn = threshold.mean_residual_life(curves.mean_excess_curve(sample.losses), fit, sample.unit)
    if fit:  # the page lays its own over the figure, to be dragged
        ends = {"x0": fit.threshold, "x1": fit.threshold, "yref": "paper", "y0": 0, "y1": 1}
        drawn["layout"]["shapes"] = [{"type": "line", **ends, "line": {"color": base.RED, "width": 2}}]
    return drawn


def _stability(kind: str, scan: ThresholdScan, level: float = 0.99) -> Figure:
    level = limits.LEVEL.check(level)
    return threshold.stability(curves.stability_curves(scan._sample.losses, level), scan._sample, level)[kind]


def _tail_index(at: int, scan: ThresholdScan) -> Figure:
    return threshold.against_count(curves.tail_index_curves(scan._sample.losses)[at], scan._sample)


def _rule(name: str, scan: ThresholdScan) -> Figure:
    if (found := scan._suggestions[name]).candidates is None:
        raise InputError(found.reason)
    return threshold.evidence(found, scan._sample.unit)


SCAN: Charts = {
    "mean_excess": ("Mean residual life", _mean_excess),
    "shape": ("Stability of the shape", lambda scan: _stability("shape", scan)),
    "modified_scale": ("Stability of the modified scale", lambda scan: _stability("modified_scale", scan)),
    "var": ("VaR by threshold", partial(_stability, "var")),
    "hill": ("Hill plot", partial(_tail_index, 0)),
    "dekkers": ("Dekkers plot", partial(_tail_index, 1)),
    "eqd": ("Expected quantile discrepancy", partial(_rule, "eqd")),
    "forward_stop": ("ForwardStop", partial(_rule, "forward_stop")),
    "linearity": ("Linearity", partial(_rule, "linearity")),
}


def _tail_plot(fit: ThresholdFit, level: float = 0.99) -> Figure:
    return threshold.tail_plot(fit, limits.LEVEL.check(level), fit._sample.unit)


def _threshold_levels(fit: ThresholdFit) -> Figure:
    sample, curve = fit._sample, return_level_curve(fit, 5 * len(fit._sample.losses))
    return threshold.return_levels(fit, curve, sample.series.periods_per_year, sample.unit)


def _rare_levels(fit: ThresholdFit | BlockFit) -> Figure:
    per_year = fit._sample.series.periods_per_year
    curve, band = rare_levels(fit, len(fit._sample.losses), per_year)
    return threshold.return_levels(fit, curve, per_year, fit._sample.unit, band)


def _exceedances(fit: ThresholdFit) -> Figure:
    return threshold.exceedances(fit._sample.days, fit._sample.losses, fit.threshold, fit._sample.unit)


def _both_tails(fit: ThresholdFit) -> Figure:
    lower, upper = (fit, fit.opposite()) if fit._sample.side == "lower" else (fit.opposite(), fit)
    return threshold.both_tails(lower, upper, fit._sample.unit)


THRESHOLD: Charts = {
    "tail": ("Tail plot", _tail_plot),
    "mean_excess": ("Mean residual life", _mean_excess),
    "qq": ("QQ plot", lambda fit: threshold.qq_plot(fit, fit._sample.unit)),
    "pp": ("PP plot", threshold.pp_plot),
    "density": ("Density", lambda fit: threshold.density(fit, fit._sample.unit)),
    "exponential_qq": ("QQ plot against the exponential", lambda fit: threshold.exponential_qq(fit, fit._sample.unit)),
    "return_levels": ("Return levels", _threshold_levels),
    "rare_levels": ("Return levels", _rare_levels),
    "exceedances": ("Exceedances over time", _exceedances),
    "both_tails": ("Tail plot of both tails", _both_tails),
}


def _periods(fit: BlockFit, periods: int | None) -> int:
    """By default ten, or as many as have enough blocks to fit."""
    return (
        int(np.clip(len(fit.maxima) // limits.FEWEST_EXTREMES, 1, 10))
        if periods is None
        else limits.PERIODS.check(periods)
    )


def _diagram(fit: BlockFit, periods: int | None = None, period: int = 0, squared: bool = False) -> Figure:
    parts = [fit.blocks, *fit.blocks.split(min(_periods(fit, periods), len(fit.blocks.maxima)))]
    ringed = limits.Range("The sub-period", 0, len(parts) - 1, whole=True).check(period)
    labels = [blocks.dates_of(part, fit._sample.days) for part in parts]
    return blocks.l_moment_diagram(l_moment_ratios([part.maxima for part in parts]), labels, ringed, bool(squared))


def _block_levels(fit: BlockFit, resamples: int = 999) -> Figure:
    per_year = fit._sample.series.periods_per_year
    _, intervals, curve = block_levels(fit, per_year, limits.RESAMPLES.check(resamples))
    return threshold.return_levels(fit, curve, per_year, fit._sample.unit, next(iter(intervals.values())))


def _block_tails(fit: BlockFit) -> Figure:
    return blocks.tails(with_other_families(fit), fit.family, fit._sample.losses, fit._sample.unit)


def _shapes(fit: BlockFit, periods: int | None = None) -> Figure:
    law = fit._sample.truth
    found = fit._subperiods(_periods(fit, periods), int(limits.RESAMPLES.low))  # their tests are not drawn
    return blocks.shapes_over_time(found, fit._sample.days, law.shape if law else None)


BLOCKS: Charts = {
    "density": (
        "Fits over the data",
        lambda fit: blocks.densities(with_other_families(fit), fit.family, fit._sample.unit),
    ),
    "diagram": ("L-moment diagram", _diagram),
    "tail": ("Tail plot of the maxima", _block_tails),
    "return_levels": ("Return levels", _block_levels),
    "rare_levels": ("Return levels", _rare_levels),
    "shapes": ("Shape over time", _shapes),
}
