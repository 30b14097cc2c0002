"""Peaks over a threshold: the GPD fit, and the risk figures that follow from it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from evt_core import limits
from evt_core.errors import InputError, as_numbers
from evt_core.tails.clustering import cluster_peaks
from evt_core.tails.distributions import mean_stretch, stretch
from evt_core.tails.estimation import Method, fit_sample
from evt_core.tails.order_statistics import empirical_risk, tail_count
from evt_core.tails.tail_fit import TailFit
from evt_core.text.wording import counted, percent
from evt_core.types import Floats, Numeric


def gpd_risk(
    threshold: Numeric, scale: Numeric, shape: Numeric, rate: Numeric, level: Numeric
) -> tuple[Numeric, Numeric]:
    """VaR = u + sigma ((p/zeta)^-xi - 1)/xi and ES = (VaR + sigma - xi u)/(1 - xi), with zeta the exceedance rate."""
    reduced = np.log(rate / (1 - level))
    return threshold + scale * stretch(shape, reduced), threshold + scale * mean_stretch(np.asarray(shape), reduced)


def below_threshold(rate: Numeric, level: float) -> Numeric:
    """Whether the level's quantile lies under the threshold, where the GPD says nothing."""
    return 1 - level > rate * (1 + 1e-9)


def threshold_at_count(losses: Floats, count: int) -> float:
    """The loss that has `count` others ahead of it."""
    if count >= len(losses):
        raise InputError(f"There are only {len(losses):,} losses, so {count:,} of them cannot be exceedances.")
    return float(-np.partition(-losses, count)[count])


def threshold_at_fraction(losses: Floats, fraction: float) -> float:
    return threshold_at_count(losses, int(tail_count(limits.FRACTION.check(fraction), len(losses))))


def normal_threshold(mean: Numeric, sd: Numeric, fraction: float) -> Numeric:
    """The loss that a normal law would exceed on `fraction` of days."""
    return mean + ndtri(1 - fraction) * sd


@dataclass(frozen=True, eq=False, repr=False)
class PeaksFit(TailFit):
    """A GPD over a threshold. With `run` above 0 it is fitted to the peaks of clusters only."""

    threshold: float
    descending: Floats
    exceedances: int
    run: int = 0

    @property
    def location(self) -> float:
        return self.threshold

    @property
    def rate(self) -> float:
        return self.exceedances / len(self.descending)

    @property
    def event_rate(self) -> float:
        """Fitted events a day: exceedances, or clusters after declustering."""
        return len(self.fit.sample) / len(self.descending)

    def _risk(self, level: float) -> tuple[float, float]:
        if below_threshold(self.rate, level):
            var, es = empirical_risk(self.descending[None, :], np.array([len(self.descending)]), level)
            return float(var[0]), float(es[0])
        var, es = gpd_risk(self.threshold, self.scale, self.shape, self.rate, level)
        return float(var), float(es)

    def _var(self, level: float) -> float:
        return self._risk(level)[0]

    def _es(self, level: float) -> float:
        return self._risk(level)[1]

    def _fitted(self) -> str:
        events = counted(len(self.fit.sample), "cluster peak" if self.run else "exceedance")
        return f"{events} in {len(self.descending):,} losses"

    @property
    def warnings(self) -> tuple[str, ...]:
        gains = "The threshold is below zero, so gains count as tail losses. The GPD is meant for the far tail."
        return super().warnings + ((gains,) if self.threshold < 0 else ())

    def warnings_at(self, level: float) -> tuple[str, ...]:
        note = f"The {percent(level)} level lies below the threshold, so VaR and ES are empirical, not from the GPD."
        return self.warnings + ((note,) if below_threshold(self.rate, level) else ())

    def probability(self, loss: Numeric) -> Numeric:
        """The chance that a day's loss exceeds `loss`; the observed share where that is under the threshold."""
        loss = as_numbers(loss, "The loss")
        observed = np.searchsorted(-self.descending, -loss) / len(self.descending)
        return np.where(loss < self.threshold, observed, self.rate * self.fit.law.sf(loss - self.threshold))[()]

    def waiting_time(self, loss: Numeric) -> Numeric:
        """Mean days between losses (or clusters of losses) above `loss`; infinite beyond the law's end point."""
        chance = self.probability(loss) * self.event_rate / self.rate
        days = np.divide(1, chance, out=np.full(np.shape(chance), np.inf), where=chance > 0)
        return days if days.ndim else float(days)

    def return_level(self, days: Numeric) -> Numeric:
        """The loss exceeded once in `days` on average. NaN for a period so short that it lies under the threshold."""
        reduced = np.log(as_numbers(days, "The period") * self.event_rate)
        return np.where(reduced < -1e-9, np.nan, self.threshold + self.scale * stretch(self.shape, reduced))[()]

    def level_of(self, period: float) -> float:
        """The level whose VaR is passed once in `period` days."""
        return 1 - self.rate / (period * self.event_rate)

    def mean_excess(self, above: Numeric) -> Numeric:
        """The mean-residual-life line that the fit implies."""
        line = (self.scale + self.shape * (above - self.threshold)) / ((1 - self.shape) or np.nan)
        return np.where((self.shape < 1) & (line >= 0), line, np.nan)


def fit_over_threshold(losses: Floats, threshold: float, estimator: str = "ml", run: int = 0) -> PeaksFit:
    threshold, run = limits.THRESHOLD.check(threshold), limits.RUN.check(run)
    descending = np.sort(losses)[::-1]
    exceedances = descending[descending > threshold]
    if len(exceedances) == 0:
        raise InputError(f"No loss exceeds the threshold {threshold:.4g}: the worst is {descending[0]:.4g}. Lower it.")
    peaks = cluster_peaks(losses, threshold, run) if run else exceedances
    if len(peaks) < limits.FEWEST_EXTREMES:
        raise InputError(
            f"The threshold {threshold:.4g} leaves {counted(len(peaks), 'cluster' if run else 'exceedance')}, and a "
            f"fit needs at least {limits.FEWEST_EXTREMES}. "
            + ("Move the threshold or shorten the run length." if run else "Lower it, or use a longer series.")
        )
    fit = fit_sample(Method("gpd", estimator, excesses=True), peaks - threshold)
    return PeaksFit(fit, threshold, descending, len(exceedances), run)
