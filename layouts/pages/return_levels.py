"""The return levels of a block fit, with their intervals."""

import math

import pandas as pd

from evt_core import BlockFit
from evt_core.api.vocabulary import INTERVAL_METHODS
from evt_core.text.numbers import amount, span
from layouts.charts import chart
from layouts.content import Item, Lead, Table
from layouts.pages.shared_parts import interval_columns


def _noun(fit: BlockFit) -> str:
    if fit.sample.series.one_sided:
        return "value"
    if fit.sample.filter:
        return "standardised loss"
    return "log loss" if fit.sample.unit == "%" else "loss"


def _lead(fit: BlockFit, best: pd.DataFrame) -> Lead:
    """Lead with the rarest level that the data span. `best` has each level with its best interval."""
    covered = len(fit.maxima) * fit.block_length / fit.sample.series.periods_per_year
    spanned = best[best["years"] <= covered]
    level = best.iloc[0] if spanned.empty else spanned.iloc[-1]
    how_often = f"{level['years']:.0f} years" if level["years"] > 1 else "a year"
    text = (
        f"By the {fit.family.upper()}, a {_noun(fit)} of {amount(level['estimate'], fit.sample.unit)} is passed "
        f"once in {how_often}"
    )
    if not math.isnan(level["lower"]):
        text += f", with a 95% interval of {span(level['lower'], level['upper'])}"
    return Lead(f"{text}. The maxima cover {covered:.3g} years, and anything rarer is extrapolation.")


def items(fit: BlockFit, resamples: int) -> list[Item]:
    # The chart is made first, since the table's intervals then come from the same bootstrap.
    picture = chart(fit, "return_levels", height=280, resamples=resamples)
    levels = fit.return_levels(years=fit.usual_years, resamples=resamples)
    best = levels[levels["method"] == fit.best_interval]
    estimates = pd.DataFrame({"Years": fit.usual_years, "Return level": best["estimate"].to_numpy()})
    methods = {code: INTERVAL_METHODS[code] for code in (fit.best_interval, "bootstrap", "delta")}
    frame, shown = interval_columns(estimates, levels, methods)
    caution = (
        "95% intervals. All take the blocks to be independent, and the law to be right. "
        "The delta method's is symmetric, and so misses the skew of a rare level."
    )
    return [_lead(fit, best), picture, Table("Return levels and their intervals", frame, caution, shown=shown)]
