"""The sections of `/data`."""

from callbacks.pages.section import Section
from callbacks.pages.shell import loaded_series
from callbacks.pages.view import View
from callbacks.storage.catalogue import portfolio_reference
from evt_core import limits
from evt_core.common import InputError
from evt_core.data import describe
from evt_core.data.calendar import period_text
from evt_core.tails.blocks import block_maxima
from layouts.content import Content, Custom, Item
from layouts.controls import button
from layouts.doubts import year_length
from layouts.pages import data as page
from layouts.settings import DATA_KEYS


def _reading(view: View) -> Content:
    reading, reread, side = view.reading, view.reread, list[Item]()
    if reread:
        siblings = [reread(sibling) for sibling in reading.siblings[: limits.SERIES]]
        side = [
            *(page.overrides(reading, reread, siblings) if reading.preview else []),
            *year_length(view.series, settable=True),
            Custom(button("Delete this upload", action="delete")),
        ]
    return {
        "main": page.summary(view.series, describe.moments(view.series.returns), reread),
        "reading": page.understood(reading),
        "side": side,
    }


def _statistics(view: View) -> list[Item]:
    series, returns, losses = view.series, view.series.returns, view.series.losses(view["tail"])
    if len(returns) < 30 or returns.min() == returns.max():
        raise InputError("These statistics need at least 30 returns that vary.")
    samples = {"All returns": (describe.moments(returns), series.days)}
    for part in block_maxima(returns, 1).split(view["spans"]) if view["spans"] > 1 else []:
        days = series.days[part.edges[:-1]]
        samples[period_text(days)] = describe.moments(part.maxima), days
    blocks = block_maxima(losses, view["block"])
    samples[f"Worst loss of each {view['block']}"] = (
        describe.moments(blocks.maxima),
        series.days[blocks.positions(losses)],
    )
    tests = [*describe.normality_tests(returns), *describe.dependence_tests(returns), describe.unit_root_test(returns)]
    correlations = [describe.autocorrelations(values) for values in (returns, returns**2)]
    return [page.moments_table(samples), *page.statistics(series, describe.large_losses(losses), tests, correlations)]


def _several(view: View) -> list[Item]:
    made = None
    if len(view["parts"] or []) > 1:
        reference = portfolio_reference(view["parts"], view["weights"] or "")
        made = reference, view.other_series(reference)
    return page.library(loaded_series(view), made)


SECTIONS = {
    "data": Section(_reading, DATA_KEYS, kernels=False),
    "data-statistics": Section(_statistics, (*DATA_KEYS, "spans", "block"), job=True, kernels=False),
    "data-several": Section(_several, ("series", "seed", "library", "parts", "weights"), kernels=False),
}
