"""Furió and Climent: conditional EVT on both tails, in sample and out of sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest, evaluate, scale_name
from evt_core.data.describe import dependence_tests, jarque_bera, moments, unit_root_test
from evt_core.data.kinds import loss_sign
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.forecast.options import write_lags
from evt_core.forecast.parametric_tails import normal_risk, t_risk
from evt_core.runtime.progress import Progress, stage
from evt_core.studies import introductions
from evt_core.studies.claims import Conclusion, most
from evt_core.studies.linearity import PAPER_STEP, likelihood_ratios
from evt_core.studies.paper_table import (
    OURS,
    PUBLISHED,
    Figures,
    PaperTable,
    count_table,
    counts,
    labelled,
    level_names,
)
from evt_core.studies.published import furio as published
from evt_core.studies.published.furio import IN_SAMPLE, LEVELS, METHODS, OUT_OF_SAMPLE, SIDES, WINDOW, Index
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import expected_note, failures, need_returns, with_source
from evt_core.tails.peaks import PeaksFit, fit_over_threshold, gpd_risk, threshold_at_fraction
from evt_core.tails.threshold_choice import by_linearity
from evt_core.tails.threshold_curves import mean_residual_life
from evt_core.types import Floats
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.single_fit import fit_filter

NORMAL, STUDENT, GPD = METHODS
ROLLING = "GPD without look-ahead"
"""Our addition to the paper's methods: the tail is fitted to past days alone."""
MODELS = {NORMAL: "garch-normal", STUDENT: "garch-t", GPD: "garch-pot"}
_FALLBACK_FRACTION = 0.1
"""The share of the residuals that a tail is fitted to where the linearity rule finds no threshold."""

Counts = dict[tuple[str, str], list[int]]
"""Violations at each level, by method and side."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The standardised residuals in sample or out of it, the GPD of each side, and each method's violations."""

    name: str
    residuals: Floats
    tails: dict[str, PeaksFit]
    counts: Counts

    def losses(self, side: str) -> Floats:
        return loss_sign(side) * self.residuals

    @property
    def violations(self) -> pd.DataFrame:
        """The counts, in rows named `method, side`."""
        rows = {f"{method}, {side}": row for (method, side), row in self.counts.items()}
        return labelled(rows, "Model and tail", level_names(LEVELS))


def _fit_tails(residuals: Floats, index: Index | None, sample: str) -> dict[str, PeaksFit]:
    """Fit a GPD to each side: over the authors' threshold, or else the linearity rule's, or else to the top tenth."""
    tails = {}
    for side in SIDES:
        losses = loss_sign(side) * residuals
        threshold = float(index.tails(sample).loc[side, "u"]) if index else by_linearity(losses).threshold
        if np.isnan(threshold):
            threshold = threshold_at_fraction(losses, _FALLBACK_FRACTION)
        tails[side] = fit_over_threshold(losses, threshold)
    return tails


def _exceeding(residuals: Floats, side: str, quantiles: list[float]) -> list[int]:
    """Count the residuals beyond each quantile, on one side."""
    return [int((loss_sign(side) * residuals > quantile).sum()) for quantile in quantiles]


def _gpd_counts(residuals: Floats, tails: Mapping[str, PeaksFit]) -> Counts:
    """Count the violations of each side's GPD. As in the paper, it is carried on below its threshold."""
    violations = {}
    for side, tail in tails.items():
        quantiles = [gpd_risk(tail.threshold, tail.scale, tail.shape, tail.rate, level)[0] for level in LEVELS]
        violations[GPD, side] = _exceeding(residuals, side, quantiles)
    return violations


