import json
from dataclasses import replace

import arch.data.sp500
import arch.data.wti
import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.stattools import acf

from evt_core import InputError, load_example, load_series, run_backtest
from evt_core.data import describe
from evt_core.data.mending import mend
from evt_core.data.portfolio import portfolio
from evt_core.data.series import Series
from evt_core.data.simulate import PARENTS, simulate
from evt_core.reading.series.saved_analysis import open_analysis, save_analysis
from tests.support import FIXTURES, R, close, random_prices

DAYS, PRICES = random_prices(400)
CLEAN = Series("clean", "prices", PRICES, DAYS.astype("datetime64[s]"))


def test_examples_are_archs(sp500):
    assert sp500.values.tolist() == arch.data.sp500.load()["Adj Close"].tolist()
    assert load_example("wti").values.tolist() == arch.data.wti.load().dropna().iloc[:, 0].tolist()
    assert (load_example("nasdaq").dates == sp500.dates).all()


def test_description_agrees_with_r(sp500):
    expected, found = R["descriptives"], describe.moments(sp500.returns)
    names = ("n", "mean", "sd", "min", "max", "skewness", "excess_kurtosis")
    assert [
        found.count,
        found.mean,
        found.sd,
        found.lowest,
        found.highest,
        found.skewness,
        found.excess_kurtosis,
    ] == close([expected["moments"][k] for k in names])
    assert describe.normality_tests(sp500.returns)[0].statistic == close(expected["jarque_bera"]["statistic"])
    for lags in (5, 12):
        plain, squared, arch_lm = describe.dependence_tests(sp500.returns, lags)
        theirs = [expected["ljung_box"][k][str(lags)] for k in ("r", "r_squared")]
        assert [plain.statistic, plain.p_value, squared.statistic] == close(
            [theirs[0]["statistic"], theirs[0]["p_value_upper_tail"], theirs[1]["statistic"]]
        )
        assert arch_lm.rejected
    assert describe.autocorrelations(sp500.returns) == close(acf(sp500.returns, nlags=40)[1:], 1e-9)
    assert describe.unit_root_test(sp500.returns).rejected and not describe.unit_root_test(sp500.values).rejected


def test_large_losses_and_their_clustering():
    losses = np.zeros(1000)
    losses[[100, 110, 121, 500]] = 5
    assert [(one.count, one.clustered) for one in describe.large_losses(losses)] == [(4, 2)] * 3
    assert describe.large_losses(losses)[0].expected == close(22.75, 1e-4)


@pytest.mark.parametrize("name", PARENTS)
def test_simulators_match_their_stated_truth(name):
    truth = simulate(name, 3, 100_000)
    for tail in ("lower", "upper"):
        assert np.mean(truth.losses(tail) > truth.true_var(0.99)) == close(0.01, abs=0.001)


def flawed(fix):
    rows, values = np.arange(400), PRICES.copy()
    if fix == "splits":
        values[:200] *= 4
    if fix == "spikes":
        values[200] *= 1.5
    if fix == "padding":
        values[[200, 250, 300]] = values[[199, 249, 299]]
    rows = {"duplicates": np.insert(rows, 200, 200), "gaps": np.delete(rows, range(170, 200))}.get(fix, rows)
    return replace(CLEAN, values=values[rows], dates=CLEAN.dates[rows])


@pytest.mark.parametrize(
    ("fix", "rows"), [("splits", 400), ("spikes", 399), ("padding", 397), ("duplicates", 400), ("gaps", 369)]
)
def test_each_flaw_is_found_with_its_date_and_mended_only_on_request(fix, rows):
    (finding,) = flawed(fix).flaws
    assert finding.fix == fix and str(DAYS[200]) in finding.message
    assert mend(flawed(fix), []).fingerprint == flawed(fix).fingerprint
    mended = mend(flawed(fix), [fix])
    assert len(mended.values) == rows and np.abs(mended.returns).max() <= np.abs(CLEAN.returns).max() + 1e-9


def test_real_crashes_are_not_flaws(sp500):
    assert sp500.flaws == CLEAN.flaws == []


def test_portfolios_on_common_dates():
    other = replace(CLEAN, values=np.delete(random_prices(400, 9)[1], 7), dates=np.delete(CLEAN.dates, 7))
    prices = np.array([np.delete(PRICES, 7), other.values])
    weighted = portfolio([CLEAN, other], [60, 40])
    assert np.expm1(weighted.returns / 100) == close([0.6, 0.4] @ (prices[:, 1:] / prices[:, :-1] - 1), 1e-8)
    assert portfolio([CLEAN, other]).values == close(prices.mean(axis=0), 1e-12)
    as_returns = Series("r", "percent_log_returns", CLEAN.returns, CLEAN.days)
    assert portfolio([as_returns, other], [3, 2]).returns == close(weighted.returns[1:], 1e-8)
    hedged = portfolio([CLEAN, other], [5, -5])
    assert np.expm1(hedged.returns / 100) == close([1, -1] @ (prices[:, 1:] / prices[:, :-1] - 1), 1e-8)
    for parts, weights, cause in [
        ([CLEAN, other], [1], "one for each"),
        ([CLEAN, other], [0, 0], "all zero"),
        ([as_returns, other], None, "needs prices"),
        ([CLEAN, replace(CLEAN, dates=None)], None, "no dates"),
    ]:
        with pytest.raises(InputError, match=cause):
            portfolio(parts, weights)


