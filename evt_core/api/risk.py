"""The next day's risk in money, at one level or several, and how a book's holdings fall together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.api.loading import Data, as_series
from evt_core.book import dependence
from evt_core.book.risk import Risk, measure
from evt_core.book.stress import read_period
from evt_core.data.book import Book
from evt_core.data.calendar import DateLike
from evt_core.errors import InputError, check_choice
from evt_core.forecast.recommended import RECOMMENDED, automatic_window
from evt_core.forecast.spec import filter_of, with_window
from evt_core.text.money import USUAL_POSITION, read_limit, read_signed
from evt_core.text.printing import Printable, Printout
from evt_core.text.wording import counted
from evt_core.types import Floats

Periods = Sequence[str | tuple[DateLike, DateLike]]


@dataclass(frozen=True, eq=False, repr=False)
class Risks(Printable, Mapping[float, Risk]):
    """A `Risk` for each level, by level."""

    _by_level: dict[float, Risk]

    def __getitem__(self, level: float) -> Risk:
        if level not in self._by_level:
            raise KeyError(f"{level!r} is not among the levels that were asked for: {', '.join(map(str, self))}")
        return self._by_level[level]

    def __iter__(self) -> Iterator[float]:
        return iter(self._by_level)

    def __len__(self) -> int:
        return len(self._by_level)

    @property
    def var(self) -> Floats:
        return np.array([risk.var for risk in self.values()])

    @property
    def es(self) -> Floats:
        return np.array([risk.es for risk in self.values()])

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(warning for risk in self.values() for warning in risk.warnings))

    def summary(self) -> pd.DataFrame:
        """One row for each level."""
        return pd.concat([risk.summary() for risk in self.values()], ignore_index=True)

    def intervals(self) -> pd.DataFrame:
        return pd.concat([risk.intervals() for risk in self.values()], ignore_index=True)

    def horizons(self, days: int | Sequence[int] = 10) -> pd.DataFrame:
        return pd.concat([risk.horizons(days) for risk in self.values()], ignore_index=True)

    def _printout(self) -> Printout:
        each = [risk._printout() for risk in self.values()]
        return Printout(
            each[0].title,
            self.summary(),
            list(dict.fromkeys(one for own in each for one in own.warnings)),
            each[0].basis,
        )


@overload
def measure_risk(
    series: Data, position: float | str | None = ..., *, model: str = ..., level: float = ..., tail: str = ...,
    replays: Periods = ..., limit: float | str | None = ...,
) -> Risk: ...  # fmt: skip
@overload
def measure_risk(
    series: Data, position: float | str | None = ..., *, model: str = ..., level: Sequence[float] | Floats,
    tail: str = ..., replays: Periods = ..., limit: float | str | None = ...,
) -> Risks: ...  # fmt: skip
def measure_risk(
    series: Data,
    position: float | str | None = None,
    *,
    model: str = RECOMMENDED,
    level: float | Sequence[float] | Floats = 0.99,
    tail: str = "lower",
    replays: Periods = (),
    limit: float | str | None = None,
) -> Risk | Risks:
    """The next day's VaR and ES in money, as the pages and `tailscope risk` give them, for a book or one series.

    `position` is the amount held of a series with prices, by default a million; a negative one, or `tail="upper"`, is
    short. `replays` are pairs of dates, or 'START:END'. `limit` is on VaR. Several levels give a `Risk` for each.
    """
    series = as_series(series)
    if position is not None and series.unit != "%":
        held = "A book has its amounts already" if isinstance(series, Book) else "This series has no prices"
        raise InputError(f"{held}, so it takes no position.")
    if isinstance(series, Book) and tail != "lower":
        raise InputError("In a book, a short position is a negative amount. Leave the tail out.")
    size = read_signed(str(USUAL_POSITION if position is None else position), "The position").size
    periods = [
        read_period(one) if isinstance(one, str) else one
        for one in ([replays] if isinstance(replays, str) else replays)
    ]
    model, most = (
        with_window(model, automatic_window(len(series.returns))),
        None if limit is None else read_limit(str(limit)),
    )
    risks = {
        one: measure(series, model, one, limits.POSITION.check(abs(size)), "upper" if size < 0 else tail, most, periods)
        for one in limits.check_levels(limits.several(level))
    }
    return Risks(risks) if limits.is_several(level) else next(iter(risks.values()))


@dataclass(frozen=True, eq=False, repr=False)
class Dependence(Printable):
    """Whether two holdings have their large losses on the same days."""

    book: Book
    first: str
    second: str
    _ranks: Floats

    @property
    def _names(self) -> list[str]:
        return [holding.name for holding in self.book.held]

    @cached_property
    def _found(self) -> dependence.JointFalls:
        return dependence.dependence(*(self._ranks[self._names.index(name)] for name in (self.first, self.second)))

    @property
    def correlation(self) -> float:
        """Of the normal scores."""
        return self._found.correlation

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.book.warnings

    def curves(self) -> pd.DataFrame:
        """At each quantile: the days on which both were past it, chi and chibar, and what a normal law would give."""
        found = self._found
        columns = {"quantile": found.quantiles, "together": np.rint(found.together), "together_normal": found.normally}
        for name, curve in (("chi", found.chi), ("chibar", found.chibar)):
            columns[name] = curve.value
            columns |= {f"{name}_{part}": getattr(curve, part) for part in ("lower", "upper", "normal")}
        return pd.DataFrame(columns)

    def pairs(self) -> pd.DataFrame:
        """Chi at 95% for every pair of the book's holdings."""
        return pd.DataFrame(dependence.chi_map(self._ranks)[0], self._names, self._names)

    def _printout(self) -> Printout:
        curves = self.curves()
        shown = curves[curves["quantile"].isin((0.9, dependence.USUAL_QUANTILE, 0.99))]
        title = f"Joint falls of {self.first} and {self.second} over {counted(self._ranks.shape[1], 'date')}"
        return Printout(title, shown[["quantile", "together", "together_normal", "chi", "chi_normal"]], self.warnings)


def measure_dependence(
    book: Book, first: str | None = None, second: str | None = None, *, filter: str | None = None
) -> Dependence:
    """Of two holdings, by default the largest. With a `filter`, as for `fit_volatility`, it is of their residuals."""
    if not isinstance(book, Book) or len(book.held) < 2:
        raise InputError("This takes a book of two holdings or more, from load_book.")
    names = [holding.name for holding in book.held]
    for name in (one for one in (first, second) if one is not None):
        check_choice("A holding", name, names)
    if first is not None and first == second:
        raise InputError("Name two different holdings.")
    at = dependence.pair_of(book, first, second)
    falls = dependence.falls(book, None if filter is None else filter_of(filter))
    return Dependence(book, names[at[0]], names[at[1]], dependence.uniform_ranks(falls))
