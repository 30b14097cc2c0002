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
_FAVOURITE, _UNCONDITIONAL = "Cond. EVT POT", ["Var-Cov", "HS", "Unc. EVT POT"]
# The tables by code have EGARCH beside the other filters.
_ORDER = [*list(MODELS)[:6], "EGARCH", "Unc. EVT POT", _FAVOURITE, "Cond. EVT block"]
VIOLATIONS = {MODELS[name]: tuple(published.VIOLATIONS.loc[name].astype(int).tolist()) for name in _ORDER}
_MEAN_VAR = {level: published.VAR.loc[f"{_FAVOURITE}, mean", percent(level)] for level in (0.95, 0.99, 0.999)}


def judge(ranks: pd.DataFrame, coverage: pd.DataFrame, forecasts: int) -> Conclusion:
    """From ranks by violation rate and conditional coverage statistics, models down and levels across."""
    means = ranks.fillna(len(ranks)).mean(axis=1)
    ahead = means[means < means[_FAVOURITE]]
    passed = (coverage <= published.CRITICAL).sum(axis=1)
    own, rival = int(passed[_FAVOURITE]), int(passed[_UNCONDITIONAL].max())
    place = f"ranks {len(ahead) + 1} of {len(means)} (first is {ahead.idxmin()})" if len(ahead) else "ranks first"
    claims = (
        Claim(
            "Cond. EVT POT has the best mean rank over the eight levels, by how near its violation rate is to the "
            "promise.",
            ahead.empty,
            f"conditional EVT {place} for accuracy",
        ),
        Claim(
            "It passes the conditional coverage test at more levels than any of Var-Cov, HS and Unc. EVT POT.",
            own > rival,
            f"Cond. EVT POT passes the conditional coverage test at {own} of {len(LEVELS)} levels "
            f"against {rival} for the best model that ignores volatility",
        ),
    )
    return Conclusion(claims, forecasts)


def _paper_tables(backtest: Backtest, ranks: pd.DataFrame, coverage: pd.DataFrame, beside: bool) -> list[PaperTable]:
    def theirs(figures: Figures) -> Figures | None:
        return figures if beside else None

    parts = {
        "first": by_name(backtest, MODELS, lambda record: record.var[0]),
        "last": by_name(backtest, MODELS, lambda record: record.var[-1]),
        "mean": by_name(backtest, MODELS, lambda record: record.var_mean_and_sd[0]),
    }
    rows = {f"{name}, {part}": frame.loc[name].tolist() for name in MODELS for part, frame in parts.items()}
    rates = by_name(backtest, MODELS, lambda record: 100 * record.violations / record.forecasts)
    return [
        count_table("Table 6", "Violations", theirs(published.COUNTS), violations(backtest, MODELS)),
        PaperTable("Table 6", "Violation rate, %", theirs(Figures(published.RATES)), Figures(rates), decimals=2),
        PaperTable(
            "Table 6", "Rank", theirs(Figures(published.RANKS)), Figures(ranks), "1 is nearest to the promised rate."
        ),
        outcome_table(
            "Table 7",
            "Conditional coverage statistic",
            theirs(published.coverage_statistics(published.COVERAGE)),
            published.coverage_statistics(coverage),
            decimals=1,
        ),
        PaperTable(
            "Table 4",
            "First, last and mean VaR",
            theirs(Figures(published.VAR)),
            Figures(labelled(rows, "Model", level_names(LEVELS))),
            f"In {backtest.unit}.",
            2,
        ),
    ]


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, 1100)
    backtest = evaluate(series, forecast(series, list(VIOLATIONS), LEVELS, progress=stage(progress, 0, 2)))
    ranks = {
        record: rank
        for level in LEVELS
        for record, rank in zip(backtest.at(level), ratio_ranks(backtest.at(level)), strict=True)
    }

    def ratio(record: Record) -> str:
        return f"{100 * record.violations / max(record.forecasts, 1):.2f} ({ranks[record]})"

    summary: list[list[object]] = []
    for level, mean in _MEAN_VAR.items():
        for record in backtest.at(level):
            summary.append(
                [record.model, percent(level), OURS, record.var[0], record.var[-1], record.var_mean_and_sd[0]]
            )
            if dataset and record.model == "garch-pot":
                summary.append([record.model, percent(level), PUBLISHED, np.nan, np.nan, mean])
    orders = rank_by_aic(series.returns[:1000], ("garch",), (False,), stage(progress, 1, 2))
    aic = pd.DataFrame({"Filter": [fit.spec.label for fit in orders], "AIC": [fit.aic for fit in orders]})
    kept = "The preset keeps AR(1) with order (1,1), as the authors did for the CAC 40."
    ranked = by_name(backtest, MODELS, lambda record: ranks[record])
    coverage = by_name(backtest, MODELS, lambda record: record.conditional_coverage.statistic)
    return Findings(
        [
            violation_table("Violations", backtest, VIOLATIONS if dataset else None),
            StudyTable("Violation rate in percent, with rank", by_level(backtest, ratio)),
            p_value_table("Conditional coverage p-values", backtest, lambda record: record.conditional_coverage),
            StudyTable(
                "First, last and mean VaR", with_source(summary, ["Model", "Level", "Source", "First", "Last", "Mean"])
            ),
            StudyTable("Orders by AIC on the first window", aic, kept),
        ],
        [
            *_paper_tables(backtest, ranked, coverage, dataset is not None),
            PaperTable(
                "Section 4.2", "Orders by AIC on the first window", None, Figures(aic.set_index("Filter")), kept, 1
            ),
        ],
        [
            StudyFigure(
                f"Conditional and unconditional EVT at {percent(level)}",
                "violations",
                [backtest.record(model, level) for model in ("garch-pot", "pot:expanding=true")],
                number="Figure 12",
            )
            for level in (0.98, 0.997)
        ],
        judge(ranked, coverage, len(backtest.records[0].days)),
        failures(backtest),
    )


STUDY = Study(
    "Ghorbel and Trabelsi (2007)",
    "Ten models at eight levels, refitted daily on 1,000 days",
    "the CAC 40 from 1994-07-29 to 2005-12-30",
    (
        Dataset(
            "CAC 40", "1994-07-29", "2005-12-30", 2889, {"2001-09-11": -7.68, "2002-09-30": -6.04, "2003-03-14": 7.0}
        ),
    ),
    (
        "The same closes give 1,889 forecasts; the paper's rates imply 1,890.",
        "Its variance-covariance figures are those of a t with 6 degrees of freedom, and its unconditional EVT figures "
        "those of an expanding window. The text says neither.",
        "It names no block length. 60 days comes nearest, and only roughly.",
        "The published counts are the paper's rates times 1,890. Two rates, 1.356 and 0.217, match no whole count.",
        "At 99% it ranks GARCH (t) ahead of Cond. EVT block, whose rate is a little nearer to 1%.",
    ),
    {"page": "/backtest", "models": ";".join(VIOLATIONS), "window": "1000"},
    introductions.GHORBEL,
    MODELS,
    _run,
)
