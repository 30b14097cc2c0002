"""The test of the violations' size, with a simulated p-value, since they are too few for a chi-square one."""

from functools import lru_cache

import numpy as np

from evt_core.numerics.inference import SEED, Outcome, bootstrap_p_value
from evt_core.tails.timing import MOST_VIOLATIONS, draws_for
from evt_core.types import Floats

_SHAPES = (0.15, 0.8)


@lru_cache(maxsize=512)
def _mean_excesses(count: int, shape: float) -> Floats:
    """Of samples of a GPD whose mean is 1."""
    reduced = np.random.default_rng(SEED).standard_exponential((draws_for(count), count), np.float32)
    return (1 - shape) * np.expm1(np.float32(shape) * reduced).mean(axis=1, dtype=float) / shape


def excess_size(losses: Floats, var: Floats, es: Floats, scale: Floats) -> Outcome:
    """How far violations went past VaR, over how far ES said that they would. One-sided.

    Under a true model the excesses are taken to be a GPD, as heavy as a Pareto tail with that ratio of ES to VaR.
    """
    name, hits = "ES, simulated", (losses > var) & np.isfinite(es) & (es > var) & (scale > 0)
    hits[np.flatnonzero(hits)[:-MOST_VIOLATIONS]] = False
    if not hits.any():
        lacking = (
            "There is no ES at this level." if np.isnan(es).all() else "Needs a violation with an ES above its VaR."
        )
        return Outcome(name, note=lacking)
    ratio = float(np.sum((losses - var)[hits] / scale[hits]) / np.sum((es - var)[hits] / scale[hits]))
    shape = np.clip(np.median((es - var)[hits] / np.maximum(np.abs(es[hits]), 1e-300)), *_SHAPES)
    return Outcome(name, ratio, bootstrap_p_value(_mean_excesses(int(hits.sum()), round(20 * shape) / 20), ratio))
