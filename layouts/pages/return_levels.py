"""The return levels of a block fit, with their intervals."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from evt_core.charts.figures.threshold import return_levels
from evt_core.tails.intervals import Interval
from evt_core.tails.maxima import MaximaFit
from evt_core.tails.sample import Sample
from evt_core.tails.threshold_curves import Curve
from evt_core.text.numbers import amount, span
from layouts.content import Chart, Item, Lead, Table
from layouts.pages.shared_parts import assumed_year

Intervals = Mapping[str, Mapping[float, Interval]]
"""By method, the preferred one first, and then by period in rows."""


def items(sample: Sample, tail: MaximaFit, years: Sequence[int], intervals: Intervals, curve: Curve) -> list[Item]:
    series, per_year = sample.series, sample.series.periods_per_year
    periods, (method, preferred) = [one * per_year for one in years], next(iter(intervals.items()))
    frame = pd.DataFrame({"Years": years, "Return level": [float(tail.return_level(rows)) for rows in periods]})
    shown = frame.copy()
    for name, found in intervals.items():
        shown[name] = [span(found[rows], 3) for rows in periods]
        frame[f"{name}, lower"], frame[f"{name}, upper"] = (
            [getattr(found[rows], end) for rows in periods] for end in ("lower", "upper")
        )
    covered = len(tail.blocks.maxima) * tail.blocks.length / per_year
    told = next((one for one in reversed(years) if one <= covered), years[0])
    within = preferred[told * per_year]
    what = (
        "value"
        if series.one_sided
        else "standardised loss"
        if sample.next_day
        else "log loss"
        if sample.unit == "%"
        else "loss"
    )
    lead = (
        f"By the {tail.family.upper()}, "
        f"a {what} of {amount(float(tail.return_level(told * per_year)), sample.unit)} is passed "
        f"once in {f'{told} years' if told > 1 else 'a year'}"
        + f", with a 95% interval of {span(within)}" * (not math.isnan(within.lower))
        + f". The maxima cover {covered:.3g} years, and anything rarer is extrapolation."
    )
    band = {rows: one for rows, one in sorted(preferred.items()) if math.isfinite(one.lower + one.upper)}
    hint = (
        f"The level that one block's maximum passes in each period, on average. The band is by {method.lower()}. "
        f"{assumed_year(series)}"
    )
    caution = (
        "95% intervals. All take the blocks to be independent, and the law to be right. "
        "The delta method's is symmetric, and so misses the skew of a rare level."
    )
    return [
        Lead(lead),
        Chart("Return levels", hint, return_levels(tail, curve, per_year, sample.unit, band), 12, 280),
        Table("Return levels and their intervals", frame, caution, shown=shown),
    ]
