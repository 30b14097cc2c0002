"""The sweep's short cut against the engine, which fits every window."""

import numpy as np
import pytest

from evt_core import InputError, load_example
from evt_core.backtest.evaluation import evaluate
from evt_core.forecast.engine import forecast
from evt_core.forecast.fraction_sweep import sweep
from tests.support import close, of_returns

FRACTIONS = (0.021, 0.05, 0.113, 0.3, 0.5)


def both_ways(series, model, level, tail="lower"):
    models = [f"{model},fraction={fraction}" for fraction in FRACTIONS]
    return zip(sweep(series, models, level, tail), forecast(series, models, [level], tail), strict=True)


def assert_same_record(series, quick, full, tail="lower"):
    ours, theirs = (evaluate(series, [one], tail).records[0] for one in (quick, full))
    assert (ours.hits == theirs.hits).all() and (ours.tested == theirs.tested).all() and ours.notes == theirs.notes
    assert ours.var[ours.hits] == close(theirs.var[ours.hits], 1e-9)
    assert ours.next_var == pytest.approx(theirs.next_var, 1e-9, nan_ok=True)
    return np.abs(ours.var / theirs.var - 1)[ours.tested]


@pytest.mark.parametrize(
    ("name", "model", "level", "tail"),
    [
        ("sp500", "pot:window=1000", 0.99, "lower"),
        ("sp500", "garch-pot:window=1000", 0.99, "lower"),
        ("nasdaq", "gjr-pot:window=500,refit=50", 0.999, "upper"),
        ("wti", "ewma-pot:window=750,estimator=lmom", 0.95, "upper"),
    ],
)
def test_violations_are_the_engines_and_the_line_between_them_is_near(name, model, level, tail):
    series = load_example(name).between("2003-01-01")
    for quick, full in both_ways(series, model, level, tail):
        assert quick.model == full.model
        assert np.quantile(assert_same_record(series, quick, full, tail), 0.95) < 0.03


@pytest.mark.parametrize("seed", range(6))
def test_on_awkward_series_it_is_right_or_declines(seed):
    generator = np.random.default_rng(seed)
    returns = generator.standard_t(3, 1500)
    if seed % 3 == 0:
        returns = returns.round(seed // 3)
    elif seed % 3 == 1:
        returns[500:1100] = 0
    else:
        returns[generator.random(1500) < 0.7] = 0
    series = of_returns(returns)
    pairs = list(both_ways(series, f"{'ewma-' * (seed % 2)}pot:window=500", 0.99))
    assert len(pairs) == len(FRACTIONS)
    for quick, full in pairs:
        if quick:
            assert_same_record(series, quick, full)


@pytest.mark.parametrize("models", [["hs"], ["pot", "garch-pot"], ["garch+gjr-pot"], ["pot:expanding=true"]])
def test_other_models_are_refused(sp500, models):
    with pytest.raises(InputError, match="differ only in their fraction"):
        sweep(sp500, models, 0.99)
