import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from evt_core import InputError, fit_blocks
from evt_core.tails.distributions import Distribution
from evt_core.tails.estimation import Method, fit_sample
from evt_core.tails.goodness_of_fit import anderson_darling
from evt_core.tails.lmoments import l_moments
from evt_core.tails.maxima import block_maxima, fit_maxima
from evt_core.tails.subperiods import fit_subperiods
from tests.support import R, close


def parameters(tail):
    return [tail.location, tail.scale, tail.shape]


@pytest.mark.parametrize("block", R["block_maxima"])
def test_maxima_and_gev_likelihood_agree_with_r(sp500, block):
    expected, tail = R["block_maxima"][block], fit_blocks(sp500, int(block))
    maxima, fit = tail.blocks.maxima, expected["gev_ml"]
    assert [len(maxima), maxima.min(), maxima.max()] == close([expected[k] for k in ("count", "min", "max")])
    assert l_moments(maxima) == close([expected["lmoments"][k] for k in ("l1", "l2", "t3", "t4")])
    assert [*parameters(tail), tail.log_likelihood] == close([fit[k] for k in ("loc", "scale", "xi", "loglik")])
    assert tail.fit.standard_errors == close([fit[k] for k in ("se_loc", "se_scale", "se_xi")])


@pytest.mark.parametrize("block", R["block_maxima"])
@pytest.mark.parametrize(("family", "key"), [("gev", "gev"), ("glo", "glo"), ("gpd", "gpa")])
def test_l_moment_fits_agree_with_r(sp500, block, family, key):
    expected, tail = (
        R["block_maxima"][block]["lmom_fits"][key],
        fit_blocks(sp500, int(block), family=family, estimator="lmom"),
    )
    assert parameters(tail) == close([expected[k] for k in ("loc", "scale", "xi")])
    assert tail.fit.outside_support == expected["n_below_support"] + expected["n_above_support"]
    test = anderson_darling(tail.fit, 99)
    assert test.statistic == close(float(expected["ad_statistic"])) and 0 < test.p_value <= 1
    assert ("outside" in test.note) == bool(tail.fit.outside_support)
    for level, quantile in expected.get("quantiles", {}).items():
        assert tail.var(float(level)) == close(quantile["quantile"])


@given(
    st.sampled_from(["gev", "glo"]),
    st.integers(0, 9999),
    st.sampled_from([30, 100]),
    st.sampled_from([-0.4, 0.0, 0.2, 0.6]),
)
def test_a_general_optimiser_cannot_improve_on_the_fit(family, seed, size, shape):
    sample = Distribution(family, 5.0, 2.0, shape).quantile(np.random.default_rng(seed).random(size))

    def cost(point):
        inside = point[1] > 0 and -1 < point[2] < (1 if family == "glo" else 5)
        return min(-Distribution(family, *point).log_pdf(sample).sum(), 1e12) if inside else 1e12

    rival = optimize.minimize(cost, [5, 2, shape], method="Nelder-Mead")
    assert fit_sample(Method(family, "ml"), sample).log_likelihood >= -rival.fun - 1e-3


def test_gpd_likelihood_on_maxima_starts_at_the_smallest(sp500):
    tail = fit_blocks(sp500, 20, family="gpd")
    shape, _, scale = stats.genpareto.fit(tail.blocks.maxima, floc=tail.blocks.maxima.min())
    assert parameters(tail) == close([tail.blocks.maxima.min(), scale, shape], 1e-3)
    assert np.isfinite(anderson_darling(tail.fit, 99).statistic)


def test_the_extremal_index_shortens_the_block(sp500):
    tail = fit_blocks(sp500, 20, theta=0.5)
    assert tail.var(0.99) == close(stats.genextreme.ppf(0.99**10, -tail.shape, tail.location, tail.scale))


@pytest.mark.parametrize(("name", "rule"), [("month", "ME"), ("quarter", "QE"), ("year", "YE")])
def test_calendar_blocks_agree_with_pandas(sp500, losses, name, rule):
    expected = pd.Series(losses, pd.DatetimeIndex(sp500.days)).resample(rule).max()
    assert block_maxima(losses, name, sp500.days).maxima.tolist() == expected.tolist()


def test_a_stub_of_a_calendar_block_is_left_out(sp500):
    part = sp500.between("1999-12-01", "2010-01-20")
    assert len(block_maxima(part.losses(), "year", part.days).maxima) == 10


@pytest.mark.parametrize(("block", "cause"), [(5000, "Only 1 block,"), (0, "from 1 to"), ("fortnight", "whole number")])
def test_unusable_blocks_are_refused(sp500, block, cause):
    with pytest.raises(InputError, match=cause):
        fit_blocks(sp500, block)


@given(st.integers(0, 9999), st.integers(2, 6), st.sampled_from(["gev", "glo", "gpd"]), st.sampled_from(["ml", "lmom"]))
def test_heavily_tied_maxima_give_a_fit_or_a_reason(seed, steps, family, estimator):
    blocks = block_maxima(np.minimum(np.random.default_rng(seed).geometric(0.6, 20), steps).astype(float), 1)
    try:
        tail = fit_maxima(blocks, family, estimator)
    except InputError as error:
        assert "tied" in str(error) or "equal" in str(error)
    else:
        assert np.isfinite(tail.var(0.99)) and tail.warnings and 0 < anderson_darling(tail.fit, 99).p_value <= 1


def test_one_bad_sub_period_leaves_the_others(losses):
    flat_start = np.append(np.zeros(1700), losses[1700:])
    first, *others = fit_subperiods(block_maxima(flat_start, 20), 3, "lmom", resamples=99)
    assert not first.fits and "equal" in first.problem and first.better is None
    assert all(period.better in ("gev", "glo") for period in others)
    assert [len(period.blocks.maxima) for period in (first, *others)] == [84, 84, 83]
    assert "at least 10" in fit_subperiods(block_maxima(losses, 20), 30, "ml")[0].problem
