import numpy as np
import pytest
from scipy import stats

from evt_core.forecast.horizon import horizon_risk
from evt_core.forecast.model_state import ModelState
from evt_core.forecast.spec import TAILS, parse_model
from evt_core.volatility.filters import Filter
from evt_core.volatility.single_fit import fit_filter
from tests.support import close, of_returns
from tests.support.markets import interval_covers, outlook_of, range_market
from tests.support.peers import arch_model_for


def test_independent_normal_days_obey_the_square_root_rule():
    series = of_returns(np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)))
    risk = horizon_risk([ModelState.of(series, parse_model("hs:window=20000").members[0])], 10, 0.99)[-1]
    assert [risk.var, risk.root_var] == close([stats.norm.ppf(0.99) * 10**0.5] * 2, 0.02)
    assert risk.es == close(stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01 * 10**0.5, 0.02)


def test_simulated_paths_agree_with_archs_bootstrap(sp500):
    spec = Filter("gjr")
    fit = fit_filter(sp500.returns, spec, with_errors=False)
    fixed = arch_model_for(sp500.returns, spec).fix(list(fit.parameters.values()))
    paths = fixed.forecast(
        horizon=10, method="bootstrap", simulations=40_000, random_state=np.random.RandomState(0)
    ).simulations.values[-1]
    for tail, sign in (("lower", -1), ("upper", 1)):
        ours = horizon_risk([ModelState.of_fit(sp500, fit)], 10, 0.975, tail)[-1].var
        assert ours == close(np.quantile(sign * paths.sum(axis=1), 0.975), 0.03)


@pytest.mark.parametrize("tail", ["lower", "upper"])
@pytest.mark.parametrize("model", [*TAILS, "recommended", "garch-t", "gjr-gev", "ewma-hs", "memory-normal"])
def test_the_first_simulated_day_is_the_models_own_forecast(sp500, model, tail):
    outlook = outlook_of(sp500.take(slice(-1100, None)), model, 0.99, tail)
    (first,) = outlook.over(1)
    # Resampling days gives one of them as the quantile, where historical simulation interpolates.
    assert first.var == close(outlook.var, 0.04 if model.endswith("hs") else 0.003)
    # The paths hold nothing rarer than one in 200,000, which is a part of the mean of a tail as heavy as Hill's.
    assert first.es == close(outlook.es, 0.03 if model == "hill" else 0.01)


def test_ten_days_of_a_normal_model_are_normal_whatever_the_data(sp500):
    window, outlook = sp500.losses()[-1000:], outlook_of(sp500, "normal", 0.999)
    assert outlook.over(10)[-1].var == close(stats.norm.ppf(0.999, 10 * window.mean(), 10**0.5 * window.std()), 0.02)


def test_ten_days_of_the_range_filter_are_those_of_its_true_market():
    series, sigma = range_market(20_000, 1)
    generator, variances, total = np.random.default_rng(0), np.full(100_000, sigma**2), 0.0
    for _ in range(10):
        walks = np.cumsum(generator.standard_normal((100_000, 26)), axis=1)
        walks *= np.sqrt(4 / generator.chisquare(6, (100_000, 1)) / 26)
        total = total + np.sqrt(variances) * walks[:, -1]
        spread = np.maximum(walks.max(axis=1), 0) - np.minimum(walks.min(axis=1), 0)
        variances = 0.02 + (0.16 * spread**2 / (4 * np.log(2)) + 0.84) * variances
    ours = outlook_of(series, "range-pot:window=19990").over(10)[-1].var
    assert ours == close(np.quantile(-total, 0.99), 0.06)


def test_tomorrows_interval_has_the_width_that_theory_gives():
    """One sample's width has a standard error of 8%, so the mean of 25 is held to three of its own."""
    samples = np.random.default_rng(0).normal(size=(25, 1001))
    intervals = [outlook_of(of_returns(sample), "normal").intervals()[0] for sample in samples]
    width = np.mean([interval.upper - interval.lower for interval in intervals])
    assert width == close(2 * 1.96 * np.sqrt((1 + 2.326**2 / 2) / 1000), 0.05)


@pytest.mark.parametrize("model", ["garch-normal", "range-normal"])
def test_a_filters_own_uncertainty_is_in_the_interval(sp500, model):
    outlook = outlook_of(sp500, f"{model}:refit=10")
    interval, _ = outlook.intervals()
    assert 0.6 < interval.lower / outlook.plain_var < 0.95 and 1.05 < interval.upper / outlook.plain_var < 1.5


@pytest.mark.slow
def test_the_interval_holds_the_true_var_about_as_often_as_it_says():
    held = sum(interval_covers("recommended", "range", seed)[0] for seed in range(1000, 1040))
    assert stats.binomtest(held, 40, 0.95).pvalue > 0.01
