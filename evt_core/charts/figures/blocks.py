"""Figures of block maxima: the L-moment diagram, the fits and their change over time."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from evt_core.charts.figures import base
from evt_core.charts.figures.base import (
    FAMILY_COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Figure,
    Trace,
    axis,
    figure,
    line,
    markers,
    titled,
)
from evt_core.data.calendar import period_text
from evt_core.data.describe import normal_block_chance
from evt_core.numerics.inference import Z95
from evt_core.tails.lmoment_diagram import CURVES, POINTS, lower_bound
from evt_core.tails.maxima import Blocks, MaximaFit
from evt_core.tails.subperiods import SubPeriod
from evt_core.types import Floats

NAMED_LAWS = "Named laws"
_LABEL_PLACES = {"Logistic": "top center", "Normal": "bottom center", "Gumbel": "top left"}
_CURVE_STYLES = {
    "GEV": (FAMILY_COLOURS["gev"], "solid"),
    "GLO": (FAMILY_COLOURS["glo"], "solid"),
    "GPD": (FAMILY_COLOURS["gpd"], "solid"),
    "Generalised normal": (base.BROWN, "dash"),
    "Pearson III": (base.PINK, "dashdot"),
}


def dates_of(blocks: Blocks, days: np.ndarray) -> str:
    """The period that the blocks cover, as text."""
    return period_text(blocks.covered(days))


def _diagram_x(t3: Floats, squared: bool) -> Floats:
    """The place of an L-skewness on the diagram's x axis, which may show its signed square."""
    return t3 * np.abs(t3) if squared else t3


@cache
def diagram_background(squared: bool) -> tuple[Trace, ...]:
    """The traces that every L-moment diagram has: the families' curves, the lower bound and the named laws."""
    t3 = np.linspace(-0.9, 0.95, 186)
    x = _diagram_x(t3, squared)
    traces = []
    for name, curve in CURVES.items():
        colour, dash = _CURVE_STYLES[name]
        traces.append(line(x, curve(t3), name.replace("Generalised", "Gen."), colour, width=1.6, dash=dash))
    traces.append(line(x, lower_bound(t3), "Bound", GREY, width=1, dash="dot"))
    laws_t3, laws_t4 = np.array(list(POINTS.values())).T
    laws = markers(
        _diagram_x(laws_t3, squared),
        laws_t4,
        NAMED_LAWS,
        INK,
        size=7,
        symbol="square-open",
        showlegend=False,
        mode="markers+text",
        text=list(POINTS),
        textposition=[_LABEL_PLACES.get(name, "bottom right") for name in POINTS],
    )
    return (*traces, laws)


def diagram_figure(points: Sequence[Trace], t3: Floats, t4: Floats, squared: bool = False) -> Figure:
    """An L-moment diagram with `points` over the curves, framed to hold every (t3, t4)."""
    t3_range = np.array([np.nanmin([*t3, 0.0]) - 0.06, np.nanmax([*t3, 0.4]) + 0.07])
    low, high = _diagram_x(t3_range, squared)
    if squared:
        low -= 0.02
    x = axis("sign(τ₃) τ₃²" if squared else "L-skewness τ₃", range=[low, high])
    y = axis("L-kurtosis τ₄", range=[np.nanmin([*t4, 0.0]) - 0.05, np.nanmax([*t4, 0.3]) + 0.04])
    return figure([*diagram_background(squared), *points], x, y, meta={"click": True})


