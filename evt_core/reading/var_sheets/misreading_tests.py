"""What the figures themselves say of a sheet: a sign that looks reversed, a unit that differs, a VaR a day off.

All arrays run over the same days, and may hold NaN. Losses and VaR are positive when bad. The bars are set so that
at most about 1% of rightly read sheets pass any, however good or bad the model is.
"""

import numpy as np
import pandas as pd
from scipy import special

from evt_core.text.wording import counted
from evt_core.types import Bools, Floats

USUAL_LEVELS = (0.9, 0.95, 0.975, 0.99)
FEWEST = 20
"""Days from which anything is suspected."""

# Sizes and units.
_FEWEST_FOR_SIZE = 5
"""Days from which the sizes of two columns are compared."""
_DEGREES = 5
"""The degrees of freedom of the Student's t that outcomes are taken to follow."""
_RUNNING_DAYS = FEWEST - 5
"""The window of the running median of an outcome's size over its VaR."""
_UNIT_JUMP = 60
"""The factor by which that median must vary for a change of unit to be suspected."""

# Signs.
_MOST_LOSING = 0.55
"""The share of its days that a desk may well lose on."""
_CLEARLY_LOSING = 3.0
"""The standard errors by which a desk must lose more often than that."""
_MOST_GAINING = 0.53
"""The share of its days that a desk with no fees may well gain on."""
_EARNING_P = 0.05
"""The p-value under which a desk that gains more often than that is taken to earn fees."""
_FEW_OF_DUE, _MANY_OF_DUE = 0.6, 1.5
"""The multiples of the violations due between which a count is about right."""
_FAR_OVER_DUE = 2
"""The multiple of the violations due above which a count is far too high."""
_MOSTLY_GAINS_P = 0.004
"""The p-value under which gains pass VaR clearly more often than losses do."""
_MOST_LOSS_SHARE = 0.7
"""The share of the moves past VaR that may well be losses."""
_MOSTLY_LOSSES_P = 0.001
"""The p-value under which losses are clearly more than that share."""
_LARGE_MOVE_QUANTILE = 0.95
_LOPSIDED_P = 0.002
"""The p-value under which the largest moves are clearly more often gains than losses."""
_FEWEST_LARGE_GAINS = 5
_FEWEST_LARGE_LOSSES = 3
_SELDOM, _MOSTLY = 0.2, 0.8
"""Shares of the large moves after which VaR rises."""

# Levels, in units of log-likelihood.
_NEAR_THE_BEST = 2
"""A level fits the count of violations if it is within this of the rate that was observed."""
_FAR_LIKELIER = 6
"""The lead that another level needs over the one that was assumed."""

# Timing.
_CLEAR = 4.0
"""The standard errors by which a VaR must look a day off."""
_LATE_REACTION = 3
"""How many times more strongly a VaR that is late reacts on the second day after a move than on the first."""
_MISFIT_WEIGHT = 2.5
"""The exponent of the heavy-tailed law that moves are scored by, which is that of a t with 4 degrees of freedom."""
_MISFIT_WIDTH = 2.7
"""The width of that law, as a multiple of the median move."""
_LEAST_BETTER_FIT = 0.01
"""The log-likelihood a day by which the VaR of the day before must fit better."""


def _shared(losses: Floats, var: Floats) -> tuple[Floats, Floats]:
    """Keep the days that have both an outcome and a positive VaR."""
    known = ~np.isnan(losses) & (var > 0)
    return losses[known], var[known]


def _ranks(values: Floats) -> Floats:
    """Rank values on a scale between 0 and 1. Ties share their mean rank."""
    return pd.Series(values).rank().to_numpy() / (len(values) + 1)


def _correlation(first: Floats, second: Floats) -> float:
    """Return Pearson's correlation, or 0 where either is constant.

    `rank_correlation` cannot stand in for it. `_reactions` passes scores that stretch the largest moves, and ranking
    them again would undo that. It also gives ties their lowest rank, which would space the signs of VaR's changes
    unevenly.
    """
    first = first - first.mean()
    second = second - second.mean()
    spread = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / (spread or 1))


