"""Checking a whole reading: could a market move so, are the dates credible, and were rows lost on the way?

Each `of_` function yields the doubts that it has about one side of the reading.
"""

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
from evt_core.reading.checks.reading_notes import LostRows, row_numbers
from evt_core.reading.columns.value_patterns import persistence, typical
from evt_core.reading.options import READ_KINDS, ROWS, QuestionError, ReadOptions, kind_answers, read_as
from evt_core.reading.tables.structure import Table
from evt_core.text.wording import counted
from evt_core.types import Bools, Dates, Floats, Ints

Alternatives = tuple[Alternative, ...]

_WITHOUT_DATES = Alternative("Ignore the dates", {"date_column": "none"})


# Moves

_WILD_VOLATILITY = 300.0
"""In percent a year. Above this the reading is doubted."""
_ABSURD_VOLATILITY = 1000.0
"""Above this the reader asks."""
_STILL_VOLATILITY = 0.03
"""Below this the reading is doubted."""
_MOST_PERIODS_PER_YEAR = 366
"""Moves that come more often than daily are scaled to a year as if they were daily."""
_FEWEST_RETURNS = 6
_MOST_MONTHS = 2000
_MOST_YEARS = 200
"""Undated rows may be months if they are fewer than `_MOST_MONTHS`, and years if they are fewer than this."""
_LONGEST_RUN_OF_GAINS = 50
"""Profit and loss with more rows than this should hold a loss."""
_MOST_UNCHANGED = 0.85
"""Prices that are unchanged on more than this share of rows look like a code."""
_ECHO_RETURNS = 5000
"""The rank correlation of each move with the last is measured on this many of the latest."""
_ECHO_IN_LEVELS = 0.6
_ECHO_ERRORS_IN_LEVELS = 4
_ECHO_IN_RETURNS = 0.35
_ECHO_ERRORS_IN_RETURNS = 3
"""That correlation is doubted above both a fixed size and so many standard errors, which are 1/sqrt(n)."""

_SMALLER_UNIT = {"returns": "percent_returns", "log_returns": "percent_log_returns", "percent_returns": "bp_returns"}
_LARGER_UNIT = {smaller: larger for larger, smaller in _SMALLER_UNIT.items()}
_CUMULATIVE = {"returns": "cumulative_returns", "percent_returns": "cumulative_percent_returns"}


def _possible_spacings(series: Series) -> dict[str, int]:
    """Return what the rows could be other than days, with their number in a year, if nothing says what they are."""
    spacings = {}
    if series.dates is None and not series.per_year:
        if len(series.values) < _MOST_MONTHS:
            spacings["months"] = 12
        if len(series.values) < _MOST_YEARS:
            spacings["years"] = 1
    return spacings


def _of_wild_moves(series: Series, options: ReadOptions, volatility: float, other_columns: Alternatives) -> Doubt:
    """Doubt moves that are too large for a market. Ask instead if they are absurd, however far apart the rows lie."""
    text = (
        f"Read as {READ_KINDS[series.kind]}, “{series.column}” typically moves by {typical(series.returns):.3g}% a "
        f"{series.frequency.period}, which no market does."
    )
    kinds = ["losses", "differences"] if series.kind == "prices" else [_SMALLER_UNIT.get(series.kind, "losses"), "pnl"]
    spacings = _possible_spacings(series)
    others = [Alternative(f"The rows are {name}", {"per_year": str(rows)}) for name, rows in spacings.items()]
    others += other_columns
    if spacings:
        volatility *= np.sqrt(min(spacings.values()) / series.periods_per_year)
    if volatility > _ABSURD_VOLATILITY and not options.kind:
        answers = kind_answers([*kinds, series.kind])
        raise QuestionError(f"{text} What are the values?", "kind", answers, *others)
    return Doubt(text, (*read_as(*kinds), *others))


