"""Pieces that several studies build their tables from."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.common import InputError, percent
from evt_core.data.series import Series

OURS, PUBLISHED = "ours", "published"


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


def expected_note(backtest: Backtest) -> str:
    days = len(backtest.records[0].days)
    return f"Expected over {days:,} days: {', '.join(f'{days * (1 - level):.0f}' for level in backtest.levels)}."


def failures(backtest: Backtest) -> list[str]:
    """Models that lost some days, as opposed to a level that they cannot give at all."""
    worst = {record.model: record for record in backtest.records if record.failed and record.forecasts}
    return [note for record in worst.values() for note in record.notes if "no forecast" in note]
