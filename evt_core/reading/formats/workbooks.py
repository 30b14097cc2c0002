"""The sheets of an xlsx, xls or ods workbook, as rows of cells."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import cached_property
from typing import IO, TypeVar

import xlrd
from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

from evt_core import limits
from evt_core.errors import InputError
from evt_core.reading.cells.cell_formats import (
    ODS_PART,
    Looks,
    column_number,
    ods_repeat_count,
    xls_looks,
    zipped_looks,
)
from evt_core.reading.cells.number_cells import Cell, Row, as_cell
from evt_core.reading.tables.size_checks import check_shape, megabytes

Result = TypeVar("Result")

_ADDRESS = re.compile(rb"""c [^>]*?\br=["']([A-Z]{1,4})(\d{1,10})["'][^>]*?(?<!/)>""")
_LARGEST_READ_TWICE = 8 * 2**20


class _LockedError(InputError):
    """The workbook has a password."""


def _pieces(stream: IO[bytes]) -> "Callable[[], bytes]":
    """Reads XML in pieces that end with a tag."""
    rest = b""

    def read() -> bytes:
        nonlocal rest
        more = stream.read(2**22)
        head, close, rest = (rest + more).rpartition(b">")
        return head + close or (b" " if more else b"")

    return read


def _check_xlsx_sheet(stream: IO[bytes]) -> None:
    rows = columns = 0
    for piece in iter(_pieces(stream), b""):
        if cells := _ADDRESS.findall(piece):
            letters, numbers = zip(*cells, strict=True)
            widest = max(set(letters), key=lambda name: (len(name), name))
            columns = max(columns, column_number(widest))
            rows = max(rows, *map(int, set(numbers)))
            check_shape(rows, columns)


def _check_ods_content(stream: IO[bytes]) -> None:
    row = column = widest = 0
    for piece in iter(_pieces(stream), b""):
        for part, attributes in ODS_PART.findall(piece):
            count = ods_repeat_count(attributes)
            if part == b" ":
                row = widest = 0
            elif part == b"-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value-type" in attributes:
                    widest = max(widest, column)
                    check_shape(row, widest)


def _check_extent(data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in a far corner could take all the memory."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(member.file_size for member in archive.infolist())) > limits.UNPACKED_BYTES:
        raise InputError(
            f"The workbook unpacks to {megabytes(size)}, and the limit is {megabytes(limits.UNPACKED_BYTES)}."
        )
    if "xl/workbook.bin" in archive.namelist():
        raise InputError("Binary workbooks (xlsb) are not read. Save it as xlsx.")
    for name in archive.namelist():
        with archive.open(name) as stream:
            (_check_ods_content if name == "content.xml" else _check_xlsx_sheet)(stream)


def _guarded(action: Callable[[], Result]) -> Result:
    try:
        return action()
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise _LockedError("The workbook is protected by a password. Save a copy without one.") from None
    except BaseException:  # a damaged file can make calamine's Rust code panic, which is not an Exception
        raise InputError("The workbook is damaged or truncated, or is not a spreadsheet. Save it again.") from None


def _old_cell(cell: xlrd.sheet.Cell, datemode: int) -> Cell:
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2e6:
        moment = xlrd.xldate_as_datetime(cell.value, datemode)
        return as_cell(moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date())
    return "" if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else as_cell(cell.value)


class Workbook:
    """calamine reads most. xlrd takes the old files that it refuses, and knows their number formats."""

    def __init__(self, data: bytes) -> None:
        self._data, self._zipped = data, data.startswith(b"PK")
        if self._zipped:
            _guarded(lambda: _check_extent(data))
        self._book: CalamineWorkbook | None = None
        try:
            self._book = _guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
            shown = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in self._book.sheets_metadata}
        except InputError as refusal:
            if self._zipped or isinstance(refusal, _LockedError):
                raise
            shown = {sheet.name: not sheet.visibility for sheet in self._old.sheets()}
        self.sheets = list(shown)
        self.hidden = [name for name in shown if not shown[name]]

    @cached_property
    def _old(self) -> xlrd.Book:
        def opened(formats: bool) -> xlrd.Book:
            return xlrd.open_workbook(
                file_contents=self._data, logfile=io.StringIO(), formatting_info=formats, ragged_rows=True
            )

        try:
            return _guarded(lambda: opened(True))
        except InputError:
            return _guarded(lambda: opened(False))

    def _old_rows(self, sheet: str) -> list[Row]:
        rows = self._old.sheet_by_name(sheet).get_rows()
        return [tuple(_old_cell(cell, self._old.datemode) for cell in row) for row in rows]

    def rows(self, sheet: str) -> list[Row]:
        if (book := self._book) is None:
            return _guarded(lambda: self._old_rows(sheet))
        cells = _guarded(lambda: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False))
        check_shape(len(cells), len(cells[0]) if cells else 0)
        return [tuple(map(as_cell, row)) for row in cells]

    def looks(self, sheet: str) -> Looks:
        """These are only evidence, so a workbook whose formats cannot be read has none."""
        try:
            if self._zipped:
                return _guarded(lambda: zipped_looks(self._data, self.sheets.index(sheet)))
            affordable = self._book is None or len(self._data) < _LARGEST_READ_TWICE
            return _guarded(lambda: xls_looks(self._old, sheet)) if affordable else {}
        except InputError:
            return {}
