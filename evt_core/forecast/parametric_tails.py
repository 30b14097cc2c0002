"""Tails that assume a law for the whole distribution: normal, Student t and simulated normal."""

from functools import cache

import numpy as np
from scipy import special

from evt_core.forecast.options import TailOptions
from evt_core.forecast.windows import Status, TailRisk, Windows, too_short
from evt_core.numerics.inference import SEED
from evt_core.tails.order_statistics import empirical_risk
from evt_core.types import Floats, Numeric
from evt_core.volatility.rolling_kernels import fit_df_rows

DRAWS = 10_000
"""The size of the Monte Carlo tail's sample."""


def _placed(windows: Windows, var: Numeric, es: Numeric) -> TailRisk:
    """Move a standard law's VaR and ES to each window's location and scale."""
    location, scale = windows.location_and_scale
    return TailRisk(location + scale * var, location + scale * es)


def normal_risk(level: float) -> tuple[float, float]:
    """VaR and ES of a standard normal."""
    z = float(special.ndtri(level))
    return z, float(np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / (1 - level))


def t_risk(df: Numeric, level: float) -> tuple[Numeric, Numeric]:
    """VaR and ES of a unit-variance t."""
    t = special.stdtrit(df, level)
    density = (1 + t**2 / df) ** (-(df + 1) / 2) / (np.sqrt(df) * special.beta(0.5, df / 2))
    unit = np.sqrt((df - 2) / df)
    return unit * t, unit * density * (df + t**2) / ((df - 1) * (1 - level))


def normal(windows: Windows, _options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
    """The normal tail."""
    return [_placed(windows, *normal_risk(level)) for level in levels]


def student(windows: Windows, options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
    """The Student t tail. Its degrees of freedom are those given, or the filter's, or else fitted to each window."""
    df: Numeric = options.df or windows.df
    if np.isnan(df).all():
        location, scale = windows.location_and_scale
        df = np.empty(len(scale))
        squares = ((windows.losses - location[:, None]) / scale[:, None]) ** 2
        fit_df_rows(squares, windows.sizes, df)
    return [_placed(windows, *t_risk(df, level)) for level in levels]


@cache
def _draws() -> Floats:
    """The seeded standard normal draws, as one row in descending order."""
    return np.sort(np.random.default_rng(SEED).standard_normal(DRAWS))[None, ::-1]


def drawn(window: Windows) -> Floats:
    """The simulated losses of a single window, which are the sample of the Monte Carlo tail."""
    location, scale = window.location_and_scale
    return location[0] + scale[0] * _draws()[0]


def monte_carlo(windows: Windows, _options: TailOptions, levels: tuple[float, ...]) -> list[TailRisk]:
    """The Monte Carlo tail. One seeded set of draws serves every day, so that VaR moves only when the data do."""
    sample_sizes = np.full(len(windows.sizes), DRAWS)
    risks = []
    for level in levels:
        risk = _placed(windows, *empirical_risk(_draws(), np.array([DRAWS]), level))
        risks.append(risk.mark(too_short(sample_sizes, level), Status.SHORT))
    return risks
