"""The exact gradient and Hessian of the likelihood in `likelihood_kernels`.

`slopes` holds the Hessian, with the gradient as a last row. A name `by_x` is a derivative in x, `means` is the number
of the mean's coefficients, and `count` is the number of parameters other than 1/df.
"""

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
"""Zero, as an argument that means no place or no rows. For a literal 0, numba would compile a kernel a second time."""


@kernel
def _density_derivatives(problem: GarchProblem, df: float) -> None:
    """Fill the `L_*` rows: each day's log density differentiated in its own state and shock.

    Each loop has one output, so that the loops vectorise.
    """
    size = problem.size
    work = problem.work
    shock = work[SHOCK]
    precision = work[PRECISION]
    square = work[SQUARE]
    weight = work[SPARE]
    curvature_weight = work[ADJOINT]
    l_x = work[L_X]
    l_e = work[L_E]
    l_xx = work[L_XX]
    l_xe = work[L_XE]
    l_ee = work[L_EE]
    in_logs = problem.kind == EGARCH
    student = problem.student
    for t in range(size):
        weight[t] = (df + 1) / (df - 2 + square[t]) if student else 1.0
        curvature_weight[t] = weight[t] * weight[t] * ((df - 2) / (df + 1)) if student else 1.0
    for t in range(size):
        l_x[t] = 0.5 * (weight[t] * square[t] - 1) * (1.0 if in_logs else precision[t])
    for t in range(size):
        curvature = -0.5 * curvature_weight[t] * square[t]
        l_xx[t] = curvature if in_logs else (curvature * precision[t] - l_x[t]) * precision[t]
    for t in range(size):
        l_e[t] = -weight[t] * shock[t] * precision[t]
    for t in range(size):
        l_xe[t] = curvature_weight[t] * shock[t] * precision[t] * (1.0 if in_logs else precision[t])
    for t in range(size):
        l_ee[t] = (weight[t] - 2 * curvature_weight[t]) * precision[t]


@kernel
def state_slopes(problem: GarchProblem, point: Floats) -> None:
    """Fill `CARRY` and `PUSH`: a later state differentiated in each day's own state and shock."""
    size = problem.size
    work = problem.work
    _, rise, fall, beta, alpha_2, beta_2 = variance_terms(problem, point)
    shock = work[SHOCK]
    precision = work[PRECISION]
    for lag in range(depth(problem)):
        carry = work[CARRY + lag]
        push = work[PUSH + lag]
        if problem.kind == EGARCH:
            for t in range(size):
                push[t] = (math.copysign(1.0, shock[t]) * rise + fall) * math.sqrt(precision[t])
            for t in range(size):
                carry[t] = beta - 0.5 * push[t] * shock[t]
        else:
            for t in range(size):
                carry[t] = beta
                push[t] = 2 * (fall if shock[t] < 0 else rise) * shock[t]
        # The second lag has no asymmetry.
        rise = alpha_2
        fall = 0.0 if problem.kind == EGARCH else alpha_2
        beta = beta_2


@kernel
def _second_lag_partials(problem: GarchProblem, first_shock: float, first_state: float) -> None:
    """Add the second lag's direct effects to `partials`. `first_shock` and `first_state` stand for earlier days."""
    size = problem.size
    regressors = problem.regressors
    work = problem.work
    partials = problem.partials
    shock = work[SHOCK]
    precision = work[PRECISION]
    push = work[PUSH + 1]
    for j in range(len(regressors)):
        by_mean = partials[j, 2:]
        regressor = regressors[j]
        for t in range(size - 1):
            by_mean[t] -= push[t] * regressor[t]
    if problem.second_shock:
        by_alpha = partials[problem.second_shock, 2:]
        in_logs = problem.kind == EGARCH
        partials[problem.second_shock, 0] = partials[problem.second_shock, 1] = first_shock
        for t in range(size - 1):
            by_alpha[t] = abs(shock[t]) * math.sqrt(precision[t]) - MEAN_ABSOLUTE_NORMAL if in_logs else shock[t] ** 2
    if problem.second_state:
        partials[problem.second_state, 0] = partials[problem.second_state, 1] = first_state
        copy_into(partials[problem.second_state, 2 : size + 1], work[STATE])


