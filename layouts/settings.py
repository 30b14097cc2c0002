"""Every setting of the URL: its default, and how the server checks it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from evt_core import InputError, limits
from evt_core.api.vocabulary import (
    CALENDAR,
    CHARGES,
    ESTIMATES,
    FILTERS,
    FIRST_STAGES,
    LOSSES,
    PARENTS,
    SEEDS,
    STUDIES,
    TAILS,
    read_lags,
)
from evt_core.errors import choice_reader
from evt_core.limits import Range
from evt_core.text.money import USUAL_POSITION, read_amount, read_currency, read_limit
from evt_core.text.names import ESTIMATORS, FAMILIES, RECOMMENDED

LIST_SEPARATOR = ";"
LONGEST_VALUE = 20_000
LESSONS = {
    "normal": "How wrong is the normal?",
    "maxima": "Maxima converge to the GEV",
    "shape": "What the shape does",
    "excess": "Reading a mean-residual-life plot",
    "threshold": "The threshold trade-off",
    "estimators": "L-moments or likelihood?",
    "clustering": "Clustering",
    "power": "How little 250 days prove",
}
TABS = {
    "data": {"reading": "What was read", "statistics": "Statistics", "several": "Several series"},
    "book": {
        "crises": "Crises",
        "holdings": "Each holding",
        "backtest": "Backtest",
        "pairs": "Do they crash together?",
    },
    "threshold": {
        "stability": "Stability",
        "rules": "Suggestions",
        "fit": "Fit checks",
        "uncertainty": "Uncertainty",
        "tails": "Both tails",
        "clusters": "Clustering",
        "stress": "Stress",
    },
    "blocks": {"tails": "Tails and VaR", "levels": "Return levels", "periods": "Sub-periods"},
    "volatility": {"checks": "Parameters and checks", "horizon": "Longer horizons", "aic": "Let AIC choose"},
    "backtest": {
        "detail": "Model in detail",
        "clusters": "Clustering",
        "evidence": "Running evidence",
        "choice": "Choosing",
        "map": "Threshold × window",
        "series": "Several series",
    },
    "validate": {
        "detail": "Violations and tests",
        "year": "Traffic light",
        "evidence": "Running evidence",
        "attribution": "P&L attribution",
        "challenger": "Challenger",
        "reading": "What was read",
    },
}


@dataclass(frozen=True)
class Setting:
    """One setting of the URL: its default, and the function that reads and checks its text.

    An empty value means the default; an empty default means that there is no value, or an automatic one.
    """

    default: str
    read: Callable[[str], Any]
    bounds: Range | None = None
    step: float = 1
    """The step of its slider, if it has one."""
    longest: int = LONGEST_VALUE

    def positions(self) -> list[float]:
        """List every value that its slider can take."""
        assert self.bounds is not None
        low, high = self.bounds.low, self.bounds.high
        steps = round((high - low) / self.step)
        return [round(low + index * self.step, 9) for index in range(steps + 1)]


def _number(default: str, bounds: Range, step: float = 1) -> Setting:
    return Setting(default, bounds.check, bounds, step)


def _choice(name: str, choices: Collection[str], default: str = "") -> Setting:
    """Make a setting that is one of `choices`: by default, the first."""
    return Setting(default or next(iter(choices)), choice_reader(name, choices))


def _items(name: str, most: int, default: str = "", read: Callable[[str], Any] = str) -> Setting:
    """Make a setting that is a list of at most `most` items, less any repeats."""

    def split(text: str) -> list[Any]:
        items = [read(item.strip()) for item in text.split(LIST_SEPARATOR) if item.strip()]
        Range(name, 0, most).check(len(items))
        return list(dict.fromkeys(items))

    return Setting(default, split)


def _text(default: str = "") -> Setting:
    return Setting(default, str)


SETTINGS = {
    # Everywhere
    "series": _text("sp500"),
    "seed": _number("1", SEEDS),
    "start": _text(),
    "end": _text(),
    "tail": _choice("The position", ("lower", "upper")),
    "level": _number("0.99", limits.LEVEL),
    "theme": _choice("The theme", ("auto", "light", "dark")),
    "present": _choice("The presentation size", ("off", "on")),
    "window": _number("", limits.WINDOW),
    # Overview
    "model": _text(RECOMMENDED),
    "position": Setting(f"{USUAL_POSITION:,}", read_amount),
    "currency": Setting("USD", read_currency),
    "limit": Setting("", read_limit),
    "charge": _choice("The standardised charge", ("none", *CHARGES)),
    # Book
    "replay_start": _text(),
    "replay_end": _text(),
    "first": _text(),
    "second": _text(),
    # Data
    "parts": _items("The number of series", limits.SERIES),
    "weights": _text(),
    "spans": _number("4", Range("The number of sub-periods", 1, 30, whole=True)),
    # Threshold
    "u": _number("", limits.THRESHOLD, 0.01),
    "fraction": _number("0.1", limits.FRACTION),
    "count": _number("", limits.COUNT),
    "source": _choice("The losses", ("raw", "residuals")),
    "estimator": _choice("The estimator", ESTIMATORS),
    "run": _number("0", limits.RUN),
    "grid_end": _number("", limits.THRESHOLD),
    "resamples": _number("999", limits.RESAMPLES),
    "stress_loss": _number("", limits.LOSS),
    "stress_years": _number("10", Range("The period", 0.001, 100_000)),
    # Blocks
    "block": _number("20", limits.BLOCK),
    "calendar": _choice("The kind of block", ("fixed", *CALENDAR)),
    "family": _choice("The family", FAMILIES),
    "block_estimator": _choice("The estimator", ESTIMATORS, "lmom"),
    "periods": _number("10", limits.PERIODS),
    "period": _number("0", Range("The sub-period", 0, limits.PERIODS.high, whole=True)),
    "axis": _choice("The x axis", ("t3", "squared")),
    "theta": _choice("The extremal index", ESTIMATES),
    # Volatility
    "filter": _choice("The filter", [name for name in FILTERS if name != "none"], "garch"),
    "ar": Setting("1", read_lags),
    "p": _number("1", limits.ARCH_ORDER),
    "q": _number("1", limits.GARCH_ORDER),
    "innovations": _choice("The innovations", ("normal", "t")),
    "decay": _number("0.94", limits.DECAY),
    "horizon": _number("10", limits.HORIZON),
    # Backtest
    "models": _items("The number of models", limits.MODELS, f"{RECOMMENDED};garch-pot;garch-t;ewma-normal;pot;hs"),
    "levels": _items("The number of levels", limits.LEVELS - 1, "0.95;0.975;0.99;0.995;0.999", limits.LEVEL.check),
    "focus": _text(),
    "refit": _number("1", limits.REFIT),
    "sample": _choice("The sample", ("out", "in")),
    "test_start": _text(),
    "test_end": _text(),
    "loss": _choice("The loss", LOSSES),
    "first_stage": _choice("The first stage", FIRST_STAGES),
    "new_filter": _choice("The filter", FILTERS, "garch"),
    "new_tail": _choice("The tail", TAILS, "pot"),
    "new_options": _text(),
    "map_model": _text("garch-pot"),
    "map_metric": _choice("The map's measure", ("ratio", "p", "loss")),
    "across": _items("The number of series", limits.SERIES, "sp500;nasdaq;wti"),
    # Validate
    "own": _text(),
    "desk": _text(),
    "desk_level": _number("", limits.LEVEL),
    "own_start": _text(),
    "own_end": _text(),
    "own_title": _text(),
    "challenger": _text(RECOMMENDED),
    # Learn
    "lesson": _choice("The lesson", [*LESSONS, *STUDIES]),
    "dates": _choice("The dates", ("authors", "mine")),
    "worst": _number("10", Range("The number of days", 3, 30, whole=True)),
    "parent": _choice("The parent law", [name for name in PARENTS if not PARENTS[name].clustered], "t"),
    "maxima_of": _number("20", Range("The block length", 1, 250, whole=True)),
    "xi": _number("0.2", Range("The shape", -0.45, 0.8), 0.01),
    "days": _number("2000", Range("The sample size", 500, 5000, whole=True), 250),
    "top": _number("10", Range("The tail fraction, in percent", 1, 70)),
    "above": _number("20", Range("The tail fraction, in percent", 1, 49)),
    "size": _number("25", Range("The sample size", 10, 200, whole=True), 5),
    "alpha": _number("0.1", Range("The reaction to shocks", 0, 0.2), 0.01),
    "tested": _number("250", Range("The number of days", 100, 3000, whole=True), 50),
    "rate": _number("2", Range("The true violation rate, in percent", 0.5, 5), 0.1),
    **{f"tab_{page}": _choice("The tab", tabs) for page, tabs in TABS.items()},
    # Sent with a request, but never part of the URL
    "page": _text("/"),
    "library": replace(_items("The number of loaded series", 100), longest=10 * LONGEST_VALUE),
    "export": _choice("The export", ("html", "xlsx", "csv", "json", "template", "example")),
}
EXAMPLE_BOOK = "example-book"
PAGE_DEFAULTS = {"/book": {"series": EXAMPLE_BOOK}}
MOVED = {"page": "/backtest", "key": "tab_backtest", "value": "own", "to": "/validate"}
"""A tab of release 1.0 that is now a page. Links to it lead there."""
TRANSIENT = ("page", "library", "export")
SERIES_KEYS = ("series", "seed", "start", "end")
DATA_KEYS = (*SERIES_KEYS, "tail")
FILTER_KEYS = ("filter", "ar", "p", "q", "innovations", "decay")


class Settings:
    """The settings of one request, as texts. `settings[key]` is a checked value.

    Values are checked as they are read, so that a bad one spoils only the results that use it.
    """

    def __init__(self, texts: Mapping[str, object]) -> None:
        self.texts = {key: text for key, text in texts.items() if key in SETTINGS and isinstance(text, str) and text}

    def text(self, key: str) -> str:
        """Give a setting as it was written, or else its default on this page."""
        page_defaults = PAGE_DEFAULTS.get(self.texts.get("page", ""), {})
        return self.texts.get(key) or page_defaults.get(key, SETTINGS[key].default)

    def __getitem__(self, key: str) -> Any:
        text = self.text(key)
        if len(text) > SETTINGS[key].longest:
            raise InputError(f"The setting {key} is longer than {SETTINGS[key].longest:,} characters.")
        return SETTINGS[key].read(text) if text else None

    def or_default(self, key: str) -> Any:
        """Give a setting's value, or its default if that is bad: a control has to be drawn either way."""
        try:
            return self[key]
        except InputError:
            return Settings({})[key]
