import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from evt_core import InputError
from evt_core.tails import threshold_curves as curves
from evt_core.tails.clustering import cluster_peaks, extremal_index
from evt_core.tails.estimation import Method, fit_sample
from evt_core.tails.goodness_of_fit import anderson_darling
from evt_core.tails.order_statistics import tail_index_rows
from evt_core.tails.peaks import fit_over_threshold, threshold_at_count, threshold_at_fraction
from tests.support import R, close


@pytest.mark.parametrize("u", R["pot"])
@pytest.mark.parametrize("estimator", ["ml", "lmom"])
def test_fit_and_risk_agree_with_r(losses, u, estimator):
    expected, tail = R["pot"][u], fit_over_threshold(losses, float(u), estimator)
    assert (tail.exceedances, tail.rate) == (expected["n_exceed"], close(expected["rate"]))
    assert [tail.scale, tail.shape] == close([expected[f"gpd_{estimator}"][name] for name in ("scale", "xi")])
    for level in ("0.99", "0.995", "0.999"):
        risk = expected[f"risk_{estimator}"][level]
        assert [tail.var(float(level)), tail.es(float(level))] == close([risk["VaR"], risk["ES"]])


@pytest.mark.parametrize("u", R["pot"])
def test_likelihood_errors_and_test_of_fit_agree_with_r(losses, u):
    expected, tail = R["pot"][u], fit_over_threshold(losses, float(u))
    assert tail.log_likelihood == close(expected["gpd_ml"]["loglik"], 1e-10)
    assert tail.fit.standard_errors[1:] == close([expected["gpd_ml"]["se_scale"], expected["gpd_ml"]["se_xi"]])
    assert curves.mean_residual_life(losses, np.array([float(u)])).estimate == close(expected["mean_excess"])
    test, theirs = anderson_darling(tail.fit, 4999), expected["anderson_darling"]["at_true_threshold"]
    assert test.statistic == close(theirs["statistic"])
    # R's p-value is read off a table for large samples. At u = 2 it is 0.524, and SciPy's own bootstrap gives 0.501.
    assert test.p_value == close(0.501 if u == "2.0" else theirs["p_value"], abs=0.025)


def test_hill_and_dekkers_agree_with_r(losses):
    counts = np.array([50, 100, 250])
    hill, dekkers = curves.tail_index_curves(losses, counts)
    rolling = tail_index_rows(np.tile(np.sort(losses)[::-1], (3, 1)), counts)
    for i, count in enumerate(counts):
        expected = R["tail_index"][str(count)]
        assert threshold_at_count(losses, count) == close(expected["threshold"])
        assert [hill.estimate[i], dekkers.estimate[i]] == close([expected["hill_xi"], expected["moment_xi"]])
        assert [rolling[0][i], rolling[1][i]] == close([expected["hill_xi"], expected["moment_xi"]])


def test_extremal_index_agrees_with_r(losses):
    index, expected = extremal_index(losses, 2.0, run=5, block=20), R["extremal_index"]
    assert [index.blocks, index.runs, index.intervals] == close(
        [expected[k]["theta"] for k in ("blocks", "runs", "intervals")]
    )
    assert len(cluster_peaks(losses, 2.0, 5)) == index.clusters == expected["runs"]["n_clusters"]


def test_declustering_fits_peaks_and_lengthens_the_wait(losses):
    assert cluster_peaks(np.array([3, 0, 5, 0, 0, 2, 4.0]), 1, 2).tolist() == [5, 4]
    tail = fit_over_threshold(losses, 2.0, run=5)
    assert (len(tail.fit.sample), tail.exceedances) == (119, 224)
    assert tail.waiting_time(2.0) == close(len(losses) / 119)


@pytest.mark.slow
@given(st.integers(0, 9999), st.sampled_from([10, 12, 25, 100]), st.sampled_from([-0.9, -0.4, 0.0, 1e-9, 0.3, 1.5]))
def test_no_shape_and_scale_are_likelier_than_the_fit(seed, size, shape):
    sample = stats.genpareto(shape).rvs(size, random_state=seed)
    fit = fit_sample(Method("gpd", "ml", excesses=True), sample)
    shapes, scales = np.linspace(-0.999, 5, 200)[:, None, None], np.geomspace(0.01, 30, 200)[:, None]
    assert fit.law.shape > -1
    assert fit.log_likelihood >= stats.genpareto.logpdf(sample, shapes, 0, scales).sum(axis=-1).max() - 1e-6


