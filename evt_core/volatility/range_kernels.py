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
"""The degrees of freedom of the quasi-likelihood's t."""
CALM_FLOOR = 0.05
"""Added to the variances that weigh the mean's least squares, as a share of the mean square."""
WILD = 6.0
"""In the mean's least squares a return counts as at most this many of its day's standard deviations."""
TOLERANCE = 1e-4
"""A climb ends with a Newton step that gains less."""
SCOUTING_DAYS = 50
"""Days between fresh starts."""

_BACKCAST_DAYS = 75
_BACKCAST_DECAY = 0.94
"""arch starts its recursions from this many squared shocks, with weights that fade by this factor a day."""
_LEAST_BACKCAST = 1e-3
_LEAST_OMEGA = 1e-6
_LEAST_RESIDUAL_SHARE = 1e-16
"""If the mean leaves no more than this share of the sum of squares, there is no variance to fit."""
_LEAST_SPREAD_SHARE = 1e-12
"""If the lagged returns vary by no more than this share of their sum of squares, the mean has no slope."""

_MOST_STEPS = 200
_NEGLIGIBLE_GAIN = 1e-3 * TOLERANCE
"""A climb ends when even a damped step promises less."""
_FIRST_DAMPING = 1e-3
_LEAST_DAMPING = 1e-4
_MOST_DAMPING = 1e9
_DAMPING_RISE = 4
_DAMPING_FALL = 6
"""A failed step multiplies the damping by the rise, and a successful one divides it by the fall."""

# Rows of the work matrix. FIRST and SECOND are derivatives of a day's quasi-likelihood in its variance, the STATE.
SQUARE, STATE, SPARE, FIRST, SECOND, ADJOINT, SHOCK, WORK_ROWS = range(8)


class Inputs(NamedTuple):
    """The series that `roll` reads, with a value for each day.

    `targets` are what is explained: the returns, except in a bootstrap. `recent` is a rough variance.
    """

    returns: Floats
    targets: Floats
    recent: Floats
    drivers: Floats


class Plan(NamedTuple):
    """The refits to make. Refit i is fitted to `firsts[i]:origins[i]`, and keeps its last `kept[i]` residuals.

    `ceilings` has each refit's upper bounds. `starts` are for a variance of 1.
    """

    firsts: Ints
    origins: Ints
    kept: Ints
    ceilings: Floats
    starts: Floats


class RangeOutput(NamedTuple):
    """The arrays that `roll` fills: `residuals` and `points` by refit, and `mean` and `sigma` by day.

    A row of `points` is the mean's constant and slope, the point in the data's unit, and the factor by which the
    variances are then multiplied, so that the kept residuals have a mean square of 1.
    """

    residuals: Floats
    points: Floats
    mean: Floats
    sigma: Floats


class RangeProblem(NamedTuple):
    """One window to fit, at unit variance. `drivers` start with a row of ones, for omega."""

    size: int
    backcast: float
    drivers: Floats
    work: Floats
    partials: Floats


@kernel
def backcast(squares: Floats) -> float:
    """The first day's variance, from squared shocks of mean 1: arch's weighted mean of the first, kept off zero."""
    total = weights = 0.0
    for t in range(min(len(squares), _BACKCAST_DAYS) - 1, -1, -1):
        total = _BACKCAST_DECAY * total + squares[t]
        weights = _BACKCAST_DECAY * weights + 1
    return total / weights + _LEAST_BACKCAST


@kernel
def average_in_place(values: Floats, decay: float) -> None:
    """Replace each value by the mean of those up to it, with weights that fade by `decay` a day."""
    total = weights = 0.0
    for t in range(len(values)):
        total = decay * total + values[t]
        weights = decay * weights + 1
        values[t] = total / weights


@kernel
def run_filter(problem: RangeProblem, point: Floats, days: int) -> None:
    """Fill the variances of `days` days and of the day after."""
    state = problem.work[STATE]
    push = problem.work[SPARE]
    for t in range(days):
        push[t] = point[0]
    for j in range(1, len(problem.drivers)):
        driver = problem.drivers[j]
        weight = point[j]
        for t in range(days):
            push[t] += weight * driver[t]
    x = problem.backcast
    beta = point[-1]
    for t in range(days):
        state[t] = x
        x = push[t] + beta * x
    state[days] = x


