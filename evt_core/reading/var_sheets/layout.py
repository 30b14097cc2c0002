"""How a table of VaR is laid out: which columns hold values, and which say whose or what each row is."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from evt_core import limits
from evt_core.errors import InputError
from evt_core.reading.cells.headings import SUMMARY, Role, plain, words
from evt_core.reading.cells.number_cells import bare, cell_at, cell_text, is_number
from evt_core.reading.formats.sources import Source
from evt_core.reading.tables.dating import Dating
from evt_core.reading.tables.structure import Table
from evt_core.reading.tables.tickers import SeriesKey
from evt_core.reading.var_sheets.labels import VAR, label_of, level_in
from evt_core.reading.var_sheets.options import CURRENCY, DESK, IGNORE, SheetOptions, chosen
from evt_core.reading.var_sheets.recognition import column_names
from evt_core.text.money import CURRENCIES
from evt_core.text.wording import percent
from evt_core.types import Ints

_DESKS = words(
    "desk*, book*, portfolio*, portefeuille, cartera, model*, method*, entity, unit, business, strategy, fund, node, "
    "account, handelstisch, mesa, name, ticker, series"
)
_LEVELS = re.compile(r"(?:var )?(?:confidence|conf|cl|level|alpha|quantile|percentile|q|niveau|konfidenz\w*)(?: \w+)?")
_HORIZONS = words("horizon, holding period, haltedauer")

_MOSTLY_EMPTY = 0.9
"""A column of desks with more than this share of empty cells names each desk once, over its rows."""
_FOOTER_ROWS = 10
"""The last rows of a table with no dates, which are searched for totals."""
_ROWS_PER_LABEL = 3
"""A column with fewer rows than this to each of its labels is no key."""
_SAMPLED_LABELS = 500
"""The labels of a key that are read to tell whether they are measures."""
_MOST_KEYS = 12
"""The keys that are tried as the names of desks."""
_LEAST_SEPARATED = 0.3
"""A key whose heading does not speak of desks must set apart more than this share of the rows that repeat a date."""
_LEAST_SEPARATED_OF_ALL = 0.03
"""And that share of the repeats must come to more than this share of all rows."""
_STACKED = 0.7
"""Where the distinct dates are under this share of the rows, several tables may stand under one another."""
_UNSTACKED = 0.95
"""The titles of such tables must raise that share above this."""
_MOST_TITLE_CELLS = 2
_LONGEST_TITLE = 120
_BLOCKS_PER_DESK = 50
"""Times the limit on desks, the most blocks that a table may be divided into."""


class _Claim(IntEnum):
    """Why a key may name desks, the strongest reason first."""

    ASKED_FOR = 0
    BY_HEADING = 1
    NONE = 2


@dataclass(frozen=True, eq=False)
class Block:
    """The rows of a table that have the same labels: one desk, one measure and one set of qualifiers."""

    desk: tuple[str, ...]
    measure: str
    qualifiers: str
    rows: Ints


def _spelling(label: str) -> str:
    """Reduce a label to what is left when its case, its unprintable letters and a final stop are ignored."""
    return "".join(filter(str.isprintable, unicodedata.normalize("NFKC", label))).casefold().rstrip(". ")


def _key(table: Table, column: int, rows: Ints) -> SeriesKey:
    """Read a column as a key, in which labels that differ only in form are one.

    A desk's name over a run of empty cells, as a merged cell leaves, fills that run.
    """
    cells = table.cells(column)
    key = SeriesKey.of((column,), [cells[row] for row in rows.tolist()])
    first_places: dict[str, int] = {}
    merged = [first_places.setdefault(_spelling(label), place) for place, label in enumerate(key.labels)]
    places = np.array(merged)[key.places]
    empty = places == first_places.get("", -1)
    if empty.mean() > _MOSTLY_EMPTY and not empty[0] and _DESKS.search(plain(table.headings[column])):
        last_filled = np.maximum.accumulate(np.where(empty, 0, np.arange(len(rows))))
        places = places[last_filled]
    return SeriesKey(key.columns, key.labels, places)


def _as_level(label: str) -> str:
    """Write a label such as 0.99 as the level '99%'. Empty if it is no level."""
    digits = bare(label).lstrip("+-")
    if not re.fullmatch(r"\d*[.,]?\d+", digits):
        return ""
    level = level_in(digits, marked="%" in label or digits in ("1", "5"))
    return percent(level) if level else ""


def _combined(keys: list[SeriesKey], codes: Ints) -> Ints:
    """Number the rows from 0 up, so that two share a number only if they share their code and each key's label."""
    for key in keys:
        codes = np.unique(codes * len(key.labels) + key.places, return_inverse=True)[1]
    return codes


def _labels_at(keys: list[SeriesKey], position: int) -> list[str]:
    """List the labels that these keys give one row, less the empty ones."""
    labels = (key.labels[key.places[position]] for key in keys)
    return [label for label in labels if label]


