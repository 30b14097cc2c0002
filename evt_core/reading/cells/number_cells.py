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
_MINUS = str.maketrans(dict.fromkeys("−–—‒‐▲△", "-"))
_BARE = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WELL_FORMED = {
    decimal: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}
_ORDINARY = {
    decimal: re.compile(rf"(?:-?[$€£]?(?:[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d+)(?:[{decimal}]\d+)?%?\n)++", re.ASCII)
    for decimal, group in (".,", ",.")
}
_PLAIN = {decimal: re.compile(rf"[-0-9{decimal}\n]++") for decimal in ".,"}
_ORDINARY_MARKS = {decimal: str.maketrans(decimal, ".", f"{group}$€£%") for decimal, group in (".,", ",.")}


def as_cell(value: object) -> Cell:
    """A value from a workbook, a frame or JSON."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) < _LARGEST else ""
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return value.isoformat() if isinstance(value, date) else "" if value is None else str(value).strip()


def cell_at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def cell_text(cell: Cell) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def spread(items: list, count: int) -> list:
    """About `count` items from all over the list. An odd step sees past alternate blank rows."""
    return items[:: len(items) // count | 1]


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def bare(text: str) -> str:
    """The sign, digits and marks of a number, without currency, percent sign or brackets. Empty if it is none."""
    if _BARE.fullmatch(text):
        return text
    if len(text) > 60:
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
    return not isinstance(cell, str) or (
        (text := bare(cell)) != "" and any(p.fullmatch(text) for p in _WELL_FORMED.values())
    )


def decimal_votes(cells: Iterable[Cell]) -> Counter[str]:
    """How many cells can only have '.' or ',' as their decimal mark. 1.234 could have either, and votes '.?'."""
    votes: Counter[str] = Counter()
    for text in (bare(cell) for cell in cells if isinstance(cell, str)):
        if _EITHER.fullmatch(text):
            votes[f"{text[-4]}?"] += 1
        elif "." in text or "," in text:
            votes.update(decimal for decimal, pattern in _WELL_FORMED.items() if pattern.fullmatch(text))
    return votes


def likelier_decimal(cells: Iterable[Cell]) -> str:
    """The mark that more cells need, or '.' on a tie. Good enough to tell what a column is, not to read its values."""
    votes = decimal_votes(cells)
    return "," if votes[","] > votes["."] else "."


def _all_plain(cells: Sequence[Any], decimal: str) -> Floats | None:
    """Most columns hold nothing but digits and a decimal mark, or are numbers already."""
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
    """NaN for a cell that is not a well-formed number with this decimal mark."""
    group, well_formed = ",."[decimal == ","], _WELL_FORMED[decimal].fullmatch

    def parse(cell: Cell) -> float:
        if not isinstance(cell, str):
            return cell
        text = bare(cell)
        if not text or ((group in text or text.count(decimal) > 1) and not well_formed(text)):
            return np.nan
        return float(text.replace(group, "").replace(",", "."))

    def parse_block(block: Sequence[Any]) -> list[float]:
        """A block of ordinary numbers is cleaned and checked as one text, which is five times faster."""
        text = "\n".join(block) + "\n" if set(map(type, block)) == {str} else ""
        if text.count("\n") == len(block) and _ORDINARY[decimal].fullmatch(text):
            return list(map(float, text.translate(_ORDINARY_MARKS[decimal]).split()))
        if len(block) <= 32:
            return [parse(cell) for cell in block]
        return list(chain.from_iterable(parse_block(block[at : at + 32]) for at in range(0, len(block), 32)))

    values = _all_plain(cells, decimal)
    if values is None:
        blocks = (parse_block(cells[at : at + 512]) for at in range(0, len(cells), 512))
        values = np.fromiter(chain.from_iterable(blocks), float, len(cells))
    sizes = np.abs(values)
    return np.where(sizes < 1 / _LARGEST, np.copysign(0.0, values), np.where(sizes < _LARGEST, values, np.nan))
