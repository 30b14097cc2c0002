"""Tail estimates that need only the largest losses. Each row of `descending` is one sample, NaN-padded."""

import numpy as np

from evt_core.tails.distributions import mean_stretch, stretch
from evt_core.types import Floats, Ints, Numeric


def pick(descending: Floats, ranks: Ints) -> Floats:
    """From each row, the value with `ranks` values ahead of it."""
    return descending[np.arange(len(descending)), np.clip(ranks, 0, descending.shape[1] - 1)]


def tail_count(fraction: float, size: Numeric) -> Numeric:
    """k = round(f n), leaving at least one value to be the threshold."""
    return np.minimum(np.rint(fraction * size), size - 1).astype(np.int64)


def empirical_risk(descending: Floats, sizes: Ints, level: float, quantile_type: int = 7) -> tuple[Floats, Floats]:
    """The empirical quantile, by R's type 7 of the losses or type 4 of the returns, and the mean loss above it.

    Where losses tie at the quantile, it is the mean of the worst share 1 - `level` of them all.
    """
    position = (sizes - 1) * (1 - level) if quantile_type == 7 else np.maximum(sizes * (1 - level) - 1, 0.0)
    position = np.round(position, 9)  # 1 - level is inexact, and a whole position must stay whole
    whole = position.astype(np.int64)
    upper, lower = pick(descending, whole), pick(descending, np.minimum(whole + 1, sizes - 1))
    var = upper + (position - whole) * (lower - upper)
    top = descending[:, : whole.max() + 2]
    return var, var + np.where(top > var[:, None], top - var[:, None], 0.0).sum(axis=1) / tail_size(
        top, var, sizes, level
    )


def tail_size(descending: Floats, var: Floats, sizes: Ints, level: float) -> Floats:
    """How many days an empirical ES is the mean of. `descending` reaches at least one loss past `var`."""
    # Amounts that are equal on paper can differ in their last bits.
    tied = np.count_nonzero(np.abs(descending - var[:, None]) <= 1e-9 * np.abs(var[:, None]), axis=1) > 1
    return np.maximum(np.where(tied, sizes * (1 - level), np.count_nonzero(descending > var[:, None], axis=1)), 1)


def _shapes(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    with np.errstate(divide="ignore", invalid="ignore"):
        return first, first + 1 - 1 / (2 * (1 - first**2 / second))


def tail_index_rows(descending: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """The Hill and Dekkers shapes from the `counts` largest of each row. NaN unless the next one is positive."""
    base = pick(descending, counts)
    ratios = descending[:, : counts.max()] / np.where(base > 0, base, np.nan)[:, None]
    logs = np.log(np.where(np.arange(ratios.shape[1]) < counts[:, None], ratios, 1.0))
    divisor = np.where(counts > 0, counts, np.nan)
    return _shapes(logs.sum(axis=1) / divisor, (logs**2).sum(axis=1) / divisor)


def tail_index_path(descending: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """The same two shapes for one sample at many counts, from running sums."""
    logs = np.log(descending[: counts.max() + 1] / descending[0])
    mean, square = np.cumsum(logs)[counts - 1] / counts, np.cumsum(logs**2)[counts - 1] / counts
    return _shapes(mean - logs[counts], square - 2 * mean * logs[counts] + logs[counts] ** 2)


def hill_risk(descending: Floats, counts: Ints, shape: Floats, log_ratio: Floats) -> tuple[Floats, Floats]:
    """VaR = X_(k+1) a^xi and its tail mean, where `log_ratio` is ln a = ln(k/(n p))."""
    base = pick(descending, counts)
    return base * (1 + shape * stretch(shape, log_ratio)), base * (1 + shape * mean_stretch(shape, log_ratio))


def dekkers_risk(descending: Floats, counts: Ints, shape: Floats, log_ratio: Floats) -> tuple[Floats, Floats]:
    """VaR = X_k + (X_k - X_2k)(a^xi - 1)/(1 - 2^-xi) and its tail mean."""
    base = pick(descending, counts - 1)
    scale = (base - pick(descending, 2 * counts - 1)) / stretch(-shape, np.log(2.0))
    return base + scale * stretch(shape, log_ratio), base + scale * mean_stretch(shape, log_ratio)
