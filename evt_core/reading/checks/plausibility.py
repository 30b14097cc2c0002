"""Checking a whole reading: could a market move so, are the dates credible, and were rows lost on the way?"""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np

from evt_core.data.calendar import date_text, gaps_in_days, period_text
from evt_core.data.doubts import Alternative, Doubt
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.reading.cells.date_columns import FRACTIONAL_YEARS, SERIALS, DateColumn
from evt_core.reading.cells.headings import TOTAL, plain
from evt_core.reading.cells.number_cells import cell_at, cell_text, is_missing, is_number, spread
from evt_core.reading.checks.reading_notes import Lost, row_numbers
from evt_core.reading.columns.value_patterns import persistence, typical
from evt_core.reading.options import READ_KINDS, ROWS, QuestionError, ReadOptions, kind_answers, read_as
from evt_core.reading.tables.structure import Table
from evt_core.text.wording import counted
from evt_core.types import Bools, Dates, Floats, Ints

Others = tuple[Alternative, ...]

_WILD, _ABSURD, _STILL = 300.0, 1000.0, 0.03
"""Volatility, in percent a year."""
_WITHOUT_DATES = Alternative("Ignore the dates", {"date_column": "none"})


def _of_wild_moves(series: Series, options: ReadOptions, yearly: float, columns: Others) -> Doubt:
    text = (
        f"Read as {READ_KINDS[series.kind]}, “{series.column}” typically moves by {typical(series.returns):.3g}% a "
        f"{series.frequency.period}, which no market does."
    )
    smaller = {"returns": "percent_returns", "log_returns": "percent_log_returns", "percent_returns": "bp_returns"}
    kinds = ["losses", "differences"] if series.kind == "prices" else [smaller.get(series.kind, "losses"), "pnl"]
    assumed = series.dates is None and not series.per_year
    if assumed and len(series.values) < 2000:
        slower = [("months", 12), ("years", 1)][: 1 + (len(series.values) < 200)]
        columns = (*(Alternative(f"The rows are {name}", {"per_year": str(rows)}) for name, rows in slower), *columns)
        yearly *= np.sqrt(slower[-1][1] / series.periods_per_year)
    if yearly > _ABSURD and not options.kind:
        answers = kind_answers([*kinds, series.kind])
        raise QuestionError(f"{text} What are the values?", "kind", answers, *columns)
    return Doubt(text, (*read_as(*kinds), *columns))


def _of_echoes(series: Series, columns: Others) -> Iterator[Doubt]:
    """A market's move tells almost nothing of its next."""
    size, keep = len(series.returns), {"kind": series.kind}
    echo = persistence(series.returns[-5000:])
    if KINDS[series.kind].levels:
        if echo > max(0.6, 4 / np.sqrt(size)):
            text = "Each move is much like the last, as in an average or a smoothed figure, which understates risk."
            yield Doubt(text, columns, keep)
    elif echo > max(0.35, 3 / np.sqrt(size)):
        total = {"returns": "cumulative_returns", "percent_returns": "cumulative_percent_returns"}
        yield Doubt(
            f"Each value is much like the last, as if each covered several {series.frequency.period}s and they "
            "overlapped, or were smoothed. VaR then has no clear horizon, and the tests and intervals do not hold.",
            read_as(total.get(series.kind, "running_total")),
            keep,
        )


def of_moves(series: Series, options: ReadOptions, columns: Others) -> Iterator[Doubt]:
    """`columns` could be read instead. A kind that was given is doubted only if it makes the market impossible."""
    returns, keep = series.returns, {"kind": series.kind}
    if series.one_sided or len(returns) < 6:
        return
    size = typical(returns)
    yearly = size * np.sqrt(min(series.periods_per_year, 366))
    if series.unit == "%" and yearly > _WILD:
        yield _of_wild_moves(series, options, yearly, columns)
    elif series.kind == "pnl" and len(returns) > 50 and (returns >= 0).all():
        yield Doubt("As profit and loss, the values hold not one loss. Their signs may be missing.", read_as("losses"))
    elif options.kind:
        return
    elif series.unit == "%" and yearly < _STILL and series.frequency.name != "intraday":
        text = f"The series typically moves by only {size:.2g}% a {series.frequency.period}, far less than a market."
        larger = {
            "percent_returns": ["returns"],
            "bp_returns": ["percent_returns"],
            "percent_log_returns": ["log_returns"],
        }
        yield Doubt(text, (*read_as(*larger.get(series.kind, [])), *columns), keep)
    elif np.mean(returns == 0) > 0.85 and series.kind == "prices":
        yield Doubt("The values stay the same for long stretches, as a code does and a price does not.", columns, keep)
    else:
        yield from _of_echoes(series, columns)


def of_parts(series: Series, ticker: str, tickers: list[str], options: ReadOptions) -> Iterator[Doubt]:
    """One book's profit is easily taken for the whole firm's."""
    if tickers and not (series.unit or options.ticker or options.column in tickers or TOTAL.search(plain(ticker))):
        others = tuple(Alternative(f"Use {other}", {"ticker": other}) for other in tickers[:4] if other != ticker)
        yield Doubt(
            f"This is {ticker} alone, one of {len(tickers):,} in the file, and not their sum.",
            others,
            {"ticker": ticker},
        )


