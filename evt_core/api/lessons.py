"""The eight lessons: for each, a function that runs its experiment and a result that holds what it found.

They serve the dashboard, and are not exported. Shares are given in percent, as the lessons' sliders give them.
The experiments' seed and sizes are passed on from here, for the code that a lesson shows.
"""

from dataclasses import dataclass

import numpy as np

from evt_core.backtest.capital import zone_starts
from evt_core.backtest.record import Record
from evt_core.data.series import Series
from evt_core.data.simulate import PARENTS, Parent
from evt_core.numerics.inference import SEED
from evt_core.runtime.hooks import GARCH_KERNELS, announce_kernels
from evt_core.studies import lessons as experiments
from evt_core.studies.lessons import (
    CLUSTERED_DAYS,
    CLUSTERED_MODELS,
    MAXIMA,
    PROMISED_RATE,
    SAMPLES,
    TRADE_OFF_LEVEL,
    MeanExcess,
    Power,
    SmallSamples,
    TradeOff,
    excess_count,
    trade_off_count,
    usual_fraction,
)
from evt_core.tails.distributions import Distribution
from evt_core.tails.estimation import Fit
from evt_core.tails.lmoment_diagram import CURVES
from evt_core.tails.lmoments import gev_l_skewness
from evt_core.types import Floats, Ints

__all__ = [
    "CLUSTERED_DAYS",
    "CLUSTERED_MODELS",
    "MAXIMA",
    "PROMISED_RATE",
    "SAMPLES",
    "SEED",
    "TRADE_OFF_LEVEL",
    "ClusteringLesson",
    "EstimatorsLesson",
    "ExcessLesson",
    "MaximaLesson",
    "NormalLesson",
    "PowerLesson",
    "ShapeLesson",
    "ThresholdLesson",
    "clustering_lesson",
    "estimators_lesson",
    "excess_count",
    "excess_lesson",
    "maxima_lesson",
    "normal_lesson",
    "power_lesson",
    "shape_lesson",
    "threshold_lesson",
    "trade_off_count",
    "usual_fraction",
    "zone_starts",
]

_BLOCK_LENGTHS = (1, 2, 5, 10, 20, 50, 100, 250)
"""The lengths at which the shape is followed towards its limit."""
_SHAPE_LEVEL = 0.999
"""The level of the VaR and ES by which shapes are compared."""
_FRACTION_SLACK = 0.001
"""A tail fraction that is within this of the one asked for counts as that one."""
_CURVE_RATES = np.linspace(0.005, 0.05, 46)
"""The true violation rates that the power curves run through."""


@dataclass(frozen=True, eq=False, kw_only=True)
class NormalLesson:
    """A series' worst losses, the largest first, and how long each should take to come. Waits are in log10 years."""

    series: Series
    tail: str
    days: np.ndarray
    losses: Floats
    """As they are fitted: for prices, log losses."""
    plain_losses: Floats
    """As a holder would count them."""
    normal_waits: Floats
    fitted_waits: Floats
    observed_waits: Floats
    worst_score: float
    """How many standard deviations the worst loss lies above the mean."""

    @property
    def normal_error(self) -> float:
        """The widest gap between the normal's wait and the observed one, in powers of ten."""
        return float(np.abs(self.normal_waits - self.observed_waits).max())

    @property
    def fitted_error(self) -> float:
        """The widest gap between the fitted tail's wait and the observed one, in powers of ten."""
        return float(np.abs(self.fitted_waits - self.observed_waits).max())


