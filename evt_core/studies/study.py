"""What a study preset is, what it gives, and how the authors' own data are recognised."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from evt_core.data.series import Series
from evt_core.runtime.progress import Progress
from evt_core.studies.claims import Conclusion
from evt_core.studies.paper_table import PaperTable
from evt_core.text.printing import Printable, Printout

# How far another vendor's copy of an index may differ from the authors' and still be taken for it.
_DATE_SLACK = np.timedelta64(7, "D")
_COUNT_TOLERANCE = 0.05
"""As a share of the number of returns."""
_RETURN_TOLERANCE = 0.15
"""In percentage points, on each landmark."""


@dataclass(frozen=True)
class Dataset:
    """An index over the authors' dates. `landmarks` are its log returns, in percent, on a few famous days."""

    name: str
    start: str
    end: str
    returns: int
    landmarks: dict[str, float]

    def found_in(self, series: Series) -> bool:
        """Whether a series holds this index over these dates. The numbers decide, never a file's name."""
        if series.dates is None or not series.unit:
            return False
        start, end = np.datetime64(self.start), np.datetime64(self.end)
        if series.dates[0] > start + _DATE_SLACK or series.dates[-1] < end - _DATE_SLACK:
            return False
        inside = (series.days > start) & (series.days <= end)
        if abs(inside.sum() / self.returns - 1) >= _COUNT_TOLERANCE:
            return False
        return all(_has_return(series, day, move) for day, move in self.landmarks.items())


def _has_return(series: Series, day: str, move: float) -> bool:
    """Whether a series has about this return on this day."""
    returns = series.returns[series.days == np.datetime64(day)]
    return len(returns) == 1 and bool(abs(returns[0] - move) < _RETURN_TOLERANCE)


@dataclass(frozen=True, eq=False)
class StudyTable:
    """A table that names models by their codes.

    `p_values` names the columns of p-values, and `errors` the column of each estimate's standard error.
    """

    title: str
    frame: pd.DataFrame
    note: str = ""
    p_values: tuple[str, ...] = ()
    errors: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class StudyFigure:
    """The data for one of a study's charts, and the `kind` of chart that draws it.

    `data` is a list of records for 'violations', of sub-periods for 'diagram' and 'shapes', and otherwise a frame.
    A 'scatter' frame holds a model's name, family and code, then x and y, and `mark` is a y to draw a line at, with
    `note` as its name. A 'lines' frame holds x and then a column for each line, and `note` is the title of y.
    `number` names the figures of the paper that it stands for.
    """

    title: str
    kind: Literal["violations", "diagram", "shapes", "scatter", "lines"]
    data: Any
    _: KW_ONLY
    note: str = ""
    number: str = ""
    mark: float = np.nan


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """What a study computes from a series.

    `tables` name models by their codes. `paper_tables` follow the paper, the most telling first.
    """

    tables: list[StudyTable]
    paper_tables: list[PaperTable]
    figures: list[StudyFigure]
    verdict: Conclusion
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False, kw_only=True)
class Paper:
    """What can be said of a paper with no data.

    `tables` are as published, and the first `key` of them carry the finding. `terms` spells out the short names in
    those, and `download` says where the authors' data can be had.
    """

    citation: str
    question: str
    finding: str
    download: str
    terms: str
    tables: tuple[PaperTable, ...]
    key: int = 1


@dataclass(frozen=True, kw_only=True)
class Study:
    """A published study, set up to `run` on any series.

    `differences` are the known reasons why ours and the published figures differ on the authors' data.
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
        """Return the authors' data set that this series is a copy of, if it is one."""
        return next((dataset for dataset in self.datasets if dataset.found_in(series)), None)


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Printable):
    """A published study rerun on a series: its tables, and whether the paper's finding holds there.

    `run_study` makes it, and `plot` draws its figures by their titles.

    Attributes
    ----------
    study : Study
        The study that was run. `study.paper` has its citation, question and finding, and `study.paper.tables` the
        published tables alone.
    series : Series
        The series that it was run on, cut to the authors' dates if it is their index.
    published : bool
        Whether the series was taken for the authors' own, so that their figures stand beside ours.
    tables : dict of str to pandas.DataFrame
        Every table, by title. One whose title starts with its number in the paper, as "Table 6. Violations" does,
        has the paper's names for the models. One with no number has their codes. Where a table has published rows,
        a `Source` column marks them.
    findings : Findings
        The same tables with their notes and marks, and the data for the study's figures.
    notes : tuple of str
        The series' warnings, why our figures may differ from the published ones, and why any forecasts failed.

    Examples
    --------
    >>> series = evt.load_example("sp500").between("2014-01-01", "2018-12-31")
    >>> result = evt.run_study("tolikas-2007", series)
    >>> result.published
    False
    >>> result.verdict.answer
    'yes'
    >>> violations = result.tables["Table 6. Violations"].set_index("Model")
    >>> violations.loc[["Expected", "VC250", "GL MW"], "99%"].to_dict()
    {'Expected': 3.0, 'VC250': 15.0, 'GL MW': 9.0}
    """

    study: Study
    series: Series
    published: bool
    tables: dict[str, pd.DataFrame]
    findings: Findings
    notes: tuple[str, ...]

    @property
    def verdict(self) -> Conclusion:
        """Whether the paper's finding holds here: `answer` is yes, partly or no, and `sentence` gives the numbers."""
        return self.findings.verdict

    def _printout(self) -> Printout:
        title = f"Does the finding of {self.study.authors} hold on {self.series.name}? {self.verdict.sentence}"
        return Printout(title, pd.DataFrame({"tables": list(self.tables)}), self.series.warnings)
