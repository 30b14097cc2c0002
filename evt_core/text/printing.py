"""How a result prints: a line, a short table and its warnings, as text or, in Jupyter, as HTML."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape

import pandas as pd

from evt_core.numerics.inference import Outcome

_MOST_ROWS, _MOST_WARNINGS = 12, 5


def printable(text: str) -> str:
    """A heading in a file must not be able to send codes to the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def figure(value: object) -> str:
    """Four significant digits, or a whole amount from 1,000 up."""
    if not isinstance(value, float | int):
        return "-" if value is None else printable(str(value))
    return "-" if pd.isna(value) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def outcomes_table(outcomes: Iterable[Outcome], **about: object) -> pd.DataFrame:
    """One row for each test, led by the columns that say what it is `about`."""
    rows = [
        {**about, "test": one.name, "statistic": one.statistic, "p_value": one.p_value, "note": one.note}
        for one in outcomes
    ]
    return pd.DataFrame(rows)


@dataclass(frozen=True, eq=False)
class Printout:
    title: str
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: Sequence[str] = ()
    basis: str = ""
    """What the figures rest on, which a caller who gave bare numbers has not been told."""

    def _cells(self) -> pd.DataFrame:
        cells = self.table.head(_MOST_ROWS).astype(object).map(figure)
        if "level" in cells:  # four digits would turn 0.99999 into 1
            cells["level"] = self.table["level"].map("{:g}".format)
        return cells

    def _after(self) -> list[str]:
        rows, warnings = len(self.table) - _MOST_ROWS, len(self.warnings) - _MOST_WARNINGS
        return [
            *[f"... and {rows:,} more of {len(self.table):,} rows"] * (rows > 0),
            *[self.basis] * bool(self.basis),
            *(f"Warning: {warning}" for warning in self.warnings[:_MOST_WARNINGS]),
            *[f"... and {warnings:,} more in .warnings"] * (warnings > 0),
        ]

    def text(self) -> str:
        table = [] if self.table.empty else self._cells().to_string(index=False).splitlines()
        return "\n".join(map(printable, [self.title, *table, *self._after()]))

    def html(self) -> str:
        """The classes keep a notebook from taking two dollar signs for a formula."""
        table = "" if self.table.empty else self._cells().to_html(index=False, border=0)
        after = "".join(f"<p>{escape(line)}</p>" for line in self._after())
        return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(self.title)}</b></p>{table}{after}</div>'


class Printable(ABC):
    """A dataclass that derives from this needs `repr=False`."""

    @abstractmethod
    def _printout(self) -> Printout:
        """From what is known already: printing must not start long work."""

    def __repr__(self) -> str:
        return self._printout().text()

    def _repr_html_(self) -> str:
        return self._printout().html()
