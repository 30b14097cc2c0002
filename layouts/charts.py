"""Putting an entry of the library's chart catalogue on a page or in a report."""

from evt_core import InputError
from evt_core.charts.drawing import draw
from evt_core.charts.figures.base import steady
from layouts.content import Chart


def chart(
    result: object, kind: str, *, span: int = 12, height: int = 270, dragged: bool = False, **options: object
) -> Chart:
    """Draw a result's chart `kind`, with its `options`, at a width in twelfths and a height in pixels.

    A chart that is `dragged` follows a drag, and so keeps its margins and its axes still.
    """
    drawing = draw(result, kind, **options)
    figure = steady(drawing.figure) if dragged else drawing.figure
    return Chart(drawing.title, drawing.hint, figure, span=span, height=height, gesture=drawing.gesture)


def chart_if_any(result: object, kind: str, *, span: int = 12, height: int = 270, **options: object) -> list[Chart]:
    """Draw the chart, or nothing where the result has nothing to show in it and the page says why elsewhere."""
    try:
        return [chart(result, kind, span=span, height=height, dragged=False, **options)]
    except InputError:
        return []
