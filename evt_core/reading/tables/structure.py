"""Finding the table in a grid of cells: where its rows begin, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from operator import itemgetter
from typing import NamedTuple

from evt_core.errors import InputError
from evt_core.limits import Range
from evt_core.reading.cells.cell_formats import Looks
from evt_core.reading.cells.date_cells import is_written_date
from evt_core.reading.cells.headings import Role, letter_roles, plain, role_of, words
from evt_core.reading.cells.number_cells import Cell, Row, cell_at, cell_text, is_missing, is_number, spread
from evt_core.reading.tables.sideways_layouts import reshaped
from evt_core.reading.tables.size_checks import check_shape
from evt_core.text.wording import listed
from evt_core.types import Ints

_TOP_ROWS = 2000
"""The table must begin within so many rows."""
_ROWS_ABOVE = 40
"""How far over the table its headings and titles are looked for."""
_MOST_JUDGED = 50
"""How many columns have a say in what a row is."""
_SAMPLE_CELLS = 12_000
_FEWEST_SAMPLED, _MOST_SAMPLED = 15, 200
"""A sample has about `_SAMPLE_CELLS` cells, within these numbers of rows."""
_LAST_ROWS = 3
"""These are added to the sample that tells what columns hold."""
_SURE_BODY = 6
"""After so many rows of data, the table has surely begun."""
_LOOK_AHEAD = 3
"""Headings have a row of data within so many rows below them."""
_KNOWN_HEADINGS = 2
_LONGEST_FOOTER = 200
_TITLE_CELLS = 2
"""A row with no more filled cells than this is a title."""
_LONGEST_NAME = 120
_LONGEST_HEADING = 300
_LONGEST_DATE_HEADING = 16
_LONGEST_COLUMN_NUMBER = 5
_OVERHANG_SHARE = 0.3
"""If this share of the rows is longer than the headings, the headings do not line up with them."""
_MANY_TICKERS = 20
_UNKNOWN_TICKERS_SHARE = 0.9
"""So many short headings in capitals, this share of them no known word, are all tickers."""
_ABOUT = words(
    "source, publication, published, release*, update*, frequency, unit, units, currency, type, multiplier, scale, "
    "quelle, einheit, stand, fuente, fonte"
)
"""What a row of headings is about, when it is not the series' names."""
_NO_DATE = re.compile(r"\d|^data$")
"""Headings that have a word for a date, but over numbers mean something else."""


