"""One member of a model as it stands after the last return: its residuals, its filter, and the law of its next day."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evt_core.data.series import Series
from evt_core.forecast.daily_forecasts import windows_of
from evt_core.forecast.engine import stretch_fits
from evt_core.forecast.options import TailOptions
from evt_core.forecast.spec import TAILS, Member
from evt_core.forecast.windows import Status, TailRisk, Windows
from evt_core.types import Floats
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.range_filter import RangeFilter
from evt_core.volatility.recursion import Recursion
from evt_core.volatility.rolling import RollingFilter, Schedule, stretches
from evt_core.volatility.single_fit import fit_filter

_NODES = 120


@dataclass(frozen=True, eq=False)
class ModelState:
    """`window` has one row, of residuals. Tomorrow's return is `mean` plus `sigma` times another like them."""

    series: Series
    member: Member
    window: Windows
    mean: float
    sigma: float
    known_fit: FilterFit | None = None

    @classmethod
    def of(cls, series: Series, member: Member) -> "ModelState":
        """The very window and volatility from which the engine forecasts tomorrow."""
        *_, last = stretches(member.schedule, member.filter, len(series.returns))
        fits = stretch_fits(series, RollingFilter(series.returns, member.filter, member.schedule, series.ranges), last)
        every = windows_of(last, fits, member.filter, 1.0)
        row = every.losses[-1:, : every.sizes[-1]].copy()
        window = Windows(
            row, 1.0, every.sizes[-1:], every.firsts[-1:], every.df[-1:], every.standardised, every.lengths[-1:]
        )
        return cls(series, member, window, float(fits.mean[-1]), float(fits.sigma[-1]))

    @classmethod
    def of_fit(cls, series: Series, fit: FilterFit) -> "ModelState":
        """A filter that was fitted to the whole series, with a GPD for each outer tenth of its residuals."""
        member, tomorrow = Member(fit.spec, Schedule(len(fit.returns)), "pot", TailOptions()), Recursion(fit)
        size = np.array([len(fit.residuals)])
        window = Windows(fit.residuals[None, :], 1.0, size, 0 * size, np.full(1, np.nan), True, size)
        return cls(series, member, window, float(tomorrow.mean), float(tomorrow.sigma), fit)

    @property
    def residuals(self) -> Floats:
        return self.window.residuals[0]

    @cached_property
    def fit(self) -> FilterFit:
        """The filter, on as many days as the window has, up to the last."""
        spec, returns = self.member.filter, self.series.returns
        first = len(returns) - int(self.window.lengths[0])
        if self.known_fit:
            return self.known_fit
        if spec.reads_ranges:
            return RangeFilter(returns, self.series.ranges, spec).fit(first, len(returns))
        if spec.kind == "none":
            window = returns[first:]
            return FilterFit(spec, window, np.ones(len(window)), window, {"omega": 1.0}, {}, np.nan)
        return fit_filter(returns[first:], spec, with_errors=False)

    def facing(self, sign: float) -> Windows:
        return replace(self.window, sign=sign, _widest=[])

    def risks(self, windows: Windows, levels: tuple[float, ...]) -> list[TailRisk]:
        with np.errstate(all="ignore"):
            return TAILS[self.member.tail].estimate(windows, self.member.options, levels)

    def quantiles(self, count: int, sign: float) -> Floats:
        """`count` evenly spaced quantiles of the next residual: the tail's own where it speaks, and else empirical."""
        tail, chances = TAILS[self.member.tail], (np.arange(count) + 0.5) / count
        if tail.sample:
            sample = np.sort(sign * tail.sample(self.facing(sign)))
            return sample[(chances * len(sample)).astype(int)]
        quantiles = np.interp(
            chances * (len(self.residuals) - 1), np.arange(len(self.residuals)), np.sort(self.residuals)
        )
        # A law of block maxima says little about losses that come in nearly every block.
        nodes = np.geomspace(
            chances[0], min(1 / self.member.options.block, 0.5) if "block" in tail.options else 0.5, _NODES
        )
        for side, outward in ((1.0, 1 - chances), (-1.0, chances)):
            risks = self.risks(self.facing(side), tuple(1 - nodes))
            fitted, var = (
                np.array([risk.status[0] == Status.OK for risk in risks]),
                np.array([risk.var[0] for risk in risks]),
            )
            if fitted.any():
                beyond = outward <= nodes[fitted].max()
                quantiles[beyond] = side * np.interp(np.log(outward[beyond]), np.log(nodes[fitted]), var[fitted])
        return quantiles
