"""Pieces that several studies build their tables from."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.studies.paper_table import OURS, PUBLISHED
from evt_core.studies.study import StudyTable
from evt_core.tails.subperiods import SubPeriod
from evt_core.text.wording import percent

_PARAMETERS = ("location", "scale", "shape")


def need_returns(series: Series, least: int) -> None:
    """Refuse a series that is too short for a study."""
    if len(series.returns) < least:
        raise InputError(f"This study needs at least {least:,} returns, and the series has {len(series.returns):,}.")


def by_level(
    backtest: Backtest, cell: Callable[[Record], object], published: Mapping[str, Sequence[float]] | None = None
) -> pd.DataFrame:
    """Tabulate a figure of each record, with the models' codes down and levels across. A published row follows ours."""
    rows: list[list[object]] = []
    for model in backtest.models:
        rows.append([model, OURS, *(cell(backtest.record(model, level)) for level in backtest.levels)])
        if published and model in published:
            rows.append([model, PUBLISHED, *published[model]])
    return with_source(rows, ["Model", "Source", *map(percent, backtest.levels)])


def with_source(rows: list[list[object]], columns: list[str]) -> pd.DataFrame:
    """Make a frame of rows, leaving out its Source column where there is nothing published to compare with."""
    frame = pd.DataFrame(rows, columns=columns)
    return frame if (frame["Source"] == PUBLISHED).any() else frame.drop(columns="Source")


def by_code(named: pd.DataFrame, models: Mapping[str, str], backtest: Backtest) -> pd.DataFrame:
    """Turn a frame by the paper's names into one with a column of codes, in the order of the backtest."""
    return named.rename(index=models).loc[backtest.models].reset_index()


def p_value_table(title: str, frame: pd.DataFrame) -> StudyTable:
    """Make a table of a frame by code, in which every level's column holds p-values."""
    return StudyTable(title, frame, p_values=tuple(frame.columns.drop("Model")))


def expected_note(days: int, levels: Sequence[float]) -> str:
    """Say how many violations are expected at each level."""
    expected = ", ".join(f"{days * (1 - level):.0f}" for level in levels)
    return f"Expected over {days:,} days: {expected}."


def violation_table(
    title: str, backtest: Backtest, published: Mapping[str, Sequence[float]] | None = None
) -> StudyTable:
    """Tabulate the violations by code. A level that a model cannot give is left empty."""
    frame = by_level(backtest, lambda record: record.violations if record.forecasts else np.nan, published)
    return StudyTable(title, frame, expected_note(len(backtest.records[0].days), backtest.levels))


def _subperiod_row(period: SubPeriod, days: np.ndarray) -> dict[str, object]:
    """Give a sub-period's dates, and the parameters, standard errors and p-value of each law that could be fitted."""
    edges = period.blocks.edges
    row: dict[str, object] = {
        "From": date_text(days[edges[0]]),
        "To": date_text(days[edges[-1] - 1]),
        "Blocks": len(edges) - 1,
    }
    for family, fit in period.fits.items():
        law = family.upper()
        for parameter, error in zip(_PARAMETERS, fit.errors, strict=True):
            row[f"{law} {parameter}"] = getattr(fit.tail, parameter)
            row[f"{law} {parameter} se"] = error
        row[f"{law} p"] = fit.test.p_value
    return row


def _subperiod_note(period: SubPeriod) -> str:
    test_notes = [f"{family.upper()}: {fit.test.note}" for family, fit in period.fits.items() if fit.test.note]
    return " ".join([period.problem, *test_notes]).strip()


def subperiod_table(title: str, periods: Sequence[SubPeriod], days: np.ndarray, note: str) -> StudyTable:
    """Tabulate the dates, parameters, standard errors and Anderson-Darling p-values, one row a sub-period."""
    frame = pd.DataFrame([_subperiod_row(period, days) for period in periods])
    frame["Better"] = [(period.better or "").upper() for period in periods]
    frame["Note"] = [_subperiod_note(period) for period in periods]
    laws = dict.fromkeys(family.upper() for period in periods for family in period.fits)
    estimates = [f"{law} {parameter}" for law in laws for parameter in _PARAMETERS]
    return StudyTable(
        title,
        frame,
        note,
        p_values=tuple(f"{law} p" for law in laws),
        errors={estimate: f"{estimate} se" for estimate in estimates},
    )


def failures(backtest: Backtest) -> list[str]:
    """List why models lost some days, as opposed to a level that they cannot give at all. Each model speaks once."""
    by_model = {record.model: record for record in backtest.records if record.failed and record.forecasts}
    return [note for record in by_model.values() for note in record.failures]
