"""Telling prices from returns from profit and loss. The values count for more than the heading."""

import numpy as np

from evt_core.common import Floats
from evt_core.reading.headings import LOGARITHMIC, PERCENT, Role, plain, role_of
from evt_core.reading.number_cells import CURRENCY, Cell
from evt_core.reading.options import READ_KINDS, QuestionError

_PRICE_ROLES = (Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.QUOTE)


def _persistence(values: Floats) -> float:
    """The lag-1 correlation of ranks: near 1 for levels, near 0 for changes."""
    ranks = np.unique(values, return_inverse=True)[1].astype(float)
    ranks -= ranks.mean()
    return float(ranks[1:] @ ranks[:-1] / (ranks @ ranks))


def _ask(reason: str, *kinds: str) -> QuestionError:
    return QuestionError(f"{reason} What are they?", "kind", {kind: READ_KINDS[kind].capitalize() for kind in kinds})


def guess_kind(values: Floats, heading: str, cells: list[Cell]) -> str:
    """`cells` is a sample of the values as written."""
    role, written = role_of(heading), " ".join(cell for cell in cells if isinstance(cell, str))
    negative, persistent = float(np.mean(values < 0)), _persistence(values) > 0.7
    small = np.abs(values).max() < 0.5 and role in (Role.RETURN, Role.CHANGE)
    if role is Role.PNL and not (persistent and len(values) > 30):
        return "pnl"
    if negative < 0.1 and not small and ("%" not in written or persistent):
        if role not in _PRICE_ROLES and len(values) >= 100 and _persistence(values) < 0.3:
            raise _ask(
                "The values are almost never negative, yet they do not move like prices.",
                "prices",
                "pnl",
                "percent_returns",
            )
        return "prices"
    if persistent and len(values) > 30:
        return "prices"
    log = "log_" if LOGARITHMIC.search(plain(heading)) else ""
    if "%" in written or "%" in heading:
        return f"percent_{log}returns"
    if CURRENCY.search(written):
        return "pnl"
    size = float(np.quantile(np.abs(values[values != 0]), 0.68))
    named = role is Role.RETURN or bool(log)
    if size < 0.1:
        return f"{log}returns"
    if not named and (size > 20 or values.min() <= -100):
        return "pnl"
    if role is Role.CHANGE and not PERCENT.search(plain(heading)):
        raise _ask(f"The changes are typically {size:.2g}, with no unit.", "percent_returns", "pnl")
    if size < 0.15 and values.min() > -1 and not PERCENT.search(plain(heading)):
        raise _ask(
            f"The values are typically {size:.2g}: large for fractions, small for percent.",
            f"{log}returns",
            f"percent_{log}returns",
        )
    if not named and size > 8:
        raise _ask(f"The values are typically {size:.2g}: large for returns in percent.", "percent_returns", "pnl")
    return f"percent_{log}returns"
