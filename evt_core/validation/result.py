"""A whole sheet's validation, and its answer in words."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.backtest.capital import VAR_LEVEL
from evt_core.backtest.model_choice import describe_record
from evt_core.backtest.own_var import check_levels
from evt_core.data.calendar import date_texts
from evt_core.data.desks import OUTCOMES
from evt_core.data.doubts import Options, as_keywords
from evt_core.errors import InputError
from evt_core.forecast.recommended import RECOMMENDED
from evt_core.forecast.spec import parse_model
from evt_core.reading.var_sheets.sheet import Sheet
from evt_core.text.export import finite
from evt_core.text.printing import Printable, Printout, outcomes_table
from evt_core.text.wording import listed, percent
from evt_core.validation.attribution import Attribution
from evt_core.validation.challenger import Challenge, Forecaster, challenges, forecast_each
from evt_core.validation.desks import GRAVITY, DeskResult, Trial

NO_CHALLENGER = "none"
_MOST_NAMED = 4


def said_of(trial: Trial) -> str:
    """Its verdict, as the end of a sentence, with the outcome named if there was a choice."""
    verb, _, reason = describe_record(trial.record).partition(": ")
    return f"{verb}{f' on {OUTCOMES[trial.outcome]}' * (len(trial.records) > 1)}: {reason}"


def _said_of_all(trials: Sequence[Trial]) -> str:
    """Of those with one verdict and one fault. A VaR that is too cautious must not read as one that is too bold."""
    word, fault, several = trials[0].verdict, trials[0].record.judged.fault, len(trials) > 1
    verb = "fail" + "s" * (not several) if word == "fails" else f"{'are' if several else 'is'} {word}"
    return (
        f"{listed([one.desk for one in trials], 3)} {verb} "
        f"({fault}{' violations' * (fault in ('too many', 'too few'))})"
    )


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Printable):
    """The challenger, `model`, is run when it is first asked for."""

    sheet: Sheet
    desks: tuple[DeskResult, ...]
    model: str = RECOMMENDED
    forecaster: Forecaster = field(default=forecast_each, repr=False)

    @classmethod
    def of(cls, sheet: Sheet, levels: Sequence[float] = (), model: str = RECOMMENDED) -> "Validation":
        """At `levels`, or at all that the sheet has."""
        check_levels(sheet.checked().desks, tuple(levels))
        limits.check_levels({level for desk in sheet.desks for level in desk.var})
        if model != NO_CHALLENGER:
            parse_model(model)
        desks = tuple(one for desk in sheet.desks if (one := DeskResult.of(desk, levels)).trials)
        if not desks:
            raise InputError("No day has both a P&L and a VaR at that level.")
        return cls(sheet, desks, model)

    @property
    def results(self) -> list[Trial]:
        """One for each desk and level."""
        return [trial for desk in self.desks for trial in desk.trials.values()]

    @property
    def levels(self) -> list[float]:
        return sorted({trial.level for trial in self.results})

    @property
    def attribution(self) -> list[Attribution]:
        return [desk.attribution for desk in self.desks if desk.attribution]

    @cached_property
    def challenges(self) -> list[Challenge]:
        return [] if self.model == NO_CHALLENGER else challenges(self.desks, self.model, self.forecaster)

    def result(self, desk: str, level: float = VAR_LEVEL) -> Trial:
        for trial in self.results:
            if (trial.desk, trial.level) == (desk, level):
                return trial
        raise InputError(
            f"There is no desk {desk!r} at level {level}. The desks are {listed([one.name for one in self.desks])}."
        )

    def main_level(self, wanted: float = VAR_LEVEL) -> float:
        return wanted if wanted in self.levels else min(self.levels, key=lambda one: abs(one - VAR_LEVEL))

    def by_gravity(self, level: float) -> list[DeskResult]:
        return sorted(self.desks, key=lambda desk: desk.gravity(level), reverse=True)

    def _tally(self, level: float) -> str:
        trials = [desk.trials[level] for desk in self.by_gravity(level) if level in desk.trials]
        if len(trials) == 1:
            whose = "the VaR" if len(self.desks) == 1 else trials[0].desk
            return f"At {percent(level)}, {whose} {said_of(trials[0])}."
        counts = Counter(trial.verdict for trial in trials)
        if counts["holds"] == len(trials):
            return f"At {percent(level)}, {'both' if len(trials) == 2 else f'all {len(trials)}'} VaRs hold."
        alike: dict[tuple[str, str], list[Trial]] = {}
        for trial in (one for one in trials if one.verdict != "holds"):
            alike.setdefault((trial.verdict, trial.record.judged.fault), []).append(trial)
        parts = [*map(_said_of_all, [*alike.values()][:_MOST_NAMED])]
        parts += ["the table has the rest"] * (len(alike) > _MOST_NAMED)
        held = f"{counts['holds']} of {len(trials)} VaRs hold{'s' * (counts['holds'] == 1)}"
        return f"At {percent(level)}, {held if counts['holds'] else 'no VaR is shown to hold'}. {'; '.join(parts)}."

    def _alarms(self, level: float) -> list[str]:
        """Whatever is red, since a verdict on the whole record can hold beside it."""
        found = {
            "The traffic light is red": [one.name for one in self.desks if one.nearest(VAR_LEVEL).zone == "red"],
            "The FRTB desk test fails": [one.name for one in self.desks if one.desk_test == "fails"],
            "P&L attribution is red": [one.desk for one in self.attribution if one.zone == "red"],
        }
        for other in (one for one in self.levels if one != level):
            failing = [one for one in self.desks if other in one.trials and one.trials[other].verdict == "fails"]
            found[f"VaR at {percent(other)} fails"] = [
                one.name for one in failing if one.nearest(level).verdict != "fails"
            ]
        several = len(self.desks) > 1
        return [f"{what}{f' for {listed(names, 3)}' * several}." for what, names in found.items() if names]

    def sentence(self, level: float = VAR_LEVEL) -> str:
        level = self.main_level(level)
        return " ".join([self._tally(level), *self._alarms(level)])

    def advice(self, spell: Callable[[Options], str]) -> list[str]:
        return [doubt.advice(spell) for doubt in self.sheet.doubts]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.advice(as_keywords))

    def remarks(self, trial: Trial) -> list[str]:
        """What its verdict does not say."""
        others = {one: record for one, record in trial.records.items() if one != trial.outcome}
        worse = [
            f"On {OUTCOMES[outcome]}, VaR at {percent(trial.level)} {describe_record(record)}."
            for outcome, record in others.items()
            if GRAVITY.index(record.verdict) > GRAVITY.index(trial.verdict)
        ]
        counted = f" Each counts as a violation in the last 250 {trial.period}s." * bool(trial.light.missing)
        return [*(note + counted for note in trial.record.notes), *worse]

    @property
    def notes(self) -> list[str]:
        taken = "; ".join(f"“{one.column}”: {one.text}" for one in self.sheet.columns)
        several = len(self.desks) > 1
        remarks = [f"{trial.desk}: " * several + remark for trial in self.results for remark in self.remarks(trial)]
        return [
            f"The columns were taken as follows. {taken}.",
            *self.sheet.told,
            *remarks,
        ]

    def summary(self) -> pd.DataFrame:
        """One row for each desk and level."""
        return pd.DataFrame([trial.row() for trial in self.results])

    def tests(self) -> pd.DataFrame:
        """One row for each desk, level, outcome and test."""
        tables = [
            outcomes_table(record.tests.values(), desk=trial.desk, level=trial.level, outcome=outcome)
            for trial in self.results
            for outcome, record in trial.records.items()
        ]
        return pd.concat(tables, ignore_index=True)

    def forecasts(self) -> pd.DataFrame:
        """One row for each desk, level, outcome and day, as they were read."""
        frames = [
            pd.DataFrame(
                {
                    "date": date_texts(record.days),
                    "desk": trial.desk,
                    "level": trial.level,
                    "outcome": outcome,
                    "loss": record.losses,
                    "var": record.var,
                    "es": record.es,
                    "violation": record.hits.astype(np.int64),
                    "unit": desk.desk.unit or "the file's unit",
                }
            )
            for desk in self.desks
            for trial in desk.trials.values()
            for outcome, record in trial.records.items()
        ]
        return pd.concat(frames, ignore_index=True)

    def to_dict(self, spell: Callable[[Options], str] = as_keywords) -> dict[str, Any]:
        """What `tailscope validate --json` prints, with None where there is no value."""
        document = {
            "results": [trial.row() for trial in self.results],
            "desk_tests": [
                {
                    "desk": one.name,
                    "violations_99": one.year_counts.get(0.99),
                    "violations_975": one.year_counts.get(0.975),
                    "result": one.desk_test,
                }
                for one in self.desks
            ],
            "attribution": [
                {"desk": one.desk, "spearman": one.spearman, "ks": one.ks, "zone": one.zone, "days": len(one.days)}
                for one in self.attribution
            ],
            "challenger": [one.row() for one in self.challenges],
            "columns": [{"column": one.column, "taken_for": one.meaning} for one in self.sheet.columns],
            "summary": self.sentence(),
            "notes": [*self.advice(spell), *self.notes],
            "warnings": self.advice(spell),
        }
        return finite(document)

    def _printout(self) -> Printout:
        names = ["desk", "level", "violations", "violations_250", "zone", "verdict"]
        return Printout(self.sentence(), self.summary()[names], self.warnings)
