"""The Basel traffic light and the capital figures that follow from it. All of them are indicative."""

from dataclasses import dataclass

import numpy as np

from evt_core.backtest.coverage import binomial_log_pmf
from evt_core.backtest.record import Record
from evt_core.backtest.verdict import YEAR
from evt_core.types import Floats, Ints

VAR_LEVEL, ES_LEVEL = 0.99, 0.975
TEN_DAYS = 10
STANDARDISED = 12.0
"""The standardised charge of liquid, diversified equities, in percent of the position."""
DESK_LIMITS = {VAR_LEVEL: 12, ES_LEVEL: 30}
_PLUS_FACTORS = (0.0, 0.40, 0.50, 0.65, 0.75, 0.85, 1.00)
_FRTB_MULTIPLIERS = (1.50, 1.70, 1.76, 1.83, 1.88, 1.92, 2.00)


@dataclass(frozen=True)
class Charge:
    """A standardised charge: percentages of the net position and of the gross one."""

    label: str
    net: float
    gross: float

    def on(self, amounts: Floats) -> float:
        return float(self.net * abs(amounts.sum()) + self.gross * np.abs(amounts).sum()) / 100


CHARGES = {
    "diversified": Charge("Liquid, diversified equities", 8, STANDARDISED - 8),
    "equities": Charge("Other equities", 8, 8),
    "commodities": Charge("Commodities", 0, 18),
    # Half of net and gross together is the larger of the long and short sides.
    "currencies": Charge("Currencies and gold", 4, 4),
}


def zone_starts(days: int, p: float = 0.01) -> tuple[int, int]:
    """The violation counts at which yellow and red begin. No violation at all is always green."""
    yellow, red = np.searchsorted(np.cumsum(np.exp(binomial_log_pmf(days, p))), [0.95, 0.9999])
    return max(int(yellow), 1), max(int(red), 1)


def exceptions(record: Record) -> Ints:
    """The count over the last 250 days, on each day. A day with no forecast counts."""
    total = np.cumsum(record.hits | ~record.tested)
    return total - np.concatenate([np.zeros(YEAR, np.int64), total])[: len(total)]


@dataclass(frozen=True)
class TrafficLight:
    violations: int
    days: int
    missing: int = 0
    """Those of the violations that were days with no forecast."""

    @property
    def zone(self) -> str:
        yellow, red = zone_starts(self.days)
        return "red" if self.violations >= red else "yellow" if self.violations >= yellow else "green"

    @property
    def too_early(self) -> bool:
        """Less than a year can be bad enough for yellow or red, but cannot earn a green."""
        return self.days < YEAR and self.zone == "green"

    @property
    def _step(self) -> int:
        """The column of Basel's table. Over fewer than 250 days, the yellow zone is spread over its five steps."""
        yellow, red = zone_starts(self.days)
        return {"green": 0, "red": 6}.get(self.zone, 1 + 5 * (self.violations - yellow) // max(red - yellow, 1))

    @property
    def plus_factor(self) -> float:
        return _PLUS_FACTORS[self._step]

    @property
    def frtb_multiplier(self) -> float:
        return _FRTB_MULTIPLIERS[self._step]


def traffic_light(at_99: Record) -> TrafficLight:
    return TrafficLight(int(exceptions(at_99)[-1]), min(len(at_99.var), YEAR), int((~at_99.tested[-YEAR:]).sum()))


@dataclass(frozen=True)
class Capital:
    """VaR is on the loss scale, with ten days taken as sqrt(10) times one, which the 1996 rule allows."""

    light: TrafficLight
    ten_day_var: float
    mean_ten_day_var: float
    desk_violations: dict[float, int]

    @property
    def desk_passes(self) -> bool | None:
        """None until there is a full year to count over."""
        if self.light.days < YEAR:
            return None
        return all(self.desk_violations[level] <= limit for level, limit in DESK_LIMITS.items())

    def charge_1996(self, latest: float, mean: float) -> float:
        """From the latest and the mean ten-day VaR, in whatever unit they are given."""
        return float(np.fmax(latest, (3 + self.light.plus_factor) * mean))

    def charge_stressed(self, stressed_var: float) -> float:
        """What Basel 2.5 adds. Today's holdings have one stressed figure, so it is its own 60-day mean."""
        return self.charge_1996(stressed_var, stressed_var)

    def charge_frtb(self, stressed_es: float) -> float:
        return max(stressed_es, self.light.frtb_multiplier * stressed_es)


def _ten_days(history: np.ndarray, latest: float) -> tuple[float, float]:
    recent = np.append(history, latest)[-60:]
    recent = recent[~np.isnan(recent)]
    return float(np.sqrt(10) * latest), float(np.sqrt(10) * recent.mean()) if len(recent) else np.nan


def capital(at_99: Record, at_975: Record) -> Capital:
    counts = {record.level: int(exceptions(record)[-1]) for record in (at_99, at_975)}
    return Capital(traffic_light(at_99), *_ten_days(at_99.var, at_99.next_var), counts)
