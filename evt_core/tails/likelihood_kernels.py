"""Maximum likelihood for the GPD of excesses, the GEV and the GLO."""

import math

import numpy as np

from evt_core.numerics.newton_kernel import copy_into, newton_step, sum_of_logs
from evt_core.runtime.compiled import kernel
from evt_core.types import Floats, Ints

GEV = 0
GLO = 1
GPD = 2

LOWEST_SHAPE = -1 + 1e-6
"""The likelihood is unbounded below -1."""
HIGHEST_SHAPE = 5.0
"""The upper bound of the GEV's shape. Only tied or very few maxima drive it there."""

# The GPD's search, which is over ln(1 + theta).
_LOWEST_START_THETA = -0.9
"""The start, from the moments, is kept clear of -1, where that logarithm ends."""
_SERIES_THETA = 0.005
"""Closer to zero, the profile's formulas lose digits, and its power series is used."""
_SERIES_TERMS = 9
_BRACKET_LOW = -30.0
_BRACKET_HIGH = 60.0
_NO_OPTIMUM_FROM = 59
"""A search that ends this close to the top of its bracket has found no optimum."""
_MOST_GPD_STEPS = 200
_GPD_TOLERANCE = 1e-10
"""The search ends when its step or its bracket is smaller."""
_FEWEST_EXCESSES = 2
"""As many as there are parameters."""
_SMALL_SAMPLE = 50
"""Fewer excesses can have a second optimum, at a much heavier tail."""
_HEAVY_START = 6.0
"""Where the search for that second optimum starts."""
_ROUNDING = 1e-9
"""A difference in the profile cost that is put down to rounding."""

# The climb over location, scale and shape. Scales are in units of the start's.
_SERIES_U = 1e-3
"""Where shape times z is closer to zero, the density's formulas lose digits, and their power series are used."""
_LEAST_SCALE = 1e-6
_COLLAPSED_SCALE = 1e-4
"""A climb that ends at a smaller scale has found no maximum."""
_WIDEST_START_SHAPE = 0.9
"""A start's shape is kept within this of zero."""
_MOST_WIDENINGS = 60
_LEAST_MEAN_LOG_DENSITY = -1e3
"""A start is widened until its log-likelihood, per observation, is above this."""
_SCALE_WIDENING = 1.2
_SHAPE_SHRINKING = 0.7
_MOST_STEPS = 500
_TOLERANCE = 1e-9
"""A climb ends with a Newton step that gains less."""
_FIRST_DAMPING = 0.01
_LEAST_DAMPING = 1e-4
_MOST_DAMPING = 1e9
_DAMPING_RISE = 4
_DAMPING_FALL = 8
"""A failed step multiplies the damping by the rise, and a successful one divides it by the fall."""


@kernel
def _gpd_profile(excesses: Floats, theta: float, scratch: Floats) -> tuple[float, float, float]:
    """The best scale m at theta = xi/scale, and two derivatives of the profile cost ln m + theta m.

    The largest excess is 1. m = mean ln(1 + theta x)/theta, so xi = theta m.
    """
    size = len(excesses)
    scale = first = second = 0.0
    if abs(theta) < _SERIES_THETA:
        copy_into(scratch, excesses)
        power = lower = lowest = 0.0  # -theta to the power of `order`, of one less and of two less
        for order in range(_SERIES_TERMS):
            lowest = lower
            lower = power
            power = 1.0 if order == 0 else -theta * power
            moment = 0.0
            for i in range(size):
                moment += scratch[i]
                scratch[i] *= excesses[i]
            moment /= size * (order + 1)
            scale += moment * power
            first -= moment * order * lower
            second += moment * order * (order - 1) * lowest
    else:
        for i in range(size):
            scratch[i] = 1 + theta * excesses[i]
            ratio = excesses[i] / scratch[i]
            first += ratio
            second -= ratio * ratio
        scale = sum_of_logs(scratch) / (size * theta)
        first = (first / size - scale) / theta
        second = (second / size - 2 * first) / theta
    slope = first / scale + scale + theta * first
    return scale, slope, second / scale - (first / scale) ** 2 + 2 * first + theta * second