def _filled_cells(row: Row) -> int:
    return sum(cell != "" for cell in row)


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """The rows of a table, with what is known of its columns."""

    rows: list[Row]
    """The rows under the headings."""
    first_row: int
    """The number in the file, from 1, of the first of `rows`."""
    header_row: int
    """The number of the main row of headings, or 0 if there is none."""
    headings: list[str]
    """The cells of that row."""
    names: list[str]
    """The headings made unique, by adding what other header rows say."""
    contents: list[str]
    """'date', 'number', 'text' or 'empty', for each column."""
    above: list[Row] = field(default_factory=list)
    """The other rows over the table."""
    looks: Looks = field(default_factory=dict)
    """How a workbook shows each column."""
    layout: str = ""
    """How a grid was made into a table, if it had to be."""
    places: Ints | None = None
    """Where these rows stand in the whole table, if they are only some of it."""

    def row_number(self, row: int) -> int:
        """Return the number in the file, from 1, of one of `rows`."""
        return self.first_row + int(row if self.places is None else self.places[row])

    def cells(self, column: int) -> list[Cell]:
        """List a column's cells, with an empty one for each row that ends before it."""
        try:
            return list(map(itemgetter(column), self.rows))
        except IndexError:
            return [row[column] if column < len(row) else "" for row in self.rows]

    def remarks(self, column: int) -> list[str]:
        """List the texts over a column, and those of the titles."""
        above = self.above[-_ROWS_ABOVE:]
        over_column = [cell_at(row, column) for row in above]
        in_titles = [cell for row in above if _filled_cells(row) <= _TITLE_CELLS for cell in row]
        return [cell for cell in over_column + in_titles if isinstance(cell, str) and cell]

    def _tickers(self, roles: list[Role]) -> list[int]:
        """Find the columns of a table of many tickers. Among those, NAV and LOW are tickers too."""
        short = [
            column
            for column, heading in enumerate(self.headings)
            if re.fullmatch("[A-Z]{1,4}", heading) and self.contents[column] == "number"
        ]
        if len(short) < _MANY_TICKERS or "HIGH" in self.headings:
            return []
        unknown = sum(roles[column] is Role.UNKNOWN for column in short)
        return short if unknown >= _UNKNOWN_TICKERS_SHARE * len(short) else []

    @cached_property
    def roles(self) -> list[Role]:
        """Each column's role, by its heading in context.

        'High Yield' is no day's high, and '10 Year' beside dates is no date.
        """
        roles = [role_of(heading) for heading in self.headings]
        price_fields = sum(role in (Role.QUOTE, Role.CLOSE, Role.ADJUSTED, Role.PRICE) for role in roles)
        for column, (role, heading) in enumerate(zip(roles, map(plain, self.headings), strict=True)):
            numbers_beside_dates = self.contents[column] == "number" and "date" in self.contents
            named_like_a_date = role is Role.DATE and numbers_beside_dates and _NO_DATE.search(heading)
            named_like_a_quote = role is Role.QUOTE and price_fields == 1 and " " in heading
            if named_like_a_date or named_like_a_quote:
                roles[column] = Role.UNKNOWN
        for column, role in letter_roles(self.headings).items():
            roles[column] = role
        for column in self._tickers(roles):
            if roles[column] is not Role.DATE:
                roles[column] = Role.UNKNOWN
        return roles

    def find(self, wanted: str) -> int:
        """Find a column by its name, in any case; by its number from 1; or by a cell over it."""
        folded_names = [name.casefold() for name in self.names]
        folded_headings = [heading.casefold() for heading in self.headings]
        for labels in (self.names, folded_names, folded_headings):
            for key in (wanted.strip(), wanted.strip().casefold()):
                if key in labels:
                    return labels.index(key)
        if wanted.isdecimal() and len(wanted) <= _LONGEST_COLUMN_NUMBER and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        for row in self.above[-_ROWS_ABOVE:]:
            if wanted in row[1 : len(self.names)]:
                return row.index(wanted, 1)
        raise InputError(f"There is no column {wanted[:60]!r}. The columns are {listed(self.names)}.")


def _content(cells: tuple[Cell, ...]) -> str:
    """Say what most of a column's cells are."""
    present = [cell for cell in cells if not is_missing(cell)]
    dates = sum(map(is_written_date, present))
    numbers = sum(map(is_number, present))
    if max(dates, numbers) > len(present) / 2:
        return "date" if dates >= numbers else "number"
    return "text" if present else "empty"


def _is_data(cell: Cell) -> bool:
    return is_number(cell) or is_written_date(cell)


