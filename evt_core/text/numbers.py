"""Numbers as a reader wants them: in sentences, in tiles and in the cells of a table."""

import math
from typing import Any

import pandas as pd

from evt_core.text.money import NO_CURRENCY, SIGNS

DASH = "–"
"""Stands for a figure that there is none of."""
_HUGE = 1e12
_TINY = 1e-5
"""Beyond these two, a number is written with an exponent."""
_WHOLE_FROM = 1000
"""From this size up, decimals say nothing that a reader needs."""
_SMALL = 0.1
"""Under this size, a fixed number of decimals would show too few digits."""
_USUAL_DECIMALS = 2
_LEAST_P_VALUE = 0.001
_LARGE_ESTIMATE = 100
_BILLION_DIGITS = 9
_MILLION = 1e6
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def _unsigned(size: float, decimals: int) -> str:
    if math.isinf(size):
        return "∞"
    if size >= _HUGE or 0 < size < _TINY:
        return f"{size:.2e}"
    if size >= _WHOLE_FROM:
        return f"{size:,.0f}"
    if size >= _SMALL or size == 0:
        return f"{size:.{decimals}f}"
    digits = 3 if decimals > _USUAL_DECIMALS else 2
    return f"{size:.{digits - 1 - math.floor(math.log10(size))}f}"


def number(value: float, decimals: int = _USUAL_DECIMALS) -> str:
    """Write a number to at least `decimals` places, and to enough to show that many digits of a small one."""
    if math.isnan(value):
        return DASH
    text = _unsigned(abs(value), decimals)
    return f"−{text}" if value < 0 else text


def signed(value: float, decimals: int = _USUAL_DECIMALS) -> str:
    """Write a number to just that many places, with a true minus sign."""
    return f"{value:z.{decimals}f}".replace("-", "−")


def amount(value: float, unit: str) -> str:
    """Write a number with its unit, such as '2.50%' or '12.00 bp'."""
    if not (unit and math.isfinite(value)):
        return number(value)
    return f"{number(value)}%" if unit == "%" else f"{number(value)} {unit}"


def cash(money: float, currency: str) -> str:
    """Write an amount of money with its currency's sign or code, unless that is `NO_CURRENCY`."""
    if currency == NO_CURRENCY or not math.isfinite(money):
        return number(money)
    text = SIGNS.get(currency, f"{currency}\N{NO-BREAK SPACE}") + number(abs(money))
    return f"−{text}" if money < 0 else text


def p_value(value: float) -> str:
    """Write a p-value to three places."""
    if math.isnan(value):
        return DASH
    return f"<{_LEAST_P_VALUE}" if value < _LEAST_P_VALUE else f"{value:.3f}"


def with_error(value: float, error: float) -> str:
    """Write an estimate with its standard error in brackets."""
    if math.isnan(value):
        return DASH
    if abs(value) >= _LARGE_ESTIMATE:
        return f"{number(value)} ({number(error)})"
    estimate = f"{value:.3f}".replace("-", "−")
    return f"{estimate} ({error:.3f})" if error >= 0 else estimate


def span(lower: float, upper: float, decimals: int = _USUAL_DECIMALS) -> str:
    """Write the two ends of an interval."""
    if math.isnan(lower):
        return DASH
    return f"{number(lower, decimals)} to {number(upper, decimals)}"


def waiting(log10_years: float) -> str:
    """Write a waiting time, which is given by its logarithm since it may be beyond any float."""
    if math.isinf(log10_years):
        return "never"
    if log10_years >= _BILLION_DIGITS:
        return f"10{str(round(log10_years)).translate(_SUPERSCRIPTS)} years"
    years = 10**log10_years
    if years >= _MILLION:
        return f"{years / _MILLION:.3g} million years"
    if years >= 1:
        return f"{float(f'{years:.3g}'):,g} years"
    return f"{years * 365.25:.3g} calendar days"


def cell(value: Any, is_p_value: bool = False) -> str:
    """Write whatever a cell of a table holds."""
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value):
        return DASH
    if is_p_value:
        return p_value(value)
    if abs(value) < _HUGE and value == int(value):
        return f"{int(value):,}".replace("-", "−")
    return number(value, 3)
