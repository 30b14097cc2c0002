"""A user's own VaR, from a file of dates, profit and loss, VaR and perhaps ES, put through the same tests."""

import re

import numpy as np

from evt_core import limits
from evt_core.backtest.record import Record
from evt_core.common import InputError, counted, listed
from evt_core.reading.dating import Dating
from evt_core.reading.headings import Role, plain
from evt_core.reading.number_columns import read_numbers
from evt_core.reading.options import ReadOptions
from evt_core.reading.series_column import in_date_order
from evt_core.reading.sources import open_source
from evt_core.reading.structure import Table

_VAR = re.compile(r"\b(var|va r)(\d|\b)|value at risk")
_ES = re.compile(r"\b(es|c ?var|cva r|etl|tvar)(\d|\b)|shortfall")


def _risk_column(table: Table, candidates: list[int], level: float, what: str) -> int | None:
    """Of several, the one whose heading names the level."""
    digits = plain(f"{100 * level:g}").replace(" ", "")
    named = [i for i in candidates if re.search(rf"(?<!\d)0?{digits}(?!\d)", plain(table.headings[i]).replace(" ", ""))]
    other_level = [i for i in candidates if re.search(r"9\d", table.headings[i])]
    if not named and (len(candidates) > 1 or other_level):
        names = listed([table.names[i] for i in candidates])
        raise InputError(f"The level is {100 * level:g}%, but the {what} is headed {names}. Set the level to match.")
    return next(iter(named or candidates), None)


def _columns(table: Table, level: float) -> tuple[int, int, int | None]:
    dates = Dating(table, ReadOptions()).taken
    numeric = [i for i, content in enumerate(table.contents) if content == "number" and i not in dates]
    if not any(table.headings) and len(numeric) in (2, 3):
        return numeric[0], numeric[1], numeric[2] if len(numeric) == 3 else None
    shortfalls = [i for i in numeric if _ES.search(plain(table.headings[i]))]
    quantiles = [i for i in numeric if _VAR.search(plain(table.headings[i])) and i not in shortfalls]
    rest = [
        i
        for i in numeric
        if i not in shortfalls + quantiles and table.roles[i] in (Role.PNL, Role.RETURN, Role.UNKNOWN)
    ]
    var = _risk_column(table, quantiles, level, "VaR")
    if var is None or not rest:
        raise InputError(f"The file needs a column headed P&L and one headed VaR, and it has {listed(table.names)}.")
    outcome = min(rest, key=lambda i: table.roles[i].value)
    return (
        outcome,
        var,
        _risk_column(table, shortfalls, level, "ES") if len(shortfalls) > 1 else next(iter(shortfalls), None),
    )


def read_own_forecasts(data: bytes, level: float | str, options: ReadOptions | None = None) -> Record:
    """Each row holds a day's outcome and the forecast that was made for that day."""
    options, level = options or ReadOptions(), float(limits.LEVEL.check(level))
    source = open_source(data, options)
    table = source.table
    outcome_at, var_at, es_at = _columns(table, level)
    outcome, var, es = (
        np.full(len(table.rows), np.nan)
        if column is None
        else read_numbers(table, column, options, source.separator)[0]
        for column in (outcome_at, var_at, es_at)
    )
    found = Dating(table, options).dates_of(outcome_at)
    dates = found[1].dates if found else None
    usable = ~np.isnan(outcome) if dates is None else ~np.isnan(outcome) & ~np.isnat(dates)
    rows, notes = in_date_order(dates, np.flatnonzero(usable))
    outcome, var, es = outcome[rows], var[rows], es[rows]
    if np.isnan(var).all():
        raise InputError("No row has both a profit or loss and a VaR.")
    as_losses = plain(table.headings[outcome_at]) in ("loss", "losses")
    notes.insert(
        0,
        f"Took “{table.names[outcome_at]}” as {'losses' if as_losses else 'profit and loss'}, "
        f"against “{table.names[var_at]}” on the same row.",
    )
    if np.nanmedian(var) < 0:
        var = -var
        notes.append("VaR is written as a negative number, and was turned into a loss.")
    if es_at is not None and not np.isnan(es).all():
        es = -es if np.nanmedian(es) < 0 else es
        if under := int((es < var).sum()):
            notes.append(f"ES is below VaR on {counted(under, 'day')}, which cannot be at one level.")
    if not usable.all():
        notes.append(f"Dropped {counted(int((~usable).sum()), 'row')} with no date or outcome.")
    if missing := int(np.isnan(var).sum()):
        notes.append(f"There is no VaR on {counted(missing, 'day')}.")
    days = np.arange(1, len(rows) + 1) if dates is None else dates[rows]
    if repeated := len(days) - len(np.unique(days)):
        raise InputError(
            f"{counted(repeated, 'date')} occur more than once. Give one row a day, for one model and level."
        )
    return Record("Your VaR", level, days, outcome if as_losses else -outcome, var, es, np.abs(var), notes=tuple(notes))
