"""The Basel traffic light and the capital figures that follow from it. All of them are indicative."""

from dataclasses import dataclass

import numpy as np

from evt_core.backtest.coverage import binomial_log_pmf
from evt_core.backtest.record import Record
from evt_core.backtest.verdict import YEAR
from evt_core.types import Floats, Ints

VAR_LEVEL = 0.99
ES_LEVEL = 0.975
TEN_DAYS = 10
STANDARDISED = 12.0
"""The standardised charge of liquid, diversified equities, in percent of the position."""
DESK_LIMITS = {VAR_LEVEL: 12, ES_LEVEL: 30}
"""The most violations that a desk may have in a year, at each level."""
_ZONE_PROBABILITIES = (0.95, 0.9999)
"""Yellow and red start where the binomial distribution of the count reaches these."""
_YELLOW_STEPS = 5
"""Basel's table has a column for green, this many for yellow, and one for red."""
_PLUS_FACTORS = (0.0, 0.40, 0.50, 0.65, 0.75, 0.85, 1.00)
_FRTB_MULTIPLIERS = (1.50, 1.70, 1.76, 1.83, 1.88, 1.92, 2.00)
_BASE_MULTIPLIER = 3
"""The 1996 rule multiplies mean VaR by this and the plus factor together."""
_MEAN_DAYS = 60
"""The days over which the 1996 rule takes that mean."""


@dataclass(frozen=True)
class Charge:
    """A standardised charge: percentages of the net position and of the gross one."""

    label: str
    net: float
    gross: float

    def on(self, amounts: Floats) -> float:
        """The charge on these signed amounts, in their money."""
        return float(self.net * abs(amounts.sum()) + self.gross * np.abs(amounts).sum()) / 100


CHARGES = {
    "diversified": Charge("Liquid, diversified equities", net=8, gross=STANDARDISED - 8),
    "equities": Charge("Other equities", net=8, gross=8),
    "commodities": Charge("Commodities", net=0, gross=18),
    # Half of net and gross together is the larger of the long and short sides.
    "currencies": Charge("Currencies and gold", net=4, gross=4),
}


def zone_starts(days: int, p: float = 0.01) -> tuple[int, int]:
    """The violation counts at which yellow and red begin. No violation at all is always green."""
    cumulative = np.cumsum(np.exp(binomial_log_pmf(days, p)))
    yellow, red = np.searchsorted(cumulative, _ZONE_PROBABILITIES)
    return max(int(yellow), 1), max(int(red), 1)


def violations_in_year(record: Record) -> Ints:
    """The number of violations in the last 250 days, on each day. A day with no forecast counts as one."""
    total = np.cumsum(record.hits | ~record.tested)
    total_a_year_before = np.concatenate([np.zeros(YEAR, np.int64), total])[: len(total)]
    return total - total_a_year_before


@dataclass(frozen=True)
class TrafficLight:
    """The Basel traffic light, which grades 99% VaR by its violations in the last 250 days.

    Attributes
    ----------
    violations : int
        The number of those days on which the loss was above VaR, or there was no forecast.
    days : int
        The number of days that were counted over: 250, or fewer if the record is shorter.
    missing : int
        How many of `violations` were days with no forecast.
    """

    violations: int
    days: int
    missing: int = 0

    @property
    def zone(self) -> str:
        """The colour of the light: over 250 days, "green" up to 4 violations, "yellow" up to 9, and then "red"."""
        yellow, red = zone_starts(self.days)
        if self.violations >= red:
            return "red"
        if self.violations >= yellow:
            return "yellow"
        return "green"

    @property
    def too_early(self) -> bool:
        """Whether the zone is green on under 250 days, which can earn a yellow or a red, but not a green."""
        return self.days < YEAR and self.zone == "green"

    @property
    def _column(self) -> int:
        """The column of Basel's table. Over fewer than 250 days, the yellow zone is spread over its five steps."""
        yellow, red = zone_starts(self.days)
        if self.violations >= red:
            return 1 + _YELLOW_STEPS
        if self.violations >= yellow:
            return 1 + _YELLOW_STEPS * (self.violations - yellow) // (red - yellow)
        return 0

    @property
    def plus_factor(self) -> float:
        """The number, from 0 in green to 1 in red, that the 1996 rule adds to its multiplier of 3 on VaR."""
        return _PLUS_FACTORS[self._column]

    @property
    def frtb_multiplier(self) -> float:
        """The FRTB's multiplier on stressed ES, from 1.5 in green to 2 in red."""
        return _FRTB_MULTIPLIERS[self._column]


def traffic_light(at_99: Record) -> TrafficLight:
    """The light on the last day of a record of 99% VaR."""
    return TrafficLight(
        violations=int(violations_in_year(at_99)[-1]),
        days=min(len(at_99.var), YEAR),
        missing=int((~at_99.tested[-YEAR:]).sum()),
    )


@dataclass(frozen=True)
class Capital:
    """What the rules of capital take from a backtest, and the charges that they make of it.

    VaR is on the loss scale, with ten days taken as sqrt(10) times one, which the 1996 rule allows.
    """

    light: TrafficLight
    ten_day_var: float
    mean_ten_day_var: float
    desk_violations: dict[float, int]

    @property
    def desk_passes(self) -> bool | None:
        """Whether the violations are within `DESK_LIMITS`. None until there is a full year to count over."""
        if self.light.days < YEAR:
            return None
        return all(self.desk_violations[level] <= limit for level, limit in DESK_LIMITS.items())

    def charge_1996(self, latest: float, mean: float) -> float:
        """The 1996 charge, from the latest and the mean ten-day VaR, in whatever unit they are given."""
        return float(np.fmax(latest, (_BASE_MULTIPLIER + self.light.plus_factor) * mean))

    def charge_stressed(self, stressed_var: float) -> float:
        """The charge that Basel 2.5 adds. Today's holdings have one stressed figure, so it is its own 60-day mean."""
        return self.charge_1996(stressed_var, stressed_var)

    def charge_frtb(self, stressed_es: float) -> float:
        """The FRTB charge, in the unit of the stressed ten-day ES."""
        return max(stressed_es, self.light.frtb_multiplier * stressed_es)


def _mean_ten_day_var(record: Record) -> float:
    """The mean ten-day VaR of the last 60 days, the next day among them. NaN if none has a forecast."""
    recent = np.append(record.var, record.next_var)[-_MEAN_DAYS:]
    recent = recent[~np.isnan(recent)]
    return float(np.sqrt(TEN_DAYS) * recent.mean()) if len(recent) else np.nan


def capital(at_99: Record, at_975: Record) -> Capital:
    """Gather what the rules of capital need from one model's records at 99% and 97.5%."""
    return Capital(
        light=traffic_light(at_99),
        ten_day_var=float(np.sqrt(TEN_DAYS) * at_99.next_var),
        mean_ten_day_var=_mean_ten_day_var(at_99),
        desk_violations={record.level: int(violations_in_year(record)[-1]) for record in (at_99, at_975)},
    )
