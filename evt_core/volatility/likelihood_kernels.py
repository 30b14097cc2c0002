"""The likelihood of an AR mean with order (1,1) GARCH, GJR or EGARCH variance, and its exact derivatives.

It is arch's likelihood, start-up included, in parameters whose constraints are all simple bounds:

    mean coefficients..., omega, rise, carry[, fall][, 1/df]

`rise` and `fall` weigh the squared shock after a rise and after a fall (GARCH has one weight for both), and
beta = carry (1 - their mean), so carry <= 1 is stationarity. For EGARCH they are alpha, beta and gamma themselves.
The state x is the variance, or for EGARCH its logarithm.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from evt_core.common import Floats
from evt_core.compiled import kernel
from evt_core.newton_kernel import dot, sum_of_logs

GARCH, GJR, EGARCH = 0, 1, 2
MEAN_ABSOLUTE_NORMAL = math.sqrt(2 / math.pi)

# Rows of the work matrix. L_* are derivatives of a day's log-likelihood in the state x, the shock e and df.
RETURN, SHOCK, STATE, PRECISION, SQUARE, SPARE, CARRY, PUSH, L_X, L_E, L_XX, L_XE, L_EE, ADJOINT = range(14)
WORK_ROWS = 14


class Problem(NamedTuple):
    """One window, scaled to unit residual variance. Every row has a spare last entry, for the day after."""

    kind: int
    student: bool
    size: int
    backcast: float
    regressors: Floats
    work: Floats
    partials: Floats


@kernel
def t_constant(df: float) -> tuple[float, float, float]:
    """The log normalising constant of the unit-variance t, and its first two derivatives in df."""
    first, second = -0.5 / (df - 2), 0.5 / (df - 2) ** 2
    for sign, x in ((1.0, (df + 1) / 2), (-1.0, df / 2)):
        digamma = trigamma = 0.0
        while x < 12:
            digamma -= 1 / x
            trigamma += 1 / (x * x)
            x += 1
        w = 1 / (x * x)
        digamma += math.log(x) - 0.5 / x - w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w / 240)))
        trigamma += 0.5 * w + (1 + w * (1 / 6 - w * (1 / 30 - w * (1 / 42 - w / 30)))) / x
        first += sign * digamma / 2
        second += sign * trigamma / 4
    return math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - 0.5 * math.log(math.pi * (df - 2)), first, second


@kernel
def t_slopes(squares: Floats, df: float, scratch: Floats) -> tuple[float, float]:
    """First and second derivatives in df of the t log-likelihood of these squared residuals."""
    size, room = len(squares), df - 2
    _, first, second = t_constant(df)
    first, second = first * size, second * size
    for t in range(size):
        scratch[t] = 1 + squares[t] / room
        inverse = 1 / (room + squares[t])
        share = 0.5 * squares[t] * inverse / room
        first += (df + 1) * share
        second += share * (1 + (squares[t] - 3) * inverse - (df + 1) / room)
    return first - 0.5 * sum_of_logs(scratch[:size]), second


@kernel
def variance_terms(kind: int, point: Floats, means: int) -> tuple[float, float, float, float]:
    """omega, rise, fall and beta."""
    rise = point[means + 1]
    fall = rise if kind == GARCH else point[means + 3]
    return point[means], rise, fall, point[means + 2] * (1.0 if kind == EGARCH else 1 - (rise + fall) / 2)


@kernel
def run_filter(problem: Problem, point: Floats, days: int) -> None:
    """Fill the shocks and states of `days` days, and the state of the day after."""
    regressors, work = problem.regressors, problem.work
    returns, shock, state, precision = work[RETURN], work[SHOCK], work[STATE], work[PRECISION]
    omega, rise, fall, beta = variance_terms(problem.kind, point, len(regressors))
    constant = point[0]
    for t in range(days + 1):
        shock[t] = returns[t] - constant
    for j in range(1, len(regressors)):
        lagged, coefficient = regressors[j], point[j]
        for t in range(days + 1):
            shock[t] -= coefficient * lagged[t]
    if problem.kind == EGARCH:
        x = omega + beta * math.log(problem.backcast)
        base = omega - rise * MEAN_ABSOLUTE_NORMAL
        for t in range(days + 1):
            root = math.exp(-0.5 * x)
            state[t], precision[t] = x, root * root
            x = base + beta * x + root * (rise * abs(shock[t]) + fall * shock[t])
        return
    for t in range(days + 1):
        precision[t] = omega + (fall if shock[t] < 0 else rise) * shock[t] * shock[t]
    x = omega + ((rise + fall) / 2 + beta) * problem.backcast
    for t in range(days + 1):
        state[t] = x
        x = precision[t] + beta * x
    for t in range(days + 1):
        precision[t] = 1 / state[t]


@kernel
def log_likelihood(problem: Problem, point: Floats) -> float:
    """Minus infinity outside the model. Leaves the path in the work matrix, for `derivatives`."""
    size, work = problem.size, problem.work
    if variance_terms(problem.kind, point, len(problem.regressors))[3] < 0:
        return -np.inf
    run_filter(problem, point, size)
    shock, state, precision, square, spare = work[SHOCK], work[STATE], work[PRECISION], work[SQUARE], work[SPARE]
    squares = states = 0.0
    strays = 0
    for t in range(size):
        square[t] = shock[t] * shock[t] * precision[t]
        squares += square[t]
        states += state[t]
        strays += (precision[t] > 1.0001e8) | (precision[t] < 1e-7)  # arch would clip these
    total = -0.5 * (states if problem.kind == EGARCH else sum_of_logs(state[:size]))
    if problem.student:
        df = 1 / point[-1]
        for t in range(size):
            spare[t] = 1 + square[t] * (1 / (df - 2))
        total += size * t_constant(df)[0] - (df + 1) / 2 * sum_of_logs(spare[:size])
    else:
        total -= 0.5 * (squares + size * math.log(2 * math.pi))
    return total if strays == 0 and math.isfinite(total) else -np.inf


@kernel
def _density_derivatives(problem: Problem, df: float) -> None:
    """Each day's derivatives in its own state and shock. One output a loop, so that the loops vectorise."""
    size, work = problem.size, problem.work
    shock, precision, square = work[SHOCK], work[PRECISION], work[SQUARE]
    weight, bent = work[SPARE], work[ADJOINT]
    l_x, l_e, l_xx, l_xe, l_ee = work[L_X], work[L_E], work[L_XX], work[L_XE], work[L_EE]
    logs, student = problem.kind == EGARCH, problem.student
    for t in range(size):
        weight[t] = (df + 1) / (df - 2 + square[t]) if student else 1.0
        bent[t] = weight[t] * weight[t] * ((df - 2) / (df + 1)) if student else 1.0
    for t in range(size):
        l_x[t] = 0.5 * (weight[t] * square[t] - 1) * (1.0 if logs else precision[t])
    for t in range(size):
        curvature = -0.5 * bent[t] * square[t]
        l_xx[t] = curvature if logs else (curvature * precision[t] - l_x[t]) * precision[t]
    for t in range(size):
        l_e[t] = -weight[t] * shock[t] * precision[t]
    for t in range(size):
        l_xe[t] = bent[t] * shock[t] * precision[t] * (1.0 if logs else precision[t])
    for t in range(size):
        l_ee[t] = (weight[t] - 2 * bent[t]) * precision[t]


