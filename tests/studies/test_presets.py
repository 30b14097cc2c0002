"""The 'check' figures are an independent recomputation with arch, SciPy and NumPy on the same public data."""

import re

import numpy as np
import pytest
from arch import arch_model
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

from evt_core import InputError, run_study
from evt_core.backtest.coverage import kupiec
from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.model_choice import standings
from evt_core.charts.of_studies import nearest_curves
from evt_core.forecast.engine import forecast
from evt_core.studies import lessons, unal
from evt_core.studies.contents import contents
from evt_core.studies.presets import STUDIES
from layouts.content import Chart
from layouts.pages import study as page
from tests.studies.test_contents import numbers
from tests.support import close, of_returns, shared_series

RELEASED = {
    "ghorbel-trabelsi": {"Violations": (10, 9), "First, last and mean VaR": (30, 5)},
    "furio-climent": {
        "Violations out of sample": (8, 6),
        "Parameters in sample": (1, 9),
        "Violations in sample": (6, 6),
    },
    "unal": {"p-values in percent at 99%": (19, 7), "Two-stage choice at 95%": (19, 6)},
    "tolikas-2007": {"Violations": (8, 8), "Fits to 5-day extremes": (41, 19)},
    "tolikas-2008": {"Violations": (26, 6), "Daily capital": (26, 4), "Which law fits better": (3, 6)},
}


def ours(frame, *labels):
    rows = frame[frame["Source"] == "ours"].drop(columns="Source")
    for position, label in enumerate(labels):
        rows = rows[rows.iloc[:, position] == label]
    return rows.iloc[0, len(labels) :].to_numpy(float)


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_on_other_data_a_study_implies_no_match(sp500, name):
    result = run_study(name, sp500.between("2008-01-01"))
    assert not result.published and result.findings.figures
    assert all(len(frame) and "Source" not in frame for frame in result.tables.values())
    assert {title: result.tables[title].shape for title in RELEASED[name]} == RELEASED[name]
    made = {
        one
        for exhibit in (*result.findings.paper_tables, *result.findings.figures)
        if exhibit.number
        for one in numbers(exhibit.number)
    }
    promised = {one for entry in contents(name, result.series) if entry.produced for one in numbers(entry.number)}
    assert promised == {one for one in made if one[0] != "Section"}
    assert page.study(result)[0].text.endswith(f"(not the authors' data)? {result.verdict.sentence}")
    for chart in (item for item in page.study(result) if isinstance(item, Chart)):
        words = " ".join([chart.hint, *(trace.get("name", "") for trace in chart.figure["data"])])
        assert not re.search(r"garch-|\bpot\b|window=", words)
    with pytest.raises(InputError, match="needs at least"):
        run_study(name, of_returns(sp500.returns[:500]))


@pytest.mark.slow
@pytest.mark.shared
def test_ghorbel_and_trabelsi():
    tables = run_study("ghorbel-trabelsi", shared_series("cac40")).tables
    for model, check in {
        "t:df=6": [110, 85, 77, 60, 36, 19, 12, 3],
        "hs": [93, 79, 67, 49, 29, 15, 11, 6],
        "garch-hs": [91, 75, 59, 39, 20, 9, 8, 2],
        "garch-normal": [109, 91, 71, 46, 31, 14, 9, 5],
        "garch-t": [114, 93, 69, 45, 25, 11, 6, 4],
        "gjr-normal": [105, 78, 64, 47, 31, 16, 12, 4],
        "egarch-normal": [106, 88, 71, 48, 31, 17, 12, 5],
        "pot:expanding=true": [127, 107, 82, 65, 39, 26, 15, 4],
        "garch-pot": [91, 76, 55, 37, 19, 8, 5, 2],
        "garch-gev:block=60": [78, 71, 57, 36, 18, 7, 6, 2],
    }.items():
        assert ours(tables["Violations"], model) == close(
            check, abs=3 if model.startswith(("egarch", "garch-gev")) else 2
        ), model
    means = [ours(tables["First, last and mean VaR"], "garch-pot", level)[-1] for level in ("95%", "99%", "99.9%")]
    assert means == close([2.346, 3.471, 4.927], abs=0.005)


