"""What follows from a threshold once it is chosen: checks of the fit, its uncertainty, clusters and stress."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from evt_core.charts.figures import threshold as figures
from evt_core.numerics.inference import Outcome
from evt_core.tails.clustering import ExtremalIndex
from evt_core.tails.estimation import ESTIMATORS
from evt_core.tails.intervals import QUANTITIES, Interval, Quantity
from evt_core.tails.peaks import PeaksFit
from evt_core.tails.sample import Sample
from evt_core.tails.threshold_curves import Curve
from evt_core.text.numbers import amount, number, p_value, span, waiting, with_error
from evt_core.text.wording import counted, percent
from layouts.content import Chart, Item, Lead, Table, Tile, Tiles
from layouts.pages.shared_parts import assumed_year


def checks(sample: Sample, tail: PeaksFit, levels: Curve) -> list[Item]:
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
    fits: Mapping[str, PeaksFit],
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
    fits: Mapping[str, PeaksFit],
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


def both_tails(sample: Sample, lower: PeaksFit, upper: PeaksFit, level: float) -> list[Item]:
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
    fits: Mapping[str, PeaksFit],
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
    sample: Sample, tail: PeaksFit, loss: float, normal_log10: float, years: float, normal_level: float, side: str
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
            short if np.isnan(level) else f"{logged(level)}\nA normal law says {lost(normal_level)}".strip(),
        ),
    ]
    return [Tiles(tiles)]
