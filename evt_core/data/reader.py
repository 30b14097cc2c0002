"""The one reader behind the page, the command line and the API. It says what it understood and what it dropped."""

from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from evt_core.common import Bools, Floats, InputError, Ints, counted
from evt_core.data import columns
from evt_core.data.distortions import mend
from evt_core.data.headings import Role, plain, words
from evt_core.data.kinds import guess_kind
from evt_core.data.number_cells import bare, is_missing
from evt_core.data.options import READ_KINDS, QuestionError, ReadOptions
from evt_core.data.series import Series, date_text
from evt_core.data.sources import Source, open_source
from evt_core.data.structure import Table, cell_at, cell_text, listed
from evt_core.data.text_tables import spread

_SUMMARY = words(
    "total, sum, mean, average, median, min, max, minimum, maximum, count, std, stdev, summe, toplam, итого"
)
_MISSING_CODES = (-99.99, -999.0, -9999.0)
"""What academic data libraries write for a missing return."""


@dataclass(frozen=True, eq=False)
class Reading:
    """`used` holds every option as it was guessed or given; `choices`, what else the file offers for some of them.

    `siblings` are the options that pick each series of a file with several.
    """

    series: Series
    used: ReadOptions = field(default_factory=ReadOptions)
    choices: dict[str, list[str]] = field(default_factory=dict)
    siblings: list[dict[str, str]] = field(default_factory=list)
    preview: list[list[str]] = field(default_factory=list)


def _row_numbers(table: Table, rows: Bools) -> str:
    numbers = [f"{table.first_row + row:,}" for row in np.flatnonzero(rows)[:4]]
    return f"row{'s' * (len(numbers) > 1)} {', '.join(numbers[:3])}{', …' * (len(numbers) > 3)}"


def _check_ending(source: Source, column: int, values: Floats) -> None:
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


def _one_ticker(table: Table, column: int, dated: Bools, wanted: str) -> tuple[Bools, str, list[str]]:
    labels = np.array([cell_text(cell)[:120] for cell in table.cells(column)], dtype=object)
    tickers = [ticker for ticker in dict.fromkeys(labels[dated]) if ticker]
    chosen = (
        next((ticker for ticker in tickers if ticker.casefold() == wanted.casefold()), None) if wanted else tickers[0]
    )
    if chosen is None:
        raise InputError(f"There is no ticker or column {wanted[:60]!r}. The tickers are {listed(tickers)}.")
    return (labels == chosen) | ~dated, chosen, tickers


def _dropped(table: Table, column: int, values: Floats, dated: Bools, own: Bools) -> list[str]:
    """Count the rows that give no value, by cause. Too many that cannot be read mean that a guess was wrong."""
    kept = own & dated & ~np.isnan(values)
    if kept.sum() < 3:
        raise InputError(
            f"Column {table.names[column]!r} has {counted(int(kept.sum()), 'usable value')}, and a series needs at least 3."
        )
    blank, missing = np.zeros((2, len(kept)), bool)
    for row in np.flatnonzero(own & ~kept).tolist():
        cell = cell_at(table.rows[row], column)
        blank[row] = all(other == "" for other in table.rows[row])
        missing[row] = is_missing(cell) or bare(cell_text(cell)).replace(",", ".") in ("-99.99", "-999", "-9999")
    rest = own & ~kept & ~blank
    footer = rest & (np.arange(len(kept)) > np.flatnonzero(own & dated & ~blank if not dated.all() else kept)[-1])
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
                f"({_row_numbers(table, rows)}), such as: {example}"
            )
    return [
        f"Dropped {counted(int(rows.sum()), 'row')} {cause} ({_row_numbers(table, rows)})."
        for cause, rows in causes.items()
        if rows.any()
    ]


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


def _opening_notes(source: Source) -> list[str]:
    table = source.table
    if source.sheet:
        others = [sheet for sheet in source.sheets if sheet != source.sheet]
        opening = f"Read the sheet “{source.sheet}”" + (f", and not {listed(others, 5)}" if others else "")
    else:
        split = {"none": "in one column", "aligned": "in aligned columns"}.get(
            source.separator, f"separated by {source.separator}s"
        )
        opening = f"Read as {source.encoding} text, {split}"
    skipped = table.first_row - 1 - bool(table.header_row)
    headings = f"headings in row {table.header_row}" if table.header_row else "no headings"
    return [
        f"{opening}, with {headings}."
        + (f" Skipped {counted(skipped, 'other row')} above the table." if skipped else "")
    ]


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