@kernel
def quasi_likelihood(problem: RangeProblem, point: Floats) -> float:
    """The log quasi-likelihood at `point`, up to a constant. It leaves the variances in the work matrix."""
    size = problem.size
    square = problem.work[SQUARE]
    state = problem.work[STATE]
    spare = problem.work[SPARE]
    run_filter(problem, point, size)
    for t in range(size):
        spare[t] = state[t] + square[t] * (1 / (DF - 2))
    return DF / 2 * sum_of_logs(state[:size]) - (DF + 1) / 2 * sum_of_logs(spare[:size])


@kernel
def derivatives(problem: RangeProblem, point: Floats, slopes: Floats) -> None:
    """Write the Hessian, and the gradient as a last row, at the point last given to `quasi_likelihood`."""
    size = problem.size
    work = problem.work
    partials = problem.partials
    width = len(point)
    beta = point[-1]
    square = work[SQUARE]
    state = work[STATE]
    spare = work[SPARE, :size]
    first = work[FIRST, :size]
    second = work[SECOND]
    adjoint = work[ADJOINT, :size]
    for t in range(size):
        precision = 1 / state[t]
        widened_precision = 1 / (state[t] + square[t] * (1 / (DF - 2)))
        first[t] = DF / 2 * precision - (DF + 1) / 2 * widened_precision
        second[t] = (DF + 1) / 2 * widened_precision * widened_precision - DF / 2 * precision * precision
    # Each day's variance is differentiated in each parameter, by a recursion that is fed that parameter's driver, or
    # for beta the variance itself. Each waits on its own last step, so three together cost no more than one.
    for j in range(0, width, 3):
        row_a = partials[j]
        row_b = partials[j + 1]
        row_c = partials[j + 2]
        feed_a = problem.drivers[j] if j < width - 1 else state
        feed_b = problem.drivers[j + 1] if j + 1 < width - 1 else state
        feed_c = problem.drivers[j + 2] if j + 2 < width - 1 else state
        a = b = c = 0.0
        for t in range(size):
            row_a[t] = a
            row_b[t] = b
            row_c[t] = c
            a = feed_a[t] + beta * a
            b = feed_b[t] + beta * b
            c = feed_c[t] + beta * c
    # The adjoint is the total effect of the next day's variance on the quasi-likelihood.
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
    """Move `point` to the nearest optimum within the bounds in `box`, and return the quasi-likelihood there."""
    width = len(point)
    slopes = np.empty((width + 1, width))
    system = np.empty((width, width + 1))
    trial = np.empty(width)
    for j in range(width):
        point[j] = min(max(point[j], box[0, j]), box[1, j])
    best = quasi_likelihood(problem, point)
    damping = 0.0
    improved = True
    for _ in range(_MOST_STEPS):
        if improved:
            derivatives(problem, point, slopes)
        gain = newton_step(point, slopes, box, damping, trial, system)
        if 0 <= gain < TOLERANCE and damping == 0:
            copy_into(point, trial)
            return best + gain
        value = quasi_likelihood(problem, trial) if gain >= 0 else -np.inf
        improved = value > best
        if improved:
            best = value
            copy_into(point, trial)
        if 0 <= gain < _NEGLIGIBLE_GAIN or damping > _MOST_DAMPING:
            break
        if not improved:
            damping = max(_DAMPING_RISE * damping, _FIRST_DAMPING)
        elif damping > _LEAST_DAMPING:
            damping /= _DAMPING_FALL
        else:
            damping = 0.0
    return best


