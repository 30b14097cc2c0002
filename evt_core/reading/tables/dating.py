"""Which columns hold dates, and which of them goes with a column of values."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from evt_core.data.doubts import Alternative, Doubt
from evt_core.errors import InputError
from evt_core.reading.cells.date_cells import clock_seconds
from evt_core.reading.cells.date_columns import DateColumn, local_days, numeric_form, parse_dates
from evt_core.reading.cells.headings import Role, plain, words
from evt_core.reading.cells.number_cells import Cell, cell_at, cell_text, is_missing, parse_numbers, spread
from evt_core.reading.options import QuestionError, ReadOptions
from evt_core.reading.tables.structure import Table
from evt_core.types import Dates

_YEAR = words("year, yr, yyyy, jahr, année, año, ano, yıl, год, 年")
_MONTH = words("month, mon, mo, mth, mm, monat, mois, mes, ay, месяц, 月")
_QUARTER = words("quarter, qtr, quartal, trimestre")
_PERIOD = words("period")
_PREFIX = re.compile(r"^[MQ]0?(?=\d)")
"""What stands before the number of a month or a quarter, as in M01 and Q4."""
_DAY = words("day, dd, dy, tag, jour, día, gün, день, 日")
_TIME = words("time, zeit, uhrzeit, heure, hora, saat, время, 时间, 時刻")
_CLOCK = re.compile(r"(\d{1,2}):?(\d\d)(?::?(\d\d)(?:\.\d+)?)?(?: ?([ap])m)?", re.ASCII | re.IGNORECASE)
_HEAD = 400
"""How many of the first rows show the form of a column's dates."""
_SAMPLE_ROWS = 200

# When columns with no telling heading are a year, a month and a day.
_PART_RANGES = ((1700, 2200), (1, 12), (1, 31))
_IN_RANGE_SHARE = 0.9
_ONE_WAY_SHARE = 0.95
_LONGEST_STEP = 7
"""The most that the parts, run together as YYYYMM or YYYYMMDD, may usually differ from row to row."""

_LEADING_COLUMNS = 2
"""Numbers with no telling heading may be dates in so many columns at the left."""
_LEAST_FILLED = 0.25
"""A column's variety is measured against at least this share of the sample, so that a few stray dates score low."""
_AXIS_VARIETY = 0.5
"""Dates can be a time axis if they have this share of the variety of the most varied."""
_MOST_SEARCHED = 50
"""How many of the nearest columns are searched for a time of day."""
_INTRADAY_SHARE = 0.75
"""Times are kept if the distinct days are at most this share of the distinct moments."""
_NEAREST_AXES = 3
_MISMATCH_STEP = 3
"""Mismatches are counted in steps of this, so that a stray row or two seldom decides between columns of dates."""


def _seconds_of_day(text: str) -> int:
    """Convert a time of day, which may be written 93000, to seconds. 0 if it is none."""
    clock = _CLOCK.fullmatch(text if ":" in text else text.zfill(6))
    return clock_seconds(clock) if clock else 0


def _without_needless_times(dates: DateColumn) -> DateColumn:
    """Drop the times of day if there is only about one row a day."""
    stamps = dates.dates
    days = stamps.astype("datetime64[D]").astype("datetime64[s]")
    known = ~np.isnat(stamps)
    if (days == stamps)[known].all():
        return replace(dates, dates=days)
    if len(np.unique(days)) <= _INTRADAY_SHARE * len(np.unique(stamps)):
        return dates
    if (local := local_days(stamps[known].astype(np.int64).astype(float))) is not None:
        days[known] = local.astype("datetime64[s]")
        return replace(dates, dates=days, description=f"{dates.description}, moved on to the local day")
    return replace(dates, dates=days)


