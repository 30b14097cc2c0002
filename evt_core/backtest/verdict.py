"""The one verdict on a model: whether its violations were right in number, in timing and in size."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from evt_core.numerics.inference import Outcome
from evt_core.tails.timing import Timing
from evt_core.text.wording import counted

Word = Literal["holds", "doubtful", "fails", "untested"]

SYMBOLS = {"holds": "✓", "doubtful": "?", "fails": "✗", "untested": "○"}
COUNT_DOUBT, TIMING_DOUBT, SIZE_DOUBT = 0.04, 0.02, 0.01
"""For the p-values, of which timing has two. They add up to under 10%."""
FAILURE = 0.0025
YEAR = 250
_FEWEST_DUE, FEW_DUE, _ENOUGH_DUE = 2.5, 5, 10
_MOST_MISSING = 0.05


@dataclass(frozen=True)
class VerdictTests:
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


class _Finding(NamedTuple):
    p_value: float
    fault: str
    clause: str = ""


def _timing(timing: Timing) -> _Finding:
    p_value = timing.dynamic.p_value
    if not p_value < timing.clustering.p_value:
        return _Finding(timing.clustering.p_value, "clustered", "they came in clusters")
    if abs(timing.by_var) > abs(timing.by_pairs):
        return _Finding(p_value, "ill-timed", f"they came mostly when VaR was {'high' if timing.by_var > 0 else 'low'}")
    if timing.by_pairs < 0:
        return _Finding(p_value, "too even", "they were spaced more evenly than chance allows")
    if timing.close <= timing.close_by_chance:
        return _Finding(p_value, "patterned", "they came in a regular pattern")
    clause = f"{timing.close} came close behind another, where chance would give {timing.close_by_chance:.1f}"
    return _Finding(p_value, "clustered", clause)


def _faulted(evidence: VerdictTests, tally: str) -> Verdict | None:
    count = _Finding(evidence.count.p_value, "too many" if evidence.violations > evidence.due else "too few")
    size = _Finding(evidence.size.p_value, "ES too low", "the losses were larger than its ES said")
    bars = {count: COUNT_DOUBT, _timing(evidence.timing): TIMING_DOUBT, size: SIZE_DOUBT}
    found = [one for one, bar in bars.items() if one.p_value < bar]
    if not found:
        return None
    miscounted, others = count in found, " and ".join(one.clause for one in found if one.clause)
    reason = (
        tally
        + f", which is {count.fault}" * miscounted
        + f"{'; also,' if miscounted else ', but'} {others}" * bool(others)
    )
    chief = count if count.p_value < FAILURE else min(found)
    return Verdict("fails" if chief.p_value < FAILURE else "doubtful", reason, chief.fault)


def judge(evidence: VerdictTests) -> Verdict:
    if not evidence.forecasts:
        return Verdict("untested", "it has no forecast at this level", "no forecast")
    tally = f"{counted(evidence.violations, 'violation')} where {evidence.due:,.1f} were due"
    due, total = round(evidence.due, 9), evidence.missing + evidence.forecasts
    scant = due < _FEWEST_DUE or (evidence.forecasts < YEAR and due < _ENOUGH_DUE)
    if faulted := _faulted(evidence, tally):
        return replace(faulted, reason=faulted.reason + ". More history is needed to say more" * scant)
    if evidence.missing > _MOST_MISSING * total:
        return Verdict(
            "doubtful", f"{tally}, but {evidence.missing:,} of its {total:,} forecasts could not be made", "gaps"
        )
    if evidence.in_sample:
        return Verdict("untested", f"{tally}, but it was fitted to those very losses, so that is no test", "in sample")
    if scant:
        return Verdict(
            "untested", f"{tally}, which is too little to judge by. More history is needed", "little history"
        )
    if due < FEW_DUE:
        return Verdict("holds", f"{tally}, though so few prove little")
    sound = ["timing"] * (evidence.timing.dynamic.p_value >= 0) + ["size"] * (evidence.size.p_value >= 0)
    return Verdict("holds", tally + f", and no test faults their {' or '.join(sound)}" * bool(sound))
