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
from evt_core.studies.tabulate import by_code, failures, need_returns, p_value_table, violation_table
from evt_core.studies.tolikas_fits import EXPLORE, FAMILIES, WEEK, WEEKLY_SPLITS, fit_extremes, moving, nearer, static
from evt_core.text.wording import percent

_WINDOWS = (250, 500, 1000, 1500)
_LONG_WINDOWS = (1000, 1500)
"""The windows on which historical simulation can reach 99.9%."""
_FEWEST_RETURNS = max(_WINDOWS) + 100
"""The longest window, and 100 days to test."""
_VC = {f"VC{days}": f"normal:window={days}" for days in _WINDOWS}
_HS = {f"HS{days}": f"hs:window={days}" for days in _WINDOWS}
_MCS = {f"MCS{days}": f"mc:window={days}" for days in _WINDOWS}
_EWMA = {f"EWMA{days}": f"ewma-normal:window={days},lambda={1 - 1 / days:.6g}" for days in _WINDOWS}
_STATIC = {f"{name}-static-W30": static(family) for name, family in FAMILIES.items()}
_MOVING = {f"{name}-MW-W{days // WEEK}": moving(family, days) for name, family in FAMILIES.items() for days in _WINDOWS}
MODELS = _VC | _HS | _EWMA | _MCS | _STATIC | _MOVING
# The tables by code have the extreme-value models first.
_CODES = list((_MOVING | _STATIC | _VC | _HS | _MCS | _EWMA).values())


def backtest_claims(counts: pd.DataFrame, var: pd.Series) -> tuple[Claim, Claim, Claim]:
    """Judge the paper's claims about VaR, from the violations and each model's mean VaR at 99.9%."""

    def against_the_normal(models: Mapping[int, str]) -> list[bool]:
        """Hold the model for each window against the three normal ones on the same window."""
        wins = []
        for days, model in models.items():
            wins += nearer(counts, model, [f"VC{days}", f"EWMA{days}", f"MCS{days}"])
        return wins

    extreme = var[[*_STATIC, *_MOVING]].mean()
    usual = var[[*_VC, *_HS, *_EWMA, *_MCS]].mean()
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
            against_the_normal({days: f"HS{days}" for days in _LONG_WINDOWS}),
            "far-tail cases",
        ),
        Claim(
            "Mean 99.9% VaR is higher for the extreme-value models than for the others, and so is the capital it "
            "calls for.",
            bool(extreme > usual > 0),
            f"extreme-value VaR at 99.9% is {size}",
        ),
    )


def _returns_table(series: Series) -> PaperTable:
    returns = moments(series.returns)
    row = [
        returns.count,
        returns.mean,
        returns.sd,
        returns.lowest,
        returns.highest,
        returns.skewness,
        returns.excess_kurtosis + 3,
        jarque_bera(series.returns).statistic,
    ]
    ours = Figures(labelled({series.name: row}, "Index", MOMENTS))
    note = "A normal law has a kurtosis of 3."
    return PaperTable("Table 1", "Returns", ours=ours, note=note, decimals=2, places=MOMENT_PLACES)


def _capital_note(series: Series) -> str:
    """Give the standardised charge for comparison, which only returns in percent can be held against."""
    if not series.unit:
        return ""
    return f"The standardised charge of {STANDARDISED:g}% comes to {STANDARDISED / 10**0.5:.2f}% a day."


def _run(series: Series, _dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, _FEWEST_RETURNS)
    extremes = fit_extremes(series, {WEEK: WEEKLY_SPLITS}, stage(progress, 0, 2))
    backtest = evaluate(series, forecast(series, _CODES, LEVELS, progress=stage(progress, 1, 2)))
    days = backtest.records[0].days
    losses = backtest.records[0].losses
    worst = int(losses.argmax())

    counts = violations(backtest, MODELS)
    kupiec = by_name(backtest, MODELS, lambda record: record.kupiec.p_value)
    coverage = by_name(backtest, MODELS, lambda record: record.conditional_coverage.p_value)
    worst_var = by_name(backtest, MODELS, lambda record: record.var[worst])
    mean_var = by_name(backtest, MODELS, lambda record: record.var_mean_and_sd[0])
    var_sd = by_name(backtest, MODELS, lambda record: record.var_mean_and_sd[1])
    mean_at_99 = mean_var[percent(0.99)]
    capital = pd.DataFrame({"Mean 99% VaR": mean_at_99, "3 × VaR": 3 * mean_at_99, "4 × VaR": 4 * mean_at_99})

    unit_note = f"In {backtest.unit}."
    worst_note = f"The loss on {date_text(days[worst])} was {losses[worst]:.2f}{series.unit}."
    capital_note = _capital_note(series)
    drawn = [backtest.record(MODELS[name], 0.99) for name in ("GL-MW-W50", "GL-MW-W300")]
    return Findings(
        tables=[
            violation_table("Violations", backtest),
            p_value_table("Kupiec p-values", by_code(kupiec, MODELS, backtest)),
            p_value_table("Conditional coverage p-values", by_code(coverage, MODELS, backtest)),
            StudyTable("VaR on the worst day", by_code(worst_var, MODELS, backtest), worst_note),
            StudyTable("Standard deviation of VaR", by_code(var_sd, MODELS, backtest)),
            StudyTable("Daily capital", by_code(capital, MODELS, backtest), capital_note),
            *extremes.tables(),
        ],
        paper_tables=[
            count_table("Tables 5 to 7", "Violations", published=None, ours=counts),
            outcome_table("Tables 5 to 7", "Kupiec p-values", published=None, ours=p_values(kupiec)),
            outcome_table("Tables 5 to 7", "Christoffersen p-values", published=None, ours=p_values(coverage)),
            PaperTable("Table 8", "VaR on the worst day", ours=Figures(worst_var), note=worst_note, decimals=2),
            PaperTable("Table 9", "Standard deviation of VaR", ours=Figures(var_sd), note=unit_note, decimals=2),
            PaperTable(
                "Section 6",
                "Daily capital",
                ours=Figures(capital),
                note=f"{unit_note} {capital_note}".strip(),
                decimals=2,
            ),
            extremes.tally("Tables 2 to 4"),
            fit_table("Tables 2 to 4", "Fits to weekly extremes", published=None, ours=extremes.fits[WEEK]),
            _returns_table(series),
        ],
        figures=[
            *extremes.figures("Figures 1 to 3"),
            StudyFigure("GLO on 50 and on 300 weeks at 99%", "violations", drawn),
        ],
        verdict=Conclusion((extremes.claim, *backtest_claims(counts.values, mean_var[percent(0.999)])), len(days)),
        notes=failures(backtest),
    )


STUDY = Study(
    authors="Tolikas (2008)",
    subject="Weekly extremes against conventional VaR on four windows, and the capital that each implies",
    data="Datastream's French index and the CRB index from 1977 to 2006, and a German bond index from 1980 to 2006",
    datasets=(),
    differences=(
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
    explore=EXPLORE,
    paper=introductions.TOLIKAS_2008,
    models=MODELS,
    run=_run,
)
