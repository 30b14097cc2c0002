"""Numbers as people write them. One decimal mark holds for a whole column."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from evt_core.common import Floats

Cell = str | float
"""A workbook's numbers stay numbers; everything else is text."""

_MISSING = re.compile(
    r"|[-–—.?*:x]+|#.*|null|none|nan|nil|n\.?[/ ]?[ad]\.?( n/a)?|<na>|k\.? ?a\.?|н/д|missing|holiday|closed",
    re.IGNORECASE,
)
_CURRENCY = (
    r"(?:[A-Z]{0,3}[$€£¥₹₺₽₩₪₫฿]|USD|EUR|GBP|GBX|JPY|CHF|CNY|RMB|TRY|TL|RUB|INR|BRL|CAD|AUD|HKD|SEK|NOK|DKK|PLN"
    r"|zł|kr\.?|Rs\.?|Fr\.?|руб\.?|円|元)"
)
CURRENCY = re.compile(_CURRENCY)
_DECORATION = re.compile(rf"{_CURRENCY}|[%'’ ]|^=?\"|\"$")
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
_ORDINARY_MARKS = {decimal: str.maketrans(decimal, ".", f"{group}$€£%") for decimal, group in (".,", ",.")}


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

    def parse_block(block: Sequence[Cell]) -> list[float]:
        """A block of ordinary numbers is cleaned and checked as one text, which is five times faster."""
        text = "\n".join(cell if isinstance(cell, str) else "" for cell in block) + "\n"
        if text.count("\n") == len(block) and _ORDINARY[decimal].fullmatch(text):
            return list(map(float, text.translate(_ORDINARY_MARKS[decimal]).split()))
        return [parse(cell) for cell in block]

    values = np.array(
        [value for at in range(0, len(cells), 64) for value in parse_block(cells[at : at + 64])], dtype=float
    )
    return np.where(np.isfinite(values), values, np.nan)
