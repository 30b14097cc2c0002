"""A sheet of any layout as strands: the dated values of one column, for one desk.

A desk may be told by a column of labels, by a workbook's sheet, or by the headings, which `pairing` sees to. A column
of labels may also say what each row's value is, or its level.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from evt_core import limits
from evt_core.common import Bools, Floats, InputError, Ints, counted, listed, percent
from evt_core.data.doubts import Doubt
from evt_core.reading import account, checks
from evt_core.reading.dating import Dating
from evt_core.reading.headings import SUMMARY, Role, plain, words
from evt_core.reading.number_cells import bare, cell_at, cell_text, is_missing, spread
from evt_core.reading.number_columns import read_numbers
from evt_core.reading.sources import Source, every_source
from evt_core.reading.structure import Table
from evt_core.reading.tickers import Key
from evt_core.reading.var_sheets.labels import RISKS, VAR, label_of, level_in
from evt_core.reading.var_sheets.options import DESK, IGNORE, SheetOptions, chosen
from evt_core.reading.var_sheets.recognition import column_names

_DESKS = words(
    "desk*, book*, portfolio*, portefeuille, cartera, model*, method*, entity, unit, business, strategy, fund, node, "
    "account, handelstisch, mesa, name, ticker, series"
)
_LEVELS = re.compile(r"(?:var )?(?:confidence|conf|cl|level|alpha|quantile|percentile|q|niveau|konfidenz\w*)(?: \w+)?")
_HORIZONS = words("horizon, holding period, haltedauer")
_EXTRACTS = words("exception*, breach*, violation*, summary, notes, readme")
_MOST_KEYS = 12


@dataclass(frozen=True, eq=False)
class Strand:
    """`column` is the name that the user knows it by. `days` ascend, and a `repeated` one has kept its last value."""

    column: str
    group: tuple[str, ...]
    days: np.ndarray
    values: Floats
    repeated: np.ndarray
    percent: bool = False
    """Whether its cells have percent signs."""


@dataclass(eq=False)
class Strands:
    """`labels` are the columns that could tell desks apart, each with whether it does. `level` is a title's."""

    strands: list[Strand] = field(default_factory=list)
    labels: dict[str, bool] = field(default_factory=dict)
    level: float | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)


def _title_level(table: Table) -> float | None:
    """Of a line above the table such as 'Confidence level: 99%'."""
    lines = (" ".join(map(cell_text, row)) for row in table.above[-40:] if sum(cell != "" for cell in row) <= 2)
    levels = {label_of(line).level for line in lines if label_of(line).role == VAR or "conf" in line.casefold()}
    return levels.pop() if len(levels := levels - {None}) == 1 else None


def _key(table: Table, column: int, rows: Ints) -> Key:
    """Labels that differ only in case are one. One over a block of empty cells, as a merged one is, fills it."""
    cells = table.cells(column)
    key = Key.of((column,), [cells[row] for row in rows.tolist()])
    first: dict[str, int] = {}
    places = np.array([first.setdefault(label.casefold(), at) for at, label in enumerate(key.labels)])[key.places]
    empty = places == first.get("", -1)
    if empty.mean() > 0.9 and not empty[0] and _DESKS.search(plain(table.headings[column])):
        places = places[np.maximum.accumulate(np.where(empty, 0, np.arange(len(rows))))]
    return Key(key.columns, key.labels, places)


def _as_level(label: str) -> str:
    digits = bare(label).lstrip("+-")
    level = level_in(digits, "%" in label or digits in ("1", "5")) if re.fullmatch(r"\d*[.,]?\d+", digits) else None
    return percent(level) if level else ""


