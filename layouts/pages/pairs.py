"""Do they crash together? One pair of holdings in detail, and a map of them all."""

import numpy as np

from evt_core import Dependence
from evt_core.api.vocabulary import USUAL_QUANTILE
from evt_core.text.wording import counted, percent
from layouts.charts import chart
from layouts.content import Item, Lead


def _two_places(value: float) -> str:
    return f"{value:.2f}".replace("-", "−")


def _lead(pair: Dependence) -> Lead:
    curves = pair.curves()
    usual = curves.iloc[int(np.abs(curves["quantile"] - USUAL_QUANTILE).argmin())]
    if usual["chibar_lower"] > usual["chibar_normal"]:
        verdict = "more than chance explains"
    elif usual["chibar_upper"] < usual["chibar_normal"]:
        verdict = "fewer than chance explains"
    else:
        verdict = "within chance of that"
    text = (
        f"{pair.first} and {pair.second} were both in their worst {percent(1 - USUAL_QUANTILE)} on "
        f"{counted(int(usual['together']), 'date')}. A normal dependence with their correlation, "
        f"{_two_places(pair.correlation)}, would give {usual['together_normal']:,.0f}, and the count is {verdict}. "
        "At that depth χ, about the chance that one falls so far when the other does, "
        f"is {_two_places(usual['chi'])}, where a normal dependence gives {_two_places(usual['chi_normal'])}."
    )
    amounts = {holding.name: holding.amount for holding in pair.book.held}
    if amounts[pair.first] * amounts[pair.second] < 0:
        text += " One is long and one short, so a joint fall offsets itself."
    return Lead(text)


def items(pair: Dependence) -> list[Item]:
    shown: list[Item] = [_lead(pair), chart(pair, "chi", span=6), chart(pair, "chibar", span=6)]
    if len(pair.names) > 2:
        shown.append(chart(pair, "pairs", height=int(np.clip(130 + 16 * len(pair.names), 260, 720))))
    return shown
