"""The test of the violations' size, with a simulated p-value, since they are too few for a chi-square one."""

from functools import lru_cache

import numpy as np

from evt_core.numerics.inference import SEED, Outcome, bootstrap_p_value
from evt_core.tails.timing import MOST_VIOLATIONS, draws_for
from evt_core.types import Floats

_SHAPES = (0.15, 0.8)
"""The range that the shape of the simulated excesses is held in."""
_SHAPE_STEPS = 20
"""The shape is rounded to one part in this many, so that records can share the cached simulations."""


@lru_cache(maxsize=512)
def _mean_excesses(count: int, shape: float) -> Floats:
    """The means of many samples of `count` values from a GPD whose own mean is 1."""
    reduced = np.random.default_rng(SEED).standard_exponential((draws_for(count), count), np.float32)
    return (1 - shape) * np.expm1(np.float32(shape) * reduced).mean(axis=1, dtype=float) / shape


def excess_size(losses: Floats, var: Floats, es: Floats, scale: Floats) -> Outcome:
    """Test how far violations went past VaR, over how far ES said that they would. One-sided.

    Under a true model the excesses are taken to be a GPD, as heavy as a Pareto tail with that ratio of ES to VaR.
    """
    name = "ES, simulated"
    usable = (losses > var) & np.isfinite(es) & (es > var) & (scale > 0)
    days = np.flatnonzero(usable)[-MOST_VIOLATIONS:]
    if len(days) == 0:
        if np.isnan(es).all():
            return Outcome(name, note="There is no ES at this level.")
        return Outcome(name, note="Needs a violation with an ES above its VaR.")
    excesses = losses[days] - var[days]
    forecast_excesses = es[days] - var[days]
    ratio = float(np.sum(excesses / scale[days]) / np.sum(forecast_excesses / scale[days]))
    pareto_shapes = forecast_excesses / np.maximum(np.abs(es[days]), 1e-300)
    shape = np.clip(np.median(pareto_shapes), *_SHAPES)
    simulated = _mean_excesses(len(days), round(_SHAPE_STEPS * shape) / _SHAPE_STEPS)
    return Outcome(name, ratio, bootstrap_p_value(simulated, ratio))
