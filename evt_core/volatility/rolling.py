"""A filter rolled through a series, one stretch of refits at a time.

Stretches are cut from the first forecast onward and fitted on their own, so neither the number of threads nor later
data can change a result.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evt_core.errors import InputError
from evt_core.types import Floats, Ints
from evt_core.volatility.ewma import ewma_sigma
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import RollingFits
from evt_core.volatility.kernel_fits import kernel_fits
from evt_core.volatility.range_filter import RangeFilter
from evt_core.volatility.recursion import Recursion
from evt_core.volatility.single_fit import fit_filter

# The most refits in one stretch, by how the filter is fitted.
_KERNEL_REFITS = 250
_UNFITTED_REFITS = 500
_ARCH_REFITS = 4
"""Few, so that a slow job still reports progress and stops promptly."""
_STRETCH_VALUES = 1_500_000
"""About the most residuals in one stretch, so long windows come fewer to a stretch."""


@dataclass(frozen=True)
class Schedule:
    """When a model is refitted, and to which days. `grid` holds refits to the ends of blocks of that length."""

    window: int = 1000
    refit: int = 1
    expanding: bool = False
    grid: int = 1


@dataclass(frozen=True, eq=False)
class Stretch:
    """A run of refits that are fitted together.

    Refit i sees `firsts[i]:stops[i]` and serves the days `origins[i]:origins[i + 1]`.
    """

    firsts: Ints
    stops: Ints
    origins: Ints

    @property
    def days(self) -> slice:
        """The days that it forecasts."""
        return slice(self.origins[0], self.origins[-1])

    @cached_property
    def refit_of_day(self) -> Ints:
        """For each of those days, the index of the refit that serves it."""
        return np.repeat(np.arange(len(self.firsts)), np.diff(self.origins))


def _most_refits(spec: Filter) -> int:
    if spec.compiled:
        return _KERNEL_REFITS
    if spec.estimated:
        return _ARCH_REFITS
    return _UNFITTED_REFITS


def stretches(schedule: Schedule, spec: Filter, size: int) -> Iterator[Stretch]:
    """Cut into stretches every forecast from day `window` to the day after the last of `size` returns."""
    grid = schedule.grid
    due = np.arange(schedule.window, size + 1, schedule.refit)
    # A window ends on the grid, and is refitted only when that end moves.
    stops, changes = np.unique(due // grid * grid, return_index=True)
    origins = np.append(due[changes], size + 1)
    firsts = np.zeros_like(stops) if schedule.expanding else stops - schedule.window // grid * grid
    most_refits = _most_refits(spec)
    start = 0
    while start < len(stops):
        window = stops[start] - firsts[start]
        refits = max(1, min(most_refits, _STRETCH_VALUES // window))
        stop = min(start + refits, len(stops))
        yield Stretch(firsts[start:stop], stops[start:stop], origins[start : stop + 1])
        start = stop


def _arch_fits(returns: Floats, stretch: Stretch, spec: Filter) -> RollingFits:
    """Fit each window through arch, for an order that the kernel does not reach."""
    refits = len(stretch.firsts)
    start = stretch.origins[0]
    residuals = np.full((refits, (stretch.stops - stretch.firsts).max() - spec.skipped), np.nan)
    df, likelihood = np.full((2, refits), np.nan)
    mean, sigma = np.full((2, stretch.origins[-1] - start), np.nan)
    for i in range(refits):
        try:
            fit = fit_filter(returns[stretch.firsts[i] : stretch.stops[i]], spec, with_errors=False)
        except InputError:
            continue
        residuals[i, : len(fit.residuals)] = fit.residuals
        df[i] = fit.parameters.get("df", np.nan)
        likelihood[i] = fit.log_likelihood
        recursion = Recursion(fit)
        for day in range(stretch.origins[i], stretch.origins[i + 1]):
            mean[day - start] = recursion.mean
            sigma[day - start] = recursion.sigma
            if day < len(returns):
                recursion.advance((returns[day] - recursion.mean) / recursion.sigma)
    return RollingFits(residuals, df, likelihood, mean, sigma)


class RollingFilter:
    """One filter on one series. Without a filter the residuals are the returns, with mean 0 and sigma 1."""

    def __init__(self, returns: Floats, spec: Filter, schedule: Schedule, ranges: Floats | None = None) -> None:
        self.spec = spec
        self.schedule = schedule
        self._returns = returns
        self._range_filter = RangeFilter(returns, ranges, spec) if spec.reads_ranges else None
        # A filter with nothing to estimate has one path, which serves every stretch.
        self._sigma = np.ones(len(returns) + 1)
        self._residuals = returns
        if spec.kind == "ewma":
            self._sigma = ewma_sigma(returns, spec.decay, schedule.window, schedule.expanding)
            self._residuals = returns / np.where(self._sigma[:-1] > 0, self._sigma[:-1], np.nan)

    def fit(self, stretch: Stretch) -> RollingFits:
        """Fit each window of the stretch, and forecast its days."""
        if self._range_filter:
            return self._range_filter.fits(stretch.firsts, stretch.origins)
        if self.spec.compiled:
            return kernel_fits(self._returns, stretch.firsts, stretch.origins, self.spec)
        if self.spec.estimated:
            return _arch_fits(self._returns, stretch, self.spec)
        unknown = np.full(len(stretch.firsts), np.nan)
        sigma = self._sigma[stretch.days]
        return RollingFits(self._residuals, df=unknown, log_likelihood=unknown, mean=np.zeros(len(sigma)), sigma=sigma)
