"""Long files, in which the rows of several series stand under one another."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import chain, combinations

import numpy as np

from evt_core.data.doubts import Alternative, Doubt
from evt_core.errors import InputError
from evt_core.reading.cells.headings import TOTAL, Role, is_bare_field, plain, role_of
from evt_core.reading.cells.number_cells import cell_at, cell_text, is_missing, spread
from evt_core.reading.tables.structure import Table
from evt_core.text.wording import listed
from evt_core.types import Bools, Dates, Ints

EVERY = "all"
"""The ticker that takes every row."""

# These limits bound the work on a large file.
_COLUMNS_SEARCHED = 60
_MOST_KEYS = 8
_MOST_PAIRED = 4
_MOST_TABLES = 50
_LABELS_SEARCHED = 200
_LONGEST_LABEL = 120
_SAMPLE_ROWS = 300
_SAMPLE_REPEATS = 100

_FEWEST_ROWS = 3
"""A series has at least so many."""
_REPEATING_SHARE = 0.1
"""If more of the rows than this repeat a date, the file may hold several series."""
_DISTINCT_SHARE = 0.95
"""A key explains the repeats if, together with the date, it tells apart more of the rows than this."""
_WHOLE_SHARE = 0.9
"""Numbers may be codes if more of them than this are whole."""
_CODES_PER_ROW = 3
"""Numbers are no codes if there are more different ones than this for each row of the busiest date."""
_FEWEST_OVERLAPS = 3
"""Labels that overlap on fewer rows than this follow one another, as one series."""
_LEAST_COVERAGE = 0.5
"""A series that was picked unasked is in doubt if it has less than this share of the file's dates."""
_TABLES_OFFERED = 2


@dataclass(frozen=True, eq=False)
class Selection:
    """The rows of a table that belong to one series."""

    own: Bools
    """Marks the rows of `ticker`, and those of no series at all."""
    ticker: str = ""
    tickers: list[str] = field(default_factory=list)
    """All the file's tickers, if it has several."""
    columns: tuple[int, ...] = ()
    """The columns that tell the series apart."""
    doubts: tuple[Doubt, ...] = ()
    owners: Ints | None = None
    """Each row's place among `labels`, or -1."""
    labels: list[str] = field(default_factory=list)

    def rows_of(self, ticker: str) -> Bools:
        """Mark the rows of another ticker, as `own` does for this one."""
        return self.own if self.owners is None else np.isin(self.owners, (-1, self.labels.index(ticker)))


@dataclass(frozen=True, eq=False)
class SeriesKey:
    """Sorts the dated rows into series, by the labels in `columns`. For tables under one another, that is empty."""

    columns: tuple[int, ...]
    labels: list[str]
    places: Ints
    """Each dated row's place among `labels`."""

    @classmethod
    def of(cls, columns: tuple[int, ...], cells: list) -> "SeriesKey":
        """Make a key from each dated row's cell. The labels keep the order in which they first appear."""
        texts = {cell: cell_text(cell)[:_LONGEST_LABEL] for cell in dict.fromkeys(cells)}
        places = {label: place for place, label in enumerate(dict.fromkeys(texts.values()))}
        lookup = {cell: places[text] for cell, text in texts.items()}
        return cls(columns, list(places), np.fromiter(map(lookup.__getitem__, cells), np.int64, len(cells)))

    def joined(self, other: "SeriesKey") -> "SeriesKey":
        """Make the key whose labels are this one's followed by the other's."""
        pairs = zip(self.places.tolist(), other.places.tolist(), strict=True)
        cells = [f"{self.labels[first]} {other.labels[second]}" for first, second in pairs]
        return SeriesKey.of(self.columns + other.columns, cells)

    @property
    def divides(self) -> bool:
        """Whether several labels have rows enough for a series, and the labels do on average."""
        sizes = [size for label, size in zip(self.labels, np.bincount(self.places), strict=True) if label]
        long_enough = sum(size >= _FEWEST_ROWS for size in sizes)
        return long_enough > 1 and len(sizes) <= len(self.places) / _FEWEST_ROWS

    def distinct(self, days: Ints) -> int:
        """Count the different pairs of a day and a label."""
        return len(np.unique(days * len(self.labels) + self.places))

    def place(self, wanted: str) -> int | None:
        """Find a label: as written, or else in any case, or else as a code that may have lost its leading zeros."""
        for normalised in (str.strip, str.casefold, _without_leading_zeros):
            for place, label in enumerate(self.labels):
                if label and normalised(label) == normalised(wanted):
                    return place
        return None


def _without_leading_zeros(code: str) -> str:
    return code.lstrip("'0")


