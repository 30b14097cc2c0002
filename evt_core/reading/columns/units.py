"""The unit of gains and losses: fractions, percent, basis points or money. It can be a factor of 100 in an answer."""

import numpy as np

from evt_core.data.kinds import KINDS
from evt_core.reading.cells import headings
from evt_core.reading.cells.cell_formats import Look
from evt_core.reading.cells.headings import Role, plain
from evt_core.reading.cells.number_cells import CURRENCY
from evt_core.reading.columns.column_facts import RECENT_ROWS, ColumnFacts, Guess, ask, doubtful
from evt_core.reading.columns.value_patterns import MONEY_SIZE, persistence, typical
from evt_core.types import Floats

# Log odds of fractions against percent.
_SURE = 3.0
"""About twenty to one."""
_ABOUT_EVEN = 0.5
_JUST_SHORT_OF_SURE = _SURE - 0.5
_DOUBTS_A_STATED_UNIT = _SURE + 1
_OVERRULES_A_WORD = 9
"""Above this the values outweigh the word 'percent' in a heading, though not the sign."""
_MOST_FROM_SKEW = 2.5
_ROUNDED_PENALTY = 4
_CASH_PENALTY = 6

_QUIETEST, _WILDEST = 3, 80
"""Most markets move by between these percentages a year."""
_QUIET_TAIL = 0.6
_WILD_TAIL = 0.4
"""How fast credibility falls beyond them: the sd of the log of the volatility."""
_USUAL_ROWS_A_YEAR = (252, 12, 1)
_MOST_YEARS = 150
_MOST_ROWS_A_YEAR = 366
_UNDATED_ROWS_A_YEAR = 12
"""What is assumed, without dates, to tell returns from money."""

_FEWEST_VALUES = 21
"""It takes so many to show that values are rounded, or are hardly ever losses."""
_CASH_GAINS_SHARE = 0.9
_CASH_YEARLY_RETURN = 0.5
"""Steady gains that would come to more than this a year, as fractions, are in percent."""
_PEG_PERSISTENCE = -0.15
"""The moves of a peg have less persistence than this, by two standard errors."""

# Typical sizes of the values, as they stand in the file.
_LARGEST_PEG_MOVE = 0.003
_TINY_INTRADAY = 0.005
_SKEW_SHOWS = 0.04
_SMALL = 0.1
_LARGE_FOR_FRACTIONS = 0.15
_HUGE_FOR_FRACTIONS = 0.5
_LARGE_FOR_PERCENT = 8

# Volatilities a year, if the values were in percent.
_CREDIBLE_AS_PERCENT = 200
_INCREDIBLE_AS_PERCENT = 250

_LONGEST_TICKER = 10


def _credibility(volatility: float) -> float:
    """Give the log credibility of a yearly volatility in percent: 0 for a usual market's, and ever less beyond."""
    too_quiet = np.log(_QUIETEST / volatility) / _QUIET_TAIL
    too_wild = np.log(volatility / _WILDEST) / _WILD_TAIL
    return -0.5 * max(too_quiet, too_wild, 0.0) ** 2


def _symmetric_fit(sample: Floats) -> float:
    """Compute the log likelihood, but for a constant, under Student's t with 5 degrees of freedom about the median."""
    centred = sample - np.median(sample)
    scale = 0.85 * typical(centred) or 1.0
    return float(-3 * np.log1p((centred / scale) ** 2 / 5).sum() - len(sample) * np.log(scale))


def _odds_from_skew(values: Floats) -> float:
    """Compute the log odds of fractions from how lopsided the values are.

    Simple returns that are fractions lean to the right, and their logs do not. In percent both are the same.
    """
    logs = np.log1p(values)
    odds = _symmetric_fit(logs) - logs.sum() - _symmetric_fit(values)
    return float(np.clip(odds, -_MOST_FROM_SKEW, _MOST_FROM_SKEW))


