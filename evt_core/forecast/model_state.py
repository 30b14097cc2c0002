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
"""The levels at which a tail is evaluated on each side, with quantiles between them interpolated."""
_MEDIAN = 0.5
"""The chance at which the two sides' tails meet."""


@dataclass(frozen=True, eq=False)
class ModelState:
    """A member of a model after the last return.

    `window` has one row, of residuals. Tomorrow's return is `mean` plus `sigma` times another like them.
    """

    series: Series
    member: Member
    window: Windows
    mean: float
    sigma: float
    known_fit: FilterFit | None = None

    @classmethod
    def of(cls, series: Series, member: Member) -> "ModelState":
        """Take the very window and volatility from which the engine forecasts tomorrow."""
        *_, last_stretch = stretches(member.schedule, member.filter, len(series.returns))
        rolling = RollingFilter(series.returns, member.filter, member.schedule, series.ranges)
        fits = stretch_fits(series, rolling, last_stretch)
        windows = windows_of(last_stretch, fits, member.filter, 1.0)
        last_window = Windows(
            residuals=windows.losses[-1:, : windows.sizes[-1]].copy(),
            sign=1.0,
            sizes=windows.sizes[-1:],
            firsts=windows.firsts[-1:],
            df=windows.df[-1:],
            standardised=windows.standardised,
            lengths=windows.lengths[-1:],
        )
        return cls(series, member, last_window, mean=float(fits.mean[-1]), sigma=float(fits.sigma[-1]))

    @classmethod
    def of_fit(cls, series: Series, fit: FilterFit) -> "ModelState":
        """Take a filter that was fitted to the whole series, with a GPD for each outer tenth of its residuals."""
        member = Member(fit.spec, Schedule(len(fit.returns)), "pot", TailOptions())
        tomorrow = Recursion(fit)
        sizes = np.array([len(fit.residuals)])
        window = Windows(
            residuals=fit.residuals[None, :],
            sign=1.0,
            sizes=sizes,
            firsts=np.zeros_like(sizes),
            df=np.full(1, np.nan),
            standardised=True,
            lengths=sizes,
        )
        return cls(series, member, window, mean=float(tomorrow.mean), sigma=float(tomorrow.sigma), known_fit=fit)

    @property
    def residuals(self) -> Floats:
        return self.window.residuals[0]

    @cached_property
    def fit(self) -> FilterFit:
        """The filter's full fit, to as many days as the window has, up to the last."""
        if self.known_fit:
            return self.known_fit
        spec = self.member.filter
        returns = self.series.returns
        first = len(returns) - int(self.window.lengths[0])
        if spec.reads_ranges:
            return RangeFilter(returns, self.series.ranges, spec).fit(first, len(returns))
        if spec.kind == "none":
            window = returns[first:]
            return FilterFit(
                spec=spec,
                returns=window,
                sigma=np.ones(len(window)),
                residuals=window,
                parameters={"omega": 1.0},
                errors={},
                log_likelihood=np.nan,
            )
        return fit_filter(returns[first:], spec, with_errors=False)

    def facing(self, sign: float) -> Windows:
        """The window as the losses of one side: `sign` is -1 for a long position and 1 for a short one."""
        return replace(self.window, sign=sign, _widest=[])

    def risks(self, windows: Windows, levels: tuple[float, ...]) -> list[TailRisk]:
        """Fit the member's tail to these windows, and give their risk at each level."""
        with np.errstate(all="ignore"):
            return TAILS[self.member.tail].estimate(windows, self.member.options, levels)

    def quantiles(self, count: int, sign: float) -> Floats:
        """`count` evenly spaced quantiles of the next residual: the tail's own where it speaks, and else empirical."""
        tail = TAILS[self.member.tail]
        chances = (np.arange(count) + 0.5) / count
        if tail.sample:
            sample = np.sort(sign * tail.sample(self.facing(sign)))
            return sample[(chances * len(sample)).astype(int)]
        size = len(self.residuals)
        quantiles = np.interp(chances * (size - 1), np.arange(size), np.sort(self.residuals))
        # A law of block maxima says little about losses that come in nearly every block.
        commonest = min(1 / self.member.options.block, _MEDIAN) if "block" in tail.options else _MEDIAN
        nodes = np.geomspace(chances[0], commonest, _NODES)
        for side, tail_chances in ((1.0, 1 - chances), (-1.0, chances)):
            risks = self.risks(self.facing(side), tuple(1 - nodes))
            fitted = np.array([risk.status[0] == Status.OK for risk in risks])
            var = np.array([risk.var[0] for risk in risks])
            if fitted.any():
                in_tail = tail_chances <= nodes[fitted].max()
                quantiles[in_tail] = side * np.interp(np.log(tail_chances[in_tail]), np.log(nodes[fitted]), var[fitted])
        return quantiles
