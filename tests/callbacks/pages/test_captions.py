"""What the lessons and the pages say must be true at the setting on show."""

import re

import numpy as np
import pytest
from scipy import stats

from evt_core.charts.figures import learn as figures
from evt_core.studies import lessons
from evt_core.tails.lmoment_diagram import CURVES
from evt_core.tails.lmoments import gev_l_skewness
from layouts.pages import lessons as shown
from layouts.settings import SETTINGS
from tests.support import close


def lesson(site, name, **settings):
    return site.open("/learn", lesson=name, **settings)


def test_the_normal_is_called_wrong_only_where_it_is(site):
    assert "exp(x²/2)" in (said := lesson(site, "normal")) and "The fitted tail is the closer" in said
    assert "the normal law does about as well" in lesson(site, "normal", series="sim-normal")


@pytest.mark.parametrize(("parent", "limit"), [("pareto", 1 / 3), ("t", 0.25), ("normal", 0), ("uniform", -1)])
def test_the_line_of_shapes_closes_in_on_its_limit(site, parent, limit):
    gaps = [abs(lessons.steady_shape(parent, block) - limit) for block in (1, 250)]
    assert gaps[1] < gaps[0] and gaps[1] < 0.11 and "domain of attraction" in lesson(site, "maxima", parent=parent)


@pytest.mark.parametrize(("xi", "limit"), [(-0.3, "1, as"), (0, "1, as"), (0.5, "2.00")])
def test_es_over_var(site, xi, limit):
    var = stats.genpareto.ppf(0.999, xi)
    ratio = stats.genpareto.expect(args=(xi,), lb=var, conditional=True) / var
    assert f"ES is {ratio:.2f} times VaR at 99.9%, and further out that tends to {limit}" in lesson(
        site, "shape", xi=str(xi)
    )


def test_the_true_mean_excess():
    for parent, law in (
        ("normal", stats.norm()),
        ("t", stats.t(4, scale=0.5**0.5)),
        ("uniform", stats.uniform(-(3**0.5), 12**0.5)),
    ):
        for threshold in (0.3, 1.5):
            exact = law.expect(lb=threshold, conditional=True) - threshold
            assert np.interp(threshold, *lessons.true_mean_excess(parent)) == close(exact, 1e-5)


@pytest.mark.parametrize(
    ("parent", "words"),
    [
        ("pareto", "0.50, as it is all the way"),
        ("uniform", "−0.50, as it is all the way"),
        ("normal", "only far out does it reach 0.00"),
    ],
)
def test_the_slope_of_a_mean_residual_life_plot(site, parent, words):
    for above, days in (("1", "500"), ("20", "2000"), ("49", "5000")):
        assert words in lesson(site, "excess", parent=parent, above=above, days=days)


def test_a_trade_off_is_described_only_where_there_is_one(site):
    assert "hardly a trade-off" in lesson(site, "threshold", parent="uniform")
    assert re.search("highest.*from scatter.*lowest.*from bias", lesson(site, "threshold", parent="t"))


def test_the_better_estimator_is_the_one_with_the_smaller_error(site):
    for size, xi, best in (("15", "0", "L-moments do"), ("200", "0.8", "Likelihood does")):
        said = lesson(site, "estimators", size=size, xi=xi)
        by_moments, by_likelihood = map(float, re.search(r"off by ([\d.]+) with L-moments and ([\d.]+)", said).groups())
        assert f"{best} clearly better" in said and (by_moments < by_likelihood) == (best == "L-moments do")


def test_the_two_models_of_clustering_share_an_axis(site):
    cards = site.section("lesson-clustering", alpha="0.2")["regions"]["lesson-clustering-main"][1:]
    graphs = [card["props"]["children"][2]["props"]["children"]["props"] for card in cards]
    assert len({tuple(graph["figure"]["layout"]["yaxis"]["range"]) for graph in graphs}) == 1
    assert "nothing for the conditional model to follow" in lesson(site, "clustering", alpha="0")


