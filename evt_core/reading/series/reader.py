"""The one reader behind the page, the command line and the API. Each guess is sure, doubtful or asked."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from evt_core.data.calendar import dated_frequency, named_frequency
from evt_core.data.doubts import Alternative, Doubt, Note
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
from evt_core.reading.series.series_column import SeriesColumn, drop_impossible, in_date_order
from evt_core.reading.tables.dating import Dating
from evt_core.reading.tables.structure import Table
from evt_core.reading.tables.tickers import Selection, select_rows
from evt_core.reading.var_sheets.recognition import var_columns

LONGEST_FILE_STEM = 60
"""A series or a book that is named after its file takes at most this many characters of the name."""
_TICKER_COLUMNS_SEARCHED = 20
_CELLS_SAMPLED = 50
_LABEL_COLUMNS = 30


@dataclass(frozen=True, eq=False)
class Reading:
    """A series, and how it was read from its file.

    `used` holds every option as it was guessed or given, and `choices` what else the file offers for some of them.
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
    """Return the column, if one is named, and the ticker wanted. In a long file, `column` may name a ticker instead."""
    if not options.column:
        return None, options.ticker
    try:
        return table.find(options.column), options.ticker
    except InputError:
        if options.ticker or not _is_ticker(table, options.column):
            raise
        return None, options.column


def _is_ticker(table: Table, name: str) -> bool:
    """Whether some cell in a column of text or codes is this name."""
    columns = [
        column for column, content in enumerate(table.contents) if content == "text" or table.roles[column] is Role.CODE
    ]
    return any(name in map(cell_text, table.cells(column)) for column in columns[:_TICKER_COLUMNS_SEARCHED])


def _rows_and_candidates(
    table: Table, dating: Dating, given_column: int | None, ticker: str
) -> tuple[Selection, Candidates]:
    """Select the rows of one series, and weigh the columns that could hold its values on those rows."""
    date_index, date_column = dating.dates_of(given_column) or (None, None)
    dates = date_column.dates if date_column else None
    not_tickers = {column for column in (given_column, *dating.parts, date_index) if column is not None}
    selection = select_rows(table, dates, not_tickers, ticker)
    usable = selection.own if dates is None else selection.own & ~np.isnat(dates)
    rows, _ = in_date_order(dates, np.flatnonzero(usable))
    not_values = {*dating.taken, *selection.columns} - {given_column}
    return selection, Candidates(table, rows, not_values)


def _truer_returns(column: SeriesColumn, candidates: Candidates, options: ReadOptions) -> int | None:
    """Find a column of returns that should be read in place of these prices, if there is one."""
    if options.kind in ("prices", "differences") or column.table.roles[column.index] is Role.RETURN:
        return None
    return adjacent_columns.truer_returns(candidates, column.index, column.rows, column.values, column.numbers_beside)


def _other_columns(column: SeriesColumn, candidates: Candidates, options: ReadOptions) -> tuple[Alternative, ...]:
    """Offer the columns that could be read instead, unless this one was asked for."""
    return () if options.column else rival_columns.other_columns(candidates, column.index)


def _heading(column: SeriesColumn, ticker: str) -> tuple[str, Role]:
    """Return the words that say what the values are, and the role that they give them."""
    heading = column.table.headings[column.index]
    # Under a heading that says nothing, the label of a long file's rows says what they are.
    if ticker and ticker != heading and headings.ANY_FIGURE.fullmatch(plain(heading)):
        role = headings.role_of(ticker)
        if role in (Role.RETURN, Role.PNL):
            return ticker, role
    return heading, column.table.roles[column.index]


