"""What the Overview, the Book page and a report all say of a `Risk`: the answer, the last forecast and the limit."""

import math
from collections.abc import Callable

from evt_core import Book, Risk
from evt_core.api.vocabulary import describe_record, explained
from evt_core.text.wording import counted, percent
from layouts.charts import chart
from layouts.content import Item, Lead, Tile, Tiles
from layouts.pages.shared_parts import FEWEST_DRAWN
from layouts.position import Position

Writer = Callable[[float], str]
"""Writes an amount of money, in whichever form suits the page."""

_ROUNDS_TO_NO_CHANGE = 0.005
_NEAR_THE_LIMIT = 0.9


def no_figure(risk: Risk) -> Lead:
    return Lead(
        f"No figure is given for the next {risk.series.frequency.period}, because {risk.withheld}. "
        "Try another model or other dates."
    )


def chance(position: Position, risk: Risk, write: Writer) -> str:
    """Give the answer as a sentence."""
    series = risk.series
    period = series.frequency.period
    is_yield = series.unit == "bp"
    if risk.var < 0:
        event = f"doing worse than a gain of {write(-risk.var)}"
    elif not is_yield:
        event = f"losing more than {write(risk.var)}"
    elif position.tail == "lower":
        event = f"rising by more than {write(risk.var)}, which hurts a holder of the bond"
    else:
        event = f"falling by more than {write(risk.var)}, which hurts a short position in the bond"
    when = f"the {period} after {risk.as_of}" if risk.as_of else f"the next {period}"
    subject = series.name if is_yield else position.described
    return f"For {when}, {subject} has a {percent(1 - risk.level)} chance of {event}."


def past_record(risk: Risk) -> str:
    """Say how the model has done, as the rest of a sentence that begins with "Over"."""
    record = risk.backtest
    return f"{counted(record.forecasts, f'past {risk.series.frequency.period}')}, this model {describe_record(record)}."


def how_it_fared(risk: Risk) -> str:
    if isinstance(risk.series, Book):
        return f"Had today's amounts been held throughout: over {past_record(risk)}"
    return f"Over {past_record(risk)}"


def about_model(risk: Risk) -> list[str]:
    record = risk.recent
    return [explained(record.model, risk.series), f"Model code: {record.stands_for.replace(',', ', ')}"]


def history(position: Position, risk: Risk) -> list[Item]:
    """Draw the model's violations, unless there are too few forecasts to make a picture."""
    if len(risk.backtest.days) < FEWEST_DRAWN:
        return []
    return [chart(risk, "violations", height=300, currency=position.currency)]


def last_outcome(risk: Risk, write: Writer) -> str:
    """Say whether the last VaR was broken, and by what."""
    series = risk.series
    loss = risk.previous.loss
    if loss == 0:
        outcome = "no change"
    elif series.unit == "bp":
        outcome = f"a move of {write(loss)}"
    else:
        outcome = f"a {'loss' if loss > 0 else 'gain'} of {write(abs(loss))}"
    when = f"the last {series.frequency.period}" if series.dates is None else risk.previous.day
    return f"{'▲ Broken' if risk.previous.broken else 'Not broken'}: {when} brought {outcome}."


def previous_tile(position: Position, risk: Risk) -> Tile:
    period = risk.series.frequency.period
    previous = risk.previous
    label = "Yesterday's VaR" if period == "day" else f"Last {period}'s VaR"
    if isinstance(risk.series, Book):
        label += ", on these amounts"
    if math.isnan(previous.var):
        return Tile(label, "None", "There was no forecast.")
    detail = last_outcome(risk, position.as_plain)
    change = risk.var / previous.var - 1 if previous.var > 0 else math.nan
    if abs(change) < _ROUNDS_TO_NO_CHANGE:
        detail += " VaR is now about the same."
    elif math.isfinite(change):
        detail += f" VaR is now {abs(change):.0%} {'higher' if change > 0 else 'lower'}."
    return Tile(label, position.as_both(previous.var), detail, "bad" if previous.broken else "")


def limit_tiles(position: Position, risk: Risk) -> list[Tile]:
    """Show the room under the limit, if there is one. A yield's VaR is not money, and is held to none."""
    if risk.limit is None or risk.series.unit == "bp":
        return []
    limit = position.cash(risk.limit)
    if math.isnan(risk.var):
        return [Tile("Headroom", "Unknown", f"There is no VaR to hold against the limit of {limit}.", "warn")]
    detail = f"VaR is {risk.var / risk.limit:.0%} of {limit}."
    if risk.over_limit:
        return [Tile("▲ Over the limit", f"by {position.cash(risk.var - risk.limit)}", detail, "bad")]
    near = risk.var > _NEAR_THE_LIMIT * risk.limit
    return [Tile("Headroom", position.cash(risk.limit - risk.var), detail, "warn" if near else "")]


def strip(position: Position, risk: Risk) -> Tiles:
    return Tiles([previous_tile(position, risk), *limit_tiles(position, risk)], slim=True)
