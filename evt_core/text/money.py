"""Amounts of money as people type them, and their currencies."""

import re
from typing import NamedTuple

from evt_core import limits
from evt_core.errors import InputError

NO_CURRENCY = "none"
USUAL_POSITION = 1_000_000
SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹", "KRW": "₩", "TRY": "₺"}
CURRENCIES = (
    "USD", "EUR", "GBP", "JPY", "CHF", "AUD", "BRL", "CAD", "CNY", "CZK", "DKK", "HKD", "INR", "KRW", "MXN", "NOK",
    "NZD", "PLN", "SEK", "SGD", "TRY", "ZAR",
)  # fmt: skip
_LONGEST_AMOUNT = 60
"""The most characters that an amount may have."""
_SHARED_SIGNS = {"$": ("AUD", "CAD", "HKD", "MXN", "NZD", "SGD"), "¥": ("CNY",)}
"""The currencies that use a sign besides the one that has it in `SIGNS`."""
_MARKS = {sign: code for code, sign in SIGNS.items()} | {
    "US$": "USD",
    "A$": "AUD",
    "C$": "CAD",
    "HK$": "HKD",
    "NZ$": "NZD",
    "R$": "BRL",
    "S$": "SGD",
}
_SCALES = {
    **dict.fromkeys(("k", "thousand"), 1e3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "mln", "million"), 1e6),
    **dict.fromkeys(("b", "bn", "bln", "billion"), 1e9),
    **dict.fromkeys(("tn", "trillion"), 1e12),
}
_CURRENCY = "|".join([*CURRENCIES, *map(re.escape, _MARKS)])
_AMOUNT = re.compile(
    rf"(?P<before>{_CURRENCY})? ?(?P<digits>\+?[\d.][\d.,' ]*?(e[+-]?\d+)?) ?"
    rf"(?P<scale>{'|'.join(_SCALES)})? ?(?P<after>{_CURRENCY})?",
    re.IGNORECASE | re.ASCII,
)
_GROUPED = re.compile(
    r"(?P<whole>[1-9]\d{0,2}(?P<mark>[,.' ])(\d\d(?P=mark))*\d{3}((?P=mark)\d{3})*)((?!(?P=mark))[.,](?P<part>\d*))?"
)
"""Digits in groups, as in 2,500,000.50, 2.500.000,50 or 25,00,000. The decimal mark is not the groups' own."""
_NEGATIVE = re.compile(rf"^({_CURRENCY})? ?(?:[-−–] ?(.*)|\( ?(.*?) ?\)|(.*?) ?-)$", re.IGNORECASE)
"""A currency, if any, and then the rest after a minus, in brackets or before a minus. The groups omit the sign."""


class Amount(NamedTuple):
    """An amount of money as it was typed. `mark` is the currency's code or sign, if there was one."""

    size: float
    mark: str = ""

    def currency(self, chosen: str) -> str:
        """The amount's currency. A typed one wins over the chosen one, unless it is a sign that that uses too."""
        if not self.mark or chosen in _SHARED_SIGNS.get(self.mark, ()):
            return chosen
        return _MARKS.get(self.mark, self.mark)


def _number(digits: str) -> float:
    """Read digits that may be grouped.

    A lone point is a decimal point. A lone comma is one too, unless three digits follow it.
    """
    grouped = _GROUPED.fullmatch(digits)
    has_lone_point = re.fullmatch(r"\d+\.\d+", digits)
    if grouped and not has_lone_point:
        whole = re.sub(r"\D", "", grouped["whole"])
        decimals = grouped["part"] or ""
        return float(f"{whole}.{decimals}")
    return float(re.sub(r"^(\d+),(\d\d?)$", r"\1.\2", digits))


def _tidy(text: str) -> str:
    """Straighten apostrophes, drop underscores and make each run of spaces one."""
    text = text[:_LONGEST_AMOUNT].replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").replace("_", "")
    return " ".join(text.split())


def _unsigned(text: str) -> Amount:
    """Read an amount that has no minus. Raises `ValueError` if the text is not one."""
    if len(text) > _LONGEST_AMOUNT:
        raise ValueError
    match = _AMOUNT.fullmatch(_tidy(text))
    if not match or (match["before"] and match["after"]):
        raise ValueError
    scale = _SCALES.get((match["scale"] or "").lower(), 1)
    size = _number(match["digits"]) * scale
    mark = match["before"] or match["after"] or ""
    # Fifteen digits drop the rounding error of the product.
    return Amount(float(f"{size:.15g}"), mark.upper())


def read_signed(text: str, what: str = "The amount") -> Amount:
    """Read an amount that may be negative, as in -2.5m, €-2.5m, 2.5m- or (2.5m). `what` opens a refusal."""
    unsigned_text, minus_signs = _NEGATIVE.subn(r"\1\2\3\4", text.strip())
    try:
        size, mark = _unsigned(unsigned_text)
    except ValueError:
        raise InputError(f"{what}, {text[:40]!r}, is not an amount. Write it as 2,500,000 or -2.5m.") from None
    if minus_signs:
        size = -size
    return Amount(limits.AMOUNT.check(size) + 0.0, mark)  # adding 0.0 turns -0.0 into 0.0


def read_limit(text: str) -> float:
    """Read a limit on VaR, which is an amount above zero."""
    size = read_signed(text, "The limit").size
    if size <= 0:
        raise InputError("The limit is the most that VaR may be, and must be above zero.")
    return size


def read_amount(text: str) -> Amount:
    """Read the size of a position, such as 2500000, 2,500,000, 2.5m or €2.5 million."""
    if re.match(rf"({_CURRENCY})? ?[-−(]", _tidy(text), re.IGNORECASE):
        raise InputError("Give the position's size without a sign. For a short position choose Short, the upper tail.")
    try:
        size, mark = _unsigned(text)
    except ValueError:
        raise InputError(
            f"The position {text[:40]!r} is not an amount. Write it as 2,500,000, 2.5m or €2.5m."
        ) from None
    return Amount(limits.POSITION.check(f"{size:.15g}"), mark)


def read_currency(text: str) -> str:
    """Read a three-letter currency code, in either case, or `NO_CURRENCY`."""
    if text == NO_CURRENCY:
        return text
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise InputError(f"The currency must be a three-letter code such as EUR, or {NO_CURRENCY}, not {text[:40]!r}.")
    return text.upper()
