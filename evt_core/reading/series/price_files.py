"""A file as all the series that it holds, each under its name. It is opened once, however many are read."""

import difflib
import os
import re
from collections import defaultdict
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
from evt_core.reading.series.reader import Reading, read_table
from evt_core.reading.series.saved_analysis import is_analysis, open_analysis
from evt_core.reading.tables.dating import Dating
from evt_core.reading.tables.tickers import EVERY, select_rows

Readers = dict[str, Callable[[], Series]]
_TICKER = re.compile(r"\^?[A-Z\d]{1,5}([.-][A-Z]{1,2})?")
_FIELD = words("adj, adjusted, close, price, last, px, nav, return, returns, ret")


@dataclass(frozen=True)
class Names:
    """`listed` are the file's series. `others` are further spellings, and columns that are read only if asked for."""

    listed: tuple[str, ...]
    others: Mapping[str, str] = field(default_factory=dict)
    option: str = "column"

    def option_for(self, name: str) -> dict[str, str]:
        """The reading option that picks this series from its file."""
        return {self.option: next((full for full, short in self.others.items() if short == name != full), name)}

    def find(self, wanted: str) -> str | None:
        """Case and punctuation may differ, so long as only one series fits."""
        known = {**self.others, **{name: name for name in self.listed}}
        if wanted in known:
            return known[wanted]
        for form in (str.casefold, lambda text: plain(text).replace(" ", "").lstrip("0")):
            found = {name for spelling, name in known.items() if form(spelling) == form(wanted) != ""}
            if len(found) == 1:
                return found.pop()
        return None


def nearest(wanted: str, names: Iterable[str]) -> str:
    """A name that may have been meant, or nothing."""
    folded, stem = {name.casefold(): name for name in names}, plain(wanted).split()[:1]
    alike = [name for name in folded if plain(name).split()[:1] == stem or sorted(name) == sorted(wanted.casefold())]
    alike = alike or difflib.get_close_matches(wanted.casefold(), folded, 1, 0.72)
    return folded[alike[0]] if alike else ""


@dataclass(frozen=True, eq=False)
class PriceFile:
    names: Names
    readers: Readers

    def series(self, name: str) -> Series:
        try:
            return self.readers[name]()
        except InputError as error:
            error.args = (f"{name}: {error}",)
            raise

    @classmethod
    def of_series(cls, named: Mapping[str, Series], options: ReadOptions) -> "PriceFile":
        return cls(Names(tuple(named)), {name: partial(reopened, series, options) for name, series in named.items()})


def _short_names(names: list[str]) -> dict[str, str]:
    """Each name less the field that they all name, as in 'Close AAPL' or 'AAPL.Adjusted'."""
    for cut in (str.partition, lambda name, mark: name.rpartition(mark)[::-1]):
        for mark in " ._":
            fields, rests = zip(*(cut(name, mark)[::2] for name in names), strict=True)
            if len(set(fields)) == 1 and all(rests) and _FIELD.fullmatch(plain(fields[0])):
                return dict(zip(_short_names(list(rests)), names, strict=True))
    return {name: name for name in names}


def _read(source: Source, name: str, options: ReadOptions) -> Series:
    return read_table(source, name, options).series


def _columns(source: Source, file_name: str, options: ReadOptions, first: Reading) -> PriceFile:
    table = source.table
    dating = Dating(table, options).taken
    roles = {
        table.names[at]: role
        for at, role in enumerate(table.roles)
        if table.contents[at] == "number" and at not in dating
    }
    named = [name for name, role in roles.items() if role is Role.UNKNOWN]
    # Beside other tickers, C, LOW and V are tickers too. Beside a close, Low is not Lowe's.
    tickers = first.series.high is None and 2 * len(named) >= len(roles) and all(map(_TICKER.fullmatch, roles))
    numeric = named if is_bare_field(first.series.column) and not tickers else list(roles)
    peers = numeric if tickers else [sibling["column"] for sibling in first.siblings]
    spelled = _short_names(peers) if len(peers) > 1 else {}
    readers: Readers = {
        name: partial(_read, source, file_name, replace(options, column=spelled.get(name, name)))
        for name in [*numeric, *spelled]
    }
    others = {name: name for name in readers} | {full: short for short, full in spelled.items()}
    if spelled:
        return PriceFile(Names(tuple(spelled), others), readers)
    own = first.series.name
    heading = first.series.column * (first.series.column in numeric)
    spellings = dict.fromkeys(filter(None, [PurePath(file_name).stem, first.used.ticker, heading]), own)
    return PriceFile(Names((own,), others | spellings), readers | {own: lambda: first.series})


