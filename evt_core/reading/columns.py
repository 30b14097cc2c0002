"""What a table's columns are for, and their contents as dates and numbers."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from evt_core.common import Floats, InputError, listed
from evt_core.reading.date_columns import DateColumn, could_be_numeric_dates, parse_dates
from evt_core.reading.headings import LAST_USABLE, Role, plain, words
from evt_core.reading.number_cells import decimal_votes, likelier_decimal, parse_numbers
from evt_core.reading.options import DECIMALS, QuestionError, ReadOptions
from evt_core.reading.structure import Table, cell_at, cell_text
from evt_core.reading.text_tables import spread

_DATE_PARTS = [
    words("year, jahr, année, año, ano, yıl, год"),
    words("month, monat, mois, mes, ay, месяц"),
    words("day, tag, jour, día, gün, день"),
]
_TIME = words("time, zeit, uhrzeit, heure, hora, saat, время, 时间, 時刻")
_CLOCK = re.compile(r"(\d{1,2}):?(\d\d)(?::?(\d\d))?")


def _date_parts(table: Table) -> list[int]:
    """The columns of year, month and perhaps day, where a date is spread over several."""
    found = []
    for pattern in _DATE_PARTS:
        matches = [i for i, heading in enumerate(table.headings) if pattern.fullmatch(plain(heading))]
        if not matches:
            break
        found.append(matches[0])
    return found if len(found) > 1 else []


def date_columns(table: Table) -> list[int]:
    """The columns that hold dates, the likeliest first."""
    head = table.rows[:400]
    found = []
    for column, (content, role) in enumerate(zip(table.contents, table.roles, strict=True)):
        if content == "number" and (role is Role.DATE or (column < 2 and role in (Role.UNKNOWN, Role.CODE))):
            alone = table.contents.count("number") == 1
            unlabelled = role is not Role.DATE and "date" in table.contents
            if not (alone or unlabelled) and could_be_numeric_dates(
                [cell_at(row, column) for row in head], role is Role.DATE
            ):
                found.append(column)
        elif content == "date":
            found.append(column)
    sample = spread(table.rows, 200)
    variety = {column: len({cell_at(row, column) for row in sample}) for column in found}
    return sorted(
        found, key=lambda column: (variety[column] < 0.5 * max(variety.values()), table.roles[column] is not Role.DATE)
    )


def _with_times(table: Table, column: int, dates: DateColumn) -> DateColumn:
    """Add a separate column of times; then drop all times if there is only about one row a day."""
    stamps = dates.dates
    for other, heading in enumerate(table.headings):
        clocked = re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell_text(cell_at(table.rows[0], other)))
        if other != column and (clocked or _TIME.fullmatch(plain(heading))):
            texts = [cell_text(cell) for cell in table.cells(other)]
            clocks = [_CLOCK.fullmatch(text if ":" in text else text.zfill(6)) for text in texts]
            seconds = [3600 * int(c[1]) + 60 * int(c[2]) + int(c[3] or 0) if c else 0 for c in clocks]
            stamps = stamps + np.array(seconds).astype("timedelta64[s]")
            break
    days = stamps.astype("datetime64[D]").astype("datetime64[s]")
    daily = (days == stamps).all() or len(np.unique(days)) > 0.75 * len(np.unique(stamps))
    return replace(dates, dates=days if daily else stamps)


def read_dates(table: Table, values_at: int, options: ReadOptions) -> tuple[int, DateColumn] | None:
    """The dates that go with a column of values, and the column that they are in."""
    if options.date_column.casefold() == "none":
        return None
    parts = _date_parts(table)
    if options.date_column:
        column = table.find(options.date_column)
    else:
        candidates = date_columns(table)
        if parts and (not candidates or candidates[0] in parts):
            texts = [
                " ".join(cell_text(cell_at(row, part)) for part in parts) + " 1" * (3 - len(parts))
                for row in table.rows
            ]
            spread_out = parse_dates(texts, headed=True)
            return (parts[0], replace(spread_out, description="with month and day beside it")) if spread_out else None
        if not candidates:
            _refuse_unread_dates(table)
            return None
        # Series set side by side each bring their own column of dates, under the same heading.
        twins = [i for i in candidates if table.headings[i] == table.headings[candidates[0]] and i < values_at]
        column = max(twins, default=candidates[0])
    dates = parse_dates(
        table.cells(column), bool(options.date_column) or table.roles[column] is Role.DATE, options.date_order
    )
    if dates is None:
        raise InputError(f"Column {table.names[column]!r} does not hold dates in a known format.")
    return column, _with_times(table, column, dates)


def _refuse_unread_dates(table: Table) -> None:
    """Without its dates, a file that runs newest first would have every return the wrong way round."""
    for column, role in enumerate(table.roles):
        if role is Role.DATE and table.contents[column] == "text":
            example = cell_text(cell_at(table.rows[0], column))[:40]
            raise QuestionError(
                f"The dates in column {table.names[column]!r}, such as {example!r}, are in no known format. "
                "Write them as YYYY-MM-DD, or read the file without them.",
                "date_column",
                {"none": "Ignore the dates: the rows run oldest first"},
            )


def _counts_rows(table: Table, column: int) -> bool:
    numbers = parse_numbers([cell_at(row, column) for row in table.rows[:50]], ".")
    steps = np.diff(numbers[~np.isnan(numbers)])
    return len(steps) > 1 and bool((np.abs(steps) == 1).all()) and np.ptp(steps) == 0


def value_columns(table: Table) -> list[int]:
    """The columns that could be a series, the likeliest first."""
    dates = date_columns(table)
    numeric = [i for i, content in enumerate(table.contents) if content == "number" and i not in dates]
    usable = [i for i in numeric if table.roles[i].value <= LAST_USABLE.value]
    if len(usable) > 1 and table.roles[usable[0]] is Role.UNKNOWN and _counts_rows(table, usable[0]):
        usable = usable[1:]
    if not any(table.headings) and (close := _unlabelled_close(table, usable)) is not None:
        return [close, *(column for column in usable if column != close)]
    return sorted(usable, key=lambda column: table.roles[column].value)


def _unlabelled_close(table: Table, columns: list[int]) -> int | None:
    """With no headings: the last of four columns that behave as open, high, low and close, or one that is no code."""
    sample = spread(table.rows, 100)
    numbers = {}
    for column in columns[:12]:
        cells = [cell_at(row, column) for row in sample]
        numbers[column] = parse_numbers(cells, likelier_decimal(cells))
    varying = [column for column, values in numbers.items() if len(np.unique(values)) > 2]
    for first in range(len(varying) - 3):
        opening, high, low, close = (numbers[column] for column in varying[first : first + 4])
        if np.mean((high >= np.maximum(opening, close)) & (low <= np.minimum(opening, close))) > 0.9:
            return varying[first + 3]
    return varying[0] if varying else None


def choose_value_column(table: Table) -> int:
    columns = value_columns(table)
    if not columns:
        others = [name for name, content in zip(table.names, table.contents, strict=True) if content == "number"]
        raise QuestionError(
            f"No column looks like prices or returns: the numbers are under {listed(others)}. Name the one to use.",
            "column",
            {name: name for name in others[:12]},
        )
    if table.roles[columns[0]] is Role.ADJUSTED:
        # An adjusted close that adjusts nothing is just the close.
        closes = [column for column in columns if table.roles[column] is Role.CLOSE]
        if closes and table.cells(closes[0]) == table.cells(columns[0]):
            return closes[0]
    return columns[0]


def ticker_column(table: Table, dates: np.ndarray | None) -> int | None:
    """The column that says which series a row belongs to, in a long file."""
    known = None if dates is None else ~np.isnat(dates)
    repeating = dates is not None and len(np.unique(dates[known])) < 0.9 * len(dates[known])
    candidates = [i for i, role in enumerate(table.roles) if role is Role.CODE]
    candidates += [i for i, content in enumerate(table.contents) if content == "text" and repeating]
    for column in candidates[:6]:
        labels = table.cells(column)
        sizes = Counter(label for label in labels if label != "")
        if sum(size >= 3 for size in sizes.values()) < 2 or len(sizes) > len(labels) / 3:
            continue
        if dates is None or not repeating:
            if not re.search("name|名称", plain(table.headings[column])):  # a renamed company is still one series
                return column
        elif len(set(zip(labels, dates.tolist(), strict=True))) > 0.95 * len(dates[known]):
            return column
    return None


def _guess_decimal(table: Table, column: int, separator: str) -> str:
    cells = spread(table.cells(column), 3000)
    own = decimal_votes(cells)
    if own["."] or own[","] or not (own[".?"] or own[",?"]):
        return "," if own[","] > own["."] else "."
    mark, other = (".", ",") if own[".?"] >= own[",?"] else (",", ".")
    # Every mark has three digits after it. Whole numbers near 1000 among them show that it groups thousands.
    values = np.abs(parse_numbers(cells, mark))
    whole = values[[mark not in cell_text(cell) for cell in cells]]
    if (whole > 100).any() and np.nanmin(np.where(values > 0, values, np.nan)) < 2:
        return other
    neighbours = [i for i, content in enumerate(table.contents[:30]) if content != "date" and i != column]
    around = decimal_votes(cell_at(row, i) for row in spread(table.rows, 200) for i in neighbours)
    if around["."] != around[","]:
        return "," if around[","] > around["."] else "."
    if separator == "comma" or (mark == "." and separator != "semicolon"):
        return "."
    example = next(cell_text(cell) for cell in cells if mark in cell_text(cell))
    names = {sign: name for name, sign in DECIMALS.items()}
    answers = {
        names[mark]: f"A decimal mark: {example.replace(mark, '.')}",
        names[other]: f"Thousands: {example.replace(mark, '')}",
    }
    raise QuestionError(
        f"Is the {names[mark]} in {example} a decimal mark, or does it group thousands?", "decimal", answers
    )


def read_numbers(table: Table, column: int, options: ReadOptions, separator: str) -> tuple[Floats, str]:
    """A column's values, with NaN where there is none, and the name of its decimal mark."""
    decimal = DECIMALS.get(options.decimal) or _guess_decimal(table, column, separator)
    return parse_numbers(table.cells(column), decimal), "point" if decimal == "." else "comma"
