"""`/blocks`: which law do the extremes follow, and does it change?"""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from evt_core import BlockFit
from evt_core.api.vocabulary import CALENDAR
from evt_core.limits import FEWEST_EXTREMES
from evt_core.text.numbers import amount, number, signed, with_error
from evt_core.text.wording import percent
from layouts.charts import chart
from layouts.content import Content, Item, Lead, Notes, Table, Tile, Tiles
from layouts.controls import Controls, fold, page, region, results, row
from layouts.pages.shared_parts import (
    error_text,
    estimator_switch,
    family_switch,
    lines,
    scale_remark,
    shape_text,
    source_switch,
)

_TABLE_LEVELS = (0.95, 0.975, 0.99, 0.995, 0.999)
_ROUNDS_UNDER_ONE = 0.995
"""An extremal index from here up would be written as 1.00, and is not worth a word."""
_PARAMETERS = {"location": "μ", "scale": "σ", "shape": "ξ"}


def layout(controls: Controls) -> list[Any]:
    law = [
        family_switch(controls),
        estimator_switch(controls, "block_estimator"),
        row(controls.number("periods", "Sub-periods"), controls.number("period", "Show (0 is all)")),
    ]
    axis = controls.switch("axis", "Diagram's x axis", {"t3": "τ₃", "squared": "sign(τ₃) τ₃²"})
    resamples = controls.number("resamples", "Bootstrap resamples", 100)
    if controls.series_type.values == "maxima":
        # Maxima come in their blocks, with no volatility to filter and no clusters to count.
        sidebar = [*law, region("blocks", "side"), fold("More", axis, resamples)]
    else:
        kinds = {"fixed": "Fixed length", **{name: f"Calendar {name}s" for name in CALENDAR}}
        estimates = {"blocks": "Blocks", "runs": "Runs", "intervals": "Intervals"}
        sidebar = [
            row(controls.number("block", "Block length", 5), controls.select("calendar", "Blocks", kinds)),
            *law,
            source_switch(controls),
            region("blocks", "side"),
            fold("More", axis, controls.switch("theta", "Extremal index by", estimates), resamples),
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


def _lead(fit: BlockFit, nearest: str, level: float, is_subperiod: bool) -> Lead:
    sample = fit.sample
    series = sample.series
    period = series.frequency.period
    scope = f"From {fit.span}, the" if is_subperiod else "The"
    if series.kind == "maxima":
        values = f"{len(fit.maxima):,} maxima"
    else:
        values = f"worst {sample.noun} of {len(fit.maxima):,} blocks of {fit.block_length:.3g} {period}s"
    figure = f"the {percent(level)} level" if series.one_sided else f"{percent(level)} VaR"
    text = (
        f"{scope} {values} lie nearest the {nearest.replace('Generalised', 'generalised')} curve. "
        f"The {fit.family.upper()} fit has ξ = {signed(fit.shape)}, and puts {figure} for one {period} at "
        f"{amount(fit.var(level), sample.unit)}"
    )
    if not series.one_sided:
        text += " over that stretch" if is_subperiod else " over the whole history"
    if fit.theta < _ROUNDS_UNDER_ONE:
        text += f", with an extremal index θ of {fit.theta:.2f}"
    return Lead(f"{text}.")


def _tiles(fit: BlockFit, unclustered: BlockFit, level: float) -> Tiles:
    unit = fit.sample.unit
    truth = fit.sample.truth
    errors = fit.standard_errors(level)
    beside_var = f"true {number(float(truth.quantile(level)))}" if truth else f"ES {amount(fit.es(level), unit)}"
    if fit.theta < _ROUNDS_UNDER_ONE:
        beside_var += f"\n{amount(unclustered.var(level), unit)} without θ"
    true_shape = f"true {truth.shape:.2f}" if truth else ""
    return Tiles(
        [
            Tile(f"VaR {percent(level)}, history", amount(fit.var(level), unit), beside_var),
            Tile("Shape ξ", shape_text(fit.shape), lines(error_text(errors["shape"]), true_shape)),
            Tile("Location", number(fit.location, 3), error_text(errors["location"])),
            Tile("Scale", number(fit.scale, 3), error_text(errors["scale"])),
        ]
    )


def fitted(
    whole: BlockFit, shown: BlockFit, *, periods: int, period: int, theta: str, level: float, squared: bool
) -> Content:
    """Show the fit to sub-period `period`, or to the `whole` sample if that is 0.

    Where the losses can cluster, VaR allows for the extremal index, as estimated by the method `theta`.
    """
    allowing = shown.with_theta(theta) if shown.sample.can_cluster else shown
    nearest = whole.l_moments(periods)["nearest"][period]
    main: list[Item] = [
        _lead(allowing, nearest, level, is_subperiod=period > 0),
        chart(whole, "diagram", span=7, height=380, periods=periods, period=period, squared=squared),
        chart(shown, "density", span=5, height=380),
    ]
    return {"main": main, "side": [_tiles(allowing, shown, level), Notes(shown.own_warnings(level))]}


def _var_and_es(fit: BlockFit, levels: list[float]) -> tuple[np.ndarray, np.ndarray]:
    estimates = fit.estimates(levels).set_index("quantity")["estimate"]
    return estimates[["var"]].to_numpy(), estimates[["es"]].to_numpy()


def tails(fit: BlockFit, theta: str, level: float) -> list[Item]:
    """Show the far tail, and VaR and ES without and with the extremal index, as estimated by the method `theta`."""
    series = fit.sample.series
    if series.kind == "maxima":
        return [chart(fit, "tail", height=280)]
    index = fit.extremal_index().set_index("method").loc[theta]
    levels = sorted({*_TABLE_LEVELS, level})
    frame = pd.DataFrame({"Level": [percent(each) for each in levels]})
    frame["VaR"], frame["ES"] = _var_and_es(fit, levels)
    if index["estimate"] > 0:
        frame["VaR with θ"], frame["ES with θ"] = _var_and_es(fit.with_theta(theta), levels)
    else:
        frame["VaR with θ"] = frame["ES with θ"] = np.nan
    hint = (
        f"The extremal index θ is estimated as {number(index['estimate'])}, "
        f"and independent values would give about {number(index['if_independent'])}. "
        "Where extremes do cluster they hide in the same block, so allowing for that raises VaR."
    )
    shown = frame.rename(columns={"VaR": "VaR without θ", "ES": "ES without θ"})
    title = f"VaR for one {series.frequency.period}, from the {fit.family.upper()}"
    return [chart(fit, "tail", span=7, height=280), Table(title, frame, hint, span=5, shown=shown)]


def _period_row(fits: list[dict[str, Any]]) -> dict[str, object]:
    """Put one sub-period's fits side by side."""
    row: dict[str, object] = {"From": fits[0]["start"], "To": fits[0]["end"], "Blocks": fits[0]["blocks"]}
    notes = [fits[0]["problem"]]
    better = ""
    for fit in fits:
        family = fit["family"].upper()
        for name in _PARAMETERS:
            row[f"{family} {name}"] = fit[name]
            row[f"{family} {name} se"] = fit[f"{name}_standard_error"]
        row[f"{family} p"] = fit["p_value"]
        if fit["note"]:
            notes.append(f"{family}: {fit['note']}")
        if fit["better"]:
            better = family
    return {**row, "Better": better, "Note": " ".join(notes).strip()}


def _periods_table(fitted: pd.DataFrame) -> Table:
    """Show each standard error in brackets behind its estimate."""
    frame = pd.DataFrame([_period_row(fits.to_dict("records")) for _, fits in fitted.groupby("period")])
    last = ["Better", "Note"]
    frame = frame[[*frame.columns.drop(last), *last]]
    families = [family.upper() for family in fitted["family"].unique()]
    shown = frame.drop(columns=[name for name in last if (frame[name] == "").all()])
    for family in families:
        for name, letter in _PARAMETERS.items():
            column = f"{family} {name}"
            shown[column] = list(map(with_error, frame[column], frame[f"{column} se"]))
            shown = shown.drop(columns=f"{column} se").rename(columns={column: f"{family} {letter}"})
    hint = (
        "Standard errors are in brackets. p is Anderson-Darling's, by bootstrap; the higher one marks the better fit."
    )
    return Table("Sub-periods", frame, hint, shown=shown, p_values=[f"{family} p" for family in families])


def _none_fitted(fit: BlockFit, periods: int, problem: str) -> Lead:
    if len(fit.maxima) >= FEWEST_EXTREMES * periods:
        return Lead(f"No sub-period could be fitted. {problem}")
    return Lead(
        f"More history is needed. A sub-period takes {FEWEST_EXTREMES} blocks to fit, "
        f"and there are {len(fit.maxima)} for all {periods}. Shorter blocks or fewer sub-periods also help."
    )


def subperiods(fit: BlockFit, periods: int, resamples: int) -> list[Item]:
    table = fit.subperiods(periods, resamples=resamples, keep_failed=True)
    fitted = table[table["family"] != ""]
    problems = table["problem"][table["family"] == ""].tolist()
    if fitted.empty:
        return [_none_fitted(fit, periods, problems[0])]
    wins = Counter(fitted["family"][fitted["better"]])
    tally = ", ".join(f"the {family.upper()} in {count}" for family, count in wins.most_common())
    lead = f"Of {periods} sub-periods, the better fit is {tally}." if tally else "No sub-period has a better fit."
    if problems:
        lead += f" {len(problems)} could not be fitted: {problems[0]}"
    items: list[Item] = [Lead(lead)]
    if periods - len(problems) > 1:
        items.append(chart(fit, "shapes", height=240, periods=periods))
    return [*items, _periods_table(fitted)]
