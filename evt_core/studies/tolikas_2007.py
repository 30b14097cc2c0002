"""Tolikas, Koulakiotis and Brown (2007): the law of German extremes, and the VaR that comes of it."""

from collections.abc import Sequence

import pandas as pd

from evt_core.backtest.evaluation import evaluate
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.runtime.progress import Progress, stage
from evt_core.studies import introductions
from evt_core.studies.claims import Claim, Conclusion, most
from evt_core.studies.paper_table import by_name, count_table, outcome_table, p_values, violations
from evt_core.studies.published import tolikas_2007 as published
from evt_core.studies.published.block_fits import fit_table
from evt_core.studies.published.tolikas_2007 import LEVELS, PANELS
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure
from evt_core.studies.tabulate import failures, need_returns, p_value_table, violation_table
from evt_core.studies.tolikas_fits import EXPLORE, FAMILIES, WEEK, WEEKLY_SPLITS, fit_extremes, moving, nearer, static

_SPLITS = {WEEK: WEEKLY_SPLITS, 20: (1, 2, 4, 10), 120: (1, 2)}
MODELS = {
    "VC250": "normal:window=250",
    "HS250": "hs:window=250",
    "HS1000": "hs:window=1000",
    "MCS250": "mc:window=250",
    **{f"{name} static": static(family) for name, family in FAMILIES.items()},
    **{f"{name} MW": moving(family) for name, family in FAMILIES.items()},
}
# The tables by code keep the order and the shape that they were released with. Table 6 has every published row.
_ORDER = ("GL MW", "GEV MW", "GL static", "GEV static", "VC250", "HS250", "HS1000", "MCS250")
_BESIDE_CODES = {PANELS[0]: ("GL MW", "GEV MW", "VC250"), PANELS[1]: ("GL MW", "GEV MW")}


def backtest_claims(periods: Sequence[pd.DataFrame]) -> tuple[Claim, Claim]:
    """From the violations of each test period."""
    cases = "far-tail cases"
    return (
        most(
            "At most levels from 99.5% up, GL MW is nearer the expected violations than VC250 and MCS250, "
            "which assume a normal law.",
            "moving-window GL VaR beats the normal",
            [won for counts in periods for won in nearer(counts, "GL MW", ("VC250", "MCS250"))],
            cases,
        ),
        most(
            "At most of those levels it is also nearer than GL static, which is refitted once a year.",
            "a moving window beats a static fit",
            [won for counts in periods for won in nearer(counts, "GL MW", ("GL static",))],
            cases,
        ),
    )


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, 1100)
    extremes = fit_extremes(series, _SPLITS, stage(progress, 0, 2))
    forecasts = forecast(series, [MODELS[name] for name in _ORDER], LEVELS, progress=stage(progress, 1, 2))
    counts, tests, paper_counts, paper_tests, periods, notes, days = [], [], [], [], [], [], 0
    for panel in PANELS if dataset else (None,):
        backtest = evaluate(series, forecasts, "lower", *((panel.first, panel.last) if panel else (None, None)))
        number, years = (panel.number, f", {panel.years}") if panel else ("Table 6", "")
        theirs = {MODELS[name]: panel.violations.loc[name].tolist() for name in _BESIDE_CODES[panel]} if panel else {}
        counts.append(violation_table(f"Violations{years}", backtest, theirs))
        tests.append(
            p_value_table(f"Conditional coverage p-values{years}", backtest, lambda one: one.conditional_coverage)
        )
        ours = violations(backtest, MODELS)
        coverage = p_values(by_name(backtest, MODELS, lambda record: record.conditional_coverage.p_value))
        paper_counts.append(count_table(number, f"Violations{years}", panel.counts if panel else None, ours))
        paper_tests.append(
            outcome_table(
                number, f"Christoffersen p-values{years}", p_values(panel.coverage) if panel else None, coverage
            )
        )
        periods.append(ours.values)
        notes += failures(backtest)
        days += len(backtest.records[0].days)
    fits = [
        fit_table(*published.FIT_HEADINGS[block], published.FITS[block] if dataset else None, extremes.fits(block))
        for block in extremes.blocks
    ]
    drawn = [backtest.record(MODELS[name], 0.99) for name in ("GL MW", "VC250")]
    return Findings(
        counts + extremes.tables() + tests,
        [*paper_counts, *paper_tests, extremes.tally("Tables 3 to 5", published.FITS if dataset else None), *fits],
        [
            *extremes.figures("Figure 1", "Figure 2"),
            StudyFigure("Moving-window GLO against the normal at 99%", "violations", drawn),
        ],
        Conclusion((extremes.claim, *backtest_claims(periods)), days),
        notes,
    )


STUDY = Study(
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
        "The static models refit every 250 days, from the 250 before. The paper's sub-periods are of 48 weeks.",
        "Our sub-periods are of near-equal length, where theirs leave the remainder to the last, so the dates drift "
        "apart.",
        "Our historical simulation interpolates between ranked losses. Theirs seems to take the worse of the two, as "
        "in Tolikas (2008), which gives fewer violations on 250 days.",
        "Shapes here are xi, positive for a heavy tail. Theirs is -xi for the GEV and +xi for the GLO.",
    ),
    EXPLORE,
    introductions.TOLIKAS_2007,
    MODELS,
    _run,
)
