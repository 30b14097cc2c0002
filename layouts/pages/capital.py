"""The traffic light and the capital figures of the first page."""

import numpy as np
import pandas as pd

from evt_core import Risk
from evt_core.api.vocabulary import CHARGES, DESK_LIMITS, WITHHELD, YEAR
from evt_core.text.numbers import number
from evt_core.text.wording import counted, percent
from layouts.charts import chart
from layouts.content import Chart, Item, Notes, Table, Tile
from layouts.pages.shared_parts import FEWEST_LIGHTS_DRAWN
from layouts.position import Position
from layouts.verdicts import ZONES

STRESSED_VAR = "Stressed VaR 99%, 10 days"
STRESSED_ES = "Stressed ES 97.5%, 10 days"


def light_tile(risk: Risk, trusted: bool) -> Tile:
    """Show the light. Its tile is green only where the figures are `trusted` and the model holds."""
    light = risk.light
    period = risk.series.frequency.period
    if light.missing:
        count = f"{light.violations - light.missing} broken, {light.missing} missing"
    else:
        count = f"{counted(light.violations, 'violation')} of 99% VaR"
    if light.too_early:
        return Tile("Traffic light", "Too early", f"{count}\nin {light.days} of the {YEAR} {period}s")
    name, tone = ZONES[light.zone]
    if light.zone == "green" and not (trusted and risk.backtest.verdict == "holds"):
        tone = ""
    return Tile("Traffic light", name, f"{count}\nin the last {counted(light.days, period)}", tone)


def light_history(risk: Risk, height: int = 250) -> list[Chart]:
    """Draw the light over time, if it has a history. It leaves half the width for the capital figures."""
    if len(risk.backtest.days) <= FEWEST_LIGHTS_DRAWN:
        return []
    return [chart(risk, "traffic_light", span=6 if risk.has_capital else 12, height=height)]


def _standardised_label(charge: str) -> str:
    shares = {"net": CHARGES[charge].net, "gross": CHARGES[charge].gross}
    return f"Standardised: {' + '.join(f'{share:g}% of {base}' for base, share in shares.items() if share)}"


def _hint(risk: Risk, figures: dict[str, float]) -> str:
    assert risk.stressed is not None
    hint = (
        "Indicative only, not a regulatory calculation. The 1996 charge scales one day by √10, and is never under the "
        f"latest such VaR. Stressed figures are from the worst year, {risk.stressed.start} to {risk.stressed.end}. "
    )
    if figures["ten_day_var"] > figures["stressed_var"]:
        hint += "Markets are rougher now than in that year as a whole, so today's VaR is the larger. "
    counts = " and ".join(
        f"{risk.desk_violations[level]} of {limit} allowed at {percent(level)}" for level, limit in DESK_LIMITS.items()
    )
    return f"{hint}FRTB desk test {'passed' if risk.passes_desk_test else 'failed'}: {counts}."


def charges(position: Position, risk: Risk, charge: str | None) -> list[Item]:
    """Tabulate the capital figures, where the rules apply, beside the light's history if that is drawn."""
    if not risk.has_capital:
        return []
    span = 6 if len(risk.backtest.days) > FEWEST_LIGHTS_DRAWN else 12
    figures = risk.capital(charge).set_index("figure")["amount"].to_dict()
    if np.isnan(figures["charge_1996"]):
        return [Notes([f"It is withheld: {WITHHELD}."], "", "Capital", span)]
    multiple = f"{3 + risk.light.plus_factor:g}"
    rows = [
        (f"1996 charge: {multiple} × mean 10-day VaR", figures["charge_1996"]),
        (STRESSED_VAR, figures["stressed_var"]),
        (f"Basel 2.5 charge: 1996 + {multiple} × stressed VaR", figures["charge_basel_2_5"]),
        (STRESSED_ES, figures["stressed_es"]),
        (f"FRTB charge: {risk.light.frtb_multiplier:g} × stressed ES", figures["charge_frtb"]),
    ]
    if charge and "charge_standardised" in figures:
        rows.append((_standardised_label(charge), figures["charge_standardised"]))
    frame = pd.DataFrame(rows, columns=["Figure", "Amount"])
    shown = frame.assign(Amount=frame["Amount"].map(position.cash))
    if position.priced:
        frame["% of position"] = 100 * frame["Amount"] / position.size
        shown["% of position"] = frame["% of position"].map(number)
    units = {"Amount": position.money_name}
    return [Table("Capital", frame, _hint(risk, figures), span=span, shown=shown, units=units, numbers=["Amount"])]


def items(position: Position, risk: Risk, charge: str | None) -> list[Item]:
    return [*light_history(risk), *charges(position, risk, charge)]
