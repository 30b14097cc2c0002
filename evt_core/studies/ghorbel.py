"""Ghorbel and Trabelsi (2007): ten models at eight levels."""

import numpy as np
import pandas as pd

from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.model_choice import ratio_ranks
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.runtime.progress import Progress, stage
from evt_core.studies import introductions
from evt_core.studies.claims import Claim, Conclusion
from evt_core.studies.paper_table import (
    OURS,
    PUBLISHED,
    Figures,
    PaperTable,
    by_name,
    count_table,
    labelled,
    level_names,
    outcome_table,
    violations,
)
from evt_core.studies.published import ghorbel as published
from evt_core.studies.published.ghorbel import LEVELS
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import (
    by_level,
    failures,
    need_returns,
    p_value_table,
    violation_table,
    with_source,
)
from evt_core.text.wording import percent
from evt_core.volatility.single_fit import rank_by_aic

MODELS = {
    "Var-Cov": "t:df=6",
    "HS": "hs",
    "Filtered HS": "garch-hs",
    "GARCH (N)": "garch-normal",
    "GARCH (t)": "garch-t",
    "TGARCH": "gjr-normal",
    "Unc. EVT POT": "pot:expanding=true",
    "Cond. EVT POT": "garch-pot",
    "EGARCH": "egarch-normal",
    "Cond. EVT block": "garch-gev:block=60",
}
WINDOW = 1000
_FEWEST_RETURNS = WINDOW + 100
"""The window, and 100 days to test."""
_FAVOURITE = "Cond. EVT POT"
_UNCONDITIONAL = ["Var-Cov", "HS", "Unc. EVT POT"]
# The tables by code have EGARCH beside the other filters.
_ORDER = (
    "Var-Cov",
    "HS",
    "Filtered HS",
    "GARCH (N)",
    "GARCH (t)",
    "TGARCH",
    "EGARCH",
    "Unc. EVT POT",
    "Cond. EVT POT",
    "Cond. EVT block",
)
VIOLATIONS = {MODELS[name]: tuple(published.VIOLATIONS.loc[name].astype(int).tolist()) for name in _ORDER}
"""The published counts at each level, by code."""
_SUMMARY_LEVELS = (0.95, 0.99, 0.999)
"""The levels at which the table by code gives the first, last and mean VaR."""
_DRAWN_LEVELS = (0.98, 0.997)
"""The levels of figure 12."""
_AIC_TITLE = "Orders by AIC on the first window"
_AIC_NOTE = "The preset keeps AR(1) with order (1,1), as the authors did for the CAC 40."


def judge(ranks: pd.DataFrame, coverage: pd.DataFrame, forecasts: int) -> Conclusion:
    """Judge the paper's claims, from ranks by violation rate and from conditional coverage statistics.

    Both have models down and levels across. A model with no rank at a level counts as last there.
    """
    mean_ranks = ranks.fillna(len(ranks)).mean(axis=1)
    ahead = mean_ranks[mean_ranks < mean_ranks[_FAVOURITE]]
    place = "ranks first" if ahead.empty else f"ranks {len(ahead) + 1} of {len(ranks)} (first is {ahead.idxmin()})"
    levels_passed = (coverage <= published.CRITICAL).sum(axis=1)
    by_favourite = int(levels_passed[_FAVOURITE])
    by_rival = int(levels_passed[_UNCONDITIONAL].max())
    claims = (
        Claim(
            "Cond. EVT POT has the best mean rank over the eight levels, by how near its violation rate is to the "
            "promise.",
            ahead.empty,
            f"conditional EVT {place} for accuracy",
        ),
        Claim(
            "It passes the conditional coverage test at more levels than any of Var-Cov, HS and Unc. EVT POT.",
            by_favourite > by_rival,
            f"Cond. EVT POT passes the conditional coverage test at {by_favourite} of {len(LEVELS)} levels "
            f"against {by_rival} for the best model that ignores volatility",
        ),
    )
    return Conclusion(claims, forecasts)


def _ranks(backtest: Backtest) -> dict[Record, int]:
    """Rank the records at each level by how near their violation rate is to the promise."""
    ranks: dict[Record, int] = {}
    for level in LEVELS:
        records = backtest.at(level)
        ranks.update(zip(records, ratio_ranks(records), strict=True))
    return ranks


def _var_summary(backtest: Backtest) -> pd.DataFrame:
    """Tabulate each model's first, last and mean VaR as table 4 does, in rows named `model, part`."""
    parts = {
        "first": by_name(backtest, MODELS, lambda record: record.var[0]),
        "last": by_name(backtest, MODELS, lambda record: record.var[-1]),
        "mean": by_name(backtest, MODELS, lambda record: record.var_mean_and_sd[0]),
    }
    rows = {f"{name}, {part}": frame.loc[name].tolist() for name in MODELS for part, frame in parts.items()}
    return labelled(rows, "Model", level_names(LEVELS))


def _var_summary_by_code(summary: pd.DataFrame, beside: bool) -> StudyTable:
    """Lay out the summary of VaR by code, at a few levels. If `beside`, the favourite's published mean follows ours."""
    rows: list[list[object]] = []
    for level in map(percent, _SUMMARY_LEVELS):
        for name in _ORDER:
            ours = [summary.loc[f"{name}, {part}", level] for part in ("first", "last", "mean")]
            rows.append([MODELS[name], level, OURS, *ours])
            if beside and name == _FAVOURITE:
                rows.append([MODELS[name], level, PUBLISHED, np.nan, np.nan, published.VAR.loc[f"{name}, mean", level]])
    frame = with_source(rows, ["Model", "Level", "Source", "First", "Last", "Mean"])
    return StudyTable("First, last and mean VaR", frame)