def _of_still_moves(series: Series, move: float, other_columns: Alternatives) -> Doubt:
    """Doubt moves that are too small for a market."""
    text = f"The series typically moves by only {move:.2g}% a {series.frequency.period}, far less than a market."
    other_kinds = read_as(_LARGER_UNIT[series.kind]) if series.kind in _LARGER_UNIT else ()
    return Doubt(text, (*other_kinds, *other_columns), keep={"kind": series.kind})


def _of_echoes(series: Series, other_columns: Alternatives) -> Iterator[Doubt]:
    """Doubt moves that resemble the ones before them. A market's move tells almost nothing of its next."""
    root_count = np.sqrt(len(series.returns))
    keep = {"kind": series.kind}
    echo = persistence(series.returns[-_ECHO_RETURNS:])
    if KINDS[series.kind].levels:
        if echo > max(_ECHO_IN_LEVELS, _ECHO_ERRORS_IN_LEVELS / root_count):
            text = "Each move is much like the last, as in an average or a smoothed figure, which understates risk."
            yield Doubt(text, other_columns, keep)
    elif echo > max(_ECHO_IN_RETURNS, _ECHO_ERRORS_IN_RETURNS / root_count):
        yield Doubt(
            f"Each value is much like the last, as if each covered several {series.frequency.period}s and they "
            "overlapped, or were smoothed. VaR then has no clear horizon, and the tests and intervals do not hold.",
            read_as(_CUMULATIVE.get(series.kind, "running_total")),
            keep,
        )


def of_moves(series: Series, options: ReadOptions, other_columns: Alternatives) -> Iterator[Doubt]:
    """Doubt a series that does not move as a market does. `other_columns` could be read instead.

    A kind that was given is doubted only if it makes the market impossible.
    """
    returns = series.returns
    if series.one_sided or len(returns) < _FEWEST_RETURNS:
        return
    move = typical(returns)
    volatility = move * np.sqrt(min(series.periods_per_year, _MOST_PERIODS_PER_YEAR))
    if series.unit == "%" and volatility > _WILD_VOLATILITY:
        yield _of_wild_moves(series, options, volatility, other_columns)
    elif series.kind == "pnl" and len(returns) > _LONGEST_RUN_OF_GAINS and (returns >= 0).all():
        yield Doubt("As profit and loss, the values hold not one loss. Their signs may be missing.", read_as("losses"))
    elif options.kind:
        return
    elif series.unit == "%" and volatility < _STILL_VOLATILITY and series.frequency.name != "intraday":
        yield _of_still_moves(series, move, other_columns)
    elif np.mean(returns == 0) > _MOST_UNCHANGED and series.kind == "prices":
        text = "The values stay the same for long stretches, as a code does and a price does not."
        yield Doubt(text, other_columns, keep={"kind": series.kind})
    else:
        yield from _of_echoes(series, other_columns)


# One series of several

_TICKERS_OFFERED = 4


def of_parts(series: Series, ticker: str, tickers: list[str], options: ReadOptions) -> Iterator[Doubt]:
    """Doubt amounts of money that are one of several in a file. One book's profit is easily taken for the firm's."""
    chosen = bool(options.ticker) or options.column in tickers
    if not tickers or series.unit or chosen or TOTAL.search(plain(ticker)):
        return
    offered = [other for other in tickers[:_TICKERS_OFFERED] if other != ticker]
    yield Doubt(
        f"This is {ticker} alone, one of {len(tickers):,} in the file, and not their sum.",
        tuple(Alternative(f"Use {other}", {"ticker": other}) for other in offered),
        keep={"ticker": ticker},
    )


# Dates

