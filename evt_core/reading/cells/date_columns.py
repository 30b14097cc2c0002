"""A column of dates, written or numeric, read with one format throughout."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from evt_core.errors import InputError
from evt_core.reading.cells.date_cells import TAIWAN_EPOCH, is_written_date, split_dates
from evt_core.reading.cells.number_cells import Cell, likelier_decimal, parse_numbers
from evt_core.reading.options import DATE_ORDERS, QuestionError
from evt_core.types import Dates, Floats, Ints

_NAT = np.datetime64("NaT", "s")
_DAY = 86_400
_POSITIONS = {"ymd": (0, 1, 2), "dmy": (2, 1, 0), "mdy": (2, 0, 1)}
_BUDDHIST_ERA = 543
SERIALS, FRACTIONAL_YEARS = "Excel serial numbers", "years with a fraction"
_EPOCHS = {SERIALS: 25_569, "days since 1970, as in R": 0, "days since 1960, as in Stata": 3653}
"""The number of 1970-01-01."""
_DATENUMS, _MATLAB_EPOCH = "MATLAB's day numbers", 719_529
DAY_NUMBERS = (*_EPOCHS, _DATENUMS)


@dataclass(frozen=True, eq=False)
class DateColumn:
    """NaT where a cell is not a date. `order` is set where day and month had to be told apart.

    `inferred` dates rest on a convention, such as a serial number. `invented` ones have no heading to vouch for that.
    """

    dates: Dates
    description: str
    order: str = ""
    inferred: bool = False
    invented: bool = False


def _assemble(year: Ints, month: Ints, day: Ints) -> Dates:
    year = np.where((year > 2400) & (year < 2700), year - _BUDDHIST_ERA, year)
    short = year < 100
    if short.any():
        # Follow two-digit years across a century, and let the latest be no later than next year.
        running = np.unwrap(year[short], period=100).astype(np.int64)
        year = year.copy()
        year[short] = running + (date.today().year + 1 - running.max()) // 100 * 100
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (month >= 1) & (month <= 12) & (year >= 1600) & (year <= 2300) & (days.astype("datetime64[M]") == months)
    return np.where(valid, days.astype("datetime64[s]"), _NAT)


def _evenness(dates: Dates) -> float:
    """Near 1 for evenly spaced dates in order. Swapping day and month leaves runs of twelve with wide holes between."""
    known = dates[~np.isnat(dates)]
    gaps, steps = np.diff(np.unique(known)).astype(float), np.abs(np.diff(known).astype(float))
    if not len(gaps):
        return 1.0
    # Taking the day for the year can give even dates too, but they go back and forth down the file.
    return float(min(np.median(gaps) / gaps.mean(), 1.0) * np.sqrt(gaps.sum() / steps.sum()))


def _choose_order(readings: dict[str, Dates], texts: Sequence[Cell], dotted: bool) -> str:
    valid = {order: ~np.isnat(dates) for order, dates in readings.items()}
    if "mdy" in valid:
        only_day, only_month = valid["dmy"] & ~valid["mdy"], valid["mdy"] & ~valid["dmy"]
        if only_day.any() and only_month.any() and not valid["ymd"].all():
            raise InputError(
                f"The dates mix two orders: {texts[int(only_day.argmax())]} has the day first and "
                f"{texts[int(only_month.argmax())]} the month. Export the file again with one format."
            )
    most = max(mask.sum() for mask in valid.values())
    scores = {order: _evenness(readings[order]) for order in readings if valid[order].sum() == most}
    tied = [order for order, score in scores.items() if score > 0.6 * max(scores.values())]
    tied = [order for order in tied if order != "ymd"] or tied
    if len(tied) == 1 or dotted or np.array_equal(readings["dmy"], readings["mdy"], equal_nan=True):
        return tied[0]
    example = int((readings["dmy"] != readings["mdy"]).argmax())
    answers = {order: f"{DATE_ORDERS[order].capitalize()}: {str(readings[order][example])[:10]}" for order in tied}
    raise QuestionError(
        f"Is the day or the month first in {texts[example]}? The file does not show.", "date_order", answers
    )


def _written_dates(cells: Sequence[Cell], order: str) -> DateColumn | None:
    if not any(map(is_written_date, cells[:: len(cells) // 100 | 1])):
        return None
    found, numbers, orders = split_dates(cells)
    if len(found) <= (len(cells) - cells.count("")) / 2:
        return None
    fields, seconds, settled = numbers[:3], numbers[3], orders == "ymd"
    description, inferred = "written out in full", False
    if (orders == "taiwan").sum() > 0.1 * len(found):
        fields[0] += TAIWAN_EPOCH * (fields[0] < 150)
        settled, description, inferred = np.ones(len(found), bool), "with years counted from 1911, as in Taiwan", True
    if settled.all() and len(found) > 3 and ((fields[0] + 1) % 100 == fields[1]).all():
        fields[1], description = 1, "years that run into the next, such as 1950/51"
    days = np.full(len(found), _NAT)
    days[settled] = _assemble(*fields[:, settled])
    if not settled.all():
        choices = [choice for choice in DATE_ORDERS if choice != "mdy" or "named" not in orders]
        readings = {choice: _assemble(*fields[list(_POSITIONS[choice])][:, ~settled]) for choice in choices}
        if order not in readings:
            order = _choose_order(readings, [cells[i] for i in found[~settled]], "." in orders)
        days[~settled], description = readings[order], DATE_ORDERS[order]
        steps = np.diff(days[~np.isnat(days)]).astype(np.int64)
        if settled.any() and len(steps) and min((steps > 0).mean(), (steps < 0).mean()) > 0.02:
            raise InputError(
                f"The dates are in two formats ({cells[found[settled][0]]} and {cells[found[~settled][0]]}) and out of "
                "order: a spreadsheet has probably swapped day and month in some. Use the original download."
            )
    dates = np.full(len(cells), _NAT)
    dates[found] = days + seconds.astype("timedelta64[s]")
    return DateColumn(dates, description, "" if settled.all() else order, inferred)


def _packed(numbers: Ints, headed: bool, order: str) -> tuple[Dates, str] | None:
    """Dates whose digits are run together."""
    high, middle, low, ones = numbers // 10_000, numbers // 100 % 100, numbers % 100, np.ones_like(numbers)
    typical = float(np.median(numbers))
    forms = [("YYYYMMDD", 1.6e7 < typical < 2.3e7, (high, middle, low))]
    forms += [("YYYYMM", 1.6e5 < typical < 2.3e5, (numbers // 100, low, ones))]
    if headed or (np.abs(np.diff(numbers)) == 1).all():
        forms += [("years", int(numbers.min()) > 1600 and int(numbers.max()) < 2300, (numbers, ones, ones))]
    if headed:
        lead, follow, year = numbers // 1_000_000, high % 100, numbers % 10_000
        forms += [
            ("YYYMMDD, as in Taiwan", 1e6 < typical < 1.5e6, (high + TAIWAN_EPOCH, middle, low)),
            ("DDMMYYYY", typical > 1e6 and order != "mdy", (year, follow, lead)),
            ("MMDDYYYY", typical > 1e6, (year, lead, follow)),
            ("YYMMDD", int(numbers.max()) < 1e6 and order != "dmy", (high, middle, low)),
        ]
    readings = [
        (dates, name)
        for name, plausible, fields in forms
        if plausible and np.isnat(dates := _assemble(*fields)).mean() < (0.1 if name.startswith("YYYY") else 1e-9)
    ]
    # Of several that are valid, the first that is about as evenly spaced as any.
    scores = [_evenness(dates) for dates, _ in readings] if len(readings) > 1 else [1.0] * len(readings)
    return next((one for one, score in zip(readings, scores, strict=True) if score >= 0.6 * max(scores)), None)


def _years_with_fractions(numbers: Floats, headed: bool) -> tuple[Dates, str] | None:
    """1990.01 and 1990.1 may be January and October, as 1990.083 and 1990.75 may be February and October."""
    if numbers.min() < 1600 or numbers.max() > 2300:
        return None
    years, ones = numbers.astype(np.int64), np.ones(len(numbers), np.int64)
    fractions = numbers - years
    hundredths = np.rint(100 * fractions).astype(np.int64)
    if np.allclose(hundredths, 100 * fractions, atol=1e-6):
        if set(hundredths.tolist()) <= set(range(1, 13)):
            return _assemble(years, hundredths, ones), "as year.month"
        if set(hundredths.tolist()) <= {10, 20, 30, 40}:
            return _assemble(years, hundredths // 10 * 3 - 2, ones), "as year.quarter"
    steps = np.diff(np.unique(numbers))
    if not (headed or (np.ptp(numbers) > 1 and np.ptp(steps) < 0.3 * steps.min())):
        return None
    if len(steps) and np.median(steps) > 0.07:
        return _assemble(years, np.minimum(12 * fractions + 1.1, 12).astype(np.int64), ones), FRACTIONAL_YEARS
    return _assemble(years, ones, ones) + (fractions * 365).astype("timedelta64[D]"), FRACTIONAL_YEARS


def local_days(seconds: Floats) -> Floats | None:
    """Midnight east of Greenwich is the evening before in UTC, which shows as Sundays and no Fridays."""
    weekdays = (seconds // _DAY + 3) % 7
    shifted = (weekdays == 6).mean() > 0.15 > 5 * (weekdays == 4).mean() and (weekdays == 0).mean() > 0.1
    evening = shifted and np.median(seconds % _DAY) >= _DAY / 2 and np.median(np.abs(np.diff(seconds))) >= 0.9 * _DAY
    return (seconds // _DAY + 1) * _DAY if evening else None


def _unix(numbers: Floats) -> tuple[Dates, str] | None:
    for unit in (1, 1e3, 1e6, 1e9):
        seconds = np.rint(numbers / unit)
        if 1e7 < np.abs(seconds).max() < 5e9:
            if (local := local_days(seconds)) is not None:
                return local.astype("datetime64[s]"), "Unix time, moved on to the local day"
            return seconds.astype("datetime64[s]"), "Unix time, in UTC"
    return None


def _day_numbers(numbers: Floats) -> tuple[Dates, str]:
    """Excel's, unless another program's are the only ones to leave out weekends."""
    weekends = {name: np.mean((numbers // 1 - epoch + 3) % 7 >= 5) for name, epoch in _EPOCHS.items()}
    daily = len(numbers) > 30 and np.median(np.abs(np.diff(numbers))) < 2 and weekends[SERIALS] > 0.1
    name = next(
        (name for name, share in weekends.items() if daily and share < 0.01 and numbers.max() < 30_000), SERIALS
    )
    return np.rint((numbers - _EPOCHS[name]) * _DAY).astype("datetime64[s]"), name


def _numeric_dates(cells: Sequence[Cell], headed: bool, order: str) -> DateColumn | None:
    """Without a heading that says 'date', numbers must also run one way in steps that dates would take."""
    parsed = parse_numbers(cells, likelier_decimal(cells[:50]))
    known = ~np.isnan(parsed)
    numbers = parsed[known]
    if len(numbers) < 3 or np.abs(numbers).max() > 9e18:
        return None
    steps, whole = np.diff(numbers), bool((numbers % 1 == 0).all())
    steady = max((steps >= 0).mean(), (steps <= 0).mean()) > 0.95 and steps.any()
    if not headed and whole and len(numbers) > 20 and 1e6 < numbers.min() < numbers.max() < 4e7:
        # Dates with the year last do not run one way as numbers. They are dates if they do so as dates.
        found = _packed(numbers.astype(np.int64), True, order)
        headed = bool(found and _evenness(found[0]) > 0.4)
    if not (headed or steady):
        return None
    reading = _packed(numbers.astype(np.int64), headed, order) if whole else _years_with_fractions(numbers, headed)
    if not reading and (headed or (whole and (steps % 60 == 0).mean() > 0.9)):
        reading = _unix(numbers)
    serial = numbers.min() > 366 if headed else whole and numbers.min() > 10_000 and np.median(np.abs(steps)) <= 31
    if not reading and serial and numbers.max() < 80_000:
        reading = _day_numbers(numbers)
    if not reading and steady and 690_000 < numbers.min() < numbers.max() < 750_000 and np.median(np.abs(steps)) <= 31:
        reading = np.rint((numbers - _MATLAB_EPOCH) * _DAY).astype("datetime64[s]"), _DATENUMS
    if not reading:
        return None
    dates = np.full(len(cells), _NAT)
    dates[known] = reading[0]
    return DateColumn(dates, reading[1], inferred=True, invented=not headed and reading[1] in (*DAY_NUMBERS, "years"))


def parse_dates(cells: Sequence[Cell], headed: bool, order: str = "") -> DateColumn | None:
    """None if the column does not hold dates. `headed` says that its heading claims it does."""
    return _written_dates(cells, order) or _numeric_dates(cells, headed, order)


def numeric_form(cells: Sequence[Cell], headed: bool) -> str:
    """How these numbers would be dates. Empty if they would not."""
    found = _numeric_dates(cells, headed, "")
    return found.description if found else ""
