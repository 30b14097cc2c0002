"""`/` for sizes and maxima, which have no market to forecast: how large is the rare one?"""

from typing import Any

import numpy as np
from dash import html

from evt_core.charts.figures.threshold import return_levels
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.tails.peaks import PeaksFit
from evt_core.tails.return_levels import rare_levels, return_level_interval
from evt_core.tails.tail_fit import TailFit
from evt_core.text.numbers import number, span
from evt_core.text.wording import percent
from layouts.content import Action, Chart, Content, Lead, Notes, Tile, Tiles
from layouts.controls import Controls, page, region, results
from layouts.pages.shared_parts import assumed_year, estimator_switch, export_buttons, family_switch
from layouts.render import action_button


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


def _level_tile(tail: TailFit, years: int, per_year: float) -> Tile:
    interval = return_level_interval(tail, years * per_year)
    within = "" if np.isnan(interval.lower) else f"95% interval {span(interval)}"
    return Tile(f"{years}-year level", number(float(tail.return_level(years * per_year))), within)


def answer(series: Series, tail: TailFit, level: float) -> Content:
    values, period, per_year = series.values, series.frequency.period, series.periods_per_year
    fitted = (
        f"the {tail.exceedances:,} of {len(values):,} values that lie above {number(tail.threshold)}"
        if isinstance(tail, PeaksFit)
        else f"{len(tail.fit.sample):,} maxima"
    )
    century = float(tail.return_level(100 * per_year))
    lead = (
        f"In {series.name}, any one {period} has a {percent(1 - level)} chance of passing {number(tail.var(level))}"
        + ("" if np.isnan(century) or period == "year" else f", and {number(century)} is passed once in 100 years")
        + f". That is by a {tail.family.upper()} fitted to {fitted}."
    )
    error, top = tail.fit.standard_errors[2], int(values.argmax())
    when = (
        f"Row {top + 1:,}" if series.dates is None else date_text(series.dates[top])[: 4 if period == "year" else None]
    )
    tiles = [
        *(_level_tile(tail, years, per_year) for years in (10, 100)),
        Tile("Shape ξ", f"{tail.shape:.3f}".replace("-", "−"), f"se {number(error)}" if error > 0 else ""),
        Tile("Largest so far", number(values[top]), f"{when}; the data span {len(values) / per_year:.3g} years"),
    ]
    curve, band = rare_levels(tail, len(values), per_year)
    hint = f"The level that is passed once in each period, on average. {assumed_year(series)}"
    chart = Chart("Return levels", hint, return_levels(tail, curve, per_year, "", band), 12, 370)
    return {"main": [Lead(lead), Tiles(tiles), Notes(tail.warnings_at(level)), chart]}
