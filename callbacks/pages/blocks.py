"""The sections of `/blocks`."""

from callbacks.pages.section import Section
from callbacks.pages.view import View
from evt_core.errors import InputError
from evt_core.tails.clustering import block_extremal_index
from evt_core.tails.lmoment_diagram import l_moment_ratios, nearest_curve
from evt_core.tails.maxima import Blocks, block_maxima, fit_maxima, with_other_families
from evt_core.tails.return_levels import block_levels
from evt_core.tails.subperiods import COMPARED, fit_subperiods
from layouts.content import Content, Item
from layouts.doubts import year_length
from layouts.pages import blocks as page
from layouts.pages import return_levels
from layouts.settings import DATA_KEYS, FILTER_KEYS

_KEYS = (*DATA_KEYS, "source", *FILTER_KEYS, "block", "calendar", "family", "block_estimator", "periods")


def _blocks(view: View) -> Blocks:
    if view.series.kind == "maxima":
        return block_maxima(view.sample.losses, 1)
    return block_maxima(
        view.sample.losses, view["block"] if view["calendar"] == "fixed" else view["calendar"], view.sample.days
    )


def periods_of(view: View) -> list[Blocks]:
    """The whole sample, and then each sub-period."""
    whole = _blocks(view)
    parts = [whole, *whole.split(min(view["periods"], len(whole.maxima)))]
    if view["period"] >= len(parts):
        raise InputError(f"There are only {len(parts) - 1} sub-periods to show.")
    return parts


def _fitted(view: View) -> Content:
    sample, family, level = view.sample, view["family"], view["level"]
    parts, shown = periods_of(view), view["period"]
    fits = with_other_families(fit_maxima(parts[shown], family, view["block_estimator"]))
    ratios = l_moment_ratios([part.maxima for part in parts])
    index = block_extremal_index(parts[shown].covered(sample.losses), round(parts[shown].length))
    theta, by_chance = getattr(index, view["theta"]), index.runs_by_chance if view["theta"] == "runs" else 1.0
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
        sample.allowed_theta(theta),
    )
    return {**content, "tails": page.tails(sample, fits, family, level, theta, by_chance)}


def _levels(view: View) -> list[Item]:
    tail = fit_maxima(periods_of(view)[view["period"]], view["family"], view["block_estimator"])
    found = block_levels(tail, view.series.periods_per_year, view["resamples"], view.progress)
    return [*return_levels.items(view.sample, tail, *found), *year_length(view.series, view.reread is not None)]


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
