"""The tables of the public results, against SciPy, arch and known truths."""

import inspect
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.stattools import acf

import evt_core as evt
from evt_core.forecast.spec import filter_of, filter_text
from evt_core.volatility.filters import Filter
from tests.support import ROOT, close


def by(table, *names):
    return table.set_index([*names]).sort_index()


def test_a_description_is_scipys(sp500):
    about, returns = evt.describe(sp500), sp500.returns
    whole, first = (about.moments(periods=2, block="year").iloc[at] for at in (0, 1))
    assert [whole["skewness"], whole["excess_kurtosis"]] == close([stats.skew(returns), stats.kurtosis(returns)], 1e-12)
    assert (whole["lowest_at"], first["count"]) == ("2008-10-15", 2515)
    assert by(about.tests(), "test")["statistic"]["Jarque-Bera"] == close(stats.jarque_bera(returns)[0], 1e-12)
    assert about.autocorrelations()["squares"].to_numpy() == close(acf(returns**2, nlags=40)[1:], 1e-9)
    rises = evt.describe(sp500, tail="upper").large_losses()
    assert rises["count"][0] == np.sum(returns > returns.mean() + 2 * returns.std(ddof=1))


def test_the_curves_of_a_scan_are_their_definitions(sp500, losses):
    scan, top = evt.scan_thresholds(sp500), np.sort(losses)[::-1]
    row = scan.mean_excess().iloc[70]
    excesses = losses[losses > row["threshold"]] - row["threshold"]
    assert [row["exceedances"], row["mean_excess"]] == close([len(excesses), excesses.mean()], 1e-10)
    assert row["mean_excess_upper"] - row["mean_excess"] == close(stats.norm.ppf(0.975) * stats.sem(excesses), 1e-8)
    row = scan.stability().iloc[30]
    shape, _, scale = stats.genpareto.fit(losses[losses > row["threshold"]] - row["threshold"], floc=0)
    assert [row["shape"], row["modified_scale"]] == close([shape, scale - shape * row["threshold"]], 1e-3)
    row = scan.hill().iloc[100]
    count = int(row["exceedances"])
    assert row["hill"] == close(np.log(top[:count] / top[count]).mean(), 1e-10)
    assert by(scan.rules(), "rule").loc["fraction", ["threshold", "exceedances"]].tolist() == [top[503], 503]


def test_a_threshold_fits_errors_are_those_of_the_information_matrix(sp500):
    fit = evt.fit_threshold(sp500, count=400)
    excesses, step = np.sort(sp500.losses())[-400:] - fit.threshold, 1e-4

    def likelihood(moves):
        return stats.genpareto.logpdf(excesses, fit.shape + moves[1], scale=fit.scale + moves[0]).sum()

    ways = step * np.eye(2)
    curvature = [
        [likelihood(a + b) - likelihood(a - b) - likelihood(b - a) + likelihood(-a - b) for a in ways] for b in ways
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(-np.array(curvature) / (4 * step**2))))
    table = fit.estimates([0.99, 0.999])
    assert table["quantity"].tolist() == ["location", "scale", "shape", "var", "es", "var", "es"]
    assert table["standard_error"][1:3].to_numpy() == close(errors, 1e-4)
    intervals = by(fit.intervals([0.99, 0.999], resamples=99), "quantity", "method")
    assert len(intervals) == 15 and (intervals["lower"] < intervals["estimate"]).all()
    assert intervals.loc[("shape", "delta"), "upper"].item() == close(fit.shape + 1.959964 * errors[1], 1e-4)


@pytest.mark.parametrize("blocks", [False, True])
def test_a_return_level_has_the_interval_of_the_var_that_it_is(sp500, blocks):
    fit, rows = evt.fit_blocks(sp500, theta=0.6) if blocks else evt.fit_threshold(sp500, 2), 10 * sp500.periods_per_year
    level = (1 - 20 / rows) ** (1 / 12) if blocks else 1 - 1 / rows
    as_var, as_level = (
        fit.intervals(level, resamples=99).tail(3 if blocks else 6).head(3),
        fit.return_levels(years=10, resamples=99),
    )
    names = ["estimate", "lower", "upper"]
    assert as_var[names].to_numpy() == close(as_level[names].to_numpy(), 1e-5) and as_level["lower"].notna().all()
    assert fit.return_levels(years=0.01)[names].isna().all(axis=None)


