"""What a threshold fit and a block fit have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from evt_core.common import Numeric
from evt_core.tails.estimation import Fit


@dataclass(frozen=True, eq=False)
class TailFit(ABC):
    """A fitted tail of daily losses. VaR and ES are on the loss scale, and a positive shape is a heavy tail."""

    fit: Fit
    data_warnings: tuple[str, ...] = field(default=(), kw_only=True)
    """Those of the series that was fitted."""

    @property
    def family(self) -> str:
        return self.fit.law.family

    @property
    def location(self) -> float:
        return self.fit.law.location

    @property
    def scale(self) -> float:
        return self.fit.law.scale

    @property
    def shape(self) -> float:
        return self.fit.law.shape

    @property
    def log_likelihood(self) -> float:
        return self.fit.log_likelihood

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.data_warnings, *self.fit.warnings)

    def warnings_at(self, level: float) -> tuple[str, ...]:
        """`warnings`, and any that concern this level alone."""
        return self.warnings

    @abstractmethod
    def var(self, level: float) -> float:
        """Daily Value-at-Risk."""

    @abstractmethod
    def return_level(self, days: Numeric) -> Numeric:
        """The loss exceeded once in `days` on average. NaN for a period too short for the fit to speak of."""

    @abstractmethod
    def es(self, level: float) -> float:
        """Daily expected shortfall; infinite for a shape of 1 or more."""
