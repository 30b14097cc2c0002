"""The first page of a report on a position or a book, and its figures as numbers."""

import math
from dataclasses import replace

import numpy as np

from evt_core import Book, Risk, Series
from evt_core.api.vocabulary import date_text, is_recommended, model_name
from evt_core.text.numbers import number
from evt_core.text.wording import counted, listed, percent
from layouts.charts import chart
from layouts.content import Lead, Notes, Tile, Tiles
from layouts.pages import next_day, overview
from layouts.pages.capital import STRESSED_ES, STRESSED_VAR, light_tile
from layouts.pages.shared_parts import FEWEST_DRAWN, lines
from layouts.position import Position
from layouts.report.document import Fact, Part, Prose, changes
from layouts.report.record import change_tile
from layouts.verdicts import verdict_tile

MOST_CAUTIONS = 5
"""On this page. Any others follow with the evidence."""


def share_unit(position: Position) -> str:
    """Say what `share_of` gives percentages of. Empty where what is held is not known."""
    if isinstance(position.series, Book):
        return "% of the gross amount"
    return "% of the position" if position.priced else ""


def share_of(position: Position, money: float) -> float:
    """Turn money into a percentage of what is held."""
    if isinstance(position.series, Book):
        return 100 * money / float(np.abs(position.series.amounts).sum())
    return position.plain(money)


def _book_held(position: Position, book: Book) -> str:
    totals = {"long": book.amounts[book.amounts > 0].sum(), "short": book.amounts[book.amounts < 0].sum()}
    sides = [f"{side} {position.cash(abs(total))}" for side, total in totals.items() if total]
    largest = sorted(book.held, key=lambda holding: -abs(holding.amount))
    names = listed([f"{holding.name} {position.cash(holding.amount)}" for holding in largest], 3)
    return f"{counted(len(book.amounts), 'holding')}, {' and '.join(sides)}: {names}"


def _held(position: Position) -> str:
    series = position.series
    if isinstance(series, Book):
        return _book_held(position, series)
    if position.priced:
        return position.described[0].upper() + position.described[1:]
    if series.unit == "bp":
        bond = "The bond" if position.tail == "lower" else "A short position in the bond"
        return f"{bond} whose yield is {series.name}. No amount is given, so figures are in basis points"
    if series.adverse:
        values = "losses"
    else:
        values = "profit and loss" if position.tail == "lower" else "profit and loss, turned round"
    return f"The {values} in {series.name}. The amount behind them is not known, so there are no percentages"


def mended(series: Series) -> list[str]:
    """List the remedies that were applied to a series or to its holdings, and the flaws that were accepted."""
    notes = list(series.remedies)
    if series.accepted:
        notes.append(f"Accepted as real, and not warned of: {listed(list(series.accepted))}.")
    if isinstance(series, Book):
        notes += [f"{holding.name}: {note}" for holding in series.held for note in mended(holding.series)]
    return notes


def about(position: Position, risk: Risk) -> dict[str, str]:
    model = risk.recent.model
    name = "Tailscope's recommended model" if is_recommended(model) else model_name(model)
    last = risk.as_of or "The last row, which has no date"
    return {
        "What is held": _held(position),
        "As of": f"{last}. The figures are for the next {risk.series.frequency.period}",
        "Model": f"{name}, at the {percent(risk.level)} level",
    }


def _figures(risk: Risk) -> list[tuple[str, float, float, float]]:
    """List the next day's VaR and ES, each with its label and the ends of its interval."""
    when = f"{percent(risk.level)}, next {risk.series.frequency.period}"
    labels = {"var": f"VaR {when}", "es": f"ES {when}"}
    return [(labels[row.quantity], row.estimate, row.lower, row.upper) for row in risk.intervals().itertuples()]


def _tile(position: Position, label: str, money: float, lower: float, upper: float) -> Tile:
    if math.isnan(money):
        return Tile(label, "Withheld", "There is no credible figure.")
    unit = share_unit(position)
    share = f"{number(share_of(position, money))}{unit}" if unit else ""
    interval = ""
    if math.isinf(upper):
        interval = "Very unsure: no upper bound"
    elif upper > lower:
        ends = f"{number(share_of(position, lower))} to {number(share_of(position, upper))}"
        interval = f"95% range {ends}%" if unit else f"95% range {ends}"
    return Tile(label, position.as_money(money), lines(share, interval))