def _possible_rows_a_year(count: int, per_year: float | None) -> list[float]:
    """List how many rows a year may hold. Without dates, `count` rows may be days, months or years, if not too many."""
    if per_year:
        return [per_year]
    possible: list[float] = [rows for rows in _USUAL_ROWS_A_YEAR if count < _MOST_YEARS * rows]
    return possible or [_USUAL_ROWS_A_YEAR[0]]


def _odds_of_fractions(values: Floats, per_year: float | None, logarithmic: bool) -> float:
    """Compute the log odds that returns are fractions and not percent, chiefly by the volatility that each means."""
    if values.min() <= -1 and not logarithmic:
        return -np.inf
    size = typical(values)
    roots = np.sqrt(_possible_rows_a_year(len(values), per_year))
    as_fractions = max(_credibility(100 * size * root) for root in roots)
    as_percent = max(_credibility(size * root) for root in roots)
    odds = as_fractions - as_percent
    if size > _SKEW_SHOWS and not logarithmic:
        odds += _odds_from_skew(values)
    # A move that is taken back next time marks a peg, whose moves are tiny.
    taken_back = persistence(values[-RECENT_ROWS:]) < _PEG_PERSISTENCE - 2 / np.sqrt(len(values))
    if taken_back and size > _LARGEST_PEG_MOVE:
        odds = min(odds, _JUST_SHORT_OF_SURE)
    if len(values) >= _FEWEST_VALUES:
        # Nobody rounds fractions to whole percents of a daily move.
        if size < _SMALL and np.allclose(values, values.round(2), atol=1e-12, rtol=0):
            odds -= _ROUNDED_PENALTY
        # Nor does anything earn ten times its volatility, except cash, which is quoted in percent.
        if np.mean(values >= 0) > _CASH_GAINS_SHARE and np.median(values) * roots[0] ** 2 > _CASH_YEARLY_RETURN:
            odds -= _CASH_PENALTY
    return float(odds)


def _returns_a_year(facts: ColumnFacts, span: float) -> float | None:
    """Count the returns of `span` rows each that a year holds. None without dates."""
    return min(facts.frequency.per_year, _MOST_ROWS_A_YEAR) / span if facts.frequency else None


def _heading_says_percent(facts: ColumnFacts) -> bool:
    if "%" in facts.heading:
        return True
    # pandas gives fractions, and calls them pct_change.
    from_pandas = "_" in facts.heading or plain(facts.heading) == "pct change"
    return facts.heading_matches(headings.PERCENT) and not from_pandas


def _fractions_or_percent(facts: ColumnFacts, log_prefix: str, span: float) -> Guess:
    """Guess the unit of returns that each span `span` rows. `log_prefix` is 'log_' for log returns, or empty."""
    fractions = f"{log_prefix}returns"
    percent = f"percent_{log_prefix}returns"
    size = typical(facts.values)
    odds = _odds_of_fractions(facts.values, _returns_a_year(facts, span), logarithmic=bool(log_prefix))
    in_heading = _heading_says_percent(facts)
    in_remarks = any("percent" in plain(text).split() or "%" in text for text in facts.remarks)
    if in_heading and odds > _OVERRULES_A_WORD and "%" not in facts.heading:
        reason = f"the heading says percent. As percent they would typically be only {size:.2g}%."
        return doubtful(fractions, reason, percent)
    if in_heading or (in_remarks and odds < _SURE):
        intraday = facts.frequency is not None and facts.frequency.name == "intraday"
        if odds > _DOUBTS_A_STATED_UNIT and (not intraday or size < _TINY_INTRADAY):
            return doubtful(percent, f"they are typically only {size:.2g}%, as fractions would be.", fractions)
        return Guess(percent)
    if odds <= -_SURE:
        return Guess(percent)
    if odds >= _SURE and size < _LARGE_FOR_FRACTIONS:
        return Guess(fractions)
    if odds >= _SURE or (size < _SMALL and odds > -_ABOUT_EVEN):
        reason = f"they may be in percent: a typical move of {size:.2g}% and not {size:.1%}."
        return doubtful(fractions, reason, percent)
    if size >= _HUGE_FOR_FRACTIONS or (size >= _LARGE_FOR_FRACTIONS and odds < _ABOUT_EVEN):
        return doubtful(percent, f"they may be fractions: a typical move of {size:.0%} and not {size:.2g}%.", fractions)
    raise ask(f"The values are typically {size:.2g}: large for fractions, small for percent.", fractions, percent)


