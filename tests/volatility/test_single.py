import numpy as np
import pytest

from evt_core import InputError
from evt_core.data.simulate import simulate
from evt_core.volatility.ewma import ewma_sigma
from evt_core.volatility.filters import Filter
from evt_core.volatility.recursion import Recursion
from evt_core.volatility.single_fit import fit_filter, rank_by_aic
from tests.support import R, close
from tests.support.peers import arch_model_for


@pytest.mark.parametrize(
    "spec",
    [Filter(), Filter("gjr", (1, 2), 2, 1, True), Filter("egarch", (), 1, 2), Filter(p=2, q=0)],
    ids=lambda spec: spec.label,
)
def test_a_single_fit_is_archs_in_the_datas_own_unit(sp500, spec):
    returns = 3 * sp500.returns[-2000:]
    fit, model = fit_filter(returns, spec), arch_model_for(returns, spec)
    fixed, theirs = model.fix(list(fit.parameters.values())), model.fit(disp="off")
    assert fit.log_likelihood == close(fixed.loglikelihood, 1e-9)
    assert fit.log_likelihood > theirs.loglikelihood - 0.01
    ahead, recursion = fixed.forecast(horizon=1), Recursion(fit)
    assert [recursion.mean, recursion.sigma**2] == close([ahead.mean.iloc[-1, 0], ahead.variance.iloc[-1, 0]], 1e-8)
    if spec.kind != "gjr":  # which has parameters on their bounds
        assert list(fit.errors.values()) == close(theirs.std_err.to_numpy(), 0.02)


@pytest.mark.parametrize("name", R["garch"])
def test_rugarch_agrees_apart_from_its_start_up(sp500, name):
    kind = {"sGARCH": "garch", "gjrGARCH": "gjr", "eGARCH": "egarch"}[name.split("_")[0]]
    fit = fit_filter(sp500.returns, Filter(kind, student=name.endswith("std")), with_errors=False)
    assert fit.parameters["beta[1]"] == close(R["garch"][name]["params"]["beta1"], abs=0.002)
    assert Recursion(fit).sigma == close(R["garch"][name]["next_sigma"], 0.005)


def test_known_parameters_are_recovered():
    fit = fit_filter(simulate("garch", 1, 20_000).returns, Filter(lags=(), student=True))
    for name, truth in {"omega": 0.02, "alpha[1]": 0.09, "beta[1]": 0.89, "df": 5}.items():
        assert abs(fit.parameters[name] - truth) < 3 * fit.errors[name]


def test_given_degrees_of_freedom_stay_fixed(sp500):
    assert fit_filter(sp500.returns[-1000:], Filter(q=2, student=True, df=6.0), with_errors=False).parameters[
        "df"
    ] == close(6)


def test_ewma_weights_are_normalised_over_the_window(sp500):
    returns, weights = sp500.returns[:400], 0.99 ** np.arange(399, -1, -1)
    assert ewma_sigma(returns, 0.99, 100)[300] ** 2 == close(
        np.average(returns[200:300] ** 2, weights=weights[-100:]), 1e-12
    )
    assert ewma_sigma(returns, 0.99, 100, True)[400] ** 2 == close(np.average(returns**2, weights=weights), 1e-12)


def test_aic_prefers_the_true_innovations_and_scores_the_same_days():
    fits = rank_by_aic(simulate("garch", 2, 1500).returns, ("garch",))
    assert fits[0].spec.student and {len(fit.residuals) for fit in fits} == {1498}


@pytest.mark.parametrize(("returns", "cause"), [(np.zeros(500), "do not vary"), (np.arange(20.0), "needs 101 returns")])
def test_unusable_returns_are_refused(returns, cause):
    with pytest.raises(InputError, match=cause):
        fit_filter(returns, Filter())