@kernel
def _state_partials(problem: Problem, point: Floats) -> None:
    """The derivative of each day's state in each parameter, with beta in the place of `carry`."""
    kind, size, regressors, work, partials = (
        problem.kind, problem.size, problem.regressors, problem.work, problem.partials,
    )  # fmt: skip
    means = len(regressors)
    _, rise, fall, beta = variance_terms(kind, point, means)
    shock, state, precision, carry, push = work[SHOCK], work[STATE], work[PRECISION], work[CARRY], work[PUSH]
    by_omega, by_rise, by_beta, by_fall = (
        partials[means, 1:], partials[means + 1, 1:], partials[means + 2, 1:], partials[means + 3, 1:],
    )  # fmt: skip
    # `carry` and `push` are tomorrow's state differentiated in today's state and in today's shock.
    if kind == EGARCH:
        for t in range(size):
            root = math.sqrt(precision[t])
            push[t] = (math.copysign(1.0, shock[t]) * rise + fall) * root
            by_fall[t] = shock[t] * root
        for t in range(size):
            carry[t] = beta - 0.5 * push[t] * shock[t]
            by_rise[t] = abs(by_fall[t]) - MEAN_ABSOLUTE_NORMAL
        first_shock, first_state = 0.0, math.log(problem.backcast)
    else:
        for t in range(size):
            carry[t] = beta
            push[t] = 2 * (fall if shock[t] < 0 else rise) * shock[t]
        for t in range(size):
            by_fall[t] = shock[t] * shock[t] if kind == GJR and shock[t] < 0 else 0.0
            by_rise[t] = shock[t] * shock[t] - by_fall[t]
        first_shock, first_state = problem.backcast * (0.5 if kind == GJR else 1.0), problem.backcast
    for t in range(size):
        by_omega[t] = 1.0
        by_beta[t] = state[t]
    for j in range(means):
        by_mean, regressor = partials[j, 1:], regressors[j]
        partials[j, 0] = 0.0
        for t in range(size):
            by_mean[t] = -push[t] * regressor[t]
    partials[means, 0], partials[means + 2, 0] = 1.0, first_state
    partials[means + 1, 0] = partials[means + 3, 0] = first_shock
    # Each recursion waits on its own last step, so three together cost no more than one.
    for j in range(0, len(partials), 3):
        one, two, three = partials[j], partials[j + 1], partials[j + 2]
        a, b, c = one[0], two[0], three[0]
        for t in range(size):
            a, b, c = one[t + 1] + carry[t] * a, two[t + 1] + carry[t] * b, three[t + 1] + carry[t] * c
            one[t + 1], two[t + 1], three[t + 1] = a, b, c


