"""Telling prices from returns, yields, losses and totals. The values count for more than the heading."""

import re

import numpy as np

from evt_core.data.kinds import KINDS
from evt_core.reading.cells import headings
from evt_core.reading.cells.cell_formats import Look
from evt_core.reading.cells.headings import Role, names_a_yield, plain
from evt_core.reading.cells.number_cells import CURRENCY
from evt_core.reading.columns.column_facts import (
    LONG_SERIES,
    PERSISTENT,
    PRICE_ROLES,
    RECENT_ROWS,
    ColumnFacts,
    Guess,
    ask,
    doubtful,
)
from evt_core.reading.columns.units import guess_changes
from evt_core.reading.columns.value_patterns import keeps_to_a_level, persistence, typical
from evt_core.types import Floats

_NEITHER = "The values do not rise and fall about zero as returns do, nor wander as prices do."
_RETURN_ROLES = (Role.RETURN, Role.CHANGE)

_OFTEN = 0.1
"""Values are often negative, or often zero, from about this share on."""
_HARDLY_EVER = 0.02
_LARGEST_LOG_PRICE = 25
_NEAR_ZERO = 0.5
"""Values nearer to zero than this, under a heading of returns, are no index."""
_NEAR_ONE = 0.2
"""Growth factors have a median within this of 1."""
_PEG_BAND = 0.02
"""A pegged currency typically lies within this share of its median."""

# Losses whose long tail is on the wrong side.
_TAIL_QUANTILES = (0.02, 0.5, 0.98)
_LOPSIDED = 1.3
"""The lower tail must be longer than the upper by this factor, and a margin."""
_LOPSIDED_MARGIN = 12
"""Divided by the root of the number of values, this is that margin."""

# Maxima are offered before losses where the rows are at most monthly, or are undated and few.
_MONTHLY_AT_MOST = 13
_FEW_ROWS = 200

# Yields. Their size is this quantile of their absolute values.
_YIELD_QUANTILE = 0.95
_LARGEST_FRACTION_YIELD = 0.25
_LARGEST_PERCENT_YIELD = 25
_LARGEST_NAMED_YIELD = 60
"""Under a heading that says yield or interest, the median may be up to this."""
_LARGEST_UNNAMED_YIELD = 20
_HALVES_FEWEST = 201
_HALVES_LEVEL_RATIO = 3
"""The upper half of the values must be over this many times the lower, for their steps to be worth comparing."""
_HALVES_STEP_RATIO = 1.6
"""A yield's steps in that upper half are under this many times those in the lower."""

# Values that keep to a level, and so are no prices. Steps are shares of the median.
_JUMPY_FEWEST = 8
_LEVEL_STEP = 0.005
_JUMPY_STEP = 0.02
_REVERSING = -0.2
"""Steps take each other back if they have less persistence than this, by a standard error."""
_UNRELATED = 0.4
"""Values are unrelated if they have less persistence than this."""
_UNRELATED_FEWEST = 12
_QUARTERLY_AT_MOST = 5

# Returns that overlap.
_CROSSINGS_PER_ROOT = 2
"""They cross their median more often than this many times the root of their count, which a running total does not."""
_LEAST_RENEWAL = 0.004
"""Each spans 1 / (1 - persistence) rows, and so at most 250."""


def yield_kinds(values: Floats) -> list[str]:
    """List the units that yields of this size could be in, the likeliest first."""
    size = float(np.quantile(np.abs(values), _YIELD_QUANTILE))
    if size < _LARGEST_FRACTION_YIELD:
        return ["fraction_yields", "yields"]
    if size < _LARGEST_PERCENT_YIELD:
        return ["yields"]
    return ["bp_yields", "yields"]


def _prices_if_positive(values: Floats) -> list[str]:
    """Offer prices as an answer only if the values could be prices."""
    return ["prices"] if values.min() > 0 else []


def _shows_percent_sign(facts: ColumnFacts) -> bool:
    return facts.in_percent or "%" in facts.heading


def _guess_pnl(facts: ColumnFacts) -> Guess:
    """Guess the kind of a column that is headed as profit or loss."""
    values = facts.values
    per_row = "losses" if headings.names_losses(facts.heading) else "pnl"
    if facts.heading_matches(headings.CUMULATIVE) and not facts.scattered:
        return Guess("running_total")
    if facts.persistent:
        reason = "Each value is close to the one before, as in a running total."
        raise ask(reason, "running_total", per_row, *_prices_if_positive(values))
    if per_row == "pnl":
        return Guess("pnl")
    if np.mean(values > 0) < _HARDLY_EVER:
        return Guess("negative_losses")
    low, middle, high = np.quantile(values, _TAIL_QUANTILES)
    lopsided = _LOPSIDED + _LOPSIDED_MARGIN / np.sqrt(len(values))
    if low < 0 and middle - low > lopsided * (high - middle):
        return doubtful("losses", "the long tail is among the negative ones, which count as gains.", "pnl")
    return Guess("losses")


