"""How the figures were made, in words for a reader who is no statistician."""

from evt_core import Book, Series
from evt_core.api.vocabulary import (
    DESK_LIMITS,
    GREEN_KS,
    GREEN_SPEARMAN,
    RED_KS,
    RED_SPEARMAN,
    YEAR,
    explained,
    parse_model,
)
from evt_core.text.wording import percent
from layouts.report.document import Prose

_RECENT = "gives more weight to recent moves, so that the forecast rises after a shock and falls in calm times"
_TAILS = {
    "pot": (
        "A generalised Pareto curve, the shape that theory gives to the far end of almost any law, "
        "is fitted to the largest of them. That lets the model speak of losses rarer than those it has seen."
    ),
    "hs": "VaR is read straight from their ranking, so it is never beyond the worst of them.",
    "normal": "They are taken to follow the bell curve, which makes large losses rarer than they are in most markets.",
    "mc": "They are drawn at random from the bell curve, which makes large losses rarer than they are in most markets.",
    "t": "They are taken to follow Student's t law, a bell curve with heavier tails.",
    "hill": "The largest of them are taken to thin out as a power of their size, by Hill's estimate.",
    "dekkers": "The rate at which the largest of them thin out is estimated by Dekkers's moment method.",
    "gev": "The worst of each block of them is fitted with the generalised extreme value law.",
    "glo": "The worst of each block of them is fitted with the generalised logistic law.",
}


def measures(level: float, period: str) -> Prose:
    """Explain VaR, ES and a violation."""
    return Prose(
        f"Value-at-Risk (VaR) at {percent(level)} is the loss that should be exceeded in one {period} out of "
        f"{1 / (1 - level):,.4g}. It is not the worst that can happen. Expected shortfall (ES) is the average loss "
        "when VaR is exceeded. A loss above the VaR that was forecast for it is called a violation.",
        "What the figures mean.",
    )


def model(series: Series, text: str) -> list[Prose]:
    """Explain how the model `text` makes its forecast and, for a book, how the holdings enter."""
    members = parse_model(text, series).members
    filtered = any(member.filter.kind != "none" for member in members)
    steps = (
        f"The model first measures how rough the market is now. Its volatility filter {_RECENT}. Each past loss is "
        "then divided by the volatility of its own time, and the results are scaled to the present."
        if filtered
        else "The model treats all the past losses in its window alike, however calm or rough the market is now."
    )
    tails = " ".join(dict.fromkeys(_TAILS.get(member.tail, "") for member in members))
    paragraphs = [Prose(f"{steps} {tails} In full: {explained(text, series)}", "How the forecast is made.")]
    if isinstance(series, Book):
        held = (
            "Today's amounts are applied to every past move of the holdings, which gives the profit or loss that this "
            "book would have made. A holding's component is its average loss in the scenarios near the book's VaR, so "
            "the components add up to it. Amounts are in one currency, and each moves in step with one price."
        )
        paragraphs.append(Prose(held, "The book."))
    return paragraphs


def testing(period: str, *, from_file: bool = False) -> list[Prose]:
    """Explain the verdict, the traffic light and the running evidence: of a model, or of a VaR `from_file`."""
    replayed = (
        f"Each {period}'s VaR in the file is held against that {period}'s loss."
        if from_file
        else f"The model is run through history, and each {period} is forecast from earlier data alone."
    )
    verdict = (
        f"{replayed} Four tests then ask whether the violations were right in number, came in clusters, could have "
        "been foreseen, or were larger than ES said. A p-value is the chance that a true model would look as bad. The "
        "verdict is “doubtful” if one of them is small, “fails” if one is under 1 in 400, “untested” if there is too "
        "little history, and otherwise “holds”. A true model is doubtful or fails less than one time in ten."
    )
    light = (
        f"Basel's traffic light counts violations of 99% VaR in the last {YEAR} {period}s: up to 4 is green, 5 to 9 "
        "yellow, and 10 or more red. The running evidence is what a bettor would have by now, who began with 1 and "
        "kept betting that the forecast was too low. Against a true forecast it reaches 10 at most one time in ten."
    )
    return [Prose(verdict, "How it is tested."), Prose(light, "The traffic light and the running evidence.")]


def frtb() -> Prose:
    """Explain the FRTB's desk test and P&L attribution."""
    limits = " or ".join(f"{most} at {percent(level)}" for level, most in DESK_LIMITS.items())
    return Prose(
        f"A desk fails with more violations in {YEAR} days than {limits}. Actual and hypothetical P&L are counted "
        "separately and the larger count is used; a day with no VaR counts as a violation. P&L attribution compares "
        "hypothetical P&L with the risk model's own. It is green if their Spearman rank correlation (ρ) is above "
        f"{GREEN_SPEARMAN:.2f} and the widest gap between their distributions (KS) is under "
        f"{GREEN_KS}; "
        f"red if ρ is under {RED_SPEARMAN:.2f} or KS is above {RED_KS}; "
        "and otherwise amber. These results are indicative, and no supervisor's finding.",
        "The FRTB tests.",
    )


def limits_of_a_forecast(period: str) -> Prose:
    """Say what the figures leave out."""
    return Prose(
        "The figures rest on the past, and cannot foresee an event unlike any in it. They take no account of the "
        f"cost of trading. Only forecasts for one {period} are tested. A 95% range shows how far a figure could move "
        "had the model been fitted to another sample of the same market, not how wrong the model itself may be.",
        "What they leave out.",
    )
