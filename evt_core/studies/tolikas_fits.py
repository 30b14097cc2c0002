"""What the two Tolikas papers share: the GL against the GEV for block extremes, period by period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.numerics.inference import SIGNIFICANCE
from evt_core.runtime.progress import Progress, stage
from evt_core.studies.claims import Claim, most
from evt_core.studies.paper_table import EXPECTED, Figures, PaperTable, labelled, level_names
from evt_core.studies.study import StudyFigure, StudyTable
from evt_core.studies.tabulate import subperiod_table
from evt_core.tails.maxima import block_maxima
from evt_core.tails.subperiods import COMPARED, SubPeriod, TestedFit, fit_subperiods

WEEK = 5
YEAR = 250
WEEKLY_SPLITS = (1, 10, 30)
"""The numbers of sub-periods that the papers divide their weekly extremes into."""
FEWEST_BLOCKS = 10
"""A split that would leave a sub-period fewer blocks than this is not fitted."""
FAMILIES = {"GL": "glo", "GEV": "gev"}
"""Our code for each law, by the papers' name."""
EXPLORE = {"page": "/blocks", "block": "5", "family": "glo", "block_estimator": "lmom", "periods": "30"}
_NAMES = {family: name for name, family in FAMILIES.items()}
_HIGH_LEVELS = level_names((0.995, 0.9975, 0.999))
_FIT_COLUMNS = ("μ", "σ", "ξ", "p")


def moving(family: str, days: int = YEAR) -> str:
    """Write the code of a model of weekly extremes on a moving window."""
    return f"{family}:block={WEEK},estimator=lmom,window={days}"


def static(family: str) -> str:
    """Write the code of a model that is refitted once a sub-period, from the one before.

    In both papers a sub-period is about a year.
    """
    return f"{moving(family)},static=true"


def nearer(violations: pd.DataFrame, model: str, rivals: Sequence[str]) -> list[bool]:
    """At each level from 99.5%, whether a model's count is nearer the expected one than those of all its rivals."""
    gaps = (violations - violations.loc[EXPECTED]).abs()[_HIGH_LEVELS].fillna(np.inf)
    return (gaps.loc[model] < gaps.loc[list(rivals)].min()).tolist()


def _fit_cells(fit: TestedFit | None) -> list[float]:
    """Give the cells of one law's fit, which are empty where it could not be fitted."""
    if fit is None:
        return [np.nan] * len(_FIT_COLUMNS)
    return [fit.tail.location, fit.tail.scale, fit.tail.shape, fit.test.p_value]


def _split_label(block: int, count: int) -> str:
    """Name a block length and a number of sub-periods, as a row of `tally`."""
    split = "whole sample" if count == 1 else f"{count} sub-periods"
    return f"{block} days, {split}"


