"""What a host can change about how the library works, none of which changes a figure."""

import numpy as np
import pytest

import evt_core as evt
from evt_core.forecast.orders import forecast_in_turn
from evt_core.runtime.cache import BoundedCache
from evt_core.runtime.hooks import GARCH_KERNELS, current_hooks
from evt_core.validation.example import example_file


@pytest.fixture(scope="module")
def series(sp500):
    return sp500.between("2014-01-01")


class StopError(Exception):
    pass


def stop(_reason):
    raise StopError


def noting(orders):
    def forecaster(wanted, progress):
        orders.extend(wanted)
        return forecast_in_turn(wanted, progress)

    return evt.use_hooks(evt.Hooks(forecaster=forecaster))


def test_progress_can_cancel(series):
    with pytest.raises(StopError), evt.use_hooks(evt.Hooks(progress=stop)):
        evt.run_backtest(series, "ewma-hs:window=301")


def test_the_hooks_end_with_their_block():
    before = current_hooks()
    with pytest.raises(StopError), evt.use_hooks(evt.Hooks(progress=stop)):
        current_hooks().progress(0)
    assert current_hooks() is before


def test_a_hosts_forecaster_gets_each_model_and_changes_no_figure(series):
    orders = []
    with noting(orders):
        hosted = evt.run_backtest(series, ["hs", "ewma-t"])
    assert [order.model for order in orders] == ["hs", "ewma-t"]
    assert hosted.summary().equals(evt.run_backtest(series, ["hs", "ewma-t"]).summary())


def test_a_result_uses_the_hooks_of_whoever_asks(series):
    risk = evt.measure_risk(series, model="hs", level=0.95)
    orders = []
    with noting(orders):
        _ = risk.backtest
    assert [order.levels for order in orders] == [(0.95,)]


def test_one_desks_chart_runs_only_its_own_challenger():
    checked = evt.validate(example_file(), model="hs")
    orders = []
    with noting(orders):
        evt.plot(checked, desk="Credit")
    assert {order.series.name for order in orders} == {"Credit"}


def test_a_host_can_refuse_to_wait_for_kernels(series):
    told = []
    with evt.use_hooks(evt.Hooks(before_kernels=told.append)):
        evt.fit_volatility(series, "garch")
    assert told == [GARCH_KERNELS]


def test_a_cache_tells_apart_all_that_a_figure_depends_on(series):
    def figures():
        found = []
        for data in (series, series.between("2015-01-01")):
            for tail in ("lower", "upper"):
                for model, level, position in (("hs", 0.99, 1e6), ("hs", 0.95, 1e6), ("ewma-hs", 0.95, 2e6)):
                    risk = evt.measure_risk(data, position, model=model, level=level, tail=tail)
                    found += [risk.var, risk.es, risk.stressed.es, *risk.horizons([2, 3])["es"]]
                for sample in (data, evt.fit_volatility(data, "ewma"), evt.fit_volatility(data, "ewma:lambda=0.9")):
                    found.append(evt.scan_thresholds(sample, tail=tail).mean_excess()["mean_excess"].sum())
        return found

    alone = figures()
    with evt.use_hooks(evt.Hooks(cache=BoundedCache(10**8, lambda entry: entry[1]))):
        assert figures() == alone
        assert figures() == alone


def test_only_the_hosts_own_calls_are_recorded(series):
    calls = []
    with evt.use_hooks(evt.Hooks(on_call=calls.append)):
        evt.fit_threshold(series, 1.0).tests(resamples=99)
    assert [call.function.__name__ for call in calls] == ["fit_threshold", "tests"]


def test_a_backtest_can_skip_a_model_that_cannot_run(series):
    tested = evt.run_backtest(series, ["nonsense", "hs"], skip_errors=True)
    assert tested.models == ["hs"]
    assert list(tested.skipped) == ["nonsense"]


@pytest.mark.parametrize("models, skip_errors", [(["nonsense"], True), (["nonsense", "hs"], False)])
def test_and_otherwise_names_its_fault(series, models, skip_errors):
    with pytest.raises(evt.InputError, match="nonsense"), noting([]):
        evt.run_backtest(series, models, skip_errors=skip_errors)


@pytest.mark.parametrize("model", ["recommended", "ewma-hs"])
def test_the_morning_is_the_same_with_its_backtest_run_at_once(series, model):
    at_once = evt.measure_risk(series, model=model, backtest=True)
    assert at_once.to_dict() == evt.measure_risk(series, model=model).to_dict()


def test_crises_need_no_model_and_are_those_of_the_risk(sp500):
    crises = evt.replay_crises(sp500, "-2m", replays=["2008-09-30:2008-10-31"])
    closes = sp500.between("2008-09-30", "2008-10-31").values
    assert crises.asked[0].loss == pytest.approx(2e6 * (closes[-1] / closes[0] - 1))
    assert crises.replays == evt.measure_risk(sp500, "-2m", model="hs", replays=["2008-09-30:2008-10-31"]).replays


def test_the_opposite_tails_next_day_has_its_own_mean(series):
    filtered = evt.fit_volatility(series, "garch")
    opposite = evt.fit_threshold(filtered, count=100).opposite()
    expected = filtered.next_mean + filtered.next_sigma * opposite.var(0.99)
    assert opposite.next_var(0.99) == pytest.approx(expected, rel=1e-12)


def test_the_rarity_of_a_loss_undoes_its_return_level(series):
    fit = evt.fit_threshold(series)
    level = fit.rarity(years=20).return_level
    assert fit.rarity(level).wait_years == pytest.approx(20)
    assert fit.rarity().loss == np.max(series.losses())
