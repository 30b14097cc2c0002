"""A file as all the series that it holds, each under its name. It is opened once, however many are read."""

import difflib
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePath

import numpy as np
import pandas as pd

from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.reading.cells.headings import Role, is_bare_field, plain, words
from evt_core.reading.cells.number_cells import cell_at, cell_text
from evt_core.reading.formats.frames import frame_table
from evt_core.reading.formats.sources import Source, open_source
from evt_core.reading.options import ReadOptions
from evt_core.reading.series.loading import Loadable, file_bytes, read_source, reopened
from evt_core.reading.series.reader import LONGEST_FILE_STEM, Reading, read_table
from evt_core.reading.series.saved_analysis import is_analysis, open_analysis
from evt_core.reading.tables.dating import Dating
from evt_core.reading.tables.structure import Table
from evt_core.reading.tables.tickers import EVERY, Selection, select_rows

Readers = dict[str, Callable[[], Series]]
"""For each name, the function that reads its series when it is asked for."""
_TICKER = re.compile(r"\^?[A-Z\d]{1,5}([.-][A-Z]{1,2})?")
_FIELD = words("adj, adjusted, close, price, last, px, nav, return, returns, ret")
_LEAST_SIMILARITY = 0.72
"""How alike, by difflib's ratio, a name must be to be suggested."""
_TICKERS_TRIED = 3
_COLUMNS_TRIED = 2


@dataclass(frozen=True)
class SeriesNames:
    """The names under which a file's series can be asked for.

    `listed` are the file's series. `others` maps further spellings, and columns that are read only if asked for, to
    the name of their series. `option` is the reading option that picks one.
    """

    listed: tuple[str, ...]
    others: Mapping[str, str] = field(default_factory=dict)
    option: str = "column"

    def option_for(self, name: str) -> dict[str, str]:
        """Return the reading option that picks this series from its file, where it may have a longer name."""
        for spelling, series_name in self.others.items():
            if series_name == name and spelling != name:
                return {self.option: spelling}
        return {self.option: name}

    def find(self, wanted: str) -> str | None:
        """Find the series that a name means. Case and punctuation may differ, so long as only one series fits."""
        known = {**self.others, **{name: name for name in self.listed}}
        if wanted in known:
            return known[wanted]
        for simplify in (str.casefold, _bare_name):
            target = simplify(wanted)
            matches = {name for spelling, name in known.items() if simplify(spelling) == target}
            if target and len(matches) == 1:
                return matches.pop()
        return None


def _bare_name(name: str) -> str:
    """Strip a name of case, punctuation, spaces and leading zeros."""
    return plain(name).replace(" ", "").lstrip("0")


def nearest(wanted: str, names: Iterable[str]) -> str:
    """Suggest a name that may have been meant, or return an empty string.

    One with the same first word, or the same letters in another order, comes before one that is merely similar.
    """
    by_folded = {name.casefold(): name for name in names}
    first_word = plain(wanted).split()[:1]
    letters = sorted(wanted.casefold())
    alike = [name for name in by_folded if plain(name).split()[:1] == first_word or sorted(name) == letters]
    if not alike:
        alike = difflib.get_close_matches(wanted.casefold(), by_folded, n=1, cutoff=_LEAST_SIMILARITY)
    return by_folded[alike[0]] if alike else ""


@dataclass(frozen=True, eq=False)
class PriceFile:
    """The series of one file or folder, each of which is read only when it is asked for."""

    names: SeriesNames
    readers: Readers

    def series(self, name: str) -> Series:
        """Read the series of this name. An error in it says which series it is about."""
        try:
            return self.readers[name]()
        except InputError as error:
            error.args = (f"{name}: {error}",)
            raise

    @classmethod
    def of_series(cls, named: Mapping[str, Series], options: ReadOptions) -> "PriceFile":
        """Treat series that were read before as a file of them."""
        return cls(
            SeriesNames(tuple(named)), {name: partial(reopened, series, options) for name, series in named.items()}
        )


def _field_first(name: str, mark: str) -> tuple[str, str]:
    field_name, _, rest = name.partition(mark)
    return field_name, rest


def _field_last(name: str, mark: str) -> tuple[str, str]:
    rest, _, field_name = name.rpartition(mark)
    return field_name, rest


def _short_names(names: list[str]) -> dict[str, str]:
    """Map short names to these full ones, by cutting the field that all name, as in 'Close AAPL' or 'AAPL.Adjusted'."""
    for split in (_field_first, _field_last):
        for mark in " ._":
            fields, rests = zip(*(split(name, mark) for name in names), strict=True)
            if len(set(fields)) == 1 and all(rests) and _FIELD.fullmatch(plain(fields[0])):
                # A field may be of several words, as 'Adj Close' is.
                return dict(zip(_short_names(list(rests)), names, strict=True))
    return {name: name for name in names}


def _read_series(source: Source, file_name: str, options: ReadOptions) -> Series:
    return read_table(source, file_name, options).series


def _series_columns(table: Table, options: ReadOptions, first: Reading) -> tuple[list[str], list[str]]:
    """Return the names of the columns that can be read as series, and of those that are peers of the first."""
    date_columns = Dating(table, options).taken
    roles = {
        table.names[column]: role
        for column, role in enumerate(table.roles)
        if table.contents[column] == "number" and column not in date_columns
    }
    not_fields = [name for name, role in roles.items() if role is Role.UNKNOWN]
    # Beside other tickers, C, LOW and V are tickers too. Beside a close, Low is not Lowe's.
    if first.series.high is None and 2 * len(not_fields) >= len(roles) and all(map(_TICKER.fullmatch, roles)):
        return list(roles), list(roles)
    readable = not_fields if is_bare_field(first.series.column) else list(roles)
    return readable, [sibling["column"] for sibling in first.siblings]


