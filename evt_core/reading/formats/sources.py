"""Any supported file, opened as far as its table."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from evt_core import limits
from evt_core.data.doubts import Alternative, Doubt
from evt_core.errors import InputError
from evt_core.reading.cells.headings import Role
from evt_core.reading.columns.candidates import Candidates
from evt_core.reading.formats.containers import is_workbook, unpack
from evt_core.reading.formats.frames import PARQUET, parquet_table
from evt_core.reading.formats.json_tables import is_json, json_table
from evt_core.reading.formats.markup_tables import is_markup, markup_tables
from evt_core.reading.formats.text_tables import decode, read_text
from evt_core.reading.formats.workbooks import Workbook
from evt_core.reading.options import ReadOptions
from evt_core.reading.tables.dating import Dating
from evt_core.reading.tables.structure import Table, find_table
from evt_core.text.wording import listed

_SHEETS_TRIED = 20
_A_PLAIN_NAME, _A_NAMED_FIELD = 3.5, 5.0
"""Weights of a column, as `Candidates` gives them."""


@dataclass(frozen=True, eq=False)
class Source:
    """Text has an encoding and a separator, and a workbook has sheets. `form` names any other source."""

    table: Table
    encoding: str = ""
    separator: str = ""
    open_ended: bool = False
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    form: str = ""
    doubts: tuple[Doubt, ...] = ()


def _weight(table: Table) -> float:
    """Of the best series in a table. A cover or a page of notes has none."""
    dating = Dating(table, ReadOptions())
    if len(table.rows) < 30 or not (dating.columns or dating.parts):
        return -np.inf
    candidates = Candidates(table, np.arange(len(table.rows)), dating.taken)
    best, weight = next(iter(candidates.weights.items()), (None, -np.inf))
    # A list of holdings has prices and dates too, but each price is of another thing.
    listing = best is not None and weight > 6 and candidates[best].positive and not candidates[best].persistent
    return 0.0 if listing and Role.DATE not in table.roles else weight


def _best_sheet(sheets: list[str], hidden: list[str], table_in: Callable[[str], Table], wanted: str) -> Source:
    """The first visible sheet with a dated series. If that has no more than a name, a later one may be a rival."""
    if wanted:
        numbered = {str(number): name for number, name in enumerate(sheets, 1)}
        named = {name.casefold(): name for name in sheets}
        if not (name := named.get(wanted.casefold()) or numbered.get(wanted)):
            raise InputError(f"There is no sheet {wanted[:60]!r}. The sheets are {listed(sheets)}.")
        return Source(table_in(name), sheet=name, sheets=tuple(sheets))
    found: list[tuple[float, Source]] = []
    problem = InputError("The workbook has no sheets.")
    for name in sorted(sheets, key=hidden.__contains__)[:_SHEETS_TRIED]:
        if name in hidden and any(len(source.table.rows) >= 10 for _, source in found):
            break
        try:
            table = table_in(name)
        except InputError as error:
            problem = error
            continue
        found.append((_weight(table) if len(sheets) > 1 else np.inf, Source(table, sheet=name, sheets=tuple(sheets))))
        if found[-1][0] >= _A_NAMED_FIELD:
            break
    if not found:
        raise problem
    best = max(found, key=lambda pair: (pair[0], len(pair[1].table.rows)))
    weight, source = next((pair for pair in found if pair[0] >= _A_PLAIN_NAME), best)
    keep = {"sheet": source.sheet}
    if source.sheet in hidden:
        return replace(source, doubts=(Doubt(f"The sheet “{source.sheet}” was read, though it is hidden.", keep=keep),))
    if best[0] >= _A_NAMED_FIELD > weight:
        rival = best[1].sheet
        text = f"The sheet “{source.sheet}” was read, but “{rival}” holds a series too."
        return replace(source, doubts=(Doubt(text, (Alternative(f"Use “{rival}”", {"sheet": rival}),), keep),))
    return source


def open_source(data: bytes, options: ReadOptions) -> Source:
    data, header_row = unpack(data), options.header_row
    if data.startswith(PARQUET):
        return Source(parquet_table(data), form="Parquet")
    if is_workbook(data):
        book = Workbook(data)
        return _best_sheet(
            book.sheets,
            book.hidden,
            lambda name: find_table(book.rows(name), header_row, book.looks(name)),
            options.sheet,
        )
    text, encoding = decode(data, options.encoding)
    if is_json(text):
        return Source(json_table(text), form="JSON")
    if is_markup(text):
        tables = markup_tables(text)
        return _best_sheet(list(tables), [], lambda name: find_table(tables[name], header_row), options.sheet)
    found = read_text(text, options.separator)
    return Source(find_table(found.rows, header_row), encoding, found.separator, found.open_ended)


def every_source(data: bytes, options: ReadOptions) -> list[Source]:
    """Each visible sheet of a workbook that has a table, unless one is named. Any other file is one table."""
    found = []
    if not options.sheet and is_workbook(unpacked := unpack(data)):
        book = Workbook(unpacked)
        shown = [name for name in book.sheets if name not in book.hidden]
        if len(shown) > limits.DESKS:
            raise InputError(f"The workbook has {len(shown):,} sheets, and the limit is {limits.DESKS}. Name one.")
        for name in shown:
            with suppress(InputError):
                table = find_table(book.rows(name), options.header_row, book.looks(name))
                found.append(Source(table, sheet=name, sheets=tuple(book.sheets)))
    return found or [open_source(data, options)]
