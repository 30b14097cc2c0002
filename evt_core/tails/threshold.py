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

    Attributes
    ----------
    loss : float
        The loss that was asked about, in the fit's unit.
    times_seen : int
        How many of the losses were at least as large.
    probability : float
        The fitted chance of a larger one in one row.
    wait_years : float
        The fitted mean wait for a larger one.
    normal_wait_log10_years : float
        The same under a normal law, as a power of ten, since it can be beyond any float.
    years : float
        The period that was asked about.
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
    """A generalised Pareto law, fitted to the losses over a threshold."""

    def _errors(self, level: float) -> tuple[float, float]:
        return delta_error(self, "var", level), delta_error(self, "es", level)

    def _level_intervals(self, periods: Sequence[float], resamples: int) -> IntervalsByMethod:
        intervals: IntervalsByMethod = {}
        for period in periods:
            for method, by_quantity in all_intervals(self, self.level_of(period), resamples).items():
                intervals.setdefault(method, {})[period] = by_quantity["var"]
        return intervals

    def is_empirical(self, level: float) -> bool:
        """Say whether VaR at this level lies under the threshold, so that VaR and ES are not the GPD's."""
        return bool(below_threshold(self.rate, level))

    @recorded
    def extremal_index(self, run: int | None = None) -> pd.DataFrame:
        """Tabulate three estimates of the extremal index, and what each would be for independent losses.

        A cluster ends after `run` quiet rows: by default the fit's own number, or else 5.
        """
        run = self.run if run is None else limits.RUN.check(run)
        return index_table(extremal_index(self.sample.losses, self.threshold, run or USUAL_RUN))

    @recorded
    def clustering(self) -> Outcome:
        """Test the exceedances for clusters, against as many on random days."""
        losses = self.sample.losses
        return timing(losses > self.threshold, np.ones(len(losses))).clustering

    @recorded
    def tests(self, *, resamples: int = 999) -> pd.DataFrame:
        """Tabulate Anderson and Darling's test of the fit, and a test of whether the exceedances come in clusters."""
        return outcomes_table([self.goodness_of_fit(resamples=resamples), self.clustering()])

    @recorded
    def opposite(self) -> "ThresholdFit":
        """Make the same fit to as many values of the other tail."""
        if self.sample.series.one_sided:
            raise InputError("These values have only the one tail: the large ones.")
        other = self.sample.opposite()
        plain = fit_over_threshold(other.losses, other.threshold_at(count=self.exceedances), self.estimator, self.run)
        return ThresholdFit(**own_fields(plain, self.data_warnings), sample=other)

    @recorded
    def intervals(self, level: Several = 0.99, *, resamples: int = 999) -> pd.DataFrame:
        """Tabulate intervals of the shape, and of VaR and ES at each level. The profile is the likelihood fit's."""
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
        """Say how rare `loss` is, by default the worst so far, and how large the loss of once in `years` is."""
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
