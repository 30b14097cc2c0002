"""What to notice in each lesson. Every sentence is worked out from the experiment, or holds at every setting."""

import math
from collections.abc import Sequence

import numpy as np

from evt_core import Record
from evt_core.data.simulate import Parent
from evt_core.studies.lessons import MeanExcess, SmallSamples, TradeOff
from evt_core.text.numbers import number, signed
from evt_core.types import Floats
from layouts.content import Notes

_CLEARLY = 1.15
"""One error is clearly the larger from this multiple of the other."""


def _notice(*sentences: str) -> Notes:
    return Notes([" ".join(filter(None, sentences))], "", "What to notice", 6)


def _factor(digits: float) -> str:
    return f"{float(f'{10**digits:.2g}'):,.13g}" if digits < 6 else f"10 to the power {digits:.0f}"


def normal(waits: tuple[Floats, Floats, Floats], sds: float) -> Notes:
    """`waits` are in log10 years: if normal, by the fitted tail, and as observed. The worst loss is `sds` out."""
    by_normal, by_tail = (float(np.abs(one - waits[2]).max()) for one in waits[:2])
    closer = (
        "The fitted tail is the closer."
        if by_tail < by_normal - 0.3
        else "Here the normal law does about as well, or better."
    )
    return _notice(
        f"At x standard deviations the normal's wait grows like exp(x²/2), and the worst loss here is {sds:.1f} out.",
        f"Over these losses, its wait is off what happened by up to a factor of {_factor(by_normal)}, "
        f"and the fitted tail's by up to {_factor(by_tail)}.",
        closer,
    )


def maxima(parent: Parent, steady: Sequence[float], blocks: Sequence[int]) -> Notes:
    kind = (
        "a power tail, which gives ξ above 0"
        if parent.shape > 0
        else "an end point, which gives ξ below 0"
        if parent.shape < 0
        else "a tail thinner than any power, which gives ξ = 0"
    )
    gap = abs(steady[-1] - parent.shape)
    off = "within 0.01 of" if gap < 0.01 else f"still {gap:.2f} from"
    return _notice(
        "If maxima settle on any law, it is the GEV. Parents whose maxima do are in its domain of attraction, "
        "as these four are; the Poisson is not.",
        f"{parent.label} has {kind}.",
        f"After {blocks[-1]} draws its shape is {off} that limit. Any one sample also strays by chance.",
    )


def shape(value: float, ratio: float) -> Notes:
    limit = f"tends to {1 / (1 - value):.2f}" if value > 0 else "tends to 1, as it does for every ξ up to 0"
    return _notice(
        "The shape matters most far out. Below 0 the law has an end point; from 0.25 it has no kurtosis, "
        "and from 0.5 no variance.",
        f"For this GPD, ES is {ratio:.2f} times VaR at 99.9%, and further out that {limit}.",
    )


def mean_excess(parent: Parent, found: MeanExcess) -> Notes:
    limit = parent.shape / (1 - parent.shape)
    bends = abs(found.true_slope - limit) > 0.03
    return _notice(
        "Look for where the curve turns straight within its band. It rises for a heavy tail, "
        "is level for an exponential one, and falls for a lighter one.",
        f"Above your threshold the true slope is {signed(found.true_slope)}"
        + (f", and only far out does it reach {signed(limit)}." if bends else ", as it is all the way out."),
        "The ragged end rests on a few points: do not read it.",
    )


def threshold(result: TradeOff) -> Notes:
    bias, scatter, error = result.errors
    least = float(error.min())

    def cost(at: int) -> str:
        return (
            f"{error[at] / least:.1f} times the least, "
            f"mostly from {'bias' if abs(bias[at]) > scatter[at] else 'scatter'}"
        )

    high, low = error[0] > _CLEARLY * least, error[-1] > _CLEARLY * least
    if not (high or low):
        return _notice(
            "With this parent there is hardly a trade-off: the error is much the same at every threshold. "
            "Try Student t(4), which has one."
        )
    return _notice(
        f"The highest threshold leaves few points, and its error is {cost(0)}."
        if high
        else "With this parent, even the highest threshold costs little.",
        f"The lowest takes in the body of the law, and its error is {cost(-1)}."
        if low
        else "Even the lowest costs little here.",
    )


def estimators(result: SmallSamples) -> Notes:
    by_moments, by_likelihood = result.errors["lmom"], result.errors["ml"]
    best = (
        "L-moments do clearly better"
        if by_likelihood > _CLEARLY * by_moments
        else "Likelihood does clearly better"
        if by_moments > _CLEARLY * by_likelihood
        else "The two do about equally well"
    )
    return _notice(
        f"{best} here. Few values tend to favour L-moments, and many values of a very heavy tail favour likelihood.",
        f"Every sample on the diagram is GEV, yet only {result.nearest_gev:.0%} lie nearest its curve: "
        "one sub-period's point proves little.",
    )


def clustering(records: Sequence[Record], truth: Floats, alpha: float) -> Notes:
    static, conditional = (float(np.nanmean(np.abs(record.var - truth))) for record in records)
    level = (
        f"At {'50%' if alpha else 'α = 0'} the true VaR is level, "
        "so there is nothing for the conditional model to follow."
    )
    moving = (
        "The true VaR moves with volatility, which a static VaR cannot follow: "
        "it is too high in calm times and too low in a storm."
    )
    return _notice(
        moving if alpha and truth.any() else level,
        f"On average the static VaR is {static:.2f} points off the truth, and the conditional one {conditional:.2f}.",
    )


def power(days: int, rate: float, overlap: float, true_not_green: float, needed: float) -> Notes:
    """`needed` are the days in which Kupiec's test catches the model four times in five."""
    if math.isclose(rate, 0.01):
        caught = "Your model is the true one, so every alarm is a false one."
    elif math.isinf(needed):
        caught = "Even 40 years would not let Kupiec's test catch your model four times in five."
    else:
        caught = f"Kupiec's test takes about {number(needed / 250, 1)} years to catch your model four times in five."
    return _notice(
        f"Over {days:,} days the two sets of bars overlap by {overlap:.0%}, "
        f"and even a true VaR is not green {true_not_green:.0%} of the time.",
        caught,
    )
