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
_SHARED_SIGNS = {"$": ("AUD", "CAD", "HKD", "MXN", "NZD", "SGD"), "¥": ("CNY",)}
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


class Amount(NamedTuple):
    """`mark` is the currency's code or sign, if one was typed."""

    size: float
    mark: str = ""

    def currency(self, chosen: str) -> str:
        """A typed one wins, unless it is a sign that the chosen one uses too."""
        if not self.mark or chosen in _SHARED_SIGNS.get(self.mark, ()):
            return chosen
        return _MARKS.get(self.mark, self.mark)


def _number(digits: str) -> float:
    """A lone point is a decimal point. A lone comma is one too, unless three digits follow it."""
    grouped = _GROUPED.fullmatch(digits)
    if grouped and not re.fullmatch(r"\d+\.\d+", digits):
        return float(re.sub(r"\D", "", grouped["whole"]) + "." + (grouped["part"] or ""))
    return float(re.sub(r"^(\d+),(\d\d?)$", r"\1.\2", digits))


def _tidy(text: str) -> str:
    return " ".join(text[:60].replace("\N{RIGHT SINGLE QUOTATION MARK}", "'").replace("_", "").split())


def _unsigned(text: str) -> Amount:
    if len(text) > 60 or not (found := _AMOUNT.fullmatch(_tidy(text))) or (found["before"] and found["after"]):
        raise ValueError
    size = _number(found["digits"]) * _SCALES.get((found["scale"] or "").lower(), 1)
    return Amount(float(f"{size:.15g}"), (found["before"] or found["after"] or "").upper())


def read_signed(text: str, what: str = "The amount") -> Amount:
    """A short position is written -2.5m, €-2.5m, 2.5m- or (2.5m)."""
    bare, signs = re.subn(
        rf"^({_CURRENCY})? ?(?:[-−–] ?(.*)|\( ?(.*?) ?\)|(.*?) ?-)$", r"\1\2\3\4", text.strip(), flags=re.I
    )
    try:
        size, mark = _unsigned(bare)
    except ValueError:
        raise InputError(f"{what}, {text[:40]!r}, is not an amount. Write it as 2,500,000 or -2.5m.") from None
    return Amount(limits.AMOUNT.check(-size if signs else size) + 0.0, mark)


def read_limit(text: str) -> float:
    if (size := read_signed(text, "The limit").size) <= 0:
        raise InputError("The limit is the most that VaR may be, and must be above zero.")
    return size


def read_amount(text: str) -> Amount:
    """Such as 2500000, 2,500,000, 2.5m or €2.5 million."""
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
    if text != NO_CURRENCY and not re.fullmatch("[A-Za-z]{3}", text):
        raise InputError(f"The currency must be a three-letter code such as EUR, or {NO_CURRENCY}, not {text[:40]!r}.")
    return text if text == NO_CURRENCY else text.upper()
