"""Somebody else's VaR: what each desk or model forecast, beside the profit and loss that followed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from evt_core.types import Floats

ACTUAL = "actual"
HYPOTHETICAL = "hypothetical"
THEORETICAL = "theoretical"
OUTCOMES = {ACTUAL: "actual P&L", HYPOTHETICAL: "hypothetical P&L", THEORETICAL: "risk-theoretical P&L"}
TESTED = (HYPOTHETICAL, ACTUAL)
"""The outcomes that VaR is held against."""


@dataclass(frozen=True, eq=False)
class Desk:
    """One desk's or model's forecasts of VaR and ES, and the profit and loss that followed.

    Every array runs over `days`, with NaN where there is no value. All are in one `unit`, which may be unknown.

    `profits` are by outcome, and gains are positive. `var` and `es` are by level, and losses are positive. Each is
    the forecast for its own day.
    """

    name: str
    days: np.ndarray
    profits: Mapping[str, Floats]
    var: Mapping[float, Floats]
    es: Mapping[float, Floats]
    unit: str = ""
