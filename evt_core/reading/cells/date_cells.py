"""Taking one written date apart. Which field is the day is decided for the whole column, in `date_columns`."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from evt_core.reading.cells.headings import plain
from evt_core.types import Ints

_MONTH_NAMES = [
    "january januar jänner janvier enero janeiro gennaio januari ocak январь января styczeń stycznia",
    "february februar février febrero fevereiro febbraio februari şubat февраль февраля luty lutego",
    "march märz maerz mrz mars marzo março maart mrt mart март марта marzec marca",
    "april avril abril aprile nisan апрель апреля kwiecień kwietnia",
    "may mai mayo maio maggio mei mayıs май мая maj maja",
    "june juni juin junio junho giugno haziran июнь июня czerwiec czerwca",
    "july juli juillet julio julho luglio temmuz июль июля lipiec lipca",
    "august août agosto augustus ağustos август августа sierpień sierpnia",
    "september septembre septiembre setiembre setembro settembre eylül сентябрь сентября wrzesień września",
    "october oktober octobre octubre outubro ottobre ekim октябрь октября październik października",
    "november novembre noviembre novembro kasım ноябрь ноября нояб listopad listopada",
    "december dezember décembre diciembre dezembro dicembre aralık декабрь декабря grudzień grudnia",
]
# The fewest letters that a name may be cut to.
_SHORTEST_MONTH = 3
_SHORTEST_WEEKDAY = 2
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in plain(names).split()
    for length in range(_SHORTEST_MONTH, len(name) + 1)
}
_WEEKDAYS = plain(
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag samstag "
    "sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes sábado domingo "
    "segunda terça quarta quinta sexta feira lunedì martedì mercoledì giovedì venerdì sabato domenica pazartesi salı "
    "çarşamba perşembe cuma cumartesi понедельник вторник среда четверг пятница суббота воскресенье"
).split()
_FILLERS = {
    *(name[:length] for name in _WEEKDAYS for length in range(_SHORTEST_WEEKDAY, len(name) + 1)),
    *plain("de del of the st nd rd th er o г года пн чт пт сб 年 月 日 년 월 일").split(),
}
"""Words that may stand in a date and add nothing to it."""
_FILLER = 0
_UNKNOWN_WORD = -1
_LONGEST_WORD = 20

_SHORTEST_DATE = 5
_LONGEST_DATE = 60
"""In characters, with any time of day."""

_CLOCK = re.compile(
    r"[ T,_]+(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]\.?m\.?)? ?(?:[a-z]{1,4} ?)?(?:[-+]\d\d?(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_TRIPLE = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{1,4})\.?", re.ASCII)
_YEAR_MONTH = re.compile(r"((?:1[6-9]|2[01])\d\d)(?:[-/Mm]|-M)(\d\d?)|(\d\d?)[-/]((?:1[6-9]|2[01])\d\d)", re.ASCII)
_QUARTER = re.compile(r"(\d{4})[- ]?[Qq]([1-4])|Q([1-4])[- /]?(\d{4})", re.ASCII)
_TAIWANESE = re.compile(r"(?:民國)?(1[0-4]\d) ?[-/.年](\d\d?)[-/.月](\d\d?)日?", re.ASCII)
_JAPANESE = re.compile(r"([SHR]|昭和|平成|令和) ?(\d\d?|元)[./年](\d\d?)[./月](\d\d?)日?", re.ASCII)
_ERAS = {"S": 1925, "昭和": 1925, "H": 1988, "平成": 1988, "R": 2018, "令和": 2018}
"""The year before the first of each Japanese era."""
TAIWAN_EPOCH = 1911
_JUST_A_NUMBER = re.compile(r"[-$]?[\d,]*\.?\d*%?")
_TOKENS = re.compile(r"[0-9]+|[^\W\d_]+")

_BLOCK = 512
"""How many cells are tried at once as dates of one form."""
_UNIFORM = [
    (order, re.compile(rf"(?:{day}{clock}\n)++", re.ASCII))
    for mark in "-/."
    for order, day in (
        ("ymd", rf"\d{{4}}[{mark}]\d\d?[{mark}]\d\d?"),
        (mark, rf"\d\d?[{mark}]\d\d?[{mark}](?:\d\d){{1,2}}"),
    )
    for clock in ("", r" \d\d?:\d\d", r"[ T]\d\d:\d\d:\d\d(?:Z|[-+]\d\d:\d\d)?")
]
"""Pairs of an order, as in `Written`, and a pattern for lines that all hold dates of that one form."""
_ZONE = re.compile(r"Z|[-+]\d\d:\d\d(?=\n)")
_TO_SPACES = str.maketrans("-/.:T", "     ")


class Written(NamedTuple):
    """A date's three fields in the order written, and its time of day in seconds.

    `order` is 'ymd' if that is settled, 'named' if the middle is a month name between two short numbers, 'taiwan' for
    a year counted from 1911, and otherwise the separator.
    """

    first: int
    second: int
    third: int
    order: str
    seconds: int = 0


def clock_seconds(clock: re.Match[str]) -> int:
    """Convert a time of day to seconds. The groups are the hour, the minute, the second, and a word for am or pm."""
    hour = int(clock[1])
    if half_of_day := clock[4]:
        hour %= 12
        if half_of_day[0] in "pP":
            hour += 12
    return 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)


def first_month_of_quarter(quarter: int) -> int:
    return 3 * quarter - 2


@lru_cache(maxsize=4096)
def _meaning(word: str) -> int:
    """Look up a word in a date: a month's number, `_FILLER` or `_UNKNOWN_WORD`."""
    word = plain(word)
    if word in _MONTHS:
        return _MONTHS[word]
    return _FILLER if word in _FILLERS else _UNKNOWN_WORD