@dataclass(frozen=True, eq=False)
class _DatedRows:
    """The rows of a table that have a date. In a table without dates, every row is a day of its own."""

    rows: Ints
    days: Ints
    """Each row's place among the different dates."""
    repeats: int
    """How many of the rows repeat an earlier date."""

    @classmethod
    def of(cls, table: Table, dates: Dates | None) -> "_DatedRows":
        if dates is None:
            rows = np.arange(len(table.rows))
            return cls(rows, days=rows, repeats=0)
        rows = np.flatnonzero(~np.isnat(dates))
        different, days = np.unique(dates[rows], return_inverse=True)
        return cls(rows, days, repeats=len(rows) - len(different))

    @property
    def day_count(self) -> int:
        return len(self.rows) - self.repeats

    @property
    def repeating(self) -> bool:
        """Whether dates repeat too often for the rows to be one series."""
        return self.repeats > _REPEATING_SHARE * len(self.rows)


def _could_label(table: Table, column: int) -> bool:
    """Say whether a column could tell series apart: dates, text, or whole numbers that may be codes."""
    content = table.contents[column]
    if content == "text":
        return table.roles[column] is not Role.DATE
    if content != "number":
        return content == "date"
    cells = [cell_at(row, column) for row in spread(table.rows, _SAMPLE_ROWS)]
    texts = [cell_text(cell) for cell in cells if not is_missing(cell)]
    whole = [text for text in texts if re.fullmatch(r"\d+(\.0)?", text)]
    return len(whole) > _WHOLE_SHARE * len(texts) and table.roles[column] is Role.UNKNOWN


def _label_columns(table: Table, taken: Collection[int], any_heading: bool) -> list[int]:
    """List the columns that are headed as codes; then, with `any_heading`, others that could be labels, text first."""
    codes = [column for column, role in enumerate(table.roles) if role is Role.CODE and column not in taken]
    if not any_heading:
        return codes
    searched = range(min(len(table.roles), _COLUMNS_SEARCHED))
    others = [column for column in searched if column not in (*taken, *codes) and _could_label(table, column)]
    return codes + sorted(others, key=lambda column: table.contents[column] != "text")


def _column_key(table: Table, column: int, rows: Ints) -> SeriesKey:
    cells = table.cells(column)
    return SeriesKey.of((column,), cells if len(rows) == len(cells) else [cells[row] for row in rows.tolist()])


def _stacked_key(table: Table, dated: _DatedRows) -> SeriesKey | None:
    """Find tables under one another, which show as dates that start again, with other numbers."""
    steps = np.diff(dated.days)
    restarts = np.flatnonzero(steps * np.sign(np.median(steps)) <= 0)
    order = np.argsort(dated.days, kind="stable")
    by_date = dated.rows[order]
    repeats = spread(np.flatnonzero(np.diff(dated.days[order]) == 0).tolist(), _SAMPLE_REPEATS)
    copies = sum(table.rows[by_date[index]] == table.rows[by_date[index + 1]] for index in repeats)
    if not 0 < len(restarts) < _MOST_TABLES or copies > len(repeats) / 2:
        return None
    places = np.searchsorted(restarts, np.arange(len(dated.days)))
    key = SeriesKey((), [f"table {number}" for number in range(1, len(restarts) + 2)], places)
    return key if key.divides else None


def _key_for_repeats(table: Table, keys: list[SeriesKey], dated: _DatedRows) -> SeriesKey | None:
    """Find what explains why dates repeat: one column, a pair of columns, or tables under one another."""
    most_codes = _CODES_PER_ROW * int(np.bincount(dated.days).max())

    def could_name_series(key: SeriesKey) -> bool:
        column = key.columns[0]
        return table.contents[column] != "number" or table.roles[column] is Role.CODE or len(key.labels) <= most_codes

    dividing = [key for key in keys if key.divides and could_name_series(key)]
    pairs = (first.joined(second) for first, second in combinations(dividing[:_MOST_PAIRED], 2))
    for key in chain(dividing, pairs):
        if key.distinct(dated.days) > _DISTINCT_SHARE * len(dated.rows):
            return key
    return _stacked_key(table, dated)


def _code_key(table: Table, keys: list[SeriesKey]) -> SeriesKey | None:
    """Find the first column of codes that divides the rows. Names do not count: a renamed company is one series."""
    for key in keys:
        column = key.columns[0]
        holds_names = re.search("name|名称", plain(table.headings[column]))
        if table.roles[column] is Role.CODE and not holds_names and key.divides:
            return key
    return None


def _default_place(key: SeriesKey) -> int:
    """Pick a label unasked: the close, where the labels are fields. Otherwise their total, or the first."""
    named = [place for place, label in enumerate(key.labels) if label]
    prices = {}
    for place, label in enumerate(key.labels[:_LABELS_SEARCHED]):
        if not label:
            continue
        word = label.split()[-1] if len(key.columns) > 1 else label
        if is_bare_field(word) and role_of(word) in (Role.ADJUSTED, Role.CLOSE, Role.PRICE):
            prices[place] = role_of(word)
    if prices:
        return min(prices, key=lambda place: prices[place].value)
    totals = (place for place in named[:_LABELS_SEARCHED] if TOTAL.fullmatch(plain(key.labels[place])))
    return next(totals, named[0])


