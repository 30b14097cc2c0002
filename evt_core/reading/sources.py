"""Any supported file, opened as far as its table."""

from dataclasses import dataclass

from evt_core.common import InputError, listed
from evt_core.reading.columns import date_columns, value_columns
from evt_core.reading.containers import is_workbook, unpack
from evt_core.reading.options import ReadOptions
from evt_core.reading.structure import Table, find_table
from evt_core.reading.text_tables import read_text
from evt_core.reading.workbooks import Workbook

_SHEETS_TRIED = 20


@dataclass(frozen=True, eq=False)
class Source:
    """Text has an encoding and a separator; a workbook has sheets."""

    table: Table
    encoding: str = ""
    separator: str = ""
    open_ended: bool = False
    sheet: str = ""
    sheets: tuple[str, ...] = ()


def _from_workbook(book: Workbook, options: ReadOptions) -> Source:
    names = book.sheets[:_SHEETS_TRIED]
    if options.sheet:
        numbered = {str(number): name for number, name in enumerate(book.sheets, 1)}
        named = {name.casefold(): name for name in book.sheets}
        if not (name := named.get(options.sheet.casefold()) or numbered.get(options.sheet)):
            raise InputError(f"There is no sheet {options.sheet[:60]!r}. The sheets are {listed(book.sheets)}.")
        names = [name]
    found, problem = [], InputError("The workbook has no sheets.")
    for name in names:
        try:
            table = find_table(book.rows(name), options.header_row)
        except InputError as error:
            problem = error
            continue
        found.append(Source(table, sheet=name, sheets=tuple(book.sheets)))
        if len(table.rows) >= 30 and date_columns(table) and value_columns(table):
            return found[-1]
    if not found:
        raise problem
    return max(found, key=lambda source: len(source.table.rows))


def open_source(data: bytes, options: ReadOptions) -> Source:
    """Of a workbook, the first sheet with dates and values, passing over covers and notes."""
    data = unpack(data)
    if is_workbook(data):
        return _from_workbook(Workbook(data), options)
    text = read_text(data, options)
    return Source(find_table(text.rows, options.header_row), text.encoding, text.separator, text.open_ended)