def in_sample(normal: FilterFit, student: FilterFit, index: Index | None) -> Sample:
    """Count the violations of the filters that were fitted to the whole series, and of the GPD of the normal one."""
    normal_quantiles = [normal_risk(level)[0] for level in LEVELS]
    student_quantiles = [t_risk(student.parameters["df"], level)[0] for level in LEVELS]
    tails = _fit_tails(normal.residuals, index, IN_SAMPLE)
    violations = {
        **{(NORMAL, side): _exceeding(normal.residuals, side, normal_quantiles) for side in SIDES},
        **{(STUDENT, side): _exceeding(student.residuals, side, student_quantiles) for side in SIDES},
        **_gpd_counts(normal.residuals, tails),
    }
    return Sample(IN_SAMPLE, normal.residuals, tails, violations)


def _forecast_residuals(upper: Record) -> Floats:
    """Standardise each day's return by the normal model's forecast for it, from that model's `upper` record."""
    return ((upper.losses - upper.var) / upper.scale + normal_risk(upper.level)[0])[upper.tested]


def out_of_sample(backtests: Mapping[str, Backtest], index: Index | None) -> Sample:
    """Count the violations of the rolling forecasts, and of one GPD fitted to all of their residuals.

    `backtests` are by side, and each has the `MODELS` in their order.
    """

    def rolling_counts(method: str, position: int) -> Counts:
        return {
            (method, side): [backtest.at(level)[position].violations for level in LEVELS]
            for side, backtest in backtests.items()
        }

    residuals = _forecast_residuals(backtests["upper"].records[0])
    tails = _fit_tails(residuals, index, OUT_OF_SAMPLE)
    violations = {
        **rolling_counts(NORMAL, position=0),
        **rolling_counts(STUDENT, position=1),
        **_gpd_counts(residuals, tails),
        **rolling_counts(ROLLING, position=2),
    }
    return Sample(OUT_OF_SAMPLE, residuals, tails, violations)


_OUT_OF_SAMPLE_CODES = {
    **MODELS,
    GPD: "garch-pot, one fit to all residuals (looks ahead)",
    ROLLING: "garch-pot, top tenth of each window",
}
_LJUNG_BOX_NOTE = "Q and Q² are Ljung-Box tests of the values and of their squares. A normal law has a kurtosis of 3."


def counts_by_code(sample: Sample, days: int, index: Index | None) -> StudyTable:
    """Tabulate a sample's violations by code. On the authors' `index`, their row follows ours."""
    codes = MODELS if sample.name == IN_SAMPLE else _OUT_OF_SAMPLE_CODES
    rows: list[list[object]] = []
    for (method, side), ours in sample.counts.items():
        rows.append([codes[method], side, OURS, *ours])
        if index and method in METHODS:
            theirs = index.violations(sample.name).loc[f"{method}, {side}"]
            rows.append([codes[method], side, PUBLISHED, *theirs.astype(int)])
    frame = with_source(rows, ["Model", "Tail", "Source", *level_names(LEVELS)])
    return StudyTable(f"Violations {sample.name.lower()}", frame, expected_note(days, LEVELS))


def _rule_note(sample: Sample) -> str:
    """Say which thresholds the linearity rule finds, whichever were used."""
    thresholds = []
    for side in SIDES:
        threshold = by_linearity(sample.losses(side)).threshold
        thresholds.append(f"{side} none" if np.isnan(threshold) else f"{side} {threshold:.2f}")
    return f"Thresholds by the linearity rule here: {', '.join(thresholds)}."


def filter_parameters(normal: FilterFit, student: FilterFit) -> pd.DataFrame:
    """Tabulate the parameters of both filters, under the paper's names."""
    lags = {f"φ{number}": f"ar[{lag}]" for number, lag in enumerate(normal.spec.lags, 1)}
    names = {"φ0": "mean", **lags, "α0": "omega", "α1": "alpha[1]", "β1": "beta[1]", "d.f.": "df"}
    rows = {label: [fit.parameters.get(name, np.nan) for fit in (normal, student)] for label, name in names.items()}
    return labelled(rows, "Parameter", published.SHOCKS)


def _tail_parameters(sample: Sample) -> pd.DataFrame:
    rows = {}
    for side, tail in sample.tails.items():
        _, scale_error, shape_error = tail.fit.standard_errors
        rows[side] = [tail.threshold, tail.scale, scale_error, tail.shape, shape_error]
    return labelled(rows, "Tail", published.TAIL_COLUMNS)


