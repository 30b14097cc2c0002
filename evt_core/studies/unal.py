"""Ünal (2006): thresholds and windows, and a choice of model in two stages."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.backtest.evaluation import evaluate, scale_name
from evt_core.backtest.model_choice import SIGN_CUTOFF, passes_first_stage, shared_losses, sign_statistic
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.forecast.engine import forecast
from evt_core.numerics.inference import CHI2_95, SIGNIFICANCE
from evt_core.runtime.progress import Progress
from evt_core.studies import introductions
from evt_core.studies.claims import Claim, Conclusion
from evt_core.studies.paper_table import OURS, PUBLISHED, Figures, PaperTable, labelled, outcome_table, p_values
from evt_core.studies.published import unal as published
from evt_core.studies.study import Dataset, Findings, Study, StudyFigure, StudyTable
from evt_core.studies.tabulate import need_returns, with_source
from evt_core.text.wording import counted, percent

LEVELS = (0.99, 0.95)
_FRACTIONS, _WINDOWS = (0.1, 0.06), (750, 1000, 1250)
_RULES = {("Quantile", ""): 21, ("Normdist", ",rule=normal"): 19}
_PARAMETRIC = {
    f"GPD {name} {1 - fraction:.0%}, {days} days (table {table + i})": f"pot:window={days},fraction={fraction}{rule}"
    for (name, rule), table in _RULES.items()
    for i, fraction in enumerate(_FRACTIONS)
    for days in _WINDOWS
}
_CLASSICAL = {
    "HS type I (table 15)": "hs:window=250,type=4",
    "HS type II (table 15)": "hs:window=250",
    "RiskMetrics (table 16)": "ewma-normal:window=250",
}
_CODES = {
    **_CLASSICAL,
    **{
        f"{tail.capitalize()} {1 - fraction:.0%} (table {table})": f"{tail}:window=250,fraction={fraction}"
        for tail, table in (("hill", 17), ("dekkers", 18))
        for fraction in _FRACTIONS
    },
    **_PARAMETRIC,
}
MODELS = list(_CODES.values())
NAMED = {name: _CODES[name] for name in published.P_VALUES[0.99].index}
"""In the order of her tables."""
_TESTS = ("Binomial, z", "Contingency", "Kupiec", "Conditional coverage")
# The table by code keeps the shape that it was released with. Those in her own terms have every published row.
_BESIDE_CODES = {
    _CODES[name]: published.P_VALUES[0.99].loc[name].tolist()
    for name in (
        *_CLASSICAL,
        "Hill 90% (table 17)",
        *(f"GPD Quantile 90%, {days} days (table 21)" for days in _WINDOWS[1:]),
    )
}


def _short(name: str) -> str:
    return name.partition(" (")[0]


def passes(values: pd.DataFrame) -> pd.DataFrame:
    """Her two sets of tests, from p-values in percent. A model is successful if it passes either."""
    kept = values >= 100 * SIGNIFICANCE
    return pd.DataFrame({"BT and CT": kept["BT"] & kept["CT"], "ULR and CLR": kept["ULR"] & kept["CLR"]})


@dataclass(frozen=True, eq=False)
class _Contest:
    """Her loss and her sign test, over the days that all models cover. The least mean loss is first.

    `beats` says whether the model of a row beats that of a column.
    """

    records: dict[str, Record]
    median_losses: pd.Series
    beats: pd.DataFrame

    @classmethod
    def of(cls, together: Backtest, level: float) -> "_Contest":
        records = {name: one for name, code in _CODES.items() if (one := together.record(code, level)).forecasts}
        losses = dict(zip(records, shared_losses(list(records.values()), "angelidis"), strict=True))
        names = sorted(losses, key=lambda name: losses[name].mean())
        beats = [[sign_statistic(losses[own], losses[other]) < SIGN_CUTOFF for other in names] for own in names]
        medians = pd.Series({name: np.median(losses[name]) for name in names})
        return cls({name: records[name] for name in names}, medians, pd.DataFrame(beats, names, names))

    def wins(self, among: Iterable[str]) -> dict[str, int]:
        """How many of these models each of them beats. The best is first."""
        names = [name for name in among if name in self.records]
        counts = {name: int(self.beats.loc[name, names].sum()) for name in names}
        return dict(sorted(counts.items(), key=lambda pair: -pair[1]))

    @property
    def points(self) -> pd.DataFrame:
        """What her figure 16 draws."""
        rows = {
            name: (100 * one.violations / one.forecasts, one.tests["Contingency"].statistic, self.median_losses[name])
            for name, one in self.records.items()
        }
        return labelled(rows, "Model", ("Violation rate (%)", "Contingency statistic", "Median loss"))


@dataclass(frozen=True, eq=False)
class _Level:
    """`counts` and `p_values` are of each model from the end of its own window."""

    level: float
    counts: pd.DataFrame
    p_values: pd.DataFrame
    contest: _Contest

    @property
    def wins(self) -> dict[str, int]:
        """Among the successful models."""
        return self.contest.wins(self.p_values.index[passes(self.p_values).any(axis=1)])

    @property
    def figures(self) -> Figures:
        values = self.counts.join(self.p_values)
        return Figures(values, p_values(self.p_values.reindex(columns=values.columns), 5).marks)


def _examine(level: float, alone: Mapping[str, Backtest], together: Backtest) -> _Level:
    records = {name: alone[model].record(model, level) for name, model in NAMED.items()}
    rows = {
        name: [100 * record.tests[test].p_value if record.forecasts else np.nan for test in _TESTS]
        for name, record in records.items()
    }
    counts = {name: (record.forecasts, record.violations) for name, record in records.items()}
    return _Level(
        level,
        labelled(counts, "Model", ("Days", "Violations")),
        labelled(rows, "Model", published.TESTS),
        _Contest.of(together, level),
    )


def _leaders(wins: Mapping[str, int]) -> list[str]:
    return [name for name, count in wins.items() if count == max(wins.values())]


def judge(at_99: Mapping[str, int], at_95: Mapping[str, int], forecasts: int) -> Conclusion:
    """From the sign-test wins of the successful models at each level."""
    leaders = _leaders(at_99)
    classical = [name for name in leaders if name in _CLASSICAL]
    best = "no model passes her tests at 99%"
    if leaders:
        joint = "one of the joint best models" if classical else "each of the joint best models"
        which = "the best model" if len(leaders) == 1 else joint
        such = "such as " * (len(leaders) > 1 and not classical)
        tail = "no Pareto tail" if classical else "a Pareto tail"
        best = f"{which} at 99% has {tail} ({such}{_short((classical or leaders)[0])})"
        if not (classical or any(name.startswith("GPD") for name in at_99)):
            best += ", though none of the models named GPD passes"
    claims = (
        Claim(
            "Of the models that pass at 99%, the one with most sign-test wins has a Pareto tail: it is not HS or "
            "RiskMetrics.",
            bool(leaders) and not classical,
            best,
        ),
        Claim(
            "More models pass at 99% than at 95%. To pass, a model needs only one of her two sets of tests.",
            len(at_99) > len(at_95),
            f"{counted(len(at_99), 'model')} of {len(NAMED)} passed at 99% against {len(at_95) or 'none'} at 95%",
        ),
    )
    return Conclusion(claims, forecasts)


def _successful(one: _Level, beside: bool) -> PaperTable:
    def words(values: pd.DataFrame) -> pd.DataFrame:
        return passes(values).map(lambda passed: "pass" if passed else "fail")

    ours = words(one.p_values).assign(Wins=pd.Series(one.wins, dtype=float))
    note = "Wins are by the sign test on her loss, over the days that all models cover."
    theirs = Figures(words(published.P_VALUES[one.level])) if beside else None
    return PaperTable("Tables 9 to 13", f"Successful models at {percent(one.level)}", theirs, Figures(ours), note)


def _best(levels: Sequence[_Level], beside: bool) -> PaperTable:
    columns = ("Models that pass", "Best model")
    ours = {percent(one.level): (len(one.wins), "; ".join(map(_short, _leaders(one.wins))) or "none") for one in levels}
    count, model, window = published.BEST.loc["ISE100, 99%"]
    theirs = labelled({"99%": (count, f"{model}, {window} days"), "95%": (0, "none")}, "Level", columns)
    return PaperTable(
        "Table 14", "Best models", Figures(theirs) if beside else None, Figures(labelled(ours, "Level", columns))
    )


def _extreme_days(series: Series, beside: bool) -> PaperTable:
    theirs, order = published.EXTREME_DAYS, np.argsort(series.returns)
    rows = {
        rank: [cell for at in (order[-1 - i], order[i]) for cell in (date_text(series.days[at]), series.returns[at])]
        for i, rank in enumerate(theirs.index)
    }
    ours = Figures(labelled(rows, "Rank", list(theirs)))
    note = f"In {scale_name(series)}."
    return PaperTable(
        "Tables 5 and 6", "Highest and lowest returns", Figures(theirs) if beside else None, ours, note, 1
    )


def _paper_tables(series: Series, levels: Sequence[_Level], beside: bool) -> list[PaperTable]:
    tests = [
        outcome_table(
            "Tables 15 to 22",
            f"p-values in percent at {percent(one.level)}",
            p_values(published.P_VALUES[one.level], 5) if beside else None,
            one.figures,
            f"Each model from the end of its own window. {published.TEST_NAMES}",
            0,
        )
        for one in levels
    ]
    successful = (_successful(one, beside) for one in levels)
    return [*tests, *successful, _best(levels, beside), _extreme_days(series, beside), *map(_choice, levels)]


def _choice(one: _Level) -> PaperTable:
    frame = one.contest.points.assign(Wins=pd.Series(one.wins, dtype=float)).rename(index=_short)
    note = "Over the days that all models cover. The wins are those of tables 9 to 13: a model without them failed."
    return PaperTable("Figure 16", f"Two-stage choice at {percent(one.level)}", None, Figures(frame), note, None)


def _choice_by_code(one: _Level) -> StudyTable:
    """As released, and as on the Backtest page: each set of tests is a first stage of its own, on the common days."""
    contest, frame = one.contest, one.contest.points
    for stage, tests in (("coverage", "Kupiec and coverage"), ("binomial", "binomial and contingency")):
        wins = contest.wins(name for name, record in contest.records.items() if passes_first_stage(record, stage))
        frame[f"Wins after {tests}"] = [wins.get(name) for name in frame.index]
    note = "Over the days that all models cover. A model without a count of sign-test wins fell at the first stage."
    return StudyTable(f"Two-stage choice at {percent(one.level)}", frame.rename(index=_CODES).reset_index(), note)


def _scatters(one: _Level, unit: str) -> list[StudyFigure]:
    choice, level = one.contest.points.reset_index(), one.level
    names = choice["Model"].map(_short)
    points = {
        "Name": names,
        "Family": names.str.replace(r" (type|\d).*", "", regex=True),
        "Model": choice["Model"].map(_CODES),
        "Median quantile loss" + f" ({unit}²)" * bool(unit): choice["Median loss"],
    }
    marks = {"Violation rate (%)": ("Promised", 100 * (1 - level)), "Contingency statistic": ("5% limit", CHI2_95)}
    return [
        StudyFigure(
            f"{name} against loss at {percent(level)}",
            "scatter",
            pd.DataFrame(points | {name: choice[name]}),
            note,
            "Figure 16",
            mark,
        )
        for name, (note, mark) in marks.items()
    ]


def _run(series: Series, dataset: Dataset | None, progress: Progress) -> Findings:
    need_returns(series, 1350)
    forecasts = forecast(series, MODELS, LEVELS, progress=progress)
    # She tests each model from the end of its own window; only the choice needs common days.
    alone, together = [evaluate(series, [one]) for one in forecasts], evaluate(series, forecasts)
    tables = []
    for level in LEVELS:
        rows: list[list[object]] = []
        for record in (backtest.at(level)[0] for backtest in alone):
            tests = [100 * record.tests[name].p_value if record.forecasts else None for name in _TESTS]
            rows.append([record.model, OURS, record.forecasts, record.violations, *tests])
            if dataset and level == 0.99 and record.model in _BESIDE_CODES:
                rows.append([record.model, PUBLISHED, None, None, *_BESIDE_CODES[record.model]])
        frame = with_source(rows, ["Model", "Source", "Days", "Violations", *_TESTS]).round(0)
        tables.append(
            StudyTable(f"p-values in percent at {percent(level)}", frame, "Each model from the end of its own window.")
        )
    by_code = {backtest.models[0]: backtest for backtest in alone}
    levels = [_examine(level, by_code, together) for level in LEVELS]
    verdict = judge(levels[0].wins, levels[1].wins, len(together.records[0].days))
    return Findings(
        [*tables, *map(_choice_by_code, levels)],
        _paper_tables(series, levels, dataset is not None),
        [figure for one in levels for figure in _scatters(one, series.unit)],
        verdict,
    )


STUDY = Study(
    "Ünal (2006)",
    "Thresholds, windows and tail-index estimators, with a two-stage choice of model",
    "the ISE 100 from 1993-06-22 to 2005-10-17, and a price-weighted average of 20 stocks (build one on the Data page)",
    (Dataset("ISE 100", "1993-06-22", "2005-10-17", 3066, {"2001-02-21": -19.98, "2000-12-05": 17.77}),),
    (
        "Public data hold 3,070 returns to her 3,066, and a handful of violations moves these p-values a long way.",
        "Her p-values imply about 64 fewer forecasts than her text states: 1,752 on a window of 1,250 days, not 1,816.",
        "Her sign test rejects below −1.66, and counts a tie against a model. Ours takes −1.645, and a tie as half.",
        "Her equation 14 misprints the Dekkers estimator; the usual one is used here.",
    ),
    {"page": "/backtest", "models": ";".join(MODELS[:4] + MODELS[7:10]), "tab_backtest": "map", "map_model": "pot"},
    introductions.UNAL,
    NAMED,
    _run,
)
