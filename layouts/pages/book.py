"""`/book`: what drives my book's risk, and what would a crisis cost?"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from evt_core.backtest.model_choice import describe_record
from evt_core.backtest.record import Record
from evt_core.book.contributions import Contribution
from evt_core.book.risk import Risk
from evt_core.charts.figures import book as figures
from evt_core.data.book import Book
from evt_core.text.numbers import number
from evt_core.text.wording import counted, percent
from layouts.content import Action, Chart, Item, Lead, Table, Tile, Tiles
from layouts.controls import Controls, button, fold, page, region, results, row, status
from layouts.pages import next_day
from layouts.pages.shared_parts import (
    currency_select,
    export_buttons,
    limit_control,
    model_select,
    source_switch,
    window_control,
)
from layouts.position import Position
from layouts.render import action_button, attributes
from layouts.settings import EXAMPLE_BOOK

_QUESTION = "What drives my book's risk, and what would a crisis cost?"
_PAIR = {"first": "One holding", "second": "Another"}
_FIGURES = {
    "amount": "Amount",
    "standalone_var": "Stand-alone VaR",
    "component_var": "Component VaR",
    "component_es": "Component ES",
    "incremental_var": "Incremental VaR",
}


def _not_held() -> list[Any]:
    text = "This series is no price or profit, so it cannot be held in money. Pick another in the header, or:"
    example = action_button(Action("Open the example book", settings={"series": EXAMPLE_BOOK}))
    ways = row(example, button("Start a new book", action="new-book"))
    return page(_QUESTION, [], [html.P(text, className="lead span-12"), ways], doubts_of="")


def layout(controls: Controls) -> list[Any]:
    if not controls.series_type.in_money:
        return _not_held()
    paste = html.Textarea(id="pasted", rows=6, **attributes(aria_label="Names and amounts copied from a spreadsheet"))
    sidebar = [
        status("book-holdings"),
        html.Div(id="holdings", className="stack"),
        html.Div(
            [button("Load prices or holdings", action="choose"), button("New book", action="new-book")], className="row"
        ),
        html.Div([limit_control(controls), currency_select(controls)], className="row amount"),
        fold("Paste holdings", paste, button("Read them", action="paste")),
        fold("Model", model_select(controls), window_control(controls), region("book", "side")),
        fold("Hand it on", *export_buttons()),
    ]
    dates = row(controls.date("replay_start", "Replay from"), controls.date("replay_end", "Replay to"))
    pair = row(
        *(controls.select(key, label, {}, searchable=True) for key, label in _PAIR.items()), source_switch(controls)
    )
    tabs = {
        "crises": [dates, *results("book-crises")],
        "holdings": [region("book", "table")],
        "backtest": [region("book-backtest")],
        "pairs": [pair, *results("book-pairs")],
    }
    verdict = html.Div([status("book-backtest"), region("book-backtest", "tile")], className="beside span-3")
    main = [*results("book"), verdict, region("book", "picture"), controls.tabs("book", tabs)]
    return page(_QUESTION, sidebar, main)


def _drivers(held: Sequence[Contribution], var: float, position: Position) -> str:
    if len(held) < 2 or not var > 0 or any(math.isnan(one.component_var) for one in held):
        return ""
    most, least = max(held, key=lambda one: one.component_var), min(held, key=lambda one: one.component_var)
    text = f" {most.name} adds the most, {position.cash(most.component_var)}"
    if most.incremental_var < 0:
        return (
            f"{text}, but it hedges others too: without it, VaR would be {position.cash(-most.incremental_var)} higher."
        )
    if least.component_var < -0.02 * var:
        return f"{text}, and {least.name} takes {position.cash(-least.component_var)} off."
    return f"{text} ({most.component_var / var:.0%})."


def answer(position: Position, risk: Risk) -> list[Item]:
    series, period, level = risk.series, risk.series.frequency.period, percent(risk.level)
    held, cash = [one for one in risk.holdings if one.amount], position.cash
    if risk.withheld:
        lead = next_day.no_figure(period, risk.withheld)
    else:
        lead = Lead(next_day.chance(position, risk.level, risk.var, cash) + _drivers(held, risk.var, position))
    gross = sum(abs(one.amount) for one in held)

    def tile(label: str, money: float) -> Tile:
        if math.isnan(money):
            return Tile(label, "Withheld", "No credible figure")
        of = "gross amount" if isinstance(series, Book) else "position"
        return Tile(label, cash(money), f"{number(100 * money / gross)}% of the {of}" * math.isfinite(gross))

    tiles = [tile(f"VaR {level}, next {period}", risk.var), tile(f"ES {level}, next {period}", risk.es)]
    if len(held) > 1 and not math.isnan(saved := risk.diversification):
        label = "Diversification saves" if saved >= 0 else "Diversification costs"
        tiles.append(Tile(label, cash(abs(saved)), f"Alone, the VaRs add up to {cash(saved + risk.var)}"))
    return [lead, Tiles(tiles, span=9)]


def drivers(position: Position, risk: Risk) -> list[Item]:
    """What `answer` says of the holdings, without the book's own figures."""
    text = _drivers([one for one in risk.holdings if one.amount], risk.var, position)
    if text and (saved := risk.diversification) >= 0:
        text += (
            f" Held apart, their VaRs would add up to {position.cash(saved + risk.var)}, "
            f"so diversification saves {position.cash(saved)}."
        )
    return [Lead(text.strip())] if text else []


def picture(position: Position, risk: Risk) -> list[Item]:
    held = [one for one in risk.holdings if one.amount]
    if risk.withheld or len(held) < 2:
        return []
    bars = "Bars add up to the book's VaR, and"
    if len(held) > figures.MOST_BARS:
        bars = f"The {figures.MOST_BARS} largest of {len(held)} bars;"
    hint = (
        f"{bars} one below zero is a hedge. Stand-alone is the holding's VaR by itself, and incremental is how far the "
        "book's would fall without it."
    )
    title = f"What drives the {percent(risk.level)} VaR"
    return [Chart(title, hint, figures.contributions(held, position.money_unit), height=250)]


def table(position: Position, risk: Risk) -> list[Item]:
    frame = risk.table().rename(columns={"name": "Holding", **_FIGURES})
    frame.insert(4, "Share of VaR (%)", 100 * frame["Component VaR"] / (risk.var or np.nan))
    totals = frame.drop(columns=["Holding", "Incremental VaR"]).sum(skipna=False)
    shown = pd.concat([frame, pd.DataFrame([{"Holding": "All", **totals}])]) if 1 < len(frame) <= 10 else frame
    whole = shown.round(dict.fromkeys(_FIGURES.values(), 0 if abs(risk.var) >= 1000 else 2))
    hint = f"For the next {risk.series.frequency.period} at {percent(risk.level)}, in {position.money_unit}."
    shown = whole.round({"Share of VaR (%)": int(len(frame) > 10)})
    units = dict.fromkeys(_FIGURES.values(), position.money_unit)
    return [Table("Each holding", frame, hint, shown=shown, sortable=True, units=units)]


def record_lead(record: Record, period: str, book: bool) -> Lead:
    held = "Had today's amounts been held throughout: over" if book else "Over"
    return Lead(f"{held} {counted(record.forecasts, 'past ' + period)}, this model {describe_record(record)}.")
