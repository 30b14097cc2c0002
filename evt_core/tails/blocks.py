"""The fit that `fit_blocks` gives: a law of maxima that knows its series, and gives its detail as tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.calendar import date_text, period_text
from evt_core.errors import InputError, as_numbers, check_choice
from evt_core.runtime.hooks import current_progress, recorded
from evt_core.tails.clustering import ESTIMATES, ExtremalIndex, block_extremal_index
from evt_core.tails.fit_tables import PARAMETERS, FitTables, Several, index_table, interval_rows, own_fields
from evt_core.tails.intervals import Interval
from evt_core.tails.lmoment_diagram import l_moment_ratios, nearest_curve
from evt_core.tails.maxima import Blocks, MaximaFit, fit_maxima, with_other_families
from evt_core.tails.return_levels import IntervalsByMethod, block_level_intervals, return_level_error, usual_years
from evt_core.tails.sample import Sample
from evt_core.tails.subperiods import COMPARED, SubPeriod, fit_subperiods
from evt_core.types import Floats, Numeric


@dataclass(frozen=True, eq=False, repr=False)
class BlockFit(MaximaFit, FitTables):
    """A law fitted to the worst loss of each block of rows.

    Get one from `fit_blocks`. Daily VaR at level q is the law's quantile at q^(m theta), for blocks of m rows. Its
    errors and intervals take `theta` as known. Losses are in the unit of what was fitted: log returns in percent for
    prices and returns, money for a book, and standard deviations for a filter's residuals.

    Attributes
    ----------
    theta : float
        The extremal index, above 0 and at most 1, by which daily VaR and ES allow for clusters. 1 allows for none.
    blocks : Blocks
        The maxima in time order, and the rows that each block covers.
    fit : Fit
        The fitted law, with the values that it was fitted to. Its type may change.
    sample : Sample
        The losses, with their series and unit. Its type may change.
    data_warnings : tuple of str
        The warnings of the series, or of the volatility filter, that was fitted.

    Examples
    --------
    >>> fit = evt.fit_blocks(evt.load_example("sp500"), "month")
    >>> len(fit.maxima), round(fit.shape, 2), round(fit.var(0.99), 2)
    (240, 0.18, 2.83)
    """

    _theta_method: str = field(default="", kw_only=True)
    """How `theta` was estimated, if it was."""
    # A table and its chart need the same slow pieces, which are kept here for whichever comes second.
    _intervals: dict[tuple[float, int], dict[str, Interval]] = field(default_factory=dict, init=False)
    _subperiods: dict[int, tuple[int, list[SubPeriod]]] = field(default_factory=dict, init=False)

    @property
    def maxima(self) -> Floats:
        """The worst loss of each block, in order of time and in the unit of the losses."""
        return self.blocks.maxima

    @property
    def block_length(self) -> float:
        """The rows in a block; for calendar blocks, their mean."""
        return self.blocks.length

    @property
    def span(self) -> str:
        """The first and last day that the blocks cover, in words."""
        return period_text(self.blocks.covered(self.sample.days))

    @property
    def usual_years(self) -> list[int]:
        """Round return periods, in years, that suit blocks of this length."""
        return usual_years(self.blocks.length, self.sample.series.periods_per_year)

    def probability(self, loss: Numeric) -> Numeric:
        """Give the chance that one row's loss exceeds a given loss, which undoes `var`.

        Parameters
        ----------
        loss : float or array_like
            One loss or several, in the unit of the losses.

        Returns
        -------
        float or numpy.ndarray
            The chance for each, from 0 to 1.
        """
        log_cdf = self.fit.law.log_cdf_and_sf(as_numbers(loss, "The loss"))[0]
        return -np.expm1(log_cdf / (self.blocks.length * self.theta))

    def waiting_time(self, loss: Numeric) -> Numeric:
        """Give the mean wait between blocks whose maximum exceeds a given loss, which undoes `return_level`.

        Parameters
        ----------
        loss : float or array_like
            One loss or several, in the unit of the losses.

        Returns
        -------
        float or numpy.ndarray
            The wait for each, in rows. Infinite beyond the law's end point.
        """
        with np.errstate(divide="ignore"):
            return self.blocks.length / self.fit.law.sf(as_numbers(loss, "The loss"))

    def _period_of(self, level: float) -> float:
        """Find the return period whose level is this VaR."""
        return float(self.blocks.length / -np.expm1(self.blocks.length * self.theta * np.log(level)))

    def _errors(self, level: float) -> tuple[float, float]:
        return return_level_error(self, self._period_of(level)), np.nan

    def _level_intervals(self, periods: Sequence[float], resamples: int) -> IntervalsByMethod:
        missing = [period for period in periods if (period, resamples) not in self._intervals]
        if missing:
            made = block_level_intervals(self, missing, resamples, current_progress())
            for period in missing:
                self._intervals[period, resamples] = {method: made[method][period] for method in made}
        intervals: IntervalsByMethod = {}
        for period in periods:
            for method, interval in self._intervals[period, resamples].items():
                intervals.setdefault(method, {})[period] = interval
        return intervals

    @cached_property
    def _by_family(self) -> dict[str, MaximaFit]:
        """This fit, and for contrast those of the other families that can be made."""
        return with_other_families(self)

    @cached_property
    def _index(self) -> ExtremalIndex:
        return block_extremal_index(self.blocks.covered(self.sample.losses), round(self.blocks.length))

    @recorded
    def extremal_index(self) -> pd.DataFrame:
        """Tabulate three estimates of the extremal index, and what each would be for independent losses.

        Returns
        -------
        pandas.DataFrame
            A row for each estimate, over the top 5% of the losses, or as many as there are blocks if that is fewer.

            - ``method``: "blocks", "runs" or "intervals".
            - ``estimate``: from 0 to 1, where its inverse is the mean size of a cluster. NaN if the data give none.
            - ``if_independent``: what independent losses would give: 1, or less for the runs estimate.
            - ``clusters``: the number of clusters, which only the runs estimate counts.
        """
        return index_table(self._index)

    @recorded
    def with_theta(self, theta: float | str) -> "BlockFit":
        """Give the same law another extremal index.

        Parameters
        ----------
        theta : float or {"blocks", "runs", "intervals"}
            A number from 0.01 to 1, or the method to estimate it by. Where that gives no estimate it is 1, and
            `warnings` says so.

        Returns
        -------
        BlockFit
            A new fit, with the same parameters and return levels, and with daily VaR and ES that allow for this index.

        Examples
        --------
        >>> fit = evt.fit_blocks(evt.load_example("sp500"), "month")
        >>> round(fit.var(0.99), 2), round(fit.with_theta(0.5).var(0.99), 2)
        (2.83, 3.62)
        """
        if not (isinstance(theta, str) and theta.isalpha()):
            return replace(self, theta=limits.THETA.check(theta), _theta_method="")
        check_choice("A theta that is not a number", theta, ESTIMATES)
        estimate = getattr(self._index, theta)
        if estimate > 0:
            return replace(self, theta=estimate, _theta_method=theta)
        warning = f"The extremal index has no estimate by {theta} here, so it is taken as 1."
        return replace(self, theta=1.0, _theta_method=theta, data_warnings=(*self.data_warnings, warning))

    @recorded
    def intervals(self, level: Several = 0.99, *, resamples: int = 999) -> pd.DataFrame:
        """Tabulate 95% intervals of VaR at each level, by each method.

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
            A row for each level and method, in the unit of the losses. Only a GEV or a GLO that was fitted by
            likelihood has a profile interval.

            - ``quantity``, ``level``: always "var", and its level.
            - ``method``: "profile" (likelihood), "delta" or "bootstrap".
            - ``estimate``: the fitted figure, which is the same for each method.
            - ``lower``, ``upper``: the ends of its 95% interval. NaN where the method does not hold.

        Examples
        --------
        >>> fit = evt.fit_blocks(evt.load_example("sp500"), "month")
        >>> fit.intervals(resamples=99).query("method == 'profile'").round(2)
          quantity  level   method  estimate  lower  upper
        0      var   0.99  profile      2.83    2.6   3.11
        """
        periods = {each: self._period_of(each) for each in limits.check_levels(limits.several(level))}
        intervals = self._level_intervals(list(periods.values()), limits.RESAMPLES.check(resamples))
        rows = []
        for each, period in periods.items():
            by_method = {method: by_period[period] for method, by_period in intervals.items()}
            rows += interval_rows({"quantity": "var", "level": each}, self.var(each), by_method)
        return pd.DataFrame(rows)

    def _period_columns(self, number: int, part: Blocks) -> dict[str, object]:
        days = part.covered(self.sample.days)
        return {"period": number, "start": date_text(days[0]), "end": date_text(days[-1]), "blocks": len(part.maxima)}

    @recorded
    def l_moments(self, periods: int | None = None) -> pd.DataFrame:
        """Tabulate the L-skewness and L-kurtosis of the maxima, and the law that lies nearest to them.

        Parameters
        ----------
        periods : int, optional
            The number of sub-periods of near-equal length, from 1 to 200. By default there are none.

        Returns
        -------
        pandas.DataFrame
            A row for all the maxima, and then one for each sub-period.

            - ``period``: 0 for all the maxima, and then from 1.
            - ``start``, ``end``, ``blocks``: its first and last day as text, and its number of blocks.
            - ``t3``, ``t4``: L-skewness and L-kurtosis, with no unit. NaN for fewer than four blocks.
            - ``nearest``: the name of the law whose L-kurtosis is closest at that L-skewness, such as "GEV".
        """
        parts = [self.blocks]
        if periods is not None:
            parts += self.blocks.split(periods)
        ratios = l_moment_ratios([part.maxima for part in parts])
        rows = []
        for number, (part, (t3, t4)) in enumerate(zip(parts, ratios, strict=True)):
            nearest = "" if np.isnan(t3 + t4) else nearest_curve(t3, t4)
            rows.append({**self._period_columns(number, part), "t3": t3, "t4": t4, "nearest": nearest})
        return pd.DataFrame(rows)

    def _fit_subperiods(self, periods: int, resamples: int | None = None) -> list[SubPeriod]:
        """Fit and test each sub-period. With no `resamples` the tests do not matter, and any earlier ones will do."""
        periods = limits.PERIODS.check(periods)
        if periods in self._subperiods:
            used, fitted = self._subperiods[periods]
            if resamples in (None, used):
                return fitted
        resamples = resamples or int(limits.RESAMPLES.low)
        fitted = fit_subperiods(
            self.blocks,
            periods,
            self.estimator,
            families=tuple(dict.fromkeys([*COMPARED, self.family])),
            resamples=resamples,
            progress=current_progress(),
        )
        self._subperiods[periods] = resamples, fitted
        return fitted

    @recorded
    def subperiods(self, periods: int = 10, *, resamples: int = 999, keep_failed: bool = False) -> pd.DataFrame:
        """Tabulate the GEV, the GLO and this family in each sub-period, with Anderson-Darling p-values.

        Parameters
        ----------
        periods : int, default 10
            The number of sub-periods of near-equal length, from 1 to 200.
        resamples : int, default 999
            The number of bootstrap samples, from 99 to 9,999. They are seeded, so the answer repeats. A very large
            sample gets fewer.
        keep_failed : bool, default False
            Whether a sub-period that no family could be fitted to has a row, with an empty ``family`` and the reason in
            ``problem``. Otherwise it is left out.

        Returns
        -------
        pandas.DataFrame
            A row for each sub-period and family.

            - ``period``, ``start``, ``end``, ``blocks``: its number from 1, its first and last day as text, and its
              number of blocks.
            - ``family``: the law's code.
            - ``location``, ``scale``, ``shape``: the first two are in the unit of the losses.
            - ``location_standard_error``, ``scale_standard_error``, ``shape_standard_error``: in the same units.
            - ``p_value``, ``note``: of the test of the fit.
            - ``better``: whether this family has the highest p-value of the sub-period; on a tie, the lowest statistic.
            - ``problem``: why a family could not be fitted to the sub-period, if one could not.

        Raises
        ------
        InputError
            If there are more sub-periods than blocks; or, without `keep_failed`, if none could be fitted.
        """
        fitted = self._fit_subperiods(periods, limits.RESAMPLES.check(resamples))
        if not keep_failed:
            check_some_fitted(fitted)
        rows: list[dict[str, Any]] = []
        for number, period in enumerate(fitted, 1):
            about = self._period_columns(number, period.blocks)
            for family, tested in period.fits.items():
                errors = zip(PARAMETERS, tested.errors, strict=True)
                rows.append(
                    {
                        **about,
                        "family": family,
                        **{name: getattr(tested.tail, name) for name in PARAMETERS},
                        **{f"{name}_standard_error": error for name, error in errors},
                        "p_value": tested.test.p_value,
                        "better": family == period.better,
                        "note": tested.test.note,
                        "problem": period.problem,
                    }
                )
            if keep_failed and not period.fits:
                rows.append({**about, "family": "", "better": False, "note": "", "problem": period.problem})
        return pd.DataFrame(rows)

    @recorded
    def subperiod(self, period: int, periods: int = 10) -> "BlockFit":
        """Make the same fit to one sub-period.

        Parameters
        ----------
        period : int
            Which sub-period, counted from 1.
        periods : int, default 10
            The number of sub-periods of near-equal length, from 1 to 200.

        Returns
        -------
        BlockFit
            The fit to its maxima alone. An extremal index that was estimated is estimated again.

        Raises
        ------
        InputError
            If there is no such sub-period, or it has fewer than 10 blocks.
        """
        parts = self.blocks.split(periods)
        number = limits.Range("The sub-period", 1, len(parts), whole=True).check(period)
        fit = block_fit(self.sample, self.data_warnings, parts[number - 1], self.family, self.estimator)
        return fit.with_theta(self._theta_method or self.theta)


def check_some_fitted(periods: Sequence[SubPeriod]) -> None:
    if not any(period.fits for period in periods):
        raise InputError(f"No sub-period could be fitted. {periods[0].problem} Or ask for fewer periods.")


def block_fit(sample: Sample, warnings: tuple[str, ...], maxima: Blocks, family: str, estimator: str) -> BlockFit:
    """Fit a law to the maxima of a sample, with an extremal index of 1."""
    return BlockFit(**own_fields(fit_maxima(maxima, family, estimator), warnings), sample=sample)
