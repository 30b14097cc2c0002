"""One column as a series: its usable rows, in the order of their dates."""

import numpy as np

from evt_core.data.calendar import date_slice, date_text
from evt_core.data.doubts import Alternative, Note
from evt_core.data.kinds import KINDS
from evt_core.data.series import FEWEST_VALUES
from evt_core.errors import InputError
from evt_core.reading.cells.date_columns import DateColumn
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

_FOOTER_ROWS = 10
"""Totals and averages are looked for in this many rows at the foot of an undated table."""
_SMALL_VALUES = 10
"""Codes such as -999 stand for a missing value only among values whose median size is under this."""
_ROWS_SAMPLED = 50
_FEW_IMPOSSIBLE = 3
"""With more prices than this at or below zero, the values may be losses."""
_FEWEST_ROWS_LEFT = 30
"""A start or an end that avoids the impossible values is offered if it leaves this many rows."""


class ImpossibleValueError(QuestionError):
    """Some rows cannot be of the series' kind. A range of dates that leaves them out is one answer."""


def in_date_order(dates: np.ndarray | None, rows: Ints) -> tuple[Ints, list[str]]:
    """Put the rows oldest first, and return them with notes on what that took."""
    if dates is None:
        return rows, ["There are no dates, so the rows are taken to run oldest first."]
    steps = np.diff(dates[rows]).astype(np.int64)
    notes = []
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows[::-1]
        steps = -steps
        notes.append("The rows ran newest first, and were turned round.")
    backward_steps = int((steps < 0).sum())
    if backward_steps:
        rows = rows[np.argsort(dates[rows], kind="stable")]
        notes.append(f"The dates were out of order in {counted(backward_steps, 'place')}, and were sorted.")
    return rows, notes


def _dated_rows(table: Table, column: int, dates: Dates | None) -> Bools:
    """Mark the rows that have a date. Without dates every row counts, except totals and averages at the foot."""
    if dates is not None:
        return ~np.isnat(dates)
    dated = np.ones(len(table.rows), bool)
    if column > 0:
        labels = [plain(cell_text(cell_at(row, 0))) for row in table.rows[-_FOOTER_ROWS:]]
        dated[-_FOOTER_ROWS:] = [not SUMMARY.match(label) for label in labels]
    return dated


def _blank_missing_codes(values: Floats, role: Role) -> None:
    """Turn codes such as -999 into NaN, in place, unless they could be real values."""
    coded = np.isin(values, reading_notes.MISSING_CODES)
    if coded.any() and np.median(np.abs(np.nan_to_num(values))) < _SMALL_VALUES and role is not Role.PNL:
        values[coded] = np.nan


class SeriesColumn:
    """The column at `index` of a table, read as the values of one series.

    `selected` marks the table's rows that belong to this series, and `kept` those of them with a date and a value.
    `rows` are the kept ones in date order, and `values` and `dates` go with them. `selected_dates` runs over the whole
    table, with NaT on the rows of other series. `dating` is the column of dates, if any, and `date_index` its position.
    """

    def __init__(self, source: Source, options: ReadOptions, dating: Dating, selected: Bools, index: int) -> None:
        table = source.table
        self.table = table
        self.index = index
        self.name = table.names[index]
        values, self.decimal = read_numbers(table, index, options, source.separator)
        reading_notes.check_ending(source, index, values)
        _blank_missing_codes(values, table.roles[index])

        self.date_index: int | None
        self.dating: DateColumn | None
        self.date_index, self.dating = dating.dates_of(index) or (None, None)
        dates = self.dating.dates if self.dating else None
        dated = _dated_rows(table, index, dates)
        self.lost = reading_notes.lost_rows(
            table, index, date_column=self.date_index, values=values, dated=dated, selected=selected
        )
        self.kept = selected & dated & ~np.isnan(values)
        self.selected_dates = None if dates is None else np.where(selected, dates, np.datetime64("NaT", "s"))

        self.rows, self.order_notes = in_date_order(dates, np.flatnonzero(self.kept))
        self.values = values[self.rows]
        self.dates = None if dates is None else dates[self.rows]
        if np.ptp(self.values) == 0:
            raise InputError(
                f"Column {self.name!r} is constant: every value is {self.values[0]:g}. Choose another column."
            )

    @property
    def date_column(self) -> str:
        """The name of the column of dates, or 'none', as the reading option has it."""
        return "none" if self.date_index is None else self.table.names[self.date_index]

    def keep(self, part: slice | Bools) -> None:
        """Narrow `rows`, `values` and `dates` to this part of them."""
        self.rows = self.rows[part]
        self.values = self.values[part]
        self.dates = None if self.dates is None else self.dates[part]

    def numbers_beside(self, column: int, rows: Ints) -> Floats:
        """Read these rows of another column. If its cells do not settle the decimal mark, this column's is used."""
        table = self.table
        votes = decimal_votes(cell_at(row, column) for row in spread(table.rows, _ROWS_SAMPLED))
        decimal = max(".,", key=lambda mark: (votes[mark], mark == DECIMALS[self.decimal]))
        if len(rows) > len(table.rows) / 2:
            return parse_numbers(table.cells(column), decimal)[rows]
        return parse_numbers([cell_at(table.rows[row], column) for row in rows.tolist()], decimal)


