"""The vocabulary that every layer shares: array types, the input error and the result of a test."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]
Numeric = Any
"""A float or an array of floats; functions that take it broadcast."""

Progress = Callable[[float], None]
"""Told the finished share of a long computation. It cancels the work by raising."""

SIGNIFICANCE = 0.05
Z95 = 1.959963984540054
CHI2_95 = Z95**2
SEED = 20_071_987


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and, where there is one, the remedy."""


@dataclass(frozen=True)
class Outcome:
    """A statistical test's result. Where the test cannot be made, the numbers are NaN and `note` says why."""

    name: str
    statistic: float = np.nan
    p_value: float = np.nan
    note: str = ""

    @property
    def rejected(self) -> bool:
        return bool(self.p_value < SIGNIFICANCE)


def no_progress(_share: float) -> None:
    """The default progress hook."""


def stage(progress: Progress, index: int, count: int) -> Progress:
    """The hook for step `index` of `count` equal steps."""
    return lambda share: progress((index + share) / count)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {str(value)[:40]!r}.")


def choice_reader(name: str, choices: Collection[str]) -> Callable[[str], str]:
    """A function that gives its text back if that is one of the choices."""

    def read(text: str) -> str:
        check_choice(name, text, choices)
        return text

    return read


def as_numbers(values: object, name: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or a list of numbers, not {str(values)[:40]!r}.") from None


def loss_sign(side: str) -> float:
    """What turns a return into a loss: -1 for a long position (lower tail), +1 for a short one."""
    check_choice("The tail", side, ("lower", "upper"))
    return -1.0 if side == "lower" else 1.0


def bootstrap_p_value(simulated: Floats, observed: float) -> float:
    """The share of simulated statistics at least as large as the observed one, which counts among them."""
    return float((1 + np.count_nonzero(simulated >= observed)) / (1 + len(simulated)))


def counted(count: int, noun: str, plural: str = "") -> str:
    """'1 row', '2,500 rows'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: list[str], most: int = 12) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def percent(level: float) -> str:
    """0.975 as '97.5%'."""
    return f"{100 * level:.6g}%"