_FAR_AHEAD = np.timedelta64(400, "D")
_EARLIEST_SERIAL = np.datetime64("1920")
"""Serial numbers that come to an earlier date may be no dates at all."""
_FEW_DAYS = 100
"""The days of the week are judged only in a series with more rows than this."""
_SHUT_SHARE = 0.02
"""A market is shut on a day of the week that has less than this share of the rows."""
_FEWEST_GAPS = 60
_EARLY_GAPS = 10
_LATE_GAPS = 40
_LONG_WEEKEND_DAYS = 4.0
_EARLY_TO_LATE = 2.9
"""The spacing has changed if the first `_EARLY_GAPS` are typically this many times the last `_LATE_GAPS`."""
_WIDE_TO_LATE = 2.5
"""A single gap of this many times the late ones counts as wide."""
_FEWEST_EARLY_ROWS = 8
_FEWEST_ROWS_FOR_ORDER = 20
_ROUGHER = 1.5
"""The dates are doubted if sorting by them makes the path of the prices this many times as long."""
_COLUMNS_SEARCHED = 30
_ROWS_SAMPLED = 50
_LIKE_A_DATE = re.compile(r"(19|20)\d\d|\d\d?\D+\d\d?\D+\d\d")
"""A year, or three numbers with something between them."""
_LEAST_LIKE_DATES = 0.8
"""A column may hold dates if its distinct texts that look like one come to more than this share of its cells."""


def _change_of_spacing(dates: Dates) -> int | None:
    """Find the row from which a history that began by the month or the week goes on more closely."""
    gaps = gaps_in_days(dates)
    if len(gaps) < _FEWEST_GAPS:
        return None
    early_gap = np.median(gaps[:_EARLY_GAPS])
    late_gap = np.median(gaps[-_LATE_GAPS:])
    if early_gap <= max(_LONG_WEEKEND_DAYS, _EARLY_TO_LATE * late_gap):
        return None
    wide = gaps > max(_LONG_WEEKEND_DAYS, _WIDE_TO_LATE * late_gap)
    # The change lies where the wide gaps so far outnumber the narrow ones by most.
    row = int(np.argmax(np.cumsum(np.where(wide, 1, -1)))) + 1
    return row if row >= _FEWEST_EARLY_ROWS else None


def _skips_working_days(series: Series, days: Dates, dating: DateColumn) -> bool:
    """Whether a daily series lacks one of Monday to Thursday, though it has each of Friday to Sunday."""
    if series.frequency.name != "daily" or len(days) <= _FEW_DAYS or dating.description == FRACTIONAL_YEARS:
        return False
    # Day 0, 1970-01-01, was a Thursday, so this makes Monday 0.
    weekdays = (days.astype(np.int64) + 3) % 7
    shut = np.bincount(weekdays, minlength=7) < _SHUT_SHARE * len(days)
    return bool(shut[:4].any() and not shut[4:].any())


def of_dates(series: Series, dating: DateColumn, name: str, options: ReadOptions) -> Iterator[Doubt]:
    """Doubt dates that may be none, or whose spacing changes. `name` is that of their column."""
    dates = series.dates
    assert dates is not None
    days = dates.astype("datetime64[D]")
    too_late = dating.inferred and days[-1] > np.datetime64(date.today()) + _FAR_AHEAD
    too_early = dating.description == SERIALS and days[0] < _EARLIEST_SERIAL
    odd_week = _skips_working_days(series, days, dating)
    if not options.date_column and (dating.invented or odd_week or too_early or too_late):
        reason = "skips working days and not weekends" if odd_week else "may not be dates at all"
        text = f"Column “{name}” was read as dates from {period_text(days)} ({dating.description}), but {reason}."
        yield Doubt(text, (_WITHOUT_DATES,), keep={"date_column": name})
    if series.one_sided or ROWS in options.accepted:
        return
    row = _change_of_spacing(dates)
    if row is not None:
        start = date_text(days[row])
        yield Doubt(
            f"The {counted(row, 'row')} before {start} lie much further apart than the rest, "
            "so their moves are larger.",
            (Alternative(f"Start at {start}", {"start": start}),),
            keep={"accept": ROWS},
        )


