"""The sections of the lessons on `/learn`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from callbacks.pages.section import Frames, Reel, Section, attempt, paced
from callbacks.pages.view import View, require
from evt_core.data.simulate import PARENTS
from evt_core.prepare import GARCH_KERNELS
from evt_core.studies import lessons
from evt_core.tails.diagram import CURVES
from evt_core.tails.distributions import Distribution
from evt_core.tails.lmoments import gev_l_skewness
from layouts.content import Item
from layouts.pages import lessons as shown
from layouts.settings import DATA_KEYS, SETTINGS

_BLOCKS = (1, 2, 5, 10, 20, 50, 100, 250)


def _normal(view: View) -> list[Item]:
    losses = view.series.losses(view["tail"])
    days, waits = lessons.worst_days(losses, view["worst"], view.series.frequency.per_year)
    return shown.normal(view.series, days, losses[days], waits, view["tail"])


def _maxima(view: View) -> list[Item]:
    parent, block = view["parent"], view["maxima_of"]
    shapes = [lessons.maxima_of(parent, length).law.shape for length in _BLOCKS]
    return shown.maxima(PARENTS[parent], block, lessons.maxima_of(parent, block), _BLOCKS, shapes)


def _shape(view: View) -> list[Item]:
    return shown.shape(
        view["xi"], *(float(Distribution("gpd", 0.0, 1.0, shape).quantile(0.999)) for shape in (view["xi"], 0.0))
    )


def _threshold(view: View) -> list[Item]:
    result = lessons.threshold_trade_off(view["parent"], view["days"], view["top"] / 100)
    return shown.threshold(result, int(np.abs(100 * result.fractions - view["top"]).argmin()))


def _estimators(view: View) -> list[Item]:
    t3 = np.array(gev_l_skewness(view["xi"]))
    return shown.estimators(
        lessons.small_samples(view["xi"], view["size"]), view["size"], view["xi"], (float(t3), float(CURVES["GEV"](t3)))
    )


def _clustering(view: View) -> list[Item]:
    require(GARCH_KERNELS)
    return shown.clustering(*lessons.clustered_series(view["alpha"], view["level"], view["seed"]))


def _power(view: View) -> list[Item]:
    days, rate = view["tested"], view["rate"] / 100
    counts, right = lessons.violation_chances(days, 0.01)
    here, curves = (lessons.power(days, rates) for rates in (np.array([rate]), np.linspace(0.005, 0.05, 46)))
    return shown.power(days, rate, here, curves, counts, right, lessons.violation_chances(days, rate)[1])


def _lesson(
    compute: Callable[[View], list[Item]], keys: tuple[str, ...], *filmed: str, kernels: bool = True
) -> Section:
    """Each of the sliders `filmed` gets a frame for every position. One whose film would take seconds asks instead."""

    def frames(key: str, view: View) -> Frames:
        for value in paced(SETTINGS[key].positions(), view.progress):
            yield {key: value}, attempt(compute, view.with_setting(key, f"{value:g}"))

    return Section(compute, keys, live=True, kernels=kernels, reels=[Reel(key, partial(frames, key)) for key in filmed])


SECTIONS = {
    "lesson-normal": _lesson(_normal, (*DATA_KEYS, "worst"), "worst"),
    "lesson-maxima": _lesson(_maxima, ("parent", "maxima_of"), "maxima_of"),
    "lesson-shape": _lesson(_shape, ("xi",), "xi", kernels=False),
    "lesson-threshold": _lesson(_threshold, ("parent", "days", "top"), "top"),
    "lesson-estimators": _lesson(_estimators, ("size", "xi"), "size", "xi"),
    "lesson-clustering": _lesson(_clustering, ("alpha", "level", "seed")),
    "lesson-power": _lesson(_power, ("tested", "rate"), "rate", "tested", kernels=False),
}
