"""How a workbook shows each column. A cell shown as 1.36% holds 0.0136, and one shown as 000001 is a code."""

import io
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from xml.etree import ElementTree

import xlrd

ODS_PART = re.compile(rb"<table:table(-row|-cell| )([^>]*)>")
"""The opening tag of a row, a cell or a sheet in an ods file. The groups are '-row', '-cell' or ' ', and attributes."""

_REPEATED = re.compile(rb'-repeated="(\d{1,12})"')
_CELL = re.compile(rb"<(?:\w+:)?c ([^<>]*?)(?<!/)>")
_COLUMN = re.compile(rb"<(?:\w+:)?col ([^<>]*)>")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_BUILT_IN = {"5": "$", "6": "$", "7": "$", "8": "$", "9": "0%", "10": "0.00%", "42": "$", "44": "$"}
"""Stand-ins for the formats of money and percent that an xlsx file refers to by number only."""

# Looks are judged from the start of a sheet. These limits bound the work on a large or damaged one.
_SAMPLE_BYTES = 2**19
_SAMPLE_ROWS = 300
_LARGEST_PART = 2**24
_MOST_HIDDEN_RANGES = 100
_MOST_COLUMNS = 2000
_MOST_REPEATS = 50


class Look(Enum):
    """How a workbook shows the numbers of a column."""

    FRACTION = auto()
    """Shown in percent, and so held as a fraction."""
    PERCENT = auto()
    """Shown as it is held, with a percent sign behind it."""
    MONEY = auto()
    CODE = auto()
    HIDDEN = auto()


Looks = Mapping[int, Look]
"""By column, counted from 0. A column of ordinary numbers has no entry."""

_ODS_LOOKS = {b"percentage": Look.FRACTION, b"currency": Look.MONEY, b"float": None}


def column_number(letters: bytes) -> int:
    """Convert a column's letters to its number from 1: A is 1, and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def ods_repeat_count(attributes: bytes) -> int:
    """Count the rows or cells that one ods tag stands for."""
    match = _REPEATED.search(attributes)
    return int(match[1]) if match else 1


def _look_of(number_format: str) -> Look | None:
    if "%" in number_format:
        # A percent sign that is quoted or escaped is only text, and does not scale the number.
        without_literals = re.sub(r'"[^"]*"|[\\_].', "", number_format)
        return Look.FRACTION if "%" in without_literals else Look.PERCENT
    if re.search(r"\[\$[^-\]]|(?<!\[)[$€£¥]", number_format):
        return Look.MONEY
    return Look.CODE if re.fullmatch(r"0{4,}", number_format) else None


def _usual_looks(numbers: Iterable[tuple[int, Look | None]], hidden: Iterable[int] = ()) -> Looks:
    """Give each column the commonest look among its numbers, which come as (column, look)."""
    counts: dict[int, Counter[Look | None]] = defaultdict(Counter)
    for column, look in numbers:
        counts[column][look] += 1
    looks = dict.fromkeys(hidden, Look.HIDDEN)
    for column, tally in counts.items():
        commonest, _ = tally.most_common(1)[0]
        if commonest:
            looks[column] = commonest
    return looks


def _xml_part(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    with archive.open(name) as stream:
        return ElementTree.fromstring(stream.read(_LARGEST_PART))


def _xlsx_sheet_path(archive: zipfile.ZipFile, sheet: int) -> str:
    """Find the member of the archive that holds a sheet."""
    entry = _xml_part(archive, "xl/workbook.xml").findall(".//{*}sheet")[sheet]
    link_id = next(value for key, value in entry.items() if key.endswith("}id"))
    links = _xml_part(archive, "xl/_rels/workbook.xml.rels")
    target = next(link.get("Target", "") for link in links if link.get("Id") == link_id)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _xlsx_style_looks(archive: zipfile.ZipFile) -> list[Look | None]:
    """List the look of each cell style, in the order by which cells refer to them."""
    styles = _xml_part(archive, "xl/styles.xml")
    custom = {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in styles.findall("{*}numFmts/*")}
    formats = _BUILT_IN | custom
    return [_look_of(formats.get(style.get("numFmtId", ""), "")) for style in styles.findall("{*}cellXfs/*")]


def _attributes(tag: re.Pattern[bytes], xml: bytes) -> list[dict[bytes, bytes]]:
    """List the attributes of each occurrence of a tag."""
    return [dict(_ATTRIBUTE.findall(text)) for text in tag.findall(xml)]


def _xlsx_numbers(xml: bytes, style_looks: list[Look | None]) -> Iterator[tuple[int, Look | None]]:
    """Yield the column and the look of each number. A cell's `r` is its address, `t` its type and `s` its style."""
    for cell in _attributes(_CELL, xml):
        if b"r" in cell and cell.get(b"t", b"n") == b"n":
            letters = cell[b"r"].rstrip(b"0123456789")
            yield column_number(letters) - 1, style_looks[int(cell.get(b"s", 0))]


def _xlsx_hidden_columns(xml: bytes) -> Iterator[int]:
    hidden = [span for span in _attributes(_COLUMN, xml) if span.get(b"hidden") in (b"1", b"true")]
    for span in hidden[:_MOST_HIDDEN_RANGES]:
        yield from range(int(span[b"min"]) - 1, min(int(span[b"max"]), _MOST_COLUMNS))


def _xlsx_looks(archive: zipfile.ZipFile, sheet: int) -> Looks:
    path = _xlsx_sheet_path(archive, sheet)
    style_looks = _xlsx_style_looks(archive)
    with archive.open(path) as stream:
        head = stream.read(_SAMPLE_BYTES)
    return _usual_looks(_xlsx_numbers(head, style_looks), _xlsx_hidden_columns(head))


def _ods_numbers(content: bytes, sheet: int) -> Iterator[tuple[int, Look | None]]:
    """Yield the column and the look of each number in one sheet."""
    column = 0
    current_sheet = -1
    for match in ODS_PART.finditer(content):
        part, attributes = match.groups()
        if part == b" ":
            current_sheet += 1
        if part != b"-cell":
            column = 0
            continue
        count = ods_repeat_count(attributes)
        value_type = re.search(rb'office:value-type="(\w+)"', attributes)
        if current_sheet == sheet and value_type and value_type[1] in _ODS_LOOKS:
            for offset in range(min(count, _MOST_REPEATS)):
                yield column + offset, _ODS_LOOKS[value_type[1]]
        column += count


def zipped_looks(data: bytes, sheet: int) -> Looks:
    """Read the looks of a sheet, counted from 0, of an xlsx or ods workbook."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" not in archive.namelist():
        return _xlsx_looks(archive, sheet)
    with archive.open("content.xml") as stream:
        # All sheets are in this one part, so only the first is sure to be near its start.
        content = stream.read(_SAMPLE_BYTES if sheet == 0 else _LARGEST_PART)
    return _usual_looks(_ods_numbers(content, sheet))


def xls_looks(book: xlrd.Book, name: str) -> Looks:
    """Read the looks of a named sheet of an xls workbook."""
    sheet = book.sheet_by_name(name)
    style_looks = [_look_of(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    numbers = (
        (column, style_looks[cell.xf_index])
        for row in range(min(sheet.nrows, _SAMPLE_ROWS))
        for column, cell in enumerate(sheet.row(row))
        if cell.ctype == xlrd.XL_CELL_NUMBER
    )
    hidden = (column for column, info in sheet.colinfo_map.items() if info.hidden)
    return _usual_looks(numbers, hidden)
