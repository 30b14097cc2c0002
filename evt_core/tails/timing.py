"""Whether violations or exceedances fall at random times. The p-values are simulated, with their number as given."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from evt_core.numerics.inference import SEED, Outcome, bootstrap_p_value
from evt_core.types import Bools, Floats, Ints

LAGS = 4
_MOST_DRAWS, _FEWEST_DRAWS, _DRAWN_VALUES = 1999, 499, 200_000
MOST_VIOLATIONS = 4000
"""Of a record with more, the latest are tested."""


def draws_for(violations: int) -> int:
    return min(max(_DRAWN_VALUES // violations, _FEWEST_DRAWS), _MOST_DRAWS)


class _Placings(NamedTuple):
    """Rows of the days on which violations fall, with what can be said of each row from those alone."""

    days: Ints
    bunching: Floats
    pairs: Floats
    """For each lag, the standardised excess of violations that follow another by that many days."""

    @classmethod
    def of(cls, days: Ints, size: int) -> "_Placings":
        count, lags = days.shape[1], np.arange(1, LAGS + 1)
        gaps = [days[:, step:] - days[:, :-step] for step in lags]
        pairs = np.transpose([sum(np.count_nonzero(gap == lag, axis=1) for gap in gaps[:lag]) for lag in lags])
        rate, due = count / size, count * (count - 1) * (size - lags) / (size * (size - 1))
        # The last gap runs on round to the first violation, so that a bunch counts wherever it falls.
        bunching = -np.log(gaps[0]).sum(axis=1) - np.log(size + days[:, 0] - days[:, -1])
        return cls(days, bunching, (pairs - due) / (np.sqrt(size) * rate * (1 - rate)))


@lru_cache(maxsize=12)
def _by_chance(size: int, count: int) -> _Placings:
    generator = np.random.default_rng(SEED)
    if 2 * count > size or count > 2000:
        days = np.sort([generator.choice(size, count, replace=False) for _ in range(draws_for(count))])
    else:
        days = np.sort(generator.integers(size, size=(draws_for(count), count)))
        while (repeats := np.diff(days, prepend=-1) == 0).any():
            days[repeats] = generator.integers(size, size=repeats.sum())
            days.sort()
    return _Placings.of(days.astype(np.int32), size)


class Timing(NamedTuple):
    """`by_var` and `by_pairs` are the standardised effects of a high VaR, and of a recent violation, on another."""

    clustering: Outcome
    dynamic: Outcome
    by_var: float = 0.0
    by_pairs: float = 0.0
    close: int = 0
    """Violations that came within `LAGS` days of the one before."""
    close_by_chance: float = 0.0


def timing(hits: Bools, var: Floats) -> Timing:
    """Against the same number of violations on days drawn at random.

    Clustering is one-sided, by the sum of the log gaps. The other is the dynamic quantile test, in its score form.
    """
    first = np.flatnonzero(hits)[-MOST_VIOLATIONS] if hits.sum() > MOST_VIOLATIONS else 0
    hits, var = hits[first:], var[first:]
    names, size, count = ("Clustering, simulated", "Dynamic quantile, simulated"), len(hits), int(hits.sum())
    if not 2 <= count < size or size <= 5 * LAGS:
        note = "Needs 2 violations, and more than 20 forecasts."
        return Timing(Outcome(names[0], note=note), Outcome(names[1], note=note))
    spread = var.std() * np.sqrt(count * (1 - count / size))
    scores = (var - var.mean()) / spread if spread > 1e-9 * np.abs(var).max() else np.zeros(size)
    seen, chance = _Placings.of(np.flatnonzero(hits)[None, :], size), _by_chance(size, count)
    observed, drawn = (scores[one.days].sum(axis=1) ** 2 + (one.pairs**2).sum(axis=1) for one in (seen, chance))
    return Timing(
        Outcome(
            names[0],
            float(seen.bunching[0] - chance.bunching.mean()),
            bootstrap_p_value(chance.bunching, seen.bunching[0] - 1e-9),
        ),
        Outcome(names[1], float(observed[0]), bootstrap_p_value(drawn, observed[0] - 1e-9)),
        float(scores[hits].sum()),
        float(np.copysign(np.linalg.norm(seen.pairs), seen.pairs.sum())),
        int(np.count_nonzero(np.diff(seen.days) <= LAGS)),
        (count - 1) * (1 - float(np.prod(np.maximum(1 - count / (size - np.arange(LAGS)), 0)))),
    )
