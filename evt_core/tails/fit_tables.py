"""What can be asked of either public fit, as tables."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.errors import InputError
from evt_core.tails.clustering import ESTIMATES, ExtremalIndex
from evt_core.tails.goodness_of_fit import anderson_darling
from evt_core.tails.intervals import METHODS, Interval
from evt_core.tails.sample import Sample
from evt_core.tails.tail_fit import TailFit
from evt_core.text.printing import Printout, outcomes_table
from evt_core.types import Numeric

Several = float | Sequence[float]
_METHODS = dict(zip(METHODS, ("profile", "delta", "bootstrap"), strict=True))
PARAMETERS = ("location", "scale", "shape")
_YEARS = limits.Range("A return period, in years,", 0.001, 100_000)


def interval_rows(about: Mapping[str, object], estimate: float, found: Mapping[str, Interval]) -> list[dict[str, Any]]:
    return [
        {**about, "method": code, "estimate": estimate, **asdict(found.get(name, Interval()))}
        for name, code in _METHODS.items()
    ]


def own_fields(fit: TailFit, warnings: tuple[str, ...]) -> dict[str, Any]:
    return {**{one.name: getattr(fit, one.name) for one in fields(fit)}, "data_warnings": warnings}


@dataclass(frozen=True, eq=False, repr=False)
class FitTables(TailFit):
    """The tables that both kinds of fit give. Intervals are at 95%, and NaN where a method does not hold."""

    _sample: Sample = field(kw_only=True)

    @abstractmethod
    def _errors(self, level: float) -> tuple[float, float]:
        """The standard errors of VaR and ES."""

    @abstractmethod
    def _level_intervals(self, period: float, resamples: int) -> Mapping[str, Interval]:
        """Of the level that is passed once in `period` rows, by method."""

    @abstractmethod
    def _index(self) -> ExtremalIndex: ...

    def estimates(self, level: Several = 0.99) -> pd.DataFrame:
        """The parameters, and VaR and ES at each level, with their standard errors."""
        errors = self.fit.standard_errors
        rows = [(name, np.nan, getattr(self, name), error) for name, error in zip(PARAMETERS, errors, strict=True)]
        for one in limits.check_levels(limits.several(level)):
            var, es = self._errors(one)
            rows += [("var", one, self.var(one), var), ("es", one, self.es(one), es)]
        table = pd.DataFrame(rows, columns=["quantity", "level", "estimate", "standard_error"])
        own = (
            [one for one in self.warnings_at(row[1]) if one not in self.warnings] if row[1] > 0 else [] for row in rows
        )
        return table.assign(note=[" ".join(notes) for notes in own])

    def _next(self, standardised: Numeric) -> Numeric:
        if not self._sample.next_day:
            raise InputError(
                "This fit is of the whole history. For the next day, fit the result of fit_volatility, "
                "or use measure_risk."
            )
        mean, sigma = map(float, self._sample.next_day)
        return mean + sigma * standardised

    def next_var(self, level: Several) -> Numeric:
        """Of a fit to a filter's residuals: the next day's mean loss, plus its volatility times their VaR."""
        return self._next(self.var(level))

    def next_es(self, level: Several) -> Numeric:
        return self._next(self.es(level))

    def _printout(self) -> Printout:
        return replace(super()._printout(), basis=self._sample.in_words)

    def return_levels(self, *, years: Several = (10, 100), resamples: int = 999) -> pd.DataFrame:
        """The loss that is passed once in each number of years, with its interval by each method.

        `years` must be named, since `return_level` takes rows.
        """
        wanted, rows = [_YEARS.check(one) for one in limits.several(years)], []
        limits.Range("The number of return periods", 1, limits.LEVELS).check(len(wanted))
        for one in wanted:
            period = one * self._sample.series.periods_per_year
            level = float(self.return_level(period))
            found = {} if np.isnan(level) else self._level_intervals(period, limits.RESAMPLES.check(resamples))
            rows += interval_rows({"years": one}, level, found)
        return pd.DataFrame(rows)

    def tests(self, *, resamples: int = 999) -> pd.DataFrame:
        """Anderson and Darling's test of the fit, with a p-value by bootstrap."""
        return outcomes_table([anderson_darling(self.fit, limits.RESAMPLES.check(resamples))])

    def extremal_index(self) -> pd.DataFrame:
        """Three estimates of it, and what each would be if the losses were independent."""
        index = self._index()
        rows = [(name, getattr(index, name), index.runs_by_chance if name == "runs" else 1.0) for name in ESTIMATES]
        return pd.DataFrame(rows, columns=["method", "estimate", "if_independent"])
