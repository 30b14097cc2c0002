"""Telling prices from returns, yields, losses and totals. The values count for more than the heading."""

import re

import numpy as np

from evt_core.reading.cells import headings
from evt_core.reading.cells.cell_formats import Look
from evt_core.reading.cells.headings import Role, names_a_yield, plain
from evt_core.reading.cells.number_cells import CURRENCY
from evt_core.reading.columns.column_facts import PRICE_ROLES, ColumnFacts, Guess, ask, doubtful
from evt_core.reading.columns.units import guess_changes
from evt_core.reading.columns.value_patterns import keeps_to_a_level, persistence, typical
from evt_core.types import Floats

_NEITHER = "The values do not rise and fall about zero as returns do, nor wander as prices do."


def yield_kinds(values: Floats) -> list[str]:
    """The units that yields of this size could be in, the likeliest first."""
    size = float(np.quantile(np.abs(values), 0.95))
    return ["fraction_yields", "yields"] if size < 0.25 else ["yields"] if size < 25 else ["bp_yields", "yields"]


def _totals(seen: ColumnFacts) -> Guess:
    """Of a column that is headed as profit or loss."""
    values, single = seen.values, "losses" if headings.names_losses(seen.heading) else "pnl"
    if seen.heading_matches(headings.CUMULATIVE) and not seen.scattered:
        return Guess("running_total")
    if seen.persistent:
        reason = "Each value is close to the one before, as in a running total."
        raise ask(reason, "running_total", single, *["prices"] * bool(values.min() > 0))
    if single == "pnl":
        return Guess("pnl")
    if np.mean(values > 0) < 0.02:
        return Guess("negative_losses")
    low, middle, high = np.quantile(values, [0.02, 0.5, 0.98])
    if low < 0 and middle - low > (1.3 + 12 / np.sqrt(len(values))) * (high - middle):
        return doubtful("losses", "the long tail is among the negative ones, which count as gains.", "pnl")
    return Guess("losses")


def _size_kinds(seen: ColumnFacts) -> list[str]:
    slow = seen.frequency.per_year < 13 if seen.frequency else len(seen.values) < 200
    return ["maxima", "losses"] if slow else ["losses", "maxima"]


def _sizes(seen: ColumnFacts, reason: str = _NEITHER) -> Guess:
    """Of values that are hardly ever negative, yet do not follow on from each other."""
    kinds = _size_kinds(seen)
    if seen.heading_matches(headings.MAXIMA) and kinds[0] == "maxima":
        return Guess("maxima")
    if seen.heading_matches(headings.SIZES):
        return Guess("losses")
    factors = ["growth_factors"] * bool(abs(np.median(seen.values) - 1) < 0.2 and seen.values.min() > 0)
    prices = ["prices"] * bool(seen.values.min() > 0)
    raise ask(reason, *factors, *kinds, *prices, "pnl", "percent_returns")


def _are_yields(seen: ColumnFacts) -> bool:
    """By the heading or by the cells' own signs, and of a size that yields have."""
    small, large = "bp_yields" not in yield_kinds(seen.values), seen.heading_matches(headings.SPREAD)
    if seen.in_basis_points or (small and (seen.look is Look.FRACTION or seen.in_percent or "%" in seen.heading)):
        return True
    return names_a_yield(seen.heading) and (
        small or large or (seen.heading_matches(headings.YIELD) and bool(np.median(seen.values) < 60))
    )


def _may_be_yields(seen: ColumnFacts) -> bool:
    values = seen.values
    if "bp_yields" in yield_kinds(values):
        return any(headings.SPREAD.search(plain(text)) for text in seen.remarks)
    if any(names_a_yield(text) or plain(text) in ("percent", "per cent") for text in seen.remarks):
        return True
    if seen.names_a_price:
        return False
    # A price moves in proportion to its level, and a yield by as much when it is low as when it is high.
    steps, low = np.abs(np.diff(values)), values[1:] < np.median(values)
    wide = len(values) > 200 and low.any() and np.median(values[1:][~low]) > 3 * np.median(values[1:][low])
    # Exchange rates are as small, but have more decimals, and name their currencies.
    coded = (
        re.fullmatch(r"[A-Z0-9.]{7,}", seen.heading) and not CURRENCY.search(seen.heading) and seen.role is Role.UNKNOWN
    )
    coarse = values.max() < 20 and (coded or np.allclose(values, values.round(2), rtol=0, atol=1e-9))
    return bool(coarse or (wide and steps[~low].mean() < 1.6 * steps[low].mean()))


def _jumps_about(seen: ColumnFacts) -> bool:
    """A pegged currency does too, but by little from day to day."""
    values, slow = seen.values, seen.frequency is not None and seen.frequency.per_year < 5
    if len(values) < 8 or seen.role in (Role.ADJUSTED, Role.CLOSE):
        return False
    step = typical(np.diff(values))
    if step > 0.005 * np.median(values) and keeps_to_a_level(values):
        return True
    reverses = persistence(np.diff(values[-5000:])) < -0.2 - 1 / np.sqrt(len(values))
    unrelated = reverses or (seen.persistence < 0.4 and len(values) >= 12)
    named = seen.names_a_price and not (seen.scattered and len(values) >= 100)
    return bool(unrelated and not named and (slow or step > 0.02 * np.median(values)))