def normal_lesson(series: Series, *, tail: str, count: int) -> NormalLesson:
    """Ask how long a normal law, and a fitted tail, would wait for each of the `count` worst losses."""
    losses = series.losses(tail)
    worst, (normal, fitted, observed) = experiments.worst_days(losses, count, series.frequency.per_year)
    return NormalLesson(
        series=series,
        tail=tail,
        days=series.days[worst],
        losses=losses[worst],
        plain_losses=series.plain(losses[worst], tail),
        normal_waits=normal,
        fitted_waits=fitted,
        observed_waits=observed,
        worst_score=float((losses.max() - losses.mean()) / losses.std(ddof=1)),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class MaximaLesson:
    """A GEV fitted to one sample of block maxima, and the shape that longer and longer blocks would give."""

    parent: Parent
    block: int
    fit: Fit
    block_lengths: tuple[int, ...]
    steady_shapes: tuple[float, ...]
    """The shape at each of `block_lengths`, without the luck of a sample."""


def maxima_lesson(parent: str, *, block: int) -> MaximaLesson:
    """Fit a GEV to the worst of each `block` draws from a parent law."""
    return MaximaLesson(
        parent=PARENTS[parent],
        block=block,
        fit=experiments.maxima_of(parent, block),
        block_lengths=_BLOCK_LENGTHS,
        steady_shapes=tuple(experiments.steady_shape(parent, length) for length in _BLOCK_LENGTHS),
    )


@dataclass(frozen=True, kw_only=True)
class ShapeLesson:
    """The 99.9% VaR and ES of a GPD of scale 1, beside the VaR of the exponential, whose shape is 0."""

    shape: float
    var: float
    es: float
    exponential_var: float


def shape_lesson(shape: float) -> ShapeLesson:
    """Work out what a shape does to the far tail of a GPD."""
    law = Distribution("gpd", 0.0, 1.0, shape)
    exponential = Distribution("gpd", 0.0, 1.0, 0.0)
    return ShapeLesson(
        shape=shape,
        var=float(law.quantile(_SHAPE_LEVEL)),
        es=float(law.mean_quantile(_SHAPE_LEVEL)),
        exponential_var=float(exponential.quantile(_SHAPE_LEVEL)),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class ExcessLesson:
    """One sample's mean excess, beside that of the law that it was drawn from."""

    parent: Parent
    mean_excess: MeanExcess
    fraction_raised: bool
    """Whether the share that was asked for left too few exceedances, so that more were fitted."""

    @property
    def limit_slope(self) -> float:
        """The slope that the parent's mean excess has far out."""
        return self.parent.shape / (1 - self.parent.shape)


def excess_lesson(parent: str, *, days: int, tail_percent: float, seed: int) -> ExcessLesson:
    """Draw a sample from a parent law, and fit a GPD to its largest `tail_percent`."""
    fraction = tail_percent / 100
    mean_excess = experiments.mean_excess(parent, days, fraction, seed)
    return ExcessLesson(
        parent=PARENTS[parent],
        mean_excess=mean_excess,
        fraction_raised=mean_excess.tail.exceedances > round(fraction * days),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class ThresholdLesson:
    """The error of 99.9% VaR over many samples, at each of a range of thresholds."""

    trade_off: TradeOff
    chosen: int
    """The index of the tail fraction that is nearest the one asked for."""
    fraction_raised: bool
    """Whether the share that was asked for is under the least that so few days allow."""


def threshold_lesson(parent: str, *, days: int, tail_percent: float) -> ThresholdLesson:
    """Estimate VaR in many samples of a parent law, from their largest `tail_percent` and from other shares."""
    fraction = tail_percent / 100
    trade_off = experiments.threshold_trade_off(parent, days, fraction)
    return ThresholdLesson(
        trade_off=trade_off,
        chosen=int(np.abs(100 * trade_off.fractions - tail_percent).argmin()),
        fraction_raised=bool(trade_off.fractions[0] > fraction + _FRACTION_SLACK),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class EstimatorsLesson:
    """What each estimator makes of many small samples of one GEV."""

    size: int
    samples: SmallSamples
    true_ratios: tuple[float, float]
    """The L-skewness and L-kurtosis of the GEV itself."""

    @property
    def failed_fits(self) -> int:
        """The number of samples in which maximum likelihood found no fit."""
        return int(np.isnan(self.samples.shapes["ml"]).sum())


def estimators_lesson(shape: float, *, size: int) -> EstimatorsLesson:
    """Estimate a GEV's known shape from samples of `size` maxima, by L-moments and by maximum likelihood."""
    l_skewness = np.array(gev_l_skewness(shape))
    return EstimatorsLesson(
        size=size,
        samples=experiments.small_samples(shape, size),
        true_ratios=(float(l_skewness), float(CURVES["GEV"](l_skewness))),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class ClusteringLesson:
    """The records of a static and a conditional model on returns whose true VaR is known."""

    alpha: float
    static: Record
    conditional: Record
    true_var: Floats

    def mean_error(self, record: Record) -> float:
        """Give the mean distance of a record's VaR from the true one."""
        return float(np.nanmean(np.abs(record.var - self.true_var)))


def clustering_lesson(alpha: float, *, level: float, seed: int) -> ClusteringLesson:
    """Backtest both models on GARCH returns whose variance reacts to a shock by `alpha`."""
    announce_kernels(GARCH_KERNELS)
    (static, conditional), true_var = experiments.clustered_series(alpha, level, seed)
    return ClusteringLesson(alpha=alpha, static=static, conditional=conditional, true_var=true_var)


@dataclass(frozen=True, eq=False, kw_only=True)
class PowerLesson:
    """What a backtest of `days` can tell of a wrong 99% VaR, which is really broken at `rate`, and of a true one."""

    days: int
    rate: float
    counts: Ints
    """Every possible number of violations."""
    true_chances: Floats
    """The chance of each of `counts` for the true VaR."""
    wrong_chances: Floats
    """The chance of each of `counts` for the wrong VaR."""
    stays_green: float
    """The chance that the wrong VaR's traffic light is green."""
    passes_kupiec: float
    """The chance that the wrong VaR passes Kupiec's test."""
    false_alarm: float
    """The chance that the true VaR's traffic light is not green."""
    curves: Power
    days_to_catch: float
    """The days in which Kupiec's test rejects the wrong VaR four times in five. Infinite if 40 years are too few."""

    @property
    def overlap(self) -> float:
        """The probability that the two laws of the count have in common."""
        return float(np.minimum(self.true_chances, self.wrong_chances).sum())


def power_lesson(days: int, *, rate_percent: float) -> PowerLesson:
    """Work out how likely a backtest is to catch a 99% VaR that is really broken on `rate_percent` of days."""
    rate = rate_percent / 100
    counts, true_chances = experiments.violation_chances(days, PROMISED_RATE)
    _, wrong_chances = experiments.violation_chances(days, rate)
    caught = experiments.power(days, np.array([rate, PROMISED_RATE]))
    wrong_not_green, true_not_green = caught.not_green
    return PowerLesson(
        days=days,
        rate=rate,
        counts=counts,
        true_chances=true_chances,
        wrong_chances=wrong_chances,
        stays_green=float(1 - wrong_not_green),
        passes_kupiec=float(1 - caught.kupiec[0]),
        false_alarm=float(true_not_green),
        curves=experiments.power(days, _CURVE_RATES),
        days_to_catch=experiments.days_to_catch(rate),
    )
