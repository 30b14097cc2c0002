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
"""The dates of each crisis: from the close before it to a close at its depth."""
_SPELLS = {"day": {"day": 1, "week": 5, "month": 21}, "week": {"week": 1, "month": 4}}
"""For daily and for weekly data, the rows in each spell whose worst is replayed."""
_DAY = np.timedelta64(1, "D")
_LEAST_SLACK = 4 * _DAY
"""A close may lie this long before an end of a crisis, or a quarter of the crisis if that is longer."""
_MOST_OVERRUN = 7 * _DAY
"""A replay may end this long after a series does."""
_YEARS_PER_BATCH = 5000
"""The overlapping years that are searched at once, which bounds the memory."""
_TIE_TOLERANCE = 1e-12
"""Years whose ES differ by less than this share are equal."""


@dataclass(frozen=True)
class Replay:
    """What today's holdings would lose if they were held through a past period, with nothing bought or sold.

    Attributes
    ----------
    name : str
        The crisis, the spell (such as "Worst week"), or the dates that were asked for.
    start : str
        The date, as YYYY-MM-DD, from whose close the period runs. A row number if the series has no dates.
    end : str
        The date to whose close it runs, in the same form.
    loss : float
        The loss in money, or in the series' own unit if it has no prices. A gain is negative.
    by_holding : tuple of float
        The loss on each holding that has an amount, in the book's order. They add up to `loss`.
    """

    name: str
    start: str
    end: str
    loss: float
    by_holding: tuple[float, ...] = ()


@dataclass(frozen=True)
class Stressed:
    """The ten-day VaR and ES of today's holdings in their worst past year.

    That year is the 250 days whose overlapping ten-day losses have the largest 97.5% ES. Figures are in money, or in
    the series' own unit if it has no prices.

    Attributes
    ----------
    start : str
        The day, as YYYY-MM-DD, on which the first of those ten-day losses ends. A row number if there are no dates.
    end : str
        The day on which the last of them ends, in the same form.
    var : float
        The empirical 99% VaR of the 250 ten-day losses.
    es : float
        Their empirical 97.5% ES.
    """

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
        """The exposure of a book's holdings, or of a position in a single series on the side of `tail`."""
        if isinstance(series, Book):
            return cls(series, [(holding.name, holding.series) for holding in series.held], series.amounts)
        size = position if series.unit == "%" else 1.0
        amount = -loss_sign(series.side(tail)) * size
        return cls(series, [(series.name, series)], np.array([amount]))

    def _losses(self, moves: Floats) -> Floats:
        """The losses that these moves would cause. `moves` has a row for each part."""
        _, first_series = self.parts[0]
        gains = np.expm1(moves / 100) if first_series.unit == "%" else moves
        return -self.amounts[:, None] * gains + 0.0  # adding 0.0 turns -0.0 into 0.0

    def _losses_over(self, rows: int) -> Floats:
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
        index = row + len(series.dates) - len(series.returns) - 1
        # A series that was given as returns has no date before its first.
        return date_text(series.dates[index] if index >= 0 else series.dates[0] - _DAY)

    def worst(self) -> list[Replay]:
        """Replay the worst day, week and month, or for slower data the worst spells that they can show."""
        period = self.whole.frequency.period
        replays = []
        for spell, rows in _SPELLS.get(period, {period: 1}).items():
            if len(self.whole.returns) < 2 * rows:
                continue
            losses = self._losses_over(rows)
            first_row = int(losses.sum(axis=0).argmax())
            start = self._opening(first_row)
            end = date_text(self.whole.days[first_row + rows - 1])
            replays.append(_replay_of(f"Worst {spell}", start, end, losses[:, first_row]))
        return replays

    def replay(self, start: DateLike, end: DateLike, name: str = "") -> Replay:
        """Replay a period, from each part's own last close on or before each date."""
        first, last = parse_day(start), parse_day(end)
        label = f"{first} to {last}"
        if first >= last:
            raise InputError(f"A replay runs from an earlier date to a later one, and not from {label}.")
        moves = [[_move(part, series, first, last)] for part, series in self.parts]
        losses = self._losses(np.array(moves))[:, 0]
        return _replay_of(name or label, str(first), str(last), losses)

    def crises(self) -> list[Replay]:
        """Replay the crises that every part's dates cover closely enough. A simulation's dates are made up."""
        if isinstance(self.whole, Simulation):
            return []
        return [self.replay(start, end, name) for name, (start, end) in CRISES.items() if not self._lacking[name]]

    @cached_property
    def _lacking(self) -> dict[str, list[str]]:
        """For each crisis, the parts whose dates do not cover it."""
        lacking: dict[str, list[str]] = {crisis: [] for crisis in CRISES}
        # Parts often have the same dates, and each calendar is checked once.
        missed_by_calendar: dict[bytes, list[str]] = {}
        for name, series in self.parts:
            calendar = b"" if series.dates is None else series.dates.tobytes()
            if calendar not in missed_by_calendar:
                missed_by_calendar[calendar] = _missed_crises(series.dates)
            for crisis in missed_by_calendar[calendar]:
                lacking[crisis].append(name)
        return lacking

    def uncovered(self) -> list[tuple[list[str], list[str]]]:
        """Groups of parts, each with the crises that are left out for its sake, though most parts went through them."""
        missed: dict[tuple[str, ...], list[str]] = {}
        for crisis, names in self._lacking.items():
            if 0 < len(names) <= len(self.parts) / 2:
                missed.setdefault(tuple(names), []).append(crisis)
        return [(list(names), crises) for names, crises in missed.items()]

    def stressed(self) -> Stressed | None:
        """VaR and ES of the year with the largest ES, or the first of equals. None without a year of daily data."""
        if self.whole.frequency.period != "day" or len(self.whole.returns) < YEAR + TEN_DAYS - 1:
            return None
        descending = _worst_of_each_year(self._losses_over(TEN_DAYS).sum(axis=0))
        sizes = np.full(len(descending), YEAR)
        var, _ = empirical_risk(descending, sizes, VAR_LEVEL)
        _, es = empirical_risk(descending, sizes, ES_LEVEL)
        year = int(np.argmax(es >= es.max() - _TIE_TOLERANCE * abs(es.max())))
        days = self.whole.days[year + TEN_DAYS - 1 :][:YEAR]
        return Stressed(start=date_text(days[0]), end=date_text(days[-1]), var=float(var[year]), es=float(es[year]))


