"""Finding the table in a grid of cells: where its rows begin, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from operator import itemgetter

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
_SAMPLE_CELLS = 12_000
_LONGEST_NAME = 120
_LONGEST_HEADING = 300
_ABOUT = words(
    "source, publication, published, release*, update*, frequency, unit, units, currency, type, multiplier, scale, "
    "quelle, einheit, stand, fuente, fonte"
)
"""What a row of headings is about, when it is not the series' names."""
_NO_DATE = re.compile(r"\d|^data$")


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` are those under the headings, and `first_row` is the number, from 1, of the first of them in the file.

    `contents` holds 'date', 'number', 'text' or 'empty' for each column. `headings` are the main row's cells, and
    `names` are unique: they add what other header rows say. `header_row` is 0 if there is none. `above` holds the other
    rows over the table, and `looks` how a workbook shows each column. `layout` says how a grid was made into a table.
    """

    rows: list[Row]
    first_row: int
    header_row: int
    headings: list[str]
    names: list[str]
    contents: list[str]
    above: list[Row] = field(default_factory=list)
    looks: Looks = field(default_factory=dict)
    layout: str = ""
    places: Ints | None = None
    """Where these rows stand in the whole table, if they are only some of it."""

    def row_number(self, row: int) -> int:
        return self.first_row + int(row if self.places is None else self.places[row])

    def cells(self, column: int) -> list[Cell]:
        try:
            return list(map(itemgetter(column), self.rows))
        except IndexError:
            return [row[column] if column < len(row) else "" for row in self.rows]

    def remarks(self, column: int) -> list[str]:
        """What the titles, and the other cells over a column, say."""
        titles = [row for row in self.above[-40:] if sum(cell != "" for cell in row) <= 2]
        own = [cell_at(row, column) for row in self.above[-40:]]
        return [cell for cell in (*own, *(cell for row in titles for cell in row)) if isinstance(cell, str) and cell]

    @cached_property
    def roles(self) -> list[Role]:
        """A word counts only in its context: 'High Yield' is no day's high, and '10 Year' beside dates is no date."""
        roles = [role_of(heading) for heading in self.headings]
        fields = sum(role in (Role.QUOTE, Role.CLOSE, Role.ADJUSTED, Role.PRICE) for role in roles)
        for column, (role, heading) in enumerate(zip(roles, map(plain, self.headings), strict=True)):
            numbers_beside_dates = self.contents[column] == "number" and "date" in self.contents
            named_like_a_date = role is Role.DATE and numbers_beside_dates and _NO_DATE.search(heading)
            if named_like_a_date or (role is Role.QUOTE and fields == 1 and " " in heading):
                roles[column] = Role.UNKNOWN
        for column, role in letter_roles(self.headings).items():
            roles[column] = role
        # Among many tickers, NAV and LOW are tickers too.
        short = {
            at
            for at, heading in enumerate(self.headings)
            if re.fullmatch("[A-Z]{1,4}", heading) and self.contents[at] == "number"
        }
        if (
            len(short) >= 20
            and sum(roles[at] is Role.UNKNOWN for at in short) >= 0.9 * len(short)
            and "HIGH" not in self.headings
        ):
            return [Role.UNKNOWN if at in short and role is not Role.DATE else role for at, role in enumerate(roles)]
        return roles

    def find(self, wanted: str) -> int:
        """A column by its name, in any case, or by its number from 1."""
        for labels in (self.names, [name.casefold() for name in self.names], [h.casefold() for h in self.headings]):
            for key in (wanted.strip(), wanted.strip().casefold()):
                if key in labels:
                    return labels.index(key)
        if wanted.isdecimal() and len(wanted) < 6 and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        for row in self.above[-40:]:
            if wanted in row[1 : len(self.names)]:
                return row.index(wanted, 1)
        raise InputError(f"There is no column {wanted[:60]!r}. The columns are {listed(self.names)}.")


def _content(cells: tuple[Cell, ...]) -> str:
    present = [cell for cell in cells if not is_missing(cell)]
    dates, numbers = sum(map(is_written_date, present)), sum(map(is_number, present))
    if dates > len(present) / 2 or numbers > len(present) / 2:
        return "date" if dates >= numbers else "number"
    return "text" if present else "empty"


def _is_data(cell: Cell) -> bool:
    return is_number(cell) or is_written_date(cell)


def _contents(rows: list[Row], width: int) -> list[str]:
    """Judged from rows that hold some date or number, so that titles and headings have no say."""
    sample = spread(rows, max(15, min(200, _SAMPLE_CELLS // width))) + rows[-3:]
    sample = [row for row in sample if any(map(_is_data, row[:50]))]
    contents = [_content(cells) for cells in zip_longest(*sample, fillvalue="")]
    return contents + ["empty"] * (width - len(contents))


def _are_headings(row: Row, columns: list[int]) -> bool:
    """Words over every column of data, or known words over two of them."""
    texts = [cell_text(cell) for at in columns if not (_is_data(cell := cell_at(row, at)) or is_missing(cell))]
    return 1 < len(texts) == len(columns) or sum(role_of(text) is not Role.UNKNOWN for text in texts) >= min(
        2, len(columns)
    )


def _body_start(rows: list[Row], contents: list[str]) -> int:
    data = [column for column, content in enumerate(contents) if content in ("date", "number")]
    key = contents.index("date") if "date" in contents else data[0]
    others = [column for column in data if column != key][:50]
    beside = [column for column in others if contents[column] == "date"]
    fits = is_written_date if contents[key] == "date" else is_number

    def in_body(row: Row) -> bool:
        rest = [cell_at(row, column) for column in others]
        if cell_at(row, key) == "":  # of series side by side, a later one may begin higher
            return any(is_written_date(cell_at(row, at)) and is_number(cell_at(row, at + 1)) for at in beside)
        return fits(cell_at(row, key)) and (not rest or any(_is_data(cell) or is_missing(cell) for cell in rest))

    start, seen = -1, 0
    for index, row in enumerate(rows[:_TOP_ROWS]):
        if in_body(row):
            start, seen = index if start < 0 else start, seen + 1
            if seen > 5:
                break
        elif _are_headings(row, data[:50]) and any(map(in_body, rows[index + 1 : index + 4])):
            start, seen = -1, 0  # what came before the headings was a summary, not the table
    if start < 0:
        raise InputError(f"No row of dates and numbers begins within the first {_TOP_ROWS:,}.")
    return start


def _header_block(rows: list[Row], start: int) -> list[int]:
    """The rows just above the body, back to a blank one."""
    block: list[int] = []
    for index in range(start - 1, max(start - 40, -1), -1):
        if any(cell != "" for cell in rows[index]):
            block.insert(0, index)
        elif block:
            break
    return block


def _main_header(rows: list[Row], block: list[int], contents: list[str]) -> int | None:
    numbers = [column for column, content in enumerate(contents) if content == "number"][:50]
    used = [column for column, content in enumerate(contents) if content != "empty"][:50]

    def merit(index: int) -> tuple[bool, bool, bool, int, int, int]:
        row = rows[index]
        about = _ABOUT.search(plain(cell_text(cell_at(row, 0)))) and contents[0] == "date" and len(block) > 1
        naming = not (about or any(is_written_date(cell_at(row, column)) for column in numbers[:3]))
        covered = sum((cell := cell_at(row, column)) in ("x", "X") or not is_missing(cell) for column in numbers)
        named = any(role_of(cell_text(cell_at(row, column))).value <= Role.PNL.value for column in numbers)
        dated = any(
            role_of(cell_text(cell_at(row, column))) is Role.DATE and len(cell_text(cell_at(row, column))) < 17
            for column in used
        )
        filled = sum(cell != "" for cell in row)
        return (
            covered > 0,
            named and filled >= len(used) - 1,
            naming,
            covered + dated,
            filled,
            index if len(used) == 1 else -index,
        )

    best = max(block, key=merit, default=None)
    shifted = best is not None and len(rows[best]) == len(contents) - 1 == 1
    return (
        best
        if best is not None
        and (merit(best)[0] or (shifted and merit(best)[4] and role_of(cell_text(rows[best][0])).value < 5))
        else None
    )


def _aligned(header: Row, body: list[Row], contents: list[str]) -> Row:
    """R leaves the column of row names without a heading, so that the others sit one place to the left."""
    sample = spread(body, 200)
    longer = sum(any(cell != "" for cell in row[len(header) :]) for row in sample)
    if longer < 0.3 * len(sample) or not header:
        return header
    date_heading = next((i for i, cell in enumerate(header) if role_of(cell_text(cell)) is Role.DATE), None)
    dates_at = contents.index("date") if "date" in contents else None
    if header[0] != "" and dates_at == (0 if date_heading is None else date_heading + 1):
        return ("", *header)
    extra = [cell_at(row, len(header)) for row in sample]
    if all(isinstance(cell, str) and (cell == "" or cell[0].isdigit()) for cell in extra) and (
        dates_at is not None or date_heading is not None
    ):
        raise InputError(
            f"The rows have more cells than the {len(header)} headings, "
            "as when a comma is both the separator and part of the numbers. Export the file with semicolons or quoted "
            "numbers; or set the header row to 0 if it is right."
        )
    return ("", *header) if dates_at is None and date_heading is None and len(header) == len(contents) - 1 else header


def _names(headings: list[str], others: list[Row]) -> list[str]:
    names = list(headings)
    repeated = Counter(headings)
    for row in others:
        label = ""
        for column, heading in enumerate(headings):
            label = cell_text(cell_at(row, column)) or label  # a merged cell fills only its first column
            if heading and repeated[heading] > 1 and sum(cell != "" for cell in row) > 1:
                names[column] = f"{names[column]} {label}".strip()
        if len(set(filter(None, names))) == len(list(filter(None, names))):
            break
    seen = Counter(names)
    return [
        (name[:_LONGEST_NAME] if seen[name] == 1 else f"{name[:_LONGEST_NAME]} ({column})")
        if name
        else f"column {column}"
        for column, name in enumerate(names, 1)
    ]


def _checked_contents(rows: list[Row], width: int) -> list[str]:
    contents = _contents(rows, max(width, 1))
    if "number" not in contents:
        found = "dates but no numbers" if "date" in contents else "no column of numbers"
        raise InputError(f"The file has {found}. It needs a column of prices or returns, with at least 3 rows.")
    return contents


def _check_size(body: list[Row], headings: list[str], contents: list[str]) -> None:
    """The limits are on the table itself: not its footers, nor the nothing after a separator that ends each line."""
    data = [column for column, content in enumerate(contents) if content in ("date", "number")][:2]
    ends = range(len(body), max(len(body) - 200, 0), -1)
    rows = next((end for end in ends if all(_is_data(cell_at(body[end - 1], at)) for at in data)), len(body))
    check_shape(rows, len(headings) - (contents[-1] == "empty" and not headings[-1]), spare=0)


def table_of(headings: list[str], rows: list[Row], above: list[Row], looks: Looks | None = None) -> Table:
    """From a source that says itself what its headings are. `above` tells apart those that repeat."""
    check_shape(len(rows), len(headings), spare=0)
    headings, contents = [text[:_LONGEST_HEADING] for text in headings], _checked_contents(rows, len(headings))
    return Table(rows, 2, 1, headings, _names(headings, above), contents, above, looks or {})


def find_table(rows: list[Row], header_row: str = "", looks: Looks | None = None) -> Table:
    check_shape(len(rows), max(map(len, rows), default=0))
    rows, layout = reshaped(rows)
    width = max(map(len, rows), default=0)
    if layout and looks:
        looks = dict.fromkeys(range(1, width), Counter(looks.values()).most_common(1)[0][0])
    contents = _checked_contents(rows, width)
    given = Range("The header row", 0, len(rows) - 1, whole=True).check(header_row) if header_row else None
    start = (given or 0) + _body_start(rows[given or 0 :], contents)
    block, body = _header_block(rows, start), rows[start:]
    main = _main_header(rows, block, contents) if given is None else given - 1 if given else None
    header = () if main is None else _aligned(rows[main], body, contents)
    headings = [cell_text(cell_at(header, column))[:_LONGEST_HEADING] for column in range(width)]
    _check_size(body, headings, contents)
    names = _names(headings, [rows[index] for index in block if index != main])
    above = [row for index, row in enumerate(rows[:start]) if index != main]
    return Table(
        body, start + 1, 0 if main is None else main + 1, headings, names, contents, above, looks or {}, layout
    )
