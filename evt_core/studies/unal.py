"""Ünal (2006): thresholds and windows, and a choice of model in two stages."""

import pandas as pd

from evt_core.backtest.choice import standings
from evt_core.backtest.run import evaluate
from evt_core.common import Progress, percent
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import OURS, PUBLISHED, need_returns, with_source

LEVELS = (0.99, 0.95)
_FRACTIONS = (0.1, 0.06)
MODELS = [
    "hs:window=250,type=4",
    "hs:window=250",
    "ewma-normal:window=250",
    *(f"{tail}:window=250,fraction={fraction}" for tail in ("hill", "dekkers") for fraction in _FRACTIONS),
    *(
        f"pot:window={window},fraction={fraction}{rule}"
        for rule in ("", ",rule=normal")
        for fraction in _FRACTIONS
        for window in (750, 1000, 1250)
    ),
]
_TESTS = ("Binomial, z", "Contingency", "Kupiec", "Conditional coverage")
_P_VALUES_AT_99 = {
    "hs:window=250,type=4": (70, 0, 62, 6),
    "hs:window=250": (13, 0, 12, 0),
    "ewma-normal:window=250": (0, 13, 0, 1),
    "pot:window=1250,fraction=0.1": (47, 74, 38, 60),
    "pot:window=1000,fraction=0.1": (22, 0, 20, 0),
    "hill:window=250,fraction=0.1": (85, 0, 77, 7),
}


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, 1350)
    forecasts = forecast(series, MODELS, LEVELS, progress=progress)
    # She tests each model from the end of its own window; only the choice needs common days.
    alone, together = [evaluate(series, [one]) for one in forecasts], evaluate(series, forecasts)
    tables, figures = [], []
    for level in LEVELS:
        rows: list[list[object]] = []
        for record in (backtest.at(level)[0] for backtest in alone):
            p_values = [100 * record.tests[name].p_value if record.forecasts else None for name in _TESTS]
            rows.append([record.model, OURS, record.forecasts, record.violations, *p_values])
            if dataset and level == 0.99 and record.model in _P_VALUES_AT_99:
                rows.append([record.model, PUBLISHED, None, None, *_P_VALUES_AT_99[record.model]])
        frame = with_source(rows, ["Model", "Source", "Days", "Violations", *_TESTS]).round(0)
        tables.append(
            StudyTable(f"p-values in percent at {percent(level)}", frame, "Each model from the end of its own window.")
        )
    for level in LEVELS:
        by_ratio, by_count = (standings(together.at(level), "angelidis", stage) for stage in ("coverage", "binomial"))
        choice = pd.DataFrame(
            {
                "Model": [standing.record.model for standing in by_ratio],
                "Violation rate (%)": [
                    100 * standing.record.violations / standing.record.forecasts for standing in by_ratio
                ],
                "Contingency statistic": [standing.record.tests["Contingency"].statistic for standing in by_ratio],
                "Median loss": [standing.median_loss for standing in by_ratio],
                "Wins after Kupiec and coverage": [standing.wins for standing in by_ratio],
                "Wins after binomial and contingency": [standing.wins for standing in by_count],
            }
        )
        note = "Over the days that all models cover. A model without a count of sign-test wins fell at the first stage."
        tables.append(StudyTable(f"Two-stage choice at {percent(level)}", choice, note))
        figures += [
            StudyFigure(f"{name} against loss at {percent(level)}", "scatter", choice[["Model", "Median loss", name]])
            for name in ("Violation rate (%)", "Contingency statistic")
        ]
    return Findings(tables, figures)


STUDY = Study(
    "Ünal (2006)",
    "Thresholds, windows and tail-index estimators, with a two-stage choice of model",
    "the ISE 100 from 1993-06-22 to 2005-10-17, and a price-weighted average of 20 stocks (build one on the Data page)",
    (Dataset("ISE 100", "1993-06-22", "2005-10-17", 3066, {"2001-02-21": -19.98, "2000-12-05": 17.77}),),
    (
        "Public data hold 3,070 returns to her 3,066, and a handful of violations moves these p-values a long way.",
        "Her equation 14 misprints the Dekkers estimator; the usual one is used here.",
    ),
    {"page": "/backtest", "models": ";".join(MODELS[:4] + MODELS[7:10]), "tab_backtest": "map", "map_model": "pot"},
    _run,
)
