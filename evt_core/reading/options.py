"""The guesses that a reader of files makes, each of which can be overridden."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields

from evt_core import limits
from evt_core.data.doubts import Alternative
from evt_core.data.kinds import KINDS
from evt_core.errors import InputError, check_choice

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "aligned": "  ", "space": " ", "none": ""}
DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
READ_KINDS = {
    **{name: kind.label for name, kind in KINDS.items()},
    "log_prices": "natural logarithms of prices",
    "negative_losses": "losses, written as negative numbers",
    "differences": "levels, taking their differences as profit and loss",
    "running_total": "a running total, taking its steps",
    "cumulative_returns": "cumulative returns, as fractions",
    "cumulative_percent_returns": "cumulative returns, in percent",
    "growth_factors": "growth factors, 1 + the return",
}
_ACCEPTABLE_FLAWS = ("duplicates", "padding", "spikes", "splits", "gaps")
FIXES = (*_ACCEPTABLE_FLAWS, "impossible")

ROWS = "rows"
"""Accepts the doubts about rows that were lost or lie oddly."""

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
    "per_year": "rows in a year, where there are no dates to tell",
    "fix": f"remedies to apply, joined by commas: {', '.join(FIXES)}",
    "accept": "flaws that need no warning, named as their remedies are; or 'rows' for rows that were lost",
}


def kind_answers(kinds: Iterable[str]) -> dict[str, str]:
    """Label each kind as an answer to a question about what the values are."""
    hints = {name: ": use their changes in basis points" for name, kind in KINDS.items() if kind.unit == "bp"}
    hints["losses"] = ": claims, rainfall or floods too"
    return {kind: READ_KINDS[kind].capitalize() + hints.get(kind, "") for kind in kinds}


def read_as(*kinds: str) -> tuple[Alternative, ...]:
    """Offer each kind as an alternative to a doubtful reading."""
    return tuple(Alternative(f"Read as {READ_KINDS[kind]}", {"kind": kind}) for kind in kinds)


class QuestionError(InputError):
    """The file cannot be read until `option` is set to one of `answers` (value: label), or one of `others` is."""

    def __init__(self, message: str, option: str, answers: Mapping[str, str], *others: Alternative) -> None:
        super().__init__(message)
        self.option = option
        self.answers = dict(answers)
        self.others = others

    def add_context(self, column: str, others: Iterable[Alternative]) -> None:
        """Say which column the question is about, and offer what could be read in its place."""
        self.args = (f"Column “{column}”. {self}",)
        self.others = (*self.others, *others)

    @property
    def alternatives(self) -> list[Alternative]:
        """Every way to go on: the answers, then the others."""
        answers = [Alternative(label, {self.option: value}) for value, label in self.answers.items()]
        return [*answers, *self.others]


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. An empty value leaves the guess to the reader.

    `HELP` describes the options. `start` and `end` are the dates to keep.
    """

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
    accept: str = ""
    per_year: str = ""
    start: str = ""
    end: str = ""

    def __post_init__(self) -> None:
        choices_of = {"kind": READ_KINDS, "date_order": DATE_ORDERS, "decimal": DECIMALS, "separator": SEPARATORS}
        for name, choices in choices_of.items():
            if value := getattr(self, name):
                check_choice(f"The {name.replace('_', ' ')}", value, choices)
        for fix in self.fixes:
            check_choice("A fix", fix, FIXES)
        for flaw in self.accepted:
            check_choice("What is accepted", flaw, (*_ACCEPTABLE_FLAWS, ROWS))
        if self.per_year:
            limits.PER_YEAR.check(self.per_year)

    @classmethod
    def of(cls, values: Mapping[str, object]) -> "ReadOptions":
        """Build options from any mapping. A separator or decimal mark may also be given as the character itself."""
        texts = {key: str(value) for key, value in values.items() if value is not None}
        for key in texts:
            check_choice("A reading option", key, [field.name for field in fields(cls)])
        for key, marks in (("separator", SEPARATORS), ("decimal", DECIMALS)):
            if given := texts.get(key):
                name_of_mark = {mark: name for name, mark in marks.items()}
                texts[key] = name_of_mark.get(given, given)
        return cls(**texts)

    @property
    def fixes(self) -> list[str]:
        return self.fix.replace(",", " ").split()

    @property
    def accepted(self) -> tuple[str, ...]:
        return tuple(self.accept.replace(",", " ").split())
