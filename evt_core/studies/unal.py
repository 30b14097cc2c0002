"""Ünal (2006): thresholds and windows, and a choice of model in two stages."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core.backtest.evaluation import evaluate, scale_name
from evt_core.backtest.model_choice import SIGN_CUTOFF, passes_first_stage, shared_losses, sign_statistic
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.numerics.inference import CHI2_95
from evt_core.runtime.progress import Progress
from evt_core.studies import introductions
from evt_core.studies.claims import Claim, Conclusion
from evt_core.studies.paper_table import OURS, PUBLISHED, Figures, PaperTable, labelled, outcome_table, p_values
from evt_core.studies.published import unal as published
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import need_returns, with_source
from evt_core.text.wording import counted, percent

LEVELS = (0.99, 0.95)
_FRACTIONS = (0.1, 0.06)
_WINDOWS = (750, 1000, 1250)
_FEWEST_RETURNS = max(_WINDOWS) + 100
"""The longest window, and 100 days to test."""

# Our code for each of her models, by a name that ends with the number of her table.
_CLASSICAL = {
    "HS type I (table 15)": "hs:window=250,type=4",
    "HS type II (table 15)": "hs:window=250",
    "RiskMetrics (table 16)": "ewma-normal:window=250",
}
_TAIL_INDEX = {
    f"{tail.capitalize()} {1 - fraction:.0%} (table {table})": f"{tail}:window=250,fraction={fraction}"
    for tail, table in (("hill", 17), ("dekkers", 18))
    for fraction in _FRACTIONS
}
_PARAMETRIC = {
    f"GPD {rule} {1 - fraction:.0%}, {days} days (table {table})": f"pot:window={days},fraction={fraction}{option}"
    for rule, option, first_table in (("Quantile", "", 21), ("Normdist", ",rule=normal", 19))
    for table, fraction in enumerate(_FRACTIONS, first_table)
    for days in _WINDOWS
}
_CODES = _CLASSICAL | _TAIL_INDEX | _PARAMETRIC
MODELS = list(_CODES.values())
NAMED = {name: _CODES[name] for name in published.P_VALUES[0.99].index}
"""The codes by name, in the order of her tables."""
_EXPLORED = MODELS[:4] + MODELS[7:10]
"""The classical models, Hill at 90%, and the GPD over the 90% quantile on each window."""

_TESTS = ("Binomial, z", "Contingency", "Kupiec", "Conditional coverage")
"""Our names for her four tests, in the order of `published.TESTS`."""
# The table by code keeps the shape that it was released with. Those in her own terms have every published row.
_BESIDE_LEVEL = 0.99
_BESIDE_NAMES = (
    *_CLASSICAL,
    "Hill 90% (table 17)",
    "GPD Quantile 90%, 1000 days (table 21)",
    "GPD Quantile 90%, 1250 days (table 21)",
)


def _short(name: str) -> str:
    """Drop the number of the table from a model's name."""
    return name.partition(" (")[0]


def passes(values: pd.DataFrame) -> pd.DataFrame:
    """Say which of her two sets of tests each model passes, from p-values in percent. Either makes it successful."""
    kept = values >= published.CUTOFF
    return pd.DataFrame({"BT and CT": kept["BT"] & kept["CT"], "ULR and CLR": kept["ULR"] & kept["CLR"]})


