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

_YEAR = words("year, yr, yyyy, jahr, année, año, ano, yıl, год, 年")
_MONTH = words("month, mon, mo, mth, mm, monat, mois, mes, ay, месяц, 月")
_QUARTER = words("quarter, qtr, quartal, trimestre")
_PERIOD = words("period")
_PREFIX = re.compile(r"^[MQ]0?(?=\d)")
_DAY = words("day, dd, dy, tag, jour, día, gün, день, 日")
_TIME = words("time, zeit, uhrzeit, heure, hora, saat, время, 时间, 時刻")
_CLOCK = re.compile(r"(\d{1,2}):?(\d\d)(?::?(\d\d)(?:\.\d+)?)?(?: ?([ap])m)?", re.ASCII | re.IGNORECASE)
_HEAD = 400


def _seconds(text: str) -> int:
    """Of a time of day, which may be written 93000."""
    clock = _CLOCK.fullmatch(text if ":" in text else text.zfill(6))
    return clock_seconds(clock) if clock else 0


class Dating:
    """`columns` hold dates, the likeliest first. `parts` hold a year, a month and perhaps a day."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self._read: dict[int, DateColumn] = {}
        self._sample = spread(table.rows, 200)

    def _head(self, column: int) -> list[Cell]:
        return [cell_at(row, column) for row in self.table.rows[:_HEAD]]

    def _headed(self, pattern: re.Pattern[str]) -> list[int]:
        return [i for i, heading in enumerate(self.table.headings) if pattern.fullmatch(plain(heading))][:1]

    def _parts_by_value(self) -> list[int]:
        """Neighbouring whole numbers that count up as a calendar does."""
        table = self.table
        first = next((i for i, content in enumerate(table.contents) if content == "number"), 0)
        if "date" in table.contents or table.roles[first] not in (Role.UNKNOWN, Role.DATE):
            return []
        total, found = np.zeros(min(len(table.rows), _HEAD)), []
        for column, (low, high) in enumerate(((1700, 2200), (1, 12), (1, 31)), first):
            values = parse_numbers(self._head(column), ".")
            if np.mean((values >= low) & (values <= high) & (values % 1 == 0)) < 0.9:
                break
            total = 100 * total + values
            found.append(column)
            steps = np.diff(total[~np.isnan(total)])
            if len(steps) and max(np.mean(steps > 0), np.mean(steps < 0)) > 0.95 and np.median(np.abs(steps)) <= 7:
                return found if len(found) > 1 else []
        return []

    @cached_property
    def parts(self) -> list[int]:
        year, month = self._headed(_YEAR), self._headed(_MONTH)
        if year and month:
            return [*year, *month, *self._headed(_DAY)]
        periods = [at for at in self._headed(_PERIOD) if re.fullmatch(r"[MQ]\d\d?", cell_text(self._head(at)[0]))]
        within = self._headed(_QUARTER) or periods
        return [*year, *within] if year and within else self._parts_by_value()

    def _numeric(self, column: int, found: list[int]) -> bool:
        table, role = self.table, self.table.roles[column]
        if table.contents.count("number") == 1 and "date" not in table.contents:
            return False
        if role is Role.DATE:
            return table.contents.count("number") > 1 and bool(numeric_form(self._head(column), headed=True))
        if role not in (Role.UNKNOWN, Role.CODE) or "date" in table.contents:
            return False
        if column < 2 or plain(table.headings[column]) == "t":
            return bool(numeric_form(self._head(column), headed=False))
        # Further right, only a twin of the first column of dates.
        first, own = (cell_text(cell_at(table.rows[0], at)) for at in (*found[:1], column, column)[:2])
        alike = bool(found) and len(own) == len(first) and own[:1] == first[:1]
        return alike and numeric_form(self._head(column), False) == numeric_form(self._head(found[0]), False) != ""

    def _variety(self, column: int) -> float:
        """The share of distinct cells, which is low for a date of expiry or of publication."""
        cells = [cell for row in self._sample if not is_missing(cell := cell_at(row, column))]
        return len(set(cells)) / max(len(cells), 0.25 * len(self._sample))

    @cached_property
    def _varieties(self) -> dict[int, float]:
        found: list[int] = []
        for column, content in enumerate(self.table.contents):
            if content == "date" or (content == "number" and self._numeric(column, found)):
                found.append(column)
        return {column: self._variety(column) for column in found}

    def _is_axis(self, column: int) -> bool:
        return self._varieties[column] >= 0.5 * max(self._varieties.values())

    @cached_property
    def columns(self) -> list[int]:
        roles = self.table.roles
        return sorted(self._varieties, key=lambda column: (not self._is_axis(column), roles[column] is not Role.DATE))

    @cached_property
    def _in_parts(self) -> bool:
        return bool(self.parts) and (not self.columns or self.columns[0] in self.parts)

    @property
    def taken(self) -> set[int]:
        """The columns that tell the time, and so are no series."""
        given = self.options.date_column
        return {*self.columns, *self.parts, *([self.table.find(given)] if given.casefold() not in ("", "none") else [])}

    def _from_parts(self) -> DateColumn | None:
        quarters = self.parts[1:] == self._headed(_QUARTER) or cell_text(self._head(self.parts[1])[0]).startswith("Q")
        form = "{} Q{}" if quarters else "{} {} 1" if len(self.parts) == 2 else "{} {} {}"
        texts = [
            form.format(*(_PREFIX.sub("", cell_text(cell_at(row, part))) for part in self.parts))
            for row in self.table.rows
        ]
        found = parse_dates(texts, headed=True)
        return replace(found, description="with the rest of the date beside it") if found else None

    def _with_times(self, column: int, dates: DateColumn) -> DateColumn:
        """Add a separate column of times; then drop all times if there is only about one row a day."""
        table, stamps = self.table, dates.dates
        others = sorted(range(len(table.headings)), key=lambda other: (other < column, abs(other - column)))
        for other in others[1:50]:
            first = cell_text(cell_at(table.rows[0], other))
            clocked = ":" in first and _CLOCK.fullmatch(first)
            if clocked or (_TIME.fullmatch(plain(table.headings[other])) and other not in self.columns):
                texts = list(map(cell_text, table.cells(other)))
                seconds = {text: _seconds(text) for text in set(texts)}
                stamps = stamps + np.array([seconds[text] for text in texts]).astype("timedelta64[s]")
                break
        days, known = stamps.astype("datetime64[D]").astype("datetime64[s]"), ~np.isnat(stamps)
        if (days == stamps)[known].all():
            return replace(dates, dates=days)
        if len(np.unique(days)) <= 0.75 * len(np.unique(stamps)):
            return replace(dates, dates=stamps)
        if (local := local_days(stamps[known].astype(np.int64).astype(float))) is not None:
            days[known] = local.astype("datetime64[s]")
            return replace(dates, dates=days, description=f"{dates.description}, moved on to the local day")
        return replace(dates, dates=days)

    def _dates_in(self, column: int) -> DateColumn:
        if column not in self._read:
            table, options = self.table, self.options
            spread_out = self._from_parts() if self._in_parts and column == self.parts[0] else None
            headed = bool(options.date_column) or table.roles[column] is Role.DATE
            dates = spread_out or parse_dates(table.cells(column), headed, options.date_order)
            if dates is None:
                raise InputError(f"Column {table.names[column]!r} does not hold dates in a known format.")
            self._read[column] = self._with_times(column, dates)
        return self._read[column]

    def _refuse_unread_dates(self) -> None:
        """Without its dates, a file that runs newest first would have every return the wrong way round."""
        table = self.table
        for column, role in enumerate(table.roles):
            if role is Role.DATE and table.contents[column] == "text":
                example = cell_text(cell_at(table.rows[0], column))[:40]
                raise QuestionError(
                    f"The dates in column {table.names[column]!r}, such as {example!r}, are in no known format. "
                    "Write them as YYYY-MM-DD, or read the file without them.",
                    "date_column",
                    {"none": "Ignore the dates: the rows run oldest first"},
                )

    def _mismatches(self, dates_at: int, values_at: int) -> tuple[int, int]:
        """In the sample: values with no date in this column, and dates with no value."""
        empty = [(cell_at(row, dates_at) == "", cell_at(row, values_at) == "") for row in self._sample]
        return empty.count((True, False)) // 3, empty.count((False, True)) // 3

    def _beside(self, values_at: int) -> list[int]:
        """The dates that a series could have, the likeliest first. Series side by side each bring their own."""
        table, axes = self.table, sorted(filter(self._is_axis, self.columns))
        numbers = [
            at
            for at, content in enumerate(table.contents)
            if content == "number" and at not in self._varieties and table.roles[at] not in (Role.VOLUME, Role.CODE)
        ]
        # Of dates that stand together, as a trade's and its settlement's do, one speaks for all.
        groups: dict[int, list[int]] = {}
        for column in axes:
            groups.setdefault(int(np.searchsorted(numbers, column)), []).append(column)
        leaders = [min(group, key=self.columns.index) for group in groups.values()]
        on_the_right = bool(numbers) and numbers[0] < axes[0] and numbers[-1] < axes[-1]
        nearest = sorted(leaders, key=lambda at: ((at < values_at) == on_the_right, abs(at - values_at)))[:3]
        fits = {column: self._mismatches(column, values_at) for column in nearest}
        return [column for column in nearest if fits[column] == min(fits.values())]

    def column_of(self, values_at: int | None) -> int | None:
        """Where the dates of a column of values are. Without one, where the table's main dates are."""
        if self.options.date_column:
            return None if self.options.date_column.casefold() == "none" else self.table.find(self.options.date_column)
        if self._in_parts:
            return self.parts[0]
        if not self.columns:
            self._refuse_unread_dates()
            return None
        return self.columns[0] if values_at is None or len(self.columns) == 1 else self._beside(values_at)[0]

    def dates_of(self, values_at: int | None) -> tuple[int, DateColumn] | None:
        column = self.column_of(values_at)
        return None if column is None else (column, self._dates_in(column))

    def doubts(self, values_at: int) -> list[Doubt]:
        """A second column of dates may begin another series, or be just another fact about the first."""
        if self.options.date_column or self._in_parts or len(self.columns) < 2:
            return []
        table, first, (own, *others) = self.table, self.columns[0], self._beside(values_at)
        stems = {plain(table.headings[column]).rstrip("s0123456789 ") for column in (own, first)}
        apart = table.contents[own - 1] == "empty" or len(stems) == 1
        if first not in others or apart or self._head(own) == self._head(first):
            return []
        text = (
            f"The dates were taken from “{table.names[own]}”, beside the values, and not from “{table.names[first]}”."
        )
        other = Alternative(f"Use “{table.names[first]}”", {"date_column": table.names[first]})
        return [Doubt(text, (other,), {"date_column": table.names[own]})]