@kernel
def _mean_line(targets: Floats, lagged: Floats, recent: Floats, weights: Floats) -> tuple[float, float]:
    """The constant and slope of weighted least squares, in which calm days count for more."""
    size = len(targets)
    floor = CALM_FLOOR * dot(targets, targets) / len(targets)
    total = x = y = xx = xy = 0.0  # weighted sums, where x is the lagged return and y the target
    for t in range(size):
        weights[t] = 1 / (recent[t] + floor)
    for t in range(size):
        limit = WILD / math.sqrt(weights[t])
        clipped = min(max(targets[t], -limit), limit)
        total += weights[t]
        x += weights[t] * lagged[t]
        y += weights[t] * clipped
        xx += weights[t] * lagged[t] * lagged[t]
        xy += weights[t] * lagged[t] * clipped
    spread = xx - x * x / total
    slope = (xy - x * y / total) / spread if spread > _LEAST_SPREAD_SHARE * xx else 0.0
    return (y - slope * x) / total, slope


@kernel
def roll(inputs: Inputs, plan: Plan, out: RangeOutput) -> None:
    """Make each refit of the plan, and forecast from there up to the next. A failed one leaves `out` as it was."""
    width = plan.starts.shape[1]
    longest = 0
    for i in range(len(plan.firsts)):
        longest = max(longest, plan.origins[i + 1] - plan.firsts[i])
    drivers = np.ones((width - 1, longest))
    work = np.ones((WORK_ROWS, longest))
    partials = np.ones((width + 2, longest))
    point = np.zeros(width)
    rival = np.zeros(width)
    box = np.zeros((2, width))
    box[0, 0] = _LEAST_OMEGA
    last_scouted = 0
    has_optimum = False
    for i in range(len(plan.firsts)):
        # Take out the mean, and scale the window to unit variance. Its first day serves only as a lag.
        first = plan.firsts[i] + 1
        origin = plan.origins[i]
        ahead = plan.origins[i + 1] - plan.origins[i]
        size = origin - first
        targets = inputs.targets[first:origin]
        lagged = inputs.returns[first - 1 :]
        constant, slope = _mean_line(targets, lagged, inputs.recent[first:], work[SPARE])
        shock = work[SHOCK, :size]
        square = work[SQUARE]
        state = work[STATE]
        for t in range(size):
            shock[t] = targets[t] - constant - slope * lagged[t]
        variance = dot(shock, shock) / size
        if not variance * size > _LEAST_RESIDUAL_SHARE * dot(targets, targets):
            continue
        factor = 1 / variance
        for t in range(size):
            square[t] = shock[t] * shock[t] * factor
        for j in range(1, width - 1):
            driver = drivers[j]
            source = inputs.drivers[j - 1, first:]
            for t in range(size + ahead - 1):
                driver[t] = source[t] * factor
        problem = RangeProblem(size, backcast(square[:size]), drivers, work, partials)

        # Climb from the last refit's optimum, and now and then from the fresh starts too.
        copy_into(box[1], plan.ceilings[i])
        best = _climb(problem, point, box) if has_optimum else -np.inf
        for start in range(len(plan.starts) if not has_optimum or origin - last_scouted >= SCOUTING_DAYS else 0):
            copy_into(rival, plan.starts[start])
            value = _climb(problem, rival, box)
            last_scouted = origin
            if value > best + TOLERANCE:
                best = value
                copy_into(point, rival)
        has_optimum = math.isfinite(best)
        if not has_optimum:
            continue

        # Write the residuals and forecasts, scaled so that the kept residuals have a mean square of 1.
        run_filter(problem, point, size + ahead - 1)
        kept = plan.kept[i]
        residuals = out.residuals[i, :kept]
        last_shocks = shock[size - kept :]
        last_states = state[size - kept :]
        for t in range(kept):
            residuals[t] = last_shocks[t] / math.sqrt(last_states[t])
        scale = math.sqrt(dot(residuals, residuals) / kept)
        for t in range(kept):
            residuals[t] *= 1 / scale
        for t in range(ahead):
            day = origin - plan.origins[0] + t
            mean = constant + slope * lagged[size + t]
            sigma = scale * math.sqrt(state[size + t])
            out.mean[day] = mean
            out.sigma[day] = sigma
        row = out.points[i]
        copy_into(row[2 : 2 + width], point)
        omega = point[0] * variance
        row[0] = constant
        row[1] = slope
        row[2] = omega
        row[-1] = scale * scale * factor
