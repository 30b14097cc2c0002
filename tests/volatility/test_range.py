"""The range filters against the same models written out in NumPy and fitted by SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

from evt_core.volatility.filters import Filter
from evt_core.volatility.recursion import Recursion
from evt_core.volatility.rolling import RollingFilter, Schedule, stretches
from evt_core.volatility.single_fit import fit_filter
from tests.support import close
from tests.support.markets import RANGE_TRUTH, range_market


def scipy_forecast(series, kind, first, stop, kept):
    """The mean and sigma of return number `stop`, and the last `kept` residuals."""
    closes, returns = series.values, pd.Series(series.returns)
    top, bottom = (
        np.max([series.high[1:], closes[1:], closes[:-1]], 0),
        np.min([series.low[1:], closes[1:], closes[:-1]], 0),
    )
    spread = pd.Series((100 * np.log(top / bottom)) ** 2 / (4 * np.log(2)))
    drivers = [spread]
    if kind == "memory":
        slide = 9 * returns.ewm(alpha=0.2).mean().clip(upper=0) ** 2
        drivers += [returns.clip(lower=0) ** 2, returns.clip(upper=0) ** 2, slide, spread.ewm(alpha=0.02).mean()]
    drivers = np.array(drivers)[:, first + 1 : stop]
    y, x = series.returns[first + 1 : stop], series.returns[first : stop - 1]
    recent = (returns**2).ewm(alpha=0.06).mean().to_numpy()[first : stop - 1]
    sd = np.sqrt(recent + 0.05 * np.mean(y**2))
    line = np.polyfit(x, np.clip(y, -6 * sd, 6 * sd), 1, w=1 / sd)
    shocks = y - np.polyval(line, x)
    start = np.average(shocks[:75] ** 2, weights=0.94 ** np.arange(75)) + 1e-3 * np.mean(shocks**2)

    def sigma(point):
        return np.sqrt(signal.lfilter([1], [1, -point[-1]], np.append(start, point[0] + point[1:-1] @ drivers)))

    point = optimize.minimize(
        lambda point: -stats.t.logpdf(shocks, 6, scale=sigma(point)[:-1] * (4 / 6) ** 0.5).sum(),
        [0.05, *[0.05] * len(drivers), 0.7],
        method="SLSQP",
        bounds=[(1e-6 * shocks.var(), 10), *[(0, 10)] * len(drivers), (0, 0.999)],
        options={"ftol": 1e-12, "maxiter": 500},
    ).x
    residuals = (shocks / sigma(point)[:-1])[-kept:]
    unit = np.sqrt(np.mean(residuals**2))
    return np.polyval(line, y[-1]), unit * sigma(point)[-1], residuals / unit


@pytest.mark.parametrize("kind", ["range", "memory"])
def test_rolling_fits_are_scipys(sp500, kind):
    spec = Filter(kind)
    rolling = RollingFilter(sp500.returns, spec, Schedule(), sp500.ranges)
    for stretch in list(stretches(Schedule(), spec, len(sp500.returns)))[7::2]:
        fits, row = rolling.fit(stretch), min(130, len(stretch.stops) - 1)
        stop = stretch.stops[row]
        mean, sigma, residuals = scipy_forecast(sp500, kind, stop - (2500 if kind == "memory" else 1000), stop, 999)
        assert fits.mean[row] == close(mean, 1e-9) and fits.sigma[row] == close(sigma, 2e-4)
        assert fits.residuals[row] == close(residuals, 1e-3)


@pytest.mark.parametrize("kind", ["range", "memory"])
def test_a_single_fit_and_its_recursion_are_the_rolling_ones(sp500, kind):
    returns, ranges, spec, plan = sp500.returns[:1010], sp500.ranges[:1010], Filter(kind), Schedule(refit=50)
    rolled = RollingFilter(returns, spec, plan, ranges).fit(next(stretches(plan, spec, 1010)))
    fit = fit_filter(returns[:1000], spec, ranges=ranges[:1000])
    recursion = Recursion(fit)
    assert fit.residuals == close(rolled.residuals[0], 1e-9)
    for day in range(10):
        assert [recursion.mean, recursion.sigma] == close([rolled.mean[day], rolled.sigma[day]], 1e-8)
        spread = ranges[1000 + day] ** 2 / (4 * np.log(2)) / recursion.sigma**2
        recursion.advance((returns[1000 + day] - recursion.mean) / recursion.sigma, spread)


def test_known_parameters_are_recovered_with_the_stated_errors():
    markets = [range_market(3000, seed)[0] for seed in range(60)]
    fits = [fit_filter(series.returns, Filter("range"), ranges=series.ranges) for series in markets]
    for name, truth in zip(("omega", "range", "beta[1]"), RANGE_TRUTH, strict=True):
        estimates, errors = [fit.parameters[name] for fit in fits], [fit.errors[name] for fit in fits]
        assert abs(np.median(estimates) - truth) < 0.6 * np.std(estimates)
        assert np.median(errors) == close(np.std(estimates), 0.25)


def test_one_wild_day_does_not_set_the_mean():
    returns = np.random.default_rng(0).standard_normal(300)
    returns[-2:] = 2.5, -90
    assert abs(fit_filter(returns, Filter("range")).parameters["ar[1]"]) < 0.15
