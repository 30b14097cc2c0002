"""The filters that read each day's high and low: what drives them, and their fits."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from evt_core.errors import InputError
from evt_core.types import Floats, Ints, Numeric
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import FilterFit, RollingFits
from evt_core.volatility.range_kernels import DF, Inputs, Plan, RangeOutput, average_in_place, backcast, roll

HISTORY = 2500
"""Days that `memory` fits its parameters to, unless the window is longer."""
SLOW, TREND = 0.98, 0.8
"""Daily decays of the two running means."""
DRIVERS = {"range": ("range",), "memory": ("range", "rise", "fall", "slide", "slow")}
_PARKINSON = 4 * np.log(2)
_SETTLING_DAYS = 20


def _running_mean(values: Floats, decay: float) -> Floats:
    means = np.array(values, float)
    average_in_place(means, decay)
    return means


def range_variances(returns: Floats, ranges: Floats) -> Floats:
    """R²/(4 ln 2). A day without a range has its squared return, scaled as the two have compared so far."""
    known, squares = ~np.isnan(ranges), returns**2
    if not known.any():
        return squares
    variances = np.where(known, ranges**2 / _PARKINSON, 0.0)
    start = _SETTLING_DAYS * np.cumsum(squares) / np.arange(1, len(squares) + 1) + 1e-300
    return np.where(known, variances, squares * ((np.cumsum(variances) + start) / (np.cumsum(known * squares) + start)))


def drivers_of(kind: str, move: Numeric, variance: Numeric, trend: Numeric, slow: Numeric) -> list[Numeric]:
    """From a day's return and range variance, and the running mean of each. All are on the scale of a variance."""
    if kind == "range":
        return [variance]
    slide = np.minimum(trend, 0) ** 2 * (1 + TREND) / (1 - TREND)
    return [variance, np.maximum(move, 0) ** 2, np.minimum(move, 0) ** 2, slide, slow]


