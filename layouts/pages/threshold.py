"""`/threshold`: where does the tail begin?"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evt_core.backtest.choice import describe_record
from evt_core.backtest.record import Record
from evt_core.common import CHI2_95, SIGNIFICANCE, Floats, Outcome, counted, percent
from evt_core.data.series import Series
from evt_core.figures import backtest as backtest_figures
from evt_core.figures import threshold as figures
from evt_core.figures.base import steady, titled
from evt_core.forecast.names import named
from evt_core.tails.clustering import ExtremalIndex
from evt_core.tails.estimation import ESTIMATORS
from evt_core.tails.intervals import QUANTITIES, Interval, Quantity
from evt_core.tails.threshold import ThresholdFit, below_threshold
from evt_core.tails.threshold_choice import Suggestion
from evt_core.tails.threshold_curves import Curve, Stability
from layouts.content import Action, Actions, Chart, Content, Item, Lead, Notes, Shown, Table, Tile, Tiles
from layouts.controls import Controls, fold, page, region, results, row, status
from layouts.formats import amount, number, p_value, signed, span, waiting, with_error
from layouts.pages.common import Sample, assumed_year, estimator_switch, scale_remark, source_switch, window_control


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
                    "A log loss to test" if controls.nature.values == "returns" else "A loss to test",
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
    tail: ThresholdFit,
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
    unit, law = sample.unit, sample.truth
    shape, var = (law.shape, float(law.quantile(level))) if law else (None, None)
    draw, flat = figures.against_threshold, "Level to the right of a good threshold, within its band."
    return [
        Chart("Shape", flat, draw(curves.shape, "Shape ξ", unit, shape), 4, 230),
        Chart("Modified scale", flat, draw(curves.modified_scale, titled("σ − ξu", unit), unit), 4, 230),
        Chart(
            f"VaR {percent(level)}",
            "How much the choice matters.",
            draw(curves.var, titled("VaR", unit), unit, var),
            4,
            230,
        ),
        Chart(
            "Hill plot",
            "Look for a level stretch. It can only give ξ above 0.",
            figures.against_count(indices[0], "Shape ξ", shape),
            6,
            230,
        ),
        Chart(
            "Dekkers plot",
            "Like Hill's, but for tails of any weight.",
            figures.against_count(indices[1], "Shape ξ", shape),
            6,
            230,
        ),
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
    evidence: dict[str, tuple[str, str, float | None, bool]] = {
        "EQD": ("Lowest is best. This is the default suggestion.", titled("Quantile gap", unit), None, False),
        "ForwardStop": ("Small p-values reject the GPD.", "Anderson-Darling p", SIGNIFICANCE, False),
        "Linearity": ("Under the cut-off, a line is enough.", "Deviance", CHI2_95, True),
    }
    charts = [
        Chart(
            one.rule,
            evidence[one.rule][0],
            figures.evidence(one, evidence[one.rule][1], unit, *evidence[one.rule][2:]),
            4,
            230,
        )
        for one in found
        if one.candidates is not None
    ]
    return [Actions("Click a rule to adopt its threshold", actions), *charts]


def checks(sample: Sample, tail: ThresholdFit, levels: Curve) -> list[Item]:
    unit = sample.unit
    return [
        Chart("Density", "In a good fit, the curve traces the tops of the bars.", figures.density(tail, unit), 6, 240),
        Chart("PP plot", "On the diagonal, the bulk of the exceedances fits.", figures.pp_plot(tail), 6, 240),
        Chart(
            "QQ plot against the exponential",
            "Bending upward means a heavier tail than exponential.",
            figures.exponential_qq(tail, unit),
            6,
            240,
        ),
        Chart(
            "Return levels",
            f"The loss exceeded once in each period, on average. {assumed_year(sample.series)}",
            figures.return_levels(tail, levels, sample.series.frequency.per_year, unit),
            6,
            240,
        ),
    ]


def comparison(
    title: str,
    hint: str,
    fits: Mapping[str, ThresholdFit],
    level: float,
    tests: Sequence[Outcome] = (),
) -> Table:
    rows = [
        [
            name,
            tail.threshold,
            len(tail.fit.sample),
            tail.shape,
            tail.fit.standard_errors[2],
            tail.scale,
            tail.fit.standard_errors[1],
            tail.var(level),
            tail.es(level),
        ]
        for name, tail in fits.items()
    ]
    frame = pd.DataFrame(
        rows, columns=["Fit", "Threshold", "Values", "Shape", "Shape se", "Scale", "Scale se", "VaR", "ES"]
    )
    if tests:
        frame["Anderson-Darling"], frame["p-value"] = (
            [test.statistic for test in tests],
            [test.p_value for test in tests],
        )
    merged = {name: list(map(with_error, frame[name], frame[f"{name} se"])) for name in ("Shape", "Scale")}
    shown = frame.assign(**merged).drop(columns=["Shape se", "Scale se"])
    return Table(
        title,
        frame,
        f"{hint} VaR and ES are at {percent(level)}; standard errors are in brackets.",
        12,
        shown,
        p_values=["p-value"],
    )


def uncertainty(
    fits: Mapping[str, ThresholdFit],
    chosen: str,
    level: float,
    intervals: Mapping[str, Mapping[Quantity, Interval]],
    tests: Mapping[str, Outcome],
) -> list[Item]:
    tail, names = fits[chosen], ["Shape ξ", f"VaR {percent(level)}", f"ES {percent(level)}"]
    frame = pd.DataFrame({"Quantity": names, "Estimate": [tail.shape, tail.var(level), tail.es(level)]})
    shown = frame.copy()
    for method, found in intervals.items():
        shown[method] = [span(found[quantity], 3) for quantity in QUANTITIES]
        frame[f"{method}, lower"], frame[f"{method}, upper"] = zip(
            *((found[q].lower, found[q].upper) for q in QUANTITIES), strict=True
        )
    test = tests[chosen]
    verdict = "rejects the GPD over this threshold" if test.rejected else "does not reject the GPD"
    hint = (
        "The profile belongs to the likelihood fit. A dash means that the method does not hold here. "
        "All assume independent exceedances."
    )
    return [
        Lead(f"The Anderson-Darling test {verdict} (p {p_value(test.p_value)}). {test.note}"),
        Table("95% intervals", frame, hint, 12, shown),
        comparison(
            "Maximum likelihood against L-moments",
            "Agreement is reassuring.",
            {ESTIMATORS[name]: fit for name, fit in fits.items()},
            level,
            list(tests.values()),
        ),
    ]


def both_tails(sample: Sample, lower: ThresholdFit, upper: ThresholdFit, level: float) -> list[Item]:
    series = sample.series
    sides = ("gains", "losses") if series.adverse else ("rises", "falls") if series.unit == "bp" else ("long", "short")
    fits = {f"Lower tail ({sides[0]})": lower, f"Upper tail ({sides[1]})": upper}
    return [
        comparison("Lower and upper tails", "Each has the same number of exceedances.", fits, level),
        Chart(
            "Tail plot of both",
            "The tail that lies further right is the riskier.",
            figures.both_tails(lower, upper, sample.unit),
            12,
            280,
        ),
    ]


def clusters(
    sample: Sample,
    index: ExtremalIndex,
    bunching: Outcome,
    run: int,
    fits: Mapping[str, ThresholdFit],
    threshold: float,
    level: float,
) -> list[Item]:
    """`bunching` tests the exceedances against as many on random days."""
    estimates = {
        "by blocks of 20": (index.blocks, 1.0),
        f"by runs of {run}": (index.runs, index.runs_by_chance),
        "by intervals": (index.intervals, 1.0),
    }
    tiles = [
        Tile(
            f"Extremal index {name}",
            number(theta),
            f"{number(1 / theta, 1)} exceedances a cluster\n{number(by_chance)} if independent",
        )
        for name, (theta, by_chance) in estimates.items()
    ]
    finding = "come in clusters" if bunching.rejected else "show no clustering beyond chance"
    lead = (
        f"The exceedances {finding} (p {p_value(bunching.p_value)})."
        if bunching.p_value >= 0
        else "The exceedances cannot be tested for clustering."
    )
    lead += (
        f" Chance alone puts some close together, so the runs estimate is {number(index.runs_by_chance)} even for "
        "independent values at this threshold."
    ) * bool(index.runs_by_chance < 0.95)
    hint = "Set a run length under Declustering to use the peaks everywhere."
    return [
        Lead(lead),
        Tiles(
            [
                *tiles,
                Tile("Clusters", f"{index.clusters:,}", f"each ended by {run} quiet {sample.series.frequency.period}s"),
            ]
        ),
        Chart(
            "Exceedances over time",
            "Each stroke is an exceedance. Even independent ones fall in some bunches.",
            figures.exceedances(sample.days, sample.losses, threshold, sample.unit),
            12,
            200,
        ),
        comparison("With and without declustering", hint, fits, level),
    ]


def stress(
    sample: Sample, tail: ThresholdFit, loss: float, normal_log10: float, years: float, normal_level: float, side: str
) -> list[Item]:
    unit, per_year, period = sample.unit, sample.series.frequency.per_year, sample.series.frequency.period
    chance, level = float(tail.probability(loss)), float(tail.return_level(years * per_year))
    seen = f"Seen {counted(int((sample.losses >= loss).sum()), 'time')} in {len(sample.losses) / per_year:.3g} years"
    basis = (
        "Under the threshold: the observed share"
        if loss < tail.threshold
        else "Beyond the fitted end point"
        if chance == 0
        else "By the fitted tail"
    )
    short = "So brief a period has its level under the threshold"

    def lost(value: float) -> str:
        return amount(float(sample.series.plain(value, side)) if unit == "%" else value, unit)

    def logged(value: float) -> str:
        return f"\nA log loss of {amount(value, unit)}" * (unit == "%")

    tiles = [
        Tile(
            f"Chance of {'' if sample.series.one_sided else 'losing '}{lost(loss)} or more",
            f"1 {period} in {number(1 / chance, 0)}" if chance > 0 else "none",
            basis + logged(loss),
        ),
        Tile("Mean wait", waiting(np.log10(tail.waiting_time(loss) / per_year)), seen),
        Tile("Mean wait, if normal", waiting(-normal_log10 - np.log10(per_year)), "With the same mean and sd"),
        Tile(
            f"Return level, {years:,g} years",
            lost(level),
            short if np.isnan(level) else f"A normal law says {lost(normal_level)}{logged(level)}",
        ),
    ]
    return [Tiles(tiles)]