@pytest.mark.slow
@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("djia", [0.067, 0.928, 8.13, 1.65, 0.014, 0.477, 2.18, 0.338, 0.456]),
        ("ftse100", [0.079, 0.911, 10.55, 1.77, 0.161, 0.373, 0.93, -0.042, 0.647]),
        ("nikkei225", [0.131, 0.869, 6.92, 2.18, -0.011, 0.734, 2.79, 0.624, 0.460]),
    ],
)
def test_furio_and_climent(name, check):
    tables = run_study("furio-climent", shared_series(name)).tables
    assert (np.abs(ours(tables["Parameters in sample"]) - check) <= [0.005, 0.005, 0.1, *[0.005] * 6]).all()
    assert tables["Violations out of sample"]["Source"].value_counts().to_dict() == {"ours": 8, "published": 6}
    panels = [table for title, table in tables.items() if "Likelihood ratios" in title]
    assert len(panels) == 4 and all(table["u"].nunique() == 6 and table.notna().all(axis=None) for table in panels)


@pytest.mark.slow
def test_furios_tables_3_and_5_against_arch_and_scipy(sp500):
    series = sp500.between("2013-06-01")
    tables, returns = run_study("furio-climent", series).tables, series.returns

    def fitted(values):
        return arch_model(values, mean="AR", lags=1).fit(disp="off")

    inside = fitted(returns).std_resid[1:]
    # Out of sample, arch is refitted every 20 days to save time, which moves a residual a little.
    outside = []
    for start in range(1001, len(returns), 20):
        part = returns[start - 1001 : start + 20]
        outside += arch_model(part, mean="AR", lags=1).fix(fitted(part[:1001]).params).std_resid[1001:].tolist()
    table = tables["Table 3. Standardised residuals"].set_index("Statistic")
    tests = [p for values in (inside, inside**2) for p in acorr_ljungbox(values, [1, 5])["lb_pvalue"]]
    shape = [inside.min(), inside.max(), stats.skew(inside), stats.kurtosis(inside, fisher=False)]
    assert table["In sample"].tolist() == close(
        [inside.mean(), np.median(inside), inside.std(ddof=1), *shape, *tests], abs=0.005
    )
    assert table["Out of sample"][:3].tolist() == close(
        [np.mean(outside), np.median(outside), np.std(outside, ddof=1)], abs=0.02
    )
    for side, losses in (("upper", np.array(outside)), ("lower", -np.array(outside))):
        u, scale, _, xi, _ = tables["Table 5. GPD out of sample"].set_index("Tail").loc[side]
        their_xi, _, their_scale = stats.genpareto.fit(losses[losses > u] - u, floc=0)
        assert [xi, scale] == close([their_xi, their_scale], abs=0.05)


@pytest.mark.shared
def test_unal():
    tables = run_study("unal", shared_series("ise100")).tables
    table = tables["p-values in percent at 99%"]
    for level in ("95%", "99%"):
        sources = tables[f"Tables 15 to 22. p-values in percent at {level}"]["Source"]
        assert sources.tolist() == ["ours", "published"] * 19
    extremes = tables["Tables 5 and 6. Highest and lowest returns"]
    assert extremes["Worst day"][::2].tolist() == extremes["Worst day"][1::2].tolist()
    for model, check in {
        "hs:window=250,type=4": [61, 0, 54, 5],
        "hs:window=250": [17, 0, 16, 0],
        "pot:window=1250,fraction=0.1": [38, 74, 30, 53],
        "pot:window=1000,fraction=0.1": [100, 0, 95, 6],
        "hill:window=250,fraction=0.1": [28, 0, 22, 2],
    }.items():
        assert ours(table, model)[2:].tolist() == check, model
    # The check's RiskMetrics p-values imply 44 violations; the definition, written out, gives 46.
    returns = shared_series("ise100").between("1993-06-22", "2005-10-17").returns
    sigma = np.sqrt(
        [
            np.average(returns[t - 250 : t] ** 2, weights=0.94 ** np.arange(249, -1, -1))
            for t in range(250, len(returns))
        ]
    )
    assert ours(table, "ewma-normal:window=250")[1] == (-returns[250:] > stats.norm.ppf(0.99) * sigma).sum() == 46