def _replay_of(name: str, start: str, end: str, losses: Floats) -> Replay:
    """The replay in which the parts have these losses."""
    return Replay(name, start, end, loss=float(losses.sum()), by_holding=tuple(losses.tolist()))


def _worst_of_each_year(losses: Floats) -> Floats:
    """A row for every run of 250 losses, with as many of its largest as VaR and ES need, in descending order."""
    years = sliding_window_view(losses, YEAR)
    needed = int(YEAR * (1 - ES_LEVEL)) + 3
    batches = (years[start : start + _YEARS_PER_BATCH] for start in range(0, len(years), _YEARS_PER_BATCH))
    negated = np.vstack([np.partition(-batch, needed)[:, :needed] for batch in batches])
    return -np.sort(negated)


def _closes(dates: Dates, first: np.datetime64, last: np.datetime64) -> tuple[int, int]:
    """The index of the last close on or before each of the two days, or -1 if there is none."""
    before, after = np.searchsorted(dates, np.array([first, last]) + _DAY) - 1
    return int(before), int(after)


def _covers(dates: Dates, first: np.datetime64, last: np.datetime64) -> bool:
    """Whether the dates span the period, with a close near each of its ends."""
    before, after = _closes(dates, first, last)
    if not (0 <= before < after and dates[-1] >= last):
        return False
    slack = max((last - first) / 4, _LEAST_SLACK)
    return max(first - dates[before], last - dates[after]) <= slack


def _missed_crises(dates: Dates | None) -> list[str]:
    """The crises that these dates do not cover."""
    if dates is None:
        return list(CRISES)
    return [crisis for crisis, (start, end) in CRISES.items() if not _covers(dates, parse_day(start), parse_day(end))]


def _move(name: str, series: Series, first: np.datetime64, last: np.datetime64) -> float:
    """The sum of a series' returns between its last closes on or before the two days."""
    if series.dates is None:
        raise InputError("This series has no dates, so no dates can be replayed.")
    before, after = _closes(series.dates, first, last)
    if before < 0 or last > series.dates[-1] + _MOST_OVERRUN or before == len(series.dates) - 1:
        raise InputError(f"{first} to {last} cannot be replayed: {name} runs from {period_text(series.dates)}.")
    shift = len(series.returns) + 1 - len(series.dates)
    return float(series.returns[before + shift : after + shift].sum())


def read_period(text: str) -> tuple[str, str]:
    """Read the dates of a replay, written as START:END or START to END."""
    start, colon, end = text.replace(" to ", ":").partition(":")
    if not colon:
        raise InputError(f"Write the dates to replay as START:END, such as 2008-09-30:2008-10-31, not {text[:40]!r}.")
    return str(parse_day(start.strip())), str(parse_day(end.strip()))
