"""`/`: how much can I lose tomorrow, and can I trust that?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from dash import html

from evt_core.backtest.capital import CHARGES, Capital
from evt_core.backtest.model_choice import describe_record
from evt_core.backtest.recent_warnings import Remark
from evt_core.backtest.record import Record
from evt_core.book.risk import Previous, withheld_because
from evt_core.book.stress import Exposure, Stressed
from evt_core.charts.figures import backtest as figures
from evt_core.forecast.horizon import HorizonRisk
from evt_core.forecast.model_names import explained
from evt_core.forecast.outlook import Outlook
from evt_core.forecast.spec import with_options
from evt_core.forecast.tail_losses import remote_chance
from evt_core.tails.intervals import Interval
from evt_core.text.numbers import span
from evt_core.text.wording import counted, percent
from layouts.content import Action, Actions, Chart, Item, Lead, Notes, Tile
from layouts.controls import Controls, page, region, results
from layouts.pages import next_day
from layouts.pages.shared_parts import (
    FEWEST_DRAWN,
    currency_select,
    export_buttons,
    limit_control,
    model_select,
    violation_chart,
    window_control,
)
from layouts.position import Position

HORIZON = 10


@dataclass(frozen=True, eq=False)
class Answer:
    """All that this page and a report say of the next day. It is `trusted` if nothing speaks against its figures."""

    position: Position
    record: Record
    outlook: Outlook
    intervals: tuple[Interval, Interval]
    ahead: HorizonRisk | None
    previous: Previous
    limit: float | None
    recent: Sequence[Remark]
    trusted: bool
    at_99: Record
    at_975: Outlook
    capital: Capital
    exposure: Exposure
    stressed: Stressed | None


def layout(controls: Controls) -> list[Any]:
    values, period = controls.series_type.values, controls.series_type.period
    currency, limit = currency_select(controls), limit_control(controls)
    size = controls.text("position", "Position size", placeholder="Such as 25m", autoComplete="off")
    held = {"returns": [html.Div([size, currency], className="row amount"), limit], "yields": []}
    sidebar = [
        *held.get(values, [html.Div([limit, currency], className="row amount")]),
        model_select(controls),
        window_control(controls),
        region("overview", "side"),
        html.Div([html.H2("Hand it on"), *export_buttons()], className="stack"),
    ]
    charges = {"none": "Nothing chosen"} | {name: one.label for name, one in CHARGES.items()}
    charge = html.Div(controls.select("charge", "Add the standardised charge for", charges), className="charge span-12")
    return page(
        f"How much can I lose {'tomorrow' if period == 'day' else f'in the next {period}'}, and can I trust that?",
        sidebar,
        [
            *results("overview"),
            *[charge] * (values in ("returns", "book") and period == "day"),
            *results("overview-models"),
        ],
    )


def about_model(position: Position, record: Record) -> list[str]:
    return [explained(record.model, position.series), f"Model code: {record.stands_for.replace(',', ', ')}"]


def caution_texts(answer: Answer) -> list[str]:
    record, light, period = answer.record, answer.capital.light, answer.position.series.frequency.period
    texts = [*record.notes, *(remark.text for remark in answer.recent)]
    if record.verdict == "holds" and light.zone != "green":
        texts.append(
            f"The verdict is on the whole record. The light is on the last {light.days} {period}s, which were worse."
        )
    return texts


def cautions(answer: Answer) -> list[Item]:
    """With the one click that does without a suspect high and low."""
    record, texts = answer.record, caution_texts(answer)
    if not record.suspect_range:
        return [Notes(texts)]
    closes = Action(
        "Use closes alone",
        "The same model, without the highs and lows.",
        settings={"model": with_options(record.model.replace("range=true", ""), range=False)},
    )
    return [Notes(texts), Actions("", [closes])]


def lead(position: Position, record: Record, var: float) -> Lead:
    period = position.series.frequency.period
    if np.isnan(var):
        return next_day.no_figure(period, withheld_because(record))
    fared = f"Over {counted(record.forecasts, 'past ' + period)}, this model {describe_record(record)}."
    return Lead(f"{next_day.chance(position, record.level, var, position.both)} {fared}")


def _within(interval: Interval) -> str:
    if np.isinf(interval.upper):
        return "Very unsure: no upper bound"
    return f"95% range {span(interval)}" * (interval.upper > interval.lower)


def risk_tiles(
    position: Position, outlook: Outlook, intervals: tuple[Interval, Interval], ahead: HorizonRisk | None
) -> list[Tile]:
    """With no simulation `ahead`, there are only tomorrow's."""
    period, level = position.series.frequency.period, percent(outlook.level)

    def tile(label: str, plain: float, remark: str, why_not: str) -> Tile:
        if np.isnan(plain):
            return Tile(label, "Withheld", why_not)
        money = f"{position.cash(position.money(plain))} in money" * (position.series.unit == "%")
        return Tile(label, position.figure(plain), "\n".join(filter(None, [money, remark])))

    unmade = "No forecast" if np.isnan(outlook.plain_var) else ""
    shown = [
        tile(
            f"{name} {level}, next {period}",
            plain,
            _within(within),
            unmade or "The fitted tail is too heavy to be credible",
        )
        for name, plain, within in zip(("VaR", "ES"), (outlook.plain_var, outlook.plain_es), intervals, strict=True)
    ]
    if ahead is None:
        return shown
    return shown + [
        tile(
            f"{name}, {HORIZON} {period}s",
            plain,
            f"√{HORIZON} rule: {position.figure(root)}" * (not np.isnan(root)),
            unmade or "The simulation gave no credible figure",
        )
        for name, plain, root in (("VaR", ahead.var, ahead.root_var), ("ES", ahead.es, ahead.root_es))
    ]


def cut_note(position: Position, level: float) -> list[str]:
    if position.tail == "lower" or position.series.unit != "%":
        return []
    period = position.series.frequency.period
    return [
        "A short position can lose without limit, so ES counts no loss as larger than the one that comes once in "
        f"{1 / remote_chance(level):,.0f} {period}s."
    ]


def history(position: Position, record: Record) -> list[Item]:
    """Nothing, where there are too few forecasts to make a picture."""
    if len(record.days) < FEWEST_DRAWN:
        return []
    plain, truth = figures.in_plain(record)
    return [violation_chart([plain], position.plain_unit, truth, 300)]


def disagreement(position: Position, records: Sequence[Record]) -> list[Item]:
    period, known = position.series.frequency.period, figures.with_plain_outlook(records)
    if len(known) < 2:
        return []

    def reach(values: list[float]) -> str:
        return f"from {position.figure(min(values))} to {position.figure(max(values))}"

    holding = [record.next_var for record in known if record.verdict == "holds"]
    hint = f"Over the Backtest page's models, VaR for the next {period} runs {reach([one.next_var for one in known])}"
    hint += f"; among those that hold, {reach(holding)}" if len(holding) > 1 else ""
    figure = figures.disagreement(known, position.plain_unit)
    return [
        Chart("How far the models disagree", f"{hint}. Bars are VaR and diamonds ES.", figure, 12, 90 + 28 * len(known))
    ]
