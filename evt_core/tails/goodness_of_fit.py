"""The Anderson-Darling test of a fitted law, with a parametric-bootstrap p-value."""

import numpy as np

from evt_core.numerics.inference import SEED, Outcome, bootstrap_p_value
from evt_core.tails.distributions import Distribution
from evt_core.tails.estimation import Fit
from evt_core.text.wording import counted
from evt_core.types import Floats

_LOG_FLOOR = -40.0
"""Stands in for ln 0, so that samples which leave the fitted support can still be ranked against each other."""


def _statistics(law: Distribution, ascending: Floats, drop_lowest: bool) -> Floats:
    """A^2 = -n - (1/n) sum (2i - 1)(ln F_(i) + ln(1 - F_(n+1-i))), along the last axis."""
    if drop_lowest:
        ascending = ascending[..., 1:]
    log_cdf, log_sf = law.log_cdf_and_sf(ascending)
    size = log_cdf.shape[-1]
    terms = np.maximum(log_cdf, _LOG_FLOOR) + np.maximum(log_sf[..., ::-1], _LOG_FLOOR)
    return -size - (terms * (2 * np.arange(size) + 1)).sum(axis=-1) / size


def anderson_darling(fit: Fit, resamples: int = 999, seed: int = SEED) -> Outcome:
    """Test the fit. Every resample is refitted with the same estimator, since the parameters were estimated too."""
    # A law that starts at the lowest value gives it F = 0, whatever the fit is like.
    drop_lowest = fit.method.starts_at_minimum
    observed = float(_statistics(fit.law, fit.sample, drop_lowest))
    batches = fit.simulate(resamples, seed)
    simulated = np.hstack([_statistics(laws.columns(), rows, drop_lowest) for rows, laws in batches])
    p_value = bootstrap_p_value(simulated[np.isfinite(simulated)], observed)
    if outside := fit.outside_support:
        note = f"{counted(outside, 'value')} outside the fitted support, so the statistic is infinite."
        return Outcome("Anderson-Darling", np.inf, p_value, note)
    return Outcome("Anderson-Darling", observed, p_value)
