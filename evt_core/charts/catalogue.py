"""The catalogue of charts, which the pages, the reports and `plot` all draw from.

An entry is a function from a result to a `Drawing`, marked with `@chart`. Its keyword arguments are the chart's
options. It raises `InputError` where the result has nothing to draw. The first entry of a type is its usual chart.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from evt_core.charts.figures.base import Figure

ZOOM = "Drag to zoom."
ZOOM_AND_RESET = "Drag to zoom, double-click to reset."


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """A figure with its words. How large it is, and where, is for the page to say."""

    title: str
    hint: str
    """How to read it. It must be true of the data that are drawn."""
    figure: Figure
    gesture: str = ""
    """How to work it with a pointer, which only a page shows."""
    layout_alone: Mapping[str, Any] = field(default_factory=dict)
    """What the figure's layout needs away from a page, in place of something that the page lays over it."""


Entry = Callable[..., Drawing]
Function = TypeVar("Function", bound=Entry)

ENTRIES: dict[type, dict[str, Entry]] = {}
"""By the type of result, and then by kind."""


def chart(kind: str, *result_types: type) -> Callable[[Function], Function]:
    """Enter the function below in the catalogue, as the chart `kind` of these types of result."""

    def enter(function: Function) -> Function:
        for result_type in result_types:
            kinds = ENTRIES.setdefault(result_type, {})
            if kind in kinds:
                raise ValueError(f"{result_type.__name__} has a chart {kind!r} already.")
            kinds[kind] = function
        return function

    return enter