class RangeFilter:
    """One of them on one series. Without `ranges`, squared returns stand in throughout."""

    def __init__(self, returns: Floats, ranges: Floats | None, spec: Filter) -> None:
        ranges = ranges if spec.ranged and ranges is not None else np.full(len(returns), np.nan)
        self.spec, self._ranged_before = spec, np.append(0, np.cumsum(~np.isnan(ranges)))
        self._variances = range_variances(returns, ranges)
        self._trend, self._slow = _running_mean(returns, TREND), _running_mean(self._variances, SLOW)
        drivers = np.array(drivers_of(spec.kind, returns, self._variances, self._trend, self._slow))
        own, recent = np.array(returns, float), np.append(0.0, _running_mean(returns**2, 0.94))
        recent[:_SETTLING_DAYS] = recent[: _SETTLING_DAYS + 1][-1]
        self._inputs = Inputs(own, own, recent, drivers)

    def _plan(self, firsts: Ints, origins: Ints) -> Plan:
        stops, count = origins[:-1], len(self._inputs.drivers)
        kept, ceilings = stops - firsts - 1, np.tile([10.0] * (count + 1) + [0.999], (len(firsts), 1))
        if self.spec.kind == "memory":
            firsts = np.minimum(firsts, np.maximum(stops - HISTORY, 0))
            # With no range in the window, that driver would only repeat the rises and falls.
            ceilings[self._ranged_before[stops] == self._ranged_before[firsts + 1], 1] = 0.0
        starts = [[omega, *[(1 - omega - beta) / count] * count, beta] for omega, beta in ((0.03, 0.88), (0.2, 0.4))]
        return Plan(np.array(firsts), np.array(origins), kept, ceilings, np.array(starts))

    def _roll(self, inputs: Inputs, plan: Plan) -> RangeOutput:
        refits, days = len(plan.firsts), plan.origins[-1] - plan.origins[0]
        shapes = [(refits, plan.kept.max()), (refits, plan.starts.shape[1] + 3), (days,), (days,)]
        out = RangeOutput(*(np.full(shape, np.nan) for shape in shapes))
        roll(inputs, plan, out)
        return out

    def fits(self, firsts: Ints, origins: Ints) -> RollingFits:
        """As `kernel_fits`."""
        return _kept(self._roll(self._inputs, self._plan(firsts, origins)))

    def fit(self, first: int, stop: int, with_errors: bool = False) -> FilterFit:
        """To the window `first:stop`, and for `memory` the history before it too."""
        plan = self._plan(np.array([first]), np.array([stop, stop + 1]))
        constant, slope, *point, factor = self._roll(self._inputs, plan).points[0].tolist()
        if np.isnan(factor):
            raise InputError("These returns are too regular for a filter. Try other dates.")
        returns, days = self._inputs.returns[plan.firsts[0] : stop], slice(plan.firsts[0] + 1, stop)
        shocks = returns[1:] - constant - slope * returns[:-1]
        pushes = point[0] + np.array(point[1:-1]) @ self._inputs.drivers[:, days]
        sigma = np.sqrt(
            factor * _recursed(backcast(shocks**2 / np.mean(shocks**2)) * np.mean(shocks**2), pushes, point[-1])
        )
        residuals = shocks / sigma
        names = ["mean", "ar[1]", "omega", *DRIVERS[self.spec.kind], "beta[1]"]
        values = [constant, slope, *(factor * value for value in point[:-1]), point[-1]]
        errors = np.full(len(names), np.nan)
        if with_errors:
            errors[2:] = _sandwich(self._inputs.drivers[:, days], sigma**2, factor * residuals**2, values[2:])
        likelihood = float(-0.5 * np.sum(np.log(2 * np.pi * sigma**2) + residuals**2))
        parameters, known = dict(zip(names, values, strict=True)), dict(zip(names, errors.tolist(), strict=True))
        running = self._trend[stop - 1], self._slow[stop - 1]
        return FilterFit(
            self.spec, returns, sigma, residuals, parameters, known, likelihood, self._variances[days], running
        )

    def resampled(self, fit: FilterFit, kept: int, shocks: Iterable[Floats]) -> RollingFits:
        """A refit for each row of standardised shocks, which take the place of `fit`'s own up to the last day.

        The drivers stay as they were (Beutner, Heinemann and Smeekes' fixed design), so no ranges have to be invented.
        """
        returns, size = self._inputs.returns, len(fit.sigma)
        plan = self._plan(np.array([len(returns) - kept - 1]), np.array([len(returns), len(returns) + 1]))
        _, _, omega, *rest = fit.parameters.values()
        start = [omega / np.mean((fit.sigma * fit.residuals) ** 2), *rest]
        plan, targets, outputs = plan._replace(starts=np.array([start])), returns.copy(), []
        for row in shocks:
            targets[-size:] = returns[-size:] + fit.sigma * (row[-size:] - fit.residuals)
            outputs.append(_kept(self._roll(self._inputs._replace(targets=targets), plan)))
        return RollingFits.last_of_each(outputs)


def _kept(out: RangeOutput) -> RollingFits:
    unknown = np.full(len(out.points), np.nan)
    return RollingFits(out.residuals, unknown, unknown, out.mean, out.sigma)


def _recursed(first: float, pushes: Floats, beta: float) -> Floats:
    """x_(t+1) = pushes_t + beta x_t from x_0 = `first`, for as many days as there are pushes."""
    return pd.Series(np.append(first, pushes[:-1] / (1 - beta))).ewm(alpha=1 - beta, adjust=False).mean().to_numpy()


def _sandwich(drivers: Floats, variances: Floats, squares: Floats, point: list[float]) -> Floats:
    """Robust standard errors of the point, with the mean taken as known. NaN for a parameter at zero.

    `squares` are those of the residuals as the quasi-likelihood saw them.
    """
    free = np.array(point) > 0
    pushes = np.vstack([np.ones(len(variances)), drivers, variances])[free]
    partials = np.array([_recursed(0.0, row, point[-1]) for row in pushes]) / variances
    weights = (DF + 1) / (DF - 2 + squares)
    scores = partials * (weights * squares - 1) / 2
    sizes = np.sqrt((partials**2).sum(axis=1))
    curvature = np.mean(weights**2 * squares) * (DF - 2) / (DF + 1) / 2 * partials @ partials.T
    inverse = np.linalg.pinv(curvature / np.outer(sizes, sizes), hermitian=True) / np.outer(sizes, sizes)
    errors = np.full(len(point), np.nan)
    errors[free] = np.sqrt(np.diag(inverse @ scores @ scores.T @ inverse))
    return errors
