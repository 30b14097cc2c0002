"""How exceedances bunch together: runs declustering, and three estimates of the extremal index theta."""

from dataclasses import dataclass

import numpy as np

from evt_core.types import Floats, Ints

ESTIMATES = ("blocks", "runs", "intervals")


def _cluster_starts(days: Ints, run: int) -> Ints:
    return np.flatnonzero(np.diff(days, prepend=-np.inf) > run)


def cluster_peaks(losses: Floats, threshold: float, run: int) -> Floats:
    """The largest loss of each cluster. A cluster ends after `run` days at or under the threshold."""
    days = np.flatnonzero(losses > threshold)
    return np.maximum.reduceat(losses[days], _cluster_starts(days, run)) if len(days) else np.empty(0)


@dataclass(frozen=True)
class ExtremalIndex:
    """1/theta is the mean cluster size. An estimate is NaN where the data cannot give it.

    Chance alone puts some exceedances close together, so independent values give the runs estimate `runs_by_chance`.
    """

    blocks: float
    runs: float
    intervals: float
    clusters: int
    runs_by_chance: float = np.nan


def extremal_index(losses: Floats, threshold: float, run: int = 5, block: int = 20) -> ExtremalIndex:
    days = np.flatnonzero(losses > threshold)
    if len(days) < 2:
        return ExtremalIndex(np.nan, np.nan, np.nan, len(days))
    blocks = len(losses) // block
    inside = days[days < blocks * block]
    struck = len(np.unique(inside // block))
    by_blocks = np.nan
    if 0 < struck < blocks:
        by_blocks = np.log1p(-struck / blocks) / (block * np.log1p(-len(inside) / (blocks * block)))
    # Ferro and Segers (2003): the moments of the gaps, bias-corrected once any gap is over 2.
    gaps = np.diff(days).astype(float)
    first, second = (gaps - 1, (gaps - 1) * (gaps - 2)) if gaps.max() > 2 else (gaps, gaps**2)
    by_intervals = 2 * first.mean() ** 2 / second.mean()
    clusters = len(_cluster_starts(days, run))
    return ExtremalIndex(
        float(np.minimum(by_blocks, 1)),
        clusters / len(days),
        min(float(by_intervals), 1.0),
        clusters,
        (1 - len(days) / len(losses)) ** run,
    )


def block_extremal_index(losses: Floats, block: int) -> ExtremalIndex:
    """The estimates that suit a block fit: over the top 5% of losses, but no more of them than there are blocks."""
    count = min(len(losses) // 20, len(losses) // block)
    return extremal_index(losses, float(np.sort(losses)[-count - 1]), block=block)
