"""Tolikas, Koulakiotis and Brown (2007) and Tolikas (2008): the GLO against the GEV for weekly extremes."""

import numpy as np
import pandas as pd

from evt_core.backtest.capital import STANDARDISED
from evt_core.backtest.run import Backtest, evaluate
from evt_core.common import Progress, stage
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import by_level, failures, need_returns, p_value_table, subperiod_table, violation_table
from evt_core.tails.blocks import block_maxima
from evt_core.tails.subperiods import COMPARED, fit_subperiods

_WEEKLY = "block=5,estimator=lmom"
_STATIC_DAYS = 1250
_SPLITS = {5: (1, 10, 30), 20: (1, 2, 4, 10), 120: (1, 2)}
_LEVELS_2007 = (0.9, 0.95, 0.975, 0.99, 0.995, 0.9975, 0.999)
_MODELS_2007 = [
    *(f"{family}:{_WEEKLY},window=250" for family in ("glo", "gev")),
    *(f"{family}:{_WEEKLY},window={_STATIC_DAYS},static=true" for family in ("glo", "gev")),
    *("normal:window=250", "hs:window=250", "hs:window=1000", "mc:window=250"),
]
_VIOLATIONS_2007 = {
    ("1987-01-01", "1991-12-31"): {
        _MODELS_2007[0]: (145, 76, 35, 15, 9, 4, 1),
        _MODELS_2007[1]: (144, 75, 34, 15, 9, 5, 3),
        "normal:window=250": (81, 51, 29, 21, 16, 13, 11),
    },
    ("1997-01-01", "2001-12-31"): {
        _MODELS_2007[0]: (171, 106, 58, 24, 13, 6, 0),
        _MODELS_2007[1]: (172, 100, 54, 24, 13, 8, 2),
    },
}
_LEVELS_2008 = (0.975, 0.99, 0.995, 0.9975, 0.999)
_WINDOWS_2008 = (250, 500, 1000, 1500)
_MODELS_2008 = [
    *(f"{family}:{_WEEKLY},window={window}" for family in ("glo", "gev") for window in _WINDOWS_2008),
    *_MODELS_2007[2:4],
    *(f"{tail}:window={window}" for tail in ("normal", "hs", "mc") for window in _WINDOWS_2008),
    *(f"ewma-normal:window={window},lambda={1 - 1 / window:.6g}" for window in _WINDOWS_2008),
]


def _extremes(series: Series, splits: dict[int, tuple[int, ...]], progress: Progress) -> Findings:
    cases = [
        (block, count)
        for block, counts in splits.items()
        for count in counts
        if len(series.returns) >= 10 * block * count
    ]
    fitted = {
        (block, count): fit_subperiods(
            block_maxima(series.losses(), block), count, "lmom", progress=stage(progress, i, len(cases))
        )
        for i, (block, count) in enumerate(cases)
    }
    tally = [
        [block, count, *(sum(period.better == family for period in periods) for family in COMPARED)]
        + [
            sum(not period.fits[family].test.rejected for period in periods if family in period.fits)
            for family in COMPARED
        ]
        for (block, count), periods in fitted.items()
    ]
    names = ["Block (days)", "Sub-periods", "GEV better", "GLO better", "GEV not rejected", "GLO not rejected"]
    tables = [
        subperiod_table(
            f"Fits to {block}-day extremes",
            [period for (length, _), periods in fitted.items() if length == block for period in periods],
            series.days,
            "The whole sample, then each split.",
        )
        for block in dict.fromkeys(block for block, _ in cases)
    ]
    finest = fitted[max(case for case in cases if case[0] == 5)]
    return Findings(
        [
            StudyTable(
                "Which law fits better",
                pd.DataFrame(tally, columns=names),
                "By Anderson-Darling p-value, on L-moment fits.",
            ),
            *tables,
        ],
        [
            StudyFigure("L-moment diagram of weekly extremes", "diagram", finest),
            StudyFigure("Shape over time", "shapes", finest),
        ],
    )


