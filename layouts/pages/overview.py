"""`/`: how much can I lose tomorrow, and can I trust that?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from evt_core.backtest.capital import DESK_LIMITS, STANDARDISED, Capital
from evt_core.backtest.choice import describe_record
from evt_core.backtest.record import Record
from evt_core.common import counted, percent
from evt_core.data.calendar import date_text
from evt_core.data.series import Series, in_money
from evt_core.figures import backtest as figures
from evt_core.forecast.horizon import HorizonRisk
from evt_core.forecast.spec import RECOMMENDED
from evt_core.tails.intervals import Interval
from layouts.content import Chart, Item, Lead, Notes, Table, Tile, Tiles, Tone
from layouts.controls import Controls, page, results
from layouts.formats import amount, number, span
from layouts.pages.common import SUGGESTED_MODELS, export_buttons, window_control

_ZONES: dict[str, tuple[str, Tone]] = {
    "green": ("● Green", "good"),
    "yellow": ("▲ Yellow", "warn"),
    "red": ("■ Red", "bad"),
}


def layout(controls: Controls) -> list[Any]:
    models = {model: model for model in SUGGESTED_MODELS} | {RECOMMENDED: "Recommended"}
    values, period = controls.nature.values, controls.nature.period
    hint = (
        "The recommended model is the mean of three volatility filters, each with a Pareto tail, "
        f"refitted every {period}."
        + " Percentages are log returns, so the money is not quite that share of the position."
        * (values == "returns")
    )
    sidebar = [
        *[controls.number("position", "Position size", 100_000, thousandSeparator=",")] * (values == "returns"),
        controls.select("model", "Model", models),
        window_control(controls),
        html.P(hint, className="hint"),
        html.Div([html.H2("Hand it on"), *export_buttons()], className="stack"),
    ]
    return page(
        f"How much can I lose {'tomorrow' if period == 'day' else f'in the next {period}'}, and can I trust that?",
        sidebar,
        [*results("overview"), *results("overview-models")],
    )


@dataclass(frozen=True)
class Position:
    series: Series
    size: float
    tail: str

    def money(self, loss: float) -> float:
        return float(in_money(loss, self.size, self.tail, self.series.unit))

    def both(self, loss: float) -> str:
        unit = self.series.unit
        return f"{amount(loss, unit)} ({number(self.money(loss))})" if unit == "%" else amount(loss, unit)


@dataclass(frozen=True)
class Outlook:
    """The intervals are offsets from tomorrow's VaR and ES. `ten_days` is None where it could not be simulated."""

    var_spread: Interval
    es_spread: Interval
    ten_days: HorizonRisk | None


def answer(position: Position, record: Record) -> Lead:
    series, period = position.series, position.series.frequency.period
    long = position.tail == "lower"
    subject, outcome = f"a {'long' if long else 'short'} position in {series.name}", "losing"
    if series.unit == "bp":
        subject, outcome = series.name, "rising by" if long else "falling by"
    hurts = f", which hurts a {'holder of' if long else 'short position in'} the bond" * (series.unit == "bp")
    fared = f"Over {counted(record.forecasts, 'past ' + period)} this model {describe_record(record)}."
    if np.isnan(record.next_var):
        return Lead(f"{record.model} has no forecast for the next {period}. {fared}")
    after = f"the {period} after {date_text(series.days[-1])}" if series.dates is not None else f"the next {period}"
    return Lead(
        f"For {after}, {series.name if series.adverse else subject} has a {percent(1 - record.level)} chance of "
        f"{outcome} more than {position.both(record.next_var)}{hurts}. {fared}"
    )