def _tickers(source: Source, file_name: str, options: ReadOptions, first: Reading) -> PriceFile:
    """Each ticker is read from a table of its own rows, or every one would cost as much as the whole file."""
    table, dating = source.table, Dating(source.table, options)
    found = dating.dates_of(None)
    timing = {table.find(first.used.column), *dating.parts, *(found[:1] if found else ())}
    selection = select_rows(table, found[1].dates if found else None, timing, first.used.ticker)
    used = first.used
    settled = replace(options, column=used.column, decimal=used.decimal, date_order=used.date_order, ticker=EVERY)

    def read(ticker: str) -> Series:
        rows = np.flatnonzero(selection.rows_of(ticker))
        own = replace(table, rows=[table.rows[row] for row in rows.tolist()], places=rows)
        series = _read(replace(source, table=own, open_ended=False), file_name, settled)
        return replace(series, name=f"{PurePath(file_name).stem[:60]} {ticker}")

    by_field: dict[str, list[str]] = defaultdict(list)
    for ticker in selection.tickers:
        by_field[ticker.split()[-1] * (len(selection.columns) > 1)].append(ticker)
    spelled = _short_names(next((group for group in by_field.values() if used.ticker in group), [used.ticker]))
    readers: Readers = {name: partial(read, spelled.get(name, name)) for name in [*selection.tickers, *spelled]}
    return PriceFile(Names(tuple(spelled), {full: short for short, full in spelled.items()}, "ticker"), readers)


def _any_reading(source: Source, file_name: str, options: ReadOptions) -> Reading:
    """Of the first series; or, since a fault in that one must not shut out the others, of one of the last."""
    try:
        return read_table(source, file_name, options)
    except InputError:
        table = source.table
        labels = [
            cell_text(cell_at(table.rows[-1], at)) for at, content in enumerate(table.contents) if content == "text"
        ]
        for name in [*labels[:3], *table.names[:-3:-1]] * (not options.column):
            with suppress(InputError):
                if (reading := read_table(source, file_name, replace(options, column=name))).siblings:
                    return reading
        raise


def _of_table(source: Source, file_name: str, options: ReadOptions) -> PriceFile:
    first = _any_reading(source, file_name, options)
    return (_tickers if first.choices["ticker"] else _columns)(source, file_name, options, first)


def open_prices(data: bytes, file_name: str, options: ReadOptions) -> PriceFile:
    if not is_analysis(data):
        return _of_table(open_source(data, options), file_name, options)
    analysis = open_analysis(data)
    return PriceFile.of_series(analysis.parts or {analysis.series.name: analysis.series}, options)


def _of_folder(folder: Path, options: ReadOptions) -> PriceFile:
    """A file for each series, under its name."""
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
    return PriceFile(Names(tuple(readers)), readers)


def open_any_prices(source: Loadable, options: ReadOptions) -> PriceFile:
    if isinstance(source, pd.Series | pd.DataFrame):
        return _of_table(Source(frame_table(source), form="a pandas object"), "series", options)
    if isinstance(source, bytes | bytearray):
        return open_prices(bytes(source), "series", options)
    if isinstance(source, str | os.PathLike) and os.path.isdir(source):
        return _of_folder(Path(source), options)
    return open_prices(file_bytes(source), Path(source).name, options)
