"""Tolikas (2008): weekly extremes against conventional VaR on four windows, and the capital that each implies."""

from collections.abc import Mapping

import pandas as pd

from evt_core.backtest.capital import STANDARDISED
from evt_core.backtest.evaluation import evaluate
from evt_core.data.calendar import date_text
from evt_core.data.describe import jarque_bera, moments
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.runtime.progress import Progress, stage
from evt_core.studies import introductions
from evt_core.studies.claims import Claim, Conclusion, most
from evt_core.studies.paper_table import (
    Figures,
    PaperTable,
    by_name,
    count_table,
    labelled,
    outcome_table,
    p_values,
    violations,
)
from evt_core.studies.published.block_fits import fit_table
from evt_core.studies.published.tolikas_2008 import LEVELS, MOMENT_PLACES, MOMENTS
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import by_level, failures, need_returns, p_value_table, violation_table
from evt_core.studies.tolikas_fits import EXPLORE, FAMILIES, WEEK, WEEKLY_SPLITS, fit_extremes, moving, nearer, static

_WINDOWS = (250, 500, 1000, 1500)
_VC, _HS, _MCS = (
    {f"{name}{days}": f"{tail}:window={days}" for days in _WINDOWS}
    for name, tail in (("VC", "normal"), ("HS", "hs"), ("MCS", "mc"))
)
_EWMA = {f"EWMA{days}": f"ewma-normal:window={days},lambda={1 - 1 / days:.6g}" for days in _WINDOWS}
_STATIC = {f"{name}-static-W30": static(family) for name, family in FAMILIES.items()}
_MOVING = {f"{name}-MW-W{days // WEEK}": moving(family, days) for name, family in FAMILIES.items() for days in _WINDOWS}
MODELS = _VC | _HS | _EWMA | _MCS | _STATIC | _MOVING
# The tables by code have the extreme-value models first.
_CODES = list((_MOVING | _STATIC | _VC | _HS | _MCS | _EWMA).values())


def backtest_claims(counts: pd.DataFrame, var: pd.Series) -> tuple[Claim, Claim, Claim]:
    """From the violations, and each model's VaR at 99.9%."""

    def against_the_normal(models: Mapping[int, str]) -> list[bool]:
        return [
            won
            for days, model in models.items()
            for won in nearer(counts, model, [f"{name}{days}" for name in ("VC", "EWMA", "MCS")])
        ]

    extreme, usual = var[[*_STATIC, *_MOVING]].mean(), var[[*_VC, *_HS, *_EWMA, *_MCS]].mean()
    size = f"{extreme / usual:.2f} times the conventional" if usual > 0 and extreme > 0 else "of no comparable size"
    return (
        most(
            "On the four windows and at the three levels from 99.5% up, the moving-window GL is mostly nearer the "
            "expected violations than VC, EWMA and MCS, which assume a normal law.",
            "moving-window GL VaR beats the normal",
            against_the_normal({days: f"GL-MW-W{days // WEEK}" for days in _WINDOWS}),
            "far-tail cases",
        ),
        most(
            "At those levels HS is also mostly nearer than VC, EWMA and MCS, on the two windows that are long enough "
            "for 99.9%: 1,000 and 1,500 days.",
            "historical simulation beats the normal",
            against_the_normal({days: f"HS{days}" for days in _WINDOWS[2:]}),
            "far-tail cases",
        ),
        Claim(
            "Mean 99.9% VaR is higher for the extreme-value models than for the others, and so is the capital it "
            "calls for.",
            bool(extreme > usual > 0),
            f"extreme-value VaR at 99.9% is {size}",
        ),
    )


def _described(series: Series) -> PaperTable:
    one = moments(series.returns)
    row = [one.count, one.mean, one.sd, one.lowest, one.highest, one.skewness, one.excess_kurtosis + 3]
    frame = labelled({series.name: [*row, jarque_bera(series.returns).statistic]}, "Index", MOMENTS)
    return PaperTable("Table 1", "Returns", None, Figures(frame), "A normal law has a kurtosis of 3.", 2, MOMENT_PLACES)


