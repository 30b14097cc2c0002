"""Tails taken from a window's own largest losses: empirical, over a threshold, or by block maxima."""

from collections.abc import Callable

import numpy as np

from evt_core.forecast.options import TailOptions
from evt_core.forecast.windows import Status, TailRisk, Windows
from evt_core.limits import FEWEST_EXTREMES
from evt_core.tails import order_statistics as order
from evt_core.tails.estimation import Method, fit_rows, fit_rows_with_prior
from evt_core.tails.peaks import below_threshold, gpd_risk, normal_threshold
from evt_core.types import Floats, Ints


def _empirical(windows: Windows, level: float, quantile_type: int = 7) -> tuple[Floats, Floats]:
    largest = windows.largest(windows.sizes.max() * (1 - level) + 3)
    return order.empirical_risk(largest, windows.sizes, level, quantile_type)


def historical(windows: Windows, options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
    return [
        TailRisk(*_empirical(windows, level, options.type)).mark(windows.lengths * (1 - level) < 1 - 1e-9, Status.SHORT)
        for level in levels
    ]


def observed(window: Windows) -> Floats:
    return window.losses[0, : window.sizes[0]]


def _thresholds(windows: Windows, options: TailOptions) -> tuple[Floats, Ints]:
    """Each window's threshold, and how many losses exceed it strictly."""
    if options.threshold is not None:
        thresholds, candidates = np.full(len(windows.sizes), options.threshold), windows.losses
    elif options.rule == "normal":
        thresholds, candidates = normal_threshold(*windows.mean_and_sd, options.fraction), windows.losses
    else:
        ranks = order.tail_count(options.fraction, windows.sizes)
        candidates = windows.largest(ranks.max() + 1)[:, : ranks.max() + 1]
        thresholds = order.pick(candidates, ranks)
    return thresholds, np.count_nonzero(candidates > thresholds[:, None], axis=1)


def _above_threshold(
    windows: Windows,
    options: TailOptions,
    counts: Ints,
    level: float,
    risk: TailRisk,
    impossible: np.ndarray | None = None,
) -> TailRisk:
    """Where the level lies under the threshold the model says nothing, and the empirical quantile stands in."""
    below = below_threshold(counts / windows.sizes, level) & (not options.extrapolate)
    if below.any():
        var, es = _empirical(windows, level)
        risk = TailRisk(np.where(below, var, risk.var), np.where(below, es, risk.es)).mark(below, Status.EMPIRICAL)
    if impossible is not None:
        risk.mark(impossible, Status.NOT_POSITIVE)
    return risk.mark(counts < FEWEST_EXTREMES, Status.FEW)


def over_threshold(windows: Windows, options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
    thresholds, counts = _thresholds(windows, options)
    widest = max(counts.max(), 1)
    largest = windows.largest(widest)[:, :widest]
    # Without a filter, most days leave the exceedances as they were, and only the others need a fit.
    changed = np.append(
        True, (largest[1:] != largest[:-1]).any(axis=1) | (np.diff(thresholds) != 0) | (np.diff(counts) != 0)
    )
    excesses, latest = largest[changed] - thresholds[changed, None], np.cumsum(changed) - 1
    excesses = np.where(excesses > 0, excesses, np.nan)
    if options.prior is None:
        law = fit_rows(Method("gpd", options.estimator, excesses=True), excesses, counts[changed])
    else:
        law = fit_rows_with_prior(excesses, counts[changed], options.prior, options.prior_sd)
    scale, shape = law.scale[latest], law.shape[latest]
    rate = counts / windows.sizes
    return [
        _above_threshold(windows, options, counts, level, TailRisk(*gpd_risk(thresholds, scale, shape, rate, level)))
        for level in levels
    ]


def tail_index(name: str) -> Callable[[Windows, TailOptions, tuple[float, ...]], list[TailRisk]]:
    """The Hill or the Dekkers tail."""

    def estimate(windows: Windows, options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
        counts = _thresholds(windows, options)[1]
        largest = windows.largest(2 * counts.max() + 1)
        hill, dekkers = order.tail_index_rows(largest, counts)
        risks = []
        for level in levels:
            log_ratio = np.log(counts / (windows.sizes * (1 - level)))
            if name == "hill":
                risk = TailRisk(*order.hill_risk(largest, counts, hill, log_ratio))
            else:
                shape = np.where(2 * counts <= windows.sizes, dekkers, np.nan)
                risk = TailRisk(*order.dekkers_risk(largest, counts, shape, log_ratio))
            risks.append(_above_threshold(windows, options, counts, level, risk, impossible=np.isnan(hill)))
        return risks

    return estimate


def _maxima(windows: Windows, block: int) -> Floats:
    """The maxima of the complete blocks in each row. Blocks keep their place in the series as the window moves."""
    offsets = -windows.firsts % block
    maxima = np.full((len(offsets), max(windows.losses.shape[1] // block, 1)), np.nan)
    for offset in np.unique(offsets):
        rows = np.flatnonzero(offsets == offset)
        count = (windows.losses.shape[1] - offset) // block
        maxima[rows, :count] = (
            windows.losses[rows, offset : offset + count * block].reshape(len(rows), count, block).max(axis=2)
        )
    return maxima


def block_maxima(family: str) -> Callable[[Windows, TailOptions, tuple[float, ...]], list[TailRisk]]:
    """The GEV or the GLO tail."""

    def estimate(windows: Windows, options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
        maxima = _maxima(windows, options.block)
        counts = np.isfinite(maxima).sum(axis=1)
        law, power = fit_rows(Method(family, options.estimator), maxima, counts), options.block * options.theta
        return [
            TailRisk(law.quantile(level, power), law.mean_quantile(level, power)).mark(
                counts < FEWEST_EXTREMES, Status.FEW
            )
            for level in levels
        ]

    return estimate
