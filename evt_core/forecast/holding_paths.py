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
"""As a share of the window's standard deviation."""

PATHS: BoundedCache[Floats] = BoundedCache(200 * 2**20, lambda path: path.nbytes)


@dataclass(frozen=True)
class Fitting:
    """`digest` stands for the `returns`. The path is wanted from the day `first`."""

    returns: Floats = field(compare=False, repr=False)
    digest: str
    spec: Filter
    window: int
    first: int = 0

    @property
    def key(self) -> tuple[str, Filter, int, int]:
        return self.digest, self.spec, self.window, self.first

    def path(self) -> Floats:
        """Rows of means, volatilities and residuals, up to the day after the last, which has no residual."""
        return PATHS.get(self.key, self.fitted)

    def fitted(self) -> Floats:
        returns, window, size = self.returns, self.window, len(self.returns)
        path, rolling = np.full((3, size + 1), np.nan), RollingFilter(returns, self.spec, Schedule(window, REFIT))
        span = REFIT * _CHAIN
        for start in range(window + max(self.first - window, 0) // span * span, size + 1, span):
            stop = min(start + span, size + 1)
            stops = np.arange(start, stop, REFIT)
            fits = rolling.fit(Stretch(stops - window, stops, np.append(stops, stop)))
            path[:2, start:stop] = fits.mean, fits.sigma
            if start == window:
                path[2, self.spec.skipped : window] = np.atleast_2d(fits.residuals)[0, : window - self.spec.skipped]
        return _guarded(path, returns, window)[:, self.first :].copy()


def _guarded(path: Floats, returns: Floats, window: int) -> Floats:
    """Where the filter failed, or took an idle spell for calm, the window's standard deviation stands in.

    The first window has no forecasts, and keeps the residuals of the first fit.
    """
    rolling = pd.Series(np.abs(returns)).rolling(window)
    totals = np.cumsum(np.pad([returns**2, returns == 0], ((0, 0), (1, 0))), axis=1)
    squares, idle = np.maximum(totals[:, window:] - totals[:, :-window], 0) / window
    sd, (mean, sigma) = np.sqrt(squares), path[:2, window:]
    unusable = ~(sigma < 3 * rolling.max().to_numpy()[window - 1 :]) | np.isnan(mean) | (idle > 0.5)
    mean[unusable], sigma[:] = 0.0, np.where(unusable, sd, np.maximum(sigma, _LEAST_SIGMA * sd))
    path[2, window:-1] = (returns[window:] - mean[:-1]) / np.maximum(sigma[:-1], 1e-12)
    opening = path[2, :window]
    opening[:] = np.where(np.isnan(opening) | unusable[0], returns[:window] / max(sd[0], 1e-12), opening)
    # No residual could be larger if it were measured against a window that held it.
    np.clip(path[2], -(window**0.5), window**0.5, out=path[2])
    return path
