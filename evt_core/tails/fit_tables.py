"""What can be asked of either public fit, as tables."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.errors import InputError
from evt_core.numerics.inference import Outcome
from evt_core.runtime.hooks import recorded
from evt_core.tails.clustering import ESTIMATES, ExtremalIndex
from evt_core.tails.goodness_of_fit import anderson_darling
from evt_core.tails.intervals import Interval
from evt_core.tails.return_levels import INTERVAL_METHODS, IntervalsByMethod, best_method, return_level_interval
from evt_core.tails.sample import Sample
from evt_core.tails.tail_fit import TailFit
from evt_core.text.printing import Printout, outcomes_table
from evt_core.types import Numeric

Several = float | Sequence[float]
PARAMETERS = ("location", "scale", "shape")
_METHOD_CODES = {name: code for code, name in INTERVAL_METHODS.items()}


def interval_rows(
    about: Mapping[str, object], estimate: float, by_method: Mapping[str, Interval]
) -> list[dict[str, Any]]:
    """Make a row for each method. One that is missing from `by_method` gets NaN."""
    return [
        {**about, "method": code, "estimate": estimate, **asdict(by_method.get(name, Interval()))}
        for code, name in INTERVAL_METHODS.items()
    ]


def own_fields(fit: TailFit, warnings: tuple[str, ...]) -> dict[str, Any]:
    """Give the fields of a plain fit, from which a public one is made."""
    values = {column.name: getattr(fit, column.name) for column in fields(fit)}
    return {**values, "data_warnings": warnings}


def index_table(index: ExtremalIndex) -> pd.DataFrame:
    """Make a row for each estimate of the extremal index. Only the runs estimate counts clusters."""
    rows: list[tuple[str, float, float, float]] = []
    for method in ESTIMATES:
        if method == "runs":
            rows.append((method, index.runs, index.runs_by_chance, index.clusters))
        else:
            rows.append((method, getattr(index, method), 1.0, np.nan))
    return pd.DataFrame(rows, columns=["method", "estimate", "if_independent", "clusters"])


@dataclass(frozen=True, eq=False, repr=False)
class FitTables(TailFit):
    """The tables that both kinds of fit give. Intervals are at 95%, and NaN where a method does not hold.

    Attributes
    ----------
    sample : Sample
        The losses, with their series and unit. Its type may change.
    """

    sample: Sample = field(kw_only=True)

    @abstractmethod
    def _errors(self, level: float) -> tuple[float, float]:
        """Work out the standard errors of VaR and ES."""

    @abstractmethod
    def _level_intervals(self, periods: Sequence[float], resamples: int) -> IntervalsByMethod:
        """Work out the intervals of the levels that are passed once in each of these numbers of rows."""

    @property
    def estimator(self) -> str:
        """How it was fitted: "ml" for maximum likelihood, or "lmom" for L-moments."""
        return self.fit.method.estimator

    @property
    def observations(self) -> int:
        """The number of values that were fitted: exceedances, cluster peaks or maxima."""
        return len(self.fit.sample)

    @property
    def best_interval(self) -> str:
        """The method whose intervals best follow the skew of a rare level here: "profile" or "bootstrap"."""
        return _METHOD_CODES[best_method(self)]

    @recorded
    def estimates(self, level: Several = 0.99) -> pd.DataFrame:
        """Tabulate the parameters, and VaR and ES at each level, with their standard errors.

        Parameters
        ----------
        level : float or sequence of float, default 0.99
            Up to 12 confidence levels, each a probability from 0.5 to 0.99999.

        Returns
        -------
        pandas.DataFrame
            A row for each of the three parameters, and then two for each level.

            - ``quantity``: "location", "scale", "shape", "var" or "es".
            - ``level``: NaN for a parameter.
            - ``estimate``, ``standard_error``: in the unit of the losses, but for the shape, which has none. The error
              is NaN where it does not hold, for a location that is not estimated freely, and for a block fit's ES.
            - ``note``: marks a level below the threshold, whose figures are empirical.

        Examples
        --------
        >>> fit = evt.fit_threshold(evt.load_example("sp500"), 2.0)
        >>> fit.estimates()[["quantity", "estimate", "standard_error"]].round(2)
           quantity  estimate  standard_error
        0  location      2.00             NaN
        1     scale      0.83            0.09
        2     shape      0.19            0.08
        3       var      3.44            0.14
        4        es      4.83            0.32
        """
        rows = [
            (name, np.nan, getattr(self, name), error, "")
            for name, error in zip(PARAMETERS, self.fit.standard_errors, strict=True)
        ]
        for each in limits.check_levels(limits.several(level)):
            var_error, es_error = self._errors(each)
            note = " ".join(warning for warning in self.warnings_at(each) if warning not in self.warnings)
            rows.append(("var", each, self.var(each), var_error, note))
            rows.append(("es", each, self.es(each), es_error, note))
        return pd.DataFrame(rows, columns=["quantity", "level", "estimate", "standard_error", "note"])

    @recorded
    def standard_errors(self, level: float = 0.99) -> dict[str, float]:
        """Give the standard errors of `estimates` at one level by name, which is much quicker than the table.

        Parameters
        ----------
        level : float, default 0.99
            The confidence level of VaR and ES, a probability from 0.5 to 0.99999.

        Returns
        -------
        dict of str to float
            Those of "location", "scale", "shape", "var" and "es". All but the shape's are in the unit of the losses.
        """
        var_error, es_error = self._errors(limits.LEVEL.check(level))
        of_parameters = dict(zip(PARAMETERS, self.fit.standard_errors.tolist(), strict=True))
        return {**of_parameters, "var": var_error, "es": es_error}

    def _on_next_day(self, standardised: Numeric) -> Numeric:
        if not self.sample.next_day:
            raise InputError(
                "This fit is of the whole history. For the next day, fit the result of fit_volatility, "
                "or use measure_risk."
            )
        mean, sigma = map(float, self.sample.next_day)
        return mean + sigma * standardised

    @recorded
    def next_var(self, level: Several) -> Numeric:
        """Give the next day's VaR, from a fit to residuals: the mean loss, plus the volatility times their VaR.

        Parameters
        ----------
        level : float or sequence of float
            One confidence level or several, each a probability from 0.5 to 0.99999.

        Returns
        -------
        float or numpy.ndarray
            A number for one level and an array for several, in the series' own unit: a log return in percent for prices
            and returns.

        Raises
        ------
        InputError
            If the fit was not made to the result of `fit_volatility`.

        Examples
        --------
        >>> filtered = evt.fit_volatility(evt.load_example("sp500"), "ewma")
        >>> round(evt.fit_threshold(filtered).next_var(0.99), 1)
        5.1
        """
        return self._on_next_day(self.var(level))

    @recorded
    def next_es(self, level: Several) -> Numeric:
        """Give the next day's ES, from a fit to residuals: the mean loss, plus the volatility times their ES.

        Parameters
        ----------
        level : float or sequence of float
            One confidence level or several, each a probability from 0.5 to 0.99999.

        Returns
        -------
        float or numpy.ndarray
            A number for one level and an array for several, in the series' own unit: a log return in percent for prices
            and returns.

        Raises
        ------
        InputError
            If the fit was not made to the result of `fit_volatility`.
        """
        return self._on_next_day(self.es(level))

    def _printout(self) -> Printout:
        return replace(super()._printout(), basis=self.sample.in_words)

    @recorded
    def return_levels(
        self, *, years: Several = (10, 100), resamples: int = 999, best_only: bool = False
    ) -> pd.DataFrame:
        """Tabulate the loss that is passed once in each number of years, with its interval by each method.

        Parameters
        ----------
        years : float or sequence of float, default (10, 100)
            Up to 12 return periods, in years. It must be named, since `return_level` takes rows.
        resamples : int, default 999
            The number of bootstrap samples, from 99 to 9,999. They are seeded, so the answer repeats. A very large
            sample gets fewer.
        best_only : bool, default False
            Whether to keep to the method `best_interval`.

        Returns
        -------
        pandas.DataFrame
            A row for each period and method, in the unit of the losses. NaN for a period too short for the fit.

            - ``years``: the period.
            - ``method``: "profile" (likelihood), "delta" or "bootstrap".
            - ``estimate``: the fitted figure, which is the same for each method.
            - ``lower``, ``upper``: the ends of its 95% interval. NaN where the method does not hold.

        Examples
        --------
        >>> fit = evt.fit_threshold(evt.load_example("sp500"), 2.0)
        >>> fit.return_levels(years=100, best_only=True).round(1)
           years   method  estimate  lower  upper
        0  100.0  profile      14.5   10.0   27.5
        """
        wanted = [limits.YEARS.check(each) for each in limits.several(years)]
        limits.Range("The number of return periods", 1, limits.LEVELS).check(len(wanted))
        resamples = limits.RESAMPLES.check(resamples)
        periods = [each * self.sample.series.periods_per_year for each in wanted]
        levels = [float(self.return_level(period)) for period in periods]
        reached = [period for period, level in zip(periods, levels, strict=True) if not np.isnan(level)]
        if best_only:
            best = {period: return_level_interval(self, period, resamples) for period in reached}
            intervals: IntervalsByMethod = {best_method(self): best}
        else:
            intervals = self._level_intervals(reached, resamples)
        rows = []
        for each, period, level in zip(wanted, periods, levels, strict=True):
            by_method = {method: by_period.get(period, Interval()) for method, by_period in intervals.items()}
            rows += interval_rows({"years": each}, level, by_method)
        if best_only:
            rows = [row for row in rows if row["method"] == self.best_interval]
        return pd.DataFrame(rows)

    @recorded
    def goodness_of_fit(self, *, resamples: int = 999) -> Outcome:
        """Run Anderson and Darling's test of the fit, with a p-value by bootstrap.

        Parameters
        ----------
        resamples : int, default 999
            The number of bootstrap samples, from 99 to 9,999. They are seeded, so the answer repeats. A very large
            sample gets fewer.

        Returns
        -------
        Outcome
            The statistic and its p-value. A small p-value speaks against the fitted law.
        """
        return anderson_darling(self.fit, limits.RESAMPLES.check(resamples))

    @recorded
    def tests(self, *, resamples: int = 999) -> pd.DataFrame:
        """Tabulate Anderson and Darling's test of the fit, with a p-value by bootstrap.

        Parameters
        ----------
        resamples : int, default 999
            The number of bootstrap samples, from 99 to 9,999. They are seeded, so the answer repeats. A very large
            sample gets fewer.

        Returns
        -------
        pandas.DataFrame
            One row, for `goodness_of_fit`.

            - ``test``: its name.
            - ``statistic``, ``p_value``: NaN where the test cannot be made. A p-value is from 0 to 1.
            - ``note``: why not, or what else to know of it.
        """
        return outcomes_table([self.goodness_of_fit(resamples=resamples)])
