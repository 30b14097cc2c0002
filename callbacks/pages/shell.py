"""The sections that are on every page: the page itself, and the header's list of series."""

from callbacks.pages.section import Section
from callbacks.pages.view import View
from callbacks.storage.store import UnavailableError
from evt_core.common import InputError, percent
from evt_core.data.series import Series, date_text
from layouts import shell
from layouts.content import Custom, Item, Shown
from layouts.controls import Controls, options
from layouts.pages import backtest, blocks, data, learn, overview, threshold, volatility

PAGES = dict(zip(shell.ROUTES, (overview, data, threshold, blocks, volatility, backtest, learn), strict=True))


def page(view: View) -> list[Item]:
    module = PAGES.get(view["page"])
    return [Custom(part) for part in (module.layout(Controls(view.settings)) if module else shell.not_found())]


def loaded_series(view: View) -> dict[str, Series]:
    """The current series and those that this browser has loaded, less any that have expired."""
    found = {}
    for reference in dict.fromkeys([*(view.settings.or_default("library") or []), view["series"]]):
        try:
            if reference not in shell.BUILT_IN:
                found[reference] = view.other_series(reference)
        except UnavailableError:
            raise
        except InputError:
            continue
    return found


def header(view: View) -> list[Item]:
    loaded, current = loaded_series(view), view["series"]
    names = {reference: series.name for reference, series in loaded.items()} | shell.BUILT_IN
    series = loaded.get(current) or (view.other_series(current) if current in names else None)
    ends = (
        ["", ""] if series is None or series.dates is None else [date_text(day)[:10] for day in series.dates[[0, -1]]]
    )
    levels = {**shell.LEVELS, view.settings.text("level"): percent(view.settings.or_default("level"))}

    def choices(key: str) -> dict[str, object]:
        missing = {
            reference: "(not available)"
            for reference in view.settings.text(key).split(";")
            if reference and reference not in names
        }
        return {"data": options(missing | names)}

    return [
        Shown(
            {
                "series/text": {**choices("series"), "value": current},
                "level/text": {"data": options(dict(sorted(levels.items()))), "value": view.settings.text("level")},
                "start/text": {"placeholder": ends[0]},
                "end/text": {"placeholder": ends[1]},
                "parts/list": choices("parts"),
                "across/list": choices("across"),
            }
        )
    ]


SECTIONS = {
    "page": Section(page, ("page", "lesson"), kernels=False),
    "header": Section(header, ("series", "library", "level", "parts", "across"), kernels=False),
}
