"""The experiments behind the lessons. Each is seeded, and knows the truth that it estimates."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

import numpy as np
from scipy.special import ndtr

from evt_core.backtest.capital import zone_starts
from evt_core.backtest.coverage import binomial_log_pmf, kupiec
from evt_core.backtest.record import Record
from evt_core.backtest.run import evaluate
from evt_core.common import SEED, Floats, Ints
from evt_core.data.describe import normal_log10_probability
from evt_core.data.series import Series
from evt_core.data.simulate import PARENTS, garch_volatility
from evt_core.forecast.engine import forecast
from evt_core.tails.distributions import Distribution
from evt_core.tails.estimation import ESTIMATORS, Fit, Method, fit_rows, fit_sample
from evt_core.tails.lmoments import l_moment_rows
from evt_core.tails.threshold import fit_over_threshold, gpd_risk, threshold_at_fraction

SAMPLES = 400
_TRADE_OFF_LEVEL = 0.999


def worst_days(losses: Floats, count: int, per_year: float) -> tuple[Ints, tuple[Floats, Floats, Floats]]:
    """The worst days, and log10 of the years to wait for each: if normal, by a fitted tail, and as observed."""
    tail = fit_over_threshold(losses, threshold_at_fraction(losses, min(max(0.1, 20 / len(losses)), 0.5)))
    days = np.argsort(-losses)[:count]
    chances = (
        normal_log10_probability(losses, losses[days]),
        np.log10(np.maximum(tail.probability(losses[days]), 1e-300)),
        np.log10(np.arange(1, len(days) + 1) / len(losses)),
    )
    normal, fitted, observed = (-chance - np.log10(per_year) for chance in chances)
    return days, (normal, fitted, observed)


@lru_cache(maxsize=256)
def maxima_of(parent: str, block: int) -> Fit:
    """The GEV fit to 2,000 block maxima. The maximum of m draws is the quantile at U^(1/m)."""
    uniform = np.random.default_rng(SEED).random(2000)
    return fit_sample(Method("gev", "ml"), PARENTS[parent].quantile(uniform ** (1 / block)))


@dataclass(frozen=True, eq=False)
class TradeOff:
    """VaR estimates by tail fraction (rows) and sample (columns)."""

    fractions: Floats
    estimates: Floats
    truth: float

    @property
    def errors(self) -> tuple[Floats, Floats, Floats]:
        """Bias, standard deviation and root mean squared error."""
        gaps = self.estimates - self.truth
        return gaps.mean(axis=1), gaps.std(axis=1), np.sqrt((gaps**2).mean(axis=1))


@lru_cache(maxsize=2)
def _sorted_samples(parent: str, size: int) -> Floats:
    # A quantile function keeps order, so it is tabulated once: the t's is too slow to call two million times.
    scores, grid = np.random.default_rng(SEED).standard_normal((SAMPLES, size)), np.linspace(-7, 7, 5601)
    return np.interp(-np.sort(scores, axis=1), grid, PARENTS[parent].quantile(ndtr(grid)))


@lru_cache(maxsize=2000)
def _var_estimates(parent: str, size: int, count: int) -> Floats:
    descending = _sorted_samples(parent, size)
    law = fit_rows(Method("gpd", "ml", excesses=True), descending[:, :count] - descending[:, count, None])
    return gpd_risk(descending[:, count], law.scale, law.shape, count / size, _TRADE_OFF_LEVEL)[0]


def threshold_trade_off(parent: str, size: int, fraction: float = 0.1) -> TradeOff:
    """Over a grid of fractions, which includes `fraction` if that leaves enough exceedances."""
    grid = np.geomspace(max(15, size // 200), size * 0.7, 20).astype(int)
    counts = np.union1d(grid, [max(round(fraction * size), grid[0])])
    estimates = np.array([_var_estimates(parent, size, count) for count in counts.tolist()])
    return TradeOff(counts / size, estimates, float(PARENTS[parent].quantile(_TRADE_OFF_LEVEL)))


@dataclass(frozen=True, eq=False)
class SmallSamples:
    """The shapes that each estimator finds, NaN where it finds none, and each sample's L-moment ratios."""

    shapes: dict[str, Floats]
    t3: Floats
    t4: Floats


def small_samples(shape: float, size: int) -> SmallSamples:
    uniform = np.sort(np.random.default_rng(SEED).random((SAMPLES, size)), axis=1)
    rows = Distribution("gev", 0.0, 1.0, shape).quantile(uniform)
    _, _, t3, t4 = l_moment_rows(rows, np.full(SAMPLES, size))
    return SmallSamples({name: fit_rows(Method("gev", name), rows).shape for name in ESTIMATORS}, t3, t4)


def clustered_series(alpha: float, level: float, seed: int) -> tuple[list[Record], Floats]:
    """A static and a conditional model on GARCH-t returns of persistence 0.99, and the true VaR."""
    parent = PARENTS["garch"]
    shocks = parent.draw(np.random.default_rng(seed), 3500)
    sigma = garch_volatility(shocks, 0.01, alpha, 0.99 - alpha)[:-1]
    series = Series("GARCH-t", "percent_log_returns", shocks * sigma)
    records = evaluate(series, forecast(series, ["pot", "garch-pot:refit=25"], [level])).records
    return list(records), sigma[1000:] * parent.quantile(level)


@dataclass(frozen=True, eq=False)
class Power:
    """For a 99% VaR whose true violation rate is each of `rates`: the chance that each rule catches it."""

    rates: Floats
    not_green: Floats
    red: Floats
    kupiec: Floats


def violation_chances(days: int, rate: float) -> tuple[Ints, Floats]:
    return np.arange(days + 1), np.exp(binomial_log_pmf(days, rate))


def power(days: int, rates: Floats) -> Power:
    """Exact, from the binomial law."""
    chances = np.array([violation_chances(days, rate)[1] for rate in rates])
    yellow, red = zone_starts(days)
    # Kupiec's test passes one run of counts, about the number that is due.
    due, passed = round(0.01 * days), np.zeros(days + 1, bool)
    for counts in (range(due, -1, -1), range(due, days + 1)):
        passed[list(takewhile(lambda count: not kupiec(count, days, 0.01).rejected, counts))] = True
    return Power(rates, chances[:, yellow:].sum(axis=1), chances[:, red:].sum(axis=1), chances @ ~passed)
