"""The losses that a tail is fitted to: a series' own, or a filter's standardised residuals."""

from dataclasses import dataclass

import numpy as np

from evt_core.data.kinds import loss_sign
from evt_core.data.series import Series
from evt_core.data.simulate import Parent, Simulation
from evt_core.tails.peaks import PeaksFit, fit_over_threshold, threshold_at_count
from evt_core.types import Floats
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.recursion import Recursion


@dataclass(frozen=True, eq=False)
class Sample:
    """`side` is the tail of the returns that the losses come from. `truth` is the law of a simulated sample.

    `next_day` holds the mean loss and the volatility that turn a residual into tomorrow's loss.
    """

    series: Series
    losses: Floats
    unit: str
    side: str
    next_day: tuple[float, float] | None = None
    truth: Parent | None = None

    @classmethod
    def of(cls, series: Series, tail: str, fit: FilterFit | None = None) -> "Sample":
        parent, side = series.parent if isinstance(series, Simulation) else None, series.side(tail)
        if fit is None:
            return cls(
                series, series.losses(tail), series.unit, side, None, None if parent and parent.clustered else parent
            )
        sign, tomorrow = loss_sign(side), Recursion(fit)
        # Residuals have unit variance, as only these parents do.
        truth = parent if parent and parent.unit_variance else None
        return cls(series, sign * fit.residuals, "sd", side, (sign * tomorrow.mean, tomorrow.sigma), truth)

    @property
    def days(self) -> np.ndarray:
        return self.series.days[-len(self.losses) :]

    @property
    def noun(self) -> str:
        return "standardised losses" if self.next_day else "losses"

    @property
    def in_words(self) -> str:
        told = self.series.losses_in_words(self.side, as_logs=not self.next_day)
        return told + " They are filtered here, and in standard deviations." * bool(self.next_day)

    @property
    def can_cluster(self) -> bool:
        """A filter has taken the clusters out, and maxima have none left to count."""
        return not (self.next_day or self.series.kind == "maxima")

    def allowed_theta(self, estimate: float) -> float:
        """The extremal index to allow for."""
        return estimate if estimate > 0 and self.can_cluster else 1.0

    def both_tails(self, own: PeaksFit) -> tuple[PeaksFit, PeaksFit]:
        """The lower and the upper: `own`, and the same fit to as many of the gains."""
        gains = -self.losses
        other = fit_over_threshold(gains, threshold_at_count(gains, own.exceedances), own.fit.method.estimator, own.run)
        return (own, other) if self.side == "lower" else (other, own)