def _by_shown_unit(facts: ColumnFacts, log_prefix: str, named_returns: bool) -> Guess | None:
    """Take the unit from prices beside the values, a number format, or a sign or word for it. None if none shows."""
    if facts.implied:
        # The prices show the unit, but a heading may still say that the returns are logs.
        as_logs = {"returns": "log_returns", "percent_returns": "percent_log_returns"}
        return Guess(as_logs.get(facts.implied, facts.implied) if log_prefix else facts.implied)
    if facts.look is Look.FRACTION:
        return Guess(f"{log_prefix}returns")
    if facts.in_percent:
        return Guess(f"percent_{log_prefix}returns")
    if facts.in_basis_points:
        if named_returns:
            return Guess("bp_returns")
        raise ask("The values are in basis points, of a return or of a yield.", "bp_returns", "losses", "pnl")
    return None


def _money_or_returns(facts: ColumnFacts, named_returns: bool, span: float) -> Guess | None:
    """Guess or ask whether values with no sign of percent are money. None if nothing suggests that they are."""
    size = typical(facts.values)
    lowest = facts.values.min()
    possible_in_percent = lowest > KINDS["percent_returns"].floor
    yearly = size * np.sqrt(_returns_a_year(facts, span) or _UNDATED_ROWS_A_YEAR)
    money_in_cells = CURRENCY.search(facts.written) or facts.look is Look.MONEY
    money_in_heading = not named_returns and headings.MONEY.search(facts.heading) and size > _SMALL
    if money_in_cells or money_in_heading:
        return Guess("pnl")
    if not named_returns and (size > MONEY_SIZE or not possible_in_percent):
        if possible_in_percent and yearly < _CREDIBLE_AS_PERCENT:
            return doubtful("pnl", "they could be returns.", "percent_returns")
        return Guess("pnl")
    if not possible_in_percent or yearly > _INCREDIBLE_AS_PERCENT or (size > _LARGE_FOR_PERCENT and not named_returns):
        possible = [kind for kind in ("percent_returns", "bp_returns") if lowest > KINDS[kind].floor]
        raise ask(f"The values are typically {size:.3g}: large for returns in percent.", *possible, "pnl")
    if facts.role is Role.CHANGE and size >= _SMALL:
        raise ask(f"The changes are typically {size:.2g}, with no unit.", "percent_returns", "pnl")
    return None


def guess_changes(facts: ColumnFacts, span: float = 1.0) -> Guess:
    """Guess the kind of values of both signs that do not follow on from each other. Each spans `span` rows."""
    log_prefix = "log_" if facts.heading_matches(headings.LOGARITHMIC) else ""
    named_returns = facts.role is Role.RETURN or bool(log_prefix)
    named_percent = "%" in facts.heading or facts.heading_matches(headings.PERCENT)
    if guess := _by_shown_unit(facts, log_prefix, named_returns):
        return guess
    if not named_percent and (guess := _money_or_returns(facts, named_returns, span)):
        return guess
    guess = _fractions_or_percent(facts, log_prefix, span)
    # A name of several words is seldom a ticker's, and profit in millions is as large as a return in percent.
    wordy = len(facts.heading.split()) > 1 or len(facts.heading) > _LONGEST_TICKER
    if guess == Guess("percent_returns") and (wordy or facts.names_a_price) and not (named_returns or named_percent):
        return doubtful(guess.kind, "nothing says that they are not money.", "pnl")
    if guess.doubt is None and facts.frequency is None and plain(facts.heading) == "r":
        logs = guess.kind.replace("returns", "log_returns")
        return doubtful(guess.kind, f"“{facts.heading}” often stands for log returns.", logs)
    return guess
