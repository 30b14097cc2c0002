"""The options of a model: their values, and how each is read from a SPEC."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from evt_core import limits
from evt_core.errors import InputError, choice_reader
from evt_core.text.names import ESTIMATORS

USUAL_WINDOW = 1000
BOOK_WAYS = {"pnl": (False,), "holdings": (True,), "both": (False, True)}
"""What is filtered in a book, and so whether each member of the model works from scenarios."""


@dataclass(frozen=True)
class TailOptions:
    """The options of a model's tail, with their defaults. docs/models.md says what each means."""

    df: float | None = None
    type: int = 7
    rule: str = "fraction"
    fraction: float = 0.10
    threshold: float | None = None
    extrapolate: bool = False
    estimator: str = "ml"
    prior: float | None = None
    prior_sd: float = 0.1
    block: int = 20
    theta: float = 1.0


def _flag(name: str) -> Callable[[str], bool]:
    """A reader for an option that is true or false."""
    return lambda text: choice_reader(name, ("true", "false"))(text) == "true"


def read_lags(text: str) -> tuple[int, ...]:
    """Read AR lags: '1+10' is lags 1 and 10, and '0' or 'none' is no lag. A URL may have made the plus a space."""
    if text.strip() in ("0", "none"):
        return ()
    words = text.replace("+", " ").replace(",", " ").split() or [text]  # text with no lag in it is refused whole
    lags = sorted({limits.LAG.check(word) for word in words})
    if len(lags) > limits.AR_LAGS:
        raise InputError(f"The mean takes at most {limits.AR_LAGS} AR lags, not {len(lags)}.")
    return tuple(lags)


def write_lags(lags: tuple[int, ...]) -> str:
    """The text that `read_lags` reads as these lags."""
    return "+".join(map(str, lags)) or "0"


READERS: dict[str, Callable[[str], Any]] = {
    "window": limits.WINDOW.check,
    "refit": limits.REFIT.check,
    "expanding": _flag("expanding"),
    "ar": read_lags,
    "p": limits.ARCH_ORDER.check,
    "q": limits.GARCH_ORDER.check,
    "lambda": limits.DECAY.check,
    "df": limits.DEGREES.check,
    "type": lambda text: int(choice_reader("type", ("7", "4"))(text)),
    "rule": choice_reader("rule", ("fraction", "normal", "value")),
    "fraction": limits.FRACTION.check,
    "threshold": limits.THRESHOLD.check,
    "extrapolate": _flag("extrapolate"),
    "estimator": choice_reader("estimator", ESTIMATORS),
    "prior": limits.PRIOR.check,
    "prior_sd": limits.PRIOR_SD.check,
    "range": _flag("range"),
    "block": limits.BLOCK.check,
    "theta": limits.THETA.check,
    "static": _flag("static"),
    "book": choice_reader("book", BOOK_WAYS),
}
"""For each option, the function that reads its text and refuses a bad value."""
SCHEDULE_OPTIONS = ("window", "refit", "expanding")
