"""Cells, and numbers as people write them. One decimal mark holds for a whole column."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import chain
from typing import Any

import numpy as np

from evt_core.types import Floats

Cell = str | float
"""A workbook's numbers stay numbers; everything else is text."""

Row = tuple[Cell, ...]

_LARGEST = 1e100
"""A number of this size or more counts as missing, and one below its inverse as zero."""
_LONGEST_DECORATED = 60
"""The most characters in a number with its currency, brackets and spaces."""
_BLOCK = 512
_SMALL_BLOCK = 32
"""Cells are parsed a block at a time. A block with an odd cell is tried in small blocks, and those cell by cell."""

_GROUP_MARKS = {".": ",", ",": "."}
"""The mark that groups thousands, for each decimal mark."""
_MISSING = re.compile(
    r"|[-–—.?*:x]+|#.*|null|none|nan|nil|n\.?[/ ]?[ad]\.?( n/a)?|<na>|k\.? ?a\.?|н/д|missing|holiday|closed",
    re.IGNORECASE,
)
_CURRENCY = (
    r"(?:[A-Z]{0,3}[$€£¥₹₺₽₩₪₫฿]|USD|EUR|GBP|GBX|JPY|CHF|CNY|RMB|TRY|TL|RUB|INR|BRL|CAD|AUD|HKD|SEK|NOK|DKK|PLN"
    r"|zł|kr\.?|Rs\.?|Fr\.?|руб\.?|円|元)"
)
CURRENCY = re.compile(_CURRENCY)
_DECORATION = re.compile(rf"{_CURRENCY}|[%'’ ]|bps?$|^=?\"|\"$")
_SPACED_DIGITS = re.compile(r"\d +(?!\d{3}(?!\d))\d|[.,]\d+ +\d|\d{4} +\d")
"""Digits with spaces between them that do not group thousands."""
_MINUS = str.maketrans(dict.fromkeys("−–—‒‐▲△", "-"))
_BARE = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""A number whose one mark could be either the decimal mark or that of thousands."""
_WELL_FORMED = {
    decimal: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for decimal, group in _GROUP_MARKS.items()
}
_ORDINARY = {
    decimal: re.compile(rf"(?:-?[$€£]?(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+)(?:[{decimal}]\d+)?%?\n)++", re.ASCII)
    for decimal, group in _GROUP_MARKS.items()
}
"""Lines of numbers that need only `_ORDINARY_MARKS` taken out."""
_PLAIN = {decimal: re.compile(rf"[-0-9{decimal}\n]++") for decimal in ".,"}
_ORDINARY_MARKS = {decimal: str.maketrans(decimal, ".", f"{group}$€£%") for decimal, group in _GROUP_MARKS.items()}


def as_cell(value: object) -> Cell:
    """Convert a value from a workbook, a frame or JSON to a cell."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) < _LARGEST else ""
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value).strip()


def cell_at(row: Row, column: int) -> Cell:
    """Return a row's cell, or an empty one if the row ends before that column."""
    return row[column] if column < len(row) else ""


def cell_text(cell: Cell) -> str:
    """Write a cell as text on one line."""
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def sampling_step(length: int, count: int) -> int:
    """Return the step that picks about `count` of `length` items. It is odd, to see past alternate blank rows."""
    step = length // count
    return step if step % 2 else step + 1


def spread(items: list, count: int) -> list:
    """Pick about `count` items from all over the list."""
    return items[:: sampling_step(len(items), count)]


def is_missing(cell: Cell) -> bool:
    """Say whether a cell is empty or stands for no value, as 'n/a' and '-' do."""
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def bare(text: str) -> str:
    """Strip a number of currency, percent sign and brackets, to its sign, digits and marks. Empty if it is none."""
    if _BARE.fullmatch(text):
        return text
    if len(text) > _LONGEST_DECORATED:
        return ""
    text = unicodedata.normalize("NFKC", text).translate(_MINUS)
    if _SPACED_DIGITS.search(text):
        return ""
    text = _DECORATION.sub("", text)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].removeprefix("-")
    elif text.endswith("-"):
        text = "-" + text[:-1]
    return text if _BARE.fullmatch(text) else ""


def is_number(cell: Cell) -> bool:
    """Say whether a cell is a well-formed number under either decimal mark."""
    if not isinstance(cell, str):
        return True
    text = bare(cell)
    return text != "" and any(pattern.fullmatch(text) for pattern in _WELL_FORMED.values())


def decimal_votes(cells: Iterable[Cell]) -> Counter[str]:
    """Count the cells that can only have '.' or ',' as their decimal mark. 1.234 could have either, and votes '.?'."""
    votes: Counter[str] = Counter()
    for text in (bare(cell) for cell in cells if isinstance(cell, str)):
        if _EITHER.fullmatch(text):
            mark = text[-4]
            votes[f"{mark}?"] += 1
        elif "." in text or "," in text:
            votes.update(decimal for decimal, pattern in _WELL_FORMED.items() if pattern.fullmatch(text))
    return votes


def likelier_decimal(cells: Iterable[Cell]) -> str:
    """Return the decimal mark that more cells need, or '.' on a tie.

    This is good enough to tell what a column is, but not to read its values.
    """
    votes = decimal_votes(cells)
    return "," if votes[","] > votes["."] else "."


def _parse_plain_column(cells: Sequence[Any], decimal: str) -> Floats | None:
    """Parse at once a column of only digits and a decimal mark, or of numbers, as most are. None for any other."""
    try:
        if isinstance(cells[0], float):
            return np.array(cells) if set(map(type, cells)) == {float} else None
        text = "\n".join(cells)
        if "" in cells or text.count("\n") != len(cells) - 1 or not _PLAIN[decimal].fullmatch(text):
            return None
        return np.fromiter(map(float, text.replace(",", ".").split("\n")), float, len(cells))
    except (TypeError, ValueError, IndexError):
        return None


def parse_numbers(cells: Sequence[Cell], decimal: str) -> Floats:
    """Parse a column, with NaN for each cell that is not a well-formed number under this decimal mark."""
    group = _GROUP_MARKS[decimal]
    well_formed = _WELL_FORMED[decimal].fullmatch

    def parse(cell: Cell) -> float:
        if not isinstance(cell, str):
            return cell
        text = bare(cell)
        if not text:
            return np.nan
        if (group in text or text.count(decimal) > 1) and not well_formed(text):
            return np.nan
        return float(text.replace(group, "").replace(",", "."))

    def parse_block(block: Sequence[Any]) -> list[float]:
        """Clean and check a block of ordinary numbers as one text, which is five times faster."""
        text = "\n".join(block) + "\n" if set(map(type, block)) == {str} else ""
        if text.count("\n") == len(block) and _ORDINARY[decimal].fullmatch(text):
            return list(map(float, text.translate(_ORDINARY_MARKS[decimal]).split()))
        if len(block) <= _SMALL_BLOCK:
            return [parse(cell) for cell in block]
        return list(parse_in_blocks(block, _SMALL_BLOCK))

    def parse_in_blocks(stretch: Sequence[Cell], size: int) -> Iterable[float]:
        return chain.from_iterable(parse_block(stretch[start : start + size]) for start in range(0, len(stretch), size))

    values = _parse_plain_column(cells, decimal)
    if values is None:
        values = np.fromiter(parse_in_blocks(cells, _BLOCK), float, len(cells))
    sizes = np.abs(values)
    values = np.where(sizes < _LARGEST, values, np.nan)
    return np.where(sizes < 1 / _LARGEST, np.copysign(0.0, values), values)
