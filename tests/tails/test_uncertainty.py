import numpy as np
import pytest
from scipy import optimize, stats

from evt_core.tails.estimation import Method
from evt_core.tails.intervals import QUANTITIES, bootstrap_intervals, delta_interval, profile_intervals
from evt_core.tails.peaks import fit_over_threshold
from evt_core.tails.threshold_choice import by_convention, by_eqd, by_forward_stop, by_linearity, forward_stop_count
from tests.support import R, close
from tests.support.calibration import interval_coverage, rejection_rate


@pytest.mark.parametrize(
    ("key", "quantity", "level"), [("xi", "shape", 0.99), ("VaR_0.99", "var", 0.99), ("VaR_0.999", "var", 0.999)]
)
def test_profile_intervals_agree_with_r(losses, key, quantity, level):
    found, expected = (
        profile_intervals(fit_over_threshold(losses, 2.0), level)[quantity],
        R["pot"]["2.0"]["profile_95"][key],
    )
    assert [found.lower, found.upper] == close([expected["lower"], expected["upper"]])


def test_the_es_interval_ends_where_its_profile_drops_by_the_cutoff(losses):
    tail = fit_over_threshold(losses, 2.0)
    interval = profile_intervals(tail, 0.99)["es"]
    for es in (interval.lower, interval.upper):

        def cost(shape, es=es):
            scale = (es - 2) * (1 - shape) / (1 + ((0.01 / tail.rate) ** -shape - 1) / shape)
            return -stats.genpareto.logpdf(tail.fit.sample, shape, 0, scale).sum()

        best = optimize.minimize_scalar(cost, bounds=(0.001, 0.9), options={"xatol": 1e-9})
        assert 2 * (tail.log_likelihood + best.fun) == close(stats.chi2.ppf(0.95, 1))


@pytest.mark.slow
def test_intervals_cover_the_truth():
    # 200 samples put a true 95% within 4.6 points, at three standard errors. benchmarks/ runs 1,000.
    for case, share in interval_coverage(shape=0.2, days=5000, samples=200, resamples=199).items():
        assert 0.90 <= share <= 0.995, case


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", [Method("gpd", "ml", True), Method("gev", "ml"), Method("gev", "lmom"), Method("glo", "lmom")]
)
def test_anderson_darling_rejects_a_true_model_one_time_in_twenty(method):
    assert 0.02 <= rejection_rate(method, size=60, samples=500, resamples=99) <= 0.08


@pytest.mark.parametrize("shape", [-0.95, -0.6, 0.0, 0.9, 1.5])
@pytest.mark.parametrize("size", [12, 300])
@pytest.mark.parametrize("estimator", ["ml", "lmom"])
@pytest.mark.parametrize("level", [0.5, 0.9, 0.999])
def test_every_interval_is_ordered_or_absent(shape, size, estimator, level):
    sample = np.append(stats.genpareto(shape).rvs(size, random_state=size), -np.ones(9 * size))
    tail = fit_over_threshold(sample, 0, estimator)
    found = [*profile_intervals(tail, level).values(), *bootstrap_intervals(tail, level, 99).values()]
    for interval in found + [delta_interval(tail, quantity, level) for quantity in QUANTITIES]:
        assert interval.lower <= interval.upper or np.isnan([interval.lower, interval.upper]).all()


@pytest.fixture(scope="module")
def kinked():
    """A GPD from exactly 1 upward, over a uniform body. A sixth of the values are in the tail."""
    generator = np.random.default_rng(3)
    return np.append(
        generator.uniform(0.5, 1, 5000), 1 + stats.genpareto(0.1, scale=0.5).rvs(1000, random_state=generator)
    )


def test_eqd_and_forward_stop_find_where_the_tail_begins(kinked):
    assert 0.99 < by_eqd(kinked).threshold < 1.15
    assert 0.99 < by_forward_stop(kinked).threshold < 1.4
    assert by_eqd(kinked * 100).threshold == close(100 * by_eqd(kinked).threshold, 1e-12)


def test_forward_stop_takes_the_largest_passing_count():
    assert forward_stop_count(np.array([0.001, 0.12, 0.01, 0.6, 0.01])) == 3
    assert forward_stop_count(np.array([0.5, 0.001])) == 0


def test_linearity_deviance_is_that_of_two_regressions(losses):
    found = by_linearity(losses, end=3.0)
    grid = np.arange(0, 3.0, 0.01 * losses.std(ddof=1))
    excess = np.array([np.mean(losses[losses > u] - u) for u in grid])
    for start in (0, 120):
        line, parabola = (np.polyfit(grid[start:], excess[start:], degree, full=True)[1][0] for degree in (1, 2))
        assert found.scores[start] == close(len(grid[start:]) * np.log(line / parabola), 1e-7)
    assert found.threshold == found.candidates[np.argmax(found.scores < 3.8415)]
    assert np.isnan(by_linearity(losses, end=0.01).threshold)


def test_conventional_rules(losses):
    fraction, normal = by_convention(losses)
    assert (losses > fraction.threshold).sum() == 503
    assert normal.threshold == close(stats.norm.ppf(0.9, losses.mean(), losses.std(ddof=1)))
