"""The one verdict on a model: whether its violations were right in number, in timing and in size."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from evt_core.numerics.inference import Outcome
from evt_core.tails.timing import Timing
from evt_core.text.wording import counted

Word = Literal["holds", "doubtful", "fails", "untested"]

SYMBOLS = {"holds": "✓", "doubtful": "?", "fails": "✗", "untested": "○"}
# A p-value under one of these makes a model doubtful. Timing has two p-values, and all four add up to under 10%.
COUNT_DOUBT = 0.04
TIMING_DOUBT = 0.02
SIZE_DOUBT = 0.01
FAILURE = 0.0025
"""A model fails if any of the p-values is under this."""
YEAR = 250
"""A year of trading days, as the Basel rules count it."""
_FEWEST_DUE = 2.5
"""With fewer violations due than this, a model with no fault is untested."""
_ENOUGH_DUE = 10
"""So is one with under a year of forecasts, unless this many are due."""
FEW_DUE = 5
"""With fewer violations due than this, that a model holds proves little."""
_MOST_MISSING = 0.05
"""A model is doubtful if more than this share of the days have no forecast."""


@dataclass(frozen=True)
class VerdictTests:
    """The counts and the tests that a verdict rests on.

    `missing` counts the days with no forecast, and `due` is the number of violations that the level promises.
    """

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
    """The verdict on a model in full, which is a record's `judged`.

    Attributes
    ----------
    word : {"holds", "doubtful", "fails", "untested"}
        The verdict itself.
    reason : str
        Why, as a clause to follow a colon.
    fault : str
        The chief fault in a word or two, such as "too many" or "clustered". It is empty for a model that holds.
    """

    word: Word
    reason: str
    fault: str = ""

    @property
    def verb(self) -> str:
        """The verdict as it follows a model's name: "holds", or "is doubtful"."""
        return self.word if self.word in ("holds", "fails") else f"is {self.word}"


class _Finding(NamedTuple):
    """A test's p-value, with the words for its fault should that be small. Findings sort by p-value."""

    p_value: float
    fault: str
    clause: str = ""


def _timing_finding(timing: Timing) -> _Finding:
    """The finding of whichever test of timing has the smaller p-value, worded by what drove it."""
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


def _adverse_verdict(tests: VerdictTests, tally: str) -> Verdict | None:
    """The verdict "fails" or "doubtful" if a test finds a fault, with a reason that starts with `tally`."""
    count = _Finding(tests.count.p_value, "too many" if tests.violations > tests.due else "too few")
    timing = _timing_finding(tests.timing)
    size = _Finding(tests.size.p_value, "ES too low", "the losses were larger than its ES said")
    cutoffs = ((count, COUNT_DOUBT), (timing, TIMING_DOUBT), (size, SIZE_DOUBT))
    faults = [finding for finding, cutoff in cutoffs if finding.p_value < cutoff]
    if not faults:
        return None

    reason = tally
    miscounted = count in faults
    if miscounted:
        reason += f", which is {count.fault}"
    other_faults = " and ".join(finding.clause for finding in faults if finding.clause)
    if other_faults:
        link = "; also," if miscounted else ", but"
        reason += f"{link} {other_faults}"
    chief = count if count.p_value < FAILURE else min(faults)
    return Verdict("fails" if chief.p_value < FAILURE else "doubtful", reason, chief.fault)


def _reason_for_holding(tests: VerdictTests, tally: str) -> str:
    """Add to `tally` which of timing and size were found sound. A test that could not be made is not named."""
    sound = []
    if not math.isnan(tests.timing.dynamic.p_value):
        sound.append("timing")
    if not math.isnan(tests.size.p_value):
        sound.append("size")
    if not sound:
        return tally
    return f"{tally}, and no test faults their {' or '.join(sound)}"


def judge(tests: VerdictTests) -> Verdict:
    """Give the verdict. A fault comes first, then gaps in the forecasts, then reasons why the tests prove nothing."""
    if not tests.forecasts:
        return Verdict("untested", "it has no forecast at this level", "no forecast")
    tally = f"{counted(tests.violations, 'violation')} where {tests.due:,.1f} were due"
    due = round(tests.due, 9)  # 1 - level is inexact, and a count on a cut-off must stay on it
    little_history = due < _FEWEST_DUE or (tests.forecasts < YEAR and due < _ENOUGH_DUE)

    if adverse := _adverse_verdict(tests, tally):
        if little_history:
            return replace(adverse, reason=f"{adverse.reason}. More history is needed to say more")
        return adverse
    days = tests.missing + tests.forecasts
    if tests.missing > _MOST_MISSING * days:
        reason = f"{tally}, but {tests.missing:,} of its {days:,} forecasts could not be made"
        return Verdict("doubtful", reason, "gaps")
    if tests.in_sample:
        return Verdict("untested", f"{tally}, but it was fitted to those very losses, so that is no test", "in sample")
    if little_history:
        reason = f"{tally}, which is too little to judge by. More history is needed"
        return Verdict("untested", reason, "little history")
    if due < FEW_DUE:
        return Verdict("holds", f"{tally}, though so few prove little")
    return Verdict("holds", _reason_for_holding(tests, tally))
