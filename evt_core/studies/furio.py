"""Furió and Climent: conditional EVT on both tails, in sample and out of sample."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.backtest.run import evaluate
from evt_core.common import Floats, Progress, loss_sign, percent, stage
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.forecast.options import write_lags
from evt_core.forecast.parametric_tails import normal_risk, t_risk
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import OURS, PUBLISHED, expected_note, failures, need_returns, with_source
from evt_core.tails.threshold import ThresholdFit, fit_over_threshold, gpd_risk, threshold_at_fraction
from evt_core.tails.threshold_choice import by_linearity
from evt_core.tails.threshold_curves import mean_residual_life
from evt_core.volatility.filters import Filter
from evt_core.volatility.single import fit_filter

LEVELS = (0.95, 0.975, 0.99, 0.995)
SIDES = ("upper", "lower")
_WINDOW = 1001
_LOOK_AHEAD = "garch-pot, one fit to all residuals (looks ahead)"


@dataclass(frozen=True)
class _Paper:
    """Tables 4 to 7. Tails are upper then lower; counts run normal, t, GPD, each upper then lower."""

    lags: tuple[int, ...]
    alpha_beta_df: tuple[float, float, float]
    tails: tuple[tuple[float, float, float], ...]
    """Threshold, shape and scale, in sample."""
    later_thresholds: tuple[float, float]
    in_sample: str
    out_of_sample: str


_PAPER = {
    "Dow Jones": _Paper(
        (1,), (0.067, 0.928, 8.04), ((1.65, 0.016, 0.480), (2.18, 0.340, 0.451)), (1.66, 1.95),
        "506 242 133 75  565 312 163 101  547 253 84 41  613 320 115 55  594 300 115 63  416 253 104 51",
        "477 241 129 82  534 294 166 112  521 243 88 36  544 292 115 64  523 266 103 52  496 267 110 53",
    ),
    "FTSE 100": _Paper(
        (), (0.079, 0.909, 10.77), ((1.77, 0.171, 0.360), (0.93, -0.040, 0.646)), (2.06, 2.52),
        "222 91 36 27  313 172 101 60  240 92 29 21  278 147 59 34  273 152 57 29  255 126 48 28",
        "197 78 32 21  255 141 80 55  207 82 23 11  272 146 60 38  142 100 48 22  421 151 49 24",
    ),
    "Nikkei 225": _Paper(
        (1, 10), (0.132, 0.867, 7.07), ((2.18, 0.029, 0.720), (2.79, 0.633, 0.421)), (2.03, 2.82),
        "237 108 61 45  360 195 108 64  256 107 41 24  389 201 71 33  613 239 62 33  104 85 53 29",
        "199 94 51 31  302 162 87 57  220 98 33 21  320 164 61 23  234 132 51 27  237 143 57 28",
    ),
}  # fmt: skip

Counts = dict[tuple[str, str], list[int]]


def _tail(losses: Floats, threshold: float | None) -> ThresholdFit:
    """Over the authors' threshold, or else the linearity rule's, or else the top tenth."""
    chosen = by_linearity(losses).threshold if threshold is None else threshold
    return fit_over_threshold(losses, threshold_at_fraction(losses, 0.1) if np.isnan(chosen) else chosen)


def _exceeding(losses: Floats, quantiles: list[float]) -> list[int]:
    return [int((losses > quantile).sum()) for quantile in quantiles]


def _gpd_counts(losses: Floats, tail: ThresholdFit) -> list[int]:
    """As in the paper, the GPD is carried on below its threshold."""
    return _exceeding(losses, [gpd_risk(tail.threshold, tail.scale, tail.shape, tail.rate, q)[0] for q in LEVELS])


def _count_table(title: str, counts: Counts, days: int, published: str | None) -> StudyTable:
    theirs = np.array(published.split(), dtype=int).reshape(6, 4).tolist() if published else []
    rows: list[list[object]] = []
    for index, ((model, side), ours) in enumerate(counts.items()):
        rows.append([model, side, OURS, *ours])
        if index < len(theirs):
            rows.append([model, side, PUBLISHED, *theirs[index]])
    frame = with_source(rows, ["Model", "Tail", "Source", *map(percent, LEVELS)])
    return StudyTable(title, frame, expected_note(days, LEVELS))


def _in_sample(series: Series, paper: _Paper | None, lags: tuple[int, ...]) -> Findings:
    normal, student = (
        fit_filter(series.returns, Filter("garch", lags, student=t), with_errors=False) for t in (False, True)
    )
    losses = {side: loss_sign(side) * normal.residuals for side in SIDES}
    tails = {side: _tail(losses[side], paper.tails[i][0] if paper else None) for i, side in enumerate(SIDES)}
    df = student.parameters["df"]
    ours = [normal.parameters["alpha[1]"], normal.parameters["beta[1]"], df]
    ours += [value for tail in tails.values() for value in (tail.threshold, tail.shape, tail.scale)]
    rows: list[list[object]] = [[OURS, *ours]]
    if paper:
        rows.append([PUBLISHED, *paper.alpha_beta_df, *paper.tails[0], *paper.tails[1]])
    names = [
        "Source",
        "alpha",
        "beta",
        "t df",
        *(f"{side} {name}" for side in SIDES for name in ("u", "shape", "scale")),
    ]
    counts = {("garch-normal", side): _exceeding(losses[side], [normal_risk(q)[0] for q in LEVELS]) for side in SIDES}
    for side in SIDES:
        counts["garch-t", side] = _exceeding(loss_sign(side) * student.residuals, [t_risk(df, q)[0] for q in LEVELS])
    counts |= {("garch-pot", side): _gpd_counts(losses[side], tails[side]) for side in SIDES}
    grid = np.linspace(0, min(np.sort(values)[-10] for values in losses.values()), 150)
    curves = {f"{side} tail": mean_residual_life(losses[side], grid).estimate for side in SIDES}
    rule = ", ".join(f"{side} {by_linearity(losses[side]).threshold:.2f}" for side in SIDES).replace("nan", "none")
    return Findings(
        [
            StudyTable(
                "Parameters in sample", with_source(rows, names), f"Thresholds by the linearity rule here: {rule}."
            ),
            _count_table("Violations in sample", counts, len(normal.residuals), paper.in_sample if paper else None),
        ],
        [
            StudyFigure(
                "Mean excess of the standardised residuals",
                "lines",
                pd.DataFrame({"Threshold (sd)": grid, **curves}),
                "Mean excess (sd)",
            )
        ],
    )


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, _WINDOW + 250)
    paper = _PAPER[dataset.name] if dataset else None
    lags = paper.lags if paper else (1,)
    findings = _in_sample(series, paper, lags)
    names = ("garch-normal", "garch-t", "garch-pot")
    models = [f"{name}:window={_WINDOW},ar={write_lags(lags)}" for name in names]
    tests = {
        side: evaluate(series, forecast(series, models, LEVELS, side, progress=stage(progress, i, 2)), side)
        for i, side in enumerate(SIDES)
    }
    counts: Counts = {}
    for name, model in zip(
        (*names[:2], _LOOK_AHEAD, "garch-pot, top tenth of each window"), (*models[:2], "", models[2]), strict=True
    ):
        for i, side in enumerate(SIDES):
            if model:
                counts[name, side] = [tests[side].record(model, level).violations for level in LEVELS]
                continue
            record = tests[side].records[0]
            residuals = ((record.losses - record.var) / record.scale + normal_risk(record.level)[0])[record.tested]
            counts[name, side] = _gpd_counts(residuals, _tail(residuals, paper.later_thresholds[i] if paper else None))
    days = len(tests["lower"].records[0].days)
    table = _count_table("Violations out of sample", counts, days, paper.out_of_sample if paper else None)
    figure = StudyFigure("Out of sample at 99%, lower tail", "violations", tests["lower"].at(0.99)[::-2])
    return Findings([table, *findings.tables], [figure, *findings.figures], failures(tests["lower"]))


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
        "Out of sample they fix one threshold from all the residuals, which looks ahead. The last rows do not.",
        "They carry the GPD on below its threshold, which is why some counts at 95% are far from those expected.",
        "Vendors differ in a few closes and holidays, so the number of days is not quite theirs.",
    ),
    {"page": "/backtest", "models": "garch-normal;garch-t;garch-pot", "window": "1001"},
    _run,
)
