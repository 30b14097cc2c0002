"""Whether violations or exceedances fall at random times. The p-values are simulated, with their number as given."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from evt_core.numerics.inference import SEED, Outcome, bootstrap_p_value
from evt_core.types import Bools, Floats, Ints

LAGS = 4
"""The number of days back over which one violation may predict another."""
MOST_VIOLATIONS = 4000
"""The most violations that are tested. Of a record with more, they are the latest."""
_FEWEST_VIOLATIONS = 2
"""It takes two to make a gap."""
_TOO_FEW_DAYS = 5 * LAGS
_FEWEST_DRAWS = 499
_MOST_DRAWS = 1999
_DRAWN_VALUES = 200_000
"""Draws times violations, which sets the number of draws between those two bounds."""
_MOST_REDRAWN = 2000
"""Up to this many days are drawn with replacement, and the repeats redrawn."""
_ROUNDING = 1e-9
"""The allowance for rounding error in deciding that two numbers are equal."""

_CLUSTERING = "Clustering, simulated"
_DYNAMIC_QUANTILE = "Dynamic quantile, simulated"


def draws_for(violations: int) -> int:
    """The number of simulated records behind a p-value, which falls as each gets more violations."""
    return min(max(_DRAWN_VALUES // violations, _FEWEST_DRAWS), _MOST_DRAWS)


class _Placings(NamedTuple):
    """Rows of the days on which violations fall, with what can be said of each row from those alone."""

    days: Ints
    bunching: Floats
    """Minus the sum of the log gaps between violations."""
    pairs: Floats
    """For each lag, the standardised excess of violations that follow another by that many days."""

    @classmethod
    def of(cls, days: Ints, size: int) -> "_Placings":
        """Measure each row of `days`, which are ascending positions in a record of `size` days."""
        count = days.shape[1]
        lags = np.arange(1, LAGS + 1)
        # gaps[0] holds the days from each violation to the next, gaps[1] to the one after that, and so on.
        gaps = [days[:, step:] - days[:, :-step] for step in lags]
        pairs_by_lag = [sum(np.count_nonzero(gap == lag, axis=1) for gap in gaps[:lag]) for lag in lags]
        pairs_due = count * (count - 1) * (size - lags) / (size * (size - 1))
        rate = count / size
        pairs = (np.transpose(pairs_by_lag) - pairs_due) / (np.sqrt(size) * rate * (1 - rate))
        # The last gap runs on round to the first violation, so that a bunch counts wherever it falls.
        bunching = -np.log(gaps[0]).sum(axis=1) - np.log(size + days[:, 0] - days[:, -1])
        return cls(days, bunching, pairs)

    def dynamic_quantile(self, var_scores: Floats) -> Floats:
        """Each row's dynamic quantile statistic, in its score form, given each day's standardised VaR."""
        return var_scores[self.days].sum(axis=1) ** 2 + (self.pairs**2).sum(axis=1)


@lru_cache(maxsize=12)
def _by_chance(size: int, count: int) -> _Placings:
    """Many placings of `count` violations on days drawn at random from `size`."""
    generator = np.random.default_rng(SEED)
    if 2 * count > size or count > _MOST_REDRAWN:
        days = np.sort([generator.choice(size, count, replace=False) for _ in range(draws_for(count))])
    else:
        days = np.sort(generator.integers(size, size=(draws_for(count), count)))
        while (repeats := np.diff(days, prepend=-1) == 0).any():
            days[repeats] = generator.integers(size, size=repeats.sum())
            days.sort()
    return _Placings.of(days.astype(np.int32), size)


class Timing(NamedTuple):
    """The two tests of when violations came, with the figures that tell what kind of fault they found."""

    clustering: Outcome
    dynamic: Outcome
    by_var: float = 0.0
    """The standardised effect of a high VaR on the chance of a violation."""
    by_pairs: float = 0.0
    """The standardised effect of a recent violation on the chance of another."""
    close: int = 0
    """Violations that came within `LAGS` days of the one before."""
    close_by_chance: float = 0.0
    """The mean of `close` for violations on random days."""


def _var_scores(var: Floats, count: int) -> Floats:
    """Each day's VaR, scaled so that its sum over `count` random days is standardised. Zeros if VaR is flat."""
    size = len(var)
    spread = var.std() * np.sqrt(count * (1 - count / size))
    if spread > _ROUNDING * np.abs(var).max():
        return (var - var.mean()) / spread
    return np.zeros(size)


def timing(hits: Bools, var: Floats) -> Timing:
    """Test the violations' timing against the same number of them on days drawn at random.

    Clustering is one-sided, by the sum of the log gaps. The other is the dynamic quantile test, in its score form.
    """
    if hits.sum() > MOST_VIOLATIONS:
        first = np.flatnonzero(hits)[-MOST_VIOLATIONS]
        hits = hits[first:]
        var = var[first:]
    size = len(hits)
    count = int(hits.sum())
    if not _FEWEST_VIOLATIONS <= count < size or size <= _TOO_FEW_DAYS:
        note = f"Needs {_FEWEST_VIOLATIONS} violations, and more than {_TOO_FEW_DAYS} forecasts."
        return Timing(Outcome(_CLUSTERING, note=note), Outcome(_DYNAMIC_QUANTILE, note=note))

    var_scores = _var_scores(var, count)
    observed = _Placings.of(np.flatnonzero(hits)[None, :], size)
    drawn = _by_chance(size, count)

    bunching = observed.bunching[0]
    clustering_p = bootstrap_p_value(drawn.bunching, bunching - _ROUNDING)
    dynamic = observed.dynamic_quantile(var_scores)[0]
    dynamic_p = bootstrap_p_value(drawn.dynamic_quantile(var_scores), dynamic - _ROUNDING)
    chance_of_long_gap = float(np.prod(np.maximum(1 - count / (size - np.arange(LAGS)), 0)))
    return Timing(
        clustering=Outcome(_CLUSTERING, float(bunching - drawn.bunching.mean()), clustering_p),
        dynamic=Outcome(_DYNAMIC_QUANTILE, float(dynamic), dynamic_p),
        by_var=float(var_scores[hits].sum()),
        by_pairs=float(np.copysign(np.linalg.norm(observed.pairs), observed.pairs.sum())),
        close=int(np.count_nonzero(np.diff(observed.days) <= LAGS)),
        close_by_chance=(count - 1) * (1 - chance_of_long_gap),
    )
