"""The sections of `/threshold`."""

from contextlib import suppress

import numpy as np

from callbacks.pages.view import PartialError, Section, View
from evt_core import limits
from evt_core.common import InputError, stage
from evt_core.data.describe import normal_log10_probability, normal_loss
from evt_core.forecast.options import write_lags
from evt_core.tails import threshold_choice as choice
from evt_core.tails import threshold_curves as curves
from evt_core.tails.clustering import extremal_index
from evt_core.tails.estimation import ESTIMATORS
from evt_core.tails.goodness import anderson_darling
from evt_core.tails.intervals import QUANTITIES, bootstrap_intervals, delta_error, delta_interval, profile_intervals
from evt_core.tails.threshold import ThresholdFit, fit_over_threshold, threshold_at_count, threshold_at_fraction
from layouts.content import Content, Item
from layouts.pages import threshold as page
from layouts.settings import DATA_KEYS, FILTER_KEYS

_SAMPLE = (*DATA_KEYS, "source", *FILTER_KEYS)
_FIT = (*_SAMPLE, "u", "fraction", "count", "estimator", "run", "level")


def _threshold(view: View) -> float:
    losses = view.sample.losses
    if view["u"] is not None:
        return view["u"]
    return (
        threshold_at_count(losses, view["count"]) if view["count"] else threshold_at_fraction(losses, view["fraction"])
    )


def _fit(view: View, estimator: str | None = None, run: int | None = None) -> ThresholdFit:
    return fit_over_threshold(
        view.sample.losses, _threshold(view), estimator or view["estimator"], view["run"] if run is None else run
    )


def _mean_residual_life(view: View) -> curves.Curve:
    losses = view.sample.losses
    return view.remember(
        ("mrl", view.sample_key),
        lambda: curves.mean_residual_life(losses, np.linspace(*curves.threshold_range(losses), 250)),
        0,
    )


def fitted(view: View, brief: bool = False) -> Content:
    curve, level = _mean_residual_life(view), view["level"]
    controls = page.threshold_controls(view.sample.losses, _threshold(view), (curve.x[0], curve.x[-1]))
    try:
        tail = _fit(view)
    except InputError as error:
        raise PartialError(str(error), [controls]) from None
    content = page.fitted(
        view.sample,
        tail,
        curve,
        level,
        {quantity: delta_error(tail, quantity, level) for quantity in QUANTITIES},
        brief,
    )
    return {**content, "controls": [controls]}


def _rolling(view: View) -> list[Item]:
    fraction = max(round(float(np.mean(view.sample.losses > _threshold(view))), 3), limits.FRACTION.low)
    name, options = "pot", [f"fraction={fraction:g}", *["estimator=lmom"] * (view["estimator"] == "lmom")]
    refit = 1
    if view["source"] == "residuals":
        spec = view.filter
        name = f"{spec.kind}-pot"
        options += [f"lambda={spec.decay:g}"] * (spec.decay != 0.94)
        options += [f"ar={write_lags(spec.lags)}"] * (spec.lags != (1,))
        if spec.estimated and not spec.compiled:
            refit = 50
            options.append(f"p={spec.p},q={spec.q},refit={refit}")
    record = view.backtest([view.complete(f"{name}:{','.join(options)}")], [view["level"]])[0].records[0]
    return page.rolling(record, view.series, view.true_var(record), refit)


def _stability(view: View) -> list[Item]:
    losses = view.sample.losses
    stability = curves.stability(losses, np.linspace(*curves.threshold_range(losses), 100), view["level"])
    return page.stability(view.sample, stability, curves.tail_index_curves(losses), view["level"])


def _rules(view: View) -> Content:
    losses, key = view.sample.losses, view.sample_key
    found = [
        view.remember(("eqd", key), lambda: choice.by_eqd(losses, progress=stage(view.progress, 0, 2)), 0),
        view.remember(("forward", key), lambda: choice.by_forward_stop(losses, progress=stage(view.progress, 1, 2)), 0),
        choice.by_linearity(losses, view["grid_end"]),
        *choice.by_convention(losses),
    ]
    return {"evidence": page.suggestions(found, view.sample.unit), "marks": [page.marks(found, view.sample.unit)]}


def _checks(view: View) -> list[Item]:
    tail = _fit(view)
    return page.checks(view.sample, tail, curves.return_level_curve(tail, 5 * len(view.sample.losses)))


def _uncertainty(view: View) -> list[Item]:
    fits, level, resamples = {name: _fit(view, name) for name in ESTIMATORS}, view["level"], view["resamples"]
    tail, tests = fits[view["estimator"]], {}
    for done, (name, fit) in enumerate(fits.items()):
        tests[name] = anderson_darling(fit.fit, resamples)
        view.progress((done + 1) / 4)
    intervals = {
        "Profile likelihood": profile_intervals(tail, level),
        "Delta method": {quantity: delta_interval(tail, quantity, level) for quantity in QUANTITIES},
        "Bootstrap": bootstrap_intervals(tail, level, resamples),
    }
    return page.uncertainty(fits, view["estimator"], level, intervals, tests)


def _both_tails(view: View) -> list[Item]:
    own, opposite = _fit(view), -view.sample.losses
    other = fit_over_threshold(opposite, threshold_at_count(opposite, own.exceedances), view["estimator"], view["run"])
    lower, upper = (own, other) if view["tail"] == "lower" else (other, own)
    return page.both_tails(lower, upper, view["level"], view.sample.unit)


def _clusters(view: View) -> list[Item]:
    run, threshold, fits = view["run"] or 5, _threshold(view), {"All exceedances": _fit(view, run=0)}
    with suppress(InputError):  # too few clusters to fit, which the count beside the table shows
        fits["Cluster peaks"] = _fit(view, run=run)
    return page.clusters(
        view.sample, extremal_index(view.sample.losses, threshold, run), run, fits, threshold, view["level"]
    )


def _stress(view: View) -> list[Item]:
    losses, years = view.sample.losses, view["stress_years"]
    loss = float(losses.max()) if view["stress_loss"] is None else view["stress_loss"]
    normal_level = normal_loss(losses, 1 / (years * view.series.frequency.per_year))
    return page.stress(
        view.sample, _fit(view), loss, float(normal_log10_probability(losses, loss)), years, normal_level
    )


SECTIONS = {
    "threshold": Section(fitted, _FIT, live=True),
    "threshold-rolling": Section(_rolling, (*_FIT, "window"), job=True, live=True),
    "threshold-stability": Section(_stability, (*_SAMPLE, "level"), job=True),
    "threshold-rules": Section(_rules, (*_SAMPLE, "grid_end"), job=True),
    "threshold-checks": Section(_checks, _FIT, live=True),
    "threshold-uncertainty": Section(_uncertainty, (*_FIT, "resamples"), job=True),
    "threshold-tails": Section(_both_tails, _FIT, live=True),
    "threshold-clusters": Section(_clusters, _FIT, live=True),
    "threshold-stress": Section(_stress, (*_FIT, "stress_loss", "stress_years"), live=True),
}
