"""A table in a paper's own terms: its number, its names for the models, and its figures, ours or both."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import pandas as pd

from evt_core.backtest.coverage import kupiec
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.numerics.inference import SIGNIFICANCE
from evt_core.text.wording import percent

OURS = "ours"
PUBLISHED = "published"
EXPECTED = "Expected"

# The marks that stand beside a figure.
TOO_MANY = "▲"
TOO_FEW = "▼"
REJECTED = "✗"
NEAREST = "●"

# Our count meets a published one if it is within this many violations of it, or within this share.
_NEAR_COUNT = 3
_NEAR_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Figures:
    """One source's `values`, with a label for each row. `marks`, of the same shape, holds a sign or nothing."""

    values: pd.DataFrame
    marks: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class PaperTable:
    """A table under its number in a paper, with the published figures, ours, or both.

    Where it has both, ours has every row and column of the published one, and may have more.
    `decimals` is None where the size of each figure should decide, and `places` overrides it for the rows or columns
    that it names. `missed` says of each published figure whether ours misses it.
    """

    number: str
    title: str
    _: KW_ONLY
    published: Figures | None = None
    ours: Figures | None = None
    note: str = ""
    decimals: int | None = 0
    places: Mapping[str, int] = field(default_factory=dict)
    missed: pd.DataFrame | None = None

    @property
    def heading(self) -> str:
        return f"{self.number}. {self.title}"

    @property
    def sources(self) -> dict[str, Figures]:
        """The figures that it has, by source, ours first."""
        return {source: figures for source, figures in ((OURS, self.ours), (PUBLISHED, self.published)) if figures}

    @property
    def frame(self) -> pd.DataFrame:
        """The table as one frame. With published figures there is a Source column, and their row follows ours."""
        parts = [figures.values.reset_index() for figures in self.sources.values()]
        if not self.published:
            return parts[0]
        for source, part in zip(self.sources, parts, strict=True):
            part.insert(1, "Source", source)
        frame = pd.concat(parts)
        labels = pd.Index(parts[0].iloc[:, 0])
        order = np.argsort(labels.get_indexer(frame.iloc[:, 0]), kind="stable")
        return frame.iloc[order].reset_index(drop=True)


def labelled(rows: Mapping[str, Sequence[object]], head: str, columns: Sequence[str]) -> pd.DataFrame:
    """Make a frame of rows by their labels. `head` is the heading over the labels."""
    index = pd.Index(list(rows), name=head)
    return pd.DataFrame([list(row) for row in rows.values()], index=index, columns=list(columns))


def printed(text: str, head: str, columns: Sequence[str]) -> pd.DataFrame:
    """Read a table from lines of `label | numbers`, where a lone dash is a figure that the paper does not give."""
    rows = {}
    for line in text.strip().splitlines():
        label, cells = line.split("|")
        rows[label.strip()] = [np.nan if cell == "-" else float(cell) for cell in cells.split()]
    return labelled(rows, head, columns)


def level_names(levels: Sequence[float]) -> list[str]:
    return [percent(level) for level in levels]


def by_name(backtest: Backtest, models: Mapping[str, str], cell: Callable[[Record], float]) -> pd.DataFrame:
    """Tabulate a figure of each record, with the paper's names down and levels across.

    `models` gives the code for each name. A level that a model cannot give is left empty.
    """
    rows = {}
    for name, code in models.items():
        records = [backtest.record(code, level) for level in backtest.levels]
        rows[name] = [cell(record) if record.forecasts else np.nan for record in records]
    return labelled(rows, "Model", level_names(backtest.levels))


def marked(values: pd.DataFrame, where: pd.DataFrame, sign: str) -> Figures:
    """Put a sign beside each value `where` that frame is true."""
    return Figures(values, where.map(lambda flag: sign if flag else ""))


def p_values(values: pd.DataFrame, cutoff: float = SIGNIFICANCE) -> Figures:
    """Mark the p-values that reject."""
    return marked(values, values < cutoff, REJECTED)


def _count_mark(count: float, days: float, level: float) -> str:
    """Mark a count of violations as too many or too few, if Kupiec's test rejects it."""
    if np.isnan(count) or not kupiec(int(count), int(days), 1 - level).rejected:
        return ""
    return TOO_MANY if count > days * (1 - level) else TOO_FEW


def counts(values: pd.DataFrame, days: int | pd.DataFrame, levels: Sequence[float]) -> Figures:
    """Put violations under a row of the numbers expected, and mark those that Kupiec's test rejects.

    `days` is the number tested, which may differ by cell.
    """
    tested = np.broadcast_to(np.asarray(days, dtype=float), values.shape)
    signs = np.vectorize(_count_mark, otypes=[object])(values.to_numpy(float), tested, np.array(levels))
    # A half rounds up, even where floating point leaves it a hair short.
    expected = np.floor(np.nanmax(tested) * (1 - np.array(levels)) + 0.5 + 1e-9)
    frame = pd.concat([labelled({EXPECTED: expected.tolist()}, values.index.name, list(values)), values])
    marks = pd.DataFrame(signs, index=values.index, columns=values.columns)
    return Figures(frame, marks.reindex(frame.index, fill_value=""))


def violations(backtest: Backtest, models: Mapping[str, str]) -> Figures:
    """Tabulate a backtest's violations by the paper's names, as `counts` does."""
    days = by_name(backtest, models, lambda record: record.forecasts)
    return counts(by_name(backtest, models, lambda record: record.violations), days, backtest.levels)


def count_table(
    number: str, title: str, published: Figures | None, ours: Figures | None = None, note: str = ""
) -> PaperTable:
    """Make a table of violations. Ours misses a published count if it is not near it."""
    legend = f"{note} {TOO_MANY} too many and {TOO_FEW} too few, by our Kupiec test at 5%.".strip()
    missed = None
    if published and ours:
        theirs = published.values.drop(EXPECTED)
        gaps = (ours.values.loc[theirs.index] - theirs).abs()
        near = gaps <= (_NEAR_SHARE * theirs).clip(lower=_NEAR_COUNT)
        missed = theirs.notna() & ~near
        legend += f" Ours meets a published count if it is within {_NEAR_COUNT}, or within {_NEAR_SHARE:.0%}."
    return PaperTable(number, title, published=published, ours=ours, note=legend, missed=missed)


def outcome_table(
    number: str, title: str, published: Figures | None, ours: Figures | None = None, note: str = "", decimals: int = 3
) -> PaperTable:
    """Make a table of tests whose rejections are marked. Ours misses a published test if only one of them rejects."""
    legend = f"{note} {REJECTED} rejected at 5%.".strip()
    missed = None
    if published and ours and published.marks is not None and ours.marks is not None:
        missed = published.marks != ours.marks.loc[published.marks.index, published.marks.columns]
        legend += " Ours meets a published test if both reject or neither does."
    return PaperTable(number, title, published=published, ours=ours, note=legend, decimals=decimals, missed=missed)
