"""A report on sizes or maxima, which have no market to forecast."""

from collections.abc import Sequence

from evt_core import BlockFit, ThresholdFit
from evt_core.api.vocabulary import date_text, period_text
from evt_core.charts.units import FILE_UNIT
from evt_core.text.wording import percent
from layouts.charts import chart
from layouts.pages import rare_sizes
from layouts.report.document import METHOD, PROVENANCE, Fact, Part, Prose, Report


def _facts(fit: ThresholdFit | BlockFit, level: float) -> list[Fact]:
    series = fit.sample.series
    facts = [
        Fact("As of", date_text(series.days[-1])),
        Fact("Level", level),
        Fact(f"Passed with a chance of {percent(1 - level)}", fit.var(level), FILE_UNIT),
    ]
    for rare in fit.return_levels(years=rare_sizes.YEARS, best_only=True).itertuples():
        name = f"{rare.years:g}-year level"
        facts += [
            Fact(name, rare.estimate, FILE_UNIT),
            Fact(f"{name}, 95% interval, low", rare.lower, FILE_UNIT),
            Fact(f"{name}, 95% interval, high", rare.upper, FILE_UNIT),
        ]
    return [
        *facts,
        Fact("Shape ξ", fit.shape),
        Fact("Location", fit.location, FILE_UNIT),
        Fact("Scale", fit.scale, FILE_UNIT),
        Fact("Largest so far", float(series.values.max()), FILE_UNIT),
    ]


def sizes_report(fit: ThresholdFit | BlockFit, level: float, sources: Sequence[Part]) -> Report:
    series = fit.sample.series
    fitted = (
        "A generalised Pareto curve, the shape that theory gives to the far end of almost any law, "
        "is fitted to the values above a threshold."
        if isinstance(fit, ThresholdFit)
        else f"The {fit.family.upper()} law is fitted to the maxima, one for each block."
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
    return Report(
        kind="Extreme-value report",
        name=series.name,
        about=about,
        doubts=[doubt.text for doubt in series.concerns],
        front=rare_sizes.answer(fit, level),
        facts=_facts(fit, level),
        chapters={"The evidence": [chart(fit, "fit_check", height=260)], METHOD: method, PROVENANCE: sources},
    )