class _Layout:
    """One table's columns of values, and the keys that say whose or what each row is."""

    def __init__(self, source: Source, options: SheetOptions) -> None:
        self.source, self.options, self.table = source, options, source.table
        self.dating, self.names = Dating(self.table, options.file), column_names(self.table)
        # A column that names each desk only once may have been sampled as empty.
        filled = (at for at, content in enumerate(self.table.contents) if content != "empty" or self.table.headings[at])
        self.free = [at for at in filled if at not in self.dating.taken]
        found = self.dating.dates_of(None)
        self.dates = found[1].dates if found else None
        if self.dates is None:
            footer = [bool(SUMMARY.match(plain(cell_text(cell_at(row, 0))))) for row in self.table.rows[-10:]]
            self.rows = np.flatnonzero(~np.append(np.zeros(len(self.table.rows) - len(footer), bool), footer))
        else:
            several = len(self.dating.columns) > 1
            self.rows = np.arange(len(self.dates)) if several else np.flatnonzero(~np.isnat(self.dates))
        self.measure: Key | None = None
        self.qualifiers: list[Key] = []
        self.desks: list[Key] = []
        self.labels: dict[str, bool] = {}
        self._sort_keys()

    def taken(self, at: int) -> str:
        return (chosen(self.options.take, [self.names[at]]) or "").casefold()

    def _sort_keys(self) -> None:
        table, rivals = self.table, list[tuple[int, Key]]()
        for at in [*self.free]:
            heading, taken, numeric = plain(table.headings[at]), self.taken(at), table.contents[at] == "number"
            headed = bool(_DESKS.search(heading)) or table.roles[at] is Role.CODE
            qualifies = _LEVELS.fullmatch(heading) or _HORIZONS.search(heading)
            if numeric and taken != DESK and (taken or not (qualifies or (headed and not label_of(heading).role))):
                continue
            key = _key(table, at, self.rows)
            named = [label for label in key.labels if label]
            if not 0 < len(named) <= max(len(self.rows) / 3, 1) and taken != DESK:
                continue
            self.free.remove(at)
            roles = [label_of(label).role for label in named[:500] if not label_of(label).aside]
            if not taken and (qualifies or "%" in named[0]) and all(map(_as_level, named)):
                self.qualifiers.append(replace(key, labels=[*map(_as_level, key.labels)]))
            elif not taken and _HORIZONS.search(heading):
                self.qualifiers.append(replace(key, labels=[re.sub(r"^(\d+)$", r"\1d", one) for one in key.labels]))
            elif not (taken or self.measure) and len(roles) > 1 and (VAR in roles or all(roles)):
                self.measure = key
            else:
                self.labels[self.names[at]] = False
                rivals += [(0 if taken == DESK else 1 if headed else 2, key)] * (taken != IGNORE)
        self._choose_desks(sorted(rivals, key=lambda one: (one[0], table.contents[one[1].columns[0]] != "text")))

    def _choose_desks(self, rivals: list[tuple[int, Key]]) -> None:
        """Those that were asked for; then those that set apart rows of one date, the likeliest first."""
        dates = np.zeros(len(self.rows)) if self.dates is None else self.dates[self.rows]
        cells = _combined([*self.qualifiers, *filter(None, [self.measure])], np.unique(dates, return_inverse=True)[1])
        for rank, key in rivals[:_MOST_KEYS]:
            finer, repeats = _combined([key], cells), len(cells) - cells.max() - 1
            gain = finer.max() - cells.max()
            tells = gain > 0 and (rank == 1 or (self.dates is not None and gain > 0.3 * repeats > 0.03 * len(cells)))
            # A desk that follows another in time is another desk. A model that does is the same desk's.
            alone = rank == 1 and not self.desks and "desk" in plain(self.names[key.columns[0]]) and not repeats
            if rank == 0 or tells or alone:
                self.desks.append(key)
                self.labels[self.names[key.columns[0]]], cells = True, finer
        self.desks.sort(key=lambda key: key.columns)

    def blocks(self) -> Iterator[tuple[tuple[str, ...], str, str, Ints]]:
        """Each desk's labels, a measure, its qualifiers, and the rows that have them."""
        codes = _combined([*self.desks, *self.qualifiers, *filter(None, [self.measure])], np.zeros_like(self.rows))
        if codes.max() >= 50 * limits.DESKS:
            raise InputError(
                f"The labels divide the rows into {codes.max() + 1:,} parts. The limit is {limits.DESKS} desks."
            )
        order = np.argsort(codes, kind="stable")
        for places in sorted(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1), key=lambda one: one[0]):
            desk, measure, qualifiers = (
                [label for key in keys if key and (label := key.labels[key.places[places[0]]])]
                for keys in (self.desks, [self.measure], self.qualifiers)
            )
            yield tuple(desk), " ".join(measure), " ".join(qualifiers), self.rows[places]

    def dates_for(self, at: int) -> np.ndarray | None:
        """A forecast takes the dates of the nearest outcome, since it is for the outcome in its own row."""
        outcomes = [other for other in self.free if label_of(self.names[other]).is_outcome]
        if self.dates is None or len(self.dating.columns) < 2 or not outcomes:
            return self.dates
        after = outcomes[0] < next((one for one in self.free if label_of(self.names[one]).role == VAR), at)
        nearest = min(outcomes, key=lambda other: (other != at and (other > at) == after, abs(other - at)))
        found = self.dating.dates_of(nearest)
        return found[1].dates if found else None


def _combined(keys: list[Key], codes: Ints) -> Ints:
    for key in keys:
        codes = np.unique(codes * len(key.labels) + key.places, return_inverse=True)[1]
    return codes


def _column_name(heading: str, measure: str, qualifiers: str, only: bool) -> str:
    """Of the `only` column of values, the measure is the whole name."""
    own, said = label_of(heading), label_of(measure)
    if measure and not (own.role in RISKS and said.is_outcome):
        heading = measure if only and not (own.role or own.unit) else f"{measure} {heading}"
    return heading if label_of(heading).is_outcome else f"{heading} {qualifiers}".strip()


