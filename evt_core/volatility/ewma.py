"""The RiskMetrics filter: an exponentially weighted mean of squared returns, with no mean term."""

import numpy as np
import pandas as pd

from evt_core.types import Floats
from evt_core.volatility.rolling_kernels import BACKCAST_WEIGHTS


def _discounted_sums(values: Floats, decay: float) -> Floats:
    """The sums S_t = decay S_(t-1) + values_(t-1), from S_0 = 0."""
    return pd.Series(np.append(0.0, values)).ewm(alpha=1 - decay, adjust=False).mean().to_numpy() / (1 - decay)


def ewma_sigma(returns: Floats, decay: float, window: int, expanding: bool = False) -> Floats:
    """Volatility of each day and of the day after, with the weights normalised over the `window` days before it.

    Days inside the first window are never forecast. They are only residuals, and start from arch's backcast.
    """
    sums = _discounted_sums(returns**2, decay)
    fading = decay ** np.arange(len(sums))
    weights = BACKCAST_WEIGHTS[:window]
    backcast = np.average(returns[: len(weights)] ** 2, weights=weights)
    variance = (1 - decay) * sums + fading * backcast
    if expanding:
        variance[window:] = (1 - decay) * sums[window:] / (1 - fading[window:])
    else:
        inside = sums[window:] - fading[window] * sums[:-window]
        variance[window:] = (1 - decay) * np.maximum(inside, 0.0) / (1 - fading[window])
    return np.sqrt(variance)
