"""What someone at a prompt expects: any container of numbers goes in, and something readable comes out."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evt_core as evt
from evt_core.validation.example import example_file
from tests.support import ROOT

CONTAINERS = [
    list,
    tuple,
    np.array,
    pd.Series,
    lambda values: np.array(values, "f4"),
    lambda v: pd.Series(v, dtype="f4"),
]


@pytest.fixture(scope="module")
def prices(sp500):
    return pd.Series(sp500.values, sp500.dates)


@pytest.mark.parametrize("form", [pd.Series, pd.Series.to_frame, np.array, list, lambda one: one.to_numpy()[:, None]])
def test_every_function_takes_pandas_and_arrays(prices, sp500, form):
    data, losses = form(prices), -100 * np.diff(np.log(prices.to_numpy()))
    assert evt.fit_threshold(data, 2).exceedances == (losses > 2).sum()
    assert evt.fit_blocks(data).shape == evt.fit_blocks(sp500).shape
    assert evt.run_backtest(data, "hs").records[0].violations == 59
    assert evt.measure_risk(data, model="hs").var == evt.measure_risk(sp500, model="hs").var


def test_a_flaw_in_data_given_directly_is_told_at_the_callers_line(prices):
    with pytest.warns(evt.DataWarning, match="split") as caught:
        fit = evt.fit_threshold(prices.where(prices.index > "2010", 2 * prices))
    assert caught[0].filename == __file__
    assert "Warning: 1 likely split" in repr(fit) and "1 likely split" in fit._repr_html_()


@pytest.mark.parametrize(
    "data", [None, 3.5, {}, [], ["a", "b", "c"], np.ones((50, 2)), [[1, 2], [3]], np.ones(9, complex)]
)
def test_what_is_no_series_is_refused_by_name(data):
    for call in (
        evt.fit_threshold,
        evt.fit_blocks,
        evt.run_backtest,
        evt.measure_risk,
        lambda one: evt.run_study("unal", one),
    ):
        with pytest.raises(evt.InputError):
            call(data)


def test_one_of_several_series_is_never_picked_unasked(prices):
    wide = pd.DataFrame({"AAA": prices, "BBB": prices.to_numpy()[::-1]})
    long = wide.rename_axis("Date").reset_index().melt("Date", var_name="Ticker", value_name="Close")
    for table in (wide, long, wide.to_csv().encode()):
        for call in (evt.fit_threshold, evt.fit_blocks, evt.run_backtest, evt.measure_risk):
            with pytest.raises(evt.InputError, match="with 2 series"):
                call(table)
    fields = pd.DataFrame(
        {"Open": prices.shift().bfill(), "High": 1.01 * prices, "Low": 0.99 * prices, "Close": prices}
    )
    assert evt.fit_threshold(fields.assign(**{"Adj Close": prices, "Volume": 1000}), 2).exceedances == 224


def test_a_question_names_the_keyword_that_answers_it():
    claims = np.random.default_rng(1).exponential(size=2000)
    with pytest.raises(evt.InputError, match=r"(?s)What are they.*Call load_series with .*kind='losses'"):
        evt.fit_threshold(claims)
    assert evt.fit_threshold(evt.load_series(claims, kind="losses"), 2).exceedances == (claims > 2).sum()


@pytest.mark.parametrize("form", CONTAINERS)
def test_several_levels_periods_and_losses_at_once(sp500, form):
    tail, blocks, levels = evt.fit_threshold(sp500, 2), evt.fit_blocks(sp500), np.array([0.99, 0.999])
    gpd, gev = (
        stats.genpareto(tail.shape, 2, tail.scale),
        stats.genextreme(-blocks.shape, blocks.location, blocks.scale),
    )
    rate = 224 / 5030
    assert tail.var(form([0.99, 0.999])) == pytest.approx(gpd.isf((1 - levels) / rate), rel=1e-10)
    assert blocks.var(form([0.99, 0.999])) == pytest.approx(gev.ppf(levels**20), rel=1e-10)
    assert list(blocks.es(form([0.99, 0.999]))) == [blocks.es(0.99), blocks.es(0.999)]
    assert tail.return_level(form([252, 2520])) == pytest.approx(gpd.isf(1 / rate / np.array([252, 2520])), rel=1e-10)
    assert tail.probability(form([3, 5])) == pytest.approx(rate * gpd.sf([3, 5]), rel=1e-10)
    assert tail.waiting_time(form([3, 5])) == pytest.approx(1 / rate / gpd.sf([3, 5]), rel=1e-10)
    assert evt.run_backtest(sp500, "hs", form([0.99, 0.999])).levels == [0.99, 0.999]


def test_one_level_gives_one_number_and_a_bad_one_an_error(sp500):
    tail = evt.fit_threshold(sp500)
    assert {type(tail.var(0.99)), type(tail.es(np.array(0.99))), type(tail.waiting_time(3))} == {float}
    assert evt.run_backtest(sp500, "hs", np.float32(0.99)).record("hs", 0.99).violations == 59
    for call in (tail.var, tail.es, tail.return_level, tail.probability, tail.waiting_time):
        with pytest.raises(evt.InputError, match="must be a number"):
            call([0.99, "high"])


def test_results_print_briefly_and_keep_names_as_text(sp500):
    series = replace(sp500, name="<img src=x>\x1b[2J")
    book, tested = evt.load_book({"<img>": sp500}, {"<img>": 1e6}), evt.run_backtest(series, "hs")
    risk, checked = evt.measure_risk(series, model="hs", limit=1), evt.validate(example_file())
    shown = {
        evt.Series: (series, "5,031 values, 1999-01-04 to 2018-12-31, read as prices"),
        evt.Book: (book, "1,000,000"),
        evt.ThresholdFit: (evt.fit_threshold(series, 2), "3.443"),
        evt.BlockFit: (evt.fit_blocks(series), "251 blocks of 20"),
        evt.Backtest: (tested, "59"),
        evt.Record: (tested.records[0], "59"),
        evt.Risk: (risk, "VaR is over the limit."),
        evt.Validation: (checked, "Equities"),
    }
    for kind, (result, words) in shown.items():
        text, page = repr(result), result._repr_html_()
        assert type(result) is kind and words in text and words in page
        assert len(text.splitlines()) < 12 and "\x1b" not in text and "<img" not in page
    assert "backtest" not in vars(risk) and "challenges" not in vars(checked)


def test_a_long_table_says_what_it_leaves_out(sp500):
    text = repr(evt.run_backtest(sp500, ["hs", "normal", "hs:window=500"], [0.9, 0.95, 0.975, 0.99, 0.99999]))
    assert "and 3 more of 15 rows" in text and "0.99999" in text


@pytest.mark.slow
def test_a_study_takes_pandas_and_prints_its_verdict(prices):
    study = evt.run_study("tolikas-2008", prices)
    assert isinstance(study, evt.StudyResult) and study.verdict.sentence in repr(study)


@pytest.mark.slow
@pytest.mark.no_kernels
def test_compiling_is_announced_once_and_only_when_it_happens(tmp_path):
    program = "import evt_core as evt; print(evt.fit_threshold(evt.load_example('sp500'), 2).exceedances)"
    settings = {"cwd": ROOT, "env": {**os.environ, "TAILSCOPE_CACHE": str(tmp_path)}, "text": True}
    runs = [subprocess.run([sys.executable, "-c", program], capture_output=True, check=True, **settings) for _ in "ab"]
    assert [(run.stdout, run.stderr.count("is compiling")) for run in runs] == [("224\n", 1), ("224\n", 0)]
