"""What the two Tolikas papers share: the GL against the GEV for block extremes, period by period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.numerics.inference import SIGNIFICANCE
from evt_core.runtime.progress import Progress, stage
from evt_core.studies.claims import Claim, most
from evt_core.studies.paper_table import EXPECTED, Figures, PaperTable, labelled
from evt_core.studies.study import StudyFigure, StudyTable
from evt_core.studies.tabulate import subperiod_table
from evt_core.tails.maxima import block_maxima
from evt_core.tails.subperiods import COMPARED, SubPeriod, fit_subperiods

WEEK, YEAR = 5, 250
WEEKLY_SPLITS = (1, 10, 30)
FAMILIES = {"GL": "glo", "GEV": "gev"}
EXPLORE = {"page": "/blocks", "block": "5", "family": "glo", "block_estimator": "lmom", "periods": "30"}
_NAMES = {family: name for name, family in FAMILIES.items()}
_HIGH_LEVELS = ["99.5%", "99.75%", "99.9%"]


def moving(family: str, days: int = YEAR) -> str:
    return f"{family}:block={WEEK},estimator=lmom,window={days}"


def static(family: str) -> str:
    """Refitted once a sub-period, from the one before. In both papers a sub-period is about a year."""
    return f"{moving(family)},static=true"


def nearer(violations: pd.DataFrame, model: str, rivals: Sequence[str]) -> list[bool]:
    """At each level from 99.5%, whether a model's count is nearer the expected one than those of all its rivals."""
    gaps = (violations - violations.loc[EXPECTED]).abs()[_HIGH_LEVELS].fillna(np.inf)
    return (gaps.loc[model] < gaps.loc[list(rivals)].min()).tolist()


@dataclass(frozen=True, eq=False)
class Extremes:
    """`fitted` is by block length and number of sub-periods."""

    days: np.ndarray
    fitted: dict[tuple[int, int], list[SubPeriod]]

    @property
    def blocks(self) -> list[int]:
        return list(dict.fromkeys(block for block, _ in self.fitted))

    @property
    def finest(self) -> list[SubPeriod]:
        return self.fitted[max(case for case in self.fitted if case[0] == WEEK)]

    @property
    def claim(self) -> Claim:
        return most(
            "The GL has the higher Anderson-Darling p-value in most sub-periods of the weekly extremes, at the finest "
            "split.",
            "the GL fits better than the GEV",
            [period.better == "glo" for period in self.finest],
            "sub-periods",
        )

    def _periods(self, block: int) -> dict[str, SubPeriod]:
        return {
            f"{i} of {count}": period
            for (length, count), periods in self.fitted.items()
            if length == block
            for i, period in enumerate(periods, 1)
        }

    def tables(self) -> list[StudyTable]:
        rows = [
            [block, count, *(sum(period.better == family for period in periods) for family in COMPARED)]
            + [sum(not one.fits[family].test.rejected for one in periods if family in one.fits) for family in COMPARED]
            for (block, count), periods in self.fitted.items()
        ]
        names = ["Block (days)", "Sub-periods", "GEV better", "GLO better", "GEV not rejected", "GLO not rejected"]
        note, order = "By Anderson-Darling p-value, on L-moment fits.", "The whole sample, then each split."
        return [
            StudyTable("Which law fits better", pd.DataFrame(rows, columns=names), note),
            *(
                subperiod_table(f"Fits to {block}-day extremes", list(self._periods(block).values()), self.days, order)
                for block in self.blocks
            ),
        ]

    def fits(self, block: int) -> pd.DataFrame:
        """A row for each sub-period, in the papers' terms."""
        rows = {}
        for label, period in self._periods(block).items():
            cells: list[object] = [date_text(self.days[period.blocks.edges[0]])]
            for fit in map(period.fits.get, COMPARED):
                cells += [fit.tail.location, fit.tail.scale, fit.tail.shape, fit.test.p_value] if fit else [np.nan] * 4
            rows[label] = [*cells, _NAMES.get(period.better or "", "neither")]
        columns = [f"{_NAMES[family]} {name}" for family in COMPARED for name in ("μ", "σ", "ξ", "p")]
        return labelled(rows, "Sub-period", ["From", *columns, "Better"])

    def tally(self, number: str, published: Mapping[int, pd.DataFrame] | None = None) -> PaperTable:
        theirs = Figures(tally(published)) if published else None
        ours = Figures(tally({block: self.fits(block) for block in self.blocks}))
        return PaperTable(
            number, "Which law fits better", theirs, ours, "Counts of sub-periods, by Anderson-Darling p-value."
        )

    def figures(self, diagram: str, shapes: str = "") -> list[StudyFigure]:
        return [
            StudyFigure("L-moment diagram of weekly extremes", "diagram", self.finest, number=diagram),
            StudyFigure("Shape over time", "shapes", self.finest, number=shapes),
        ]


def tally(fits: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """From tables of fits by block length, how often each law is the better and how often it is not rejected."""
    rows = {}
    for block, frame in fits.items():
        for count, part in frame.groupby(frame.index.map(lambda label: int(label.split()[-1]))):
            better = [(part["Better"] == name).sum() for name in FAMILIES]
            kept = [(part[f"{name} p"] >= SIGNIFICANCE).sum() for name in FAMILIES]
            rows[f"{block} days, " + ("whole sample" if count == 1 else f"{count} sub-periods")] = better + kept
    columns = [f"{name} {word}" for word in ("better", "not rejected") for name in FAMILIES]
    return labelled(rows, "Blocks", columns)


def fit_extremes(series: Series, splits: Mapping[int, Sequence[int]], progress: Progress) -> Extremes:
    """`splits` gives the numbers of sub-periods for each block length. Those too fine for the series are left out."""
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
    return Extremes(series.days, fitted)
