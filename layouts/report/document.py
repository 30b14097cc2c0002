"""What a report is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import pandas as pd

from evt_core.version import VERSION
from layouts.content import Item, Notes, Table

METHOD = "The method"
PROVENANCE = "Where the figures come from"
MOST_CHANGES = 6
"""The most changes to the data that the first page lists."""


@dataclass(frozen=True)
class Prose:
    """A paragraph, which may have a heading that runs into it."""

    text: str
    heading: str = ""


@dataclass(frozen=True)
class Fact:
    """A headline figure as a workbook holds it: the number by itself, and its unit beside it."""

    label: str
    value: float | str
    unit: str = ""
    note: str = ""


Part = Item | Prose


@dataclass(frozen=True)
class Report:
    """A report, which can be written as an HTML file or as a workbook.

    The first page holds `about`, `doubts` and `front`, and stands alone. `facts` are its figures, as numbers.
    A table shows its `shown` on paper, and has its whole frame in a workbook. `data` go to a workbook only, and
    come first there.
    """

    kind: str
    name: str
    about: Mapping[str, str]
    doubts: Sequence[str]
    front: Sequence[Part]
    facts: Sequence[Fact]
    chapters: Mapping[str, Sequence[Part]]
    data: Sequence[Table] = field(default_factory=list)

    @property
    def title(self) -> str:
        return f"{self.kind}: {self.name}"


def changes(requested: Sequence[str]) -> Notes:
    """List the changes that were made to the data. They can turn a verdict round, so the first page tells of them."""
    lines = list(requested[:MOST_CHANGES])
    if len(requested) > MOST_CHANGES:
        lines.append(f"{len(requested) - MOST_CHANGES} more, listed on the last page.")
    return Notes(lines, tone="", title="The data were read with these changes, made on request")


def provenance(facts: Mapping[str, str]) -> Table:
    """Tabulate the data and settings behind a report, less any that are empty, and say when it was made."""
    of_every_report = {
        "Fingerprint is of": "The dates and values as they were read, in whatever form the file had them",
        "Made by": f"Tailscope {VERSION}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    }
    rows = [(name, text) for name, text in {**facts, **of_every_report}.items() if text]
    return Table("Data and settings", pd.DataFrame(rows, columns=["Item", "Value"]))
