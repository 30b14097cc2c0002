"""The unit of gains and losses: fractions, percent, basis points or money. It can be a factor of 100 in an answer."""

import numpy as np

from evt_core.reading.cells import headings
from evt_core.reading.cells.cell_formats import Look
from evt_core.reading.cells.headings import Role, plain
from evt_core.reading.cells.number_cells import CURRENCY
from evt_core.reading.columns.column_facts import ColumnFacts, Guess, ask, doubtful
from evt_core.reading.columns.value_patterns import persistence, typical
from evt_core.types import Floats

_SURE = 3.0
"""Log odds of about twenty to one."""


def _credibility(volatility: float) -> float:
    """In logs. Markets move by 3% to 80% a year, and ever fewer by less or by more."""
    return -0.5 * max(np.log(3 / volatility) / 0.6, np.log(volatility / 80) / 0.4, 0.0) ** 2


def _lopsidedness(values: Floats) -> float:
    """Simple returns that are fractions lean to the right, and their logs do not. In percent both are the same."""

    def fit(sample: Floats) -> float:
        centred = sample - np.median(sample)
        scale = 0.85 * typical(centred) or 1.0
        return float(-3 * np.log1p((centred / scale) ** 2 / 5).sum() - len(sample) * np.log(scale))

    logs = np.log1p(values)
    return float(np.clip(fit(logs) - logs.sum() - fit(values), -2.5, 2.5))


def _odds_of_fractions(values: Floats, per_year: float | None, logarithmic: bool) -> float:
    """Log odds, against percent. Without dates, the rows may be days, months or years, of up to 150 years."""
    if values.min() <= -1 and not logarithmic:
        return -np.inf
    size = typical(values)
    roots = np.sqrt([per_year] if per_year else [rows for rows in (252, 12, 1) if len(values) < 150 * rows] or [252])
    odds = max(_credibility(100 * size * root) for root in roots) - max(_credibility(size * root) for root in roots)
    if size > 0.04 and not logarithmic:
        odds += _lopsidedness(values)
    # Nobody rounds fractions to whole percents of a daily move.
    rounded = len(values) > 20 and np.allclose(values, values.round(2), atol=1e-12, rtol=0)
    # Nor does anything earn ten times its volatility, except cash, which is quoted in percent.
    steady = len(values) > 20 and np.mean(values >= 0) > 0.9
    # A move that is taken back next time marks a peg, whose moves are tiny.
    if persistence(values[-5000:]) < -0.15 - 2 / np.sqrt(len(values)) and size > 0.003:
        odds = min(odds, _SURE - 0.5)
    return float(odds - 4 * (rounded and size < 0.1) - 6 * (steady and np.median(values) * roots[0] ** 2 > 0.5))


def _fractions_or_percent(seen: ColumnFacts, log: str, span: float) -> Guess:
    """Each return spans `span` rows."""
    values, size, fractions, percent = seen.values, typical(seen.values), f"{log}returns", f"percent_{log}returns"
    per_year = min(seen.frequency.per_year, 366) / span if seen.frequency else None
    odds = _odds_of_fractions(values, per_year, bool(log))
    # pandas gives fractions, and calls them pct_change.
    stated = "%" in seen.heading or (
        seen.heading_matches(headings.PERCENT) and "_" not in seen.heading and plain(seen.heading) != "pct change"
    )
    titled = any("percent" in plain(text).split() or "%" in text for text in seen.remarks)
    if stated and odds > 9 and "%" not in seen.heading:
        return doubtful(
            fractions, f"the heading says percent. As percent they would typically be only {size:.2g}%.", percent
        )
    if stated or (titled and odds < _SURE):
        intraday = seen.frequency is not None and seen.frequency.name == "intraday"
        tiny = odds > _SURE + 1 and size < (0.005 if intraday else np.inf)
        return (
            doubtful(percent, f"they are typically only {size:.2g}%, as fractions would be.", fractions)
            if tiny
            else Guess(percent)
        )
    if odds <= -_SURE or (odds >= _SURE and size < 0.15):
        return Guess(fractions if odds > 0 else percent)
    if odds >= _SURE or (size < 0.1 and odds > -0.5):
        return doubtful(
            fractions, f"they may be in percent: a typical move of {size:.2g}% and not {size:.1%}.", percent
        )
    if size >= 0.5 or (size >= 0.15 and odds < 0.5):
        return doubtful(percent, f"they may be fractions: a typical move of {size:.0%} and not {size:.2g}%.", fractions)
    raise ask(f"The values are typically {size:.2g}: large for fractions, small for percent.", fractions, percent)


def guess_changes(seen: ColumnFacts, span: float = 1.0) -> Guess:
    """Of values of both signs that do not follow on from each other."""
    values, size = seen.values, typical(seen.values)
    log = "log_" if seen.heading_matches(headings.LOGARITHMIC) else ""
    named, marked = seen.role is Role.RETURN or bool(log), "%" in seen.heading or seen.heading_matches(headings.PERCENT)
    yearly = size * np.sqrt(min(seen.frequency.per_year, 366) / span if seen.frequency else 12)
    if seen.implied:
        return Guess(
            seen.implied.replace("returns", f"{log}returns").replace("log_log", "log").replace("bp_log_", "bp_")
        )
    if seen.look is Look.FRACTION:
        return Guess(f"{log}returns")
    if seen.in_percent:
        return Guess(f"percent_{log}returns")
    if seen.in_basis_points:
        if named:
            return Guess("bp_returns")
        raise ask("The values are in basis points, of a return or of a yield.", "bp_returns", "losses", "pnl")
    money = (
        CURRENCY.search(seen.written)
        or seen.look is Look.MONEY
        or (not named and headings.MONEY.search(seen.heading) and size > 0.1)
    )
    if money and not marked:
        return Guess("pnl")
    if not (named or marked) and (size > 20 or values.min() <= -100):
        could_be_percent = values.min() > -100 and yearly < 200
        return doubtful("pnl", "they could be returns.", "percent_returns") if could_be_percent else Guess("pnl")
    if not marked and (values.min() <= -100 or yearly > 250 or (size > 8 and not named)):
        possible = ["percent_returns"] * bool(values.min() > -100) + ["bp_returns"] * bool(values.min() > -10_000)
        raise ask(f"The values are typically {size:.3g}: large for returns in percent.", *possible, "pnl")
    if seen.role is Role.CHANGE and not marked and size >= 0.1:
        raise ask(f"The changes are typically {size:.2g}, with no unit.", "percent_returns", "pnl")
    guess = _fractions_or_percent(seen, log, span)
    # A name of several words is seldom a ticker's, and profit in millions is as large as a return in percent.
    wordy = len(seen.heading.split()) > 1 or len(seen.heading) > 10
    if guess == Guess("percent_returns") and (wordy or seen.names_a_price) and not (named or marked):
        return doubtful(guess.kind, "nothing says that they are not money.", "pnl")
    if guess.doubt is None and seen.frequency is None and plain(seen.heading) == "r":
        logs = guess.kind.replace("returns", "log_returns")
        return doubtful(guess.kind, f"“{seen.heading}” often stands for log returns.", logs)
    return guess
