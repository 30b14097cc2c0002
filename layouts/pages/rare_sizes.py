"""`/` for sizes and maxima, which have no market to forecast: how large is the rare one?"""

from typing import Any

import numpy as np
from dash import html

from evt_core import BlockFit, Series, ThresholdFit
from evt_core.api.vocabulary import date_text
from evt_core.text.numbers import number, span
from evt_core.text.wording import percent
from layouts.charts import chart
from layouts.content import Action, Item, Lead, Notes, Tile, Tiles
from layouts.controls import Controls, page, region, results
from layouts.pages.shared_parts import (
    error_text,
    estimator_switch,
    export_buttons,
    family_switch,
    shape_text,
)
from layouts.render import action_button

YEARS = (10, 100)
"""The return periods that the answer gives."""


def layout(controls: Controls) -> list[Any]:
    if controls.series_type.values == "maxima":
        fitting = [family_switch(controls), estimator_switch(controls, "block_estimator")]
    else:
        hint = html.P("The Threshold page helps to choose it.", className="hint")
        fitting = [controls.number("u", "Threshold", 0.1), hint]
    exports = html.Div([html.H2("Hand it on"), *export_buttons(forecasts=False)], className="stack")
    return page("How large is the rare one?", [*fitting, region("overview", "side"), exports], results("overview"))


def needs_every_value() -> list[Any]:
    """In place of a page that maxima cannot fill."""
    lead = "These values are maxima already, one for each block, and this page needs every observation behind them."
    button = action_button(Action("Fit them on the Blocks page", settings={"page": "/blocks"}), "button primary")
    return page(
        "Nothing to show for maxima",
        [],
        [html.P(lead, className="lead span-12"), html.Div(button, className="span-12")],
    )


def _lead(fit: ThresholdFit | BlockFit, level: float) -> Lead:
    series = fit.sample.series
    period = series.frequency.period
    text = f"In {series.name}, any one {period} has a {percent(1 - level)} chance of passing {number(fit.var(level))}"
    century = float(fit.return_level(100 * series.periods_per_year))
    if period != "year" and not np.isnan(century):
        text += f", and {number(century)} is passed once in 100 years"
    if isinstance(fit, ThresholdFit):
        fitted = f"the {fit.exceedances:,} of {len(series.values):,} values that lie above {number(fit.threshold)}"
    else:
        fitted = f"{fit.observations:,} maxima"
    return Lead(f"{text}. That is by a {fit.family.upper()} fitted to {fitted}.")


def _largest_tile(series: Series) -> Tile:
    row = int(series.values.argmax())
    if series.dates is None:
        when = f"Row {row + 1:,}"
    elif series.frequency.period == "year":
        when = date_text(series.dates[row])[:4]
    else:
        when = date_text(series.dates[row])
    years = len(series.values) / series.periods_per_year
    return Tile("Largest so far", number(series.values[row]), f"{when}; the data span {years:.3g} years")


def answer(fit: ThresholdFit | BlockFit, level: float) -> list[Item]:
    tiles = []
    for rare in fit.return_levels(years=YEARS, best_only=True).itertuples():
        interval = "" if np.isnan(rare.lower) else f"95% interval {span(rare.lower, rare.upper)}"
        tiles.append(Tile(f"{rare.years:g}-year level", number(rare.estimate), interval))
    shape_error = fit.standard_errors(level)["shape"]
    tiles.append(Tile("Shape ξ", shape_text(fit.shape), error_text(shape_error)))
    tiles.append(_largest_tile(fit.sample.series))
    return [_lead(fit, level), Tiles(tiles), Notes(fit.own_warnings(level)), chart(fit, "rare_levels", height=370)]
