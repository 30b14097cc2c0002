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

_REPEATED = re.compile(rb'-repeated="(\d{1,12})"')
_CELL = re.compile(rb"<(?:\w+:)?c ([^<>]*?)(?<!/)>")
_COLUMN = re.compile(rb"<(?:\w+:)?col ([^<>]*)>")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_BUILT_IN = {"5": "$", "6": "$", "7": "$", "8": "$", "9": "0%", "10": "0.00%", "42": "$", "44": "$"}
_SAMPLE_BYTES = 2**19
_LARGEST_PART = 2**24


class Look(Enum):
    FRACTION = auto()
    """Shown in percent, and so held as a fraction."""
    PERCENT = auto()
    """Shown as it is held, with a percent sign behind it."""
    MONEY = auto()
    CODE = auto()
    HIDDEN = auto()


Looks = Mapping[int, Look]


def column_number(letters: bytes) -> int:
    """From 1."""
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))


def ods_repeat_count(attributes: bytes) -> int:
    return int(match[1]) if (match := _REPEATED.search(attributes)) else 1


def _look(code: str) -> Look | None:
    if "%" in code:
        return Look.FRACTION if "%" in re.sub(r'"[^"]*"|[\\_].', "", code) else Look.PERCENT
    if re.search(r"\[\$[^-\]]|(?<!\[)[$€£¥]", code):
        return Look.MONEY
    return Look.CODE if re.fullmatch(r"0{4,}", code) else None


def _usual(numbers: Iterable[tuple[int, Look | None]], hidden: Iterable[int] = ()) -> Looks:
    """The look of most of each column's numbers."""
    counts: dict[int, Counter[Look | None]] = defaultdict(Counter)
    for column, look in numbers:
        counts[column][look] += 1
    usual = {column: look for column, seen in counts.items() if (look := seen.most_common(1)[0][0])}
    return {**dict.fromkeys(hidden, Look.HIDDEN), **usual}


def _xlsx_looks(archive: zipfile.ZipFile, sheet: int) -> Looks:
    def part(name: str) -> ElementTree.Element:
        with archive.open(name) as stream:
            return ElementTree.fromstring(stream.read(_LARGEST_PART))

    link = next(v for k, v in part("xl/workbook.xml").findall(".//{*}sheet")[sheet].items() if k.endswith("}id"))
    target = next(one.get("Target", "") for one in part("xl/_rels/workbook.xml.rels") if one.get("Id") == link)
    styles = part("xl/styles.xml")
    codes = _BUILT_IN | {one.get("numFmtId", ""): one.get("formatCode", "") for one in styles.findall("{*}numFmts/*")}
    looks = [_look(codes.get(style.get("numFmtId", ""), "")) for style in styles.findall("{*}cellXfs/*")]
    with archive.open(target[1:] if target.startswith("/") else f"xl/{target}") as stream:
        head = stream.read(_SAMPLE_BYTES)
    cells, columns = ([dict(_ATTRIBUTE.findall(text)) for text in tag.findall(head)] for tag in (_CELL, _COLUMN))
    numbers = (
        (column_number(cell[b"r"].rstrip(b"0123456789")) - 1, looks[int(cell.get(b"s", 0))])
        for cell in cells
        if b"r" in cell and cell.get(b"t", b"n") == b"n"
    )
    hidden = [one for one in columns if one.get(b"hidden") in (b"1", b"true")][:100]
    return _usual(numbers, (at for one in hidden for at in range(int(one[b"min"]) - 1, min(int(one[b"max"]), 2000))))


def _ods_numbers(content: bytes, sheet: int) -> Iterator[tuple[int, Look | None]]:
    kinds = {b"percentage": Look.FRACTION, b"currency": Look.MONEY, b"float": None}
    column, seen = 0, -1
    for match in ODS_PART.finditer(content):
        seen += match[1] == b" "
        if match[1] != b"-cell":
            column = 0
            continue
        count, kind = ods_repeat_count(match[2]), re.search(rb'office:value-type="(\w+)"', match[2])
        if seen == sheet and kind and kind[1] in kinds:
            yield from ((at, kinds[kind[1]]) for at in range(column, column + min(count, 50)))
        column += count


def zipped_looks(data: bytes, sheet: int) -> Looks:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" not in archive.namelist():
        return _xlsx_looks(archive, sheet)
    with archive.open("content.xml") as stream:
        return _usual(_ods_numbers(stream.read(_LARGEST_PART if sheet else _SAMPLE_BYTES), sheet))


def xls_looks(book: xlrd.Book, name: str) -> Looks:
    sheet = book.sheet_by_name(name)
    looks = [_look(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    numbers = (
        (column, looks[cell.xf_index])
        for row in range(min(sheet.nrows, 300))
        for column, cell in enumerate(sheet.row(row))
        if cell.ctype == xlrd.XL_CELL_NUMBER
    )
    return _usual(numbers, (column for column, about in sheet.colinfo_map.items() if about.hidden))
