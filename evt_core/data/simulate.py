"""Seeded series whose tail is known, to hold estimates against."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from evt_core.data.series import Series
from evt_core.errors import InputError, as_numbers, check_choice
from evt_core.limits import LEVEL, Range
from evt_core.types import Dates, Floats, Numeric

SEEDS = Range("The seed", 0, 999_999, whole=True)
_GARCH = (0.02, 0.09, 0.89)
"""omega, alpha and beta, for a long-run variance of 1."""
_LOWEST_LEVEL = 1e-16
"""Levels are drawn from here up, since the quantile at 0 may be infinite."""


@dataclass(frozen=True)
class Parent:
    """A law of daily losses, symmetric about zero so that long and short positions share one truth.

    `shape` is that of its far tail. A `clustered` law is that of the shocks of a GARCH process.
    """

    label: str
    shape: float
    quantile: Callable[[Numeric], Numeric]
    unit_variance: bool = True
    clustered: bool = False

    def draw(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.quantile(generator.uniform(_LOWEST_LEVEL, 1, size))


def _student(df: int) -> Callable[[Numeric], Numeric]:
    """Make the quantile function of Student's t, scaled to unit variance."""
    return lambda level: special.stdtrit(df, level) * np.sqrt((df - 2) / df)


def _pareto(level: Numeric) -> Numeric:
    """Return the quantile of a symmetric law in which the size of a move is a GPD of shape 1/3 and scale 1/2."""
    return np.sign(level - 0.5) * 1.5 * ((2 * np.minimum(level, 1 - level)) ** (-1 / 3) - 1)


PARENTS = {
    "normal": Parent("Normal", 0.0, special.ndtri),
    "t": Parent("Student t(4)", 0.25, _student(4)),
    "pareto": Parent("Pareto(3)", 1 / 3, _pareto, unit_variance=False),
    "uniform": Parent("Uniform", -1.0, lambda level: np.sqrt(3) * (2 * level - 1)),
    "garch": Parent("GARCH-t(5)", 0.2, _student(5), clustered=True),
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Simulation(Series):
    """A simulated series whose tail is known, to hold an estimate against.

    Get one from `simulate`. It is a `Series` of log returns in percent, on made-up dates. Its law is symmetric, so the
    truth is the same for a long and a short position.

    Attributes
    ----------
    parent : Parent
        The law that the returns were drawn from; under GARCH, that of the standardised shocks.
    drawn_days : ndarray of datetime64
        Every date that was drawn, even if the series has since been cut to fewer.
    volatility : ndarray of float
        What the draw of each of `drawn_days` was multiplied by: the volatility in percent under GARCH, and otherwise 1.
    name, kind, values, dates, column, notes, cautions, doubts, high, low, jumps, accepted, per_year, remedies
        As in `Series`.

    Examples
    --------
    >>> known = evt.simulate("t", seed=3)
    >>> known.true_shape, round(float(known.true_quantile(0.99)), 2)
    (0.25, 2.65)
    >>> known.true_var(0.99).shape
    (5000,)
    """

    parent: Parent
    drawn_days: Dates
    volatility: Floats

    @property
    def true_shape(self) -> float:
        """The shape ξ of the far tail, which has no unit; under GARCH, that of the standardised shocks."""
        return self.parent.shape

    def true_quantile(self, level: Numeric) -> Numeric:
        """Give the true quantile of a day's loss; under GARCH, of a standardised shock.

        Parameters
        ----------
        level : float or array_like of float
            Probabilities from 0 to 1, such as 0.99.

        Returns
        -------
        float or ndarray of float
            The quantile at each level, as a log return in percent; under GARCH, in standard deviations.

        Raises
        ------
        InputError
            If a level is not a number from 0 to 1.
        """
        chances = as_numbers(level, "The level")
        if not ((chances >= 0) & (chances <= 1)).all():
            raise InputError(f"A quantile's level must be from 0 to 1, not {str(level)[:40]}.")
        return self.parent.quantile(chances)

    def true_sigma(self, days: np.ndarray | None = None) -> Floats:
        """Give the true volatility, day by day.

        Parameters
        ----------
        days : ndarray of datetime64, optional
            Some of `drawn_days`. By default, the series' own days.

        Returns
        -------
        ndarray of float
            Each day's volatility in percent under GARCH, and otherwise 1.
        """
        return self.volatility[np.searchsorted(self.drawn_days, self.days if days is None else days)]

    def true_var(self, level: float, days: np.ndarray | None = None) -> Floats:
        """Give the true VaR, day by day.

        Parameters
        ----------
        level : float
            The level of VaR, from 0.5 to 0.99999.
        days : ndarray of datetime64, optional
            Some of `drawn_days`. By default, the series' own days.

        Returns
        -------
        ndarray of float
            Each day's VaR, as a log return in percent. It varies only under GARCH.

        Raises
        ------
        InputError
            If the level is out of range.
        """
        return self.true_sigma(days) * self.parent.quantile(LEVEL.check(level))


def true_var(series: Series | None, level: float, days: np.ndarray) -> Floats | None:
    """Return the true VaR on these days if the series is simulated, and otherwise None."""
    return series.true_var(level, days) if isinstance(series, Simulation) else None


def garch_volatility(shocks: Floats, omega: float, alpha: float, beta: float) -> Floats:
    """Compute the volatility on each day and the day after, starting from its long-run level."""
    variances = [omega / (1 - alpha - beta)]
    for shock in shocks.tolist():
        variances.append(omega + (alpha * shock**2 + beta) * variances[-1])
    return np.sqrt(variances)


@lru_cache(maxsize=32)
def simulate(name: str, seed: int = 1, days: int = 5000) -> Simulation:
    """Draw so many weekdays of log returns, in percent, from one of `PARENTS`."""
    check_choice("The simulator", name, PARENTS)
    parent = PARENTS[name]
    shocks = parent.draw(np.random.default_rng(SEEDS.check(seed)), days)
    sigma = garch_volatility(shocks, *_GARCH)[:-1] if parent.clustered else np.ones(days)
    dates = np.busday_offset(np.datetime64("2000-01-03"), np.arange(days)).astype("datetime64[s]")
    subject = "standardised shocks have" if parent.clustered else "losses have"
    note = f"Simulated with seed {seed}; the dates are made up. The {subject} a true shape of {parent.shape:.3g}."
    return Simulation(
        name=f"Simulated {parent.label}",
        kind="percent_log_returns",
        values=shocks * sigma,
        dates=dates,
        column="return",
        notes=(note,),
        parent=parent,
        drawn_days=dates,
        volatility=sigma,
    )
