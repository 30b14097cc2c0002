"""The guesses that are made of a sheet of VaR, each of which can be overridden."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from evt_core import limits
from evt_core.errors import InputError, check_choice
from evt_core.reading.options import ReadOptions
from evt_core.text.wording import listed

OF_THE_FILE = ("sheet", "date_column", "date_order", "decimal", "separator", "encoding", "header_row")
"""The options that a sheet of VaR shares with any other file."""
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
_LONGEST_TITLE = 120

# What a column may be taken for, other than a P&L or a forecast.
IGNORE = "ignore"
DESK = "desk"
CURRENCY = "currency"

Entries = tuple[tuple[str, str], ...]
"""The entries of a list option, each a target and its value. An empty target is everything."""


def key_of(name: str) -> str:
    """Reduce a name to the form in which entries are matched by it."""
    return " ".join(name.replace(";", ",").casefold().split())


def entry(target: str, value: str) -> str:
    """Write one entry of a list option, as TARGET=VALUE."""
    if not target:
        return value
    return f"{target.replace(';', ',')}={value}"


def _text(option: object) -> str:
    """Write a list option as text, whether it was given as text, as a list or as a dict."""
    if isinstance(option, Mapping):
        return ";".join(entry(str(target), str(value)) for target, value in option.items())
    if isinstance(option, list | tuple):
        return ";".join(map(str, option))
    return str(option)


def _entries(text: str) -> Entries:
    parts = (item.rpartition("=") for item in text.split(";") if item.strip())
    return tuple((target.strip(), value.strip()) for target, _, value in parts)


def chosen(entries: Entries, targets: Iterable[str]) -> str | None:
    """Return the value of the last entry for any of these targets, if there is one."""
    keys = set(map(key_of, targets))
    return next((value for target, value in reversed(entries) if key_of(target) in keys), None)


def check_targets(entries: Entries, known: Collection[str], what: str, shown: list[str]) -> None:
    """Refuse an entry whose target is not `known`. The message says `what` it should be, and lists those `shown`."""
    keys = {"", *map(key_of, known)}
    for target, _ in entries:
        if key_of(target) not in keys:
            raise InputError(f"There is no {what} {target[:60]!r}. There are {listed(shown)}.")


def _added_up(option: str, old_text: str, new_text: str) -> str:
    """Add entries to a list option. Each replaces the old one for its target, but what is accepted only grows."""
    new = _entries(new_text)
    replaced = set() if option == "accept" else {key_of(target) for target, _ in new}
    kept = [
        (target, value)
        for target, value in _entries(old_text)
        if key_of(target) not in replaced and (target, value) not in new
    ]
    return ";".join(entry(target, value) for target, value in (*kept, *new))


def changed(options: Mapping[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    """Apply changes to reading options. Lists add up, and another sheet of a workbook is guessed at afresh."""
    forgotten = (*HELP, "date_column") if "sheet" in changes else ()
    result = {option: text for option, text in options.items() if option not in forgotten}
    for option, text in changes.items():
        if option in HELP and text:
            result[option] = _added_up(option, result.get(option, ""), text)
        else:
            result[option] = text
    return result


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    """How a sheet of VaR is read. `file` has the options of any file, and `HELP` and `WORDS` explain the rest."""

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
        """Check and parse the user's options. A list may be given as text, as a list of texts, or as a dict."""
        given = {option: value for option, value in values.items() if value is not None}
        for option in given:
            check_choice("A reading option", option, [*HELP, *WORDS, *OF_THE_FILE, "start", "end"])
        lists = {option: _entries(_text(given.pop(option, ""))) for option in HELP}
        texts = {option: " ".join(str(given.pop(option, "")).split()) for option in WORDS}

        for target, value in lists["take"]:
            if not target:
                raise InputError(f"Write what a column is taken for as COLUMN=MEANING, not as {value[:60]!r}.")
        for _, value in lists["sign"]:
            check_choice("The sign", value, SIGNS)
        for _, value in lists["scale"]:
            limits.SCALE.check(value)
        for _, value in lists["shift"]:
            limits.SHIFT.check(value)
        accepted = tuple(flaw for _, value in lists["accept"] for flaw in value.replace(",", " ").split())
        for flaw in accepted:
            check_choice("What is accepted", flaw, FLAWS)
        unit = texts["unit"]
        if not _UNIT.fullmatch(unit):
            raise InputError(f"The unit must be up to 24 letters, digits and currency signs, not {unit[:40]!r}.")

        return cls(
            file=ReadOptions.of(given),
            take=lists["take"],
            sign=lists["sign"],
            scale=lists["scale"],
            shift=lists["shift"],
            accept=accepted,
            unit=unit,
            title=texts["title"][:_LONGEST_TITLE],
        )
