"""One column as a series: its usable rows, in the order of their dates."""

import numpy as np

from evt_core.data.calendar import date_slice, date_text
from evt_core.data.doubts import Alternative, Note
from evt_core.data.kinds import KINDS
from evt_core.errors import InputError
from evt_core.reading.cells.headings import SUMMARY, Role, plain
from evt_core.reading.cells.number_cells import cell_at, cell_text, decimal_votes, parse_numbers, spread
from evt_core.reading.checks import reading_notes
from evt_core.reading.columns.conversions import FLOORS
from evt_core.reading.columns.kinds import yield_kinds
from evt_core.reading.formats.sources import Source
from evt_core.reading.options import DECIMALS, READ_KINDS, QuestionError, ReadOptions, kind_answers
from evt_core.reading.tables.dating import Dating
from evt_core.reading.tables.number_columns import read_numbers
from evt_core.reading.tables.structure import Table
from evt_core.text.wording import counted
from evt_core.types import Bools, Dates, Floats, Ints


class ImpossibleValueError(QuestionError):
    """Some rows cannot be of the series' kind. A range of dates that leaves them out is one answer."""


def in_date_order(dates: np.ndarray | None, rows: Ints) -> tuple[Ints, list[str]]:
    if dates is None:
        return rows, ["There are no dates, so the rows are taken to run oldest first."]
    steps = np.diff(dates[rows]).astype(np.int64)
    notes = []
    if (steps < 0).sum() > (steps > 0).sum():
        rows, steps, notes = rows[::-1], -steps, ["The rows ran newest first, and were turned round."]
    if not (steps < 0).any():
        return rows, notes
    notes.append(f"The dates were out of order in {counted(int((steps < 0).sum()), 'place')}, and were sorted.")
    return rows[np.argsort(dates[rows], kind="stable")], notes


def _dated_rows(table: Table, column: int, dates: Dates | None) -> Bools:
    """Without dates every row counts, except totals and averages at the foot."""
    if dates is not None:
        return ~np.isnat(dates)
    dated = np.ones(len(table.rows), bool)
    if column > 0:
        dated[-10:] = [not SUMMARY.match(plain(cell_text(cell_at(row, 0)))) for row in table.rows[-10:]]
    return dated


class SeriesColumn:
    """`own` marks the table's rows that belong to this series. `kept` are those of them with a date and a value."""

    def __init__(self, source: Source, options: ReadOptions, dating: Dating, own: Bools, at: int) -> None:
        self.table, self.at, self.name = source.table, at, source.table.names[at]
        values, self.decimal = read_numbers(self.table, at, options, source.separator)
        reading_notes.check_ending(source, at, values)
        missing = np.isin(values, reading_notes.MISSING_CODES)
        if missing.any() and np.median(np.abs(np.nan_to_num(values))) < 10 and self.table.roles[at] is not Role.PNL:
            values[missing] = np.nan
        found = dating.dates_of(at)
        self.dates_at, self.dating = found[0] if found else 0, found[1] if found else None
        dates = self.dating.dates if self.dating else None
        dated = _dated_rows(self.table, at, dates)
        self.lost = reading_notes.lost_rows(self.table, at, self.dates_at if found else None, values, dated, own)
        self.kept = own & dated & ~np.isnan(values)
        self.own_dates = None if dates is None else np.where(own, dates, np.datetime64("NaT", "s"))
        self.rows, self.ordering = in_date_order(dates, np.flatnonzero(self.kept))
        self.values, self.dates = values[self.rows], None if dates is None else dates[self.rows]
        if np.ptp(self.values) == 0:
            raise InputError(
                f"Column {self.name!r} is constant: every value is {self.values[0]:g}. Choose another column."
            )

    def keep(self, part: slice | Bools) -> None:
        self.rows, self.values = self.rows[part], self.values[part]
        self.dates = None if self.dates is None else self.dates[part]

    def beside(self, column: int, rows: Ints) -> Floats:
        """Another column's numbers."""
        table = self.table
        votes = decimal_votes(cell_at(row, column) for row in spread(table.rows, 50))
        decimal = max(".,", key=lambda mark: (votes[mark], mark == DECIMALS[self.decimal]))
        if len(rows) > len(table.rows) / 2:
            return parse_numbers(table.cells(column), decimal)[rows]
        return parse_numbers([cell_at(table.rows[row], column) for row in rows.tolist()], decimal)


def _impossible(column: SeriesColumn, kind: str, bad: Bools) -> ImpossibleValueError:
    row, count = int(column.rows[bad].min()), int(bad.sum())
    where, cell = f"Row {column.table.row_number(row):,}", cell_text(column.table.rows[row][column.at])
    if kind == "prices":
        problem = f"{where} has the price {cell}, and a return cannot be taken from a price that is zero or negative."
        kinds = {"differences": "Use differences, as profit and loss"}
        kinds |= kind_answers(one for one in yield_kinds(column.values)[:1] if one != "bp_yields")
        kinds |= kind_answers(["losses"] * (count > 3))
    else:
        problem = f"{where} has {cell}, which is impossible for {READ_KINDS[kind]}: it is a loss of everything or more."
        kinds = kind_answers(one for one in ("percent_returns", "bp_returns", "pnl") if one != kind)
    others = [Alternative(f"Leave out {'that row' if count == 1 else f'these {count:,} rows'}", {"fix": "impossible"})]
    if column.dates is not None:
        first, last = np.flatnonzero(bad)[[0, -1]]
        ends = [("end", "End", first - 1, first), ("start", "Start", last + 1, len(bad) - last - 1)]
        days = [(key, verb, date_text(column.dates[at])[:10]) for key, verb, at, size in ends if size >= 30]
        others += [Alternative(f"{verb} at {day}", {key: day}) for key, verb, day in days]
    return ImpossibleValueError(f"{problem} Correct the row, or read the file another way.", "kind", kinds, *others)


def without_impossible(column: SeriesColumn, kind: str, options: ReadOptions) -> list[Note]:
    """A value that cannot be of this kind matters only inside the range of dates that is wanted."""
    floor = FLOORS[kind] if kind in FLOORS else KINDS[kind].floor if kind in KINDS else -np.inf
    if (column.values <= floor).any() and column.dates is not None and "impossible" not in options.fixes:
        part = date_slice(column.dates, options.start, options.end)
        if len(column.values[part]) >= 3:
            column.keep(part)
    if not (bad := column.values <= floor).any():
        return []
    if "impossible" not in options.fixes:
        raise _impossible(column, kind, bad)
    column.keep(~bad)
    return [Note(f"Mended on request: left out {counted(int(bad.sum()), 'row')} at or below {floor:g}.", caution=True)]
