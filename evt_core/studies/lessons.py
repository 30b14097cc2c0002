"""The experiments behind the lessons. Each is seeded, and knows the truth that it estimates."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile

import numpy as np
import scipy
from scipy.special import ndtr

from evt_core.backtest.capital import zone_starts
from evt_core.backtest.coverage import binomial_log_pmf, kupiec
from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.record import Record
from evt_core.data.describe import normal_log10_probability
from evt_core.data.series import Series
from evt_core.data.simulate import PARENTS, garch_volatility
from evt_core.forecast.engine import forecast
from evt_core.limits import FEWEST_EXTREMES
from evt_core.numerics.inference import SEED
from evt_core.tails.distributions import Distribution
from evt_core.tails.estimation import ESTIMATORS, Fit, Method, fit_rows, fit_sample
from evt_core.tails.lmoment_diagram import CURVES
from evt_core.tails.lmoments import l_moment_rows
from evt_core.tails.peaks import (
    PeaksFit,
    fit_over_threshold,
    gpd_risk,
    threshold_at_count,
    threshold_at_fraction,
)
from evt_core.tails.threshold_curves import Curve, mean_residual_life, threshold_range
from evt_core.types import Floats, Ints

SAMPLES = 400
MAXIMA = 2000
TRADE_OFF_LEVEL = 0.999
CLUSTERED_DAYS, CLUSTERED_MODELS = 3500, ("pot", "garch-pot:refit=25")


def usual_fraction(size: int) -> float:
    """A tenth, or more of a series so short that a tenth is under 20 losses."""
    return min(max(0.1, 20 / size), 0.5)


def worst_days(losses: Floats, count: int, per_year: float) -> tuple[Ints, tuple[Floats, Floats, Floats]]:
    """The worst days, and log10 of the years to wait for each: if normal, by a fitted tail, and as observed."""
    tail = fit_over_threshold(losses, threshold_at_fraction(losses, usual_fraction(len(losses))))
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
    uniform = np.random.default_rng(SEED).random(MAXIMA)
    return fit_sample(Method("gev", "ml"), PARENTS[parent].quantile(uniform ** (1 / block)))


@lru_cache(maxsize=64)
def steady_shape(parent: str, block: int) -> float:
    """What `maxima_of` finds without the luck of one sample: the fit to evenly spaced quantiles of the maximum."""
    chances = (np.arange(MAXIMA) + 0.5) / MAXIMA
    return fit_sample(Method("gev", "ml"), PARENTS[parent].quantile(chances ** (1 / block))).law.shape


@lru_cache(maxsize=8)
def true_mean_excess(parent: str) -> tuple[Floats, Floats]:
    """Thresholds from the median up, and the mean of the quantiles beyond each, less the threshold."""
    rarity = np.linspace(np.log(2), 32, 6001)
    quantiles, weights = PARENTS[parent].quantile(-np.expm1(-rarity)), np.exp(-rarity)
    beyond = scipy.integrate.cumulative_simpson((quantiles * weights)[::-1], dx=rarity[1] - rarity[0], initial=0)[::-1]
    kept = rarity < 12
    return quantiles[kept], (beyond / weights - quantiles)[kept]


@dataclass(frozen=True, eq=False)
class MeanExcess:
    """One sample's mean-residual-life plot, the GPD fitted above a threshold, and the parent's own curve."""

    curve: Curve
    tail: PeaksFit
    truth: Floats
    true_slope: float
    """From the threshold to the end of the plot."""

    @property
    def slope(self) -> float:
        return self.tail.shape / (1 - self.tail.shape)


def excess_count(size: int, fraction: float) -> int:
    """Held to one that leaves enough to fit, and to the upper half."""
    return int(np.clip(round(fraction * size), 2 * FEWEST_EXTREMES, size // 2 - 1))


def mean_excess(parent: str, size: int, fraction: float, seed: int) -> MeanExcess:
    losses = PARENTS[parent].draw(np.random.default_rng(seed), size)
    tail = fit_over_threshold(losses, threshold_at_count(losses, excess_count(size, fraction)))
    curve = mean_residual_life(losses, np.linspace(*threshold_range(losses), 200))
    low, high = np.interp([tail.threshold, curve.x[-1]], *true_mean_excess(parent))
    truth = np.interp(curve.x, *true_mean_excess(parent))
    return MeanExcess(curve, tail, truth, float((high - low) / (curve.x[-1] - tail.threshold)))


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
    return gpd_risk(descending[:, count], law.scale, law.shape, count / size, TRADE_OFF_LEVEL)[0]


def trade_off_count(size: int, fraction: float) -> int:
    """Held to one that leaves enough exceedances."""
    return max(round(fraction * size), 15, size // 200)


def threshold_trade_off(parent: str, size: int, fraction: float = 0.1) -> TradeOff:
    """Over a grid of fractions, which includes `fraction` if that leaves enough exceedances."""
    grid = np.geomspace(trade_off_count(size, 0), size * 0.7, 20).astype(int)
    counts = np.union1d(grid, [trade_off_count(size, fraction)])
    estimates = np.array([_var_estimates(parent, size, count) for count in counts.tolist()])
    return TradeOff(counts / size, estimates, float(PARENTS[parent].quantile(TRADE_OFF_LEVEL)))


@dataclass(frozen=True, eq=False)
class SmallSamples:
    """The shapes that each estimator finds, NaN where it finds none, and each sample's L-moment ratios."""

    shapes: dict[str, Floats]
    t3: Floats
    t4: Floats
    truth: float

    @property
    def errors(self) -> dict[str, float]:
        """The root mean squared error of each estimator."""
        return {name: float(np.sqrt(np.nanmean((shapes - self.truth) ** 2))) for name, shapes in self.shapes.items()}

    @property
    def nearest_gev(self) -> float:
        """The share of the samples that lie nearer its curve than any other."""
        gaps = [np.abs(curve(np.clip(self.t3, -0.99, 0.99)) - self.t4) for curve in CURVES.values()]
        return float(np.mean(np.argmin(gaps, axis=0) == list(CURVES).index("GEV")))


def small_samples(shape: float, size: int) -> SmallSamples:
    uniform = np.sort(np.random.default_rng(SEED).random((SAMPLES, size)), axis=1)
    rows = Distribution("gev", 0.0, 1.0, shape).quantile(uniform)
    _, _, t3, t4 = l_moment_rows(rows, np.full(SAMPLES, size))
    return SmallSamples({name: fit_rows(Method("gev", name), rows).shape for name in ESTIMATORS}, t3, t4, shape)


def clustered_series(alpha: float, level: float, seed: int) -> tuple[list[Record], Floats]:
    """A static and a conditional model on GARCH-t returns of persistence 0.99, and the true VaR."""
    parent = PARENTS["garch"]
    shocks = parent.draw(np.random.default_rng(seed), CLUSTERED_DAYS)
    sigma = garch_volatility(shocks, 0.01, alpha, 0.99 - alpha)[:-1]
    series = Series("GARCH-t", "percent_log_returns", shocks * sigma)
    records = evaluate(series, forecast(series, CLUSTERED_MODELS, [level])).records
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


@lru_cache(maxsize=64)
def days_to_catch(rate: float) -> float:
    """The first length on a grid of up to 40 years at which Kupiec's test rejects this rate four times in five."""
    lengths = (*range(125, 2500, 125), *range(2500, 10_001, 500))
    return next((days for days in lengths if power(days, np.array([rate])).kupiec[0] >= 0.8), np.inf)
