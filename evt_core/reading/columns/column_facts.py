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


@dataclass(frozen=True, eq=False)
class ColumnFacts:
    """`written` is a sample of the cells as text. `remarks` are titles, labels and the file's name.

    `implied` is the kind that a column of prices beside the values shows them to be. `frequency` is None without dates.
    """

    values: Floats
    heading: str
    role: Role
    written: str
    look: Look | None
    remarks: list[str]
    implied: str
    frequency: Frequency | None

    def heading_matches(self, pattern: headings.Words) -> bool:
        return pattern.search(plain(self.heading)) is not None

    @cached_property
    def persistence(self) -> float:
        return persistence(self.values[-5000:])

    @property
    def persistent(self) -> bool:
        return self.persistence > 0.7 and len(self.values) > 30

    @property
    def scattered(self) -> bool:
        """Each value tells so little of the next that, even in a short series, they cannot be a random walk."""
        return self.persistence < 0.3 if len(self.values) >= 100 else len(self.values) * (0.5 - self.persistence) > 13

    @property
    def names_a_price(self) -> bool:
        """'Value', 'Sea level' and 'Maximum' could be anything."""
        vague = self.role not in (Role.ADJUSTED, Role.CLOSE) and (
            self.heading_matches(headings.ANY_FIGURE) or self.heading_matches(headings.MAXIMA)
        )
        return self.role in PRICE_ROLES and not vague

    @property
    def in_percent(self) -> bool:
        return "%" in self.written or self.look is Look.PERCENT

    @property
    def in_basis_points(self) -> bool:
        return bool(headings.BASIS_POINTS.search(self.heading)) or "bp" in self.written


@dataclass(frozen=True)
class Guess:
    kind: str
    doubt: Doubt | None = None


def ask(reason: str, *kinds: str) -> QuestionError:
    return QuestionError(f"{reason} What are they?", "kind", kind_answers(kinds))


def doubtful(kind: str, reason: str, *others: str) -> Guess:
    text = f"The values were read as {READ_KINDS[kind]}, but {reason}"
    return Guess(kind, Doubt(text, read_as(*others), {"kind": kind}))