def test_a_filter_given_for_a_series_has_its_residuals_fitted(sp500):
    filtered = evt.fit_volatility(sp500, "gjr-t:ar=0")
    peer = arch_model(sp500.returns, o=1, dist="t").fit(disp="off")
    assert filtered.estimates()["estimate"].to_numpy() == close(peer.params.to_numpy(), 2e-2, 1e-3)
    assert filtered.next_sigma == close(peer.forecast().variance.iloc[-1, 0] ** 0.5, 1e-3)
    for tail, sign in (("lower", -1), ("upper", 1)):
        same = evt.load_series(sign * filtered.residuals, kind="losses")
        assert evt.fit_threshold(filtered, tail=tail).shape == close(evt.fit_threshold(same).shape, 1e-9)
        assert evt.fit_blocks(filtered, tail=tail).var(0.99) == close(evt.fit_blocks(same).var(0.99), 1e-9)
    horizons = filtered.horizons([1, 4], [0.95, 0.99])
    assert horizons["root_var"][3] == close(2 * horizons["var"][2], 1e-12) and horizons["days"].tolist() == [1, 4, 1, 4]


@given(
    st.sampled_from(["garch", "gjr", "egarch"]),
    st.sets(st.integers(1, 60), max_size=4).map(sorted).map(tuple),
    st.integers(1, 5),
    st.integers(0, 5),
    st.booleans(),
    st.floats(0.5, 0.999),
)
def test_a_filter_is_read_back_from_its_code(kind, lags, p, q, student, decay):
    for spec in (Filter(kind, lags, p, q, student), Filter("ewma", decay=decay), Filter("range", ranged=student)):
        assert filter_of(filter_text(spec)) == spec


def test_the_ranked_filters_can_be_fitted(sp500):
    recent = sp500.between("2016-01-01")
    ranked = evt.rank_filters(recent)
    assert ranked["aic"].is_monotonic_increasing and ranked["filter"].is_unique and len(ranked) == 54
    best = ranked[ranked["filter"].str.contains("ar=1+2", regex=False)].iloc[0]
    assert evt.fit_volatility(recent, best["filter"]).aic == close(best["aic"], abs=0.05)


def test_sub_periods_are_fits_to_their_own_days(sp500):
    fit = evt.fit_blocks(sp500, 10, estimator="lmom")
    table, second = fit.subperiods(3, resamples=99), fit.subperiod(2, 3)
    row = by(table, "period", "family").loc[2, "gev"]
    own = sp500.losses()[(sp500.days >= np.datetime64(row["start"])) & (sp500.days <= np.datetime64(row["end"]))]
    maxima = own.reshape(-1, 10).max(axis=1)
    ratios = fit.l_moments(3).iloc[2]
    assert [ratios["t3"], ratios["t4"]] == close(stats.lmoment(maxima, [3, 4]), 1e-9)
    assert (
        row["shape"]
        == second.shape
        == close(evt.fit_blocks(evt.load_series(maxima, kind="maxima"), estimator="lmom").shape)
    )
    assert table.groupby("period")["better"].sum().tolist() == [1, 1, 1]


def test_risk_at_several_levels_is_each_by_itself(sp500):
    risks = evt.measure_risk(sp500, "-2m", model="ewma-normal", level=np.array([0.95, 0.99]))
    alone = evt.measure_risk(sp500, "-2m", model="ewma-normal", level=0.95)
    assert [*risks] == [0.95, 0.99] and risks.var[0] == risks[0.95].var == alone.var < risks.var[1]
    assert risks.horizons([1, 10])["level"].tolist() == [0.95, 0.95, 0.99, 0.99] and len(risks.intervals()) == 4
    assert risks.summary()["es"].tolist() == risks.es.tolist() and len(repr(risks).splitlines()) < 8
    assert alone.horizons(1)["var"][0] == close(alone.var, 0.01)
    assert alone.violations_250 == evt.run_backtest(sp500, "ewma-normal", tail="upper").records[0].hits[-250:].sum()
    figures = by(alone.capital("equities"), "figure")["amount"]
    assert figures["charge_standardised"] == 320_000
    assert figures["ten_day_var"] == close(2e6 * np.expm1(10**0.5 * np.log1p(risks.var[1] / 2e6)), 1e-9)