@dataclass(frozen=True, eq=False)
class _Contest:
    """The models compared by her loss and her sign test, over the days that all of them cover.

    The least mean loss is first. `beats` says whether the model of a row beats that of a column.
    """

    records: dict[str, Record]
    median_losses: pd.Series
    beats: pd.DataFrame

    @classmethod
    def of(cls, together: Backtest, level: float) -> "_Contest":
        """Compare the models that have forecasts at a level."""
        every_record = {name: together.record(code, level) for name, code in _CODES.items()}
        records = {name: record for name, record in every_record.items() if record.forecasts}
        losses = dict(zip(records, shared_losses(list(records.values()), "angelidis"), strict=True))
        names = sorted(losses, key=lambda name: losses[name].mean())
        beats = [[sign_statistic(losses[name], losses[rival]) < SIGN_CUTOFF for rival in names] for name in names]
        return cls(
            records={name: records[name] for name in names},
            median_losses=pd.Series({name: np.median(losses[name]) for name in names}),
            beats=pd.DataFrame(beats, index=names, columns=names),
        )

    def wins(self, among: Iterable[str]) -> dict[str, int]:
        """Count how many of these models each of them beats. The best is first."""
        names = [name for name in among if name in self.records]
        wins = {name: int(self.beats.loc[name, names].sum()) for name in names}
        return dict(sorted(wins.items(), key=lambda pair: -pair[1]))

    @cached_property
    def points(self) -> pd.DataFrame:
        """The measures of each model that her figure 16 draws."""
        rows = {}
        for name, record in self.records.items():
            rate = 100 * record.violations / record.forecasts
            rows[name] = (rate, record.tests["Contingency"].statistic, self.median_losses[name])
        return labelled(rows, "Model", ("Violation rate (%)", "Contingency statistic", "Median loss"))


@dataclass(frozen=True, eq=False)
class _LevelResult:
    """Her tests and her contest at one level.

    `counts` and `p_values`, in percent, are of each model from the end of its own window.
    """

    level: float
    counts: pd.DataFrame
    p_values: pd.DataFrame
    contest: _Contest

    @cached_property
    def wins(self) -> dict[str, int]:
        """The sign-test wins of each successful model against the other successful ones."""
        successful = self.p_values.index[passes(self.p_values).any(axis=1)]
        return self.contest.wins(successful)

    @property
    def figures(self) -> Figures:
        """The counts and the p-values side by side, with the rejections marked."""
        values = self.counts.join(self.p_values)
        only_p_values = self.p_values.reindex(columns=values.columns)
        return Figures(values, p_values(only_p_values, published.CUTOFF).marks)


def _examine(level: float, alone: Mapping[str, Backtest], together: Backtest) -> _LevelResult:
    """Test each model on its backtest `alone`, which is by code, and compare them all on that `together`."""
    counts = {}
    tests = {}
    for name, code in NAMED.items():
        record = alone[code].record(code, level)
        counts[name] = (record.forecasts, record.violations)
        tests[name] = [100 * record.tests[test].p_value if record.forecasts else np.nan for test in _TESTS]
    return _LevelResult(
        level,
        counts=labelled(counts, "Model", ("Days", "Violations")),
        p_values=labelled(tests, "Model", published.TESTS),
        contest=_Contest.of(together, level),
    )


def _leaders(wins: Mapping[str, int]) -> list[str]:
    """List the models with the most wins."""
    return [name for name, count in wins.items() if count == max(wins.values())]


def _best_model_clause(wins: Mapping[str, int]) -> str:
    """Say whether the best of the successful models at 99% has a Pareto tail."""
    leaders = _leaders(wins)
    if not leaders:
        return "no model passes her tests at 99%"
    classical = [name for name in leaders if name in _CLASSICAL]
    if classical:
        subject = "the best model" if len(leaders) == 1 else "one of the joint best models"
        return f"{subject} at 99% has no Pareto tail ({_short(classical[0])})"
    if len(leaders) == 1:
        clause = f"the best model at 99% has a Pareto tail ({_short(leaders[0])})"
    else:
        clause = f"each of the joint best models at 99% has a Pareto tail (such as {_short(leaders[0])})"
    if not any(name.startswith("GPD") for name in wins):
        clause += ", though none of the models named GPD passes"
    return clause


def judge(at_99: Mapping[str, int], at_95: Mapping[str, int], forecasts: int) -> Conclusion:
    """Judge her claims, from the sign-test wins of the successful models at each level."""
    leaders = _leaders(at_99)
    claims = (
        Claim(
            "Of the models that pass at 99%, the one with most sign-test wins has a Pareto tail: it is not HS or "
            "RiskMetrics.",
            bool(leaders) and not any(name in _CLASSICAL for name in leaders),
            _best_model_clause(at_99),
        ),
        Claim(
            "More models pass at 99% than at 95%. To pass, a model needs only one of her two sets of tests.",
            len(at_99) > len(at_95),
            f"{counted(len(at_99), 'model')} of {len(NAMED)} passed at 99% against {len(at_95) or 'none'} at 95%",
        ),
    )
    return Conclusion(claims, forecasts)


