"""The sections of the lessons on `/learn`."""

from collections.abc import Callable
from functools import partial

from callbacks.pages.section import Frames, Reel, Section, attempt, paced
from callbacks.pages.view import View
from evt_core.api import lessons
from layouts.content import Content
from layouts.pages import lesson_remarks as remarks
from layouts.pages import lessons as page
from layouts.settings import DATA_KEYS, SETTINGS


def _normal(view: View) -> Content:
    lesson = lessons.normal_lesson(view.series, tail=view["tail"], count=view["worst"])
    return {"main": page.normal(lesson), "notice": [remarks.normal(lesson)]}


def _maxima(view: View) -> Content:
    lesson = lessons.maxima_lesson(view["parent"], block=view["maxima_of"])
    return {"main": page.maxima(lesson), "notice": [remarks.maxima(lesson)]}


def _shape(view: View) -> Content:
    lesson = lessons.shape_lesson(view["xi"])
    return {"main": page.shape(lesson), "notice": [remarks.shape(lesson)]}


def _excess(view: View) -> Content:
    lesson = lessons.excess_lesson(view["parent"], days=view["days"], tail_percent=view["above"], seed=view["seed"])
    return {"main": page.excess(lesson), "notice": [remarks.excess(lesson)]}


def _threshold(view: View) -> Content:
    lesson = lessons.threshold_lesson(view["parent"], days=view["days"], tail_percent=view["top"])
    return {"main": page.threshold(lesson), "notice": [remarks.threshold(lesson)]}


def _estimators(view: View) -> Content:
    lesson = lessons.estimators_lesson(view["xi"], size=view["size"])
    return {"main": page.estimators(lesson), "notice": [remarks.estimators(lesson)]}


def _clustering(view: View) -> Content:
    lesson = lessons.clustering_lesson(view["alpha"], level=view["level"], seed=view["seed"])
    return {"main": page.clustering(lesson), "notice": [remarks.clustering(lesson)]}


def _power(view: View) -> Content:
    lesson = lessons.power_lesson(view["tested"], rate_percent=view["rate"])
    return {"main": page.power(lesson), "notice": [remarks.power(lesson)]}


def _section(
    compute: Callable[[View], Content], keys: tuple[str, ...], *, filmed: tuple[str, ...] = (), kernels: bool = True
) -> Section:
    """Make a lesson's section, with a frame for every position of each slider in `filmed`.

    A slider whose film would take seconds is left out, and asks the server as it moves.
    """

    def frames(key: str, view: View) -> Frames:
        for value in paced(SETTINGS[key].positions(), view.hooks.progress):
            yield {key: value}, attempt(compute, view.with_setting(key, f"{value:g}"))

    reels = [Reel(key, partial(frames, key)) for key in filmed]
    return Section(compute, keys, live=True, kernels=kernels, reels=reels)


SECTIONS = {
    "lesson-normal": _section(_normal, (*DATA_KEYS, "worst"), filmed=("worst",)),
    "lesson-maxima": _section(_maxima, ("parent", "maxima_of"), filmed=("maxima_of",)),
    "lesson-shape": _section(_shape, ("xi",), filmed=("xi",), kernels=False),
    "lesson-excess": _section(_excess, ("parent", "days", "above", "seed"), filmed=("above", "days")),
    "lesson-threshold": _section(_threshold, ("parent", "days", "top"), filmed=("top",)),
    "lesson-estimators": _section(_estimators, ("size", "xi"), filmed=("size", "xi")),
    "lesson-clustering": _section(_clustering, ("alpha", "level", "seed")),
    "lesson-power": _section(_power, ("tested", "rate"), filmed=("rate", "tested"), kernels=False),
}
