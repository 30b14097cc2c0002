"""A book's figures against pandas, a closed form, and the model's own backtest."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from evt_core import InputError, load_book, load_series, measure_risk, run_backtest
from tests.support import SHARED, close
from tests.support.books import AMOUNTS, book_of, daily_losses, price_table, seeded_amounts

PRICES = price_table()
BOOK = book_of(PRICES)


def test_historical_simulation_is_a_plain_pandas_calculation():
    risk, every = measure_risk(BOOK, model="hs"), daily_losses(PRICES)
    losses = every.tail(1000)
    total, table = losses.sum(axis=1), risk.table().set_index("name")
    var, ranked = total.quantile(0.99), losses.loc[total.sort_values(ascending=False).index]
    assert (risk.var, risk.es) == close((var, total[total > var].mean()), 1e-9)
    assert risk.previous_var == close(every.sum(axis=1)[-1001:-1].quantile(0.99), 1e-9)
    assert risk.previous.loss == close(total.iloc[-1], 1e-9) and risk.as_of == str(PRICES.index[-1].date())
    near = ranked[4:20].mean()
    for column, expected in {
        "standalone_var": losses.quantile(0.99),
        "component_es": ranked[:10].mean(),
        "component_var": near * var / near.sum(),
        "incremental_var": var - losses.rsub(total, axis=0).quantile(0.99),
    }.items():
        assert table[column].to_numpy() == close(expected.to_numpy(), 1e-8), column
    assert risk.diversification == close(losses.quantile(0.99).sum() - var, 1e-9)


@pytest.mark.parametrize(("model", "tolerance"), [("normal", 0.02), ("hs", 0.06), ("pot", 0.06)])
def test_normal_returns_give_the_closed_form(model, tolerance):
    """The tolerances are shares of VaR: about three standard errors of the mean of 500 scenarios."""
    covariance = np.array([[1.0, 0.6, 0.2], [0.6, 2.0, -0.3], [0.2, -0.3, 1.5]]) * 1e-4
    returns, amounts = (
        np.random.default_rng(3).multivariate_normal([0, 0, 0], covariance, 20_001),
        np.array([3, -1, 2]) * 1e6,
    )
    prices = pd.DataFrame(np.cumprod(1 + returns, axis=0), pd.bdate_range("1940-01-01", periods=20_001), list("XYZ"))
    risk = measure_risk(
        book_of(prices, dict(zip("XYZ", amounts, strict=True))), model=f"{model}:window=19990", level=0.975
    )
    z, sd, table = stats.norm.ppf(0.975), np.sqrt(amounts @ covariance @ amounts), risk.table()
    shares, without = amounts * (covariance @ amounts) / sd, amounts - np.diag(amounts)
    for column, expected in {
        "component_var": z * shares,
        "component_es": stats.norm.pdf(z) / 0.025 * shares,
        "standalone_var": z * np.abs(amounts) * np.sqrt(np.diag(covariance)),
        "incremental_var": z * (sd - np.sqrt(np.einsum("ki,ij,kj->k", without, covariance, without))),
    }.items():
        assert table[column].to_numpy() == close(expected, 0, tolerance * z * sd), column


@pytest.mark.parametrize(
    "model",
    ["recommended", "garch-t", "ewma-hs:book=holdings", "gjr-pot:book=both,refit=20", "gev", "mc", "hs:refit=7"],
)
def test_the_figures_are_the_backtests_and_those_of_the_smaller_books(model):
    risk = measure_risk(BOOK, model=model)
    record, table = run_backtest(BOOK, model).records[0], risk.table()
    assert (risk.var, risk.es, risk.previous_var) == close((record.next_var, record.next_es, record.var[-1]), 1e-7)
    assert (table["component_var"].sum(), table["component_es"].sum()) == close((risk.var, risk.es), 1e-12)
    assert risk.previous_var == close(measure_risk(book_of(PRICES[:-1]), model=model).var, 1e-7)
    alone, without = (measure_risk(book_of(PRICES, one), model=model) for one in ({"BBB": -6e5}, AMOUNTS | {"BBB": 0}))
    assert (table["standalone_var"][1], table["incremental_var"][1]) == close(
        (alone.var, risk.var - without.var), 0, 1e-4 * risk.var
    )
    assert without.table().iloc[1, 1:].tolist() == [0] * 5


@given(st.lists(st.integers(-50, 50), min_size=4, max_size=4).filter(any), st.sampled_from([0.95, 0.99]))
@settings(max_examples=15)
def test_components_add_up_and_everything_scales(sizes, level):
    one, ten = (
        measure_risk(book_of(PRICES, dict(zip(AMOUNTS, np.array(sizes) * unit, strict=True))), level=level)
        for unit in (1e4, 1e5)
    )
    assert 0 < one.var < one.es and one.table()["component_var"].sum() == close(one.var, 1e-12)
    assert ten.table().iloc[:, 1:].to_numpy() == close(10 * one.table().iloc[:, 1:].to_numpy(), 0, 1e-5 * ten.var)


def test_no_forecast_looks_ahead():
    whole, part = (run_backtest(book_of(PRICES[:days]), "recommended").records[0] for days in (2200, 1400))
    assert np.append(part.var, part.next_var) == close(whole.var[:400], 1e-7)


def test_scenarios_are_each_days_residuals_at_tomorrows_volatility():
    returns = 100 * np.log(PRICES).diff().dropna()
    sigma = np.sqrt((returns**2).ewm(alpha=0.06).mean())
    scenarios = np.expm1((returns / sigma.shift() * sigma.iloc[-1]).tail(1000) / 100)
    expected = (-scenarios @ pd.Series(AMOUNTS)).quantile(0.99)
    assert measure_risk(BOOK, model="ewma-hs:book=holdings").var == close(expected, 1e-8)


def test_a_holding_that_has_just_turned_rough_takes_over():
    returns, amounts = np.log(PRICES).diff().fillna(0), dict.fromkeys(AMOUNTS, 1e6)
    returns.iloc[-15:, 2] *= 8
    calm, rough = (measure_risk(book_of(one, amounts)) for one in (PRICES, np.exp(returns.cumsum())))
    assert calm.holdings[2].component_var < 0.4 * calm.var and rough.holdings[2].component_var > 0.6 * rough.var


@pytest.mark.parametrize("idle", [slice(None, None, 2), slice(1200, 2190), slice(0, 1100)], ids=str)
def test_a_holding_with_stale_prices_leaves_the_book_its_forecasts(idle):
    stale = PRICES.copy()
    stale.iloc[idle, 2] = np.nan
    risk = measure_risk(book_of(stale.ffill().bfill()))
    assert risk.backtest.failed == 0 and 0.6 < risk.var / measure_risk(BOOK).var < 1.6


def test_a_single_series_is_a_book_of_one(sp500):
    record = run_backtest(sp500, "recommended", tail="upper").records[0]
    risk = measure_risk(sp500, "-2.5m", limit="100k")
    assert (risk.var, risk.previous_var) == close(
        2.5e6 * np.expm1(np.array([record.next_var, record.var[-1]]) / 100), 1e-7
    )
    assert risk.holdings[0].amount == -2.5e6 and risk.holdings[0].component_es == risk.es
    assert risk.headroom == 1e5 - risk.var and risk.over_limit == (risk.var > 1e5)


def test_what_cannot_be_measured_says_why(sp500):
    twins = PRICES.assign(BBB=2 * PRICES["AAA"])
    for make, cause in [
        (lambda: measure_risk(BOOK, 1e6), "amounts already"),
        (lambda: measure_risk(BOOK, tail="upper"), "negative amount"),
        (lambda: measure_risk(PRICES), "not on DataFrame"),
        (lambda: measure_risk(sp500, model="garch-pot:book=both"), "single series"),
        (lambda: measure_risk(BOOK, limit=-1), "above zero"),
        (lambda: measure_risk(book_of(PRICES[:100])), "More history"),
        (lambda: book_of(twins, {"AAA": 5e5, "BBB": -5e5}), "cancel each other"),
        (lambda: book_of(PRICES, {"AAA": 0}), "holds nothing"),
    ]:
        with pytest.raises(InputError, match=cause):
            make()
    riskless_rest = measure_risk(book_of(twins, {"AAA": 5e5, "BBB": -5e5, "CCC": 1e5}))
    assert riskless_rest.holdings[2].incremental_var == close(riskless_rest.var, 1e-4)


@pytest.mark.shared
@pytest.mark.slow
def test_books_of_real_stocks_pass_coverage_as_often_as_the_stocks_do():
    prices = pd.read_csv(SHARED / "data" / "books" / "dow30.csv", index_col=0, parse_dates=True)
    books = [load_book(prices, seeded_amounts(list(prices), seed)) for seed in range(20)]
    stocks = [load_series(prices[name]) for name in prices.columns[::2]]
    books_pass, stocks_pass = (
        np.mean([one.passes for series in group for one in run_backtest(series, "recommended", [0.975, 0.99]).records])
        for group in (books, stocks)
    )
    assert books_pass >= max(stocks_pass - 0.1, 0.85)
