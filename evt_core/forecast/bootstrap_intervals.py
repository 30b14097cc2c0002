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
_FEWEST = 79
_RESAMPLED_VALUES = 1_000_000


def _refitted_to_paths(state: ModelState, shocks: Floats) -> RollingFits:
    """Christoffersen and Gonçalves: refit to a path of the fitted filter, and run that fit over the real returns."""
    fit, recursion = state.fit, Recursion(state.fit)
    size, shocks = len(fit.returns), (shocks - state.residuals.mean()) / state.residuals.std()
    paths = np.transpose([recursion.advance(column) for column in shocks.T[-size:]])
    first, origins = np.array([0]), np.array([size, 2 * size + 1])
    refits = [kernel_fits(np.append(path, fit.returns), first, origins, fit.spec, thorough=False) for path in paths]
    return RollingFits.last_of_each(refits)


def _refits(state: ModelState, days: Ints) -> RollingFits:
    """One for each row of `days`, which count back from the last residual."""
    spec, size, unknown = state.member.filter, len(state.residuals), np.full(len(days), np.nan)
    shocks = state.residuals[::-1][days]
    if spec.reads_ranges:
        return RangeFilter(state.series.returns, state.series.ranges, spec).resampled(state.fit, size, shocks)
    if spec.estimated:
        return _refitted_to_paths(state, shocks)
    return RollingFits(
        shocks[:, -size:], unknown, unknown, np.full(len(days), state.mean), np.full(len(days), state.sigma)
    )


def _draws(state: ModelState, days: Ints, level: float, sign: float) -> Floats:
    fits, one, each = _refits(state, days), state.window, np.ones(len(days), np.int64)
    windows = Windows(
        fits.residuals, sign, one.sizes * each, one.firsts * each, fits.df, one.standardised, one.lengths * each
    )
    risk = state.risks(windows, (level,))[0]
    return np.where(risk.status < Status.FILTER, sign * fits.mean + fits.sigma * np.array([risk.var, risk.es]), np.nan)


def _offsets(draws: Floats) -> Interval:
    if np.isnan(draws).mean() > 0.2:
        return Interval()
    ordered = np.sort(draws[~np.isnan(draws)])
    rank = round(0.025 * (len(ordered) + 1)) - 1
    low, middle, high = ordered[[rank, len(ordered) // 2, -1 - rank]].tolist()
    return Interval(low - middle, high - middle) if low < high else Interval()


def next_day_offsets(members: Sequence[ModelState], level: float, tail: str) -> tuple[Interval, Interval]:
    """95% of the resamples' VaR and ES, as offsets from their median.

    There is none for a model that estimates nothing, nor for an order of GARCH that has no kernel to refit it with.
    """
    if any(one.member.filter.estimated and not one.member.filter.compiled for one in members):
        return Interval(), Interval()
    # Members share the resampled days, since their residuals are nearly the same numbers.
    length, pool = max(len(one.fit.returns) for one in members), min(len(one.residuals) for one in members)
    rows = max(_FEWEST, min(_RESAMPLES, _RESAMPLED_VALUES // length))
    days = np.random.default_rng(SEED).integers(pool, size=(rows, length))
    with np.errstate(all="ignore"):
        var, es = np.mean([_draws(one, days, level, loss_sign(tail)) for one in members], axis=0)
    return _offsets(var), _offsets(es)
