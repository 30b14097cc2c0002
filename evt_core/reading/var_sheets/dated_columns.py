"""A sheet of any layout as dated columns: the dated values of one column, for one desk.

A desk may be told by a column of labels, by a workbook's sheet, or by the headings, which `pairing` sees to. A column
of labels may also say what each row's value is, or its level.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from evt_core.data.doubts import Doubt
from evt_core.errors import InputError
from evt_core.reading.cells.headings import SUMMARY, plain, words
from evt_core.reading.cells.number_cells import cell_at, cell_text, is_missing, is_number
from evt_core.reading.checks import plausibility, reading_notes
from evt_core.reading.formats.sources import Source, every_source
from evt_core.reading.tables.number_columns import read_numbers
from evt_core.reading.var_sheets.labels import RISKS, VAR, Label, label_of
from evt_core.reading.var_sheets.layout import Layout
from evt_core.reading.var_sheets.options import SheetOptions
from evt_core.reading.var_sheets.titles import column_unit, title_horizon, title_level
from evt_core.text.wording import counted, listed
from evt_core.types import Bools, Floats

_EXTRACTS = words("exception*, breach*, violation*, summary, notes, readme")


@dataclass(frozen=True, eq=False)
class DatedColumn:
    """`column` is the name that the user knows it by. `days` ascend, and a `repeated` one has kept its last value."""

    column: str
    group: tuple[str, ...]
    days: np.ndarray
    values: Floats
    repeated: np.ndarray
    said: Label
    """What its cells, or the lines above the table, say of its unit and horizon."""
    currency: str = ""
    """By a column of currencies."""


@dataclass(eq=False)
class SheetContents:
    """`labels` are the columns that could tell desks apart, each with what it does. `level` is a title's."""

    columns: list[DatedColumn] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    level: float | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def _column_name(heading: str, measure: str, qualifiers: str, only: bool) -> str:
    """Of the `only` column of values, the measure is the whole name."""
    own, said = label_of(heading), label_of(measure)
    if measure and not (own.role in RISKS and said.is_outcome):
        heading = measure if only and not (own.role or own.unit) else f"{measure} {heading}"
    return heading if label_of(heading).is_outcome else f"{heading} {qualifiers}".strip()


def _dated_column(column: str, group: tuple[str, ...], days: np.ndarray, values: Floats, said: Label) -> DatedColumn:
    order = np.argsort(days, kind="stable")
    days, values = days[order], values[order]
    last = np.append(days[1:] != days[:-1], True)
    repeated = np.unique(days[:-1][~last[:-1] & (values[1:] != values[:-1])])
    return DatedColumn(column, group, days[last], values[last], repeated, said)


def _unread(layout: Layout, at: int, values: Floats, dated: Bools, into: SheetContents) -> None:
    """Of a column that has a role: cells that are not numbers, and outcomes that have no date."""
    table, name = layout.table, layout.names[at]
    reading_notes.check_ending(layout.source, at, values)
    garbled = dated & np.isnan(values)
    garbled[garbled] = [not is_missing(cell_at(table.rows[row], at)) for row in np.flatnonzero(garbled)]
    undated = ~dated & ~np.isnan(values) & (label_of(name).role not in RISKS)
    last = int(np.flatnonzero(dated).max(initial=-1))
    for row in np.flatnonzero(undated).tolist():
        texts = [cell_text(cell) for cell in table.rows[row][:3] if cell != ""]
        footer = row > last and not (texts and any(map(str.isdigit, texts[0])) and not is_number(texts[0]))
        undated[row] = not (footer or any(SUMMARY.search(plain(text)) for text in texts))
    for rows, what in ((garbled, f"a “{name}” that is not a number"), (undated, "figures but no valid date")):
        text = f"Left out {counted(int(rows.sum()), 'row')} with {what} ({reading_notes.row_numbers(table, rows)})."
        if rows.any():
            into.doubts.append(Doubt(f"{text} A violation could be among them.", keep={"accept": "rows"}))


