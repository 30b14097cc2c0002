"""The guesses that are made of a sheet of VaR, each of which can be overridden."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from evt_core import limits
from evt_core.errors import InputError, check_choice
from evt_core.reading.options import ReadOptions
from evt_core.text.wording import listed

OF_THE_FILE = ("sheet", "date_column", "date_order", "decimal", "separator", "encoding", "header_row")
"""The options that it shares with any other file."""
HELP = {
    "take": "COLUMN=MEANING, such as 'Risk=VaR 99%', 'Result=hypothetical loss', 'Book=desk' or 'Limit=ignore'",
    "sign": "[DESK or COLUMN=]profit or loss: what a positive figure is",
    "scale": "[DESK or COLUMN=]FACTOR: multiplies a column, or else VaR and ES",
    "shift": "[DESK=]ROWS: moves VaR and ES later; 1 if each row holds the forecast for the next day",
    "accept": "doubts that need no warning, by the names that the warnings give",
}
"""Each of these is a list, joined by semicolons, in which a later entry wins."""
WORDS = {
    "unit": "what the P&L is in, such as 'EUR thousands'; a label only",
    "title": "a name for the report, in the place of the file's",
}
_UNIT = re.compile(r"[\w $€£¥%'.]{0,24}")
SIGNS = ("profit", "loss", "size")
FLAWS = ("rows", "duplicates", "gaps", "stale", "units", "order", "zeros", "names", "horizon")
IGNORE, DESK, CURRENCY = "ignore", "desk", "currency"

Entries = tuple[tuple[str, str], ...]
"""Each a target and its value. An empty target is everything."""


def key_of(name: str) -> str:
    """A name as entries are matched by it."""
    return " ".join(name.replace(";", ",").casefold().split())


def entry(target: str, value: str) -> str:
    return f"{target.replace(';', ',')}={value}" if target else value


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return ";".join(entry(str(target), str(one)) for target, one in value.items())
    return ";".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _entries(text: str) -> Entries:
    parts = (one.rpartition("=") for one in text.split(";") if one.strip())
    return tuple((target.strip(), value.strip()) for target, _, value in parts)


def chosen(entries: Entries, targets: Iterable[str]) -> str | None:
    keys = set(map(key_of, targets))
    return next((value for target, value in reversed(entries) if key_of(target) in keys), None)


def check_targets(entries: Entries, known: Collection[str], what: str, shown: list[str]) -> None:
    keys = {"", *map(key_of, known)}
    for target, _ in entries:
        if key_of(target) not in keys:
            raise InputError(f"There is no {what} {target[:60]!r}. There are {listed(shown)}.")


def changed(options: Mapping[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    """Lists add up, less what the new entries replace. Another sheet is guessed at afresh."""
    result = {key: text for key, text in options.items() if not ("sheet" in changes and key in (*HELP, "date_column"))}
    for key, text in changes.items():
        if key in HELP and text:
            new = _entries(text)
            replaced = set() if key == "accept" else {key_of(target) for target, _ in new}
            kept = [one for one in _entries(result.get(key, "")) if key_of(one[0]) not in replaced and one not in new]
            text = ";".join(entry(*one) for one in (*kept, *new))
        result[key] = text
    return result


@dataclass(frozen=True)
class SheetOptions:
    file: ReadOptions = field(default_factory=ReadOptions)
    take: Entries = ()
    sign: Entries = ()
    scale: Entries = ()
    shift: Entries = ()
    accept: tuple[str, ...] = ()
    unit: str = ""
    title: str = ""

    @classmethod
    def of(cls, values: Mapping[str, object]) -> "SheetOptions":
        """A list may be given as text, as a list of texts, or as a dict by target."""
        given = {key: value for key, value in values.items() if value is not None}
        for key in given:
            check_choice("A reading option", key, [*HELP, *WORDS, *OF_THE_FILE, "start", "end"])
        take, sign, scale, shift, accept = (_entries(_text(given.pop(key, ""))) for key in HELP)
        for target, value in take:
            if not target:
                raise InputError(f"Write what a column is taken for as COLUMN=MEANING, not as {value[:60]!r}.")
        for _, value in sign:
            check_choice("The sign", value, SIGNS)
        for entries, bounds in ((scale, limits.SCALE), (shift, limits.SHIFT)):
            for _, value in entries:
                bounds.check(value)
        accepted = tuple(one for _, value in accept for one in value.replace(",", " ").split())
        for flaw in accepted:
            check_choice("What is accepted", flaw, FLAWS)
        unit, title = (" ".join(str(given.pop(key, "")).split()) for key in WORDS)
        if not _UNIT.fullmatch(unit):
            raise InputError(f"The unit must be up to 24 letters, digits and currency signs, not {unit[:40]!r}.")
        return cls(ReadOptions.of(given), take, sign, scale, shift, accepted, unit, title[:120])
