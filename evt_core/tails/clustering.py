"""How exceedances bunch together: runs declustering, and three estimates of the extremal index theta."""

from dataclasses import dataclass

import numpy as np

from evt_core.types import Floats, Ints

ESTIMATES = ("blocks", "runs", "intervals")
_LOSSES_PER_EXCEEDANCE = 20
"""A block fit's extremal index is estimated over one loss in this many: the top 5%."""


def _cluster_starts(days: Ints, run: int) -> Ints:
    """The positions in `days` of the exceedances that open a cluster."""
    return np.flatnonzero(np.diff(days, prepend=-np.inf) > run)


def cluster_peaks(losses: Floats, threshold: float, run: int) -> Floats:
    """The largest loss of each cluster. A cluster ends after `run` days at or under the threshold."""
    days = np.flatnonzero(losses > threshold)
    if len(days) == 0:
        return np.empty(0)
    return np.maximum.reduceat(losses[days], _cluster_starts(days, run))


@dataclass(frozen=True)
class ExtremalIndex:
    """Three estimates of theta, where 1/theta is the mean cluster size. One that the data cannot give is NaN.

    Chance alone puts some exceedances close together, so independent values give the runs estimate `runs_by_chance`.
    """

    blocks: float
    runs: float
    intervals: float
    clusters: int
    runs_by_chance: float = np.nan


def _blocks_estimate(days: Ints, size: int, block: int) -> float:
    """Theta from the share of whole blocks that hold an exceedance. NaN if none does, or all do."""
    blocks = size // block
    inside = days[days < blocks * block]
    struck = len(np.unique(inside // block))
    if not 0 < struck < blocks:
        return np.nan
    theta = np.log1p(-struck / blocks) / (block * np.log1p(-len(inside) / (blocks * block)))
    return float(np.minimum(theta, 1))


def _intervals_estimate(days: Ints) -> float:
    """Theta from the moments of the gaps, bias-corrected once any gap is over 2 (Ferro and Segers, 2003)."""
    gaps = np.diff(days).astype(float)
    if gaps.max() > 2:
        first_moment = (gaps - 1).mean()
        second_moment = ((gaps - 1) * (gaps - 2)).mean()
    else:
        first_moment = gaps.mean()
        second_moment = (gaps**2).mean()
    return min(float(2 * first_moment**2 / second_moment), 1.0)


def extremal_index(losses: Floats, threshold: float, run: int = 5, block: int = 20) -> ExtremalIndex:
    """Estimate theta three ways, from the days on which the losses exceed the threshold."""
    days = np.flatnonzero(losses > threshold)
    if len(days) < 2:
        return ExtremalIndex(blocks=np.nan, runs=np.nan, intervals=np.nan, clusters=len(days))
    clusters = len(_cluster_starts(days, run))
    return ExtremalIndex(
        blocks=_blocks_estimate(days, len(losses), block),
        runs=clusters / len(days),
        intervals=_intervals_estimate(days),
        clusters=clusters,
        runs_by_chance=(1 - len(days) / len(losses)) ** run,
    )


def block_extremal_index(losses: Floats, block: int) -> ExtremalIndex:
    """The estimates that suit a block fit: over the top 5% of losses, but no more of them than there are blocks."""
    count = min(len(losses) // _LOSSES_PER_EXCEEDANCE, len(losses) // block)
    threshold = float(np.sort(losses)[-count - 1])
    return extremal_index(losses, threshold, block=block)
