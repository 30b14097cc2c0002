"""The grid of a book's holdings, and what could be added to it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from callbacks.pages.view import View
from callbacks.storage.references import Draft, Entry, head_of, is_book
from evt_core import InputError
from evt_core.text.numbers import number
from layouts.content import Item, Shown
from layouts.settings import EXAMPLE_BOOK
from layouts.shell import BUILT_IN, SIMULATED

Offer = tuple[str, str, str]
"""Something that could be added: its label, its source, and its name there unless the source is one series."""


def _loaded(view: View, draft: Draft) -> tuple[list[Offer], dict[str, str]]:
    """Sort what the browser has loaded, the latest first, into single series and files of several prices.

    The files are given as labels by source, and start with those that the book draws on.
    """
    held_whole = {entry.source for entry in draft.entries if entry.whole or not entry.name}
    files = {entry.source: "This book's prices" for entry in draft.entries if entry.source and not entry.whole}
    singles = []
    library = view.settings.or_default("library") or []
    for reference in reversed([*library, view["series"]]):
        with suppress(InputError):
            if is_book(reference) or reference in BUILT_IN:
                continue
            series = view.catalogue.reading(reference).series
            if series.unit != "%":
                continue
            entry = view.catalogue.locate(reference)
            if not entry.whole:
                files.setdefault(entry.source, series.name.removesuffix(entry.name))
            elif entry.source not in held_whole:
                singles.append((entry.name, reference, ""))
    return list(dict.fromkeys(singles)), files


def _examples(draft: Draft) -> list[Offer]:
    """List the example series that the book does not hold."""
    held = {head_of(source) for source in draft.sources}
    return [
        (label, name, "")
        for name, label in BUILT_IN.items()
        if not (name.startswith(SIMULATED) or is_book(name) or name in held)
    ]


def _offered(view: View, draft: Draft) -> list[tuple[str, list[Offer]]]:
    """List what could be added to a book, in labelled groups of which none is empty."""
    singles, files = _loaded(view, draft)
    held_names = {entry.name for entry in draft.entries if entry.source}
    groups = [("Loaded series", singles)]
    for source, label in files.items():
        with suppress(InputError):
            names = view.catalogue.names(source).listed
            groups.append((label, [(name, source, name) for name in names if name not in held_names]))
    groups.append(("Examples", _examples(draft)))
    return [(label, offers) for label, offers in groups if offers]


def _row(entry: Entry) -> tuple[str, str, bool]:
    """Give a holding's name, its amount as it would be typed, and whether it has prices."""
    amount = f"{entry.amount:,.15g}" if entry.amount else ""
    return entry.name, amount, bool(entry.source)


def _totals(entries: Sequence[Entry]) -> list[tuple[str, str]]:
    """Add up the holdings that have prices, if there are several: long, short and net."""
    amounts = np.array([entry.amount for entry in entries if entry.source])
    if len(amounts) <= 1:
        return []
    totals = {"Long": amounts[amounts > 0].sum(), "Short": amounts[amounts < 0].sum(), "Net": amounts.sum()}
    return [(side, number(round(total, 2)).removesuffix(".00")) for side, total in totals.items()]


def grid(view: View) -> list[Item]:
    """Give what the browser draws the grid from. It draws it itself, to keep the cell that is being typed in."""
    reference = view["series"]
    draft = view.catalogue.draft(reference)
    shown: dict[str, Any] = {
        "book": bool(draft),
        "example": reference == EXAMPLE_BOOK,
        "mended": draft is not None and draft.as_it_came().reference != draft.reference,
    }
    if draft is None and view.series.unit == "%":  # a series of prices is shown as a book of one
        draft = view.catalogue.draft_of_one(reference, view["tail"], view["position"].size)
        (only,) = draft.entries
        shown["several"] = 0 if only.whole else len(view.catalogue.names(only.source).listed)
    entries = draft.entries if draft else ()
    shown |= {
        "name": draft.name if draft else "",
        "rows": [_row(entry) for entry in entries],
        "totals": _totals(entries),
        "offered": _offered(view, draft) if draft else [],
    }
    return [Shown({"holdings": shown})]
