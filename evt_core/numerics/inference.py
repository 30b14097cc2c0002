"""The result of a statistical test, and the conventions that all tests and intervals share."""

from dataclasses import dataclass

import numpy as np

from evt_core.types import Floats

SIGNIFICANCE = 0.05
"""A test rejects where its p-value is below this."""
Z95 = 1.959963984540054
"""The half-width of a two-sided 95% normal interval, in standard deviations."""
CHI2_95 = Z95**2
"""The 95% point of chi-square with one degree of freedom."""
SEED = 20_071_987
"""The seed of simulations and bootstraps, so that the same data give the same figures."""


@dataclass(frozen=True)
class Outcome:
    """A statistical test's result. Where the test cannot be made, the numbers are NaN and `note` says why.

    Attributes
    ----------
    name : str
        The test's name.
    statistic : float
        Its statistic, on that test's own scale.
    p_value : float
        From 0 to 1. A small one speaks against what was tested.
    note : str
        Why the test could not be made, or what else to know of it. It may be empty.
    """

    name: str
    statistic: float = np.nan
    p_value: float = np.nan
    note: str = ""

    @property
    def rejected(self) -> bool:
        """Whether the p-value is under 0.05. False where the test could not be made."""
        return bool(self.p_value < SIGNIFICANCE)


def bootstrap_p_value(simulated: Floats, observed: float) -> float:
    """The share of simulated statistics at least as large as the observed one, which counts among them."""
    return float((1 + np.count_nonzero(simulated >= observed)) / (1 + len(simulated)))
