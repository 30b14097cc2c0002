"""A volatility filter fitted to a whole series, and the choice among filters."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.api.description import correlations_table
from evt_core.api.loading import Data, as_series
from evt_core.data.describe import residual_tests
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.horizon import HorizonRisk, horizon_risk, horizons_table
from evt_core.forecast.model_state import ModelState
from evt_core.forecast.spec import filter_of, filter_text
from evt_core.runtime.hooks import GARCH_KERNELS, announce_kernels, current_progress, recorded, remembered
from evt_core.text.printing import Printable, Printout, outcomes_table
from evt_core.types import Floats
from evt_core.volatility.filters import kernels_of
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.recursion import Recursion
from evt_core.volatility.single_fit import fit_filter, rank_by_aic

_ARRAYS_IN_A_FIT = 4
"""Each is as long as the series."""


@dataclass(frozen=True, eq=False, repr=False)
class VolatilityFit(Printable):
    """A volatility filter, fitted to a whole series.

    Get one from `fit_volatility`. Give it to `scan_thresholds`, `fit_threshold` or `fit_blocks` in place of a series,
    and they work on its residuals. The unit of the returns is log returns in percent for prices and returns, and money
    for a book.

    Attributes
    ----------
    series : Series
        The series that it was fitted to.

    Examples
    --------
    >>> fit = evt.fit_volatility(evt.load_example("sp500"), "ewma")
    >>> round(fit.next_sigma, 2), len(fit.residuals)
    (1.76, 5030)
    >>> round(evt.fit_threshold(fit).next_var(0.99), 1)
    5.1
    """

    series: Series
    _fit: FilterFit
    _simulated: dict[tuple[int, float, str], list[HorizonRisk]] = field(default_factory=dict, init=False)
    """Kept, since a table of horizons and its chart need the same paths."""

    @property
    def filter(self) -> str:
        """The filter's code, as `fit_volatility` takes it."""
        return filter_text(self._fit.spec)

    @property
    def label(self) -> str:
        """The filter's name, as a reader would say it."""
        return self._fit.spec.label

    @property
    def dates(self) -> np.ndarray:
        """The dates of `sigma` and `residuals`, or their row numbers. Lags in the mean leave out the first returns."""
        return self.series.days[-len(self.sigma) :]

    @property
    def sigma(self) -> Floats:
        """Each day's conditional volatility, in the unit of the returns."""
        return self._fit.sigma

    @property
    def residuals(self) -> Floats:
        """Each day's return less its forecast mean, in standard deviations."""
        return self._fit.residuals

    @property
    def next_mean(self) -> float:
        """The mean return that is forecast for the next day, in the unit of the returns."""
        return float(Recursion(self._fit).mean)

    @property
    def next_sigma(self) -> float:
        """The volatility that is forecast for the next day, in the unit of the returns, and not annualised."""
        return float(Recursion(self._fit).sigma)

    @property
    def persistence(self) -> float:
        """The share of a shock to the variance that is left a day later."""
        return self._fit.persistence

    @property
    @recorded
    def half_life(self) -> float:
        """The rows in which a shock to the variance halves. NaN if it never does, or at no one rate, as in "memory"."""
        return self._fit.half_life

    @property
    @recorded
    def log_likelihood(self) -> float:
        """The log-likelihood at the estimates."""
        return self._fit.log_likelihood

    @property
    @recorded
    def aic(self) -> float:
        """Akaike's information criterion. Lower is better."""
        return self._fit.aic

    @property
    def own_warnings(self) -> tuple[str, ...]:
        """The warnings about the fit itself, without those about its data."""
        return tuple(self._fit.warnings)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about the series and what it lacks, and then `own_warnings`."""
        spec = self._fit.spec
        warnings = list(self.series.warnings)
        if spec.reads_ranges and spec.ranged and self.series.ranges is None:
            warnings.append("This filter reads highs and lows, and the series has none, so it works from closes alone.")
        return (*warnings, *self.own_warnings)

    @recorded
    def estimates(self) -> pd.DataFrame:
        """Tabulate the parameters, with standard errors that are robust to non-normal shocks.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter.

            - ``quantity``: its name, such as "omega" or "alpha[1]".
            - ``estimate``, ``standard_error``: on the scale of the returns. The error is NaN where there is none.
        """
        rows = [(name, value, self._fit.errors.get(name, np.nan)) for name, value in self._fit.parameters.items()]
        return pd.DataFrame(rows, columns=["quantity", "estimate", "standard_error"])

    @recorded
    def tests(self) -> pd.DataFrame:
        """Tabulate tests of the residuals, beside the same tests of the returns.

        Returns
        -------
        pandas.DataFrame
            A row for each of Ljung-Box on the residuals and on their squares, ARCH-LM and Jarque-Bera.

            - ``test``: its name.
            - ``statistic``, ``p_value``: NaN where the test cannot be made. A p-value is from 0 to 1.
            - ``note``: why not, or what else to know of it.
            - ``statistic_before``, ``p_value_before``: the same of the returns, before filtering.
        """
        before = outcomes_table(residual_tests(self.series.returns))
        after = outcomes_table(residual_tests(self.residuals))
        return after.assign(statistic_before=before["statistic"], p_value_before=before["p_value"])

    @recorded
    def autocorrelations(self) -> pd.DataFrame:
        """Tabulate the autocorrelations of the residuals and of their squares.

        Returns
        -------
        pandas.DataFrame
            A row for each ``lag`` from 1 to 40 rows, or as far as the series allows. The columns ``values`` and
            ``squares`` are the correlations, from -1 to 1.
        """
        return correlations_table(self.residuals)

    def _horizons(self, days: int, level: float, tail: str) -> list[HorizonRisk]:
        """Simulate the risk over each horizon from 1 to `days`."""
        key = limits.HORIZON.check(days), limits.LEVEL.check(level), self.series.side(tail)
        if key not in self._simulated:
            state = ModelState.of_fit(self.series, self._fit)
            self._simulated[key] = horizon_risk([state], *key, progress=current_progress())
        return self._simulated[key]

    @recorded
    def horizons(
        self, days: int | Sequence[int] = 10, level: float | Sequence[float] = 0.99, *, tail: str = "lower"
    ) -> pd.DataFrame:
        """Tabulate VaR and ES over the next several days: simulated, and by the square-root rule.

        Parameters
        ----------
        days : int or sequence of int, default 10
            One horizon or several, each from 1 to 250 rows.
        level : float or sequence of float, default 0.99
            Up to 12 confidence levels, each a probability from 0.5 to 0.99999.
        tail : {"lower", "upper"}, default "lower"
            "lower" for a long position, and "upper" for a short one. It has no effect on a book, losses or maxima.

        Returns
        -------
        pandas.DataFrame
            A row for each level and horizon, in the unit of the returns, so on the log scale for prices.

            - ``days``, ``level``: the horizon in rows, and the level as a probability.
            - ``var``, ``es``: of the loss over the whole horizon, by simulation.
            - ``root_var``, ``root_es``: the one-day figures times the square root of ``days``.

        See Also
        --------
        Risk.horizons : The same for a model, in money.

        Examples
        --------
        >>> fit = evt.fit_volatility(evt.load_example("sp500"), "ewma")
        >>> fit.horizons([1, 10])[["days", "root_var"]].round()
           days  root_var
        0     1       5.0
        1    10      16.0
        """
        wanted = limits.check_horizons(days, int(limits.HORIZON.high))
        tables = []
        for each in limits.check_levels(limits.several(level)):
            risks = self._horizons(max(wanted), each, tail)
            tables.append(horizons_table([risks[day - 1] for day in wanted], each))
        return pd.concat(tables, ignore_index=True)

    def _printout(self) -> Printout:
        title = (
            f"Volatility of {self.series.name} by {self.label}: {self.next_sigma:.4g} for the next "
            f"{self.series.frequency.period}, persistence {self.persistence:.4f}"
        )
        basis = f"{self.series.name} was read as {KINDS[self.series.kind].label}."
        return Printout(title, self.estimates(), self.warnings, basis)


def _with_volatility(data: Data) -> Series:
    series = as_series(data)
    if series.kind == "maxima":
        raise InputError("Maxima have no volatility to fit. Fit them with fit_blocks.")
    return series


@recorded
def fit_volatility(series: Data, filter: str = "garch") -> VolatilityFit:
    """Fit a volatility filter to a whole series.

    Parameters
    ----------
    series : Series, or anything that `load_series` reads
        One series or a book. A table of several series is refused.
    filter : str, default "garch"
        "garch", "gjr", "egarch", "ewma", "range" or "memory", with any options as in a model's code. After one of the
        first three, "-t" asks for t innovations. So "gjr-t:ar=0,p=2" has t innovations, a constant mean and two lagged
        shocks, and "ewma:lambda=0.97" decays slowly.

    Returns
    -------
    VolatilityFit
        Each day's volatility and residual, and the forecast for the next day.

    Raises
    ------
    InputError
        If the filter's code cannot be read, or the series is of maxima, is too short or has no fit.

    See Also
    --------
    rank_filters : Choose a filter by AIC.

    Examples
    --------
    >>> fit = evt.fit_volatility(evt.load_example("sp500"), "gjr")
    >>> round(fit.next_sigma, 1), round(fit.persistence, 2)
    (1.8, 0.98)
    """
    series = _with_volatility(series)
    spec = filter_of(filter)
    announce_kernels(kernels_of(spec))
    fit = remembered(
        (series.key, spec),
        lambda: fit_filter(series.returns, spec, ranges=series.ranges),
        array_bytes=_ARRAYS_IN_A_FIT * series.values.nbytes,
    )
    return VolatilityFit(series, fit)


def _ranking(series: Series) -> pd.DataFrame:
    fits = rank_by_aic(series.returns, progress=current_progress())
    rows = [
        (filter_text(fit.spec), len(fit.errors), fit.log_likelihood, fit.aic, fit.aic - fits[0].aic) for fit in fits
    ]
    return pd.DataFrame(rows, columns=["filter", "parameters", "log_likelihood", "aic", "behind"])


@recorded
def rank_filters(series: Data) -> pd.DataFrame:
    """Rank 54 GARCH, GJR and EGARCH filters by AIC, on the same days.

    They have up to two AR lags, orders up to 2, and normal or t innovations.

    Parameters
    ----------
    series : Series, or anything that `load_series` reads
        One series or a book. A table of several series is refused.

    Returns
    -------
    pandas.DataFrame
        A row for each filter that could be fitted, best first.

        - ``filter``: its code, which `fit_volatility` takes.
        - ``parameters``: the number that were estimated.
        - ``log_likelihood``, ``aic``: a lower AIC is better.
        - ``behind``: its AIC less the best one's.

    Raises
    ------
    InputError
        If the series is of maxima, or no filter can be fitted to it.

    Examples
    --------
    >>> ranked = evt.rank_filters(evt.load_example("sp500").between("2017-01-01"))
    >>> list(ranked.columns)
    ['filter', 'parameters', 'log_likelihood', 'aic', 'behind']
    >>> ranked["aic"].is_monotonic_increasing
    True
    """
    series = _with_volatility(series)
    announce_kernels(GARCH_KERNELS)
    return remembered((series.key, "filters by AIC"), lambda: _ranking(series)).copy()
