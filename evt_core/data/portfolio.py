"""Several series as one, on the dates that they share."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from evt_core import limits
from evt_core.data.calendar import date_text
from evt_core.data.doubts import Doubt
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.text.wording import counted
from evt_core.types import Dates, Floats

_WEIGHT = limits.Range("A weight", -1e12, 1e12)


def _levels(series: Series, dates: Dates) -> Floats:
    """Log prices, basis points of yield or accumulated profit on `dates`.

    A move over days that another series lacks is kept whole.
    """
    assert series.dates is not None
    if series.unit == "%":
        return series.log_prices(dates) / 100
    if series.unit == "bp":
        levels = -KINDS[series.kind].moves(np.array([0.0, 1.0]))[0] * series.values
    else:
        levels = np.cumsum(-series.losses())
    return levels[np.searchsorted(series.dates, dates, side="right") - 1]


def read_weights(text: str, count: int) -> list[float] | None:
    """Numbers as they are typed, or 'equal'; and None for 'price'."""
    if text in ("equal", "price"):
        return None if text == "price" else [1.0] * count
    return [*map(_WEIGHT.check, text.replace(",", " ").replace(";", " ").replace("%", " ").split())]


def portfolio(parts: Sequence[Series], weights: Sequence[float] | None = None) -> Series:
    """With `weights`, rebalanced to them every period; without, the price-weighted average.

    Weights are scaled to add up to 1; or, if they add up to nothing or less, until the short ones add up to -1. For
    profit and loss, and for yields, they are numbers of units. What is in doubt about a part is so about the whole.
    """
    doubts = tuple(Doubt(f"{part.name}: {doubt.text}") for part in parts for doubt in part.concerns)
    return replace(_combined(parts, weights), doubts=doubts)


def _combined(parts: Sequence[Series], weights: Sequence[float] | None) -> Series:
    limits.Range("The number of series in a portfolio", 2, limits.SERIES, whole=True).check(len(parts))
    for part in parts:
        if part.dates is None:
            raise InputError(f"{part.name} has no dates, so it cannot be lined up with the others.")
        if part.kind == "maxima":
            raise InputError(f"{part.name} holds maxima, which do not add up.")
        if part.unit != parts[0].unit:
            labels = " with ".join(KINDS[one.kind].label for one in (parts[0], part))
            raise InputError(f"One portfolio cannot mix {labels}.")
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
    if parts[0].unit != "%":
        note = "The sum of " + ", ".join(f"{share:g} × {part.name}" for share, part in zip(shares, parts, strict=True))
        if parts[0].unit:
            return Series("Portfolio", "bp_yields", shares @ levels, dates, "portfolio", (f"{note}.", shared))
        kind, sign = ("losses", -1) if all(part.adverse for part in parts) else ("pnl", 1)
        return Series("Portfolio", kind, sign * shares @ np.diff(levels), dates[1:], "portfolio", (f"{note}.", shared))
    if not shares.any():
        raise InputError("The weights are all zero.")
    hedged = shares.sum() <= 1e-9 * np.abs(shares).sum()
    shares /= -shares[shares < 0].sum() if hedged else shares.sum()
    growth = 1 + shares @ np.expm1(np.diff(levels))
    if (growth <= 0).any():
        raise InputError(
            f"With these weights the portfolio loses everything on {date_text(dates[1:][growth <= 0][0])}."
        )
    note = "Rebalanced every period to " + ", ".join(
        f"{share:.1%} {part.name}" for share, part in zip(shares, parts, strict=True)
    )
    note += ". These add up to nothing or less, so the position is the size of the short side" * bool(hedged)
    return Series(
        "Portfolio", "prices", 100 * np.cumprod(np.append(1.0, growth)), dates, "portfolio", (f"{note}.", shared)
    )