def test_unals_wins_are_counted_once_and_the_released_columns_are_the_backtest_pages(sp500):
    series = sp500.between("2010-01-01")
    tables = run_study("unal", series).tables
    hers = tables["Tables 9 to 13. Successful models at 99%"].set_index("Model")["Wins"].dropna()
    drawn = tables["Figure 16. Two-stage choice at 99%"].set_index("Model").filter(like="Wins").dropna()
    assert hers.max() > 0
    assert drawn.to_dict() == {"Wins": {name.partition(" (")[0]: wins for name, wins in hers.items()}}
    records = evaluate(series, forecast(series, unal.MODELS, [0.99])).at(0.99)
    for stage, tests in (("coverage", "Kupiec and coverage"), ("binomial", "binomial and contingency")):
        column = tables["Two-stage choice at 99%"].set_index("Model")[f"Wins after {tests}"].dropna()
        found = standings(records, "angelidis", stage)
        assert list(column.items()) == [(one.record.model, one.wins) for one in found if one.wins is not None]


@pytest.mark.slow
@pytest.mark.shared
def test_tolikas_koulakiotis_and_brown():
    tables, weekly = run_study("tolikas-2007", shared_series("dax")).tables, ":block=5,estimator=lmom,window=250"
    for period, model, check in [
        ("1987-1991", f"glo{weekly}", [142, 79, 36, 15, 9, 5, 3]),
        ("1987-1991", f"gev{weekly}", [141, 76, 36, 14, 9, 5, 3]),
        ("1987-1991", "normal:window=250", [89, 50, 30, 17, 14, 11, 10]),
        ("1997-2001", f"glo{weekly}", [162, 99, 55, 25, 10, 6, 1]),
        ("1997-2001", f"gev{weekly}", [162, 93, 48, 23, 10, 6, 4]),
    ]:
        assert ours(tables[f"Violations, {period}"], model) == close(check, abs=2)
    panel_b = tables["Table 6, panel B. Violations, 1997-2001"]
    assert ours(panel_b, "GL static")[:4].tolist() == [188, 118, 69, 35]
    assert ours(tables["Violations, 1997-2001"], f"glo{weekly},static=true")[:4].tolist() == [188, 118, 69, 35]
    assert panel_b["Source"].tolist() == ["ours", "published"] * 9


@pytest.mark.shared
def test_the_authors_data_are_known_by_their_numbers():
    cac = STUDIES["ghorbel-trabelsi"].datasets[0]
    assert [
        cac.found_in(series)
        for series in (shared_series("cac40"), shared_series("dax"), shared_series("cac40").between("1996-01-01"))
    ] == [True, False, False]


def test_the_caption_of_a_diagram_counts_the_points_on_each_curve():
    glo, gumbel, uniform = (0.3, (1 + 5 * 0.3**2) / 6), (0.1699, 0.1504), (0.0, 0.0)
    caption = nearest_curves(np.array([glo, glo, gumbel, uniform, (np.nan, np.nan)]))
    assert caption == "Of 4 sub-periods, the nearest curve is the GLO's in 2 and the GEV's in 1."


@pytest.mark.parametrize("days", [100, 250, 3000])
def test_the_power_of_kupiecs_test_counts_every_rejected_outcome(days):
    rejected = [count for count in range(days + 1) if kupiec(count, days, 0.01).rejected]
    assert lessons.power(days, np.array([0.017])).kupiec[0] == close(stats.binom.pmf(rejected, days, 0.017).sum())


def test_lessons_show_what_they_claim():
    assert lessons.maxima_of("pareto", 250).law.shape == close(1 / 3, abs=0.05)
    assert lessons.maxima_of("normal", 250).law.shape < 0
    bias, scatter, error = lessons.threshold_trade_off("t", 2000).errors
    assert abs(bias[-1]) > abs(bias[5]) and scatter[0] > scatter[-1] and 0 < error.argmin() < len(error) - 1
    small = lessons.small_samples(0.2, 15).shapes
    assert np.nanstd(small["lmom"]) < np.nanstd(small["ml"])
    (static, conditional), _ = lessons.clustered_series(0.15, 0.99, 1)
    assert static.conditional_coverage.rejected and conditional.passes
    power = lessons.power(250, np.array([0.01, 0.02]))
    assert power.not_green == close(stats.binom.sf(4, 250, [0.01, 0.02]), 1e-9)
