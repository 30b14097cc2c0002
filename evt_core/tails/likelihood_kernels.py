"""Maximum likelihood for the GPD of excesses, the GEV and the GLO."""

import math

import numpy as np

from evt_core.numerics.newton_kernel import copy_into, newton_step, sum_of_logs
from evt_core.runtime.compiled import kernel
from evt_core.types import Floats, Ints

GEV, GLO, GPD = 0, 1, 2
LOWEST_SHAPE = -1 + 1e-6
"""The likelihood is unbounded below -1."""
HIGHEST_SHAPE = 5.0
"""Of the GEV. Only tied or very few maxima drive it there."""


@kernel
def _gpd_profile(excesses: Floats, theta: float, scratch: Floats) -> tuple[float, float, float]:
    """The best scale m at theta = xi/scale, and two derivatives of the profile cost ln m + theta m.

    The largest excess is 1. m = mean ln(1 + theta x)/theta, so xi = theta m.
    """
    size = len(excesses)
    scale = first = second = 0.0
    if abs(theta) < 0.005:
        copy_into(scratch, excesses)
        power = lower = lowest = 0.0
        for order in range(9):
            lowest, lower, power = lower, power, 1.0 if order == 0 else -theta * power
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
    low, high, here = -30.0, 60.0, start
    for _ in range(200):
        theta = math.expm1(here)
        scale, slope, curvature = _gpd_profile(excesses, theta, scratch)
        if slope < 0:
            low = here
        else:
            high = here
        curvature = curvature * (1 + theta) + slope
        step = -slope / curvature if curvature > 0 else -math.copysign(1.0, slope)
        if abs(step) < 1e-10 or high - low < 1e-10 or (theta * scale < -1 and slope > 0):
            break
        here += min(max(step, -1.0), 1.0)
        if not low < here < high:
            here = (low + high) / 2
    return (scale, theta * scale) if here < 59 else (np.nan, np.nan)


@kernel
def fit_gpd_rows(rows: Floats, sizes: Ints, fitted: Floats) -> None:
    """Fit the first `sizes[i]` excesses of each row; write scale and shape to `fitted[1:, i]`."""
    space = np.empty((2, rows.shape[1]))
    for row in range(len(sizes)):
        size = sizes[row]
        excesses, scratch = space[0, :size], space[1, :size]
        largest = mean = square = 0.0
        for i in range(size):
            largest = max(largest, rows[row, i])
        if size < 2 or not largest > 0:
            continue
        for i in range(size):
            excesses[i] = rows[row, i] / largest
            mean += excesses[i] / size
            square += excesses[i] ** 2 / size
        moment_theta = (square - 2 * mean * mean) / (mean * square)
        scale, shape = _gpd_descend(excesses, math.log1p(max(moment_theta, -0.9)), scratch)
        if size < 50:
            # A small sample can have a second optimum, at a much heavier tail.
            other_scale, other_shape = _gpd_descend(excesses, 6.0, scratch)
            if shape < -1 < other_shape or math.log(other_scale) + other_shape < math.log(scale) + shape - 1e-9:
                scale, shape = other_scale, other_shape
        if shape < LOWEST_SHAPE or math.log(scale) + shape + 1 > 0:
            scale, shape = 1.0, LOWEST_SHAPE  # the uniform law, on the boundary, is the likeliest
        fitted[1, row], fitted[2, row] = scale * largest, shape


@kernel
def likelihood_slopes(family: int, sample: Floats, point: Floats, slopes: Floats) -> float:
    """The log-likelihood at (location, scale, shape). `slopes` gets the Hessian and, as a last row, the gradient."""
    location, scale, shape = point[0], point[1], point[2]
    total = g_m = g_s = g_x = h_mm = h_ms = h_ss = h_mx = h_sx = h_xx = 0.0
    for value in sample:
        z = (value - location) / scale
        u = shape * z
        if not u > -1:
            return -np.inf
        y_z = 1 / (1 + u)
        if abs(u) < 1e-3:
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
            penalty, first = 2 * math.log(1 + odds), 2 * odds / (1 + odds)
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
    slopes[0, 0], slopes[1, 1], slopes[2, 2] = h_mm / scale**2, h_ss / scale**2, h_xx
    slopes[0, 1] = slopes[1, 0] = h_ms / scale**2
    slopes[0, 2] = slopes[2, 0] = h_mx / scale
    slopes[1, 2] = slopes[2, 1] = h_sx / scale
    slopes[3, 0], slopes[3, 1], slopes[3, 2] = g_m / scale, g_s / scale, g_x
    return total - len(sample) * math.log(scale)


@kernel
def _posterior_slopes(family: int, sample: Floats, point: Floats, slopes: Floats, prior: tuple[float, float]) -> float:
    value, gap = likelihood_slopes(family, sample, point, slopes), point[2] - prior[0]
    slopes[3, 2] -= gap / prior[1] ** 2
    slopes[2, 2] -= 1 / prior[1] ** 2
    return value - (gap / prior[1]) ** 2 / 2


@kernel
def climb_rows(family: int, rows: Floats, sizes: Ints, fitted: Floats, prior: tuple[float, float]) -> None:
    """Climb from the location, scale and shape in each column of `fitted`. NaN where there is no maximum.

    `prior` is the mean and sd of a normal prior on the shape; an infinite sd is none. A GPD keeps its location.
    """
    box, system = np.empty((2, 3)), np.empty((3, 4))
    slopes, trial_slopes = np.empty((4, 3)), np.empty((4, 3))
    point, trial, space = np.empty(3), np.empty(3), np.empty(rows.shape[1])
    box[0, 0], box[0, 1], box[0, 2] = -np.inf, 1e-6, LOWEST_SHAPE
    box[1, 0], box[1, 1], box[1, 2] = np.inf, np.inf, -LOWEST_SHAPE if family == GLO else HIGHEST_SHAPE
    if family == GPD:
        box[0, 0] = box[1, 0] = 0.0
    for row in range(len(sizes)):
        origin, unit = fitted[0, row], fitted[1, row]
        if not unit > 0:
            continue
        sample = space[: sizes[row]]
        for i in range(len(sample)):
            sample[i] = (rows[row, i] - origin) / unit
        point[0], point[1], point[2] = 0.0, 1.0, min(max(fitted[2, row], -0.9), 0.9)
        for _ in range(60):
            best = _posterior_slopes(family, sample, point, slopes, prior)
            if best > -1e3 * len(sample):
                break
            point[1] *= 1.2  # widen the start until it holds every observation
            point[2] *= 0.7
        damping = 0.0
        for _ in range(500):
            gain = newton_step(point, slopes, box, damping, trial, system)
            if 0 <= gain < 1e-9 and damping == 0:
                copy_into(point, trial)
                break
            value = _posterior_slopes(family, sample, trial, trial_slopes, prior) if gain > 0 else -np.inf
            if value > best:
                copy_into(point, trial)
                best, slopes, trial_slopes = value, trial_slopes, slopes
                damping = damping / 8 if damping > 1e-4 else 0.0
            elif damping > 1e9:
                break
            else:
                damping = max(4 * damping, 0.01)
        if point[1] < 1e-4 or point[2] >= HIGHEST_SHAPE or not math.isfinite(best):
            point[0] = point[1] = point[2] = np.nan
        fitted[0, row], fitted[1, row], fitted[2, row] = origin + unit * point[0], unit * point[1], point[2]
