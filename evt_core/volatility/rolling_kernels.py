"""Refit a GARCH-type filter window after window.

Each window starts from the optima of the one before. The likelihood often has two or three, and yesterday's best
need not be today's, so the runners-up are followed too and fresh starts keep looking for new ones.
"""

import math
from typing import NamedTuple

import numpy as np

from evt_core.numerics.newton_kernel import copy_into, dot, newton_step, solve_in_place
from evt_core.runtime.compiled import kernel
from evt_core.types import Floats, Ints
from evt_core.volatility.derivative_kernels import derivatives, gradient
from evt_core.volatility.invertibility_kernels import STEEPNESS, add_penalty, excess_growth, objective
from evt_core.volatility.likelihood_kernels import (
    EGARCH,
    GJR,
    PRECISION,
    RETURN,
    SHOCK,
    WORK_ROWS,
    GarchProblem,
    run_filter,
    t_slopes,
)

BACKCAST_WEIGHTS = 0.94 ** np.arange(75)
"""arch starts its recursions from the first squared residuals, weighted so."""
TOLERANCE = 2e-5
"""A climb ends after a Newton step that gains less; what is then left is smaller by orders of magnitude."""
SAME_POINT = 0.003
FOLLOWED = 4
"""Optima carried from one window to the next."""
HOPELESS = 20.0
"""An optimum this many log-likelihood points behind the best is dropped."""
UPHEAVAL = 0.5
"""A gain this large over yesterday's parameters means that the surface has changed: try every fresh start."""
SCOUTING_DAYS = 16
"""Days between fresh starts; fewer near a bound, a rival or an outlier, and where persistence is low."""
OUTLIER = 6.0
"""A residual this large breeds rival optima, and reshapes them daily once it is among a window's first days."""
EDGE_STEPS = 12
"""Steps that one climb may take along the edge of invertibility, where it crawls. The next window goes on."""


class Search(NamedTuple):
    """Bounds, fresh starts, and scratch space for the climb. `recent` holds the best optimum's latest Hessian."""

    box: Floats
    starts: Floats
    slopes: Floats
    recent: Floats
    spare: Floats
    system: Floats
    trial: Floats


class Form(NamedTuple):
    """As in `GarchProblem`."""

    kind: int
    student: bool
    second_shock: int
    second_state: int


class GarchOutput(NamedTuple):
    """`residuals`, `points` (ending in the window's unit and log-likelihood) by refit; `mean` and `sigma` by day."""

    residuals: Floats
    points: Floats
    mean: Floats
    sigma: Floats


@kernel
def _load_window(
    returns: Floats, lags: Ints, size: int, regressors: Floats, work: Floats, system: Floats, least_squares: Floats
) -> tuple[float, float]:
    """Lay out the window and the days after it, scaled to unit residual variance; return the unit and backcast."""
    means, skip = len(regressors), lags[-1] if len(lags) else 0
    target, shock, known = work[RETURN], work[SHOCK, :size], len(returns) - skip
    copy_into(target[:known], returns[skip:])
    target[known] = 0.0
    for j in range(1, means):
        copy_into(regressors[j, : known + 1], returns[skip - lags[j - 1] :])
    for i in range(means):
        system[i, means] = dot(regressors[i, :size], target)
        for j in range(i + 1):
            system[i, j] = system[j, i] = dot(regressors[i, :size], regressors[j])
    if not solve_in_place(system, means):
        return 0.0, 0.0
    copy_into(shock, target)
    for j in range(means):
        regressor, coefficient = regressors[j], system[j, means]
        least_squares[j] = coefficient
        for t in range(size):
            shock[t] -= coefficient * regressor[t]
    variance = dot(shock, shock) / size
    if not variance * size > 1e-16 * dot(target[:size], target):
        return 0.0, 0.0
    backcast = weights = 0.0
    for t in range(min(size, len(BACKCAST_WEIGHTS))):
        backcast += BACKCAST_WEIGHTS[t] * shock[t] ** 2
        weights += BACKCAST_WEIGHTS[t]
    factor = 1 / math.sqrt(variance)
    least_squares[0] *= factor
    for j in range(means):
        row = regressors[j] if j else target
        for t in range(known + 1):
            row[t] *= factor
    return math.sqrt(variance), max(backcast / weights / variance, 1e-12)


@kernel
def _distance(point: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(point)):
        total = max(total, abs(point[i] - other[i]))
    return total


