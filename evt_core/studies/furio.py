"""Furió and Climent: conditional EVT on both tails, in sample and out of sample."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.backtest.evaluation import evaluate, scale_name
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.data.describe import dependence_tests, jarque_bera, moments, unit_root_test
from evt_core.data.kinds import loss_sign
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.forecast.options import write_lags
from evt_core.forecast.parametric_tails import normal_risk, t_risk
from evt_core.runtime.progress import Progress, stage
from evt_core.studies import introductions
from evt_core.studies.claims import Conclusion, most
from evt_core.studies.linearity import likelihood_ratios
from evt_core.studies.paper_table import (
    OURS,
    PUBLISHED,
    Figures,
    PaperTable,
    count_table,
    counts,
    labelled,
    level_names,
)
from evt_core.studies.published import furio as published
from evt_core.studies.published.furio import LEVELS, METHODS, SAMPLES, SIDES, WINDOW, Index
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import expected_note, failures, need_returns, with_source
from evt_core.tails.peaks import PeaksFit, fit_over_threshold, gpd_risk, threshold_at_fraction
from evt_core.tails.threshold_choice import by_linearity
from evt_core.tails.threshold_curves import mean_residual_life
from evt_core.types import Floats
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.single_fit import fit_filter

_NORMAL, _STUDENT, _GPD = METHODS
_ROLLING = "GPD without look-ahead"
MODELS = {_NORMAL: "garch-normal", _STUDENT: "garch-t", _GPD: "garch-pot"}
_LATER_CODES = {
    **MODELS,
    _GPD: "garch-pot, one fit to all residuals (looks ahead)",
    _ROLLING: "garch-pot, top tenth of each window",
}

Counts = dict[tuple[str, str], list[int]]
"""Violations at each level, by method and side."""


@dataclass(frozen=True, eq=False)
class _Sample:
    """The standardised residuals in sample or out of it, and what the paper makes of them."""

    name: str
    residuals: Floats
    tails: dict[str, PeaksFit]
    counts: Counts

    def losses(self, side: str) -> Floats:
        return loss_sign(side) * self.residuals

    @property
    def violations(self) -> pd.DataFrame:
        rows = {f"{method}, {side}": row for (method, side), row in self.counts.items()}
        return labelled(rows, "Model and tail", level_names(LEVELS))


def _tails(residuals: Floats, index: Index | None, sample: str) -> dict[str, PeaksFit]:
    """Over the authors' thresholds, or else the linearity rule's, or else the top tenth."""
    tails = {}
    for side in SIDES:
        losses = loss_sign(side) * residuals
        chosen = float(index.tails(sample).loc[side, "u"]) if index else by_linearity(losses).threshold
        tails[side] = fit_over_threshold(losses, threshold_at_fraction(losses, 0.1) if np.isnan(chosen) else chosen)
    return tails


def _exceeding(residuals: Floats, side: str, quantiles: list[float]) -> list[int]:
    return [int((loss_sign(side) * residuals > quantile).sum()) for quantile in quantiles]


def _gpd_counts(residuals: Floats, tails: Mapping[str, PeaksFit]) -> Counts:
    """As in the paper, the GPD is carried on below its threshold."""
    return {
        (_GPD, side): _exceeding(
            residuals, side, [gpd_risk(tail.threshold, tail.scale, tail.shape, tail.rate, q)[0] for q in LEVELS]
        )
        for side, tail in tails.items()
    }


def _in_sample(normal: FilterFit, student: FilterFit, index: Index | None) -> _Sample:
    tails = _tails(normal.residuals, index, SAMPLES[0])
    quantiles = [normal_risk(q)[0] for q in LEVELS], [t_risk(student.parameters["df"], q)[0] for q in LEVELS]
    plain = {
        (method, side): _exceeding(fit.residuals, side, cutoffs)
        for method, fit, cutoffs in zip(METHODS, (normal, student), quantiles, strict=False)
        for side in SIDES
    }
    return _Sample(SAMPLES[0], normal.residuals, tails, plain | _gpd_counts(normal.residuals, tails))


def _residuals(upper: Record) -> Floats:
    """Each day's return, standardised by the normal model's forecast for it."""
    return ((upper.losses - upper.var) / upper.scale + normal_risk(upper.level)[0])[upper.tested]


def _out_of_sample(tests: Mapping[str, Backtest], index: Index | None) -> _Sample:
    def tested(method: str, position: int) -> Counts:
        return {
            (method, side): [test.at(level)[position].violations for level in LEVELS] for side, test in tests.items()
        }

    residuals = _residuals(tests["upper"].records[0])
    tails = _tails(residuals, index, SAMPLES[1])
    every = tested(_NORMAL, 0) | tested(_STUDENT, 1) | _gpd_counts(residuals, tails) | tested(_ROLLING, 2)
    return _Sample(SAMPLES[1], residuals, tails, every)


def judge(violations: pd.DataFrame, days: int) -> Conclusion:
    """From the counts out of sample, in rows named `method, side`."""

    def wins(method: str) -> list[bool]:
        rows = [f"{one}, {side}" for one in (_NORMAL, _STUDENT, method) for side in SIDES]
        closest = published.nearest(violations.loc[rows], days * (1 - np.array(LEVELS)))
        return closest.iloc[-len(SIDES) :].to_numpy().ravel().tolist()

    claims = (
        most(
            "Out of sample, the conditional GPD is nearest to the expected violations in most of the eight cases: two "
            "tails at four levels, ties included. As in the paper, its tail is fitted once, to the very days that are "
            "tested.",
            "by their method, which looks ahead, conditional EVT is best or joint best",
            wins(_GPD),
            "cases",
        ),
        most(
            "The conditional GPD is still nearest in most cases when the tail is fitted to past days alone, over the "
            "top tenth of each window.",
            "on past days alone, conditional EVT is best or joint best",
            wins(_ROLLING),
            "cases",
        ),
    )
    return Conclusion(claims, days)


def _counts_by_code(sample: _Sample, days: int, index: Index | None) -> StudyTable:
    codes = MODELS if sample.name == SAMPLES[0] else _LATER_CODES
    rows: list[list[object]] = []
    for (method, side), ours in sample.counts.items():
        rows.append([codes[method], side, OURS, *ours])
        if index and method in METHODS:
            theirs = index.violations(sample.name).loc[f"{method}, {side}"]
            rows.append([codes[method], side, PUBLISHED, *theirs.astype(int)])
    frame = with_source(rows, ["Model", "Tail", "Source", *level_names(LEVELS)])
    return StudyTable(f"Violations {sample.name.lower()}", frame, expected_note(days, LEVELS))


def _rule_note(sample: _Sample) -> str:
    found = ", ".join(f"{side} {by_linearity(sample.losses(side)).threshold:.2f}" for side in SIDES)
    return f"Thresholds by the linearity rule here: {found.replace('nan', 'none')}."


def _filter_parameters(fits: tuple[FilterFit, ...]) -> pd.DataFrame:
    lags = {f"φ{i}": f"ar[{lag}]" for i, lag in enumerate(fits[0].spec.lags, 1)}
    names = {"φ0": "mean", **lags, "α0": "omega", "α1": "alpha[1]", "β1": "beta[1]", "d.f.": "df"}
    rows = {label: [fit.parameters.get(name, np.nan) for fit in fits] for label, name in names.items()}
    return labelled(rows, "Parameter", published.SHOCKS)


def _tail_parameters(sample: _Sample) -> pd.DataFrame:
    rows = {
        side: [tail.threshold, tail.scale, tail.fit.standard_errors[1], tail.shape, tail.fit.standard_errors[2]]
        for side, tail in sample.tails.items()
    }
    return labelled(rows, "Tail", published.TAIL_COLUMNS)


def _parameters_by_source(filters: pd.DataFrame, sample: _Sample, index: Index | None) -> StudyTable:
    def row(source: str, garch: pd.DataFrame, tails: pd.DataFrame) -> list[object]:
        return [
            source,
            *garch.loc[["α1", "β1"], "Normal"],
            garch.iloc[-1, 1],
            *tails[["u", "ξ", "σ"]].to_numpy().ravel(),
        ]

    rows = [row(OURS, filters, _tail_parameters(sample))]
    if index:
        rows.append(row(PUBLISHED, index.filters, index.tails(sample.name)))
    names = [
        "Source",
        "alpha",
        "beta",
        "t df",
        *(f"{side} {name}" for side in SIDES for name in ("u", "shape", "scale")),
    ]
    return StudyTable("Parameters in sample", with_source(rows, names), _rule_note(sample))


def _described(values: Floats) -> dict[str, float]:
    one = moments(values)
    tests = {lags: dependence_tests(values, lags) for lags in (1, 5)}
    return {
        "Mean": one.mean,
        "Median": one.median,
        "Sd": one.sd,
        "Minimum": one.lowest,
        "Maximum": one.highest,
        "Skewness": one.skewness,
        "Kurtosis": one.excess_kurtosis + 3,
        **{f"{name}({lags}) p": tests[lags][i].p_value for i, name in enumerate(("Q", "Q²")) for lags in tests},
    }


def _statistics(columns: Mapping[str, Mapping[str, float]]) -> Figures:
    return Figures(pd.DataFrame(columns).rename_axis("Statistic"))


def _panel(sample: _Sample, side: str, index: Index | None) -> PaperTable:
    losses = sample.losses(side)
    # The authors' thresholds are whole hundredths; the rule's own lie a hundredth of a standard deviation apart.
    ours = likelihood_ratios(losses, sample.tails[side].threshold, 0.01 * (1 if index else float(losses.std(ddof=1))))
    first = published.FIRST_FIGURE[sample.name, side]
    return PaperTable(
        f"Figure {index.figure(sample.name, side)}" if index else f"Figures {first} to {first + 2}",
        f"Likelihood ratios {sample.name.lower()}, {side} tail",
        published.panel_figures(index.panel(sample.name, side)) if index else None,
        published.panel_figures(ours),
        published.PANEL_NOTE,
        2,
    )


def _paper_tables(
    series: Series, filters: pd.DataFrame, samples: tuple[_Sample, _Sample], index: Index | None
) -> list[PaperTable]:
    returns = _described(series.returns)
    returns |= {"Jarque-Bera": jarque_bera(series.returns).statistic, "ADF": unit_root_test(series.returns).statistic}
    ljung_box = "Q and Q² are Ljung-Box tests of the values and of their squares. A normal law has a kurtosis of 3."
    return [
        *(
            count_table(
                number,
                f"Violations {sample.name.lower()}",
                index.counts(sample.name) if index else None,
                counts(sample.violations, len(sample.residuals), LEVELS),
                f"{_GPD} is fitted to the days tested, so it looks ahead." * (sample is samples[1]),
            )
            for number, sample in (("Table 7", samples[1]), ("Table 6", samples[0]))
        ),
        PaperTable(
            "Table 1",
            "Returns",
            Figures(index.returns) if index else None,
            _statistics({"Returns": returns}),
            f"In {scale_name(series)}. {ljung_box} Our ADF test takes up to 12 lags, by AIC."
            + " The paper cuts the extremes short, to whole percents." * bool(index),
            2,
            published.RETURN_PLACES if index else {"Jarque-Bera": 0},
        ),
        PaperTable(
            "Table 3",
            "Standardised residuals",
            Figures(index.residuals) if index else None,
            _statistics({sample.name: _described(sample.residuals) for sample in samples}),
            ljung_box,
            2,
        ),
        *(
            PaperTable(
                f"Table {number}",
                f"GPD {sample.name.lower()}",
                Figures(index.tails(sample.name)) if index else None,
                Figures(_tail_parameters(sample)),
                f"se is a standard error. {_rule_note(sample)}",
                3,
                published.TAIL_PLACES,
            )
            for number, sample in enumerate(samples, 4)
        ),
        *(_panel(sample, side, index) for side in SIDES for sample in samples),
        PaperTable(
            "Table 2",
            "AR-GARCH parameters",
            Figures(index.filters) if index else None,
            Figures(filters),
            f"For returns in {scale_name(series)}." + f" {published.FILTER_NOTE}" * bool(index),
            3,
            published.FILTER_PLACES,
        ),
    ]


def _mean_excess(sample: _Sample, number: str) -> StudyFigure:
    grid = np.linspace(0, min(np.sort(sample.losses(side))[-10] for side in SIDES), 150)
    curves = {f"{side} tail": mean_residual_life(sample.losses(side), grid).estimate for side in SIDES}
    frame = pd.DataFrame({"Threshold (sd)": grid, **curves})
    return StudyFigure(f"Mean excess {sample.name.lower()}", "lines", frame, "Mean excess (sd)", number)


def lags_for(dataset: Dataset | None) -> tuple[int, ...]:
    return published.INDICES[dataset.name].lags if dataset else (1,)


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, WINDOW + 250)
    index, lags = published.INDICES[dataset.name] if dataset else None, lags_for(dataset)
    normal, student = (
        fit_filter(series.returns, Filter("garch", lags, student=t), with_errors=False) for t in (False, True)
    )
    models = [f"{name}:window={WINDOW},ar={write_lags(lags)}" for name in MODELS.values()]
    tests = {
        side: evaluate(series, forecast(series, models, LEVELS, side, progress=stage(progress, i, 2)), side)
        for i, side in enumerate(SIDES)
    }
    earlier, later = _in_sample(normal, student, index), _out_of_sample(tests, index)
    filters = _filter_parameters((normal, student))
    return Findings(
        [
            _counts_by_code(later, len(tests["lower"].records[0].days), index),
            _parameters_by_source(filters, earlier, index),
            _counts_by_code(earlier, len(earlier.residuals), index),
        ],
        _paper_tables(series, filters, (earlier, later), index),
        [
            StudyFigure("Out of sample at 99%, lower tail", "violations", tests["lower"].at(0.99)[::-2]),
            _mean_excess(earlier, "Figures 4 to 6 and 10 to 12"),
            _mean_excess(later, "Figures 7 to 9 and 13 to 15"),
        ],
        judge(later.violations, len(later.residuals)),
        failures(tests["lower"]),
    )


STUDY = Study(
    "Furió and Climent",
    "Conditional EVT against GARCH with normal and t shocks, on both tails",
    "the Dow from 1964-01-02, the FTSE 100 from 1987-11-02 and the Nikkei 225 from 1984-01-04, all to 2009-10-30",
    (
        Dataset("Dow Jones", "1964-01-02", "2009-10-30", 11_564, {"1987-10-19": -25.63, "2008-10-13": 10.51}),
        Dataset("FTSE 100", "1987-11-02", "2009-10-30", 5_739, {"2008-10-10": -9.26, "2008-11-24": 9.38}),
        Dataset("Nikkei 225", "1984-01-04", "2009-10-30", 6_366, {"1987-10-20": -16.14, "2008-10-14": 13.23}),
    ),
    (
        "The thresholds are the authors' own. The linearity rule does not find them again, "
        "since the end of their grid is not given.",
        "For the same reason the log-likelihoods under figures 4 to 15 differ. Our grid ends where 30 values are left.",
        "Out of sample they fix one threshold from all the residuals, which looks ahead. The last rows do not.",
        "They carry the GPD on below its threshold, which is why some counts at 95% are far from those expected.",
        "Figures 7 and 13 print the same log-likelihood for line and parabola in places, beside a deviance above 0.",
        "In table 3, the Dow's Ljung-Box p-values seem to have changed columns: ours in sample are theirs out of "
        "sample.",
        "Vendors differ in a few closes and holidays, so the number of days is not quite theirs.",
    ),
    {"page": "/backtest", "models": "garch-normal;garch-t;garch-pot", "window": "1001"},
    introductions.FURIO,
    MODELS,
    _run,
)
