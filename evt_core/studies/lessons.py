"""The experiments behind the lessons. Each is seeded, and knows the truth that it estimates."""

from dataclasses import dataclass
from functools import lru_cache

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
from evt_core.tails.estimation import Fit, Method, fit_rows, fit_sample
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
from evt_core.text.names import ESTIMATORS
from evt_core.types import Bools, Floats, Ints

SAMPLES = 400
"""The samples that an experiment is repeated on."""
MAXIMA = 2000
"""The block maxima that a GEV is fitted to."""
TRADE_OFF_LEVEL = 0.999
CLUSTERED_DAYS = 3500
CLUSTERED_MODELS = ("pot", "garch-pot:refit=25")

_USUAL_FRACTION = 0.1
_LARGEST_FRACTION = 0.5
_FEWEST_TAIL_LOSSES = 20
_LEAST_CHANCE = 1e-300
"""The floor under a probability, which keeps its logarithm finite."""

# The true mean excess is an integral over rarity, which is -ln of the chance of exceeding a quantile.
_RAREST_INTEGRATED = 32
_RAREST_SHOWN = 12
_RARITY_POINTS = 6001
_CURVE_POINTS = 200

_SCORE_GRID = np.linspace(-7, 7, 5601)
"""The normal scores at which a parent's quantiles are tabulated."""
_FEWEST_TRADE_OFF_COUNT = 15
_MOST_DAYS_PER_EXCEEDANCE = 200
_LARGEST_TRADE_OFF_FRACTION = 0.7
_TRADE_OFF_POINTS = 20
_LARGEST_L_SKEWNESS = 0.99
"""The curves of the L-moment diagram are read no nearer than this to its edges at -1 and 1."""

_OMEGA = 0.01
_PERSISTENCE = 0.99
_WINDOW = 1000
"""The window of `CLUSTERED_MODELS`, after which their forecasts begin."""

PROMISED_RATE = 0.01
"""The violation rate of a 99% VaR."""
_WANTED_POWER = 0.8
_BACKTEST_LENGTHS = (*range(125, 2500, 125), *range(2500, 10_001, 500))
"""In days: by half-years up to ten years, and by two years up to 40."""


def usual_fraction(size: int) -> float:
    """Return the share of the losses to fit a tail to: a tenth, or more where a tenth is under 20 losses."""
    return min(max(_USUAL_FRACTION, _FEWEST_TAIL_LOSSES / size), _LARGEST_FRACTION)


def worst_days(losses: Floats, count: int, per_year: float) -> tuple[Ints, tuple[Floats, Floats, Floats]]:
    """Find the worst days, and log10 of the years to wait for each: if normal, by a fitted tail, and as observed."""
    tail = fit_over_threshold(losses, threshold_at_fraction(losses, usual_fraction(len(losses))))
    days = np.argsort(-losses)[:count]

    def log_years(log_chances: Floats) -> Floats:
        return -log_chances - np.log10(per_year)

    normal = log_years(normal_log10_probability(losses, losses[days]))
    fitted = log_years(np.log10(np.maximum(tail.probability(losses[days]), _LEAST_CHANCE)))
    observed = log_years(np.log10(np.arange(1, len(days) + 1) / len(losses)))
    return days, (normal, fitted, observed)


@lru_cache(maxsize=256)
def maxima_of(parent: str, block: int) -> Fit:
    """Fit a GEV to 2,000 block maxima of a parent law. The maximum of m draws is the quantile at U^(1/m)."""
    uniform = np.random.default_rng(SEED).random(MAXIMA)
    return fit_sample(Method("gev", "ml"), PARENTS[parent].quantile(uniform ** (1 / block)))


@lru_cache(maxsize=64)
def steady_shape(parent: str, block: int) -> float:
    """Return the shape that `maxima_of` finds without the luck of one sample, from evenly spaced quantiles."""
    chances = (np.arange(MAXIMA) + 0.5) / MAXIMA
    return fit_sample(Method("gev", "ml"), PARENTS[parent].quantile(chances ** (1 / block))).law.shape


