"""Refit an order (1,1) filter window after window.

Each window starts from the optima of the one before. The likelihood often has two or three, and yesterday's best
need not be today's, so the runners-up are followed too and fresh starts keep looking for new ones.
"""

import math
from typing import NamedTuple

import numpy as np

from evt_core.common import Floats, Ints
from evt_core.compiled import kernel
from evt_core.newton_kernel import copy_into, dot, newton_step, solve_in_place
from evt_core.volatility.likelihood_kernels import (
    EGARCH,
    PRECISION,
    RETURN,
    SHOCK,
    WORK_ROWS,
    Problem,
    derivatives,
    log_likelihood,
    run_filter,
    t_slopes,
)

BACKCAST_WEIGHTS = 0.94 ** np.arange(75)
"""arch starts its recursions from the first squared residuals, weighted so."""
FOLLOWED = 4
"""Optima carried from one window to the next."""
HOPELESS = 8.0
"""An optimum this many log-likelihood points behind the best is dropped."""
UPHEAVAL = 0.5
"""A gain this large over yesterday's parameters means that the surface has changed: try every fresh start."""
SCOUTING_DAYS = 12
"""Days between fresh starts; a quarter of it while the optimum is on a bound or has a rival."""


class Search(NamedTuple):
    """Bounds, fresh starts, and scratch space for the climb."""

    box: Floats
    starts: Floats
    slopes: Floats
    system: Floats
    trial: Floats


class Output(NamedTuple):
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
def _climb(problem: Problem, search: Search, point: Floats, known: Floats, tolerance: float) -> tuple[float, float]:
    """Move `point` to the nearest optimum; return its log-likelihood and the gain on the way.

    A climb that comes close to one of the `known` optima would end there, and is given up.
    """
    best = initial = log_likelihood(problem, point)
    damping, fresh, crawling = 0.0, True, 0
    for _ in range(300 if math.isfinite(best) else 0):
        if fresh:
            derivatives(problem, point, search.slopes)
        gain = newton_step(point, search.slopes, search.box, damping, search.trial, search.system)
        if gain >= 0 and damping == 0:
            for other in range(len(known)):
                if gain < 0.5 and _distance(search.trial, known[other]) < 0.003:
                    return -np.inf, 0.0
        value = log_likelihood(problem, search.trial) if gain >= 0 else -np.inf
        fresh = value > best
        settled = 0 <= gain < tolerance and damping == 0
        if fresh or (settled and value > best - 1e-9):
            # EGARCH has a kink wherever a shock is zero. An optimum on one shows as ever smaller gains.
            crawling = crawling + 1 if value - best < 1e-5 else 0
            best = value
            copy_into(point, search.trial)
        if settled or crawling > 3 or (0 <= gain < 1e-7 and not fresh) or damping > 1e12:
            break
        if fresh:
            damping = damping / 10 if damping > 1e-5 else 0.0
        else:
            damping = max(5 * damping, 1e-3)
    return best, best - initial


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
            distinct = distinct and _distance(optima[i], optima[j]) > 0.003
        if distinct:
            copy_into(optima[kept], optima[i])
            values[kept] = values[i]
            kept += 1
    return kept


@kernel
def roll(
    returns: Floats, firsts: Ints, origins: Ints, lags: Ints, kind: int, student: bool, search: Search, out: Output
) -> None:
    """Fit `returns[firsts[i]:origins[i]]`, and forecast from there up to `origins[i + 1]`. Failures are left as found."""
    means, width, skip = len(lags) + 1, len(search.trial), lags[-1] if len(lags) else 0
    longest = 0
    for i in range(len(firsts)):
        longest = max(longest, origins[i + 1] - firsts[i] + 1)
    regressors, work = np.ones((means, longest)), np.ones((WORK_ROWS, longest))
    partials = np.zeros(((means + 6) // 3 * 3, longest))
    optima, previous = np.zeros((FOLLOWED + 1, width)), np.zeros((FOLLOWED + 1, width))
    values, least_squares = np.zeros(FOLLOWED + 1), np.zeros(means)
    count = scouted = next_start = 0
    tolerance = 1e-4 if kind == EGARCH else 1e-5
    for i in range(len(firsts)):
        size, ahead = origins[i] - firsts[i] - skip, origins[i + 1] - origins[i]
        seen = returns[firsts[i] : origins[i + 1] - 1]
        unit, backcast = _load_window(seen, lags, size, regressors, work, search.system, least_squares)
        if unit == 0:
            continue
        problem = Problem(kind, student, size, backcast, regressors, work, partials)
        optima, previous, followed, count = previous, optima, count, 0
        upheaval = followed == 0
        for j in range(followed):
            copy_into(optima[count], previous[j])
            value, gain = _climb(problem, search, optima[count], optima[:count], tolerance)
            upheaval = upheaval or (j == 0 and not (gain < UPHEAVAL and math.isfinite(value)))
            count = _admit(optima, values, count, value)
        doubtful = count > 1 or optima[0, means + 2] < 0.8
        if kind == EGARCH:
            doubtful = doubtful or optima[0, means + 1] < 0.03
        else:
            doubtful = doubtful or optima[0, means + 1] + optima[0, width - 1 - int(student)] * kind < 0.02
        due = (origins[i] - scouted) * (4 if doubtful else 1) // SCOUTING_DAYS
        for _ in range(len(search.starts) if upheaval else min(due, len(search.starts))):
            copy_into(optima[count], search.starts[next_start])
            copy_into(optima[count, :means], least_squares)
            value, _ = _climb(problem, search, optima[count], optima[:count], tolerance)
            count = _admit(optima, values, count, value)
            scouted, next_start = origins[i], (next_start + 1) % len(search.starts)
        if count == 0:
            continue
        run_filter(problem, optima[0], size + ahead - 1)
        shock, precision, residuals = work[SHOCK], work[PRECISION], out.residuals[i]
        for t in range(size):
            residuals[t] = shock[t] * math.sqrt(precision[t])
        for t in range(ahead):
            mean = 0.0
            for j in range(means):
                mean += optima[0, j] * regressors[j, size + t]
            day = origins[i] - origins[0] + t
            out.mean[day], out.sigma[day] = unit * mean, unit / math.sqrt(precision[size + t])
        copy_into(out.points[i, :width], optima[0])
        out.points[i, width], out.points[i, width + 1] = unit, values[0] - size * math.log(unit)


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
