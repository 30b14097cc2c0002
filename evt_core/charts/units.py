"""The units on the axes of a position's charts, and what must be said of a year with no dates."""

from evt_core.data.series import Series
from evt_core.text.money import NO_CURRENCY
from evt_core.text.numbers import amount, cash

FILE_UNIT = "file's unit"


def plain_unit(series: Series, currency: str) -> str:
    """Name the unit of plain losses: percent of the position where there are prices, or else the series' own."""
    if series.unit == "%":
        return "% of the position"
    if series.unit:
        return series.unit
    return "" if currency == NO_CURRENCY else currency


def plain_text(plain: float, series: Series, currency: str) -> str:
    """Write a plain loss with its unit."""
    return amount(plain, series.unit) if series.unit else cash(plain, currency)


def money_name(currency: str) -> str:
    """Name the unit of figures that are known to be money."""
    return "money" if currency == NO_CURRENCY else currency


def money_unit(series: Series, currency: str) -> str:
    """Name the unit of a `Risk`'s figures. Those of a yield are basis points, and a file's own may not be money."""
    if series.unit == "bp":
        return "bp"
    if currency == NO_CURRENCY and not series.unit:
        return FILE_UNIT
    return money_name(currency)


def assumed_year(series: Series) -> str:
    """Say how many rows a year is taken to hold, for the hint of a chart in years. Dated series need no word."""
    if series.dates is not None:
        return ""
    rows = series.periods_per_year
    return f"A year is taken to hold {rows:,g} {'row' if rows == 1 else 'rows'}."
