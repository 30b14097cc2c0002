import numpy as np
import statsmodels.api as sm

from evt_core.studies.linearity import likelihood_ratios
from evt_core.tails.threshold_choice import by_linearity
from tests.support import close


def test_the_likelihoods_are_those_of_least_squares(losses):
    grid = np.arange(1.5, np.sort(losses)[-31], 0.01)
    excess = [(losses[losses > u] - u).mean() for u in grid]
    line, parabola = (sm.OLS(excess, np.vander(grid, terms)).fit().llf for terms in (2, 3))
    assert likelihood_ratios(losses, 1.5, 0.01).loc["1.50"].tolist() == close([line, parabola, 2 * (parabola - line)])


def test_the_panel_shows_where_the_rule_stops(losses):
    rule = by_linearity(losses)
    at = rule.candidates.tolist().index(rule.threshold)
    panel = likelihood_ratios(losses, rule.threshold, 0.01 * losses.std(ddof=1))
    assert panel["Deviance"].tolist() == close(rule.scores[at - 3 : at + 3].tolist())


def test_a_threshold_past_the_grid_has_no_test(losses):
    assert likelihood_ratios(losses, losses.max(), 0.01).isna().all(axis=None)
