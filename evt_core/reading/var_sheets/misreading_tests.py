"""What the figures themselves say of a sheet: a sign that looks reversed, a unit that differs, a VaR a day off.

All arrays run over the same days, and may hold NaN. Losses and VaR are positive when bad. The bars are set so that
at most about 1% of rightly read sheets pass any, however good or bad the model is.
"""

import numpy as np
import pandas as pd
from scipy import special

from evt_core.text.wording import counted
from evt_core.types import Floats

USUAL_LEVELS = (0.9, 0.95, 0.975, 0.99)
FEWEST = 20
"""Days from which anything is suspected."""
_DEGREES = 5
_CLEAR = 4.0
"""Standard errors."""


def _shared(losses: Floats, var: Floats) -> tuple[Floats, Floats]:
    known = ~np.isnan(losses) & (var > 0)
    return losses[known], var[known]


def _ranks(values: Floats) -> Floats:
    return pd.Series(values).rank().to_numpy() / (len(values) + 1)


def _correlation(first: Floats, second: Floats) -> float:
    """0 where either is constant."""
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / (np.sqrt((first @ first) * (second @ second)) or 1))


def oversize(losses: Floats, var: Floats, level: float) -> float:
    """How many times larger VaR is than outcomes of this size would usually have. NaN if there is no telling."""
    losses, var = _shared(losses, var)
    moves = np.abs(losses / var)[losses != 0]
    if len(moves) < 5 or level < 0.9:
        return np.nan
    return float(special.stdtrit(_DEGREES, 0.95) / special.stdtrit(_DEGREES, level) / np.quantile(moves, 0.9))


def size_ratio(first: Floats, second: Floats) -> float:
    known = ~np.isnan(first + second) & (first != 0) & (second != 0)
    return float(np.median(np.abs(first[known])) / np.median(np.abs(second[known]))) if known.sum() >= 5 else np.nan


def change_of_unit(losses: Floats, var: Floats) -> int | None:
    """The day from which VaR is of quite another size beside the outcomes."""
    days = np.flatnonzero(~np.isnan(losses) & (losses != 0) & (var > 0))
    if len(days) < 2 * FEWEST:
        return None
    logs = np.log(np.abs(losses[days]) / var[days])
    running = pd.Series(logs).rolling(FEWEST - 5).median().dropna().to_numpy()
    if np.ptp(running) < np.log(60):
        return None
    return int(days[min(np.abs(np.cumsum(logs - logs.mean())).argmax() + 1, len(days) - 1)])


def _at_least(count: int, total: int, chance: float) -> float:
    return float(special.bdtrc(count - 1, total, chance)) if count else 1.0


def _lopsided(losses: Floats, var: Floats) -> bool:
    """Whether the largest moves, beside their VaR, are mostly gains. In markets they are mostly falls."""
    moves = (losses - np.median(losses)) / var
    tails = (np.abs(moves) > bar for bar in (1, np.quantile(np.abs(moves), 0.95)))
    return any(_at_least(int((moves[far] < 0).sum()), int(far.sum()), 0.5) < 0.002 for far in tails)


def reversed_sign(losses: Floats, var: Floats, level: float, stated: bool = False) -> str:
    """Why gains and losses seem to have changed places, as a clause. Empty if they do not.

    A heading that has `stated` the sign is doubted only on stronger evidence, since a short position looks like this.
    """
    losses, var = _shared(losses, var)
    moved = int(np.count_nonzero(losses))
    if moved < FEWEST:
        return ""
    losing, beyond, mirrored = int((losses > 0).sum()), losses > var, -losses > var
    if losing == 0:
        return "it has not one loss"
    if losing < moved and (losing - 0.55 * moved) / np.sqrt(moved / 4) > _CLEAR - 1:
        return f"it loses on {losing / moved:.0%} of its days"
    broken, other, due = int(beyond.sum()), int(mirrored.sum()), len(var) * (1 - level)
    tally = f"its gains pass VaR on {counted(other, 'day')} and its losses on {broken:,}, where {due:,.1f} were due"
    # A desk that earns fees gains on most days, and may well gain more than its VaR.
    earning = _at_least(moved - losing, moved, 0.53) < 0.05
    if broken < 0.6 * due and not earning and _at_least(other, other + broken, 0.5) < 0.004:
        return tally
    if not (stated or earning) and other > broken and _lopsided(losses, var):
        return f"{tally}, though for most desks but short ones the losses are the larger"
    after_gains, after_losses = (np.diff(var)[side[:-1]] > 0 for side in (mirrored, beyond))
    if not stated and broken < due and other > broken and len(after_gains) >= 5 and len(after_losses) >= 3:
        return "VaR rises after its large gains, and not after its large losses" * bool(
            after_gains.mean() > 0.8 and after_losses.mean() < 0.2
        )
    if broken > 2 * due and 0.6 * due <= other <= 1.5 * due and _at_least(broken, other + broken, 0.7) < 0.001:
        return tally
    return ""


def likelier_level(losses: Floats, var: Floats, level: float) -> float | None:
    """A usual level whose share of violations this VaR has, where it is far from its own."""
    losses, var = _shared(losses, var)
    broken, size = int((losses > var).sum()), len(var)

    def support(one: float) -> float:
        return float(special.xlogy(broken, 1 - one) + special.xlogy(size - broken, one))

    best = max(USUAL_LEVELS, key=support)
    fits = support(1 - broken / max(size, 1)) - support(best) < 2
    return best if fits and support(best) - support(level) > 6 else None


def days_off(losses: Floats, var: Floats) -> int:
    """1 if VaR seems to stand a row too early, and so knows its day's outcome; -1 if a row too late; or else 0.

    A VaR that reacts to the market rises the day after a large move, and cannot rise on the day of it. One that
    follows the position fits the size of its own day's move better than that of the next day's.
    """
    losses, var = _shared(losses, var)
    if len(var) < 3 * FEWEST:
        return 0
    size, rises = len(var) - 3, np.sign(np.diff(var))
    surprise = -np.log1p(-_ranks(np.abs(losses) / var))[1:-2]
    same, next_day, later = (_correlation(surprise, rises[lag : lag + size]) * np.sqrt(size) for lag in range(3))
    if same > _CLEAR and same > next_day:
        return 1
    if later > _CLEAR and later > 3 * max(next_day, 0):
        return -1
    typical = np.median(np.abs(losses) / var) or 1.0
    own, earlier = (
        np.log(one) + 2.5 * np.log1p((losses[1:] / (2.7 * typical * one)) ** 2) for one in (var[1:], var[:-1])
    )
    gain = own - earlier
    return int(gain.std() > 0 and gain.mean() * np.sqrt(len(gain)) / gain.std() > _CLEAR and gain.mean() > 0.01)
