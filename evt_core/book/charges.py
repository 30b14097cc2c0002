"""The indicative capital charges of a position, in money."""

from dataclasses import dataclass

import numpy as np

from evt_core.backtest.capital import TEN_DAYS, Capital
from evt_core.backtest.record import Record
from evt_core.book.stress import Stressed
from evt_core.forecast.outlook import Outlook

WITHHELD = "stretched to ten days, VaR comes to many times any move on record"


@dataclass(frozen=True, kw_only=True)
class Charges:
    """The charge under each set of rules, after the figure that it rests on. NaN where a figure is withheld."""

    ten_day_var: float
    charge_1996: float
    stressed_var: float
    charge_basel_2_5: float
    stressed_es: float
    charge_frtb: float


def has_charges(at_99: Record, capital: Capital, at_975: Outlook) -> bool:
    """Whether the rules of capital apply: they are for the daily profit of a position, and take a year of forecasts."""
    series = at_975.series
    is_daily_position = series.frequency.period == "day" and not series.adverse and series.unit != "bp"
    has_a_year = capital.desk_passes is not None
    return is_daily_position and has_a_year and not np.isnan(at_975.plain_es + at_99.next_var)


def charges(capital: Capital, at_975: Outlook, stressed: Stressed, money: float) -> Charges:
    """Work out the charges in money. `money` is what one unit of a plain loss costs."""

    def in_money(ten_day_var: float) -> float:
        return money * at_975.credible(at_975.plain(ten_day_var), TEN_DAYS, shortfall=False)

    latest = in_money(capital.ten_day_var)
    mean = in_money(capital.mean_ten_day_var)
    charge_1996 = np.nan if np.isnan(latest + mean) else capital.charge_1996(latest, mean)
    return Charges(
        ten_day_var=latest,
        charge_1996=charge_1996,
        stressed_var=stressed.var,
        charge_basel_2_5=charge_1996 + capital.charge_stressed(stressed.var),
        stressed_es=stressed.es,
        charge_frtb=capital.charge_frtb(stressed.es),
    )
