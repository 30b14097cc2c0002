"""The sections of `/data`."""

from contextlib import suppress
from dataclasses import replace

from callbacks.pages.section import Section
from callbacks.pages.shell import loaded_series
from callbacks.pages.view import View
from callbacks.storage.references import Draft, portfolio_reference
from evt_core import limits
from evt_core.data import describe
from evt_core.data.book import Book
from evt_core.data.calendar import period_text
from evt_core.errors import InputError
from evt_core.tails.subperiods import moments_by_period
from evt_core.text.money import read_signed
from evt_core.text.wording import counted
from layouts.content import Action, Actions, Content, Custom, Item, Notes
from layouts.controls import button
from layouts.doubts import year_length
from layouts.pages import data as page
from layouts.settings import DATA_KEYS
from layouts.shell import BUILT_IN

_LEAST_AMOUNT = 1000


def _reading(view: View) -> Content:
    reading, reread, side = view.reading, view.reread, list[Item]()
    if view["series"] not in BUILT_IN:
        side = [page.naming(view["series"], view.series.name)]
    if reread and not isinstance(reading.series, Book):
        siblings = [reread(sibling) for sibling in reading.siblings[: limits.SERIES]]
        side = [
            *(page.overrides(reading, reread, siblings) if reading.preview else []),
            *year_length(view.series, settable=True),
            *side,
            Custom(button("Delete this upload", action="delete")),
        ]
        if len(siblings) > 1 and reading.series.unit == "%" and reading.series.dates is not None:
            side.insert(
                1, Actions("", [Action("Hold them as a book", edit={"action": "hold", "reference": view["series"]})])
            )
    lead, *rest = page.summary(view.series, describe.moments(view.series.returns), reread)
    others = f"The file has {len(reading.siblings):,} series, and this is one. Pick another among the settings."
    return {
        "main": [lead, *[Notes([others], "quiet")] * (len(reading.siblings) > 1), *rest],
        "reading": page.understood(reading),
        "side": side,
    }


def _statistics(view: View) -> list[Item]:
    series, returns, losses = view.series, view.series.returns, view.series.losses(view["tail"])
    describe.check_describable(returns)
    samples, tests = moments_by_period(series, view["tail"], view["spans"], view["block"]), describe.all_tests(returns)
    correlations = [describe.autocorrelations(values) for values in (returns, returns**2)]
    return [page.moments_table(samples), *page.statistics(series, describe.large_losses(losses), tests, correlations)]


def _as_book(view: View) -> Draft | None:
    """Weights that are plainly amounts of money, which a portfolio would scale away."""
    try:
        amounts = [read_signed(text.strip(",")).size for text in (view["weights"] or "").replace(";", " ").split()]
    except InputError:
        return None
    priced = all(view.other_series(part).unit == "%" for part in view["parts"])
    if not priced or len(amounts) != len(view["parts"]) or max(map(abs, amounts)) < _LEAST_AMOUNT:
        return None
    entries = map(view.catalogue.locate, view["parts"])
    return Draft("My book", tuple(replace(one, amount=size) for one, size in zip(entries, amounts, strict=True)))


def _several(view: View) -> list[Item]:
    made = []
    if len(view["parts"] or []) > 1:
        if draft := _as_book(view):
            detail = "These look like amounts of money. A book keeps them, and a portfolio only their proportions."
            made.append(
                Action("Hold these amounts as a book", detail, edit={"action": "open", "reference": draft.reference})
            )
        reference = portfolio_reference(view["parts"], view["weights"] or "")
        with suppress(*[InputError] * bool(draft)):
            made.append(Action("Use this portfolio", " ".join(view.other_series(reference).notes), load=[reference]))
    loaded = {
        reference: (
            one.name,
            f"A book of {counted(len(one.entries), 'holding')}"
            if isinstance(one, Draft)
            else f"{len(one.values):,} values, {period_text(one.days)}",
        )
        for reference, one in loaded_series(view).items()
    }
    return page.library(loaded, made)


SECTIONS = {
    "data": Section(_reading, DATA_KEYS, kernels=False),
    "data-statistics": Section(_statistics, (*DATA_KEYS, "spans", "block"), job=True, kernels=False),
    "data-several": Section(_several, ("series", "seed", "library", "parts", "weights"), kernels=False),
}
