"""One sheet of a holdings file: which of its columns hold the names, the amounts, the sides and the currency."""

import re
from collections.abc import Callable, Collection

import numpy as np

from evt_core import limits
from evt_core.errors import InputError
from evt_core.reading.cells.date_cells import is_written_date
from evt_core.reading.cells.headings import plain, words
from evt_core.reading.cells.number_cells import Cell, Row, cell_at, cell_text, decimal_votes, parse_numbers
from evt_core.text.money import CURRENCIES, Amount, read_signed
from evt_core.text.wording import listed

_MOST_ROWS = 3_000
_MOST_COLUMNS = 60
_LONGEST_TEXT = 120
_HEADING_ROWS = 30
"""The headings are looked for in this many filled rows."""
_ROWS_SAMPLED = 300
_NAMES_LOOKED_UP = 300
_CODES_LOOKED_UP = 20
_MAJORITY = 0.5
"""The share of its filled cells by which a column is one of dates, or of numbers."""
_CODE_SHARE = 0.9
"""A column of numbers may hold codes if more than this share of its cells are all digits."""
_MOST_ROWS_PER_NAME = 5
"""A column that repeats its texts more often than this, on average, does not name the holdings."""

_SECURITY_WORDS = "ticker*, symbol*, holding*, asset*, instrument*, securit*, stock*, isin, ric, wertpapier*"
_SECURITY = words(_SECURITY_WORDS)
_NAME = words(f"{_SECURITY_WORDS}, name*, series, code, titel")
_AMOUNTS = (
    words("market value, marketvalue, mkt val*, mv, exposure*, marktwert, kurswert, valeur de marché"),
    words("amount*, notional*, betrag, montant, importe, importo, bedrag, tutar"),
    words(f"value*, position*, size, balance, money, wert, valeur, valor, {', '.join(CURRENCIES)}"),
)
"""Headings of amounts in money, the likeliest first."""
_NO_AMOUNT = words(
    "weight*, pct, percent*, share, shares, quantit*, qty, unit, units, lots, contracts, price*, close, "
    "cost, pnl, p l, "
    "gain*, return*, gewicht*, anteil*, stück*, anzahl, kurs, poids"
)
"""Headings of the other figures that a list of holdings has."""
_SIDES = {"long": 1, "l": 1, "buy": 1, "b": 1, "short": -1, "s": -1, "sell": -1}


class NoHoldingsError(InputError):
    """The file is no list of holdings at all, as against one with a fault."""

    def __init__(self) -> None:
        super().__init__("A holdings file needs a column of names, as in the price file, and one of amounts in money.")


def _amount_in(cell: Cell) -> Amount | None:
    """Read a cell as an amount that was typed, such as '-2.5m', or else as a number. Return None if it is neither."""
    if not isinstance(cell, str):
        return Amount(cell)
    try:
        return read_signed(cell.strip())
    except InputError:
        number = parse_numbers([cell.strip()], ".")[0]
        return None if np.isnan(number) else Amount(float(number))


def _filled_cells(row: Row) -> list[Cell]:
    return [cell for cell in row[:_MOST_COLUMNS] if cell != ""]


def _names_a_figure(heading: str) -> bool:
    """Whether a heading is that of an amount, or of another figure of a holding."""
    text = plain(heading)
    return any(pattern.search(text) for pattern in (*_AMOUNTS, _NO_AMOUNT))


def _is_holding(row: Row) -> bool:
    cells = _filled_cells(row)
    return len(cells) > 1 and any(map(_amount_in, cells))


def _is_header(row: Row) -> bool:
    cells = _filled_cells(row)
    if len(cells) <= 1 or not any(_names_a_figure(cell_text(cell)) for cell in cells):
        return False
    return not any(map(_amount_in, cells))


def _is_digits(cell: Cell) -> bool:
    return cell_text(cell).isdigit()


