"""The figures that one type of result has, by kind. The first is the usual one."""

from collections.abc import Callable

from evt_core.charts.figures.base import Figure

Charts = dict[str, tuple[str, Callable[..., Figure]]]
"""Each a title, and a function of the result and of any options."""
