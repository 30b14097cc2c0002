import numpy as np
from scipy import stats

from evt_core.forecast.horizon import horizon_risk, latest_fit, next_day_spread
from evt_core.forecast.spec import parse_model
from evt_core.volatility.filters import Filter
from evt_core.volatility.single import fit_filter
from tests.support import close
from tests.support.peers import arch_model_for


def test_independent_normal_days_obey_the_square_root_rule():
    returns = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    risk = horizon_risk(latest_fit(returns, parse_model("hs:window=20000").members[0]), 10, 0.99)[-1]
    assert [risk.var, risk.root_var] == close([stats.norm.ppf(0.99) * 10**0.5] * 2, 0.02)
    assert risk.es == close(stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01 * 10**0.5, 0.02)


def test_simulated_paths_agree_with_archs_bootstrap(sp500):
    spec = Filter("gjr")
    fit = fit_filter(sp500.returns, spec, with_errors=False)
    fixed = arch_model_for(sp500.returns, spec).fix(list(fit.parameters.values()))
    paths = fixed.forecast(
        horizon=10, method="bootstrap", simulations=40_000, random_state=np.random.RandomState(0)
    ).simulations.values[-1]
    assert horizon_risk(fit, 10, 0.975)[-1].var == close(np.quantile(-paths.sum(axis=1), 0.975), 0.03)
    assert horizon_risk(fit, 10, 0.975, "upper")[-1].var == close(np.quantile(paths.sum(axis=1), 0.975), 0.03)


def test_tomorrows_interval_has_the_width_that_theory_gives():
    returns, model = np.random.default_rng(0).normal(size=1000), parse_model("normal")
    spread, _ = next_day_spread(model, [latest_fit(returns, model.members[0])], 0.99, "lower")
    assert spread.upper - spread.lower == close(2 * 1.96 * np.sqrt((1 + 2.326**2 / 2) / 1000), 0.12)
