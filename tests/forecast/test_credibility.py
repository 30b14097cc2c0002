"""Whatever the series, each figure is either credible or withheld with its reason."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from arch.data import wti

from evt_core import run_backtest
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.forecast.outlook import Outlook
from evt_core.forecast.spec import TAILS
from evt_core.forecast.windows import Status
from evt_core.text.names import DEFAULT_BACKTEST
from evt_core.volatility.filters import FILTERS
from tests.support import close
from tests.support.markets import outlook_of

WINDOW, DAYS = 400, 440
MODELS = [
    f"{name}:window={WINDOW}" for name in ("recommended", DEFAULT_BACKTEST, *map("-".join, product(FILTERS, TAILS)))
]


def stale(prices, generator):
    return (
        pd.Series(prices)
        .where(np.append(True, generator.random(DAYS) > generator.uniform(0.4, 0.95)))
        .ffill()
        .to_numpy()
    )


def pegged(prices, generator):
    held = np.round(7.8 + 0.0004 * generator.standard_normal(DAYS + 1), 3)
    day = generator.integers(DAYS - 30, DAYS + 10)
    return np.where(np.arange(DAYS + 1) < day, held, 9 * prices / prices[min(day, DAYS)])


def ticks(prices, generator):
    return np.maximum(np.round(prices / prices.min() * generator.uniform(3, 40)), 1)


def trending(prices, generator):
    return np.exp(np.arange(DAYS + 1) * generator.choice([-3e-4, 3e-4])) * prices ** generator.uniform(0.001, 0.03)


def shocked(prices, generator):
    day = generator.integers(DAYS - 20, DAYS + 1)
    prices[day : day + generator.choice([1, DAYS])] *= generator.choice([0.05, 0.4, 3.0])
    return prices


def odd_series(sp500, kind, seed):
    generator = np.random.default_rng([seed, len(kind.__name__)])
    first = generator.integers(4500)
    return Series("odd", "prices", kind(sp500.values[first : first + DAYS + 1].copy(), generator))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", [stale, pegged, ticks, trending, shocked])
def test_every_model_on_odd_series(sp500, kind, seed):
    series, tail = odd_series(sp500, kind, seed), ("lower", "upper")[seed % 2]
    windows = np.lib.stride_tricks.sliding_window_view(series.losses(tail), WINDOW)
    largest, middling = np.abs(windows).max(axis=1), np.quantile(windows, 0.9, axis=1)
    forecasts = [one for part in (MODELS[:40], MODELS[40:]) for one in forecast(series, part, [0.975, 0.99], tail)]
    for one, row in product(forecasts, (0, 1)):
        var, es, status = one.var[row], one.es[row], one.status[row]
        assert np.array_equal(np.isnan(var), status >= Status.FILTER) and np.array_equal(
            np.isnan(es), status >= Status.NO_ES
        )
        assert not ((np.abs(var) > 3 * largest) | (np.abs(es) > 5 * largest) | (es < var)).any(), one.model
        assert not ((var <= 0) & (middling > 0)).any(), one.model
    assert sum(np.isfinite(one.var).all() for one in forecasts) >= 3, "withholding everything is no answer"
    ten_days = max(np.abs(np.convolve(series.returns, np.ones(days), "valid")).max() for days in (1, 10))
    for one in forecasts[:2] + forecasts[2 + seed :: 7]:
        outlook = Outlook(series, one.model, 0.99, tail, one.var[1, -1], one.es[1, -1])
        ahead, plain_ten_days = outlook.plain_over(10), max(ten_days, outlook.plain(ten_days))
        assert not (ahead.var > 3 * plain_ten_days or ahead.es > 5 * plain_ten_days or ahead.es < ahead.var), one.model
        for interval, value in zip(outlook.intervals(), (outlook.plain_var, outlook.plain_es), strict=True):
            assert not (interval.lower > value + 1e-9 or interval.upper < value - 1e-9), one.model
            assert not 10 * plain_ten_days < interval.upper < np.inf, one.model


def test_a_price_that_moves_one_day_in_seven(sp500):
    prices = pd.Series(sp500.values[-1501:]).where(np.append(True, np.random.default_rng(0).random(1501)[1:] > 0.85))
    series = Series("thin", "prices", prices.ffill().to_numpy())
    worst_ten = np.convolve(series.losses(), np.ones(10), "valid").max()
    record, outlook = run_backtest(series, "recommended:window=750").records[0], outlook_of(series, "recommended")
    assert record.stands_for == "hs:window=750" and outlook.var == close(np.quantile(series.losses()[-1000:], 0.99))
    assert outlook.var < outlook.over(10)[-1].var < 1.5 * worst_ten
    filtered = outlook_of(series, f"{DEFAULT_BACKTEST}:window=750")
    assert not any(risk.var > 3 * worst_ten for risk in filtered.over(10)[-1:])


@pytest.mark.parametrize(("tail", "model", "last"), [("lower", "garch-pot", -200), ("upper", DEFAULT_BACKTEST, -199)])
def test_a_gain_is_not_given_as_var_after_a_shock(tail, model, last):
    prices = wti.load().dropna().iloc[-1500:, 0].to_numpy().copy()
    prices[-200] = -37.63
    record = run_backtest(Series("oil", "pnl", np.diff(prices[: last + 1])), model, tail=tail).records[0]
    assert np.isnan(record.next_var) and "a gain" in record.withheld
    assert any("for the next day" in warning for warning in record.warnings)


@pytest.mark.parametrize("wobble", [0, 1e-14])
def test_es_with_ties_is_the_mean_of_the_worst_share(sp500, wobble):
    generator, idle = np.random.default_rng(1), np.zeros(1100)
    idle[generator.choice(1100, 30, replace=False)] = generator.normal(0, 2, 30)
    rounded = 0.25 * np.round(0.8 * sp500.returns[899:1999]) * (1 + wobble * generator.normal(size=1100))
    for pnl, level in ((idle, 0.95), (rounded, 0.975)):
        found = run_backtest(Series("desk", "pnl", pnl), "hs", level).records[0].next_es
        assert found == close(np.sort(-pnl[-1000:])[-round(1000 * (1 - level)) :].mean(), 1e-9)


def test_a_fund_that_never_falls_keeps_its_negative_var():
    series = Series("cash", "percent_log_returns", 0.01 + 0.001 * np.random.default_rng(0).standard_normal(1100))
    for record in run_backtest(series, ["hs", "garch-pot", "recommended"]).records:
        assert record.failed == 0 and record.next_var == close(-0.01 + 0.002326, 0.08)
