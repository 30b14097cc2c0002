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
    return period_text(blocks.covered(days))


def _x(t3: Floats, squared: bool) -> Floats:
    return t3 * np.abs(t3) if squared else t3


@cache
def diagram_background(squared: bool) -> tuple[Trace, ...]:
    t3 = np.linspace(-0.9, 0.95, 186)
    traces = [
        line(
            _x(t3, squared),
            curve(t3),
            name.replace("Generalised", "Gen."),
            _CURVE_STYLES[name][0],
            1.6,
            _CURVE_STYLES[name][1],
        )
        for name, curve in CURVES.items()
    ]
    traces.append(line(_x(t3, squared), lower_bound(t3), "Bound", GREY, 1, "dot"))
    x, y = np.array(list(POINTS.values())).T
    labels = {
        "mode": "markers+text",
        "text": list(POINTS),
        "textposition": [_LABEL_PLACES.get(name, "bottom right") for name in POINTS],
    }
    return (*traces, markers(_x(x, squared), y, NAMED_LAWS, INK, 7, "square-open", showlegend=False, **labels))


def diagram_figure(points: Sequence[Trace], t3: Floats, t4: Floats, squared: bool = False) -> Figure:
    """`points` over the curves, framed to hold every (t3, t4)."""
    low, high = _x(np.array([np.nanmin([*t3, 0.0]) - 0.06, np.nanmax([*t3, 0.4]) + 0.07]), squared)
    x = axis("sign(τ₃) τ₃²" if squared else "L-skewness τ₃", range=[low - 0.02 * squared, high])
    y = axis("L-kurtosis τ₄", range=[np.nanmin([*t4, 0.0]) - 0.05, np.nanmax([*t4, 0.3]) + 0.04])
    return figure([*diagram_background(squared), *points], x, y, meta={"click": True})


def l_moment_diagram(ratios: Floats, labels: Sequence[str], selected: int, squared: bool) -> Figure:
    """Row 0 of `ratios` is the whole sample's t3 and t4, and the rest are the sub-periods'."""
    x, t4 = _x(ratios[:, 0], squared), ratios[:, 1]
    clicks, hover = [{"period": str(i)} for i in range(len(x))], "%{text}<br>%{x:.3f}, %{y:.3f}<extra></extra>"
    points = [
        markers(
            x[1:], t4[1:], "Sub-periods", ORANGE, 9, customdata=clicks[1:], text=list(labels[1:]), hovertemplate=hover
        ),
        markers(
            x[:1],
            t4[:1],
            "Whole sample",
            RED,
            15,
            "star",
            customdata=clicks[:1],
            text=list(labels[:1]),
            hovertemplate=hover,
        ),
        markers(x[[selected]], t4[[selected]], "Shown", INK, 22, "circle-open", showlegend=False, hoverinfo="skip"),
    ]
    return diagram_figure(points, ratios[:, 0], t4, squared)


def _family_lines(fits: Mapping[str, MaximaFit], chosen: str, x: Floats, function: str) -> list[Trace]:
    return [
        line(
            x,
            getattr(tail.fit.law, function)(x),
            family.upper(),
            FAMILY_COLOURS[family],
            *((2.8, "solid") if family == chosen else (1.4, "dash")),
        )
        for family, tail in fits.items()
    ]


def densities(fits: Mapping[str, MaximaFit], chosen: str, unit: str) -> Figure:
    maxima = fits[chosen].fit.sample
    x = np.linspace(maxima[0] - 0.04 * np.ptp(maxima), maxima[-1], 240)
    traces = [base.histogram(maxima, "Block maxima"), *_family_lines(fits, chosen, x, "pdf")]
    return figure(traces, axis(titled("Block maximum", unit)), axis("Density"))


def tails(fits: Mapping[str, MaximaFit], chosen: str, losses: Floats, unit: str) -> Figure:
    """Beside the chance of such a maximum if the `losses` were normal."""
    maxima, blocks = fits[chosen].fit.sample[::-1], fits[chosen].blocks
    x = np.linspace(maxima[-1], 1.15 * maxima[0], 160)
    normal = normal_block_chance(blocks.covered(losses), x, blocks.length)
    ranks = base.far_end(len(maxima))
    traces = [
        markers(maxima[ranks], (ranks + 0.5) / len(maxima), "Observed", INK),
        *_family_lines(fits, chosen, x, "sf"),
        line(x, normal, "If normal", ORANGE, 1.6, "dot"),
    ]
    y = axis("Chance of a worse block", type="log", range=[np.log10(0.15 / len(maxima)), 0.1], dtick=1)
    return figure(traces, axis(titled("Block maximum", unit)), y)


def shapes_over_time(periods: Sequence[SubPeriod], days: np.ndarray, truth: float | None = None) -> Figure:
    middles = days[[(period.blocks.edges[0] + period.blocks.edges[-1]) // 2 for period in periods]]
    traces: list[Trace] = []
    for family, colour in FAMILY_COLOURS.items():
        fits = [period.fits.get(family) for period in periods]
        if any(fits):
            shape, error = np.array([(fit.tail.shape, fit.errors[2]) if fit else (np.nan, np.nan) for fit in fits]).T
            traces += base.band(middles, shape - Z95 * error, shape + Z95 * error, colour, f"{family.upper()} 95% band")
            traces.append(line(middles, shape, family.upper(), colour, mode="lines+markers"))
    if truth is not None:
        traces.append(base.level_line(days, truth, "True GEV shape", GREEN))
    return figure(traces, base.time_axis(days), axis("Shape ξ", zeroline=True, zerolinecolor=GREY))
