"""Whether a paper's finding holds on a series: each of its claims, put to a stated rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

_FEW_FORECASTS = 1000
"""A conclusion that rests on fewer forecasts than this says so."""


@dataclass(frozen=True)
class Claim:
    """One claim of a paper, and whether a series bears it out.

    `rule` says what has to be so. `evidence` is a clause that gives the numbers, whichever way they fall.
    """

    rule: str
    met: bool
    evidence: str


def _listed(clauses: Sequence[str]) -> str:
    """Join clauses as 'a, b, and c'."""
    if len(clauses) <= 1:
        return "".join(clauses)
    return f"{', '.join(clauses[:-1])}, and {clauses[-1]}"


@dataclass(frozen=True)
class Conclusion:
    """Whether a paper's finding holds on a series, which is the `verdict` of a `StudyResult`.

    Attributes
    ----------
    claims : tuple of Claim
        The paper's claims. Each has the `rule` that has to be so, whether it is `met`, and the `evidence` in words.
    forecasts : int
        The number of forecasts that they rest on.
    """

    claims: tuple[Claim, ...]
    forecasts: int

    @property
    def answer(self) -> Literal["yes", "partly", "no"]:
        """The answer in a word: "yes" if every claim is met, "no" if none is, and otherwise "partly"."""
        met = [claim.met for claim in self.claims]
        if all(met):
            return "yes"
        return "partly" if any(met) else "no"

    @property
    def sentence(self) -> str:
        """The answer with its evidence, first for the claims that are met and then for the others."""
        opening = self.answer.capitalize()
        if self.forecasts < _FEW_FORECASTS:
            opening += f", on only {self.forecasts:,} forecasts"
        in_favour = _listed([claim.evidence for claim in self.claims if claim.met])
        against = _listed([claim.evidence for claim in self.claims if not claim.met])
        evidence = "; but ".join(side for side in (in_favour, against) if side)
        return f"{opening}: {evidence}."


def most(rule: str, subject: str, wins: Sequence[bool], cases: str) -> Claim:
    """Make a claim that is met by winning more than half of the cases."""
    won = int(sum(wins))
    met = 2 * won > len(wins)
    if met:
        count = str(won)
    elif won:
        count = f"only {won}"
    else:
        count = "none"
    return Claim(rule, met, f"{subject} in {count} of {len(wins)} {cases}")
