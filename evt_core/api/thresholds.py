"""What a threshold is chosen from: curves of estimates against it, and the rules that suggest one."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.api.loading import Data, as_series
from evt_core.api.volatility import VolatilityFit
from evt_core.runtime.hooks import current_progress, recorded
from evt_core.runtime.progress import stage
from evt_core.tails import threshold_choice, threshold_curves
from evt_core.tails.sample import Sample
from evt_core.tails.threshold_choice import Suggestion
from evt_core.tails.threshold_curves import Curve, Stability
from evt_core.text.printing import Printable, Printout

_PRINTED_ROWS = [0, 31, 62, 124, 249]
"""Of the 250 points of the mean-residual-life curve."""


def as_sample(data: Data | VolatilityFit, tail: str) -> tuple[Sample, tuple[str, ...]]:
    """Take the losses of a series, or the standardised ones of a filter, with the warnings that they come with."""
    if isinstance(data, VolatilityFit):
        return Sample.of(data.series, tail, data._fit), data.warnings
    series = as_series(data)
    return Sample.of(series, tail), series.warnings


def _banded(name: str, curve: Curve) -> dict[str, np.ndarray]:
    """Give a curve and the two edges of its band as columns."""
    return {
        name: curve.estimate,
        f"{name}_lower": curve.estimate - curve.margin,
        f"{name}_upper": curve.estimate + curve.margin,
    }


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdScan(Printable):
    """Estimates against the threshold, with 95% bands, from the median loss to the highest that can be fitted.

    Get one from `scan_thresholds`. Thresholds are in the unit of the losses: log returns in percent for prices and
    returns, money for a book, and standard deviations for a filter's residuals.

    Attributes
    ----------
    sample : Sample
        The losses, with their series and unit. Its type may change.
    warnings : tuple of str
        The warnings of the series, or of the volatility filter, that was scanned.

    Examples
    --------
    >>> scan = evt.scan_thresholds(evt.load_example("sp500").between("2015-01-01"))
    >>> scan.mean_excess().loc[[0, 100], ["threshold", "exceedances", "mean_excess"]].round(2)
         threshold  exceedances  mean_excess
    0        -0.03          502          0.6
    100       1.03           87          0.8
    """

    sample: Sample
    warnings: tuple[str, ...]
    _grid_end: float | None
    _stability: dict[float, Stability] = field(default_factory=dict, init=False)

    def _stability_curves(self, level: float) -> Stability:
        level = limits.LEVEL.check(level)
        if level not in self._stability:
            self._stability[level] = self.sample.remember(
                ("stability", level),
                lambda: threshold_curves.stability_curves(self.sample.losses, level, current_progress()),
            )
        return self._stability[level]

    @cached_property
    def _tail_indices(self) -> tuple[Curve, Curve]:
        """Hill's curve and Dekkers'."""
        return self.sample.remember("tail indices", lambda: threshold_curves.tail_index_curves(self.sample.losses))

    @cached_property
    def _suggestions(self) -> dict[str, Suggestion]:
        losses = self.sample.losses
        progress = current_progress()
        remember = self.sample.remember
        by_fraction, by_normal = threshold_choice.by_convention(losses)
        return {
            "eqd": remember("eqd", lambda: threshold_choice.by_eqd(losses, progress=stage(progress, 0, 2))),
            "forward_stop": remember(
                "forward stop", lambda: threshold_choice.by_forward_stop(losses, progress=stage(progress, 1, 2))
            ),
            "linearity": remember(
                ("linearity", self._grid_end), lambda: threshold_choice.by_linearity(losses, self._grid_end)
            ),
            "fraction": by_fraction,
            "normal": by_normal,
        }

    def _with_counts(self, thresholds: np.ndarray, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        counts = threshold_curves.counts_above(self.sample.losses, thresholds)
        return pd.DataFrame({"threshold": thresholds, "exceedances": counts, **columns})

    @recorded
    def mean_excess(self) -> pd.DataFrame:
        """Tabulate the mean-residual-life curve, which is straight where the GPD holds.

        Returns
        -------
        pandas.DataFrame
            A row for each of 250 evenly spaced thresholds.

            - ``threshold``, ``exceedances``: the threshold in the unit of the losses, and the number of losses above
              it.
            - ``mean_excess``: the mean amount by which they pass it, in the same unit.
            - ``mean_excess_lower``, ``mean_excess_upper``: its 95% band.
        """
        curve = self.sample.mean_excess()
        return self._with_counts(curve.x, _banded("mean_excess", curve))

    @recorded
    def stability(self, level: float = 0.99) -> pd.DataFrame:
        """Tabulate the shape, the modified scale and VaR, which stay level once the threshold is high enough.

        Parameters
        ----------
        level : float, default 0.99
            The confidence level of VaR, as a probability from 0.5 to 0.99999.

        Returns
        -------
        pandas.DataFrame
            A row for each of 100 evenly spaced thresholds, fitted by maximum likelihood. NaN where there is no figure.

            - ``threshold``, ``exceedances``: the threshold in the unit of the losses, and the number of losses above
              it.
            - ``shape``: with no unit.
            - ``modified_scale``: the scale less the shape times the threshold, in the unit of the losses.
            - ``var``: in the unit of the losses. NaN where the level lies below the threshold.
            - ``shape_lower``, ``shape_upper``, ``modified_scale_lower``, ``modified_scale_upper``, ``var_lower``,
              ``var_upper``: their 95% bands.
        """
        curves = self._stability_curves(level)
        columns = {
            **_banded("shape", curves.shape),
            **_banded("modified_scale", curves.modified_scale),
            **_banded("var", curves.var),
        }
        return self._with_counts(curves.shape.x, columns)

    @recorded
    def hill(self) -> pd.DataFrame:
        """Tabulate Hill's and Dekkers' estimates of the shape, against the number of exceedances.

        Returns
        -------
        pandas.DataFrame
            A row for each of up to 500 numbers of exceedances, from 10 to about a quarter of the losses.

            - ``exceedances``: the number of largest losses that are used.
            - ``hill``, ``dekkers``: the shape, with no unit. Hill's is never below 0.
            - ``hill_lower``, ``hill_upper``, ``dekkers_lower``, ``dekkers_upper``: their 95% bands.

        Raises
        ------
        InputError
            If no more than 20 losses are positive.
        """
        hill, dekkers = self._tail_indices
        return pd.DataFrame({"exceedances": hill.x, **_banded("hill", hill), **_banded("dekkers", dekkers)})

    @recorded
    def rules(self) -> pd.DataFrame:
        """Tabulate the threshold that each rule suggests, and why.

        The rules often disagree, so check that your figure is stable between them.

        Returns
        -------
        pandas.DataFrame
            A row for each rule.

            - ``rule``: "eqd", "forward_stop", "linearity", "fraction" or "normal".
            - ``threshold``: in the unit of the losses. NaN if the rule suggests none.
            - ``exceedances``: the number of losses above it.
            - ``reason``: why, in a sentence.
            - ``name``: the rule as a reader knows it.
        """
        rows = [(code, rule.threshold, rule.reason, rule.rule) for code, rule in self._suggestions.items()]
        table = pd.DataFrame(rows, columns=["rule", "threshold", "reason", "name"])
        counts = threshold_curves.counts_above(self.sample.losses, table["threshold"].to_numpy())
        table.insert(2, "exceedances", counts)
        return table

    def _printout(self) -> Printout:
        sample = self.sample
        title = f"Thresholds for the {len(sample.losses):,} {sample.noun} of {sample.series.name}"
        shown = self.mean_excess()[["threshold", "exceedances", "mean_excess"]].iloc[_PRINTED_ROWS]
        return Printout(f"{title}. rules() suggests some.", shown, self.warnings, sample.in_words)


@recorded
def scan_thresholds(
    series: Data | VolatilityFit, *, tail: str = "lower", grid_end: float | None = None
) -> ThresholdScan:
    """Scan the thresholds over which a tail could be fitted, to choose one.

    Parameters
    ----------
    series : Series, VolatilityFit, or anything that `load_series` reads
        The losses are in the series' unit: log returns in percent for prices and returns, and money for a book. Of a
        `VolatilityFit` they are its residuals, in standard deviations. For values that are losses already, load them
        with ``kind="losses"``.
    tail : {"lower", "upper"}, default "lower"
        "lower" for a long position, and "upper" for a short one. It has no effect on a book, losses or maxima.
    grid_end : float, optional
        The loss at which the linearity rule's grid stops, in the unit of the losses. By default, where 30 exceedances
        are left.

    Returns
    -------
    ThresholdScan
        The curves that a threshold is read from, and the rules that suggest one. Each is worked out when it is first
        asked for.

    Raises
    ------
    InputError
        If the losses are too few, or too alike, to choose a threshold from.

    See Also
    --------
    fit_threshold : Fit the tail over the threshold that you choose.

    Examples
    --------
    >>> scan = evt.scan_thresholds(evt.load_example("sp500").between("2015-01-01"))
    >>> scan.rules().set_index("rule").loc[["fraction", "normal"], "exceedances"].to_dict()
    {'fraction': 100, 'normal': 85}
    """
    sample, warnings = as_sample(series, tail)
    threshold_curves.threshold_range(sample.losses)  # refuses a sample that has none
    return ThresholdScan(sample, warnings, None if grid_end is None else limits.THRESHOLD.check(grid_end))
