"""Ghorbel and Trabelsi (2007): ten models at eight levels."""

import numpy as np
import pandas as pd

from evt_core.backtest.choice import ratio_ranks
from evt_core.backtest.record import Record
from evt_core.backtest.run import evaluate
from evt_core.common import Progress, percent, stage
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import (
    OURS,
    PUBLISHED,
    by_level,
    failures,
    need_returns,
    p_value_table,
    violation_table,
    with_source,
)
from evt_core.volatility.single import rank_by_aic

LEVELS = (0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.997, 0.999)
# The paper's violation ratios times its 1,890 days.
VIOLATIONS = {
    "t:df=6": (111, 86, 77, 60, 36, 19, 12, 3),
    "hs": (94, 79, 68, 49, 30, 15, 11, 6),
    "garch-hs": (91, 74, 56, 42, 19, 9, 8, 3),
    "garch-normal": (104, 89, 68, 50, 32, 15, 10, 5),
    "garch-t": (108, 90, 70, 49, 28, 11, 7, 4),
    "gjr-normal": (100, 82, 64, 47, 32, 18, 14, 4),
    "egarch-normal": (101, 85, 72, 61, 34, 19, 16, 7),
    "pot:expanding=true": (129, 107, 82, 65, 39, 26, 15, 4),
    "garch-pot": (92, 76, 56, 39, 15, 9, 5, 2),
    "garch-gev:block=60": (71, 55, 42, 31, 10, 6, 4, 2),
}
_MEAN_VAR = {0.95: 2.343, 0.99: 3.465, 0.999: 4.927}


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
    return Findings(
        [
            violation_table("Violations", backtest, VIOLATIONS if dataset else None),
            StudyTable("Violation rate in percent, with rank", by_level(backtest, ratio)),
            p_value_table("Conditional coverage p-values", backtest, lambda record: record.conditional_coverage),
            StudyTable(
                "First, last and mean VaR", with_source(summary, ["Model", "Level", "Source", "First", "Last", "Mean"])
            ),
            StudyTable(
                "Orders by AIC on the first window",
                pd.DataFrame({"Filter": [fit.spec.label for fit in orders], "AIC": [fit.aic for fit in orders]}),
                "The preset keeps AR(1) with order (1,1), as the authors did for the CAC 40.",
            ),
        ],
        [
            StudyFigure(
                "Conditional and unconditional EVT at 99%",
                "violations",
                [backtest.record(model, 0.99) for model in ("garch-pot", "pot:expanding=true")],
            )
        ],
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
        "The same closes give 1,889 forecasts; the paper counts 1,890.",
        "Its variance-covariance figures are those of a t with 6 degrees of freedom, and its unconditional EVT figures "
        "those of an expanding window. The text says neither.",
        "It names no block length. 60 days comes nearest, and only roughly.",
    ),
    {"page": "/backtest", "models": ";".join(VIOLATIONS), "window": "1000"},
    _run,
)
