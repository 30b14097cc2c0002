"""Tolikas, Koulakiotis and Brown (2007): the law of German extremes, and the VaR that comes of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.run import Backtest
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.runtime.progress import Progress, stage
from evt_core.studies import introductions
from evt_core.studies.claims import Claim, Conclusion, most
from evt_core.studies.paper_table import Figures, PaperTable, by_name, count_table, outcome_table, p_values, violations
from evt_core.studies.published import tolikas_2007 as published
from evt_core.studies.published.block_fits import fit_table
from evt_core.studies.published.tolikas_2007 import LEVELS, PANELS, Panel
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import by_code, failures, need_returns, p_value_table, violation_table
from evt_core.studies.tolikas_fits import EXPLORE, FAMILIES, WEEK, WEEKLY_SPLITS, fit_extremes, moving, nearer, static

_SPLITS = {WEEK: WEEKLY_SPLITS, 20: (1, 2, 4, 10), 120: (1, 2)}
"""The numbers of sub-periods for weekly, monthly and half-yearly extremes."""
_FEWEST_RETURNS = 1100
"""The longest window, and 100 days to test."""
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
    """Judge the paper's claims about VaR, from the violations of each test period."""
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


@dataclass(frozen=True, eq=False)
class _TestPeriod:
    """A backtest over one `panel` of table 6 on the authors' index, or over all days on any other series."""

    backtest: Backtest
    panel: Panel | None = None

    @property
    def _number(self) -> str:
        return self.panel.number if self.panel else "Table 6"

    def _title(self, subject: str) -> str:
        return f"{subject}, {self.panel.years}" if self.panel else subject

    @cached_property
    def counts(self) -> Figures:
        """The violations, by the paper's names."""
        return violations(self.backtest, MODELS)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """The p-values of the conditional coverage test, by the paper's names."""
        return by_name(self.backtest, MODELS, lambda record: record.conditional_coverage.p_value)

    def counts_by_code(self) -> StudyTable:
        theirs = {}
        if self.panel:
            theirs = {MODELS[name]: self.panel.violations.loc[name].tolist() for name in _BESIDE_CODES[self.panel]}
        return violation_table(self._title("Violations"), self.backtest, theirs)

    def coverage_by_code(self) -> StudyTable:
        title = self._title("Conditional coverage p-values")
        return p_value_table(title, by_code(self.coverage, MODELS, self.backtest))

    def paper_counts(self) -> PaperTable:
        theirs = self.panel.counts if self.panel else None
        return count_table(self._number, self._title("Violations"), theirs, self.counts)

    def paper_coverage(self) -> PaperTable:
        theirs = p_values(self.panel.coverage) if self.panel else None
        return outcome_table(self._number, self._title("Christoffersen p-values"), theirs, p_values(self.coverage))


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, _FEWEST_RETURNS)
    extremes = fit_extremes(series, _SPLITS, stage(progress, 0, 2))
    forecasts = forecast(series, [MODELS[name] for name in _ORDER], LEVELS, progress=stage(progress, 1, 2))
    if dataset:
        periods = [
            _TestPeriod(evaluate(series, forecasts, "lower", panel.first, panel.last), panel) for panel in PANELS
        ]
    else:
        periods = [_TestPeriod(evaluate(series, forecasts))]

    fit_tables = []
    for block in extremes.blocks:
        number, title = published.FIT_HEADINGS[block]
        fit_tables.append(fit_table(number, title, published.FITS[block] if dataset else None, extremes.fits[block]))
    drawn = [periods[-1].backtest.record(MODELS[name], 0.99) for name in ("GL MW", "VC250")]
    claims = (extremes.claim, *backtest_claims([period.counts.values for period in periods]))
    days = sum(len(period.backtest.records[0].days) for period in periods)
    return Findings(
        tables=[
            *(period.counts_by_code() for period in periods),
            *extremes.tables(),
            *(period.coverage_by_code() for period in periods),
        ],
        paper_tables=[
            *(period.paper_counts() for period in periods),
            *(period.paper_coverage() for period in periods),
            extremes.tally("Tables 3 to 5", published.FITS if dataset else None),
            *fit_tables,
        ],
        figures=[
            *extremes.figures("Figure 1", "Figure 2"),
            StudyFigure("Moving-window GLO against the normal at 99%", "violations", drawn),
        ],
        verdict=Conclusion(claims, days),
        notes=[note for period in periods for note in failures(period.backtest)],
    )


STUDY = Study(
    authors="Tolikas, Koulakiotis and Brown (2007)",
    subject="Which law German weekly extremes follow, and the VaR that comes of it",
    data="Datastream's German index from 1973-01-02 to 2001-12-28, of which the DAX is a close relative",
    datasets=(
        Dataset(
            "DAX, a close relative of their index",
            start="1973-01-02",
            end="2001-12-28",
            returns=7260,
            landmarks={"1989-10-16": -13.71, "1991-08-19": -9.87},
        ),
    ),
    differences=(
        "The published counts are for Datastream's broader index, not the DAX, so they can only be near.",
        "The static models refit every 250 days, from the 250 before. The paper's sub-periods are of 48 weeks.",
        "Our sub-periods are of near-equal length, where theirs leave the remainder to the last, so the dates drift "
        "apart.",
        "Our historical simulation interpolates between ranked losses. Theirs seems to take the worse of the two, as "
        "in Tolikas (2008), which gives fewer violations on 250 days.",
        "Shapes here are xi, positive for a heavy tail. Theirs is -xi for the GEV and +xi for the GLO.",
    ),
    explore=EXPLORE,
    paper=introductions.TOLIKAS_2007,
    models=MODELS,
    run=_run,
)
