"""Long files, in which the rows of several series stand under one another."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from evt_core.data.doubts import Alternative, Doubt
from evt_core.errors import InputError
from evt_core.reading.cells.headings import TOTAL, Role, is_bare_field, plain, role_of
from evt_core.reading.cells.number_cells import cell_at, cell_text, is_missing, spread
from evt_core.reading.tables.structure import Table
from evt_core.text.wording import listed
from evt_core.types import Bools, Dates, Ints

EVERY = "all"
_MOST_KEYS = 8
_MOST_TABLES = 50


@dataclass(frozen=True, eq=False)
class Selection:
    """`own` marks the rows of `ticker`, and those of no series at all. `columns` tell the series apart."""

    own: Bools
    ticker: str = ""
    tickers: list[str] = field(default_factory=list)
    columns: tuple[int, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    owners: Ints | None = None
    """Each row's place among `labels`, or -1."""
    labels: list[str] = field(default_factory=list)

    def rows_of(self, ticker: str) -> Bools:
        """What `own` would be for another ticker."""
        return self.own if self.owners is None else np.isin(self.owners, (-1, self.labels.index(ticker)))


@dataclass(frozen=True, eq=False)
class Key:
    """Each dated row's place among `labels`."""

    columns: tuple[int, ...]
    labels: list[str]
    places: Ints

    @classmethod
    def of(cls, columns: tuple[int, ...], cells: list) -> "Key":
        texts = {cell: cell_text(cell)[:120] for cell in dict.fromkeys(cells)}
        places = {label: place for place, label in enumerate(dict.fromkeys(texts.values()))}
        lookup = {cell: places[text] for cell, text in texts.items()}
        return cls(columns, list(places), np.fromiter(map(lookup.__getitem__, cells), np.int64, len(cells)))

    def joined(self, other: "Key") -> "Key":
        pairs = zip(self.places.tolist(), other.places.tolist(), strict=True)
        return Key.of(self.columns + other.columns, [f"{self.labels[a]} {other.labels[b]}" for a, b in pairs])

    @property
    def divides(self) -> bool:
        sizes = [size for label, size in zip(self.labels, np.bincount(self.places), strict=True) if label]
        return sum(size >= 3 for size in sizes) >= 2 and len(sizes) <= len(self.places) / 3

    def distinct(self, days: Ints) -> int:
        return len(np.unique(days * len(self.labels) + self.places))

    def place(self, wanted: str) -> int | None:
        """A code may have lost its leading zeros."""
        forms = (str.strip, str.casefold, lambda text: text.lstrip("'0"))
        found = (i for form in forms for i, label in enumerate(self.labels) if label and form(label) == form(wanted))
        return next(found, None)


def _could_label(table: Table, column: int) -> bool:
    """A code in digits is a whole number that many rows share."""
    if table.contents[column] != "number":
        return table.contents[column] == "date" or (
            table.contents[column] == "text" and table.roles[column] is not Role.DATE
        )
    texts = [cell_text(cell) for row in spread(table.rows, 300) if not is_missing(cell := cell_at(row, column))]
    whole = sum(bool(re.fullmatch(r"\d+(\.0)?", text)) for text in texts) > 0.9 * len(texts)
    return whole and table.roles[column] is Role.UNKNOWN


def _stacked(table: Table, rows: Ints, days: Ints) -> Key | None:
    """Tables under one another show as dates that start again, with other numbers."""
    steps = np.diff(days)
    restarts = np.flatnonzero(steps * np.sign(np.median(steps)) <= 0)
    order = np.argsort(days, kind="stable")
    twins = spread(np.flatnonzero(np.diff(days[order]) == 0).tolist(), 100)
    copies = sum(table.rows[rows[order[i]]] == table.rows[rows[order[i + 1]]] for i in twins)
    if not 0 < len(restarts) < _MOST_TABLES or copies > len(twins) / 2:
        return None
    places = np.searchsorted(restarts, np.arange(len(days)))
    key = Key((), [f"table {number}" for number in range(1, len(restarts) + 2)], places)
    return key if key.divides else None


def _first(key: Key) -> int:
    """Where the labels are fields, the close. Otherwise their total, or the first."""
    named = [place for place, label in enumerate(key.labels) if label]
    last_words = {
        place: key.labels[place].split()[-1] if len(key.columns) > 1 else key.labels[place] for place in named
    }
    prices = {place: role_of(word) for place, word in last_words.items() if place < 200 and is_bare_field(word)}
    totals = (place for place in named[:200] if TOTAL.fullmatch(plain(key.labels[place])))
    closes = [place for place, role in prices.items() if role in (Role.ADJUSTED, Role.CLOSE, Role.PRICE)]
    return min(closes, key=lambda place: prices[place].value, default=next(totals, named[0]))