@kernel
def _gpd_descend(excesses: Floats, start: float, scratch: Floats) -> tuple[float, float]:
    """Scale and shape at the nearest optimum: Newton's method on ln(1 + theta), kept inside a shrinking bracket."""
    low, high = _BRACKET_LOW, _BRACKET_HIGH
    position = start
    for _ in range(_MOST_GPD_STEPS):
        theta = math.expm1(position)
        scale, slope, curvature = _gpd_profile(excesses, theta, scratch)
        if slope < 0:
            low = position
        else:
            high = position
        curvature = curvature * (1 + theta) + slope
        step = -slope / curvature if curvature > 0 else -math.copysign(1.0, slope)
        if abs(step) < _GPD_TOLERANCE or high - low < _GPD_TOLERANCE or (theta * scale < -1 and slope > 0):
            break
        position += min(max(step, -1.0), 1.0)
        if not low < position < high:
            position = (low + high) / 2
    return (scale, theta * scale) if position < _NO_OPTIMUM_FROM else (np.nan, np.nan)


@kernel
def fit_gpd_rows(rows: Floats, sizes: Ints, fitted: Floats) -> None:
    """Fit the first `sizes[i]` excesses of each row; write scale and shape to `fitted[1:, i]`."""
    space = np.empty((2, rows.shape[1]))
    for row in range(len(sizes)):
        size = sizes[row]
        excesses = space[0, :size]
        scratch = space[1, :size]
        largest = mean = square = 0.0
        for i in range(size):
            largest = max(largest, rows[row, i])
        if size < _FEWEST_EXCESSES or not largest > 0:
            continue
        for i in range(size):
            excesses[i] = rows[row, i] / largest
            mean += excesses[i] / size
            square += excesses[i] ** 2 / size
        moment_theta = (square - 2 * mean * mean) / (mean * square)
        scale, shape = _gpd_descend(excesses, math.log1p(max(moment_theta, _LOWEST_START_THETA)), scratch)
        if size < _SMALL_SAMPLE:
            other_scale, other_shape = _gpd_descend(excesses, _HEAVY_START, scratch)
            if shape < -1 < other_shape or math.log(other_scale) + other_shape < math.log(scale) + shape - _ROUNDING:
                scale = other_scale
                shape = other_shape
        if shape < LOWEST_SHAPE or math.log(scale) + shape + 1 > 0:
            # The uniform law, on the boundary, is the likeliest.
            scale = 1.0
            shape = LOWEST_SHAPE
        fitted[1, row] = scale * largest
        fitted[2, row] = shape


@kernel
def likelihood_slopes(family: int, sample: Floats, point: Floats, slopes: Floats) -> float:
    """The log-likelihood at (location, scale, shape). `slopes` gets the Hessian and, as a last row, the gradient.

    Here z = (value - location)/scale and y = ln(1 + shape z)/shape. `g_*` are entries of the gradient, `h_*` of the
    Hessian, and `l_*` and `y_*` derivatives of one log density and of y. The letters after them say in what: m is the
    location, s the scale and x the shape.
    """
    location = point[0]
    scale = point[1]
    shape = point[2]
    total = g_m = g_s = g_x = h_mm = h_ms = h_ss = h_mx = h_sx = h_xx = 0.0
    for value in sample:
        z = (value - location) / scale
        u = shape * z
        if not u > -1:
            return -np.inf
        y_z = 1 / (1 + u)
        if abs(u) < _SERIES_U:
            y = z * (1 - u * (1 / 2 - u * (1 / 3 - u * (1 / 4 - u / 5))))
            y_x = -z * z * (1 / 2 - u * (2 / 3 - u * (3 / 4 - u * 4 / 5)))
            y_xx = z * z * z * (2 / 3 - u * (3 / 2 - u * 12 / 5))
        else:
            y = math.log(1 + u) / shape
            y_x = (z * y_z - y) / shape
            y_xx = -((z * y_z) ** 2 + 2 * y_x) / shape
        # The log density is -ln(scale) - (1 + xi) y - penalty(y); `first` and `second` are its derivatives in y.
        penalty = first = second = 0.0
        if family == GEV:
            penalty = first = math.exp(-y)
            second = -penalty
        elif family == GLO:
            odds = math.exp(-y)
            penalty = 2 * math.log(1 + odds)
            first = 2 * odds / (1 + odds)
            second = -first / (1 + odds)
        first -= 1 + shape
        total -= (1 + shape) * y + penalty
        l_z = first * y_z
        l_zz = (second - first * shape) * y_z * y_z
        l_zx = (second * y_x - 1 - first * z * y_z) * y_z
        g_m -= l_z
        g_s -= l_z * z + 1
        g_x += first * y_x - y
        h_mm += l_zz
        h_ms += l_zz * z + l_z
        h_ss += (l_zz * z + 2 * l_z) * z + 1
        h_mx -= l_zx
        h_sx -= l_zx * z
        h_xx += (second * y_x - 2) * y_x + first * y_xx
    slopes[0, 0] = h_mm / scale**2
    slopes[1, 1] = h_ss / scale**2
    slopes[2, 2] = h_xx
    slopes[0, 1] = slopes[1, 0] = h_ms / scale**2
    slopes[0, 2] = slopes[2, 0] = h_mx / scale
    slopes[1, 2] = slopes[2, 1] = h_sx / scale
    slopes[3, 0] = g_m / scale
    slopes[3, 1] = g_s / scale
    slopes[3, 2] = g_x
    return total - len(sample) * math.log(scale)


