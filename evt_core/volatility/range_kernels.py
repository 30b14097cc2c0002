"""Refit, window after window, a variance that is a weighted sum of given drivers and its own last value.

    h_(t+1) = omega + sum_j a_j driver_jt + beta h_t

A point is omega, the a_j and beta, none of them negative. It is fitted by the quasi-likelihood of a t with `DF` degrees
of freedom, which one wild day cannot sway as it does the normal's.
"""

import math
from typing import NamedTuple

import numpy as np

from evt_core.numerics.newton_kernel import copy_into, dot, newton_step, sum_of_logs
from evt_core.runtime.compiled import kernel
from evt_core.types import Floats, Ints

DF = 6.0
CALM_FLOOR = 0.05
"""Added to the variances that weigh the mean's least squares, as a share of the mean square."""
WILD = 6.0
"""In the mean's least squares a return counts as at most this many of its day's standard deviations."""
TOLERANCE = 1e-4
"""A climb ends with a Newton step that gains less."""
SCOUTING_DAYS = 50
"""Days between fresh starts."""

SQUARE, STATE, SPARE, FIRST, SECOND, ADJOINT, SHOCK = range(7)


class Inputs(NamedTuple):
    """By day. `targets` are what is explained: the returns, except in a bootstrap. `recent` is a rough variance."""

    returns: Floats
    targets: Floats
    recent: Floats
    drivers: Floats


class Plan(NamedTuple):
    """Refit i is fitted to `firsts[i]:origins[i]`, and keeps its last `kept[i]` residuals.

    `ceilings` has each refit's upper bounds. `starts` are for a variance of 1.
    """

    firsts: Ints
    origins: Ints
    kept: Ints
    ceilings: Floats
    starts: Floats


class RangeOutput(NamedTuple):
    """`mean` and `sigma` are by day, and the rest by refit.

    A row of `points` is the mean's constant and slope, the point in the data's unit, and the factor by which the
    variances are then multiplied, so that the kept residuals have a mean square of 1.
    """

    residuals: Floats
    points: Floats
    mean: Floats
    sigma: Floats


class RangeProblem(NamedTuple):
    """One window, at unit variance. `drivers` start with a row of ones, for omega."""

    size: int
    backcast: float
    drivers: Floats
    work: Floats
    partials: Floats


@kernel
def backcast(squares: Floats) -> float:
    """The first day's variance, from squared shocks of mean 1: arch's weighted mean of the first, kept off zero."""
    total = weights = 0.0
    for t in range(min(len(squares), 75) - 1, -1, -1):
        total, weights = 0.94 * total + squares[t], 0.94 * weights + 1
    return total / weights + 1e-3


@kernel
def average_in_place(values: Floats, decay: float) -> None:
    """Each becomes the mean of those up to it, with weights that fade by `decay` a day."""
    total = weights = 0.0
    for t in range(len(values)):
        total, weights = decay * total + values[t], decay * weights + 1
        values[t] = total / weights


@kernel
def run_filter(problem: RangeProblem, point: Floats, days: int) -> None:
    """Fill the variances of `days` days and of the day after."""
    state, push = problem.work[STATE], problem.work[SPARE]
    for t in range(days):
        push[t] = point[0]
    for j in range(1, len(problem.drivers)):
        driver, weight = problem.drivers[j], point[j]
        for t in range(days):
            push[t] += weight * driver[t]
    x, beta = problem.backcast, point[-1]
    for t in range(days):
        state[t] = x
        x = push[t] + beta * x
    state[days] = x


@kernel
def quasi_likelihood(problem: RangeProblem, point: Floats) -> float:
    """Up to a constant."""
    size, square, state, spare = problem.size, problem.work[SQUARE], problem.work[STATE], problem.work[SPARE]
    run_filter(problem, point, size)
    for t in range(size):
        spare[t] = state[t] + square[t] * (1 / (DF - 2))
    return DF / 2 * sum_of_logs(state[:size]) - (DF + 1) / 2 * sum_of_logs(spare[:size])


@kernel
def derivatives(problem: RangeProblem, point: Floats, slopes: Floats) -> None:
    """Write the Hessian, and the gradient as a last row, at the point last given to `quasi_likelihood`."""
    size, work, partials, width, beta = problem.size, problem.work, problem.partials, len(point), point[-1]
    square, state, spare = work[SQUARE], work[STATE], work[SPARE, :size]
    first, second, adjoint = work[FIRST, :size], work[SECOND], work[ADJOINT, :size]
    for t in range(size):
        own, widened = 1 / state[t], 1 / (state[t] + square[t] * (1 / (DF - 2)))
        first[t] = DF / 2 * own - (DF + 1) / 2 * widened
        second[t] = (DF + 1) / 2 * widened * widened - DF / 2 * own * own
    # Each recursion waits on its own last step, so three together cost no more than one.
    for j in range(0, width, 3):
        one, two, three = partials[j], partials[j + 1], partials[j + 2]
        into_one = problem.drivers[j] if j < width - 1 else state
        into_two = problem.drivers[j + 1] if j + 1 < width - 1 else state
        into_three = problem.drivers[j + 2] if j + 2 < width - 1 else state
        a = b = c = 0.0
        for t in range(size):
            one[t], two[t], three[t] = a, b, c
            a, b, c = into_one[t] + beta * a, into_two[t] + beta * b, into_three[t] + beta * c
    effect = 0.0
    for t in range(size - 1, -1, -1):
        adjoint[t] = effect
        effect = first[t] + beta * effect
    for i in range(width):
        partial = partials[i]
        slopes[width, i] = dot(first, partial)
        for t in range(size):
            spare[t] = second[t] * partial[t]
        for j in range(i + 1):
            slopes[i, j] = slopes[j, i] = dot(spare, partials[j])
    for j in range(width):
        curvature = dot(adjoint, partials[j])
        slopes[width - 1, j] += curvature
        slopes[j, width - 1] += curvature


