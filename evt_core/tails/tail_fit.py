"""What a threshold fit and a block fit have in common."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.runtime.hooks import recorded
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
    """A fitted tail of daily losses. VaR and ES are in the unit of the losses, and a positive shape is a heavy tail.

    Attributes
    ----------
    fit : Fit
        The fitted law, with the values that it was fitted to.
    data_warnings : tuple of str
        The warnings of the series that was fitted.
    """

    fit: Fit
    data_warnings: tuple[str, ...] = field(default=(), kw_only=True)

    @property
    def family(self) -> str:
        """The code of the fitted law: "gpd", "gev" or "glo"."""
        return self.fit.law.family

    @property
    def location(self) -> float:
        """The law's location parameter, in the unit of the losses."""
        return self.fit.law.location

    @property
    def scale(self) -> float:
        """The law's scale parameter, in the unit of the losses."""
        return self.fit.law.scale

    @property
    def shape(self) -> float:
        """The law's shape ξ, with no unit. Above 0 the tail is heavy, and below 0 it has an end point."""
        return self.fit.law.shape

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood of the fitted values, or minus infinity if one lies outside the law's support."""
        return self.fit.log_likelihood

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to distrust the data or the fit, as sentences, with those about the data first."""
        return (*self.data_warnings, *self.fit.warnings)

    def warnings_at(self, level: float) -> tuple[str, ...]:
        """Give the warnings that bear on VaR and ES at one level.

        Parameters
        ----------
        level : float
            The confidence level as a probability, such as 0.99.

        Returns
        -------
        tuple of str
            `warnings`, and any that concern this level alone. A block fit has none of those.
        """
        return self.warnings

    def own_warnings(self, level: float | None = None) -> tuple[str, ...]:
        """Give the warnings about the fit itself, without those about its data.

        Parameters
        ----------
        level : float, optional
            A confidence level as a probability, to add any warning that concerns it alone.

        Returns
        -------
        tuple of str
            The warnings, as sentences.
        """
        warnings = self.warnings if level is None else self.warnings_at(level)
        return warnings[len(self.data_warnings) :]

    @recorded
    def var(self, level: Numeric) -> Numeric:
        """Give the Value-at-Risk of one row, which is a day for daily data.

        It is of the whole history, and not a forecast for the next day. At a level that lies below a fit's threshold,
        it is the empirical quantile.

        Parameters
        ----------
        level : float or sequence of float
            One confidence level or several, each a probability from 0.5 to 0.99999.

        Returns
        -------
        float or numpy.ndarray
            A number for one level and an array for several, in the unit of the losses.

        Examples
        --------
        >>> fit = evt.fit_threshold(evt.load_example("sp500"), 2.0)
        >>> fit.var([0.99, 0.999]).round(2).tolist()
        [3.44, 6.68]
        """
        return _at_each(level, self._var)

    @recorded
    def es(self, level: Numeric) -> Numeric:
        """Give the expected shortfall of one row, which is the mean loss beyond VaR.

        At a level that lies below a fit's threshold, it is the empirical one.

        Parameters
        ----------
        level : float or sequence of float
            One confidence level or several, each a probability from 0.5 to 0.99999.

        Returns
        -------
        float or numpy.ndarray
            A number for one level and an array for several, in the unit of the losses. The fitted law's is infinite for
            a shape of 1 or more.

        Examples
        --------
        >>> fit = evt.fit_threshold(evt.load_example("sp500"), 2.0)
        >>> round(fit.es(0.99), 2)
        4.83
        """
        return _at_each(level, self._es)

    @abstractmethod
    def _var(self, level: float) -> float: ...

    @abstractmethod
    def _es(self, level: float) -> float: ...

    @abstractmethod
    def return_level(self, days: Numeric) -> Numeric:
        """Give the loss that is exceeded once in a period, on average.

        Parameters
        ----------
        days : float or array_like
            The return period, in rows.

        Returns
        -------
        float or numpy.ndarray
            The loss for each period, in the unit of the losses. NaN for a period too short for the fit to speak of.
        """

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
