"""One desk's results: its verdict at each level, its traffic light and the FRTB desk test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from evt_core.backtest.capital import DESK_LIMITS, VAR_LEVEL, TrafficLight, traffic_light
from evt_core.backtest.own_var import records_of
from evt_core.backtest.record import Record
from evt_core.backtest.running_evidence import RunningEvidence, running_evidence
from evt_core.backtest.verdict import YEAR
from evt_core.data.calendar import dated_frequency
from evt_core.data.desks import Desk
from evt_core.validation.attribution import Attribution

GRAVITY = ("holds", "untested", "doubtful", "fails")
"""The verdicts, the least grave first."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A desk's VaR at one level. `records` are by outcome: `hypothetical`, `actual` or both.

    Each is counted by itself, and the worse counts, as Basel has it.
    """

    desk: str
    level: float
    records: Mapping[str, Record] = field(repr=False)

    @cached_property
    def outcome(self) -> str:
        """The one with more violations, or else with the graver verdict."""
        return max(
            self.records, key=lambda one: (self.records[one].violations, GRAVITY.index(self.records[one].verdict))
        )

    @property
    def record(self) -> Record:
        return self.records[self.outcome]

    @property
    def verdict(self) -> str:
        return self.record.verdict

    @cached_property
    def period(self) -> str:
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
        return self.lights[self.worst_outcome]

    @property
    def zone(self) -> str | None:
        """None but for daily VaR at 99%. Less than a year cannot earn a green."""
        return self.light.zone if (self.level, self.period) == (VAR_LEVEL, "day") and not self.light.too_early else None

    @cached_property
    def evidence(self) -> list[RunningEvidence]:
        return running_evidence(self.record)

    def row(self) -> dict[str, Any]:
        record, peaks = self.record, {one.measure: one.peak for one in self.evidence}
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
    desk: Desk = field(repr=False)
    trials: Mapping[float, Trial]
    attribution: Attribution | None

    @classmethod
    def of(cls, desk: Desk, levels: Sequence[float] = ()) -> "DeskResult":
        """At those of `levels` that it has, or at all of its own."""
        records = {level: records_of(desk, level) for level in desk.var if level in levels or not levels}
        trials = {level: Trial(desk.name, level, found) for level, found in records.items() if found}
        return cls(desk, trials, Attribution.of(desk))

    @property
    def name(self) -> str:
        return self.desk.name

    def nearest(self, level: float) -> Trial:
        return self.trials[min(self.trials, key=lambda one: abs(one - level))]

    @property
    def unit_label(self) -> str:
        return self.desk.unit or "file's unit"

    def with_es(self, trial: Trial) -> Trial | None:
        """The trial in which its ES is tested: this one, if ES has the same level."""
        return next((one for one in (trial, *self.trials.values()) if one.level in self.desk.es), None)

    @cached_property
    def year_counts(self) -> dict[float, int]:
        """At those of the desk test's levels that have a full year of days, whether or not they were asked for."""
        trials = [
            self.trials.get(level) or Trial(self.name, level, records_of(self.desk, level))
            for level in DESK_LIMITS
            if level in self.desk.var
        ]
        full = (one for one in trials if one.records and one.period == "day")
        return {
            one.level: one.light.violations for one in full if any(light.days == YEAR for light in one.lights.values())
        }

    @property
    def desk_test(self) -> str | None:
        """`fails`; `passes`; `incomplete` if it passes at the only level that it has; or None with no full year."""
        if any(count > DESK_LIMITS[level] for level, count in self.year_counts.items()):
            return "fails"
        return (None, "incomplete", "passes")[len(self.year_counts)]

    def gravity(self, level: float) -> tuple[int, ...]:
        """For putting the desks that need attention first."""
        trial, zones = self.nearest(level), (None, "green", "yellow", "amber", "red")
        attributed = zones.index(self.attribution.zone) if self.attribution else 0
        return GRAVITY.index(trial.verdict), self.desk_test == "fails", zones.index(trial.zone), attributed
