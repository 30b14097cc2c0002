"""What a threshold fit and a block fit have in common."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.tails.estimation import Fit
from evt_core.text.printing import Printable, Printout
from evt_core.types import Numeric

_PRINTED_LEVELS = (0.99, 0.995, 0.999)


def _at_each(levels: Numeric, figure: Callable[[float], float]) -> Numeric:
    """Give a number for one level, and an array for several."""
    figures = [figure(limits.LEVEL.check(level)) for level in limits.several(levels)]
    return np.array(figures) if limits.is_several(levels) else figures[0]


@dataclass(frozen=True, eq=False, repr=False)
class TailFit(Printable):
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

    def own_warnings(self, level: float | None = None) -> tuple[str, ...]:
        """Give the warnings about the fit itself, and any that concern `level`, without those about its data."""
        warnings = self.warnings if level is None else self.warnings_at(level)
        return warnings[len(self.data_warnings) :]

    def var(self, level: Numeric) -> Numeric:
        """Daily Value-at-Risk: a number for one level, and an array for several."""
        return _at_each(level, self._var)

    def es(self, level: Numeric) -> Numeric:
        """Daily expected shortfall, at one level or several; infinite for a shape of 1 or more."""
        return _at_each(level, self._es)

    @abstractmethod
    def _var(self, level: float) -> float: ...

    @abstractmethod
    def _es(self, level: float) -> float: ...

    @abstractmethod
    def return_level(self, days: Numeric) -> Numeric:
        """The loss exceeded once in `days` on average. NaN for a period too short for the fit to speak of."""

    @abstractmethod
    def _fitted(self) -> str:
        """What the law was fitted to."""

    def _printout(self) -> Printout:
        table = pd.DataFrame(
            {"level": _PRINTED_LEVELS, "var": self.var(_PRINTED_LEVELS), "es": self.es(_PRINTED_LEVELS)}
        )
        law = f"location {self.location:.4g}, scale {self.scale:.4g}, shape {self.shape:.4g}"
        warnings = dict.fromkeys(warning for level in _PRINTED_LEVELS for warning in self.warnings_at(level))
        return Printout(f"{self.family.upper()} fitted to {self._fitted()}: {law}", table, list(warnings))
