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
"""Two points are the same optimum if no parameter differs by more."""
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

# Laying out a window.
_LEAST_RESIDUAL_SHARE = 1e-16
"""If the mean leaves no more than this share of the sum of squares, there is no variance to fit."""
_LEAST_BACKCAST = 1e-12

# Coasting on a recent Hessian.
_COASTING_STEPS = 4
_GAIN_MISMATCH = 0.25
"""Coasting ends when a step's gain differs from the predicted one by this share."""
_ROUNDING = 1e-9
"""A difference in log-likelihood that is put down to rounding."""

# Climbing.
_MOST_STEPS = 400
_CRAWLING_GAIN = 1e-5
_MOST_CRAWLING_STEPS = 3
"""A climb ends after more steps than this in a row have each gained less than `_CRAWLING_GAIN`."""
_NEGLIGIBLE_GAIN = 1e-7
"""A climb ends when a step that promised less than this fails."""
_LEAST_DAMPING = 1e-3
_MOST_DAMPING = 1e12
_DAMPING_RISE = 4
_DAMPING_FALL = 6
"""A failed step multiplies the damping by the rise, and a successful one divides it by the fall."""
_KINK_GAIN = 0.1
"""A failed EGARCH step that promised less than this is taken to have met a kink."""
_MOST_STIFFNESS = 1e4
_STIFFNESS_RISE = 4
_STIFFNESS_FALL = 2
"""Stiffness multiplies the curvature of the mean's coefficients, and rises and falls as the damping does."""

# When to try fresh starts.
_FIRST_DAYS = 5
"""While an outlier is among this many first days of the window, every fresh start is tried."""
_SMALL_SHOCK_WEIGHT = 0.03
"""A smaller weight on shocks is near its bound."""
_NO_SHOCK_WEIGHT = 1e-4
"""A smaller weight on shocks is on its bound, where the surface is a flat ridge: every fresh start is tried."""
_LOW_PERSISTENCE = 0.9
"""A smaller `carry` parameter counts as low persistence."""
_LOW_PERSISTENCE_PACE = 8
_DOUBTFUL_PACE = 4
"""A pace is the number of fresh starts in `SCOUTING_DAYS`."""

# Fitting the degrees of freedom alone.
_LOWEST_DF = 2.05
_HIGHEST_DF = 500
_START_INVERSE_DF = 0.18
_MOST_DF_STEPS = 60
_DF_TOLERANCE = 1e-10
"""The search ends when its step or its bracket, in 1/df, is smaller."""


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
    """Which model is fitted. The fields mean what they do in `GarchProblem`."""

    kind: int
    student: bool
    second_shock: int
    second_state: int


class GarchOutput(NamedTuple):
    """The arrays that `roll` fills: `residuals` and `points` by refit, and `mean` and `sigma` by day.

    A row of `points` is the optimum, followed by the window's unit and its log-likelihood.
    """

    residuals: Floats
    points: Floats
    mean: Floats
    sigma: Floats


@kernel
def _load_window(
    returns: Floats, lags: Ints, size: int, regressors: Floats, work: Floats, system: Floats, least_squares: Floats
) -> tuple[float, float]:
    """Lay out the window and the days after it, scaled to unit residual variance; return the unit and backcast.

    `least_squares` gets the mean's coefficients. A unit of 0 means that the window cannot be fitted.
    """
    means = len(regressors)
    skip = lags[-1] if len(lags) else 0
    target = work[RETURN]
    shock = work[SHOCK, :size]
    known = len(returns) - skip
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
        regressor = regressors[j]
        coefficient = system[j, means]
        least_squares[j] = coefficient
        for t in range(size):
            shock[t] -= coefficient * regressor[t]
    variance = dot(shock, shock) / size
    if not variance * size > _LEAST_RESIDUAL_SHARE * dot(target[:size], target):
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
    return math.sqrt(variance), max(backcast / weights / variance, _LEAST_BACKCAST)


@kernel
def _distance(point: Floats, other: Floats) -> float:
    """The largest difference between the two points in any one parameter."""
    largest = 0.0
    for i in range(len(point)):
        largest = max(largest, abs(point[i] - other[i]))
    return largest


