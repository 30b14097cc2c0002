"""Beyond tomorrow's point forecast: risk over several days, and how sure tomorrow's figure is."""

from dataclasses import dataclass

import numpy as np

from evt_core import limits
from evt_core.common import SEED, Floats, InputError, Progress, loss_sign, no_progress
from evt_core.forecast.spec import TAILS, Member, Model
from evt_core.forecast.windows import Status, Windows
from evt_core.tails.intervals import Interval
from evt_core.tails.order_statistics import empirical_risk
from evt_core.tails.threshold import fit_over_threshold, threshold_at_fraction
from evt_core.volatility.filters import Filter
from evt_core.volatility.single import FilterFit, Recursion, fit_filter

PATHS = 100_000
_RESAMPLES = 499
_RESAMPLED_VALUES = 5_000_000


@dataclass(frozen=True)
class HorizonRisk:
    """VaR and ES of the loss summed over `days`, and the one-day figures scaled by its square root."""

    days: int
    var: float
    es: float
    root_var: float
    root_es: float


def _unfiltered(returns: Floats) -> FilterFit:
    return FilterFit(Filter("none"), returns, np.ones(len(returns)), returns, {"omega": 1.0}, {}, np.nan)


def latest_fit(returns: Floats, member: Member) -> FilterFit:
    """The member's filter on the window that ends with the last return."""
    window = returns if member.schedule.expanding else returns[-member.schedule.window :]
    return _unfiltered(window) if member.filter.kind == "none" else fit_filter(window, member.filter, with_errors=False)


def _residual_quantiles(residuals: Floats) -> Floats:
    """`PATHS` evenly spaced quantiles of a law with the empirical centre and a GPD for each outer tenth."""
    probabilities = (np.arange(PATHS) + 0.5) / PATHS
    quantiles = np.quantile(residuals, probabilities)
    for sign, outward in ((1.0, 1 - probabilities), (-1.0, probabilities)):
        losses = sign * residuals
        try:
            tail = fit_over_threshold(losses, threshold_at_fraction(losses, 0.1))
        except InputError:
            continue  # too few values for a GPD, so this tail stays empirical
        beyond = outward < tail.rate
        quantiles[beyond] = sign * tail.return_level(1 / outward[beyond])
    return quantiles


def horizon_risk(
    fit: FilterFit, days: int, level: float, tail: str = "lower", progress: Progress = no_progress
) -> list[HorizonRisk]:
    """For each horizon from 1 to `days`, by simulating the filter. Each day uses every quantile once, shuffled."""
    generator, sign = np.random.default_rng(SEED), loss_sign(tail)
    residuals, recursion = _residual_quantiles(fit.residuals), Recursion(fit)
    losses, risks, deepest = np.zeros(PATHS), [], int(PATHS * (1 - level)) + 2
    for day in range(1, limits.HORIZON.check(days) + 1):
        losses += sign * recursion.advance(generator.permutation(residuals))
        worst = np.partition(-losses, deepest)[: deepest + 1]
        var, es = empirical_risk(-np.sort(worst)[None, :], np.array([PATHS]), level)
        progress(day / days)
        risks.append((day, float(var[0]), float(es[0])))
    return [HorizonRisk(day, var, es, risks[0][1] * day**0.5, risks[0][2] * day**0.5) for day, var, es in risks]


def next_day_spread(model: Model, fits: list[FilterFit], level: float, tail: str) -> tuple[Interval, Interval]:
    """95% of tomorrow's VaR and ES over resamples of the window's residuals, as offsets from the resamples' median.

    The filter is held as fitted, so this is the uncertainty of the tail alone. A normal tail on a filter has none.
    """
    sign, draws = loss_sign(tail), []
    for member, fit in zip(model.members, fits, strict=True):
        size = len(fit.residuals)
        rows = max(99, min(_RESAMPLES, _RESAMPLED_VALUES // size))
        # Members share the resampled days, since their residuals are nearly the same numbers.
        days = (np.random.default_rng(SEED).random((rows, len(fit.returns)))[:, :size] * size).astype(int)
        each = np.ones(rows, np.int64)
        standardised = member.filter.kind != "none"
        windows = Windows(
            fit.residuals[days],
            sign,
            size * each,
            0 * each,
            np.full(rows, np.nan),
            standardised,
            len(fit.returns) * each,
        )
        with np.errstate(all="ignore"):
            risk = TAILS[member.tail].estimate(windows, member.options, (level,))[0]
        draws.append(np.where(risk.status < Status.FILTER, [risk.var, risk.es], np.nan) * Recursion(fit).sigma)
    rows = min(draw.shape[1] for draw in draws)
    var, es = np.mean([draw[:, :rows] for draw in draws], axis=0)
    return _spread(var), _spread(es)


def _spread(draws: Floats) -> Interval:
    draws = draws[~np.isnan(draws)]
    if len(draws) < 50:
        return Interval()
    low, middle, high = np.quantile(draws, [0.025, 0.5, 0.975], method="inverted_cdf").tolist()
    return Interval(low - middle, high - middle) if low < high else Interval()
