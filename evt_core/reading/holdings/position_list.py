"""A holdings file: a column of names, and one of amounts in money."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from evt_core import limits
from evt_core.errors import InputError
from evt_core.reading.cells.headings import TOTAL, plain
from evt_core.reading.cells.number_cells import Row, as_cell, cell_text
from evt_core.reading.formats.containers import is_workbook, unpack
from evt_core.reading.formats.json_tables import is_json
from evt_core.reading.formats.text_tables import decode, read_text
from evt_core.reading.formats.workbooks import Workbook
from evt_core.reading.holdings.holdings_sheet import HoldingsSheet, NoHoldingsError
from evt_core.text.money import CURRENCIES, read_signed
from evt_core.text.wording import listed

Leniency = Literal["plain", "undated", "any"]
"""What is taken for holdings: only what plainly is, anything without dates too, or any table."""

_LARGEST_BYTES = 2**20
_MOST_SHEETS = 20
_SEPARATOR_CHARACTERS = 20_000
"""The separator of a text is judged from this much of it."""
_MOST_NAMES_IN_A_NOTE = 4
_CASH = re.compile(rf"(?:(?:{'|'.join(CURRENCIES).lower()}) )?cash\b.*")
_TOTAL = re.compile(rf"(?:(?:grand|net|gross|portfolio|book) )?(?:{TOTAL.pattern})(?: (?:long|short|net|gross))?")


@dataclass(frozen=True)
class Amounts:
    """The amount in money of each holding by name, with notes on how they were read, and their currency if known."""

    amounts: dict[str, float]
    notes: tuple[str, ...] = ()
    currency: str = ""


def _json_rows(text: str) -> list[Row]:
    """Turn JSON into a row of headings and a row for each holding. It is amounts by name, or a list of records."""
    try:
        holdings = json.loads(text)
    except (ValueError, RecursionError):
        raise NoHoldingsError from None
    if isinstance(holdings, dict):
        holdings = holdings.get("holdings", holdings)
    if isinstance(holdings, dict) and not any(isinstance(amount, dict | list) for amount in holdings.values()):
        return [("Name", "Amount"), *((name, as_cell(amount)) for name, amount in holdings.items())]
    if not (isinstance(holdings, list) and holdings and all(isinstance(record, dict) for record in holdings)):
        raise NoHoldingsError
    keys = tuple(holdings[0])
    rows = [tuple(as_cell(record.get(key)) for key in keys) for record in holdings]
    return [keys, *rows]


def _separator(text: str) -> str:
    """Name the first separator that most lines have, or return an empty string to leave the guess to the reader."""
    lines = text[:_SEPARATOR_CHARACTERS].strip().splitlines()
    for name, mark in {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}.items():
        if sum(mark in line for line in lines) > len(lines) / 2:
            return name
    return ""


def _grids(data: bytes) -> list[tuple[list[Row], str]]:
    """Return the rows of each visible sheet of a file, with their separator if the file is text."""
    data = unpack(data)
    if is_workbook(data):
        workbook = Workbook(data)
        return [(workbook.rows(name), "") for name in workbook.sheets[:_MOST_SHEETS] if name not in workbook.hidden]
    text = decode(data)[0]
    if is_json(text):
        return [(_json_rows(text), "")]
    table = read_text(text + "\n", _separator(text))
    return [(table.rows, table.separator)]


def _entries(
    sheet: HoldingsSheet, name_column: int, amount_column: int, known: Callable[[str], bool]
) -> tuple[list[tuple[str, float]], set[str], list[str]]:
    """Return each row's name and amount, the currencies that are written in the amounts, and notes."""
    entries = []
    currencies = set()
    notes = []
    signs, sign_title = sheet.signs(taken=(name_column, amount_column))
    if sign_title:
        notes.append(f"Short positions were taken from “{sign_title}”.")
    for number, name, amount, sign, row in zip(
        sheet.row_numbers, sheet.texts(name_column), sheet.amounts(amount_column), signs, sheet.rows, strict=True
    ):
        label = name or cell_text(row[0])
        is_total = _TOTAL.fullmatch(plain(label)) and not known(label)
        if is_total or not (name or amount):
            continue
        is_subheading = sum(cell != "" for cell in row) == 1 and " " in name and not known(name)
        if is_subheading:
            notes.append(f"Row {number:,}, “{name[:40]}”, has no amount and was passed over.")
            continue
        if amount is None or not name:
            fault = f"{name} has no amount that can be read" if name else "an amount has no name"
            raise InputError(f"In row {number:,} of the holdings, {fault}. Correct the row, or remove it.")
        entries.append((name, -abs(amount.size) if sign < 0 else amount.size))
        if currency := amount.currency(""):
            currencies.add(currency)
    return entries, currencies, notes