def parameters_by_source(filters: pd.DataFrame, sample: Sample, index: Index | None) -> StudyTable:
    """Put the main parameters of the filters and of both tails in one row, and the published ones in another."""

    def row(source: str, garch: pd.DataFrame, tails: pd.DataFrame) -> list[object]:
        alpha, beta = garch.loc[["α1", "β1"], "Normal"]
        degrees = garch.loc["d.f.", "Student's t"]
        return [source, alpha, beta, degrees, *tails[["u", "ξ", "σ"]].to_numpy().ravel()]

    rows = [row(OURS, filters, _tail_parameters(sample))]
    if index:
        rows.append(row(PUBLISHED, index.filters, index.tails(sample.name)))
    tail_columns = [f"{side} {name}" for side in SIDES for name in ("u", "shape", "scale")]
    frame = with_source(rows, ["Source", "alpha", "beta", "t df", *tail_columns])
    return StudyTable("Parameters in sample", frame, _rule_note(sample))


def _statistics(values: Floats) -> dict[str, float]:
    """Compute the statistics that tables 1 and 3 have in common."""
    summary = moments(values)
    at_1_lag = dependence_tests(values, 1)
    at_5_lags = dependence_tests(values, 5)
    return {
        "Mean": summary.mean,
        "Median": summary.median,
        "Sd": summary.sd,
        "Minimum": summary.lowest,
        "Maximum": summary.highest,
        "Skewness": summary.skewness,
        "Kurtosis": summary.excess_kurtosis + 3,
        "Q(1) p": at_1_lag[0].p_value,
        "Q(5) p": at_5_lags[0].p_value,
        "Q²(1) p": at_1_lag[1].p_value,
        "Q²(5) p": at_5_lags[1].p_value,
    }


def _statistics_figures(columns: Mapping[str, Mapping[str, float]]) -> Figures:
    return Figures(pd.DataFrame(columns).rename_axis("Statistic"))


def _returns_table(series: Series, index: Index | None) -> PaperTable:
    statistics = _statistics(series.returns)
    statistics["Jarque-Bera"] = jarque_bera(series.returns).statistic
    statistics["ADF"] = unit_root_test(series.returns).statistic
    note = f"In {scale_name(series)}. {_LJUNG_BOX_NOTE} Our ADF test takes up to 12 lags, by AIC."
    if index:
        note += " The paper cuts the extremes short, to whole percents."
    return PaperTable(
        "Table 1",
        "Returns",
        published=Figures(index.returns) if index else None,
        ours=_statistics_figures({"Returns": statistics}),
        note=note,
        decimals=2,
        places=published.RETURN_PLACES if index else {"Jarque-Bera": 0},
    )


def _filter_table(series: Series, filters: pd.DataFrame, index: Index | None) -> PaperTable:
    note = f"For returns in {scale_name(series)}."
    if index:
        note += f" {published.FILTER_NOTE}"
    return PaperTable(
        "Table 2",
        "AR-GARCH parameters",
        published=Figures(index.filters) if index else None,
        ours=Figures(filters),
        note=note,
        decimals=3,
        places=published.FILTER_PLACES,
    )


def _residuals_table(samples: Sequence[Sample], index: Index | None) -> PaperTable:
    return PaperTable(
        "Table 3",
        "Standardised residuals",
        published=Figures(index.residuals) if index else None,
        ours=_statistics_figures({sample.name: _statistics(sample.residuals) for sample in samples}),
        note=_LJUNG_BOX_NOTE,
        decimals=2,
    )


def _tail_table(number: str, sample: Sample, index: Index | None) -> PaperTable:
    return PaperTable(
        number,
        f"GPD {sample.name.lower()}",
        published=Figures(index.tails(sample.name)) if index else None,
        ours=Figures(_tail_parameters(sample)),
        note=f"se is a standard error. {_rule_note(sample)}",
        decimals=3,
        places=published.TAIL_PLACES,
    )


