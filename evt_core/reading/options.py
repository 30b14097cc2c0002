"""The guesses that a reader of files makes, each of which can be overridden."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from evt_core.common import InputError, check_choice
from evt_core.data.series import KINDS

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "aligned": "  ", "space": " ", "none": ""}
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
READ_KINDS = {**KINDS, "differences": "levels, taking their differences as profit and loss"}
FIXES = ("duplicates", "padding", "spikes", "splits", "gaps")

HELP = {
    "column": "heading or number (from 1) of the values",
    "kind": f"what the values are: {', '.join(READ_KINDS)}",
    "ticker": "which series of a file with a ticker column",
    "sheet": "name or number (from 1) of a workbook's sheet",
    "date_column": "heading or number of the dates, or 'none'",
    "date_order": ", ".join(DATE_ORDERS),
    "decimal": " or ".join(DECIMALS),
    "separator": ", ".join(SEPARATORS),
    "encoding": "such as utf-8, cp1252 or gbk",
    "header_row": "number of the row of headings, or 0 for none",
    "fix": f"remedies to apply, joined by commas: {', '.join(FIXES)}",
}


class QuestionError(InputError):
    """The file cannot be read until `option` is set to one of `answers` (value: label)."""

    def __init__(self, message: str, option: str, answers: Mapping[str, str]) -> None:
        super().__init__(message)
        self.option, self.answers = option, dict(answers)


@dataclass(frozen=True)
class ReadOptions:
    """An empty value leaves the guess to the reader. See `HELP`."""

    column: str = ""
    kind: str = ""
    ticker: str = ""
    sheet: str = ""
    date_column: str = ""
    date_order: str = ""
    decimal: str = ""
    separator: str = ""
    encoding: str = ""
    header_row: str = ""
    fix: str = ""

    def __post_init__(self) -> None:
        for name, choices in {
            "kind": READ_KINDS,
            "date_order": DATE_ORDERS,
            "decimal": DECIMALS,
            "separator": SEPARATORS,
        }.items():
            if value := getattr(self, name):
                check_choice(f"The {name.replace('_', ' ')}", value, choices)
        for fix in self.fixes:
            check_choice("A fix", fix, FIXES)

    @classmethod
    def of(cls, values: Mapping[str, object]) -> "ReadOptions":
        """From any mapping, in which a separator or decimal mark may also be given as the character itself."""
        texts = {key: str(value) for key, value in values.items() if value is not None}
        for key in texts:
            check_choice("A reading option", key, [field.name for field in fields(cls)])
        for key, names in (("separator", SEPARATORS), ("decimal", DECIMALS)):
            if texts.get(key):
                texts[key] = {mark: name for name, mark in names.items()}.get(texts[key], texts[key])
        return cls(**texts)

    @property
    def fixes(self) -> list[str]:
        return [fix.strip() for fix in self.fix.split(",") if fix.strip()]
