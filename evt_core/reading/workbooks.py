"""The sheets of an xlsx, xls or ods workbook, as rows of cells."""

import io
import re
import zipfile
from collections.abc import Callable
from datetime import date, datetime
from typing import IO, TypeVar

from python_calamine import CalamineWorkbook, PasswordError

from evt_core import limits
from evt_core.common import InputError
from evt_core.reading.containers import OLD_WORKBOOK, check_shape, megabytes
from evt_core.reading.number_cells import Cell

Result = TypeVar("Result")

_ADDRESS = re.compile(rb"""c [^>]*?\br=["']([A-Z]{1,4})(\d{1,10})["'][^>]*?(?<!/)>""")
_ODS_PART = re.compile(rb"<table:table(-row|-cell| )([^>]*)>")
_REPEATED = re.compile(rb'-repeated="(\d{1,12})"')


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
            columns = max(columns, sum((letter - 64) * 26**i for i, letter in enumerate(reversed(widest))))
            rows = max(rows, *map(int, set(numbers)))
            check_shape(rows, columns)


def _check_ods_content(stream: IO[bytes]) -> None:
    row = column = widest = 0
    for piece in iter(_pieces(stream), b""):
        for part, attributes in _ODS_PART.findall(piece):
            count = int(match[1]) if (match := _REPEATED.search(attributes)) else 1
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
        raise InputError("The workbook is protected by a password. Save a copy without one.") from None
    except BaseException:  # a damaged file can make calamine's Rust code panic, which is not an Exception
        raise InputError("The workbook is damaged or truncated, or is not a spreadsheet. Save it again.") from None


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return value.isoformat() if isinstance(value, date) else str(value).strip()


class Workbook:
    def __init__(self, data: bytes) -> None:
        if not data.startswith(OLD_WORKBOOK):
            _guarded(lambda: _check_extent(data))
        self._book = _guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
        self.sheets: list[str] = list(self._book.sheet_names)

    def rows(self, sheet: str) -> list[tuple[Cell, ...]]:
        cells = _guarded(lambda: self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False))
        check_shape(len(cells), len(cells[0]) if cells else 0)
        return [tuple(map(_cell, row)) for row in cells]
