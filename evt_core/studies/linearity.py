"""The likelihood-ratio test that Furió and Climent print under each mean excess plot."""

import numpy as np
import pandas as pd

from evt_core.studies.paper_table import labelled
from evt_core.studies.published.furio import PANEL_COLUMNS
from evt_core.tails.threshold_choice import linearity_grid
from evt_core.tails.threshold_curves import mean_residual_life
from evt_core.types import Floats

PAPER_STEP = 0.01
"""The distance between the paper's thresholds."""
_OFFSETS = range(-3, 3)
"""The six thresholds of a panel, in steps from the one chosen."""
_FEWEST_POINTS = 5


def _log_likelihood(grid: Floats, excess: Floats, degree: int) -> float:
    """Return the log-likelihood of a polynomial fitted through the points, with normal errors."""
    residuals = excess - np.polynomial.Polynomial.fit(grid, excess, degree)(grid)
    return float(-len(grid) / 2 * (1 + np.log(2 * np.pi * np.mean(residuals**2))))


def _test(losses: Floats, grid: Floats) -> tuple[float, float, float]:
    """Return the log-likelihoods of a line and a parabola through the mean excess on a grid, and their deviance."""
    if len(grid) < _FEWEST_POINTS:
        return np.nan, np.nan, np.nan
    excess = mean_residual_life(losses, grid).estimate
    line = _log_likelihood(grid, excess, degree=1)
    parabola = _log_likelihood(grid, excess, degree=2)
    return line, parabola, 2 * (parabola - line)


def likelihood_ratios(losses: Floats, threshold: float, step: float) -> pd.DataFrame:
    """Test a line against a parabola through the mean excess, from each of six thresholds round the one chosen.

    The grid ends as the linearity rule's does, where 30 losses are left. A threshold too near that end has no test.
    """
    decimals = 2 if step == PAPER_STEP else 3
    rows = {}
    for offset in _OFFSETS:
        start = threshold + offset * step
        rows[f"{start:.{decimals}f}"] = _test(losses, linearity_grid(losses, start, step))
    return labelled(rows, "u", PANEL_COLUMNS)
