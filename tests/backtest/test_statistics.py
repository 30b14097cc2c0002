import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from evt_core import run_backtest
from evt_core.backtest import coverage
from evt_core.backtest.record import Record
from evt_core.data.calendar import date_text
from tests.support import R, close
from tests.support.calibration import backtest_rejections


def record_of(losses, var, es=None, level=0.99, model="model"):
    losses = np.array(losses, dtype=float)
    var = np.broadcast_to(np.array(var, dtype=float), losses.shape)
    return Record(
        model,
        level,
        np.arange(len(losses)),
        losses,
        var,
        1.2 * var if es is None else es + 0 * var,
        np.ones(len(losses)),
    )


@pytest.mark.parametrize("level", R["backtest"])
def test_historical_simulation_and_its_tests_agree_with_r(sp500, level):
    expected, record = R["backtest"][level], run_backtest(sp500, "hs:window=250", float(level)).records[0]
    made = expected["forecast"]
    assert (record.forecasts, record.violations, date_text(record.days[0])) == (
        made["n_forecasts"],
        made["violations"],
        "1999-12-31",
    )
    for name, values in (("VaR", record.var), ("ES", record.es)):
        assert [values[0], values[-1], values.mean()] == close(
            [made[f"{which}_{name}"] for which in ("first", "last", "mean")]
        )
    assert coverage.transitions(record.hits).ravel().tolist() == [
        expected["transitions"][k] for k in ("n00", "n01", "n10", "n11")
    ]
    for name, theirs in {
        "Kupiec": expected["coverage"]["kupiec"],
        "Independence": expected["coverage"]["independence"],
        "Conditional coverage": expected["coverage"]["conditional_coverage"],
        "Contingency": expected["chisq_transitions"]["no_yates"],
        "Dynamic quantile": expected["dq"]["without_squared_return"],
        "Duration": {**expected["duration"], **expected["duration"]["tight"]},
    }.items():
        assert [record.tests[name].statistic, record.tests[name].p_value] == close(
            [theirs["statistic"], theirs["p_value"]]
        ), name
    z = record.tests["Binomial, z"]
    assert [z.statistic**2, z.p_value] == close([expected["prop_test"][k] for k in ("statistic", "p_value")])
    assert record.tests["Binomial, exact"].p_value == close(expected["binom_test"]["p_value"])
    assert [record.mean_loss("pinball"), record.mean_loss("fz0")] == close(
        [expected[k]["mean"] for k in ("pinball", "fz0")]
    )


@pytest.mark.parametrize(
    ("violations", "days", "p", "expected"),
    [
        (40, 1267, 0.025, 0.150),
        (12, 1267, 0.01, 0.849),
        (1, 1267, 0.001, 0.805),
        (0, 1275, 0.001, 0.110),
        (7, 1260, 0.01, 0.083),
    ],
)
def test_kupiec_agrees_with_tolikas_2008(violations, days, p, expected):
    assert coverage.kupiec(violations, days, p).p_value == close(expected, abs=0.0005)


@given(st.integers(1, 3000), st.floats(0, 1), st.sampled_from([0.001, 0.01, 0.05, 0.5]))
def test_the_exact_binomial_agrees_with_scipy(days, share, p):
    count = int(share * min(days, 3 * days * p + 2))
    assert coverage.binomial_exact(count, days, p).p_value == close(
        stats.binomtest(count, days, p).pvalue, 1e-8, 1e-200
    )


def test_no_violations_is_a_valid_result():
    record = record_of(np.zeros(1275), 1, level=0.999)
    assert record.conditional_coverage.p_value == close(0.279, abs=0.0005) and record.passes
    assert "too few" in record.warnings[0]


@pytest.mark.parametrize(
    "losses", [[0.0], [2.0], np.zeros(300), np.full(300, 2.0), np.linspace(2, 3, 300), [0, 2] * 100]
)
@pytest.mark.parametrize("es", [1.5, np.inf, -1.0])
def test_degenerate_records_give_a_p_value_or_a_reason(losses, es):
    for outcome in record_of(losses, 1, es).tests.values():
        assert 0 <= outcome.p_value <= 1 or outcome.note, outcome.name


def test_a_loss_equal_to_var_is_no_violation_and_failed_days_are_left_out():
    record = record_of([1, 2, 9, 0], [1, 1, np.nan, 1])
    assert (record.violations, record.forecasts, record.failed) == (1, 3, 1)


def test_angelidis_benos_loss_and_z2_by_hand():
    record = record_of([0, 1, 2, 3, 8], 5, 6, level=0.75)
    assert record.daily_loss("angelidis").tolist() == [4, 4, 4, 4, 9]
    assert record.tests["Acerbi-Székely Z2"].statistic == close(1 - (8 / 6) / 1.25)


@pytest.mark.slow
def test_sizes_under_a_true_model():
    # The bounds leave three standard errors around each real size, which benchmarks/ measures on 2,000 samples.
    for name, rate in backtest_rejections("true", samples=300).items():
        assert 0.005 <= rate <= 0.11, name


def test_the_es_tests_catch_a_normal_model_on_t3_data():
    assert backtest_rejections("normal", samples=60)["ES residuals"] > 0.95
    # Z2 sums tail losses, and at 97.5% this model's having too few violations offsets their size.
    assert backtest_rejections("normal", samples=60, level=0.99)["Acerbi-Székely Z2"] > 0.8
