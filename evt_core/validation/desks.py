"""One desk's results: its verdict at each level, its traffic light and the FRTB desk test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from evt_core.backtest.capital import DESK_LIMITS, VAR_LEVEL, TrafficLight, traffic_light
from evt_core.backtest.own_var import records_of
from evt_core.backtest.record import Record
from evt_core.backtest.running_evidence import RunningEvidence
from evt_core.backtest.verdict import YEAR
from evt_core.data.calendar import dated_frequency
from evt_core.data.desks import Desk
from evt_core.validation.attribution import Attribution

GRAVITY = ("holds", "untested", "doubtful", "fails")
"""The verdicts, the least grave first."""
_ZONES = (None, "green", "yellow", "amber", "red")


@dataclass(frozen=True, eq=False)
class Trial:
    """A desk's VaR at one level, which is one of `Validation.results`.

    Each kind of P&L is counted by itself, and the worse counts, as Basel has it.

    Attributes
    ----------
    desk : str
        The desk's name.
    level : float
        The confidence level as a probability, such as 0.99.
    records : mapping of str to Record
        By outcome, which is the kind of P&L: "hypothetical", "actual" or both. Figures are in the sheet's unit.
    """

    desk: str
    level: float
    records: Mapping[str, Record] = field(repr=False)

    @cached_property
    def outcome(self) -> str:
        """The P&L that it is judged on: the one with more violations, or else with the graver verdict."""

        def gravity(outcome: str) -> tuple[int, int]:
            record = self.records[outcome]
            return record.violations, GRAVITY.index(record.verdict)

        return max(self.records, key=gravity)

    @property
    def record(self) -> Record:
        """The record on the P&L that it is judged on."""
        return self.records[self.outcome]

    @property
    def verdict(self) -> str:
        """The verdict on that record: "holds", "doubtful", "fails" or "untested"."""
        return self.record.verdict

    @cached_property
    def period(self) -> str:
        """What one row is, such as "day" or "week"."""
        days = self.record.days
        return dated_frequency(days).period if days.dtype.kind == "M" else "day"

    @cached_property
    def lights(self) -> dict[str, TrafficLight]:
        """The counts over the last 250 days, by outcome. Their zones hold only at 99%."""
        return {outcome: traffic_light(record) for outcome, record in self.records.items()}

    @property
    def worst_outcome(self) -> str:
        """The P&L whose count of violations is the larger."""
        return max(self.lights, key=lambda name: (self.lights[name].violations, self.lights[name].days))

    @property
    def light(self) -> TrafficLight:
        """The traffic light, on the P&L whose count is the larger."""
        return self.lights[self.worst_outcome]

    @property
    def zone(self) -> str | None:
        """The traffic light's colour, for daily VaR at 99% only. Less than a year cannot earn a green."""
        if self.level != VAR_LEVEL or self.period != "day" or self.light.too_early:
            return None
        return self.light.zone

    @property
    def evidence(self) -> list[RunningEvidence]:
        """The running evidence that its VaR is too low, and then the same of its ES if it has one."""
        return self.record.evidence

    def row(self) -> dict[str, Any]:
        """Give its figures by name.

        Returns
        -------
        dict
            Its row of `Validation.summary`, by column.
        """
        record = self.record
        peaks = {evidence.measure: evidence.peak for evidence in self.evidence}
        return {
            "desk": self.desk,
            "level": self.level,
            "outcome": self.outcome,
            "forecasts": record.forecasts,
            "violations": record.violations,
            "expected": record.expected,
            "missing": record.failed,
            "violations_250": self.light.violations,
            "zone": self.zone,
            "kupiec_p": record.kupiec.p_value,
            "conditional_coverage_p": record.conditional_coverage.p_value,
            "evidence_var": peaks.get("VaR", np.nan),
            "evidence_es": peaks.get("ES", np.nan),
            "verdict": record.verdict,
            "reason": record.reason,
        }


