"""Testing forecasts: the models' own, a published study's, or somebody else's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from evt_core import limits
from evt_core.api.loading import Data, answerable, as_series, warn
from evt_core.backtest.run import Backtest, evaluate
from evt_core.data.calendar import DateLike
from evt_core.forecast.engine import forecast
from evt_core.forecast.recommended import RECOMMENDED
from evt_core.forecast.spec import DEFAULT_BACKTEST
from evt_core.reading.formats.frames import frame_table
from evt_core.reading.formats.sources import Source
from evt_core.reading.series.loading import Loadable, file_bytes
from evt_core.reading.var_sheets.options import SheetOptions
from evt_core.reading.var_sheets.sheet import read_sheet
from evt_core.runtime.progress import Progress, no_progress
from evt_core.studies import presets
from evt_core.studies.study import StudyResult
from evt_core.validation.result import NO_CHALLENGER, Validation


def run_backtest(
    series: Data,
    models: str | Sequence[str] = DEFAULT_BACKTEST,
    levels: float | Sequence[float] = 0.99,
    *,
    tail: str = "lower",
    test_start: DateLike = None,
    test_end: DateLike = None,
    in_sample: bool = False,
) -> Backtest:
    """Forecast every day from the days before it, and test the forecasts over the days that all models cover.

    `test_start` and `test_end` narrow those days. `in_sample` fits once to the whole series, which flatters a model.
    """
    models = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    series = as_series(series)
    forecasts = forecast(series, models, limits.several(levels), tail, bool(in_sample))
    tested = evaluate(series, forecasts, tail, test_start, test_end)
    return replace(tested, records=tuple(replace(record, data_warnings=series.warnings) for record in tested.records))


def run_study(name: str, series: Data, *, authors_dates: bool = True, progress: Progress = no_progress) -> StudyResult:
    """Rerun a published study. Its tables are in `tables`, by title, and `verdict` says whether its finding holds.

    If the series is the authors' index and covers their dates, it is cut to those dates and their figures are set
    beside ours, unless `authors_dates` is false.
    """
    return presets.run_study(name, as_series(series), authors_dates=authors_dates, progress=progress)


def read_validation(
    source: Loadable, levels: Sequence[object], model: str, options: Mapping[str, object]
) -> Validation:
    """`validate`, for a caller that tells of the doubts itself."""
    checked, name = limits.check_levels(levels) if levels else (), ""
    if isinstance(source, pd.Series | pd.DataFrame):
        data: bytes | Source = Source(frame_table(source), form="a pandas object")
    elif isinstance(source, bytes | bytearray):
        data = bytes(source)
    else:
        data, name = file_bytes(source), Path(source).name
    return Validation.of(read_sheet(data, name, SheetOptions.of(options), checked, bool(checked)), checked, model)


def validate(
    source: Loadable,
    levels: float | Sequence[float] = (),
    *,
    model: str | None = RECOMMENDED,
    start: DateLike = None,
    end: DateLike = None,
    **options: object,
) -> Validation:
    """Test somebody else's VaR: a path, bytes or a DataFrame of dates, P&L and VaR, for one desk or several.

    Only `levels` are tested, if any are given, and a VaR whose heading names no level is taken to have them. `model`
    is the challenger, or None. `options` override the reader's guesses: `take`, `sign`, `scale` and `shift`, each a
    dict by column or desk; `accept`, `unit` and `title`; and `sheet`, `date_column`, `date_order`, `decimal`,
    `separator`, `encoding` and `header_row`. A doubt is issued as a `DataWarning`, and stays in `warnings`.
    """
    wanted = [] if levels is None else limits.several(levels)
    with answerable("validate"):
        found = read_validation(
            source, wanted, model or NO_CHALLENGER, {**options, "start": start or None, "end": end or None}
        )
    warn(found.warnings)
    return found
