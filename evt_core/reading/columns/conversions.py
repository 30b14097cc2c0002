"""From the values as they stand in a file to a series of a kind that the methods know."""

import numpy as np

from evt_core.reading.cells.headings import names_losses, plain
from evt_core.reading.columns.value_patterns import typical
from evt_core.types import Bools, Dates, Floats

FLOORS = {"growth_factors": 0.0, "cumulative_returns": -1.0, "cumulative_percent_returns": -100.0}
"""What the values of the kinds that are converted must lie above."""

_PERIOD_MONTHS = {"mtd": 1, "qtd": 3, "ytd": 12}
_ODDS_IF_NAMED = 5
_ODDS_IF_UNNAMED = -10
"""The log odds of restarts before the values are seen, by whether the heading names their period."""
_MOST_RESTARTS = 0.5
"""A total cannot restart on this share of its rows or more."""
_LARGEST_LOG = 300
"""Logs of prices are clipped to this, so that the prices stay finite and above zero."""


def _odds_of_restarts(totals: Floats, steps: Floats, typical_step: float) -> float:
    """Compute the log odds that some rows' own values, and not their steps, are like the other steps.

    Steps are taken to follow Student's t with 5 degrees of freedom.
    """
    as_steps = np.log1p((steps / typical_step) ** 2 / 5)
    as_restarts = np.log1p((totals / typical_step) ** 2 / 5)
    return 3 * (as_steps - as_restarts).sum()


def _restarts(totals: Floats, dates: Dates | None, heading: str) -> Bools:
    """Mark where a total goes back to nothing, if it does so at the start of every month, quarter or year."""
    steps = np.diff(totals)
    never = np.zeros(len(steps), bool)
    if dates is None or not (typical_step := typical(steps)):
        return never
    months = dates.astype("datetime64[M]").astype(np.int64)
    by_odds = {0.0: never}
    for word, length in _PERIOD_MONTHS.items():
        firsts = np.diff(months // length) > 0
        if firsts.mean() < _MOST_RESTARTS:
            prior = _ODDS_IF_NAMED if word in plain(heading).split() else _ODDS_IF_UNNAMED
            by_odds[_odds_of_restarts(totals[1:][firsts], steps[firsts], typical_step) + prior] = firsts
    return by_odds[max(by_odds)]


def converted(kind: str, values: Floats, dates: Dates | None, heading: str) -> tuple[str, Floats, Dates | None]:
    """Return the kind, values and dates of the series that a column of this kind stands for."""
    step_dates = None if dates is None else dates[1:]
    if kind == "differences":
        return "pnl", np.diff(values), step_dates
    if kind == "running_total":
        steps = np.where(_restarts(values, dates, heading), values[1:], np.diff(values))
        return "losses" if names_losses(heading) else "pnl", steps, step_dates
    if kind == "log_prices":
        return "prices", np.exp(np.clip(values, -_LARGEST_LOG, _LARGEST_LOG)), dates
    if kind == "negative_losses":
        return "losses", 0.0 - values, dates
    if kind == "growth_factors":
        return "returns", values - 1, dates
    if kind in FLOORS:
        return "prices", 1 - values / FLOORS[kind], dates
    return kind, values, dates
