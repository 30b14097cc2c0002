"""The one verdict on a model: whether its violations were right in number, in timing and in size."""

from dataclasses import dataclass
from typing import Literal

from evt_core.backtest.simulated import Timing
from evt_core.common import Outcome, counted

Word = Literal["holds", "doubtful", "fails", "untested"]

DOUBT, FAILURE = 0.02, 0.0025
"""For the least of four p-values. A true model is under the first at most 8% of the time, and the second 1%."""
YEAR = 250
_FEWEST_DUE, FEW_DUE, _ENOUGH_DUE = 2.5, 5, 10
_MOST_MISSING = 0.05


@dataclass(frozen=True)
class Evidence:
    """`missing` counts the days with no forecast."""

    forecasts: int
    missing: int
    violations: int
    due: float
    count: Outcome
    timing: Timing
    size: Outcome
    in_sample: bool


@dataclass(frozen=True)
class Verdict:
    """`reason` is a clause, to follow a colon. `fault` is the chief fault in a word or two."""

    word: Word
    reason: str
    fault: str = ""

    @property
    def verb(self) -> str:
        return self.word if self.word in ("holds", "fails") else f"is {self.word}"


def _timing_fault(timing: Timing) -> tuple[float, str, str]:
    if not timing.dynamic.p_value < timing.clustering.p_value:
        return timing.clustering.p_value, "clustered", "they came in clusters"
    if abs(timing.by_var) > abs(timing.by_pairs):
        return (
            timing.dynamic.p_value,
            "ill-timed",
            f"they came mostly when VaR was {'high' if timing.by_var > 0 else 'low'}",
        )
    if timing.by_pairs > 0:
        return (
            timing.dynamic.p_value,
            "clustered",
            f"{timing.close} came close behind another, where chance would give {timing.close_by_chance:.1f}"
            if timing.close > timing.close_by_chance
            else "they came in a regular pattern",
        )
    return timing.dynamic.p_value, "too even", "they were spaced more evenly than chance allows"


def judge(evidence: Evidence) -> Verdict:
    if not evidence.forecasts:
        return Verdict("untested", "it has no forecast at this level", "no forecast")
    tally = f"{counted(evidence.violations, 'violation')} where {evidence.due:,.1f} were due"
    miscount = "too many" if evidence.violations > evidence.due else "too few"
    ratio = evidence.size.statistic
    tests = [
        (evidence.count.p_value, miscount, ""),
        _timing_fault(evidence.timing),
        (evidence.size.p_value, "ES too low", f"the losses went {ratio:.1f} times as far past VaR as its ES allowed"),
    ]
    faults = [test for test in tests if test[0] < DOUBT]
    scant = evidence.due < _FEWEST_DUE - 1e-9 or (evidence.forecasts < YEAR and evidence.due < _ENOUGH_DUE - 1e-9)
    least, chief, _ = min(faults, default=(1.0, "", ""))
    if faults:
        miscounted, others = evidence.count.p_value < DOUBT, " and ".join(words for _, _, words in faults if words)
        reason = (
            tally
            + f", which is {miscount}" * miscounted
            + f", {'and' if miscounted else 'but'} {others}" * bool(others)
        )
        reason += ". More history is needed to say more" * scant
        return Verdict(
            "fails" if least < FAILURE else "doubtful", reason, miscount if evidence.count.p_value < FAILURE else chief
        )
    if evidence.missing > _MOST_MISSING * (evidence.missing + evidence.forecasts):
        total = evidence.missing + evidence.forecasts
        return Verdict(
            "doubtful", f"{tally}, but {evidence.missing:,} of its {total:,} forecasts could not be made", "gaps"
        )
    if evidence.in_sample:
        return Verdict("untested", f"{tally}, but it was fitted to those very losses, so that is no test", "in sample")
    if scant:
        return Verdict(
            "untested", f"{tally}, which is too little to judge by. More history is needed", "little history"
        )
    if evidence.due < FEW_DUE:
        return Verdict("holds", f"{tally}, though so few prove little")
    sound = ["timing"] * (evidence.timing.dynamic.p_value >= 0) + ["size"] * (evidence.size.p_value >= 0)
    return Verdict("holds", f"{tally}" + f", with nothing amiss in their {' or '.join(sound)}" * bool(sound))
