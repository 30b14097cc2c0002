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
    """Test somebody else's VaR against the profit and loss that followed, for one desk or several.

    Parameters
    ----------
    source : str, path, bytes or pandas.DataFrame
        A sheet in which each row has a date, that day's P&L and the VaR that was forecast for that day. The manual's
        "Validating your own VaR" has the layouts and headings.
    levels : float or sequence of float, optional
        The confidence levels to test, as probabilities. A VaR whose heading names no level is taken to have them. By
        default, all that the sheet has.
    model : str or None, default "recommended"
        The challenger, written as for `run_backtest`, or None for none. It is run only when it is asked for.
    start, end : str, date or numpy.datetime64, optional
        The first and last day to use, with text written YYYY-MM-DD. By default, all are used.
    **options
        Each overrides one of the reader's guesses. ``take`` is a dict by column. The next three are one value for
        the whole sheet, or a dict by desk; for ``sign`` and ``scale``, also by column.

        - ``take``: reads a column as if it had another heading, as in ``{"Risk": "VaR 99%"}``.
        - ``sign``: says what a positive P&L is, such as "loss".
        - ``scale``: a factor on VaR and ES, or on the column that is named.
        - ``shift``: the number of rows, from -5 to 5, by which VaR and ES are moved later.
        - ``accept``: settles doubts that have no remedy, such as "gaps".
        - ``unit``, ``title``: label the figures, and name the report.
        - ``sheet``, ``date_column``, ``date_order``, ``decimal``, ``separator``, ``encoding``, ``header_row``: as in
          `load_series`.

    Returns
    -------
    Validation
        The verdict, traffic light and FRTB tests of each desk. Figures stay in the sheet's unit.

    Raises
    ------
    InputError
        If the sheet cannot be read, or has no VaR at one of `levels`. Where an option would settle the matter, a note
        on the error names it.

    Warns
    -----
    DataWarning
        For each doubt about the reading, such as a reversed sign. It stays in the result's `warnings`.

    See Also
    --------
    run_backtest : Test Tailscope's own models.

    Examples
    --------
    >>> known = evt.simulate("garch", 1000)
    >>> sheet = pd.DataFrame({"P&L": known.values, "VaR 99%": known.true_var(0.99)}, known.dates)
    >>> evt.validate(sheet).summary()[["level", "violations", "zone", "verdict"]]
       level  violations   zone verdict
    0   0.99           9  green   holds
    """
    wanted = [] if levels is None else limits.several(levels)
    options = {**options, "start": start or None, "end": end or None}
    with answerable("validate"):
        validation = read_validation(source, wanted, model or NO_CHALLENGER, options)
    warn(validation.warnings)
    return validation
