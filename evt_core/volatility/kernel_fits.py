"""The Python side of the rolling GARCH kernel: its bounds and starts going in, arch's parameters coming out."""

from dataclasses import dataclass

import numpy as np

from evt_core.common import Floats, Ints
from evt_core.limits import DEGREES
from evt_core.volatility.filters import Filter
from evt_core.volatility.likelihood_kernels import EGARCH, GARCH, GJR
from evt_core.volatility.rolling_kernels import Output, Search, roll

_KINDS = {"garch": GARCH, "gjr": GJR, "egarch": EGARCH}

# Shock weight and persistence, one for each kind of optimum seen in index data.
_STARTS = [(0.08, 0.96), (0.015, 0.995), (0.2, 0.75), (0.1, 0.25), (0.002, 0.9995), (0.4, 0.95)]
# From least squares, to either side: EGARCH's kinks leave neighbouring optima in the mean.
_MEAN_SHIFTS = [0.04, 0.0, -0.04, 0.04, 0.0, -0.04]


@dataclass(frozen=True, eq=False)
class RollingFits:
    """By refit: residuals (NaN-padded rows), df and log-likelihood. By day: mean and sigma. NaN marks a failure.

    A filter that has nothing to refit gives its one series of residuals in place of the rows.
    """

    residuals: Floats
    df: Floats
    log_likelihood: Floats
    mean: Floats
    sigma: Floats


def _search(spec: Filter) -> Search:
    means = len(spec.lags) + 1
    free = (-np.inf, np.inf)
    if spec.kind == "egarch":
        bounds = [(-np.log(1e4), np.log(1e4)), free, (0.0, 1.0), free]
        starts = [[0.0, 2 * weight, persistence, 0.0] for weight, persistence in _STARTS]
    else:
        bounds = [(1e-8, 10.0), (0.0, 1.0), (0.0, 1.0), (0.0, 2.0)][: 3 + (spec.kind == "gjr")]
        starts = [[1 - total, a, (total - a) / (1 - a), a][: len(bounds)] for a, total in _STARTS]
    if spec.student:
        bounds.append((1 / (spec.df or DEGREES.high), 1 / (spec.df or DEGREES.low)))
        starts = [[*start, 1 / (spec.df or 7.0)] for start in starts]
    box = np.array([free] * means + bounds).T.copy()
    width = box.shape[1]
    padded = np.array([[shift] * means + start for shift, start in zip(_MEAN_SHIFTS, starts, strict=True)])
    slopes, recent = np.zeros((2, width + 1, width))
    trial, anchor, ridge = np.zeros((3, width))
    return Search(
        box, padded, slopes, recent, np.zeros((width, width + 1)), trial, anchor, ridge, np.zeros(1, np.int64)
    )


def _roll(returns: Floats, firsts: Ints, origins: Ints, spec: Filter) -> Output:
    search, days = _search(spec), origins[-1] - origins[0]
    longest = int((origins[:-1] - firsts).max()) - spec.skipped
    shapes = [(len(firsts), longest), (len(firsts), len(search.trial) + 2), (days,), (days,)]
    out = Output(*(np.full(shape, np.nan) for shape in shapes))
    start = firsts[0]
    seen = np.array(returns[start : origins[-1] - 1], dtype=float)
    lags = np.array(spec.lags, dtype=np.int64)
    roll(seen, firsts - start, origins - start, lags, _KINDS[spec.kind], spec.student, search, out)
    return out


def kernel_fits(returns: Floats, firsts: Ints, origins: Ints, spec: Filter) -> RollingFits:
    """Fit each window `firsts[i]:origins[i]`. `origins` has one more entry: the end of the days to forecast."""
    out = _roll(returns, firsts, origins, spec)
    df = 1 / out.points[:, -3] if spec.student else np.full(len(firsts), np.nan)
    return RollingFits(out.residuals, df, out.points[:, -1], out.mean, out.sigma)


def kernel_optimum(returns: Floats, spec: Filter) -> tuple[Floats, Floats, float]:
    """For the whole of `returns`: the parameters, in arch's order and just inside its bounds; the residuals; and the
    log-likelihood."""
    out = _roll(returns, np.array([0]), np.array([len(returns), len(returns) + 1]), spec)
    *point, unit, likelihood = out.points[0]
    means, inside = len(spec.lags) + 1, 1 - 1e-9
    omega, rise, carry = point[means : means + 3]
    fall = rise if spec.kind == "garch" else point[means + 3]
    if spec.kind == "egarch":
        variance = [omega + (1 - carry) * np.log(unit**2), rise, fall, carry * inside]
    else:
        gamma = [(fall - rise) * inside] if spec.kind == "gjr" else []
        variance = [omega * unit**2 / inside, rise * inside, *gamma, carry * (1 - (rise + fall) / 2) * inside]
    df = [spec.df or np.clip(1 / point[-1], DEGREES.low, DEGREES.high)] if spec.student else []
    return np.array([point[0] * unit, *point[1:means], *variance, *df]), out.residuals[0], float(likelihood)
