"""The reader's account of a file: what it understood, what it dropped, and whether the file was whole."""

from dataclasses import dataclass

import numpy as np

from evt_core.data.calendar import date_text
from evt_core.data.doubts import Note
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.reading.cells.date_columns import DateColumn
from evt_core.reading.cells.headings import TOTAL, plain
from evt_core.reading.cells.number_cells import cell_at, cell_text, is_missing
from evt_core.reading.formats.sources import Source
from evt_core.reading.options import READ_KINDS, ReadOptions
from evt_core.reading.tables.structure import Table
from evt_core.text.wording import counted, listed
from evt_core.types import Bools, Floats, Ints

MISSING_CODES = (-99.99, -999.0, -9999.0)
"""What academic data libraries write for a missing return."""


@dataclass(frozen=True, eq=False)
class Lost:
    """`unread` marks the rows that seem to hold data. Some of them may be the file's last."""

    notes: list[Note]
    unread: Bools
    unread_at_the_end: bool


def row_numbers(table: Table, rows: Bools) -> str:
    numbers = [f"{table.row_number(row):,}" for row in np.flatnonzero(rows)[:4]]
    return f"row{'s' * (len(numbers) > 1)} {', '.join(numbers[:3])}{', …' * (len(numbers) > 3)}"


def check_ending(source: Source, column: int, values: Floats) -> None:
    """A download that broke off in mid-line leaves a last row with too few cells, or half a number."""
    rows = source.table.rows
    if not source.open_ended or len(rows) < 10 or not cell_text(rows[-1][0])[:1].isalnum():
        return
    last, before = rows[-1], rows[-2]
    alike = cell_text(last[0])[0].isdigit() if cell_text(cell_at(before, 0))[:1].isdigit() else not np.isnan(values[-1])
    short = alike and len(last) < min(len(row) for row in rows[-200:-1]) and " " not in cell_text(last[0])[:6]
    recent = values[-10:-1]
    halved = (
        column == len(last) - 1
        and (recent > 0).all()
        and 0 < values[-1] < recent.min() / 5 < recent.max() / 5 < recent.min()
    )
    if short or (halved and len(cell_text(last[column])) < len(cell_text(cell_at(before, column)))):
        raise InputError(
            f"The file is truncated: its last row ({source.table.first_row + len(rows) - 1:,}) stops short. "
            "Download it again, or delete that row."
        )


def lost_rows(table: Table, column: int, dates_at: int | None, values: Floats, dated: Bools, own: Bools) -> Lost:
    """Count the rows that give no value, by cause. Too many that cannot be read mean that a guess was wrong."""
    kept = own & dated & ~np.isnan(values)
    if kept.sum() < 3:
        raise InputError(
            f"Column {table.names[column]!r} has {counted(int(kept.sum()), 'usable value')}, "
            "and a series needs at least 3."
        )
    blank, missing, elsewhere, numbered = np.zeros((4, len(kept)), bool)
    for row in np.flatnonzero(own & ~kept).tolist():
        cell, date = cell_at(table.rows[row], column), cell_at(table.rows[row], dates_at or 0)
        blank[row] = all(other == "" for other in table.rows[row])
        missing[row] = is_missing(cell) or cell_text(cell).replace(",", ".") in map("{:g}".format, MISSING_CODES)
        numbered[row] = any(map(str.isdigit, cell_text(date))) and not TOTAL.search(plain(cell_text(date)))
        elsewhere[row] = cell == date == "" and table.contents.count("date") > 1
    rest = own & ~kept & ~blank & ~elsewhere
    footer = rest & (np.arange(len(kept)) > np.flatnonzero(own & dated & ~blank if dates_at is not None else kept)[-1])
    causes = {
        "with no value": rest & ~footer & dated & missing,
        "whose value is not a number": rest & ~footer & dated & ~missing,
        "with no valid date": rest & ~footer & ~dated,
        "below the table": footer,
        "with nothing in it" if blank.sum() == 1 else "with nothing in them": blank,
    }
    for cause, rows in (("value", causes["whose value is not a number"]), ("date", rest & ~dated & ~np.isnan(values))):
        if rows.sum() > max(0.2 * kept.sum(), 2):
            example = ", ".join(cell_text(cell) for cell in table.rows[rows.argmax()][:8])[:80]
            raise InputError(
                f"{counted(int(rows.sum()), 'row')} have a {cause} that cannot be read like the others "
                f"({row_numbers(table, rows)}), such as: {example}"
            )
    notes = [
        Note(f"Dropped {counted(int(rows.sum()), 'row')} {cause} ({row_numbers(table, rows)}).", caution=True)
        for cause, rows in causes.items()
        if rows.any()
    ]
    undated = rest & ~dated & ~np.isnan(values) & numbered
    # A footer stands apart. Rows of numbers that follow straight on are the table's own.
    after = np.flatnonzero(kept)[-1] + 1
    trailing = int(np.cumprod(undated[after:]).sum())
    undated[after + trailing :] = False
    return Lost(notes, undated | causes["whose value is not a number"], trailing >= 3)


