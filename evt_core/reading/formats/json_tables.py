"""The table in a JSON document, found by its shape: records, rows, columns, or values keyed by date."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

from evt_core.errors import InputError
from evt_core.reading.cells.date_cells import is_written_date
from evt_core.reading.cells.date_columns import DAY_NUMBERS, numeric_form
from evt_core.reading.cells.number_cells import Cell, Row, as_cell, is_number
from evt_core.reading.tables.size_checks import check_shape
from evt_core.reading.tables.structure import Table, table_of

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[{\[\]]|-?[\d.]+\s*,\s*-?\d))')
_DEEPEST = 8
_FEWEST_ROWS = 3
_WIDEST_RECORD = 12
"""A longer list within an object is a column of its own, and no field of a record."""
_MOST_ENTRIES = 2000
"""How many entries of a list are searched for tables of their own."""
_SAMPLE_KEYS = 20
_SAMPLE_WRITTEN = 3
_SAMPLE_NUMBERS = 400
_SHORT_SHARE = 0.1
_SHORT_ROWS = 20
"""A list is short if it has under this share of the rows of the longest, or under so many rows."""

Path = tuple[str, ...]
"""The keys that lead to a value. A position in a list is written '#0'."""


@dataclass(frozen=True, eq=False)
class Piece:
    """Columns of one length, each under the keys that lead to it. `index` holds the keys of its rows, if any."""

    columns: dict[Path, list[Any]]
    index: list[str] | None = None

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), []))


def is_json(text: str) -> bool:
    return _START.match(text) is not None


def _parsed(text: str) -> Any:
    """Parse one JSON document, or one on each line."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.split("\n") if line.strip()]
    except json.JSONDecodeError as error:
        raise InputError(f"The file is JSON, but damaged or truncated: {error.msg}. Download it again.") from None
    except (ValueError, RecursionError):
        raise InputError("The file is JSON, but nested too deeply or with a number too long to be a table.") from None


def _fields(record: Any, path: Path) -> Iterator[tuple[Path, Any]]:
    """Flatten a record into its plain values, each with its path."""
    if not isinstance(record, dict | list):
        yield path, record
    elif len(path) >= _DEEPEST:
        return
    elif isinstance(record, dict):
        for key, value in record.items():
            yield from _fields(value, (*path, key))
    else:
        for position, value in enumerate(record):
            yield from _fields(value, (*path, f"#{position}"))


def _piece(records: list[Any], path: Path, index: list[str] | None = None) -> Piece:
    """Make records into columns, with None where a record lacks a field."""
    check_shape(len(records), 1, spare=0)
    columns: dict[Path, list[Any]] = {}
    for row, record in enumerate(records):
        for key, value in _fields(record, path):
            if key not in columns:
                check_shape(len(records), len(columns) + 1, spare=0)
                columns[key] = [None] * len(records)
            columns[key][row] = value
    return Piece(columns, index)


def _holds_columns(node: Any, longer_than: int) -> bool:
    """Say whether a node holds long lists or values keyed by date, and so is no single record."""
    if not isinstance(node, dict):
        return False
    longest_field = min(longer_than, _WIDEST_RECORD)
    return any((isinstance(value, list) and len(value) > longest_field) or _is_keyed(value) for value in node.values())


def _is_keyed(node: Any) -> bool:
    """Say whether a node's keys are the dates or the numbers of rows."""
    keys = list(node)[:_SAMPLE_KEYS] if isinstance(node, dict) else []
    return len(keys) >= _FEWEST_ROWS and all(is_written_date(key) or is_number(key) for key in keys)


def _column_name(entry: Any) -> str:
    """Read an entry in a list of column names: a text, a list of levels, or an object with a name. Else empty."""
    name = entry.get("name") if isinstance(entry, dict) else entry
    if isinstance(name, list):
        return " ".join(map(str, name))
    return name if isinstance(name, str) else ""


def _with_headings(piece: Piece, path: Path, parent: dict[str, Any]) -> Piece:
    """Give rows that are plain lists their headings, from a list of names beside them."""
    for entries in parent.values():
        if not isinstance(entries, list) or len(entries) != len(piece.columns):
            continue
        names = list(map(_column_name, entries))
        if all(names) and len(set(names)) == len(names) and not any(map(is_written_date, names)):
            return Piece({(*path, name): cells for name, cells in zip(names, piece.columns.values(), strict=True)})
    return piece


