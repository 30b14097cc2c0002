"""The damped, bounded Newton step that the GARCH and block-maxima likelihoods are both climbed with."""

import math

import numpy as np

from evt_core.runtime.compiled import kernel
from evt_core.types import Floats

_SMALLEST_PIVOT = 1e-300
"""A pivot no larger counts as zero."""
_LEAST_CURVATURE = 1e-8
"""Added to each curvature that the damping scales, so that a flat direction is damped too."""
_FACTORS_PER_LOG = 128
"""How many values `sum_of_logs` multiplies before it takes a logarithm."""
_SMALLEST_PRODUCT = 1e-200
_LARGEST_PRODUCT = 1e200
"""A product outside these bounds may have underflowed or overflowed, so its factors get a logarithm each."""


@kernel
def solve_in_place(system: Floats, size: int) -> bool:
    """Solve a symmetric system whose right side, then solution, is column `size`. False unless positive definite."""
    for i in range(size):
        if not system[i, i] > _SMALLEST_PIVOT:
            return False
        for j in range(i + 1, size):
            factor = system[j, i] / system[i, i]
            for k in range(i + 1, size + 1):
                system[j, k] -= factor * system[i, k]
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            system[i, size] -= system[i, j] * system[j, size]
        system[i, size] /= system[i, i]
    return True


@kernel
def newton_step(point: Floats, slopes: Floats, box: Floats, damping: float, trial: Floats, system: Floats) -> float:
    """Write the next point to `trial` and return the gain that the quadratic model expects.

    `slopes` holds the Hessian with the gradient as a last row, and `box` the lower and upper bounds as rows.
    A parameter stays on a bound only while the gradient pushes against it, so none can stick there.
    The result is negative when the damping is too small to give a step uphill.
    """
    size = len(point)
    held = 0  # bit i is set while parameter i is held on a bound
    for i in range(size):
        trial[i] = point[i]
        push = slopes[size, i]
        if (point[i] <= box[0, i] and push <= 0) or (point[i] >= box[1, i] and push >= 0):
            held |= 1 << i
    for _ in range(size + 1):
        for i in range(size):
            fixed = held >> i & 1
            for j in range(size):
                system[i, j] = 0.0 if fixed else -slopes[i, j]
            system[i, i] += 1.0 if fixed else damping * (abs(slopes[i, i]) + _LEAST_CURVATURE)
            system[i, size] = trial[i] - point[i] if fixed else slopes[size, i]
        if not solve_in_place(system, size):
            return -1.0
        # Find the parameter that meets a bound first, at the share `reach` of the step. Hold it there and solve again.
        first = -1
        reach = 1.0
        wall = 0.0
        for i in range(size):
            if not held >> i & 1:
                trial[i] = point[i] + system[i, size]
                inside = min(max(trial[i], box[0, i]), box[1, i])
                if inside != trial[i] and (inside - point[i]) / system[i, size] <= reach:
                    first = i
                    reach = (inside - point[i]) / system[i, size]
                    wall = inside
        if first < 0:
            break
        held |= 1 << first
        trial[first] = wall
    gain = 0.0
    for i in range(size):
        pull = slopes[size, i]
        for j in range(size):
            pull += 0.5 * slopes[i, j] * (trial[j] - point[j])
        gain += pull * (trial[i] - point[i])
    return gain if math.isfinite(gain) else -1.0


@kernel
def copy_into(target: Floats, source: Floats) -> None:
    """Fill `target` from the start of `source`. Slice assignment does the same, and takes seconds to compile."""
    for i in range(len(target)):
        target[i] = source[i]


@kernel
def dot(left: Floats, right: Floats) -> float:
    """The dot product over the length of `left`. `right` may be longer."""
    total = 0.0
    for t in range(len(left)):
        total += left[t] * right[t]
    return total


@kernel
def sum_of_logs(values: Floats) -> float:
    """Sum of ln(values). One logarithm of a running product costs a tenth of a logarithm each."""
    total = 0.0
    for start in range(0, len(values), _FACTORS_PER_LOG):
        part = values[start : start + _FACTORS_PER_LOG]
        product = 1.0
        for t in range(len(part)):
            product *= part[t]
        if _SMALLEST_PRODUCT < product < _LARGEST_PRODUCT:
            total += math.log(product)
        else:
            for t in range(len(part)):
                total += np.log(part[t])
    return total
