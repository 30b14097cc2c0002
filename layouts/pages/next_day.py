"""What a holder checks first each morning: the answer, the last forecast against what happened, and the limit."""

import math
from collections.abc import Callable

from evt_core.book.risk import Previous
from evt_core.data.book import Book
from evt_core.data.calendar import date_text
from evt_core.text.wording import percent
from layouts.content import Lead, Tile, Tiles
from layouts.position import Position


def no_figure(period: str, why: str) -> Lead:
    return Lead(f"No figure is given for the next {period}, because {why}. Try another model or other dates.")


def chance(position: Position, level: float, var: float, written: Callable[[float], str]) -> str:
    """The answer as a sentence, with VaR as `written` puts it."""
    series, period = position.series, position.series.frequency.period
    long, subject, outcome, hurts = position.tail == "lower", position.described, "losing", ""
    if series.unit == "bp":
        subject, outcome = series.name, "rising by" if long else "falling by"
        hurts = f", which hurts a {'holder of' if long else 'short position in'} the bond"
    after = f"the {period} after {date_text(series.days[-1])}" if series.dates is not None else f"the next {period}"
    beyond = f"{outcome} more than {written(var)}{hurts}" if var >= 0 else f"doing worse than a gain of {written(-var)}"
    return f"For {after}, {subject} has a {percent(1 - level)} chance of {beyond}."


def outcome(position: Position, previous: Previous, written: Callable[[float], str]) -> str:
    """Whether the last VaR was broken, and by what."""
    series = position.series
    moved = "move" if series.unit == "bp" else "loss" if previous.loss > 0 else "gain"
    size = previous.loss if moved == "move" else abs(previous.loss)
    when = previous.day if series.dates is not None else f"the last {series.frequency.period}"
    brought = f"a {moved} of {written(size)}" if size else "no change"
    return f"{'▲ Broken' if previous.broken else 'Not broken'}: {when} brought {brought}."


def _previous(position: Position, previous: Previous, var: float) -> Tile:
    period = position.series.frequency.period
    label = "Yesterday's VaR" if period == "day" else f"Last {period}'s VaR"
    label += ", on these amounts" * isinstance(position.series, Book)
    if math.isnan(previous.var):
        return Tile(label, "None", "There was no forecast.")
    change = var / previous.var - 1 if previous.var > 0 else math.nan
    trend = "about the same" if abs(change) < 0.005 else f"{abs(change):.0%} {'higher' if change > 0 else 'lower'}"
    detail = outcome(position, previous, position.figure) + f" VaR is now {trend}." * math.isfinite(change)
    return Tile(label, position.both(previous.var), detail, "bad" if previous.broken else "")


def _headroom(position: Position, var: float, limit: float) -> Tile:
    cash = position.cash
    if math.isnan(var):
        return Tile("Headroom", "Unknown", f"There is no VaR to hold against the limit of {cash(limit)}.", "warn")
    detail = f"VaR is {var / limit:.0%} of {cash(limit)}."
    if var > limit:
        return Tile("▲ Over the limit", f"by {cash(var - limit)}", detail, "bad")
    return Tile("Headroom", cash(limit - var), detail, "warn" if var > 0.9 * limit else "")


def strip(position: Position, previous: Previous, var: float, limit: float | None) -> Tiles:
    """`var` and `previous` are in plain percentages, or in the series' own unit."""
    limited = [] if limit is None or position.series.unit == "bp" else [_headroom(position, position.money(var), limit)]
    return Tiles([_previous(position, previous, var), *limited], slim=True)
