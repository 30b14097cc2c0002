"""Tail estimates that need only the largest losses. Each row of `descending` is one sample, NaN-padded."""

import numpy as np

from evt_core.tails.distributions import mean_stretch, stretch
from evt_core.types import Floats, Ints, Numeric

_TIE_TOLERANCE = 1e-9
"""Losses within this share of VaR tie with it: amounts that are equal on paper can differ in their last bits."""


def pick(descending: Floats, ranks: Ints) -> Floats:
    """From each row, the value with `ranks` values ahead of it."""
    return descending[np.arange(len(descending)), np.clip(ranks, 0, descending.shape[1] - 1)]


def tail_count(fraction: float, size: Numeric) -> Numeric:
    """The number of exceedances for a tail fraction, k = round(f n), leaving at least one value to be the threshold."""
    return np.minimum(np.rint(fraction * size), size - 1).astype(np.int64)


def empirical_risk(descending: Floats, sizes: Ints, level: float, quantile_type: int = 7) -> tuple[Floats, Floats]:
    """The empirical quantile, by R's type 7 of the losses or type 4 of the returns, and the mean loss above it.

    Where losses tie at the quantile, it is the mean of the worst share 1 - `level` of them all.
    """
    p = 1 - level
    position = (sizes - 1) * p if quantile_type == 7 else np.maximum(sizes * p - 1, 0.0)
    position = np.round(position, 9)  # 1 - level is inexact, and a whole position must stay whole
    whole = position.astype(np.int64)
    upper = pick(descending, whole)
    lower = pick(descending, np.minimum(whole + 1, sizes - 1))
    var = upper + (position - whole) * (lower - upper)
    top = descending[:, : whole.max() + 2]
    total_excess = np.where(top > var[:, None], top - var[:, None], 0.0).sum(axis=1)
    return var, var + total_excess / tail_size(top, var, sizes, level)


def tail_size(descending: Floats, var: Floats, sizes: Ints, level: float) -> Floats:
    """How many days an empirical ES is the mean of. `descending` reaches at least one loss past `var`."""
    var_column = var[:, None]
    at_var = np.count_nonzero(np.abs(descending - var_column) <= _TIE_TOLERANCE * np.abs(var_column), axis=1)
    above_var = np.count_nonzero(descending > var_column, axis=1)
    return np.maximum(np.where(at_var > 1, sizes * (1 - level), above_var), 1)


def _shapes(mean: Floats, mean_square: Floats) -> tuple[Floats, Floats]:
    """The Hill and Dekkers shapes, from the first two moments of ln(X_i/X_(k+1)) over the k largest."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return mean, mean + 1 - 1 / (2 * (1 - mean**2 / mean_square))


def tail_index_rows(descending: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """The Hill and Dekkers shapes from the `counts` largest of each row. NaN unless the next one is positive."""
    base = pick(descending, counts)
    ratios = descending[:, : counts.max()] / np.where(base > 0, base, np.nan)[:, None]
    logs = np.log(np.where(np.arange(ratios.shape[1]) < counts[:, None], ratios, 1.0))
    divisor = np.where(counts > 0, counts, np.nan)
    return _shapes(logs.sum(axis=1) / divisor, (logs**2).sum(axis=1) / divisor)


def tail_index_path(descending: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """The Hill and Dekkers shapes of one sample at many counts, from running sums."""
    logs = np.log(descending[: counts.max() + 1] / descending[0])
    mean = np.cumsum(logs)[counts - 1] / counts
    mean_square = np.cumsum(logs**2)[counts - 1] / counts
    base = logs[counts]
    return _shapes(mean - base, mean_square - 2 * mean * base + base**2)


def hill_risk(descending: Floats, counts: Ints, shape: Floats, log_ratio: Floats) -> tuple[Floats, Floats]:
    """VaR = X_(k+1) a^xi and its tail mean, where `log_ratio` is ln a = ln(k/(n p))."""
    base = pick(descending, counts)
    var = base * (1 + shape * stretch(shape, log_ratio))
    es = base * (1 + shape * mean_stretch(shape, log_ratio))
    return var, es


def dekkers_risk(descending: Floats, counts: Ints, shape: Floats, log_ratio: Floats) -> tuple[Floats, Floats]:
    """VaR = X_k + (X_k - X_2k)(a^xi - 1)/(1 - 2^-xi) and its tail mean."""
    base = pick(descending, counts - 1)
    scale = (base - pick(descending, 2 * counts - 1)) / stretch(-shape, np.log(2.0))
    var = base + scale * stretch(shape, log_ratio)
    es = base + scale * mean_stretch(shape, log_ratio)
    return var, es
