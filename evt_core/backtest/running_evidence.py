"""Running evidence against a forecast: the e-backtest of Wang, Wang and Ziegel.

It is the wealth of a bettor who starts with 1 and stakes part of it each day on the forecast being too low. Against a
true forecast the bets are fair, so the wealth ever reaches 1/a with a chance of at most a, however often it is read.
"""

from dataclasses import dataclass

import numpy as np

from evt_core.types import Floats

ALERTS = (2, 5, 10)
"""The usual alerts. Against a true forecast, the evidence ever reaches them with chances of at most 50, 20 and 10%."""
_MOST_STAKED = 0.5
"""The largest share of the wealth that is staked on one day."""
_MOST_DIGITS = 300
_LARGEST_PAYOFF = 1e100
"""These two keep the wealth, and the square of a payoff, within the range of a float."""


@dataclass(frozen=True, eq=False)
class RunningEvidence:
    """The evidence, day by day, that a forecast of VaR or ES is too low.

    It is an e-value, which has no unit and starts at 1. Against a true forecast it ever reaches 1/a with a chance of
    at most a, so it may be read every day.

    Attributes
    ----------
    measure : str
        The forecast that it is against: "VaR" or "ES".
    level : float
        That forecast's confidence level as a probability, such as 0.99.
    days : numpy.ndarray
        The dates of the test period, or its row numbers if the series has no dates.
    values : numpy.ndarray
        The e-value at the end of each of `days`.
    """

    measure: str
    level: float
    days: np.ndarray
    values: Floats

    @property
    def latest(self) -> float:
        """The e-value at the end of the last day."""
        return float(self.values[-1])

    @property
    def peak(self) -> float:
        """The highest e-value of any day."""
        return float(self.values.max())

    @property
    def alert(self) -> int:
        """The highest of the alerts 2, 5 and 10 that the e-value has ever reached, or 0 if it has reached none."""
        return max((alert for alert in ALERTS if self.peak >= alert), default=0)

    def reached(self, alert: float) -> np.generic | None:
        """Give the first day on which the evidence reached an alert.

        Parameters
        ----------
        alert : float
            An e-value, such as 2, 5 or 10.

        Returns
        -------
        numpy.datetime64, numpy.integer or None
            The first of `days` that ended at or above it, or None if none did.
        """
        return self.days[np.argmax(self.values >= alert)] if self.peak >= alert else None


def _sum_before(values: Floats) -> Floats:
    """For each day, the sum of the values of the days before it."""
    return np.append(0.0, np.cumsum(values)[:-1])


def wealth(payoffs: Floats) -> Floats:
    """The bettor's wealth after each day's payoff X.

    It is the product of 1 + l (X - 1), where each day's stake l is sum(X - 1)/sum((X - 1)^2) over the days before.
    """
    gains = payoffs - 1
    squares = _sum_before(gains**2)
    stakes = np.clip(_sum_before(gains) / np.where(squares > 0, squares, 1), 0, _MOST_STAKED)
    digits = np.cumsum(np.log10(1 + stakes * gains))
    return 10 ** np.clip(digits, -_MOST_DIGITS, _MOST_DIGITS)


def running_evidence(level: float, days: np.ndarray, losses: Floats, var: Floats, es: Floats) -> list[RunningEvidence]:
    """Gather the evidence against a VaR, and then against its ES if it has one.

    A day with no forecast, or no ES above VaR, has no bet: it pays 1.
    """
    tested = ~np.isnan(var)
    if not tested.any():
        return []
    p = 1 - level
    var_payoffs = np.where(tested, (losses > var) / p, 1.0)
    evidence = [RunningEvidence("VaR", level, days, wealth(var_payoffs))]
    forecast_excess = es - var
    has_es = forecast_excess > 0
    if has_es.any():
        ratios = np.maximum(losses - var, 0) / (p * np.where(has_es, forecast_excess, 1))
        es_payoffs = np.where(has_es, np.minimum(ratios, _LARGEST_PAYOFF), 1.0)
        evidence.append(RunningEvidence("ES", level, days, wealth(es_payoffs)))
    return evidence
