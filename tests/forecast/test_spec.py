import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evt_core import InputError, run_backtest
from evt_core.forecast.options import READERS
from evt_core.forecast.spec import parse_model, with_options
from tests.support import of_returns


def test_a_spec_is_read_in_any_case_and_kept_as_typed():
    model = parse_model("GARCH-t: ar=10+1, window=500")
    (member,) = model.members
    assert model.text == "GARCH-t: ar=10+1, window=500"
    assert (member.filter.lags, member.filter.student, member.schedule.window, member.schedule.refit) == (
        (1, 10),
        True,
        500,
        1,
    )
    assert parse_model("garch gjr-pot:ar=1 10").members == parse_model("garch+gjr-pot:ar=1+10").members


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "The tail must be one of"),
        ("garch", "needs a tail"),
        ("figarch-pot", "The filter must be one of"),
        ("hs:fraction=0.1", "no option 'fraction'"),
        ("ewma-normal:ar=1", "no option 'ar'"),
        ("pot:window", "key=value"),
        ("pot:window=1e9", "from 20 to 50,000"),
        ("pot:window=nan", "whole number"),
        ("pot:window=500,window=600", "twice"),
        ("pot:threshold=2,fraction=0.1", "only one"),
        ("pot:rule=value", "needs the value"),
        ("pot:window=250,fraction=0.01", "2 exceedances"),
        ("gev:block=120", "8 blocks"),
        ("gev:static=true,refit=5", "static form"),
        ("garch-gev:theta=0.5", "removed already"),
        ("garch-normal:window=50", "at least 101"),
        ("hill:fraction=0.6", "positive threshold"),
        ("pot:prior=0.1,estimator=lmom", "L-moments do not use"),
        ("pot:prior_sd=0.2", "needs the prior"),
        ("recommended:block=5", "no option 'block'"),
        ("t:df=2", "from 2.05"),
    ],
)
def test_nonsense_is_refused_with_the_reason(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_model(text)


@pytest.mark.slow
@given(st.sampled_from(["pot", "garch-t", "ewma+gjr-gev", "hs"]), st.sampled_from(list(READERS)), st.text(max_size=6))
def test_any_option_text_gives_a_model_or_an_input_error(name, key, value):
    try:
        assert parse_model(f"{name}:{key}={value}").members
    except InputError as error:
        assert name in str(error)


def test_defaults_fill_only_what_a_model_takes_and_lacks():
    assert with_options("hs:window=250", window=500, fraction=0.1, refit=5) == "hs:window=250,refit=5"
    assert with_options("gev:static=true", refit=5, block=None) == "gev:static=true"


@pytest.mark.parametrize(("model", "cause"), [("hs:window=50000", "window-days"), ("garch-hs:p=3", "through arch")])
def test_unbounded_work_is_refused(model, cause):
    with pytest.raises(InputError, match=cause):
        run_backtest(of_returns(np.random.default_rng(0).normal(size=200_000)), model)
