"""A holdings file: a column of names, and one of amounts in money."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evt_core import limits
from evt_core.errors import InputError
from evt_core.reading.cells.date_cells import is_written_date
from evt_core.reading.cells.headings import TOTAL, plain, words
from evt_core.reading.cells.number_cells import Cell, Row, as_cell, cell_at, cell_text, decimal_votes, parse_numbers
from evt_core.reading.formats.containers import is_workbook, unpack
from evt_core.reading.formats.json_tables import is_json
from evt_core.reading.formats.text_tables import decode, read_text
from evt_core.reading.formats.workbooks import Workbook
from evt_core.text.money import CURRENCIES, Amount, read_signed
from evt_core.text.wording import listed

Leniency = Literal["plain", "undated", "any"]
"""What is taken for holdings: only what plainly is, anything without dates too, or any table."""

_LARGEST_BYTES = 2**20
_MOST_ROWS, _MOST_COLUMNS = 3_000, 60
_SECURITIES = "ticker*, symbol*, holding*, asset*, instrument*, securit*, stock*, isin, ric, wertpapier*"
_SECURITY, _NAME = words(_SECURITIES), words(f"{_SECURITIES}, name*, series, code, titel")
_AMOUNTS = (
    words("market value, marketvalue, mkt val*, mv, exposure*, marktwert, kurswert, valeur de marché"),
    words("amount*, notional*, betrag, montant, importe, importo, bedrag, tutar"),
    words(f"value*, position*, size, balance, money, wert, valeur, valor, {', '.join(CURRENCIES)}"),
)
"""The likeliest first."""
_NO_AMOUNT = words(
    "weight*, pct, percent*, share, shares, quantit*, qty, unit, units, lots, contracts, price*, close, "
    "cost, pnl, p l, "
    "gain*, return*, gewicht*, anteil*, stück*, anzahl, kurs, poids"
)
_CASH = re.compile(rf"(?:(?:{'|'.join(CURRENCIES).lower()}) )?cash\b.*")
_TOTAL = re.compile(rf"(?:(?:grand|net|gross|portfolio|book) )?(?:{TOTAL.pattern})(?: (?:long|short|net|gross))?")
_SIDES = {"long": 1, "l": 1, "buy": 1, "b": 1, "short": -1, "s": -1, "sell": -1}


@dataclass(frozen=True)
class Amounts:
    amounts: dict[str, float]
    notes: tuple[str, ...] = ()
    currency: str = ""


class NoHoldingsError(InputError):
    """The file is no list of holdings at all, as against one with a fault."""

    def __init__(self) -> None:
        super().__init__("A holdings file needs a column of names, as in the price file, and one of amounts in money.")


def _json_rows(text: str) -> list[Row]:
    try:
        found = json.loads(text)
    except (ValueError, RecursionError):
        raise NoHoldingsError from None
    found = found.get("holdings", found) if isinstance(found, dict) else found
    if isinstance(found, dict) and not any(isinstance(amount, dict | list) for amount in found.values()):
        return [("Name", "Amount"), *((name, as_cell(amount)) for name, amount in found.items())]
    if not (isinstance(found, list) and found and all(isinstance(record, dict) for record in found)):
        raise NoHoldingsError
    return [tuple(found[0]), *(tuple(as_cell(record.get(key)) for key in found[0]) for record in found)]


def _sheets(data: bytes) -> Iterable[tuple[list[Row], str]]:
    """The rows of each, with their separator."""
    data = unpack(data)
    if is_workbook(data):
        book = Workbook(data)
        return ((book.rows(name), "") for name in book.sheets[:20] if name not in book.hidden)
    text = decode(data)[0]
    if is_json(text):
        return [(_json_rows(text), "")]
    head = text[:20_000].strip().splitlines()
    marks = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
    separator = next((name for name, mark in marks.items() if sum(mark in line for line in head) > len(head) / 2), "")
    found = read_text(text + "\n", separator)
    return [(found.rows, found.separator)]


def _typed(cell: Cell) -> Amount | None:
    if not isinstance(cell, str):
        return Amount(cell)
    try:
        return read_signed(cell.strip())
    except InputError:
        number = parse_numbers([cell.strip()], ".")[0]
        return None if np.isnan(number) else Amount(float(number))


class _List:
    """One sheet: its headings, the rows under them, and the number in the file of each."""

    def __init__(self, rows: list[Row], separator: str) -> None:
        filled = [(number, row) for number, row in enumerate(rows, 1) if any(cell != "" for cell in row)]
        start = next((at for at, (_, row) in enumerate(filled) if self._is_holding(row)), None)
        if start is None or len(filled) > _MOST_ROWS:
            raise NoHoldingsError
        named = [at for at, (_, row) in enumerate(filled[:30]) if self._is_heading(row)]
        start = named[0] + 1 if named else start
        header = filled[start - 1][1] if start else ()
        self.numbers, self.rows = [number for number, _ in filled[start:]], [row for _, row in filled[start:]]
        self.separator, width = separator, min(max(map(len, self.rows), default=0), _MOST_COLUMNS)
        self.headings = [cell_text(cell_at(header, at)) for at in range(width)]
        self.ragged = bool(named) and any(cell != "" for row in self.rows for cell in row[len(header) :])
        self.dates = [at for at in range(width) if self._share(at, is_written_date) > 0.5]
        self.numeric = [at for at in range(width) if at not in self.dates and self._share(at, _typed) >= 0.5]

    @staticmethod
    def _is_holding(row: Row) -> bool:
        cells = [cell for cell in row[:_MOST_COLUMNS] if cell != ""]
        return len(cells) > 1 and any(map(_typed, cells))

    @staticmethod
    def _is_heading(row: Row) -> bool:
        texts = [plain(cell_text(cell)) for cell in row[:_MOST_COLUMNS] if cell != ""]
        figures = any(pattern.search(text) for text in texts for pattern in (*_AMOUNTS, _NO_AMOUNT))
        return len(texts) > 1 and figures and not any(_typed(cell) for cell in row[:_MOST_COLUMNS] if cell != "")

    def texts(self, column: int) -> list[str]:
        return [cell_text(cell_at(row, column))[:120] for row in self.rows]

    def _share(self, column: int, test: Callable[[Cell], object]) -> float:
        cells = [cell for row in self.rows[:300] if (cell := cell_at(row, column)) != ""]
        return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)

    def name_column(self, known: Callable[[str], bool]) -> int:
        """The one with most names that have prices. Codes may be all digits."""
        headed = {at for at, heading in enumerate(self.headings) if _NAME.search(plain(heading))}
        worded = [at for at in range(len(self.headings)) if at not in (*self.dates, *self.numeric)]
        digits = (at for at in self.numeric[:-1] if self._share(at, lambda cell: cell_text(cell).isdigit()) > 0.9)
        coded = [at for at in digits if at in headed or any(map(known, self.texts(at)[:20]))]
        names = {at: set(filter(None, self.texts(at))) for at in (*worded, *coded)}
        columns = [at for at, own in names.items() if 5 * len(own) >= len(self.rows)]
        if not columns:
            raise NoHoldingsError
        return max(columns, key=lambda at: (sum(map(known, list(names[at])[:300])), at in headed, len(names[at]), -at))

    def amount_column(self, names_at: int) -> int:
        columns = {at: plain(self.headings[at].replace("%", " pct ")) for at in self.numeric if at != names_at}
        possible = [at for at, heading in columns.items() if not _NO_AMOUNT.search(heading)]
        headed = next(filter(None, ([at for at in possible if one.search(columns[at])] for one in _AMOUNTS)), possible)
        if len(headed) == 1:
            return headed[0]
        titles = listed([self.headings[at] or f"column {at + 1}" for at in headed or columns])
        if headed:
            raise InputError(f"Which column holds the amounts in money? Keep only one of {titles}.")
        raise InputError(
            f"The holdings need amounts in money, and the file gives only {titles or 'names'}. Add a "
            f"column headed Amount."
        )

    def amounts(self, column: int) -> list[Amount | None]:
        """One decimal mark holds for the whole column."""
        cells = [cell_at(row, column) for row in self.rows]
        if any("%" in cell_text(cell) for cell in cells):
            raise InputError("The holdings are given as percentages, and a book needs amounts in money.")
        votes = decimal_votes(cells)
        if votes[".?"] and not (votes["."] or votes[","] or self.separator in ("comma", "semicolon")):
            example = next(cell_text(cell) for cell in cells if "." in cell_text(cell))
            raise InputError(f"Is the point in {example} a decimal mark? Write the amounts without thousands marks.")
        european = votes[","] > votes["."] or (votes[".?"] and not votes["."] and self.separator == "semicolon")
        numbers, typed = parse_numbers(cells, "," if european else ".").tolist(), map(_typed, cells)
        return [
            own if np.isnan(number) else Amount(number, own.mark if own else "")
            for number, own in zip(numbers, typed, strict=True)
        ]

    def signs(self, taken: Iterable[int]) -> tuple[list[int], str]:
        """From a column that says long or short, with its heading."""
        for at in sorted(set(range(len(self.headings))) - set(taken)):
            sides = [text.casefold() for text in self.texts(at)]
            if any(sides) and set(filter(None, sides)) <= set(_SIDES):
                return [_SIDES.get(side, 1) for side in sides], self.headings[at] or f"column {at + 1}"
        return [1] * len(self.rows), ""

    def currencies(self, amounts_at: int) -> set[str]:
        own = set(re.findall("[A-Z]{3}", self.headings[amounts_at].upper())) & set(CURRENCIES)
        columns = (set(filter(None, self.texts(at))) for at in range(len(self.headings)))
        return own or next((codes for codes in columns if codes and codes <= set(CURRENCIES)), set())


def _entries(
    sheet: _List, names_at: int, amounts_at: int, known: Callable[[str], bool]
) -> tuple[list[tuple[str, float]], set[str], list[str]]:
    """Each row's name and amount, the currencies that they are in, and notes."""
    (signs, side), entries, marks = sheet.signs((names_at, amounts_at)), [], set()
    notes = [f"Short positions were taken from “{side}”."] * bool(side)
    for number, name, amount, sign, row in zip(
        sheet.numbers, sheet.texts(names_at), sheet.amounts(amounts_at), signs, sheet.rows, strict=True
    ):
        label = name or cell_text(row[0])
        if (_TOTAL.fullmatch(plain(label)) and not known(label)) or not (name or amount):
            continue
        if sum(cell != "" for cell in row) == 1 and " " in name and not known(name):
            notes.append(f"Row {number:,}, “{name[:40]}”, has no amount and was passed over.")
            continue
        if amount is None or not name:
            lacks = f"{name} has no amount that can be read" if name else "an amount has no name"
            raise InputError(f"In row {number:,} of the holdings, {lacks}. Correct the row, or remove it.")
        entries.append((name, -abs(amount.size) if sign < 0 else amount.size))
        marks |= {amount.currency("")} - {""}
    return entries, marks, notes


