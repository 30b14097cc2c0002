"""Rules that suggest a threshold, each with the evidence it went by."""

from dataclasses import dataclass

import numpy as np

from evt_core import limits
from evt_core.errors import InputError
from evt_core.numerics.inference import CHI2_95, SEED, SIGNIFICANCE
from evt_core.runtime.parallel import parallel_map
from evt_core.runtime.progress import Progress, no_progress
from evt_core.tails.estimation import Method, fit_rows
from evt_core.tails.goodness_of_fit import anderson_darling
from evt_core.tails.peaks import fit_over_threshold, normal_threshold, threshold_at_fraction
from evt_core.tails.threshold_curves import counts_above, mean_residual_life
from evt_core.types import Floats

_CANDIDATES = 25
_WIDEST_TAIL = 0.3
_MOST_EXCEEDANCES = 10_000
"""The lowest candidate leaves `_WIDEST_TAIL` of the losses above it, but no more than this many."""
_NARROWEST_TAIL = 50
"""The highest candidate leaves this many losses above it, or a third as many as the lowest if that is fewer."""
_EQD_PROBABILITIES = np.arange(1, 501) / 501
"""Where EQD compares fitted and observed quantiles."""
_GRID_STEP = 0.01
"""The step of the linearity rule's grid, in standard deviations of the losses."""
_FEWEST_GRID_POINTS = 10
"""The fewest points of that grid that a line and a parabola are fitted to."""
_MOST_GRID_POINTS = 2_000


@dataclass(frozen=True, eq=False)
class Suggestion:
    """The threshold that one rule suggests, or NaN if it finds none, and why.

    `scores` at `candidates` are the evidence, where there is any.
    """

    rule: str
    threshold: float
    reason: str
    candidates: Floats | None = None
    scores: Floats | None = None


def candidate_thresholds(losses: Floats) -> Floats:
    """Ascending thresholds, from the top 30% of losses to the top 50 or so, evenly spaced in log count."""
    most = min(int(_WIDEST_TAIL * len(losses)), _MOST_EXCEEDANCES)
    fewest = min(_NARROWEST_TAIL, most // 3)
    descending = np.sort(losses)[::-1]
    counts = np.geomspace(max(most, 1), max(fewest, 1), _CANDIDATES).astype(int)
    thresholds = np.unique(descending[counts])
    above = counts_above(losses, thresholds)
    enough = above >= 2 * limits.FEWEST_EXTREMES
    not_all_tied = descending[above - 1] < descending[0]
    thresholds = thresholds[enough & not_all_tied]
    if len(thresholds) < 2:
        raise InputError("The automatic rules need about 100 losses that are not tied. Use a longer series.")
    return thresholds


def by_eqd(losses: Floats, resamples: int = 100, progress: Progress = no_progress) -> Suggestion:
    """Suggest the candidate with the least expected quantile discrepancy (Murphy, Tawn and Varty)."""
    candidates = candidate_thresholds(losses)

    def discrepancy(threshold: float) -> float:
        excesses = losses[losses > threshold] - threshold
        rows = np.sort(np.random.default_rng(SEED).choice(excesses, (resamples, len(excesses))), axis=1)
        fitted = fit_rows(Method("gpd", "ml", excesses=True), rows).columns().quantile(_EQD_PROBABILITIES)
        position = (len(excesses) - 1) * _EQD_PROBABILITIES
        whole = position.astype(int)
        observed = rows[:, whole] + (position - whole) * (rows[:, whole + 1] - rows[:, whole])
        return float(np.nanmean(np.abs(fitted - observed)))

    scores = np.array(parallel_map(discrepancy, candidates.tolist(), progress))
    reason = "Fitted and observed quantiles lie closest here, on average over resamples."
    best = scores.argmin()
    if best == 0:
        reason += " It is the lowest candidate tried."
    return Suggestion("EQD", float(candidates[best]), reason, candidates, scores)


def forward_stop_count(p_values: Floats) -> int:
    """How many leading hypotheses ForwardStop rejects."""
    running = np.cumsum(-np.log1p(-np.minimum(p_values, 1 - 1e-12))) / np.arange(1, len(p_values) + 1)
    passing = np.flatnonzero(running <= SIGNIFICANCE)
    return int(passing[-1]) + 1 if len(passing) else 0


def by_forward_stop(losses: Floats, resamples: int = 199, progress: Progress = no_progress) -> Suggestion:
    """Suggest the first candidate that ordered Anderson-Darling tests leave standing (Bader, Yan and Zhang)."""
    candidates = candidate_thresholds(losses)

    def p_value(threshold: float) -> float:
        return anderson_darling(fit_over_threshold(losses, threshold).fit, resamples).p_value

    p_values = np.array(parallel_map(p_value, candidates.tolist(), progress))
    rejected = forward_stop_count(p_values)
    if rejected == len(candidates):
        return Suggestion("ForwardStop", np.nan, "The GPD is rejected at every candidate.", candidates, p_values)
    if rejected:
        reason = f"The first candidate left after {rejected} of {len(candidates)} are rejected as not GPD."
    else:
        reason = "The lowest candidate, since the GPD is rejected at none."
    return Suggestion("ForwardStop", float(candidates[rejected]), reason, candidates, p_values)


def _deviance(x: Floats, y: Floats) -> float:
    """How much better a parabola fits m evenly spaced points than a line: m ln(RSS of line / RSS of parabola)."""
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, len(x)), 3, increasing=True))[0]
    weights = basis.T @ y
    parabola_rss = float(np.sum((y - basis @ weights) ** 2))
    # The basis is orthonormal, so the line's RSS is the parabola's plus the square of the last weight.
    return len(x) * float(np.log1p(weights[2] ** 2 / max(parabola_rss, 1e-24 * (y @ y))))