@kernel
def _add_symmetric(slopes: Floats, i: int, j: int, value: float) -> None:
    slopes[i, j] += value
    slopes[j, i] += value


@kernel
def _recursion_curvature(problem: Problem, point: Floats, slopes: Floats, count: int) -> None:
    """Add the part of the Hessian that comes from the second derivatives of the states.

    One backward pass gives the adjoint, the total effect of tomorrow's state on the likelihood. With it those
    second derivatives never have to be carried through the recursion.
    """
    kind, size, regressors, work, partials = (
        problem.kind, problem.size, problem.regressors, problem.work, problem.partials,
    )  # fmt: skip
    means = len(regressors)
    _, rise, fall, _ = variance_terms(kind, point, means)
    shock, precision, carry, push = work[SHOCK], work[PRECISION], work[CARRY], work[PUSH]
    l_x, l_xx, l_xe, l_ee = work[L_X], work[L_XX], work[L_XE], work[L_EE]
    adjoint, spare = work[ADJOINT, :size], work[SPARE, :size]
    effect = 0.0
    for t in range(size - 1, -1, -1):
        adjoint[t] = effect
        effect = l_x[t] + carry[t] * effect
    if kind == EGARCH:
        for t in range(size):
            l_xx[t] += 0.25 * adjoint[t] * push[t] * shock[t]
            l_xe[t] -= 0.5 * adjoint[t] * push[t]
    else:
        for t in range(size):
            l_ee[t] += 2 * adjoint[t] * (fall if shock[t] < 0 else rise)
    for j in range(count):
        _add_symmetric(slopes, means + 2, j, dot(adjoint, partials[j]))
    for i in range(means + 1, count, 2):
        rising = i == means + 1
        if kind == EGARCH:
            for t in range(size):
                spare[t] = adjoint[t] * math.sqrt(precision[t]) * (-1.0 if rising and shock[t] < 0 else 1.0)
        else:
            for t in range(size):
                spare[t] = 2 * adjoint[t] * shock[t] if kind == GARCH or rising == (shock[t] >= 0) else 0.0
        for j in range(means):
            _add_symmetric(slopes, i, j, -dot(spare, regressors[j]))
        if kind == EGARCH:
            for t in range(size):
                spare[t] *= -0.5 * shock[t]
            for j in range(count):
                _add_symmetric(slopes, i, j, dot(spare, partials[j]))


@kernel
def _df_derivatives(problem: Problem, df: float, slopes: Floats, count: int) -> None:
    """The row and column of 1/df."""
    size, regressors, work = problem.size, problem.regressors, problem.work
    shock, precision, square = work[SHOCK], work[PRECISION], work[SQUARE, :size]
    by_state, by_shock = work[SPARE, :size], work[ADJOINT, :size]
    first, second = t_slopes(square, df, by_state)
    slopes[count + 1, count] = -first * df**2
    slopes[count, count] = second * df**4 + 2 * first * df**3
    logs = problem.kind == EGARCH
    for t in range(size):
        by_shock[t] = df**2 * (square[t] - 3) / (df - 2 + square[t]) ** 2 * shock[t] * precision[t]
    for t in range(size):
        by_state[t] = -0.5 * by_shock[t] * shock[t] * (1.0 if logs else precision[t])
    for j in range(count):
        through_shock = dot(by_shock, regressors[j]) if j < len(regressors) else 0.0
        _add_symmetric(slopes, count, j, dot(by_state, problem.partials[j]) - through_shock)


@kernel
def _beta_to_carry(kind: int, point: Floats, means: int, slopes: Floats) -> None:
    """The chain rule for beta = carry (1 - mean of rise and fall)."""
    size, beta = len(point), means + 2
    share = 1.0 if kind == GARCH else 0.5
    _, rise, fall, _ = variance_terms(kind, point, means)
    room, by_beta = 1 - (rise + fall) / 2, slopes[size, beta]
    end = means + (2 if kind == GARCH else 4)
    for j in range(size + 1):
        for i in range(means + 1, end, 2):
            slopes[j, i] -= share * point[beta] * slopes[j, beta]
        slopes[j, beta] *= room
    for j in range(size):
        for i in range(means + 1, end, 2):
            slopes[i, j] -= share * point[beta] * slopes[beta, j]
        slopes[beta, j] *= room
    for i in range(means + 1, end, 2):
        _add_symmetric(slopes, i, beta, -share * by_beta)