def _contents(rows: list[Row], width: int) -> list[str]:
    """Say what each column holds, from rows with some date or number, so that titles and headings have no say."""
    sample_size = max(_FEWEST_SAMPLED, min(_MOST_SAMPLED, _SAMPLE_CELLS // width))
    sample = spread(rows, sample_size) + rows[-_LAST_ROWS:]
    sample = [row for row in sample if any(map(_is_data, row[:_MOST_JUDGED]))]
    contents = [_content(cells) for cells in zip_longest(*sample, fillvalue="")]
    return contents + ["empty"] * (width - len(contents))


def _data_columns(contents: list[str]) -> list[int]:
    return [column for column, content in enumerate(contents) if content in ("date", "number")]


def _are_headings(row: Row, columns: list[int]) -> bool:
    """Say whether a row has words over every column of data, or known words over two of them."""
    cells = [cell_at(row, column) for column in columns]
    texts = [cell_text(cell) for cell in cells if not (_is_data(cell) or is_missing(cell))]
    if 1 < len(texts) == len(columns):
        return True
    known = sum(role_of(text) is not Role.UNKNOWN for text in texts)
    return known >= min(_KNOWN_HEADINGS, len(columns))


def _body_start(rows: list[Row], contents: list[str]) -> int:
    """Find the first row of data."""
    data = _data_columns(contents)
    key = contents.index("date") if "date" in contents else data[0]
    others = [column for column in data if column != key][:_MOST_JUDGED]
    other_dates = [column for column in others if contents[column] == "date"]
    fits_key = is_written_date if contents[key] == "date" else is_number

    def in_body(row: Row) -> bool:
        if cell_at(row, key) == "":  # of series side by side, a later one may begin higher
            return any(
                is_written_date(cell_at(row, column)) and is_number(cell_at(row, column + 1)) for column in other_dates
            )
        rest = [cell_at(row, column) for column in others]
        return fits_key(cell_at(row, key)) and (not rest or any(_is_data(cell) or is_missing(cell) for cell in rest))

    body: list[int] = []
    for index, row in enumerate(rows[:_TOP_ROWS]):
        if in_body(row):
            body.append(index)
            if len(body) >= _SURE_BODY:
                break
        elif _are_headings(row, data[:_MOST_JUDGED]) and any(map(in_body, rows[index + 1 : index + 1 + _LOOK_AHEAD])):
            body.clear()  # what came before the headings was a summary, not the table
    if not body:
        raise InputError(f"No row of dates and numbers begins within the first {_TOP_ROWS:,}.")
    return body[0]


def _header_block(rows: list[Row], start: int) -> list[int]:
    """List the rows just above the body, back to a blank one."""
    block: list[int] = []
    for index in range(start - 1, max(start - _ROWS_ABOVE, -1), -1):
        if any(cell != "" for cell in rows[index]):
            block.insert(0, index)
        elif block:
            break
    return block


class _HeaderMerit(NamedTuple):
    """How good a row is as the main row of headings. The fields are compared in this order."""

    covers_numbers: bool
    names_a_field: bool
    gives_names: bool
    """It is not about the series' source, unit or dates."""
    columns_covered: int
    filled_cells: int
    position: int


def _names_a_series(cell: Cell) -> bool:
    """Say whether a cell is the heading of a price, a return, or profit and loss."""
    return role_of(cell_text(cell)).value <= Role.PNL.value


def _names_dates(cell: Cell) -> bool:
    text = cell_text(cell)
    return role_of(text) is Role.DATE and len(text) <= _LONGEST_DATE_HEADING


def _main_header(rows: list[Row], block: list[int], contents: list[str]) -> int | None:
    """Choose the row of the block that best names the columns, or None if none does."""
    if not block:
        return None
    numeric = [column for column, content in enumerate(contents) if content == "number"][:_MOST_JUDGED]
    used = [column for column, content in enumerate(contents) if content != "empty"][:_MOST_JUDGED]

    def merit(index: int) -> _HeaderMerit:
        row = rows[index]
        over_numbers = [cell_at(row, column) for column in numeric]
        about = len(block) > 1 and contents[0] == "date" and _ABOUT.search(plain(cell_text(cell_at(row, 0))))
        # An x would count as missing, but here it is a name.
        covered = sum(cell in ("x", "X") or not is_missing(cell) for cell in over_numbers)
        covers_dates = any(_names_dates(cell_at(row, column)) for column in used)
        filled = _filled_cells(row)
        return _HeaderMerit(
            covers_numbers=covered > 0,
            names_a_field=any(map(_names_a_series, over_numbers)) and filled >= len(used) - 1,
            gives_names=not (about or any(map(is_written_date, over_numbers[:3]))),
            columns_covered=covered + 1 if covers_dates else covered,
            filled_cells=filled,
            position=index if len(used) == 1 else -index,
        )

    best = max(block, key=merit)
    # A lone heading over two columns may sit one place to the left of its numbers: see `_aligned`.
    shifted = len(rows[best]) == 1 and len(contents) == 2 and _names_a_series(rows[best][0])
    return best if merit(best).covers_numbers or shifted else None


def _aligned(header: Row, body: list[Row], contents: list[str]) -> Row:
    """Line the headings up with rows that are longer.

    R leaves the column of row names without a heading, so that the others sit one place to the left.
    """
    sample = spread(body, _MOST_SAMPLED)
    longer = sum(any(cell != "" for cell in row[len(header) :]) for row in sample)
    if longer < _OVERHANG_SHARE * len(sample) or not header:
        return header
    date_heading = next((column for column, cell in enumerate(header) if role_of(cell_text(cell)) is Role.DATE), None)
    date_column = contents.index("date") if "date" in contents else None
    date_column_if_shifted = 0 if date_heading is None else date_heading + 1
    if header[0] != "" and date_column == date_column_if_shifted:
        return ("", *header)
    if date_column is None and date_heading is None:
        return ("", *header) if len(header) == len(contents) - 1 else header
    extra = [cell_at(row, len(header)) for row in sample]
    if all(isinstance(cell, str) and (cell == "" or cell[0].isdigit()) for cell in extra):
        raise InputError(
            f"The rows have more cells than the {len(header)} headings, "
            "as when a comma is both the separator and part of the numbers. Export the file with semicolons or quoted "
            "numbers; or set the header row to 0 if it is right."
        )
    return header


def _with_labels(headings: list[str], other_rows: list[Row]) -> list[str]:
    """Add to headings that repeat what the other header rows say, a row at a time, until they differ."""
    names = list(headings)
    occurrences = Counter(headings)
    for row in other_rows:
        if _filled_cells(row) <= 1:
            continue
        label = ""
        for column, heading in enumerate(headings):
            label = cell_text(cell_at(row, column)) or label  # a merged cell fills only its first column
            if heading and occurrences[heading] > 1:
                names[column] = f"{names[column]} {label}".strip()
        filled = [name for name in names if name]
        if len(set(filled)) == len(filled):
            break
    return names


def _unique_names(headings: list[str], other_rows: list[Row]) -> list[str]:
    """Name each column. One whose name is empty, or still repeats, is told apart by its number."""
    labelled = _with_labels(headings, other_rows)
    occurrences = Counter(labelled)
    names = []
    for number, name in enumerate(labelled, 1):
        if not name:
            names.append(f"column {number}")
        elif occurrences[name] == 1:
            names.append(name[:_LONGEST_NAME])
        else:
            names.append(f"{name[:_LONGEST_NAME]} ({number})")
    return names


def _checked_contents(rows: list[Row], width: int) -> list[str]:
    """Say what each column holds, and refuse a table with no numbers."""
    contents = _contents(rows, max(width, 1))
    if "number" not in contents:
        lack = "dates but no numbers" if "date" in contents else "no column of numbers"
        raise InputError(f"The file has {lack}. It needs a column of prices or returns, with at least 3 rows.")
    return contents


def _check_size(body: list[Row], headings: list[str], contents: list[str]) -> None:
    """Apply the limits to the table itself: not its footers, nor the nothing after a separator that ends each line."""
    leading = _data_columns(contents)[:2]
    rows = len(body)
    for end in range(len(body), max(len(body) - _LONGEST_FOOTER, 0), -1):
        if all(_is_data(cell_at(body[end - 1], column)) for column in leading):
            rows = end
            break
    columns = len(headings)
    if contents[-1] == "empty" and not headings[-1]:
        columns -= 1
    check_shape(rows, columns, spare=0)


def table_of(headings: list[str], rows: list[Row], above: list[Row], looks: Looks | None = None) -> Table:
    """Make a table from a source that says itself what its headings are. `above` tells apart those that repeat."""
    check_shape(len(rows), len(headings), spare=0)
    headings = [text[:_LONGEST_HEADING] for text in headings]
    contents = _checked_contents(rows, len(headings))
    return Table(
        rows=rows,
        first_row=2,
        header_row=1,
        headings=headings,
        names=_unique_names(headings, above),
        contents=contents,
        above=above,
        looks=looks or {},
    )


def find_table(rows: list[Row], header_row: str = "", looks: Looks | None = None) -> Table:
    """Find the table among a file's rows. `header_row` counts from 1; it is '0' for none, and empty to guess."""
    check_shape(len(rows), max(map(len, rows), default=0))
    rows, layout = reshaped(rows)
    width = max(map(len, rows), default=0)
    if layout and looks:
        # The columns are no longer the sheet's, so each takes the commonest look.
        commonest, _ = Counter(looks.values()).most_common(1)[0]
        looks = dict.fromkeys(range(1, width), commonest)
    contents = _checked_contents(rows, width)
    given = Range("The header row", 0, len(rows) - 1, whole=True).check(header_row) if header_row else 0
    start = given + _body_start(rows[given:], contents)
    block = _header_block(rows, start)
    body = rows[start:]
    if not header_row:
        main = _main_header(rows, block, contents)
    elif given:
        main = given - 1
    else:
        main = None
    header = () if main is None else _aligned(rows[main], body, contents)
    headings = [cell_text(cell_at(header, column))[:_LONGEST_HEADING] for column in range(width)]
    _check_size(body, headings, contents)
    return Table(
        rows=body,
        first_row=start + 1,
        header_row=0 if main is None else main + 1,
        headings=headings,
        names=_unique_names(headings, [rows[index] for index in block if index != main]),
        contents=contents,
        above=[row for index, row in enumerate(rows[:start]) if index != main],
        looks=looks or {},
        layout=layout,
    )
