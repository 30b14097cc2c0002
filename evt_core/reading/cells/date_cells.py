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
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in plain(names).split()
    for length in range(3, len(name) + 1)
}
_WEEKDAYS = plain(
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag samstag "
    "sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes sábado domingo "
    "segunda terça quarta quinta sexta feira lunedì martedì mercoledì giovedì venerdì sabato domenica pazartesi salı "
    "çarşamba perşembe cuma cumartesi понедельник вторник среда четверг пятница суббота воскресенье"
).split()
_FILLERS = {name[:length] for name in _WEEKDAYS for length in range(2, len(name) + 1)} | set(
    plain("de del of the st nd rd th er o г года пн чт пт сб 年 月 日 년 월 일").split()
)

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
TAIWAN_EPOCH = 1911
_JUST_A_NUMBER = re.compile(r"[-$]?[\d,]*\.?\d*%?")
_TOKENS = re.compile(r"[0-9]+|[^\W\d_]+")

_BLOCK = 512
_UNIFORM = [
    (order, re.compile(rf"(?:{day}{clock}\n)++", re.ASCII))
    for mark in "-/."
    for order, day in (
        ("ymd", rf"\d{{4}}[{mark}]\d\d?[{mark}]\d\d?"),
        (mark, rf"\d\d?[{mark}]\d\d?[{mark}](?:\d\d){{1,2}}"),
    )
    for clock in ("", r" \d\d?:\d\d", r"[ T]\d\d:\d\d:\d\d(?:Z|[-+]\d\d:\d\d)?")
]
_ZONE = re.compile(r"Z|[-+]\d\d:\d\d(?=\n)")
_TO_SPACES = str.maketrans("-/.:T", "     ")


class Written(NamedTuple):
    """Three fields in the order written. `order` is 'ymd' if that is settled, 'named' if the middle is a month
    name between two short numbers, 'taiwan' for a year counted from 1911, and otherwise the separator."""

    first: int
    second: int
    third: int
    order: str
    seconds: int = 0


def clock_seconds(clock: re.Match[str]) -> int:
    """The groups are the hour, the minute, the second, and a word for am or pm."""
    hour = int(clock[1])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4][0] in "pP")
    return 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)


@lru_cache(maxsize=4096)
def _meaning(word: str) -> int:
    """A month's number, 0 for a word that may be skipped, and -1 for any other."""
    word = plain(word)
    return _MONTHS.get(word, 0 if word in _FILLERS else -1)


def month_number(text: str) -> int:
    """Of a month's name, or 0."""
    numbered = re.fullmatch(r"(\d\d?) ?[月월]|M(\d\d)", text, re.ASCII)
    return int(numbered[1] or numbered[2]) if numbered else max(_meaning(text[:20]), 0)


def _with_words(text: str) -> tuple[int, int, int, str] | None:
    tokens = _TOKENS.findall(re.sub(r"[(（].[)）]|星期.|.曜日", "", unicodedata.normalize("NFKC", text)))
    digits = [token for token in tokens if token.isascii() and token.isdigit()]
    meanings = [_meaning(token) for token in tokens if token not in digits]
    if not meanings or -1 in meanings or any(len(token) not in (1, 2, 4) for token in digits):
        return None
    # The last is the month, since a weekday before it can look like one: 'mar. 3 janv.'.
    month, numbers = next((meaning for meaning in reversed(meanings) if meaning), 0), [int(token) for token in digits]
    if not month:
        if len(numbers) == 3:
            return numbers[0], numbers[1], numbers[2], "ymd" if numbers[0] > 999 or "年" in text else "/"
        return (numbers[0], numbers[1], 1, "ymd") if len(numbers) == 2 and numbers[0] > 999 else None
    if len(numbers) == 1:
        return numbers[0], month, 1, "ymd"
    if len(numbers) != 2:
        return None
    if max(numbers) < 100:
        return numbers[0], month, numbers[1], "named"
    return max(numbers), month, min(numbers), "ymd"


def split_date(text: str) -> Written | None:
    """None unless the text looks like a date. A zone is ignored, which keeps the local day."""
    if not 5 <= len(text) <= 60 or _JUST_A_NUMBER.fullmatch(text):
        return None
    seconds, text = 0, text.strip("'=\"")
    if ":" in text:
        text = text.replace("\u202f", " ")
        if not (clock := _CLOCK.search(text)):
            return None
        seconds, text = clock_seconds(clock), text[: clock.start()]
        if len(text) == 8 and text.isascii() and text.isdigit():
            return Written(int(text[:4]), int(text[4:6]), int(text[6:]), "ymd", seconds)
    if match := _TAIWANESE.fullmatch(text):
        return Written(int(match[1]), int(match[2]), int(match[3]), "taiwan", seconds)
    if match := _JAPANESE.fullmatch(text):
        return Written(_ERAS[match[1]] + int(match[2].replace("元", "1")), int(match[3]), int(match[4]), "ymd", seconds)
    if match := _TRIPLE.fullmatch(text):
        if len(match[1]) == 3 or len(match[4]) == 3:
            return None
        return Written(int(match[1]), int(match[3]), int(match[4]), "ymd" if len(match[1]) == 4 else match[2], seconds)
    if match := _YEAR_MONTH.fullmatch(text):
        return Written(int(match[1] or match[4]), int(match[2] or match[3]), 1, "ymd")
    if match := _QUARTER.fullmatch(text):
        return Written(int(match[1] or match[4]), 3 * int(match[2] or match[3]) - 2, 1, "ymd")
    fields = _with_words(text)
    return Written(*fields, seconds) if fields else None


def is_written_date(cell: str | float) -> bool:
    return isinstance(cell, str) and split_date(cell) is not None


def _split_block(block: Sequence[str | float]) -> tuple[Ints, str] | None:
    """Dates in digits, all written like the first, taken apart as one text. This is five times faster."""
    text = "\n".join(map(str, block)) + "\n"
    for order, pattern in _UNIFORM:
        if pattern.fullmatch(text) and text.count("\n") == len(block):
            digits = _ZONE.sub("", text) if ":" in text else text
            fields = np.fromstring(digits.translate(_TO_SPACES), np.int64, sep=" ").reshape(len(block), -1).T
            seconds = np.array([3600, 60, 1])[: len(fields) - 3] @ fields[3:]
            return np.vstack([fields[:3], seconds]), order
    return None


def split_dates(cells: Sequence[str | float]) -> tuple[Ints, Ints, np.ndarray]:
    """Which cells are dates; their three fields and their seconds, as four rows; and their orders."""
    found: list[int] = []
    orders: list[str] = []
    numbers = [np.empty((4, 0), np.int64)]
    for start in range(0, len(cells), _BLOCK):
        block = cells[start : start + _BLOCK]
        if uniform := _split_block(block):
            found += range(start, start + len(block))
            numbers.append(uniform[0])
            orders += [uniform[1]] * len(block)
            continue
        parts = {
            start + i: part for i, cell in enumerate(block) if isinstance(cell, str) and (part := split_date(cell))
        }
        found += parts
        numbers.append(np.array([(*part[:3], part.seconds) for part in parts.values()], np.int64).reshape(-1, 4).T)
        orders += [part.order for part in parts.values()]
    return np.array(found, np.int64), np.hstack(numbers), np.array(orders)
