"""Do they crash together? One pair of holdings in detail, and a map of them all."""

from collections.abc import Sequence

import numpy as np

from evt_core.book.dependence import USUAL_QUANTILE, Dependence
from evt_core.common import Floats, percent
from evt_core.data.book import Holding
from evt_core.figures import book as figures
from layouts.content import Chart, Item, Lead
from layouts.formats import number


def _lead(pair: Sequence[Holding], found: Dependence) -> Lead:
    at, chi = int(np.abs(found.quantiles - USUAL_QUANTILE).argmin()), found.chi
    normal = chi.normal[at]
    than = "more often than" if chi.lower[at] > normal else "less often than" if chi.upper[at] < normal else ""
    verdict = f"fall together {than}" if than else "cannot be shown to fall together more or less often than"
    text = (
        f"In their worst {percent(1 - USUAL_QUANTILE)}, {pair[0].name} and {pair[1].name} {verdict} a "
        f"normal dependence "
        f"would have it: χ is {chi.value[at]:.2f} ({chi.lower[at]:.2f} to {chi.upper[at]:.2f}) against {normal:.2f}, "
        f"at a correlation of {number(round(found.correlation, 2))}."
    ).replace("-0.", "−0.")
    opposed = pair[0].amount * pair[1].amount < 0
    return Lead(text + " One is long and one short, so a joint fall offsets itself." * opposed)


def items(pair: Sequence[Holding], found: Dependence, names: Sequence[str], chi: Floats, normal: Floats) -> list[Item]:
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
        f"Darker pairs fall together more often. χ is above a normal dependence's in {above:,} of the {pairs:,} pairs."
    )
    height = int(np.clip(130 + 16 * len(names), 260, 720))
    everything = Chart("Map of the pairs", hint, figures.pair_map(names, chi), 12, height, "Click one to study it.")
    return [_lead(pair, found), *charts, *[everything] * (len(names) > 2)]
