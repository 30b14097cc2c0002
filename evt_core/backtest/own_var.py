"""A user's own VaR as records, to be put through the same tests as any model's."""

import numpy as np

from evt_core.backtest.record import Record
from evt_core.data.desks import TESTED, Desk
from evt_core.errors import InputError
from evt_core.reading.var_sheets.sheet import UNNAMED
from evt_core.text.wording import counted, listed, percent


def records_of(desk: Desk, level: float) -> dict[str, Record]:
    """A desk's record against each kind of P&L that it has, over the days that have it, from the first VaR on.

    With no volatility given, VaR stands in as the scale.
    """
    all_var = desk.var[level]
    all_es = desk.es.get(level, np.full(len(all_var), np.nan))
    var_has_begun = np.cumsum(~np.isnan(all_var)) > 0
    records = {}
    for outcome in TESTED:
        if outcome not in desk.profits:
            continue
        profits = desk.profits[outcome]
        rows = ~np.isnan(profits) & var_has_begun
        var = all_var[rows]
        missing = int(np.isnan(var).sum())
        if missing == len(var):
            continue
        notes = (f"There is no {percent(level)} VaR on {counted(missing, 'day')}.",) if missing else ()
        records[outcome] = Record(
            model=UNNAMED,
            level=level,
            days=desk.days[rows],
            losses=0.0 - profits[rows],  # a plain minus would turn a profit of 0 into -0.0
            var=var,
            es=all_es[rows],
            scale=np.abs(var),
            notes=notes,
        )
    return records


def check_levels(desks: tuple[Desk, ...], levels: tuple[float, ...]) -> None:
    """Refuse a level at which no desk has a VaR."""
    available = sorted({level for desk in desks for level in desk.var})
    for level in levels:
        if level not in available:
            in_file = listed([percent(other) for other in available])
            raise InputError(
                f"There is no VaR at {percent(level)}: the file's is at {in_file}. Set the level to match."
            )