def _ranges_without(dates: Dates, impossible: Bools) -> list[Alternative]:
    """Offer to end before the first impossible value, and to start after the last, where enough rows would be left."""
    first, last = np.flatnonzero(impossible)[[0, -1]]
    alternatives = []
    if first >= _FEWEST_ROWS_LEFT:
        end = date_text(dates[first - 1])[:10]
        alternatives.append(Alternative(f"End at {end}", {"end": end}))
    if len(impossible) - last - 1 >= _FEWEST_ROWS_LEFT:
        start = date_text(dates[last + 1])[:10]
        alternatives.append(Alternative(f"Start at {start}", {"start": start}))
    return alternatives


def _impossible_value_question(column: SeriesColumn, kind: str, impossible: Bools) -> ImpossibleValueError:
    """Name the first impossible row, and offer other kinds and ways to leave such rows out."""
    row = int(column.rows[impossible].min())
    count = int(impossible.sum())
    where = f"Row {column.table.row_number(row):,}"
    cell = cell_text(column.table.rows[row][column.index])
    if kind == "prices":
        problem = f"{where} has the price {cell}, and a return cannot be taken from a price that is zero or negative."
        answers = {"differences": "Use differences, as profit and loss"}
        answers |= kind_answers(other for other in yield_kinds(column.values)[:1] if other != "bp_yields")
        if count > _FEW_IMPOSSIBLE:
            answers |= kind_answers(["losses"])
    else:
        problem = f"{where} has {cell}, which is impossible for {READ_KINDS[kind]}: it is a loss of everything or more."
        answers = kind_answers(other for other in ("percent_returns", "bp_returns", "pnl") if other != kind)
    those_rows = "that row" if count == 1 else f"these {count:,} rows"
    others = [Alternative(f"Leave out {those_rows}", {"fix": "impossible"})]
    if column.dates is not None:
        others += _ranges_without(column.dates, impossible)
    return ImpossibleValueError(f"{problem} Correct the row, or read the file another way.", "kind", answers, *others)


def _floor(kind: str) -> float:
    """Return what the values of this kind must lie above, as they stand in the file."""
    if kind in FLOORS:
        return FLOORS[kind]
    if kind in KINDS:
        return KINDS[kind].floor
    return -np.inf


def drop_impossible(column: SeriesColumn, kind: str, options: ReadOptions) -> list[Note]:
    """Take the values that cannot be of this kind out of the column, if that was asked for, and otherwise ask.

    Such a value matters only inside the range of dates that is wanted. The notes say what was left out.
    """
    floor = _floor(kind)
    asked_to_drop = "impossible" in options.fixes
    if (column.values <= floor).any() and column.dates is not None and not asked_to_drop:
        wanted = date_slice(column.dates, options.start, options.end)
        if len(column.values[wanted]) >= FEWEST_VALUES:
            column.keep(wanted)
    impossible = column.values <= floor
    if not impossible.any():
        return []
    if not asked_to_drop:
        raise _impossible_value_question(column, kind, impossible)
    column.keep(~impossible)
    text = f"Mended on request: left out {counted(int(impossible.sum()), 'row')} at or below {floor:g}."
    return [Note(text, caution=True)]
