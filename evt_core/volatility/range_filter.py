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
SLOW = 0.98
"""The daily decay of the running mean of range variances."""
TREND = 0.8
"""The daily decay of the running mean of returns."""
DRIVERS = {"range": ("range",), "memory": ("range", "rise", "fall", "slide", "slow")}
"""The names of each kind's drivers, in the order that `drivers_of` gives them."""

_PARKINSON = 4 * np.log(2)
_RECENT_DECAY = 0.94
"""The daily decay of the rough variance that weighs the mean's least squares."""
_SETTLING_DAYS = 20
"""The days that a running figure needs before it is relied on."""
_HIGHEST_WEIGHT = 10.0
"""The upper bound of omega and of each driver's weight, at unit variance."""
_HIGHEST_BETA = 0.999
_STARTS = ((0.03, 0.88), (0.2, 0.4))
"""Omega and beta of each fresh start. The drivers share equally what those leave of a variance of 1."""


def _running_mean(values: Floats, decay: float) -> Floats:
    """The exponentially weighted mean of the values up to each day."""
    means = np.array(values, float)
    average_in_place(means, decay)
    return means


def range_variances(returns: Floats, ranges: Floats) -> Floats:
    """The variance that each day's range R implies: R²/(4 ln 2).

    A day without a range has its squared return, scaled as the two have compared so far.
    """
    known = ~np.isnan(ranges)
    squares = returns**2
    if not known.any():
        return squares
    variances = np.where(known, ranges**2 / _PARKINSON, 0.0)
    # Added to both totals, this starts their ratio at 1, and keeps it from being 0/0.
    head_start = _SETTLING_DAYS * np.cumsum(squares) / np.arange(1, len(squares) + 1) + 1e-300
    ratio = (np.cumsum(variances) + head_start) / (np.cumsum(known * squares) + head_start)
    return np.where(known, variances, squares * ratio)


def drivers_of(kind: str, move: Numeric, variance: Numeric, trend: Numeric, slow: Numeric) -> list[Numeric]:
    """What drives the next variance, from a day's return and range variance, and the running mean of each.

    All the drivers are on the scale of a variance.
    """
    if kind == "range":
        return [variance]
    rise = np.maximum(move, 0) ** 2
    fall = np.minimum(move, 0) ** 2
    slide = np.minimum(trend, 0) ** 2 * (1 + TREND) / (1 - TREND)
    return [variance, rise, fall, slide, slow]


def _recent_variances(returns: Floats) -> Floats:
    """A rough variance for each day, from the days before it. The first days take the first settled value."""
    recent = np.append(0.0, _running_mean(returns**2, _RECENT_DECAY))
    recent[:_SETTLING_DAYS] = recent[min(_SETTLING_DAYS, len(returns))]
    return recent


