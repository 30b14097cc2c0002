"""The next day's risk in money, at one level or several, and what the past would cost."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.api.loading import Data, as_series
from evt_core.book.crises import Crises
from evt_core.book.model_runs import ModelRuns
from evt_core.book.risk import Risk
from evt_core.book.stress import Exposure, read_period
from evt_core.data.book import Book
from evt_core.data.calendar import DateLike
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.recommended import automatic_window
from evt_core.forecast.spec import with_window
from evt_core.runtime.hooks import recorded
from evt_core.text.money import USUAL_POSITION, read_limit, read_signed
from evt_core.text.names import RECOMMENDED
from evt_core.text.printing import Printable, Printout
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
        """The next day's VaR at each level, in money."""
        return np.array([risk.var for risk in self.values()])

    @property
    def es(self) -> Floats:
        """The next day's ES at each level, in money."""
        return np.array([risk.es for risk in self.values()])

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of all the levels, each once."""
        return tuple(dict.fromkeys(warning for risk in self.values() for warning in risk.warnings))

    def summary(self) -> pd.DataFrame:
        """Tabulate the next day's figures, one row for each level."""
        return pd.concat([risk.summary() for risk in self.values()], ignore_index=True)

    def intervals(self) -> pd.DataFrame:
        """Tabulate VaR and ES at each level, with 95% intervals."""
        return pd.concat([risk.intervals() for risk in self.values()], ignore_index=True)

    def horizons(self, days: int | Sequence[int] = 10) -> pd.DataFrame:
        """Tabulate VaR and ES at each level over the next `days`."""
        return pd.concat([risk.horizons(days) for risk in self.values()], ignore_index=True)

    def _printout(self) -> Printout:
        printouts = [risk._printout() for risk in self.values()]
        warnings = dict.fromkeys(warning for printout in printouts for warning in printout.warnings)
        return Printout(printouts[0].title, self.summary(), list(warnings), printouts[0].basis)


def _held(series: Series, position: float | str | None, tail: str) -> tuple[float, str]:
    """Read what is held: its size, and the tail that hurts it."""
    if position is not None and series.unit != "%":
        reason = "A book has its amounts already" if isinstance(series, Book) else "This series has no prices"
        raise InputError(f"{reason}, so it takes no position.")
    if isinstance(series, Book) and tail != "lower":
        raise InputError("In a book, a short position is a negative amount. Leave the tail out.")
    size = read_signed(str(USUAL_POSITION if position is None else position), "The position").size
    return limits.POSITION.check(abs(size)), "upper" if size < 0 else tail


def _crises(series: Series, size: float, tail: str, replays: Periods) -> Crises:
    periods = [replays] if isinstance(replays, str) else list(replays)
    limits.Range("The number of replays", 0, limits.REPLAYS).check(len(periods))
    exposure = Exposure.of(series, size, tail)
    asked = []
    for period in periods:
        start, end = read_period(period) if isinstance(period, str) else period
        asked.append(exposure.replay(start, end))
    return Crises(series, tuple(asked), exposure)


@recorded
def replay_crises(
    series: Data, position: float | str | None = None, *, tail: str = "lower", replays: Periods = ()
) -> Crises:
    """Replay past crises and the worst spells on a position or a book. The arguments are those of `measure_risk`."""
    series = as_series(series)
    size, tail = _held(series, position, tail)
    return _crises(series, size, tail, replays)


@overload
def measure_risk(
    series: Data, position: float | str | None = ..., *, model: str = ..., level: float = ..., tail: str = ...,
    replays: Periods = ..., limit: float | str | None = ..., window: int | None = ..., backtest: bool = ...,
) -> Risk: ...  # fmt: skip
@overload
def measure_risk(
    series: Data, position: float | str | None = ..., *, model: str = ..., level: Sequence[float] | Floats,
    tail: str = ..., replays: Periods = ..., limit: float | str | None = ..., window: int | None = ...,
    backtest: bool = ...,
) -> Risks: ...  # fmt: skip
@recorded
def measure_risk(
    series: Data,
    position: float | str | None = None,
    *,
    model: str = RECOMMENDED,
    level: float | Sequence[float] | Floats = 0.99,
    tail: str = "lower",
    replays: Periods = (),
    limit: float | str | None = None,
    window: int | None = None,
    backtest: bool = False,
) -> Risk | Risks:
    """Measure the next day's VaR and ES in money, for a book or one series.

    `position` is the amount held of a series with prices, by default a million; a negative one, or `tail="upper"`, is
    short. `replays` are pairs of dates, or 'START:END'. `limit` is on VaR. Several levels give a `Risk` for each.
    `window` is for a model that names none; by default 1,000 returns, or about half of a shorter series. With
    `backtest`, the model's whole record is run at once, and not when it is first needed. The figures are the same.
    """
    series = as_series(series)
    size, tail = _held(series, position, tail)
    if series.kind == "maxima":
        raise InputError("Maxima have no next day to forecast. Fit them as blocks instead.")
    window = automatic_window(len(series.returns)) if window is None else limits.WINDOW.check(window)
    model = with_window(model, window)
    most = None if limit is None else read_limit(str(limit))
    levels = limits.check_levels(limits.several(level))
    crises = _crises(series, size, tail, replays)
    risks = {}
    for each in levels:
        runs = ModelRuns(series, model, each, tail)
        if backtest:
            runs.run_all_levels()
        risks[each] = Risk(
            series=series,
            model=model,
            level=each,
            position=size,
            tail=tail,
            limit=most,
            recent=runs.record(each) if backtest else runs.recent(),
            crises=crises,
            _runs=runs,
        )
    return Risks(risks) if limits.is_several(level) else risks[levels[0]]
