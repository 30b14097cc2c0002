"""What the past would cost today's holdings: dated crises, the worst spells, and the worst year's VaR and ES."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evt_core.backtest.capital import ES_LEVEL, TEN_DAYS, VAR_LEVEL
from evt_core.backtest.verdict import YEAR
from evt_core.data.book import Book
from evt_core.data.calendar import DateLike, date_text, parse_day, period_text
from evt_core.data.kinds import loss_sign
from evt_core.data.series import Series
from evt_core.data.simulate import Simulation
from evt_core.errors import InputError
from evt_core.tails.order_statistics import empirical_risk
from evt_core.types import Dates, Floats

CRISES = {
    "Black Monday, 1987": ("1987-10-13", "1987-10-19"),
    "Iraq invades Kuwait, 1990": ("1990-08-01", "1990-08-23"),
    "Bond rout, 1994": ("1994-02-02", "1994-04-04"),
    "Asian crisis, October 1997": ("1997-10-21", "1997-10-27"),
    "Russia and LTCM, 1998": ("1998-08-14", "1998-10-08"),
    "Dot-com crash, April 2000": ("2000-03-24", "2000-04-14"),
    "11 September 2001": ("2001-09-10", "2001-09-21"),
    "WorldCom, July 2002": ("2002-06-25", "2002-07-23"),
    "Lehman fails, 2008": ("2008-09-12", "2008-11-20"),
    "October 2008": ("2008-09-30", "2008-10-31"),
    "Flash crash, May 2010": ("2010-05-03", "2010-05-07"),
    "US downgrade, August 2011": ("2011-07-22", "2011-08-08"),
    "China devalues, August 2015": ("2015-08-10", "2015-08-25"),
    "Brexit vote, 2016": ("2016-06-23", "2016-06-27"),
    "Volatility spike, February 2018": ("2018-01-26", "2018-02-08"),
    "December 2018": ("2018-12-03", "2018-12-24"),
    "Covid crash, 2020": ("2020-02-19", "2020-03-23"),
    "Rate shock, 2022": ("2022-01-03", "2022-06-16"),
    "Carry trade unwinds, August 2024": ("2024-07-31", "2024-08-05"),
    "Tariff shock, April 2025": ("2025-04-02", "2025-04-08"),
}
"""From the close before each to a close at its depth."""
_SPELLS = {"day": {"day": 1, "week": 5, "month": 21}, "week": {"week": 1, "month": 4}}
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Replay:
    """From the close of `start` to that of `end`. A gain is a negative `loss`. `by_holding` adds up to it."""

    name: str
    start: str
    end: str
    loss: float
    by_holding: tuple[float, ...] = ()


@dataclass(frozen=True)
class Stressed:
    """99% VaR and 97.5% ES of the ten-day losses that end on the 250 days from `start` to `end`."""

    start: str
    end: str
    var: float
    es: float


@dataclass(frozen=True, eq=False)
class Exposure:
    """Amounts in some series. Where a series is not a price, its amount is a sign, and losses are in its own unit."""

    whole: Series
    parts: Sequence[tuple[str, Series]]
    amounts: Floats

    @classmethod
    def of(cls, series: Series, position: float = 1.0, tail: str = "lower") -> "Exposure":
        if isinstance(series, Book):
            return cls(series, [(holding.name, holding.series) for holding in series.held], series.amounts)
        size = position if series.unit == "%" else 1.0
        return cls(series, [(series.name, series)], np.array([-loss_sign(series.side(tail)) * size]))

    def _losses(self, moves: Floats) -> Floats:
        """`moves` has a row for each part."""
        priced = self.parts[0][1].unit == "%"
        return -self.amounts[:, None] * (np.expm1(moves / 100) if priced else moves) + 0.0

    def _over(self, rows: int) -> Floats:
        """Each part's loss over every run of as many rows, with nothing bought or sold."""
        moves = self.whole.moves if isinstance(self.whole, Book) else self.whole.returns[None, :]
        totals = np.cumsum(np.pad(moves, ((0, 0), (1, 0))), axis=1)
        return self._losses(totals[:, rows:] - totals[:, :-rows])

    def _opening(self, row: int) -> str:
        """The date of the close that a return began from."""
        series = self.whole
        if isinstance(series, Book):
            return date_text(series.opens[row])
        if series.dates is None:
            return str(row)
        at = row + len(series.dates) - len(series.returns) - 1
        return date_text(series.dates[at] if at >= 0 else series.dates[0] - _DAY)

    def worst(self) -> list[Replay]:
        period, found = self.whole.frequency.period, []
        for name, rows in _SPELLS.get(period, {period: 1}).items():
            if len(self.whole.returns) >= 2 * rows:
                losses = self._over(rows)
                at = int(losses.sum(axis=0).argmax())
                end, each = date_text(self.whole.days[at + rows - 1]), losses[:, at]
                found.append(Replay(f"Worst {name}", self._opening(at), end, float(each.sum()), tuple(each.tolist())))
        return found

    def replay(self, start: DateLike, end: DateLike, name: str = "") -> Replay:
        """From each part's own last close on or before each date."""
        first, last = parse_day(start), parse_day(end)
        label = f"{first} to {last}"
        if first >= last:
            raise InputError(f"A replay runs from an earlier date to a later one, and not from {label}.")
        moves = [[_move(part, series, first, last)] for part, series in self.parts]
        each = self._losses(np.array(moves))[:, 0]
        return Replay(name or label, str(first), str(last), float(each.sum()), tuple(each.tolist()))

    def crises(self) -> list[Replay]:
        """Those that every part's dates cover, and are close enough together to show. A simulation's are made up."""
        if isinstance(self.whole, Simulation):
            return []
        return [self.replay(*ends, name) for name, ends in CRISES.items() if not self._lacking[name]]

    @cached_property
    def _lacking(self) -> dict[str, list[str]]:
        """For each crisis, the parts whose dates do not cover it."""
        calendars = [(name, b"" if one.dates is None else one.dates.tobytes(), one.dates) for name, one in self.parts]
        covered = {
            key: [dates is not None and _covers(dates, *map(parse_day, ends)) for ends in CRISES.values()]
            for key, dates in {key: dates for _, key, dates in calendars}.items()
        }
        return {
            crisis: [name for name, key, _ in calendars if not covered[key][at]] for at, crisis in enumerate(CRISES)
        }

    def uncovered(self) -> list[tuple[list[str], list[str]]]:
        """Parts, each with the crises that are left out for their sake, though most parts went through them."""
        missed: dict[tuple[str, ...], list[str]] = {}
        for crisis, names in self._lacking.items():
            if 0 < len(names) <= len(self.parts) / 2:
                missed.setdefault(tuple(names), []).append(crisis)
        return [(list(names), crises) for names, crises in missed.items()]

    def stressed(self) -> Stressed | None:
        """Of the year with the largest ES, and of equal years the first. None without a year of daily data."""
        if self.whole.frequency.period != "day" or len(self.whole.returns) < YEAR + TEN_DAYS - 1:
            return None
        years, deepest = sliding_window_view(self._over(TEN_DAYS).sum(axis=0), YEAR), int(YEAR * (1 - ES_LEVEL)) + 3
        chunks = (years[at : at + 5000] for at in range(0, len(years), 5000))
        worst = -np.sort(np.vstack([np.partition(-chunk, deepest)[:, :deepest] for chunk in chunks]))
        sizes = np.full(len(worst), YEAR)
        var, es = empirical_risk(worst, sizes, VAR_LEVEL)[0], empirical_risk(worst, sizes, ES_LEVEL)[1]
        at = int(np.argmax(es >= es.max() - 1e-12 * abs(es.max())))
        days = self.whole.days[at + TEN_DAYS - 1 :][:YEAR]
        return Stressed(date_text(days[0]), date_text(days[-1]), float(var[at]), float(es[at]))


