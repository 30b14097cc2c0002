"""One holding of a book under one filter: each day's forecast mean and volatility, and the residual that came of them.

A residual is against that day's own forecast, so a holding's whole history is three rows of numbers. They do not depend
on the amounts, and are small enough to keep for hundreds of holdings or to hand round a cluster.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from evt_core.runtime.cache import BoundedCache
from evt_core.types import Floats
from evt_core.volatility.filters import Filter
from evt_core.volatility.rolling import RollingFilter, Schedule, Stretch

REFIT = 50
"""Days between a holding's fits. Its volatility still moves every day."""
_CHAIN = 5
"""Refits that start from one another. Tomorrow's figures then need only the last few chains."""
_LEAST_SIGMA = 0.15
"""The lowest volatility that is used, as a share of the window's standard deviation."""
_MOST_SIGMA = 3
"""A volatility of this many times the window's largest move is not used."""
_MOST_IDLE_SHARE = 0.5
"""Nor is any, where the holding was unchanged on more of the window: the filter takes idle spells for calm."""
_TINY_SIGMA = 1e-12
"""Stands in for a volatility of zero as a divisor."""

_MEAN, _SIGMA, _RESIDUAL = range(3)  # the rows of a path

PATH_CACHE: BoundedCache[Floats] = BoundedCache(200 * 2**20, lambda path: path.nbytes)


@dataclass(frozen=True)
class HoldingFit:
    """The job of filtering one holding, for its path from the day `first`. `digest` stands for the `returns`."""

    returns: Floats = field(compare=False, repr=False)
    digest: str
    spec: Filter
    window: int
    first: int = 0

    @property
    def key(self) -> tuple[str, Filter, int, int]:
        """What its path is kept under in `PATH_CACHE`."""
        return self.digest, self.spec, self.window, self.first

    def path(self) -> Floats:
        """Rows of means, volatilities and residuals, up to the day after the last, which has no residual."""
        return PATH_CACHE.get(self.key, self.fitted)

    def fitted(self) -> Floats:
        """Compute the path, without the cache."""
        window = self.window
        size = len(self.returns)
        skipped = self.spec.skipped
        path = np.full((3, size + 1), np.nan)
        rolling = RollingFilter(self.returns, self.spec, Schedule(window, REFIT))
        chain_days = REFIT * _CHAIN
        # Chains are cut from the first forecast on, so a later `first` skips whole ones and changes no value.
        skipped_chains = max(self.first - window, 0) // chain_days
        for start in range(window + skipped_chains * chain_days, size + 1, chain_days):
            stop = min(start + chain_days, size + 1)
            stops = np.arange(start, stop, REFIT)
            fits = rolling.fit(Stretch(firsts=stops - window, stops=stops, origins=np.append(stops, stop)))
            path[_MEAN, start:stop] = fits.mean
            path[_SIGMA, start:stop] = fits.sigma
            if start == window:
                path[_RESIDUAL, skipped:window] = np.atleast_2d(fits.residuals)[0, : window - skipped]
        _complete_path(path, self.returns, window)
        return path[:, self.first :].copy()


def _complete_path(path: Floats, returns: Floats, window: int) -> None:
    """Mend the unusable forecasts of a path, and fill in its residuals.

    Where the filter failed, or took an idle spell for calm, the window's standard deviation stands in.
    The first window has no forecasts, and keeps the residuals of the first fit.
    """
    # Measure the window before each forecast day.
    largest = pd.Series(np.abs(returns)).rolling(window).max().to_numpy()[window - 1 :]
    totals = np.cumsum(np.pad([returns**2, returns == 0], ((0, 0), (1, 0))), axis=1)
    mean_square, idle_share = np.maximum(totals[:, window:] - totals[:, :-window], 0) / window
    sd = np.sqrt(mean_square)

    # These are views, so writing to them changes the path.
    mean = path[_MEAN, window:]
    sigma = path[_SIGMA, window:]
    residuals = path[_RESIDUAL]
    unusable = ~(sigma < _MOST_SIGMA * largest) | np.isnan(mean) | (idle_share > _MOST_IDLE_SHARE)
    mean[unusable] = 0.0
    sigma[:] = np.where(unusable, sd, np.maximum(sigma, _LEAST_SIGMA * sd))
    residuals[window:-1] = (returns[window:] - mean[:-1]) / np.maximum(sigma[:-1], _TINY_SIGMA)
    opening = residuals[:window]
    opening[:] = np.where(np.isnan(opening) | unusable[0], returns[:window] / max(sd[0], _TINY_SIGMA), opening)
    # No residual could be larger if it were measured against a window that held it.
    np.clip(residuals, -(window**0.5), window**0.5, out=residuals)
