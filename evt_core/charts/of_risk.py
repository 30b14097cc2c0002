"""The charts of a position's or a book's risk, of its crises, and of how its holdings fall together."""

from dataclasses import replace

import numpy as np

from evt_core.api.dependence import Dependence
from evt_core.backtest.capital import VAR_LEVEL
from evt_core.book.crises import Crises
from evt_core.book.dependence import chi_map
from evt_core.book.risk import Risk
from evt_core.charts import of_backtests
from evt_core.charts.catalogue import Drawing, chart
from evt_core.charts.figures import backtest as backtest_figures
from evt_core.charts.figures import book as figures
from evt_core.charts.units import money_name, money_unit, plain_unit
from evt_core.errors import InputError
from evt_core.text.money import NO_CURRENCY, read_currency
from evt_core.text.numbers import cash
from evt_core.text.wording import percent


@chart("violations", Risk)
def violations(risk: Risk, currency: str = NO_CURRENCY) -> Drawing:
    """In percent of the position, where the series has prices."""
    plain, truth = backtest_figures.in_plain(risk.backtest)
    figure = backtest_figures.violations([plain], plain_unit(risk.series, read_currency(currency)), truth)
    return of_backtests.violations_drawing(plain, figure)


@chart("violations_in_money", Risk)
def violations_in_money(risk: Risk, currency: str = NO_CURRENCY) -> Drawing:
    record = risk.backtest
    record = replace(record, losses=risk.in_money(record.losses), var=risk.in_money(record.var))
    figure = backtest_figures.violations([record], money_unit(risk.series, read_currency(currency)))
    return of_backtests.violations_drawing(record, figure, "Losses against the VaR that was forecast for them")


@chart("traffic_light", Risk)
def traffic_light(risk: Risk) -> Drawing:
    return of_backtests.traffic_light(risk._runs.record(VAR_LEVEL))


@chart("contributions", Risk)
def contributions(risk: Risk, currency: str = NO_CURRENCY) -> Drawing:
    if risk.withheld:
        raise InputError(f"VaR is withheld: {risk.withheld}.")
    held = [holding for holding in risk.holdings if holding.amount]
    if len(held) > figures.MOST_BARS:
        bars = f"The {figures.MOST_BARS} largest of {len(held)} bars;"
    else:
        bars = "Bars add up to the book's VaR, and"
    return Drawing(
        title=f"What drives the {percent(risk.level)} VaR",
        hint=(
            f"{bars} one below zero is a hedge. Stand-alone is the holding's VaR by itself, and incremental is how far "
            "the book's would fall without it."
        ),
        figure=figures.contributions(held, money_name(read_currency(currency))),
    )


@chart("replays", Risk, Crises)
def replays(result: Risk | Crises, currency: str = NO_CURRENCY) -> Drawing:
    currency = read_currency(currency)
    if not result.replays:
        raise InputError("This series has nothing to replay.")
    labels = []
    for replay in result.replays:
        size = cash(abs(replay.loss), currency)
        labels.append(f"gain {size}" if replay.loss < 0 else size)
    hint = "Each is held from the first close to the last, with nothing bought or sold."
    if result.series.frequency.period == "day" and any(replay.name == "Worst week" for replay in result.replays):
        hint += " A week is any 5 trading days in a row, and a month 21."
    unit = "bp" if result.series.unit == "bp" else money_name(currency)
    figure = figures.replays(result.replays, labels, unit)
    return Drawing(title="Crises replayed on today's holdings", hint=hint, figure=figure)


@chart("chi", Dependence)
def chi(pair: Dependence) -> Drawing:
    falls = pair._joint_falls
    return Drawing(
        title="Chi: how often they fall together",
        hint=(
            "Roughly, the chance that one is past a quantile, given that the other is. Under a normal dependence it "
            "sinks towards 0."
        ),
        figure=figures.dependence(falls.quantiles, falls.chi, "χ"),
    )


@chart("chibar", Dependence)
def chibar(pair: Dependence) -> Drawing:
    falls = pair._joint_falls
    return Drawing(
        title="Chibar: whether that lasts in the extreme",
        hint="If it climbs to 1, they still fall together however far out. The bands take the dates as independent.",
        figure=figures.dependence(falls.quantiles, falls.chibar, "Chibar"),
    )


@chart("pairs", Dependence)
def pair_map(pair: Dependence) -> Drawing:
    observed, normal = chi_map(pair._ranks)
    above = np.count_nonzero(np.triu(observed > normal))
    pairs = len(pair.names) * (len(pair.names) - 1) // 2
    return Drawing(
        title="Map of the pairs",
        hint=(
            "The more orange a pair, the more often it falls together. "
            f"χ is above a normal dependence's in {above:,} of the {pairs:,} pairs."
        ),
        figure=figures.pair_map(pair.names, observed),
        gesture="Click one to study it.",
    )
