"""The sections of `/threshold`."""

import math
from dataclasses import dataclass
from functools import lru_cache

import evt_core as evt
from callbacks.pages.section import Frames, Reel, Section, attempt, paced
from callbacks.pages.view import PartialError, View
from evt_core import InputError, ThresholdFit, limits
from evt_core.api.backtesting import SweptBacktests, sweep_work
from evt_core.api.parts import Filter, Sample
from evt_core.api.thresholds import as_sample
from evt_core.api.vocabulary import USUAL_RUN, write_lags
from evt_core.runtime.hooks import progress_step
from evt_core.runtime.progress import stage
from evt_core.text.names import ESTIMATORS
from layouts.content import Content, Item, Notes
from layouts.doubts import year_length
from layouts.pages import threshold as page
from layouts.pages import threshold_fit
from layouts.settings import DATA_KEYS, FILTER_KEYS

_SAMPLE = (*DATA_KEYS, "source", *FILTER_KEYS)
_FORMS = ("fraction", "count")
_FIT = (*_SAMPLE, "u", *_FORMS, "estimator", "run", "level")
_MOST_FRAMES = 360
_FEWEST_FRAMES = 24
# Bounds on a film's work, which thin out the frames of a very long series or window.
_FILMED_LOSSES = 12_000_000
_SWEPT_LOSSES = 600_000_000
_WIDE_FRACTION = 0.25
"""A fit's cost grows with its fraction, and past this share of the days one more percent changes little."""
_SLOW_REFIT = 50
"""A GARCH order above (1,1) is refitted this seldom, so that it can follow a drag."""


def _sample(view: View) -> Sample:
    sample, _warnings = as_sample(view.tail_data, view["tail"])
    return sample


def _threshold(view: View, sample: Sample) -> float:
    """Find the threshold itself, also where it leaves too few losses to fit."""
    if view["u"] is not None:
        return view["u"]
    return sample.threshold_at(count=view["count"], fraction=view["fraction"])


def fit(view: View, estimator: str | None = None, run: int | None = None) -> ThresholdFit:
    """Fit the tail that the settings describe, with another estimator or run length if one is given."""
    # Only one form of the threshold is passed on: its value if that is set, or else a count, or else the fraction.
    count = view["count"] if view["u"] is None else None
    fraction = view["fraction"] if view["u"] is None and count is None else None
    return evt.fit_threshold(
        view.tail_data,
        view["u"],
        fraction=fraction,
        count=count,
        tail=view["tail"],
        estimator=estimator or view["estimator"],
        run=view["run"] if run is None else run,
    )


def _fitted(view: View) -> Content:
    sample = _sample(view)
    try:
        fitted = fit(view)
    except InputError as error:
        raise PartialError(str(error), [page.threshold_controls(sample, _threshold(view, sample))]) from None
    return page.fitted(fitted, view["level"])


def _film_steps(sample: Sample, most: float) -> list[float]:
    """List the thresholds of a film: at most this many, and none if too few to be worth playing."""
    count = int(min(most, _MOST_FRAMES))
    return sample.round_thresholds(count) if count >= _FEWEST_FRAMES else []


def _step_settings(sample: Sample, threshold: float) -> dict[str, float]:
    return {"u": threshold, "count": sample.count_above(threshold)}


def _fit_frames(view: View) -> Frames:
    sample = _sample(view)
    data = view.tail_data
    level = view["level"]
    options = {key: view[key] for key in ("tail", "estimator", "run")}
    # The standard errors of L-moments take a bootstrap, so they come only when the pointer rests.
    with_errors = view["estimator"] == "ml"

    def frame(threshold: float) -> Content:
        return page.fitted(evt.fit_threshold(data, threshold, **options), level, with_errors)

    for threshold in paced(_film_steps(sample, _FILMED_LOSSES / len(sample.losses)), view.hooks.progress):
        yield _step_settings(sample, threshold), attempt(frame, threshold)


@dataclass(frozen=True)
class _Follower:
    """The rolling model that follows the threshold, unless that would take less than its `least_fraction`."""

    model: str
    least_fraction: bool


def _filter_options(spec: Filter) -> list[str]:
    usual = Filter(spec.kind)
    options = []
    if spec.decay != usual.decay:
        options.append(f"lambda={spec.decay:g}")
    if spec.lags != usual.lags:
        options.append(f"ar={write_lags(spec.lags)}")
    if (spec.p, spec.q) != (usual.p, usual.q):
        options.append(f"p={spec.p},q={spec.q},refit={_SLOW_REFIT}")
    return options


