"""The one reader behind the page, the command line and the API. Each guess is sure, doubtful or asked."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from evt_core.data.calendar import dated_frequency, named_frequency
from evt_core.data.doubts import Doubt, Note
from evt_core.data.mending import mend
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.reading.cells import headings
from evt_core.reading.cells.headings import Role, plain
from evt_core.reading.cells.number_cells import cell_text, is_number
from evt_core.reading.checks import plausibility, reading_notes
from evt_core.reading.columns import adjacent_columns, rival_columns
from evt_core.reading.columns.candidates import Candidates
from evt_core.reading.columns.column_facts import ColumnFacts, Guess
from evt_core.reading.columns.conversions import converted
from evt_core.reading.columns.kinds import guess_kind
from evt_core.reading.formats.sources import Source, open_source
from evt_core.reading.options import ROWS, QuestionError, ReadOptions
from evt_core.reading.series.series_column import SeriesColumn, in_date_order, without_impossible
from evt_core.reading.tables.dating import Dating
from evt_core.reading.tables.structure import Table
from evt_core.reading.tables.tickers import Selection, select_rows
from evt_core.reading.var_sheets.recognition import var_columns


@dataclass(frozen=True, eq=False)
class Reading:
    """`used` holds every option as it was guessed or given; `choices`, what else the file offers for some of them.

    `siblings` are the options that pick each series of a file with several. `settings` come with a saved analysis.
    """

    series: Series
    used: ReadOptions = field(default_factory=ReadOptions)
    choices: dict[str, list[str]] = field(default_factory=dict)
    siblings: list[dict[str, str]] = field(default_factory=list)
    preview: list[list[str]] = field(default_factory=list)
    settings: dict[str, str] | None = None
    own_var: tuple[str, ...] = ()
    """The file's own columns of VaR, if it has them beside profit and loss."""


def _given_column(table: Table, options: ReadOptions) -> tuple[int | None, str]:
    """The column, if one is named, and the ticker wanted. In a long file, `column` may name a ticker instead."""
    if not options.column:
        return None, options.ticker
    try:
        return table.find(options.column), options.ticker
    except InputError:
        texts = [i for i, content in enumerate(table.contents) if content == "text" or table.roles[i] is Role.CODE]
        if options.ticker or not any(options.column in map(cell_text, table.cells(i)) for i in texts[:20]):
            raise
        return None, options.column


