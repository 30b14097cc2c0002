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


def _form(spec: Filter) -> Form:
    place = len(spec.lags) + 4 + (spec.kind != "garch")
    return Form(_KINDS[spec.kind], spec.student, place * (spec.p == 2), (place + spec.p - 1) * (spec.q == 2))


def _search(spec: Filter, thorough: bool) -> Search:
    means, logs = len(spec.lags) + 1, spec.kind == "egarch"
    free, share, carry = (-np.inf, np.inf), (0.0, 1.0), (0.0, float(spec.q > 0))
    if logs:
        bounds = [(-np.log(1e4), np.log(1e4)), free, carry, free]
        starts = [[0.0, 2 * weight, persistence, 0.0] for weight, persistence in _STARTS]
    else:
        bounds = [(1e-8, 10.0), share, carry, (0.0, 2.0)][: 3 + (spec.kind == "gjr")]
        starts = [[1 - (total if spec.q else a), a, (total - a) / (1 - a), a][: len(bounds)] for a, total in _STARTS]
    columns = [*[_MEAN_SHIFTS] * means, *np.transpose(starts)]
    if spec.p == 2:
        bounds.append(free if logs else share)
        columns.append(_SECOND_SHOCKS)
    if spec.q == 2:
        bounds.append(share)
        columns.append(_SECOND_STATES)
    if spec.student:
        bounds.append((1 / (spec.df or DEGREES.high), 1 / (spec.df or DEGREES.low)))
        columns.append([1 / (spec.df or 7.0)] * len(starts))
    box = np.array([free] * means + bounds).T.copy()
    width, points = box.shape[1], np.clip(np.transpose(columns), box[0], box[1])[: None if thorough else 1].copy()
    slopes, recent, spare = np.zeros((3, width + 1, width))
    return Search(box, points, slopes, recent, spare, np.zeros((width, width + 1)), np.zeros(width))


def _roll(returns: Floats, firsts: Ints, origins: Ints, spec: Filter, thorough: bool = True) -> GarchOutput:
    search, days = _search(spec, thorough), origins[-1] - origins[0]
    longest = int((origins[:-1] - firsts).max()) - spec.skipped
    shapes = [(len(firsts), longest), (len(firsts), len(search.trial) + 2), (days,), (days,)]
    out = GarchOutput(*(np.full(shape, np.nan) for shape in shapes))
    start = firsts[0]
    seen = np.array(returns[start : origins[-1] - 1], dtype=float)
    roll(seen, firsts - start, origins - start, np.array(spec.lags, dtype=np.int64), _form(spec), search, out)
    return out


def kernel_fits(returns: Floats, firsts: Ints, origins: Ints, spec: Filter, thorough: bool = True) -> RollingFits:
    """Fit each window `firsts[i]:origins[i]`. `origins` has one more entry: the end of the days to forecast.

    Unless `thorough`, only the usual start is tried.
    """
    out = _roll(returns, firsts, origins, spec, thorough)
    df = 1 / out.points[:, -3] if spec.student else np.full(len(firsts), np.nan)
    return RollingFits(out.residuals, df, out.points[:, -1], out.mean, out.sigma)


def kernel_optimum(returns: Floats, spec: Filter) -> tuple[Floats, Floats, float]:
    """For the whole of `returns`: the parameters, in arch's order and just inside its bounds; the residuals; and the
    log-likelihood."""
    out = _roll(returns, np.array([0]), np.array([len(returns), len(returns) + 1]), spec)
    *point, unit, likelihood = out.points[0]
    means, inside = len(spec.lags) + 1, 1 - 1e-9
    form, (omega, rise, betas) = _form(spec), point[means : means + 3]
    fall = rise if spec.kind == "garch" else point[means + 3]
    alpha_2, share = (point[place] if place else 0.0 for place in (form.second_shock, form.second_state))
    if spec.kind == "egarch":
        omega, alphas, gamma = omega + (1 - betas) * np.log(unit**2), [rise, alpha_2], fall
    else:
        room = 1 - (rise + fall) / 2
        omega, betas = omega * unit**2 / inside, betas * (1 - alpha_2) * room
        alphas, gamma = [rise * inside, alpha_2 * room * inside], (fall - rise) * inside
    variance = [omega, *alphas[: spec.p], *[gamma] * (spec.kind != "garch")]
    variance += [betas * (1 - share) * inside, betas * share * inside][: spec.q]
    df = [spec.df or np.clip(1 / point[-1], DEGREES.low, DEGREES.high)] if spec.student else []
    return np.array([point[0] * unit, *point[1:means], *variance, *df]), out.residuals[0], float(likelihood)