def linearity_grid(losses: Floats, start: float, step: float, end: float | None = None) -> Floats:
    """Space thresholds evenly from `start` to `end`: by default, to where 30 exceedances are left."""
    if end is None:
        end = float(np.sort(losses)[::-1][min(limits.FEW_EXTREMES, len(losses) - 1)])
    grid = start + step * np.arange(_MOST_GRID_POINTS)
    return grid[grid <= end]


def by_linearity(losses: Floats, end: float | None = None) -> Suggestion:
    """Suggest the lowest threshold above which the mean excess shows no curvature (Furió and Climent).

    The grid ends at `end`; by default, where 30 exceedances are left.
    """
    start = max(float(np.median(losses)), 0.0)
    grid = linearity_grid(losses, start, _GRID_STEP * float(losses.std(ddof=1)), end)
    grid = grid[grid < np.sort(losses)[-3]]
    if len(grid) <= _FEWEST_GRID_POINTS:
        return Suggestion("Linearity", np.nan, "The grid ends too low to leave any candidate. Raise its end.")
    excess = mean_residual_life(losses, grid).estimate
    candidates = grid[: len(grid) - _FEWEST_GRID_POINTS + 1]
    scores = np.array([_deviance(grid[i:], excess[i:]) for i in range(len(candidates))])
    straight = np.flatnonzero(scores < CHI2_95)
    if len(straight) == 0:
        return Suggestion("Linearity", np.nan, "The mean excess curves above every candidate.", candidates, scores)
    reason = f"The mean excess is straight from here up to {grid[-1]:.3g}. The answer swings with that end."
    return Suggestion("Linearity", float(candidates[straight[0]]), reason, candidates, scores)


def by_convention(losses: Floats, fraction: float = 0.10) -> list[Suggestion]:
    """Suggest the loss that is exceeded `fraction` of the time: in the sample, and under a normal law."""
    normal = float(normal_threshold(losses.mean(), losses.std(ddof=1), fraction))
    share = np.mean(losses > normal)
    return [
        Suggestion("Fraction", threshold_at_fraction(losses, fraction), f"Exceeded {fraction:.0%} of the time."),
        Suggestion(
            "Normal",
            normal,
            f"A normal law would exceed it {fraction:.0%} of the time, and {share:.1%} of the losses do.",
        ),
    ]