def _follower(view: View, fraction: float) -> _Follower:
    name = "pot"
    size = view.window()
    options = ["estimator=lmom"] if view["estimator"] == "lmom" else []
    if view["source"] == "residuals":
        name = f"{view.filter.kind}-pot"
        size = max(size - view.filter.skipped, 1)
        options += _filter_options(view.filter)
    too_few = round(fraction * size) < limits.FEWEST_EXTREMES
    if too_few:
        # The least fraction, to three places, that rounds to enough exceedances.
        fraction = math.floor(1000 * (limits.FEWEST_EXTREMES - 0.5) / size + 1) / 1000
    return _Follower(view.complete(f"{name}:{','.join([f'fraction={fraction:g}', *options])}"), too_few)


def _fraction(sample: Sample, threshold: float) -> float:
    return round(sample.count_above(threshold) / len(sample.losses), 3)


def _rolling(view: View) -> list[Item]:
    sample = _sample(view)
    follower = _follower(view, _fraction(sample, _threshold(view, sample)))
    tested = evt.run_backtest(view.series, follower.model, view["level"], tail=view["tail"])
    return page.rolling(tested, follower.least_fraction)


def _rolling_frames(view: View) -> Frames:
    sample = _sample(view)
    steps = _film_steps(sample, _SWEPT_LOSSES / sweep_work(view.series, view.window(), view["level"]))
    exact = [_fraction(sample, step) for step in steps]
    fractions = [round(fraction, 2) if fraction > _WIDE_FRACTION else fraction for fraction in exact]
    followers = {fraction: _follower(view, fraction) for fraction in dict.fromkeys(fractions)}
    models = list(dict.fromkeys(follower.model for follower in followers.values()))
    with progress_step(0, 2):
        swept = SweptBacktests(view.series, models, view["level"], view["tail"])

    @lru_cache(maxsize=1)  # neighbouring thresholds often come to the same model
    def frame(follower: _Follower) -> list[Item] | None:
        tested = swept.of(follower.model)
        return page.rolling(tested, follower.least_fraction) if tested else None

    for step, fraction in zip(paced(steps, stage(view.hooks.progress, 1, 2)), fractions, strict=True):
        yield _step_settings(sample, step), frame(followers[fraction])


def _stability(view: View) -> list[Item]:
    return page.stability(evt.scan_thresholds(view.tail_data, tail=view["tail"]), view["level"])


def _rules(view: View) -> Content:
    return page.suggestions(evt.scan_thresholds(view.tail_data, tail=view["tail"], grid_end=view["grid_end"]))


def _checks(view: View) -> list[Item]:
    return threshold_fit.checks(fit(view))


def _uncertainty(view: View) -> list[Item]:
    fits = {estimator: fit(view, estimator) for estimator in ESTIMATORS}
    tests = {}
    for done, (estimator, each) in enumerate(fits.items(), 1):
        tests[estimator] = each.goodness_of_fit(resamples=view["resamples"])
        view.hooks.progress(done / (2 * len(fits)))  # the intervals take about as long as the tests
    return threshold_fit.uncertainty(fits, tests, view["estimator"], view["level"], view["resamples"])


def _both_tails(view: View) -> list[Item]:
    if view.series.one_sided:
        return [Notes(["These values have only the one tail: the large ones."], "")]
    return threshold_fit.both_tails(fit(view), view["level"])


def _clusters(view: View) -> list[Item]:
    run = view["run"] or USUAL_RUN
    every_exceedance = fit(view, run=0)
    try:
        declustered = fit(view, run=run)
    except InputError:
        declustered = None  # too few clusters to fit, which the count beside the table shows
    return threshold_fit.clusters(every_exceedance, declustered, run, view["level"])


def _stress(view: View) -> list[Item]:
    tiles = threshold_fit.stress(fit(view), view["stress_loss"], view["stress_years"])
    return [tiles, *year_length(view.series, view.reread is not None)]


SECTIONS = {
    "threshold": Section(_fitted, _FIT, live=True, reels=[Reel("u", _fit_frames, _FORMS)]),
    "threshold-rolling": Section(
        _rolling, (*_FIT, "window"), job=True, live=True, reels=[Reel("u", _rolling_frames, _FORMS)]
    ),
    "threshold-stability": Section(_stability, (*_SAMPLE, "level"), job=True),
    "threshold-rules": Section(_rules, (*_SAMPLE, "grid_end"), job=True),
    "threshold-checks": Section(_checks, _FIT, live=True),
    "threshold-uncertainty": Section(_uncertainty, (*_FIT, "resamples"), job=True),
    "threshold-tails": Section(_both_tails, _FIT, live=True),
    "threshold-clusters": Section(_clusters, _FIT, live=True),
    "threshold-stress": Section(_stress, (*_FIT, "stress_loss", "stress_years"), live=True),
}
