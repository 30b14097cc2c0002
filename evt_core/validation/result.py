"""A whole sheet's validation, and its answer in words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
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
from evt_core.forecast.spec import parse_model
from evt_core.reading.var_sheets.sheet import Sheet
from evt_core.runtime.hooks import recorded
from evt_core.text.export import finite
from evt_core.text.names import NO_CHALLENGER, RECOMMENDED
from evt_core.text.printing import Printable, Printout, outcomes_table
from evt_core.text.wording import listed, percent
from evt_core.validation import sentences
from evt_core.validation.attribution import Attribution
from evt_core.validation.challenger import Challenge, challenges
from evt_core.validation.desks import GRAVITY, DeskResult, Trial


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Printable):
    """The tests of somebody's own VaR, desk by desk. The challenger, `model`, is run when it is first asked for."""

    sheet: Sheet
    desks: tuple[DeskResult, ...]
    model: str = RECOMMENDED
    _challenges: dict[DeskResult, list[Challenge]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, sheet: Sheet, levels: Sequence[float] = (), model: str = RECOMMENDED) -> "Validation":
        """Test a sheet at `levels`, or at all that it has."""
        check_levels(sheet.checked().desks, tuple(levels))
        limits.check_levels({level for desk in sheet.desks for level in desk.var})
        if model != NO_CHALLENGER:
            parse_model(model)
        tested = (DeskResult.of(desk, levels) for desk in sheet.desks)
        desks = tuple(desk for desk in tested if desk.trials)
        if not desks:
            raise InputError("No day has both a P&L and a VaR at that level.")
        return cls(sheet, desks, model)

    @property
    def results(self) -> list[Trial]:
        """One result for each desk and level."""
        return [trial for desk in self.desks for trial in desk.trials.values()]

    @property
    def levels(self) -> list[float]:
        """The levels that some desk was tested at, lowest first."""
        return sorted({trial.level for trial in self.results})

    @property
    def attribution(self) -> list[Attribution]:
        """FRTB's test of P&L attribution, for each desk that has the two P&Ls that it takes."""
        return [desk.attribution for desk in self.desks if desk.attribution]

    def _challenge_desks(self, desks: Sequence[DeskResult]) -> list[Challenge]:
        if self.model == NO_CHALLENGER:
            return []
        waiting = [desk for desk in desks if desk not in self._challenges]
        made = challenges(waiting, self.model)
        for desk in waiting:
            self._challenges[desk] = [challenge for challenge in made if challenge.trial in desk.trials.values()]
        return [challenge for desk in desks for challenge in self._challenges[desk]]

    @property
    def challenges(self) -> list[Challenge]:
        """The challenger beside each desk at each level."""
        return self._challenge_desks(self.desks)

    def challenge(self, desk: str, level: float = VAR_LEVEL) -> Challenge | None:
        """Run the challenger on one desk alone, and set it beside that desk's VaR. None if there is no challenger."""
        trial = self.result(desk, level)
        made = self._challenge_desks([each for each in self.desks if each.name == desk])
        return next((challenge for challenge in made if challenge.trial is trial), None)

    @recorded
    def challenger_table(self) -> pd.DataFrame:
        """Tabulate the challenger beside each desk's VaR, with one row for each desk and level that it could run on."""
        rows = [
            {
                **challenge.row(),
                "days": len(challenge.own.days),
                "expected": challenge.own.expected,
                "diebold_mariano_p": challenge.comparison.p_value,
            }
            for challenge in self.challenges
            if challenge.own
        ]
        return pd.DataFrame(rows)

    @property
    def challenger_problems(self) -> list[str]:
        """Why the challenger could not run, on each desk where it could not."""
        problems = (f"{each.trial.desk}: {each.problem}" for each in self.challenges if each.problem)
        return list(dict.fromkeys(problems))

    def result(self, desk: str, level: float = VAR_LEVEL) -> Trial:
        """Find one desk's result at one level."""
        for trial in self.results:
            if (trial.desk, trial.level) == (desk, level):
                return trial
        names = listed([each.name for each in self.desks])
        raise InputError(f"There is no desk {desk!r} at level {level}. The desks are {names}.")

    def main_level(self, wanted: float = VAR_LEVEL) -> float:
        """Choose the level to lead with: `wanted` if it was tested, or else the nearest to 99%."""
        return wanted if wanted in self.levels else min(self.levels, key=lambda level: abs(level - VAR_LEVEL))

    def by_gravity(self, level: float) -> list[DeskResult]:
        """List the desks, with those that most need attention at this level first."""
        return sorted(self.desks, key=lambda desk: desk.gravity(level), reverse=True)

    def sentence(self, level: float = VAR_LEVEL) -> str:
        """Say in a sentence or two how the desks did at this level, and name whatever else is red."""
        level = self.main_level(level)
        return " ".join([sentences.tally(self.by_gravity(level), level), *sentences.alarms(self.desks, level)])

    def advice(self, spell: Callable[[Options], str]) -> list[str]:
        """List each doubt about the sheet with its remedies, whose options `spell` writes as flags or keywords."""
        return [doubt.advice(spell) for doubt in self.sheet.doubts]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about how the sheet was read, each with the keywords that settle it."""
        return tuple(self.advice(as_keywords))

    def remarks(self, trial: Trial) -> list[str]:
        """List what one result's verdict does not say: its missing days, and a graver verdict on its other P&L."""
        remarks = list(trial.record.notes)
        if trial.light.missing:
            remarks = [f"{note} Each counts as a violation in the last 250 {trial.period}s." for note in remarks]
        for outcome, record in trial.records.items():
            if GRAVITY.index(record.verdict) > GRAVITY.index(trial.verdict):
                remarks.append(f"On {OUTCOMES[outcome]}, VaR at {percent(trial.level)} {describe_record(record)}.")
        return remarks

    @property
    def notes(self) -> list[str]:
        """How the sheet was read, and the `remarks` on each result."""
        taken = "; ".join(f"“{column.column}”: {column.text}" for column in self.sheet.columns)
        notes = [f"The columns were taken as follows. {taken}.", *self.sheet.reading_notes]
        for trial in self.results:
            whose = f"{trial.desk}: " if len(self.desks) > 1 else ""
            notes += [whose + remark for remark in self.remarks(trial)]
        return notes

    @recorded
    def summary(self) -> pd.DataFrame:
        """Tabulate the counts, zones and verdicts, with one row for each desk and level."""
        return pd.DataFrame([trial.row() for trial in self.results])

    @recorded
    def tests(self) -> pd.DataFrame:
        """Tabulate every test, with one row for each desk, level, outcome and test."""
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
                    "desk": each.name,
                    "violations_99": each.year_counts.get(0.99),
                    "violations_975": each.year_counts.get(0.975),
                    "result": each.desk_test,
                }
                for each in self.desks
            ],
            "attribution": [
                {"desk": each.desk, "spearman": each.spearman, "ks": each.ks, "zone": each.zone, "days": len(each.days)}
                for each in self.attribution
            ],
            "challenger": [each.row() for each in self.challenges],
            "columns": [{"column": each.column, "taken_for": each.meaning} for each in self.sheet.columns],
            "summary": self.sentence(),
            "notes": [*self.advice(spell), *self.notes],
            "warnings": self.advice(spell),
        }
        return finite(document)

    def _printout(self) -> Printout:
        names = ["desk", "level", "violations", "violations_250", "zone", "verdict"]
        return Printout(self.sentence(), self.summary()[names], self.warnings)
