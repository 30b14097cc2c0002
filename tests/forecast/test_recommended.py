from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

from evt_core import InputError, load_example, run_backtest
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.forecast.model_names import model_name, named
from evt_core.forecast.spec import parse_model
from evt_core.text.names import DEFAULT_BACKTEST
from tests.support import close, of_returns


@pytest.mark.parametrize(("mean", "sd"), [(0.1, 0.1), (0.4, 0.02), (-0.2, 0.3)])
def test_the_prior_is_added_to_scipys_likelihood(sp500, mean, sd):
    top = np.sort(sp500.losses()[-1000:])[::-1]

    def cost(point):
        return ((point[0] - mean) / sd) ** 2 / 2 - stats.genpareto.logpdf(top[:100], point[0], top[100], point[1]).sum()

    shape, scale = optimize.minimize(cost, [0.1, 1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}).x
    record = run_backtest(sp500, f"pot:prior={mean},prior_sd={sd}", 0.999).records[0]
    assert record.next_var == close(stats.genpareto.isf(0.01, shape, top[100], scale), 1e-6)


def test_a_vague_prior_is_none(sp500):
    vague, plain = run_backtest(sp500, ["pot:prior=0.5,prior_sd=100", "pot"]).records
    assert vague.var == close(plain.var, 1e-5)


def test_it_says_what_it_stands_for_and_that_gives_the_same_numbers(sp500):
    cases = {
        "range+memory-pot:prior=0.1,fraction=0.075": sp500.take(slice(1200)),
        "range+memory-pot:prior=0.1,fraction=0.075,range=false": load_example("wti").take(slice(1200)),
        "range+memory-pot:prior=0.1,fraction=0.1,window=125": sp500.take(slice(253)),
        "pot": Series("claims", "losses", np.random.default_rng(0).pareto(2, 1200)),
    }
    for spelled, series in cases.items():
        ours, theirs = run_backtest(series, ["recommended", spelled]).records
        assert (ours.model, ours.stands_for) == ("recommended", spelled) and np.array_equal(ours.var, theirs.var)


def test_its_options_pass_through(sp500):
    assert parse_model("Recommended:window=500,fraction=0.1,refit=5", sp500).members == (
        parse_model("range+memory-pot:prior=0.1,window=500,refit=5").members
    )
    with pytest.raises(InputError, match=r"^More history is needed"):
        run_backtest(of_returns(sp500.returns[:90]), "recommended")


def test_no_model_given_is_still_the_released_one(sp500):
    assert run_backtest(sp500.take(slice(1100))).models == ["garch+gjr+ewma-pot"]


def test_a_days_high_and_low_move_no_forecast_up_to_that_day(sp500):
    series, high = sp500.take(slice(1300)), sp500.high[:1300].copy()
    high[1151] *= 1.04
    before, after, cut = (
        forecast(one, ["recommended"], [0.99])[0].var[0]
        for one in (series, replace(series, high=high), series.take(slice(1151)))
    )
    assert np.array_equal(before[:151], after[:151]) and after[151] > before[151] and cut == close(before[:151], 1e-12)


def test_missing_ranges_are_closes_alone_and_are_said(sp500):
    series = sp500.take(slice(1500))
    late = replace(series, high=np.where(np.arange(1500) < 1300, np.nan, series.high))
    mixed, closes = (
        run_backtest(one, "recommended").records[0] for one in (late, replace(series, high=None, low=None))
    )
    assert mixed.var[:300] == close(closes.var[:300], 1e-12) and mixed.var[300:] == close(closes.var[300:], 0.35)
    assert "on 1,299 days" in mixed.warnings[0] and not any("high" in warning for warning in closes.warnings)
    assert "has none" in run_backtest(replace(series, high=None, low=None), "range-pot").warnings[0]


@pytest.mark.parametrize(("by_high", "by_low"), [(10, 1), (1, 0.1), (1, 0), (2, 2), (0.9, 1.1), (np.nan, 1)])
def test_a_wrong_range_hardly_moves_the_forecasts(sp500, by_high, by_low):
    series, rows = sp500.take(slice(1500)), np.arange(1500) % 50 == 1
    wrong = replace(series, high=np.where(rows, by_high, 1) * series.high, low=np.where(rows, by_low, 1) * series.low)
    assert np.array_equal(np.isnan(wrong.ranges), rows[1:])
    right, found = (run_backtest(one, "recommended").records[0].var for one in (series, wrong))
    assert np.mean(np.abs(found / right - 1)) < 0.03


@pytest.mark.slow
def test_it_beats_the_released_model_on_the_examples():
    gains = []
    for name, tail in product(("sp500", "nasdaq"), ("lower", "upper")):
        result = run_backtest(
            load_example(name), ["recommended", DEFAULT_BACKTEST], [0.975, 0.99, 0.995, 0.999], tail=tail
        )
        ours, theirs = np.reshape([one.mean_loss("fz0") for one in result.records], (2, -1)).mean(axis=1)
        gains.append(theirs - ours)
    assert np.mean(gains) > 0.03


def test_models_have_readable_names():
    assert [named(text) for text in ("recommended", "recommended:window=250", "garch-t:df=5", "hs", "Your VaR")] == [
        "Recommended", "Recommended (window=250)", "GARCH, Student t (garch-t:df=5)",
        "Historical simulation (hs)", "Your VaR",
    ]  # fmt: skip
    assert model_name("range+memory-pot") == "Range + Memory, Pareto tail"
