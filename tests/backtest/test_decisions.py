import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from evt_core import InputError, run_backtest
from evt_core.api.validation import read_validation
from evt_core.backtest import capital, model_choice
from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.model_grid import grid_models
from evt_core.data.calendar import date_texts
from evt_core.data.series import in_money
from evt_core.forecast.engine import forecast
from tests.backtest.test_statistics import record_of
from tests.support import close


@pytest.fixture(scope="module")
def rivals():
    """The true VaR, a twin of it, one that ignores volatility, and one that is far too low."""
    generator = np.random.default_rng(2)
    sigma = generator.choice([0.5, 2.0], 4000)
    losses, z = sigma * generator.normal(size=4000), stats.norm.ppf(0.99)
    models = {"true": z * sigma, "twin": z * sigma, "flat": np.quantile(losses, 0.99), "low": sigma}
    return [record_of(losses, var, 1.146 * var, model=name) for name, var in models.items()]


def test_diebold_mariano_agrees_with_a_hac_regression(rivals):
    first, second = model_choice.shared_losses(rivals[1:3], "pinball")
    theirs = sm.OLS(first - second, np.ones(4000)).fit(cov_type="HAC", cov_kwds={"maxlags": 9})
    assert model_choice.diebold_mariano(first, second).statistic == close(theirs.tvalues[0], 1e-9)


def test_standings_put_the_truth_first_and_cope_with_twins(rivals):
    ranked = model_choice.standings(rivals)
    assert [one.record.model for one in ranked] == ["true", "twin", "flat", "low"]
    assert [one.confidence_set_p > 0.1 for one in ranked] == [True, True, False, False]
    assert ranked[1].against_best.p_value == 1 and ranked[3].wins is None and ranked[2].ratio_rank == 1
    assert [one.confidence_set_p for one in model_choice.standings(rivals[:2])] == [1, 1]


def test_the_sign_test_by_hand():
    assert model_choice.sign_statistic(np.zeros(100), np.append(np.ones(70), -np.ones(30))) == -4


def test_the_verdict_admits_ties_and_failure(rivals):
    assert "not clearly better than twin" in model_choice.choose(rivals).sentence
    assert (
        "true has the least FZ0 loss, and is clearly the best" in model_choice.choose([rivals[0], rivals[2]]).sentence
    )
    nobody = model_choice.choose([rivals[3], rivals[3]])
    assert (
        nobody.best is None
        and nobody.sentence.startswith("None of these 2 models holds")
        and "too many" in nobody.sentence
    )
    assert "More history is needed" in model_choice.choose([record_of([0.0], 1)] * 2).sentence


def test_an_infinite_es_makes_the_verdict_use_pinball(rivals):
    endless = record_of(rivals[0].losses, rivals[0].var * 1.01, np.inf)
    assert "Pinball" in model_choice.choose([rivals[0], endless]).sentence


def test_models_are_tested_on_common_days_or_a_chosen_period(sp500):
    forecasts = forecast(sp500, ["hs:window=250", "normal"], [0.99])
    assert [record.forecasts for record in evaluate(sp500, forecasts).records] == [4030, 4030]
    assert date_texts(evaluate(sp500, forecasts, "lower", "2008-01-01", "2008-12-31").records[0].days[[0, -1]]) == [
        "2008-01-02",
        "2008-12-31",
    ]
    with pytest.raises(InputError, match="holds no forecast"):
        evaluate(sp500, forecasts, "lower", None, "2000-01-01")


@pytest.mark.parametrize(
    ("violations", "zone", "plus", "multiplier"),
    [
        (0, "green", 0, 1.5),
        (4, "green", 0, 1.5),
        (5, "yellow", 0.4, 1.7),
        (6, "yellow", 0.5, 1.76),
        (7, "yellow", 0.65, 1.83),
        (8, "yellow", 0.75, 1.88),
        (9, "yellow", 0.85, 1.92),
        (10, "red", 1, 2),
        (40, "red", 1, 2),
    ],
)
def test_the_basel_table(violations, zone, plus, multiplier):
    light = capital.TrafficLight(violations, 250)
    assert (light.zone, light.plus_factor, light.frtb_multiplier) == (zone, plus, multiplier)


@pytest.mark.parametrize("days", [60, 500, 1000])
def test_zones_for_other_lengths(days):
    assert capital.zone_starts(days) == tuple(stats.binom.ppf([0.95, 0.9999], days, 0.01))


def test_capital_counts_the_last_year_and_days_with_no_forecast():
    losses, var = np.zeros(400), np.full(400, 2.0)
    losses[[10, 200, 210, 220, 230]], var[300] = 5, np.nan
    found = capital.capital(record_of(losses, var), record_of(losses, var, level=0.975))
    assert (found.light.violations, found.light.zone, found.desk_passes) == (5, "yellow", True)
    assert found.charge_1996(1.0, found.mean_ten_day_var) == close(3.4 * 2 * 10**0.5)
    assert found.charge_1996(99.0, found.mean_ten_day_var) == 99
    assert (found.charge_stressed(10), found.charge_frtb(10)) == close((34, 17))


def test_standardised_charges_of_a_hedged_book():
    charges = {name: charge.on(np.array([300.0, -100.0])) for name, charge in capital.CHARGES.items()}
    assert charges == close({"diversified": 16 + 16, "equities": 16 + 32, "commodities": 72, "currencies": 0.08 * 300})


def test_money_undoes_the_logarithm():
    assert [in_money(100 * np.log(2), 1000, tail) for tail in ("lower", "upper")] == close([500, 1000])
    assert (in_money(np.inf, 1000, "lower"), in_money(7, 1000, "lower", "")) == (1000, 7)


def test_the_grid_keeps_other_options_and_skips_cells_that_cannot_be_fitted():
    assert grid_models("garch-pot:ar=0,window=300", 5000)[0.1, 750] == "garch-pot:ar=0,fraction=0.1,window=750"
    assert len(grid_models("garch-pot", 5000)) == 40 and (0.02, 125) not in grid_models("pot", 500)
    with pytest.raises(InputError, match="no threshold"):
        grid_models("hs", 5000)


def own_record(data, level):
    return read_validation(data, [level], "none", {}).results[0].record


@pytest.mark.parametrize(
    ("heading", "sign"),
    [("Date,P&L,VaR 99%,ES", 1), ("date,pnl,var,cvar", -1), ("Datum,Gewinn,Value at Risk,Expected Shortfall", 1)],
)
def test_ones_own_var_gets_the_same_tests(sp500, heading, sign):
    ours = run_backtest(sp500, "hs:window=250").records[0]
    rows = [
        f"{day},{-loss},{sign * var},{sign * es}"
        for day, loss, var, es in zip(date_texts(ours.days), ours.losses, ours.var, ours.es, strict=True)
    ]
    theirs = own_record("\n".join([heading, *rows[::-1], ""]).encode(), 0.99)
    for name in set(ours.tests) - {"ES residuals"}:  # a file has no volatility to divide by
        assert theirs.tests[name].p_value == close(ours.tests[name].p_value, 1e-9)


@pytest.mark.parametrize(
    ("heading", "cause"),
    [("Date,Close,Volume", "No column is taken for VaR"), ("Date,PnL,VaR 95%", "Set the level to match")],
)
def test_own_files_that_do_not_fit_are_refused(heading, cause):
    with pytest.raises(InputError, match=cause):
        own_record((heading + "".join(f"\n2020-01-{day},{day - 15},20" for day in range(10, 25))).encode(), 0.99)