def l_moment_diagram(ratios: Floats, labels: Sequence[str], selected: int, squared: bool) -> Figure:
    """The L-moment diagram of a sample and its sub-periods, with a ring around the row that is `selected`.

    Row 0 of `ratios` is the whole sample's t3 and t4, and the rest are the sub-periods'.
    """
    t3, t4 = ratios.T
    x = _diagram_x(t3, squared)
    clicks = [{"period": str(row)} for row in range(len(x))]

    def clickable(rows: slice, name: str, colour: str, size: float, symbol: str) -> Trace:
        return markers(
            x[rows],
            t4[rows],
            name,
            colour,
            size=size,
            symbol=symbol,
            customdata=clicks[rows],
            text=list(labels[rows]),
            hovertemplate="%{text}<br>%{x:.3f}, %{y:.3f}<extra></extra>",
        )

    points = [
        clickable(slice(1, None), "Sub-periods", ORANGE, size=9, symbol="circle"),
        clickable(slice(0, 1), "Whole sample", RED, size=15, symbol="star"),
        markers(
            x[[selected]],
            t4[[selected]],
            "Shown",
            INK,
            size=22,
            symbol="circle-open",
            showlegend=False,
            hoverinfo="skip",
        ),
    ]
    return diagram_figure(points, t3, t4, squared)


def _family_lines(fits: Mapping[str, MaximaFit], chosen: str, x: Floats, function: str) -> list[Trace]:
    """A line for each fitted law's `function`, "pdf" or "sf", with that of the chosen family in bold."""
    traces = []
    for family, tail in fits.items():
        width, dash = (2.8, "solid") if family == chosen else (1.4, "dash")
        y = getattr(tail.fit.law, function)(x)
        traces.append(line(x, y, family.upper(), FAMILY_COLOURS[family], width=width, dash=dash))
    return traces


def densities(fits: Mapping[str, MaximaFit], chosen: str, unit: str) -> Figure:
    """Each family's fitted density, over a histogram of the block maxima."""
    maxima = fits[chosen].fit.sample
    x = np.linspace(maxima[0] - 0.04 * np.ptp(maxima), maxima[-1], 240)
    traces = [base.histogram(maxima, "Block maxima"), *_family_lines(fits, chosen, x, "pdf")]
    return figure(traces, axis(titled("Block maximum", unit)), axis("Density"))


def tails(fits: Mapping[str, MaximaFit], chosen: str, losses: Floats, unit: str) -> Figure:
    """The chance of a worse block maximum: observed, by each family, and if the `losses` were normal."""
    maxima = fits[chosen].fit.sample[::-1]
    blocks = fits[chosen].blocks
    x = np.linspace(maxima[-1], 1.15 * maxima[0], 160)
    normal = normal_block_chance(blocks.covered(losses), x, blocks.length)
    ranks = base.thinned_ranks(len(maxima))
    traces = [
        markers(maxima[ranks], (ranks + 0.5) / len(maxima), "Observed", INK),
        *_family_lines(fits, chosen, x, "sf"),
        line(x, normal, "If normal", ORANGE, width=1.6, dash="dot"),
    ]
    y = axis("Chance of a worse block", type="log", range=[np.log10(0.15 / len(maxima)), 0.1], dtick=1)
    return figure(traces, axis(titled("Block maximum", unit)), y)


def shapes_over_time(periods: Sequence[SubPeriod], days: np.ndarray, truth: float | None = None) -> Figure:
    """Each family's shape in each sub-period, with its 95% band."""
    middles = days[[(period.blocks.edges[0] + period.blocks.edges[-1]) // 2 for period in periods]]
    traces: list[Trace] = []
    for family, colour in FAMILY_COLOURS.items():
        fits = [period.fits.get(family) for period in periods]
        if not any(fits):
            continue
        shapes = np.array([fit.tail.shape if fit else np.nan for fit in fits])
        margins = Z95 * np.array([fit.errors[2] if fit else np.nan for fit in fits])
        traces += base.band(middles, shapes - margins, shapes + margins, colour, f"{family.upper()} 95% band")
        traces.append(line(middles, shapes, family.upper(), colour, mode="lines+markers"))
    if truth is not None:
        traces.append(base.level_line(days, truth, "True GEV shape", GREEN))
    return figure(traces, base.time_axis(days), axis("Shape ξ", zeroline=True, zerolinecolor=GREY))
