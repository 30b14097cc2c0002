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
    """The tests of somebody's own VaR, desk by desk.

    Get one from `validate`. Losses, VaR and ES are in the sheet's unit.

    Attributes
    ----------
    sheet : Sheet
        What was read, and how. Its type may change.
    desks : tuple of DeskResult
        The results of each desk that has a VaR at a tested level.
    model : str
        The challenger's code, or "none". It is run when it is first asked for.

    Examples
    --------
    >>> known = evt.simulate("garch", 1000)
    >>> sheet = pd.DataFrame({"P&L": known.values, "VaR 99%": known.true_var(0.99)}, known.dates)
    >>> checked = evt.validate(sheet)
    >>> [(trial.level, trial.verdict, trial.record.violations) for trial in checked.results]
    [(0.99, 'holds', 9)]
    """

    sheet: Sheet
    desks: tuple[DeskResult, ...]
    model: str = RECOMMENDED
    _challenges: dict[DeskResult, list[Challenge]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, sheet: Sheet, levels: Sequence[float] = (), model: str = RECOMMENDED) -> "Validation":
        """Test a sheet that has been read already. This may change, so other programs should call `validate`.

        Parameters
        ----------
        sheet : Sheet
            The desks, as the reader gives them.
        levels : sequence of float, optional
            The confidence levels to test, as probabilities. By default, all that the sheet has.
        model : str, default "recommended"
            The challenger's code, or "none".

        Returns
        -------
        Validation
            The tests of each desk.

        Raises
        ------
        InputError
            If no day has both a P&L and a VaR at those levels, or the model cannot be read.
        """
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
        """A `Trial` for each desk and level."""
        return [trial for desk in self.desks for trial in desk.trials.values()]

    @property
    def levels(self) -> list[float]:
        """The confidence levels that some desk was tested at, as probabilities, lowest first."""
        return sorted({trial.level for trial in self.results})

    @property
    def attribution(self) -> list[Attribution]:
        """FRTB's test of P&L attribution, as an `Attribution` for each desk that has the two P&Ls that it takes."""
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
        """A `Challenge` for each desk and level, or none if there is no challenger. This runs the challenger."""
        return self._challenge_desks(self.desks)

    def challenge(self, desk: str, level: float = VAR_LEVEL) -> Challenge | None:
        """Run the challenger on one desk alone, and set it beside that desk's VaR.

        Parameters
        ----------
        desk : str
            The desk's name.
        level : float, default 0.99
            The confidence level, as a probability.

        Returns
        -------
        Challenge or None
            The two records on the same days. None if there is no challenger.

        Raises
        ------
        InputError
            If there is no such desk at that level.
        """
        trial = self.result(desk, level)
        made = self._challenge_desks([each for each in self.desks if each.name == desk])
        return next((challenge for challenge in made if challenge.trial is trial), None)

    @recorded
    def challenger_table(self) -> pd.DataFrame:
        """Tabulate the challenger beside each desk's VaR, on the days that both have. This runs the challenger.

        Returns
        -------
        pandas.DataFrame
            A row for each desk and level that it could run on. With none, the table has no columns either.

            - ``desk``, ``level``, ``model``: the desk, the level and the challenger's code.
            - ``days``, ``expected``: the number of those days, and of the violations due from the desk's VaR.
            - ``forecasts``, ``violations``, ``verdict``: the challenger's.
            - ``own_violations``, ``own_verdict``: the desk's.
            - ``pinball``, ``own_pinball``: the mean pinball loss of each, in the sheet's unit. Lower is better.
            - ``diebold_mariano_p``, ``better``: the p-value of equal losses; and under 0.05, "own" or "challenger".
            - ``problem``: always missing here. See `challenger_problems`.

        Examples
        --------
        >>> known = evt.simulate("garch", 1000)
        >>> sheet = pd.DataFrame({"P&L": known.values, "VaR 99%": known.true_var(0.99)}, known.dates)
        >>> evt.validate(sheet, model="hs").challenger_table()[["model", "days", "violations", "own_violations"]]
                   model  days  violations  own_violations
        0  hs:window=500   500           6               5
        """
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
        """Find one desk's result at one level.

        Parameters
        ----------
        desk : str
            The desk's name.
        level : float, default 0.99
            The confidence level, as a probability.

        Returns
        -------
        Trial
            Its verdict, traffic light and record.

        Raises
        ------
        InputError
            If there is no such desk at that level.
        """
        for trial in self.results:
            if (trial.desk, trial.level) == (desk, level):
                return trial
        names = listed([each.name for each in self.desks])
        raise InputError(f"There is no desk {desk!r} at level {level}. The desks are {names}.")

    def main_level(self, wanted: float = VAR_LEVEL) -> float:
        """Choose the level to lead with.

        Parameters
        ----------
        wanted : float, default 0.99
            A confidence level, as a probability.

        Returns
        -------
        float
            `wanted` if it was tested, or else the one of `levels` that is nearest to 0.99.
        """
        return wanted if wanted in self.levels else min(self.levels, key=lambda level: abs(level - VAR_LEVEL))

    def by_gravity(self, level: float) -> list[DeskResult]:
        """List the desks, with those that most need attention first.

        Parameters
        ----------
        level : float
            The confidence level, as a probability. A desk that lacks it is judged at its nearest.

        Returns
        -------
        list of DeskResult
            By verdict, and then by the desk test, the traffic light and P&L attribution.
        """
        return sorted(self.desks, key=lambda desk: desk.gravity(level), reverse=True)

    def sentence(self, level: float = VAR_LEVEL) -> str:
        """Say in a sentence or two how the desks did at one level, and name whatever else is red.

        Parameters
        ----------
        level : float, default 0.99
            The confidence level, as a probability. One that was not tested gives way to `main_level`.

        Returns
        -------
        str
            The answer in words. The wording may change.
        """
        level = self.main_level(level)
        return " ".join([sentences.tally(self.by_gravity(level), level), *sentences.alarms(self.desks, level)])

    def advice(self, spell: Callable[[Options], str]) -> list[str]:
        """List each doubt about the sheet, with its remedies.

        Parameters
        ----------
        spell : callable
            Writes a mapping of reading options as text, such as flags or keywords.

        Returns
        -------
        list of str
            One text for each doubt. `warnings` has them with Python's keywords.
        """
        return [doubt.advice(spell) for doubt in self.sheet.doubts]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about how the sheet was read, each with the keywords that settle it."""
        return tuple(self.advice(as_keywords))

    def remarks(self, trial: Trial) -> list[str]:
        """List what one result's verdict does not say: its missing days, and a graver verdict on its other P&L.

        Parameters
        ----------
        trial : Trial
            One of `results`.

        Returns
        -------
        list of str
            The remarks, as sentences.
        """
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
        """Tabulate the counts, zones and verdicts.

        Returns
        -------
        pandas.DataFrame
            A row for each desk and level.

            - ``desk``, ``level``, ``outcome``: the last is the P&L that it is judged on, "hypothetical" or "actual".
            - ``forecasts``, ``missing``: the numbers of days with a VaR, and without.
            - ``violations``, ``expected``: the number of losses above VaR, and the number that the level promises.
            - ``violations_250``, ``zone``: the count in the last 250 days, and its colour as in `Trial.zone`.
            - ``kupiec_p``, ``conditional_coverage_p``: p-values, from 0 to 1.
            - ``evidence_var``, ``evidence_es``: the highest e-value of the running evidence against each. NaN with no
              ES.
            - ``verdict``, ``reason``: "holds", "doubtful", "fails" or "untested", and why.
        """
        return pd.DataFrame([trial.row() for trial in self.results])

    @recorded
    def tests(self) -> pd.DataFrame:
        """Tabulate every test of every desk.

        Returns
        -------
        pandas.DataFrame
            A row for each desk, level, outcome and test.

            - ``desk``, ``level``, ``outcome``: what was tested. The outcome is the P&L, "hypothetical" or "actual".
            - ``test``: its name.
            - ``statistic``, ``p_value``: NaN where the test cannot be made. A p-value is from 0 to 1.
            - ``note``: why not, or what else to know of it.
        """
        tables = [
            outcomes_table(record.tests.values(), desk=trial.desk, level=trial.level, outcome=outcome)
            for trial in self.results
            for outcome, record in trial.records.items()
        ]
        return pd.concat(tables, ignore_index=True)

    def forecasts(self) -> pd.DataFrame:
        """Tabulate the forecasts and losses, as they were read.

        Returns
        -------
        pandas.DataFrame
            A row for each desk, level, outcome and day.

            - ``date``, ``desk``, ``level``, ``outcome``: the date is text, and the outcome "hypothetical" or "actual".
            - ``loss``, ``var``, ``es``: in the sheet's unit, with losses positive. NaN where the sheet has no forecast.
            - ``violation``: 1 if the loss was above VaR, and otherwise 0.
            - ``unit``: the name of that unit.
        """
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
        """Give what ``tailscope validate --json`` prints. This runs the challenger.

        Parameters
        ----------
        spell : callable, optional
            Writes the options that settle a doubt, as in `advice`. By default, as Python's keywords.

        Returns
        -------
        dict
            Plain values, with None where there is no value.

            - ``results``: the rows of `summary`.
            - ``desk_tests``, ``attribution``: the FRTB's two tests, by desk.
            - ``challenger``: each `Challenge.row`.
            - ``columns``: what each column was taken for.
            - ``summary``: the `sentence`.
            - ``warnings``, ``notes``: the doubts about the sheet; and those followed by `notes`.
        """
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
