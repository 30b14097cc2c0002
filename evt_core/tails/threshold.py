"""The fit that `fit_threshold` gives: a GPD that knows its series, and gives its detail as tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.describe import normal_log10_probability, normal_loss
from evt_core.errors import InputError
from evt_core.numerics.inference import Outcome
from evt_core.runtime.hooks import recorded
from evt_core.tails.clustering import extremal_index
from evt_core.tails.fit_tables import FitTables, Several, index_table, interval_rows, own_fields
from evt_core.tails.intervals import all_intervals, delta_error
from evt_core.tails.peaks import PeaksFit, below_threshold, fit_over_threshold
from evt_core.tails.return_levels import IntervalsByMethod
from evt_core.tails.timing import timing
from evt_core.text.printing import outcomes_table

USUAL_RUN = 5
"""The quiet rows that end a cluster, for a fit that was not declustered."""


@dataclass(frozen=True, kw_only=True)
class Rarity:
    """How rare one loss is and how large one rare loss is, by a fitted tail and by a normal law.

    `ThresholdFit.rarity` gives it. Losses are in the fit's unit: log returns in percent for prices and returns.

    Attributes
    ----------
    loss : float
        The loss that was asked about.
    times_seen : int
        How many of the losses were at least as large.
    probability : float
        The fitted chance of a larger one in one row, from 0 to 1.
    wait_years : float
        The fitted mean wait for a larger one, in years.
    normal_wait_log10_years : float
        The same under a normal law, as a power of ten, since it can be beyond any float.
    years : float
        The period that was asked about, in years.
    return_level, normal_return_level : float
        The loss that is passed once in that period, by the fit and by a normal law.
    """

    loss: float
    times_seen: int
    probability: float
    wait_years: float
    normal_wait_log10_years: float
    years: float
    return_level: float
    normal_return_level: float


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdFit(PeaksFit, FitTables):
    """A generalised Pareto law (GPD), fitted to the losses over a threshold.

    Get one from `fit_threshold`. Losses are in the unit of what was fitted: log returns in percent for prices and
    returns, money for a book, and standard deviations for a filter's residuals. Periods are in rows, which are days for
    daily data, unless they are named as years.

    Attributes
    ----------
    threshold : float
        The loss above which the GPD holds, in the unit of the losses.
    exceedances : int
        The number of losses strictly above the threshold, before any declustering.
    run : int
        The number of rows at or under the threshold that end a cluster. Above 0, only each cluster's peak is fitted.
    descending : numpy.ndarray
        All the losses, largest first.
    fit : Fit
        The fitted law, with the values that it was fitted to. Its type may change.
    sample : Sample
        The losses, with their series and unit. Its type may change.
    data_warnings : tuple of str
        The warnings of the series, or of the volatility filter, that was fitted.

    Examples
    --------
    >>> fit = evt.fit_threshold(evt.load_example("sp500"), 2.0)
    >>> round(fit.var(0.99), 2), round(fit.es(0.99), 2)
    (3.44, 4.83)
    >>> round(fit.waiting_time(5.0))
    344
    """

    def _errors(self, level: float) -> tuple[float, float]:
        return delta_error(self, "var", level), delta_error(self, "es", level)

    def _level_intervals(self, periods: Sequence[float], resamples: int) -> IntervalsByMethod:
        intervals: IntervalsByMethod = {}
        for period in periods:
            for method, by_quantity in all_intervals(self, self.level_of(period), resamples).items():
                intervals.setdefault(method, {})[period] = by_quantity["var"]
        return intervals

    def is_empirical(self, level: float) -> bool:
        """Say whether VaR at a level lies under the threshold, so that VaR and ES are not the GPD's.

        Parameters
        ----------
        level : float
            The confidence level as a probability, such as 0.99.

        Returns
        -------
        bool
            True if 1 - `level` is above `rate`, the share of the losses that exceed the threshold.
        """
        return bool(below_threshold(self.rate, level))

    @recorded
    def extremal_index(self, run: int | None = None) -> pd.DataFrame:
        """Tabulate three estimates of the extremal index, and what each would be for independent losses.

        Parameters
        ----------
        run : int, optional
            The number of quiet rows that end a cluster, up to 250. By default the fit's own. In place of 0, it is 5.

        Returns
        -------
        pandas.DataFrame
            A row for each estimate, over the fit's threshold. That by blocks takes blocks of 20 rows.

            - ``method``: "blocks", "runs" or "intervals".
            - ``estimate``: from 0 to 1, where its inverse is the mean size of a cluster. NaN if the data give none.
            - ``if_independent``: what independent losses would give: 1, or less for the runs estimate.
            - ``clusters``: the number of clusters, which only the runs estimate counts.
        """
        run = self.run if run is None else limits.RUN.check(run)
        return index_table(extremal_index(self.sample.losses, self.threshold, run or USUAL_RUN))

    @recorded
    def clustering(self) -> Outcome:
        """Test the exceedances for clusters, against as many on random days.

        Returns
        -------
        Outcome
            The statistic and its p-value. A small p-value means that they cluster.
        """
        losses = self.sample.losses
        return timing(losses > self.threshold, np.ones(len(losses))).clustering

    @recorded
    def tests(self, *, resamples: int = 999) -> pd.DataFrame:
        """Tabulate Anderson and Darling's test of the fit, and a test of whether the exceedances come in clusters.

        Parameters
        ----------
        resamples : int, default 999
            The number of bootstrap samples, from 99 to 9,999. They are seeded, so the answer repeats. A very large
            sample gets fewer.

        Returns
        -------
        pandas.DataFrame
            Two rows, for `goodness_of_fit` and `clustering`.

            - ``test``: its name.
            - ``statistic``, ``p_value``: NaN where the test cannot be made. A p-value is from 0 to 1.
            - ``note``: why not, or what else to know of it.
        """
        return outcomes_table([self.goodness_of_fit(resamples=resamples), self.clustering()])

    @recorded
    def opposite(self) -> "ThresholdFit":
        """Make the same fit to as many values of the other tail.

        Returns
        -------
        ThresholdFit
            The fit to the gains, with the same estimator and run, over the threshold that leaves as many exceedances.

        Raises
        ------
        InputError
            If the values are sizes, such as claims, which have only one tail.
        """
        if self.sample.series.one_sided:
            raise InputError("These values have only the one tail: the large ones.")
        other = self.sample.opposite()
        plain = fit_over_threshold(other.losses, other.threshold_at(count=self.exceedances), self.estimator, self.run)
        return ThresholdFit(**own_fields(plain, self.data_warnings), sample=other)

    @recorded
    def intervals(self, level: Several = 0.99, *, resamples: int = 999) -> pd.DataFrame:
        """Tabulate 95% intervals of the shape, and of VaR and ES at each level.

        The profile interval is always that of the likelihood fit, even where the estimator is L-moments.

        Parameters
        ----------
        level : float or sequence of float, default 0.99
            Up to 12 confidence levels, each a probability from 0.5 to 0.99999.
        resamples : int, default 999
            The number of bootstrap samples, from 99 to 9,999. They are seeded, so the answer repeats. A very large
            sample gets fewer.

        Returns
        -------
        pandas.DataFrame
            A row for each quantity, level and method. VaR and ES are in the unit of the losses, and have no interval at
            a level below the threshold.

            - ``quantity``, ``level``: "shape", whose level is NaN, or "var" or "es" with its level.
            - ``method``: "profile" (likelihood), "delta" or "bootstrap".
            - ``estimate``: the fitted figure, which is the same for each method.
            - ``lower``, ``upper``: the ends of its 95% interval. NaN where the method does not hold.

        Examples
        --------
        >>> fit = evt.fit_threshold(evt.load_example("sp500"), 2.0)
        >>> fit.intervals(resamples=99).query("method == 'profile'").round(2)
          quantity  level   method  estimate  lower  upper
        0    shape    NaN  profile      0.19   0.06   0.37
        3      var   0.99  profile      3.44   3.24   3.69
        6       es   0.99  profile      4.83   4.36   5.67
        """
        rows: list[dict[str, Any]] = []
        for each in limits.check_levels(limits.several(level)):
            intervals = all_intervals(self, each, limits.RESAMPLES.check(resamples))
            wanted: list[tuple[Any, float, float]] = [("var", each, self.var(each)), ("es", each, self.es(each))]
            if not rows:
                wanted.insert(0, ("shape", np.nan, self.shape))
            for quantity, its_level, estimate in wanted:
                by_method = {method: by_quantity[quantity] for method, by_quantity in intervals.items()}
                rows += interval_rows({"quantity": quantity, "level": its_level}, estimate, by_method)
        return pd.DataFrame(rows)

    @recorded
    def rarity(self, loss: float | None = None, years: float = 10) -> Rarity:
        """Say how rare one loss is, and how large the loss of once in so many years is.

        Parameters
        ----------
        loss : float, optional
            A loss of 0 or more, in the unit of the losses. By default, the worst so far.
        years : float, default 10
            The return period, in years.

        Returns
        -------
        Rarity
            Both answers, by the fitted tail and by a normal law.

        Examples
        --------
        >>> rare = evt.fit_threshold(evt.load_example("sp500"), 2.0).rarity(7.0)
        >>> rare.times_seen, round(rare.wait_years, 1), round(rare.return_level, 1)
        (4, 4.8, 8.4)
        """
        losses = self.sample.losses
        per_year = self.sample.series.periods_per_year
        loss = float(losses.max()) if loss is None else limits.LOSS.check(loss)
        years = limits.YEARS.check(years)
        return Rarity(
            loss=loss,
            times_seen=int((losses >= loss).sum()),
            probability=float(self.probability(loss)),
            wait_years=float(self.waiting_time(loss) / per_year),
            normal_wait_log10_years=float(-normal_log10_probability(losses, loss) - np.log10(per_year)),
            years=years,
            return_level=float(self.return_level(years * per_year)),
            normal_return_level=normal_loss(losses, 1 / (years * per_year)),
        )