def _of_table(layout: Layout, sheet: str, into: SheetContents) -> None:
    """`sheet` is named only where there are several."""
    table, options, blocks = layout.table, layout.options, list(layout.blocks())
    columns = [at for at in layout.free if table.contents[at] == "number" or label_of(layout.names[at]).role]
    headed = any(label_of(layout.names[at]).role for at in columns) or layout.measure
    currencies = {desk: layout.currency_of(rows) for desk, _, _, rows in blocks}
    for at in columns:
        values, dates = read_numbers(table, at, options.file, layout.source.separator)[0], layout.dates_for(at)
        heading = layout.names[at] if headed or not sheet else f"{sheet} {layout.names[at]}"
        dated = np.ones(len(values), bool) if dates is None else ~np.isnat(dates)
        if np.isnan(values).all():
            continue
        if (label_of(heading).role and not label_of(heading).aside) or layout.measure or layout.taken(at):
            _unread(layout, at, values, dated, into)
        said = replace(column_unit(table, at), days=title_horizon(table))
        parts: dict[tuple[str, tuple[str, ...]], list[tuple[np.ndarray, Floats]]] = {}
        for desk, measure, qualifiers, rows in blocks:
            days, known = np.arange(1, len(rows) + 1) if dates is None else dates[rows], ~np.isnan(values[rows])
            if (known := known & dated[rows]).any():
                name = _column_name(heading, measure, qualifiers, len(columns) == 1)
                parts.setdefault((name, desk), []).append((days[known], values[rows][known]))
        for (name, desk), pieces in parts.items():
            days, own = (np.concatenate(side) for side in zip(*pieces, strict=True))
            dated = _dated_column(name, (sheet, *desk) if sheet and _is_whole(layout) else desk, days, own, said)
            into.columns.append(replace(dated, currency=currencies[desk]))
    into.labels |= layout.labels
    into.level = into.level or title_level(table)
    if layout.dates is None:
        into.notes.append("There are no dates, so the rows are taken to run oldest first.")
        into.doubts += plausibility.of_unread_dates(table, options.file)


def _roles(layout: Layout) -> set[str]:
    names = [*(layout.names[at] for at in layout.free), *(layout.measure.labels if layout.measure else [])]
    return {label_of(name).role for name in names if not label_of(name).aside} - {""}


def _is_whole(layout: Layout) -> bool:
    """Whether a workbook's sheet has both forecasts and outcomes, and so is a desk by itself."""
    return VAR in _roles(layout) and bool(_roles(layout) - set(RISKS))


def _layouts(data: bytes | Source, options: SheetOptions, into: SheetContents) -> list[Layout]:
    """Of a workbook, every sheet that speaks of VaR or P&L, but for summaries and lists of exceptions."""
    sources = [data] if isinstance(data, Source) else every_source(data, options.file)
    if len(sources) == 1:
        return [Layout(sources[0], options)]
    layouts = [Layout(source, options) for source in sources]
    kept = [one for one in layouts if _roles(one) or label_of(one.source.sheet).role] or layouts[:1]
    kept = [one for one in kept if one.dates is not None] or kept
    longest = max(len(one.rows) for one in kept)
    full = [one for one in kept if len(one.rows) >= 100 or len(one.rows) > longest / 5]
    kept = [one for one in full if len(one.rows) == longest or not _EXTRACTS.search(plain(one.source.sheet))]
    read, others = ([one.source.sheet for one in layouts if (one in kept) == way] for way in (True, False))
    into.notes.append(
        f"Read the sheet{'s' * (len(read) > 1)} {listed(read)}" + f", and not {listed(others)}" * bool(others) + "."
    )
    return kept


def read_contents(data: bytes | Source, options: SheetOptions) -> SheetContents:
    found = SheetContents()
    layouts = _layouts(data, options, found)
    for layout in layouts:
        _of_table(layout, layout.source.sheet * (len(layouts) > 1), found)
    if len({dated.days.dtype.kind for dated in found.columns}) > 1:
        raise InputError("Some of the sheets have dates and some have none. Name one with the option sheet.")
    found.notes, found.doubts = [*dict.fromkeys(found.notes)], [*{one.text: one for one in found.doubts}.values()]
    return found
