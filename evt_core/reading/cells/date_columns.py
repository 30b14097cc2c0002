"""A column of dates, written or numeric, read with one format throughout."""

from calendar import FRIDAY, MONDAY, SATURDAY, SUNDAY
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from evt_core.errors import InputError
from evt_core.reading.cells.date_cells import TAIWAN_EPOCH, is_written_date, split_dates
from evt_core.reading.cells.number_cells import Cell, likelier_decimal, parse_numbers, sampling_step
from evt_core.reading.options import DATE_ORDERS, QuestionError
from evt_core.types import Bools, Dates, Floats, Ints

_NAT = np.datetime64("NaT", "s")
_DAY = 86_400
_POSITIONS = {"ymd": (0, 1, 2), "dmy": (2, 1, 0), "mdy": (2, 0, 1)}
"""Where the year, the month and the day stand among the fields, in each order."""

SERIALS = "Excel serial numbers"
FRACTIONAL_YEARS = "years with a fraction"
_EPOCHS = {SERIALS: 25_569, "days since 1970, as in R": 0, "days since 1960, as in Stata": 3653}
"""The number that each program gives to 1970-01-01."""
_DATENUMS = "MATLAB's day numbers"
_MATLAB_EPOCH = 719_529
DAY_NUMBERS = (*_EPOCHS, _DATENUMS)

_FIRST_YEAR, _LAST_YEAR = 1600, 2300
_BUDDHIST_ERA = 543
_BUDDHIST_LOW, _BUDDHIST_HIGH = 2400, 2700
"""Years between these are Thai, and `_BUDDHIST_ERA` ahead."""
_TAIWANESE_HIGH = 150
"""Years counted from 1911 lie below this."""
_TAIWANESE_SHARE = 0.1
"""If more of the dates than this are plainly Taiwanese, all are read with the year first."""
_ABOUT_AS_EVEN = 0.6
"""A reading with this share of the best `_evenness` is as credible as the best."""
_MOST_STEPS_BACK = 0.02
"""The share of steps that may go the wrong way in a column with two formats."""
_FEWEST_SEASONS = 4
"""How many cells like 1950/51 it takes to show that the second field is no month."""
_SAMPLE_CELLS = 100
_DECIMAL_SAMPLE = 50

# When numbers are dates.
_FEWEST_NUMBERS = 3
_LARGEST_NUMBER = 9e18
"""About the most that a 64-bit integer holds."""
_ONE_WAY_SHARE = 0.95
"""Numbers run one way if more of their steps than this do."""
_MOST_INVALID = 0.1
"""The share of impossible dates that rules out YYYYMMDD or YYYYMM. For any other packed form, one is enough."""
_YEAR_LAST_LOW, _YEAR_LAST_HIGH = 1e6, 4e7
"""DDMMYYYY and MMDDYYYY lie between these."""
_FEWEST_YEAR_LAST = 21
_YEAR_LAST_EVENNESS = 0.4
"""With no heading, dates with the year last must have more `_evenness` than this."""
_UNEVEN_FRACTIONS = 0.3
"""With no heading, the steps of fractional years must differ by less than this share of the smallest."""
_MONTHLY_STEP = 0.07
"""Fractional years with longer steps than this, a little under 1/12, stand for months and not days."""
_UNIX_UNITS = (1, 1e3, 1e6, 1e9)
_UNIX_LOW, _UNIX_HIGH = 1e7, 5e9
"""The largest Unix time lies between these, in seconds: from 1970 to 2128."""
_WHOLE_MINUTES_SHARE = 0.9
"""With no heading, more of the steps of Unix time than this must be multiples of 60."""
_SERIAL_LOW, _SERIAL_HIGH = 10_000, 80_000
"""Excel's day numbers lie between these: from 1927 to 2119."""
_SERIAL_LOW_HEADED = 366
"""Under a heading of dates, they need only lie after 1900."""
_DATENUM_LOW, _DATENUM_HIGH = 690_000, 750_000
"""MATLAB's day numbers lie between these: from 1889 to 2053."""
_LONGEST_STEP = 31
"""The most days in the usual step of day numbers that no heading vouches for."""

