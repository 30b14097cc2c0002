"""Several series as one, on the dates that they share."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from evt_core import limits
from evt_core.data.calendar import date_text
from evt_core.data.doubts import Doubt, Note
from evt_core.data.kinds import KINDS
from evt_core.data.series import FEWEST_SHARED_DATES, Series
from evt_core.errors import InputError
from evt_core.text.wording import counted
from evt_core.types import Dates, Floats

_WEIGHT = limits.Range("A weight", -1e12, 1e12)
_NO_NET_WEIGHT = 1e-9
"""Weights add up to nothing if their sum is under this share of the sum of their sizes."""


def _levels(series: Series, dates: Dates) -> Floats:
    """Return log prices, basis points of yield or accumulated profit on `dates`.

    A move over days that another series lacks is kept whole.
    """
    assert series.dates is not None
    if series.unit == "%":
        return series.log_prices(dates) / 100
    if series.unit == "bp":
        basis_points_per_unit = -KINDS[series.kind].moves(np.array([0.0, 1.0]))[0]
        levels = basis_points_per_unit * series.values
    else:
        levels = np.cumsum(-series.losses())
    return levels[np.searchsorted(series.dates, dates, side="right") - 1]


def read_weights(text: str, count: int) -> list[float] | None:
    """Read the weights of `count` series: numbers as they are typed, or 'equal'. 'price' gives None."""
    if text == "price":
        return None
    if text == "equal":
        return [1.0] * count
    numbers = text.replace(",", " ").replace(";", " ").replace("%", " ").split()
    return [_WEIGHT.check(number) for number in numbers]


def portfolio(parts: Sequence[Series], weights: Sequence[float] | None = None) -> Series:
    """Join series into one that is rebalanced to `weights` every period, or without them into their average price.

    Weights are scaled to add up to 1; or, if they add up to nothing or less, until the short ones add up to -1. For
    profit and loss, and for yields, they are numbers of units. What is in doubt about a part is so about the whole.
    """
    doubts = tuple(Doubt(f"{part.name}: {doubt.text}") for part in parts for doubt in part.concerns)
    return replace(_combined(parts, weights), doubts=doubts)


def _check_parts(parts: Sequence[Series], price_weighted: bool) -> None:
    limits.Range("The number of series in a portfolio", 2, limits.SERIES, whole=True).check(len(parts))
    for part in parts:
        if part.dates is None:
            raise InputError(f"{part.name} has no dates, so it cannot be lined up with the others.")
        if part.kind == "maxima":
            raise InputError(f"{part.name} holds maxima, which do not add up.")
        if part.unit != parts[0].unit:
            raise InputError(f"One portfolio cannot mix {KINDS[parts[0].kind].label} with {KINDS[part.kind].label}.")
        if price_weighted and part.kind != "prices":
            raise InputError(f"A price-weighted average needs prices, and {part.name} has none. Give weights instead.")


def _shared_dates(parts: Sequence[Series]) -> tuple[Dates, Note]:
    """Return the dates that all parts have, and a note that counts the others."""
    calendars = [part.dates for part in parts if part.dates is not None]
    dates = reduce(np.intersect1d, calendars)
    if len(dates) < FEWEST_SHARED_DATES:
        raise InputError(f"These series have only {counted(len(dates), 'date')} in common.")
    lost = len(reduce(np.union1d, calendars)) - len(dates)
    return dates, Note(f"On the {len(dates):,} dates that all share; {counted(lost, 'other date')} left out.")


def _combined(parts: Sequence[Series], weights: Sequence[float] | None) -> Series:
    _check_parts(parts, price_weighted=weights is None)
    dates, dates_note = _shared_dates(parts)
    levels = np.array([_levels(part, dates) for part in parts])
    if weights is None:
        return _average_price(parts, levels, dates).with_notes(dates_note)
    checked = np.array([_WEIGHT.check(weight) for weight in weights])
    if len(checked) != len(parts):
        raise InputError(f"There are {len(parts)} series and {counted(len(checked), 'weight')}. Give one for each.")
    if parts[0].unit == "%":
        return _rebalanced(parts, checked, levels, dates).with_notes(dates_note)
    return _sum_of_units(parts, checked, levels, dates).with_notes(dates_note)


def _average_price(parts: Sequence[Series], log_prices: Floats, dates: Dates) -> Series:
    note = f"The average price of {', '.join(part.name for part in parts)}."
    prices = np.exp(log_prices).mean(axis=0)
    return Series("Price-weighted average", "prices", prices, dates, column="average", notes=(note,))


def _sum_of_units(parts: Sequence[Series], units: Floats, levels: Floats, dates: Dates) -> Series:
    """Add up so many units of each yield, or of each profit and loss. A sum of losses alone stays one of losses."""
    terms = ", ".join(f"{count:g} × {part.name}" for count, part in zip(units, parts, strict=True))
    notes = (f"The sum of {terms}.",)
    if parts[0].unit == "bp":
        return Series("Portfolio", "bp_yields", units @ levels, dates, column="portfolio", notes=notes)
    if all(part.adverse for part in parts):
        return Series("Portfolio", "losses", -units @ np.diff(levels), dates[1:], column="portfolio", notes=notes)
    return Series("Portfolio", "pnl", units @ np.diff(levels), dates[1:], column="portfolio", notes=notes)


def _rebalanced(parts: Sequence[Series], weights: Floats, log_prices: Floats, dates: Dates) -> Series:
    """Follow the price, from 100, of a portfolio whose weights are restored every period."""
    if not weights.any():
        raise InputError("The weights are all zero.")
    hedged = weights.sum() <= _NO_NET_WEIGHT * np.abs(weights).sum()
    position = -weights[weights < 0].sum() if hedged else weights.sum()
    shares = weights / position
    growth = 1 + shares @ np.expm1(np.diff(log_prices))
    ruined = growth <= 0
    if ruined.any():
        raise InputError(f"With these weights the portfolio loses everything on {date_text(dates[1:][ruined][0])}.")
    terms = ", ".join(f"{share:.1%} {part.name}" for share, part in zip(shares, parts, strict=True))
    note = f"Rebalanced every period to {terms}."
    if hedged:
        note += " These add up to nothing or less, so the position is the size of the short side."
    prices = 100 * np.cumprod(np.append(1.0, growth))
    return Series("Portfolio", "prices", prices, dates, column="portfolio", notes=(note,))
