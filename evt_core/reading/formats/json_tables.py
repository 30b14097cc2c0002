"""The table in a JSON document, found by its shape: records, rows, columns, or values keyed by date."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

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

Path = tuple[str, ...]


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
    if not isinstance(record, dict | list):
        yield path, record
    elif len(path) < _DEEPEST:
        for key, value in record.items() if isinstance(record, dict) else enumerate(record):
            yield from _fields(value, (*path, key if isinstance(key, str) else f"#{key}"))


def _piece(records: list[Any], path: Path, index: list[str] | None = None) -> Piece:
    check_shape(len(records), 1, spare=0)
    columns: dict[Path, list[Any]] = {}
    for row, record in enumerate(records):
        for key, value in _fields(record, path):
            if key not in columns:
                check_shape(len(records), len(columns) + 1, spare=0)
                columns[key] = [None] * len(records)
            columns[key][row] = value
    return Piece(columns, index)


def _holds_lists(node: Any, longer_than: int) -> bool:
    return isinstance(node, dict) and any(
        (isinstance(value, list) and len(value) > min(longer_than, _WIDEST_RECORD)) or _is_keyed(value)
        for value in node.values()
    )


def _is_keyed(node: Any) -> bool:
    """Whether its keys are the dates or the numbers of rows."""
    keys = list(node)[:20] if isinstance(node, dict) else []
    return len(keys) >= _FEWEST_ROWS and all(is_written_date(key) or is_number(key) for key in keys)


def _name(entry: Any) -> str:
    entry = entry.get("name") if isinstance(entry, dict) else entry
    return " ".join(map(str, entry)) if isinstance(entry, list) else entry if isinstance(entry, str) else ""


def _headed(piece: Piece, path: Path, parent: dict[str, Any]) -> Piece:
    """Rows that are plain lists take their headings from a list of names beside them."""
    for entries in parent.values():
        names = list(map(_name, entries)) if isinstance(entries, list) and len(entries) == len(piece.columns) else [""]
        if all(names) and len(set(names)) == len(names) and not any(map(is_written_date, names)):
            return Piece({(*path, name): cells for name, cells in zip(names, piece.columns.values(), strict=True)})
    return piece


def _pieces(node: Any, path: Path, parent: dict[str, Any]) -> Iterator[Piece]:
    if len(path) >= _DEEPEST or not isinstance(node, dict | list):
        return
    if isinstance(node, dict):
        if _is_keyed(node) and not _holds_lists(next(iter(node.values())), len(node)):
            yield _piece(list(node.values()), path, list(node))
            return
        for key, value in node.items():
            yield from _pieces(value, (*path, key), node)
    elif len(node) < _FEWEST_ROWS or _holds_lists(node[0], len(node)):
        for number, value in enumerate(node[:2000], 1):
            name = value.get("symbol") or value.get("name") if isinstance(value, dict) else None
            yield from _pieces(value, (*path, str(name or f"#{number}")), {})
    else:
        yield _headed(_piece(node, path), path, parent) if isinstance(node[0], list) else _piece(node, path)


def _heading(path: Path, width: int) -> str:
    """A pair of a time and a value is named after the key that holds the pairs."""
    named = [key for key in path if not key.startswith("#")]
    if path and path[-1].startswith("#") and not (width == 2 and path[-1] == "#1"):
        return ""
    return named[-1] if named else ""


def _are_dates(cells: Sequence[Cell]) -> bool:
    return any(map(is_written_date, cells[:3])) or numeric_form(cells[:400], headed=False) not in ("", *DAY_NUMBERS)


def _columns(pieces: list[Piece], longest: int) -> Iterator[tuple[Path, str, list[Cell]]]:
    """Pieces stand side by side, each with its own dates, as series do in a spreadsheet."""
    lengths = {len(piece) for piece in pieces if piece.index is None and len(piece.columns) > 1} | {longest}
    index = None
    for piece in pieces:
        cells = {path: list(map(as_cell, values)) for path, values in piece.columns.items()}
        lone, dated = len(cells) == 1 and piece.index is None, _are_dates(piece.index or next(iter(cells.values())))
        if dated:
            lengths.add(len(piece))
        elif lone and len(piece) not in lengths and not any(map(is_number, next(iter(cells.values())))):
            continue
        elif len(piece) not in lengths:
            raise InputError("The file is JSON, but its lists differ in length, so their rows cannot be lined up.")
        if dated and piece.index and piece.index != index:
            index = piece.index
            yield (), "date", list(index)
        for path, column in cells.items():
            heading = _heading(path, len(cells))
            if heading != "index" or not lone:
                yield path, "value" if heading == "data" and lone and not dated else heading, column
            elif dated:
                yield path, "date", column


def json_table(text: str) -> Table:
    found = list(_pieces(_parsed(text), (), {}))
    longest = max(map(len, found), default=0)
    if longest < _FEWEST_ROWS:
        raise InputError(f"The file is JSON, but holds no table. It begins: {' '.join(text[:160].split())}")
    # Short lists are about the table, as its dividends or the ranges on offer are.
    pieces = [piece for piece in found if len(piece) >= min(max(0.1 * longest, 20), longest)]
    check_shape(longest, sum(len(piece.columns) for piece in pieces), spare=0)
    columns = list(_columns(pieces, longest))
    parents = [[key for key in path[:-1] if not key.startswith("#")] for path, _, _ in columns]
    depth = max(map(len, parents), default=0)
    above: list[Row] = [tuple(keys[-up] if up <= len(keys) else "" for keys in parents) for up in range(1, depth + 1)]
    rows = list(zip_longest(*(cells for _, _, cells in columns), fillvalue=""))
    return table_of([heading for _, heading, _ in columns], rows, [row for row in above if len(set(row)) > 1])
