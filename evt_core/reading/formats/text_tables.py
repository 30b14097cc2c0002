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

# Guesses are made from samples. These limits bound the work on a large file.
_SAMPLE_LINES = 60
_SAMPLE_CELLS = 40
_SAMPLE_LINE_LENGTH = 2000
_TOP_LINES = 40
_WIDTH_SAMPLE = 200
_SPAN_SAMPLE = 500
_LONGEST_LINE_CHECKED = 120_000
_UTF16_SAMPLE_BYTES = 2000
_CODE_PAGE_SAMPLE_BYTES = 2_000_000
_CODE_PAGE_TOP_LINES = 10
_CODE_PAGE_LINE_BYTES = 20_000

_UTF16_NULLS = 0.6
"""UTF-16 with no byte order mark has nulls in more than this share of its high bytes."""
_MOST_NULLS = 0.55
"""Data with this share of nulls among all its bytes is not UTF-16."""
_LINES_WITH_SEPARATOR = 0.3
"""A separator is tried if more of the lines than this have it."""
_LEAST_SENSE_UNCUT = 0.5
"""Lines that score less as single cells are cut at the best separator, however poor."""
_AS_GOOD_UNCUT = 0.95
"""A comma or a space may be part of the numbers if the uncut lines have this share of its score."""
_FEWEST_COUNTED = 11
"""It takes so many consecutive numbers to show that a column counts the rows."""
_SPACED = ("aligned", "space")


@dataclass(frozen=True, eq=False)
class TextTable:
    """Text cut into cells. `open_ended` says that the last line has no line break, and so may have been cut short."""

    rows: list[Row]
    separator: str
    open_ended: bool


def _code_page_score(sample: bytes, encoding: str) -> tuple[int, int]:
    """Score an encoding by how many cells mean something in it, then by how few oddities its text has."""
    try:
        text = sample.decode(encoding)
    except UnicodeDecodeError:
        return -1, 0
    cells = {cell.strip(' "') for cell in re.split(r"[;\t|\r\n]|(?<!\d),|,(?!\d{2}\D)", text) if not cell.isascii()}
    meaningful = sum(
        role_of(cell) is not Role.UNKNOWN or names_a_yield(cell) or is_written_date(cell) or is_number(cell)
        for cell in cells
        if not _BROKEN_WORD.search(cell)
    )
    return meaningful, -len(_ODDITIES.findall(" ".join(cells)))


def _guess_code_page(data: bytes) -> str:
    lines = [line for line in data[:_CODE_PAGE_SAMPLE_BYTES].splitlines() if not line.isascii()]
    picked = lines[:_CODE_PAGE_TOP_LINES] + spread(lines, _SAMPLE_LINES)
    sample = b"\n".join(line for line in picked if len(line) < _CODE_PAGE_LINE_BYTES)
    return max(CODE_PAGES, key=lambda encoding: _code_page_score(sample, encoding))