def month_number(text: str) -> int:
    """Return the number of the month that the text names, or 0 if it names none."""
    if numbered := re.fullmatch(r"(\d\d?) ?[月월]|M(\d\d)", text, re.ASCII):
        return int(numbered[1] or numbered[2])
    meaning = _meaning(text[:_LONGEST_WORD])
    return 0 if meaning in (_FILLER, _UNKNOWN_WORD) else meaning


def _with_named_month(month: int, numbers: list[int], seconds: int) -> Written | None:
    """Make a date of a month and the numbers beside its name: a year, or a year and a day."""
    if len(numbers) == 1:
        return Written(numbers[0], month, 1, "ymd", seconds)
    if len(numbers) != 2:
        return None
    if max(numbers) < 100:  # either could be the year
        return Written(numbers[0], month, numbers[1], "named", seconds)
    return Written(max(numbers), month, min(numbers), "ymd", seconds)


def _with_numbered_month(text: str, numbers: list[int], seconds: int) -> Written | None:
    """Make a date of numbers that have only fillers between them, as in 2020年1月3日."""
    if len(numbers) not in (2, 3):
        return None
    full_year_first = numbers[0] >= 1000
    if len(numbers) == 2:
        return Written(numbers[0], numbers[1], 1, "ymd", seconds) if full_year_first else None
    order = "ymd" if full_year_first or "年" in text else "/"
    return Written(numbers[0], numbers[1], numbers[2], order, seconds)


def _split_with_words(text: str, seconds: int) -> Written | None:
    """Take apart a date that has words in it. Each must be a month or a filler."""
    without_weekday = re.sub(r"[(（].[)）]|星期.|.曜日", "", unicodedata.normalize("NFKC", text))
    tokens = _TOKENS.findall(without_weekday)
    digits = [token for token in tokens if token.isascii() and token.isdigit()]
    meanings = [_meaning(token) for token in tokens if token not in digits]
    if not meanings or _UNKNOWN_WORD in meanings or any(len(token) not in (1, 2, 4) for token in digits):
        return None
    numbers = [int(token) for token in digits]
    months = [meaning for meaning in meanings if meaning != _FILLER]
    if not months:
        return _with_numbered_month(text, numbers, seconds)
    # The last is the month, since a weekday before it can look like one: 'mar. 3 janv.'.
    return _with_named_month(months[-1], numbers, seconds)