def _strand(column: str, group: tuple[str, ...], days: np.ndarray, values: Floats, signed: bool) -> Strand:
    order = np.argsort(days, kind="stable")
    days, values = days[order], values[order]
    last = np.append(days[1:] != days[:-1], True)
    repeated = np.unique(days[:-1][~last[:-1] & (values[1:] != values[:-1])])
    return Strand(column, group, days[last], values[last], repeated, signed)


def _unread(layout: _Layout, at: int, values: Floats, dated: Bools, into: Strands) -> None:
    """Of a column that has a role: cells that are not numbers, and outcomes that have no date."""
    table, name = layout.table, layout.names[at]
    account.check_ending(layout.source, at, values)
    garbled = dated & np.isnan(values)
    garbled[garbled] = [not is_missing(cell_at(table.rows[row], at)) for row in np.flatnonzero(garbled)]
    undated = ~dated & ~np.isnan(values) & (label_of(name).role not in RISKS)
    if undated.any():
        undated &= np.arange(len(dated)) < np.flatnonzero(dated)[-1] if undated.sum() < 4 else True
    for rows, what in ((garbled, f"a “{name}” that is not a number"), (undated, "figures but no valid date")):
        text = f"Left out {counted(int(rows.sum()), 'row')} with {what} ({account.row_numbers(table, rows)})."
        if rows.any() and "rows" in layout.options.accept:
            into.notes.append(text)
        elif rows.any():
            into.doubts.append(Doubt(f"{text} A violation could be among them.", keep={"accept": "rows"}))


def _of_table(layout: _Layout, sheet: str, into: Strands) -> None:
    """`sheet` is named only where there are several."""
    table, options, blocks = layout.table, layout.options, list(layout.blocks())
    columns = [at for at in layout.free if table.contents[at] == "number" or label_of(layout.names[at]).role]
    headed = any(label_of(layout.names[at]).role for at in columns) or layout.measure
    for at in columns:
        values, dates = read_numbers(table, at, options.file, layout.source.separator)[0], layout.dates_for(at)
        heading = layout.names[at] if headed or not sheet else f"{sheet} {layout.names[at]}"
        dated = np.ones(len(values), bool) if dates is None else ~np.isnat(dates)
        if np.isnan(values).all():
            continue
        if (label_of(heading).role and not label_of(heading).aside) or layout.measure or layout.taken(at):
            _unread(layout, at, values, dated, into)
        signed = any("%" in cell_text(cell_at(row, at)) for row in spread(table.rows, 20))
        parts: dict[tuple[str, tuple[str, ...]], list[tuple[np.ndarray, Floats]]] = {}
        for desk, measure, qualifiers, rows in blocks:
            days, known = np.arange(1, len(rows) + 1) if dates is None else dates[rows], ~np.isnan(values[rows])
            if (known := known & dated[rows]).any():
                name = _column_name(heading, measure, qualifiers, len(columns) == 1)
                parts.setdefault((name, desk), []).append((days[known], values[rows][known]))
        for (name, desk), pieces in parts.items():
            days, own = (np.concatenate(side) for side in zip(*pieces, strict=True))
            into.strands.append(
                _strand(name, (sheet, *desk) if sheet and _is_whole(layout) else desk, days, own, signed)
            )
    into.labels |= layout.labels
    into.level = into.level or _title_level(table)
    if layout.dates is None:
        into.notes.append("There are no dates, so the rows are taken to run oldest first.")
        into.doubts += checks.of_unread_dates(table, options.file)


def _roles(layout: _Layout) -> set[str]:
    names = [*(layout.names[at] for at in layout.free), *(layout.measure.labels if layout.measure else [])]
    return {label_of(name).role for name in names if not label_of(name).aside} - {""}


def _is_whole(layout: _Layout) -> bool:
    """Whether a workbook's sheet has both forecasts and outcomes, and so is a desk by itself."""
    return VAR in _roles(layout) and bool(_roles(layout) - set(RISKS))


def _layouts(data: bytes | Source, options: SheetOptions, into: Strands) -> list[_Layout]:
    """Of a workbook, every sheet that speaks of VaR or P&L, but for summaries and lists of exceptions."""
    sources = [data] if isinstance(data, Source) else every_source(data, options.file)
    if len(sources) == 1:
        return [_Layout(sources[0], options)]
    layouts = [_Layout(source, options) for source in sources]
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


def strands_of(data: bytes | Source, options: SheetOptions) -> Strands:
    found = Strands()
    layouts = _layouts(data, options, found)
    for layout in layouts:
        _of_table(layout, layout.source.sheet * (len(layouts) > 1), found)
    if len({strand.days.dtype.kind for strand in found.strands}) > 1:
        raise InputError("Some of the sheets have dates and some have none. Name one with the option sheet.")
    found.notes, found.doubts = [*dict.fromkeys(found.notes)], [*{one.text: one for one in found.doubts}.values()]
    return found
