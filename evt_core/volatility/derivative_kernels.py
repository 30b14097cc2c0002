"""The exact gradient and Hessian of the likelihood in `likelihood_kernels`."""

import math
from typing import cast

import numba
import numpy as np

from evt_core.numerics.newton_kernel import copy_into, dot
from evt_core.runtime.compiled import kernel
from evt_core.types import Floats
from evt_core.volatility.likelihood_kernels import (
    ADJOINT,
    CARRY,
    EGARCH,
    GARCH,
    GJR,
    L_E,
    L_EE,
    L_X,
    L_XE,
    L_XX,
    MEAN_ABSOLUTE_NORMAL,
    PRECISION,
    PUSH,
    SHOCK,
    SPARE,
    SQUARE,
    STATE,
    GarchProblem,
    depth,
    t_slopes,
    variance_terms,
)

NONE = cast(int, np.int64(0))
"""For a literal 0, numba would compile a kernel a second time."""


@kernel
def _density_derivatives(problem: GarchProblem, df: float) -> None:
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
def state_slopes(problem: GarchProblem, point: Floats) -> None:
    """Fill `CARRY` and `PUSH`: a later state differentiated in each day's own state and shock."""
    size, work = problem.size, problem.work
    _, rise, fall, beta, alpha_2, beta_2 = variance_terms(problem, point)
    shock, precision = work[SHOCK], work[PRECISION]
    for lag in range(depth(problem)):
        carry, push = work[CARRY + lag], work[PUSH + lag]
        if problem.kind == EGARCH:
            for t in range(size):
                push[t] = (math.copysign(1.0, shock[t]) * rise + fall) * math.sqrt(precision[t])
            for t in range(size):
                carry[t] = beta - 0.5 * push[t] * shock[t]
        else:
            for t in range(size):
                carry[t] = beta
                push[t] = 2 * (fall if shock[t] < 0 else rise) * shock[t]
        rise, fall, beta = alpha_2, 0.0 if problem.kind == EGARCH else alpha_2, beta_2


@kernel
def _second_lag_partials(problem: GarchProblem, first_shock: float, first_state: float) -> None:
    size, regressors, work, partials = problem.size, problem.regressors, problem.work, problem.partials
    shock, precision, push = work[SHOCK], work[PRECISION], work[PUSH + 1]
    for j in range(len(regressors)):
        by_mean, regressor = partials[j, 2:], regressors[j]
        for t in range(size - 1):
            by_mean[t] -= push[t] * regressor[t]
    if problem.second_shock:
        by_alpha, logs = partials[problem.second_shock, 2:], problem.kind == EGARCH
        partials[problem.second_shock, 0] = partials[problem.second_shock, 1] = first_shock
        for t in range(size - 1):
            by_alpha[t] = abs(shock[t]) * math.sqrt(precision[t]) - MEAN_ABSOLUTE_NORMAL if logs else shock[t] ** 2
    if problem.second_state:
        partials[problem.second_state, 0] = partials[problem.second_state, 1] = first_state
        copy_into(partials[problem.second_state, 2 : size + 1], work[STATE])


@kernel
def _state_partials(problem: GarchProblem, point: Floats) -> None:
    """The derivative of each day's state in each parameter, with the alphas and betas in the place of their shares."""
    kind, size, regressors, work, partials = (
        problem.kind, problem.size, problem.regressors, problem.work, problem.partials,
    )  # fmt: skip
    means = len(regressors)
    state_slopes(problem, point)
    shock, state, precision, carry, push = work[SHOCK], work[STATE], work[PRECISION], work[CARRY], work[PUSH]
    by_omega, by_rise, by_beta, by_fall = (
        partials[means, 1:], partials[means + 1, 1:], partials[means + 2, 1:], partials[means + 3, 1:],
    )  # fmt: skip
    if kind == EGARCH:
        for t in range(size):
            by_fall[t] = shock[t] * math.sqrt(precision[t])
        for t in range(size):
            by_rise[t] = abs(by_fall[t]) - MEAN_ABSOLUTE_NORMAL
        first_shock, first_state = 0.0, math.log(problem.backcast)
    else:
        for t in range(size):
            by_fall[t] = shock[t] * shock[t] if kind == GJR and shock[t] < 0 else 0.0
            by_rise[t] = shock[t] * shock[t] - by_fall[t]
        first_shock = first_state = problem.backcast
    for t in range(size):
        by_omega[t] = 1.0
        by_beta[t] = state[t]
    for j in range(means):
        by_mean, regressor = partials[j, 1:], regressors[j]
        partials[j, 0] = 0.0
        for t in range(size):
            by_mean[t] = -push[t] * regressor[t]
    partials[means, 0], partials[means + 2, 0] = 1.0, first_state
    partials[means + 1, 0] = partials[means + 3, 0] = first_shock * (0.5 if kind == GJR else 1.0)
    if depth(problem) == 2:
        _second_lag_partials(problem, first_shock, first_state)
    # Each recursion waits on its own last step, so three together cost no more than one.
    for j in range(0, len(partials), 3):
        one, two, three = partials[j], partials[j + 1], partials[j + 2]
        a, b, c = one[0], two[0], three[0]
        if depth(problem) == 1:
            for t in range(size):
                a, b, c = one[t + 1] + carry[t] * a, two[t + 1] + carry[t] * b, three[t + 1] + carry[t] * c
                one[t + 1], two[t + 1], three[t + 1] = a, b, c
            continue
        later, older_a, older_b, older_c = work[CARRY + 1], 0.0, 0.0, 0.0
        for t in range(size):
            a, older_a = one[t + 1] + older_a + carry[t] * a, later[t] * a
            b, older_b = two[t + 1] + older_b + carry[t] * b, later[t] * b
            c, older_c = three[t + 1] + older_c + carry[t] * c, later[t] * c
            one[t + 1], two[t + 1], three[t + 1] = a, b, c


