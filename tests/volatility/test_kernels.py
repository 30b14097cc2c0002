import numpy as np
import pytest

from evt_core import load_example
from evt_core.volatility import invertibility_kernels as invertibility
from evt_core.volatility import likelihood_kernels as kernels
from evt_core.volatility.derivative_kernels import derivatives, gradient
from evt_core.volatility.filters import Filter
from evt_core.volatility.kernel_fits import kernel_optimum
from evt_core.volatility.recursion import Recursion
from evt_core.volatility.rolling import RollingFilter, Schedule, stretches
from evt_core.volatility.single_fit import fit_filter
from tests.support import close, peers, shared_series
from tests.support.peers import arch_model_for

SPECS = [Filter(kind, student=student) for kind in ("garch", "gjr", "egarch") for student in (False, True)]
ORDERS = [(1, 1), (2, 1), (1, 2), (2, 2)]
HIGHER = [Filter(kind, p=p, q=q) for kind in ("garch", "gjr", "egarch") for p, q in [(1, 0), (2, 0), *ORDERS[1:]]]


def rolled(returns, spec, **schedule):
    plan = Schedule(**schedule)
    fits = [RollingFilter(returns, spec, plan).fit(stretch) for stretch in stretches(plan, spec, len(returns))]
    return [np.concatenate([getattr(fit, name) for fit in fits]) for name in ("log_likelihood", "mean", "sigma")]


def shortfalls(returns, spec, step):
    return peers.shortfalls(returns, spec, np.arange(0, len(returns) - 999, step))


def problem_and_point(returns, kind, student, p, q):
    size, work = 300, np.ones((kernels.WORK_ROWS, 301))
    work[kernels.RETURN] = returns[1 : size + 2]
    point = [0.05, -0.03, 0.04, 0.08, 0.93] + [0.11] * (kind != kernels.GARCH)
    places = len(point) * (p == 2), (len(point) + p - 1) * (q == 2)
    regressors = np.array([np.ones(size + 1), returns[: size + 1]])
    problem = kernels.GarchProblem(kind, student, size, 1.3, regressors, work, np.zeros((9, size + 1)), *places)
    return problem, np.array(point + [0.06] * (p - 1) + [0.3] * (q - 1) + [0.15] * student)


@pytest.mark.parametrize(("p", "q"), ORDERS)
@pytest.mark.parametrize("student", [False, True])
@pytest.mark.parametrize("kind", [kernels.GARCH, kernels.GJR, kernels.EGARCH])
def test_derivatives_agree_with_finite_differences(sp500, kind, student, p, q):
    problem, point = problem_and_point(sp500.returns, kind, student, p, q)

    def slopes_at(at, function=derivatives):
        slopes, value = np.zeros((len(at) + 1, len(at))), kernels.log_likelihood(problem, at)
        function(problem, at, slopes)
        return value, slopes

    steps = [(slopes_at(point + step), slopes_at(point - step)) for step in 1e-6 * np.eye(len(point))]
    slopes = slopes_at(point)[1]
    assert slopes[-1] == close([(up[0] - down[0]) / 2e-6 for up, down in steps], 1e-6, 1e-5)
    assert slopes[:-1] == close(np.array([(up[1][-1] - down[1][-1]) / 2e-6 for up, down in steps]), 1e-6, 1e-4)
    assert slopes_at(point, gradient)[1][-1] == close(slopes[-1], 1e-10, 1e-10)


@pytest.mark.parametrize(("p", "q"), ORDERS)
def test_the_gradient_of_the_penalty_agrees_with_finite_differences(sp500, p, q):
    problem, point = problem_and_point(sp500.returns, kernels.EGARCH, True, p, q)
    point[2:6] = 0.0, 0.001 - 0.06 * (p - 1), 0.9995, -0.005
    slopes, spare = np.zeros((2, len(point) + 1, len(point)))
    assert invertibility.objective(problem, point) < kernels.log_likelihood(problem, point)
    derivatives(problem, point, slopes)
    invertibility.add_penalty(problem, point, slopes, spare)
    values = [
        [invertibility.objective(problem, point + way * step) for way in (1, -1)] for step in 1e-8 * np.eye(len(point))
    ]
    assert slopes[-1] == close([(up - down) / 2e-8 for up, down in values], 1e-4, 1e-3)


@pytest.mark.parametrize(
    "spec",
    [
        *SPECS,
        *HIGHER,
        Filter("gjr", p=2, q=2, student=True),
        Filter(lags=()),
        Filter("gjr", lags=(1, 10)),
        Filter("egarch", lags=(2, 3, 5), student=True),
    ],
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


@pytest.mark.slow
@pytest.mark.parametrize("spec", HIGHER, ids=lambda spec: spec.label)
def test_higher_orders_are_as_likely_as_archs(sp500, spec):
    assert shortfalls(sp500.returns[1900:3500], spec, 150).max() < 0.01


def test_rolling_egarch_is_archs_beside_windows_where_it_would_not_be_invertible():
    returns = load_example("nasdaq").returns
    _, mean, sigma = rolled(returns[:1800], Filter("egarch"))
    assert sigma[-1] * 2.326348 - mean[-1] == close(
        peers.plain_forecast(returns[800:1800], "egarch-normal", 0.99), 2e-3
    )


@pytest.mark.parametrize(("p", "q"), [(1, 1), (2, 2), (3, 1)])
def test_egarch_stays_invertible_where_its_likelihood_leads_away(sp500, p, q):
    spec, window = Filter("egarch", p=p, q=q), sp500.returns[900:1900]
    free = arch_model_for(window, Filter("egarch")).fit(disp="off", show_warning=False)
    assert peers.error_growth(free) > -0.002, "arch ends at the edge or beyond, and just where depends on rounding"
    fit = fit_filter(window, spec)
    assert peers.error_growth(arch_model_for(window, spec).fix(list(fit.parameters.values()))) < 0
    assert Recursion(fit_filter(window * (1 + 1e-9), spec, with_errors=False)).sigma == close(
        Recursion(fit).sigma, 0.01
    )
