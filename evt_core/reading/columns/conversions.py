"""From the values as they stand in a file to a series of a kind that the methods know."""

import numpy as np

from evt_core.reading.cells.headings import names_losses, plain
from evt_core.reading.columns.value_patterns import typical
from evt_core.types import Bools, Dates, Floats

FLOORS = {"growth_factors": 0.0, "cumulative_returns": -1.0, "cumulative_percent_returns": -100.0}
"""What the values of the kinds that are converted must lie above."""


def _restarts(totals: Floats, dates: Dates | None, heading: str) -> Bools:
    """Where a total goes back to nothing, if it does so at the start of every month, quarter or year."""
    steps, found = np.diff(totals), {0.0: np.zeros(len(totals) - 1, bool)}
    if dates is not None and (step := typical(steps)):
        months = dates.astype("datetime64[M]").astype(np.int64)
        for word, length in (("mtd", 1), ("qtd", 3), ("ytd", 12)):
            firsts = np.diff(months // length) > 0
            # The log odds that these rows' own values, and not their steps, are like the other steps.
            odds = (
                3 * (np.log1p((steps[firsts] / step) ** 2 / 5) - np.log1p((totals[1:][firsts] / step) ** 2 / 5)).sum()
            )
            if firsts.mean() < 0.5:
                found[odds + (5 if word in plain(heading).split() else -10)] = firsts
    return found[max(found)]


def converted(kind: str, values: Floats, dates: Dates | None, heading: str) -> tuple[str, Floats, Dates | None]:
    later = None if dates is None else dates[1:]
    if kind == "differences":
        return "pnl", np.diff(values), later
    if kind == "running_total":
        steps = np.where(_restarts(values, dates, heading), values[1:], np.diff(values))
        return "losses" if names_losses(heading) else "pnl", steps, later
    if kind == "log_prices":
        return "prices", np.exp(np.clip(values, -300, 300)), dates
    if kind == "negative_losses":
        return "losses", 0.0 - values, dates
    if kind == "growth_factors":
        return "returns", values - 1, dates
    if kind in FLOORS:
        return "prices", 1 - values / FLOORS[kind], dates
    return kind, values, dates
