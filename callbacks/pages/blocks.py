"""The sections of `/blocks`."""

from contextlib import suppress

import numpy as np

from callbacks.pages.section import Section
from callbacks.pages.view import View
from evt_core.common import InputError
from evt_core.data.describe import normal_block_chance
from evt_core.tails.blocks import Blocks, block_maxima, fit_maxima
from evt_core.tails.clustering import block_extremal_index
from evt_core.tails.diagram import l_moment_ratios, nearest_curve
from evt_core.tails.distributions import FAMILIES
from evt_core.tails.return_levels import block_level_intervals, return_level_curve
from evt_core.tails.subperiods import COMPARED, fit_subperiods
from layouts.content import Content, Item
from layouts.doubts import year_length
from layouts.pages import blocks as page
from layouts.pages import return_levels
from layouts.settings import DATA_KEYS, FILTER_KEYS

_KEYS = (*DATA_KEYS, "source", *FILTER_KEYS, "block", "calendar", "family", "block_estimator", "periods")
_YEARS = (1, 2, 10, 50, 100, 1000)


def _blocks(view: View) -> Blocks:
    if view.series.kind == "maxima":
        return block_maxima(view.sample.losses, 1)
    return block_maxima(
        view.sample.losses, view["block"] if view["calendar"] == "fixed" else view["calendar"], view.sample.days
    )


def _parts(view: View) -> list[Blocks]:
    """The whole sample, and then each sub-period."""
    whole = _blocks(view)
    parts = [whole, *whole.split(min(view["periods"], len(whole.maxima)))]
    if view["period"] >= len(parts):
        raise InputError(f"There are only {len(parts) - 1} sub-periods to show.")
    return parts


def _fitted(view: View) -> Content:
    sample, family, level = view.sample, view["family"], view["level"]
    parts, shown = _parts(view), view["period"]
    fits = {family: fit_maxima(parts[shown], family, view["block_estimator"])}
    for other in (name for name in FAMILIES if name != family):
        with suppress(InputError):  # the others are only there for contrast
            fits[other] = fit_maxima(parts[shown], other, view["block_estimator"])
    ratios = l_moment_ratios([part.maxima for part in parts])
    blocks = parts[shown]
    losses, grid = (
        sample.losses[blocks.edges[0] : blocks.edges[-1]],
        np.linspace(blocks.maxima.min(), 1.15 * blocks.maxima.max(), 160),
    )
    index = block_extremal_index(losses, round(blocks.length))
    theta, by_chance = getattr(index, view["theta"]), index.runs_by_chance if view["theta"] == "runs" else 1.0
    # A filter has taken the clusters out of its residuals, and maxima have none left to count.
    allowed = theta if theta > 0 and not (sample.next_day or view.series.kind == "maxima") else 1.0
    content = page.fitted(
        sample,
        parts,
        ratios,
        shown,
        fits,
        family,
        nearest_curve(*ratios[shown]),
        level,
        view["axis"] == "squared",
        allowed,
    )
    return {
        **content,
        "tails": page.tails(
            sample, fits, family, grid, normal_block_chance(losses, grid, blocks.length), level, theta, by_chance
        ),
    }


def _levels(view: View) -> list[Item]:
    tail, per_year = (
        fit_maxima(_parts(view)[view["period"]], view["family"], view["block_estimator"]),
        view.series.periods_per_year,
    )
    years = [one for one in _YEARS if one * per_year > 1.5 * tail.blocks.length][:5]
    if not years:
        raise InputError(f"A block is too long for a return level of {_YEARS[-1]:,} years. Use shorter blocks.")
    curve = return_level_curve(tail, years[-1] * per_year)
    intervals = block_level_intervals(
        tail, [*(one * per_year for one in years), *curve.x[:40:8]], view["resamples"], view.progress
    )
    return [
        *return_levels.items(view.sample, tail, years, intervals, curve),
        *year_length(view.series, view.reread is not None),
    ]


def _periods(view: View) -> list[Item]:
    families = tuple(dict.fromkeys([*COMPARED, view["family"]]))
    periods = fit_subperiods(
        _blocks(view), view["periods"], view["block_estimator"], families, view["resamples"], view.progress
    )
    return page.subperiods(view.sample, periods)


SECTIONS = {
    "blocks": Section(_fitted, (*_KEYS, "period", "axis", "theta", "level"), job=True),
    "blocks-levels": Section(_levels, (*_KEYS, "period", "resamples"), job=True),
    "blocks-periods": Section(_periods, (*_KEYS, "resamples"), job=True),
}