def oversize(losses: Floats, var: Floats, level: float) -> float:
    """Return how many times larger VaR is than outcomes of this size would usually have. NaN if there is no telling."""
    losses, var = _shared(losses, var)
    moves = np.abs(losses / var)[losses != 0]
    if len(moves) < _FEWEST_FOR_SIZE or level < min(USUAL_LEVELS):
        return np.nan
    # Under a symmetric law, the 90% quantile of a move's size is the law's 95% quantile.
    usual = special.stdtrit(_DEGREES, 0.95) / special.stdtrit(_DEGREES, level)
    return float(usual / np.quantile(moves, 0.9))


def size_ratio(first: Floats, second: Floats) -> float:
    """Return the median size of one outcome over that of another. NaN if they share too few days."""
    known = ~np.isnan(first + second) & (first != 0) & (second != 0)
    if known.sum() < _FEWEST_FOR_SIZE:
        return np.nan
    return float(np.median(np.abs(first[known])) / np.median(np.abs(second[known])))


def change_of_unit(losses: Floats, var: Floats) -> int | None:
    """Find the row from which VaR is of quite another size beside the outcomes, if there is one."""
    rows = np.flatnonzero(~np.isnan(losses) & (losses != 0) & (var > 0))
    if len(rows) < 2 * FEWEST:
        return None
    log_sizes = np.log(np.abs(losses[rows]) / var[rows])
    running = pd.Series(log_sizes).rolling(_RUNNING_DAYS).median().dropna().to_numpy()
    if np.ptp(running) < np.log(_UNIT_JUMP):
        return None
    last_before = np.abs(np.cumsum(log_sizes - log_sizes.mean())).argmax()
    return int(rows[min(last_before + 1, len(rows) - 1)])


def _chance_of_at_least(count: int, total: int, chance: float) -> float:
    """Return the binomial probability of `count` or more successes in `total` trials."""
    return float(special.bdtrc(count - 1, total, chance)) if count else 1.0


def _lopsided(losses: Floats, var: Floats) -> bool:
    """Whether the largest moves, beside their VaR, are mostly gains. In markets they are mostly falls."""
    moves = (losses - np.median(losses)) / var
    sizes = np.abs(moves)
    for bar in (1, np.quantile(sizes, _LARGE_MOVE_QUANTILE)):
        large = moves[sizes > bar]
        if _chance_of_at_least(int((large < 0).sum()), len(large), 0.5) < _LOPSIDED_P:
            return True
    return False


def _rises_only_after_gains(var: Floats, large_gains: Bools, large_losses: Bools) -> bool:
    """Whether VaR mostly rises on the day after a large gain, and seldom on the day after a large loss."""
    rises = np.diff(var) > 0
    after_gains = rises[large_gains[:-1]]
    after_losses = rises[large_losses[:-1]]
    if len(after_gains) < _FEWEST_LARGE_GAINS or len(after_losses) < _FEWEST_LARGE_LOSSES:
        return False
    return bool(after_gains.mean() > _MOSTLY and after_losses.mean() < _SELDOM)