class Dating:
    """Finds a table's columns of dates, and reads the one that goes with a column of values."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table = table
        self.options = options
        self._read: dict[int, DateColumn] = {}
        self._sample = spread(table.rows, _SAMPLE_ROWS)

    def _head(self, column: int) -> list[Cell]:
        return [cell_at(row, column) for row in self.table.rows[:_HEAD]]

    def _first_text(self, column: int) -> str:
        return cell_text(cell_at(self.table.rows[0], column))

    def _first_headed(self, pattern: re.Pattern[str]) -> int | None:
        """Find the first column whose whole heading fits the pattern."""
        for column, heading in enumerate(self.table.headings):
            if pattern.fullmatch(plain(heading)):
                return column
        return None

    def _parts_by_heading(self) -> list[int]:
        year = self._first_headed(_YEAR)
        if year is None:
            return []
        if (month := self._first_headed(_MONTH)) is not None:
            day = self._first_headed(_DAY)
            return [year, month] if day is None else [year, month, day]
        if (quarter := self._first_headed(_QUARTER)) is not None:
            return [year, quarter]
        period = self._first_headed(_PERIOD)
        if period is not None and re.fullmatch(r"[MQ]\d\d?", self._first_text(period)):
            return [year, period]
        return []

    def _parts_by_value(self) -> list[int]:
        """Find neighbouring whole numbers that count up as a calendar does."""
        table = self.table
        first = table.contents.index("number") if "number" in table.contents else 0
        if "date" in table.contents or table.roles[first] not in (Role.UNKNOWN, Role.DATE):
            return []
        packed = np.zeros(min(len(table.rows), _HEAD))
        parts = []
        for column, (low, high) in enumerate(_PART_RANGES, first):
            values = parse_numbers(self._head(column), ".")
            if np.mean((values >= low) & (values <= high) & (values % 1 == 0)) < _IN_RANGE_SHARE:
                break
            packed = 100 * packed + values
            parts.append(column)
            steps = np.diff(packed[~np.isnan(packed)])
            one_way = len(steps) > 0 and max(np.mean(steps > 0), np.mean(steps < 0)) > _ONE_WAY_SHARE
            if one_way and np.median(np.abs(steps)) <= _LONGEST_STEP:
                return parts if len(parts) > 1 else []
        return []

    @cached_property
    def parts(self) -> list[int]:
        """The columns of a year, a month or a quarter, and perhaps a day. Empty unless the dates come in parts."""
        return self._parts_by_heading() or self._parts_by_value()

    def _is_twin(self, column: int, other: int) -> bool:
        """Say whether two columns hold numeric dates of one form."""
        text = self._first_text(column)
        other_text = self._first_text(other)
        if len(text) != len(other_text) or text[:1] != other_text[:1]:
            return False
        form = numeric_form(self._head(column), headed=False)
        return form != "" and form == numeric_form(self._head(other), headed=False)

    def _holds_numeric_dates(self, column: int, earlier: list[int]) -> bool:
        """Say whether a column of numbers is one of dates. `earlier` are the columns of dates to its left."""
        table = self.table
        role = table.roles[column]
        if table.contents.count("number") == 1:
            return False  # the only numbers must be the series
        if role is Role.DATE:
            return bool(numeric_form(self._head(column), headed=True))
        if role not in (Role.UNKNOWN, Role.CODE) or "date" in table.contents:
            return False
        if column < _LEADING_COLUMNS or plain(table.headings[column]) == "t":
            return bool(numeric_form(self._head(column), headed=False))
        # Further right, only a twin of the first column of dates.
        return bool(earlier) and self._is_twin(column, earlier[0])

    def _variety(self, column: int) -> float:
        """Measure the share of distinct cells, which is low for a date of expiry or of publication."""
        cells = [cell for row in self._sample if not is_missing(cell := cell_at(row, column))]
        return len(set(cells)) / max(len(cells), _LEAST_FILLED * len(self._sample))

    @cached_property
    def _varieties(self) -> dict[int, float]:
        """The variety of each column of dates, from the left."""
        dated: list[int] = []
        for column, content in enumerate(self.table.contents):
            if content == "date" or (content == "number" and self._holds_numeric_dates(column, dated)):
                dated.append(column)
        return {column: self._variety(column) for column in dated}

    def _is_axis(self, column: int) -> bool:
        """Say whether a column's dates vary enough to be those of a series."""
        return self._varieties[column] >= _AXIS_VARIETY * max(self._varieties.values())

    @cached_property
    def columns(self) -> list[int]:
        """The columns that hold dates, the likeliest first."""
        roles = self.table.roles
        return sorted(self._varieties, key=lambda column: (not self._is_axis(column), roles[column] is not Role.DATE))

    @cached_property
    def _in_parts(self) -> bool:
        """Whether the main dates come in parts, with no column of whole dates to prefer."""
        return bool(self.parts) and (not self.columns or self.columns[0] in self.parts)

    @property
    def taken(self) -> set[int]:
        """The columns that tell the time, and so are no series."""
        taken = {*self.columns, *self.parts}
        if self.options.date_column.casefold() not in ("", "none"):
            taken.add(self.table.find(self.options.date_column))
        return taken

    def _from_parts(self) -> DateColumn | None:
        """Join the parts of each row's date into a text, and read those."""
        within_year = self.parts[1]
        has_day = len(self.parts) == 3
        headed_as_quarter = not has_day and within_year == self._first_headed(_QUARTER)
        if headed_as_quarter or self._first_text(within_year).startswith("Q"):
            form = "{} Q{}"
        elif has_day:
            form = "{} {} {}"
        else:
            form = "{} {} 1"
        texts = [
            form.format(*(_PREFIX.sub("", cell_text(cell_at(row, part))) for part in self.parts))
            for row in self.table.rows
        ]
        dates = parse_dates(texts, headed=True)
        return replace(dates, description="with the rest of the date beside it") if dates else None

    def _time_column(self, column: int) -> int | None:
        """Find the nearest column of times of day, looking to the right of the dates before the left."""
        headings = self.table.headings
        nearest = sorted(range(len(headings)), key=lambda other: (other < column, abs(other - column)))
        for other in nearest[1:_MOST_SEARCHED]:
            text = self._first_text(other)
            if ":" in text and _CLOCK.fullmatch(text):
                return other
            if _TIME.fullmatch(plain(headings[other])) and other not in self.columns:
                return other
        return None

    def _with_times(self, column: int, dates: Dates) -> Dates:
        """Add the times of day, if they have a column of their own."""
        if (time_column := self._time_column(column)) is None:
            return dates
        texts = list(map(cell_text, self.table.cells(time_column)))
        seconds = {text: _seconds_of_day(text) for text in set(texts)}
        return dates + np.array([seconds[text] for text in texts]).astype("timedelta64[s]")

    def _read_dates(self, column: int) -> DateColumn:
        table = self.table
        parsed = self._from_parts() if self._in_parts and column == self.parts[0] else None
        if parsed is None:
            headed = bool(self.options.date_column) or table.roles[column] is Role.DATE
            parsed = parse_dates(table.cells(column), headed, self.options.date_order)
        if parsed is None:
            raise InputError(f"Column {table.names[column]!r} does not hold dates in a known format.")
        return _without_needless_times(replace(parsed, dates=self._with_times(column, parsed.dates)))

    def _refuse_unread_dates(self) -> None:
        """Ask about text under a heading of dates.

        Without its dates, a file that runs newest first would have every return the wrong way round.
        """
        table = self.table
        for column, role in enumerate(table.roles):
            if role is Role.DATE and table.contents[column] == "text":
                example = self._first_text(column)[:40]
                raise QuestionError(
                    f"The dates in column {table.names[column]!r}, such as {example!r}, are in no known format. "
                    "Write them as YYYY-MM-DD, or read the file without them.",
                    "date_column",
                    {"none": "Ignore the dates: the rows run oldest first"},
                )

    def _mismatches(self, dates_at: int, values_at: int) -> tuple[int, int]:
        """Count, roughly and in the sample, the values with no date in this column and the dates with no value."""
        empty = [(cell_at(row, dates_at) == "", cell_at(row, values_at) == "") for row in self._sample]
        undated = empty.count((True, False))
        unvalued = empty.count((False, True))
        return undated // _MISMATCH_STEP, unvalued // _MISMATCH_STEP

    def _possible_dates(self, values_at: int) -> list[int]:
        """List the dates that a series could have, the likeliest first. Series side by side each bring their own."""
        table = self.table
        axes = sorted(filter(self._is_axis, self.columns))
        series = [
            column
            for column, content in enumerate(table.contents)
            if content == "number"
            and column not in self._varieties
            and table.roles[column] not in (Role.VOLUME, Role.CODE)
        ]
        # Of dates that stand together, as a trade's and its settlement's do, one speaks for all.
        groups: dict[int, list[int]] = {}
        for column in axes:
            groups.setdefault(int(np.searchsorted(series, column)), []).append(column)
        leaders = [min(group, key=self.columns.index) for group in groups.values()]
        dates_on_the_right = bool(series) and series[0] < axes[0] and series[-1] < axes[-1]

        def remoteness(column: int) -> tuple[bool, int]:
            wrong_side = column < values_at if dates_on_the_right else column >= values_at
            return wrong_side, abs(column - values_at)

        nearest = sorted(leaders, key=remoteness)[:_NEAREST_AXES]
        mismatches = {column: self._mismatches(column, values_at) for column in nearest}
        return [column for column in nearest if mismatches[column] == min(mismatches.values())]

    def column_of(self, values_at: int | None) -> int | None:
        """Find the column of dates for a column of values. Given None, find the table's main dates."""
        if given := self.options.date_column:
            return None if given.casefold() == "none" else self.table.find(given)
        if self._in_parts:
            return self.parts[0]
        if not self.columns:
            self._refuse_unread_dates()
            return None
        if values_at is None or len(self.columns) == 1:
            return self.columns[0]
        return self._possible_dates(values_at)[0]

    def dates_of(self, values_at: int | None) -> tuple[int, DateColumn] | None:
        """Return the column that `column_of` finds and the dates in it, or None if there is none."""
        column = self.column_of(values_at)
        if column is None:
            return None
        if column not in self._read:
            self._read[column] = self._read_dates(column)
        return column, self._read[column]

    def doubts(self, values_at: int) -> list[Doubt]:
        """Doubt a series' dates if the table's main dates would fit it as well.

        A second column of dates may begin another series, or be just another fact about the first.
        """
        if self.options.date_column or self._in_parts or len(self.columns) <= 1:
            return []
        table = self.table
        main = self.columns[0]
        chosen, *others = self._possible_dates(values_at)
        stems = {plain(table.headings[column]).rstrip("s0123456789 ") for column in (chosen, main)}
        begins_a_series = table.contents[chosen - 1] == "empty" or len(stems) == 1
        if main not in others or begins_a_series or self._head(chosen) == self._head(main):
            return []
        chosen_name = table.names[chosen]
        main_name = table.names[main]
        text = f"The dates were taken from “{chosen_name}”, beside the values, and not from “{main_name}”."
        use_main = Alternative(f"Use “{main_name}”", {"date_column": main_name})
        return [Doubt(text, (use_main,), {"date_column": chosen_name})]
