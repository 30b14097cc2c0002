"""FRTB's test of P&L attribution: does the risk model's P&L move as the front office's does?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.backtest.verdict import YEAR
from evt_core.data.desks import HYPOTHETICAL, THEORETICAL, Desk
from evt_core.types import Floats

GREEN_SPEARMAN, RED_SPEARMAN = 0.80, 0.70
GREEN_KS, RED_KS = 0.09, 0.12
_FEWEST = 3


@dataclass(frozen=True, eq=False)
class Attribution:
    """Over the last 250 `days` that have both P&Ls, or as many as there are."""

    desk: str
    days: np.ndarray
    hypothetical: Floats
    theoretical: Floats

    @classmethod
    def of(cls, desk: Desk) -> "Attribution | None":
        if not {HYPOTHETICAL, THEORETICAL} <= desk.profits.keys():
            return None
        hypothetical, theoretical = desk.profits[HYPOTHETICAL], desk.profits[THEORETICAL]
        rows = np.flatnonzero(~np.isnan(hypothetical + theoretical))[-YEAR:]
        return cls(desk.name, desk.days[rows], hypothetical[rows], theoretical[rows]) if len(rows) >= _FEWEST else None

    @property
    def spearman(self) -> float:
        """Ties share their mean rank. NaN if either P&L is constant."""
        varied = np.ptp(self.hypothetical) > 0 and np.ptp(self.theoretical) > 0
        first, second = (pd.Series(one).rank() for one in (self.hypothetical, self.theoretical))
        return float(first.corr(second)) if varied else np.nan

    @property
    def ks(self) -> float:
        """The widest gap between the two distribution functions. Counting whole days keeps 30/250 at just 0.12."""
        both = np.concatenate([self.hypothetical, self.theoretical])
        first, second = (np.searchsorted(np.sort(one), both, "right") for one in (self.hypothetical, self.theoretical))
        return int(np.abs(first - second).max()) / len(self.days)

    @property
    def zone(self) -> str | None:
        """`green`, `amber` or `red`; None with less than a year."""
        if len(self.days) < YEAR:
            return None
        spearman = round(self.spearman, 12)
        if not spearman >= RED_SPEARMAN or self.ks > RED_KS:
            return "red"
        return "green" if spearman > GREEN_SPEARMAN and self.ks < GREEN_KS else "amber"
