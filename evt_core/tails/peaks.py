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

_ROUNDING = 1e-9
"""A level or a period that misses the threshold's own by less than this share is taken to lie on it."""


def gpd_risk(
    threshold: Numeric, scale: Numeric, shape: Numeric, rate: Numeric, level: Numeric
) -> tuple[Numeric, Numeric]:
    """VaR = u + sigma ((p/zeta)^-xi - 1)/xi and ES = (VaR + sigma - xi u)/(1 - xi), with zeta the exceedance rate."""
    reduced = np.log(rate / (1 - level))
    var = threshold + scale * stretch(shape, reduced)
    es = threshold + scale * mean_stretch(np.asarray(shape), reduced)
    return var, es


def below_threshold(rate: Numeric, level: float) -> Numeric:
    """Whether the level's quantile lies under the threshold, where the GPD says nothing."""
    return 1 - level > rate * (1 + _ROUNDING)


def threshold_at_count(losses: Floats, count: int) -> float:
    """The loss that has `count` others ahead of it."""
    if count >= len(losses):
        raise InputError(f"There are only {len(losses):,} losses, so {count:,} of them cannot be exceedances.")
    return float(-np.partition(-losses, count)[count])


def threshold_at_fraction(losses: Floats, fraction: float) -> float:
    """The loss that has this fraction of the losses ahead of it."""
    return threshold_at_count(losses, int(tail_count(limits.FRACTION.check(fraction), len(losses))))


def normal_threshold(mean: Numeric, sd: Numeric, fraction: float) -> Numeric:
    """The loss that a normal law would exceed on `fraction` of days."""
    return mean + ndtri(1 - fraction) * sd


