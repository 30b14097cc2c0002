"""Pieces that several studies build their tables from."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.numerics.inference import Outcome
from evt_core.studies.paper_table import OURS, PUBLISHED
from evt_core.studies.study import StudyTable
from evt_core.tails.subperiods import SubPeriod
from evt_core.text.wording import percent


def need_returns(series: Series, least: int) -> None:
    if len(series.returns) < least:
        raise InputError(f"This study needs at least {least:,} returns, and the series has {len(series.returns):,}.")


def by_level(
    backtest: Backtest,
    cell: Callable[[Record], object] = lambda record: record.violations if record.forecasts else np.nan,
    published: Mapping[str, Sequence[float]] | None = None,
) -> pd.DataFrame:
    """Models down, levels across. A published row follows ours."""
    rows: list[list[object]] = []
    for model in backtest.models:
        rows.append([model, OURS, *(cell(backtest.record(model, level)) for level in backtest.levels)])
        if published and model in published:
            rows.append([model, PUBLISHED, *published[model]])
    return with_source(rows, ["Model", "Source", *map(percent, backtest.levels)])


def with_source(rows: list[list[object]], columns: list[str]) -> pd.DataFrame:
    """The Source column is left out where there is nothing published to compare with."""
    frame = pd.DataFrame(rows, columns=columns)
    return frame if (frame["Source"] == PUBLISHED).any() else frame.drop(columns="Source")


def p_value_table(title: str, backtest: Backtest, test: Callable[[Record], Outcome]) -> StudyTable:
    frame = by_level(backtest, lambda record: test(record).p_value)
    return StudyTable(title, frame, p_values=tuple(map(percent, backtest.levels)))


def expected_note(days: int, levels: Sequence[float]) -> str:
    return f"Expected over {days:,} days: {', '.join(f'{days * (1 - level):.0f}' for level in levels)}."


def violation_table(
    title: str, backtest: Backtest, published: Mapping[str, Sequence[float]] | None = None
) -> StudyTable:
    note = expected_note(len(backtest.records[0].days), backtest.levels)
    return StudyTable(title, by_level(backtest, published=published), note)


def subperiod_table(title: str, periods: Sequence[SubPeriod], days: np.ndarray, note: str) -> StudyTable:
    """Dates, parameters, standard errors and Anderson-Darling p-values, one row a sub-period."""
    rows, errors, p_values = [], {}, {}
    for period in periods:
        edges = period.blocks.edges
        row: dict[str, object] = {
            "From": date_text(days[edges[0]]),
            "To": date_text(days[edges[-1] - 1]),
            "Blocks": len(edges) - 1,
        }
        for family, fit in period.fits.items():
            for name, error in zip(("location", "scale", "shape"), fit.errors, strict=True):
                column = f"{family.upper()} {name}"
                errors[column] = f"{column} se"
                row |= {column: getattr(fit.tail, name), errors[column]: error}
            p_values[family] = f"{family.upper()} p"
            row[p_values[family]] = fit.test.p_value
        outside = [f"{family.upper()}: {fit.test.note}" for family, fit in period.fits.items() if fit.test.note]
        rows.append(
            row | {"Better": (period.better or "").upper(), "Note": " ".join([period.problem, *outside]).strip()}
        )
    frame = pd.DataFrame(rows)
    frame = frame[[*(name for name in frame if name not in ("Better", "Note")), "Better", "Note"]]
    return StudyTable(title, frame, note, tuple(p_values.values()), errors)


def failures(backtest: Backtest) -> list[str]:
    """Models that lost some days, as opposed to a level that they cannot give at all."""
    worst = {record.model: record for record in backtest.records if record.failed and record.forecasts}
    return [note for record in worst.values() for note in record.failures]