def split_date(text: str) -> Written | None:
    """Take a date apart, or return None if the text looks like none. A zone is ignored, which keeps the local day."""
    if not _SHORTEST_DATE <= len(text) <= _LONGEST_DATE or _JUST_A_NUMBER.fullmatch(text):
        return None
    text = text.strip("'=\"")
    seconds = 0
    if ":" in text:
        text = text.replace("\u202f", " ")
        if not (clock := _CLOCK.search(text)):
            return None
        seconds = clock_seconds(clock)
        text = text[: clock.start()]
        if len(text) == len("YYYYMMDD") and text.isascii() and text.isdigit():
            return Written(int(text[:4]), int(text[4:6]), int(text[6:]), "ymd", seconds)
    if match := _TAIWANESE.fullmatch(text):
        return Written(int(match[1]), int(match[2]), int(match[3]), "taiwan", seconds)
    if match := _JAPANESE.fullmatch(text):
        era, year_of_era, month, day = match.groups()
        year = _ERAS[era] + int(year_of_era.replace("元", "1"))
        return Written(year, int(month), int(day), "ymd", seconds)
    if match := _TRIPLE.fullmatch(text):
        first, separator, second, third = match.groups()
        if len(first) == 3 or len(third) == 3:  # neither a day nor a year has three digits
            return None
        order = "ymd" if len(first) == 4 else separator
        return Written(int(first), int(second), int(third), order, seconds)
    if match := _YEAR_MONTH.fullmatch(text):
        return Written(int(match[1] or match[4]), int(match[2] or match[3]), 1, "ymd")
    if match := _QUARTER.fullmatch(text):
        return Written(int(match[1] or match[4]), first_month_of_quarter(int(match[2] or match[3])), 1, "ymd")
    return _split_with_words(text, seconds)


def is_written_date(cell: str | float) -> bool:
    return isinstance(cell, str) and split_date(cell) is not None


def _split_uniform_block(block: Sequence[str | float]) -> tuple[Ints, str] | None:
    """Take apart, as one text, dates in digits that are all written alike. This is five times faster.

    Returns their fields and seconds as four rows, and their order; or None if they are not all alike.
    """
    text = "\n".join(map(str, block)) + "\n"
    for order, pattern in _UNIFORM:
        if pattern.fullmatch(text) and text.count("\n") == len(block):
            without_zones = _ZONE.sub("", text) if ":" in text else text
            numbers = np.fromstring(without_zones.translate(_TO_SPACES), np.int64, sep=" ")
            fields = numbers.reshape(len(block), -1).T
            clock = fields[3:]
            seconds = np.array([3600, 60, 1])[: len(clock)] @ clock
            return np.vstack([fields[:3], seconds]), order
    return None


def split_dates(cells: Sequence[str | float]) -> tuple[Ints, Ints, np.ndarray]:
    """Take apart every cell that is a date.

    Returns the positions of those cells; their three fields and their seconds, as four rows; and their orders.
    """
    positions: list[int] = []
    orders: list[str] = []
    numbers = [np.empty((4, 0), np.int64)]
    for start in range(0, len(cells), _BLOCK):
        block = cells[start : start + _BLOCK]
        if uniform := _split_uniform_block(block):
            block_numbers, order = uniform
            positions.extend(range(start, start + len(block)))
            numbers.append(block_numbers)
            orders += [order] * len(block)
            continue
        fields = []
        for position, cell in enumerate(block, start):
            if isinstance(cell, str) and (date := split_date(cell)):
                positions.append(position)
                fields.append((date.first, date.second, date.third, date.seconds))
                orders.append(date.order)
        numbers.append(np.array(fields, np.int64).reshape(-1, 4).T)
    return np.array(positions, np.int64), np.hstack(numbers), np.array(orders)