def _tests_table(result: _LevelResult, beside: bool) -> PaperTable:
    return outcome_table(
        "Tables 15 to 22",
        f"p-values in percent at {percent(result.level)}",
        published=p_values(published.P_VALUES[result.level], published.CUTOFF) if beside else None,
        ours=result.figures,
        note=f"Each model from the end of its own window. {published.TEST_NAMES}",
        decimals=0,
    )


def _successful_table(result: _LevelResult, beside: bool) -> PaperTable:
    def pass_or_fail(values: pd.DataFrame) -> pd.DataFrame:
        return passes(values).map(lambda passed: "pass" if passed else "fail")

    return PaperTable(
        "Tables 9 to 13",
        f"Successful models at {percent(result.level)}",
        published=Figures(pass_or_fail(published.P_VALUES[result.level])) if beside else None,
        ours=Figures(pass_or_fail(result.p_values).assign(Wins=pd.Series(result.wins, dtype=float))),
        note="Wins are by the sign test on her loss, over the days that all models cover.",
    )


def _best_table(results: Sequence[_LevelResult], beside: bool) -> PaperTable:
    ours = {}
    for result in results:
        best = "; ".join(_short(name) for name in _leaders(result.wins))
        ours[percent(result.level)] = (len(result.wins), best or "none")
    count, model, window = published.BEST.loc["ISE100, 99%"]
    theirs = {"99%": (count, f"{model}, {window} days"), "95%": (0, "none")}
    columns = ("Models that pass", "Best model")
    return PaperTable(
        "Table 14",
        "Best models",
        published=Figures(labelled(theirs, "Level", columns)) if beside else None,
        ours=Figures(labelled(ours, "Level", columns)),
    )


def _extreme_days_table(series: Series, beside: bool) -> PaperTable:
    theirs = published.EXTREME_DAYS
    ascending = np.argsort(series.returns)
    rows = {}
    for rank, best, worst in zip(theirs.index, ascending[::-1], ascending, strict=False):
        gain = (date_text(series.days[best]), series.returns[best])
        fall = (date_text(series.days[worst]), series.returns[worst])
        rows[rank] = (*gain, *fall)
    return PaperTable(
        "Tables 5 and 6",
        "Highest and lowest returns",
        published=Figures(theirs) if beside else None,
        ours=Figures(labelled(rows, "Rank", list(theirs))),
        note=f"In {scale_name(series)}.",
        decimals=1,
    )


def _choice_table(result: _LevelResult) -> PaperTable:
    frame = result.contest.points.assign(Wins=pd.Series(result.wins, dtype=float)).rename(index=_short)
    note = "Over the days that all models cover. The wins are those of tables 9 to 13: a model without them failed."
    title = f"Two-stage choice at {percent(result.level)}"
    return PaperTable("Figure 16", title, ours=Figures(frame), note=note, decimals=None)


def _tests_by_code(result: _LevelResult, beside: bool) -> StudyTable:
    level = result.level
    rows: list[list[object]] = []
    for name, code in _CODES.items():
        rows.append([code, OURS, *result.counts.loc[name], *result.p_values.loc[name]])
        if beside and level == _BESIDE_LEVEL and name in _BESIDE_NAMES:
            rows.append([code, PUBLISHED, None, None, *published.P_VALUES[level].loc[name]])
    frame = with_source(rows, ["Model", "Source", "Days", "Violations", *_TESTS]).round(0)
    return StudyTable(f"p-values in percent at {percent(level)}", frame, "Each model from the end of its own window.")


