"""The traffic light and the capital figures of the first page."""

import numpy as np
import pandas as pd

from evt_core.backtest.capital import DESK_LIMITS, Capital, Charge, TrafficLight
from evt_core.backtest.record import Record
from evt_core.backtest.verdict import YEAR
from evt_core.book.charges import WITHHELD, charges, has_charges
from evt_core.book.stress import Exposure, Stressed
from evt_core.charts.figures import backtest as figures
from evt_core.forecast.outlook import Outlook
from evt_core.text.numbers import number
from evt_core.text.wording import counted, percent
from layouts.content import Chart, Item, Notes, Table, Tile, Tone
from layouts.position import Position
from layouts.verdicts import ZONES


def light_tile(light: TrafficLight, period: str, trusted: bool) -> Tile:
    """Green is a plain word, and no green tile, beside figures that are not to be `trusted`."""
    name, tone = ZONES[light.zone]
    count = f"{counted(light.violations, 'violation')} of 99% VaR"
    if light.missing:
        count = f"{light.violations - light.missing} broken, {light.missing} missing"
    if light.too_early:
        return Tile("Traffic light", "Too early", f"{count}\nin {light.days} of the {YEAR} {period}s")
    shown: Tone = tone if trusted or light.zone != "green" else ""
    return Tile("Traffic light", name, f"{count}\nin the last {counted(light.days, period)}", shown)


def items(
    position: Position,
    at_99: Record,
    capital: Capital,
    at_975: Outlook,
    exposure: Exposure,
    stressed: Stressed | None,
    charge: Charge | None,
) -> list[Item]:
    period, applies = position.series.frequency.period, has_charges(at_99, capital, at_975)
    charted, shown = len(at_99.days) > 1.1 * YEAR, list[Item]()
    if charted:
        hint = f"Violations of 99% VaR in the last {YEAR} {period}s. A missing forecast counts as one."
        shown.append(
            Chart("Traffic light over time", hint, figures.traffic_history(at_99, period), 6 if applies else 12, 250)
        )
    if not (applies and stressed):
        return shown
    priced = exposure.parts[0][1].unit == "%"
    standardised = [(_charge_label(charge), charge.on(exposure.amounts))] if charge and priced else []
    return [*shown, _table(position, capital, at_975, stressed, standardised, 6 if charted else 12)]


def _charge_label(charge: Charge) -> str:
    parts = [f"{share:g}% of {what}" for share, what in ((charge.net, "net"), (charge.gross, "gross")) if share]
    return f"Standardised: {' + '.join(parts)}"


def _table(
    position: Position,
    capital: Capital,
    at_975: Outlook,
    stressed: Stressed,
    standardised: list[tuple[str, float]],
    span: int,
) -> Item:
    light, multiple = capital.light, f"{3 + capital.light.plus_factor:g}"
    found = charges(capital, at_975, stressed, position.money(1.0))
    if np.isnan(found.charge_1996):
        return Notes([f"It is withheld: {WITHHELD}."], "", "Capital", span)
    rows = [
        (f"1996 charge: {multiple} × mean 10-day VaR", found.charge_1996),
        ("Stressed VaR 99%, 10 days", stressed.var),
        (f"Basel 2.5 charge: 1996 + {multiple} × stressed VaR", found.charge_basel_2_5),
        ("Stressed ES 97.5%, 10 days", stressed.es),
        (f"FRTB charge: {light.frtb_multiplier:g} × stressed ES", found.charge_frtb),
        *standardised,
    ]
    frame = pd.DataFrame(rows, columns=["Figure", "Amount"])
    if position.series.unit:
        frame["% of position"] = 100 * frame["Amount"] / position.size
    counts = " and ".join(
        f"{capital.desk_violations[level]} of {limit} allowed at {percent(level)}"
        for level, limit in DESK_LIMITS.items()
    )
    desk = f"FRTB desk test {'passed' if capital.desk_passes else 'failed'}: {counts}."
    shown = frame.assign(
        **{name: frame[name].map(position.cash if name == "Amount" else number) for name in frame.columns[1:]}
    )
    rougher = "Markets are rougher now than in that year as a whole, so today's VaR is the larger. " * (
        found.ten_day_var > stressed.var
    )
    hint = (
        "Indicative only, not a regulatory calculation. The 1996 charge scales one day by √10, and is never under the "
        f"latest such VaR. Stressed figures are from the worst year, {stressed.start} to {stressed.end}. "
        f"{rougher}{desk}"
    )
    return Table("Capital", frame, hint, span, shown, units={"Amount": position.money_unit}, numbers=["Amount"])