def test_the_fit_is_smooth_through_a_shape_of_zero():
    # The likelihood is flat in the shape at 0 exactly when the mean square is twice the squared mean.
    sample = np.random.default_rng(1).exponential(size=200)
    for _ in range(200):
        sample **= (2 * sample.mean() ** 2 / np.mean(sample**2)) ** 0.5
    fit = fit_sample(Method("gpd", "ml", excesses=True), sample)
    assert [fit.law.shape, fit.law.scale] == close([0, sample.mean()], 1e-9, 1e-9)
    assert np.isfinite(fit.standard_errors[1:]).all()


@given(st.floats(1e-6, 1e9), st.sampled_from(["ml", "lmom"]))
def test_results_scale_with_the_data(losses, factor, estimator):
    plain, scaled = (fit_over_threshold(losses * f, 2 * f, estimator) for f in (1, factor))
    assert [scaled.shape, scaled.var(0.99) / factor, scaled.es(0.99) / factor] == close(
        [plain.shape, plain.var(0.99), plain.es(0.99)], 1e-8
    )


def test_under_the_threshold_the_quantile_is_empirical_and_flagged(losses):
    tail = fit_over_threshold(losses, 3.0)
    assert tail.var(0.95) == close(np.quantile(losses, 0.95), 1e-12)
    assert tail.es(0.95) == close(losses[losses > tail.var(0.95)].mean(), 1e-12)
    assert "empirical" in tail.warnings_at(0.95)[0]
    assert tail.warnings_at(0.999) == ()


def test_stress_figures_invert_var(losses):
    tail = fit_over_threshold(losses, threshold_at_fraction(losses, 0.1))
    assert tail.exceedances == 503
    assert tail.waiting_time(tail.var(0.999)) == close(1000, 1e-9)
    assert tail.return_level(1000) == close(tail.var(0.999), 1e-12)
    assert tail.probability(0.5) == np.mean(losses > 0.5)
    assert np.isnan(tail.return_level(3))


def test_stability_curves_are_the_single_fits(losses):
    found = curves.stability(losses, np.array([1.5, 2.5, 4.0, 9.0]), 0.99)
    expected = [R["pot"][u]["gpd_ml"] for u in ("1.5", "2.5")]
    assert found.shape.estimate[:2] == close([fit["xi"] for fit in expected])
    assert found.shape.margin[:2] == close([1.959964 * fit["se_xi"] for fit in expected])
    assert found.modified_scale.estimate[0] == close(expected[0]["scale"] - 1.5 * expected[0]["xi"])
    assert np.isnan([found.var.estimate[2], found.shape.estimate[3]]).all()


@pytest.mark.parametrize(
    ("threshold", "cause"), [(50, "the worst is 9.47"), (7, "needs at least 10"), (np.nan, "must be a number")]
)
def test_a_threshold_too_high_is_refused(losses, threshold, cause):
    with pytest.raises(InputError, match=cause):
        fit_over_threshold(losses, threshold)


@pytest.mark.parametrize(
    ("sample", "threshold", "warning"),
    [
        (np.random.default_rng(0).normal(size=500), -1, "below zero"),
        (np.arange(1.0, 13) ** 3, 0, "only 12 values"),
        (np.linspace(0.01, 1, 200), 0, "look uniform"),
        (stats.genpareto(-0.7).rvs(500, random_state=0), 0, "below -0.5"),
        (stats.genpareto(1.5).rvs(500, random_state=0), 0, "infinite"),
        (np.random.default_rng(0).exponential(size=500).round(1), 0, "tied"),
    ],
)
def test_awkward_samples_get_an_answer_and_a_warning(sample, threshold, warning):
    tail = fit_over_threshold(sample, threshold)
    assert np.isfinite(tail.var(0.99)) and tail.es(0.99) >= tail.var(0.99)
    assert any(warning in text for text in tail.warnings)


def test_equal_excesses_are_refused():
    with pytest.raises(InputError, match="are equal"):
        fit_over_threshold(np.repeat([0.0, 2.0], 50), 1)
