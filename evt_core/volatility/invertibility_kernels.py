"""Keeping EGARCH invertible: an error in its state must die away, as it always does in GARCH.

With a negative alpha EGARCH can amplify its errors instead. Its likelihood then rises along ever narrower ridges, and
its forecasts are erratic. So what is climbed is the likelihood less a steep penalty on the growth rate of an error.
"""

import math

import numpy as np

from evt_core.numerics.newton_kernel import dot, sum_of_logs
from evt_core.runtime.compiled import kernel
from evt_core.types import Floats
from evt_core.volatility.derivative_kernels import NONE, state_slopes, to_shares
from evt_core.volatility.likelihood_kernels import (
    ADJOINT,
    CARRY,
    EGARCH,
    L_X,
    PRECISION,
    PUSH,
    SHOCK,
    SPARE,
    GarchProblem,
    depth,
    log_likelihood,
)

MARGIN = 0.002
"""The penalty starts where an error shrinks by less than this share a day."""
STEEPNESS = 1000.0
"""The penalty is this times the window's days times the square of `excess_growth`."""
_CLEARLY_POSITIVE_ALPHA = 0.05
"""With one lag, an alpha between this and 1 is taken to be invertible without measuring the growth."""


@kernel
def growth(problem: GarchProblem, point: Floats) -> float:
    """The mean daily log growth of an error in the state, at the point last given to `log_likelihood`.

    Each day's factor is left in the `L_X` row.
    """
    size = problem.size
    work = problem.work
    state_slopes(problem, point)
    carry = work[CARRY]
    carry_2 = work[CARRY + 1]
    factor = work[L_X]
    spare = work[SPARE, :size]
    older = 0.0
    two_lags = depth(problem) == 2
    for t in range(size):
        factor[t] = carry[t] + older
        if two_lags:
            older = carry_2[t] / factor[t] if factor[t] else 0.0
    for t in range(size):
        spare[t] = abs(factor[t])
    return sum_of_logs(spare) / size


@kernel
def excess_growth(problem: GarchProblem, point: Floats) -> float:
    """How far into the margin the growth of an error is, or 0 if the point is safely invertible."""
    if problem.kind != EGARCH:
        return 0.0
    if depth(problem) == 1 and _CLEARLY_POSITIVE_ALPHA < point[len(problem.regressors) + 1] < 1:
        return 0.0
    return max(growth(problem, point) + MARGIN, 0.0)


@kernel
def objective(problem: GarchProblem, point: Floats) -> float:
    """The log-likelihood less the penalty, or minus infinity where the filter is not invertible."""
    value = log_likelihood(problem, point)
    excess = excess_growth(problem, point) if math.isfinite(value) else 0.0
    return value - STEEPNESS * problem.size * excess**2 if excess < MARGIN else -np.inf


@kernel
def add_penalty(problem: GarchProblem, point: Floats, slopes: Floats, scratch: Floats) -> bool:
    """Add the penalty's gradient and Gauss-Newton Hessian to what `derivatives` has just given.

    The result is whether there is a penalty at this point.
    """
    excess = excess_growth(problem, point)
    if excess == 0:
        return False
    size = problem.size
    work = problem.work
    regressors = problem.regressors
    width = len(point)
    shock = work[SHOCK]
    precision = work[PRECISION]
    factor = work[L_X]
    carry_2 = work[CARRY + 1]
    spare = work[SPARE, :size]
    means = len(regressors)
    pull = 0.0
    row = scratch[width]
    # The ADJOINT rows get the growth's derivative in each day's two carries.
    for t in range(size - 1, -1, -1):
        work[ADJOINT + 1, t] = pull / factor[t] if depth(problem) == 2 else 0.0
        work[ADJOINT, t] = pull = (1 / size - work[ADJOINT + 1, t] * carry_2[t]) / factor[t]
    for j in range(width):
        row[j] = 0.0
    for lag in range(depth(problem)):
        weight = work[ADJOINT + lag]
        push = work[PUSH + lag]
        by_beta = by_alpha = by_gamma = 0.0
        for t in range(size):
            half = 0.5 * weight[t] * shock[t] * math.sqrt(precision[t])
            by_beta += weight[t]
            by_gamma -= half
            by_alpha -= half if shock[t] > 0 else -half
            spare[t] = 0.5 * weight[t] * push[t]
        if lag == 0:
            row[means + 1] = by_alpha
            row[means + 2] = by_beta
            row[means + 3] = by_gamma
        elif problem.second_shock:
            row[problem.second_shock] += by_alpha
        if lag and problem.second_state:
            row[problem.second_state] += by_beta
        for j in range(means):
            row[j] += dot(spare, regressors[j])
        for t in range(size):
            spare[t] *= 0.5 * shock[t]
        for j in range(width - int(problem.student)):
            row[j] += dot(spare, problem.partials[j])
    to_shares(problem, point, scratch, NONE)
    for i in range(width):
        slopes[width, i] -= 2 * STEEPNESS * size * excess * row[i]
        for j in range(width):
            slopes[i, j] -= 2 * STEEPNESS * size * row[i] * row[j]
    return True