def read(data: bytes, name: str, options: ReadOptions | None = None) -> Reading:
    options = options or ReadOptions()
    source = open_source(data, options)
    table = source.table
    column, wanted = _value_column(table, options)
    label, notes = table.names[column], _opening_notes(source)
    values, decimal = columns.read_numbers(table, column, options, source.separator)
    _check_ending(source, column, values)
    if np.median(np.abs(np.nan_to_num(values))) < 10:
        values[np.isin(values, _MISSING_CODES) & (table.roles[column] is not Role.PNL)] = np.nan
    found = columns.read_dates(table, column, options)
    dates = found[1].dates if found else None
    dated = np.ones(len(values), bool) if dates is None else ~np.isnat(dates)
    if dates is None and column > 0:
        dated[-10:] = [not _SUMMARY.match(plain(cell_text(cell_at(row, 0)))) for row in table.rows[-10:]]

    own, ticker, tickers = np.ones(len(values), bool), "", list[str]()
    if (ticker_at := columns.ticker_column(table, dates)) is not None:
        own, ticker, tickers = _one_ticker(table, ticker_at, dated, wanted)
    elif options.ticker:
        raise InputError("The file has no column of tickers to choose from.")
    dropped = _dropped(table, column, values, dated, own)
    rows, ordering = in_date_order(dates, np.flatnonzero(own & dated & ~np.isnan(values)))
    values, dates = values[rows], None if dates is None else dates[rows]
    if np.ptp(values) == 0:
        raise InputError(f"Column {label!r} is constant: every value is {values[0]:g}. Choose another column.")
    kind = options.kind or guess_kind(
        values, table.headings[column], [table.rows[row][column] for row in spread(list(rows), 50)]
    )
    _check_values(table, column, rows, values, kind)

    peers = _peers(table, column)
    siblings = [{"ticker": each} for each in tickers] or [
        {"column": table.names[peer]} for peer in peers if len(peers) > 1
    ]
    notes.append(f"Took column “{label}” as {READ_KINDS[kind]}, with a decimal {decimal}.")
    if siblings:
        names = [name for sibling in siblings for name in sibling.values()]
        notes.append(f"The file holds {len(names):,} series ({listed(names, 6)}); this is {ticker or label}.")
    if kind == "pnl" and plain(label) in ("loss", "losses"):
        notes.append("Positive values count as gains. If they are losses here, study the upper tail.")
    if found:
        notes.append(f"Took the dates from column “{table.names[found[0]]}” ({found[1].description}).")
    title = " ".join(filter(None, [PurePath(name).stem[:60], ticker or (label if siblings else "")]))
    if kind == "differences":
        series = Series(title, "pnl", np.diff(values), None if dates is None else dates[1:], label)
    else:
        series = Series(title, kind, values, dates, label)
    if series.frequency.name != "daily":
        notes.append(
            f"The data are {series.frequency.name}, so windows, blocks and VaR count in {series.frequency.period}s."
        )

    used = replace(
        options,
        column=label,
        kind=kind,
        ticker=ticker,
        sheet=source.sheet,
        date_column=table.names[found[0]] if found else "none",
        date_order=found[1].order if found else "",
        decimal=decimal,
        separator=source.separator,
        encoding=source.encoding,
        header_row=str(table.header_row),
    )
    choices = {
        "column": table.names,
        "date_column": [*table.names, "none"],
        "sheet": list(source.sheets),
        "ticker": tickers,
    }
    shown = sorted({*range(min(len(table.names), 8)), column})
    ends = sorted({*range(min(4, len(rows))), *range(len(rows) - 3, len(rows))})
    preview = [["Row", *(table.names[i] for i in shown), "Date as read", "Value as read"]] + [
        [
            f"{table.first_row + rows[at]:,}",
            *(cell_text(cell_at(table.rows[rows[at]], i))[:40] for i in shown),
            "" if dates is None else date_text(dates[at]),
            f"{values[at]:.10g}",
        ]
        for at in ends
    ]
    series = mend(replace(series, notes=(*notes, *ordering, *dropped)), options.fixes)
    return Reading(series, used, choices, siblings, preview)
