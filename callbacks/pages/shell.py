"""The sections that are on every page: the page itself, and the header's list of series and doubts about this one."""

from typing import Any

from callbacks.pages.section import Section
from callbacks.pages.view import View
from callbacks.storage.references import Draft, identity, is_book, split_reference
from callbacks.storage.store import UnavailableError
from evt_core import Book, InputError, Series
from evt_core.api.files import QuestionError
from evt_core.api.parts import Doubt
from evt_core.api.vocabulary import date_text, period_text
from evt_core.text.wording import percent
from layouts import doubts, shell
from layouts.content import Action, Actions, Content, Custom, Item, Shown
from layouts.controls import Controls, options
from layouts.pages import backtest, blocks, book, data, learn, overview, rare_sizes, threshold, validate, volatility
from layouts.settings import DATA_KEYS, MOVED

PAGES = dict(
    zip(shell.ROUTES, (overview, book, data, threshold, blocks, volatility, backtest, validate, learn), strict=True)
)


def layout_of(view: View) -> list[Any]:
    """Lay out the view's page: its controls, and the empty regions that its sections fill."""
    route = view["page"]
    if route == MOVED["page"] and view.settings.text(MOVED["key"]) == MOVED["value"]:
        route = MOVED["to"]
    controls = Controls(view.settings, view.series_type)
    if route == "/" and controls.series_type.one_sided:
        return rare_sizes.layout(controls)
    if controls.series_type.values == "maxima" and PAGES.get(route) in (threshold, volatility, backtest):
        return rare_sizes.needs_every_value()
    return PAGES[route].layout(controls) if route in PAGES else shell.not_found()


def page(view: View) -> list[Item]:
    return [*map(Custom, layout_of(view)), Shown({"series_type": view.series_type.for_browser()})]


def loaded_series(view: View) -> dict[str, Series | Draft]:
    """The current series and those that this browser has loaded, less any that have expired. Books are not built."""
    found: dict[str, Series | Draft] = {}
    references = {identity(one): one for one in [*(view.settings.or_default("library") or []), view["series"]]}
    for reference in (one for one in references.values() if one not in shell.BUILT_IN):
        try:
            if is_book(reference):
                found[reference] = Draft.of(reference)
            else:
                found[reference] = view.reading.series if reference == view["series"] else view.other_series(reference)
        except UnavailableError:
            raise
        except InputError:
            continue
    return found


def _ends(view: View) -> list[str]:
    try:
        series = view.reading.series
    except InputError:
        return ["", ""]
    if series.dates is None:
        return ["", ""]
    return [
        date_text(day)[:10]
        for day in (series.opens[0] if isinstance(series, Book) else series.dates[0], series.dates[-1])
    ]


def _doubts(view: View) -> list[Item]:
    """A file that needs an answer before it can be read at all has its question here too."""
    try:
        strip, own = doubts.strip(view.series.concerns, view.reread), split_reference(view["series"])[0]
        test = Action(
            "Validate the file's own VaR", "This page is about its P&L alone.", {"own": own, "page": "/validate"}
        )
        return [*strip, *[Actions("", [test])] * bool(strip and view.reading.own_var)]
    except QuestionError as question:
        return doubts.strip([Doubt(str(question), tuple(question.alternatives))], view.reread)
    except InputError:
        return []


def _subject(view: View) -> dict[str, str]:
    """What a chart's picture is of."""
    try:
        series, side = view.series, {"lower": "long", "upper": "short"}[view["tail"]]
    except InputError:
        return {}
    sided = not (series.adverse or isinstance(series, Book))
    about = [*[side] * sided, *[period_text(series.days)] * (series.dates is not None)]
    return {"name": series.name, "about": " · ".join(about), "level": percent(view.settings.or_default("level"))}


def header(view: View) -> Content:
    loaded, current = loaded_series(view), view["series"]
    names = {reference: series.name for reference, series in loaded.items()} | shell.BUILT_IN
    ends = _ends(view)
    levels = {**shell.LEVELS, view.settings.text("level"): percent(view.settings.or_default("level"))}

    def choices(key: str) -> dict[str, object]:
        missing = {
            reference: "(not available)"
            for reference in view.settings.text(key).split(";")
            if reference and reference not in names
        }
        return {"data": options(missing | names)}

    sides = ("Long: a rise hurts", "Short: a fall hurts") if view.series_type.values == "yields" else ("Long", "Short")
    shown = Shown(
        {
            "series_type": view.series_type.for_browser(),
            **({} if view["page"] == "/validate" else {"subject": _subject(view)}),
            "tail/text": {
                "data": options(dict(zip(("lower", "upper"), sides, strict=True))),
                "value": view.settings.or_default("tail"),
            },
            "series/text": {**choices("series"), "value": current},
            "level/text": {"data": options(dict(sorted(levels.items()))), "value": view.settings.text("level")},
            "start/text": {"placeholder": ends[0]},
            "end/text": {"placeholder": ends[1]},
            "parts/list": choices("parts"),
            "across/list": choices("across"),
        }
    )
    return {"main": [shown], "doubts": _doubts(view)}


SECTIONS = {
    "page": Section(page, ("page", "lesson"), kernels=False, direct=True),
    "header": Section(header, (*DATA_KEYS, "page", "library", "level", "parts", "across"), kernels=False),
}
