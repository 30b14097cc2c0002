"""A volatility filter fitted to a whole series, and the choice among filters."""

from collections.abc import Sequence
from dataclasses import dataclass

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
from evt_core.text.printing import Printable, Printout, outcomes_table
from evt_core.types import Floats
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.recursion import Recursion
from evt_core.volatility.single_fit import fit_filter, rank_by_aic


@dataclass(frozen=True, eq=False, repr=False)
class VolatilityFit(Printable):
    """Given in place of a series, it has a tail fitted to its standardised residuals."""

    series: Series
    _fit: FilterFit

    @property
    def filter(self) -> str:
        return filter_text(self._fit.spec)

    @property
    def dates(self) -> np.ndarray:
        """Of `sigma` and `residuals`, or their row numbers. The first returns have neither, if the mean has lags."""
        return self.series.days[-len(self.sigma) :]

    @property
    def sigma(self) -> Floats:
        return self._fit.sigma

    @property
    def residuals(self) -> Floats:
        return self._fit.residuals

    @property
    def next_mean(self) -> float:
        return float(Recursion(self._fit).mean)

    @property
    def next_sigma(self) -> float:
        return float(Recursion(self._fit).sigma)

    @property
    def persistence(self) -> float:
        return self._fit.persistence

    @property
    def half_life(self) -> float:
        return self._fit.half_life

    @property
    def log_likelihood(self) -> float:
        return self._fit.log_likelihood

    @property
    def aic(self) -> float:
        return self._fit.aic

    @property
    def warnings(self) -> tuple[str, ...]:
        spec, closes = (
            self._fit.spec,
            "This filter reads highs and lows, and the series has none, so it works from closes alone.",
        )
        lacking = spec.reads_ranges and spec.ranged and self.series.ranges is None
        return (*self.series.warnings, *[closes] * lacking, *self._fit.warnings)

    def estimates(self) -> pd.DataFrame:
        """The parameters, with standard errors that are robust to non-normal shocks."""
        rows = [(name, value, self._fit.errors.get(name, np.nan)) for name, value in self._fit.parameters.items()]
        return pd.DataFrame(rows, columns=["quantity", "estimate", "standard_error"])

    def tests(self) -> pd.DataFrame:
        """Of the residuals, beside the same of the returns."""
        before, after = (outcomes_table(residual_tests(values)) for values in (self.series.returns, self.residuals))
        return after.assign(statistic_before=before["statistic"], p_value_before=before["p_value"])

    def autocorrelations(self) -> pd.DataFrame:
        """Of the residuals and of their squares, to lag 40."""
        return correlations_table(self.residuals)

    def _horizons(self, days: int, level: float, tail: str) -> list[HorizonRisk]:
        latest = ModelState.of_fit(self.series, self._fit)
        return horizon_risk([latest], days, limits.LEVEL.check(level), self.series.side(tail))

    def horizons(
        self, days: int | Sequence[int] = 10, level: float | Sequence[float] = 0.99, *, tail: str = "lower"
    ) -> pd.DataFrame:
        """VaR and ES over the next `days`, on the log scale: simulated, and by the square-root rule."""
        wanted, tables = limits.check_horizons(days, int(limits.HORIZON.high)), []
        for one in limits.check_levels(limits.several(level)):
            risks = self._horizons(max(wanted), one, tail)
            tables.append(horizons_table([risks[day - 1] for day in wanted], one))
        return pd.concat(tables, ignore_index=True)

    def _printout(self) -> Printout:
        title = (
            f"Volatility of {self.series.name} by {self._fit.spec.label}: {self.next_sigma:.4g} for the next "
            f"{self.series.frequency.period}, persistence {self.persistence:.4f}"
        )
        return Printout(
            title, self.estimates(), self.warnings, f"{self.series.name} was read as {KINDS[self.series.kind].label}."
        )


def _returns_of(series: Series) -> Floats:
    if series.kind == "maxima":
        raise InputError("Maxima have no volatility to fit. Fit them with fit_blocks.")
    return series.returns


def fit_volatility(series: Data, filter: str = "garch") -> VolatilityFit:
    """`filter` is 'garch', 'gjr', 'egarch', 'ewma', 'range' or 'memory', with any options as in a model's code.

    So 'gjr-t:ar=0,p=2' has t innovations, a constant mean and two lagged shocks, and 'ewma:lambda=0.97' decays slowly.
    """
    series = as_series(series)
    return VolatilityFit(series, fit_filter(_returns_of(series), filter_of(filter), ranges=series.ranges))


def rank_filters(series: Data) -> pd.DataFrame:
    """GARCH, GJR and EGARCH filters by AIC on the same days, best first. `fit_volatility` takes each `filter`."""
    fits = rank_by_aic(_returns_of(as_series(series)))
    rows = [
        (filter_text(fit.spec), len(fit.errors), fit.log_likelihood, fit.aic, fit.aic - fits[0].aic) for fit in fits
    ]
    return pd.DataFrame(rows, columns=["filter", "parameters", "log_likelihood", "aic", "behind"])