@lru_cache(maxsize=8)
def true_mean_excess(parent: str) -> tuple[Floats, Floats]:
    """Return thresholds from a parent's median up, and the mean of the quantiles beyond each, less the threshold."""
    rarity = np.linspace(np.log(2), _RAREST_INTEGRATED, _RARITY_POINTS)
    quantiles = PARENTS[parent].quantile(-np.expm1(-rarity))
    chances = np.exp(-rarity)
    # Each integral runs from the far end down to its threshold.
    beyond = scipy.integrate.cumulative_simpson((quantiles * chances)[::-1], dx=rarity[1] - rarity[0], initial=0)[::-1]
    shown = rarity < _RAREST_SHOWN
    return quantiles[shown], (beyond / chances - quantiles)[shown]


@dataclass(frozen=True, eq=False)
class MeanExcess:
    """One sample's mean-residual-life plot, the GPD fitted above a threshold, and the parent's own curve."""

    curve: Curve
    tail: PeaksFit
    truth: Floats
    true_slope: float
    """The slope of the parent's curve, from the threshold to the end of the plot."""

    @property
    def slope(self) -> float:
        """The slope of the fitted GPD's mean excess."""
        return self.tail.shape / (1 - self.tail.shape)


def excess_count(size: int, fraction: float) -> int:
    """Return the number of exceedances for a fraction, held to enough for a fit and to the upper half."""
    return int(np.clip(round(fraction * size), 2 * FEWEST_EXTREMES, size // 2 - 1))


def mean_excess(parent: str, size: int, fraction: float, seed: int) -> MeanExcess:
    """Draw a sample from a parent law, and set its mean excess beside the true one."""
    losses = PARENTS[parent].draw(np.random.default_rng(seed), size)
    tail = fit_over_threshold(losses, threshold_at_count(losses, excess_count(size, fraction)))
    curve = mean_residual_life(losses, np.linspace(*threshold_range(losses), _CURVE_POINTS))
    thresholds, true_excess = true_mean_excess(parent)
    end = curve.x[-1]
    at_threshold, at_end = np.interp([tail.threshold, end], thresholds, true_excess)
    true_slope = float((at_end - at_threshold) / (end - tail.threshold))
    return MeanExcess(curve, tail, np.interp(curve.x, thresholds, true_excess), true_slope)


@dataclass(frozen=True, eq=False)
class TradeOff:
    """VaR estimates by tail fraction (rows) and sample (columns)."""

    fractions: Floats
    estimates: Floats
    truth: float

    @property
    def errors(self) -> tuple[Floats, Floats, Floats]:
        """The bias, the standard deviation and the root mean squared error at each fraction."""
        gaps = self.estimates - self.truth
        return gaps.mean(axis=1), gaps.std(axis=1), np.sqrt((gaps**2).mean(axis=1))


@lru_cache(maxsize=2)
def _sorted_samples(parent: str, size: int) -> Floats:
    """Draw samples from a parent law, one a row, each with its largest value first."""
    scores = np.random.default_rng(SEED).standard_normal((SAMPLES, size))
    # A quantile function keeps order, so it is tabulated once: the t's is too slow to call two million times.
    return np.interp(-np.sort(scores, axis=1), _SCORE_GRID, PARENTS[parent].quantile(ndtr(_SCORE_GRID)))


@lru_cache(maxsize=2000)
def _var_estimates(parent: str, size: int, count: int) -> Floats:
    """Estimate VaR in each sample, from a GPD fitted to its `count` largest values."""
    descending = _sorted_samples(parent, size)
    law = fit_rows(Method("gpd", "ml", excesses=True), descending[:, :count] - descending[:, count, None])
    return gpd_risk(descending[:, count], law.scale, law.shape, count / size, TRADE_OFF_LEVEL)[0]


def trade_off_count(size: int, fraction: float) -> int:
    """Return the number of exceedances for a fraction, raised where that would be too few."""
    return max(round(fraction * size), _FEWEST_TRADE_OFF_COUNT, size // _MOST_DAYS_PER_EXCEEDANCE)


def threshold_trade_off(parent: str, size: int, fraction: float = _USUAL_FRACTION) -> TradeOff:
    """Estimate VaR over a grid of tail fractions, which includes `fraction` if that leaves enough exceedances."""
    grid = np.geomspace(trade_off_count(size, 0), size * _LARGEST_TRADE_OFF_FRACTION, _TRADE_OFF_POINTS).astype(int)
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
        """The share of the samples that lie nearer the GEV's curve in the L-moment diagram than any other."""
        t3 = np.clip(self.t3, -_LARGEST_L_SKEWNESS, _LARGEST_L_SKEWNESS)
        gaps = [np.abs(curve(t3) - self.t4) for curve in CURVES.values()]
        return float(np.mean(np.argmin(gaps, axis=0) == list(CURVES).index("GEV")))


def small_samples(shape: float, size: int) -> SmallSamples:
    """Draw small samples from a GEV of a known shape, and estimate that shape in each way."""
    uniform = np.sort(np.random.default_rng(SEED).random((SAMPLES, size)), axis=1)
    rows = Distribution("gev", 0.0, 1.0, shape).quantile(uniform)
    _, _, t3, t4 = l_moment_rows(rows, np.full(SAMPLES, size))
    shapes = {name: fit_rows(Method("gev", name), rows).shape for name in ESTIMATORS}
    return SmallSamples(shapes, t3, t4, truth=shape)


def clustered_series(alpha: float, level: float, seed: int) -> tuple[list[Record], Floats]:
    """Backtest a static and a conditional model on GARCH-t returns of persistence 0.99. Also returns the true VaR."""
    parent = PARENTS["garch"]
    shocks = parent.draw(np.random.default_rng(seed), CLUSTERED_DAYS)
    sigma = garch_volatility(shocks, omega=_OMEGA, alpha=alpha, beta=_PERSISTENCE - alpha)[:-1]
    series = Series("GARCH-t", "percent_log_returns", shocks * sigma)
    records = evaluate(series, forecast(series, CLUSTERED_MODELS, [level])).records
    return list(records), sigma[_WINDOW:] * parent.quantile(level)


@dataclass(frozen=True, eq=False)
class Power:
    """The chance that each rule catches a 99% VaR whose true violation rate is each of `rates`."""

    rates: Floats
    not_green: Floats
    red: Floats
    kupiec: Floats


def violation_chances(days: int, rate: float) -> tuple[Ints, Floats]:
    """Return every possible count of violations, and its probability."""
    return np.arange(days + 1), np.exp(binomial_log_pmf(days, rate))


def _kupiec_rejects(days: int) -> Bools:
    """For each count of a 99% VaR's violations, whether Kupiec's test rejects it."""
    # The test passes one run of counts, about the number that is due, so only that run is tried.
    due = round(PROMISED_RATE * days)
    rejects = np.ones(days + 1, bool)
    for counts in (range(due, -1, -1), range(due, days + 1)):
        for count in counts:
            if kupiec(count, days, PROMISED_RATE).rejected:
                break
            rejects[count] = False
    return rejects


def power(days: int, rates: Floats) -> Power:
    """Compute the power of the traffic light and of Kupiec's test over so many days, exactly, from the binomial law."""
    chances = np.array([violation_chances(days, rate)[1] for rate in rates])
    yellow, red = zone_starts(days)
    return Power(
        rates,
        not_green=chances[:, yellow:].sum(axis=1),
        red=chances[:, red:].sum(axis=1),
        kupiec=chances @ _kupiec_rejects(days),
    )


@lru_cache(maxsize=64)
def days_to_catch(rate: float) -> float:
    """Find the first length, on a grid of up to 40 years, at which Kupiec's test rejects a rate four times in five."""
    for days in _BACKTEST_LENGTHS:
        if power(days, np.array([rate])).kupiec[0] >= _WANTED_POWER:
            return days
    return np.inf