def test_the_years_that_a_test_needs(site):
    assert "every alarm is a false one" in lesson(site, "power", rate="1")
    assert "Even 40 years" in lesson(site, "power", rate="1.1") and "about 4.5 years" in lesson(site, "power", rate="2")


def test_independent_normal_days_are_not_said_to_cluster_or_to_be_bounded(site):
    said = site.open("/threshold", series="sim-normal", tab_threshold="clusters") + site.open(
        "/data", series="sim-normal"
    )
    assert "show no clustering beyond chance" in said and f"{0.9**5:.2f} if independent" in said
    assert "bounded" not in said and "volatility clusters" not in said
    assert "come in clusters" in site.open("/threshold", tab_threshold="clusters")
    assert f"would give about {0.95**5:.2f}" in site.open("/blocks", series="sim-normal", theta="runs")


def test_blocks_has_return_levels_with_intervals(site):
    said = site.open("/blocks", tab_blocks="levels", block_estimator="ml", calendar="quarter", resamples="99")
    assert (
        re.search(r"once in 10 years, with a 95% interval of [\d.]+ to [\d.]+", said) and "Profile likelihood" in said
    )


def test_the_median_loss_does_not_move_with_volatility(site):
    assert "At 50% the true VaR is level" in site.text("lesson-clustering", level="0.5")


def test_a_lesson_says_when_it_holds_a_slider_back(site):
    assert "20 of the 500 draws, the fewest" in site.text("lesson-excess", days="500", above="1")
    assert "3.0% (the least" in site.text("lesson-threshold", days="500", top="1")
    assert "the fewest" not in site.text("lesson-excess") and "(the least" not in site.text("lesson-threshold")


def test_a_var_under_the_threshold_is_not_credited_to_the_fit(site):
    assert "so both are empirical" in site.text("threshold", u="5")
    assert "so both are empirical" not in site.text("threshold", u="2")


@pytest.mark.parametrize("shape", SETTINGS["xi"].positions()[::10] + SETTINGS["xi"].positions()[-1:])
def test_the_star_is_in_the_frame(shape):
    t3 = np.array(gev_l_skewness(shape))
    star = float(t3), float(CURVES["GEV"](t3))
    layout = figures.ratio_cloud(lessons.small_samples(shape, 10), star)["layout"]
    for at, axis in zip(star, ("xaxis", "yaxis"), strict=True):
        assert layout[axis]["range"][0] < at < layout[axis]["range"][1]


@pytest.mark.parametrize(
    ("start", "period"), [("1999-01-04", "10 years"), ("2012-01-01", "2 years"), ("2017-06-01", "a year")]
)
def test_the_return_level_that_leads_is_one_that_the_data_cover(site, start, period):
    assert f"is passed once in {period}" in site.open("/blocks", tab_blocks="levels", start=start, resamples="99")


def test_long_waits_are_told_apart(site):
    assert list(map(shown._wait, (1, 12.3, 11.999, 412.5, np.inf))) == [
        "10 years", "2.0 × 10¹² years", "1.0 × 10¹² years", "3.2 × 10⁴¹² years", "never",
    ]  # fmt: skip
    waits = re.findall(r"\d\.\d × 10\S+ years", lesson(site, "normal").partition("The worst days")[2])
    assert len(set(waits)) == len(waits) > 2


@pytest.mark.parametrize("name", ["maxima", "excess"])
def test_the_pareto_parent_is_said_to_be_two_sided(site, name):
    assert "two-sided Pareto(3)" in lesson(site, name, parent="pareto")


def test_clusters_are_the_reason_for_a_verdict_and_the_truth_is_drawn_behind_the_model(site):
    assert "25.0 were due, and fails because they came in clusters" in lesson(site, "clustering", alpha="0.15")
    (_, conditional), truth = lessons.clustered_series(0.15, 0.99, 1)
    names = [trace["name"] for trace in figures.against_truth(conditional, truth)["data"]]
    assert names.index("True VaR") < names.index("GARCH, Pareto tail")