def _column_facts(
    column: SeriesColumn, candidates: Candidates, file_name: str, options: ReadOptions, ticker: str
) -> ColumnFacts:
    """Gather what the kind of the values is guessed from."""
    table = column.table
    index = column.index
    # The step is made odd, so that it is never 0.
    step = (len(column.rows) // _CELLS_SAMPLED) | 1
    cells = [table.rows[row][index] for row in column.rows[::step].tolist()]
    first_row = table.rows[column.rows[0]]
    labels = [cell for cell in first_row[:_LABEL_COLUMNS] if isinstance(cell, str) and not is_number(cell)]
    heading, role = _heading(column, ticker)
    frequency = None
    if column.dates is not None:
        frequency = dated_frequency(column.dates)
    elif options.per_year:
        frequency = named_frequency(float(options.per_year))
    return ColumnFacts(
        values=column.values,
        heading=heading,
        role=role,
        written=" ".join(cell for cell in cells if isinstance(cell, str)),
        look=table.looks.get(index),
        remarks=[*table.remarks(index), PurePath(file_name).stem, *labels],
        implied="" if candidates[index].positive else adjacent_columns.kind_by_prices(candidates, index),
        frequency=frequency,
    )


def _siblings(candidates: Candidates, column: int, selection: Selection) -> list[dict[str, str]]:
    """List the options that pick each of the file's series, if it has several."""
    if selection.tickers:
        return [{"ticker": ticker} for ticker in selection.tickers]
    peers = rival_columns.peers(candidates, column)
    if len(peers) <= 1:
        return []
    return [{"column": candidates.table.names[peer]} for peer in peers]


def _series_name(file_name: str, column: SeriesColumn, ticker: str, one_of_several: bool) -> str:
    """Name a series after its file, and after its ticker or column if the file has others."""
    words = [PurePath(file_name).stem[:LONGEST_FILE_STEM]]
    if ticker:
        words.append(ticker)
    elif one_of_several:
        words.append(column.name)
    return " ".join(word for word in words if word)


def _used_options(options: ReadOptions, source: Source, column: SeriesColumn, kind: str, ticker: str) -> ReadOptions:
    """Fill in every option that was left to the reader with its guess."""
    return replace(
        options,
        column=column.name,
        kind=kind,
        ticker=ticker,
        sheet=source.sheet,
        date_column=column.date_column,
        date_order=column.dating.order if column.dating else "",
        decimal=column.decimal,
        separator=source.separator,
        encoding=source.encoding,
        header_row="" if source.form else str(source.table.header_row),
    )


def _with_adjacent_columns(series: Series, column: SeriesColumn, candidates: Candidates) -> Series:
    """Add to prices what the columns beside them tell: their splits, and their highs and lows."""
    prices = (candidates, column.index, column.rows, column.values, column.numbers_beside)
    if series.dates is not None:
        series = replace(series, jumps=adjacent_columns.known_jumps(*prices, series.dates))
    if high_and_low := adjacent_columns.high_and_low(*prices):
        high, low, note = high_and_low
        series = replace(series, high=high, low=low).with_notes(Note(note))
    return series


def _plausibility_doubts(
    series: Series, column: SeriesColumn, candidates: Candidates, options: ReadOptions
) -> Iterator[Doubt]:
    """Check the finished series as a whole: its moves, its dates and the rows that it lost."""
    yield from plausibility.of_moves(series, options, _other_columns(column, candidates, options))
    if column.dating:
        yield from plausibility.of_dates(series, column.dating, column.date_column, options)
        yield from plausibility.of_order(column.values, column.rows, column.date_column, series, options)
    else:
        yield from plausibility.of_unread_dates(column.table, options)
    if ROWS not in options.accepted:
        dates = None if options.end else column.selected_dates
        for doubt in plausibility.of_rows(column.table, column.index, column.lost, column.kept, dates):
            yield replace(doubt, keep={"accept": ROWS})


def _unused_var_doubt(own_var: tuple[str, ...], column: str) -> Doubt:
    text = (
        f"The file has a VaR of its own, “{own_var[0]}”, which is not used here: these are Tailscope's figures for "
        f"“{column}”. The Validate page and tailscope validate test the file's."
    )
    return Doubt(text, keep={"column": column})


def _choices(source: Source, selection: Selection) -> dict[str, list[str]]:
    return {
        "column": source.table.names,
        "date_column": [*source.table.names, "none"],
        "sheet": list(source.sheets),
        "ticker": selection.tickers,
    }


def read_table(source: Source, name: str, options: ReadOptions) -> Reading:
    """Read one series from the table of the file called `name`, guessing whatever the options leave open."""
    table = source.table
    dating = Dating(table, options)
    notes: list[Note] = []

    # Which rows, and which column.
    given_column, wanted_ticker = _given_column(table, options)
    selection, candidates = _rows_and_candidates(table, dating, given_column, wanted_ticker)
    doubts = [*source.doubts, *selection.doubts]
    index = candidates.best() if given_column is None else given_column
    column = SeriesColumn(source, options, dating, selection.own, index)
    if given_column is None:
        doubts += rival_columns.column_doubts(candidates, column.index)
        returns_index = _truer_returns(column, candidates, options)
        if returns_index is not None:
            text = f"Passed over the prices in “{column.name}”: they have a split or a sign that the returns do not."
            notes.append(Note(text, caution=True))
            column = SeriesColumn(source, options, dating, selection.own, returns_index)

    # What the values are.
    try:
        if options.kind:
            guess = Guess(options.kind)
        else:
            guess = guess_kind(_column_facts(column, candidates, name, options, selection.ticker))
        notes += drop_impossible(column, guess.kind, options)
    except QuestionError as question:
        question.add_context(column.name, _other_columns(column, candidates, options))
        raise

    # The series, with its notes and remedies.
    siblings = _siblings(candidates, column.index, selection)
    heading, _role = _heading(column, selection.ticker)
    kind, values, dates = converted(guess.kind, column.values, column.dates, heading)
    series = Series(
        name=_series_name(name, column, selection.ticker, one_of_several=bool(siblings)),
        kind=kind,
        values=values,
        dates=dates,
        column=column.name,
        accepted=options.accepted,
        per_year=float(options.per_year or 0),
    )
    used = _used_options(options, source, column, guess.kind, selection.ticker)
    understood = reading_notes.understood(source, used, series, column.dating, siblings)
    series = series.with_notes(*understood, *notes, *map(Note, column.order_notes), *column.lost.notes)
    if guess.kind == "prices":
        series = _with_adjacent_columns(series, column, candidates)
    series = mend(series, options.fixes).between(options.start, options.end)

    # What remains in doubt.
    doubts += dating.doubts(column.index)
    if guess.doubt:
        doubts.append(guess.doubt)
    doubts += plausibility.of_parts(series, selection.ticker, selection.tickers, options)
    own_var = tuple(var_columns(table, selection.tickers))
    if own_var and not options.column:
        doubts.append(_unused_var_doubt(own_var, column.name))
    doubts += _plausibility_doubts(series, column, candidates, options)

    return Reading(
        series=replace(series, doubts=tuple(doubts)),
        used=used,
        choices=_choices(source, selection),
        siblings=siblings,
        preview=reading_notes.preview(table, column.index, column.rows, column.values, column.dates),
        own_var=own_var,
    )


def read(data: bytes, name: str, options: ReadOptions | None = None) -> Reading:
    """Read one series from the bytes of a table in any supported form."""
    options = options or ReadOptions()
    return read_table(open_source(data, options), name, options)