def test_a_comparison_puts_the_least_loss_first(sp500):
    result = evt.run_backtest(sp500, ["hs", "ewma-hs", "normal"], [0.975, 0.99], test_start="2010-01-01")
    table, rows = result.compare(loss="pinball"), result.forecasts().query("level == 0.99")
    gaps = rows["loss"] - rows["var"]
    pinball = np.maximum(0.99 * gaps, -0.01 * gaps).groupby(rows["model"]).mean().sort_values()
    assert table["model"].tolist() == pinball.index.tolist() and table["pinball"].tolist() == close(pinball.tolist())
    assert rows["date"].min() == "2010-01-04" and len(result.evidence()) == 12
    assert (
        by(result.tests(), "model", "level", "test").loc[("hs", 0.99, "Kupiec"), "p_value"]
        == result.summary()["kupiec_p"][1]
    )


def test_dependence_counts_the_joint_falls():
    prices = {name: evt.load_example(name) for name in ("sp500", "nasdaq")}
    pair = evt.measure_dependence(evt.load_book(prices, {"sp500": 1e6, "nasdaq": 2e6}))
    ranks = [stats.rankdata(one.losses()) / 5031 for one in prices.values()]
    row = by(pair.curves(), "quantile").loc[0.95]
    assert (pair.first, row["together"]) == ("nasdaq", np.sum(np.minimum(*ranks) > 0.95))
    assert (
        row["chi"]
        == close(pair.pairs().loc["sp500", "nasdaq"])
        == 2 - np.log(np.mean(np.maximum(*ranks) < 0.95)) / np.log(0.95)
    )


def test_a_simulation_keeps_its_truth_when_cut():
    whole = evt.simulate("garch", 3000, seed=7)
    part = whole.between("2005-01-01")
    assert isinstance(part, evt.Simulation) and np.array_equal(
        part.true_var(0.99), whole.true_var(0.99)[-len(part.days) :]
    )
    assert evt.simulate("t").true_quantile([0.9, 0.99]) == close(stats.t.ppf([0.9, 0.99], 4) / 2**0.5)
    assert all(one.name.startswith("Worst") for one in evt.measure_risk(whole, model="hs").replays)


def test_a_portfolio_is_rebalanced_to_its_weights(sp500):
    nasdaq = evt.load_example("nasdaq")
    mixed = evt.load_portfolio([sp500, pd.Series(nasdaq.values, nasdaq.dates)], [3, 1])
    assert np.expm1(mixed.returns / 100) == close(
        np.expm1(np.array([sp500.returns, nasdaq.returns]).T / 100) @ [0.75, 0.25], 1e-8, 1e-12
    )


def test_the_next_days_var_from_residuals_is_that_of_the_rolling_model(sp500):
    last = sp500.take(slice(-1001, None))
    fit = evt.fit_threshold(evt.fit_volatility(last, "garch"), tail="upper")
    record = evt.run_backtest(sp500.take(slice(-1010, None)), "garch-pot", tail="upper").records[0]
    assert [fit.next_var(0.99), fit.next_es(0.99)] == close([record.next_var, record.next_es], 2e-3)


def test_a_block_fits_chances_undo_its_levels(sp500):
    fit = evt.fit_blocks(sp500, "month", theta="blocks")
    assert fit.probability(fit.var([0.99, 0.999])) == close([0.01, 0.001], 1e-9) and len(fit.maxima) == 240
    assert fit.waiting_time(fit.return_level(2520)) == close(2520, 1e-9) and f"theta {fit.theta:.3g}" in repr(fit)
    for one in (fit, evt.fit_threshold(sp500)):
        assert all(
            isinstance(figure, float) for figure in (one.probability(8), one.waiting_time(8), one.return_level(2520))
        )