class Layout:
    """One table's columns of values, and the keys that say whose or what each row is.

    A key is a column of labels, over the `rows` that hold data. Those in `desks` name a row's desk, `measure` says what
    its value is, and `qualifiers` give its level or horizon. `free` are the columns that are neither keys nor dates.
    `label_columns` says of each key that could name desks what it was taken for.
    """

    def __init__(self, source: Source, options: SheetOptions) -> None:
        self.source = source
        self.options = options
        self.table = source.table
        self.dating = Dating(self.table, options.file)
        self.names = column_names(self.table)
        # A column that names each desk only once may have been sampled as empty.
        self.free = [
            column
            for column, content in enumerate(self.table.contents)
            if (content != "empty" or self.table.headings[column]) and column not in self.dating.taken
        ]
        self.dates = self._dates_beside(None)
        self.rows = self._data_rows()
        self.measure: SeriesKey | None = None
        self.qualifiers: list[SeriesKey] = []
        self.desks: list[SeriesKey] = []
        self.label_columns: dict[str, str] = {}
        self._currencies: list[SeriesKey] = []
        self._sort_keys()

    def _dates_beside(self, column: int | None) -> np.ndarray | None:
        date_column = self.dating.dates_of(column)
        return date_column[1].dates if date_column else None

    def _data_rows(self) -> Ints:
        """Find the rows that hold data: those with a date, or with no dates all but the totals at the end."""
        if self.dates is None:
            last_rows = self.table.rows[-_FOOTER_ROWS:]
            totals = [bool(SUMMARY.match(plain(cell_text(cell_at(row, 0))))) for row in last_rows]
            body = np.zeros(len(self.table.rows) - len(totals), bool)
            return np.flatnonzero(~np.append(body, totals))
        if len(self.dating.columns) > 1:
            return np.arange(len(self.dates))
        return np.flatnonzero(~np.isnat(self.dates))

    def given_meaning(self, column: int) -> str:
        """Return what the user takes a column for, in lower case. Empty if they have not said."""
        return (chosen(self.options.take, [self.names[column]]) or "").casefold()

    def _heading(self, column: int) -> str:
        return plain(self.table.headings[column])

    def _is_headed_desk(self, column: int) -> bool:
        return bool(_DESKS.search(self._heading(column))) or self.table.roles[column] is Role.CODE

    def _is_headed_qualifier(self, column: int) -> bool:
        heading = self._heading(column)
        return bool(_LEVELS.fullmatch(heading) or _HORIZONS.search(heading))

    def _as_key(self, column: int) -> SeriesKey | None:
        """Read a column as a key if the user says so, or if it has a few labels. Numbers need a heading for that."""
        given = self.given_meaning(column)
        if given == DESK:
            return _key(self.table, column, self.rows)
        if self.table.contents[column] == "number":
            if given:
                return None
            numbers_desks = self._is_headed_desk(column) and not label_of(self._heading(column)).role
            if not (numbers_desks or self._is_headed_qualifier(column)):
                return None
        key = _key(self.table, column, self.rows)
        labels = [label for label in key.labels if label]
        if 0 < len(labels) <= max(len(self.rows) / _ROWS_PER_LABEL, 1):
            return key
        return None

    def _sort_keys(self) -> None:
        """Take the keys out of the free columns, and decide what each one says of its rows."""
        candidates: list[tuple[_Claim, SeriesKey]] = []
        for column in list(self.free):
            key = self._as_key(column)
            if key is None:
                continue
            self.free.remove(column)
            given = self.given_meaning(column)
            labels = [label for label in key.labels if label]
            if not given and self._take_for_description(key, labels):
                continue
            self.label_columns[self.names[column]] = IGNORE
            if given == IGNORE:
                continue
            if all(label.upper() in CURRENCIES for label in labels):
                self.label_columns[self.names[column]] = CURRENCY
                self._currencies.append(key)
            candidates.append((self._claim(column), key))

        def weakness(candidate: tuple[_Claim, SeriesKey]) -> tuple[_Claim, bool]:
            claim, key = candidate
            return claim, self.table.contents[key.columns[0]] != "text"

        self._choose_desks(sorted(candidates, key=weakness))

    def _take_for_description(self, key: SeriesKey, labels: list[str]) -> bool:
        """Take a key for the rows' levels, horizons or measures if it is one of those, and say whether it was."""
        column = key.columns[0]
        if (self._is_headed_qualifier(column) or "%" in labels[0]) and all(map(_as_level, labels)):
            self.qualifiers.append(replace(key, labels=[_as_level(label) for label in key.labels]))
        elif _HORIZONS.search(self._heading(column)):
            self.qualifiers.append(replace(key, labels=[re.sub(r"^(\d+)$", r"\1d", label) for label in key.labels]))
        elif not self.measure and self._are_measures(labels):
            self.measure = key
        else:
            return False
        return True

    def _are_measures(self, labels: list[str]) -> bool:
        """Whether labels say what each row's value is, as 'P&L' and 'VaR' do."""
        roles = [label.role for label in map(label_of, labels[:_SAMPLED_LABELS]) if not label.aside]
        if len(roles) <= 1:
            return False
        if VAR not in roles:
            return all(roles)
        # Beside a column that is headed VaR, labels that speak of VaR are the names of models.
        return not any(label_of(self.names[column]).role == VAR for column in self.free)

    def _claim(self, column: int) -> _Claim:
        if self.given_meaning(column) == DESK:
            return _Claim.ASKED_FOR
        return _Claim.BY_HEADING if self._is_headed_desk(column) else _Claim.NONE

    def _titles(self) -> SeriesKey | None:
        """Make a key of the titles of tables that stand under one another, each with a line of its own over it."""
        data_rows = set(self.rows.tolist())
        # The first table's title is the last line above the headings, which counts as row -1.
        lines = {-1: next((cells for cells in reversed(self.table.above) if any(cells)), ())}
        lines |= {row: cells for row, cells in enumerate(self.table.rows) if row not in data_rows}
        titles = {}
        for row, cells in lines.items():
            texts = [cell_text(cell) for cell in cells if cell != ""]
            if 0 < len(texts) <= _MOST_TITLE_CELLS and not any(map(is_number, texts)):
                titles[row] = texts[-1].rpartition(": ")[2][:_LONGEST_TITLE]
        if -1 not in titles or len(titles) == 1:
            return None
        return SeriesKey((), list(titles.values()), np.searchsorted(list(titles), self.rows) - 1)

    @property
    def _measures(self) -> list[SeriesKey]:
        """The key of the measures if there is one, as a list that can be joined with other keys."""
        return [self.measure] if self.measure else []

    def _names_desks(self, claim: _Claim, name: str, codes: Ints, finer_codes: Ints) -> bool:
        """Whether a key names desks. `codes` number the rows that are told apart without it, `finer_codes` with it."""
        if claim is _Claim.ASKED_FOR:
            return True
        repeats = len(codes) - codes.max() - 1
        separated = finer_codes.max() - codes.max()
        if claim is _Claim.BY_HEADING:
            # A desk that follows another in time is another desk. A model that does is the same desk's.
            in_turn = not self.desks and "desk" in plain(name) and not repeats
            return bool(separated > 0) or in_turn
        if self.dates is None:
            return False
        return bool(separated > _LEAST_SEPARATED * repeats > _LEAST_SEPARATED_OF_ALL * len(codes))

    def _choose_desks(self, candidates: list[tuple[_Claim, SeriesKey]]) -> None:
        """Take the keys that were asked for; then those that set apart rows of one date, the likeliest first."""
        dates = np.zeros(len(self.rows)) if self.dates is None else self.dates[self.rows]
        codes = _combined([*self.qualifiers, *self._measures], np.unique(dates, return_inverse=True)[1])
        for claim, key in candidates[:_MOST_KEYS]:
            name = self.names[key.columns[0]]
            finer_codes = _combined([key], codes)
            if self._names_desks(claim, name, codes, finer_codes):
                self.desks.append(key)
                self.label_columns[name] = DESK
                codes = finer_codes
        if self.dates is not None and not self.desks and codes.max() < _STACKED * len(codes):
            titles = self._titles()
            if titles and _combined([titles], codes).max() > _UNSTACKED * len(codes) - 1:
                self.desks.append(titles)
        self.desks.sort(key=lambda key: key.columns)

    def blocks(self) -> Iterator[Block]:
        """Divide the rows by their labels. The blocks come in the order of their first rows."""
        codes = _combined([*self.desks, *self.qualifiers, *self._measures], np.zeros_like(self.rows))
        if codes.max() >= _BLOCKS_PER_DESK * limits.DESKS:
            raise InputError(
                f"The labels divide the rows into {codes.max() + 1:,} parts. The limit is {limits.DESKS} desks."
            )
        order = np.argsort(codes, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        for positions in sorted(groups, key=lambda positions: positions[0]):
            first = positions[0]
            yield Block(
                desk=tuple(_labels_at(self.desks, first)),
                measure=" ".join(_labels_at(self._measures, first)),
                qualifiers=" ".join(_labels_at(self.qualifiers, first)),
                rows=self.rows[positions],
            )

    def currency_of(self, rows: Ints) -> str:
        """Return the currency that a column gives all of these rows. Empty if none does."""
        for key in self._currencies:
            places = np.unique(key.places[np.searchsorted(self.rows, rows)])
            if len(places) == 1:
                return key.labels[places[0]].upper()
        return ""

    def dates_for(self, column: int) -> np.ndarray | None:
        """Return the dates of a column's values.

        Among several columns of dates, a forecast takes those of the nearest outcome, since it is for the outcome in
        its own row.
        """
        outcomes = [other for other in self.free if label_of(self.names[other]).is_outcome]
        if self.dates is None or len(self.dating.columns) <= 1 or not outcomes:
            return self.dates
        first_var = next((other for other in self.free if label_of(self.names[other]).role == VAR), column)
        outcomes_come_first = outcomes[0] < first_var

        def remoteness(outcome: int) -> tuple[bool, int]:
            on_the_wrong_side = outcome > column if outcomes_come_first else outcome < column
            return on_the_wrong_side, abs(outcome - column)

        return self._dates_beside(min(outcomes, key=remoteness))
