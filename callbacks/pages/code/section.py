"""The section that fills a page's fold of code, by running the page's own sections and noting what they call."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc

import evt_core as evt
from callbacks.pages.code.calls import Script
from callbacks.pages.code.lessons import LESSONS
from callbacks.pages.code.sources import series_lines, validation_lines
from callbacks.pages.section import Section
from callbacks.pages.sections import PAGE_SECTIONS
from callbacks.pages.shell import layout_of
from callbacks.pages.view import PreparingError, View, require
from callbacks.storage.store import UnavailableError
from evt_core import InputError
from evt_core.runtime.hooks import TAIL_KERNELS, Call, current_hooks
from layouts.code import listing
from layouts.content import Item
from layouts.settings import SETTINGS

_IMPORTS = {
    "contextlib": "import contextlib",
    "np": "import numpy as np",
    "stats": "from scipy import stats",
    "evt": "import evt_core as evt",
}
_NOT_RESULTS = ("header", "code", "export", "backtest-builder")
"""Sections that have a region on the page, but show nothing of its answer."""


def _shown_sections(node: Any, open_tab: str = "") -> Iterator[str]:
    """Name the section of each region in a page's layout, less those in a closed tab."""
    if isinstance(node, list):
        for child in node:
            yield from _shown_sections(child, open_tab)
        return
    if isinstance(node, dmc.TabsPanel) and node.value != open_tab:
        return
    if section := getattr(node, "data-section", None):
        yield section
    if children := getattr(node, "children", None):
        yield from _shown_sections(children, node.value if isinstance(node, dmc.Tabs) else open_tab)


def page_calls(view: View) -> tuple[list[Call], PreparingError | None]:
    """Run the sections that the view shows, and list the library calls that they make.

    A section that fails, or has to wait for its kernels, adds the calls that it made until then, and any such wait is
    given with the calls. If no section makes any, its problem is raised.
    """
    names = [name for name in dict.fromkeys(_shown_sections(layout_of(view))) if name not in _NOT_RESULTS]
    calls: list[Call] = []
    problem = None
    wait = None
    with evt.use_hooks(replace(current_hooks(), on_call=calls.append)):
        for name in names:
            section = PAGE_SECTIONS[name]
            try:
                if section.kernels:
                    require(TAIL_KERNELS)
                section.compute(view)
            except UnavailableError:
                raise
            except InputError as error:
                problem = problem or error
            except PreparingError as error:
                wait = wait or error
    if not calls:
        raise wait or problem or InputError("This page has no code.")
    return calls, wait


def _opening(view: View) -> list[str]:
    """Write the lines that load what the page is about."""
    if view["page"] == "/validate":
        return validation_lines(view)
    if view["page"] == "/data":
        return [*series_lines(view), "print(series)", "print(series.notes)"]
    return series_lines(view)


def _with_imports(lines: list[str]) -> str:
    body = "\n".join(lines).strip()
    imports = [line for name, line in _IMPORTS.items() if re.search(rf"(?<![\w.\"']){name}\.", body)]
    return "\n".join([*imports, "", body, ""])


def _listing(text: str) -> list[Item]:
    reads_files = bool(re.search(r'\.(load_series|load_book|validate)\(\s*["\']', text))
    return [listing(text, reads_files)]


def script(view: View) -> str:
    """Write the view's code. On a first start, the `PreparingError` carries the code of what is shown so far."""
    # A lesson's code is its experiment, written out for a student to change, and not the calls behind its charts.
    if view["page"] == "/learn" and view["lesson"] in LESSONS:
        return _with_imports(LESSONS[view["lesson"]](view))
    opening = _opening(view)
    calls, wait = page_calls(view)
    written = Script(view)
    for made in calls:
        written.add(made)
    text = _with_imports([*opening, *written.lines])
    if wait:
        raise PreparingError(wait.kernels, _listing(text), "The rest of the code comes then.")
    return text


def _code(view: View) -> list[Item]:
    return _listing(script(view))


_KEYS = tuple(key for key in SETTINGS if key not in ("theme", "present", "library", "export"))
SECTIONS = {"code": Section(_code, _KEYS, job=True, kernels=False)}
