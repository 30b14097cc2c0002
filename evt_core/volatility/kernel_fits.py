"""The Python side of the rolling GARCH kernel: its bounds and starts going in, arch's parameters coming out."""

import numpy as np

from evt_core.limits import DEGREES
from evt_core.types import Floats, Ints
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import RollingFits
from evt_core.volatility.likelihood_kernels import EGARCH, GARCH, GJR
from evt_core.volatility.rolling_kernels import Form, GarchOutput, Search, roll

_KINDS = {"garch": GARCH, "gjr": GJR, "egarch": EGARCH}

# Shock weight and persistence, one for each kind of optimum seen in index data.
_STARTS = [(0.08, 0.96), (0.015, 0.995), (0.2, 0.75), (0.1, 0.25), (0.002, 0.9995), (0.4, 0.95)]
# From least squares, to either side: EGARCH's kinks leave neighbouring optima in the mean.
_MEAN_SHIFTS = [0.04, 0.0, -0.04, 0.04, 0.0, -0.04]
# The second alpha's and the second beta's shares, start by start.
_SECOND_SHOCKS = [0.05, 0.0, 0.1, 0.05, 0.01, 0.1]
_SECOND_STATES = [0.1, 0.9, 0.5, 0.1, 0.5, 0.95]
_START_DF = 7.0

# Lower and upper bounds, for a window at unit variance.
_Bounds = tuple[float, float]
_FREE = (-np.inf, np.inf)
_SHARE = (0.0, 1.0)
_OMEGA = (1e-8, 10.0)
_EGARCH_OMEGA = (-np.log(1e4), np.log(1e4))
_GJR_FALL = (0.0, 2.0)

_INSIDE = 1 - 1e-9
"""The factor that moves a parameter from one of arch's bounds to just inside it."""


def _form(spec: Filter) -> Form:
    """Tell the kernel the model, and where in a point its second lags are. `likelihood_kernels` has the layout."""
    means = len(spec.lags) + 1
    next_place = means + 3  # after omega, rise and carry
    if spec.asymmetric:
        next_place += 1
    second_shock = second_state = 0
    if spec.p > 1:
        second_shock = next_place
        next_place += 1
    if spec.q > 1:
        second_state = next_place
    return Form(_KINDS[spec.kind], spec.student, second_shock, second_state)


def _first_lag_search(spec: Filter) -> tuple[list[_Bounds], list[list[float]]]:
    """The bounds of omega, rise, carry and any fall, and a row of their values for each start."""
    carry_bounds = _SHARE if spec.q else (0.0, 0.0)
    if spec.kind == "egarch":
        starts = [[0.0, 2 * weight, persistence, 0.0] for weight, persistence in _STARTS]
        return [_EGARCH_OMEGA, _FREE, carry_bounds, _FREE], starts
    bounds = [_OMEGA, _SHARE, carry_bounds]
    if spec.asymmetric:
        bounds.append(_GJR_FALL)
    starts = []
    for weight, persistence in _STARTS:
        omega = 1 - (persistence if spec.q else weight)
        carry = (persistence - weight) / (1 - weight)
        start = [omega, weight, carry]
        if spec.asymmetric:
            start.append(weight)
        starts.append(start)
    return bounds, starts


def _search(spec: Filter, thorough: bool) -> Search:
    """The kernel's bounds, starts and scratch space. Unless `thorough`, it gets only the first start."""
    means = len(spec.lags) + 1
    first_lag_bounds, first_lag_starts = _first_lag_search(spec)
    # For each parameter, its bounds and a column of its value in each start.
    bounds = [_FREE for _ in range(means)] + first_lag_bounds
    columns = [_MEAN_SHIFTS for _ in range(means)] + np.transpose(first_lag_starts).tolist()
    if spec.p > 1:
        bounds.append(_FREE if spec.kind == "egarch" else _SHARE)
        columns.append(_SECOND_SHOCKS)
    if spec.q > 1:
        bounds.append(_SHARE)
        columns.append(_SECOND_STATES)
    if spec.student:
        bounds.append((1 / (spec.df or DEGREES.high), 1 / (spec.df or DEGREES.low)))
        columns.append([1 / (spec.df or _START_DF)] * len(_STARTS))
    box = np.array(bounds).T.copy()
    starts = np.clip(np.transpose(columns), box[0], box[1])
    if not thorough:
        starts = starts[:1]
    width = len(bounds)
    slopes, recent, spare = np.zeros((3, width + 1, width))
    return Search(
        box=box,
        starts=starts.copy(),  # in C order, which the kernel is compiled for
        slopes=slopes,
        recent=recent,
        spare=spare,
        system=np.zeros((width, width + 1)),
        trial=np.zeros(width),
    )