def _violations_table(number: str, sample: Sample, index: Index | None, note: str = "") -> PaperTable:
    return count_table(
        number,
        f"Violations {sample.name.lower()}",
        published=index.counts(sample.name) if index else None,
        ours=counts(sample.violations, len(sample.residuals), LEVELS),
        note=note,
    )


def _likelihood_ratio_table(sample: Sample, side: str, index: Index | None) -> PaperTable:
    """Make the panel of tests that the paper prints under a mean excess plot."""
    losses = sample.losses(side)
    # The authors' thresholds are whole hundredths; the rule's own lie a hundredth of a standard deviation apart.
    if index:
        step = PAPER_STEP
        number = f"Figure {index.figure(sample.name, side)}"
    else:
        step = PAPER_STEP * float(losses.std(ddof=1))
        first = published.FIRST_FIGURE[sample.name, side]
        number = f"Figures {first} to {first + 2}"
    return PaperTable(
        number,
        f"Likelihood ratios {sample.name.lower()}, {side} tail",
        published=published.panel_figures(index.panel(sample.name, side)) if index else None,
        ours=published.panel_figures(likelihood_ratios(losses, sample.tails[side].threshold, step)),
        note=published.PANEL_NOTE,
        decimals=2,
    )


def paper_tables(
    series: Series, filters: pd.DataFrame, fitted: Sample, rolling: Sample, index: Index | None
) -> list[PaperTable]:
    """Make the paper's tables, the most telling first. `fitted` is in sample, and `rolling` out of sample."""
    samples = (fitted, rolling)
    return [
        _violations_table("Table 7", rolling, index, note=f"{GPD} is fitted to the days tested, so it looks ahead."),
        _violations_table("Table 6", fitted, index),
        _returns_table(series, index),
        _residuals_table(samples, index),
        _tail_table("Table 4", fitted, index),
        _tail_table("Table 5", rolling, index),
        *(_likelihood_ratio_table(sample, side, index) for side in SIDES for sample in samples),
        _filter_table(series, filters, index),
    ]


_FEWEST_RETURNS = WINDOW + 250
"""The window, and a year to test."""
_LAST_EXCEEDANCES = 10
"""The chart of the mean excess ends where so many residuals are left on one side."""
_CURVE_POINTS = 150


def judge(violations: pd.DataFrame, days: int) -> Conclusion:
    """Judge the paper's claims, from the counts out of sample in rows named `method, side`."""
    expected = days * (1 - np.array(LEVELS))

    def wins(method: str) -> list[bool]:
        """For each side and level, whether a method is as near the expected count as both GARCH models."""
        rows = [f"{method}, {side}" for side in SIDES]
        rivals = [f"{rival}, {side}" for rival in (NORMAL, STUDENT) for side in SIDES]
        closest = published.nearest(violations.loc[rivals + rows], expected)
        return closest.loc[rows].to_numpy().ravel().tolist()

    claims = (
        most(
            "Out of sample, the conditional GPD is nearest to the expected violations in most of the eight cases: two "
            "tails at four levels, ties included. As in the paper, its tail is fitted once, to the very days that are "
            "tested.",
            "by their method, which looks ahead, conditional EVT is best or joint best",
            wins(GPD),
            "cases",
        ),
        most(
            "The conditional GPD is still nearest in most cases when the tail is fitted to past days alone, over the "
            "top tenth of each window.",
            "on past days alone, conditional EVT is best or joint best",
            wins(ROLLING),
            "cases",
        ),
    )
    return Conclusion(claims, days)


def _mean_excess(sample: Sample, number: str) -> StudyFigure:
    end = min(np.sort(sample.losses(side))[-_LAST_EXCEEDANCES] for side in SIDES)
    grid = np.linspace(0, end, _CURVE_POINTS)
    curves = {f"{side} tail": mean_residual_life(sample.losses(side), grid).estimate for side in SIDES}
    frame = pd.DataFrame({"Threshold (sd)": grid, **curves})
    return StudyFigure(f"Mean excess {sample.name.lower()}", "lines", frame, note="Mean excess (sd)", number=number)


