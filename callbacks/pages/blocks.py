"""The sections of `/blocks`."""

import evt_core as evt
from callbacks.pages.section import Section
from callbacks.pages.view import View
from evt_core import BlockFit, InputError
from layouts.content import Content, Item
from layouts.doubts import year_length
from layouts.pages import blocks as page
from layouts.pages import return_levels
from layouts.settings import DATA_KEYS, FILTER_KEYS

_KEYS = (*DATA_KEYS, "source", *FILTER_KEYS, "block", "calendar", "family", "block_estimator", "periods")


def _block(view: View) -> int | str:
    if view.series.kind == "maxima":
        return 1
    return view["block"] if view["calendar"] == "fixed" else view["calendar"]


def _whole_fit(view: View) -> BlockFit:
    return evt.fit_blocks(
        view.tail_data, _block(view), family=view["family"], tail=view["tail"], estimator=view["block_estimator"]
    )


def _period_count(view: View, whole: BlockFit) -> int:
    return min(view["periods"], len(whole.maxima))


def _shown_fit(view: View, whole: BlockFit) -> BlockFit:
    """Give the fit to the sub-period that is shown, or to the whole sample."""
    periods = _period_count(view, whole)
    if view["period"] > periods:
        raise InputError(f"There are only {periods} sub-periods to show.")
    return whole.subperiod(view["period"], periods) if view["period"] else whole


def _fitted(view: View) -> Content:
    whole = _whole_fit(view)
    shown = _shown_fit(view, whole)
    content = page.fitted(
        whole,
        shown,
        periods=_period_count(view, whole),
        period=view["period"],
        theta=view["theta"],
        level=view["level"],
        squared=view["axis"] == "squared",
    )
    return {**content, "tails": page.tails(shown, view["theta"], view["level"])}


def _levels(view: View) -> list[Item]:
    levels = return_levels.items(_shown_fit(view, _whole_fit(view)), view["resamples"])
    return [*levels, *year_length(view.series, view.reread is not None)]


def _periods(view: View) -> list[Item]:
    return page.subperiods(_whole_fit(view), view["periods"], view["resamples"])


SECTIONS = {
    "blocks": Section(_fitted, (*_KEYS, "period", "axis", "theta", "level"), job=True),
    "blocks-levels": Section(_levels, (*_KEYS, "period", "resamples"), job=True),
    "blocks-periods": Section(_periods, (*_KEYS, "resamples"), job=True),
}
