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
    """A `Risk` for each of several levels, as a mapping from the level.

    Get one from `measure_risk`, with a sequence of levels. ``risks[0.99]`` is that level's result, and the levels keep
    the order in which they were asked for. Figures are in money, or in the series' own unit if it has no prices.

    Examples
    --------
    >>> risks = evt.measure_risk(evt.load_example("sp500"), model="hs", level=[0.975, 0.99])
    >>> list(risks), risks.var.round(-3).tolist()
    ([0.975, 0.99], [21000.0, 26000.0])
    >>> round(risks[0.99].es, -3)
    34000.0
    """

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
        """Tabulate the next day's figures at each level.

        Returns
        -------
        pandas.DataFrame
            A row for each level, with ``level``, ``var``, ``es`` and ``previous_var``; and with a limit, ``limit`` and
            ``headroom``. All but the level are in money.
        """
        return pd.concat([risk.summary() for risk in self.values()], ignore_index=True)

    def intervals(self) -> pd.DataFrame:
        """Tabulate VaR and ES at each level, with 95% intervals.

        Returns
        -------
        pandas.DataFrame
            Two rows for each level, with ``quantity``, ``level``, and in money ``estimate``, ``lower`` and ``upper``,
            as in `Risk.intervals`.
        """
        return pd.concat([risk.intervals() for risk in self.values()], ignore_index=True)

    def horizons(self, days: int | Sequence[int] = 10) -> pd.DataFrame:
        """Tabulate VaR and ES at each level over the next several days.

        Parameters
        ----------
        days : int or sequence of int, default 10
            Up to 12 horizons, each from 1 to 250 rows.

        Returns
        -------
        pandas.DataFrame
            A row for each level and horizon, with ``days``, ``level``, and in money ``var``, ``es``, ``root_var`` and
            ``root_es``, as in `Risk.horizons`.
        """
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
    """Replay past crises and the worst spells on a position or a book, with no model.

    Parameters
    ----------
    series : Series, or anything that `load_series` reads
        One series or a book. A table of several series is refused.
    position : float or str, optional
        The money held in a series of prices or returns, as a number or as text such as "2.5m". By default 1,000,000. A
        negative one is short. A book, and a series with no prices, take none.
    tail : {"lower", "upper"}, default "lower"
        "upper" makes the position short, as a negative one does. A book refuses it, since its amounts have signs.
    replays : sequence of str or of pairs of dates, optional
        Up to 20 periods of your own to replay, each as "START:END" or (start, end), from close to close.

    Returns
    -------
    Crises
        What each period would cost, in money, or in the series' own unit if it has no prices.

    Raises
    ------
    InputError
        If a replay lies outside the series or it has no dates, or the position cannot be read.

    See Also
    --------
    measure_risk : The same, with the next day's VaR and ES.

    Examples
    --------
    >>> crises = evt.replay_crises(evt.load_example("sp500"), "2.5m", replays=["2008-09-30:2008-10-31"])
    >>> round(crises.asked[0].loss, -3)
    424000.0
    """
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
    """Measure the next day's VaR and ES in money, for a book or a position in one series.

    Parameters
    ----------
    series : Series, or anything that `load_series` reads
        One series or a book. A table of several series is refused.
    position : float or str, optional
        The money held in a series of prices or returns, as a number or as text such as "2.5m". By default 1,000,000. A
        negative one is short. A book, and a series with no prices, take none.
    model : str, default "recommended"
        One model, written as for `run_backtest`.
    level : float or sequence of float, default 0.99
        Up to 12 confidence levels, each a probability from 0.5 to 0.99999.
    tail : {"lower", "upper"}, default "lower"
        "upper" makes the position short, as a negative one does. A book refuses it, since its amounts have signs.
    replays : sequence of str or of pairs of dates, optional
        Up to 20 periods of your own to replay, each as "START:END" or (start, end), from close to close.
    limit : float or str, optional
        The most that VaR may be, in money and above zero, as a number or as text such as "60k".
    window : int, optional
        The returns in each fit, from 20 to 50,000, for a model that names none. By default 1,000, or about half of a
        series of under 2,000.
    backtest : bool, default False
        Whether the model's whole record is run at once, and not when it is first needed. The figures are the same.

    Returns
    -------
    Risk or Risks
        A `Risk` for one level, and `Risks`, with one for each, for a sequence of levels. Figures are in money, or in
        the series' own unit if it has no prices.

    Raises
    ------
    InputError
        If the series is of maxima or too short for the model, a replay lies outside it, or an argument is out of range.

    See Also
    --------
    run_backtest : Test and compare several models.
    replay_crises : The replays alone, with no model.

    Examples
    --------
    >>> risk = evt.measure_risk(evt.load_example("sp500"), "2.5m", model="hs")
    >>> risk.as_of, round(risk.var, -3), round(risk.es, -3)
    ('2018-12-31', 64000.0, 85000.0)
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
