"""`/blocks`: which law do the extremes follow, and does it change?"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evt_core.charts.figures import blocks as figures
from evt_core.limits import FEWEST_EXTREMES
from evt_core.studies.study import StudyTable
from evt_core.studies.tabulate import subperiod_table
from evt_core.tails.maxima import CALENDAR, Blocks, MaximaFit
from evt_core.tails.sample import Sample
from evt_core.tails.subperiods import SubPeriod
from evt_core.text.numbers import amount, number, with_error
from evt_core.text.wording import percent
from evt_core.types import Floats
from layouts.content import Chart, Content, Item, Lead, Notes, Table, Tile, Tiles
from layouts.controls import Controls, fold, page, region, results, row
from layouts.pages.shared_parts import estimator_switch, family_switch, scale_remark, source_switch


def layout(controls: Controls) -> list[Any]:
    kinds = {"fixed": "Fixed length", **{name: f"Calendar {name}s" for name in CALENDAR}}
    # Maxima come in their blocks, with no volatility to filter and no clusters to count.
    forming = controls.series_type.values != "maxima"
    theta = controls.switch(
        "theta", "Extremal index by", {"blocks": "Blocks", "runs": "Runs", "intervals": "Intervals"}
    )
    sidebar = [
        *[row(controls.number("block", "Block length", 5), controls.select("calendar", "Blocks", kinds))] * forming,
        family_switch(controls),
        estimator_switch(controls, "block_estimator"),
        row(controls.number("periods", "Sub-periods"), controls.number("period", "Show (0 is all)")),
        *[source_switch(controls)] * forming,
        region("blocks", "side"),
        fold(
            "More",
            controls.switch("axis", "Diagram's x axis", {"t3": "τ₃", "squared": "sign(τ₃) τ₃²"}),
            *[theta] * forming,
            controls.number("resamples", "Bootstrap resamples", 100),
        ),
    ]
    tabs = controls.tabs(
        "blocks",
        {
            "tails": [region("blocks", "tails")],
            "levels": results("blocks-levels"),
            "periods": results("blocks-periods"),
        },
    )
    return page(
        "Which law do the extremes follow, and does it change?",
        sidebar,
        [*results("blocks"), tabs],
        remark=scale_remark(controls),
    )


def fitted(
    sample: Sample,
    parts: Sequence[Blocks],
    ratios: Floats,
    shown: int,
    fits: Mapping[str, MaximaFit],
    family: str,
    nearest: str,
    level: float,
    squared: bool,
    theta: float,
) -> Content:
    """`parts` and `ratios` start with the whole sample; `fits` are those of `parts[shown]`. VaR allows for `theta`."""
    tail, unit, period = replace(fits[family], theta=theta), sample.unit, sample.series.frequency.period
    labels = [figures.dates_of(part, sample.days) for part in parts]
    scope = f"From {labels[shown]}, the" if shown else "The"
    figure = f"the {percent(level)} level" if sample.series.one_sided else f"{percent(level)} VaR"
    count, shape = f"{len(tail.blocks.maxima):,}", f"{tail.shape:z.2f}".replace("-", "−")
    blocks = f"worst {sample.noun} of {count} blocks of {tail.blocks.length:.3g} {period}s"
    lead = (
        f"{scope} {f'{count} maxima' if sample.series.kind == 'maxima' else blocks} "
        f"lie nearest the {nearest.replace('Generalised', 'generalised')} curve. "
        f"The {family.upper()} fit has ξ = {shape}, and puts {figure} for one {period} at "
        f"{amount(tail.var(level), unit)}"
        + f" over {'that stretch' if shown else 'the whole history'}" * (not sample.series.one_sided)
        + f", with an extremal index θ of {theta:.2f}" * (theta < 0.995)
        + "."
    )
    errors, law = tail.fit.standard_errors, sample.truth
    details = [f"se {number(error)}" if error > 0 else "" for error in errors]
    tiles = [
        Tile(
            f"VaR {percent(level)}, history",
            amount(tail.var(level), unit),
            (f"true {number(float(law.quantile(level)))}" if law else f"ES {amount(tail.es(level), unit)}")
            + f"\n{amount(fits[family].var(level), unit)} without θ" * (theta < 0.995),
        ),
        Tile("Shape ξ", f"{tail.shape:.3f}".replace("-", "−"), details[2] + (f"\ntrue {law.shape:.2f}" if law else "")),
        Tile("Location", number(tail.location, 3), details[0]),
        Tile("Scale", number(tail.scale, 3), details[1]),
    ]
    diagram = figures.l_moment_diagram(ratios, labels, shown, squared)
    return {
        "main": [
            Lead(lead),
            Chart(
                "L-moment diagram",
                "Each point is a sub-period. They scatter about the curve of their law, widely if it has few blocks.",
                diagram,
                7,
                380,
                "Click one to see its fit.",
            ),
            Chart(
                "Fits over the data",
                f"The bold curve is the chosen law, for {labels[shown]}.",
                figures.densities(fits, family, unit),
                5,
                380,
            ),
        ],
        "side": [Tiles(tiles), Notes(tail.warnings)],
    }


def page_levels(level: float) -> list[float]:
    return sorted({0.95, 0.975, 0.99, 0.995, 0.999, level})


def tails(
    sample: Sample,
    fits: Mapping[str, MaximaFit],
    family: str,
    level: float,
    theta: float,
    by_chance: float,
) -> list[Item]:
    clustered = replace(fits[family], theta=theta if theta > 0 else np.nan)
    levels = page_levels(level)
    rows = [[percent(q), fits[family].var(q), fits[family].es(q), clustered.var(q), clustered.es(q)] for q in levels]
    frame = pd.DataFrame(rows, columns=["Level", "VaR", "ES", "VaR with θ", "ES with θ"])
    hint = (
        f"The extremal index θ is estimated as {number(theta)}, "
        f"and independent values would give about {number(by_chance)}. "
        "Where extremes do cluster they hide in the same block, so allowing for that raises VaR."
    )
    shown = frame.rename(columns={"VaR": "VaR without θ", "ES": "ES without θ"})
    figure, alone = figures.tails(fits, family, sample.losses, sample.unit), sample.series.kind == "maxima"
    chart = Chart(
        "Tail plot of the maxima",
        "The dots are the maxima. Far to the right they are few, and scatter about any law.",
        figure,
        12 if alone else 7,
        280,
    )
    title = f"VaR for one {sample.series.frequency.period}, from the {family.upper()}"
    return [chart] if alone else [chart, Table(title, frame, hint, 5, shown)]


def shown_table(table: StudyTable) -> Table:
    """Each standard error goes in brackets behind its estimate."""
    frame, shown = table.frame, None
    if table.errors:
        merged = {name: list(map(with_error, frame[name], frame[error])) for name, error in table.errors.items()}
        greek = {name: name.replace("location", "μ").replace("scale", "σ").replace("shape", "ξ") for name in merged}
        blank = [name for name, column in frame.items() if (column == "").all()]
        shown = frame.assign(**merged).drop(columns=[*table.errors.values(), *blank]).rename(columns=greek)
    return Table(table.title, frame, table.note, 12, shown, p_values=table.p_values)


def subperiods(sample: Sample, periods: Sequence[SubPeriod]) -> list[Item]:
    wins = Counter(period.better for period in periods)
    tally = ", ".join(f"the {family.upper()} in {count}" for family, count in wins.most_common() if family)
    unfitted = sum(not period.fits for period in periods)
    lead = f"Of {len(periods)} sub-periods, the better fit is {tally}." if tally else "No sub-period has a better fit."
    if unfitted == len(periods):
        blocks = sum(len(period.blocks.maxima) for period in periods)
        if blocks < FEWEST_EXTREMES * len(periods):
            return [
                Lead(
                    f"More history is needed. A sub-period takes {FEWEST_EXTREMES} blocks to fit, "
                    f"and there are {blocks} for all {len(periods)}. Shorter blocks or fewer sub-periods also help."
                )
            ]
        return [Lead(f"No sub-period could be fitted. {periods[0].problem}")]
    items: list[Item] = [
        Lead(
            lead
            + (f" {unfitted} could not be fitted: {next(p.problem for p in periods if not p.fits)}" if unfitted else "")
        )
    ]
    if len(periods) - unfitted > 1:
        figure = figures.shapes_over_time(periods, sample.days, sample.truth.shape if sample.truth else None)
        hint = "A shape that leaves its earlier band suggests that the law has changed."
        items.append(Chart("Shape over time", hint, figure, 12, 240))
    hint = (
        "Standard errors are in brackets. p is Anderson-Darling's, by bootstrap; the higher one marks the better fit."
    )
    return [
        *items,
        shown_table(subperiod_table("Sub-periods", [period for period in periods if period.fits], sample.days, hint)),
    ]