def _levels(seen: ColumnFacts) -> Guess:
    """Of values that follow on from each other, and are hardly ever negative."""
    kinds = yield_kinds(seen.values)
    if _are_yields(seen):
        raise ask(
            "These look like yields or spreads. They are not prices: their risk lies in their differences, in basis "
            "points, and a rise hurts whoever holds the bond.",
            *(["bp_yields"] if seen.in_basis_points else ["fraction_yields"] if seen.look is Look.FRACTION else kinds),
            "differences",
            "prices",
        )
    if _jumps_about(seen):
        return doubtful("prices", "they keep to a level, which a price does not.", *_size_kinds(seen))
    if _may_be_yields(seen):
        return doubtful("prices", "they may be yields, whose risk lies in their differences.", *kinds)
    if seen.heading_matches(headings.MEASURE):
        return doubtful("prices", f"“{seen.heading[:60]}” does not name a price.", "differences")
    return Guess("prices")


def _drifting_returns(seen: ColumnFacts) -> Guess:
    """Of values that follow on from each other, and are headed as returns or often negative."""
    values = seen.values
    crossings = np.count_nonzero(np.diff(values > np.median(values)))
    overlapping = crossings > 2 * np.sqrt(len(values)) and not seen.heading_matches(headings.CUMULATIVE)
    named = seen.role in (Role.RETURN, Role.CHANGE)
    if named and overlapping and np.mean(values < 0) >= 0.1:
        return guess_changes(seen, 1 / max(1 - seen.persistence, 0.004))
    scale = "percent_" if seen.in_percent or "%" in seen.heading or values.min() <= -1 else ""
    cumulative = dict.fromkeys([f"cumulative_{scale}returns", "cumulative_percent_returns"])
    plain_returns = dict.fromkeys([f"{scale}returns", "percent_returns"])
    if seen.look is Look.FRACTION:
        cumulative, plain_returns = dict.fromkeys(["cumulative_returns"]), dict.fromkeys(["returns"])
    if named:
        kinds = [*cumulative, "differences", *plain_returns, *["prices"] * bool(values.min() > 0)]
        raise ask("Each return is close to the one before, as if they were cumulative or overlapped.", *kinds)
    returns = [*plain_returns, *cumulative] if values.min() > -100 else []
    levels = ["differences", *yield_kinds(values)[:1], "losses"]
    reason = "The values follow on from each other, but cannot be prices, since many are negative."
    raise ask(reason, *([*returns, *levels] if overlapping else [*levels, *returns]))


def guess_kind(seen: ColumnFacts) -> Guess:
    values, role = seen.values, seen.role
    negative, returns = float(np.mean(values < 0)), role in (Role.RETURN, Role.CHANGE)
    if role is Role.PNL:
        return _totals(seen)
    if headings.PHYSICAL.search(seen.heading) and negative < 0.1 and not returns:
        return _sizes(seen, "The heading gives a physical unit, so the values are not prices.")
    if role is Role.UNKNOWN and seen.heading_matches(headings.CUMULATIVE) and seen.persistent and values.min() <= 0:
        raise ask(
            "The values seem to be added up.", "running_total", "cumulative_percent_returns", "cumulative_returns"
        )
    if seen.heading_matches(headings.LOGARITHMIC) and seen.persistent and not returns and np.abs(values).max() < 25:
        return Guess("log_prices") if role in PRICE_ROLES else doubtful("log_prices", "they may be prices.", "prices")
    if seen.implied and not seen.persistent:
        return guess_changes(seen)
    drifting = seen.persistent or (seen.heading_matches(headings.CUMULATIVE) and not seen.scattered)
    # An index of total return starts at 1 or 100. Returns that are added up start at 0.
    from_zero = returns and (abs(values[0]) < 0.5 or values.min() <= 0 or seen.in_percent or "%" in seen.heading)
    if (drifting or negative < 0.1 or not seen.scattered) and names_a_yield(seen.heading) and not returns:
        return _levels(seen)
    if drifting and (negative >= 0.1 or from_zero):
        return _drifting_returns(seen)
    small = returns and np.abs(values).max() < 0.5
    if negative >= 0.1 or small or (seen.in_percent and seen.persistence <= 0.7):
        return guess_changes(seen)
    zeros = np.mean(values == 0) > 0.1 and role not in PRICE_ROLES
    if zeros and not seen.persistent:
        return _sizes(seen)
    if seen.scattered:
        # A pegged currency is scattered too, but only just.
        pegged = typical(values / np.median(values) - 1) < 0.02 if np.median(values) > 0 else False
        if not (seen.names_a_price or (pegged and not returns and (role in PRICE_ROLES or len(values) < 100))):
            return _sizes(seen)
    return _levels(seen)