def _tiles(position: Position, risk: Risk) -> Tiles:
    period = risk.series.frequency.period
    before = risk.previous.var
    change = position.as_money(abs(risk.var - before))
    return Tiles(
        [
            *(_tile(position, *figure) for figure in _figures(risk)),
            change_tile(period, risk.var, before, change, f"It was {position.as_money(before)}"),
            verdict_tile(risk.backtest, period, risk.trusted),
        ]
    )


def _slim_tiles(position: Position, risk: Risk) -> Tiles:
    tiles = [light_tile(risk, risk.trusted)]
    if not math.isnan(risk.previous.var):  # its figure is in the tile above
        outcome = next_day.last_outcome(risk, position.as_money)
        tiles.append(replace(next_day.previous_tile(position, risk), value="", detail=outcome))
    return Tiles([*tiles, *next_day.limit_tiles(position, risk)], slim=True)


def page(position: Position, risk: Risk) -> list[Part]:
    if risk.withheld:
        lead = f"No figure is given for the next {risk.series.frequency.period}, because {risk.withheld}."
    else:
        lead = next_day.chance(position, risk, position.as_money)
    parts: list[Part] = [
        Lead(lead),
        _tiles(position, risk),
        _slim_tiles(position, risk),
        Prose(next_day.how_it_fared(risk), "Can it be trusted?"),
        Notes(overview.caution_texts(risk)[:MOST_CAUTIONS]),
        changes(mended(risk.series)),
    ]
    if len(risk.backtest.days) >= FEWEST_DRAWN:
        parts.append(chart(risk, "violations_in_money", height=300, currency=position.currency))
    return parts


def _held_facts(position: Position) -> list[Fact]:
    series = position.series
    unit = position.money_unit
    if isinstance(series, Book):
        gross = Fact("Gross amount", float(np.abs(series.amounts).sum()), unit)
        return [gross, Fact("Net amount", float(series.amounts.sum()), unit)]
    if position.priced:
        signed_size = position.size if position.tail == "lower" else -position.size
        return [Fact("Position", signed_size, unit, "Negative is short.")]
    return []


def _next_day_facts(position: Position, risk: Risk) -> list[Fact]:
    unit = position.money_unit
    found = []
    for label, money, lower, upper in _figures(risk):
        found.append(Fact(label, money, unit, "Withheld: there is no credible figure." if math.isnan(money) else ""))
        if share_unit(position):
            found.append(Fact(f"{label}, in percent", share_of(position, money), share_unit(position)))
        if upper > lower:
            found += [Fact(f"{label}, 95% range, low", lower, unit), Fact(f"{label}, 95% range, high", upper, unit)]
    previous = risk.previous
    about_loss = "Negative is a gain. It broke its VaR." if previous.broken else "Negative is a gain."
    found += [
        Fact("Previous VaR", previous.var, unit, f"The forecast for {previous.day}, on today's amounts."),
        Fact("Change in VaR", risk.var - previous.var, unit),
        Fact("Latest loss", previous.loss, unit, about_loss),
    ]
    if risk.limit is not None and unit != "bp":
        found.append(Fact("Limit on VaR", risk.limit, unit))
        found.append(Fact("Headroom", risk.limit - risk.var, unit, "Negative is over the limit."))
    return found


def _record_facts(risk: Risk) -> list[Fact]:
    record = risk.backtest
    counted_over = f"Of 99% VaR, in the last {risk.light.days} forecasts."
    return [
        Fact("Verdict", record.verdict, note=f"{record.reason[:1].upper()}{record.reason[1:]}."),
        Fact("Forecasts tested", record.forecasts, f"{risk.series.frequency.period}s"),
        Fact("Violations", record.violations, "count"),
        Fact("Violations due", record.expected, "count"),
        Fact("Traffic light", risk.zone or "too early"),
        Fact("Violations in the traffic light", risk.violations_250, "count", counted_over),
    ]


def _stressed_facts(position: Position, risk: Risk) -> list[Fact]:
    stressed = risk.stressed
    unit = position.money_unit
    if not stressed or unit == "bp":
        return []
    year = f"From the worst year, {stressed.start} to {stressed.end}."
    return [Fact(STRESSED_VAR, stressed.var, unit, year), Fact(STRESSED_ES, stressed.es, unit, year)]


def facts(position: Position, risk: Risk) -> list[Fact]:
    """List the first page's figures as numbers, for a workbook."""
    return [
        Fact("As of", date_text(risk.series.days[-1]), "" if risk.as_of else "row"),
        Fact("Level", risk.level),
        *_held_facts(position),
        *_next_day_facts(position, risk),
        *_record_facts(risk),
        *_stressed_facts(position, risk),
    ]
