"""Running evidence against a forecast: the e-backtest of Wang, Wang and Ziegel.

It is the wealth of a bettor who starts with 1 and stakes part of it each day on the forecast being too low. Against a
true forecast the bets are fair, so the wealth ever reaches 1/a with a chance of at most a, however often it is read.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from evt_core.types import Floats

if TYPE_CHECKING:
    from evt_core.backtest.record import Record

ALERTS = (2, 5, 10)
_MOST_STAKED = 0.5
_MOST_DIGITS = 300


@dataclass(frozen=True, eq=False)
class RunningEvidence:
    """`values` are the e-values at the end of each of `days`, against the `measure`, VaR or ES."""

    measure: str
    level: float
    days: np.ndarray
    values: Floats

    @property
    def latest(self) -> float:
        return float(self.values[-1])

    @property
    def peak(self) -> float:
        return float(self.values.max())

    @property
    def alert(self) -> int:
        """The highest that it has ever reached, or 0."""
        return max((alert for alert in ALERTS if self.peak >= alert), default=0)

    def reached(self, alert: float) -> np.generic | None:
        """The first day on which it did."""
        return self.days[np.argmax(self.values >= alert)] if self.peak >= alert else None


def wealth(payoffs: Floats) -> Floats:
    """The product of 1 + l (X - 1), where each day's stake l is sum(X - 1)/sum((X - 1)^2) over the days before."""
    gains = payoffs - 1
    total, squares = (np.append(0.0, np.cumsum(values)[:-1]) for values in (gains, gains**2))
    stakes = np.clip(total / np.where(squares > 0, squares, 1), 0, _MOST_STAKED)
    return 10 ** np.clip(np.cumsum(np.log10(1 + stakes * gains)), -_MOST_DIGITS, _MOST_DIGITS)


def running_evidence(record: Record) -> list[RunningEvidence]:
    """Against VaR, and against ES if there is one. A day with no forecast, or no ES above VaR, has no bet."""
    if not record.forecasts:
        return []
    p, room = 1 - record.level, record.es - record.var
    found = [RunningEvidence("VaR", record.level, record.days, wealth(np.where(record.tested, record.hits / p, 1.0)))]
    if (usable := room > 0).any():
        beyond = np.maximum(record.losses - record.var, 0) / (p * np.where(usable, room, 1))
        found.append(
            RunningEvidence("ES", record.level, record.days, wealth(np.where(usable, np.minimum(beyond, 1e100), 1.0)))
        )
    return found


def var_and_es_evidence(record: Record, with_es: Record | None = None) -> list[RunningEvidence]:
    """ES may be in another record, at a level of its own."""
    own = running_evidence(record)
    return [*own[:1], *(running_evidence(with_es) if with_es else own)[1:]]
