"""Whether a paper's finding holds on a series: each of its claims, put to a stated rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

_FEW_FORECASTS = 1000


@dataclass(frozen=True)
class Claim:
    """`rule` says what has to be so. `evidence` is a clause that gives the numbers, whichever way they fall."""

    rule: str
    met: bool
    evidence: str


def _listed(clauses: Sequence[str]) -> str:
    return ", and ".join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]]))


@dataclass(frozen=True)
class Conclusion:
    """`forecasts` is the number that the claims rest on."""

    claims: tuple[Claim, ...]
    forecasts: int

    @property
    def answer(self) -> Literal["yes", "partly", "no"]:
        met = [claim.met for claim in self.claims]
        return "yes" if all(met) else "partly" if any(met) else "no"

    @property
    def sentence(self) -> str:
        sides = [_listed([claim.evidence for claim in self.claims if claim.met == met]) for met in (True, False)]
        doubt = f", on only {self.forecasts:,} forecasts" * (self.forecasts < _FEW_FORECASTS)
        return f"{self.answer.capitalize()}{doubt}: {'; but '.join(filter(None, sides))}."


def most(rule: str, subject: str, wins: Sequence[bool], cases: str) -> Claim:
    """A claim that is met by winning more than half of the cases."""
    won = int(sum(wins))
    met = 2 * won > len(wins)
    return Claim(rule, met, f"{subject} in {'only ' * (not met and won > 0)}{won or 'none'} of {len(wins)} {cases}")
