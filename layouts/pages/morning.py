"""What a holder checks first each morning: the last forecast against what happened, and the limit."""

import math

from evt_core.book.risk import Previous
from evt_core.data.book import Book
from layouts.content import Tile, Tiles
from layouts.position import Position


def _previous(position: Position, previous: Previous, var: float) -> Tile:
    period = position.series.frequency.period
    label = "Yesterday's VaR" if period == "day" else f"Last {period}'s VaR"
    label += ", on these amounts" * isinstance(position.series, Book)
    if math.isnan(previous.var):
        return Tile(label, "None", "There was no forecast.")
    moved = "move" if position.series.unit == "bp" else "loss" if previous.loss > 0 else "gain"
    size = previous.loss if moved == "move" else abs(previous.loss)
    when = previous.day if position.series.dates is not None else f"the last {period}"
    brought = f"a {moved} of {position.figure(size)}" if size else "no change"
    outcome = f"{'▲ Broken' if previous.broken else 'Not broken'}: {when} brought {brought}."
    change = var / previous.var - 1 if previous.var > 0 else math.nan
    trend = "about the same" if abs(change) < 0.005 else f"{abs(change):.0%} {'higher' if change > 0 else 'lower'}"
    detail = outcome + f" VaR is now {trend}." * math.isfinite(change)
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
