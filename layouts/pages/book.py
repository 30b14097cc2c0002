"""`/book`: what drives my book's risk, and what would a crisis cost?"""

import math
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from evt_core import Book, Risk
from evt_core.api.parts import Contribution
from evt_core.text.numbers import number
from evt_core.text.wording import percent
from layouts.charts import chart
from layouts.content import Action, Content, Item, Lead, Notes, Table, Tile, Tiles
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
from layouts.verdicts import verdict_tile

_QUESTION = "What drives my book's risk, and what would a crisis cost?"
_PAIR = {"first": "One holding", "second": "Another"}
_FIGURES = {
    "amount": "Amount",
    "standalone_var": "Stand-alone VaR",
    "component_var": "Component VaR",
    "component_es": "Component ES",
    "incremental_var": "Incremental VaR",
}
SHARE = "Share of VaR (%)"
_NOTABLE_HEDGE = 0.02
"""A holding that takes more than this share off VaR is named in the answer."""
_MOST_WITH_TOTAL = 10
"""A longer table sorts, and a row of totals would sort with it."""
_WHOLE_FROM = 1000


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


def _held(risk: Risk) -> list[Contribution]:
    return [holding for holding in risk.holdings if holding.amount]


def _drivers(position: Position, risk: Risk) -> str:
    """Say which holding adds the most to VaR, and which takes the most off. Empty where that cannot be said."""
    held = _held(risk)
    if len(held) < 2 or not risk.var > 0 or any(math.isnan(holding.component_var) for holding in held):
        return ""
    most = max(held, key=lambda holding: holding.component_var)
    least = min(held, key=lambda holding: holding.component_var)
    text = f"{most.name} adds the most, {position.cash(most.component_var)}"
    if most.incremental_var < 0:
        return (
            f"{text}, but it hedges others too: without it, VaR would be {position.cash(-most.incremental_var)} higher."
        )
    if least.component_var < -_NOTABLE_HEDGE * risk.var:
        return f"{text}, and {least.name} takes {position.cash(-least.component_var)} off."
    return f"{text} ({most.component_var / risk.var:.0%})."


def _lead(position: Position, risk: Risk) -> Lead:
    if risk.withheld:
        return next_day.no_figure(risk)
    return Lead(f"{next_day.chance(position, risk, position.cash)} {_drivers(position, risk)}".strip())


def _tiles(position: Position, risk: Risk) -> Tiles:
    held = _held(risk)
    gross = sum(abs(holding.amount) for holding in held)
    whole = "gross amount" if isinstance(risk.series, Book) else "position"
    tiles = []
    for name, money in (("VaR", risk.var), ("ES", risk.es)):
        label = f"{name} {percent(risk.level)}, next {risk.series.frequency.period}"
        if math.isnan(money):
            tiles.append(Tile(label, "Withheld", "No credible figure"))
        else:
            share = f"{number(100 * money / gross)}% of the {whole}" if math.isfinite(gross) else ""
            tiles.append(Tile(label, position.cash(money), share))
    if len(held) > 1 and not math.isnan(saved := risk.diversification):
        label = "Diversification saves" if saved >= 0 else "Diversification costs"
        detail = f"Alone, the VaRs add up to {position.cash(saved + risk.var)}"
        tiles.append(Tile(label, position.cash(abs(saved)), detail))
    return Tiles(tiles, span=9)


def drivers(position: Position, risk: Risk) -> list[Item]:
    """Say for a report what the page's answer says of the holdings, without the book's own figures."""
    text = _drivers(position, risk)
    if not text:
        return []
    saved = risk.diversification
    if saved >= 0:
        text += (
            f" Held apart, their VaRs would add up to {position.cash(saved + risk.var)}, "
            f"so diversification saves {position.cash(saved)}."
        )
    return [Lead(text)]


def picture(position: Position, risk: Risk) -> list[Item]:
    if risk.withheld or len(_held(risk)) < 2:
        return []
    return [chart(risk, "contributions", height=250, currency=position.currency)]


def table(position: Position, risk: Risk) -> Table:
    frame = risk.table().rename(columns={"name": "Holding", **_FIGURES})
    frame.insert(4, SHARE, 100 * frame["Component VaR"] / (risk.var or np.nan))
    shown = frame
    if 1 < len(frame) <= _MOST_WITH_TOTAL:
        totals = frame.drop(columns=["Holding", "Incremental VaR"]).sum(skipna=False)
        shown = pd.concat([frame, pd.DataFrame([{"Holding": "All", **totals}])])
    decimals = dict.fromkeys(_FIGURES.values(), 0 if abs(risk.var) >= _WHOLE_FROM else 2)
    decimals[SHARE] = 1 if len(frame) > _MOST_WITH_TOTAL else 0
    hint = f"For the next {risk.series.frequency.period} at {percent(risk.level)}, in {position.money_name}."
    units = dict.fromkeys(_FIGURES.values(), position.money_name)
    return Table("Each holding", frame, hint, shown=shown.round(decimals), sortable=True, units=units)


def answer(position: Position, risk: Risk) -> Content:
    series = risk.series
    notes = series.notes if isinstance(series, Book) else ()
    return {
        "main": [_lead(position, risk), _tiles(position, risk)],
        "picture": [
            next_day.strip(position, risk),
            Notes([remark.text for remark in risk.remarks]),
            Notes([note for note in notes if note in series.cautions], ""),
            *picture(position, risk),
        ],
        "table": [table(position, risk), Notes([note for note in notes if note not in series.cautions], "")],
        "side": [Notes(next_day.about_model(risk), "quiet")],
    }


def backtest(position: Position, risk: Risk) -> Content:
    record = risk.backtest
    return {
        "tile": [Tiles([verdict_tile(record, risk.series.frequency.period, trusted=not risk.in_doubt)])],
        "main": [Lead(next_day.how_it_fared(risk)), Notes(record.notes), *next_day.history(position, risk)],
    }
