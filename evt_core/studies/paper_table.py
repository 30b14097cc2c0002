"""A table in a paper's own terms: its number, its names for the models, and its figures, ours or both."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from evt_core.backtest.coverage import kupiec
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.numerics.inference import SIGNIFICANCE
from evt_core.text.wording import percent

OURS, PUBLISHED = "ours", "published"
EXPECTED = "Expected"
TOO_MANY, TOO_FEW, REJECTED, NEAREST = "▲", "▼", "✗", "●"
_NEAR_COUNT, _NEAR_SHARE = 3, 0.1


@dataclass(frozen=True, eq=False)
class Figures:
    """One source's `values`, with a label for each row. `marks`, of the same shape, holds a sign or nothing."""

    values: pd.DataFrame
    marks: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class PaperTable:
    """Where it has both sources, ours has every row and column of the published one, and may have more.

    `decimals` is None where the size of each figure should decide, and `places` overrides it for the rows or columns
    that it names. `missed` says of each published figure whether ours misses it.
    """

    number: str
    title: str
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
        return {name: one for name, one in ((OURS, self.ours), (PUBLISHED, self.published)) if one}

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each label. With published figures there is a Source column, and their row follows ours."""
        parts = [one.values.reset_index() for one in self.sources.values()]
        if not self.published:
            return parts[0]
        for name, part in zip(self.sources, parts, strict=True):
            part.insert(1, "Source", name)
        frame, labels = pd.concat(parts), pd.Index(parts[0].iloc[:, 0])
        return frame.iloc[np.argsort(labels.get_indexer(frame.iloc[:, 0]), kind="stable")].reset_index(drop=True)


def labelled(rows: Mapping[str, Sequence[object]], head: str, columns: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame([list(row) for row in rows.values()], pd.Index(list(rows), name=head), list(columns))


def printed(text: str, head: str, columns: Sequence[str]) -> pd.DataFrame:
    """From lines of `label | numbers`, where a lone dash is a figure that the paper does not give."""
    lines = (line.split("|") for line in text.strip().splitlines())
    rows = {label.strip(): [np.nan if one == "-" else float(one) for one in cells.split()] for label, cells in lines}
    return labelled(rows, head, columns)


def level_names(levels: Sequence[float]) -> list[str]:
    return [percent(level) for level in levels]


def by_name(backtest: Backtest, models: Mapping[str, str], cell: Callable[[Record], float]) -> pd.DataFrame:
    """The paper's names down and levels across. A level that a model cannot give is left empty."""
    rows = {
        name: [cell(one) if (one := backtest.record(model, level)).forecasts else np.nan for level in backtest.levels]
        for name, model in models.items()
    }
    return labelled(rows, "Model", level_names(backtest.levels))


def marked(values: pd.DataFrame, where: pd.DataFrame, sign: str) -> Figures:
    return Figures(values, where.map(lambda flag: sign if flag else ""))


def p_values(values: pd.DataFrame, cutoff: float = SIGNIFICANCE) -> Figures:
    return marked(values, values < cutoff, REJECTED)


def counts(values: pd.DataFrame, days: int | pd.DataFrame, levels: Sequence[float]) -> Figures:
    """Violations under the number expected, marked where Kupiec's test rejects them. `days` may differ by cell."""
    tested = np.broadcast_to(np.asarray(days, dtype=float), values.shape)

    def sign(count: float, size: float, level: float) -> str:
        if np.isnan(count) or not kupiec(int(count), int(size), 1 - level).rejected:
            return ""
        return TOO_MANY if count > size * (1 - level) else TOO_FEW

    signs = np.vectorize(sign, otypes=[object])(values.to_numpy(float), tested, np.array(levels))
    expected = np.floor(np.nanmax(tested) * (1 - np.array(levels)) + 0.5 + 1e-9)
    frame = pd.concat([labelled({EXPECTED: expected.tolist()}, values.index.name, list(values)), values])
    return Figures(frame, pd.DataFrame(signs, values.index, values.columns).reindex(frame.index, fill_value=""))


def violations(backtest: Backtest, models: Mapping[str, str]) -> Figures:
    days = by_name(backtest, models, lambda record: record.forecasts)
    return counts(by_name(backtest, models, lambda record: record.violations), days, backtest.levels)


def count_table(
    number: str, title: str, published: Figures | None, ours: Figures | None = None, note: str = ""
) -> PaperTable:
    legend = f"{note} {TOO_MANY} too many and {TOO_FEW} too few, by our Kupiec test at 5%.".strip()
    missed = None
    if published and ours:
        theirs = published.values.drop(EXPECTED)
        gaps = (ours.values.loc[theirs.index] - theirs).abs()
        missed = theirs.notna() & ~(gaps <= (_NEAR_SHARE * theirs).clip(lower=_NEAR_COUNT))
        legend += f" Ours meets a published count if it is within {_NEAR_COUNT}, or within {_NEAR_SHARE:.0%}."
    return PaperTable(number, title, published, ours, legend, missed=missed)


def outcome_table(
    number: str, title: str, published: Figures | None, ours: Figures | None = None, note: str = "", decimals: int = 3
) -> PaperTable:
    """For tests whose rejections are marked."""
    legend, missed = f"{note} {REJECTED} rejected at 5%.".strip(), None
    if published and ours and published.marks is not None and ours.marks is not None:
        missed = published.marks != ours.marks.loc[published.marks.index, published.marks.columns]
        legend += " Ours meets a published test if both reject or neither does."
    return PaperTable(number, title, published, ours, legend, decimals, missed=missed)
