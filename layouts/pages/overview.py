"""`/`: how much can I lose tomorrow, and can I trust that?"""

from typing import Any

import numpy as np
from dash import html

from evt_core import Backtest, Risk
from evt_core.api.vocabulary import CHARGES, remote_chance, with_options
from evt_core.text.numbers import span
from evt_core.text.wording import percent
from layouts.charts import chart
from layouts.content import Action, Actions, Content, Item, Lead, Notes, Tile, Tiles
from layouts.controls import Controls, page, region, results
from layouts.pages import capital, next_day
from layouts.pages.shared_parts import (
    currency_select,
    export_buttons,
    limit_control,
    lines,
    model_select,
    window_control,
)
from layouts.position import Position
from layouts.verdicts import verdict_tile

HORIZON = 10


def _holding_controls(controls: Controls) -> list[Any]:
    """Only a series with prices has a size to set, and a yield has no money at all."""
    values = controls.series_type.values
    if values == "yields":
        return []
    currency = currency_select(controls)
    limit = limit_control(controls)
    if values != "returns":
        return [html.Div([limit, currency], className="row amount")]
    size = controls.text("position", "Position size", placeholder="Such as 25m", autoComplete="off")
    return [html.Div([size, currency], className="row amount"), limit]


def layout(controls: Controls) -> list[Any]:
    period = controls.series_type.period
    sidebar = [
        *_holding_controls(controls),
        model_select(controls),
        window_control(controls),
        region("overview", "side"),
        html.Div([html.H2("Hand it on"), *export_buttons()], className="stack"),
    ]
    main = results("overview")
    if controls.series_type.values in ("returns", "book") and period == "day":
        charges = {"none": "Nothing chosen"} | {name: charge.label for name, charge in CHARGES.items()}
        select = controls.select("charge", "Add the standardised charge for", charges)
        main.append(html.Div(select, className="charge span-12"))
    when = "tomorrow" if period == "day" else f"in the next {period}"
    return page(f"How much can I lose {when}, and can I trust that?", sidebar, [*main, *results("overview-models")])


def caution_texts(risk: Risk) -> list[str]:
    record = risk.backtest
    texts = [*record.notes, *(remark.text for remark in risk.recent_remarks)]
    if record.verdict == "holds" and risk.light.zone != "green":
        last = f"{risk.light.days} {risk.series.frequency.period}s"
        texts.append(f"The verdict is on the whole record. The light is on the last {last}, which were worse.")
    return texts


def _cautions(risk: Risk) -> list[Item]:
    """List the cautions, with the one click that does without a suspect high and low."""
    items: list[Item] = [Notes(caution_texts(risk))]
    if risk.recent.suspect_range:
        model = with_options(risk.recent.model.replace("range=true", ""), range=False)
        closes = Action("Use closes alone", "The same model, without the highs and lows.", settings={"model": model})
        items.append(Actions("", [closes]))
    return items


def _lead(position: Position, risk: Risk) -> Lead:
    if risk.withheld:
        return next_day.no_figure(risk)
    return Lead(f"{next_day.chance(position, risk, position.as_both)} Over {next_day.past_record(risk)}")


def _money_tile(position: Position, label: str, money: float, remark: str, why_not: str) -> Tile:
    if np.isnan(money):
        return Tile(label, "Withheld", why_not)
    in_money = f"{position.cash(money)} in money" if position.priced else ""
    return Tile(label, position.as_plain(money), lines(in_money, remark))


def _range_text(position: Position, lower: float, upper: float) -> str:
    if np.isinf(upper):
        return "Very unsure: no upper bound"
    return f"95% range {span(position.plain(lower), position.plain(upper))}" if upper > lower else ""


def _next_day_tiles(position: Position, risk: Risk, with_ranges: bool) -> list[Tile]:
    ranges = ["", ""]
    if with_ranges:
        ranges = [_range_text(position, row.lower, row.upper) for row in risk.intervals().itertuples()]
    when = f"{percent(risk.level)}, next {risk.series.frequency.period}"
    why_not = "No forecast" if risk.withheld else "The fitted tail is too heavy to be credible"
    return [
        _money_tile(position, f"VaR {when}", risk.var, ranges[0], why_not),
        _money_tile(position, f"ES {when}", risk.es, ranges[1], why_not),
    ]


def _horizon_tiles(position: Position, risk: Risk) -> list[Tile]:
    ahead = risk.horizons(HORIZON).iloc[0]
    why_not = "No forecast" if risk.withheld else "The simulation gave no credible figure"
    tiles = []
    for name, column in (("VaR", "var"), ("ES", "es")):
        by_rule = ahead[f"root_{column}"]
        remark = "" if np.isnan(by_rule) else f"√{HORIZON} rule: {position.as_plain(by_rule)}"
        label = f"{name}, {HORIZON} {risk.series.frequency.period}s"
        tiles.append(_money_tile(position, label, ahead[column], remark, why_not))
    return tiles


def cut_note(position: Position, level: float) -> list[str]:
    """Say where ES cuts off the losses of a short position. No other needs it."""
    if position.tail == "lower" or not position.priced:
        return []
    return [
        "A short position can lose without limit, so ES counts no loss as larger than the one that comes once in "
        f"{1 / remote_chance(level):,.0f} {position.series.frequency.period}s."
    ]


def answer(position: Position, risk: Risk, charge: str | None, simulate: bool = True) -> Content:
    """Show the morning's answer. Unless it is to `simulate`, it has no intervals and no longer horizon."""
    period = risk.series.frequency.period
    tiles = _next_day_tiles(position, risk, with_ranges=simulate)
    if simulate:
        tiles += _horizon_tiles(position, risk)
        trusted = risk.trusted
    else:
        trusted = not (risk.in_doubt or np.isnan(risk.es))
    tiles.append(verdict_tile(risk.backtest, period, trusted))
    tiles.append(capital.light_tile(risk, trusted))
    main: list[Item] = [
        _lead(position, risk),
        Tiles(tiles),
        next_day.strip(position, risk),
        *_cautions(risk),
        *next_day.history(position, risk),
        *capital.items(position, risk, charge),
    ]
    return {"main": main, "side": [Notes([*next_day.about_model(risk), *cut_note(position, risk.level)], "quiet")]}


def disagreement(position: Position, tested: Backtest) -> list[Item]:
    """Draw the models' VaRs for the next day side by side, if two or more have one."""
    count = sum(not np.isnan(record.outlook.plain_var) for record in tested.records)
    if count < 2:
        return []
    return [chart(tested, "disagreement", height=90 + 28 * count, currency=position.currency)]