def test_a_saved_analysis_opens_to_the_same_numbers(sp500):
    opened = open_analysis(save_analysis(sp500, {"level": "0.975"}))
    assert opened.series.fingerprint == sp500.fingerprint and opened.settings == {"level": "0.975"}


def test_a_version_1_file_still_opens():
    data = (FIXTURES / "analysis_v1.json").read_bytes()
    settings, series = open_analysis(data).settings, load_series(data)
    assert (settings["level"], settings["tail"], settings["models"]) == ("0.975", "upper", "hs:window=250")
    assert series.values.tolist() == PRICES.tolist()
    assert run_backtest(series, settings["models"], 0.975, tail="upper").records[0].next_var == close(
        np.quantile(CLEAN.returns[-250:], 0.975), 1e-12
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(version=3), "newer Tailscope"),
        (lambda d: d["series"]["values"].__setitem__(3, 1.0), "damaged"),
        (lambda d: d["series"].pop("dates"), "damaged"),
        (lambda d: d.update(settings={"level": [1]}), "damaged"),
        (lambda d: d.update(version="one"), "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(change, cause):
    document = json.loads(save_analysis(CLEAN, {}))
    change(document)
    with pytest.raises(InputError, match=cause):
        load_series(json.dumps(document).encode())
    with pytest.raises(InputError, match="damaged"):
        load_series(save_analysis(CLEAN, {})[:-50])


def test_wild_prints_over_several_days_are_spikes_and_no_split():
    values = PRICES.copy()
    values[200:205] *= [0.45, 0.2, 0.2, 0.19, 0.23]
    (finding,) = replace(CLEAN, values=values).flaws
    assert finding.fix == "spikes" and finding.message.startswith("5 spikes")


def test_simulators_are_the_laws_that_they_name():
    assert PARENTS["t"].quantile(0.99) == close(stats.t(4).ppf(0.99) / stats.t(4).std())
    assert PARENTS["pareto"].quantile(0.995) == close(stats.genpareto(1 / 3, scale=0.5).ppf(0.99))
    assert PARENTS["uniform"].quantile(0.75) == close(stats.uniform(-(3**0.5), 12**0.5).ppf(0.75))


def jumped(ratio, rough=1.0):
    moves = np.diff(np.log(PRICES))
    moves[190:210] *= rough
    moves[199] = np.log(ratio) + 0.004
    return replace(CLEAN, values=1000 * np.exp(np.append(0, np.cumsum(moves))))


def test_splits_are_told_from_crashes_by_their_ratio_and_the_days_around():
    for ratio in (2 / 3, 1 / 2, 1 / 7, 10):
        assert mend(jumped(ratio), ["splits"]).returns[199] == close(0.4)
    for crash in (jumped(2 / 3, rough=8), jumped(0.47, rough=8), jumped(0.72), jumped(1.5)):
        assert [flaw.fix for flaw in crash.flaws if flaw.fix == "splits"] == []
    as_returns = Series("r", "percent_log_returns", jumped(1 / 4).returns, CLEAN.days)
    assert "split" in as_returns.warnings[0] and len(mend(as_returns, ["splits"]).values) == 398


def test_slight_flaws_are_listed_but_not_warned_of():
    holiday = CLEAN.take(np.delete(np.arange(400), range(190, 200)))
    for series in (flawed("padding"), holiday):
        assert len(series.blemishes) == 1 and series.warnings == ()
    assert "long gap" in flawed("gaps").warnings[0]
    assert replace(CLEAN, values=(PRICES / 400).round(2)).flaws == []


def test_yields_and_losses_in_portfolios():
    long, short = (
        replace(CLEAN, kind="yields", values=PRICES / 200),
        replace(CLEAN, kind="bp_yields", values=PRICES / 5),
    )
    assert portfolio([long, short], [1, -1]).values == close(PRICES / 2 - PRICES / 5)
    profit, loss = (replace(CLEAN, kind=kind, values=PRICES - 1000) for kind in ("pnl", "losses"))
    assert portfolio([profit, loss], [3, 1]).losses() == close(-2 * (PRICES[1:] - 1000), 1e-6, 1e-6)
    assert portfolio([loss, loss], [3, 1]).losses() == close(4 * (PRICES[1:] - 1000), 1e-6, 1e-6)
    with pytest.raises(InputError, match="cannot mix prices with yields"):
        portfolio([CLEAN, long], [1, 1])
