"""Any supported file, opened as far as its table."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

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
_FEWEST_ROWS = 30
"""A shorter table has no weight against other sheets."""
_FEWEST_VISIBLE_ROWS = 10
"""Hidden sheets are tried only until a table with so many rows is found."""

# Weights of a column, as `Candidates` gives them.
_A_PLAIN_NAME = 3.5
_A_NAMED_FIELD = 5.0
_A_NAMED_PRICE = 6.0


@dataclass(frozen=True, eq=False)
class Source:
    """A table, and where in what sort of file it was found.

    Text has an encoding and a separator, and a workbook has sheets. `form` names any other source.
    """

    table: Table
    encoding: str = ""
    separator: str = ""
    open_ended: bool = False
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    form: str = ""
    doubts: tuple[Doubt, ...] = ()


def _weight(table: Table) -> float:
    """Weigh the best series in a table. A cover or a page of notes has none, and weighs minus infinity."""
    dating = Dating(table, ReadOptions())
    if len(table.rows) < _FEWEST_ROWS or not (dating.columns or dating.parts):
        return -np.inf
    candidates = Candidates(table, np.arange(len(table.rows)), dating.taken)
    if not candidates.weights:
        return -np.inf
    best, weight = next(iter(candidates.weights.items()))
    # A list of holdings has prices and dates too, but each price is of another thing.
    unrelated_prices = weight > _A_NAMED_PRICE and candidates[best].positive and not candidates[best].persistent
    return 0.0 if unrelated_prices and Role.DATE not in table.roles else weight


def _find_sheet(sheets: list[str], wanted: str) -> str:
    """Find a sheet by its name, in any case, or by its number from 1."""
    by_name = {name.casefold(): name for name in sheets}
    by_number = {str(number): name for number, name in enumerate(sheets, 1)}
    name = by_name.get(wanted.casefold()) or by_number.get(wanted)
    if not name:
        raise InputError(f"There is no sheet {wanted[:60]!r}. The sheets are {listed(sheets)}.")
    return name


class _WeighedSheet(NamedTuple):
    """A sheet's table, with the weight of the best series in it."""

    name: str
    table: Table
    weight: float


def _weigh_sheets(sheets: list[str], hidden: list[str], table_in: Callable[[str], Table]) -> list[_WeighedSheet]:
    """Weigh the sheets, visible ones first, until one has a named field. If none has a table, raise the last error."""
    weighed: list[_WeighedSheet] = []
    problem = InputError("The workbook has no sheets.")
    for name in sorted(sheets, key=lambda name: name in hidden)[:_SHEETS_TRIED]:
        if name in hidden and any(len(sheet.table.rows) >= _FEWEST_VISIBLE_ROWS for sheet in weighed):
            break
        try:
            table = table_in(name)
        except InputError as error:
            problem = error
            continue
        weight = _weight(table) if len(sheets) > 1 else np.inf
        weighed.append(_WeighedSheet(name, table, weight))
        if weight >= _A_NAMED_FIELD:
            break
    if not weighed:
        raise problem
    return weighed


def _best_sheet(sheets: list[str], hidden: list[str], table_in: Callable[[str], Table], wanted: str) -> Source:
    """Open the sheet that is `wanted`, or else the first visible one with a dated series.

    If that series has no more than a name, a later sheet may be a rival.
    """
    if wanted:
        name = _find_sheet(sheets, wanted)
        return Source(table_in(name), sheet=name, sheets=tuple(sheets))
    weighed = _weigh_sheets(sheets, hidden, table_in)
    heaviest = max(weighed, key=lambda sheet: (sheet.weight, len(sheet.table.rows)))
    chosen = next((sheet for sheet in weighed if sheet.weight >= _A_PLAIN_NAME), heaviest)
    keep = {"sheet": chosen.name}
    doubts = []
    if chosen.name in hidden:
        doubts.append(Doubt(f"The sheet “{chosen.name}” was read, though it is hidden.", keep=keep))
    elif heaviest.weight >= _A_NAMED_FIELD > chosen.weight:
        rival = heaviest.name
        text = f"The sheet “{chosen.name}” was read, but “{rival}” holds a series too."
        doubts.append(Doubt(text, (Alternative(f"Use “{rival}”", {"sheet": rival}),), keep))
    return Source(chosen.table, sheet=chosen.name, sheets=tuple(sheets), doubts=tuple(doubts))


def open_source(data: bytes, options: ReadOptions) -> Source:
    """Tell a file's format from its bytes, and find its table."""
    data = unpack(data)
    header_row = options.header_row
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
    grid = read_text(text, options.separator)
    table = find_table(grid.rows, header_row)
    return Source(table, encoding=encoding, separator=grid.separator, open_ended=grid.open_ended)


def every_source(data: bytes, options: ReadOptions) -> list[Source]:
    """Open each visible sheet of a workbook that has a table, unless one is named. Any other file is one table."""
    sources = []
    if not options.sheet and is_workbook(unpacked := unpack(data)):
        book = Workbook(unpacked)
        shown = [name for name in book.sheets if name not in book.hidden]
        if len(shown) > limits.DESKS:
            raise InputError(f"The workbook has {len(shown):,} sheets, and the limit is {limits.DESKS}. Name one.")
        for name in shown:
            with suppress(InputError):
                table = find_table(book.rows(name), options.header_row, book.looks(name))
                sources.append(Source(table, sheet=name, sheets=tuple(book.sheets)))
    return sources or [open_source(data, options)]