@kernel
def _state_partials(problem: GarchProblem, point: Floats) -> None:
    """Fill `partials`: each day's state differentiated in each parameter, with alphas and betas in place of shares."""
    kind = problem.kind
    size = problem.size
    regressors = problem.regressors
    work = problem.work
    partials = problem.partials
    means = len(regressors)
    state_slopes(problem, point)
    shock = work[SHOCK]
    state = work[STATE]
    precision = work[PRECISION]
    carry = work[CARRY]
    push = work[PUSH]
    by_omega = partials[means, 1:]
    by_rise = partials[means + 1, 1:]
    by_beta = partials[means + 2, 1:]
    by_fall = partials[means + 3, 1:]
    if kind == EGARCH:
        for t in range(size):
            by_fall[t] = shock[t] * math.sqrt(precision[t])
        for t in range(size):
            by_rise[t] = abs(by_fall[t]) - MEAN_ABSOLUTE_NORMAL
        first_shock = 0.0
        first_state = math.log(problem.backcast)
    else:
        for t in range(size):
            by_fall[t] = shock[t] * shock[t] if kind == GJR and shock[t] < 0 else 0.0
            by_rise[t] = shock[t] * shock[t] - by_fall[t]
        first_shock = first_state = problem.backcast
    for t in range(size):
        by_omega[t] = 1.0
        by_beta[t] = state[t]
    for j in range(means):
        by_mean = partials[j, 1:]
        regressor = regressors[j]
        partials[j, 0] = 0.0
        for t in range(size):
            by_mean[t] = -push[t] * regressor[t]
    partials[means, 0] = 1.0
    partials[means + 2, 0] = first_state
    partials[means + 1, 0] = partials[means + 3, 0] = first_shock * (0.5 if kind == GJR else 1.0)
    if depth(problem) == 2:
        _second_lag_partials(problem, first_shock, first_state)
    # The rows now hold direct effects, which are carried through the recursion. Each recursion waits on its own last
    # step, so three together (a, b and c) cost no more than one.
    for j in range(0, len(partials), 3):
        row_a = partials[j]
        row_b = partials[j + 1]
        row_c = partials[j + 2]
        a = row_a[0]
        b = row_b[0]
        c = row_c[0]
        if depth(problem) == 1:
            for t in range(size):
                a = row_a[t + 1] + carry[t] * a
                b = row_b[t + 1] + carry[t] * b
                c = row_c[t + 1] + carry[t] * c
                row_a[t + 1] = a
                row_b[t + 1] = b
                row_c[t + 1] = c
            continue
        carry_2 = work[CARRY + 1]
        older_a = older_b = older_c = 0.0
        for t in range(size):
            # Each pair is updated at once, from the day before's values.
            a, older_a = row_a[t + 1] + older_a + carry[t] * a, carry_2[t] * a
            b, older_b = row_b[t + 1] + older_b + carry[t] * b, carry_2[t] * b
            c, older_c = row_c[t + 1] + older_c + carry[t] * c, carry_2[t] * c
            row_a[t + 1] = a
            row_b[t + 1] = b
            row_c[t + 1] = c


@kernel
def _add_symmetric(slopes: Floats, i: int, j: int, value: float) -> None:
    """Add `value` on both sides of the diagonal, and so twice on it."""
    slopes[i, j] += value
    slopes[j, i] += value


