"""How a table of VaR is laid out: which columns hold values, and which say whose or what each row is."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evt_core import limits
from evt_core.errors import InputError
from evt_core.reading.cells.headings import SUMMARY, Role, plain, words
from evt_core.reading.cells.number_cells import bare, cell_at, cell_text, is_number
from evt_core.reading.formats.sources import Source
from evt_core.reading.tables.dating import Dating
from evt_core.reading.tables.structure import Table
from evt_core.reading.tables.tickers import Key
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
_MOST_KEYS = 12


def _spelling(label: str) -> str:
    return "".join(filter(str.isprintable, unicodedata.normalize("NFKC", label))).casefold().rstrip(". ")


def _key(table: Table, column: int, rows: Ints) -> Key:
    """Labels that differ only in form are one. One over a block of empty cells, as a merged one is, fills it."""
    cells = table.cells(column)
    key = Key.of((column,), [cells[row] for row in rows.tolist()])
    first: dict[str, int] = {}
    places = np.array([first.setdefault(_spelling(label), at) for at, label in enumerate(key.labels)])[key.places]
    empty = places == first.get("", -1)
    if empty.mean() > 0.9 and not empty[0] and _DESKS.search(plain(table.headings[column])):
        places = places[np.maximum.accumulate(np.where(empty, 0, np.arange(len(rows))))]
    return Key(key.columns, key.labels, places)


def _as_level(label: str) -> str:
    digits = bare(label).lstrip("+-")
    level = level_in(digits, "%" in label or digits in ("1", "5")) if re.fullmatch(r"\d*[.,]?\d+", digits) else None
    return percent(level) if level else ""


class Layout:
    """One table's columns of values, and the keys that say whose or what each row is."""

    def __init__(self, source: Source, options: SheetOptions) -> None:
        self.source, self.options, self.table = source, options, source.table
        self.dating, self.names = Dating(self.table, options.file), column_names(self.table)
        # A column that names each desk only once may have been sampled as empty.
        filled = (at for at, content in enumerate(self.table.contents) if content != "empty" or self.table.headings[at])
        self.free = [at for at in filled if at not in self.dating.taken]
        found = self.dating.dates_of(None)
        self.dates = found[1].dates if found else None
        if self.dates is None:
            footer = [bool(SUMMARY.match(plain(cell_text(cell_at(row, 0))))) for row in self.table.rows[-10:]]
            self.rows = np.flatnonzero(~np.append(np.zeros(len(self.table.rows) - len(footer), bool), footer))
        else:
            several = len(self.dating.columns) > 1
            self.rows = np.arange(len(self.dates)) if several else np.flatnonzero(~np.isnat(self.dates))
        self.measure: Key | None = None
        self.qualifiers: list[Key] = []
        self.desks: list[Key] = []
        self.labels: dict[str, str] = {}
        self._currencies: list[Key] = []
        self._sort_keys()

    def taken(self, at: int) -> str:
        return (chosen(self.options.take, [self.names[at]]) or "").casefold()

    def _sort_keys(self) -> None:
        table, rivals = self.table, list[tuple[int, Key]]()
        for at in [*self.free]:
            heading, taken, numeric = plain(table.headings[at]), self.taken(at), table.contents[at] == "number"
            headed = bool(_DESKS.search(heading)) or table.roles[at] is Role.CODE
            qualifies = _LEVELS.fullmatch(heading) or _HORIZONS.search(heading)
            if numeric and taken != DESK and (taken or not (qualifies or (headed and not label_of(heading).role))):
                continue
            key = _key(table, at, self.rows)
            named = [label for label in key.labels if label]
            if not 0 < len(named) <= max(len(self.rows) / 3, 1) and taken != DESK:
                continue
            self.free.remove(at)
            roles = [label_of(label).role for label in named[:500] if not label_of(label).aside]
            if not taken and (qualifies or "%" in named[0]) and all(map(_as_level, named)):
                self.qualifiers.append(replace(key, labels=[*map(_as_level, key.labels)]))
            elif not taken and _HORIZONS.search(heading):
                self.qualifiers.append(replace(key, labels=[re.sub(r"^(\d+)$", r"\1d", one) for one in key.labels]))
            elif not (taken or self.measure) and len(roles) > 1 and self._are_measures(roles):
                self.measure = key
            else:
                priced = taken != IGNORE and all(label.upper() in CURRENCIES for label in named)
                self.labels[self.names[at]] = CURRENCY if priced else IGNORE
                self._currencies += [key] * priced
                rivals += [(0 if taken == DESK else 1 if headed else 2, key)] * (taken != IGNORE)
        self._choose_desks(sorted(rivals, key=lambda one: (one[0], table.contents[one[1].columns[0]] != "text")))

    def _are_measures(self, roles: list[str]) -> bool:
        """Beside a column that is headed VaR, labels that speak of VaR are the names of models."""
        if VAR not in roles:
            return all(roles)
        return not any(label_of(self.names[at]).role == VAR for at in self.free)

    def _titles(self) -> Key | None:
        """Of tables that stand under one another, each with a line of its own over it."""
        table, dated = self.table, set(self.rows.tolist())
        lines = {at: row for at, row in enumerate(table.rows) if at not in dated} | {
            -1: next((row for row in table.above[::-1] if any(row)), ())
        }
        texts = {at: [cell_text(cell) for cell in row if cell != ""] for at, row in sorted(lines.items())}
        titles = {
            at: cells[-1].rpartition(": ")[2][:120]
            for at, cells in texts.items()
            if 0 < len(cells) <= 2 and not any(map(is_number, cells))
        }
        if -1 not in titles or len(titles) < 2:
            return None
        return Key((), list(titles.values()), np.searchsorted(list(titles), self.rows) - 1)

    def _choose_desks(self, rivals: list[tuple[int, Key]]) -> None:
        """Those that were asked for; then those that set apart rows of one date, the likeliest first."""
        dates = np.zeros(len(self.rows)) if self.dates is None else self.dates[self.rows]
        cells = _combined([*self.qualifiers, *filter(None, [self.measure])], np.unique(dates, return_inverse=True)[1])
        for rank, key in rivals[:_MOST_KEYS]:
            finer, repeats = _combined([key], cells), len(cells) - cells.max() - 1
            gain = finer.max() - cells.max()
            tells = gain > 0 and (rank == 1 or (self.dates is not None and gain > 0.3 * repeats > 0.03 * len(cells)))
            # A desk that follows another in time is another desk. A model that does is the same desk's.
            alone = rank == 1 and not self.desks and "desk" in plain(self.names[key.columns[0]]) and not repeats
            if rank == 0 or tells or alone:
                self.desks.append(key)
                self.labels[self.names[key.columns[0]]], cells = DESK, finer
        stacked = self.dates is not None and not self.desks and cells.max() < 0.7 * len(cells)
        if stacked and (titles := self._titles()) and _combined([titles], cells).max() > 0.95 * len(cells) - 1:
            self.desks.append(titles)
        self.desks.sort(key=lambda key: key.columns)

    def blocks(self) -> Iterator[tuple[tuple[str, ...], str, str, Ints]]:
        """Each desk's labels, a measure, its qualifiers, and the rows that have them."""
        codes = _combined([*self.desks, *self.qualifiers, *filter(None, [self.measure])], np.zeros_like(self.rows))
        if codes.max() >= 50 * limits.DESKS:
            raise InputError(
                f"The labels divide the rows into {codes.max() + 1:,} parts. The limit is {limits.DESKS} desks."
            )
        order = np.argsort(codes, kind="stable")
        for places in sorted(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1), key=lambda one: one[0]):
            desk, measure, qualifiers = (
                [label for key in keys if key and (label := key.labels[key.places[places[0]]])]
                for keys in (self.desks, [self.measure], self.qualifiers)
            )
            yield tuple(desk), " ".join(measure), " ".join(qualifiers), self.rows[places]

    def currency_of(self, rows: Ints) -> str:
        """Where a column says the same currency on all of these rows."""
        for key in self._currencies:
            if len(places := np.unique(key.places[np.searchsorted(self.rows, rows)])) == 1:
                return key.labels[places[0]].upper()
        return ""

    def dates_for(self, at: int) -> np.ndarray | None:
        """A forecast takes the dates of the nearest outcome, since it is for the outcome in its own row."""
        outcomes = [other for other in self.free if label_of(self.names[other]).is_outcome]
        if self.dates is None or len(self.dating.columns) < 2 or not outcomes:
            return self.dates
        after = outcomes[0] < next((one for one in self.free if label_of(self.names[one]).role == VAR), at)
        nearest = min(outcomes, key=lambda other: (other != at and (other > at) == after, abs(other - at)))
        found = self.dating.dates_of(nearest)
        return found[1].dates if found else None


def _combined(keys: list[Key], codes: Ints) -> Ints:
    for key in keys:
        codes = np.unique(codes * len(key.labels) + key.places, return_inverse=True)[1]
    return codes
