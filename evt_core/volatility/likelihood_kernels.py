"""The likelihood of an AR mean with GARCH, GJR or EGARCH variance of order up to (2,2).

It is arch's likelihood, start-up included, in parameters whose constraints are all simple bounds:

    mean coefficients..., omega, rise, carry[, fall][, second shock][, second state][, 1/df]

`rise` and `fall` weigh the squared shock after a rise and after a fall (GARCH has one weight for both). Of what their
mean leaves under 1, the second alpha takes the share `second shock`. Of what is then left the betas take `carry`, so
carry <= 1 is stationarity, and `second state` is the second beta's share of that. For EGARCH, `rise`, `fall` and
`second shock` are the alphas and gamma themselves. The state x is the variance, or for EGARCH its logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from evt_core.numerics.newton_kernel import sum_of_logs
from evt_core.runtime.compiled import kernel
from evt_core.types import Floats

GARCH = 0
GJR = 1
EGARCH = 2

MEAN_ABSOLUTE_NORMAL = math.sqrt(2 / math.pi)

_ASYMPTOTIC_FROM = 12
"""Digamma and trigamma are stepped up to this argument, from where their asymptotic series are used."""
_LOWEST_PRECISION = 1e-7
_HIGHEST_PRECISION = 1.0001e8
"""arch would clip a variance whose inverse is outside these bounds, so such a point counts as outside the model."""

# Rows of the work matrix. L_* are derivatives of a day's log-likelihood in the state x, the shock e and df.
# CARRY, PUSH and ADJOINT are each followed by the same for the second lag.
RETURN, SHOCK, STATE, PRECISION, SQUARE, SPARE, L_X, L_E, L_XX, L_XE, L_EE = range(11)
CARRY, PUSH, ADJOINT, WORK_ROWS = range(11, 18, 2)


class GarchProblem(NamedTuple):
    """One window to fit, scaled to unit residual variance. Every row has a spare last entry, for the day after.

    `regressors` has a row for each coefficient of the mean, and `work` the rows named above. `partials` has a row for
    each parameter: the derivative of each day's state in it.
    `second_shock` and `second_state` are the places of those parameters, or 0 where the order has none.
    """

    kind: int
    student: bool
    size: int
    backcast: float
    regressors: Floats
    work: Floats
    partials: Floats
    second_shock: int
    second_state: int


@kernel
def t_constant(df: float) -> tuple[float, float, float]:
    """The log normalising constant of the unit-variance t, and its first two derivatives in df."""
    first = -0.5 / (df - 2)
    second = 0.5 / (df - 2) ** 2
    for sign, x in ((1.0, (df + 1) / 2), (-1.0, df / 2)):
        digamma = trigamma = 0.0
        while x < _ASYMPTOTIC_FROM:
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
    size = len(squares)
    room = df - 2
    _, first, second = t_constant(df)
    first *= size
    second *= size
    for t in range(size):
        scratch[t] = 1 + squares[t] / room
        inverse = 1 / (room + squares[t])
        share = 0.5 * squares[t] * inverse / room
        first += (df + 1) * share
        second += share * (1 + (squares[t] - 3) * inverse - (df + 1) / room)
    return first - 0.5 * sum_of_logs(scratch[:size]), second


@kernel
def variance_terms(problem: GarchProblem, point: Floats) -> tuple[float, float, float, float, float, float]:
    """Turn a point into the recursion's weights: omega, rise, fall, beta, and the second alpha and beta."""
    means = len(problem.regressors)
    rise = point[means + 1]
    fall = rise if problem.kind == GARCH else point[means + 3]
    alpha_2 = point[problem.second_shock] if problem.second_shock else 0.0
    betas = point[means + 2]
    if problem.kind != EGARCH:
        room = 1 - (rise + fall) / 2
        second_shock_share = alpha_2
        alpha_2 = second_shock_share * room
        betas = betas * (1 - second_shock_share) * room
    share = point[problem.second_state] if problem.second_state else 0.0
    return point[means], rise, fall, betas * (1 - share), alpha_2, betas * share


@kernel
def depth(problem: GarchProblem) -> int:
    """How many days back the recursion reaches."""
    return 2 if problem.second_shock or problem.second_state else 1


@kernel
def run_filter(problem: GarchProblem, point: Floats, days: int) -> None:
    """Fill the shocks and states of `days` days, and the state of the day after."""
    regressors = problem.regressors
    work = problem.work
    returns = work[RETURN]
    shock = work[SHOCK]
    state = work[STATE]
    precision = work[PRECISION]
    omega, rise, fall, beta, alpha_2, beta_2 = variance_terms(problem, point)
    constant = point[0]
    for t in range(days + 1):
        shock[t] = returns[t] - constant
    for j in range(1, len(regressors)):
        lagged = regressors[j]
        coefficient = point[j]
        for t in range(days + 1):
            shock[t] -= coefficient * lagged[t]
    # `older` is what the day before yesterday adds to today's state.
    if problem.kind == EGARCH:
        older = beta_2 * math.log(problem.backcast)
        x = omega + beta * math.log(problem.backcast) + older
        base = omega - rise * MEAN_ABSOLUTE_NORMAL
        for t in range(days + 1):
            root = math.exp(-0.5 * x)
            state[t] = x
            precision[t] = root * root
            x = base + older + beta * x + root * (rise * abs(shock[t]) + fall * shock[t])
            older = alpha_2 * (root * abs(shock[t]) - MEAN_ABSOLUTE_NORMAL) + beta_2 * state[t]
        return
    # Until the last loop, the precision row holds what each day's shock adds to the next state.
    for t in range(days + 1):
        precision[t] = omega + (fall if shock[t] < 0 else rise) * shock[t] * shock[t]
    older = (alpha_2 + beta_2) * problem.backcast
    x = omega + ((rise + fall) / 2 + beta) * problem.backcast + older
    if depth(problem) == 1:
        for t in range(days + 1):
            state[t] = x
            x = precision[t] + beta * x
    else:
        for t in range(days + 1):
            state[t] = x
            next_x = precision[t] + older + beta * x
            older = alpha_2 * shock[t] * shock[t] + beta_2 * x
            x = next_x
    for t in range(days + 1):
        precision[t] = 1 / state[t]


@kernel
def log_likelihood(problem: GarchProblem, point: Floats) -> float:
    """The log-likelihood at `point`, or minus infinity outside the model.

    It leaves the filter's path in the work matrix, for `derivatives`.
    """
    size = problem.size
    work = problem.work
    _, rise, fall, _, _, _ = variance_terms(problem, point)
    if problem.kind != EGARCH and rise + fall > 2:  # their mean is the weight of a shock, at most 1
        return -np.inf
    run_filter(problem, point, size)
    shock = work[SHOCK]
    state = work[STATE]
    precision = work[PRECISION]
    square = work[SQUARE]
    spare = work[SPARE]
    squares = states = 0.0
    clipped_days = 0
    for t in range(size):
        square[t] = shock[t] * shock[t] * precision[t]
        squares += square[t]
        states += state[t]
        clipped_days += (precision[t] > _HIGHEST_PRECISION) | (precision[t] < _LOWEST_PRECISION)
    total = -0.5 * (states if problem.kind == EGARCH else sum_of_logs(state[:size]))
    if problem.student:
        df = 1 / point[-1]
        for t in range(size):
            spare[t] = 1 + square[t] * (1 / (df - 2))
        total += size * t_constant(df)[0] - (df + 1) / 2 * sum_of_logs(spare[:size])
    else:
        total -= 0.5 * (squares + size * math.log(2 * math.pi))
    return total if clipped_days == 0 and math.isfinite(total) else -np.inf
