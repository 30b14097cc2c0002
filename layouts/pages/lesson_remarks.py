"""What to notice in each lesson. Every sentence is worked out from the experiment, or holds at every setting."""

import math

from evt_core.api.lessons import (
    PROMISED_RATE,
    ClusteringLesson,
    EstimatorsLesson,
    ExcessLesson,
    MaximaLesson,
    NormalLesson,
    PowerLesson,
    ShapeLesson,
    ThresholdLesson,
)
from evt_core.api.vocabulary import YEAR
from evt_core.text.numbers import number, signed
from layouts.content import Notes

_CLEARLY = 1.15
"""One error is clearly the larger from this multiple of the other."""
_CLEARLY_CLOSER = 0.3
"""One wait is clearly the closer to the truth by this many powers of ten, which is a factor of two."""
_MILLION_DIGITS = 6
"""A factor of a million or more is written as a power of ten."""
_AT_THE_LIMIT = 0.01
"""A shape that is this near its limit is said to be within so much of it."""
_SAME_SLOPE = 0.03
"""A mean excess whose slope is this near its limit counts as straight."""


def _notice(*sentences: str) -> Notes:
    return Notes([" ".join(sentences)], tone="", title="What to notice", span=6)


def _factor(digits: float) -> str:
    """Write the factor 10 ** `digits`, to two significant figures."""
    if digits < _MILLION_DIGITS:
        rounded = float(f"{10**digits:.2g}")
        return f"{rounded:,.13g}"
    return f"10 to the power {digits:.0f}"


def normal(lesson: NormalLesson) -> Notes:
    if lesson.fitted_error < lesson.normal_error - _CLEARLY_CLOSER:
        closer = "The fitted tail is the closer."
    else:
        closer = "Here the normal law does about as well, or better."
    return _notice(
        "At x standard deviations the normal's wait grows like exp(x²/2), "
        f"and the worst loss here is {lesson.worst_score:.1f} out.",
        f"Over these losses, its wait is off what happened by up to a factor of {_factor(lesson.normal_error)}, "
        f"and the fitted tail's by up to {_factor(lesson.fitted_error)}.",
        closer,
    )


def maxima(lesson: MaximaLesson) -> Notes:
    parent = lesson.parent
    if parent.shape > 0:
        kind = "a power tail, which gives ξ above 0"
    elif parent.shape < 0:
        kind = "an end point, which gives ξ below 0"
    else:
        kind = "a tail thinner than any power, which gives ξ = 0"
    gap = abs(lesson.steady_shapes[-1] - parent.shape)
    distance = f"within {_AT_THE_LIMIT} of" if gap < _AT_THE_LIMIT else f"still {gap:.2f} from"
    return _notice(
        "If maxima settle on any law, it is the GEV. Parents whose maxima do are in its domain of attraction, "
        "as these four are; the Poisson is not.",
        f"{parent.label} has {kind}.",
        f"After {lesson.block_lengths[-1]} draws its shape is {distance} that limit.",
        "Any one sample also strays by chance.",
    )


def shape(lesson: ShapeLesson) -> Notes:
    limit = f"{1 / (1 - lesson.shape):.2f}" if lesson.shape > 0 else "1, as it does for every ξ up to 0"
    return _notice(
        "The shape matters most far out. Below 0 the law has an end point; from 0.25 it has no kurtosis, "
        "and from 0.5 no variance.",
        f"For this GPD, ES is {lesson.es / lesson.var:.2f} times VaR at 99.9%, and further out that tends to {limit}.",
    )


def excess(lesson: ExcessLesson) -> Notes:
    slope = lesson.mean_excess.true_slope
    if abs(slope - lesson.limit_slope) > _SAME_SLOPE:
        further_out = f"and only far out does it reach {signed(lesson.limit_slope)}"
    else:
        further_out = "as it is all the way out"
    return _notice(
        "Look for where the curve turns straight within its band. It rises for a heavy tail, "
        "is level for an exponential one, and falls for a lighter one.",
        f"Above your threshold the true slope is {signed(slope)}, {further_out}.",
        "The ragged end rests on a few points: do not read it.",
    )


def threshold(lesson: ThresholdLesson) -> Notes:
    bias, scatter, error = lesson.trade_off.errors
    least = float(error.min())

    def cost(index: int) -> str:
        cause = "bias" if abs(bias[index]) > scatter[index] else "scatter"
        return f"{error[index] / least:.1f} times the least, mostly from {cause}"

    highest_costs = error[0] > _CLEARLY * least
    lowest_costs = error[-1] > _CLEARLY * least
    if not (highest_costs or lowest_costs):
        return _notice(
            "With this parent there is hardly a trade-off: the error is much the same at every threshold. "
            "Try Student t(4), which has one."
        )
    if highest_costs:
        of_highest = f"The highest threshold leaves few points, and its error is {cost(0)}."
    else:
        of_highest = "With this parent, even the highest threshold costs little."
    if lowest_costs:
        of_lowest = f"The lowest takes in the body of the law, and its error is {cost(-1)}."
    else:
        of_lowest = "Even the lowest costs little here."
    return _notice(of_highest, of_lowest)


def estimators(lesson: EstimatorsLesson) -> Notes:
    errors = lesson.samples.errors
    if errors["ml"] > _CLEARLY * errors["lmom"]:
        best = "L-moments do clearly better"
    elif errors["lmom"] > _CLEARLY * errors["ml"]:
        best = "Likelihood does clearly better"
    else:
        best = "The two do about equally well"
    return _notice(
        f"{best} here. Few values tend to favour L-moments, and many values of a very heavy tail favour likelihood.",
        f"Every sample on the diagram is GEV, yet only {lesson.samples.nearest_gev:.0%} lie nearest its curve: "
        "one sub-period's point proves little.",
    )


def clustering(lesson: ClusteringLesson) -> Notes:
    if lesson.alpha and lesson.true_var.any():
        truth = (
            "The true VaR moves with volatility, which a static VaR cannot follow: "
            "it is too high in calm times and too low in a storm."
        )
    else:
        setting = "50%" if lesson.alpha else "α = 0"
        truth = f"At {setting} the true VaR is level, so there is nothing for the conditional model to follow."
    return _notice(
        truth,
        f"On average the static VaR is {lesson.mean_error(lesson.static):.2f} points off the truth, "
        f"and the conditional one {lesson.mean_error(lesson.conditional):.2f}.",
    )


def power(lesson: PowerLesson) -> Notes:
    if math.isclose(lesson.rate, PROMISED_RATE):
        caught = "Your model is the true one, so every alarm is a false one."
    elif math.isinf(lesson.days_to_catch):
        caught = "Even 40 years would not let Kupiec's test catch your model four times in five."
    else:
        years = number(lesson.days_to_catch / YEAR, 1)
        caught = f"Kupiec's test takes about {years} years to catch your model four times in five."
    return _notice(
        f"Over {lesson.days:,} days the two sets of bars overlap by {lesson.overlap:.0%}, "
        f"and even a true VaR is not green {lesson.false_alarm:.0%} of the time.",
        caught,
    )