def _size_kinds(facts: ColumnFacts) -> list[str]:
    """List maxima and losses, the likelier first."""
    slow = facts.frequency.per_year < _MONTHLY_AT_MOST if facts.frequency else len(facts.values) < _FEW_ROWS
    return ["maxima", "losses"] if slow else ["losses", "maxima"]


def _guess_sizes(facts: ColumnFacts, reason: str = _NEITHER) -> Guess:
    """Guess the kind of values that are hardly ever negative, yet do not follow on from each other."""
    values = facts.values
    kinds = _size_kinds(facts)
    if facts.heading_matches(headings.MAXIMA) and kinds[0] == "maxima":
        return Guess("maxima")
    if facts.heading_matches(headings.SIZES):
        return Guess("losses")
    if abs(np.median(values) - 1) < _NEAR_ONE and values.min() > 0:
        kinds.insert(0, "growth_factors")
    raise ask(reason, *kinds, *_prices_if_positive(values), "pnl", "percent_returns")


def _are_yields(facts: ColumnFacts) -> bool:
    """Say whether levels are yields: by the heading or by the cells' own signs, and of a size that yields have."""
    small = "bp_yields" not in yield_kinds(facts.values)
    if facts.in_basis_points or (small and (facts.look is Look.FRACTION or _shows_percent_sign(facts))):
        return True
    if not names_a_yield(facts.heading):
        return False
    if small or facts.heading_matches(headings.SPREAD):
        return True
    return facts.heading_matches(headings.YIELD) and bool(np.median(facts.values) < _LARGEST_NAMED_YIELD)


def _steps_ignore_the_level(values: Floats) -> bool:
    """Say whether values move by as much when low as when high, as a yield does. A price moves in proportion."""
    later = values[1:]
    low = later < np.median(values)
    if len(values) < _HALVES_FEWEST or not low.any():
        return False
    steps = np.abs(np.diff(values))
    wide = np.median(later[~low]) > _HALVES_LEVEL_RATIO * np.median(later[low])
    return bool(wide and steps[~low].mean() < _HALVES_STEP_RATIO * steps[low].mean())


def _may_be_yields(facts: ColumnFacts) -> bool:
    """Say whether a title, or the values themselves, hint at yields."""
    values = facts.values
    if "bp_yields" in yield_kinds(values):
        return any(headings.SPREAD.search(plain(text)) for text in facts.remarks)
    if any(names_a_yield(text) or plain(text) in ("percent", "per cent") for text in facts.remarks):
        return True
    if facts.names_a_price:
        return False
    if values.max() < _LARGEST_UNNAMED_YIELD:
        # Exchange rates are as small, but have more decimals, and name their currencies.
        is_code = facts.role is Role.UNKNOWN and re.fullmatch(r"[A-Z0-9.]{7,}", facts.heading)
        if (is_code and not CURRENCY.search(facts.heading)) or np.allclose(values, values.round(2), rtol=0, atol=1e-9):
            return True
    return _steps_ignore_the_level(values)


def _jumps_about(facts: ColumnFacts) -> bool:
    """Say whether values jump about a level. A pegged currency does too, but by little from day to day."""
    values = facts.values
    if len(values) < _JUMPY_FEWEST or facts.role in (Role.ADJUSTED, Role.CLOSE):
        return False
    step = typical(np.diff(values))
    level = np.median(values)
    if step > _LEVEL_STEP * level and keeps_to_a_level(values):
        return True
    surely_scattered = facts.scattered and len(values) >= LONG_SERIES
    if facts.names_a_price and not surely_scattered:
        return False
    reverses = persistence(np.diff(values[-RECENT_ROWS:])) < _REVERSING - 1 / np.sqrt(len(values))
    unrelated = facts.persistence < _UNRELATED and len(values) >= _UNRELATED_FEWEST
    slow = facts.frequency is not None and facts.frequency.per_year < _QUARTERLY_AT_MOST
    return bool((reverses or unrelated) and (slow or step > _JUMPY_STEP * level))


def _yield_units(facts: ColumnFacts) -> list[str]:
    """List the units of yields: the one that the file shows, or else those that suit their size."""
    if facts.in_basis_points:
        return ["bp_yields"]
    if facts.look is Look.FRACTION:
        return ["fraction_yields"]
    return yield_kinds(facts.values)


def _guess_levels(facts: ColumnFacts) -> Guess:
    """Guess the kind of values that follow on from each other, and are hardly ever negative."""
    if _are_yields(facts):
        raise ask(
            "These look like yields or spreads. They are not prices: their risk lies in their differences, in basis "
            "points, and a rise hurts whoever holds the bond.",
            *_yield_units(facts),
            "differences",
            "prices",
        )
    if _jumps_about(facts):
        return doubtful("prices", "they keep to a level, which a price does not.", *_size_kinds(facts))
    if _may_be_yields(facts):
        reason = "they may be yields, whose risk lies in their differences."
        return doubtful("prices", reason, *yield_kinds(facts.values))
    if facts.heading_matches(headings.MEASURE):
        return doubtful("prices", f"“{facts.heading[:60]}” does not name a price.", "differences")
    return Guess("prices")


