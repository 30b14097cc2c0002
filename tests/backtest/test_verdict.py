from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from evt_core import load_example, run_backtest
from evt_core.backtest.capital import capital
from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.record import Record
from evt_core.forecast.engine import forecast
from evt_core.tails.timing import timing
from tests.support import close
from tests.support.verdicts import WRONG_MODELS, shares, simulated_record, true_model


def broken_on(days, size, level=0.99, loss=2.5, var=2.0):
    losses = np.zeros(size)
    losses[days] = loss
    return Record(
        "model", level, np.arange(size), losses, np.full(size, 1.0) * var, np.full(size, 0.5) + var, np.ones(size)
    )


def scattered(count, size):
    return np.random.default_rng(3).choice(size, count, replace=False)


@pytest.mark.slow
@pytest.mark.parametrize("days", [250, 1000, 5000])
def test_a_true_model_is_doubted_at_most_one_time_in_ten(days):
    found = shares(true_model(5), days, 0.99, 600)
    assert found["holds"] >= 0.9 and found["fails"] <= 0.02


@pytest.mark.parametrize("name", WRONG_MODELS)
def test_a_wrong_model_is_caught_given_enough_days(name):
    assert shares(WRONG_MODELS[name], 5000, 0.99, 10)["holds"] == 0


def test_the_simulated_p_value_of_clustering_is_that_of_every_placing():
    def bunching(days):
        return -np.log(np.diff([*days, days[0] + 40])).sum()

    exact = np.mean([bunching(days) >= bunching((4, 6, 11)) - 1e-9 for days in combinations(range(40), 3)])
    assert timing(np.isin(np.arange(40), (4, 6, 11)), np.ones(40)).clustering.p_value == close(exact, 0.15)


def test_the_dynamic_quantile_score_is_near_the_regressions_statistic():
    tests = [simulated_record(true_model(5), 5000, 0.9, seed).tests for seed in range(30)]
    whole = [one["Dynamic quantile, simulated"].statistic + one["Kupiec"].statistic for one in tests]
    assert whole == close([one["Dynamic quantile"].statistic for one in tests], 0.2, 0.5)


def test_each_fault_is_named():
    days = scattered(40, 4000)
    cases = {
        "": broken_on(days, 4000),
        "too many": broken_on(scattered(80, 4000), 4000),
        "too few": broken_on(days[:15], 4000),
        "clustered": broken_on(np.arange(40) * 3, 4000),
        "ES too low": broken_on(days, 4000, loss=3.5),
        "ill-timed": broken_on(np.arange(40) * 100, 4000, loss=1.5, var=np.where(np.arange(4000) % 100 < 30, 1.0, 2.0)),
        "too even": broken_on(np.arange(0, 4000, 10), 4000, level=0.9),
    }
    assert {fault: (one.verdict, one.judged.fault) for fault, one in cases.items()} == {
        fault: ("fails" if fault else "holds", fault) for fault in cases
    }
    assert "mostly when VaR was low" in cases["ill-timed"].reason and cases["ill-timed"].passes


def test_too_few_pairs_are_not_called_clusters():
    record = run_backtest(load_example("nasdaq"), levels=0.95, tail="upper").records[0]
    assert not record.passes and "cluster" not in record.reason + record.judged.fault


def test_a_short_record_is_untested_unless_it_is_damning():
    quiet, wild = broken_on([], 20), broken_on([2, 9, 15], 20)
    assert (quiet.verdict, wild.verdict) == ("untested", "fails") and "More history is needed" in quiet.reason
    assert capital(wild, replace(wild, level=0.975)).desk_passes is None
    assert [broken_on([50], 250, level).verdict for level in (0.99, 0.999)] == ["holds", "untested"]


def test_missing_forecasts_make_a_model_doubtful():
    record = broken_on(scattered(10, 1000), 1200, var=np.where(np.arange(1200) < 1000, 2.0, np.nan))
    assert record.verdict == "doubtful" and "200 of its 1,200" in record.reason


def test_nothing_holds_in_sample(sp500):
    flat, filtered = evaluate(sp500, forecast(sp500, ["hs", "recommended"], [0.99], in_sample=True)).records
    assert (flat.verdict, flat.judged.fault, filtered.verdict != "holds") == ("fails", "clustered", True)