def _choice_by_code(result: _LevelResult) -> StudyTable:
    """Tabulate the choice as the Backtest page makes it: each set of tests is a first stage, on the common days.

    `_Contest.wins` does the counting here as it does for `_LevelResult.wins`. The counts differ because the rivals do:
    in her own tables a model takes part if it passes either set of tests, from the end of its own window.
    """
    contest = result.contest
    frame = contest.points.copy()
    for stage, tests in (("coverage", "Kupiec and coverage"), ("binomial", "binomial and contingency")):
        wins = contest.wins(name for name, record in contest.records.items() if passes_first_stage(record, stage))
        frame[f"Wins after {tests}"] = [wins.get(name) for name in frame.index]
    note = "Over the days that all models cover. A model without a count of sign-test wins fell at the first stage."
    return StudyTable(f"Two-stage choice at {percent(result.level)}", frame.rename(index=_CODES).reset_index(), note)


def _scatters(result: _LevelResult, unit: str) -> list[StudyFigure]:
    """Make her figure 16: the violation rate, and the contingency statistic, each against the median loss."""
    points = result.contest.points.reset_index()
    names = points["Model"].map(_short)
    loss_title = f"Median quantile loss ({unit}²)" if unit else "Median quantile loss"
    shared_columns = {
        "Name": names,
        "Family": names.str.replace(r" (type|\d).*", "", regex=True),
        "Model": points["Model"].map(_CODES),
        loss_title: points["Median loss"],
    }

    def scatter(measure: str, mark_name: str, mark: float) -> StudyFigure:
        frame = pd.DataFrame(shared_columns | {measure: points[measure]})
        title = f"{measure} against loss at {percent(result.level)}"
        return StudyFigure(title, "scatter", frame, note=mark_name, number="Figure 16", mark=mark)

    return [
        scatter("Violation rate (%)", "Promised", 100 * (1 - result.level)),
        scatter("Contingency statistic", "5% limit", CHI2_95),
    ]


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, _FEWEST_RETURNS)
    beside = dataset is not None
    forecasts = forecast(series, MODELS, LEVELS, progress=progress)
    # She tests each model from the end of its own window; only the choice needs common days.
    backtests = [evaluate(series, [model_forecast]) for model_forecast in forecasts]
    alone = {backtest.models[0]: backtest for backtest in backtests}
    together = evaluate(series, forecasts)
    results = [_examine(level, alone, together) for level in LEVELS]
    at_99, at_95 = results
    return Findings(
        tables=[
            *(_tests_by_code(result, beside) for result in results),
            *(_choice_by_code(result) for result in results),
        ],
        paper_tables=[
            *(_tests_table(result, beside) for result in results),
            *(_successful_table(result, beside) for result in results),
            _best_table(results, beside),
            _extreme_days_table(series, beside),
            *(_choice_table(result) for result in results),
        ],
        figures=[figure for result in results for figure in _scatters(result, series.unit)],
        verdict=judge(at_99.wins, at_95.wins, len(together.records[0].days)),
    )


STUDY = Study(
    authors="Ünal (2006)",
    subject="Thresholds, windows and tail-index estimators, with a two-stage choice of model",
    data=(
        "the ISE 100 from 1993-06-22 to 2005-10-17, and a price-weighted average of 20 stocks "
        "(build one on the Data page)"
    ),
    datasets=(
        Dataset(
            "ISE 100",
            start="1993-06-22",
            end="2005-10-17",
            returns=3066,
            landmarks={"2001-02-21": -19.98, "2000-12-05": 17.77},
        ),
    ),
    differences=(
        "Public data hold 3,070 returns to her 3,066, and a handful of violations moves these p-values a long way.",
        "Her p-values imply about 64 fewer forecasts than her text states: 1,752 on a window of 1,250 days, not 1,816.",
        "Her sign test rejects below −1.66, and counts a tie against a model. Ours takes −1.645, and a tie as half.",
        "Her equation 14 misprints the Dekkers estimator; the usual one is used here.",
    ),
    explore={"page": "/backtest", "models": ";".join(_EXPLORED), "tab_backtest": "map", "map_model": "pot"},
    paper=introductions.UNAL,
    models=NAMED,
    run=_run,
)
