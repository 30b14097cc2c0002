"""The figures of a validation, against SciPy, plain loops and sheets whose counts are known."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evt_core as evt
from app import main
from evt_core.validation.attribution import Attribution
from evt_core.validation.example import example_file, example_frame, template_file
from tests.support import close, sheets
from tests.support.verdicts import WRONG_MODELS, simulated_record, true_model


def counted_sheet(size=250, actual=(), hypothetical=(), at_975=()):
    """VaR is 100 and 80. Losses of 150 fall on the days given, and of 90 on those of `at_975`."""
    quiet = np.random.default_rng(0).uniform(-60, 60, size)
    columns = {name: quiet.copy() for name in ("Actual P&L", "Hypothetical P&L")}
    for values, days in zip(columns.values(), (actual, hypothetical), strict=True):
        values[list(at_975)], values[list(days)] = -90, -150
    return pd.DataFrame({**columns, "VaR 99%": 100.0, "VaR 97.5%": 80.0}, sheets.dates(size))


def validated(frame, **options):
    return evt.validate(frame, model=None, **options)


@pytest.mark.parametrize(("count", "zone"), [(0, "green"), (4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")])
def test_the_zone_is_of_the_last_250_days(count, zone):
    row = validated(counted_sheet(400, actual=[3, 70, 149, *range(150, 150 + 20 * count, 20)])).to_dict()["results"][1]
    assert (row["level"], row["forecasts"], row["violations"], row["violations_250"], row["zone"]) == (
        0.99,
        400,
        count + 3,
        count,
        zone,
    )
    likelihood = [stats.binom.logpmf(count + 3, 400, rate) for rate in ((count + 3) / 400, 0.01)]
    assert row["kupiec_p"] == close(stats.chi2.sf(2 * (likelihood[0] - likelihood[1]), 1), 1e-9)


def test_actual_and_hypothetical_are_counted_apart_and_the_larger_count_is_used():
    for actual, hypothetical, outcome in (
        ([1, 50, 99], range(5, 250, 40), "hypothetical"),
        (range(5, 250, 40), [1, 50, 99], "actual"),
    ):
        trial = validated(counted_sheet(250, actual, hypothetical)).results[1]
        assert (trial.outcome, trial.record.violations, trial.light.violations, trial.zone) == (outcome, 7, 7, "yellow")


@pytest.mark.parametrize(
    ("size", "at_99", "only_975", "result"),
    [(250, 12, 18, "passes"), (250, 13, 0, "fails"), (250, 12, 19, "fails"), (249, 13, 0, None)],
)
def test_the_desk_test(size, at_99, only_975, result):
    frame = counted_sheet(size, actual=range(0, 10 * at_99, 10), at_975=range(5, 10 * only_975, 10))
    assert validated(frame).desks[0].desk_test == validated(frame, levels=0.99).desks[0].desk_test == result


def test_one_level_can_fail_the_desk_test_but_not_pass_it():
    results = [
        validated(counted_sheet(actual=range(count)).drop(columns="VaR 97.5%")).desks[0].desk_test for count in (12, 13)
    ]
    assert results == ["incomplete", "fails"]


def test_a_day_with_no_var_counts_in_the_light_and_not_in_the_tests():
    frame = counted_sheet(300, actual=[100, 200])
    frame.iloc[[0, 1, 120, 130, 140], 2] = np.nan
    found = validated(frame)
    row = found.results[1].row()
    assert (row["forecasts"], row["missing"], row["violations"], row["violations_250"], row["zone"]) == (
        295,
        3,
        2,
        5,
        "yellow",
    )
    assert "Each counts as a violation" in " ".join(found.notes)


def test_less_than_a_year_earns_no_green_and_weeks_get_no_light():
    assert validated(counted_sheet(100)).results[1].zone is None
    weekly = validated(counted_sheet(300).set_axis(pd.date_range("2010-01-01", periods=300, freq="W-FRI")))
    assert (weekly.results[1].zone, weekly.desks[0].desk_test) == (None, None)


def test_a_loss_that_equals_var_is_no_violation_even_across_units():
    frame = pd.DataFrame({"P&L (EUR)": [-1100.0, 600, -300, 500, -700] * 20, "VaR (kEUR)": 1.1})
    assert validated(frame).results[0].record.violations == 0


@pytest.mark.parametrize("seed", range(4))
def test_attribution_is_scipys_over_the_last_250_days_with_ties(seed):
    frame = sheets.desk(400, seed)
    frame.iloc[:, :3] = frame.iloc[:, :3].round(-4 * (seed % 2))
    (found,) = validated(frame).attribution
    pair = frame["Hypothetical P&L"][-250:], frame["Risk-theoretical P&L"][-250:]
    assert found.spearman == close(stats.spearmanr(*pair).statistic, 1e-12)
    assert found.ks == close(stats.ks_2samp(*pair, method="asymp").statistic, 1e-12)


@pytest.mark.parametrize(("apart", "zone"), [(22, "green"), (23, "amber"), (30, "amber"), (31, "red")])
def test_the_bounds_on_ks(apart, zone):
    ranks = np.arange(250.0)
    assert Attribution("", ranks, ranks, ranks + apart).zone == zone
    assert Attribution("", ranks[1:], ranks[1:], ranks[1:] + apart).zone is None


@pytest.mark.parametrize(("turned", "zone"), [(115, "green"), (117, "amber"), (132, "amber"), (133, "red")])
def test_the_bounds_on_spearman(turned, zone):
    """Reversing the first k of n ranks gives 1 - 2k(k² - 1)/(n(n² - 1))."""
    ranks = np.arange(250.0)
    found = Attribution("", ranks, ranks, np.append(ranks[:turned][::-1], ranks[turned:]))
    assert (found.spearman, found.zone) == (close(1 - 2 * turned * (turned**2 - 1) / (250 * (250**2 - 1))), zone)


def test_running_evidence_is_the_product_that_defines_it():
    record = simulated_record(WRONG_MODELS["Twice the violations"], 600, 0.975, 1)
    payoffs = record.hits / 0.025, np.maximum(record.losses - record.var, 0) / (0.025 * (record.es - record.var))
    for found, payoff in zip(record.evidence, payoffs, strict=True):
        wealth, path = 1.0, []
        for day, value in enumerate(payoff):
            past = payoff[:day] - 1
            stake = min(max(past.sum() / (past**2).sum(), 0), 0.5) if day else 0
            path.append(wealth := wealth * (1 - stake + stake * value))
        np.testing.assert_allclose(found.values, path, rtol=1e-9)
        reached = {alert: next((day for day, value in enumerate(path) if value >= alert), None) for alert in (2, 5, 10)}
        assert {alert: found.reached(alert) for alert in reached} == reached
        assert found.alert == max(alert for alert, day in reached.items() if day)


def test_running_evidence_keeps_its_promise_and_catches_a_wrong_model():
    def peaks(case):
        return np.array(
            [[one.peak for one in simulated_record(case, 1000, 0.975, seed).evidence] for seed in range(150)]
        )

    true, wrong = peaks(true_model(5)), peaks(WRONG_MODELS["Twice the violations"])
    assert all(((true >= alert).mean(axis=0) <= 1 / alert).all() for alert in (2, 5, 10))
    assert (wrong[:, 0] >= 10).mean() > 0.8


def test_the_challenger_is_the_backtest_of_the_same_profits_on_the_same_days():
    frame = sheets.styled("A third too low", 1000, 0)
    (found,) = evt.validate(frame[:], model="garch-t").challenges
    alone = evt.run_backtest(evt.load_series(frame[["P&L"]], kind="pnl"), "garch-t:window=500").records[0]
    np.testing.assert_array_equal(found.rival.var, alone.var)
    np.testing.assert_array_equal(found.own.var, frame["VaR 99%"][500:])
    gap = -frame["P&L"][500:] - frame["VaR 99%"][500:]
    assert found.losses[0] == close(np.maximum(0.99 * gap, -0.01 * gap).mean(), 1e-12) and found.better == "challenger"


def test_too_little_history_has_no_challenger_and_still_a_result():
    found = evt.validate(template_file()).to_dict()
    assert {one["verdict"] for one in found["results"]} == {"untested"} and "needs 131 days" in found["challenger"][0][
        "problem"
    ]


def test_the_example_is_what_its_story_says():
    found = evt.validate(example_file(), model=None)
    assert found.warnings == () and found.sentence().startswith(
        "At 99%, 1 of 3 VaRs holds. Equities fails (too many violations); Credit"
    )
    assert [one.zone for one in found.attribution] == ["green", "green", "amber"]
    rates = pd.concat(example_frame(seed).query("Desk == 'Rates'") for seed in range(40))
    assert (-rates["Hypothetical P&L (EUR)"] > rates["VaR 99% (EUR)"]).mean() == close(0.01, 0.15)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "desks.csv").write_bytes(example_file())
    return "desks.csv"


def test_the_command_prints_what_python_gives(file, capsys):
    assert main(["validate", file, "--json", "--model", "hs", "-o", "days.csv"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == evt.validate(file, model="hs").to_dict()
    assert printed["results"][0].keys() >= {
        "desk",
        "level",
        "forecasts",
        "violations",
        "violations_250",
        "zone",
        "kupiec_p",
        "verdict",
    }
    assert printed["attribution"][0].keys() >= {"desk", "spearman", "ks", "zone"}
    counts = pd.read_csv("days.csv").groupby(["desk", "level", "outcome"])["violation"].sum()
    assert all(counts[one["desk"], one["level"], one["outcome"]] == one["violations"] for one in printed["results"])


def test_the_command_warns_of_a_doubt_with_the_flag_that_settles_it(file, capsys):
    frame = sheets.styled("EWMA", 500, 0)
    frame.assign(**{"VaR 99%": frame["VaR 99%"].shift(-1)}).to_csv(file)
    assert main(["validate", file, "--model", "none"]) == 0
    assert "Move VaR one day later with --shift 1" in capsys.readouterr().err
    assert main(["validate", file, "--strict"]) == 2 and capsys.readouterr().out == ""
    assert (
        main(["validate", file, "--model", "none", "--shift", "1", "--strict"]) == 0 and capsys.readouterr().err == ""
    )
    with pytest.warns(evt.DataWarning, match="shift='1'"):
        evt.validate(file)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--level 0.95", "no VaR at 95%"),
        ("--level x", "The level must be"),
        ("-o out.pdf", "must end in"),
        ("-o desks.csv", "is the input file"),
        ("--model nope", "nope"),
        ("--scale 1e300", "The factor"),
    ],
)
def test_bad_input_is_one_line_and_status_2(file, capsys, arguments, cause):
    assert main(["validate", file, *arguments.split()]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err and printed.err.count("\n") == 1 and printed.out == ""
