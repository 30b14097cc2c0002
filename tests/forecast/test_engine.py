from itertools import product

import numpy as np
import pytest
from scipy import stats

from evt_core import InputError, fit_blocks, fit_threshold, run_backtest
from evt_core.data.simulate import simulate
from evt_core.forecast.engine import RESIDUAL_CACHE, forecast
from evt_core.forecast.spec import TAILS
from evt_core.forecast.windows import Status
from evt_core.text.names import DEFAULT_BACKTEST
from evt_core.volatility import rolling
from evt_core.volatility.filters import FILTERS, Filter
from evt_core.volatility.single_fit import fit_filter
from tests.support import close, of_returns
from tests.support.peers import arch_model_for, plain_forecast

EVERY_MODEL = [f"{kind}-{tail}:window=400" for kind, tail in product(FILTERS, TAILS)]
FORMS = [
    "garch-pot:window=400,refit=7",
    "pot:window=400,expanding=true",
    "garch-gev:window=400,expanding=true",
    "ewma-t:window=400,expanding=true",
    "glo:window=400,block=7,static=true",
    "garch-hs:window=400,p=3,refit=120",
]


@pytest.fixture(scope="module")
def returns(sp500):
    return sp500.returns[2200:2900]


def run(returns, models, levels=(0.99,), **more):
    return [
        one
        for at in range(0, len(models), 60)
        for one in forecast(of_returns(returns), models[at : at + 60], levels, **more)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("day", [400, 523, 699])
def test_a_days_return_moves_no_forecast_up_to_that_day(returns, day):
    changed = returns.copy()
    changed[day] = -15
    known = day - 400 + 1
    models = EVERY_MODEL[:: 1 if day == 523 else 4] + FORMS
    for before, after, cut in zip(*(run(values, models) for values in (returns, changed, returns[:day])), strict=True):
        for name in ("var", "es"):
            assert np.array_equal(getattr(before, name)[:, :known], getattr(after, name)[:, :known], equal_nan=True), (
                before.model
            )
            assert getattr(cut, name) == pytest.approx(getattr(before, name)[:, :known], rel=1e-12, nan_ok=True), (
                before.model
            )
    assert (
        run(changed, ["garch-pot:window=400"])[0].var[0, known]
        > run(returns, ["garch-pot:window=400"])[0].var[0, known]
    )


@pytest.mark.slow
def test_results_do_not_depend_on_the_number_of_threads(sp500, monkeypatch):
    results = []
    for threads in ("1", "5"):
        monkeypatch.setenv("TAILSCOPE_THREADS", threads)
        RESIDUAL_CACHE.forget()
        results.append([one.var.tobytes() for one in run(sp500.returns[:2100], [DEFAULT_BACKTEST, "egarch-t", "gev"])])
    assert results[0] == results[1]


def test_every_model_is_ordered_scales_and_mirrors(returns):
    levels = (0.95, 0.99)
    models = [model for model in EVERY_MODEL if not model.startswith("egarch")]
    for plain, small, mirrored in zip(
        run(returns, models, levels),
        run(returns / 100, models, levels),
        run(-returns, models, levels, tail="upper"),
        strict=True,
    ):
        assert (plain.status < Status.FILTER).all(), plain.model
        assert (plain.var[1] > plain.var[0]).all() and (plain.es >= plain.var).all(), plain.model
        assert 100 * small.var == close(plain.var, 1e-6), plain.model
        if plain.model.startswith("memory"):
            continue  # it follows slides, and not rallies
        assert mirrored.var == close(plain.var, 2e-3 if "garch" in plain.model or "gjr" in plain.model else 1e-12), (
            plain.model
        )


@pytest.mark.parametrize("model", ["garch-pot", "garch-t", "gjr-pot", "egarch-normal", "pot", "gev"])
def test_forecasts_agree_with_a_plain_loop_of_arch_and_scipy(sp500, model):
    returns = sp500.returns[2400:3500]
    ours = run(returns, [model])[0].var[0]
    for day in (0, 40, 100):
        assert ours[day] == close(plain_forecast(returns[day : day + 1000], model, 0.99), 1e-3)


@pytest.mark.slow
def test_unfiltered_tails_follow_their_definitions(returns):
    window = -returns[-500:]
    top, mean, sd, t = np.sort(window)[::-1], window.mean(), window.std(ddof=1), stats.t(6, scale=(4 / 6) ** 0.5)
    logs = np.log(top[:50] / top[50])
    hill = logs.mean()
    dekkers = hill + 1 - 0.5 / (1 - hill**2 / np.mean(logs**2))
    expected = {
        "normal": (
            stats.norm.ppf(0.99, mean, sd),
            stats.norm(mean, sd).expect(lb=stats.norm.ppf(0.99, mean, sd)) / 0.01,
        ),
        "t:df=6": (mean + sd * t.ppf(0.99), mean + sd * t.expect(lb=t.ppf(0.99)) / 0.01),
        "hs": (np.quantile(window, 0.99), top[:5].mean()),
        "hs:type=4": (-np.quantile(-window, 0.01, method="interpolated_inverted_cdf"), top[:4].mean()),
        "hill": (top[50] * 10**hill, top[50] * 10**hill / (1 - hill)),
        "dekkers": tuple(
            top[49] + (top[49] - top[99]) * (10**dekkers / d - 1) / (1 - 2**-dekkers) for d in (1, 1 - dekkers)
        ),
    }
    for one, (var, es) in zip(
        run(-window, [f"{m}{',' if ':' in m else ':'}window=500" for m in expected]), expected.values(), strict=True
    ):
        assert [one.var[0, -1], one.es[0, -1]] == close([var, es], 1e-7), one.model
    fitted, simulated = run(-window, ["t:window=500", "mc:window=500"])
    grid = np.linspace(2.06, 12, 20_000)
    df = grid[stats.t.logpdf(window[:, None], grid, mean, sd * np.sqrt((grid - 2) / grid)).sum(axis=0).argmax()]
    assert fitted.var[0, -1] == close(stats.t.ppf(0.99, df, mean, sd * np.sqrt((df - 2) / df)), 1e-4)
    assert simulated.var[0, -1] == close(expected["normal"][0], 0.04)


def test_threshold_rules_and_the_empirical_stand_in(returns):
    window = -returns[-500:]
    u = window.mean() + stats.norm.ppf(0.9) * window.std(ddof=1)
    by_rule, by_value, floor, carried = run(
        -window,
        [
            f"pot:window=500,{o}"
            for o in ("rule=normal", f"threshold={u}", "fraction=0.03", "fraction=0.03,extrapolate=true")
        ],
        (0.95, 0.99),
    )
    assert by_rule.var == close(by_value.var, 1e-9)
    assert floor.var[0, 0] == close(np.quantile(window, 0.95)) and floor.status[:, 0].tolist() == [
        Status.EMPIRICAL,
        Status.OK,
    ]
    assert carried.var[0, 0] != close(floor.var[0, 0], 1e-3) and carried.var[1, 0] == floor.var[1, 0]


def test_block_models_change_once_a_block_and_static_ones_once_a_window(returns):
    moving, static = run(returns, ["glo:window=250,block=20", "glo:window=250,block=5,static=true"])
    assert (np.flatnonzero(np.diff(moving.var[0])) + 251).tolist() == list(range(260, 701, 20))
    assert moving.var[0, 30] == close(fit_blocks(of_returns(returns[40:280]), 20, family="glo").var(0.99), 1e-9)
    assert (np.flatnonzero(np.diff(static.var[0])) + 251).tolist() == [500]


@pytest.mark.parametrize("p", [1, 2, 3])
def test_between_refits_the_variance_moves_as_in_arch(returns, p):
    ours = run(returns, [f"garch-normal:window=600,refit=50,p={p}"])[0].var[0]
    for start in (0, 50):
        parameters = list(fit_filter(returns[start : start + 600], Filter(p=p), with_errors=False).parameters.values())
        ahead = arch_model_for(returns[start : start + 649], Filter(p=p)).fix(parameters).forecast(start=599)
        theirs = stats.norm.ppf(0.99) * np.sqrt(ahead.variance) - ahead.mean
        assert ours[start : start + 50] == close(theirs.to_numpy()[:, 0], 1e-4)


def test_an_average_is_the_mean_of_its_members(returns):
    average, *members = run(returns, [f"{name}:window=400" for name in ("garch+ewma-pot", "garch-pot", "ewma-pot")])
    assert average.es == close((members[0].es + members[1].es) / 2, 1e-14)


def test_a_filter_is_fitted_once_for_all_tails_levels_and_sides(returns, monkeypatch):
    calls, fit = [], rolling.kernel_fits
    monkeypatch.setattr(rolling, "kernel_fits", lambda *arguments: calls.append(1) or fit(*arguments))
    RESIDUAL_CACHE.forget()
    run(returns, ["garch-pot:window=500", "garch-hs:window=500"])
    run(returns, ["garch-gev:window=500"], (0.9, 0.95), tail="upper")
    assert len(calls) == 1


@pytest.mark.slow
@pytest.mark.parametrize("flat", [30, 150, 450])
def test_a_run_of_flat_prices_gives_failures_with_reasons_and_nothing_absurd(sp500, flat):
    returns = np.concatenate([sp500.returns[:500], np.zeros(flat), sp500.returns[500:600]])
    for one in run(returns, EVERY_MODEL):
        failed = one.status[0] >= Status.FILTER
        assert len(failed) == len(returns) - 399 and np.array_equal(np.isnan(one.var[0]), failed), one.model
        assert (np.abs(one.var[0, ~failed]) < 3 * np.abs(returns).max()).all(), one.model
        assert np.array_equal(np.isnan(one.es[0]), one.status[0] >= Status.NO_ES), one.model
        assert not failed[:100].any() and (flat < 450 or "prices were flat" in " ".join(one.notes(0.99).values())), (
            one.model
        )


def test_a_level_beyond_the_window_fails_alone(sp500):
    result = run_backtest(sp500, "hs:window=250", [0.99, 0.999])
    assert [record.failed for record in result.records] == [0, 4780] and "too short" in result.warnings[0]
    with pytest.raises(InputError, match="too short to hold"):
        run_backtest(sp500, "hs:window=250", 0.999)


def test_conditional_evt_tracks_a_known_var():
    truth = simulate("garch")
    conditional, static = (
        np.log(record.var / truth.true_var(0.99, record.days))
        for record in run_backtest(truth, ["garch-pot", "pot"]).records
    )
    assert conditional.std() < static.std() / 2


def test_in_sample_is_one_fit_to_the_whole_series(sp500):
    plain, filtered, _ = forecast(sp500, ["hs", "garch-pot", "ewma-t"], [0.99], in_sample=True)
    fit = fit_filter(sp500.returns, Filter(), with_errors=False)
    quantile = fit_threshold(of_returns(fit.residuals)).var(0.99)
    assert plain.var[0, 0] == close(np.quantile(sp500.losses(), 0.99))
    assert np.array_equal(sp500.losses()[1:] > filtered.var[0, :-1], -fit.residuals > quantile)


def test_a_progress_hook_cancels_by_raising(sp500):
    seen = []

    def stop(share):
        seen.append(share)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        forecast(sp500, ["pot"], [0.99], progress=stop)
    assert min(seen) == 0 and max(seen) < 1
