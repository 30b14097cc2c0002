"""`/threshold`: where does the tail begin?"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from evt_core import Backtest, ThresholdFit, ThresholdScan
from evt_core.api.parts import Sample
from evt_core.text.numbers import amount, number, signed
from evt_core.text.wording import percent
from layouts.charts import chart, chart_if_any
from layouts.content import Action, Actions, Content, Item, Lead, Notes, Shown, Tile, Tiles
from layouts.controls import Controls, fold, page, region, results, row, status
from layouts.pages.shared_parts import (
    error_text,
    estimator_switch,
    lines,
    scale_remark,
    shape_text,
    source_switch,
    window_control,
)

_SIGNIFICANT = 1.96
"""A shape within this many standard errors of zero may be zero."""
_SLIDER_STEPS = 200
_MAIN_HEIGHT = 262
_TAB_HEIGHT = 230


def layout(controls: Controls) -> list[Any]:
    loss_label = "A log loss to test" if controls.series_type.values == "returns" else "A loss to test"
    sidebar = [
        controls.slider("u", "Threshold", caption=False),
        row(
            controls.number("u", "Value", 0.1),
            controls.number("fraction", "Fraction", 0.01),
            controls.number("count", "Count", 10),
        ),
        region("threshold", "side"),
        source_switch(controls),
        estimator_switch(controls, "estimator"),
        window_control(controls),
        fold("Declustering", controls.number("run", "Run length")),
    ]
    tabs = {
        "stability": results("threshold-stability"),
        "rules": [
            row(controls.number("grid_end", "End of the linearity grid", 0.1, placeholder="Automatic")),
            region("threshold-rules", "evidence"),
        ],
        "fit": results("threshold-checks"),
        "uncertainty": [
            row(controls.number("resamples", "Bootstrap resamples", 100)),
            *results("threshold-uncertainty"),
        ],
        "tails": results("threshold-tails"),
        "clusters": results("threshold-clusters"),
        "stress": [
            row(
                controls.number("stress_loss", loss_label, 0.5, placeholder="The worst so far"),
                controls.number("stress_years", "A period (years)"),
            ),
            *results("threshold-stress"),
        ],
    }
    main = [
        *results("threshold"),
        *results("threshold-rolling"),
        status("threshold-rules"),
        controls.tabs("threshold", tabs),
    ]
    return page("Where does the tail begin?", sidebar, main, remark=scale_remark(controls))


def _weight(shape: float, error: float) -> str:
    """Say how heavy the tail is.

    A negative shape is no proof of an end: the normal's tail has none, and gives one at any usual threshold.
    """
    if abs(shape) < _SIGNIFICANT * error:
        return "not distinguishable from exponential"
    weight = "heavy" if shape > 0 else "lighter than exponential"
    return f"estimated as {weight}" if np.isnan(error) else weight


def threshold_controls(sample: Sample, threshold: float) -> Shown:
    """Give the slider its range, and show the threshold in each of its three forms."""
    choices = sample.mean_excess().x
    step = 10.0 ** np.floor(np.log10((choices[-1] - choices[0]) / _SLIDER_STEPS))
    count = sample.count_above(threshold)
    slider = {
        "min": float(f"{np.ceil(choices[0] / step) * step:.9g}"),
        "max": float(f"{np.floor(choices[-1] / step) * step:.9g}"),
        "step": step,
        "value": threshold,
    }
    return Shown(
        {
            "threshold": {"u": threshold, "count": count},
            "u/slider": slider,
            "u/number": {"value": float(f"{threshold:.4g}")},
            "fraction/number": {"value": round(count / len(sample.losses), 4)},
            "count/number": {"value": count},
        }
    )


def _lead(fit: ThresholdFit, level: float, var: float, es: float, shape_error: float) -> Lead:
    sample = fit.sample
    unit = sample.unit
    period = sample.series.frequency.period
    text = (
        f"Above {amount(fit.threshold, unit)} lie {fit.exceedances:,} {sample.noun} ({fit.rate:.1%}). Their tail is "
        f"{_weight(fit.shape, shape_error)} (ξ = {signed(fit.shape)}), "
        f"with {percent(level)} VaR {amount(var, unit)} and ES {amount(es, unit)} over the whole history."
    )
    if fit.is_empirical(level):
        text += " That VaR is under the threshold, so both are empirical."
    elif not (sample.filter or sample.series.one_sided):
        text += f" The Overview has the next {period}'s."
    if sample.filter:
        text += f" This fit puts the next {period}'s VaR at {amount(fit.next_var(level), sample.series.unit)}."
    return Lead(text)


def _tiles(fit: ThresholdFit, level: float, var: float, es: float, errors: Mapping[str, float]) -> Tiles:
    unit = fit.sample.unit
    truth = fit.sample.truth
    true_var = f"true {number(float(truth.quantile(level)))}" if truth else ""
    true_shape = f"true {number(truth.shape)}" if truth else ""
    return Tiles(
        [
            Tile(f"VaR {percent(level)}, history", amount(var, unit), lines(error_text(errors["var"]), true_var)),
            Tile(f"ES {percent(level)}, history", amount(es, unit), error_text(errors["es"])),
            Tile("Shape ξ", shape_text(fit.shape), lines(error_text(errors["shape"]), true_shape)),
            Tile("Scale σ", number(fit.scale, 3), error_text(errors["scale"])),
        ]
    )


def fitted(fit: ThresholdFit, level: float, with_errors: bool = True) -> Content:
    """Show the fit, with the charts that follow a drag."""
    errors = fit.standard_errors(level) if with_errors else defaultdict(lambda: np.nan)
    var = fit.var(level)
    es = fit.es(level)
    main: list[Item] = [
        _lead(fit, level, var, es, errors["shape"]),
        chart(fit, "mean_excess", span=6, height=_MAIN_HEIGHT, dragged=True),
        chart(fit, "tail", span=3, height=_MAIN_HEIGHT, dragged=True, level=level),
        chart(fit, "qq", span=3, height=_MAIN_HEIGHT, dragged=True),
    ]
    return {
        "main": main,
        "side": [_tiles(fit, level, var, es, errors), Notes(fit.own_warnings(level))],
        "controls": [threshold_controls(fit.sample, fit.threshold)],
    }


def rolling(tested: Backtest, least_fraction: bool) -> list[Item]:
    """Show the violations of the model that follows the threshold."""
    return [
        chart(tested, "rolling", height=168, dragged=True, least_fraction=least_fraction),
        Notes(tested.records[0].own_warnings),
    ]


def stability(scan: ThresholdScan, level: float) -> list[Item]:
    # VaR's chart is made first, since the other two then come from the same fits.
    var = chart(scan, "var", span=4, height=_TAB_HEIGHT, level=level)
    return [
        chart(scan, "shape", span=4, height=_TAB_HEIGHT),
        chart(scan, "modified_scale", span=4, height=_TAB_HEIGHT),
        var,
        chart(scan, "hill", span=6, height=_TAB_HEIGHT),
        chart(scan, "dekkers", span=6, height=_TAB_HEIGHT),
    ]


def suggestions(scan: ThresholdScan) -> Content:
    """Show what each rule suggests: as a button with its evidence, and as a mark on the threshold's charts."""
    unit = scan.sample.unit
    actions = []
    marks = {}
    for rule in scan.rules().to_dict("records"):
        name = rule["name"]
        threshold = rule["threshold"]
        reason = rule["reason"]
        if np.isnan(threshold):
            actions.append(Action(f"{name}: none", reason))
        else:
            actions.append(Action(f"{name}: {amount(threshold, unit)}", reason, {"u": repr(threshold)}))
            marks[name] = [threshold, f"Adopt {amount(threshold, unit)}. {reason}"]
    evidence: list[Item] = [Actions("Click a rule to adopt its threshold", actions)]
    for kind in ("eqd", "forward_stop", "linearity"):
        evidence += chart_if_any(scan, kind, span=4, height=_TAB_HEIGHT)
    return {"evidence": evidence, "marks": [Shown({"marks": marks})]}
