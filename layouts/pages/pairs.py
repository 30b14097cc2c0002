"""Do they crash together? One pair of holdings in detail, and a map of them all."""

from collections.abc import Sequence

import numpy as np

from evt_core.book.dependence import USUAL_QUANTILE, JointFalls
from evt_core.charts.figures import book as figures
from evt_core.data.book import Holding
from evt_core.text.wording import counted, percent
from evt_core.types import Floats
from layouts.content import Chart, Item, Lead


def _lead(pair: Sequence[Holding], found: JointFalls) -> Lead:
    at, chi, bar = int(np.abs(found.quantiles - USUAL_QUANTILE).argmin()), found.chi, found.chibar
    more, fewer = bar.lower[at] > bar.normal[at], bar.upper[at] < bar.normal[at]
    verdict = f"{'more' if more else 'fewer'} than chance explains" if more or fewer else "within chance of that"
    text = (
        (
            f"{pair[0].name} and {pair[1].name} were both in their worst {percent(1 - USUAL_QUANTILE)} on "
            f"{counted(round(found.together[at]), 'date')}. A normal dependence with their correlation, "
            f"{found.correlation:.2f}, would give {found.normally[at]:,.0f}, and the count is {verdict}. "
            "At that depth χ, about the chance that one falls so far when the other does, "
            f"is {chi.value[at]:.2f}, where a normal dependence gives {chi.normal[at]:.2f}."
        )
        .replace(" -0.", " −0.")
        .replace(" -1.", " −1.")
    )
    opposed = pair[0].amount * pair[1].amount < 0
    return Lead(text + " One is long and one short, so a joint fall offsets itself." * opposed)


def items(pair: Sequence[Holding], found: JointFalls, names: Sequence[str], chi: Floats, normal: Floats) -> list[Item]:
    above, pairs = np.count_nonzero(np.triu(chi > normal)), len(names) * (len(names) - 1) // 2
    charts: list[Item] = [
        Chart(
            "Chi: how often they fall together",
            "Roughly, the chance that one is past a quantile, given that the other is. Under a normal dependence it "
            "sinks towards 0.",
            figures.dependence(found.quantiles, found.chi, "χ"),
            6,
        ),
        Chart(
            "Chibar: whether that lasts in the extreme",
            "If it climbs to 1, they still fall together however far out. The bands take the dates as independent.",
            figures.dependence(found.quantiles, found.chibar, "Chibar"),
            6,
        ),
    ]
    hint = (
        "The more orange a pair, the more often it falls together. "
        f"χ is above a normal dependence's in {above:,} of the {pairs:,} pairs."
    )
    height = int(np.clip(130 + 16 * len(names), 260, 720))
    everything = Chart("Map of the pairs", hint, figures.pair_map(names, chi), 12, height, "Click one to study it.")
    return [_lead(pair, found), *charts, *[everything] * (len(names) > 2)]