@kernel
def _posterior_slopes(family: int, sample: Floats, point: Floats, slopes: Floats, prior: tuple[float, float]) -> float:
    """Do as `likelihood_slopes` does, with a normal prior on the shape added. `prior` is its mean and sd."""
    value = likelihood_slopes(family, sample, point, slopes)
    gap = point[2] - prior[0]
    slopes[3, 2] -= gap / prior[1] ** 2
    slopes[2, 2] -= 1 / prior[1] ** 2
    return value - (gap / prior[1]) ** 2 / 2


@kernel
def climb_rows(family: int, rows: Floats, sizes: Ints, fitted: Floats, prior: tuple[float, float]) -> None:
    """Climb from the location, scale and shape in each column of `fitted`. NaN where there is no maximum.

    `prior` is the mean and sd of a normal prior on the shape; an infinite sd is none. A GPD keeps its location.
    """
    box = np.empty((2, 3))
    system = np.empty((3, 4))
    slopes = np.empty((4, 3))
    trial_slopes = np.empty((4, 3))
    point = np.empty(3)
    trial = np.empty(3)
    space = np.empty(rows.shape[1])
    # The lower bounds of location, scale and shape, and then the upper.
    box[0, 0] = -np.inf
    box[0, 1] = _LEAST_SCALE
    box[0, 2] = LOWEST_SHAPE
    box[1, 0] = np.inf
    box[1, 1] = np.inf
    box[1, 2] = -LOWEST_SHAPE if family == GLO else HIGHEST_SHAPE
    if family == GPD:
        box[0, 0] = box[1, 0] = 0.0
    for row in range(len(sizes)):
        origin = fitted[0, row]
        unit = fitted[1, row]
        if not unit > 0:
            continue
        sample = space[: sizes[row]]
        for i in range(len(sample)):
            sample[i] = (rows[row, i] - origin) / unit
        start_shape = min(max(fitted[2, row], -_WIDEST_START_SHAPE), _WIDEST_START_SHAPE)
        point[0] = 0.0
        point[1] = 1.0
        point[2] = start_shape
        # Widen the start until it holds every observation.
        for _ in range(_MOST_WIDENINGS):
            best = _posterior_slopes(family, sample, point, slopes, prior)
            if best > _LEAST_MEAN_LOG_DENSITY * len(sample):
                break
            point[1] *= _SCALE_WIDENING
            point[2] *= _SHAPE_SHRINKING
        damping = 0.0
        for _ in range(_MOST_STEPS):
            gain = newton_step(point, slopes, box, damping, trial, system)
            if 0 <= gain < _TOLERANCE and damping == 0:
                copy_into(point, trial)
                break
            value = _posterior_slopes(family, sample, trial, trial_slopes, prior) if gain > 0 else -np.inf
            if value > best:
                copy_into(point, trial)
                best = value
                slopes, trial_slopes = trial_slopes, slopes
                damping = damping / _DAMPING_FALL if damping > _LEAST_DAMPING else 0.0
            elif damping > _MOST_DAMPING:
                break
            else:
                damping = max(_DAMPING_RISE * damping, _FIRST_DAMPING)
        if point[1] < _COLLAPSED_SCALE or point[2] >= HIGHEST_SHAPE or not math.isfinite(best):
            point[0] = point[1] = point[2] = np.nan
        location = origin + unit * point[0]
        scale = unit * point[1]
        shape = point[2]
        fitted[0, row] = location
        fitted[1, row] = scale
        fitted[2, row] = shape
