import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from evt_core.tails.distributions import Distribution
from evt_core.tails.lmoment_diagram import CURVES, POINTS, lower_bound, nearest_curve
from evt_core.tails.lmoments import l_moments, match_l_moments
from evt_core.text.names import FAMILIES
from tests.support import R, close

SHAPES = [-0.7, -0.2, -1e-9, 0.0, 1e-9, 0.3, 1.4]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("family", ["gev", "gpd"])
def test_agrees_with_scipy(family, shape):
    ours = Distribution(family, 0.5, 2.0, shape)
    theirs = stats.genextreme(-shape, 0.5, 2) if family == "gev" else stats.genpareto(shape, 0.5, 2)
    x, p = np.linspace(-6, 30, 73) + 0.01, np.array([0.001, 0.3, 0.99, 0.99999])
    assert ours.cdf(x) == close(theirs.cdf(x), 1e-9, 1e-300)
    assert ours.sf(x) == close(theirs.sf(x), 1e-9)
    assert ours.pdf(x) == close(theirs.pdf(x), 1e-9, 1e-300)
    assert ours.quantile(p) == close(theirs.ppf(p), 1e-9)


def test_the_glo_is_a_shifted_log_logistic():
    x = np.linspace(-2, 20, 40)
    ours, theirs = Distribution("glo", 1.0, 2.0, 0.25), stats.fisk(4, loc=1 - 8, scale=8)
    assert ours.cdf(x) == close(theirs.cdf(x), 1e-12)
    assert ours.pdf(x) == close(theirs.pdf(x), 1e-12)
    assert Distribution("glo", 1.0, 2.0, 0.0).cdf(x) == close(stats.logistic(1, 2).cdf(x), 1e-12)


@given(st.sampled_from(list(FAMILIES)), st.floats(-0.9, 1.5), st.floats(0.001, 0.999))
def test_the_quantile_inverts_the_distribution_function(family, shape, p):
    law = Distribution(family, -1.0, 0.3, shape)
    assert law.cdf(law.quantile(p)) == close(p, 1e-8)


@pytest.mark.parametrize("shape", [-0.6, 0.0, 1e-9, 0.3, 0.8])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("level", "power"), [(0.99, 20), (0.9, 120)])
def test_shortfall_is_the_mean_of_var(family, shape, level, power):
    law = Distribution(family, 1.0, 0.7, shape)

    def integrand(y):
        return law.quantile(np.exp(-1.0), -power * np.log1p(-(1 - level) * np.exp(-y))) * np.exp(-y)

    assert law.mean_quantile(level, power) == close(integrate.quad(integrand, 0, 200, limit=300)[0], 1e-7)


def test_shortfall_is_infinite_from_a_shape_of_one():
    assert Distribution("gev", 0.0, 1.0, np.array([1.0, 3.0])).mean_quantile(0.99, 5).tolist() == [np.inf, np.inf]


@given(st.integers(0, 999), st.integers(4, 80))
def test_l_moments_agree_with_scipy(seed, size):
    sample = np.random.default_rng(seed).standard_t(3, size)
    assert l_moments(sample) == close(stats.lmoment(sample), 1e-8, 1e-11)


@pytest.mark.parametrize("shape", [-0.8, -1e-9, 0.0, 1e-9, 5e-4, 0.2, 0.6])
@pytest.mark.parametrize("family", FAMILIES)
def test_matching_l_moments_recovers_the_law(family, shape):
    law = Distribution(family, 2.0, 0.5, shape)
    weights = [lambda u: 1, lambda u: 2 * u - 1, lambda u: 6 * u * u - 6 * u + 1]
    l1, l2, l3 = (integrate.quad(lambda u, w=w: law.quantile(u) * w(u), 0, 1, limit=200)[0] for w in weights)
    found = match_l_moments(family, np.array([[l1], [l2], [l3 / l2]]))
    assert np.ravel([found.location, found.scale, found.shape]) == close([2, 0.5, shape], 1e-6, 1e-7)


def test_gev_and_glo_shapes_pair_up_as_in_tolikas_2008():
    for gev, glo in [(0.132, 0.258), (-0.220, 0.036), (0.442, 0.487)]:
        assert match_l_moments("gev", np.array([[0], [1], [glo]])).shape == close(gev, abs=0.002)


@pytest.mark.parametrize(("key", "name"), list(zip(["gev", "glo", "gpa", "gno", "pe3"], CURVES, strict=True)))
def test_diagram_curves_agree_with_r(key, name):
    for t3, expected in R["tau4_theoretical"][key].items():
        assert CURVES[name](np.array(float(t3))) == close(expected["quadrature"])
        assert nearest_curve(float(t3), expected["tau4"]) == name


def test_named_points_lie_on_their_curves():
    assert POINTS["Gumbel"] == close((0.1699, 0.1504), abs=5e-5)
    for point, curve in [
        ("Normal", "Pearson III"),
        ("Normal", "Generalised normal"),
        ("Exponential", "Pearson III"),
        ("Uniform", "GPD"),
        ("Logistic", "GLO"),
    ]:
        assert CURVES[curve](np.array(POINTS[point][0])) == close(POINTS[point][1], abs=1e-5)
    t3 = np.linspace(-0.9, 0.9, 19)
    assert all((curve(t3) > lower_bound(t3)).all() for curve in CURVES.values())
