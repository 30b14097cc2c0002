"""A validation's answer in words."""

from collections.abc import Sequence

from evt_core.backtest.capital import VAR_LEVEL
from evt_core.backtest.model_choice import describe_record
from evt_core.data.desks import OUTCOMES
from evt_core.text.wording import listed, percent
from evt_core.validation.desks import DeskResult, Trial

_MOST_GROUPS = 4
"""Of desks with one verdict and one fault, that a sentence names."""
_MOST_DESKS = 3


def said_of(trial: Trial) -> str:
    """Give a desk's verdict as the end of a sentence, with its P&L named if there was a choice of them."""
    verb, _, reason = describe_record(trial.record).partition(": ")
    if len(trial.records) > 1:
        verb += f" on {OUTCOMES[trial.outcome]}"
    return f"{verb}: {reason}"


def _said_of_group(trials: Sequence[Trial]) -> str:
    """Speak of desks with one verdict and one fault. A VaR that is too cautious must not read as one too bold."""
    word = trials[0].verdict
    fault = trials[0].record.judged.fault
    several = len(trials) > 1
    if word == "fails":
        verb = "fail" if several else "fails"
    else:
        verb = f"are {word}" if several else f"is {word}"
    if fault in ("too many", "too few"):
        fault += " violations"
    return f"{listed([trial.desk for trial in trials], _MOST_DESKS)} {verb} ({fault})"


def tally(desks: Sequence[DeskResult], level: float) -> str:
    """Say how many of the desks hold at this level, and name those that do not, in the order given."""
    trials = [desk.trials[level] for desk in desks if level in desk.trials]
    opening = f"At {percent(level)}"
    if len(trials) == 1:
        whose = "the VaR" if len(desks) == 1 else trials[0].desk
        return f"{opening}, {whose} {said_of(trials[0])}."
    faulty = [trial for trial in trials if trial.verdict != "holds"]
    if not faulty:
        every = "both" if len(trials) == 2 else f"all {len(trials)}"
        return f"{opening}, {every} VaRs hold."
    groups: dict[tuple[str, str], list[Trial]] = {}
    for trial in faulty:
        groups.setdefault((trial.verdict, trial.record.judged.fault), []).append(trial)
    parts = [_said_of_group(group) for group in list(groups.values())[:_MOST_GROUPS]]
    if len(groups) > _MOST_GROUPS:
        parts.append("the table has the rest")
    holding = len(trials) - len(faulty)
    if holding == 0:
        count = "no VaR is shown to hold"
    else:
        count = f"{holding} of {len(trials)} VaRs {'holds' if holding == 1 else 'hold'}"
    return f"{opening}, {count}. {'; '.join(parts)}."


def alarms(desks: Sequence[DeskResult], level: float) -> list[str]:
    """Name whatever is red, since a verdict on the whole record can hold beside it."""
    names_by_alarm = {
        "The traffic light is red": [desk.name for desk in desks if desk.nearest(VAR_LEVEL).zone == "red"],
        "The FRTB desk test fails": [desk.name for desk in desks if desk.desk_test == "fails"],
        "P&L attribution is red": [desk.name for desk in desks if desk.attribution and desk.attribution.zone == "red"],
    }
    for other in sorted({other for desk in desks for other in desk.trials} - {level}):
        failing = [desk for desk in desks if other in desk.trials and desk.trials[other].verdict == "fails"]
        names_by_alarm[f"VaR at {percent(other)} fails"] = [
            desk.name for desk in failing if desk.nearest(level).verdict != "fails"
        ]
    sentences = []
    for alarm, names in names_by_alarm.items():
        if names:
            sentences.append(f"{alarm} for {listed(names, _MOST_DESKS)}." if len(desks) > 1 else f"{alarm}.")
    return sentences
