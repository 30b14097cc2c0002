"""The sheets of an xlsx, xls or ods workbook, as rows of cells."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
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
"""The column's letters and the row's number, in the tag of an xlsx cell that is not empty."""
_CHUNK_BYTES = 2**22
_LARGEST_READ_TWICE = 8 * 2**20
"""A larger xls file that calamine has read is not opened again by xlrd, for its number formats alone."""
_LAST_DATE_SERIAL = 2e6
"""An xls cell that is shown as a date counts as a plain number from here on."""


class _LockedError(InputError):
    """The workbook has a password."""


def _xml_chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """Read XML in chunks that end with a tag."""
    rest = b""
    while more := stream.read(_CHUNK_BYTES):
        head, close, rest = (rest + more).rpartition(b">")
        yield head + close


def _check_xlsx_sheet(stream: IO[bytes]) -> None:
    """Refuse an xlsx sheet whose cells reach past the limits."""
    rows = columns = 0
    for chunk in _xml_chunks(stream):
        if cells := _ADDRESS.findall(chunk):
            letters, numbers = zip(*cells, strict=True)
            widest = max(set(letters), key=lambda name: (len(name), name))
            columns = max(columns, column_number(widest))
            rows = max(rows, *map(int, set(numbers)))
            check_shape(rows, columns)


def _check_ods_content(stream: IO[bytes]) -> None:
    """Refuse an ods workbook in which any sheet's values reach past the limits."""
    row = column = widest = 0
    for chunk in _xml_chunks(stream):
        for part, attributes in ODS_PART.findall(chunk):
            count = ods_repeat_count(attributes)
            if part == b" ":  # a new sheet
                row = widest = 0
            elif part == b"-row":
                row += count
                column = 0
            else:
                column += count
                if b"value-type" in attributes:
                    widest = max(widest, column)
                    check_shape(row, widest)


def _check_extent(data: bytes) -> None:
    """Refuse a zipped workbook that is too large, before it is loaded.

    A sheet is loaded as a full rectangle, so one stray cell in a far corner could take all the memory.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(member.file_size for member in archive.infolist())) > limits.UNPACKED_BYTES:
        raise InputError(
            f"The workbook unpacks to {megabytes(size)}, and the limit is {megabytes(limits.UNPACKED_BYTES)}."
        )
    if "xl/workbook.bin" in archive.namelist():
        raise InputError("Binary workbooks (xlsb) are not read. Save it as xlsx.")
    for name in archive.namelist():
        with archive.open(name) as stream:
            if name == "content.xml":
                _check_ods_content(stream)
            else:
                _check_xlsx_sheet(stream)


def _guarded(action: Callable[[], Result]) -> Result:
    """Run an action on a workbook, and turn any failure into an `InputError`."""
    try:
        return action()
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise _LockedError("The workbook is protected by a password. Save a copy without one.") from None
    except BaseException:  # a damaged file can make calamine's Rust code panic, which is not an Exception
        raise InputError("The workbook is damaged or truncated, or is not a spreadsheet. Save it again.") from None


def _xls_cell(cell: xlrd.sheet.Cell, datemode: int) -> Cell:
    if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
        return ""
    if cell.ctype != xlrd.XL_CELL_DATE or not 0 <= cell.value < _LAST_DATE_SERIAL:
        return as_cell(cell.value)
    moment = xlrd.xldate_as_datetime(cell.value, datemode)
    if cell.value < 1:
        return as_cell(moment.time())
    return as_cell(moment if cell.value % 1 else moment.date())


class Workbook:
    """An open workbook, with the names of its `sheets` and of those that are `hidden`.

    calamine reads most. xlrd takes the old files that it refuses, and knows their number formats.
    """

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._zipped = data.startswith(b"PK")
        if self._zipped:
            _guarded(lambda: _check_extent(data))
        self._book: CalamineWorkbook | None = None
        try:
            self._book = _guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
            shown = {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in self._book.sheets_metadata}
        except InputError as refusal:
            if self._zipped or isinstance(refusal, _LockedError):
                raise
            shown = {sheet.name: not sheet.visibility for sheet in self._xls_book.sheets()}
        self.sheets = list(shown)
        self.hidden = [name for name in shown if not shown[name]]

    @cached_property
    def _xls_book(self) -> xlrd.Book:
        """The workbook as xlrd reads it, with its formats if they can be read."""

        def opened(formats: bool) -> xlrd.Book:
            return xlrd.open_workbook(
                file_contents=self._data, logfile=io.StringIO(), formatting_info=formats, ragged_rows=True
            )

        try:
            return _guarded(lambda: opened(formats=True))
        except InputError:
            return _guarded(lambda: opened(formats=False))

    def _xls_rows(self, sheet: str) -> list[Row]:
        rows = self._xls_book.sheet_by_name(sheet).get_rows()
        return [tuple(_xls_cell(cell, self._xls_book.datemode) for cell in row) for row in rows]

    def rows(self, sheet: str) -> list[Row]:
        """Read a sheet's rows, from its top left corner."""
        if (book := self._book) is None:
            return _guarded(lambda: self._xls_rows(sheet))
        cells = _guarded(lambda: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False))
        check_shape(len(cells), len(cells[0]) if cells else 0)
        return [tuple(map(as_cell, row)) for row in cells]

    def looks(self, sheet: str) -> Looks:
        """Read how a sheet shows its columns. This is only evidence, so formats that cannot be read give none."""
        try:
            if self._zipped:
                return _guarded(lambda: zipped_looks(self._data, self.sheets.index(sheet)))
            affordable = self._book is None or len(self._data) < _LARGEST_READ_TWICE
            return _guarded(lambda: xls_looks(self._xls_book, sheet)) if affordable else {}
        except InputError:
            return {}
