"""Tests of expected shortfall. Both are one-sided: a small p-value means that ES was too low."""

import numpy as np

from evt_core.numerics.inference import SEED, Outcome, bootstrap_p_value
from evt_core.types import Floats

_RESAMPLES = 1999
_RESAMPLED_VALUES = 5_000_000


def _resamples(size: float) -> int:
    return int(np.clip(_RESAMPLED_VALUES // max(size, 1), 99, _RESAMPLES))


def _t_ratio(rows: Floats) -> Floats:
    spread = rows.std(axis=-1, ddof=1)
    return rows.mean(axis=-1) * np.sqrt(rows.shape[-1]) / np.where(spread > 0, spread, np.nan)


def residual_test(losses: Floats, var: Floats, es: Floats, scale: Floats) -> Outcome:
    """McNeil and Frey: on violation days, (L - ES)/sigma has mean zero. The bootstrap draws the centred values."""
    hits = losses > var
    if not (np.isfinite(es[hits]).all() and (scale[hits] > 0).all()):
        return Outcome("ES residuals", note="Needs a finite ES at every violation.")
    residuals = (losses[hits] - es[hits]) / scale[hits]
    if len(residuals) < 5 or np.ptp(residuals) == 0:
        return Outcome("ES residuals", note="Needs at least 5 violations of different sizes.")
    draws = np.random.default_rng(SEED).choice(
        residuals - residuals.mean(), (_resamples(len(residuals)), len(residuals))
    )
    observed = float(_t_ratio(residuals))
    return Outcome("ES residuals", observed, bootstrap_p_value(_t_ratio(draws), observed))


def acerbi_szekely(losses: Floats, var: Floats, es: Floats, p: float) -> Outcome:
    """Z2 = 1 - sum(L/ES over violations)/(T p).

    Its law under a true model is simulated: a binomial number of violations, each with one of the observed ratios
    L/ES, rescaled to the mean of 1 that a true model gives them.
    """
    hits = losses > var
    if not (np.isfinite(es[hits]).all() and (es[hits] > 0).all()):
        return Outcome("Acerbi-Székely Z2", note="Needs a finite, positive ES at every violation.")
    ratios, due = losses[hits] / es[hits], len(losses) * p
    if not ratios.sum() > 0:
        return Outcome("Acerbi-Székely Z2", 1 - float(ratios.sum()) / due, 1.0)
    generator = np.random.default_rng(SEED)
    counts = generator.binomial(len(losses), p, _resamples(due))
    draws = generator.choice(ratios / ratios.mean(), counts.sum())
    totals = np.bincount(np.repeat(np.arange(len(counts)), counts), draws, len(counts))
    return Outcome(
        "Acerbi-Székely Z2", 1 - float(ratios.sum()) / due, bootstrap_p_value(totals.astype(float), ratios.sum())
    )