def of_order(values: Floats, rows: Ints, name: str, series: Series, options: ReadOptions) -> Iterator[Doubt]:
    """Doubt the dates of prices that were smooth as they stood in the file, and are rough once sorted.

    `values` are in the order of their dates, and `rows` says where each stood. `name` is that of the column of dates.
    """
    if series.kind != "prices" or options.date_column or len(rows) < _FEWEST_ROWS_FOR_ORDER or len(values) != len(rows):
        return
    path_by_date = np.abs(np.diff(values)).sum()
    path_in_file = np.abs(np.diff(values[np.argsort(rows)])).sum()
    if path_by_date > _ROUGHER * path_in_file:
        text = (
            "The prices are much rougher in the order of their dates than in the file's own, "
            "so the dates may be misread."
        )
        yield Doubt(text, (_WITHOUT_DATES,), keep={"date_column": name})


def of_unread_dates(table: Table, options: ReadOptions) -> Iterator[Doubt]:
    """Doubt a table in which no dates were found, if a column of its text looks like dates."""
    if options.date_column:
        return
    for column, content in enumerate(table.contents[:_COLUMNS_SEARCHED]):
        if content != "text":
            continue
        texts = [cell_text(cell_at(row, column)) for row in spread(table.rows, _ROWS_SAMPLED)]
        like_dates = {text for text in texts if _LIKE_A_DATE.search(text[:60])}
        if len(like_dates) > _LEAST_LIKE_DATES * len(texts):
            yield Doubt(
                f"Column “{table.names[column]}” may hold dates, such as “{texts[0][:40]}”, in no known format. "
                "The rows were taken to run oldest first: if they do not, gains and losses are swapped.",
                keep={"date_column": "none"},
            )
            return


# Lost rows. Each share is of the rows that were kept.

_MOST_UNREAD_ROWS = 4
_MOST_UNREAD_SHARE = 0.02
_MOST_NUMBERS_ABOVE = 25
_OCCASIONAL_SHARE = 0.3
"""Cells beyond the headings on fewer rows than this are taken for split numbers, and not for a column."""
_MOST_LATER_DATES = 20
_MOST_LATER_SHARE = 0.005


def _of_split_numbers(table: Table, column: int, kept: Bools) -> Iterator[Doubt]:
    """Doubt the values if a few rows have a number beyond the last heading."""
    headed = [number for number, heading in enumerate(table.headings, 1) if heading]
    width = max(headed, default=len(table.headings))
    if column < width < len(table.headings) and table.contents[width] == "number":
        longer = np.array([len(row) > width and not is_missing(row[width]) for row in table.rows]) & kept
        if 0 < longer.sum() < _OCCASIONAL_SHARE * kept.sum():
            yield Doubt(
                f"There are more cells than headings in {row_numbers(table, longer)}, as when a comma in "
                "a number splits it in two. Those values may be wrong."
            )


def of_rows(table: Table, column: int, lost: LostRows, kept: Bools, dates: Dates | None) -> Iterator[Doubt]:
    """Doubt a reading that lost many rows, or split some numbers, or whose values end well before the file does.

    `dates` are those of every row of this series, with a value or not.
    """
    unread = int(lost.unread.sum())
    if unread > max(_MOST_UNREAD_ROWS, _MOST_UNREAD_SHARE * kept.sum()) or lost.unread_at_the_end:
        yield Doubt(
            f"{counted(unread, 'row')} with a date or a value could not be read, and were "
            f"left out ({row_numbers(table, lost.unread)})."
        )
    above = sum(is_number(cell_at(row, column)) for row in table.above)
    if above > _MOST_NUMBERS_ABOVE:
        yield Doubt(
            f"{counted(above, 'row')} of numbers above row {table.first_row:,} could not be read with the rest."
        )
    yield from _of_split_numbers(table, column, kept)
    if dates is not None:
        last = dates[kept].max()
        later = int((dates > last).sum())
        if later > max(_MOST_LATER_DATES, _MOST_LATER_SHARE * kept.sum()):
            yield Doubt(f"The values end on {date_text(last)}, though the file has {counted(later, 'later date')}.")