def _roll(returns: Floats, firsts: Ints, origins: Ints, spec: Filter, thorough: bool = True) -> GarchOutput:
    """Run the kernel on these windows, and give the arrays that it filled."""
    search = _search(spec, thorough)
    refits = len(firsts)
    days = origins[-1] - origins[0]
    longest = int((origins[:-1] - firsts).max()) - spec.skipped
    output = GarchOutput(
        residuals=np.full((refits, longest), np.nan),
        points=np.full((refits, len(search.trial) + 2), np.nan),
        mean=np.full(days, np.nan),
        sigma=np.full(days, np.nan),
    )
    start = firsts[0]
    roll(
        returns=np.array(returns[start : origins[-1] - 1], dtype=float),
        firsts=firsts - start,
        origins=origins - start,
        lags=np.array(spec.lags, dtype=np.int64),
        form=_form(spec),
        search=search,
        out=output,
    )
    return output


def kernel_fits(returns: Floats, firsts: Ints, origins: Ints, spec: Filter, thorough: bool = True) -> RollingFits:
    """Fit each window `firsts[i]:origins[i]`. `origins` has one more entry: the end of the days to forecast.

    Unless `thorough`, only the usual start is tried.
    """
    output = _roll(returns, firsts, origins, spec, thorough)
    # With t innovations, a row of points ends in 1/df, the unit and the log-likelihood.
    df = 1 / output.points[:, -3] if spec.student else np.full(len(firsts), np.nan)
    return RollingFits(output.residuals, df, output.points[:, -1], output.mean, output.sigma)


def _variance_parameters(point: Floats, unit: float, spec: Filter) -> list[float]:
    """Turn the kernel's point into arch's omega, alphas, gamma and betas, in the data's unit."""
    means = len(spec.lags) + 1
    form = _form(spec)
    omega, rise, carry = point[means : means + 3]
    fall = point[means + 3] if spec.asymmetric else rise
    second_shock = point[form.second_shock] if form.second_shock else 0.0
    second_state = point[form.second_state] if form.second_state else 0.0
    if spec.kind == "egarch":
        omega = omega + (1 - carry) * np.log(unit**2)
        alphas = [rise, second_shock]
        gamma = fall
        beta_total = carry
    else:
        room = 1 - (rise + fall) / 2
        omega = omega * unit**2 / _INSIDE
        alphas = [rise * _INSIDE, second_shock * room * _INSIDE]
        gamma = (fall - rise) * _INSIDE
        beta_total = carry * (1 - second_shock) * room
    betas = [beta_total * (1 - second_state) * _INSIDE, beta_total * second_state * _INSIDE]
    parameters = [omega, *alphas[: spec.p]]
    if spec.asymmetric:
        parameters.append(gamma)
    return parameters + betas[: spec.q]


def kernel_optimum(returns: Floats, spec: Filter) -> tuple[Floats, Floats, float]:
    """Fit the whole of `returns`, and give the parameters, the residuals and the log-likelihood.

    The parameters are in arch's order, and just inside its bounds.
    """
    output = _roll(returns, np.array([0]), np.array([len(returns), len(returns) + 1]), spec)
    point = output.points[0, :-2]
    unit, likelihood = output.points[0, -2:]
    ar_terms = point[1 : len(spec.lags) + 1]
    parameters = [point[0] * unit, *ar_terms, *_variance_parameters(point, unit, spec)]
    if spec.student:
        parameters.append(spec.df or np.clip(1 / point[-1], DEGREES.low, DEGREES.high))
    return np.array(parameters), output.residuals[0], float(likelihood)
