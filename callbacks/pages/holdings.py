"""The grid of a book's holdings, and what could be added to it."""

from contextlib import suppress
from typing import Any

import numpy as np

from callbacks.pages.view import View
from callbacks.storage.references import Draft, is_book
from evt_core import InputError
from evt_core.text.numbers import number
from layouts.content import Item, Shown
from layouts.settings import EXAMPLE_BOOK
from layouts.shell import BUILT_IN, SIMULATED


def _offered(view: View, draft: Draft) -> list[tuple[str, list[tuple[str, str, str]]]]:
    """What could be added, in groups: a label, a source, and the name in it unless the source is one series."""
    catalogue, held = view.catalogue, {(one.source, "" if one.whole else one.name) for one in draft.entries}
    files = dict.fromkeys((one.source for one in draft.entries if one.source and not one.whole), "This book's prices")
    single = []
    for reference in reversed([*(view.settings.or_default("library") or []), view["series"]]):
        with suppress(InputError):
            if not (is_book(reference) or reference in BUILT_IN) and catalogue.reading(reference).series.unit == "%":
                entry = catalogue.locate(reference)
                if entry.whole and (entry.source, "") not in held:
                    single.append((entry.name, reference, ""))
                elif not entry.whole:
                    files.setdefault(entry.source, catalogue.reading(reference).series.name.removesuffix(entry.name))
    groups, taken = [("Loaded series", [*dict.fromkeys(single)])], {one.name for one in draft.entries if one.source}
    for source, label in files.items():
        with suppress(InputError):
            groups.append(
                (label, [(name, source, name) for name in catalogue.names(source).listed if name not in taken])
            )
    heads = {source.partition("~")[0] for source in draft.sources}
    examples = [one for one in BUILT_IN if not (one.startswith(SIMULATED) or is_book(one) or one in heads)]
    return [group for group in [*groups, ("Examples", [(BUILT_IN[one], one, "") for one in examples])] if group[1]]


def grid(view: View) -> list[Item]:
    """The browser draws the grid from this, and keeps the cell that is being typed in."""
    reference, draft = view["series"], view.catalogue.draft(view["series"])
    shown: dict[str, Any] = {"book": bool(draft), "example": reference == EXAMPLE_BOOK}
    shown["mended"] = draft is not None and draft.as_it_came().reference != draft.reference
    if draft is None and view.series.unit == "%":
        draft = view.catalogue.draft_of_one(reference, view["tail"], view["position"].size)
        (entry,) = draft.entries
        shown["several"] = 0 if entry.whole else len(view.catalogue.names(entry.source).listed)
    entries = draft.entries if draft else ()
    amounts = np.array([one.amount for one in entries if one.source])
    sides = {"Long": amounts[amounts > 0].sum(), "Short": amounts[amounts < 0].sum(), "Net": amounts.sum()}
    shown |= {
        "name": draft.name if draft else "",
        "rows": [(one.name, f"{one.amount:,.15g}" * bool(one.amount), bool(one.source)) for one in entries],
        "totals": [
            (side, number(round(total, 2)).removesuffix(".00")) for side, total in sides.items() if len(amounts) > 1
        ],
        "offered": _offered(view, draft) if draft else [],
    }
    return [Shown({"holdings": shown})]
