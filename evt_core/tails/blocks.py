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
    """A law of block maxima. Its errors and intervals take `theta` as known."""

    _theta_method: str = field(default="", kw_only=True)
    """How `theta` was estimated, if it was."""
    # A table and its chart need the same slow pieces, which are kept here for whichever comes second.
    _intervals: dict[tuple[float, int], dict[str, Interval]] = field(default_factory=dict, init=False)
    _subperiods: dict[int, tuple[int, list[SubPeriod]]] = field(default_factory=dict, init=False)

    @property
    def maxima(self) -> Floats:
        """The worst loss of each block, in order of time."""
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
        """Give the chance that one row's loss exceeds `loss`, which undoes `var`."""
        log_cdf = self.fit.law.log_cdf_and_sf(as_numbers(loss, "The loss"))[0]
        return -np.expm1(log_cdf / (self.blocks.length * self.theta))

    def waiting_time(self, loss: Numeric) -> Numeric:
        """Give the mean rows between blocks whose maximum exceeds `loss`, which undoes `return_level`."""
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
        """Tabulate three estimates of the extremal index, and what each would be for independent losses."""
        return index_table(self._index)

    @recorded
    def with_theta(self, theta: float | str) -> "BlockFit":
        """Give the same law another extremal index: a number, or "blocks", "runs" or "intervals" to estimate it."""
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
        """Tabulate the intervals of VaR at each level, by each method."""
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
        """Tabulate L-skewness, L-kurtosis and the nearest law: of all maxima as period 0, then of each sub-period."""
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

        A sub-period that no family could be fitted to is left out. With `keep_failed` it has one row, with an empty
        `family` and the reason in `problem`.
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
        """Make the same fit to one of `periods` sub-periods, counted from 1."""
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
