"""The tables of Furió and Climent's study, by code and in the paper's own terms."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from evt_core.backtest.evaluation import scale_name
from evt_core.data.describe import dependence_tests, jarque_bera, moments, unit_root_test
from evt_core.data.series import Series
from evt_core.studies.furio_samples import GPD, MODELS, ROLLING, Sample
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
from evt_core.studies.published.furio import IN_SAMPLE, LEVELS, METHODS, SIDES, Index
from evt_core.studies.study import StudyTable
from evt_core.studies.tabulate import expected_note, with_source
from evt_core.types import Floats
from evt_core.volatility.fits import FilterFit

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
    for side, threshold in sample.rule_thresholds.items():
        thresholds.append(f"{side} none" if np.isnan(threshold) else f"{side} {threshold:.2f}")
    return f"Thresholds by the linearity rule here: {', '.join(thresholds)}."


def filter_parameters(normal: FilterFit, student: FilterFit) -> pd.DataFrame:
    """Tabulate the parameters of both filters, under the paper's names."""
    lags = {f"φ{number}": f"ar[{lag}]" for number, lag in enumerate(normal.spec.lags, 1)}
    names = {"φ0": "mean", **lags, "α0": "omega", "α1": "alpha[1]", "β1": "beta[1]", "d.f.": "df"}
    rows = {label: [fit.parameters.get(name, np.nan) for fit in (normal, student)] for label, name in names.items()}
    return labelled(rows, "Parameter", published.SHOCKS)


def parameters_by_source(filters: pd.DataFrame, sample: Sample, index: Index | None) -> StudyTable:
    """Put the main parameters of the filters and of both tails in one row, and the published ones in another."""

    def row(source: str, garch: pd.DataFrame, tails: pd.DataFrame) -> list[object]:
        alpha, beta = garch.loc[["α1", "β1"], "Normal"]
        degrees = garch.loc["d.f.", "Student's t"]
        return [source, alpha, beta, degrees, *tails[["u", "ξ", "σ"]].to_numpy().ravel()]

    rows = [row(OURS, filters, sample.tail_parameters)]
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
        ours=Figures(sample.tail_parameters),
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
