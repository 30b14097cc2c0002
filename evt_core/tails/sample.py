"""The losses that a tail is fitted to: a series' own, or a filter's standardised residuals."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from evt_core import limits
from evt_core.data.kinds import loss_sign
from evt_core.data.series import Series
from evt_core.data.simulate import Parent, Simulation
from evt_core.runtime.hooks import remembered
from evt_core.tails.peaks import threshold_at_count, threshold_at_fraction
from evt_core.tails.threshold_curves import Curve, mean_excess_curve, threshold_grid
from evt_core.types import Floats
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.recursion import Recursion

Value = TypeVar("Value")

USUAL_FRACTION = 0.1
"""The share of the losses that lie above the threshold, unless the caller says otherwise."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample:
    """The losses of one tail of a series.

    Attributes
    ----------
    series : Series
        The series that they come from.
    losses : ndarray
        In order of time, and in `unit`.
    unit : str
        The series' own, or "sd" for residuals.
    side : {"lower", "upper"}
        The tail of the returns that they are.
    filter : Filter or None
        The volatility filter that standardised them.
    next_day : tuple of float, or None
        Of residuals, the mean loss and the volatility that turn one into the next day's loss.
    truth : Parent or None
        The law of a simulated sample.
    """

    series: Series
    losses: Floats
    unit: str
    side: str
    filter: Filter | None = None
    next_day: tuple[float, float] | None = None
    truth: Parent | None = None

    @classmethod
    def of(cls, series: Series, tail: str, fit: FilterFit | None = None) -> "Sample":
        """Take the series' own losses, or with `fit` its standardised ones."""
        side = series.side(tail)
        parent = series.parent if isinstance(series, Simulation) else None
        if fit is None:
            truth = None if parent and parent.clustered else parent
            return cls(series=series, losses=series.losses(tail), unit=series.unit, side=side, truth=truth)
        sign = loss_sign(side)
        tomorrow = Recursion(fit)
        return cls(
            series=series,
            losses=sign * fit.residuals,
            unit="sd",
            side=side,
            filter=fit.spec,
            next_day=(sign * tomorrow.mean, tomorrow.sigma),
            # Residuals have unit variance, as only some parents do.
            truth=parent if parent and parent.unit_variance else None,
        )

    @property
    def days(self) -> np.ndarray:
        """The date of each loss, or its row number."""
        return self.series.days[-len(self.losses) :]

    @property
    def noun(self) -> str:
        """What the losses are called in a sentence."""
        return "standardised losses" if self.filter else "losses"

    @property
    def in_words(self) -> str:
        """A sentence or two on how the series was read, and what the losses are."""
        text = self.series.losses_in_words(self.side, as_logs=not self.filter)
        if self.filter:
            text += " They are filtered here, and in standard deviations."
        return text

    @property
    def can_cluster(self) -> bool:
        """Whether clusters are to be allowed for. A filter has taken them out, and maxima have none left to count."""
        return not (self.filter or self.series.kind == "maxima")

    def opposite(self) -> "Sample":
        """Give the same days' gains, as the losses of the other tail."""
        side = "upper" if self.side == "lower" else "lower"
        next_day = (-self.next_day[0], self.next_day[1]) if self.next_day else None
        return replace(self, losses=-self.losses, side=side, next_day=next_day)

    def threshold_at(self, *, count: int | None = None, fraction: float | None = None) -> float:
        """Find the threshold that leaves `count` losses above it, or else that `fraction` of them."""
        if count is not None:
            return threshold_at_count(self.losses, limits.COUNT.check(count))
        return threshold_at_fraction(self.losses, USUAL_FRACTION if fraction is None else fraction)

    def count_above(self, threshold: float) -> int:
        """Count the losses that exceed the threshold."""
        return int(np.count_nonzero(self.losses > threshold))

    def round_thresholds(self, count: int) -> list[float]:
        """List at most `count` round thresholds, over the range in which one can be chosen."""
        return threshold_grid(self.losses, count).tolist()

    def mean_excess(self) -> Curve:
        """Work out the mean-residual-life curve, over the range in which a threshold can be chosen."""
        return self.remember("mean excess", lambda: mean_excess_curve(self.losses))

    def remember(self, name: Hashable, make: Callable[[], Value]) -> Value:
        """Make a result that depends on these losses alone, unless the host has kept it."""
        return remembered((self.series.key, self.side, self.filter, name), make)
