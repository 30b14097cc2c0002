"""From bytes to rows of cells: the encoding and the separator are whichever give the most sensible table."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from evt_core.errors import InputError
from evt_core.reading.cells.date_cells import is_written_date
from evt_core.reading.cells.headings import Role, names_a_yield, role_of
from evt_core.reading.cells.number_cells import Cell, Row, is_missing, is_number, spread
from evt_core.reading.formats.containers import refuse_other_text
from evt_core.reading.options import SEPARATORS
from evt_core.reading.tables.size_checks import check_shape

CODE_PAGES = (
    "cp1252",
    "cp1254",
    "cp1251",
    "gb18030",
    "cp932",
    "big5",
    "euc_jp",
    "cp949",
    "cp1250",
    "koi8_r",
    "cp866",
    "mac_roman",
    "cp850",
)
ENCODINGS = ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32", *CODE_PAGES)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What text read in the wrong code page is full of: runs of accents, mixed scripts and rare signs.
_ODDITIES = re.compile(
    r"[À-ÿ]{3}|[a-zA-Z][а-я]|[а-я][a-zA-ZА-Я]|[a-z][\u3000-\uffff]|[\uff61-\uff9f\ue000-\uf8ff]"
    r"|[ðþýÐÞÝ¡¢¤¦-¨ª-\xad¯±-¿ƒ„…†‡ˆ‰‹›Ђ-Џђ-џ]"
)
_BROKEN_WORD = re.compile(r"[a-zA-Z][^\x00-\x7f\w\s’´–—][a-zA-Z]")
"""A sign in the place of a letter, which can leave a known word on either side of it."""
_SAMPLE_LINES = 60
_SAMPLE_CELLS = 40


@dataclass(frozen=True, eq=False)
class TextTable:
    """`open_ended` says that the last line has no line break, and so may have been cut short."""

    rows: list[Row]
    separator: str
    open_ended: bool


def _code_page_score(sample: bytes, encoding: str) -> tuple[int, int]:
    """How many cells mean something in this encoding, and how much its other words look like words."""
    try:
        text = sample.decode(encoding)
    except UnicodeDecodeError:
        return -1, 0
    cells = {cell.strip(' "') for cell in re.split(r"[;\t|\r\n]|(?<!\d),|,(?!\d{2}\D)", text) if not cell.isascii()}
    meant = sum(
        role_of(cell) is not Role.UNKNOWN or names_a_yield(cell) or is_written_date(cell) or is_number(cell)
        for cell in cells
        if not _BROKEN_WORD.search(cell)
    )
    return meant, -len(_ODDITIES.findall(" ".join(cells)))


def _guess_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for encoding, nulls in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if nulls.count(0) > 0.6 * len(nulls) and head.count(0) < 0.55 * len(head):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        lines = [line for line in data[:2_000_000].splitlines() if not line.isascii()]
        sample = b"\n".join(line for line in lines[:10] + spread(lines, _SAMPLE_LINES) if len(line) < 20_000)
        return max(CODE_PAGES, key=lambda encoding: _code_page_score(sample, encoding))
    return "utf-8"


def _decode(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"):
            raise LookupError
        return data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x00\x1a")
    except (LookupError, ValueError):
        raise InputError(f"{encoding[:40]!r} is not a text encoding. Try one of {', '.join(ENCODINGS)}.") from None


def _split(lines: list[str], separator: str) -> Iterable[list[str]]:
    if separator == "aligned":
        return (re.split(r"\s{2,}|\t", line.strip()) for line in lines)
    if separator == "none":
        return ([line.strip().strip('"')] for line in lines)
    if separator == "space":
        lines = [line.strip().replace("\t", " ") for line in lines]
    return csv.reader(lines, delimiter=SEPARATORS[separator], skipinitialspace=True)


def _rows(lines: list[str], separator: str) -> list[Row]:
    try:
        return [tuple(map(str.strip, cells)) for cells in _split(lines, separator)]
    except csv.Error:
        raise InputError("A quotation mark is opened and never closed, so the rows cannot be told apart.") from None


def _is_bare(text: str, mark: str) -> bool:
    """Whether cells need neither unquoting nor trimming, so that lines can simply be cut at each mark."""
    padded = " " in text and any(pair in text for pair in (f" {mark}", f"{mark} ", "\n ", " \n"))
    odd = any(sign in text for sign in '"\t\x0b\x0c\x1c\x1d\x1e\x1f' if sign != mark)
    return text.isascii() and not (padded or odd or text[0] == " " or text[-1] == " ")


def _places(line: str, separator: str) -> list[tuple[int, int]]:
    pattern = r"\S+" if separator == "space" else r"\S+(?: \S+)*"
    return [match.span() for match in re.finditer(pattern, line)]


def _under_their_columns(lines: list[str], rows: list[Row], separator: str) -> list[Row]:
    """In columns of fixed width, a blank cell leaves no trace but the position of those after it."""
    width = max(map(len, spread(rows[len(rows) // 10 :], 200)), default=0)
    short = [i for i, row in enumerate(rows) if 1 < len(row) < width]
    if not short or len(lines) != len(rows):
        return rows
    whole = [i for i, row in enumerate(rows) if len(row) == width and is_number(row[-1])]
    places = [found for i in spread(whole, 500) if len(found := _places(lines[i], separator)) == width]
    spans = [(min(one[i][0] for one in places), max(one[i][1] for one in places)) for i in range(width * bool(places))]
    if not spans or any(left[1] > right[0] for left, right in pairwise(spans)):
        return rows
    for i in short:
        cells, column = list[Cell]([""] * width), 0
        for (start, stop), cell in zip(_places(lines[i], separator), rows[i], strict=False):
            column = next((at for at in range(column, width) if start < spans[at][1]), width)
            if column == width or stop <= spans[column][0]:
                break
            cells[column], column = cell, column + 1
        else:
            rows[i] = tuple(cells)
    return rows


def _sense(row: Row) -> float:
    """The share of cells that are dates or numbers, and more for a date with a number beside it."""
    cells = [cell for cell in row[:_SAMPLE_CELLS] if not is_missing(cell)]
    dates = sum(map(is_written_date, cells))
    numbers = sum(map(is_number, cells))
    packed = numbers > 1 and any(re.fullmatch(r"\d{8,13}", str(cell)) for cell in cells[:3])
    return (dates + numbers) / max(len(cells), 1) + (packed or (dates > 0 and numbers > 0))


def _table_sense(rows: list[Row], separator: str) -> float:
    """Runs of spaces may part the cells of some rows and not of others, which would shift their columns."""
    even = Counter(map(len, rows)).most_common(1)[0][1] / len(rows) if separator in ("aligned", "space") else 1.0
    return sum(map(_sense, rows)) / len(rows) * (0.5 + even / 2) ** 2


def _has_two_columns(lines: list[str]) -> bool:
    """By the heading just above the numbers, or because what comes before each comma counts the rows."""
    top = [_rows([line[:2000]], "comma")[0] for line in lines[:40]]
    start = next((at for at, row in enumerate(top) if row and all(map(is_number, row))), 0)
    firsts = [int(row[0]) for row in top[start:] if row and re.fullmatch("[0-9]{1,9}", str(row[0]))]
    counted = len(firsts) > 10 and all(later == first + 1 for first, later in pairwise(firsts))
    return counted or (start > 0 and len(top[start - 1]) > 1 and not any(map(is_number, top[start - 1][:1])))


def _guess_separator(lines: list[str]) -> str:
    lines = [line for line in lines if line]
    sample = [line[:2000] for line in spread(lines, _SAMPLE_LINES)]
    scores = {
        name: _table_sense([_rows([line], name)[0] for line in sample], name)
        for name, mark in SEPARATORS.items()
        if sum(mark in line for line in sample) > 0.3 * len(sample)
    }
    # Spaces also occur inside dates and numbers, so any other separator that works at all is likelier.
    real = {name: score for name, score in scores.items() if name not in ("aligned", "space", "none")}
    if max(real.values(), default=0) > 1:
        scores = real
    best = max(scores, key=lambda name: round(scores[name], 6))
    # 1,5 is either one number or two, and 1 234 likewise.
    if best == "none" and scores[best] < 0.5:
        best = max(scores, key=lambda name: (name != "none", scores[name]))
    if best in ("comma", "space") and scores.get("none", 0) >= 0.95 * scores[best]:
        return best if best == "comma" and _has_two_columns(lines) else "none"
    return best


def _unwrapped(lines: list[str]) -> list[str]:
    """A spreadsheet that opened the file with the wrong separator saves each line as one quoted cell."""
    wrapped = re.compile(r'"((?:[^"]|"")*)"')
    sample = [wrapped.fullmatch(line[:2000]) for line in spread(lines[1:], _SAMPLE_LINES) if line]
    if not all(match and not is_number(match[1]) for match in sample):
        return lines
    return [match[1].replace('""', '"') if (match := wrapped.fullmatch(line)) else line for line in lines]


def decode(data: bytes, encoding: str = "") -> tuple[str, str]:
    """The text, with plain line breaks, and its encoding."""
    encoding = encoding or _guess_encoding(data)
    text = _decode(data, encoding)
    refuse_other_text(text)
    if "\r" in text:
        text = re.sub(r"\r++\n?", _breaks, text) if "\r\r" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding


def _breaks(match: re.Match[str]) -> str:
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def read_text(text: str, separator: str = "") -> TextTable:
    check_shape(text.count("\n"), 1)
    lines = _unwrapped(text.split("\n"))
    separator = separator or _guess_separator(lines)
    mark, spaced = SEPARATORS[separator], separator in ("aligned", "space")
    if not (spaced or separator == "none"):
        check_shape(1, len(_rows([max(lines, key=len)[:120_000]], separator)[0]))
        check_shape(len(lines), text.count(mark) // len(lines))
    open_ended = lines[-1].strip() != ""
    if open_ended and lines[-1].count('"') % 2:
        raise InputError(
            f"The file is truncated: its last line ({len(lines):,}) stops inside a quoted value. Download it again."
        )
    lines = lines if open_ended else lines[:-1]
    if mark and not spaced and _is_bare(text, mark):
        return TextTable([tuple(line.split(mark)) if line else () for line in lines], separator, open_ended)
    rows = _rows(lines, separator)
    return TextTable(_under_their_columns(lines, rows, separator) if spaced else rows, separator, open_ended)