def checked_amounts(entries: Iterable[tuple[str, float]], known: Callable[[str], bool]) -> Amounts:
    """Add up the lots of each name, leave out cash that has no prices, and hold the rest to the limits."""
    amounts: dict[str, float] = {}
    repeated = []
    cash = []
    for name, amount in entries:
        if _CASH.fullmatch(plain(name)) and not known(name):
            cash.append(name)
            continue
        if name in amounts and name not in repeated:
            repeated.append(name)
        amounts[name] = limits.AMOUNT.check(amounts.get(name, 0.0) + amount)
    limits.check_holdings(len(amounts))
    if not amounts:
        raise InputError("The holdings name nothing that has a price.")
    notes = []
    if repeated:
        notes.append(f"The rows of {listed(repeated, _MOST_NAMES_IN_A_NOTE)} were added up.")
    if cash:
        notes.append(f"{listed(cash, _MOST_NAMES_IN_A_NOTE)} was left out, since cash has no market risk.")
    return Amounts(amounts, tuple(notes))


def _read_sheet(sheet: HoldingsSheet, known: Callable[[str], bool], leniency: Leniency) -> Amounts:
    """Read the amounts of one sheet, or raise `NoHoldingsError` if at this leniency it is no list of holdings."""
    name_column = sheet.name_column(known)
    tolerated = leniency == "any" or (leniency == "undated" and not sheet.date_columns)
    if not (tolerated or sheet.plainly_lists_holdings(name_column, known)):
        raise NoHoldingsError
    if sheet.ragged:
        raise InputError("Some rows of the holdings have more cells than headings. Take the commas out of the amounts.")
    amount_column = sheet.amount_column(name_column)
    entries, currencies, notes = _entries(sheet, name_column, amount_column, known)
    if len(currencies) <= 1:
        # A heading or a column of codes says more than a sign such as $, which several currencies share.
        currencies = sheet.currencies(amount_column) or currencies
    if len(currencies) > 1:
        raise InputError(f"The amounts are in {listed(sorted(currencies))}. Give them all in one currency.")
    checked = checked_amounts(entries, known)
    if len(set(sheet.number_columns) - {name_column}) > 1:
        notes.insert(0, f"The amounts were taken from “{sheet.headings[amount_column]}”.")
    return Amounts(checked.amounts, notes=(*notes, *checked.notes), currency="".join(currencies))


def read_holdings(data: bytes, known: Callable[[str], bool], taken: Leniency = "any") -> Amounts:
    """Read a holdings file. `known` says whether a name has prices, and `taken` what is taken for such a file."""
    if len(data) > _LARGEST_BYTES:
        raise NoHoldingsError
    try:
        grids = _grids(data)
    except InputError:
        if taken == "any":
            raise
        raise NoHoldingsError from None
    # A sheet that plainly holds positions wins over an earlier one that only passes a more lenient test.
    sheets = []
    for rows, separator in grids:
        with suppress(NoHoldingsError):
            sheet = HoldingsSheet(rows, separator)
            sheets.append(sheet)
            return _read_sheet(sheet, known, "plain")
    if taken != "plain":
        for sheet in sheets:
            with suppress(NoHoldingsError):
                return _read_sheet(sheet, known, taken)
    raise NoHoldingsError


def given_amounts(amounts: Mapping[str, object], known: Callable[[str], bool]) -> Amounts:
    """Read the amounts that a program gives, where each is a number or text such as '-2.5m'."""
    entries = [(str(name), read_signed(str(size), f"The amount of {name}").size) for name, size in amounts.items()]
    return checked_amounts(entries, known)