def _of_wide_table(source: Source, file_name: str, options: ReadOptions, first: Reading) -> PriceFile:
    """Open a table with a column for each series, or with just one series."""
    readable, peers = _series_columns(source.table, options, first)
    full_names = _short_names(peers) if len(peers) > 1 else {}
    readers: Readers = {
        name: partial(_read_series, source, file_name, replace(options, column=full_names.get(name, name)))
        for name in [*readable, *full_names]
    }
    others = {name: name for name in readers} | {full: short for short, full in full_names.items()}
    if full_names:
        return PriceFile(SeriesNames(tuple(full_names), others), readers)

    # A lone series also goes by the name of its file, its ticker and its column.
    name = first.series.name
    spellings = [PurePath(file_name).stem, first.used.ticker]
    if first.series.column in readable:
        spellings.append(first.series.column)
    others |= {spelling: name for spelling in spellings if spelling}
    readers[name] = lambda: first.series
    return PriceFile(SeriesNames((name,), others), readers)


def _tickers_of_same_field(selection: Selection, ticker: str) -> list[str]:
    """List the tickers that go with this one. Where several columns label the rows, the last word is the field."""
    if ticker not in selection.tickers:
        return [ticker]
    if len(selection.columns) <= 1:
        return selection.tickers
    return [other for other in selection.tickers if other.split()[-1] == ticker.split()[-1]]


def _of_long_table(source: Source, file_name: str, options: ReadOptions, first: Reading) -> PriceFile:
    """Open a table in which the rows of several tickers stand under one another.

    Each ticker is read from a table of its own rows, or every one would cost as much as the whole file.
    """
    table = source.table
    used = first.used
    dating = Dating(table, options)
    date_index, date_column = dating.dates_of(None) or (None, None)
    not_tickers = {column for column in (table.find(used.column), *dating.parts, date_index) if column is not None}
    selection = select_rows(table, date_column.dates if date_column else None, not_tickers, used.ticker)
    settled = replace(options, column=used.column, decimal=used.decimal, date_order=used.date_order, ticker=EVERY)

    def read(ticker: str) -> Series:
        rows = np.flatnonzero(selection.rows_of(ticker))
        part = replace(table, rows=[table.rows[row] for row in rows.tolist()], places=rows)
        series = _read_series(replace(source, table=part, open_ended=False), file_name, settled)
        return replace(series, name=f"{PurePath(file_name).stem[:LONGEST_FILE_STEM]} {ticker}")

    full_names = _short_names(_tickers_of_same_field(selection, used.ticker))
    readers: Readers = {name: partial(read, full_names.get(name, name)) for name in [*selection.tickers, *full_names]}
    others = {full: short for short, full in full_names.items()}
    return PriceFile(SeriesNames(tuple(full_names), others, option="ticker"), readers)


def _last_series_names(table: Table) -> list[str]:
    """List what may name the table's last series: the labels of its last row, then its last columns."""
    text_columns = [column for column, content in enumerate(table.contents) if content == "text"]
    labels = [cell_text(cell_at(table.rows[-1], column)) for column in text_columns[:_TICKERS_TRIED]]
    return [*labels, *reversed(table.names[-_COLUMNS_TRIED:])]


def _any_reading(source: Source, file_name: str, options: ReadOptions) -> Reading:
    """Read the first series; or, since a fault in that one must not shut out the others, one of the last."""
    try:
        return read_table(source, file_name, options)
    except InputError:
        if options.column:
            raise
        for name in _last_series_names(source.table):
            with suppress(InputError):
                reading = read_table(source, file_name, replace(options, column=name))
                if reading.siblings:
                    return reading
        raise


def _of_table(source: Source, file_name: str, options: ReadOptions) -> PriceFile:
    """Open a table as long or wide, which the reading of one of its series shows."""
    first = _any_reading(source, file_name, options)
    if first.choices["ticker"]:
        return _of_long_table(source, file_name, options, first)
    return _of_wide_table(source, file_name, options, first)


def open_prices(data: bytes, file_name: str, options: ReadOptions) -> PriceFile:
    """Open the bytes of a table or of a saved analysis."""
    if not is_analysis(data):
        return _of_table(open_source(data, options), file_name, options)
    analysis = open_analysis(data)
    return PriceFile.of_series(analysis.parts or {analysis.series.name: analysis.series}, options)


def _of_folder(folder: Path, options: ReadOptions) -> PriceFile:
    """Open a folder that has a file for each series, under its name."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"Cannot read {str(folder)[:200]!r}: {error.strerror}.") from None

    def read(stem: str) -> Series:
        path, *twins = (path for path in paths if path.stem == stem)
        if twins:
            raise InputError(f"There are two files of it, {path.name} and {twins[0].name}. Keep one in the folder.")
        return read_source(path, options).series

    readers: Readers = {path.stem: partial(read, path.stem) for path in paths}
    return PriceFile(SeriesNames(tuple(readers)), readers)


def open_any_prices(source: Loadable, options: ReadOptions) -> PriceFile:
    """Open a pandas object, bytes, a folder or a file."""
    if isinstance(source, pd.Series | pd.DataFrame):
        return _of_table(Source(frame_table(source), form="a pandas object"), "series", options)
    if isinstance(source, bytes | bytearray):
        return open_prices(bytes(source), "series", options)
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        return _of_folder(Path(source), options)
    return open_prices(file_bytes(source), Path(source).name, options)
