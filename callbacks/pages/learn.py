"""The sections of the lessons on `/learn`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from callbacks.pages.section import Frames, Reel, Section, attempt, paced
from callbacks.pages.view import View, require
from evt_core.api.vocabulary import PARENTS
from evt_core.runtime.hooks import GARCH_KERNELS
from evt_core.studies import lessons
from evt_core.tails.distributions import Distribution
from evt_core.tails.lmoment_diagram import CURVES
from evt_core.tails.lmoments import gev_l_skewness
from layouts.content import Content, Item
from layouts.pages import lesson_remarks
from layouts.pages import lessons as shown
from layouts.settings import DATA_KEYS, SETTINGS

_BLOCKS = (1, 2, 5, 10, 20, 50, 100, 250)


def _with(items: list[Item], notice: Item) -> Content:
    return {"main": items, "notice": [notice]}


def _normal(view: View) -> Content:
    losses = view.series.losses(view["tail"])
    days, waits = lessons.worst_days(losses, view["worst"], view.series.frequency.per_year)
    sds = float((losses.max() - losses.mean()) / losses.std(ddof=1))
    return _with(shown.normal(view.series, days, losses[days], waits, view["tail"]), lesson_remarks.normal(waits, sds))


def _maxima(view: View) -> Content:
    name, block = view["parent"], view["maxima_of"]
    parent, steady = PARENTS[name], [lessons.steady_shape(name, length) for length in _BLOCKS]
    return _with(
        shown.maxima(parent, block, lessons.maxima_of(name, block), _BLOCKS, steady),
        lesson_remarks.maxima(parent, steady, _BLOCKS),
    )


def _shape(view: View) -> Content:
    law, exponential = (Distribution("gpd", 0.0, 1.0, shape) for shape in (view["xi"], 0.0))
    var, es = float(law.quantile(0.999)), float(law.mean_quantile(0.999))
    return _with(
        shown.shape(view["xi"], var, float(exponential.quantile(0.999))), lesson_remarks.shape(view["xi"], es / var)
    )


def _excess(view: View) -> Content:
    parent, found = (
        PARENTS[view["parent"]],
        lessons.mean_excess(view["parent"], view["days"], view["above"] / 100, view["seed"]),
    )
    return _with(shown.mean_excess(parent, found, view["above"] / 100), lesson_remarks.mean_excess(parent, found))


def _threshold(view: View) -> Content:
    result = lessons.threshold_trade_off(view["parent"], view["days"], view["top"] / 100)
    return _with(
        shown.threshold(result, int(np.abs(100 * result.fractions - view["top"]).argmin()), view["top"] / 100),
        lesson_remarks.threshold(result),
    )


def _estimators(view: View) -> Content:
    t3, result = np.array(gev_l_skewness(view["xi"])), lessons.small_samples(view["xi"], view["size"])
    return _with(
        shown.estimators(result, view["size"], view["xi"], (float(t3), float(CURVES["GEV"](t3)))),
        lesson_remarks.estimators(result),
    )


def _clustering(view: View) -> Content:
    require(GARCH_KERNELS)
    records, truth = lessons.clustered_series(view["alpha"], view["level"], view["seed"])
    return _with(shown.clustering(records, truth), lesson_remarks.clustering(records, truth, view["alpha"]))


def _power(view: View) -> Content:
    days, rate = view["tested"], view["rate"] / 100
    (counts, right), wrong = lessons.violation_chances(days, 0.01), lessons.violation_chances(days, rate)[1]
    here, curves = (lessons.power(days, rates) for rates in (np.array([rate, 0.01]), np.linspace(0.005, 0.05, 46)))
    notice = lesson_remarks.power(
        days, rate, float(np.minimum(right, wrong).sum()), here.not_green[1], lessons.days_to_catch(rate)
    )
    return _with(shown.power(days, rate, here, curves, counts, right, wrong), notice)


def _lesson(compute: Callable[[View], Content], keys: tuple[str, ...], *filmed: str, kernels: bool = True) -> Section:
    """Each of the sliders `filmed` gets a frame for every position. One whose film would take seconds asks instead."""

    def frames(key: str, view: View) -> Frames:
        for value in paced(SETTINGS[key].positions(), view.hooks.progress):
            yield {key: value}, attempt(compute, view.with_setting(key, f"{value:g}"))

    return Section(compute, keys, live=True, kernels=kernels, reels=[Reel(key, partial(frames, key)) for key in filmed])


SECTIONS = {
    "lesson-normal": _lesson(_normal, (*DATA_KEYS, "worst"), "worst"),
    "lesson-maxima": _lesson(_maxima, ("parent", "maxima_of"), "maxima_of"),
    "lesson-shape": _lesson(_shape, ("xi",), "xi", kernels=False),
    "lesson-excess": _lesson(_excess, ("parent", "days", "above", "seed"), "above", "days"),
    "lesson-threshold": _lesson(_threshold, ("parent", "days", "top"), "top"),
    "lesson-estimators": _lesson(_estimators, ("size", "xi"), "size", "xi"),
    "lesson-clustering": _lesson(_clustering, ("alpha", "level", "seed")),
    "lesson-power": _lesson(_power, ("tested", "rate"), "rate", "tested", kernels=False),
}