def lags_for(dataset: Dataset | None) -> tuple[int, ...]:
    """Return the lags of the AR filter: the authors' for their index, and otherwise the first."""
    return published.INDICES[dataset.name].lags if dataset else (1,)


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, _FEWEST_RETURNS)
    index = published.INDICES[dataset.name] if dataset else None
    lags = lags_for(dataset)
    normal = fit_filter(series.returns, Filter("garch", lags, student=False), with_errors=False)
    student = fit_filter(series.returns, Filter("garch", lags, student=True), with_errors=False)
    codes = [f"{code}:window={WINDOW},ar={write_lags(lags)}" for code in MODELS.values()]
    backtests = {}
    for step, side in enumerate(SIDES):
        forecasts = forecast(series, codes, LEVELS, side, progress=stage(progress, step, len(SIDES)))
        backtests[side] = evaluate(series, forecasts, side)

    fitted = in_sample(normal, student, index)
    rolling = out_of_sample(backtests, index)
    filters = filter_parameters(normal, student)
    lower = backtests["lower"]
    normal_record, _, gpd_record = lower.at(0.99)
    return Findings(
        tables=[
            counts_by_code(rolling, len(lower.records[0].days), index),
            parameters_by_source(filters, fitted, index),
            counts_by_code(fitted, len(fitted.residuals), index),
        ],
        paper_tables=paper_tables(series, filters, fitted, rolling, index),
        figures=[
            StudyFigure("Out of sample at 99%, lower tail", "violations", [gpd_record, normal_record]),
            _mean_excess(fitted, "Figures 4 to 6 and 10 to 12"),
            _mean_excess(rolling, "Figures 7 to 9 and 13 to 15"),
        ],
        verdict=judge(rolling.violations, len(rolling.residuals)),
        notes=failures(lower),
    )


STUDY = Study(
    authors="Furió and Climent",
    subject="Conditional EVT against GARCH with normal and t shocks, on both tails",
    data="the Dow from 1964-01-02, the FTSE 100 from 1987-11-02 and the Nikkei 225 from 1984-01-04, all to 2009-10-30",
    datasets=(
        Dataset(
            "Dow Jones",
            start="1964-01-02",
            end="2009-10-30",
            returns=11_564,
            landmarks={"1987-10-19": -25.63, "2008-10-13": 10.51},
        ),
        Dataset(
            "FTSE 100",
            start="1987-11-02",
            end="2009-10-30",
            returns=5_739,
            landmarks={"2008-10-10": -9.26, "2008-11-24": 9.38},
        ),
        Dataset(
            "Nikkei 225",
            start="1984-01-04",
            end="2009-10-30",
            returns=6_366,
            landmarks={"1987-10-20": -16.14, "2008-10-14": 13.23},
        ),
    ),
    differences=(
        "The thresholds are the authors' own. The linearity rule does not find them again, "
        "since the end of their grid is not given.",
        "For the same reason the log-likelihoods under figures 4 to 15 differ. Our grid ends where 30 values are left.",
        "Out of sample they fix one threshold from all the residuals, which looks ahead. The last rows do not.",
        "They carry the GPD on below its threshold, which is why some counts at 95% are far from those expected.",
        "Figures 7 and 13 print the same log-likelihood for line and parabola in places, beside a deviance above 0.",
        "In table 3, the Dow's Ljung-Box p-values seem to have changed columns: ours in sample are theirs out of "
        "sample.",
        "Vendors differ in a few closes and holidays, so the number of days is not quite theirs.",
    ),
    explore={"page": "/backtest", "models": "garch-normal;garch-t;garch-pot", "window": str(WINDOW)},
    paper=introductions.FURIO,
    models=MODELS,
    run=_run,
)
