"""Several series as one, on the dates that they share."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from evt_core import limits
from evt_core.common import Dates, Floats, InputError, counted
from evt_core.data.series import Series, date_text

_WEIGHT = limits.Range("A weight", -1e12, 1e12)


def _levels(series: Series, dates: Dates) -> Floats:
    """Log prices, or accumulated profit, on `dates`. A move over days that another series lacks is kept whole."""
    assert series.dates is not None
    if series.kind == "prices":
        levels = np.log(series.values)
    else:
        levels = np.cumsum(series.returns / (100 if series.unit else 1))
    return levels[np.searchsorted(series.dates, dates, side="right") - 1]


def portfolio(parts: Sequence[Series], weights: Sequence[float] | None = None) -> Series:
    """With `weights`, rebalanced to them every period; without, the price-weighted average.

    Weights are scaled to add up to 1. For profit and loss they are numbers of units, and are not scaled.
    """
    limits.Range("The number of series in a portfolio", 2, limits.SERIES, whole=True).check(len(parts))
    for part in parts:
        if part.dates is None:
            raise InputError(f"{part.name} has no dates, so it cannot be lined up with the others.")
        if part.unit != parts[0].unit:
            raise InputError("Profit and loss in money cannot be mixed with prices or returns in one portfolio.")
        if weights is None and part.kind != "prices":
            raise InputError(f"A price-weighted average needs prices, and {part.name} has none. Give weights instead.")
    calendars = [part.dates for part in parts if part.dates is not None]
    dates = reduce(np.intersect1d, calendars)
    if len(dates) < 4:
        raise InputError(f"These series have only {counted(len(dates), 'date')} in common.")
    levels = np.array([_levels(part, dates) for part in parts])
    lost = len(reduce(np.union1d, calendars)) - len(dates)
    shared = f"On the {len(dates):,} dates that all share; {counted(lost, 'other date')} left out."
    if weights is None:
        note = f"The average price of {', '.join(part.name for part in parts)}."
        return Series("Price-weighted average", "prices", np.exp(levels).mean(axis=0), dates, "average", (note, shared))
    shares = np.array([_WEIGHT.check(weight) for weight in weights])
    if len(shares) != len(parts):
        raise InputError(f"There are {len(parts)} series and {counted(len(shares), 'weight')}. Give one for each.")
    if not parts[0].unit:
        note = "The sum of " + ", ".join(f"{share:g} × {part.name}" for share, part in zip(shares, parts, strict=True))
        return Series("Portfolio", "pnl", shares @ np.diff(levels), dates[1:], "portfolio", (f"{note}.", shared))
    if shares.sum() <= 1e-9 * np.abs(shares).sum():
        raise InputError("The weights must add up to more than zero.")
    shares /= shares.sum()
    growth = 1 + shares @ np.expm1(np.diff(levels))
    if (growth <= 0).any():
        raise InputError(
            f"With these weights the portfolio loses everything on {date_text(dates[1:][growth <= 0][0])}."
        )
    note = "Rebalanced every period to " + ", ".join(
        f"{share:.1%} {part.name}" for share, part in zip(shares, parts, strict=True)
    )
    return Series(
        "Portfolio", "prices", 100 * np.cumprod(np.append(1.0, growth)), dates, "portfolio", (f"{note}.", shared)
    )
