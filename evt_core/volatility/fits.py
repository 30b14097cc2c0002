"""What fitting a filter gives: one fit in full, or the little that is kept of many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evt_core.types import Floats
from evt_core.volatility.filters import Filter

_FULL_PERSISTENCE = 0.9995
"""Above this, persistence counts as being on its bound of 1."""
_ZERO_WEIGHT = 1e-6
"""Below this, a weight counts as being on its bound of 0."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FilterFit:
    """A filter fitted to one window of returns.

    `sigma` and `residuals` start `spec.skipped` days into `returns`. `errors` are robust (sandwich) standard errors,
    with an entry for each parameter that was estimated.
    """

    spec: Filter
    returns: Floats
    sigma: Floats
    residuals: Floats
    parameters: dict[str, float]
    errors: dict[str, float]
    log_likelihood: float
    range_variances: Floats | None = None
    """The variance that each day's range implies, on the days of `sigma`, for a filter that reads ranges."""
    running: tuple[float, float] = (0.0, 0.0)
    """Such a filter's running means of the returns and of the range variances, after the last day."""

    @property
    def aic(self) -> float:
        return 2 * len(self.errors) - 2 * self.log_likelihood

    def terms(self, name: str) -> list[float]:
        """The parameters of this name, lag by lag: "alpha" gives alpha[1], alpha[2] and so on."""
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
        fades = 0 < self.persistence < _FULL_PERSISTENCE and self.spec.kind != "memory"
        return float(np.log(0.5) / np.log(self.persistence)) if fades else np.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        """A sentence for each kind of bound that the estimates lie on."""
        if not self.spec.estimated:
            return ()
        warnings = []
        if self.persistence > _FULL_PERSISTENCE:
            warnings.append(
                "Persistence is at its bound of 1, so there is no long-run level of volatility to return to."
            )
        if self.spec.reads_ranges:
            _mean, _ar, _omega, *weights = self.parameters.values()
        else:
            weights = self.terms("alpha") + self.terms("beta")
        if any(abs(weight) < _ZERO_WEIGHT for weight in weights):
            warnings.append("A parameter is on its bound of 0, where its standard error does not hold.")
        return tuple(warnings)


@dataclass(frozen=True, eq=False)
class RollingFits:
    """What is kept of a filter's fits to many windows. NaN marks a failure.

    `residuals` (NaN-padded rows), `df` and `log_likelihood` are by refit, and `mean` and `sigma` by day.
    A filter that has nothing to refit gives its one series of residuals in place of the rows.
    """

    residuals: Floats
    df: Floats
    log_likelihood: Floats
    mean: Floats
    sigma: Floats

    @classmethod
    def last_of_each(cls, parts: Sequence["RollingFits"]) -> "RollingFits":
        """Gather the last refit and the last day of each part."""
        return cls(
            residuals=np.array([part.residuals[-1] for part in parts]),
            df=np.array([part.df[-1] for part in parts]),
            log_likelihood=np.array([part.log_likelihood[-1] for part in parts]),
            mean=np.array([part.mean[-1] for part in parts]),
            sigma=np.array([part.sigma[-1] for part in parts]),
        )