def _find_ticker(key: SeriesKey | None, keys: list[SeriesKey], wanted: str) -> tuple[SeriesKey, int]:
    """Find a ticker by any column that names it, and return the key to use and its place there.

    A company that changed its ticker keeps all the rows under its number.
    """
    if key is not None and (place := key.place(wanted)) is not None:
        return key, place
    for other in keys:
        if (place := other.place(wanted)) is None:
            continue
        if key is None:
            return other, place
        matching = np.unique(key.places[other.places == place]).tolist()
        if len(key.columns) > 1 and (default := _default_place(key)) in matching:
            return key, default
        return key, matching[0]
    if key is None:
        raise InputError(f"There is no ticker {wanted[:60]!r}: the file holds one series.")
    raise InputError(f"There is no ticker or column {wanted[:60]!r}. The tickers are {listed(key.labels)}.")


def _succession_doubt(table: Table, key: SeriesKey) -> Doubt:
    """Doubt that labels which follow one another in time are one series."""
    text = (
        f"Column “{table.names[key.columns[0]]}” changes ({listed(key.labels, 3)}), but no date comes twice, so all "
        "its rows were read as one series."
    )
    ends = dict.fromkeys(filter(None, [key.labels[0], key.labels[-1]]))
    return Doubt(text, tuple(Alternative(f"Use only {label}", {"ticker": label}) for label in ends), {"ticker": EVERY})


def _coverage_doubts(key: SeriesKey, place: int, day_count: int) -> tuple[Doubt, ...]:
    """Doubt a series that has few of the file's dates, and offer the longest."""
    covered = np.count_nonzero(key.places == place)
    if covered >= _LEAST_COVERAGE * day_count:
        return ()
    ticker = key.labels[place]
    text = f"{ticker} has only {covered:,} of the file's {day_count:,} dates. Its other series were left out."
    longest = key.labels[int(np.bincount(key.places).argmax())]
    alternatives = () if longest in ("", ticker) else (Alternative(f"Use {longest}", {"ticker": longest}),)
    return (Doubt(text, alternatives, {"ticker": ticker}),)


def _stacked_doubt(tables: list[str]) -> Doubt:
    """Doubt that the first of several tables under one another is the one meant."""
    text = f"The dates start again, as if {len(tables)} tables stood under one another. The first was read."
    later = [Alternative(f"Use {label}", {"ticker": label}) for label in tables[1 : 1 + _TABLES_OFFERED]]
    return Doubt(text, (*later, Alternative("Use all rows", {"ticker": EVERY})), {"ticker": tables[0]})


def _selection(table: Table, rows: Ints, key: SeriesKey, place: int, doubts: tuple[Doubt, ...] = ()) -> Selection:
    """Select the rows of one of a key's labels. `rows` are the dated ones, which the key sorts."""
    owners = np.full(len(table.rows), -1)
    owners[rows] = key.places
    tickers = [label for label in key.labels if label]
    return Selection(
        own=(owners == place) | (owners == -1),
        ticker=key.labels[place],
        tickers=tickers if len(tickers) > 1 else [],
        columns=key.columns,
        doubts=doubts,
        owners=owners,
        labels=key.labels,
    )


def select_rows(table: Table, dates: Dates | None, taken: Collection[int], wanted: str) -> Selection:
    """Select the rows of the ticker that is `wanted`, or of the likeliest series if that is empty.

    `taken` are columns that are known to be something else.
    """
    every_row = np.ones(len(table.rows), bool)
    dated = _DatedRows.of(table, dates)
    columns = _label_columns(table, taken, any_heading=dated.repeating or bool(wanted))
    if len(dated.rows) < _FEWEST_ROWS or not (columns or dated.repeating or wanted):
        return Selection(every_row)
    keys = [_column_key(table, column, dated.rows) for column in columns[:_MOST_KEYS]]
    key = _key_for_repeats(table, keys, dated) if dated.repeating else _code_key(table, keys)

    if wanted == EVERY and (key is None or key.place(wanted) is None):
        return Selection(every_row)
    if wanted:
        key, place = _find_ticker(key, keys, wanted)
        return _selection(table, dated.rows, key, place)
    if key is None:
        return Selection(every_row)

    if dates is not None and key.columns and key.distinct(dated.days) - dated.day_count < _FEWEST_OVERLAPS:
        return Selection(every_row, columns=key.columns, doubts=(_succession_doubt(table, key),))
    place = _default_place(key)
    doubts: tuple[Doubt, ...] = ()
    if not key.columns:
        doubts = (_stacked_doubt(key.labels),)
    elif dates is not None:
        doubts = _coverage_doubts(key, place, dated.day_count)
    return _selection(table, dated.rows, key, place, doubts)