def checked_amounts(entries: Iterable[tuple[str, float]], known: Callable[[str], bool]) -> Amounts:
    """Lots of one name are added up, and cash that has no prices is left out."""
    amounts: dict[str, float] = {}
    repeated, cash = [], []
    for name, amount in entries:
        if _CASH.fullmatch(plain(name)) and not known(name):
            cash.append(name)
            continue
        repeated += [name] * (name in amounts)
        amounts[name] = limits.AMOUNT.check(amounts.get(name, 0.0) + amount)
    limits.check_holdings(len(amounts))
    if not amounts:
        raise InputError("The holdings name nothing that has a price.")
    notes = [f"The rows of {listed([*dict.fromkeys(repeated)], 4)} were added up."] * bool(repeated)
    notes += [f"{listed(cash, 4)} was left out, since cash has no market risk."] * bool(cash)
    return Amounts(amounts, tuple(notes))


def _read_list(sheet: _List, known: Callable[[str], bool], taken: Leniency) -> Amounts:
    names_at = sheet.name_column(known)
    names = set(sheet.texts(names_at))
    figures = (plain(sheet.headings[at]) for at in sheet.numeric if at != names_at)
    headed = _SECURITY.search(plain(sheet.headings[names_at])) and any(
        pattern.search(heading) for heading in figures for pattern in (*_AMOUNTS, _NO_AMOUNT)
    )
    prices = any(len(set(sheet.texts(at))) > len(names) or len(sheet.rows) > 2 * len(names) for at in sheet.dates)
    matching = not prices and 2 * sum(map(known, list(names)[:300])) >= min(len(names), 300)
    plainly = headed and not sheet.dates and len(names) <= 2 * limits.HOLDINGS
    if not (taken == "any" or plainly or matching or (taken == "undated" and not sheet.dates)):
        raise NoHoldingsError
    if sheet.ragged:
        raise InputError("Some rows of the holdings have more cells than headings. Take the commas out of the amounts.")
    amounts_at = sheet.amount_column(names_at)
    entries, marks, notes = _entries(sheet, names_at, amounts_at, known)
    currencies = marks if len(marks) > 1 else sheet.currencies(amounts_at) or marks
    if len(currencies) > 1:
        raise InputError(f"The amounts are in {listed(sorted(currencies))}. Give them all in one currency.")
    found = checked_amounts(entries, known)
    source = [f"The amounts were taken from “{sheet.headings[amounts_at]}”."] * (
        len(set(sheet.numeric) - {names_at}) > 1
    )
    return Amounts(found.amounts, (*source, *notes, *found.notes), "".join(currencies))


def read_holdings(data: bytes, known: Callable[[str], bool], taken: Leniency = "any") -> Amounts:
    """`known` says whether a name has prices."""
    if len(data) > _LARGEST_BYTES:
        raise NoHoldingsError
    try:
        sheets = list(_sheets(data))
    except InputError:
        if taken == "any":
            raise
        raise NoHoldingsError from None
    # A sheet that plainly holds positions wins over an earlier one that only passes a more lenient test.
    lists = []
    for rows, separator in sheets:
        with suppress(NoHoldingsError):
            sheet = _List(rows, separator)
            lists.append(sheet)
            return _read_list(sheet, known, "plain")
    if taken != "plain":
        for sheet in lists:
            with suppress(NoHoldingsError):
                return _read_list(sheet, known, taken)
    raise NoHoldingsError


def given_amounts(amounts: Mapping[str, object], known: Callable[[str], bool]) -> Amounts:
    """From a program, where each is a number or text such as '-2.5m'."""
    entries = [(str(name), read_signed(str(size), f"The amount of {name}").size) for name, size in amounts.items()]
    return checked_amounts(entries, known)
