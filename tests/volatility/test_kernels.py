import numpy as np
import pytest

from evt_core.volatility import likelihood_kernels as kernels
from evt_core.volatility.filters import Filter
from evt_core.volatility.kernel_fits import kernel_optimum
from evt_core.volatility.rolling import RollingFilter, Schedule, stretches
from evt_core.volatility.single import fit_filter
from tests.support import close, peers, shared_series
from tests.support.peers import arch_model_for

SPECS = [Filter(kind, student=student) for kind in ("garch", "gjr", "egarch") for student in (False, True)]


def rolled(returns, spec, **schedule):
    plan = Schedule(**schedule)
    fits = [RollingFilter(returns, spec, plan).fit(stretch) for stretch in stretches(plan, spec, len(returns))]
    return [np.concatenate([getattr(fit, name) for fit in fits]) for name in ("log_likelihood", "mean", "sigma")]


def shortfalls(returns, spec, step):
    return peers.shortfalls(returns, spec, np.arange(0, len(returns) - 999, step))


@pytest.mark.parametrize("student", [False, True])
@pytest.mark.parametrize("kind", [kernels.GARCH, kernels.GJR, kernels.EGARCH])
def test_derivatives_agree_with_finite_differences(sp500, kind, student):
    returns, size = sp500.returns[:400], 300
    work = np.ones((kernels.WORK_ROWS, size + 1))
    work[kernels.RETURN] = returns[1 : size + 2]
    problem = kernels.Problem(
        kind, student, size, 1.3, np.array([np.ones(size + 1), returns[: size + 1]]), work, np.zeros((6, size + 1))
    )
    point = np.array([0.05, -0.03, 0.04, 0.08, 0.93] + [0.11] * (kind != kernels.GARCH) + [0.15] * student)

    def slopes_at(at, function=kernels.derivatives):
        slopes, value = np.zeros((len(at) + 1, len(at))), kernels.log_likelihood(problem, at)
        function(problem, at, slopes)
        return value, slopes

    steps = [(slopes_at(point + step), slopes_at(point - step)) for step in 1e-6 * np.eye(len(point))]
    slopes = slopes_at(point)[1]
    assert slopes[-1] == close([(up[0] - down[0]) / 2e-6 for up, down in steps], 1e-6, 1e-5)
    assert slopes[:-1] == close(np.array([(up[1][-1] - down[1][-1]) / 2e-6 for up, down in steps]), 1e-6, 1e-4)
    assert slopes_at(point, kernels.gradient)[1][-1] == close(slopes[-1], 1e-10, 1e-10)


@pytest.mark.parametrize(
    "spec",
    [*SPECS, Filter(lags=()), Filter("gjr", lags=(1, 10)), Filter("egarch", lags=(2, 3, 5), student=True)],
    ids=lambda spec: spec.label,
)
def test_the_likelihood_and_forecast_are_archs_at_the_same_parameters(sp500, spec):
    window = sp500.returns[2500:3500]
    fixed = arch_model_for(window, spec).fix(kernel_optimum(window, spec)[0])
    (likelihood,), (mean,), (sigma,) = rolled(window, spec)
    ahead = fixed.forecast(horizon=1)
    assert fit_filter(window, spec, with_errors=False).sigma == close(
        fixed.conditional_volatility[spec.skipped :], 1e-6
    )
    assert likelihood == close(fixed.loglikelihood, 1e-8)
    assert [mean, sigma**2] == close([ahead.mean.iloc[-1, 0], ahead.variance.iloc[-1, 0]], 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.label)
def test_rolling_fits_are_as_likely_as_archs(sp500, spec):
    assert shortfalls(sp500.returns[2200:], spec, 150).max() < 0.01


@pytest.mark.slow
def test_windows_ending_in_late_2006_do_not_stick_at_alpha_zero(sp500):
    assert shortfalls(sp500.between("2002-06-01", "2007-03-15").returns, Filter(), 1).max() < 0.01


@pytest.mark.slow
@pytest.mark.shared
@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.label)
@pytest.mark.parametrize(
    ("name", "start", "end"),
    [("djia", "1983-10-01", "1987-12-31"), ("djia", "1987-09-01", "1991-11-30"), ("gold", "1979-01-01", "1983-02-01")],
)
def test_october_1987_and_padded_holidays(spec, name, start, end):
    assert shortfalls(shared_series(name).between(start, end).returns, spec, 8).max() < 0.01


@pytest.mark.slow
@pytest.mark.shared
def test_an_egarch_optimum_survives_a_climb_that_crosses_the_erratic_region():
    assert shortfalls(shared_series("nikkei225").returns[1000:2040], Filter("egarch"), 1).max() < 0.01
