"""Numbers as a reader wants them."""

import math
from typing import Any

import pandas as pd

DASH = "–"


def number(value: float, decimals: int = 2) -> str:
    """At least `decimals` places, and enough to show that many digits of a small value."""
    if math.isnan(value):
        return DASH
    size = abs(value)
    if math.isinf(value):
        text = "∞"
    elif size >= 1e12 or 0 < size < 1e-5:
        text = f"{size:.2e}"
    elif size >= 1000:
        text = f"{size:,.0f}"
    else:
        text = f"{size:.{decimals if size >= 0.1 or size == 0 else 1 - math.floor(math.log10(size)) + (decimals > 2)}f}"
    return f"−{text}" if value < 0 else text


def signed(value: float, decimals: int = 2) -> str:
    """To just that many places, with a true minus sign."""
    return f"{value:z.{decimals}f}".replace("-", "−")


def amount(value: float, unit: str) -> str:
    return number(value) + (unit if unit == "%" else f" {unit}".rstrip()) * math.isfinite(value)


def p_value(value: float) -> str:
    return DASH if math.isnan(value) else "<0.001" if value < 0.001 else f"{value:.3f}"


def with_error(value: float, error: float) -> str:
    """An estimate, with its standard error in brackets."""
    if math.isnan(value):
        return DASH
    return (
        f"{value:.3f}".replace("-", "−") + (f" ({error:.3f})" if error >= 0 else "")
        if abs(value) < 100
        else f"{number(value)} ({number(error)})"
    )


def span(interval: Any, decimals: int = 2) -> str:
    return (
        DASH
        if math.isnan(interval.lower)
        else f"{number(interval.lower, decimals)} to {number(interval.upper, decimals)}"
    )


def waiting(log10_years: float) -> str:
    """A waiting time that may be beyond any float."""
    if math.isinf(log10_years):
        return "never"
    if log10_years >= 9:
        return f"10{str(round(log10_years)).translate(str.maketrans('0123456789', '⁰¹²³⁴⁵⁶⁷⁸⁹'))} years"
    years = 10**log10_years
    if years >= 1e6:
        return f"{years / 1e6:.3g} million years"
    return f"{float(f'{years:.3g}'):,g} years" if years >= 1 else f"{years * 365.25:.3g} calendar days"


def cell(value: Any, is_p_value: bool = False) -> str:
    if isinstance(value, str):
        return value
    if value is None or pd.isna(value):
        return DASH
    if is_p_value:
        return p_value(value)
    return f"{int(value):,}".replace("-", "−") if abs(value) < 1e12 and value == int(value) else number(value, 3)