@kernel
def _add_symmetric(slopes: Floats, i: int, j: int, value: float) -> None:
    slopes[i, j] += value
    slopes[j, i] += value


@kernel
def _weight_curvature(problem: GarchProblem, slopes: Floats, count: int, place: int, lag: int) -> None:
    """For the alpha or gamma at `place`, whose shock itself moves with the other parameters."""
    kind, size, regressors, work = problem.kind, problem.size, problem.regressors, problem.work
    shock, precision, adjoint, spare = work[SHOCK], work[PRECISION], work[ADJOINT + lag], work[SPARE, :size]
    gamma = lag == 0 and place == len(regressors) + 3
    if kind == EGARCH:
        for t in range(size):
            spare[t] = adjoint[t] * math.sqrt(precision[t]) * (-1.0 if shock[t] < 0 and not gamma else 1.0)
    else:
        for t in range(size):
            spare[t] = 2 * adjoint[t] * shock[t] if kind == GARCH or lag or gamma == (shock[t] < 0) else 0.0
    for j in range(len(regressors)):
        _add_symmetric(slopes, place, j, -dot(spare, regressors[j]))
    if kind == EGARCH:
        for t in range(size):
            spare[t] *= -0.5 * shock[t]
        for j in range(count):
            _add_symmetric(slopes, place, j, dot(spare, problem.partials[j]))


@kernel
def _recursion_curvature(problem: GarchProblem, point: Floats, slopes: Floats, count: int) -> None:
    """Add the part of the Hessian that comes from the second derivatives of the states.

    One backward pass gives the adjoint, the total effect of a later state on the likelihood. With it those
    second derivatives never have to be carried through the recursion.
    """
    kind, size, work, means = problem.kind, problem.size, problem.work, len(problem.regressors)
    _, rise, fall, _, alpha_2, _ = variance_terms(problem, point)
    shock, carry, later = work[SHOCK], work[CARRY], work[CARRY + 1]
    l_x, l_xx, l_xe, l_ee = work[L_X], work[L_XX], work[L_XE], work[L_EE]
    first, second, effect, after = work[ADJOINT], work[ADJOINT + 1], 0.0, 0.0
    if depth(problem) == 1:
        for t in range(size - 1, -1, -1):
            first[t] = effect
            effect = l_x[t] + carry[t] * effect
    else:
        for t in range(size - 1, -1, -1):
            first[t], second[t] = effect, after
            effect, after = l_x[t] + later[t] * after + carry[t] * effect, effect
    for lag in range(depth(problem)):
        adjoint, push = work[ADJOINT + lag, :size], work[PUSH + lag]
        if kind == EGARCH:
            for t in range(size):
                l_xx[t] += 0.25 * adjoint[t] * push[t] * shock[t]
                l_xe[t] -= 0.5 * adjoint[t] * push[t]
        else:
            for t in range(size):
                l_ee[t] += 2 * adjoint[t] * (fall if shock[t] < 0 else rise)
        rise = fall = alpha_2
        beta = problem.second_state if lag else means + 2
        for j in range(count if beta else 0):
            _add_symmetric(slopes, beta, j, dot(adjoint, problem.partials[j]))
    for place in range(means + 1, count):
        if place != means + 2 and place != problem.second_state:
            _weight_curvature(problem, slopes, count, place, int(place == problem.second_shock))


@kernel
def _df_derivatives(problem: GarchProblem, df: float, slopes: Floats, count: int) -> None:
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
def _shared_out(problem: GarchProblem, point: Floats, i: int, j: int) -> tuple[float, float, float]:
    """beta, and the second alpha and beta, with 1 added to parameters `i` and `j`. Place 0 has no effect on them."""
    first, second = point[i], point[j]
    point[i], point[j] = first + 1, second + 1
    _, _, _, beta, alpha_2, beta_2 = variance_terms(problem, point)
    point[i], point[j] = first, second
    return beta, alpha_2, beta_2


