"""What a result is made of. The page, the HTML report and the workbook all draw from these."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from evt_core.charts.figures.base import Figure
from evt_core.text import numbers as formats

Tone = Literal["", "good", "warn", "bad", "quiet"]

_SAMPLED_ROWS = 50
"""The rows that are looked at to tell a column of words from one of numbers."""


@dataclass(frozen=True)
class Lead:
    """The answer, in a sentence."""

    text: str


@dataclass(frozen=True)
class Tile:
    """A headline figure, with its label above it and a detail below."""

    label: str
    value: str
    detail: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Tiles:
    """A row of tiles. `slim` ones are a line each."""

    tiles: Sequence[Tile]
    span: int = 12
    slim: bool = False


@dataclass(frozen=True)
class Chart:
    """A figure in its place on a page or in a report. `layouts.charts` makes them, from the chart catalogue.

    `hint` says how to read it and `gesture` how to work it, which paper has no use for. `span` is in twelfths.
    """

    title: str
    hint: str
    figure: Figure
    span: int = 12
    height: int = 270
    gesture: str = ""

    @property
    def caption(self) -> str:
        return f"{self.hint} {self.gesture}".strip()


@dataclass(frozen=True, eq=False)
class Table:
    """A table of results. `frame` is what a download holds; `shown`, if given, is what the page shows in its place.

    `p_values` names the columns that hold p-values. `units` are by column, for a workbook's headings.
    `words` and `numbers` name columns that are of that kind, whatever their first characters suggest.
    """

    title: str
    frame: pd.DataFrame
    hint: str = ""
    span: int = 12
    shown: pd.DataFrame | None = None
    sortable: bool = False
    p_values: Collection[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    words: Collection[str] = ()
    numbers: Collection[str] = ()
    tones: Mapping[str, Sequence[Tone]] = field(default_factory=dict)
    """By column, the colour of each cell on paper."""
    in_workbook: bool = True

    @property
    def displayed(self) -> pd.DataFrame:
        return self.frame if self.shown is None else self.shown

    def texts(self) -> list[list[str]]:
        """Write out each displayed cell, row by row."""
        holds_p_values = [name in self.p_values for name in self.displayed]
        return [
            [formats.cell(value, is_p_value) for value, is_p_value in zip(row, holds_p_values, strict=True)]
            for row in self.displayed.to_numpy(object)
        ]

    def text_columns(self) -> list[int]:
        """List the positions of the columns of words, which are set flush left."""
        return [
            index
            for index, (name, column) in enumerate(self.displayed.items())
            if name not in self.numbers and (index == 0 or name in self.words or _has_words(column))
        ]


def _has_words(column: pd.Series) -> bool:
    return any(isinstance(value, str) and value[:1].isalpha() for value in column[:_SAMPLED_ROWS])


@dataclass(frozen=True)
class Notes:
    """A list of remarks or warnings. It takes no room while it has no items."""

    items: Sequence[str]
    tone: Tone = "warn"
    title: str = ""
    span: int = 12


@dataclass(frozen=True)
class Action:
    """A button. It changes `settings`, checks and then loads the series in `load`, or asks the server for an `edit`."""

    label: str
    detail: str = ""
    settings: Mapping[str, str] = field(default_factory=dict)
    load: Sequence[str] = ()
    edit: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Actions:
    """A card of buttons, each with its detail beside it."""

    title: str
    actions: Sequence[Action]
    span: int = 12


@dataclass(frozen=True)
class Custom:
    """Dash components, for the page only."""

    component: Any


@dataclass(frozen=True)
class Shown:
    """Props for controls, by `key/kind`, such as the count that a dragged threshold comes to.

    Some names are not controls. `threshold` and `marks` go to the overlay of the threshold plots, `holdings` goes to
    the grid of a book, `subject` names what the charts are of, and `tidied` holds settings to take the place of those
    that were typed.
    """

    controls: Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Download:
    """A file for the browser to save."""

    name: str
    data: bytes


Item = Lead | Tiles | Chart | Table | Notes | Actions | Custom | Shown | Download
Content = Mapping[str, Sequence[Item]]
"""Items by the region of the page that they go in."""