def tiles(position: Position, record: Record, outlook: Outlook, capital: Capital) -> Tiles:
    unit, period, level = position.series.unit, position.series.frequency.period, percent(record.level)

    def tile(label: str, value: float, remark: str) -> Tile:
        money = f"{number(position.money(value))} in money" if unit == "%" else ""
        return Tile(label, amount(value, unit), "\n".join(filter(None, [money, remark])))

    def within(value: float, spread: Interval) -> str:
        return (
            ""
            if np.isnan(value + spread.lower)
            else f"95% interval {span(Interval(value + spread.lower, value + spread.upper))}"
        )

    shown = [
        tile(f"VaR {level}, next {period}", record.next_var, within(record.next_var, outlook.var_spread)),
        tile(f"ES {level}, next {period}", record.next_es, within(record.next_es, outlook.es_spread)),
    ]
    for name, one_day in (("var", record.next_var), ("es", record.next_es)):
        label, root = f"{'VaR' if name == 'var' else 'ES'}, 10 {period}s", one_day * 10**0.5
        if outlook.ten_days:
            shown.append(tile(label, getattr(outlook.ten_days, name), f"Simulated; √10 rule {amount(root, unit)}"))
        else:
            shown.append(tile(label, root, "By the √10 rule"))
    name, tone = _ZONES[capital.light.zone]
    detail = (
        f"{counted(capital.light.violations, 'violation')} of 99% VaR\nin the last "
        f"{counted(capital.light.days, period)}"
    )
    return Tiles([*shown, Tile("Traffic light", name, detail, tone)])


def capital_items(position: Position, at_99: Record, capital: Capital) -> list[Item]:
    """The rules of capital are for the daily profit of a position, and mean nothing for other series."""
    series, period = position.series, position.series.frequency.period
    applies = period == "day" and not series.adverse and series.unit != "bp"
    hint = f"Violations of 99% VaR in the last {capital.light.days} {period}s. A missing forecast counts as one."
    history = Chart("Traffic light over time", hint, figures.traffic_history(at_99, period), 7 if applies else 12, 220)
    return [history, _capital_table(position, capital)] if applies else [history]


def _capital_table(position: Position, capital: Capital) -> Table:
    money, light = position.money, capital.light
    rows: list[list[Any]] = [
        [
            f"1996 charge: {3 + light.plus_factor:g} × mean 10-day VaR",
            capital.charge_1996(money(capital.ten_day_var), money(capital.mean_ten_day_var)),
        ],
        [f"Standardised charge: {STANDARDISED:g}%", position.size * STANDARDISED / 100],
        ["FRTB 97.5% ES, 10 days", money(capital.ten_day_es)],
        [
            f"FRTB charge: {light.frtb_multiplier:g} × mean ES",
            capital.charge_frtb(money(capital.ten_day_es), money(capital.mean_ten_day_es)),
        ],
    ]
    frame = pd.DataFrame(rows, columns=["Figure", "Amount"])
    if position.series.unit:
        frame["% of position"] = 100 * frame["Amount"] / position.size
    else:
        frame = frame.drop(index=1)
    counts = " and ".join(
        f"{capital.desk_violations[level]} of {limit} allowed at {percent(level)}"
        for level, limit in DESK_LIMITS.items()
    )
    desk = f"FRTB desk test {'passed' if capital.desk_passes else 'failed'}: {counts}."
    shown = frame.assign(**{name: frame[name].map(number) for name in frame.columns[1:]})
    hint = f"Indicative only, not a regulatory calculation. Ten days are √10 × one. {desk}"
    return Table("Capital", frame, hint, 5, shown)


def disagreement(position: Position, records: Sequence[Record]) -> list[Item]:
    unit, period = position.series.unit, position.series.frequency.period
    known = [record for record in records if not np.isnan(record.next_var)]
    if not known:
        return [Notes([f"No model has a forecast for the next {period}."])]
    values, passing = [record.next_var for record in known], [record.next_var for record in known if record.passes]
    hint = f"VaR for the next {period} runs from {amount(min(values), unit)} to {amount(max(values), unit)}"
    hint += (
        f"; among the models that pass their backtest, from {amount(min(passing), unit)} to "
        f"{amount(max(passing), unit)}."
        if len(passing) > 1
        else "."
    )
    return [
        Chart(
            "How far the models disagree",
            f"{hint} Bars are VaR and diamonds ES.",
            figures.disagreement(known, unit),
            12,
            260,
        )
    ]