@dataclass(frozen=True, eq=False, repr=False)
class PeaksFit(TailFit):
    """A generalised Pareto law (GPD) fitted to the amounts by which losses pass a threshold.

    Losses are in the unit of what was fitted: log returns in percent for prices and returns. Periods are in rows,
    which are days for daily data.

    Attributes
    ----------
    fit : Fit
        The fitted law, which starts at zero, with the excesses over the threshold in ascending order.
    threshold : float
        The loss above which the GPD holds, in the unit of the losses.
    descending : numpy.ndarray
        All the losses, largest first.
    exceedances : int
        The number of losses strictly above the threshold, before any declustering.
    run : int
        The number of rows at or under the threshold that end a cluster. Above 0, only each cluster's peak is fitted.
    data_warnings : tuple of str
        The warnings of the series that was fitted.
    """

    threshold: float
    descending: Floats
    exceedances: int
    run: int = 0

    @property
    def location(self) -> float:
        """The loss at which the GPD starts, which is the threshold, in the unit of the losses."""
        return self.threshold

    @property
    def rate(self) -> float:
        """The share of the losses that exceed the threshold, from 0 to 1."""
        return self.exceedances / len(self.descending)

    @property
    def event_rate(self) -> float:
        """The mean number of fitted events in a row: exceedances, or clusters after declustering."""
        return len(self.fit.sample) / len(self.descending)

    def _risk(self, level: float) -> tuple[float, float]:
        """VaR and ES from the GPD, or the empirical ones for a level below the threshold."""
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
        """Reasons to distrust the data or the fit, as sentences, with those about the data first."""
        warnings = list(super().warnings)
        if self.threshold < 0:
            warnings.append(
                "The threshold is below zero, so gains count as tail losses. The GPD is meant for the far tail."
            )
        return tuple(warnings)

    def warnings_at(self, level: float) -> tuple[str, ...]:
        """Give the warnings that bear on VaR and ES at one level.

        Parameters
        ----------
        level : float
            The confidence level as a probability, such as 0.99.

        Returns
        -------
        tuple of str
            `warnings`, and one more if the level lies below the threshold, where VaR and ES are empirical.
        """
        warnings = list(self.warnings)
        if below_threshold(self.rate, level):
            warnings.append(
                f"The {percent(level)} level lies below the threshold, so VaR and ES are empirical, not from the GPD."
            )
        return tuple(warnings)

    def probability(self, loss: Numeric) -> Numeric:
        """Give the chance that one row's loss exceeds a given loss.

        Parameters
        ----------
        loss : float or array_like
            One loss or several, in the unit of the losses.

        Returns
        -------
        float or numpy.ndarray
            The chance for each, from 0 to 1. Under the threshold it is the share of the observed losses above it.
        """
        loss = as_numbers(loss, "The loss")
        observed = np.searchsorted(-self.descending, -loss) / len(self.descending)
        fitted = self.rate * self.fit.law.sf(loss - self.threshold)
        return np.where(loss < self.threshold, observed, fitted)[()]  # [()] makes a number of a 0-d array

    def waiting_time(self, loss: Numeric) -> Numeric:
        """Give the mean wait between losses above a given loss, or after declustering between clusters of them.

        Parameters
        ----------
        loss : float or array_like
            One loss or several, in the unit of the losses.

        Returns
        -------
        float or numpy.ndarray
            The wait for each, in rows. Infinite beyond the law's end point.
        """
        chance = self.probability(loss) * self.event_rate / self.rate
        days = np.divide(1, chance, out=np.full(np.shape(chance), np.inf), where=chance > 0)
        return days if days.ndim else float(days)

    def return_level(self, days: Numeric) -> Numeric:
        """Give the loss that is exceeded once in a period, on average. After declustering, a cluster counts once.

        Parameters
        ----------
        days : float or array_like
            The return period in rows, not in years. A century is ``100 * series.periods_per_year``.

        Returns
        -------
        float or numpy.ndarray
            The loss for each period, in the unit of the losses. NaN for a period so short that its loss lies under
            the threshold.
        """
        reduced = np.log(as_numbers(days, "The period") * self.event_rate)
        loss = self.threshold + self.scale * stretch(self.shape, reduced)
        return np.where(reduced < -_ROUNDING, np.nan, loss)[()]

    def level_of(self, period: float) -> float:
        """Give the confidence level whose VaR is the return level of a period.

        Parameters
        ----------
        period : float
            The return period, in rows.

        Returns
        -------
        float
            The level as a probability. Without declustering it is 1 - 1/period.
        """
        return 1 - self.rate / (period * self.event_rate)

    def mean_excess(self, above: Numeric) -> Numeric:
        """Give the mean amount by which losses pass a higher threshold: the fit's mean-residual-life line.

        Parameters
        ----------
        above : float or numpy.ndarray
            One threshold or several, at or above the fit's own, in the unit of the losses.

        Returns
        -------
        numpy.ndarray
            The mean excess over each, in the unit of the losses, with the shape of `above`. NaN beyond the law's end
            point, and for a fitted shape of 1 or more, where the tail has no mean.
        """
        divisor = 1 - self.shape if self.shape < 1 else np.nan
        line = (self.scale + self.shape * (above - self.threshold)) / divisor
        return np.where(line >= 0, line, np.nan)


def fit_over_threshold(losses: Floats, threshold: float, estimator: str = "ml", run: int = 0) -> PeaksFit:
    """Fit a GPD to the excesses over the threshold; with `run` above 0, to those of the clusters' peaks only."""
    threshold = limits.THRESHOLD.check(threshold)
    run = limits.RUN.check(run)
    descending = np.sort(losses)[::-1]
    exceedances = descending[descending > threshold]
    if len(exceedances) == 0:
        raise InputError(f"No loss exceeds the threshold {threshold:.4g}: the worst is {descending[0]:.4g}. Lower it.")
    peaks = cluster_peaks(losses, threshold, run) if run else exceedances
    if len(peaks) < limits.FEWEST_EXTREMES:
        events = counted(len(peaks), "cluster" if run else "exceedance")
        remedy = "Move the threshold or shorten the run length." if run else "Lower it, or use a longer series."
        raise InputError(
            f"The threshold {threshold:.4g} leaves {events}, and a fit needs at least {limits.FEWEST_EXTREMES}. "
            f"{remedy}"
        )
    fit = fit_sample(Method("gpd", estimator, excesses=True), peaks - threshold)
    return PeaksFit(fit, threshold=threshold, descending=descending, exceedances=len(exceedances), run=run)