@kernel
def to_shares(problem: GarchProblem, point: Floats, slopes: Floats, rows: int) -> None:
    """The chain rule from alphas and betas to their shares, for the gradient and `rows` of Hessian: all or none.

    They are linear in each parameter alone, so steps of 1 give their derivatives exactly.
    """
    size, means, curved = len(point), len(problem.regressors), rows > 0
    places, end = (means + 2, problem.second_shock, problem.second_state), size - int(problem.student)
    pulls = slopes[size, places[0]], slopes[size, places[1]], slopes[size, places[2]]
    here, jacobian = _shared_out(problem, point, NONE, NONE), np.empty((size, 3))
    for j in range(means + 1, end):
        moved = _shared_out(problem, point, j, NONE)
        for k in range(3):
            jacobian[j, k] = moved[k] - here[k]
    for side in range(1 + int(curved)):
        for i in range(0 if curved else size, size + 1 - side):
            line = slopes[:, i] if side else slopes[i]
            was = line[places[0]], line[places[1]], line[places[2]]
            for j in range(means + 1, end):
                kept = 0.0 if j in places else line[j]
                line[j] = kept + was[0] * jacobian[j, 0] + was[1] * jacobian[j, 1] + was[2] * jacobian[j, 2]
    for i in range(means + 1, end if curved else 0):
        for j in range(means + 1, i):
            moved = _shared_out(problem, point, i, j)
            for k in range(3):
                _add_symmetric(slopes, i, j, pulls[k] * (moved[k] - here[k] - jacobian[i, k] - jacobian[j, k]))


@kernel
def derivatives(problem: GarchProblem, point: Floats, slopes: Floats) -> None:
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
    to_shares(problem, point, slopes, last)


@kernel
def gradient(problem: GarchProblem, point: Floats, slopes: Floats) -> None:
    """Renew only the last row of `slopes`. One backward pass does it, at a sixth of the cost of `derivatives`."""
    kind, size, regressors, work = problem.kind, problem.size, problem.regressors, problem.work
    means, row = len(regressors), slopes[len(point)]
    _, rise, fall, beta, alpha_2, beta_2 = variance_terms(problem, point)
    shock, state, precision, square = work[SHOCK], work[STATE], work[PRECISION], work[SQUARE]
    by_shock, df = work[L_E, :size], 1 / point[-1] if problem.student else 0.0
    # `effect` and `after` are those of the next state and of the one after it.
    effect = after = by_omega = by_rise = by_fall = by_beta = by_alpha_2 = by_beta_2 = 0.0
    for back in range(size):
        t = numba.uint64(size - 1 - back)
        weight = (df + 1) / (df - 2 + square[t]) if problem.student else 1.0
        by_omega += effect
        by_beta += effect * state[t]
        by_beta_2 += after * state[t]
        if kind == EGARCH:
            root, sign = math.sqrt(precision[t]), math.copysign(1.0, shock[t])
            push, push_2 = (sign * rise + fall) * root, sign * alpha_2 * root
            by_rise += effect * (abs(shock[t]) * root - MEAN_ABSOLUTE_NORMAL)
            by_alpha_2 += after * (abs(shock[t]) * root - MEAN_ABSOLUTE_NORMAL)
            by_fall += effect * shock[t] * root
            by_shock[t] = effect * push + after * push_2 - weight * shock[t] * precision[t]
            own = 0.5 * (weight * square[t] - 1) + (beta_2 - 0.5 * push_2 * shock[t]) * after
            effect, after = own + (beta - 0.5 * push * shock[t]) * effect, effect
        else:
            down = 0.5 * (shock[t] - abs(shock[t]))
            up = shock[t] - down
            by_rise += effect * up * up
            by_fall += effect * down * down
            by_alpha_2 += after * shock[t] * shock[t]
            by_shock[t] = 2 * effect * (rise * up + fall * down)
            by_shock[t] += (2 * after * alpha_2 - weight * precision[t]) * shock[t]
            effect, after = 0.5 * (weight * square[t] - 1) * precision[t] + beta_2 * after + beta * effect, effect
    first_shock = 0.0 if kind == EGARCH else problem.backcast
    first_state = math.log(problem.backcast) if kind == EGARCH else problem.backcast
    for j in range(means):
        row[j] = -dot(by_shock, regressors[j])
    row[means], row[means + 2] = by_omega + effect, by_beta + effect * first_state
    row[means + 1], by_fall = by_rise + effect * first_shock / 2, by_fall + effect * first_shock / 2
    if kind == GARCH:
        row[means + 1] += by_fall
    else:
        row[means + 3] = by_fall
    if problem.second_shock:
        row[problem.second_shock] = by_alpha_2 + (effect + after) * first_shock
    if problem.second_state:
        row[problem.second_state] = by_beta_2 + (effect + after) * first_state
    if problem.student:
        row[-1] = -t_slopes(square[:size], df, work[SPARE])[0] * df**2
    to_shares(problem, point, slopes, NONE)
