import numpy as np
import pytest
from scipy import stats

from evt_core import load_book, load_example
from evt_core.book.dependence import chi_map, dependence, uniform_ranks
from tests.support import close

QUANTILES = np.array([0.8, 0.895, 0.99])
EVD = {
    1: [
        [0.721788925478, 0.790842830230, 0.859896734982, 0.715644003344, 0.777101492902, 0.838558982459],
        [0.638288257709, 0.735158103082, 0.832027948454, 0.709912095912, 0.776056533425, 0.842200970939],
        [0.115055281870, 0.459207921392, 0.803360560914, 0.581161196023, 0.710720157973, 0.840279119923],
    ],
    2: [
        [0.0665773741925, 0.155130584663, 0.243683795134, 0.115816481762, 0.160713340472, 0.205610199183],
        [0.0210654121820, 0.140528531057, 0.259991649933, 0.145249626389, 0.202438835345, 0.259628044300],
        [-0.0101524577889, 0.176482284720, 0.551147573683, 0.306421746383, 0.456833003764, 0.607244261144],
    ],
}
"""Chi and chibar between their bounds, of the S&P 500's losses with the NASDAQ's and with oil's. From R's evd 2.3.6.1:
chiplot(losses, nq = 3, qlim = c(0.8, 0.99))."""


@pytest.mark.parametrize("other", EVD)
def test_chi_and_chibar_with_their_bands_match_evd(other):
    names = ("sp500", "nasdaq", "wti")
    ranks = uniform_ranks(-load_book({name: load_example(name) for name in names}, dict.fromkeys(names, 1e6)).moves)
    found = dependence(ranks[0], ranks[other], QUANTILES)
    columns = [part for curve in (found.chi, found.chibar) for part in (curve.lower, curve.value, curve.upper)]
    assert np.transpose(columns) == close(np.array(EVD[other]), 1e-9)
    assert chi_map(ranks, 0.8)[0][0, other] == close(EVD[other][0][1], 1e-9)


def test_a_t_copula_keeps_its_tail_dependence_and_a_normal_one_follows_the_normal_curve():
    generator, covariance = np.random.default_rng(0), [[1, 0.5], [0.5, 1]]
    normal = generator.multivariate_normal([0, 0], covariance, 400_000).T
    thin, heavy = (
        dependence(*uniform_ranks(one), np.array([0.95, 0.998]))
        for one in (normal, normal / np.sqrt(generator.chisquare(4, 400_000)))
    )
    assert heavy.chi.value[1] == close(0.25317, 0, 0.04) and heavy.chibar.lower[1] > heavy.chibar.normal[1]
    assert thin.chi.value == close(thin.chi.normal, 0, 0.025) and thin.chibar.value == close(
        thin.chibar.normal, 0, 0.04
    )
    below = stats.multivariate_normal([0, 0], [[1, thin.correlation], [thin.correlation, 1]]).cdf(
        [stats.norm.ppf(0.95)] * 2
    )
    assert thin.chi.normal[0] == close(2 - np.log(below) / np.log(0.95), 1e-3)


def test_twins_and_opposites_are_at_the_bounds():
    moves = np.random.default_rng(1).standard_normal(999)
    ranks = uniform_ranks(np.array([moves, moves, -moves]))
    twins, opposites = (dependence(ranks[0], other, np.array([0.9005])) for other in ranks[1:])
    assert (twins.chi.value[0], twins.chibar.value[0]) == close((1, 1), 0.01)
    assert opposites.chibar.value[0] == -1 and opposites.together[0] == 0 and opposites.chi.value[0] < 0
