"""The one reader behind the page, the command line and the API. It says what it understood and what it dropped."""

from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from evt_core.common import Bools, Floats, InputError, Ints, counted, listed
from evt_core.data.distortions import mend
from evt_core.data.series import Note, Series
from evt_core.reading import account, columns
from evt_core.reading.headings import Role, plain, words
from evt_core.reading.kinds import guess_kind
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.sources import open_source
from evt_core.reading.structure import Table, cell_at, cell_text
from evt_core.reading.text_tables import spread

_SUMMARY = words(
    "total, sum, mean, average, median, min, max, minimum, maximum, count, std, stdev, summe, toplam, итого"
)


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


def _one_ticker(table: Table, column: int, dated: Bools, wanted: str) -> tuple[Bools, str, list[str]]:
    labels = np.array([cell_text(cell)[:120] for cell in table.cells(column)], dtype=object)
    tickers = [ticker for ticker in dict.fromkeys(labels[dated]) if ticker]
    chosen = (
        next((ticker for ticker in tickers if ticker.casefold() == wanted.casefold()), None) if wanted else tickers[0]
    )
    if chosen is None:
        raise InputError(f"There is no ticker or column {wanted[:60]!r}. The tickers are {listed(tickers)}.")
    return (labels == chosen) | ~dated, chosen, tickers


def in_date_order(dates: np.ndarray | None, rows: Ints) -> tuple[Ints, list[str]]:
    if dates is None:
        return rows, ["There are no dates, so the rows are taken to run oldest first, one a day."]
    steps = np.diff(dates[rows]).astype(np.int64)
    notes = []
    if (steps < 0).sum() > (steps > 0).sum():
        rows, steps, notes = rows[::-1], -steps, ["The rows ran newest first, and were turned round."]
    if (steps < 0).any():
        notes.append(f"The dates were out of order in {counted(int((steps < 0).sum()), 'place')}, and were sorted.")
    return rows[np.argsort(dates[rows], kind="stable")], notes


def _check_values(table: Table, column: int, rows: Ints, values: Floats, kind: str) -> None:
    if kind == "prices" and (values <= 0).any():
        row = int(rows[values <= 0].min())
        raise QuestionError(
            f"Row {table.first_row + row:,} has the price {cell_text(table.rows[row][column])}, and a return cannot be "
            "taken from a price that is zero or negative. Correct the row, or use differences in place of returns.",
            "kind",
            {"differences": "Use differences, as profit and loss"},
        )


def _value_column(table: Table, options: ReadOptions) -> tuple[int, str]:
    """The column, and the ticker wanted. In a long file, `column` may name a ticker instead."""
    if not options.column:
        return columns.choose_value_column(table), options.ticker
    try:
        return table.find(options.column), options.ticker
    except InputError:
        texts = [i for i, content in enumerate(table.contents) if content == "text" or table.roles[i] is Role.CODE]
        if options.ticker or not any(options.column in map(cell_text, table.cells(i)) for i in texts):
            raise
        return columns.choose_value_column(table), options.column


def _peers(table: Table, column: int) -> list[int]:
    """The columns that are as good a series as this one: other assets, not other fields of the same."""
    usable = columns.value_columns(table)
    fields = any(table.roles[other] in (Role.QUOTE, Role.CLOSE, Role.ADJUSTED) for other in usable)
    role = table.roles[column]
    return sorted(
        other
        for other in usable
        if (
            table.roles[other] is role and role is not Role.QUOTE
            if fields
            else table.roles[other].value <= Role.UNKNOWN.value
        )
    )


def _dated_rows(table: Table, column: int, dates: np.ndarray | None) -> Bools:
    """Without dates every row counts, except totals and averages at the foot."""
    if dates is not None:
        return ~np.isnat(dates)
    dated = np.ones(len(table.rows), bool)
    if column > 0:
        dated[-10:] = [not _SUMMARY.match(plain(cell_text(cell_at(row, 0)))) for row in table.rows[-10:]]
    return dated


def _siblings(table: Table, column: int, tickers: list[str]) -> list[dict[str, str]]:
    peers = _peers(table, column)
    return [{"ticker": each} for each in tickers] or [{"column": table.names[peer]} for peer in peers if len(peers) > 1]


def _series(title: str, label: str, kind: str, values: Floats, dates: np.ndarray | None) -> Series:
    if kind == "differences":
        return Series(title, "pnl", np.diff(values), None if dates is None else dates[1:], label)
    return Series(title, kind, values, dates, label)


def read(data: bytes, name: str, options: ReadOptions | None = None) -> Reading:
    options = options or ReadOptions()
    source = open_source(data, options)
    table = source.table
    column, wanted = _value_column(table, options)
    label = table.names[column]
    values, decimal = columns.read_numbers(table, column, options, source.separator)
    account.check_ending(source, column, values)
    if np.median(np.abs(np.nan_to_num(values))) < 10 and table.roles[column] is not Role.PNL:
        values[np.isin(values, account.MISSING_CODES)] = np.nan
    dates_at, dating = columns.read_dates(table, column, options) or (0, None)
    dates = dating.dates if dating else None
    dated = _dated_rows(table, column, dates)

    own, ticker, tickers = np.ones(len(values), bool), "", list[str]()
    if (ticker_at := columns.ticker_column(table, dates)) is not None:
        own, ticker, tickers = _one_ticker(table, ticker_at, dated, wanted)
    elif wanted:
        raise InputError("The file has no column of tickers to choose from.")
    dropped = account.dropped(table, column, values, dated, own)
    rows, ordering = in_date_order(dates, np.flatnonzero(own & dated & ~np.isnan(values)))
    values, dates = values[rows], None if dates is None else dates[rows]
    if np.ptp(values) == 0:
        raise InputError(f"Column {label!r} is constant: every value is {values[0]:g}. Choose another column.")
    written = [table.rows[row][column] for row in spread(rows.tolist(), 50)]
    kind = options.kind or guess_kind(values, table.headings[column], written)
    _check_values(table, column, rows, values, kind)

    siblings = _siblings(table, column, tickers)
    title = " ".join(filter(None, [PurePath(name).stem[:60], ticker or (label if siblings else "")]))
    series = _series(title, label, kind, values, dates)
    used = replace(
        options,
        column=label,
        kind=kind,
        ticker=ticker,
        sheet=source.sheet,
        date_column=table.names[dates_at] if dating else "none",
        date_order=dating.order if dating else "",
        decimal=decimal,
        separator=source.separator,
        encoding=source.encoding,
        header_row=str(table.header_row),
    )
    notes = account.understood(source, used, series, dating, siblings)
    series = mend(series.with_notes(*notes, *map(Note, ordering), *dropped), options.fixes)
    choices = {
        "column": table.names,
        "date_column": [*table.names, "none"],
        "sheet": list(source.sheets),
        "ticker": tickers,
    }
    return Reading(series, used, choices, siblings, account.preview(table, column, rows, values, dates))
