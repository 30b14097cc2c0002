"""Tomorrow's figures in plain percentages, which for ES is more than a conversion."""

import numpy as np
import pytest
from scipy import integrate, stats

from evt_core import fit_threshold
from evt_core.data.series import Series
from tests.support import close, of_returns
from tests.support.markets import outlook_of


@pytest.fixture(scope="module")
def coin():
    moves = np.random.default_rng(2).standard_t(4, 2200) * 0.05
    moves[[1500, 1800, 2000]] = np.log([2.3, 4.0, 1.7])
    return Series("coin", "prices", np.exp(moves.cumsum()))


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_historical_es_is_the_mean_of_the_worst_days_in_money(coin, tail, sign):
    losses = sign * 100 * (coin.values[1:] / coin.values[:-1] - 1)[-1000:]
    assert outlook_of(coin, "hs", 0.99, tail).plain_es == close(np.sort(losses)[-10:].mean(), 1e-12)


def test_a_normal_es_is_the_lognormals(coin):
    mean, sd, z = coin.returns[-1000:].mean() / 100, coin.returns[-1000:].std(ddof=1) / 100, stats.norm.ppf(0.99)
    right = 100 * (1 - np.exp(mean + sd**2 / 2) * stats.norm.cdf(-z - sd) / 0.01)
    assert outlook_of(coin, "normal").plain_es == close(right, 1e-6)


def test_a_shorts_pareto_tail_is_cut_at_once_in_100_000_days(coin):
    fit = fit_threshold(of_returns(coin.returns[-1000:]), tail="upper")
    law = stats.genpareto(fit.shape, fit.threshold, fit.scale)
    right = integrate.quad(lambda p: np.expm1(law.isf(max(p, 1e-5) / 0.1) / 100), 0, 0.01, points=[1e-5, 1e-4])[0]
    outlook = outlook_of(coin, "pot", 0.99, "upper")
    assert outlook.mean_plain(outlook.es) == close(1e4 * right, 1e-5)
    assert np.isnan(outlook.plain_es), "26 times the position is withheld, where the worst day cost 3 times"


@pytest.mark.parametrize("model", ["recommended", "garch-t", "gev", "ewma-hill", "mc", "pot:fraction=0.02,refit=7"])
def test_for_tiny_moves_plain_and_log_figures_agree(sp500, model):
    outlook = outlook_of(of_returns(sp500.returns[-1200:] / 1e5), model, 0.975)
    assert [outlook.plain_var, outlook.plain_es] == close([outlook.var, outlook.es], 1e-3)