@kernel
def derivatives(problem: Problem, point: Floats, slopes: Floats) -> None:
    """Write the Hessian, and the gradient as a last row, at the point last given to `log_likelihood`."""
    size, regressors, work, partials = problem.size, problem.regressors, problem.work, problem.partials
    means, last = len(regressors), len(point)
    count = last - int(problem.student)
    df = 1 / point[-1] if problem.student else 0.0
    for i in range(last + 1):
        for j in range(last):
            slopes[i, j] = 0.0
    _density_derivatives(problem, df)
    _state_partials(problem, point)
    _recursion_curvature(problem, point, slopes, count)
    l_xx, l_xe, l_ee, spare = work[L_XX], work[L_XE], work[L_EE], work[SPARE, :size]
    for i in range(count):
        partial = partials[i]
        slopes[last, i] = dot(work[L_X, :size], partial)
        if i < means:
            regressor = regressors[i]
            slopes[last, i] -= dot(work[L_E, :size], regressor)
            for t in range(size):
                spare[t] = l_ee[t] * regressor[t] - l_xe[t] * partial[t]
            for j in range(i, means):
                _add_symmetric(slopes, i, j, dot(spare, regressors[j]) * (0.5 if i == j else 1.0))
            for t in range(size):
                spare[t] = l_xx[t] * partial[t] - l_xe[t] * regressor[t]
        else:
            for t in range(size):
                spare[t] = l_xx[t] * partial[t]
        for j in range(i, count):
            _add_symmetric(slopes, i, j, dot(spare, partials[j]) * (0.5 if i == j else 1.0))
    if problem.student:
        _df_derivatives(problem, df, slopes, count)
    if problem.kind != EGARCH:
        _beta_to_carry(problem.kind, point, means, slopes)


@kernel
def gradient(problem: Problem, point: Floats, slopes: Floats) -> None:
    """Renew only the last row of `slopes`. One backward pass does it, at a sixth of the cost of `derivatives`."""
    kind, size, regressors, work = problem.kind, problem.size, problem.regressors, problem.work
    means, row = len(regressors), slopes[len(point)]
    _, rise, fall, beta = variance_terms(kind, point, means)
    shock, state, precision, square, by_shock = (
        work[SHOCK],
        work[STATE],
        work[PRECISION],
        work[SQUARE],
        work[L_E, :size],
    )
    df = 1 / point[-1] if problem.student else 0.0
    effect = by_omega = by_rise = by_fall = by_beta = 0.0
    for back in range(size):
        t = numba.uint64(size - 1 - back)
        weight = (df + 1) / (df - 2 + square[t]) if problem.student else 1.0
        by_omega += effect
        by_beta += effect * state[t]
        if kind == EGARCH:
            root = math.sqrt(precision[t])
            push = (math.copysign(1.0, shock[t]) * rise + fall) * root
            by_rise += effect * (abs(shock[t]) * root - MEAN_ABSOLUTE_NORMAL)
            by_fall += effect * shock[t] * root
            by_shock[t] = effect * push - weight * shock[t] * precision[t]
            effect = 0.5 * (weight * square[t] - 1) + (beta - 0.5 * push * shock[t]) * effect
        else:
            down = 0.5 * (shock[t] - abs(shock[t]))
            up = shock[t] - down
            by_rise += effect * up * up
            by_fall += effect * down * down
            by_shock[t] = 2 * effect * (rise * up + fall * down) - weight * shock[t] * precision[t]
            effect = 0.5 * (weight * square[t] - 1) * precision[t] + beta * effect
    if kind == EGARCH:
        by_beta += effect * math.log(problem.backcast)
    else:
        by_beta += effect * problem.backcast
        shared = 0.5 * (effect * problem.backcast - point[means + 2] * by_beta)
        by_rise, by_fall, by_beta = by_rise + shared, by_fall + shared, by_beta * (1 - (rise + fall) / 2)
    for j in range(means):
        row[j] = -dot(by_shock, regressors[j])
    row[means], row[means + 1], row[means + 2] = by_omega + effect, by_rise, by_beta
    if kind == GARCH:
        row[means + 1] += by_fall
    else:
        row[means + 3] = by_fall
    if problem.student:
        row[-1] = -t_slopes(square[:size], df, work[SPARE])[0] * df**2