def _closes(dates: Dates, first: np.datetime64, last: np.datetime64) -> tuple[int, int]:
    before, after = np.searchsorted(dates, np.array([first, last]) + _DAY) - 1
    return int(before), int(after)


def _covers(dates: Dates, first: np.datetime64, last: np.datetime64) -> bool:
    before, after = _closes(dates, first, last)
    slack = max((last - first) / 4, 4 * _DAY)
    return 0 <= before < after and dates[-1] >= last and max(first - dates[before], last - dates[after]) <= slack


def _move(name: str, series: Series, first: np.datetime64, last: np.datetime64) -> float:
    if series.dates is None:
        raise InputError("This series has no dates, so no dates can be replayed.")
    before, after = _closes(series.dates, first, last)
    if before < 0 or last > series.dates[-1] + 7 * _DAY or before == len(series.dates) - 1:
        raise InputError(f"{first} to {last} cannot be replayed: {name} runs from {period_text(series.dates)}.")
    shift = len(series.returns) + 1 - len(series.dates)
    return float(series.returns[before + shift : after + shift].sum())


def read_period(text: str) -> tuple[str, str]:
    """START:END."""
    start, colon, end = text.replace(" to ", ":").partition(":")
    if not colon:
        raise InputError(f"Write the dates to replay as START:END, such as 2008-09-30:2008-10-31, not {text[:40]!r}.")
    return str(parse_day(start.strip())), str(parse_day(end.strip()))
