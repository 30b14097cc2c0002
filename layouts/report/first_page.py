"""The first page of a report on a position or a book, and its figures as numbers."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evt_core.backtest.model_choice import describe_record
from evt_core.backtest.record import Record
from evt_core.book.risk import withheld_because
from evt_core.data.book import Book
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.forecast.model_names import model_name
from evt_core.forecast.recommended import is_named
from evt_core.tails.intervals import Interval
from evt_core.text.numbers import number
from evt_core.text.wording import counted, listed, percent
from layouts.content import Lead, Notes, Tile, Tiles
from layouts.pages import next_day, overview
from layouts.pages.capital import light_tile
from layouts.pages.overview import Answer
from layouts.pages.shared_parts import FEWEST_DRAWN, violation_chart
from layouts.position import Position
from layouts.report.document import Fact, Part, Prose, changes
from layouts.report.record import change_tile
from layouts.verdicts import verdict_tile

MOST_CAUTIONS = 5
"""On this page. Any others follow with the evidence."""


def unit_of(position: Position) -> str:
    """Of the figures that `Position.money` gives."""
    return (
        "bp"
        if position.series.unit == "bp"
        else position.money_unit.replace("money", "file's unit" if not position.series.unit else "money")
    )


def written(position: Position, plain: float) -> str:
    """In money, wherever there is any."""
    return position.figure(plain) if position.series.unit == "bp" else position.cash(position.money(plain))


def share_of(position: Position, plain: float) -> tuple[float, str]:
    """As a percentage of what is held, if that is known."""
    if isinstance(series := position.series, Book):
        return 100 * plain / float(np.abs(series.amounts).sum()), "% of the gross amount"
    return (plain, "% of the position") if series.unit == "%" else (math.nan, "")


def in_money(position: Position, record: Record) -> Record:
    """Its losses and VaR. ES in money is no conversion of ES, and is left out."""
    losses, var = (position.money(position.series.plain(one, position.tail)) for one in (record.losses, record.var))
    return replace(record, losses=losses, var=var, es=np.full(len(var), np.nan))


def _held(position: Position) -> str:
    series, cash = position.series, position.cash
    if isinstance(series, Book):
        amounts, largest = series.amounts, sorted(series.held, key=lambda one: -abs(one.amount))
        sides = [
            f"{side} {cash(abs(total))}"
            for side, total in (("long", amounts[amounts > 0].sum()), ("short", amounts[amounts < 0].sum()))
            if total
        ]
        names = listed([f"{one.name} {cash(one.amount)}" for one in largest], 3)
        return f"{counted(len(amounts), 'holding')}, {' and '.join(sides)}: {names}"
    if series.unit == "%":
        return position.described[0].upper() + position.described[1:]
    if series.unit == "bp":
        return (
            f"{'The bond' if position.tail == 'lower' else 'A short position in the bond'} whose yield is "
            f"{series.name}. No amount is given, so figures are in basis points"
        )
    what = "losses" if series.adverse else "profit and loss" + ", turned round" * (position.tail == "upper")
    return f"The {what} in {series.name}. The amount behind them is not known, so there are no percentages"


def mended(series: Series) -> list[str]:
    """The remedies that were applied to it, or to its holdings, and the flaws that were accepted."""
    own = [*series.remedies]
    own += [f"Accepted as real, and not warned of: {listed(list(series.accepted))}."] * bool(series.accepted)
    held = series.held if isinstance(series, Book) else []
    return [*own, *(f"{one.name}: {note}" for one in held for note in mended(one.series))]


def about(answer: Answer) -> dict[str, str]:
    series, period = answer.position.series, answer.position.series.frequency.period
    last = date_text(series.days[-1]) if series.dates is not None else "The last row, which has no date"
    name = "Tailscope's recommended model" if is_named(answer.record.model) else model_name(answer.record.model)
    return {
        "What is held": _held(answer.position),
        "As of": f"{last}. The figures are for the next {period}",
        "Model": f"{name}, at the {percent(answer.record.level)} level",
    }


def _figures(answer: Answer) -> list[tuple[str, float, Interval]]:
    name = f"{percent(answer.record.level)}, next {answer.position.series.frequency.period}"
    return [
        (f"VaR {name}", answer.outlook.plain_var, answer.intervals[0]),
        (f"ES {name}", answer.outlook.plain_es, answer.intervals[1]),
    ]


def _tile(position: Position, label: str, plain: float, within: Interval) -> Tile:
    if math.isnan(plain):
        return Tile(label, "Withheld", "There is no credible figure.")
    share, of = share_of(position, plain)
    lines = [f"{number(share)}{of}"] * bool(of)
    if math.isinf(within.upper):
        lines.append("Very unsure: no upper bound")
    elif within.upper > within.lower:
        low, high = (number(share_of(position, end)[0] if of else end) for end in (within.lower, within.upper))
        lines.append(f"95% range {low} to {high}{'%' * bool(of)}")
    return Tile(label, written(position, plain), "\n".join(lines))


def page(answer: Answer) -> list[Part]:
    position, record, var, before = answer.position, answer.record, answer.outlook.plain_var, answer.previous.var
    period = position.series.frequency.period
    if math.isnan(var):
        lead = Lead(f"No figure is given for the next {period}, because {withheld_because(record)}.")
    else:
        lead = Lead(next_day.chance(position, record.level, var, lambda plain: written(position, plain)))
    tiles = [
        *(_tile(position, *figure) for figure in _figures(answer)),
        change_tile(period, var, before, written(position, abs(var - before)), f"It was {written(position, before)}"),
        verdict_tile(record, period, answer.trusted),
    ]
    last, *limit = next_day.strip(position, answer.previous, var, answer.limit).tiles
    outcome = next_day.outcome(position, answer.previous, lambda plain: written(position, plain))
    light = light_tile(answer.capital.light, period, answer.trusted and record.verdict == "holds")
    slim = [light, *[replace(last, value="", detail=outcome)] * (not math.isnan(before)), *limit]
    chart = violation_chart(
        [in_money(position, record)], unit_of(position), None, 300, "Losses against the VaR that was forecast for them"
    )
    held = "Had today's amounts been held throughout: over" if isinstance(position.series, Book) else "Over"
    return [
        lead,
        Tiles(tiles),
        Tiles(slim, slim=True),
        Prose(
            f"{held} {counted(record.forecasts, 'past ' + period)}, this model {describe_record(record)}.",
            "Can it be trusted?",
        ),
        Notes(overview.caution_texts(answer)[:MOST_CAUTIONS]),
        changes(mended(position.series)),
        *[chart] * (len(record.days) >= FEWEST_DRAWN),
    ]


def facts(answer: Answer) -> Iterator[Fact]:
    position, record, previous, unit = answer.position, answer.record, answer.previous, unit_of(answer.position)
    series, var, light = position.series, answer.outlook.plain_var, answer.capital.light
    yield Fact("As of", date_text(series.days[-1]), "" if series.dates is not None else "row")
    yield Fact("Level", record.level)
    if isinstance(series, Book):
        yield Fact("Gross amount", float(np.abs(series.amounts).sum()), unit)
        yield Fact("Net amount", float(series.amounts.sum()), unit)
    elif series.unit == "%":
        yield Fact(
            "Position", position.size if position.tail == "lower" else -position.size, unit, "Negative is short."
        )
    for label, plain, within in _figures(answer):
        yield Fact(label, position.money(plain), unit, "Withheld: there is no credible figure." * math.isnan(plain))
        share, of = share_of(position, plain)
        yield from [Fact(f"{label}, in percent", share, of)] * bool(of)
        ends = (("low", within.lower), ("high", within.upper)) if within.upper > within.lower else ()
        yield from (Fact(f"{label}, 95% range, {end}", position.money(value), unit) for end, value in ends)
    yield Fact(
        "Previous VaR", position.money(previous.var), unit, f"The forecast for {previous.day}, on today's amounts."
    )
    yield Fact("Change in VaR", position.money(var - previous.var), unit)
    yield Fact(
        "Latest loss",
        position.money(previous.loss),
        unit,
        "Negative is a gain." + " It broke its VaR." * previous.broken,
    )
    if answer.limit is not None and series.unit != "bp":
        yield Fact("Limit on VaR", answer.limit, unit)
        yield Fact("Headroom", answer.limit - position.money(var), unit, "Negative is over the limit.")
    yield Fact("Verdict", record.verdict, note=f"{record.reason[:1].upper()}{record.reason[1:]}.")
    yield Fact("Forecasts tested", record.forecasts, f"{series.frequency.period}s")
    yield Fact("Violations", record.violations, "count")
    yield Fact("Violations due", record.expected, "count")
    yield Fact("Traffic light", "too early" if light.too_early else light.zone)
    yield Fact(
        "Violations in the traffic light", light.violations, "count", f"Of 99% VaR, in the last {light.days} forecasts."
    )
