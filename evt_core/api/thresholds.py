"""What a threshold is chosen from: curves of estimates against it, and the rules that suggest one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.api.loading import Data, as_series
from evt_core.api.volatility import VolatilityFit
from evt_core.tails import threshold_choice as choice
from evt_core.tails import threshold_curves as curves
from evt_core.tails.sample import Sample
from evt_core.text.printing import Printable, Printout


def as_sample(data: Data | VolatilityFit, tail: str) -> tuple[Sample, tuple[str, ...]]:
    """The losses of a series, or the standardised ones of a filter, with the warnings that they come with."""
    if isinstance(data, VolatilityFit):
        return Sample.of(data.series, tail, data._fit), data.warnings
    series = as_series(data, 4)
    return Sample.of(series, tail), series.warnings


def _banded(name: str, curve: curves.Curve) -> dict[str, np.ndarray]:
    ends = {f"{name}_lower": curve.estimate - curve.margin, f"{name}_upper": curve.estimate + curve.margin}
    return {name: curve.estimate, **ends}


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdScan(Printable):
    """Each curve comes with its 95% band, from the median loss to the highest threshold that can be fitted."""

    _sample: Sample
    _grid_end: float | None
    warnings: tuple[str, ...]

    def _with_counts(self, thresholds: np.ndarray, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        counts = curves.counts_above(self._sample.losses, thresholds)
        return pd.DataFrame({"threshold": thresholds, "exceedances": counts, **columns})

    def mean_excess(self) -> pd.DataFrame:
        """The mean-residual-life curve, which is straight where the GPD holds."""
        curve = curves.mean_excess_curve(self._sample.losses)
        return self._with_counts(curve.x, _banded("mean_excess", curve))

    def stability(self, level: float = 0.99) -> pd.DataFrame:
        """The shape, the modified scale and VaR, which stay level once the threshold is high enough."""
        found = curves.stability_curves(self._sample.losses, limits.LEVEL.check(level))
        columns = _banded("shape", found.shape) | _banded("modified_scale", found.modified_scale)
        return self._with_counts(found.shape.x, columns | _banded("var", found.var))

    def hill(self) -> pd.DataFrame:
        """Hill's and Dekkers' estimates of the shape, against the number of exceedances."""
        hill, dekkers = curves.tail_index_curves(self._sample.losses)
        return pd.DataFrame({"exceedances": hill.x, **_banded("hill", hill), **_banded("dekkers", dekkers)})

    @cached_property
    def _suggestions(self) -> dict[str, choice.Suggestion]:
        losses = self._sample.losses
        found = [choice.by_eqd(losses), choice.by_forward_stop(losses), choice.by_linearity(losses, self._grid_end)]
        names = ("eqd", "forward_stop", "linearity", "fraction", "normal")
        return dict(zip(names, [*found, *choice.by_convention(losses)], strict=True))

    def rules(self) -> pd.DataFrame:
        """The threshold that each rule suggests, or NaN, and why."""
        rows = [(name, one.threshold, one.reason) for name, one in self._suggestions.items()]
        table = pd.DataFrame(rows, columns=["rule", "threshold", "reason"])
        table.insert(2, "exceedances", curves.counts_above(self._sample.losses, table["threshold"].to_numpy()))
        return table

    def _printout(self) -> Printout:
        sample = self._sample
        title = f"Thresholds for the {len(sample.losses):,} {sample.noun} of {sample.series.name}"
        shown = self.mean_excess()[["threshold", "exceedances", "mean_excess"]].iloc[[0, 31, 62, 124, 249]]
        return Printout(f"{title}. rules() suggests some.", shown, self.warnings, sample.in_words)


def scan_thresholds(
    series: Data | VolatilityFit, *, tail: str = "lower", grid_end: float | None = None
) -> ThresholdScan:
    """`grid_end` is where the linearity rule's grid stops; by default, where 30 exceedances are left."""
    sample, warnings = as_sample(series, tail)
    curves.threshold_range(sample.losses)
    return ThresholdScan(sample, None if grid_end is None else limits.THRESHOLD.check(grid_end), warnings)
