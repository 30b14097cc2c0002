"""Testing somebody else's VaR."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from evt_core import limits
from evt_core.api.loading import answerable, warn
from evt_core.data.calendar import DateLike
from evt_core.reading.formats.frames import frame_table
from evt_core.reading.formats.sources import Source
from evt_core.reading.series.loading import Loadable, file_bytes
from evt_core.reading.var_sheets.options import SheetOptions
from evt_core.reading.var_sheets.sheet import read_sheet
from evt_core.text.names import NO_CHALLENGER, RECOMMENDED
from evt_core.validation.result import Validation


def _opened(source: Loadable) -> tuple[bytes | Source, str]:
    """Give the sheet's contents, and its file's name if it has one."""
    if isinstance(source, pd.Series | pd.DataFrame):
        return Source(frame_table(source), form="a pandas object"), ""
    if isinstance(source, bytes | bytearray):
        return bytes(source), ""
    return file_bytes(source), Path(source).name


def read_validation(
    source: Loadable, levels: Sequence[object], model: str, options: Mapping[str, object]
) -> Validation:
    """Do what `validate` does, for a caller that tells of the doubts itself."""
    checked = limits.check_levels(levels) if levels else ()
    data, name = _opened(source)
    sheet = read_sheet(data, name, SheetOptions.of(options), checked, bool(checked))
    return Validation.of(sheet, checked, model)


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
    options = {**options, "start": start or None, "end": end or None}
    with answerable("validate"):
        validation = read_validation(source, wanted, model or NO_CHALLENGER, options)
    warn(validation.warnings)
    return validation