@kernel
def _coast(problem: GarchProblem, search: Search, point: Floats, best: float) -> tuple[float, bool]:
    """Newton steps on a recent Hessian, for as long as they gain what it predicts. True if they reach the optimum."""
    for _ in range(4):
        gradient(problem, point, search.recent)
        gain = newton_step(point, search.recent, search.box, 0.0, search.trial, search.system)
        value = objective(problem, search.trial) if gain >= 0 else -np.inf
        if not abs(value - best - gain) < 0.25 * gain + 1e-9:
            return objective(problem, point), False
        copy_into(point, search.trial)
        best = value
        if gain < TOLERANCE:
            return best, True
    return best, False


@kernel
def _climb(problem: GarchProblem, search: Search, point: Floats, best: float, known: Floats) -> float:
    """Move `point`, last given to `objective` with the result `best`, to the nearest optimum.

    A climb that comes close to one of the `known` optima would end there, and is given up.
    """
    means, slopes = len(problem.regressors), search.slopes
    damping, stiffness, fresh, crawling, edge_steps = 0.0, 1.0, True, 0, 0
    for _ in range(400 if math.isfinite(best) else 0):
        if fresh:
            derivatives(problem, point, slopes)
            edge_steps += add_penalty(problem, point, slopes, search.spare)
        for j in range(means):
            slopes[j, j] *= stiffness
        gain = newton_step(point, slopes, search.box, damping, search.trial, search.system)
        for j in range(means):
            slopes[j, j] /= stiffness
        for other in range(len(known) if 0 <= gain < 1 and damping == 0 else 0):
            if _distance(search.trial, known[other]) < SAME_POINT:
                return -np.inf
        value = objective(problem, search.trial) if gain >= 0 else -np.inf
        fresh, settled = value > best, 0 <= gain < TOLERANCE and damping == 0
        if fresh or (settled and value > best - 1e-9):
            crawling = crawling + 1 if value - best < 1e-5 else 0
            best = value
            copy_into(point, search.trial)
        if settled or crawling > 3 or (0 <= gain < 1e-7 and not fresh) or damping > 1e12 or edge_steps > EDGE_STEPS:
            break
        if fresh:
            damping = damping / 6 if damping > 1e-3 else 0.0
            stiffness = max(stiffness / 2, 1.0)
        elif problem.kind == EGARCH and 0 <= gain < 0.1 and stiffness < 1e4:
            # The likelihood has a kink wherever a shock is zero. Stiffening the mean alone lets the rest move on.
            stiffness *= 4
        else:
            damping = max(4 * damping, 1e-3)
    return best


@kernel
def _admit(optima: Floats, values: Floats, count: int, value: float) -> int:
    """File `optima[count]` among those before it, best first; return how many are worth following."""
    if not math.isfinite(value):
        return count
    values[count] = value
    for i in range(count, 0, -1):
        if values[i] > values[i - 1]:
            values[i], values[i - 1] = values[i - 1], values[i]
            for j in range(optima.shape[1]):
                optima[i, j], optima[i - 1, j] = optima[i - 1, j], optima[i, j]
    kept = 1
    for i in range(1, count + 1):
        distinct = values[i] > values[0] - HOPELESS and kept < FOLLOWED
        for j in range(kept):
            distinct = distinct and _distance(optima[i], optima[j]) > SAME_POINT
        if distinct:
            copy_into(optima[kept], optima[i])
            values[kept] = values[i]
            kept += 1
    return kept


