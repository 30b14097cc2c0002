"""Whether returns are fractions or percent, which is a factor of 100 in every answer."""

import numpy as np

from evt_core.common import Floats
from evt_core.reading.behaviour import persistence, typical

SURE = 3.0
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


def odds_of_fractions(values: Floats, per_year: float | None, logarithmic: bool) -> float:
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
        odds = min(odds, SURE - 0.5)
    return float(odds - 4 * (rounded and size < 0.1) - 6 * (steady and np.median(values) * roots[0] ** 2 > 0.5))
