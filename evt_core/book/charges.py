"""The indicative capital charges of a position, in money."""

from dataclasses import dataclass

import numpy as np

from evt_core.backtest.capital import TEN_DAYS, Capital
from evt_core.backtest.record import Record
from evt_core.book.stress import Stressed
from evt_core.forecast.outlook import Outlook

WITHHELD = "stretched to ten days, VaR comes to many times any move on record"


@dataclass(frozen=True)
class Charges:
    """NaN where a figure is withheld."""

    ten_day_var: float
    charge_1996: float
    stressed_var: float
    charge_basel_2_5: float
    stressed_es: float
    charge_frtb: float


def has_charges(at_99: Record, capital: Capital, at_975: Outlook) -> bool:
    """The rules of capital are for the daily profit of a position, and take a year of forecasts."""
    series = at_975.series
    held = series.frequency.period == "day" and not series.adverse and series.unit != "bp"
    return held and capital.desk_passes is not None and not np.isnan(at_975.plain_es + at_99.next_var)


def charges(capital: Capital, at_975: Outlook, stressed: Stressed, money: float) -> Charges:
    """`money` is what one unit of a plain loss costs."""
    latest, mean = (
        money * at_975.credible(at_975.plain(one), TEN_DAYS, False)
        for one in (capital.ten_day_var, capital.mean_ten_day_var)
    )
    first = np.nan if np.isnan(latest + mean) else capital.charge_1996(latest, mean)
    both = first + capital.charge_stressed(stressed.var)
    return Charges(latest, first, stressed.var, both, stressed.es, capital.charge_frtb(stressed.es))
