"""The fit that `fit_blocks` gives: a law of maxima that knows its series, and gives its detail as tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.data.calendar import date_text
from evt_core.errors import InputError, as_numbers, check_choice
from evt_core.tails.clustering import ESTIMATES, ExtremalIndex, block_extremal_index
from evt_core.tails.fit_tables import PARAMETERS, FitTables, Several, interval_rows, own_fields
from evt_core.tails.intervals import Interval
from evt_core.tails.lmoment_diagram import l_moment_ratios, nearest_curve
from evt_core.tails.maxima import Blocks, MaximaFit, fit_maxima
from evt_core.tails.return_levels import block_level_intervals, return_level_error
from evt_core.tails.sample import Sample
from evt_core.tails.subperiods import COMPARED, SubPeriod, fit_subperiods
from evt_core.types import Floats, Numeric


@dataclass(frozen=True, eq=False, repr=False)
class BlockFit(MaximaFit, FitTables):
    """A law of block maxima. Its errors and intervals take `theta` as known."""

    _theta_by: str = field(default="", kw_only=True)

    @property
    def maxima(self) -> Floats:
        """In their order in time."""
        return self.blocks.maxima

    def probability(self, loss: Numeric) -> Numeric:
        """The chance that one row's loss exceeds `loss`, which undoes `var`."""
        log_cdf = self.fit.law.log_cdf_and_sf(as_numbers(loss, "The loss"))[0]
        return -np.expm1(log_cdf / (self.blocks.length * self.theta))

    def waiting_time(self, loss: Numeric) -> Numeric:
        """Mean rows between blocks whose maximum exceeds `loss`, which undoes `return_level`."""
        with np.errstate(divide="ignore"):
            return self.blocks.length / self.fit.law.sf(as_numbers(loss, "The loss"))

    def _period_of(self, level: float) -> float:
        """The return period whose level is this VaR."""
        return float(self.blocks.length / -np.expm1(self.blocks.length * self.theta * np.log(level)))

    def _errors(self, level: float) -> tuple[float, float]:
        return return_level_error(self, self._period_of(level)), np.nan

    def _level_intervals(self, period: float, resamples: int) -> Mapping[str, Interval]:
        return {method: own[period] for method, own in block_level_intervals(self, [period], resamples).items()}

    @property
    def _losses(self) -> np.ndarray:
        return self.blocks.covered(self._sample.losses)

    def _index(self) -> ExtremalIndex:
        return block_extremal_index(self._losses, round(self.blocks.length))

    def intervals(self, level: Several = 0.99, *, resamples: int = 999) -> pd.DataFrame:
        """Of VaR at each level, by each method."""
        rows = []
        for one in limits.check_levels(limits.several(level)):
            found = self._level_intervals(self._period_of(one), limits.RESAMPLES.check(resamples))
            rows += interval_rows({"quantity": "var", "level": one}, self.var(one), found)
        return pd.DataFrame(rows)

    def _about(self, number: int, part: Blocks) -> dict[str, object]:
        first, last = (date_text(day) for day in part.covered(self._sample.days)[[0, -1]])
        return {"period": number, "start": first, "end": last, "blocks": len(part.maxima)}

    def l_moments(self, periods: int | None = None) -> pd.DataFrame:
        """L-skewness, L-kurtosis and the nearest law: of all maxima as period 0, then of each of `periods`."""
        parts = [self.blocks, *([] if periods is None else self.blocks.split(periods))]
        ratios = l_moment_ratios([part.maxima for part in parts])
        rows = [
            {**self._about(at, part), "t3": t3, "t4": t4, "nearest": "" if np.isnan(t3 + t4) else nearest_curve(t3, t4)}
            for at, (part, (t3, t4)) in enumerate(zip(parts, ratios, strict=True))
        ]
        return pd.DataFrame(rows)

    def _subperiods(self, periods: int, resamples: int) -> list[SubPeriod]:
        families = tuple(dict.fromkeys([*COMPARED, self.family]))
        found = fit_subperiods(
            self.blocks, periods, self.fit.method.estimator, families, limits.RESAMPLES.check(resamples)
        )
        if not any(period.fits for period in found):
            raise InputError(f"No sub-period could be fitted. {found[0].problem} Or ask for fewer periods.")
        return found

    def subperiods(self, periods: int = 10, *, resamples: int = 999) -> pd.DataFrame:
        """The GEV, the GLO and this family in each sub-period that can be fitted, with Anderson-Darling p-values."""
        rows = [
            {
                **self._about(at, period.blocks),
                "family": family,
                **{name: getattr(one.tail, name) for name in PARAMETERS},
                **{f"{name}_standard_error": error for name, error in zip(PARAMETERS, one.errors, strict=True)},
                "p_value": one.test.p_value,
                "better": family == period.better,
            }
            for at, period in enumerate(self._subperiods(periods, resamples), 1)
            for family, one in period.fits.items()
        ]
        return pd.DataFrame(rows)

    def subperiod(self, period: int, periods: int = 10) -> "BlockFit":
        """The same fit to one of `periods` sub-periods, counted from 1."""
        parts = self.blocks.split(periods)
        part = parts[limits.Range("The sub-period", 1, len(parts), whole=True).check(period) - 1]
        method = self.fit.method
        return block_fit(
            self._sample, self.data_warnings, part, method.family, method.estimator, self._theta_by or self.theta
        )


def block_fit(
    sample: Sample, warnings: tuple[str, ...], maxima: Blocks, family: str, estimator: str, theta: float | str
) -> BlockFit:
    named = theta if isinstance(theta, str) and theta.isalpha() else ""
    if named:
        check_choice("A theta that is not a number", theta, ESTIMATES)
    plain = fit_maxima(maxima, family, estimator, 1.0 if named else theta)  # type: ignore[arg-type]
    fit = BlockFit(**own_fields(plain, warnings), _sample=sample, _theta_by=named)
    if not named:
        return fit
    if not (estimate := getattr(fit._index(), named)) > 0:
        return replace(
            fit, data_warnings=(*warnings, f"The extremal index has no estimate by {named} here, so it is taken as 1.")
        )
    return replace(fit, theta=estimate)