def _return_kinds(facts: ColumnFacts) -> list[str]:
    """List the units that simple returns could be in, as kinds."""
    if facts.look is Look.FRACTION:
        return ["returns"]
    if _shows_percent_sign(facts) or facts.values.min() <= -1:
        return ["percent_returns"]
    return ["returns", "percent_returns"]


def _guess_drifting(facts: ColumnFacts) -> Guess:
    """Guess the kind of values that follow on from each other, and are headed as returns or often negative."""
    values = facts.values
    crossings = np.count_nonzero(np.diff(values > np.median(values)))
    crosses_often = crossings > _CROSSINGS_PER_ROOT * np.sqrt(len(values))
    overlapping = crosses_often and not facts.heading_matches(headings.CUMULATIVE)
    named_returns = facts.role in _RETURN_ROLES
    if named_returns and overlapping and np.mean(values < 0) >= _OFTEN:
        return guess_changes(facts, span=1 / max(1 - facts.persistence, _LEAST_RENEWAL))
    simple = _return_kinds(facts)
    cumulative = [f"cumulative_{kind}" for kind in simple]
    if named_returns:
        reason = "Each return is close to the one before, as if they were cumulative or overlapped."
        raise ask(reason, *cumulative, "differences", *simple, *_prices_if_positive(values))
    returns = simple + cumulative if values.min() > KINDS["percent_returns"].floor else []
    levels = ["differences", yield_kinds(values)[0], "losses"]
    kinds = returns + levels if overlapping else levels + returns
    raise ask("The values follow on from each other, but cannot be prices, since many are negative.", *kinds)


def _guess_by_heading(facts: ColumnFacts) -> Guess | None:
    """Guess the kind where the heading names profit, a physical unit, a total or a logarithm. Otherwise None."""
    values = facts.values
    named_returns = facts.role in _RETURN_ROLES
    if facts.role is Role.PNL:
        return _guess_pnl(facts)
    if headings.PHYSICAL.search(facts.heading) and np.mean(values < 0) < _OFTEN and not named_returns:
        return _guess_sizes(facts, "The heading gives a physical unit, so the values are not prices.")
    if not facts.persistent:
        return None
    if facts.role is Role.UNKNOWN and facts.heading_matches(headings.CUMULATIVE) and values.min() <= 0:
        raise ask(
            "The values seem to be added up.", "running_total", "cumulative_percent_returns", "cumulative_returns"
        )
    if facts.heading_matches(headings.LOGARITHMIC) and not named_returns and np.abs(values).max() < _LARGEST_LOG_PRICE:
        if facts.role in PRICE_ROLES:
            return Guess("log_prices")
        return doubtful("log_prices", "they may be prices.", "prices")
    return None


def _may_be_pegged(facts: ColumnFacts) -> bool:
    """Say whether scattered values could be a pegged currency, which is scattered too, but only just."""
    values = facts.values
    level = np.median(values)
    if level <= 0 or typical(values / level - 1) >= _PEG_BAND or facts.role in _RETURN_ROLES:
        return False
    return facts.role in PRICE_ROLES or len(values) < LONG_SERIES


def _guess_by_values(facts: ColumnFacts) -> Guess:
    """Tell levels, returns and sizes apart, by whether the values follow on from each other and are often negative."""
    values = facts.values
    if facts.implied and not facts.persistent:
        return guess_changes(facts)
    named_returns = facts.role in _RETURN_ROLES
    often_negative = np.mean(values < 0) >= _OFTEN
    drifting = facts.persistent or (facts.heading_matches(headings.CUMULATIVE) and not facts.scattered)
    like_changes = often_negative and facts.scattered and not drifting
    if names_a_yield(facts.heading) and not (named_returns or like_changes):
        return _guess_levels(facts)
    # An index of total return starts at 1 or 100. Returns that are added up start at 0.
    from_zero = named_returns and (abs(values[0]) < _NEAR_ZERO or values.min() <= 0 or _shows_percent_sign(facts))
    if drifting and (often_negative or from_zero):
        return _guess_drifting(facts)
    small_returns = named_returns and np.abs(values).max() < _NEAR_ZERO
    if often_negative or small_returns or (facts.in_percent and facts.persistence <= PERSISTENT):
        return guess_changes(facts)
    often_zero = np.mean(values == 0) > _OFTEN
    if often_zero and facts.role not in PRICE_ROLES and not facts.persistent:
        return _guess_sizes(facts)
    if facts.scattered and not (facts.names_a_price or _may_be_pegged(facts)):
        return _guess_sizes(facts)
    return _guess_levels(facts)


def guess_kind(seen: ColumnFacts) -> Guess:
    """Guess what kind of values a column holds, perhaps with a doubt. Raises `QuestionError` if it cannot tell."""
    return _guess_by_heading(seen) or _guess_by_values(seen)
