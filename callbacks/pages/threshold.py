"""The sections of `/threshold`."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from callbacks.pages.section import Frames, Reel, Section, attempt, paced
from callbacks.pages.view import PartialError, View
from evt_core import limits
from evt_core.backtest.record import Record
from evt_core.backtest.run import evaluate
from evt_core.data.describe import normal_log10_probability, normal_loss
from evt_core.errors import InputError
from evt_core.forecast.fraction_sweep import fitted_share, sweep
from evt_core.forecast.options import write_lags
from evt_core.runtime.progress import stage
from evt_core.tails import threshold_choice as choice
from evt_core.tails import threshold_curves as curves
from evt_core.tails.clustering import extremal_index
from evt_core.tails.estimation import ESTIMATORS
from evt_core.tails.goodness_of_fit import anderson_darling
from evt_core.tails.intervals import all_intervals, standard_errors
from evt_core.tails.peaks import PeaksFit, fit_over_threshold, threshold_at_count, threshold_at_fraction
from evt_core.tails.return_levels import return_level_curve
from evt_core.tails.timing import timing
from layouts.content import Content, Item, Notes, Shown
from layouts.doubts import year_length
from layouts.pages import threshold as page
from layouts.pages import threshold_fit
from layouts.settings import DATA_KEYS, FILTER_KEYS

_SAMPLE = (*DATA_KEYS, "source", *FILTER_KEYS)
_FORMS = ("fraction", "count")
_FIT = (*_SAMPLE, "u", *_FORMS, "estimator", "run", "level")
_MOST_FRAMES, _FEWEST_FRAMES = 360, 24
# Bounds on a film's work, which thin out the frames of a very long series or window.
_FILMED_LOSSES = 12_000_000
_SWEPT_LOSSES = 600_000_000


def _threshold(view: View) -> float:
    losses = view.sample.losses
    if view["u"] is not None:
        return view["u"]
    return (
        threshold_at_count(losses, view["count"]) if view["count"] else threshold_at_fraction(losses, view["fraction"])
    )


def fit(view: View, estimator: str | None = None, run: int | None = None) -> PeaksFit:
    return fit_over_threshold(
        view.sample.losses, _threshold(view), estimator or view["estimator"], view["run"] if run is None else run
    )


def _mean_residual_life(view: View) -> curves.Curve:
    return view.remember(("mrl", view.sample_key), lambda: curves.mean_excess_curve(view.sample.losses), 0)


def _controls(view: View, threshold: float) -> Shown:
    curve = _mean_residual_life(view)
    return page.threshold_controls(view.sample.losses, threshold, (curve.x[0], curve.x[-1]))


def _shown_fit(view: View, tail: PeaksFit, with_errors: bool = True, brief: bool = False) -> Content:
    level = view["level"]
    errors = standard_errors(tail, level) if with_errors else {}
    content = page.fitted(view.sample, tail, _mean_residual_life(view), level, errors, brief)
    return {**content, "controls": [_controls(view, tail.threshold)]}


def fitted(view: View, brief: bool = False) -> Content:
    try:
        tail = fit(view)
    except InputError as error:
        raise PartialError(str(error), [_controls(view, _threshold(view))]) from None
    return _shown_fit(view, tail, brief=brief)


def _steps(view: View, most: float) -> list[float]:
    """The thresholds of a film: at most this many, and none if too few to be worth playing."""
    count = int(min(most, _MOST_FRAMES))
    return curves.threshold_grid(view.sample.losses, count).tolist() if count >= _FEWEST_FRAMES else []


def _count(view: View, threshold: float) -> int:
    return int(np.count_nonzero(view.sample.losses > threshold))


def _position(view: View, threshold: float) -> dict[str, float]:
    return {"u": threshold, "count": _count(view, threshold)}


def _fit_frames(view: View) -> Frames:
    losses, estimator, run = view.sample.losses, view["estimator"], view["run"]

    def frame(threshold: float) -> Content:
        # The standard errors of L-moments take a bootstrap, so they come only when the pointer rests.
        return _shown_fit(view, fit_over_threshold(losses, threshold, estimator, run), with_errors=estimator == "ml")

    for threshold in paced(_steps(view, _FILMED_LOSSES / len(losses)), view.progress):
        yield _position(view, threshold), attempt(frame, threshold)


@dataclass(frozen=True)
class _Follower:
    """The rolling model that follows the threshold. It is `held` at the least fraction that its window can fit."""

    model: str
    refit: int
    held: bool


def _follower(view: View, fraction: float) -> _Follower:
    name, options, refit, size = "pot", ["estimator=lmom"] * (view["estimator"] == "lmom"), 1, view.window()
    if view["source"] == "residuals":
        spec = view.filter
        name, size = f"{spec.kind}-pot", max(size - spec.skipped, 1)
        options += [f"lambda={spec.decay:g}"] * (spec.decay != 0.94)
        options += [f"ar={write_lags(spec.lags)}"] * (spec.lags != (1,))
        if (spec.p, spec.q) != (1, 1):
            refit = 50
            options.append(f"p={spec.p},q={spec.q},refit={refit}")
    held = round(fraction * size) < limits.FEWEST_EXTREMES
    fraction = math.floor(1000 * (limits.FEWEST_EXTREMES - 0.5) / size + 1) / 1000 if held else fraction
    return _Follower(view.complete(f"{name}:{','.join([f'fraction={fraction:g}', *options])}"), refit, held)


def _fraction(view: View, threshold: float) -> float:
    return round(_count(view, threshold) / len(view.sample.losses), 3)


def rolling_model(view: View) -> str:
    return _follower(view, _fraction(view, _threshold(view))).model


def _shown_rolling(view: View, follower: _Follower, record: Record) -> list[Item]:
    return page.rolling(record, view.series, view.true_var(record), follower.refit, follower.held)


def _rolling(view: View) -> list[Item]:
    follower = _follower(view, _fraction(view, _threshold(view)))
    return _shown_rolling(view, follower, view.backtest([follower.model], [view["level"]])[0].records[0])


def _rolling_frames(view: View) -> Frames:
    series, level, tail, window = view.series, view["level"], view["tail"], view.window()
    work = max(len(series.returns) - window, 1) * max(window * fitted_share(window, level), 100)
    steps = _steps(view, _SWEPT_LOSSES / work)
    # A fit's cost grows with its fraction, and where a quarter of the days are in, one more percent changes little.
    fractions = [round(one, 2) if one > 0.25 else one for one in (_fraction(view, step) for step in steps)]
    followers = {fraction: _follower(view, fraction) for fraction in dict.fromkeys(fractions)}
    models = list(dict.fromkeys(follower.model for follower in followers.values()))
    swept = dict(
        zip(models, sweep(series, models, level, tail, stage(view.progress, 0, 2)) if models else [], strict=True)
    )

    @lru_cache(maxsize=1)  # neighbouring thresholds often come to the same model
    def frame(follower: _Follower) -> list[Item] | None:
        forecast = swept[follower.model]
        return _shown_rolling(view, follower, evaluate(series, [forecast], tail).records[0]) if forecast else None

    for step, fraction in zip(paced(steps, stage(view.progress, 1, 2)), fractions, strict=True):
        yield _position(view, step), frame(followers[fraction])


def _stability(view: View) -> list[Item]:
    losses, level = view.sample.losses, view["level"]

    def estimate() -> tuple[curves.Stability, tuple[curves.Curve, curves.Curve]]:
        return curves.stability_curves(losses, level, view.progress), curves.tail_index_curves(losses)

    return page.stability(view.sample, *view.remember(("stability", view.sample_key, level), estimate, 0), level)


def _rules(view: View) -> Content:
    losses, key = view.sample.losses, view.sample_key
    found = [
        view.remember(("eqd", key), lambda: choice.by_eqd(losses, progress=stage(view.progress, 0, 2)), 0),
        view.remember(("forward", key), lambda: choice.by_forward_stop(losses, progress=stage(view.progress, 1, 2)), 0),
        view.remember(("linearity", key, view["grid_end"]), lambda: choice.by_linearity(losses, view["grid_end"]), 0),
        *choice.by_convention(losses),
    ]
    return {"evidence": page.suggestions(found, view.sample.unit), "marks": [page.marks(found, view.sample.unit)]}


def _checks(view: View) -> list[Item]:
    tail = fit(view)
    return threshold_fit.checks(view.sample, tail, return_level_curve(tail, 5 * len(view.sample.losses)))


def _uncertainty(view: View) -> list[Item]:
    fits, level, resamples = {name: fit(view, name) for name in ESTIMATORS}, view["level"], view["resamples"]
    tail, tests = fits[view["estimator"]], {}
    for done, (name, each) in enumerate(fits.items()):
        tests[name] = anderson_darling(each.fit, resamples)
        view.progress((done + 1) / 4)
    return threshold_fit.uncertainty(fits, view["estimator"], level, all_intervals(tail, level, resamples), tests)


def _both_tails(view: View) -> list[Item]:
    if view.series.one_sided:
        return [Notes(["These values have only the one tail: the large ones."], "")]
    return threshold_fit.both_tails(view.sample, *view.sample.both_tails(fit(view)), view["level"])


def _clusters(view: View) -> list[Item]:
    run, threshold, fits = view["run"] or 5, _threshold(view), {"All exceedances": fit(view, run=0)}
    with suppress(InputError):  # too few clusters to fit, which the count beside the table shows
        fits["Cluster peaks"] = fit(view, run=run)
    losses = view.sample.losses
    bunching = timing(losses > threshold, np.ones(len(losses))).clustering
    return threshold_fit.clusters(
        view.sample, extremal_index(losses, threshold, run), bunching, run, fits, threshold, view["level"]
    )


def _stress(view: View) -> list[Item]:
    losses, years = view.sample.losses, view["stress_years"]
    loss = float(losses.max()) if view["stress_loss"] is None else view["stress_loss"]
    normal_level = normal_loss(losses, 1 / (years * view.series.frequency.per_year))
    tiles = threshold_fit.stress(
        view.sample, fit(view), loss, float(normal_log10_probability(losses, loss)), years, normal_level, view.side
    )
    return [*tiles, *year_length(view.series, view.reread is not None)]


SECTIONS = {
    "threshold": Section(fitted, _FIT, live=True, reels=[Reel("u", _fit_frames, _FORMS)]),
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