@kernel
def _weight_curvature(problem: GarchProblem, slopes: Floats, count: int, place: int, lag: int) -> None:
    """Add the Hessian's terms for the alpha or gamma at `place`, whose shock itself moves with the other parameters."""
    kind = problem.kind
    size = problem.size
    regressors = problem.regressors
    work = problem.work
    shock = work[SHOCK]
    precision = work[PRECISION]
    adjoint = work[ADJOINT + lag]
    spare = work[SPARE, :size]
    is_gamma = lag == 0 and place == len(regressors) + 3
    if kind == EGARCH:
        for t in range(size):
            spare[t] = adjoint[t] * math.sqrt(precision[t]) * (-1.0 if shock[t] < 0 and not is_gamma else 1.0)
    else:
        for t in range(size):
            # At its first lag, GJR has one weight that acts only after a rise and one only after a fall.
            spare[t] = 2 * adjoint[t] * shock[t] if kind == GARCH or lag or is_gamma == (shock[t] < 0) else 0.0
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
    kind = problem.kind
    size = problem.size
    work = problem.work
    means = len(problem.regressors)
    _, rise, fall, _, alpha_2, _ = variance_terms(problem, point)
    shock = work[SHOCK]
    carry = work[CARRY]
    carry_2 = work[CARRY + 1]
    l_x = work[L_X]
    l_xx = work[L_XX]
    l_xe = work[L_XE]
    l_ee = work[L_EE]
    adjoint_1 = work[ADJOINT]
    adjoint_2 = work[ADJOINT + 1]
    # `effect` and `after` are the effects of the next state and of the one after it.
    effect = after = 0.0
    if depth(problem) == 1:
        for t in range(size - 1, -1, -1):
            adjoint_1[t] = effect
            effect = l_x[t] + carry[t] * effect
    else:
        for t in range(size - 1, -1, -1):
            adjoint_1[t] = effect
            adjoint_2[t] = after
            todays_effect = l_x[t] + carry_2[t] * after + carry[t] * effect
            after = effect
            effect = todays_effect
    for lag in range(depth(problem)):
        adjoint = work[ADJOINT + lag, :size]
        push = work[PUSH + lag]
        if kind == EGARCH:
            for t in range(size):
                l_xx[t] += 0.25 * adjoint[t] * push[t] * shock[t]
                l_xe[t] -= 0.5 * adjoint[t] * push[t]
        else:
            for t in range(size):
                l_ee[t] += 2 * adjoint[t] * (fall if shock[t] < 0 else rise)
        rise = fall = alpha_2
        beta_place = problem.second_state if lag else means + 2
        for j in range(count if beta_place else 0):
            _add_symmetric(slopes, beta_place, j, dot(adjoint, problem.partials[j]))
    for place in range(means + 1, count):
        if place != means + 2 and place != problem.second_state:
            weight_lag = int(place == problem.second_shock)
            _weight_curvature(problem, slopes, count, place, weight_lag)


@kernel
def _df_derivatives(problem: GarchProblem, df: float, slopes: Floats, count: int) -> None:
    """Write the gradient's entry for 1/df, and the Hessian's row and column."""
    size = problem.size
    regressors = problem.regressors
    work = problem.work
    shock = work[SHOCK]
    precision = work[PRECISION]
    square = work[SQUARE, :size]
    by_state = work[SPARE, :size]
    by_shock = work[ADJOINT, :size]
    first, second = t_slopes(square, df, by_state)
    slopes[count + 1, count] = -first * df**2
    slopes[count, count] = second * df**4 + 2 * first * df**3
    in_logs = problem.kind == EGARCH
    for t in range(size):
        by_shock[t] = df**2 * (square[t] - 3) / (df - 2 + square[t]) ** 2 * shock[t] * precision[t]
    for t in range(size):
        by_state[t] = -0.5 * by_shock[t] * shock[t] * (1.0 if in_logs else precision[t])
    for j in range(count):
        through_shock = dot(by_shock, regressors[j]) if j < len(regressors) else 0.0
        _add_symmetric(slopes, count, j, dot(by_state, problem.partials[j]) - through_shock)


@kernel
def _weights_after_step(problem: GarchProblem, point: Floats, i: int, j: int) -> tuple[float, float, float]:
    """Give beta, and the second alpha and beta, with 1 added to parameters `i` and `j`. Place 0 affects none."""
    saved_i = point[i]
    saved_j = point[j]
    point[i] = saved_i + 1
    point[j] = saved_j + 1
    _, _, _, beta, alpha_2, beta_2 = variance_terms(problem, point)
    point[i] = saved_i
    point[j] = saved_j
    return beta, alpha_2, beta_2


@kernel
def to_shares(problem: GarchProblem, point: Floats, slopes: Floats, rows: int) -> None:
    """Apply the chain rule from alphas and betas to their shares, to the gradient and `rows` of Hessian: all or none.

    They are linear in each parameter alone, so steps of 1 give their derivatives exactly.
    """
    size = len(point)
    means = len(problem.regressors)
    with_hessian = rows > 0
    places = (means + 2, problem.second_shock, problem.second_state)
    end = size - int(problem.student)
    pulls = slopes[size, places[0]], slopes[size, places[1]], slopes[size, places[2]]
    weights = _weights_after_step(problem, point, NONE, NONE)
    jacobian = np.empty((size, 3))
    for j in range(means + 1, end):
        moved = _weights_after_step(problem, point, j, NONE)
        for k in range(3):
            jacobian[j, k] = moved[k] - weights[k]
    # Side 0 converts the rows of `slopes`, or just the gradient. Side 1 converts the Hessian's columns.
    for side in range(1 + int(with_hessian)):
        for i in range(0 if with_hessian else size, size + 1 - side):
            line = slopes[:, i] if side else slopes[i]
            by_weights = line[places[0]], line[places[1]], line[places[2]]
            for j in range(means + 1, end):
                kept = 0.0 if j in places else line[j]
                line[j] = (
                    kept
                    + by_weights[0] * jacobian[j, 0]
                    + by_weights[1] * jacobian[j, 1]
                    + by_weights[2] * jacobian[j, 2]
                )
    # The weights are products of shares, which adds cross terms to the Hessian.
    for i in range(means + 1, end if with_hessian else 0):
        for j in range(means + 1, i):
            moved = _weights_after_step(problem, point, i, j)
            for k in range(3):
                _add_symmetric(slopes, i, j, pulls[k] * (moved[k] - weights[k] - jacobian[i, k] - jacobian[j, k]))


