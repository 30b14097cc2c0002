"""FRTB's test of P&L attribution: does the risk model's P&L move as the front office's does?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.backtest.verdict import YEAR
from evt_core.data.desks import HYPOTHETICAL, THEORETICAL, Desk
from evt_core.types import Floats

# FRTB's bounds: green needs both measures beyond their green bound, and either beyond its red one is red.
GREEN_SPEARMAN = 0.80
RED_SPEARMAN = 0.70
GREEN_KS = 0.09
RED_KS = 0.12
_FEWEST_DAYS = 3


@dataclass(frozen=True, eq=False)
class Attribution:
    """FRTB's test of whether a desk's hypothetical and risk-theoretical P&L move alike.

    It is one of `Validation.attribution`.

    Attributes
    ----------
    desk : str
        The desk's name.
    days : numpy.ndarray
        The last 250 days that have both P&Ls, or as many as do.
    hypothetical, theoretical : numpy.ndarray
        The two P&Ls on those days, in the sheet's unit. Gains are positive.
    """

    desk: str
    days: np.ndarray
    hypothetical: Floats
    theoretical: Floats

    @classmethod
    def of(cls, desk: Desk) -> "Attribution | None":
        """Set up the test for a desk that has been read already. This may change: call `validate` instead.

        Parameters
        ----------
        desk : Desk
            Its P&L, as the reader gives it.

        Returns
        -------
        Attribution or None
            None if it lacks either P&L, or they share fewer than 3 days.
        """
        if HYPOTHETICAL not in desk.profits or THEORETICAL not in desk.profits:
            return None
        hypothetical = desk.profits[HYPOTHETICAL]
        theoretical = desk.profits[THEORETICAL]
        rows = np.flatnonzero(~np.isnan(hypothetical + theoretical))[-YEAR:]
        if len(rows) < _FEWEST_DAYS:
            return None
        return cls(desk.name, desk.days[rows], hypothetical[rows], theoretical[rows])

    @property
    def spearman(self) -> float:
        """The rank correlation of the P&Ls, from -1 to 1, where ties share their mean rank. NaN if one is constant."""
        both_vary = np.ptp(self.hypothetical) > 0 and np.ptp(self.theoretical) > 0
        if not both_vary:
            return np.nan
        return float(pd.Series(self.hypothetical).rank().corr(pd.Series(self.theoretical).rank()))

    @property
    def ks(self) -> float:
        """The Kolmogorov-Smirnov distance, from 0 to 1: the widest gap between the two distribution functions."""
        points = np.concatenate([self.hypothetical, self.theoretical])
        hypothetical_counts = np.searchsorted(np.sort(self.hypothetical), points, "right")
        theoretical_counts = np.searchsorted(np.sort(self.theoretical), points, "right")
        # Counting whole days before dividing keeps 30/250 at just 0.12.
        return int(np.abs(hypothetical_counts - theoretical_counts).max()) / len(self.days)

    @property
    def zone(self) -> str | None:
        """The result of the test: "green", "amber" or "red", or None with fewer than 250 days."""
        if len(self.days) < YEAR:
            return None
        spearman = round(self.spearman, 12)
        if np.isnan(spearman) or spearman < RED_SPEARMAN or self.ks > RED_KS:
            return "red"
        if spearman > GREEN_SPEARMAN and self.ks < GREEN_KS:
            return "green"
        return "amber"
