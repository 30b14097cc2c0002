"""The section that fills a page's fold of code."""

import re

from callbacks.pages.code import pages
from callbacks.pages.code.lessons import LESSONS
from callbacks.pages.code.sources import series_lines
from callbacks.pages.section import Section
from callbacks.pages.view import View
from evt_core.errors import InputError
from layouts.code import listing
from layouts.content import Item
from layouts.settings import SETTINGS

_IMPORTS = {
    "contextlib": "import contextlib",
    "np": "import numpy as np",
    "stats": "from scipy import stats",
    "evt": "import evt_core as evt",
}


def _lines(view: View) -> list[str]:
    route = view["page"]
    if route == "/learn":
        return LESSONS.get(view["lesson"], pages.study)(view)
    if route == "/validate":
        return pages.validation(view)
    if route not in pages.OF_A_SERIES:
        raise InputError("This page has no code.")
    return [*series_lines(view), *pages.OF_A_SERIES[route](view)]


def script(view: View) -> str:
    body = "\n".join(_lines(view)).strip()
    imports = [line for name, line in _IMPORTS.items() if re.search(rf"(?<![\w.\"']){name}\.", body)]
    return "\n".join([*imports, "", body, ""])


def _code(view: View) -> list[Item]:
    text = script(view)
    return [listing(text, bool(re.search(r'\.(load_series|load_book|validate)\(\s*["\']', text)))]


_KEYS = tuple(key for key in SETTINGS if key not in ("theme", "present", "library", "export"))
SECTIONS = {"code": Section(_code, _KEYS, job=True, kernels=False)}