# When day numbers are another program's than Excel's.
_FEWEST_DAYS = 31
_DAILY_STEP = 2
"""Daily rows usually lie fewer days apart than this."""
_MANY_WEEKENDS = 0.1
"""By Excel's count, more of the rows than this fall on a weekend."""
_NO_WEEKENDS = 0.01
"""By the other program's, fewer than this do."""
_OTHER_PROGRAMS_HIGH = 30_000

# When times in UTC are the evening before the local day. The first three are shares of the rows.
_MANY_SUNDAYS = 0.15
_FEW_FRIDAYS = 0.03
_SOME_MONDAYS = 0.1
_ABOUT_A_DAY = 0.9 * _DAY


@dataclass(frozen=True, eq=False)
class DateColumn:
    """A column read as dates, with NaT where a cell is not one.

    `order` is set where day and month had to be told apart. `inferred` dates rest on a convention, such as a serial
    number. `invented` ones have no heading to vouch for that.
    """

    dates: Dates
    description: str
    order: str = ""
    inferred: bool = False
    invented: bool = False


class _Reading(NamedTuple):
    """One way to read numbers as dates."""

    dates: Dates
    description: str


def _assemble(year: Ints, month: Ints, day: Ints) -> Dates:
    """Build dates from their fields, with NaT where there is no such date."""
    year = np.where((year > _BUDDHIST_LOW) & (year < _BUDDHIST_HIGH), year - _BUDDHIST_ERA, year)
    short = year < 100
    if short.any():
        # Follow two-digit years across a century, and let the latest be no later than next year.
        running = np.unwrap(year[short], period=100).astype(np.int64)
        century = (date.today().year + 1 - running.max()) // 100 * 100
        year = year.copy()
        year[short] = running + century
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    within_month = days.astype("datetime64[M]") == months
    valid = (month >= 1) & (month <= 12) & (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & within_month
    return np.where(valid, days.astype("datetime64[s]"), _NAT)


def _evenness(dates: Dates) -> float:
    """Score dates near 1 if they are evenly spaced and in order.

    Swapping day and month leaves runs of twelve with wide holes between.
    """
    known = dates[~np.isnat(dates)]
    gaps = np.diff(np.unique(known)).astype(float)
    if not len(gaps):
        return 1.0
    regularity = min(np.median(gaps) / gaps.mean(), 1.0)
    # Taking the day for the year can give even dates too, but they go back and forth down the file.
    steps = np.abs(np.diff(known).astype(float))
    return float(regularity * np.sqrt(gaps.sum() / steps.sum()))


def _refuse_mixed_orders(valid: dict[str, Bools], texts: Sequence[Cell]) -> None:
    """Raise if some dates can only have the day first, and others only the month."""
    only_day_first = valid["dmy"] & ~valid["mdy"]
    only_month_first = valid["mdy"] & ~valid["dmy"]
    if only_day_first.any() and only_month_first.any() and not valid["ymd"].all():
        raise InputError(
            f"The dates mix two orders: {texts[int(only_day_first.argmax())]} has the day first and "
            f"{texts[int(only_month_first.argmax())]} the month. Export the file again with one format."
        )


def _choose_order(readings: dict[str, Dates], texts: Sequence[Cell], dotted: bool) -> str:
    """Pick the order that gives the most valid dates, and the most even. A tie is asked, unless they are `dotted`."""
    valid = {order: ~np.isnat(dates) for order, dates in readings.items()}
    if "mdy" in valid:
        _refuse_mixed_orders(valid, texts)
    most_valid = max(mask.sum() for mask in valid.values())
    scores = {order: _evenness(readings[order]) for order in readings if valid[order].sum() == most_valid}
    tied = [order for order, score in scores.items() if score > _ABOUT_AS_EVEN * max(scores.values())]
    if len(tied) > 1 and "ymd" in tied:
        tied.remove("ymd")
    if len(tied) == 1 or dotted or np.array_equal(readings["dmy"], readings["mdy"], equal_nan=True):
        return tied[0]
    example = int((readings["dmy"] != readings["mdy"]).argmax())
    answers = {order: f"{DATE_ORDERS[order].capitalize()}: {str(readings[order][example])[:10]}" for order in tied}
    raise QuestionError(
        f"Is the day or the month first in {texts[example]}? The file does not show.", "date_order", answers
    )


def _read_in_each_order(fields: Ints, month_is_named: bool) -> dict[str, Dates]:
    """Assemble the fields in every order that they could have. A named month is always the middle field."""
    orders = [order for order in DATE_ORDERS if not (month_is_named and order == "mdy")]
    return {order: _assemble(*fields[list(_POSITIONS[order])]) for order in orders}


def _out_of_order(dates: Dates) -> bool:
    steps = np.diff(dates[~np.isnat(dates)]).astype(np.int64)
    return len(steps) > 0 and min((steps > 0).mean(), (steps < 0).mean()) > _MOST_STEPS_BACK


def _written_dates(cells: Sequence[Cell], order: str) -> DateColumn | None:
    """Read a column in which most of the filled cells are written dates. An empty `order` is guessed."""
    if not any(map(is_written_date, cells[:: sampling_step(len(cells), _SAMPLE_CELLS)])):
        return None
    rows, numbers, orders = split_dates(cells)
    if len(rows) <= (len(cells) - cells.count("")) / 2:
        return None
    fields = numbers[:3]
    seconds = numbers[3]
    settled = orders == "ymd"
    description = "written out in full"
    taiwanese = bool((orders == "taiwan").sum() > _TAIWANESE_SHARE * len(rows))
    if taiwanese:
        fields[0, fields[0] < _TAIWANESE_HIGH] += TAIWAN_EPOCH
        settled = np.ones(len(rows), bool)
        description = "with years counted from 1911, as in Taiwan"
    if settled.all() and len(rows) >= _FEWEST_SEASONS and ((fields[0] + 1) % 100 == fields[1]).all():
        fields[1] = 1
        description = "years that run into the next, such as 1950/51"
    days = np.full(len(rows), _NAT)
    days[settled] = _assemble(*fields[:, settled])
    if not settled.all():
        readings = _read_in_each_order(fields[:, ~settled], month_is_named="named" in orders)
        if order not in readings:
            order = _choose_order(readings, [cells[row] for row in rows[~settled]], dotted="." in orders)
        days[~settled] = readings[order]
        description = DATE_ORDERS[order]
        if settled.any() and _out_of_order(days):
            raise InputError(
                f"The dates are in two formats ({cells[rows[settled][0]]} and {cells[rows[~settled][0]]}) and out of "
                "order: a spreadsheet has probably swapped day and month in some. Use the original download."
            )
    dates = np.full(len(cells), _NAT)
    dates[rows] = days + seconds.astype("timedelta64[s]")
    return DateColumn(dates, description, order="" if settled.all() else order, inferred=taiwanese)


def _packed_forms(numbers: Ints, headed: bool, order: str) -> dict[str, tuple[Ints, Ints, Ints]]:
    """Cut numbers into year, month and day in each way that suits their size, the likeliest first."""
    high = numbers // 10_000
    middle = numbers // 100 % 100
    low = numbers % 100
    ones = np.ones_like(numbers)
    median = float(np.median(numbers))
    forms = {}
    if _FIRST_YEAR * 10_000 < median < _LAST_YEAR * 10_000:
        forms["YYYYMMDD"] = (high, middle, low)
    if _FIRST_YEAR * 100 < median < _LAST_YEAR * 100:
        forms["YYYYMM"] = (numbers // 100, low, ones)
    consecutive = (np.abs(np.diff(numbers)) == 1).all()
    if (headed or consecutive) and numbers.min() > _FIRST_YEAR and numbers.max() < _LAST_YEAR:
        forms["years"] = (numbers, ones, ones)
    if not headed:
        return forms
    if 100 * 10_000 < median < _TAIWANESE_HIGH * 10_000:
        forms["YYYMMDD, as in Taiwan"] = (high + TAIWAN_EPOCH, middle, low)
    if median > _YEAR_LAST_LOW:
        first = numbers // 1_000_000
        second = high % 100
        year = numbers % 10_000
        if order != "mdy":
            forms["DDMMYYYY"] = (year, second, first)
        forms["MMDDYYYY"] = (year, first, second)
    if high.max() < 100 and order != "dmy":
        forms["YYMMDD"] = (high, middle, low)
    return forms


def _packed(numbers: Ints, headed: bool, order: str) -> _Reading | None:
    """Read dates whose digits are run together."""
    readings = []
    for form, fields in _packed_forms(numbers, headed, order).items():
        dates = _assemble(*fields)
        invalid = np.isnat(dates).mean()
        if invalid == 0 or (form.startswith("YYYY") and invalid < _MOST_INVALID):
            readings.append(_Reading(dates, form))
    if len(readings) <= 1:
        return readings[0] if readings else None
    # Of several that are valid, the first that is about as evenly spaced as any.
    scores = [_evenness(reading.dates) for reading in readings]
    enough = _ABOUT_AS_EVEN * max(scores)
    return next(reading for reading, score in zip(readings, scores, strict=True) if score >= enough)


def _years_with_fractions(numbers: Floats, headed: bool) -> _Reading | None:
    """Read years with decimals: 1990.01 and 1990.1 as January and October, or 1990.083 and 1990.75 as fractions."""
    if numbers.min() < _FIRST_YEAR or numbers.max() > _LAST_YEAR:
        return None
    years = numbers.astype(np.int64)
    ones = np.ones(len(numbers), np.int64)
    fractions = numbers - years
    hundredths = np.rint(100 * fractions).astype(np.int64)
    if np.allclose(hundredths, 100 * fractions, atol=1e-6):
        decimals = set(hundredths.tolist())
        if decimals <= set(range(1, 13)):
            return _Reading(_assemble(years, hundredths, ones), "as year.month")
        if decimals <= {10, 20, 30, 40}:
            quarters = hundredths // 10
            return _Reading(_assemble(years, 3 * quarters - 2, ones), "as year.quarter")
    steps = np.diff(np.unique(numbers))
    regular = np.ptp(numbers) > 1 and np.ptp(steps) < _UNEVEN_FRACTIONS * steps.min()
    if not (headed or regular):
        return None
    if len(steps) and np.median(steps) > _MONTHLY_STEP:
        # The tenth of a month keeps a fraction that was rounded down, as 0.083 is, in its own month.
        months = np.minimum(12 * fractions + 1.1, 12).astype(np.int64)
        return _Reading(_assemble(years, months, ones), FRACTIONAL_YEARS)
    return _Reading(_assemble(years, ones, ones) + (fractions * 365).astype("timedelta64[D]"), FRACTIONAL_YEARS)


def _weekdays(days: Floats) -> Floats:
    """Number the weekdays from Monday, given whole days since 1970-01-01, which was a Thursday."""
    return (days + 3) % 7


def local_days(seconds: Floats) -> Floats | None:
    """Move Unix times on to the next midnight if they are local midnights. None if they are not.

    Midnight east of Greenwich is the evening before in UTC, which shows as Sundays and no Fridays.
    """
    weekdays = _weekdays(seconds // _DAY)
    a_day_early = (
        (weekdays == SUNDAY).mean() > _MANY_SUNDAYS
        and (weekdays == FRIDAY).mean() < _FEW_FRIDAYS
        and (weekdays == MONDAY).mean() > _SOME_MONDAYS
    )
    if not a_day_early:
        return None
    after_noon = np.median(seconds % _DAY) >= _DAY / 2
    if after_noon and np.median(np.abs(np.diff(seconds))) >= _ABOUT_A_DAY:
        return (seconds // _DAY + 1) * _DAY
    return None


def _unix_time(numbers: Floats) -> _Reading | None:
    """Read the time since 1970, in whichever of seconds to nanoseconds suits its size."""
    for unit in _UNIX_UNITS:
        seconds = np.rint(numbers / unit)
        if _UNIX_LOW < np.abs(seconds).max() < _UNIX_HIGH:
            if (local := local_days(seconds)) is not None:
                return _Reading(local.astype("datetime64[s]"), "Unix time, moved on to the local day")
            return _Reading(seconds.astype("datetime64[s]"), "Unix time, in UTC")
    return None


def _days_since(epoch: int, numbers: Floats) -> Dates:
    return np.rint((numbers - epoch) * _DAY).astype("datetime64[s]")


def _day_numbers(numbers: Floats) -> _Reading:
    """Read day numbers as Excel's, unless another program's are the only ones to leave out weekends."""
    weekends = {name: np.mean(_weekdays(numbers // 1 - epoch) >= SATURDAY) for name, epoch in _EPOCHS.items()}
    daily = len(numbers) >= _FEWEST_DAYS and np.median(np.abs(np.diff(numbers))) < _DAILY_STEP
    if daily and weekends[SERIALS] > _MANY_WEEKENDS and numbers.max() < _OTHER_PROGRAMS_HIGH:
        for name, share in weekends.items():
            if share < _NO_WEEKENDS:
                return _Reading(_days_since(_EPOCHS[name], numbers), name)
    return _Reading(_days_since(_EPOCHS[SERIALS], numbers), SERIALS)


def _have_the_year_last(numbers: Floats, order: str) -> bool:
    """Say whether whole numbers are dates like DDMMYYYY. Those do not run one way as numbers, but do as dates."""
    if len(numbers) < _FEWEST_YEAR_LAST or not _YEAR_LAST_LOW < numbers.min() < numbers.max() < _YEAR_LAST_HIGH:
        return False
    reading = _packed(numbers.astype(np.int64), headed=True, order=order)
    return reading is not None and _evenness(reading.dates) > _YEAR_LAST_EVENNESS


def _first_reading(numbers: Floats, order: str, *, headed: bool, whole: bool, one_way: bool) -> _Reading | None:
    """Try each convention for numeric dates in turn, and return the first that fits."""
    reading = _packed(numbers.astype(np.int64), headed, order) if whole else _years_with_fractions(numbers, headed)
    if reading:
        return reading
    steps = np.diff(numbers)
    could_be_unix = headed or (whole and (steps % 60 == 0).mean() > _WHOLE_MINUTES_SHARE)
    if could_be_unix and (reading := _unix_time(numbers)):
        return reading
    low, high = numbers.min(), numbers.max()
    short_steps = np.median(np.abs(steps)) <= _LONGEST_STEP
    could_be_serials = low > _SERIAL_LOW_HEADED if headed else (whole and low > _SERIAL_LOW and short_steps)
    if could_be_serials and high < _SERIAL_HIGH:
        return _day_numbers(numbers)
    if one_way and short_steps and _DATENUM_LOW < low < high < _DATENUM_HIGH:
        return _Reading(_days_since(_MATLAB_EPOCH, numbers), _DATENUMS)
    return None


def _numeric_dates(cells: Sequence[Cell], headed: bool, order: str) -> DateColumn | None:
    """Read numbers as dates. Without a heading that says 'date', they must run one way in steps that dates take."""
    parsed = parse_numbers(cells, likelier_decimal(cells[:_DECIMAL_SAMPLE]))
    known = ~np.isnan(parsed)
    numbers = parsed[known]
    if len(numbers) < _FEWEST_NUMBERS or np.abs(numbers).max() > _LARGEST_NUMBER:
        return None
    steps = np.diff(numbers)
    whole = bool((numbers % 1 == 0).all())
    one_way = bool(max((steps >= 0).mean(), (steps <= 0).mean()) > _ONE_WAY_SHARE and steps.any())
    if not headed and whole:
        headed = _have_the_year_last(numbers, order)
    if not (headed or one_way):
        return None
    reading = _first_reading(numbers, order, headed=headed, whole=whole, one_way=one_way)
    if reading is None:
        return None
    dates = np.full(len(cells), _NAT)
    dates[known] = reading.dates
    invented = not headed and reading.description in (*DAY_NUMBERS, "years")
    return DateColumn(dates, reading.description, inferred=True, invented=invented)


def parse_dates(cells: Sequence[Cell], headed: bool, order: str = "") -> DateColumn | None:
    """Read a column as dates, or return None if it holds none. `headed` says that its heading claims it does."""
    return _written_dates(cells, order) or _numeric_dates(cells, headed, order)


def numeric_form(cells: Sequence[Cell], headed: bool) -> str:
    """Describe how these numbers would be dates, such as 'YYYYMMDD'. Empty if they would not."""
    column = _numeric_dates(cells, headed, order="")
    return column.description if column else ""