def _run(series: Series, _dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, max(_WINDOWS) + 100)
    extremes = fit_extremes(series, {WEEK: WEEKLY_SPLITS}, stage(progress, 0, 2))
    backtest = evaluate(series, forecast(series, _CODES, LEVELS, progress=stage(progress, 1, 2)))
    records, unit = backtest.at(0.99), f"In {backtest.unit}."
    worst = int(records[0].losses.argmax())
    means = by_name(backtest, MODELS, lambda record: record.var_mean_and_sd[0])
    capital = pd.DataFrame({"Mean 99% VaR": means["99%"], "3 × VaR": 3 * means["99%"], "4 × VaR": 4 * means["99%"]})
    daily = f"The standardised charge of {STANDARDISED:g}% comes to {STANDARDISED / 10**0.5:.2f}% a day."
    daily *= bool(series.unit)
    worst_note = f"The loss on {date_text(records[0].days[worst])} was {records[0].losses[worst]:.2f}{series.unit}."
    counts, backtests = violations(backtest, MODELS), "Tables 5 to 7"
    kupiec = by_name(backtest, MODELS, lambda record: record.kupiec.p_value)
    coverage = by_name(backtest, MODELS, lambda record: record.conditional_coverage.p_value)
    worst_var = by_name(backtest, MODELS, lambda record: record.var[worst])
    spread = by_name(backtest, MODELS, lambda record: record.var_mean_and_sd[1])
    return Findings(
        [
            violation_table("Violations", backtest),
            p_value_table("Kupiec p-values", backtest, lambda record: record.kupiec),
            p_value_table("Conditional coverage p-values", backtest, lambda record: record.conditional_coverage),
            StudyTable("VaR on the worst day", by_level(backtest, lambda record: record.var[worst]), worst_note),
            StudyTable("Standard deviation of VaR", by_level(backtest, lambda record: record.var_mean_and_sd[1])),
            StudyTable("Daily capital", capital.rename(index=MODELS).loc[_CODES].reset_index(), daily),
            *extremes.tables(),
        ],
        [
            count_table(backtests, "Violations", None, counts),
            outcome_table(backtests, "Kupiec p-values", None, p_values(kupiec)),
            outcome_table(backtests, "Christoffersen p-values", None, p_values(coverage)),
            PaperTable("Table 8", "VaR on the worst day", None, Figures(worst_var), worst_note, 2),
            PaperTable("Table 9", "Standard deviation of VaR", None, Figures(spread), unit, 2),
            PaperTable("Section 6", "Daily capital", None, Figures(capital), f"{unit} {daily}".strip(), 2),
            extremes.tally("Tables 2 to 4"),
            fit_table("Tables 2 to 4", "Fits to weekly extremes", None, extremes.fits(WEEK)),
            _described(series),
        ],
        [
            *extremes.figures("Figures 1 to 3"),
            StudyFigure("GLO on 50 and on 300 weeks at 99%", "violations", records[0:4:3]),
        ],
        Conclusion((extremes.claim, *backtest_claims(counts.values, means["99.9%"])), len(records[0].days)),
        failures(backtest),
    )


STUDY = Study(
    "Tolikas (2008)",
    "Weekly extremes against conventional VaR on four windows, and the capital that each implies",
    "Datastream's French index and the CRB index from 1977 to 2006, and a German bond index from 1980 to 2006",
    (),
    (
        "The paper's extreme-value columns headed 99.90% behave as 99.99% quantiles, so expect more violations and a "
        "lower VaR at 99.9% than it reports.",
        "Its four EWMA rows for the CRB index are identical in tables 6, 8 and 9, as are those for the bond in tables "
        "7 and 9, though each is said to have its own decay.",
        "Some Christoffersen p-values in tables 6 and 7 are higher than their counts allow, such as 0.954 for MCS1500 "
        "on the bond at 97.5%, where 0.131 is the most. They are shown as printed.",
        "Our historical simulation interpolates between ranked losses. The paper's does not: in table 8, HS250 at "
        "99.5% is the window's worst loss.",
        "The static models refit every 250 days, from the 250 before. The paper's sub-periods are of 51 weeks.",
    ),
    EXPLORE,
    introductions.TOLIKAS_2008,
    MODELS,
    _run,
)