def _entry_key(entry: Any, number: int) -> str:
    """Name an entry of a list, for its path: by its symbol or its name, or else by its number."""
    if isinstance(entry, dict) and (name := entry.get("symbol") or entry.get("name")):
        return str(name)
    return f"#{number}"


def _pieces(node: Any, path: Path, parent: dict[str, Any]) -> Iterator[Piece]:
    """Yield everything under a node that could be part of a table."""
    if len(path) >= _DEEPEST or not isinstance(node, dict | list):
        return
    if isinstance(node, dict):
        if _is_keyed(node) and not _holds_columns(next(iter(node.values())), len(node)):
            yield _piece(list(node.values()), path, list(node))
            return
        for key, value in node.items():
            yield from _pieces(value, (*path, key), node)
    elif len(node) < _FEWEST_ROWS or _holds_columns(node[0], len(node)):
        for number, entry in enumerate(node[:_MOST_ENTRIES], 1):
            yield from _pieces(entry, (*path, _entry_key(entry, number)), {})
    elif isinstance(node[0], list):
        yield _with_headings(_piece(node, path), path, parent)
    else:
        yield _piece(node, path)


def _named_keys(path: Path) -> list[str]:
    """Leave the positions in lists out of a path."""
    return [key for key in path if not key.startswith("#")]


def _heading(path: Path, width: int) -> str:
    """Head a column by its last key. In pairs of a time and a value, the value takes the key that holds the pairs."""
    named = _named_keys(path)
    if not named:
        return ""
    second_of_pair = width == 2 and path[-1] == "#1"
    return named[-1] if second_of_pair or not path[-1].startswith("#") else ""


def _are_dates(cells: Sequence[Cell]) -> bool:
    if any(map(is_written_date, cells[:_SAMPLE_WRITTEN])):
        return True
    return numeric_form(cells[:_SAMPLE_NUMBERS], headed=False) not in ("", *DAY_NUMBERS)


class _Column(NamedTuple):
    """A column of the finished table."""

    path: Path
    heading: str
    cells: list[Cell]


def _columns(pieces: list[Piece], longest: int) -> Iterator[_Column]:
    """Set the pieces side by side, each with its own dates, as series stand in a spreadsheet."""
    lengths = {len(piece) for piece in pieces if piece.index is None and len(piece.columns) > 1} | {longest}
    last_index = None
    for piece in pieces:
        columns = {path: list(map(as_cell, values)) for path, values in piece.columns.items()}
        first_column = next(iter(columns.values()))
        plain_list = len(columns) == 1 and piece.index is None
        dated = _are_dates(piece.index or first_column)
        if dated:
            lengths.add(len(piece))
        elif len(piece) not in lengths:
            if plain_list and not any(map(is_number, first_column)):
                continue
            raise InputError("The file is JSON, but its lists differ in length, so their rows cannot be lined up.")
        if dated and piece.index and piece.index != last_index:
            last_index = piece.index
            yield _Column((), "date", list(piece.index))
        for path, cells in columns.items():
            heading = _heading(path, len(columns))
            # pandas writes a series as two lists, 'index' and 'data'.
            if plain_list and heading == "index":
                if dated:
                    yield _Column(path, "date", cells)
            elif plain_list and heading == "data" and not dated:
                yield _Column(path, "value", cells)
            else:
                yield _Column(path, heading, cells)


def _rows_above(columns: list[_Column]) -> list[Row]:
    """Make header rows of the keys that lead to the columns, the nearest first. Only those that differ are kept."""
    parents = [_named_keys(column.path[:-1]) for column in columns]
    rows: list[Row] = list(zip_longest(*map(reversed, parents), fillvalue=""))
    return [row for row in rows if len(set(row)) > 1]


def json_table(text: str) -> Table:
    """Find the table in a JSON document."""
    pieces = list(_pieces(_parsed(text), (), {}))
    longest = max(map(len, pieces), default=0)
    if longest < _FEWEST_ROWS:
        raise InputError(f"The file is JSON, but holds no table. It begins: {' '.join(text[:160].split())}")
    # Short lists are about the table, as its dividends or the ranges on offer are.
    fewest_rows = min(max(_SHORT_SHARE * longest, _SHORT_ROWS), longest)
    pieces = [piece for piece in pieces if len(piece) >= fewest_rows]
    check_shape(longest, sum(len(piece.columns) for piece in pieces), spare=0)
    columns = list(_columns(pieces, longest))
    rows = list(zip_longest(*(column.cells for column in columns), fillvalue=""))
    return table_of([column.heading for column in columns], rows, _rows_above(columns))