@kernel
def _climb(problem: RangeProblem, point: Floats, box: Floats) -> float:
    width = len(point)
    slopes, system, trial = np.empty((width + 1, width)), np.empty((width, width + 1)), np.empty(width)
    for j in range(width):
        point[j] = min(max(point[j], box[0, j]), box[1, j])
    best, damping, fresh = quasi_likelihood(problem, point), 0.0, True
    for _ in range(200):
        if fresh:
            derivatives(problem, point, slopes)
        gain = newton_step(point, slopes, box, damping, trial, system)
        if 0 <= gain < TOLERANCE and damping == 0:
            copy_into(point, trial)
            return best + gain
        value = quasi_likelihood(problem, trial) if gain >= 0 else -np.inf
        fresh = value > best
        if fresh:
            best = value
            copy_into(point, trial)
        if 0 <= gain < 1e-3 * TOLERANCE or damping > 1e9:
            break
        damping = (damping / 6 if damping > 1e-4 else 0.0) if fresh else max(4 * damping, 1e-3)
    return best


@kernel
def _mean_line(targets: Floats, lagged: Floats, recent: Floats, weights: Floats) -> tuple[float, float]:
    """The constant and slope of weighted least squares, in which calm days count for more."""
    size, floor = len(targets), CALM_FLOOR * dot(targets, targets) / len(targets)
    total = x = y = xx = xy = 0.0
    for t in range(size):
        weights[t] = 1 / (recent[t] + floor)
    for t in range(size):
        most = WILD / math.sqrt(weights[t])
        tamed = min(max(targets[t], -most), most)
        total += weights[t]
        x += weights[t] * lagged[t]
        y += weights[t] * tamed
        xx += weights[t] * lagged[t] * lagged[t]
        xy += weights[t] * lagged[t] * tamed
    spread = xx - x * x / total
    slope = (xy - x * y / total) / spread if spread > 1e-12 * xx else 0.0
    return (y - slope * x) / total, slope


@kernel
def roll(inputs: Inputs, plan: Plan, out: RangeOutput) -> None:
    width, longest = plan.starts.shape[1], 0
    for i in range(len(plan.firsts)):
        longest = max(longest, plan.origins[i + 1] - plan.firsts[i])
    drivers, work, partials = np.ones((width - 1, longest)), np.ones((7, longest)), np.ones((width + 2, longest))
    point, rival, box = np.zeros(width), np.zeros(width), np.zeros((2, width))
    box[0, 0], scouted, begun = 1e-6, 0, False
    for i in range(len(plan.firsts)):
        first, origin, ahead = plan.firsts[i] + 1, plan.origins[i], plan.origins[i + 1] - plan.origins[i]
        size, targets, lagged = origin - first, inputs.targets[first:origin], inputs.returns[first - 1 :]
        constant, slope = _mean_line(targets, lagged, inputs.recent[first:], work[SPARE])
        shock, square, state = work[SHOCK, :size], work[SQUARE], work[STATE]
        for t in range(size):
            shock[t] = targets[t] - constant - slope * lagged[t]
        variance = dot(shock, shock) / size
        if not variance * size > 1e-16 * dot(targets, targets):
            continue
        factor = 1 / variance
        for t in range(size):
            square[t] = shock[t] * shock[t] * factor
        for j in range(1, width - 1):
            driver, source = drivers[j], inputs.drivers[j - 1, first:]
            for t in range(size + ahead - 1):
                driver[t] = source[t] * factor
        problem = RangeProblem(size, backcast(square[:size]), drivers, work, partials)
        copy_into(box[1], plan.ceilings[i])
        best = _climb(problem, point, box) if begun else -np.inf
        for start in range(len(plan.starts) if not begun or origin - scouted >= SCOUTING_DAYS else 0):
            copy_into(rival, plan.starts[start])
            value, scouted = _climb(problem, rival, box), origin
            if value > best + TOLERANCE:
                best = value
                copy_into(point, rival)
        begun = math.isfinite(best)
        if not begun:
            continue
        run_filter(problem, point, size + ahead - 1)
        kept = plan.kept[i]
        residuals, last_shocks, last_states = out.residuals[i, :kept], shock[size - kept :], state[size - kept :]
        for t in range(kept):
            residuals[t] = last_shocks[t] / math.sqrt(last_states[t])
        scale = math.sqrt(dot(residuals, residuals) / kept)
        for t in range(kept):
            residuals[t] *= 1 / scale
        for t in range(ahead):
            day = origin - plan.origins[0] + t
            out.mean[day], out.sigma[day] = constant + slope * lagged[size + t], scale * math.sqrt(state[size + t])
        row = out.points[i]
        copy_into(row[2 : 2 + width], point)
        row[0], row[1], row[2], row[-1] = constant, slope, point[0] * variance, scale * scale * factor
