"""The likelihood-ratio test that Furió and Climent print under each mean excess plot."""

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.studies.paper_table import labelled
from evt_core.studies.published.furio import PANEL_COLUMNS
from evt_core.tails.threshold_curves import mean_residual_life
from evt_core.types import Floats

_STEPS = range(-3, 3)
_FEWEST_POINTS = 5
_MOST_POINTS = 2_000


def _log_likelihood(grid: Floats, excess: Floats, degree: int) -> float:
    """Of a polynomial through the points, with normal errors."""
    residuals = excess - np.polynomial.Polynomial.fit(grid, excess, degree)(grid)
    return float(-len(grid) / 2 * (1 + np.log(2 * np.pi * np.mean(residuals**2))))


def likelihood_ratios(losses: Floats, threshold: float, step: float) -> pd.DataFrame:
    """A line against a parabola through the mean excess, from each of six thresholds round the one chosen.

    The grid ends as the linearity rule's does, where 30 losses are left. A threshold too near that end has no test.
    """
    end, rows = np.sort(losses)[-1 - limits.FEW_EXTREMES], {}
    for start in (threshold + steps * step for steps in _STEPS):
        grid = start + step * np.arange(_MOST_POINTS)
        grid = grid[grid <= end]
        line = parabola = np.nan
        if len(grid) >= _FEWEST_POINTS:
            excess = mean_residual_life(losses, grid).estimate
            line, parabola = (_log_likelihood(grid, excess, degree) for degree in (1, 2))
        rows[f"{start:.{2 if step == 0.01 else 3}f}"] = (line, parabola, 2 * (parabola - line))
    return labelled(rows, "u", PANEL_COLUMNS)
