"""Seeded series whose tail is known, to hold estimates against."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import stats

from evt_core.common import Floats, Numeric, check_choice
from evt_core.data.series import Series
from evt_core.limits import Range

SEEDS = Range("The seed", 0, 999_999, whole=True)
_GARCH = (0.02, 0.09, 0.89)
"""omega, alpha and beta, for a long-run variance of 1."""


@dataclass(frozen=True)
class Parent:
    """A law of daily losses, symmetric about zero so that long and short positions share one truth."""

    label: str
    shape: float
    size_law: Any
    """The law of the absolute value; None for a t with 1/shape degrees of freedom."""
    clustered: bool = False

    def quantile(self, level: Numeric) -> Numeric:
        if self.size_law is None:
            return stats.t.ppf(level, 1 / self.shape) * np.sqrt(1 - 2 * self.shape)
        return np.sign(level - 0.5) * self.size_law.ppf(np.abs(2 * level - 1))

    def draw(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        if self.size_law is None:
            return generator.standard_t(1 / self.shape, size) * np.sqrt(1 - 2 * self.shape)
        return self.size_law.rvs(size, random_state=generator) * generator.choice([-1.0, 1.0], size)


PARENTS = {
    "normal": Parent("Normal", 0.0, stats.halfnorm()),
    "t": Parent("Student t(4)", 0.25, None),
    "pareto": Parent("Pareto(3)", 1 / 3, stats.genpareto(1 / 3, scale=0.5)),
    "uniform": Parent("Uniform", -1.0, stats.uniform(0, 2)),
    "garch": Parent("GARCH-t(5)", 0.2, None, clustered=True),
}


@dataclass(frozen=True, eq=False)
class Simulation:
    """`sigma` is the true volatility of each day and of the day after: 1 throughout, except under GARCH."""

    series: Series
    parent: Parent
    sigma: Floats

    def true_sigma(self, days: np.ndarray) -> Floats:
        return self.sigma[np.searchsorted(self.series.days, days)]

    def true_var(self, level: float, days: np.ndarray) -> Floats:
        return self.true_sigma(days) * self.parent.quantile(level)


def garch_volatility(shocks: Floats, omega: float, alpha: float, beta: float) -> Floats:
    """Volatility on each day and the day after, starting from its long-run level."""
    variances = [omega / (1 - alpha - beta)]
    for shock in shocks.tolist():
        variances.append(omega + (alpha * shock**2 + beta) * variances[-1])
    return np.sqrt(variances)


@lru_cache(maxsize=32)
def simulate(name: str, seed: int = 1, days: int = 5000) -> Simulation:
    check_choice("The simulator", name, PARENTS)
    parent = PARENTS[name]
    shocks = parent.draw(np.random.default_rng(SEEDS.check(seed)), days)
    sigma = garch_volatility(shocks, *_GARCH) if parent.clustered else np.ones(days + 1)
    dates = np.busday_offset(np.datetime64("2000-01-03"), np.arange(days)).astype("datetime64[s]")
    subject = "standardised shocks have" if parent.clustered else "losses have"
    note = f"Simulated with seed {seed}; the dates are made up. The {subject} a true shape of {parent.shape:.3g}."
    series = Series(f"Simulated {parent.label}", "percent_log_returns", shocks * sigma[:-1], dates, "return", (note,))
    return Simulation(series, parent, sigma)
