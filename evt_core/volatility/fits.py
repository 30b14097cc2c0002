"""What fitting a filter gives: one fit in full, or the little that is kept of many."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from evt_core.types import Floats
from evt_core.volatility.filters import Filter


@dataclass(frozen=True, eq=False)
class FilterFit:
    """`sigma` and `residuals` start `spec.skipped` days into `returns`. `errors` are robust (sandwich) errors."""

    spec: Filter
    returns: Floats
    sigma: Floats
    residuals: Floats
    parameters: dict[str, float]
    errors: dict[str, float]
    log_likelihood: float
    range_variances: Floats | None = None
    """Of the days of `sigma`, for a filter that reads ranges."""
    running: tuple[float, float] = (0.0, 0.0)
    """Such a filter's running means of the returns and of the range variances, after the last day."""

    @property
    def aic(self) -> float:
        return 2 * len(self.errors) - 2 * self.log_likelihood

    def terms(self, name: str) -> list[float]:
        return [value for key, value in self.parameters.items() if key.startswith(f"{name}[")]

    @property
    def persistence(self) -> float:
        """The share of a shock to variance that is left a day later."""
        if self.spec.reads_ranges:
            return float(1 - self.parameters["omega"] / np.mean(self.sigma**2))
        shocks = 0.0 if self.spec.kind == "egarch" else sum(self.terms("alpha")) + sum(self.terms("gamma")) / 2
        return shocks + sum(self.terms("beta"))

    @property
    def half_life(self) -> float:
        """The days that a shock to variance takes to halve. NaN if it never does, or does so at no one rate."""
        fades = 0 < self.persistence < 0.9995 and self.spec.kind != "memory"
        return float(np.log(0.5) / np.log(self.persistence)) if fades else np.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if self.spec.estimated and self.persistence > 0.9995:
            found.append("Persistence is at its bound of 1, so there is no long-run level of volatility to return to.")
        weights = (
            list(self.parameters.values())[3:] if self.spec.reads_ranges else self.terms("alpha") + self.terms("beta")
        )
        if self.spec.estimated and any(abs(weight) < 1e-6 for weight in weights):
            found.append("A parameter is on its bound of 0, where its standard error does not hold.")
        return tuple(found)


@dataclass(frozen=True, eq=False)
class RollingFits:
    """By refit: residuals (NaN-padded rows), df and log-likelihood. By day: mean and sigma. NaN marks a failure.

    A filter that has nothing to refit gives its one series of residuals in place of the rows.
    """

    residuals: Floats
    df: Floats
    log_likelihood: Floats
    mean: Floats
    sigma: Floats

    @classmethod
    def last_of_each(cls, parts: Sequence["RollingFits"]) -> "RollingFits":
        """A row and a day from each part."""
        return cls(*(np.array([getattr(part, field.name)[-1] for part in parts]) for field in fields(cls)))
