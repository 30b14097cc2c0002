"""Tails taken from a window's own largest losses: empirical, over a threshold, or by block maxima."""

from collections.abc import Callable

import numpy as np

from evt_core.forecast.options import TailOptions
from evt_core.forecast.windows import Status, TailRisk, Windows, too_short
from evt_core.limits import FEWEST_EXTREMES
from evt_core.tails import order_statistics as order
from evt_core.tails.estimation import Method, fit_rows, fit_rows_with_prior
from evt_core.tails.peaks import below_threshold, gpd_risk, normal_threshold
from evt_core.types import Floats, Ints

_SPARE_LOSSES = 3
"""Sorted beyond those due at a level, since the empirical quantile lies between two of them."""


def _empirical(windows: Windows, level: float, quantile_type: int = 7) -> tuple[Floats, Floats]:
    """Each window's empirical VaR and ES."""
    largest = windows.largest(windows.sizes.max() * (1 - level) + _SPARE_LOSSES)
    return order.empirical_risk(largest, windows.sizes, level, quantile_type)


def historical(windows: Windows, options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
    """The tail of historical simulation: each window's own quantile, and its mean loss beyond."""
    risks = []
    for level in levels:
        risk = TailRisk(*_empirical(windows, level, options.type))
        risks.append(risk.mark(too_short(windows.lengths, level), Status.SHORT))
    return risks


def observed(window: Windows) -> Floats:
    """The losses of a single window, which are the sample of historical simulation."""
    return window.losses[0, : window.sizes[0]]


def _thresholds(windows: Windows, options: TailOptions) -> tuple[Floats, Ints]:
    """Each window's threshold, and how many losses exceed it strictly."""
    if options.threshold is not None:
        thresholds = np.full(len(windows.sizes), options.threshold)
        candidates = windows.losses
    elif options.rule == "normal":
        thresholds = normal_threshold(*windows.mean_and_sd, options.fraction)
        candidates = windows.losses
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
    *,
    not_positive: np.ndarray | None = None,
) -> TailRisk:
    """Keep a threshold model's risk where the model holds, and mark the other windows with the reason.

    Where the level lies under the threshold the model says nothing, and the empirical quantile stands in.
    """
    below = below_threshold(counts / windows.sizes, level)
    if not options.extrapolate and below.any():
        var, es = _empirical(windows, level)
        risk = TailRisk(np.where(below, var, risk.var), np.where(below, es, risk.es)).mark(below, Status.EMPIRICAL)
    if not_positive is not None:
        risk.mark(not_positive, Status.NOT_POSITIVE)
    return risk.mark(counts < FEWEST_EXTREMES, Status.FEW)


def over_threshold(windows: Windows, options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
    """The tail of peaks over threshold: a GPD fitted to each window's excesses."""
    thresholds, counts = _thresholds(windows, options)
    widest = max(counts.max(), 1)
    largest = windows.largest(widest)[:, :widest]
    # Without a filter, most days leave the exceedances as they were, and only the others need a fit.
    new_losses = (largest[1:] != largest[:-1]).any(axis=1)
    changed = np.append(True, new_losses | (np.diff(thresholds) != 0) | (np.diff(counts) != 0))
    excesses = largest[changed] - thresholds[changed, None]
    excesses = np.where(excesses > 0, excesses, np.nan)
    if options.prior is None:
        law = fit_rows(Method("gpd", options.estimator, excesses=True), excesses, counts[changed])
    else:
        law = fit_rows_with_prior(excesses, counts[changed], options.prior, options.prior_sd)
    fit_of_window = np.cumsum(changed) - 1
    scale = law.scale[fit_of_window]
    shape = law.shape[fit_of_window]
    rate = counts / windows.sizes
    risks = []
    for level in levels:
        risk = TailRisk(*gpd_risk(thresholds, scale, shape, rate, level))
        risks.append(_above_threshold(windows, options, counts, level, risk))
    return risks


def tail_index(name: str) -> Callable[[Windows, TailOptions, tuple[float, ...]], list[TailRisk]]:
    """Make the estimator of the "hill" or the "dekkers" tail."""

    def estimate(windows: Windows, options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
        _, counts = _thresholds(windows, options)
        largest = windows.largest(2 * counts.max() + 1)  # Dekkers' quantile reads twice as deep as the threshold
        hill, dekkers = order.tail_index_rows(largest, counts)
        risks = []
        for level in levels:
            log_ratio = np.log(counts / (windows.sizes * (1 - level)))
            if name == "hill":
                risk = TailRisk(*order.hill_risk(largest, counts, hill, log_ratio))
            else:
                shape = np.where(2 * counts <= windows.sizes, dekkers, np.nan)
                risk = TailRisk(*order.dekkers_risk(largest, counts, shape, log_ratio))
            risks.append(_above_threshold(windows, options, counts, level, risk, not_positive=np.isnan(hill)))
        return risks

    return estimate


def _maxima(windows: Windows, block: int) -> Floats:
    """The maxima of the complete blocks in each row. Blocks keep their place in the series as the window moves."""
    offsets = -windows.firsts % block
    maxima = np.full((len(offsets), max(windows.losses.shape[1] // block, 1)), np.nan)
    for offset in np.unique(offsets):
        rows = np.flatnonzero(offsets == offset)
        count = (windows.losses.shape[1] - offset) // block
        blocks = windows.losses[rows, offset : offset + count * block].reshape(len(rows), count, block)
        maxima[rows, :count] = blocks.max(axis=2)
    return maxima


def block_maxima(family: str) -> Callable[[Windows, TailOptions, tuple[float, ...]], list[TailRisk]]:
    """Make the estimator of the "gev" or the "glo" tail."""

    def estimate(windows: Windows, options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
        maxima = _maxima(windows, options.block)
        counts = np.isfinite(maxima).sum(axis=1)
        law = fit_rows(Method(family, options.estimator), maxima, counts)
        power = options.block * options.theta  # daily VaR is the block quantile at the level to this power
        risks = []
        for level in levels:
            risk = TailRisk(law.quantile(level, power), law.mean_quantile(level, power))
            risks.append(risk.mark(counts < FEWEST_EXTREMES, Status.FEW))
        return risks

    return estimate
