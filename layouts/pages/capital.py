"""The traffic light and the capital figures of the first page."""

from typing import Any

import numpy as np
import pandas as pd

from evt_core.backtest.capital import DESK_LIMITS, STANDARDISED, Capital, TrafficLight
from evt_core.backtest.record import Record
from evt_core.backtest.verdict import YEAR
from evt_core.common import counted, percent
from evt_core.figures import backtest as figures
from evt_core.forecast.outlook import Outlook
from layouts.content import Chart, Item, Notes, Table, Tile, Tone
from layouts.formats import number
from layouts.position import Position

_ZONES: dict[str, tuple[str, Tone]] = {
    "green": ("● Green", "good"),
    "yellow": ("▲ Yellow", "warn"),
    "red": ("■ Red", "bad"),
}


def light_tile(light: TrafficLight, period: str, trusted: bool) -> Tile:
    """Green is a plain word, and no green tile, beside figures that are not to be `trusted`."""
    name, tone = _ZONES[light.zone]
    count = f"{counted(light.violations, 'violation')} of 99% VaR"
    if light.missing:
        count = f"{light.violations - light.missing} broken, {light.missing} missing"
    if light.too_early:
        return Tile("Traffic light", "Too early", f"{count}\nin {light.days} of the {YEAR} {period}s")
    shown: Tone = tone if trusted or light.zone != "green" else ""
    return Tile("Traffic light", name, f"{count}\nin the last {counted(light.days, period)}", shown)


def items(position: Position, at_99: Record, capital: Capital, at_975: Outlook) -> list[Item]:
    """The rules of capital are for the daily profit of a position, and take a year of forecasts."""
    series, period = position.series, position.series.frequency.period
    applies = period == "day" and not series.adverse and series.unit != "bp" and capital.desk_passes is not None
    applies &= not np.isnan(at_975.plain_es + at_99.next_var)
    charted, shown = len(at_99.days) > 1.1 * YEAR, list[Item]()
    if charted:
        hint = f"Violations of 99% VaR in the last {YEAR} {period}s. A missing forecast counts as one."
        shown.append(
            Chart("Traffic light over time", hint, figures.traffic_history(at_99, period), 7 if applies else 12, 220)
        )
    return [*shown, _table(position, capital, at_975, 5 if charted else 12)] if applies else shown


def _table(position: Position, capital: Capital, at_975: Outlook, span: int) -> Item:
    light = capital.light
    var = [
        position.money(at_975.credible(at_975.plain(one), 10, False))
        for one in (capital.ten_day_var, capital.mean_ten_day_var)
    ]
    es = [
        position.money(at_975.credible(at_975.mean_plain(one), 10, True))
        for one in (capital.ten_day_es, capital.mean_ten_day_es)
    ]
    if np.isnan([*var, *es]).any():
        return Notes(
            ["It is withheld: stretched to ten days, VaR or ES comes to many times any move on record."],
            "",
            "Capital",
            span,
        )
    rows: list[list[Any]] = [
        [f"1996 charge: {3 + light.plus_factor:g} × mean 10-day VaR", capital.charge_1996(*var)],
        [f"Standardised charge: {STANDARDISED:g}%", position.money(STANDARDISED)],
        ["FRTB 97.5% ES, 10 days", es[0]],
        [f"FRTB charge: {light.frtb_multiplier:g} × mean ES", capital.charge_frtb(*es)],
    ]
    frame = pd.DataFrame(rows, columns=["Figure", "Amount"])
    if position.series.unit:
        frame["% of position"] = 100 * frame["Amount"] / position.size
    else:
        frame = frame.drop(index=1)
    counts = " and ".join(
        f"{capital.desk_violations[level]} of {limit} allowed at {percent(level)}"
        for level, limit in DESK_LIMITS.items()
    )
    desk = f"FRTB desk test {'passed' if capital.desk_passes else 'failed'}: {counts}."
    shown = frame.assign(
        **{name: frame[name].map(position.cash if name == "Amount" else number) for name in frame.columns[1:]}
    )
    hint = (
        f"Indicative only, not a regulatory calculation. Ten days are √10 × one day's log return, "
        f"and no charge is less than the latest such figure. {desk}"
    )
    return Table("Capital", frame, hint, span, shown)
