"""The fit that `fit_threshold` gives: a GPD that knows its series, and gives its detail as tables."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.errors import InputError
from evt_core.tails.clustering import ExtremalIndex, extremal_index
from evt_core.tails.fit_tables import FitTables, Several, interval_rows, own_fields
from evt_core.tails.intervals import QUANTITIES, Interval, all_intervals, delta_error
from evt_core.tails.peaks import PeaksFit
from evt_core.tails.timing import timing
from evt_core.text.printing import outcomes_table


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdFit(PeaksFit, FitTables):
    """A GPD over a threshold."""

    def _errors(self, level: float) -> tuple[float, float]:
        return delta_error(self, "var", level), delta_error(self, "es", level)

    def _level_intervals(self, period: float, resamples: int) -> Mapping[str, Interval]:
        found = all_intervals(self, self.level_of(period), resamples)
        return {method: own["var"] for method, own in found.items()}

    def _index(self) -> ExtremalIndex:
        return extremal_index(self._sample.losses, self.threshold, self.run or 5)

    def tests(self, *, resamples: int = 999) -> pd.DataFrame:
        """Anderson and Darling's test of the fit, and a test of whether the exceedances come in clusters."""
        losses = self._sample.losses
        bunching = timing(losses > self.threshold, np.ones(len(losses))).clustering
        return pd.concat([super().tests(resamples=resamples), outcomes_table([bunching])], ignore_index=True)

    def opposite(self) -> "ThresholdFit":
        """The same fit to as many values of the other tail."""
        sample = self._sample
        if sample.series.one_sided:
            raise InputError("These values have only the one tail: the large ones.")
        other = replace(sample, losses=-sample.losses, side="upper" if sample.side == "lower" else "lower")
        plain = next(one for one in sample.both_tails(self) if one is not self)
        return ThresholdFit(**own_fields(plain, self.data_warnings), _sample=other)

    def intervals(self, level: Several = 0.99, *, resamples: int = 999) -> pd.DataFrame:
        """Of the shape, and of VaR and ES at each level, by each method. The profile is the likelihood fit's."""
        rows: list[dict[str, Any]] = []
        for one in limits.check_levels(limits.several(level)):
            found = all_intervals(self, one, limits.RESAMPLES.check(resamples))
            figures = {"shape": self.shape, "var": self.var(one), "es": self.es(one)}
            for name in QUANTITIES[bool(rows) :]:
                about = {"quantity": name, "level": np.nan if name == "shape" else one}
                rows += interval_rows(about, figures[name], {method: own[name] for method, own in found.items()})
        return pd.DataFrame(rows)