def _evidence(
    column: SeriesColumn, candidates: Candidates, name: str, options: ReadOptions, ticker: str
) -> ColumnFacts:
    table, at = column.table, column.at
    cells = [table.rows[row][at] for row in column.rows[:: len(column.rows) // 50 | 1].tolist()]
    labels = [cell for cell in table.rows[column.rows[0]][:30] if isinstance(cell, str) and not is_number(cell)]
    frequency = named_frequency(float(options.per_year)) if options.per_year else None
    # Under a heading that says nothing, the label of a long file's rows says what they are.
    labelled = ticker and headings.ANY_FIGURE.fullmatch(plain(table.headings[at]))
    heading = ticker if labelled and headings.role_of(ticker) in (Role.RETURN, Role.PNL) else table.headings[at]
    return ColumnFacts(
        column.values,
        heading,
        table.roles[at] if heading == table.headings[at] else headings.role_of(heading),
        " ".join(cell for cell in cells if isinstance(cell, str)),
        table.looks.get(at),
        [*table.remarks(at), PurePath(name).stem, *labels],
        "" if candidates[at].positive else adjacent_columns.kind_by_prices(candidates, at),
        frequency if column.dates is None else dated_frequency(column.dates),
    )


def _with_neighbours(series: Series, column: SeriesColumn, candidates: Candidates) -> Series:
    arguments = candidates, column.at, column.rows, column.values, column.beside
    if series.dates is not None:
        series = replace(series, jumps=adjacent_columns.known_jumps(*arguments, series.dates))
    if found := adjacent_columns.high_and_low(*arguments):
        series = replace(series, high=found[0], low=found[1]).with_notes(Note(found[2]))
    return series


def _siblings(candidates: Candidates, column: int, selection: Selection) -> list[dict[str, str]]:
    if selection.tickers:
        return [{"ticker": each} for each in selection.tickers]
    peers = rival_columns.peers(candidates, column)
    return [{"column": candidates.table.names[peer]} for peer in peers if len(peers) > 1]


def _checked(series: Series, column: SeriesColumn, candidates: Candidates, options: ReadOptions) -> Iterator[Doubt]:
    table = column.table
    yield from plausibility.of_moves(
        series, options, () if options.column else rival_columns.other_columns(candidates, column.at)
    )
    if column.dating:
        yield from plausibility.of_dates(series, column.dating, table.names[column.dates_at], options)
        yield from plausibility.of_order(column.values, column.rows, table.names[column.dates_at], series, options)
    else:
        yield from plausibility.of_unread_dates(table, options)
    if ROWS not in options.accepted:
        lost = plausibility.of_rows(
            table, column.at, column.lost, column.kept, None if options.end else column.own_dates
        )
        yield from (replace(doubt, keep={"accept": ROWS}) for doubt in lost)


def _unused_var(own_var: tuple[str, ...], column: str) -> Doubt:
    text = (
        f"The file has a VaR of its own, “{own_var[0]}”, which is not used here: these are Tailscope's figures for "
        f"“{column}”. The Validate page and tailscope validate test the file's."
    )
    return Doubt(text, keep={"column": column})


def read_table(source: Source, name: str, options: ReadOptions) -> Reading:
    table, dating = source.table, Dating(source.table, options)
    given, wanted = _given_column(table, options)
    main = found[1].dates if (found := dating.dates_of(given)) else None
    timing = {at for at in (given, *dating.parts, found[0] if found else None) if at is not None}
    selection = select_rows(table, main, timing, wanted)
    rows = in_date_order(main, np.flatnonzero(selection.own if main is None else selection.own & ~np.isnat(main)))[0]
    candidates = Candidates(table, rows, {*dating.taken, *selection.columns} - {given})
    column = SeriesColumn(source, options, dating, selection.own, candidates.best() if given is None else given)
    doubts, notes = [*source.doubts, *selection.doubts], list[Note]()
    if given is None:
        doubts += rival_columns.column_doubts(candidates, column.at)
        prices = candidates, column.at, column.rows, column.values, column.beside
        priced = options.kind not in ("prices", "differences") and table.roles[column.at] is not Role.RETURN
        if (truer := adjacent_columns.truer_returns(*prices) if priced else None) is not None:
            passed = f"Passed over the prices in “{column.name}”: they have a split or a sign that the returns do not."
            column, notes = SeriesColumn(source, options, dating, selection.own, truer), [Note(passed, caution=True)]

    seen = _evidence(column, candidates, name, options, selection.ticker)
    try:
        guess = Guess(options.kind) if options.kind else guess_kind(seen)
        notes += without_impossible(column, kind := guess.kind, options)
    except QuestionError as question:
        question.add_context(column.name, () if options.column else rival_columns.other_columns(candidates, column.at))
        raise
    siblings = _siblings(candidates, column.at, selection)
    title = " ".join(filter(None, [PurePath(name).stem[:60], selection.ticker or (column.name if siblings else "")]))
    series = Series(
        title,
        *converted(kind, column.values, column.dates, seen.heading),
        column.name,
        accepted=options.accepted,
        per_year=float(options.per_year or 0),
    )
    used = replace(
        options,
        column=column.name,
        kind=kind,
        ticker=selection.ticker,
        sheet=source.sheet,
        date_column=table.names[column.dates_at] if column.dating else "none",
        date_order=column.dating.order if column.dating else "",
        decimal=column.decimal,
        separator=source.separator,
        encoding=source.encoding,
        header_row="" if source.form else str(table.header_row),
    )
    understood = reading_notes.understood(source, used, series, column.dating, siblings)
    series = series.with_notes(*understood, *notes, *map(Note, column.ordering), *column.lost.notes)
    if kind == "prices":
        series = _with_neighbours(series, column, candidates)
    series = mend(series, options.fixes).between(options.start, options.end)
    doubts += [*dating.doubts(column.at), *filter(None, [guess.doubt])]
    doubts += plausibility.of_parts(series, selection.ticker, selection.tickers, options)
    own_var = tuple(var_columns(table, selection.tickers))
    doubts += [_unused_var(own_var, column.name)] if own_var and not options.column else []
    series = replace(series, doubts=(*doubts, *_checked(series, column, candidates, options)))
    choices = {
        "column": table.names,
        "date_column": [*table.names, "none"],
        "sheet": list(source.sheets),
        "ticker": selection.tickers,
    }
    return Reading(
        series,
        used,
        choices,
        siblings,
        reading_notes.preview(table, column.at, column.rows, column.values, column.dates),
        own_var=own_var,
    )


def read(data: bytes, name: str, options: ReadOptions | None = None) -> Reading:
    options = options or ReadOptions()
    return read_table(open_source(data, options), name, options)
