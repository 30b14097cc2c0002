"""The papers' figures are checked against one another, which a slip in copying them would upset."""

import numpy as np
import pytest
from scipy import special, stats

from evt_core.studies import ghorbel, tolikas_2007, tolikas_2008, tolikas_fits, unal
from evt_core.studies.published import furio
from evt_core.studies.published import ghorbel as ghorbel_figures
from evt_core.studies.published import tolikas_2007 as germany
from evt_core.studies.published import tolikas_2008 as markets
from evt_core.studies.published import unal as unal_figures
from tests.support import close


def likelihood_ratio(count, days, level):
    return 2 * (stats.binom.logpmf(count, days, count / days) - stats.binom.logpmf(count, days, 1 - np.array(level)))


def where(frame):
    return [(row, column) for row in frame.index for column in frame if frame.at[row, column]]


def test_every_model_of_a_paper_has_its_published_row():
    assert list(ghorbel.MODELS) == list(ghorbel_figures.RATES.index) == list(ghorbel_figures.COVERAGE.index)
    assert sorted(unal.NAMED.values()) == sorted(unal.MODELS) and len(unal.MODELS) == 19
    assert [list(panel.violations.index) for panel in germany.PANELS] == [list(tolikas_2007.MODELS)] * 2
    assert [list(market.violations.index) for market in markets.MARKETS] == [list(tolikas_2008.MODELS)] * 3


def test_ghorbels_rates_are_whole_counts_that_give_the_ranks():
    counts, rates = ghorbel_figures.VIOLATIONS, ghorbel_figures.RATES
    assert where((100 * counts / 1890 - rates).abs() > 0.001) == [
        ("Unc. EVT POT", "99.5%"),
        ("Cond. EVT block", "99.7%"),
    ]
    gaps = (counts - 1890 * (1 - np.array(ghorbel_figures.LEVELS))).abs().round(6)
    # The paper ranks 28 violations ahead of 10, where 18.9 are due.
    assert where(gaps.rank(method="min") != ghorbel_figures.RANKS) == [("GARCH (t)", "99%"), ("Cond. EVT block", "99%")]
    unconditional = likelihood_ratio(counts, 1890, ghorbel_figures.LEVELS)
    assert where(ghorbel_figures.COVERAGE.lt(unconditional - 0.01)) == []
    assert (np.diff(ghorbel_figures.VAR, axis=1) > 0).all()


def test_furios_table_7_gives_their_20_of_24():
    marks = furio.TABLES[0].published.marks
    assert [(marks[f"Conditional GPD, {side}"] != "").sum() for side in furio.SIDES] == [11, 9]
    for index in furio.INDICES.values():
        expected = furio.TABLES[0].published.values["Expected"].filter(like=index.name, axis=0)
        assert index.counts("Out of sample").values.loc["Expected"].tolist() == expected.tolist()
    assert furio.INDICES["FTSE 100"].counts("In sample").values.loc["Expected"].tolist() == [287, 144, 57, 29]


def test_furios_deviances_follow_from_their_likelihoods_and_give_their_thresholds():
    misprinted = set()
    for index in furio.INDICES.values():
        for sample, side in furio.FIRST_FIGURE:
            panel = index.panel(sample, side)
            assert float((panel["Deviance"] < 3.84).idxmax()) == index.tails(sample).loc[side, "u"]
            if ((2 * (panel["Quadratic"] - panel["Linear"]) - panel["Deviance"]).abs() > 0.025).any():
                misprinted.add(index.figure(sample, side))
    assert misprinted == {7, 13}


@pytest.mark.parametrize("level", unal.LEVELS)
def test_one_count_gives_both_of_unals_p_values(level):
    """To the printed digit, but on 3,002 or 3,003 returns, where her text has 3,066. One row fits neither."""
    unexplained = []
    for name, row in unal_figures.P_VALUES[level].iterrows():
        days = np.array([[3002], [3003]]) - int(unal.NAMED[name].partition("window=")[2].split(",")[0])
        counts = np.arange(1, 250)
        z = np.maximum(np.abs(counts - days * (1 - level)) - 0.5, 0) / np.sqrt(days * level * (1 - level))
        binomial, kupiec = 200 * stats.norm.sf(z), 100 * stats.chi2.sf(likelihood_ratio(counts, days, level), 1)
        if np.maximum(np.abs(binomial - row["BT"]), np.abs(kupiec - row["ULR"])).min() > 0.5:
            unexplained.append(name)
    assert unexplained == ["RiskMetrics (table 16)"] * (level == 0.95)


def test_unals_p_values_give_her_number_of_successful_models():
    passing = [unal.passes(unal_figures.P_VALUES[level]).any(axis=1).sum() for level in (0.99, 0.95)]
    assert passing == [unal_figures.BEST.loc["ISE100, 99%", "Models that pass"], 0] == [12, 0]


@pytest.mark.parametrize("panel", germany.PANELS, ids=lambda panel: panel.years)
def test_no_german_count_is_too_far_out_for_its_p_value(panel):
    """Clustering only adds to the statistic, so the count alone bounds Christoffersen's p-value."""
    bound = stats.chi2.sf(likelihood_ratio(panel.violations, panel.days, germany.LEVELS), 2)
    assert where(panel.coverage > bound + 0.002) == []
    assert (panel.coverage.isna() == panel.violations.isna()).all(axis=None)


@pytest.mark.parametrize("market", markets.MARKETS, ids=lambda market: market.name)
def test_tolikas_counts_give_his_kupiec_p_values(market):
    ours = stats.chi2.sf(likelihood_ratio(market.violations, market.days, markets.LEVELS), 1)
    assert where((market.kupiec - ours).abs() > 0.006) == []
    assert not (np.diff(market.worst_var, axis=1) < 0).any()


def test_each_gev_shape_has_the_l_skewness_that_is_the_gl_shape():
    for fits in [*germany.FITS.values(), *(market.fits for market in markets.MARKETS)]:
        xi = fits["GEV ξ"].dropna()
        skewness = 2 * special.powm1(3, xi) / special.powm1(2, xi) - 3
        assert skewness.tolist() == close(fits["GL ξ"][xi.index].tolist(), abs=0.002)
        clear = fits[fits["GL p"] != fits["GEV p"]]
        assert ((clear["GL p"] > clear["GEV p"]) == (clear["Better"] == "GL")).all()


def test_the_fits_give_the_tallies_in_the_papers_text():
    assert tolikas_fits.tally(germany.FITS).loc["5 days, 30 sub-periods", "GL better"] == 22
    assert [tolikas_fits.tally({5: market.fits})["GL better"].iloc[-1] for market in markets.MARKETS] == [17, 20, 20]
    assert [market.fits.at["1 of 1", "Better"] for market in markets.MARKETS] == ["GEV"] * 3


def test_some_of_tolikas_christoffersen_p_values_are_higher_than_their_counts_allow():
    def impossible(market):
        bound = stats.chi2.sf(likelihood_ratio(market.violations, market.days, markets.LEVELS), 2)
        return where(market.coverage > bound + 0.01)

    shares, commodities, bond = map(impossible, markets.MARKETS)
    assert (len(shares), len(commodities), len(bond)) == (0, 6, 8) and ("MCS1500", "97.5%") in bond
