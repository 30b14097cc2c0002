"""Furió and Climent: conditional EVT on both tails, in sample and out of sample."""

import numpy as np
import pandas as pd

from evt_core.backtest.evaluation import evaluate
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.forecast.options import write_lags
from evt_core.runtime.progress import Progress, stage
from evt_core.studies import introductions
from evt_core.studies.claims import Conclusion, most
from evt_core.studies.furio_samples import GPD, MODELS, NORMAL, ROLLING, STUDENT, Sample, in_sample, out_of_sample
from evt_core.studies.furio_tables import counts_by_code, filter_parameters, paper_tables, parameters_by_source
from evt_core.studies.published import furio as published
from evt_core.studies.published.furio import LEVELS, SIDES, WINDOW
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure
from evt_core.studies.tabulate import failures, need_returns
from evt_core.tails.threshold_curves import mean_residual_life
from evt_core.volatility.filters import Filter
from evt_core.volatility.single_fit import fit_filter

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