class RangeFilter:
    """A `range` or `memory` filter on one series. Without `ranges`, squared returns stand in throughout."""

    def __init__(self, returns: Floats, ranges: Floats | None, spec: Filter) -> None:
        if ranges is None or not spec.ranged:
            ranges = np.full(len(returns), np.nan)
        self.spec = spec
        self._ranges_before = np.append(0, np.cumsum(~np.isnan(ranges)))  # how many are known before each day
        self._variances = range_variances(returns, ranges)
        self._trend = _running_mean(returns, TREND)
        self._slow = _running_mean(self._variances, SLOW)
        drivers = np.array(drivers_of(spec.kind, returns, self._variances, self._trend, self._slow))
        copied = np.array(returns, float)
        self._inputs = Inputs(returns=copied, targets=copied, recent=_recent_variances(returns), drivers=drivers)

    def _plan(self, firsts: Ints, origins: Ints) -> Plan:
        """The kernel's plan for these windows. `memory` is fitted to a longer history, but keeps only the window."""
        stops = origins[:-1]
        kept = stops - firsts - 1
        driver_count = len(self._inputs.drivers)
        ceilings = np.full((len(firsts), driver_count + 2), _HIGHEST_WEIGHT)
        ceilings[:, -1] = _HIGHEST_BETA
        if self.spec.kind == "memory":
            firsts = np.minimum(firsts, np.maximum(stops - HISTORY, 0))
            # With no range in the window, that driver would only repeat the rises and falls.
            no_ranges = self._ranges_before[stops] == self._ranges_before[firsts + 1]
            ceilings[no_ranges, 1] = 0.0
        starts = []
        for omega, beta in _STARTS:
            weights = np.full(driver_count, (1 - omega - beta) / driver_count)
            starts.append([omega, *weights, beta])
        return Plan(np.array(firsts), np.array(origins), kept, ceilings, np.array(starts))

    def _roll(self, inputs: Inputs, plan: Plan) -> RangeOutput:
        """Run the kernel, and give the arrays that it filled."""
        refits = len(plan.firsts)
        days = plan.origins[-1] - plan.origins[0]
        output = RangeOutput(
            residuals=np.full((refits, plan.kept.max()), np.nan),
            points=np.full((refits, plan.starts.shape[1] + 3), np.nan),
            mean=np.full(days, np.nan),
            sigma=np.full(days, np.nan),
        )
        roll(inputs, plan, output)
        return output

    def fits(self, firsts: Ints, origins: Ints) -> RollingFits:
        """Fit each window `firsts[i]:origins[i]`. `origins` has one more entry: the end of the days to forecast."""
        return _as_rolling_fits(self._roll(self._inputs, self._plan(firsts, origins)))

    def fit(self, first: int, stop: int, with_errors: bool = False) -> FilterFit:
        """Fit the one window `first:stop`, and for `memory` the history before it too."""
        plan = self._plan(np.array([first]), np.array([stop, stop + 1]))
        constant, slope, omega, *weights, beta, factor = self._roll(self._inputs, plan).points[0].tolist()
        if np.isnan(factor):
            raise InputError("These returns are too regular for a filter. Try other dates.")

        # The kernel keeps only the window's residuals, so the whole path is run again.
        returns = self._inputs.returns[plan.firsts[0] : stop]
        days = slice(plan.firsts[0] + 1, stop)
        drivers = self._inputs.drivers[:, days]
        shocks = returns[1:] - constant - slope * returns[:-1]
        mean_square = np.mean(shocks**2)
        first_variance = backcast(shocks**2 / mean_square) * mean_square
        pushes = omega + np.array(weights) @ drivers
        sigma = np.sqrt(factor * _run_recursion(first_variance, pushes, beta))
        residuals = shocks / sigma

        names = ["mean", "ar[1]", "omega", *DRIVERS[self.spec.kind], "beta[1]"]
        point = [factor * omega, *(factor * weight for weight in weights), beta]
        errors = np.full(len(names), np.nan)
        if with_errors:
            errors[2:] = _sandwich_errors(drivers, sigma**2, factor * residuals**2, point)
        return FilterFit(
            spec=self.spec,
            returns=returns,
            sigma=sigma,
            residuals=residuals,
            parameters=dict(zip(names, [constant, slope, *point], strict=True)),
            errors=dict(zip(names, errors.tolist(), strict=True)),
            log_likelihood=float(-0.5 * np.sum(np.log(2 * np.pi * sigma**2) + residuals**2)),
            range_variances=self._variances[days],
            running=(self._trend[stop - 1], self._slow[stop - 1]),
        )

    def resampled(self, fit: FilterFit, kept: int, shocks: Iterable[Floats]) -> RollingFits:
        """Refit to each row of standardised shocks, which take the place of `fit`'s own up to the last day.

        The drivers stay as they were (Beutner, Heinemann and Smeekes' fixed design), so no ranges have to be invented.
        Each refit starts from `fit`, and keeps its last `kept` residuals.
        """
        returns = self._inputs.returns
        size = len(fit.sigma)
        _mean, _ar, omega, *weights_and_beta = fit.parameters.values()
        start = [omega / np.mean((fit.sigma * fit.residuals) ** 2), *weights_and_beta]
        plan = self._plan(np.array([len(returns) - kept - 1]), np.array([len(returns), len(returns) + 1]))
        plan = plan._replace(starts=np.array([start]))
        targets = returns.copy()
        refits = []
        for row in shocks:
            targets[-size:] = returns[-size:] + fit.sigma * (row[-size:] - fit.residuals)
            refits.append(_as_rolling_fits(self._roll(self._inputs._replace(targets=targets), plan)))
        return RollingFits.last_of_each(refits)


def _as_rolling_fits(output: RangeOutput) -> RollingFits:
    unknown = np.full(len(output.points), np.nan)
    return RollingFits(output.residuals, df=unknown, log_likelihood=unknown, mean=output.mean, sigma=output.sigma)


def _run_recursion(first: float, pushes: Floats, beta: float) -> Floats:
    """The path x_(t+1) = pushes_t + beta x_t from x_0 = `first`, for as many days as there are pushes."""
    return pd.Series(np.append(first, pushes[:-1] / (1 - beta))).ewm(alpha=1 - beta, adjust=False).mean().to_numpy()


def _sandwich_errors(drivers: Floats, variances: Floats, squares: Floats, point: list[float]) -> Floats:
    """Robust standard errors of the point, with the mean taken as known. NaN for a parameter at zero.

    `squares` are those of the residuals as the quasi-likelihood saw them.
    """
    free = np.array(point) > 0
    beta = point[-1]
    pushes = np.vstack([np.ones(len(variances)), drivers, variances])[free]
    # A row for each free parameter: the derivative in it of each day's log variance.
    partials = np.array([_run_recursion(0.0, row, beta) for row in pushes]) / variances
    weights = (DF + 1) / (DF - 2 + squares)
    scores = partials * (weights * squares - 1) / 2
    curvature = np.mean(weights**2 * squares) * (DF - 2) / (DF + 1) / 2 * partials @ partials.T
    # The rows are brought to one size before inverting, since omega's depends on the data's unit.
    sizes = np.sqrt((partials**2).sum(axis=1))
    scaling = np.outer(sizes, sizes)
    inverse = np.linalg.pinv(curvature / scaling, hermitian=True) / scaling
    errors = np.full(len(point), np.nan)
    errors[free] = np.sqrt(np.diag(inverse @ scores @ scores.T @ inverse))
    return errors