@kernel
def roll(
    returns: Floats, firsts: Ints, origins: Ints, lags: Ints, form: Form, search: Search, out: GarchOutput
) -> None:
    """Fit `returns[firsts[i]:origins[i]]`, and forecast from there up to `origins[i + 1]`."""
    means, width, skip = len(lags) + 1, len(search.trial), lags[-1] if len(lags) else 0
    kind, longest = form.kind, 0
    for i in range(len(firsts)):
        longest = max(longest, origins[i + 1] - firsts[i] + 1)
    regressors, work = np.ones((means, longest)), np.ones((WORK_ROWS, longest))
    partials = np.zeros(((max(means + 4, width - int(form.student)) + 2) // 3 * 3, longest))
    optima, previous = np.zeros((FOLLOWED + 1, width)), np.zeros((FOLLOWED + 1, width))
    values, least_squares = np.zeros(FOLLOWED + 1), np.zeros(means)
    count = scouted = next_start = 0
    outlier_at = longest
    for i in range(len(firsts)):
        size, ahead = origins[i] - firsts[i] - skip, origins[i + 1] - origins[i]
        seen = returns[firsts[i] : origins[i + 1] - 1]
        unit, backcast = _load_window(seen, lags, size, regressors, work, search.system, least_squares)
        if unit == 0:
            continue
        problem = GarchProblem(
            kind, form.student, size, backcast, regressors, work, partials, form.second_shock, form.second_state
        )
        optima, previous, followed, count = previous, optima, count, 0
        upheaval = followed == 0 or outlier_at < 5
        for j in range(followed):
            copy_into(optima[count], previous[j])
            value = before = objective(problem, optima[count])
            arrived = False
            if j == 0 and math.isfinite(value) and excess_growth(problem, optima[0]) == 0:
                value, arrived = _coast(problem, search, optima[0], value)
            if not arrived:
                value = _climb(problem, search, optima[count], value, optima[:count])
                for k in range(width if j == 0 else 0):
                    copy_into(search.recent[k], search.slopes[k])
            upheaval = upheaval or (j == 0 and not value - before < UPHEAVAL)
            count = _admit(optima, values, count, value)
        shock_weight = optima[0, means + 1] + (optima[0, means + 3] if kind == GJR else 0.0)
        shock_weight += optima[0, form.second_shock] if form.second_shock else 0.0
        doubtful = count > 1 or outlier_at < size or shock_weight < 0.03
        pace = 8 if optima[0, means + 2] < 0.9 and search.box[1, means + 2] > 0 else 4 if doubtful else 1
        if form.second_state and count == 1 and not 0 < optima[0, form.second_state] < 1:
            # With all the persistence on one beta, there is often a rival that shares it.
            copy_into(optima[1], optima[0])
            optima[1, form.second_state] = 0.5
            value = _climb(problem, search, optima[1], objective(problem, optima[1]), optima[:1])
            count = _admit(optima, values, count, value)
        upheaval = upheaval or (kind != EGARCH and shock_weight < 1e-4)  # at alpha = 0 the surface is a flat ridge
        due = (origins[i] - scouted) * pace // SCOUTING_DAYS
        for _ in range(len(search.starts) if upheaval else min(due, len(search.starts))):
            copy_into(optima[count], search.starts[next_start])
            for j in range(means):
                optima[count, j] += least_squares[j]
            value = _climb(problem, search, optima[count], objective(problem, optima[count]), optima[:count])
            count = _admit(optima, values, count, value)
            scouted, next_start = origins[i], (next_start + 1) % len(search.starts)
        if count == 0:
            continue
        run_filter(problem, optima[0], size + ahead - 1)
        excess = excess_growth(problem, optima[0])
        shock, precision, residuals = work[SHOCK], work[PRECISION], out.residuals[i]
        outlier_at = longest
        for t in range(size):
            residuals[t] = shock[t] * math.sqrt(precision[t])
            outlier_at = min(outlier_at, t if abs(residuals[t]) > OUTLIER else longest)
        for t in range(ahead):
            mean = 0.0
            for j in range(means):
                mean += optima[0, j] * regressors[j, size + t]
            day = origins[i] - origins[0] + t
            out.mean[day], out.sigma[day] = unit * mean, unit / math.sqrt(precision[size + t])
        copy_into(out.points[i, :width], optima[0])
        out.points[i, width], out.points[i, width + 1] = (
            unit,
            values[0] + size * (STEEPNESS * excess**2 - math.log(unit)),
        )


@kernel
def fit_df_rows(squares: Floats, sizes: Ints, degrees: Floats) -> None:
    """The likeliest df of a unit-variance t for each row of squared residuals: bracketed Newton on 1/df."""
    scratch = np.empty(squares.shape[1])
    for row in range(len(sizes)):
        low, high, here = 1 / 500, 1 / 2.05, 0.18
        for _ in range(60):
            df = 1 / here
            first, second = t_slopes(squares[row, : sizes[row]], df, scratch)
            if first < 0:
                low = here
            else:
                high = here
            step = first / (second * df**2 + 2 * first * df)
            if abs(step) < 1e-10 or high - low < 1e-10:
                break
            here = here + step if low < here + step < high else (low + high) / 2
        degrees[row] = 1 / here