def _orders_by_aic(series: Series, progress: Progress) -> pd.DataFrame:
    fits = rank_by_aic(series.returns[:WINDOW], kinds=("garch",), innovations=(False,), progress=progress)
    return pd.DataFrame({"Filter": [fit.spec.label for fit in fits], "AIC": [fit.aic for fit in fits]})


def _paper_tables(
    backtest: Backtest, *, ranks: pd.DataFrame, coverage: pd.DataFrame, var_summary: pd.DataFrame, beside: bool
) -> list[PaperTable]:
    """Make tables 4, 6 and 7, with the published figures `beside` ours or without them."""

    def theirs(figures: Figures) -> Figures | None:
        return figures if beside else None

    rates = by_name(backtest, MODELS, lambda record: 100 * record.violations / record.forecasts)
    return [
        count_table("Table 6", "Violations", published=theirs(published.COUNTS), ours=violations(backtest, MODELS)),
        PaperTable(
            "Table 6", "Violation rate, %", published=theirs(Figures(published.RATES)), ours=Figures(rates), decimals=2
        ),
        PaperTable(
            "Table 6",
            "Rank",
            published=theirs(Figures(published.RANKS)),
            ours=Figures(ranks),
            note="1 is nearest to the promised rate.",
        ),
        outcome_table(
            "Table 7",
            "Conditional coverage statistic",
            published=theirs(published.coverage_statistics(published.COVERAGE)),
            ours=published.coverage_statistics(coverage),
            decimals=1,
        ),
        PaperTable(
            "Table 4",
            "First, last and mean VaR",
            published=theirs(Figures(published.VAR)),
            ours=Figures(var_summary),
            note=f"In {backtest.unit}.",
            decimals=2,
        ),
    ]


def _figure_12(backtest: Backtest, level: float) -> StudyFigure:
    records = [backtest.record(MODELS[name], level) for name in (_FAVOURITE, "Unc. EVT POT")]
    title = f"Conditional and unconditional EVT at {percent(level)}"
    return StudyFigure(title, "violations", records, number="Figure 12")


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, _FEWEST_RETURNS)
    beside = dataset is not None
    codes = [MODELS[name] for name in _ORDER]
    backtest = evaluate(series, forecast(series, codes, LEVELS, progress=stage(progress, 0, 2)))
    orders = _orders_by_aic(series, stage(progress, 1, 2))
    rank_of = _ranks(backtest)
    ranks = by_name(backtest, MODELS, lambda record: rank_of[record])
    coverage = by_name(backtest, MODELS, lambda record: record.conditional_coverage.statistic)
    coverage_p_values = by_level(backtest, lambda record: record.conditional_coverage.p_value)
    var_summary = _var_summary(backtest)

    def rate_and_rank(record: Record) -> str:
        return f"{100 * record.violations / max(record.forecasts, 1):.2f} ({rank_of[record]})"

    return Findings(
        tables=[
            violation_table("Violations", backtest, VIOLATIONS if beside else None),
            StudyTable("Violation rate in percent, with rank", by_level(backtest, rate_and_rank)),
            p_value_table("Conditional coverage p-values", coverage_p_values),
            _var_summary_by_code(var_summary, beside),
            StudyTable(_AIC_TITLE, orders, _AIC_NOTE),
        ],
        paper_tables=[
            *_paper_tables(backtest, ranks=ranks, coverage=coverage, var_summary=var_summary, beside=beside),
            PaperTable("Section 4.2", _AIC_TITLE, ours=Figures(orders.set_index("Filter")), note=_AIC_NOTE, decimals=1),
        ],
        figures=[_figure_12(backtest, level) for level in _DRAWN_LEVELS],
        verdict=judge(ranks, coverage, len(backtest.records[0].days)),
        notes=failures(backtest),
    )


STUDY = Study(
    authors="Ghorbel and Trabelsi (2007)",
    subject="Ten models at eight levels, refitted daily on 1,000 days",
    data="the CAC 40 from 1994-07-29 to 2005-12-30",
    datasets=(
        Dataset(
            "CAC 40",
            start="1994-07-29",
            end="2005-12-30",
            returns=2889,
            landmarks={"2001-09-11": -7.68, "2002-09-30": -6.04, "2003-03-14": 7.0},
        ),
    ),
    differences=(
        "The same closes give 1,889 forecasts; the paper's rates imply 1,890.",
        "Its variance-covariance figures are those of a t with 6 degrees of freedom, and its unconditional EVT figures "
        "those of an expanding window. The text says neither.",
        "It names no block length. 60 days comes nearest, and only roughly.",
        "The published counts are the paper's rates times 1,890. Two rates, 1.356 and 0.217, match no whole count.",
        "At 99% it ranks GARCH (t) ahead of Cond. EVT block, whose rate is a little nearer to 1%.",
    ),
    explore={"page": "/backtest", "models": ";".join(VIOLATIONS), "window": str(WINDOW)},
    paper=introductions.GHORBEL,
    models=MODELS,
    run=_run,
)