def _guess_encoding(data: bytes) -> str:
    """Go by a byte order mark, then by the nulls of UTF-16; then take UTF-8 if it is valid, or else a code page."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_UTF16_SAMPLE_BYTES]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > _UTF16_NULLS * len(high_bytes) and head.count(0) < _MOST_NULLS * len(head):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return _guess_code_page(data)
    return "utf-8"


def _decode(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"):
            raise LookupError
        return data.decode(encoding, errors="replace").lstrip("\ufeff").rstrip("\x00\x1a")
    except (LookupError, ValueError):
        raise InputError(f"{encoding[:40]!r} is not a text encoding. Try one of {', '.join(ENCODINGS)}.") from None


def _split(lines: list[str], separator: str) -> Iterable[list[str]]:
    """Cut each line into cells."""
    if separator == "aligned":
        return (re.split(r"\s{2,}|\t", line.strip()) for line in lines)
    if separator == "none":
        return ([line.strip().strip('"')] for line in lines)
    if separator == "space":
        lines = [line.strip().replace("\t", " ") for line in lines]
    return csv.reader(lines, delimiter=SEPARATORS[separator], skipinitialspace=True)


def _rows(lines: list[str], separator: str) -> list[Row]:
    """Cut each line into a row of trimmed cells."""
    try:
        return [tuple(map(str.strip, cells)) for cells in _split(lines, separator)]
    except csv.Error:
        raise InputError("A quotation mark is opened and never closed, so the rows cannot be told apart.") from None


def _is_bare(text: str, mark: str) -> bool:
    """Say whether cells need neither unquoting nor trimming, so that lines can simply be cut at each mark."""
    padded = " " in text and any(pair in text for pair in (f" {mark}", f"{mark} ", "\n ", " \n"))
    odd = any(sign in text for sign in '"\t\x0b\x0c\x1c\x1d\x1e\x1f' if sign != mark)
    return text.isascii() and not (padded or odd or text[0] == " " or text[-1] == " ")


def _cell_spans(line: str, separator: str) -> list[tuple[int, int]]:
    """List where each cell of a line starts and stops."""
    pattern = r"\S+" if separator == "space" else r"\S+(?: \S+)*"
    return [match.span() for match in re.finditer(pattern, line)]


def _column_spans(lines: list[str], rows: list[Row], separator: str, width: int) -> list[tuple[int, int]]:
    """List where each column starts and stops, by the rows that have every cell. Empty if the widths are not fixed."""
    full = [index for index, row in enumerate(rows) if len(row) == width and is_number(row[-1])]
    sample = [_cell_spans(lines[index], separator) for index in spread(full, _SPAN_SAMPLE)]
    sample = [spans for spans in sample if len(spans) == width]
    columns = []
    for spans in zip(*sample, strict=True):
        starts, stops = zip(*spans, strict=True)
        columns.append((min(starts), max(stops)))
    overlap = any(stop > next_start for (_, stop), (next_start, _) in pairwise(columns))
    return [] if overlap else columns


def _with_blanks(row: Row, spans: list[tuple[int, int]], columns: list[tuple[int, int]]) -> Row:
    """Put each cell of a short row under its column. If one stands under none, leave the row as it is."""
    cells: list[Cell] = [""] * len(columns)
    column = 0
    for (start, stop), cell in zip(spans, row, strict=False):
        while column < len(columns) and start >= columns[column][1]:
            column += 1
        if column == len(columns) or stop <= columns[column][0]:
            return row
        cells[column] = cell
        column += 1
    return tuple(cells)


def _under_their_columns(lines: list[str], rows: list[Row], separator: str) -> list[Row]:
    """Restore blank cells in columns of fixed width, which leave no trace but the position of those after them."""
    past_the_top = rows[len(rows) // 10 :]
    width = max(map(len, spread(past_the_top, _WIDTH_SAMPLE)), default=0)
    short = [index for index, row in enumerate(rows) if 1 < len(row) < width]
    if not short or len(lines) != len(rows):
        return rows
    if columns := _column_spans(lines, rows, separator, width):
        for index in short:
            rows[index] = _with_blanks(rows[index], _cell_spans(lines[index], separator), columns)
    return rows


def _row_sense(row: Row) -> float:
    """Score a row by the share of its cells that are dates or numbers, plus 1 for a date with a number beside it."""
    cells = [cell for cell in row[:_SAMPLE_CELLS] if not is_missing(cell)]
    dates = sum(map(is_written_date, cells))
    numbers = sum(map(is_number, cells))
    share = (dates + numbers) / max(len(cells), 1)
    has_numeric_date = numbers > 1 and any(re.fullmatch(r"\d{8,13}", str(cell)) for cell in cells[:3])
    return share + 1 if has_numeric_date or (dates and numbers) else share


def _table_sense(rows: list[Row], separator: str) -> float:
    """Score rows by their mean `_row_sense`.

    Runs of spaces may part the cells of some rows and not of others, which would shift their columns. So with those
    separators, rows of uneven length score less.
    """
    sense = sum(map(_row_sense, rows)) / len(rows)
    if separator not in _SPACED:
        return sense
    evenness = max(Counter(map(len, rows)).values()) / len(rows)
    return sense * (0.5 + evenness / 2) ** 2


def _has_two_columns(lines: list[str]) -> bool:
    """Say whether lines like 1,5 are two numbers: by the heading above them, or because the first counts the rows."""
    top = [_rows([line[:_SAMPLE_LINE_LENGTH]], "comma")[0] for line in lines[:_TOP_LINES]]
    start = next((index for index, row in enumerate(top) if row and all(map(is_number, row))), 0)
    firsts = [int(row[0]) for row in top[start:] if row and re.fullmatch("[0-9]{1,9}", str(row[0]))]
    if len(firsts) >= _FEWEST_COUNTED and all(later == first + 1 for first, later in pairwise(firsts)):
        return True
    headings = top[start - 1] if start > 0 else ()
    return len(headings) > 1 and not is_number(headings[0])


def _guess_separator(lines: list[str]) -> str:
    """Name the separator that makes the most sense of the lines."""
    lines = [line for line in lines if line]
    sample = [line[:_SAMPLE_LINE_LENGTH] for line in spread(lines, _SAMPLE_LINES)]
    scores = {
        name: _table_sense([_rows([line], name)[0] for line in sample], name)
        for name, mark in SEPARATORS.items()
        if sum(mark in line for line in sample) > _LINES_WITH_SEPARATOR * len(sample)
    }
    # Spaces also occur inside dates and numbers, so any other separator that works at all is likelier.
    unspaced = {name: score for name, score in scores.items() if name not in (*_SPACED, "none")}
    if max(unspaced.values(), default=0) > 1:
        scores = unspaced
    best = max(scores, key=lambda name: round(scores[name], 6))
    if best == "none" and scores[best] < _LEAST_SENSE_UNCUT:
        best = max(scores, key=lambda name: (name != "none", scores[name]))
    # 1,5 is either one number or two, and 1 234 likewise.
    if best in ("comma", "space") and scores.get("none", 0) >= _AS_GOOD_UNCUT * scores[best]:
        return "comma" if best == "comma" and _has_two_columns(lines) else "none"
    return best


def _unwrapped(lines: list[str]) -> list[str]:
    """Unquote lines that are each one quoted cell, as a spreadsheet saves them if it used the wrong separator."""
    wrapped = re.compile(r'"((?:[^"]|"")*)"')
    sample = [wrapped.fullmatch(line[:_SAMPLE_LINE_LENGTH]) for line in spread(lines[1:], _SAMPLE_LINES) if line]
    if not all(match and not is_number(match[1]) for match in sample):
        return lines
    return [match[1].replace('""', '"') if (match := wrapped.fullmatch(line)) else line for line in lines]


def _line_breaks(returns: re.Match[str]) -> str:
    """Count a run of carriage returns as one line break if a line feed ends it, and otherwise as one each."""
    return "\n" if returns[0].endswith("\n") else "\n" * len(returns[0])


def decode(data: bytes, encoding: str = "") -> tuple[str, str]:
    """Return the text, with plain line breaks, and its encoding. An empty `encoding` is guessed."""
    encoding = encoding or _guess_encoding(data)
    text = _decode(data, encoding)
    refuse_other_text(text)
    if "\r" not in text:
        return text, encoding
    if "\r\r" in text:
        return re.sub(r"\r++\n?", _line_breaks, text), encoding
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding


def read_text(text: str, separator: str = "") -> TextTable:
    """Cut text into rows of cells. An empty `separator` is guessed."""
    check_shape(text.count("\n"), 1)
    lines = _unwrapped(text.split("\n"))
    separator = separator or _guess_separator(lines)
    mark = SEPARATORS[separator]
    delimited = separator not in (*_SPACED, "none")
    if delimited:
        longest_line = max(lines, key=len)[:_LONGEST_LINE_CHECKED]
        check_shape(1, len(_rows([longest_line], separator)[0]))
        check_shape(len(lines), text.count(mark) // len(lines))
    open_ended = lines[-1].strip() != ""
    if not open_ended:
        lines = lines[:-1]
    elif lines[-1].count('"') % 2:
        raise InputError(
            f"The file is truncated: its last line ({len(lines):,}) stops inside a quoted value. Download it again."
        )
    rows: list[Row]
    if delimited and _is_bare(text, mark):
        rows = [tuple(line.split(mark)) if line else () for line in lines]
    else:
        rows = _rows(lines, separator)
    if separator in _SPACED:
        rows = _under_their_columns(lines, rows, separator)
    return TextTable(rows, separator, open_ended)