def _coverage_table(backtest: Backtest, suffix: str = "") -> StudyTable:
    return p_value_table(f"Conditional coverage p-values{suffix}", backtest, lambda record: record.conditional_coverage)


def _run_2007(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, _STATIC_DAYS + 100)
    extremes = _extremes(series, _SPLITS, stage(progress, 0, 2))
    forecasts = forecast(series, _MODELS_2007, _LEVELS_2007, progress=stage(progress, 1, 2))
    counts, tests, notes = [], [], []
    for (first, last), published in (_VIOLATIONS_2007 if dataset else {("", ""): {}}).items():
        backtest, period = (
            evaluate(series, forecasts, "lower", first, last),
            f", {first[:4]}-{last[:4]}" if first else "",
        )
        counts.append(violation_table(f"Violations{period}", backtest, published))
        tests.append(_coverage_table(backtest, period))
        notes += failures(backtest)
    figure = StudyFigure("Moving-window GLO against the normal at 99%", "violations", backtest.at(0.99)[0:5:4])
    return Findings(counts + extremes.tables + tests, [*extremes.figures, figure], notes)


def _run_2008(series: Series, _dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, max(_WINDOWS_2008) + 100)
    extremes = _extremes(series, {5: _SPLITS[5]}, stage(progress, 0, 2))
    backtest = evaluate(series, forecast(series, _MODELS_2008, _LEVELS_2008, progress=stage(progress, 1, 2)))
    records = backtest.at(0.99)
    worst, means = int(records[0].losses.argmax()), np.array([record.var_mean_and_sd[0] for record in records])
    capital = pd.DataFrame(
        {"Model": backtest.models, "Mean 99% VaR": means, "3 × VaR": 3 * means, "4 × VaR": 4 * means}
    )
    daily = f"The standardised charge of {STANDARDISED:g}% comes to {STANDARDISED / 10**0.5:.2f}% a day."
    worst_note = f"The loss on {date_text(records[0].days[worst])} was {records[0].losses[worst]:.2f}{series.unit}."
    return Findings(
        [
            violation_table("Violations", backtest),
            p_value_table("Kupiec p-values", backtest, lambda record: record.kupiec),
            _coverage_table(backtest),
            StudyTable("VaR on the worst day", by_level(backtest, lambda record: record.var[worst]), worst_note),
            StudyTable("Standard deviation of VaR", by_level(backtest, lambda record: record.var_mean_and_sd[1])),
            StudyTable("Daily capital", capital, daily if series.unit else ""),
            *extremes.tables,
        ],
        [*extremes.figures, StudyFigure("GLO on 50 and on 300 weeks at 99%", "violations", records[0:4:3])],
        failures(backtest),
    )


_EXPLORE = {"page": "/blocks", "block": "5", "family": "glo", "block_estimator": "lmom", "periods": "30"}

GERMANY = Study(
    "Tolikas, Koulakiotis and Brown (2007)",
    "Which law German weekly extremes follow, and the VaR that comes of it",
    "Datastream's German index from 1973-01-02 to 2001-12-28, of which the DAX is a close relative",
    (
        Dataset(
            "DAX, a close relative of their index",
            "1973-01-02",
            "2001-12-28",
            7260,
            {"1989-10-16": -13.71, "1991-08-19": -9.87},
        ),
    ),
    (
        "The published counts are for Datastream's broader index, not the DAX, so they can only be near.",
        f"The static models here refit every {_STATIC_DAYS:,} days from the {_STATIC_DAYS:,} before.",
        "Shapes here are xi, positive for a heavy tail. Theirs is -xi for the GEV and +xi for the GLO.",
    ),
    _EXPLORE,
    _run_2007,
)

THREE_MARKETS = Study(
    "Tolikas (2008)",
    "Weekly extremes against conventional VaR on four windows, and the capital that each implies",
    "Datastream's French index and the CRB index from 1977 to 2006, and a German bond index from 1980 to 2006. None is "
    "public. The paper's EVT columns headed 99.90% behave as 99.99% quantiles, so expect more violations at 99.9%",
    (),
    (),
    _EXPLORE,
    _run_2008,
)