@dataclass(frozen=True, eq=False)
class Extremes:
    """Both laws fitted to a series' block extremes. `fitted` is by block length and number of sub-periods."""

    days: np.ndarray
    fitted: dict[tuple[int, int], list[SubPeriod]]

    @property
    def blocks(self) -> list[int]:
        """The block lengths that were fitted."""
        return list(dict.fromkeys(block for block, _ in self.fitted))

    @property
    def finest(self) -> list[SubPeriod]:
        """The sub-periods of the weekly extremes, at the finest split."""
        most_periods = max(count for block, count in self.fitted if block == WEEK)
        return self.fitted[WEEK, most_periods]

    @property
    def claim(self) -> Claim:
        """The claim of both papers that the GL fits better than the GEV."""
        return most(
            "The GL has the higher Anderson-Darling p-value in most sub-periods of the weekly extremes, at the finest "
            "split.",
            "the GL fits better than the GEV",
            [period.better == "glo" for period in self.finest],
            "sub-periods",
        )

    def _periods(self, block: int) -> dict[str, SubPeriod]:
        """Collect the sub-periods of every split of one block length, by labels such as '3 of 10'."""
        return {
            f"{number} of {count}": period
            for (length, count), periods in self.fitted.items()
            if length == block
            for number, period in enumerate(periods, 1)
        }

    @cached_property
    def _tally(self) -> pd.DataFrame:
        return tally(self.fits)

    def _tally_by_code(self) -> StudyTable:
        counts = self._tally[["GEV better", "GL better", "GEV not rejected", "GL not rejected"]]
        rows = [[block, count, *counts.loc[_split_label(block, count)]] for block, count in self.fitted]
        columns = ["Block (days)", "Sub-periods", "GEV better", "GLO better", "GEV not rejected", "GLO not rejected"]
        note = "By Anderson-Darling p-value, on L-moment fits."
        return StudyTable("Which law fits better", pd.DataFrame(rows, columns=columns), note)

    def tables(self) -> list[StudyTable]:
        """Make the tables by code: which law fits better, and then the fits at each block length."""
        tables = [self._tally_by_code()]
        for block in self.blocks:
            periods = list(self._periods(block).values())
            note = "The whole sample, then each split."
            tables.append(subperiod_table(f"Fits to {block}-day extremes", periods, self.days, note))
        return tables

    @cached_property
    def fits(self) -> dict[int, pd.DataFrame]:
        """The fits at each block length in the papers' terms, a row for each sub-period."""
        return {block: self._fits_at(block) for block in self.blocks}

    def _fits_at(self, block: int) -> pd.DataFrame:
        rows = {}
        for label, period in self._periods(block).items():
            start = date_text(self.days[period.blocks.edges[0]])
            cells = [cell for family in COMPARED for cell in _fit_cells(period.fits.get(family))]
            better = _NAMES[period.better] if period.better else "neither"
            rows[label] = [start, *cells, better]
        columns = [f"{_NAMES[family]} {name}" for family in COMPARED for name in _FIT_COLUMNS]
        return labelled(rows, "Sub-period", ["From", *columns, "Better"])

    def tally(self, number: str, published: Mapping[int, pd.DataFrame] | None = None) -> PaperTable:
        """Count how often each law fits better, beside the same count of the `published` fits by block length."""
        return PaperTable(
            number,
            "Which law fits better",
            published=Figures(tally(published)) if published else None,
            ours=Figures(self._tally),
            note="Counts of sub-periods, by Anderson-Darling p-value.",
        )

    def figures(self, diagram: str, shapes: str = "") -> list[StudyFigure]:
        """Make the L-moment diagram and the chart of shapes over time, under these numbers in the paper."""
        return [
            StudyFigure("L-moment diagram of weekly extremes", "diagram", self.finest, number=diagram),
            StudyFigure("Shape over time", "shapes", self.finest, number=shapes),
        ]


def tally(fits: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """Count how often each law is the better and how often it is not rejected, from tables of fits by block length."""
    rows = {}
    for block, frame in fits.items():
        period_counts = frame.index.map(lambda label: int(label.split()[-1]))
        for count, periods in frame.groupby(period_counts):
            better = [(periods["Better"] == name).sum() for name in FAMILIES]
            not_rejected = [(periods[f"{name} p"] >= SIGNIFICANCE).sum() for name in FAMILIES]
            rows[_split_label(block, count)] = better + not_rejected
    columns = [f"{name} {word}" for word in ("better", "not rejected") for name in FAMILIES]
    return labelled(rows, "Blocks", columns)


def fit_extremes(series: Series, splits: Mapping[int, Sequence[int]], progress: Progress) -> Extremes:
    """Fit both laws by L-moments, period by period.

    `splits` gives the numbers of sub-periods for each block length. Those too fine for the series are left out.
    """
    cases = [
        (block, count)
        for block, counts in splits.items()
        for count in counts
        if len(series.returns) >= FEWEST_BLOCKS * block * count
    ]
    fitted = {}
    for step, (block, count) in enumerate(cases):
        maxima = block_maxima(series.losses(), block)
        fitted[block, count] = fit_subperiods(maxima, count, "lmom", progress=stage(progress, step, len(cases)))
    return Extremes(series.days, fitted)