def _opening(source: Source) -> str:
    table = source.table
    if source.form:
        return f"Read as {source.form}."
    if source.sheet:
        others = [sheet for sheet in source.sheets if sheet != source.sheet]
        opening = f"Read the sheet “{source.sheet}”" + (f", and not {listed(others, 5)}" if others else "")
    else:
        split = {"none": "in one column", "aligned": "in aligned columns"}.get(
            source.separator, f"separated by {source.separator}s"
        )
        opening = f"Read as {source.encoding} text, {split}"
    if table.layout:
        return f"{opening}. It is {table.layout}, and was turned into a row for each date."
    skipped = table.first_row - 1 - bool(table.header_row)
    headings = f"headings in row {table.header_row}" if table.header_row else "no headings"
    above = f" Skipped {counted(skipped, 'other row')} above the table." if skipped else ""
    return f"{opening}, with {headings}.{above}"


def understood(
    source: Source, used: ReadOptions, series: Series, dating: DateColumn | None, siblings: list[dict[str, str]]
) -> list[Note]:
    taken = f"Took column “{used.column}” as {READ_KINDS[used.kind]}, with a decimal {used.decimal}."
    notes = [Note(_opening(source)), Note(taken, caution=True)]
    if siblings:
        names = [name for sibling in siblings for name in sibling.values()]
        held = f"The file holds {len(names):,} series ({listed(names, 6)}); this is {used.ticker or used.column}."
        notes.append(Note(held, caution=True))
    if series.unit == "bp":
        notes.append(
            Note("Changes are in basis points. A rise is a loss to a long position, which holds the bond.", True)
        )
    if series.adverse:
        gains = "" if series.one_sided else ", and negative ones are gains"
        notes.append(Note(f"Large values are the bad outcomes{gains}.", caution=True))
    if dating:
        notes.append(Note(f"Took the dates from column “{used.date_column}” ({dating.description})."))
    frequency = series.frequency
    if series.dates is None and not series.per_year:
        assumed = f"A year is taken to hold {counted(round(frequency.per_year), 'row')}, as there are no dates to tell."
        notes.append(Note(assumed, caution=True))
    elif frequency.name != "daily":
        spacing = f"The data are {frequency.name}, so windows, blocks and VaR count in {frequency.period}s."
        notes.append(Note(spacing, caution=True))
    return notes


def preview(table: Table, column: int, rows: Ints, values: Floats, dates: np.ndarray | None) -> list[list[str]]:
    """Headings, then the earliest and latest rows as written and as read."""
    shown = sorted({*range(min(len(table.names), 8)), column})
    ends = sorted({*range(min(4, len(rows))), *range(len(rows) - 3, len(rows))})
    own = ("Row", "Date as read", "Value as read")
    names = [f"“{table.names[i]}”" if table.names[i] in own else table.names[i] for i in shown]
    return [[own[0], *names, *own[1:]]] + [
        [
            f"{table.row_number(rows[at]):,}",
            *(cell_text(cell_at(table.rows[rows[at]], i))[:40] for i in shown),
            "" if dates is None else date_text(dates[at]),
            f"{values[at]:.10g}",
        ]
        for at in ends
    ]
