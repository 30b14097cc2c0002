"""A report on sizes or maxima, which have no market to forecast."""

from collections.abc import Sequence

from evt_core.charts.figures.blocks import densities
from evt_core.charts.figures.threshold import qq_plot
from evt_core.data.calendar import date_text, period_text
from evt_core.data.series import Series
from evt_core.tails.maxima import MaximaFit
from evt_core.tails.peaks import PeaksFit
from evt_core.tails.return_levels import return_level_interval
from evt_core.tails.tail_fit import TailFit
from evt_core.text.wording import percent
from layouts.content import Chart
from layouts.pages import rare_sizes
from layouts.report.document import METHOD, PROVENANCE, Fact, Part, Prose, Report

_UNIT = "file's unit"


def _facts(series: Series, tail: TailFit, level: float) -> list[Fact]:
    facts = [
        Fact("As of", date_text(series.days[-1])),
        Fact("Level", level),
        Fact(f"Passed with a chance of {percent(1 - level)}", tail.var(level), _UNIT),
    ]
    for years in (10, 100):
        rows, name = years * series.periods_per_year, f"{years}-year level"
        within = return_level_interval(tail, rows)
        figures = {
            name: float(tail.return_level(rows)),
            f"{name}, 95% interval, low": within.lower,
            f"{name}, 95% interval, high": within.upper,
        }
        facts += [Fact(label, value, _UNIT) for label, value in figures.items()]
    sizes = {"Location": tail.location, "Scale": tail.scale, "Largest so far": float(series.values.max())}
    return [*facts, Fact("Shape ξ", tail.shape), *(Fact(label, value, _UNIT) for label, value in sizes.items())]


def sizes_report(series: Series, tail: TailFit, level: float, sources: Sequence[Part]) -> Report:
    fitted = (
        "A generalised Pareto curve, the shape that theory gives to the far end of almost any law, "
        "is fitted to the values above a threshold."
        if isinstance(tail, PeaksFit)
        else f"The {tail.family.upper()} law is fitted to the maxima, one for each block."
    )
    method = [
        Prose(
            "The 100-year level is the size that is passed once in 100 years on average. "
            "It may still come twice in ten.",
            "What the figures mean.",
        ),
        Prose(
            f"{fitted} Its shape ξ says how fast the tail thins: above 0 it is heavy, and below 0 it has an end.",
            "How they are made.",
        ),
        Prose(
            "The values are taken to be independent, and their law not to change with time. "
            "A level that is rarer than the data's span is an extrapolation, as its interval shows.",
            "What they leave out.",
        ),
    ]
    about = {
        "What is studied": f"{len(series.values):,} {series.kind} in {series.name}, in the unit of the file",
        "Period": period_text(series.days) if series.dates is not None else "The file has no dates",
    }
    if isinstance(tail, PeaksFit):
        hint = "Each dot is a value against what the law expects at its rank. They should lie along the line."
        figure = qq_plot(tail, _UNIT)
    else:
        assert isinstance(tail, MaximaFit)
        hint, figure = "The curve should follow the bars.", densities({tail.family: tail}, tail.family, _UNIT)
    check = Chart("Does the law fit?", hint, figure, height=260)
    return Report(
        "Extreme-value report",
        series.name,
        about,
        [doubt.text for doubt in series.concerns],
        rare_sizes.answer(series, tail, level)["main"],
        _facts(series, tail, level),
        {"The evidence": [check], METHOD: method, PROVENANCE: sources},
    )
