"""What a study preset is, what it gives, and how the authors' own data are recognised."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from evt_core.data.series import Series
from evt_core.runtime.progress import Progress
from evt_core.studies.claims import Conclusion
from evt_core.studies.paper_table import PaperTable
from evt_core.text.printing import Printable, Printout


@dataclass(frozen=True)
class Dataset:
    """An index over the authors' dates. `landmarks` are its log returns, in percent, on a few famous days."""

    name: str
    start: str
    end: str
    returns: int
    landmarks: dict[str, float]

    def found_in(self, series: Series) -> bool:
        """By the numbers, never by a file's name."""
        if series.dates is None or not series.unit:
            return False
        slack = np.timedelta64(7, "D")
        start, end = np.datetime64(self.start), np.datetime64(self.end)
        if series.dates[0] > start + slack or series.dates[-1] < end - slack:
            return False
        inside = (series.days > start) & (series.days <= end)
        moves = [(series.returns[series.days == np.datetime64(day)], move) for day, move in self.landmarks.items()]
        same_days = abs(inside.sum() / self.returns - 1) < 0.05
        return bool(same_days) and all(len(ours) == 1 and abs(ours[0] - move) < 0.15 for ours, move in moves)


@dataclass(frozen=True, eq=False)
class StudyTable:
    """`p_values` names the columns of p-values, and `errors` the column of each estimate's standard error."""

    title: str
    frame: pd.DataFrame
    note: str = ""
    p_values: tuple[str, ...] = ()
    errors: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class StudyFigure:
    """`data` is a list of records for 'violations', of sub-periods for 'diagram' and 'shapes', and otherwise a frame.

    A 'scatter' frame holds a model's name, family and code, then x and y, and `mark` is a y to draw a line at, with
    `note` as its name. A 'lines' frame holds x and then a column for each line, and `note` is the title of y.
    `number` names the figures of the paper that it stands for.
    """

    title: str
    kind: Literal["violations", "diagram", "shapes", "scatter", "lines"]
    data: Any
    note: str = ""
    number: str = ""
    mark: float = np.nan


@dataclass(frozen=True, eq=False)
class Findings:
    """`tables` name models by their codes. `paper_tables` follow the paper, the most telling first."""

    tables: list[StudyTable]
    paper_tables: list[PaperTable]
    figures: list[StudyFigure]
    verdict: Conclusion
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Paper:
    """What can be said with no data. `tables` are as published, and the first `key` of them carry the finding.

    `terms` spells out the short names in those.
    """

    citation: str
    question: str
    finding: str
    download: str
    terms: str
    tables: tuple[PaperTable, ...]
    key: int = 1


@dataclass(frozen=True)
class Study:
    """`differences` are the known reasons why ours and the published figures differ on the authors' data.

    `explore` holds the page settings that open the study's set-up for further work. `models` gives the code
    for each of the paper's names.
    """

    authors: str
    subject: str
    data: str
    datasets: tuple[Dataset, ...]
    differences: tuple[str, ...]
    explore: dict[str, str]
    paper: Paper
    models: Mapping[str, str]
    run: Callable[[Series, Dataset | None, Progress], Findings]

    def dataset_of(self, series: Series) -> Dataset | None:
        return next((dataset for dataset in self.datasets if dataset.found_in(series)), None)


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Printable):
    """`published` says whether the series is the authors', so that their figures stand beside ours."""

    study: Study
    series: Series
    published: bool
    tables: dict[str, pd.DataFrame]
    findings: Findings
    notes: tuple[str, ...]

    @property
    def verdict(self) -> Conclusion:
        """Whether the paper's finding holds on this series."""
        return self.findings.verdict

    def _printout(self) -> Printout:
        title = f"Does the finding of {self.study.authors} hold on {self.series.name}? {self.verdict.sentence}"
        return Printout(title, pd.DataFrame({"tables": list(self.tables)}), self.series.warnings)
