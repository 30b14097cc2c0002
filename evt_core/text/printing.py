"""How a result prints: a line, a short table and its warnings, as text or, in Jupyter, as HTML."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape

import pandas as pd

from evt_core.numerics.inference import Outcome
from evt_core.text.wording import printable

_MOST_ROWS = 12
_MOST_WARNINGS = 5
_WHOLE_FROM = 1000
"""From this size up, a number is written whole, since it has four digits before the point."""


def figure(value: object) -> str:
    """Write a value for a table: a number to four significant digits, or whole from 1,000 up. None and NaN are "-"."""
    if value is None:
        return "-"
    if not isinstance(value, float | int):
        return printable(str(value))
    if pd.isna(value):
        return "-"
    if abs(value) >= _WHOLE_FROM:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def outcomes_table(outcomes: Iterable[Outcome], **about: object) -> pd.DataFrame:
    """Make a table with a row for each test, led by the columns that say what it is `about`."""
    rows = [
        {**about, "test": test.name, "statistic": test.statistic, "p_value": test.p_value, "note": test.note}
        for test in outcomes
    ]
    return pd.DataFrame(rows)


@dataclass(frozen=True, eq=False)
class Printout:
    """What a result shows when it is printed."""

    title: str
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: Sequence[str] = ()
    basis: str = ""
    """What the figures rest on, which a caller who gave bare numbers has not been told."""

    def _cells(self) -> pd.DataFrame:
        """The rows of the table that are shown, as text."""
        cells = self.table.head(_MOST_ROWS).astype(object).map(figure)
        if "level" in cells:  # four digits would turn 0.99999 into 1
            cells["level"] = self.table["level"].map("{:g}".format)
        return cells

    def _footer(self) -> list[str]:
        """The lines below the table: what was cut from it, the basis, and the first warnings."""
        lines = []
        hidden_rows = len(self.table) - _MOST_ROWS
        if hidden_rows > 0:
            lines.append(f"... and {hidden_rows:,} more of {len(self.table):,} rows")
        if self.basis:
            lines.append(self.basis)
        lines += [f"Warning: {warning}" for warning in self.warnings[:_MOST_WARNINGS]]
        hidden_warnings = len(self.warnings) - _MOST_WARNINGS
        if hidden_warnings > 0:
            lines.append(f"... and {hidden_warnings:,} more in .warnings")
        return lines

    def text(self) -> str:
        """Write it as plain text, for a terminal."""
        table = [] if self.table.empty else self._cells().to_string(index=False).splitlines()
        return "\n".join(printable(line) for line in [self.title, *table, *self._footer()])

    def html(self) -> str:
        """Write it as HTML, for a notebook."""
        table = "" if self.table.empty else self._cells().to_html(index=False, border=0)
        footer = "".join(f"<p>{escape(line)}</p>" for line in self._footer())
        # The classes keep a notebook from taking two dollar signs for a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(self.title)}</b></p>{table}{footer}</div>'


class Printable(ABC):
    """A result that prints as its `Printout`. A dataclass that derives from this needs `repr=False`."""

    @abstractmethod
    def _printout(self) -> Printout:
        """Build the printout from what is known already: printing must not start long work."""

    def __repr__(self) -> str:
        return self._printout().text()

    def _repr_html_(self) -> str:
        return self._printout().html()