@kernel
def derivatives(problem: GarchProblem, point: Floats, slopes: Floats) -> None:
    """Write the Hessian, and the gradient as a last row, at the point last given to `log_likelihood`."""
    size = problem.size
    regressors = problem.regressors
    work = problem.work
    partials = problem.partials
    means = len(regressors)
    last = len(point)
    count = last - int(problem.student)
    df = 1 / point[-1] if problem.student else 0.0
    for i in range(last + 1):
        for j in range(last):
            slopes[i, j] = 0.0
    _density_derivatives(problem, df)
    _state_partials(problem, point)
    _recursion_curvature(problem, point, slopes, count)
    l_xx = work[L_XX]
    l_xe = work[L_XE]
    l_ee = work[L_EE]
    spare = work[SPARE, :size]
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
    kind = problem.kind
    size = problem.size
    regressors = problem.regressors
    work = problem.work
    means = len(regressors)
    row = slopes[len(point)]
    _, rise, fall, beta, alpha_2, beta_2 = variance_terms(problem, point)
    shock = work[SHOCK]
    state = work[STATE]
    precision = work[PRECISION]
    square = work[SQUARE]
    by_shock = work[L_E, :size]
    df = 1 / point[-1] if problem.student else 0.0
    # `effect` and `after` are the effects on the likelihood of the next state and of the one after it.
    effect = after = by_omega = by_rise = by_fall = by_beta = by_alpha_2 = by_beta_2 = 0.0
    for back in range(size):
        t = numba.uint64(size - 1 - back)
        weight = (df + 1) / (df - 2 + square[t]) if problem.student else 1.0
        by_omega += effect
        by_beta += effect * state[t]
        by_beta_2 += after * state[t]
        if kind == EGARCH:
            root = math.sqrt(precision[t])
            sign = math.copysign(1.0, shock[t])
            push = (sign * rise + fall) * root
            push_2 = sign * alpha_2 * root
            by_rise += effect * (abs(shock[t]) * root - MEAN_ABSOLUTE_NORMAL)
            by_alpha_2 += after * (abs(shock[t]) * root - MEAN_ABSOLUTE_NORMAL)
            by_fall += effect * shock[t] * root
            by_shock[t] = effect * push + after * push_2 - weight * shock[t] * precision[t]
            direct_and_second_lag = 0.5 * (weight * square[t] - 1) + (beta_2 - 0.5 * push_2 * shock[t]) * after
            todays_effect = direct_and_second_lag + (beta - 0.5 * push * shock[t]) * effect
            after = effect
            effect = todays_effect
        else:
            down = 0.5 * (shock[t] - abs(shock[t]))
            up = shock[t] - down
            by_rise += effect * up * up
            by_fall += effect * down * down
            by_alpha_2 += after * shock[t] * shock[t]
            by_shock[t] = 2 * effect * (rise * up + fall * down)
            by_shock[t] += (2 * after * alpha_2 - weight * precision[t]) * shock[t]
            todays_effect = 0.5 * (weight * square[t] - 1) * precision[t] + beta_2 * after + beta * effect
            after = effect
            effect = todays_effect
    first_shock = 0.0 if kind == EGARCH else problem.backcast
    first_state = math.log(problem.backcast) if kind == EGARCH else problem.backcast
    for j in range(means):
        row[j] = -dot(by_shock, regressors[j])
    row[means] = by_omega + effect
    row[means + 2] = by_beta + effect * first_state
    row[means + 1] = by_rise + effect * first_shock / 2
    by_fall += effect * first_shock / 2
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