class HoldingsSheet:
    """One sheet that may list holdings: its headings, the rows under them, and what each column holds.

    `row_numbers` are those of `rows` in the file. The sheet is `ragged` if some row has cells beyond the headings.
    """

    def __init__(self, rows: list[Row], separator: str) -> None:
        filled = [(number, row) for number, row in enumerate(rows, 1) if any(cell != "" for cell in row)]
        first_holding = next((index for index, (_, row) in enumerate(filled) if _is_holding(row)), None)
        if first_holding is None or len(filled) > _MOST_ROWS:
            raise NoHoldingsError
        known_header = next((index for index, (_, row) in enumerate(filled[:_HEADING_ROWS]) if _is_header(row)), None)
        start = first_holding if known_header is None else known_header + 1
        header = filled[start - 1][1] if start else ()

        self.separator = separator
        self.row_numbers = [number for number, _ in filled[start:]]
        self.rows = [row for _, row in filled[start:]]
        self.columns = range(min(max(map(len, self.rows), default=0), _MOST_COLUMNS))
        self.headings = [cell_text(cell_at(header, column)) for column in self.columns]
        self.ragged = known_header is not None and any(cell != "" for row in self.rows for cell in row[len(header) :])
        self.date_columns = [column for column in self.columns if self._share(column, is_written_date) > _MAJORITY]
        self.number_columns = [
            column
            for column in self.columns
            if column not in self.date_columns and self._share(column, _amount_in) >= _MAJORITY
        ]

    def texts(self, column: int) -> list[str]:
        return [cell_text(cell_at(row, column))[:_LONGEST_TEXT] for row in self.rows]

    def _distinct_texts(self, column: int) -> set[str]:
        return {text for text in self.texts(column) if text}

    def _title(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def _share(self, column: int, test: Callable[[Cell], object]) -> float:
        """Return the share of a column's filled cells that pass a test."""
        cells = [cell_at(row, column) for row in self.rows[:_ROWS_SAMPLED]]
        passed = [bool(test(cell)) for cell in cells if cell != ""]
        return sum(passed) / max(len(passed), 1)

    def _headed_as_names(self, column: int) -> bool:
        return _NAME.search(plain(self.headings[column])) is not None

    def _holds_codes(self, column: int, known: Callable[[str], bool]) -> bool:
        """Whether a column of numbers names the holdings, by codes that are all digits."""
        if self._share(column, _is_digits) <= _CODE_SHARE:
            return False
        return self._headed_as_names(column) or any(map(known, self.texts(column)[:_CODES_LOOKED_UP]))

    def name_column(self, known: Callable[[str], bool]) -> int:
        """Find the column of names: the one with most that have prices, then by heading, variety and position."""
        worded = [column for column in self.columns if column not in (*self.date_columns, *self.number_columns)]
        # The last column of numbers is left for the amounts.
        coded = [column for column in self.number_columns[:-1] if self._holds_codes(column, known)]
        names = {column: self._distinct_texts(column) for column in (*worded, *coded)}
        varied = [column for column in names if _MOST_ROWS_PER_NAME * len(names[column]) >= len(self.rows)]
        if not varied:
            raise NoHoldingsError

        def merit(column: int) -> tuple[int, bool, int, int]:
            priced = sum(map(known, list(names[column])[:_NAMES_LOOKED_UP]))
            return priced, self._headed_as_names(column), len(names[column]), -column

        return max(varied, key=merit)

    def amount_column(self, name_column: int) -> int:
        """Find the column of amounts in money, and refuse a sheet with none, or with several that are as likely."""
        headings = {
            column: plain(self.headings[column].replace("%", " pct "))
            for column in self.number_columns
            if column != name_column
        }
        likeliest = [column for column, heading in headings.items() if not _NO_AMOUNT.search(heading)]
        for pattern in _AMOUNTS:
            headed = [column for column in likeliest if pattern.search(headings[column])]
            if headed:
                likeliest = headed
                break
        if len(likeliest) == 1:
            return likeliest[0]
        if likeliest:
            titles = listed([self._title(column) for column in likeliest])
            raise InputError(f"Which column holds the amounts in money? Keep only one of {titles}.")
        titles = listed([self._title(column) for column in headings]) or "names"
        raise InputError(
            f"The holdings need amounts in money, and the file gives only {titles}. Add a column headed Amount."
        )

    def _decimal_mark(self, cells: list[Cell]) -> str:
        """Settle the decimal mark of a column. Where only the separator could, and it does not, refuse to guess."""
        votes = decimal_votes(cells)
        # In 1.234 the point may be a decimal mark or a thousands mark.
        unclear_points = votes[".?"] > 0 and not votes["."]
        if unclear_points and not votes[","] and self.separator not in ("comma", "semicolon"):
            example = next(cell_text(cell) for cell in cells if "." in cell_text(cell))
            raise InputError(f"Is the point in {example} a decimal mark? Write the amounts without thousands marks.")
        if votes[","] > votes["."] or (unclear_points and self.separator == "semicolon"):
            return ","
        return "."

    def amounts(self, column: int) -> list[Amount | None]:
        """Read each row's amount, or None where it has none. One decimal mark holds for the whole column."""
        cells = [cell_at(row, column) for row in self.rows]
        if any("%" in cell_text(cell) for cell in cells):
            raise InputError("The holdings are given as percentages, and a book needs amounts in money.")
        numbers = parse_numbers(cells, self._decimal_mark(cells)).tolist()
        amounts: list[Amount | None] = []
        for cell, number in zip(cells, numbers, strict=True):
            typed = _amount_in(cell)
            if np.isnan(number):
                amounts.append(typed)
            else:
                amounts.append(Amount(number, typed.mark if typed else ""))
        return amounts

    def signs(self, taken: Collection[int]) -> tuple[list[int], str]:
        """Return each row's sign by a column that says long or short, and its title. Without one, all are long."""
        for column in self.columns:
            if column in taken:
                continue
            sides = [text.casefold() for text in self.texts(column)]
            if any(sides) and all(side in _SIDES for side in sides if side):
                return [_SIDES.get(side, 1) for side in sides], self._title(column)
        return [1] * len(self.rows), ""

    def currencies(self, amount_column: int) -> set[str]:
        """Find the currencies that the heading of the amounts names, or else those in a column of currency codes."""
        in_heading = set(re.findall("[A-Z]{3}", self.headings[amount_column].upper())) & set(CURRENCIES)
        if in_heading:
            return in_heading
        for column in self.columns:
            codes = self._distinct_texts(column)
            if codes and codes <= set(CURRENCIES):
                return codes
        return set()

    def plainly_lists_holdings(self, name_column: int, known: Callable[[str], bool]) -> bool:
        """Whether the sheet is headed as a list of holdings is, or at least half of its names have prices."""
        names = set(self.texts(name_column))
        figures = [self.headings[column] for column in self.number_columns if column != name_column]
        headed = _SECURITY.search(plain(self.headings[name_column])) and any(map(_names_a_figure, figures))
        if headed and not self.date_columns and len(names) <= 2 * limits.HOLDINGS:
            return True
        # A long file of prices has known names too, but it has more dates than names, or many rows for each.
        for column in self.date_columns:
            if len(set(self.texts(column))) > len(names) or len(self.rows) > 2 * len(names):
                return False
        sample = list(names)[:_NAMES_LOOKED_UP]
        return 2 * sum(map(known, sample)) >= len(sample)