def test_a_result_says_how_bare_numbers_were_read(sp500):
    """Losses that were given as they are get taken for returns, and their other tail is fitted."""
    losses = sp500.losses()
    for make in (
        evt.describe,
        evt.scan_thresholds,
        evt.fit_threshold,
        evt.fit_blocks,
        evt.measure_risk,
        evt.run_backtest,
    ):
        assert "was read as simple returns, in percent. Losses are its falls" in repr(make(losses))
    assert "short position of 0.99" in repr(evt.measure_risk(sp500, -0.99, model="hs"))
    assert (
        "For 2.5%, give 2.5" in evt.fit_threshold(sp500, 0.025).warnings[0]
        and not evt.fit_threshold(sp500, 0.5).warnings
    )
    assert "empirical" in evt.fit_threshold(sp500, 2).estimates(0.9)["note"].iloc[-1]
    assert "closes alone" in evt.fit_volatility(sp500.values, "range").warnings[0]


def test_fits_survive_pickling(sp500):
    for fit in (evt.fit_threshold(sp500), evt.fit_blocks(sp500), evt.fit_volatility(sp500, "ewma")):
        assert pickle.loads(pickle.dumps(fit)).estimates().equals(fit.estimates())


REFUSED = {
    "The law must be one of": lambda s: evt.simulate("cauchy"),
    "number of days": lambda s: evt.simulate("t", 2.5),
    "from 0 to 1": lambda s: evt.simulate("t").true_quantile(99),
    "list of series": lambda s: evt.load_portfolio(s),
    "Weights that are not": lambda s: evt.load_portfolio([s, s], "cap"),
    "at least 30": lambda s: evt.describe(s.between("2018-12-01")),
    "The tail must": lambda s: evt.describe(s, tail="left"),
    "The filter must": lambda s: evt.fit_volatility(s, "garch-pot"),
    "An option of garch": lambda s: evt.fit_volatility(s, "garch:window=500"),
    "own innovations": lambda s: evt.fit_volatility(s, "ewma-t"),
    "The horizon": lambda s: evt.fit_volatility(s, "ewma").horizons(0),
    "not two of them": lambda s: evt.fit_threshold(s, 2, count=100),
    "A theta that": lambda s: evt.fit_blocks(s, theta="auto"),
    "The sub-period": lambda s: evt.fit_blocks(s).subperiod(0),
    "No sub-period": lambda s: evt.fit_blocks(s, "year").subperiods(),
    "return period": lambda s: evt.fit_threshold(s).return_levels(years=-1),
    "resamples": lambda s: evt.fit_threshold(s).intervals(resamples=5),
    "The level": lambda s: evt.scan_thresholds(s).stability(99),
    "has no level": lambda s: evt.run_backtest(s, "hs").compare(0.95),
    "two holdings or more": lambda s: evt.measure_dependence(s),
    "a year of forecasts": lambda s: evt.measure_risk(s.between("2018-01-01"), model="hs").capital(),
    "For the next day, fit": lambda s: evt.fit_threshold(s).next_var(0.99),
    "see scan_thresholds": lambda s: evt.fit_threshold(s, "eqd"),
    "week, month": lambda s: evt.fit_blocks(s, "M"),
    "need names": lambda s: evt.load_book({"a": s}, [1e6]),
    "hs:window=2": lambda s: evt.run_backtest(s.between("2017-01-01"), "hs"),
    "this is a fitted filter": lambda s: evt.run_backtest(evt.fit_volatility(s, "ewma")),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_input_is_refused_by_name(sp500, message):
    with pytest.raises(evt.InputError, match=message):
        REFUSED[message](sp500)


def test_all_that_is_exported_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    functions = [getattr(evt, name) for name in evt.__all__ if inspect.isfunction(getattr(evt, name))]
    names = {*evt.__all__, *(name for one in functions for name in inspect.signature(one).parameters)}
    assert {
        name
        for name in names - {"source", "options", "progress", "parts"}
        if not re.search(rf"`[^`\n]*\b{name}\b", manual)
    } == set()
