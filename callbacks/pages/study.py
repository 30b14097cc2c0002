"""The sections of a published study, on `/learn`."""

import evt_core as evt
from callbacks.pages.section import Section
from callbacks.pages.view import View
from evt_core import InputError
from evt_core.api.studies import contents
from layouts.content import Item
from layouts.pages import study as page
from layouts.settings import SERIES_KEYS


def _study(view: View) -> list[Item]:
    if view.series.adverse:
        raise InputError("The studies are of a market's returns, which this series is not. Pick one in the header.")
    return page.study(evt.run_study(view["lesson"], view.series, authors_dates=view["dates"] == "authors"))


def _contents(view: View) -> list[Item]:
    return page.contents(contents(view["lesson"], view.series, view["dates"] == "authors"))


_KEYS = (*SERIES_KEYS, "lesson", "dates")
SECTIONS = {"study": Section(_study, _KEYS, job=True), "study-contents": Section(_contents, _KEYS, kernels=False)}
