"""`/threshold`: where does the tail begin?"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from evt_core.backtest.model_choice import describe_record
from evt_core.backtest.record import Record
from evt_core.charts.figures import backtest as backtest_figures
from evt_core.charts.figures import threshold as figures
from evt_core.charts.figures.base import steady
from evt_core.data.series import Series
from evt_core.forecast.model_names import named
from evt_core.tails.peaks import PeaksFit, below_threshold
from evt_core.tails.sample import Sample
from evt_core.tails.threshold_choice import Suggestion
from evt_core.tails.threshold_curves import Curve, Stability
from evt_core.text.numbers import amount, number, signed
from evt_core.text.wording import percent
from evt_core.types import Floats
from layouts.content import Action, Actions, Chart, Content, Item, Lead, Notes, Shown, Tile, Tiles
from layouts.controls import Controls, fold, page, region, results, row, status
from layouts.pages.shared_parts import estimator_switch, scale_remark, source_switch, window_control


def layout(controls: Controls) -> list[Any]:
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
                controls.number(
                    "stress_loss",
                    "A log loss to test" if controls.series_type.values == "returns" else "A loss to test",
                    0.5,
                    placeholder="The worst so far",
                ),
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
    """A negative shape is no proof of an end: the normal's tail has none, and gives one at any usual threshold."""
    if abs(shape) < 1.96 * error:
        return "not distinguishable from exponential"
    weight = "heavy" if shape > 0 else "lighter than exponential"
    return f"estimated as {weight}" if np.isnan(error) else weight


def threshold_controls(losses: Floats, threshold: float, bounds: tuple[float, float]) -> Shown:
    """The slider's range, and the threshold in each of its three forms."""
    step, count = 10.0 ** np.floor(np.log10((bounds[1] - bounds[0]) / 200)), int((losses > threshold).sum())
    ends = {
        "min": float(f"{np.ceil(bounds[0] / step) * step:.9g}"),
        "max": float(f"{np.floor(bounds[1] / step) * step:.9g}"),
        "step": step,
    }
    return Shown(
        {
            "threshold": {"u": threshold, "count": count},
            "u/slider": {**ends, "value": threshold},
            "u/number": {"value": float(f"{threshold:.4g}")},
            "fraction/number": {"value": round(count / len(losses), 4)},
            "count/number": {"value": count},
        }
    )


def fitted(
    sample: Sample,
    tail: PeaksFit,
    curve: Curve,
    level: float,
    errors: Mapping[str, float],
    brief: bool = False,
) -> Content:
    """`errors` are the standard errors that are known. `brief` leaves out the QQ plot."""
    errors = defaultdict(lambda: np.nan, errors)
    unit, var, es = sample.unit, tail.var(level), tail.es(level)
    lead = (
        f"Above {amount(tail.threshold, unit)} lie {tail.exceedances:,} {sample.noun} ({tail.rate:.1%}). Their tail is "
        f"{_weight(tail.shape, errors['shape'])} (ξ = {signed(tail.shape)}), "
        f"with {percent(level)} VaR {amount(var, unit)} and ES {amount(es, unit)} over the whole history."
    )
    if below_threshold(tail.rate, level):
        lead += " That VaR is under the threshold, so both are empirical."
    elif not (sample.next_day or sample.series.one_sided):
        lead += f" The Overview has the next {sample.series.frequency.period}'s."
    if sample.next_day:
        lead += (
            f" This fit puts the next {sample.series.frequency.period}'s VaR at "
            f"{amount(sample.next_day[0] + sample.next_day[1] * var, sample.series.unit)}."
        )

    def detail(error: float, truth: float | None = None) -> str:
        return "\n".join(
            ([f"se {number(error)}"] if error > 0 else []) + ([] if truth is None else [f"true {number(truth)}"])
        )

    law = sample.truth
    tiles = [
        Tile(
            f"VaR {percent(level)}, history",
            amount(var, unit),
            detail(errors["var"], float(law.quantile(level)) if law else None),
        ),
        Tile(f"ES {percent(level)}, history", amount(es, unit), detail(errors["es"])),
        Tile("Shape ξ", f"{tail.shape:.3f}".replace("-", "−"), detail(errors["shape"], law.shape if law else None)),
        Tile("Scale σ", number(tail.scale, 3), detail(errors["scale"])),
    ]
    charts = [
        Chart(
            "Mean residual life",
            "",
            steady(figures.mean_residual_life(curve, tail, unit)),
            6,
            262,
            "Drag the line to where the curve turns straight, or click a suggestion.",
        ),
        Chart(
            "Tail plot",
            "Good if dots follow the GPD.",
            steady(figures.tail_plot(tail, level, unit)),
            3,
            262,
        ),
    ]
    if not brief:
        charts.append(
            Chart("QQ plot", "Dots on the line mean a good fit.", steady(figures.qq_plot(tail, unit)), 3, 262)
        )
    return {"main": [Lead(lead), *charts], "side": [Tiles(tiles), Notes(tail.warnings_at(level))]}


def rolling(record: Record, series: Series, truth: Floats | None, refit: int, held: bool) -> list[Item]:
    unit, period = series.unit, series.frequency.period
    often = f"every {period}" if refit == 1 else f"every {refit} {period}s"
    fraction = "the least fraction that a window can fit" if held else "this fraction"
    hint = f"Refitted {often} at {fraction}, {named(record.model)} {describe_record(record)}."
    figure = steady(
        backtest_figures.violations([replace(record, model=record.model.partition(":")[0])], unit, truth, buckets=350)
    )
    return [Chart("Violations of the rolling model", hint, figure, 12, 168), Notes(record.warnings)]


def stability(sample: Sample, curves: Stability, indices: tuple[Curve, Curve], level: float) -> list[Item]:
    drawn, flat = figures.stability(curves, sample, level), "Level to the right of a good threshold, within its band."
    hill, dekkers = (figures.against_count(curve, sample) for curve in indices)
    return [
        Chart("Shape", flat, drawn["shape"], 4, 230),
        Chart("Modified scale", flat, drawn["modified_scale"], 4, 230),
        Chart(f"VaR {percent(level)}", "How much the choice matters.", drawn["var"], 4, 230),
        Chart("Hill plot", "Look for a level stretch. It can only give ξ above 0.", hill, 6, 230),
        Chart("Dekkers plot", "Like Hill's, but for tails of any weight.", dekkers, 6, 230),
    ]


def marks(found: Sequence[Suggestion], unit: str) -> Shown:
    usable = [one for one in found if not np.isnan(one.threshold)]
    return Shown(
        {"marks": {one.rule: [one.threshold, f"Adopt {amount(one.threshold, unit)}. {one.reason}"] for one in usable}}
    )


def suggestions(found: Sequence[Suggestion], unit: str) -> list[Item]:
    actions = [
        Action(f"{one.rule}: none", one.reason)
        if np.isnan(one.threshold)
        else Action(f"{one.rule}: {amount(one.threshold, unit)}", one.reason, {"u": repr(one.threshold)})
        for one in found
    ]
    hints = {
        "EQD": "Lowest is best: there the fit lies closest to the losses.",
        "ForwardStop": "Small p-values reject the GPD.",
        "Linearity": "Under the cut-off, a line is enough.",
    }
    charts = [
        Chart(one.rule, hints[one.rule], figures.evidence(one, unit), 4, 230)
        for one in found
        if one.candidates is not None
    ]
    return [Actions("Click a rule to adopt its threshold", actions), *charts]
