"""Each rule says yes to the paper's own figures, and no to figures that contradict it."""

import pytest

from evt_core.studies import furio, ghorbel, tolikas_2007, tolikas_2008, unal
from evt_core.studies.claims import Conclusion, most
from evt_core.studies.paper_table import count_table, counts, labelled, outcome_table, p_values
from evt_core.studies.published import furio as furio_figures
from evt_core.studies.published import ghorbel as ghorbel_figures
from evt_core.studies.published.tolikas_2007 import PANELS
from evt_core.studies.published.tolikas_2008 import LEVELS, MARKETS


def swapped(frame, first, second):
    return frame.rename(index={first: second, second: first})


@pytest.mark.parametrize(
    ("wins", "forecasts", "sentence"),
    [
        ([[1, 1, 0], [1]], 1000, "Yes: A wins in 2 of 3 cases, and B wins in 1 of 1 cases."),
        ([[1, 0], [1, 1]], 1000, "Partly: B wins in 2 of 2 cases; but A wins in only 1 of 2 cases."),
        ([[0, 0], [0]], 120, "No, on only 120 forecasts: A wins in none of 2 cases, and B wins in none of 1 cases."),
    ],
)
def test_the_sentence_follows_the_numbers(wins, forecasts, sentence):
    claims = tuple(most("", f"{name} wins", won, "cases") for name, won in zip("AB", wins, strict=True))
    assert Conclusion(claims, forecasts).sentence == sentence


def test_ghorbel():
    tables = ghorbel_figures.RANKS, ghorbel_figures.COVERAGE
    assert ghorbel.judge(*tables, 1890).answer == "yes"
    contrary = ghorbel.judge(*(swapped(table, "Cond. EVT POT", "Unc. EVT POT") for table in tables), 1890)
    assert contrary.answer == "no" and "ranks 10 of 10 (first is Unc. EVT POT)" in contrary.sentence


def test_furio_is_judged_with_and_without_the_look_ahead():
    table = furio_figures.INDICES["Dow Jones"].violations("Out of sample")
    for side in furio_figures.SIDES:
        table.loc[f"GPD without look-ahead, {side}"] = 2 * table.loc[f"Conditional GPD, {side}"]
    verdict = furio.judge(table, 10_563)
    assert verdict.answer == "partly" and "7 of 8 cases; but" in verdict.sentence and "none of 8" in verdict.sentence


def test_unal():
    hs, hill = "HS type I (table 15)", "Hill 90% (table 17)"
    assert unal.judge({hill: 1, hs: 0}, {}, 2000).answer == "yes"
    assert "none of the models named GPD passes" in unal.judge({hill: 1, hs: 0}, {}, 2000).sentence
    assert "none of the" not in unal.judge({hill: 1, "GPD Normdist 90%, 750 days (table 19)": 0}, {}, 2000).sentence
    tied = unal.judge({hill: 0, hs: 0}, {}, 2000)
    assert tied.answer == "partly" and "joint best models at 99% has no Pareto tail (HS type I)" in tied.sentence
    assert unal.judge({}, {}, 2000).sentence.startswith("No: no model passes")


def test_tolikas_2007():
    periods = [panel.counts.values for panel in PANELS]
    assert [claim.met for claim in tolikas_2007.backtest_claims(periods)] == [True, True]
    contrary = [swapped(table, "GL MW", "VC250") for table in periods]
    assert [claim.met for claim in tolikas_2007.backtest_claims(contrary)] == [False, False]


@pytest.mark.parametrize("market", MARKETS, ids=lambda market: market.name)
def test_tolikas_2008(market):
    table, var = counts(market.violations, market.days, LEVELS).values, market.worst_var["99.9%"]
    assert [claim.met for claim in tolikas_2008.backtest_claims(table, var)] == [True, True, True]
    table.loc[table.index.str.startswith("GL")] += 30
    assert [claim.met for claim in tolikas_2008.backtest_claims(table, 1 / var)] == [False, True, False]
    table.loc[["HS1000", "HS1500"]] += 30
    assert tolikas_2008.backtest_claims(table, var)[1].evidence.endswith("in none of 6 far-tail cases")


def test_ours_meets_or_misses_each_published_figure():
    def row(*cells):
        return labelled({"HS": cells}, "Model", ["90%", "99%", "99.9%"])

    levels, none = (0.9, 0.99, 0.999), float("nan")
    table = count_table("Table 1", "", counts(row(100, 20, none), 1000, levels), counts(row(78, 23, 1), 1000, levels))
    assert table.missed.loc["HS"].tolist() == [True, False, False]
    assert table.ours.marks.loc["HS"].tolist() == ["▼", "▲", ""]
    assert table.frame.iloc[:, :3].to_numpy().tolist() == [
        ["Expected", "ours", 100], ["Expected", "published", 100], ["HS", "ours", 78], ["HS", "published", 100],
    ]  # fmt: skip
    tests = outcome_table("Table 1", "", p_values(row(0.9, 0.06, 0.01)), p_values(row(0.1, 0.04, 0.0)))
    assert tests.missed.loc["HS"].tolist() == [False, True, False]
