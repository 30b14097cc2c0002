"""A worked example of a sheet of VaR, simulated so that its truth is known, and a template in the same layout."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from evt_core.text.export import to_csv
from evt_core.types import Floats

EXAMPLE_NAME = "Worked example"
STORY = (
    "This is a worked example: three simulated desks. The VaR of Rates is the true one. Equities uses a normal law "
    "on the last two years, and is slow to see a storm. Credit's risk model leaves out a source of risk."
)
_DAYS, _WARM_UP, _DEGREES, _SEED = 750, 500, 5, 5
_SPREAD = np.sqrt((_DEGREES - 2) / _DEGREES)


def _market(generator: np.random.Generator, storm: float = 1.0) -> tuple[Floats, Floats]:
    """GARCH moves and their true volatility, which grows `storm`-fold over the last year."""
    shocks, variance = _SPREAD * generator.standard_t(_DEGREES, _DAYS + _WARM_UP), [1.0]
    for shock in shocks[:-1]:
        variance.append(0.04 + (0.07 * shock**2 + 0.89) * variance[-1])
    sigma = np.sqrt(variance) * np.interp(
        np.arange(-len(shocks), 0), [-230, -170, -60, 0], [1, storm, storm, 1.3 if storm > 1 else 1]
    )
    return sigma * shocks, sigma


def _student(sigma: Floats) -> dict[str, Floats]:
    point = special.stdtrit(_DEGREES, 0.975)
    density = (1 + point**2 / _DEGREES) ** (-(_DEGREES + 1) / 2) / (np.sqrt(_DEGREES) * special.beta(0.5, _DEGREES / 2))
    beyond = density / 0.025 * (_DEGREES + point**2) / (_DEGREES - 1)
    factors = {"VaR 99%": special.stdtrit(_DEGREES, 0.99), "VaR 97.5%": point, "ES 97.5%": beyond}
    return {name: _SPREAD * factor * sigma for name, factor in factors.items()}


def _normal(moves: Floats) -> dict[str, Floats]:
    sigma, point = pd.Series(moves).rolling(_WARM_UP).std().shift().to_numpy(), special.ndtri(0.975)
    beyond = np.exp(-(point**2) / 2) / np.sqrt(2 * np.pi) / 0.025
    return {"VaR 99%": special.ndtri(0.99) * sigma, "VaR 97.5%": point * sigma, "ES 97.5%": beyond * sigma}


def example_frame(seed: int = _SEED) -> pd.DataFrame:
    generator, frames = np.random.default_rng(seed), []
    dates = pd.bdate_range(end="2025-12-31", periods=_DAYS).strftime("%Y-%m-%d")
    for desk, size, storm, unseen in (
        ("Rates", 420e3, 1, 0.2),
        ("Equities", 260e3, 2.1, 0.25),
        ("Credit", 150e3, 1, 0.7),
    ):
        moves, sigma = _market(generator, storm)
        noise = sigma * generator.standard_normal((2, len(moves)))
        hypothetical = moves + unseen * noise[0] * (desk == "Credit")
        figures = {
            "Actual P&L": hypothetical + 0.02 + 0.15 * noise[1],
            "Hypothetical P&L": hypothetical,
            "Risk-theoretical P&L": moves + unseen * noise[0] * (desk != "Credit"),
            **(_normal(moves) if storm > 1 else _student(sigma)),
        }
        columns = {f"{name} (EUR)": np.round(size * values[_WARM_UP:]).astype(int) for name, values in figures.items()}
        frames.append(pd.DataFrame({"Date": dates, "Desk": desk, **columns}))
    return pd.concat(frames, ignore_index=True)


@cache
def example_file() -> bytes:
    return to_csv(example_frame()).encode()


def template_file() -> bytes:
    """The headings, over a few rows to write over."""
    return to_csv(example_frame().groupby("Desk", sort=False).head(5)[:10]).encode()