def _wanted(key: Key | None, keys: list[Key], wanted: str) -> tuple[Key, int]:
    """By any column that names it. A company that changed its ticker keeps all the rows under its number."""
    for other in filter(None, [key, *keys]):
        if (place := other.place(wanted)) is not None:
            if key is None or other is key:
                return other, place
            same = np.unique(key.places[other.places == place])
            return key, int(same[0]) if len(key.columns) < 2 else min(same.tolist(), key=lambda at: at != _first(key))
    if key is None:
        raise InputError(f"There is no ticker {wanted[:60]!r}: the file holds one series.")
    raise InputError(f"There is no ticker or column {wanted[:60]!r}. The tickers are {listed(key.labels)}.")


def _succession(table: Table, key: Key) -> Doubt:
    text = (
        f"Column “{table.names[key.columns[0]]}” changes ({listed(key.labels, 3)}), but no date comes twice, so all "
        "its rows were read as one series."
    )
    ends = dict.fromkeys(filter(None, [key.labels[0], key.labels[-1]]))
    return Doubt(text, tuple(Alternative(f"Use only {label}", {"ticker": label}) for label in ends), {"ticker": EVERY})


def select_rows(table: Table, dates: Dates | None, taken: Collection[int], wanted: str) -> Selection:
    """`taken` are columns that are known to be something else."""
    own = np.ones(len(table.rows), bool)
    rows = np.flatnonzero(own if dates is None else ~np.isnat(dates))
    days = rows if dates is None else np.unique(dates[rows], return_inverse=True)[1]
    repeats = len(rows) - days.max(initial=-1) - 1 if dates is not None else 0
    repeating = repeats > 0.1 * len(rows)
    columns = [i for i, role in enumerate(table.roles) if role is Role.CODE and i not in taken]
    if repeating or wanted:
        others = [i for i in range(min(len(table.roles), 60)) if i not in (*taken, *columns) and _could_label(table, i)]
        columns += sorted(others, key=lambda column: table.contents[column] != "text")
    if len(rows) < 3 or not (columns or repeating or wanted):
        return Selection(own)

    def key_of(column: int) -> Key:
        cells = table.cells(column)
        return Key.of((column,), cells if len(rows) == len(cells) else [cells[row] for row in rows.tolist()])

    keys = list(map(key_of, columns[:_MOST_KEYS]))
    crowd = 3 * int(np.bincount(days).max())
    dividing = [
        key
        for key in keys
        if key.divides
        and (
            table.contents[key.columns[0]] != "number"
            or len(key.labels) <= crowd
            or not repeating
            or table.roles[key.columns[0]] is Role.CODE
        )
    ]
    if repeating:
        pairs = (first.joined(second) for first, second in combinations(dividing[:4], 2))
        fitting = (key for group in (dividing, pairs) for key in group if key.distinct(days) > 0.95 * len(rows))
        key = next(fitting, None) or _stacked(table, rows, days)
    else:
        coded = [key for key in dividing if table.roles[key.columns[0]] is Role.CODE]
        # A renamed company is still one series.
        key = next((one for one in coded if not re.search("name|名称", plain(table.headings[one.columns[0]]))), None)
    if wanted == EVERY and (key is None or key.place(wanted) is None):
        return Selection(own)
    if key and key.columns and dates is not None and not wanted and key.distinct(days) - (len(rows) - repeats) < 3:
        return Selection(own, columns=key.columns, doubts=(_succession(table, key),))
    if not (key or wanted):
        return Selection(own)
    key, place = _wanted(key, keys, wanted) if wanted or key is None else (key, _first(key))
    own[rows] = key.places == place
    tickers, doubts = list(filter(None, key.labels)), list[Doubt]()
    covered = np.count_nonzero(key.places == place)
    if key.columns and dates is not None and not wanted and covered < 0.5 * (days.max() + 1):
        text = (
            f"{key.labels[place]} has only {covered:,} of the file's {days.max() + 1:,} dates. Its other "
            "series were left out."
        )
        longest = key.labels[int(np.bincount(key.places).argmax())]
        fuller = (Alternative(f"Use {longest}", {"ticker": longest}),) * (longest not in ("", key.labels[place]))
        doubts.append(Doubt(text, fuller, {"ticker": key.labels[place]}))
    if not (key.columns or wanted):
        text = f"The dates start again, as if {len(tickers)} tables stood under one another. The first was read."
        later = tuple(Alternative(f"Use {label}", {"ticker": label}) for label in tickers[1:3])
        doubts.append(Doubt(text, (*later, Alternative("Use all rows", {"ticker": EVERY})), {"ticker": tickers[0]}))
    owners = np.full(len(own), -1)
    owners[rows] = key.places
    several = tickers if len(tickers) > 1 else []
    return Selection(own, key.labels[place], several, key.columns, tuple(doubts), owners, key.labels)