def reversed_sign(losses: Floats, var: Floats, level: float, stated: bool = False) -> str:
    """Say why gains and losses seem to have changed places, as a clause. Empty if they do not.

    A heading that has `stated` the sign is doubted only on stronger evidence, since a short position looks like this.
    """
    losses, var = _shared(losses, var)
    moved = int(np.count_nonzero(losses))
    if moved < FEWEST:
        return ""
    losing = int((losses > 0).sum())
    if losing == 0:
        return "it has not one loss"
    if losing < moved and (losing - _MOST_LOSING * moved) / np.sqrt(moved / 4) > _CLEARLY_LOSING:
        return f"it loses on {losing / moved:.0%} of its days"

    large_losses = losses > var
    large_gains = -losses > var
    violations = int(large_losses.sum())
    mirrored = int(large_gains.sum())
    past_var = violations + mirrored
    due = len(var) * (1 - level)
    tally = (
        f"its gains pass VaR on {counted(mirrored, 'day')} and its losses on {violations:,}, where {due:,.1f} were due"
    )
    # A desk that earns fees gains on most days, and may well gain more than its VaR.
    earning = _chance_of_at_least(moved - losing, moved, _MOST_GAINING) < _EARNING_P

    mostly_gains = _chance_of_at_least(mirrored, past_var, 0.5) < _MOSTLY_GAINS_P
    if violations < _FEW_OF_DUE * due and mostly_gains and not earning:
        return tally
    if not stated and mirrored > violations:
        if not earning and _lopsided(losses, var):
            return f"{tally}, though for most desks but short ones the losses are the larger"
        if violations < due and _rises_only_after_gains(var, large_gains, large_losses):
            return "VaR rises after its large gains, and not after its large losses"
    right_if_mirrored = _FEW_OF_DUE * due <= mirrored <= _MANY_OF_DUE * due
    mostly_losses = _chance_of_at_least(violations, past_var, _MOST_LOSS_SHARE) < _MOSTLY_LOSSES_P
    if violations > _FAR_OVER_DUE * due and right_if_mirrored and mostly_losses:
        return tally
    return ""


def likelier_level(losses: Floats, var: Floats, level: float) -> float | None:
    """Find a usual level whose share of violations this VaR has, where that is far from the share of its own."""
    losses, var = _shared(losses, var)
    violations = int((losses > var).sum())
    days = len(var)

    def log_likelihood(candidate: float) -> float:
        return float(special.xlogy(violations, 1 - candidate) + special.xlogy(days - violations, candidate))

    best = max(USUAL_LEVELS, key=log_likelihood)
    observed = 1 - violations / max(days, 1)
    fits = log_likelihood(observed) - log_likelihood(best) < _NEAR_THE_BEST
    far_likelier = log_likelihood(best) - log_likelihood(level) > _FAR_LIKELIER
    return best if fits and far_likelier else None


def _reactions(losses: Floats, var: Floats) -> list[float]:
    """Measure, in standard errors, how VaR rises with a large move: on its day, the next, and the one after that."""
    days = len(var) - 3
    rises = np.sign(np.diff(var))
    surprise = -np.log1p(-_ranks(np.abs(losses) / var))[1:-2]
    return [_correlation(surprise, rises[lag : lag + days]) * np.sqrt(days) for lag in range(3)]


def _fits_the_next_day_better(losses: Floats, var: Floats) -> bool:
    """Whether each VaR fits the size of the next day's move clearly better than that day's own VaR does."""
    typical = np.median(np.abs(losses) / var) or 1.0

    def misfit(forecasts: Floats) -> Floats:
        """Score each move by its negative log-likelihood, under a heavy-tailed law that widens with the forecast."""
        width = _MISFIT_WIDTH * typical * forecasts
        return np.log(forecasts) + _MISFIT_WEIGHT * np.log1p((losses[1:] / width) ** 2)

    gain = misfit(var[1:]) - misfit(var[:-1])
    clear = gain.std() > 0 and gain.mean() * np.sqrt(len(gain)) / gain.std() > _CLEAR
    return bool(clear and gain.mean() > _LEAST_BETTER_FIT)


def days_off(losses: Floats, var: Floats) -> int:
    """Return 1 if VaR seems to stand a row too early, and so knows its day's outcome; -1 if a row too late; or else 0.

    A VaR that reacts to the market rises the day after a large move, and cannot rise on the day of it. One that
    follows the position fits the size of its own day's move better than that of the next day's.
    """
    losses, var = _shared(losses, var)
    if len(var) < 3 * FEWEST:
        return 0
    same_day, next_day, day_after = _reactions(losses, var)
    if same_day > _CLEAR and same_day > next_day:
        return 1
    if day_after > _CLEAR and day_after > _LATE_REACTION * max(next_day, 0):
        return -1
    return 1 if _fits_the_next_day_better(losses, var) else 0
