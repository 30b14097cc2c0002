"""The sections of a published study, on `/learn`."""

from callbacks.pages.section import Section
from callbacks.pages.view import View, require
from evt_core.errors import InputError
from evt_core.prepare import GARCH_KERNELS
from evt_core.studies.contents import contents
from evt_core.studies.presets import run_study
from layouts.content import Item
from layouts.pages import study as page
from layouts.settings import DATA_KEYS


def _study(view: View) -> list[Item]:
    if view.series.adverse:
        raise InputError("The studies are of a market's returns, which this series is not. Pick one in the header.")
    require(GARCH_KERNELS)
    return page.study(
        run_study(view["lesson"], view.series, authors_dates=view["dates"] == "authors", progress=view.progress)
    )


def _contents(view: View) -> list[Item]:
    return page.contents(contents(view["lesson"], view.series, view["dates"] == "authors"))


_KEYS = (*DATA_KEYS[:-1], "lesson", "dates")
SECTIONS = {"study": Section(_study, _KEYS, job=True), "study-contents": Section(_contents, _KEYS, kernels=False)}