@kernel
def _coast(problem: GarchProblem, search: Search, point: Floats, best: float) -> tuple[float, bool]:
    """Take Newton steps on a recent Hessian, for as long as they gain what it predicts.

    The result is the objective at the point reached, and whether that is the optimum.
    """
    for _ in range(_COASTING_STEPS):
        gradient(problem, point, search.recent)
        gain = newton_step(point, search.recent, search.box, 0.0, search.trial, search.system)
        value = objective(problem, search.trial) if gain >= 0 else -np.inf
        if not abs(value - best - gain) < _GAIN_MISMATCH * gain + _ROUNDING:
            return objective(problem, point), False
        copy_into(point, search.trial)
        best = value
        if gain < TOLERANCE:
            return best, True
    return best, False


@kernel
def _climb(problem: GarchProblem, search: Search, point: Floats, best: float, known: Floats) -> float:
    """Move `point`, last given to `objective` with the result `best`, to the nearest optimum.

    A climb that comes close to one of the `known` optima would end there, and is given up. The result is the objective
    at the optimum, or minus infinity.
    """
    means = len(problem.regressors)
    slopes = search.slopes
    damping = 0.0
    stiffness = 1.0
    improved = True
    crawling = 0
    edge_steps = 0
    for _ in range(_MOST_STEPS if math.isfinite(best) else 0):
        if improved:
            derivatives(problem, point, slopes)
            edge_steps += add_penalty(problem, point, slopes, search.spare)
        for j in range(means):
            slopes[j, j] *= stiffness
        gain = newton_step(point, slopes, search.box, damping, search.trial, search.system)
        for j in range(means):
            slopes[j, j] /= stiffness
        # Only an undamped step that promises little shows where the climb would end.
        for other in range(len(known) if 0 <= gain < 1 and damping == 0 else 0):
            if _distance(search.trial, known[other]) < SAME_POINT:
                return -np.inf
        value = objective(problem, search.trial) if gain >= 0 else -np.inf
        improved = value > best
        settled = 0 <= gain < TOLERANCE and damping == 0
        if improved or (settled and value > best - _ROUNDING):
            crawling = crawling + 1 if value - best < _CRAWLING_GAIN else 0
            best = value
            copy_into(point, search.trial)
        if settled or crawling > _MOST_CRAWLING_STEPS or (0 <= gain < _NEGLIGIBLE_GAIN and not improved):
            break
        if damping > _MOST_DAMPING or edge_steps > EDGE_STEPS:
            break
        if improved:
            damping = damping / _DAMPING_FALL if damping > _LEAST_DAMPING else 0.0
            stiffness = max(stiffness / _STIFFNESS_FALL, 1.0)
        elif problem.kind == EGARCH and 0 <= gain < _KINK_GAIN and stiffness < _MOST_STIFFNESS:
            # The likelihood has a kink wherever a shock is zero. Stiffening the mean alone lets the rest move on.
            stiffness *= _STIFFNESS_RISE
        else:
            damping = max(_DAMPING_RISE * damping, _LEAST_DAMPING)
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
    means = len(lags) + 1
    width = len(search.trial)
    skip = lags[-1] if len(lags) else 0
    kind = form.kind
    longest = 0
    for i in range(len(firsts)):
        longest = max(longest, origins[i + 1] - firsts[i] + 1)
    regressors = np.ones((means, longest))
    work = np.ones((WORK_ROWS, longest))
    # The derivatives write a row for `fall` even where there is none, and take the rows three at a time.
    partial_rows = max(means + 4, width - int(form.student))
    partials = np.zeros(((partial_rows + 2) // 3 * 3, longest))
    optima = np.zeros((FOLLOWED + 1, width))
    previous = np.zeros((FOLLOWED + 1, width))
    values = np.zeros(FOLLOWED + 1)
    least_squares = np.zeros(means)
    count = last_scouted = next_start = 0
    outlier_day = longest  # the day of the last window's first outlier; `longest` stands for none
    for i in range(len(firsts)):
        size = origins[i] - firsts[i] - skip
        ahead = origins[i + 1] - origins[i]
        seen = returns[firsts[i] : origins[i + 1] - 1]
        unit, backcast = _load_window(seen, lags, size, regressors, work, search.system, least_squares)
        if unit == 0:
            continue
        problem = GarchProblem(
            kind, form.student, size, backcast, regressors, work, partials, form.second_shock, form.second_state
        )

        # Follow the last window's optima, the best first.
        optima, previous = previous, optima
        followed = count
        count = 0
        upheaval = followed == 0 or outlier_day < _FIRST_DAYS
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

        # Look for new optima, the more often the likelier they are.
        shock_weight = optima[0, means + 1] + (optima[0, means + 3] if kind == GJR else 0.0)
        shock_weight += optima[0, form.second_shock] if form.second_shock else 0.0
        doubtful = count > 1 or outlier_day < size or shock_weight < _SMALL_SHOCK_WEIGHT
        if optima[0, means + 2] < _LOW_PERSISTENCE and search.box[1, means + 2] > 0:
            pace = _LOW_PERSISTENCE_PACE
        elif doubtful:
            pace = _DOUBTFUL_PACE
        else:
            pace = 1
        if form.second_state and count == 1 and not 0 < optima[0, form.second_state] < 1:
            # With all the persistence on one beta, there is often a rival that shares it.
            copy_into(optima[1], optima[0])
            optima[1, form.second_state] = 0.5
            value = _climb(problem, search, optima[1], objective(problem, optima[1]), optima[:1])
            count = _admit(optima, values, count, value)
        upheaval = upheaval or (kind != EGARCH and shock_weight < _NO_SHOCK_WEIGHT)
        due = (origins[i] - last_scouted) * pace // SCOUTING_DAYS
        for _ in range(len(search.starts) if upheaval else min(due, len(search.starts))):
            copy_into(optima[count], search.starts[next_start])
            for j in range(means):
                optima[count, j] += least_squares[j]
            value = _climb(problem, search, optima[count], objective(problem, optima[count]), optima[:count])
            count = _admit(optima, values, count, value)
            last_scouted = origins[i]
            next_start = (next_start + 1) % len(search.starts)
        if count == 0:
            continue

        # Write the best optimum's residuals and forecasts.
        run_filter(problem, optima[0], size + ahead - 1)
        excess = excess_growth(problem, optima[0])
        shock = work[SHOCK]
        precision = work[PRECISION]
        residuals = out.residuals[i]
        outlier_day = longest
        for t in range(size):
            residuals[t] = shock[t] * math.sqrt(precision[t])
            outlier_day = min(outlier_day, t if abs(residuals[t]) > OUTLIER else longest)
        for t in range(ahead):
            mean = 0.0
            for j in range(means):
                mean += optima[0, j] * regressors[j, size + t]
            day = origins[i] - origins[0] + t
            out.mean[day] = unit * mean
            out.sigma[day] = unit / math.sqrt(precision[size + t])
        copy_into(out.points[i, :width], optima[0])
        # The log-likelihood is in the data's unit, and without the penalty.
        likelihood = values[0] + size * (STEEPNESS * excess**2 - math.log(unit))
        out.points[i, width] = unit
        out.points[i, width + 1] = likelihood


@kernel
def fit_df_rows(squares: Floats, sizes: Ints, degrees: Floats) -> None:
    """Write to `degrees` the likeliest df of a unit-variance t for each row of squared residuals.

    It is Newton's method on 1/df, kept inside a shrinking bracket.
    """
    scratch = np.empty(squares.shape[1])
    for row in range(len(sizes)):
        low, high = 1 / _HIGHEST_DF, 1 / _LOWEST_DF
        inverse_df = _START_INVERSE_DF
        for _ in range(_MOST_DF_STEPS):
            df = 1 / inverse_df
            first, second = t_slopes(squares[row, : sizes[row]], df, scratch)
            if first < 0:
                low = inverse_df
            else:
                high = inverse_df
            step = first / (second * df**2 + 2 * first * df)
            if abs(step) < _DF_TOLERANCE or high - low < _DF_TOLERANCE:
                break
            inverse_df = inverse_df + step if low < inverse_df + step < high else (low + high) / 2
        degrees[row] = 1 / inverse_df
