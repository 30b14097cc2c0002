"""Intervals for the return levels of block fits."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from evt_core.tails.block_intervals import bootstrap_intervals, profile_interval
from evt_core.tails.distributions import Distribution
from evt_core.tails.maxima import block_maxima, fit_maxima
from evt_core.tails.return_levels import block_level_intervals
from tests.support import SHARED, close


def fitted(size, shape, seed, family="gev", estimator="ml", scale=1.0):
    values = Distribution(family, 5 * scale, scale, shape).quantile(np.random.default_rng(seed).random(size))
    return fit_maxima(block_maxima(values, 1), family, estimator)


@pytest.mark.parametrize(("size", "shape", "period"), [(60, 0.2, 100), (200, -0.2, 1000), (80, 0.0, 2)])
def test_at_each_end_scipys_best_likelihood_is_at_the_cutoff(size, shape, period):
    tail = fitted(size, shape, 1)
    interval = profile_interval(tail, period)
    assert interval.lower < tail.return_level(period) < interval.upper

    def cost(free, level):
        location = level - stats.genextreme.ppf(1 - 1 / period, -free[1], 0, np.exp(free[0]))
        return min(-stats.genextreme.logpdf(tail.fit.sample, -free[1], location, np.exp(free[0])).sum(), 1e9)

    for level in (interval.lower, interval.upper):
        best = optimize.minimize(cost, [np.log(tail.scale) + 0.3, 0.05], (level,), "Nelder-Mead", tol=1e-6)
        assert 2 * (tail.log_likelihood + best.fun) == close(stats.chi2.ppf(0.95, 1), 1e-3)


@pytest.mark.parametrize("family", ["gev", "glo"])
def test_intervals_scale_with_the_data(family):
    small, large = (block_level_intervals(fitted(70, 0.15, 2, family, scale=scale), [50.0], 199) for scale in (1, 1e6))
    assert list(small) == ["Profile likelihood", "Bootstrap", "Delta method"]
    for method, found in small.items():
        assert (large[method][50].lower, large[method][50].upper) == close(
            (1e6 * found[50].lower, 1e6 * found[50].upper), 1e-4
        )


def test_there_is_no_profile_of_a_fit_by_l_moments_nor_a_level_within_one_block():
    assert list(block_level_intervals(fitted(70, 0.1, 0, estimator="lmom"), [50.0], 99)) == [
        "Bootstrap",
        "Delta method",
    ]
    assert np.isnan([one[0.5].lower for one in block_level_intervals(fitted(70, 0.1, 0), [0.5], 99).values()]).all()


def test_the_bootstrap_holds_the_truth_about_as_often_as_it_says():
    """200 runs have a standard error of 1.5 points."""
    truth = Distribution("gev", 5, 1, 0.1).quantile(0.99)
    found = (
        bootstrap_intervals(fitted(120, 0.1, seed, estimator="lmom"), np.array([100.0]), 199)[0] for seed in range(200)
    )
    assert np.mean([one.lower < truth < one.upper for one in found]) == close(0.95, abs=0.045)


@pytest.mark.shared
def test_port_piries_levels_against_the_likelihood_on_a_grid():
    values = pd.read_csv(SHARED / "data" / "classic" / "portpirie.csv").iloc[:, -1].to_numpy(float)
    tail = fit_maxima(block_maxima(values, 1))
    location, scale, shape = np.meshgrid(
        np.linspace(3.8, 3.95, 40), np.linspace(0.15, 0.27, 40), np.linspace(-0.25, 0.2, 90)
    )
    likelihood = stats.genextreme.logpdf(values[:, None, None, None], -shape, location, scale).sum(axis=0)
    levels = stats.genextreme.ppf(0.99, -shape, location, scale)[
        2 * (tail.log_likelihood - likelihood) < stats.chi2.ppf(0.95, 1)
    ]
    interval = profile_interval(tail, 100)
    assert (interval.lower, interval.upper) == close((levels.min(), levels.max()), 2e-3)
