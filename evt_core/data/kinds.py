"""What a series' values can be, and how each kind becomes the numbers that the methods work on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evt_core.errors import check_choice
from evt_core.types import Floats


@dataclass(frozen=True)
class Kind:
    """What the values of a series are, and how they become returns.

    `moves` turns values into returns, in `unit`. Values that are `levels` give one return fewer than there are values.
    Values must lie above `floor`. In an `adverse` kind the large values are the bad outcomes, so there is only one tail
    to study.
    """

    label: str
    moves: Callable[[Floats], Floats]
    unit: str = "%"
    levels: bool = False
    floor: float = -np.inf
    adverse: bool = False


def _simple(label: str, whole: float) -> Kind:
    """Make a kind of simple returns, in which `whole` is how a return of 100% is written."""
    return Kind(label, lambda values: 100 * np.log1p(values / whole), floor=-whole)


def _yields(label: str, basis_points: float) -> Kind:
    """Make a kind of yields, with this many `basis_points` in one unit of the values.

    A fall is the gain, as it is for whoever holds the bond. Rounding keeps equal changes equal.
    """
    return Kind(label, lambda values: np.round(-basis_points * np.diff(values), 9) + 0.0, unit="bp", levels=True)


KINDS = {
    "prices": Kind("prices", lambda values: 100 * np.diff(np.log(values)), levels=True, floor=0.0),
    "returns": _simple("simple returns, as fractions", 1),
    "percent_returns": _simple("simple returns, in percent", 100),
    "bp_returns": _simple("simple returns, in basis points", 10_000),
    "log_returns": Kind("log returns, as fractions", lambda values: values * 100.0),
    "percent_log_returns": Kind("log returns, in percent", np.copy),
    "pnl": Kind("profit and loss, in money", np.copy, unit=""),
    "yields": _yields("yields or spreads, in percent", 100),
    "bp_yields": _yields("yields or spreads, in basis points", 1),
    "fraction_yields": _yields("yields or spreads, as fractions", 10_000),
    "losses": Kind("losses, where larger is worse", np.copy, unit="", adverse=True),
    "maxima": Kind("maxima, one for each block", np.copy, unit="", adverse=True),
}


def check_tail(tail: str) -> None:
    check_choice("The tail", tail, ("lower", "upper"))


def loss_sign(side: str) -> float:
    """Return the sign that turns a return into a loss: -1 for a long position (lower tail), +1 for a short one."""
    check_tail(side)
    return -1.0 if side == "lower" else 1.0
