"""A user's own VaR as records, to be put through the same tests as any model's."""

import numpy as np

from evt_core.backtest.record import Record
from evt_core.data.desks import TESTED, Desk
from evt_core.errors import InputError
from evt_core.reading.var_sheets.sheet import UNNAMED
from evt_core.text.wording import counted, listed, percent


def records_of(desk: Desk, level: float) -> dict[str, Record]:
    """By outcome, over the days that have it, from the first VaR on. With no volatility given, VaR stands in."""
    var, records = desk.var[level], {}
    es = desk.es.get(level, np.full(len(var), np.nan))
    for outcome in (one for one in TESTED if one in desk.profits):
        rows = ~np.isnan(desk.profits[outcome]) & (np.cumsum(~np.isnan(var)) > 0)
        days, losses, own, shortfall = (values[rows] for values in (desk.days, 0.0 - desk.profits[outcome], var, es))
        missing = int(np.isnan(own).sum())
        notes = (f"There is no {percent(level)} VaR on {counted(missing, 'day')}.",) * bool(missing)
        if missing < len(own):
            records[outcome] = Record(UNNAMED, level, days, losses, own, shortfall, np.abs(own), notes=notes)
    return records


def check_levels(desks: tuple[Desk, ...], levels: tuple[float, ...]) -> None:
    held = sorted({level for desk in desks for level in desk.var})
    for level in (one for one in levels if one not in held):
        raise InputError(
            f"There is no VaR at {percent(level)}: the file's is at {listed([*map(percent, held)])}. "
            "Set the level to match."
        )
