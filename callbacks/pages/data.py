"""The sections of `/data`."""

from dataclasses import replace

import evt_core as evt
from callbacks.pages.section import Section
from callbacks.pages.shell import loaded_series
from callbacks.pages.view import View
from callbacks.storage.references import Draft, portfolio_reference
from evt_core import Book, InputError, Series, limits
from evt_core.api.description import moments_of
from evt_core.api.vocabulary import period_text
from evt_core.text.money import read_signed
from evt_core.text.wording import counted
from layouts.content import Action, Actions, Content, Custom, Item, Notes
from layouts.controls import button
from layouts.doubts import Reread, year_length
from layouts.pages import data as page
from layouts.settings import DATA_KEYS
from layouts.shell import BUILT_IN

_LEAST_AMOUNT = 1000
"""A weight of this size is taken for money."""


def _upload_controls(view: View, reread: Reread) -> list[Item]:
    """Offer the ways to read an upload otherwise, to rename it and to delete it."""
    reading = view.reading
    siblings = [reread(sibling) for sibling in reading.siblings[: limits.SERIES]]
    items = page.overrides(reading, reread, siblings) if reading.preview else []
    items += year_length(view.series, settable=True)
    items += [page.naming(view["series"], view.series.name), Custom(button("Delete this upload", action="delete"))]
    if len(siblings) > 1 and reading.series.unit == "%" and reading.series.dates is not None:
        hold = Action("Hold them as a book", edit={"action": "hold", "reference": view["series"]})
        items.insert(1, Actions("", [hold]))
    return items


def _side(view: View) -> list[Item]:
    if view.reread and not isinstance(view.reading.series, Book):
        return _upload_controls(view, view.reread)
    return [] if view["series"] in BUILT_IN else [page.naming(view["series"], view.series.name)]


def _reading(view: View) -> Content:
    series = view.series
    main: list[Item] = [page.lead(series, moments_of(series))]
    in_file = len(view.reading.siblings)
    if in_file > 1:
        others = f"The file has {in_file:,} series, and this is one. Pick another among the settings."
        main.append(Notes([others], "quiet"))
    main += [*page.slight_flaws(series, view.reread), *page.pictures(series)]
    return {"main": main, "reading": page.understood(view.reading), "side": _side(view)}


def _statistics(view: View) -> list[Item]:
    return page.statistics(evt.describe(view.series, tail=view["tail"]), view["spans"], view["block"])


def _as_book(view: View) -> Draft | None:
    """Make a book of weights that are plainly amounts of money, which a portfolio would scale away."""
    try:
        amounts = [read_signed(text.strip(",")).size for text in (view["weights"] or "").replace(";", " ").split()]
    except InputError:
        return None
    priced = all(view.other_series(part).unit == "%" for part in view["parts"])
    if not priced or len(amounts) != len(view["parts"]) or max(map(abs, amounts)) < _LEAST_AMOUNT:
        return None
    entries = map(view.catalogue.locate, view["parts"])
    return Draft("My book", tuple(replace(entry, amount=size) for entry, size in zip(entries, amounts, strict=True)))


def _ways_to_combine(view: View) -> list[Action]:
    ways = []
    draft = _as_book(view)
    if draft:
        detail = "These look like amounts of money. A book keeps them, and a portfolio only their proportions."
        opening = {"action": "open", "reference": draft.reference}
        ways.append(Action("Hold these amounts as a book", detail, edit=opening))
    reference = portfolio_reference(view["parts"], view["weights"] or "")
    try:
        ways.append(Action("Use this portfolio", " ".join(view.other_series(reference).notes), load=[reference]))
    except InputError:
        if not draft:  # amounts that make a book need not make a portfolio too
            raise
    return ways


def _in_brief(loaded: Series | Draft) -> str:
    if isinstance(loaded, Draft):
        return f"A book of {counted(len(loaded.entries), 'holding')}"
    return f"{len(loaded.values):,} values, {period_text(loaded.days)}"


def _several(view: View) -> list[Item]:
    ways = _ways_to_combine(view) if len(view["parts"] or []) > 1 else []
    described = {reference: (loaded.name, _in_brief(loaded)) for reference, loaded in loaded_series(view).items()}
    return page.library(described, ways)


SECTIONS = {
    "data": Section(_reading, DATA_KEYS, kernels=False),
    "data-statistics": Section(_statistics, (*DATA_KEYS, "spans", "block"), job=True, kernels=False),
    "data-several": Section(_several, ("series", "seed", "library", "parts", "weights"), kernels=False),
}
