"""What is known of a column when its kind is guessed, and the three ways that a guess can end."""

from dataclasses import dataclass
from functools import cached_property

from evt_core.data.calendar import Frequency
from evt_core.data.doubts import Doubt
from evt_core.reading.cells import headings
from evt_core.reading.cells.cell_formats import Look
from evt_core.reading.cells.headings import Role, plain
from evt_core.reading.columns.value_patterns import persistence
from evt_core.reading.options import READ_KINDS, QuestionError, kind_answers, read_as
from evt_core.types import Floats

PRICE_ROLES = (Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.QUOTE)
RECENT_ROWS = 5000
"""Persistence is measured on so many of the last values."""
PERSISTENT = 0.7
"""Values with more persistence than this follow on from each other."""
_PERSISTENT_FEWEST = 31
LONG_SERIES = 100
_SCATTERED = 0.3
"""A long series with less persistence than this is scattered."""
_SHORT_SCATTERED = 0.5
_SHORT_MARGIN = 13
"""A short series is scattered if its persistence is under `_SHORT_SCATTERED` by this, divided by its length."""


@dataclass(frozen=True, eq=False)
class ColumnFacts:
    """The evidence on what kind of values a column holds."""

    values: Floats
    heading: str
    role: Role
    written: str
    """A sample of the cells as text."""
    look: Look | None
    remarks: list[str]
    """Titles, labels and the file's name."""
    implied: str
    """The kind that a column of prices beside the values shows them to be, if any."""
    frequency: Frequency | None
    """None without dates."""

    def heading_matches(self, pattern: headings.Words) -> bool:
        return pattern.search(plain(self.heading)) is not None

    @cached_property
    def persistence(self) -> float:
        """Near 1 for levels, and near 0 for changes."""
        return persistence(self.values[-RECENT_ROWS:])

    @property
    def persistent(self) -> bool:
        """Whether each value is close to the one before."""
        return self.persistence > PERSISTENT and len(self.values) >= _PERSISTENT_FEWEST

    @property
    def scattered(self) -> bool:
        """Whether each value tells so little of the next that, even in a short series, they are no random walk."""
        if len(self.values) >= LONG_SERIES:
            return self.persistence < _SCATTERED
        return len(self.values) * (_SHORT_SCATTERED - self.persistence) > _SHORT_MARGIN

    @property
    def names_a_price(self) -> bool:
        """Whether the heading is plainly a price's. 'Value', 'Sea level' and 'Maximum' could be anything."""
        if self.role in (Role.ADJUSTED, Role.CLOSE):
            return True
        vague = self.heading_matches(headings.ANY_FIGURE) or self.heading_matches(headings.MAXIMA)
        return self.role in PRICE_ROLES and not vague

    @property
    def in_percent(self) -> bool:
        """Whether the cells themselves have a percent sign."""
        return "%" in self.written or self.look is Look.PERCENT

    @property
    def in_basis_points(self) -> bool:
        """Whether the heading or the cells say basis points."""
        return bool(headings.BASIS_POINTS.search(self.heading)) or "bp" in self.written


@dataclass(frozen=True)
class Guess:
    """A kind of values. It is sure unless it comes with a doubt."""

    kind: str
    doubt: Doubt | None = None


def ask(reason: str, *kinds: str) -> QuestionError:
    """Make the question of what the values are, with these kinds as its answers."""
    return QuestionError(f"{reason} What are they?", "kind", kind_answers(kinds))


def doubtful(kind: str, reason: str, *others: str) -> Guess:
    """Guess a kind with a doubt, which gives `reason` after a 'but' and offers the other kinds."""
    text = f"The values were read as {READ_KINDS[kind]}, but {reason}"
    return Guess(kind, Doubt(text, read_as(*others), {"kind": kind}))