@dataclass(frozen=True, eq=False)
class DeskResult:
    """One desk's results at all its levels, which is one of `Validation.desks`.

    Attributes
    ----------
    desk : Desk
        Its P&L, VaR and ES as they were read, in the sheet's unit. Its type may change.
    trials : mapping of float to Trial
        Its results, by confidence level.
    attribution : Attribution or None
        FRTB's test of P&L attribution, if it has both hypothetical and risk-theoretical P&L.
    """

    desk: Desk = field(repr=False)
    trials: Mapping[float, Trial]
    attribution: Attribution | None

    @classmethod
    def of(cls, desk: Desk, levels: Sequence[float] = ()) -> "DeskResult":
        """Test a desk that has been read already. This may change, so other programs should call `validate`.

        Parameters
        ----------
        desk : Desk
            Its P&L and forecasts, as the reader gives them.
        levels : sequence of float, optional
            Confidence levels as probabilities, of which those that it has are tested. By default, all of its own.

        Returns
        -------
        DeskResult
            Its results.
        """
        trials = {}
        for level in desk.var:
            if level in levels or not levels:
                records = records_of(desk, level)
                if records:
                    trials[level] = Trial(desk.name, level, records)
        return cls(desk, trials, Attribution.of(desk))

    @property
    def name(self) -> str:
        """The desk's name."""
        return self.desk.name

    def nearest(self, level: float) -> Trial:
        """Find the trial whose level is nearest to a given one.

        Parameters
        ----------
        level : float
            The confidence level, as a probability.

        Returns
        -------
        Trial
            One of `trials`.
        """
        return self.trials[min(self.trials, key=lambda own_level: abs(own_level - level))]

    @property
    def unit_label(self) -> str:
        """The unit of its figures, for an axis or a heading."""
        return self.desk.unit or "file's unit"

    def with_es(self, trial: Trial) -> Trial | None:
        """Find the trial in which the desk's ES is tested.

        Parameters
        ----------
        trial : Trial
            One of `trials`, which is preferred.

        Returns
        -------
        Trial or None
            That one, if the desk has an ES at its level; or else the first that has one. None if none has.
        """
        return next((each for each in (trial, *self.trials.values()) if each.level in self.desk.es), None)

    def evidence(self, trial: Trial) -> list[RunningEvidence]:
        """Give the running evidence against one trial's VaR, and against the desk's ES at whatever level it has.

        Parameters
        ----------
        trial : Trial
            One of `trials`.

        Returns
        -------
        list of RunningEvidence
            That against VaR, and then that against ES if it is tested.
        """
        of_es = self.with_es(trial) or trial
        return [*trial.evidence[:1], *of_es.evidence[1:]]

    @cached_property
    def year_counts(self) -> dict[float, int]:
        """The last year's violations, at each level of the desk test that has a full year, asked for or not."""
        counts = {}
        for level in DESK_LIMITS:
            if level not in self.desk.var:
                continue
            trial = self.trials.get(level) or Trial(self.name, level, records_of(self.desk, level))
            if trial.records and trial.period == "day" and any(light.days == YEAR for light in trial.lights.values()):
                counts[level] = trial.light.violations
        return counts

    @property
    def desk_test(self) -> str | None:
        """FRTB's desk test: "fails", "passes", "incomplete" if it passes at its only level; None with no year."""
        if not self.year_counts:
            return None
        if any(count > DESK_LIMITS[level] for level, count in self.year_counts.items()):
            return "fails"
        return "passes" if len(self.year_counts) == len(DESK_LIMITS) else "incomplete"

    def gravity(self, level: float) -> tuple[int, ...]:
        """Give a sort key that is larger for a desk that needs more attention.

        Parameters
        ----------
        level : float
            The confidence level, as a probability. The nearest that the desk has is used.

        Returns
        -------
        tuple of int
            The ranks of its verdict, its desk test, its traffic light and its P&L attribution.
        """
        trial = self.nearest(level)
        attribution_zone = self.attribution.zone if self.attribution else None
        return (
            GRAVITY.index(trial.verdict),
            self.desk_test == "fails",
            _ZONES.index(trial.zone),
            _ZONES.index(attribution_zone),
        )
