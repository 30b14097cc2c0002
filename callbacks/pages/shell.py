"""The sections that are on every page: the page itself, and the header's list of series and doubts about this one."""

from collections.abc import Mapping
from typing import Any

from callbacks.pages.section import Section
from callbacks.pages.view import View
from callbacks.storage.references import Draft, head_of, identity, is_book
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
from layouts.settings import DATA_KEYS, LIST_SEPARATOR, MOVED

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
    """Give the current series and those that this browser has loaded, less any that have expired.

    Books are given as drafts, and are not built.
    """
    library = view.settings.or_default("library") or []
    latest_of_each = {identity(reference): reference for reference in [*library, view["series"]]}
    loaded: dict[str, Series | Draft] = {}
    for reference in latest_of_each.values():
        if reference in shell.BUILT_IN:
            continue
        try:
            if is_book(reference):
                loaded[reference] = Draft.of(reference)
            elif reference == view["series"]:
                loaded[reference] = view.reading.series
            else:
                loaded[reference] = view.other_series(reference)
        except UnavailableError:
            raise
        except InputError:
            continue
    return loaded


def _first_and_last_dates(view: View) -> tuple[str, str]:
    """Give the ends of the whole series, or empty texts if it has no dates or cannot be read."""
    try:
        series = view.reading.series
    except InputError:
        return "", ""
    if series.dates is None:
        return "", ""
    first = series.opens[0] if isinstance(series, Book) else series.dates[0]
    return date_text(first)[:10], date_text(series.dates[-1])[:10]


def _doubts(view: View) -> list[Item]:
    """Show the doubts about the series. A file that needs an answer before it can be read has its question here too."""
    try:
        items = doubts.strip(view.series.concerns, view.reread)
        if items and view.reading.own_var:
            settings = {"own": head_of(view["series"]), "page": "/validate"}
            action = Action("Validate the file's own VaR", "This page is about its P&L alone.", settings)
            items.append(Actions("", [action]))
        return items
    except QuestionError as question:
        return doubts.strip([Doubt(str(question), tuple(question.alternatives))], view.reread)
    except InputError:
        return []


def _subject(view: View) -> dict[str, str]:
    """Say what the charts are of, for the caption of a saved picture."""
    try:
        series = view.series
        tail = view["tail"]
    except InputError:
        return {}
    about = []
    if not (series.adverse or isinstance(series, Book)):
        about.append("long" if tail == "lower" else "short")
    if series.dates is not None:
        about.append(period_text(series.days))
    return {"name": series.name, "about": " · ".join(about), "level": percent(view.settings.or_default("level"))}


def _series_choices(view: View, key: str, names: dict[str, str]) -> Any:
    """List the series to offer for the setting `key`, after any that it names and that are gone."""
    references = view.settings.text(key).split(LIST_SEPARATOR)
    missing = {reference: "(not available)" for reference in references if reference and reference not in names}
    return options(missing | names)


def _side_choices(view: View) -> Any:
    if view.series_type.values == "yields":
        return options({"lower": "Long: a rise hurts", "upper": "Short: a fall hurts"})
    return options({"lower": "Long", "upper": "Short"})


def header(view: View) -> Content:
    """Bring the header's controls up to date with the series, and show any doubts about it."""
    names = {reference: series.name for reference, series in loaded_series(view).items()} | shell.BUILT_IN
    first_date, last_date = _first_and_last_dates(view)
    level = view.settings.text("level")
    levels = {**shell.LEVELS, level: percent(view.settings.or_default("level"))}
    controls: dict[str, Mapping[str, Any]] = {"series_type": view.series_type.for_browser()}
    if view["page"] != "/validate":  # whose charts are of its own sheet
        controls["subject"] = _subject(view)
    controls |= {
        "tail/text": {"data": _side_choices(view), "value": view.settings.or_default("tail")},
        "series/text": {"data": _series_choices(view, "series", names), "value": view["series"]},
        "level/text": {"data": options(dict(sorted(levels.items()))), "value": level},
        "start/text": {"placeholder": first_date},
        "end/text": {"placeholder": last_date},
        "parts/list": {"data": _series_choices(view, "parts", names)},
        "across/list": {"data": _series_choices(view, "across", names)},
    }
    return {"main": [Shown(controls)], "doubts": _doubts(view)}


SECTIONS = {
    "page": Section(page, ("page", "lesson"), kernels=False, direct=True),
    "header": Section(header, (*DATA_KEYS, "page", "library", "level", "parts", "across"), kernels=False),
}
