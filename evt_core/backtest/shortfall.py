"""Tests of expected shortfall. Both are one-sided: a small p-value means that ES was too low."""

import numpy as np

from evt_core.numerics.inference import SEED, Outcome, bootstrap_p_value
from evt_core.types import Floats

_FEWEST_RESAMPLES = 99
_MOST_RESAMPLES = 1999
_RESAMPLED_VALUES = 5_000_000
"""Resamples times their size, which sets the number of resamples between those two bounds."""
_FEWEST_RESIDUALS = 5


def _resamples(size: float) -> int:
    """The number of resamples to draw, when each has `size` values."""
    return int(np.clip(_RESAMPLED_VALUES // max(size, 1), _FEWEST_RESAMPLES, _MOST_RESAMPLES))


def _t_ratio(rows: Floats) -> Floats:
    """Each row's mean over its standard error. NaN for a row of equal values."""
    spread = rows.std(axis=-1, ddof=1)
    return rows.mean(axis=-1) * np.sqrt(rows.shape[-1]) / np.where(spread > 0, spread, np.nan)


def residual_test(losses: Floats, var: Floats, es: Floats, scale: Floats) -> Outcome:
    """Test whether (L - ES)/sigma has mean zero on violation days (McNeil and Frey).

    The bootstrap draws the centred values.
    """
    name = "ES residuals"
    hits = losses > var
    if not (np.isfinite(es[hits]).all() and (scale[hits] > 0).all()):
        return Outcome(name, note="Needs a finite ES at every violation.")
    residuals = (losses[hits] - es[hits]) / scale[hits]
    count = len(residuals)
    if count < _FEWEST_RESIDUALS or np.ptp(residuals) == 0:
        return Outcome(name, note=f"Needs at least {_FEWEST_RESIDUALS} violations of different sizes.")
    draws = np.random.default_rng(SEED).choice(residuals - residuals.mean(), (_resamples(count), count))
    observed = float(_t_ratio(residuals))
    return Outcome(name, observed, bootstrap_p_value(_t_ratio(draws), observed))


def acerbi_szekely(losses: Floats, var: Floats, es: Floats, p: float) -> Outcome:
    """Test whether the tail losses are too large in total, by Z2 = 1 - sum(L/ES over violations)/(T p).

    Its law under a true model is simulated: a binomial number of violations, each with one of the observed ratios
    L/ES, rescaled to the mean of 1 that a true model gives them.
    """
    name = "Acerbi-Székely Z2"
    hits = losses > var
    if not (np.isfinite(es[hits]).all() and (es[hits] > 0).all()):
        return Outcome(name, note="Needs a finite, positive ES at every violation.")
    ratios = losses[hits] / es[hits]
    total = float(ratios.sum())
    due = len(losses) * p
    statistic = 1 - total / due
    if not total > 0:
        return Outcome(name, statistic, 1.0)
    generator = np.random.default_rng(SEED)
    counts = generator.binomial(len(losses), p, _resamples(due))
    draws = generator.choice(ratios / ratios.mean(), counts.sum())
    resample_of_draw = np.repeat(np.arange(len(counts)), counts)
    simulated_totals = np.bincount(resample_of_draw, weights=draws, minlength=len(counts))
    return Outcome(name, statistic, bootstrap_p_value(simulated_totals.astype(float), total))