def _change_of_spacing(dates: Dates) -> int | None:
    """The row from which a history that began by the month or the week goes on more closely."""
    gaps = gaps_in_days(dates)
    if len(gaps) < 60 or not np.median(gaps[:10]) > max(4.0, 2.9 * np.median(gaps[-40:])):
        return None
    row = int(np.argmax(np.cumsum(np.where(gaps > max(4.0, 2.5 * np.median(gaps[-40:])), 1, -1)))) + 1
    return row if row >= 8 else None


def of_dates(series: Series, dating: DateColumn, name: str, options: ReadOptions) -> Iterator[Doubt]:
    """`name` is that of the column of dates."""
    dates = series.dates
    assert dates is not None
    days = dates.astype("datetime64[D]")
    future = days[-1] > np.datetime64(date.today()) + np.timedelta64(400, "D")
    early = dating.description == SERIALS and days[0] < np.datetime64("1920")
    odd_week = False
    if series.frequency.name == "daily" and len(days) > 100 and dating.description != FRACTIONAL_YEARS:
        shut = np.bincount((days.astype(np.int64) + 3) % 7, minlength=7) < 0.02 * len(days)
        odd_week = bool(shut[:4].any() and not shut[4:].any())
    if not options.date_column and (dating.invented or odd_week or early or (future and dating.inferred)):
        why = "skips working days and not weekends" if odd_week else "may not be dates at all"
        text = f"Column “{name}” was read as dates from {period_text(days)} ({dating.description}), but {why}."
        yield Doubt(text, (_WITHOUT_DATES,), {"date_column": name})
    if not (series.one_sided or ROWS in options.accepted) and (row := _change_of_spacing(dates)) is not None:
        start = date_text(days[row])
        yield Doubt(
            f"The {counted(row, 'row')} before {start} lie much further apart than the rest, "
            "so their moves are larger.",
            (Alternative(f"Start at {start}", {"start": start}),),
            {"accept": ROWS},
        )


def of_order(values: Floats, rows: Ints, name: str, series: Series, options: ReadOptions) -> Iterator[Doubt]:
    """Prices that were smooth as they stood in the file, and are rough once sorted, have been given the wrong dates."""
    if series.kind != "prices" or options.date_column or len(rows) < 20 or len(values) != len(rows):
        return
    if np.abs(np.diff(values)).sum() > 1.5 * np.abs(np.diff(values[np.argsort(rows)])).sum():
        text = (
            "The prices are much rougher in the order of their dates than in the file's own, "
            "so the dates may be misread."
        )
        yield Doubt(text, (_WITHOUT_DATES,), {"date_column": name})


def of_unread_dates(table: Table, options: ReadOptions) -> Iterator[Doubt]:
    """For a table in which no dates were found."""
    for column, content in enumerate(table.contents[:30]):
        texts = [cell_text(cell_at(row, column)) for row in spread(table.rows, 50)] if content == "text" else []
        dateish = {text for text in texts if re.search(r"(19|20)\d\d|\d\d?\D+\d\d?\D+\d\d", text[:60])}
        if len(dateish) > 0.8 * len(texts) > 0 and not options.date_column:
            yield Doubt(
                f"Column “{table.names[column]}” may hold dates, such as “{texts[0][:40]}”, in no known format. "
                "The rows were taken to run oldest first: if they do not, gains and losses are swapped.",
                keep={"date_column": "none"},
            )
            return


def of_rows(table: Table, column: int, lost: Lost, kept: Bools, dates: Dates | None) -> Iterator[Doubt]:
    """`dates` are those of every row of this series, with a value or not."""
    many = max(4, 0.02 * kept.sum())
    if (unread := int(lost.unread.sum())) > many or lost.unread_at_the_end:
        yield Doubt(
            f"{counted(unread, 'row')} with a date or a value could not be read, and were "
            f"left out ({row_numbers(table, lost.unread)})."
        )
    if (above := sum(is_number(cell_at(row, column)) for row in table.above)) > 25:
        yield Doubt(
            f"{counted(above, 'row')} of numbers above row {table.first_row:,} could not be read with the rest."
        )
    width = max((at for at, heading in enumerate(table.headings, 1) if heading), default=len(table.headings))
    if width < len(table.headings) and table.contents[width] == "number" and width > column:
        longer = np.array([len(row) > width and not is_missing(row[width]) for row in table.rows]) & kept
        if 0 < longer.sum() < 0.3 * kept.sum():
            yield Doubt(
                f"There are more cells than headings in {row_numbers(table, longer)}, as when a comma in "
                "a number splits it in two. Those values may be wrong."
            )
    if dates is not None:
        last = dates[kept].max()
        if (later := int((dates > last).sum())) > max(20, 0.005 * kept.sum()):
            yield Doubt(f"The values end on {date_text(last)}, though the file has {counted(later, 'later date')}.")
