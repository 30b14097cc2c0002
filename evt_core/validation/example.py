"""A worked example of a sheet of VaR, simulated so that its truth is known, and a template in the same layout."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from evt_core.text.export import to_csv
from evt_core.types import Floats, Ints

EXAMPLE_NAME = "Worked example"
STORY = (
    "This is a worked example: three simulated desks. The VaR of Rates is the true one. Equities uses a normal law "
    "on the last two years, and is slow to see a storm. Credit's risk model leaves out a source of risk."
)
_SEED = 5
_DAYS = 750
_WARM_UP = 500
"""The days that are simulated before the sheet begins, which are also the window of the normal model."""
_DEGREES = 5
"""The degrees of freedom of the shocks, which follow Student's t."""
_SPREAD = np.sqrt((_DEGREES - 2) / _DEGREES)
"""The factor that gives those shocks a variance of 1."""
_OMEGA = 0.04
_ALPHA = 0.07
_BETA = 0.89
_STORM_DAYS = (-230, -170, -60, 0)
"""Counted back from the last day: when a storm begins, reaches its height, begins to ease, and has eased."""
_AFTER_STORM = 1.3
"""The multiple of its usual volatility that a market is left with."""
_FEES = 0.02
"""What the actual P&L earns each day on top of the hypothetical, as a share of the usual volatility."""
_TRADING = 0.15
"""The noise in the actual P&L, as a share of the day's volatility."""
_TEMPLATE_DESKS = 2
_TEMPLATE_DAYS = 5


@dataclass(frozen=True, kw_only=True)
class _SimulatedDesk:
    """How one desk of the example is simulated."""

    name: str
    size: float
    """Its usual daily volatility, in euros."""
    mismatch: float
    """The noise between its hypothetical and its risk-theoretical P&L, as a share of the day's volatility."""
    storm: float = 1.0
    """The factor by which its volatility grows over the last year. A desk with a storm uses the normal model."""
    misses_a_risk: bool = False
    """Whether that noise is a real risk which its model leaves out, and not an error in the model's own P&L."""


_DESKS = (
    _SimulatedDesk(name="Rates", size=420e3, mismatch=0.2),
    _SimulatedDesk(name="Equities", size=260e3, mismatch=0.25, storm=2.1),
    _SimulatedDesk(name="Credit", size=150e3, mismatch=0.7, misses_a_risk=True),
)


def _market(generator: np.random.Generator, storm: float) -> tuple[Floats, Floats]:
    """Simulate GARCH moves and their true volatility, which grows `storm`-fold over the last year."""
    shocks = _SPREAD * generator.standard_t(_DEGREES, _DAYS + _WARM_UP)
    variance = [1.0]
    for shock in shocks[:-1]:
        variance.append(_OMEGA + (_ALPHA * shock**2 + _BETA) * variance[-1])
    sigma = np.sqrt(variance)
    if storm > 1:
        sigma *= np.interp(np.arange(-len(shocks), 0), _STORM_DAYS, [1, storm, storm, _AFTER_STORM])
    return sigma * shocks, sigma


def _true_forecasts(sigma: Floats) -> dict[str, Floats]:
    """Give the VaR and ES of Student's t at the true volatility, by their headings."""
    point = special.stdtrit(_DEGREES, 0.975)
    density = (1 + point**2 / _DEGREES) ** (-(_DEGREES + 1) / 2) / (np.sqrt(_DEGREES) * special.beta(0.5, _DEGREES / 2))
    shortfall = density / 0.025 * (_DEGREES + point**2) / (_DEGREES - 1)
    factors = {"VaR 99%": special.stdtrit(_DEGREES, 0.99), "VaR 97.5%": point, "ES 97.5%": shortfall}
    return {name: _SPREAD * factor * sigma for name, factor in factors.items()}


def _normal_forecasts(moves: Floats) -> dict[str, Floats]:
    """Give the VaR and ES of a normal law fitted to the two years before each day, by their headings."""
    sigma = pd.Series(moves).rolling(_WARM_UP).std().shift().to_numpy()
    point = special.ndtri(0.975)
    shortfall = np.exp(-(point**2) / 2) / np.sqrt(2 * np.pi) / 0.025
    return {"VaR 99%": special.ndtri(0.99) * sigma, "VaR 97.5%": point * sigma, "ES 97.5%": shortfall * sigma}


def _desk_columns(desk: _SimulatedDesk, generator: np.random.Generator) -> dict[str, Ints]:
    """Simulate one desk's three kinds of P&L and its forecasts, in whole euros."""
    moves, sigma = _market(generator, desk.storm)
    model_noise, trading_noise = sigma * generator.standard_normal((2, len(moves)))
    noisy_moves = moves + desk.mismatch * model_noise
    hypothetical = noisy_moves if desk.misses_a_risk else moves
    theoretical = moves if desk.misses_a_risk else noisy_moves
    forecasts = _normal_forecasts(moves) if desk.storm > 1 else _true_forecasts(sigma)
    figures = {
        "Actual P&L": hypothetical + _FEES + _TRADING * trading_noise,
        "Hypothetical P&L": hypothetical,
        "Risk-theoretical P&L": theoretical,
        **forecasts,
    }
    return {f"{name} (EUR)": np.round(desk.size * values[_WARM_UP:]).astype(int) for name, values in figures.items()}


def example_frame(seed: int = _SEED) -> pd.DataFrame:
    """Simulate the example, with a row for each desk and day."""
    generator = np.random.default_rng(seed)
    dates = pd.bdate_range(end="2025-12-31", periods=_DAYS).strftime("%Y-%m-%d")
    frames = [pd.DataFrame({"Date": dates, "Desk": desk.name, **_desk_columns(desk, generator)}) for desk in _DESKS]
    return pd.concat(frames, ignore_index=True)


@cache
def example_file() -> bytes:
    """Write the example as a CSV file."""
    return to_csv(example_frame()).encode()


def template_file() -> bytes:
    """Write a CSV file with the example's headings, over a few rows to write over."""
    first_days = example_frame().groupby("Desk", sort=False).head(_TEMPLATE_DAYS)
    return to_csv(first_days[: _TEMPLATE_DESKS * _TEMPLATE_DAYS]).encode()
