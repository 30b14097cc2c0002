"""How sure tomorrow's VaR and ES are: a bootstrap that refits both the filter and the tail."""

from collections.abc import Sequence

import numpy as np

from evt_core.data.kinds import loss_sign
from evt_core.forecast.model_state import ModelState
from evt_core.forecast.windows import Status, Windows
from evt_core.numerics.inference import SEED
from evt_core.tails.intervals import Interval
from evt_core.types import Floats, Ints
from evt_core.volatility.fits import RollingFits
from evt_core.volatility.kernel_fits import kernel_fits
from evt_core.volatility.range_filter import RangeFilter
from evt_core.volatility.recursion import Recursion

_RESAMPLES = 199
_FEWEST_RESAMPLES = 79
_RESAMPLED_VALUES = 1_000_000
"""A long window gets fewer resamples, so that together they hold about this many days at most."""
_TAIL_SHARE = 0.025
"""The share of the resamples that a 95% interval leaves out at each end."""
_MOST_FAILED_SHARE = 0.2
"""If more of the resamples fail, there is no interval."""


def _refitted_to_paths(state: ModelState, shocks: Floats) -> RollingFits:
    """Refit to each simulated path of the fitted filter, and run that fit over the real returns.

    This is Christoffersen and Gonçalves' bootstrap. A row of `shocks` drives each path.
    """
    fit = state.fit
    size = len(fit.returns)
    recursion = Recursion(fit)
    standard_shocks = (shocks - state.residuals.mean()) / state.residuals.std()
    paths = np.transpose([recursion.advance(day_shocks) for day_shocks in standard_shocks.T[-size:]])
    # The real returns follow the path, as the days that its one refit goes on to forecast.
    firsts = np.array([0])
    origins = np.array([size, 2 * size + 1])
    refits = [kernel_fits(np.append(path, fit.returns), firsts, origins, fit.spec, thorough=False) for path in paths]
    return RollingFits.last_of_each(refits)


def _refits(state: ModelState, days: Ints) -> RollingFits:
    """Refit the filter to each resample: a row of `days`, which count back from the last residual."""
    spec = state.member.filter
    size = len(state.residuals)
    shocks = state.residuals[::-1][days]
    if spec.reads_ranges:
        return RangeFilter(state.series.returns, state.series.ranges, spec).resampled(state.fit, size, shocks)
    if spec.estimated:
        return _refitted_to_paths(state, shocks)
    unknown = np.full(len(days), np.nan)
    return RollingFits(
        residuals=shocks[:, -size:],
        df=unknown,
        log_likelihood=unknown,
        mean=np.full(len(days), state.mean),
        sigma=np.full(len(days), state.sigma),
    )


def _resampled_risk(state: ModelState, days: Ints, level: float, sign: float) -> Floats:
    """Tomorrow's VaR and ES, as two rows with a column for each resample. NaN where a fit failed."""
    fits = _refits(state, days)
    window = state.window
    count = len(days)
    windows = Windows(
        residuals=fits.residuals,
        sign=sign,
        sizes=np.repeat(window.sizes, count),
        firsts=np.repeat(window.firsts, count),
        df=fits.df,
        standardised=window.standardised,
        lengths=np.repeat(window.lengths, count),
    )
    (risk,) = state.risks(windows, (level,))
    var_and_es = sign * fits.mean + fits.sigma * np.array([risk.var, risk.es])
    return np.where(risk.status < Status.FILTER, var_and_es, np.nan)


def _offsets(draws: Floats) -> Interval:
    """The middle 95% of the draws, as offsets from their median. Empty if too many failed, or if they do not vary."""
    failed = np.isnan(draws)
    if failed.mean() > _MOST_FAILED_SHARE:
        return Interval()
    ordered = np.sort(draws[~failed])
    rank = round(_TAIL_SHARE * (len(ordered) + 1)) - 1
    low, middle, high = ordered[[rank, len(ordered) // 2, -1 - rank]].tolist()
    return Interval(low - middle, high - middle) if low < high else Interval()


def next_day_offsets(states: Sequence[ModelState], level: float, tail: str) -> tuple[Interval, Interval]:
    """The intervals that hold 95% of the resamples' VaR and ES, as offsets from their median.

    There is none for a model that estimates nothing, nor for an order of GARCH that has no kernel to refit it with.
    """
    if any(state.member.filter.estimated and not state.member.filter.compiled for state in states):
        return Interval(), Interval()
    # Members share the resampled days, since their residuals are nearly the same numbers.
    length = max(len(state.fit.returns) for state in states)
    pool = min(len(state.residuals) for state in states)
    resamples = max(_FEWEST_RESAMPLES, min(_RESAMPLES, _RESAMPLED_VALUES // length))
    days = np.random.default_rng(SEED).integers(pool, size=(resamples, length))
    with np.errstate(all="ignore"):
        var, es = np.mean([_resampled_risk(state, days, level, loss_sign(tail)) for state in states], axis=0)
    return _offsets(var), _offsets(es)
