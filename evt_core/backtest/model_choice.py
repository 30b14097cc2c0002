"""Choosing among models that were tested at one level on the same days."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from scipy import special

from evt_core.backtest.record import LOSSES, Record
from evt_core.backtest.verdict import FEW_DUE
from evt_core.forecast.model_names import named
from evt_core.numerics.inference import SEED, Outcome
from evt_core.text.wording import percent
from evt_core.types import Floats

FIRST_STAGES = ("coverage", "binomial")
SIGN_CUTOFF = -1.645
"""A sign statistic below this is a win, by a one-sided test at 5%."""
_FEWEST_DAYS = 30
"""The fewest shared days on which mean losses are tested."""
_MCS_SIZE = 0.1
"""The size of the tests behind the 90% model confidence set."""
_MCS_FEWEST_RESAMPLES = 99
_MCS_MOST_RESAMPLES = 500
_MCS_VALUES = 10_000_000
"""Resamples times days, which sets the number of resamples between those two bounds."""
_MOST_RIVALS_NAMED = 2
"""A sentence names up to this many close rivals, and counts any more."""
_NEAREST_VERDICTS = ("untested", "doubtful", "fails")
"""The verdicts other than `holds`, from the nearest to it to the furthest."""


def shared_losses(records: Sequence[Record], loss: str) -> Floats:
    """Each model's daily scoring loss as a row, over the days that all of them forecast."""
    shared = np.logical_and.reduce([record.tested for record in records])
    return np.array([record.daily_loss(loss)[shared] for record in records])


def usable_loss(records: Sequence[Record], loss: str) -> str:
    """The loss to compare by: `loss`, or pinball where FZ0 is undefined for some model, as without a finite ES."""
    return "pinball" if np.isnan(shared_losses(records, loss)).any() else loss


def ratio_ranks(records: Sequence[Record]) -> list[int]:
    """Rank the models by violation ratio, with 1 for the ratio nearest to one. Ties share a rank."""
    gaps = np.nan_to_num(np.round([abs(record.ratio - 1) for record in records], 9), nan=np.inf)
    return [1 + int((gaps < gap).sum()) for gap in gaps]


def sign_statistic(first: Floats, second: Floats) -> float:
    """(S - T/2)/sqrt(T/4), where S counts the days on which the first loss is the greater. A tie counts half."""
    worse = np.sum(first > second) + np.sum(first == second) / 2
    return float((worse - len(first) / 2) / np.sqrt(max(len(first), 1) / 4))


def _newey_west_variance(values: Floats) -> float:
    """The variance of the sum of autocorrelated values, with Bartlett weights over 4 (T/100)^(2/9) lags."""
    centred = values - values.mean()
    lags = int(4 * (len(values) / 100) ** (2 / 9))
    covariances = sum((1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1))
    return float(centred @ centred + 2 * covariances)


def diebold_mariano(first: Floats, second: Floats) -> Outcome:
    """Test for equal mean loss, two-sided, with a Newey-West variance. A negative statistic favours the first."""
    gaps = first - second
    if len(gaps) < _FEWEST_DAYS:
        return Outcome("Diebold-Mariano", note=f"Needs {_FEWEST_DAYS} forecasts.")
    if not gaps.any():
        return Outcome("Diebold-Mariano", 0.0, 1.0, "The two are identical.")
    statistic = float(gaps.sum() / np.sqrt(max(_newey_west_variance(gaps), 1e-300)))
    return Outcome("Diebold-Mariano", statistic, float(2 * special.ndtr(-abs(statistic))))


def confidence_set_p_values(losses: Floats) -> Floats:
    """Each row's p-value for the model confidence set (Hansen, Lunde and Nason). Above 0.1, it is in the 90% set."""
    from arch.bootstrap import MCS

    models, days = losses.shape
    if days < _FEWEST_DAYS:
        return np.full(models, np.nan)
    # arch divides by the variance of each pair's difference, so identical models must enter once.
    _, distinct, twin = np.unique(losses.mean(axis=1), return_index=True, return_inverse=True)
    if len(distinct) == 1:
        return np.ones(models)
    resamples = int(np.clip(_MCS_VALUES // days, _MCS_FEWEST_RESAMPLES, _MCS_MOST_RESAMPLES))
    procedure = MCS(losses[distinct].T, size=_MCS_SIZE, reps=resamples, seed=SEED)
    with np.errstate(divide="ignore", invalid="ignore"):
        procedure.compute()
    return procedure.pvalues.sort_index().to_numpy()[twin, 0]


@dataclass(frozen=True, kw_only=True)
class Standing:
    """How one model compares with the others.

    `wins` counts the models past stage one that this one beats by the sign test; None if it is not past it.
    """

    record: Record
    mean_loss: float
    median_loss: float
    ratio_rank: int
    wins: int | None
    against_best: Outcome
    confidence_set_p: float


def passes_first_stage(record: Record, tests: str) -> bool:
    """Whether a model passes Ünal's first stage.

    `tests` is 'coverage' for the likelihood ratios, or 'binomial' for the binomial and contingency tests.
    """
    if tests == "coverage" or not record.forecasts:
        return record.passes
    return not (record.tests["Binomial, z"].rejected or record.tests["Contingency"].rejected)


def _sign_test_wins(records: Sequence[Record], losses: Floats, first_stage: str) -> dict[int, int]:
    """For the index of each model that passes the first stage, how many of the others that do it beats."""
    survivors = [index for index, record in enumerate(records) if passes_first_stage(record, first_stage)]
    wins = dict.fromkeys(survivors, 0)
    for index, rival in permutations(survivors, 2):
        if sign_statistic(losses[index], losses[rival]) < SIGN_CUTOFF:
            wins[index] += 1
    return wins


def standings(records: Sequence[Record], loss: str = "fz0", first_stage: str = "coverage") -> list[Standing]:
    """Compare the models that have forecasts in every way, and list them with the least mean loss first."""
    records = [record for record in records if record.forecasts]
    if not records:
        return []
    losses = shared_losses(records, usable_loss(records, loss))
    if not losses.size:
        return []
    wins = _sign_test_wins(records, losses, first_stage)
    means = losses.mean(axis=1)
    ranks = ratio_ranks(records)
    set_p_values = confidence_set_p_values(losses)
    order = np.argsort(means, kind="stable").tolist()
    best = losses[order[0]]
    return [
        Standing(
            record=records[index],
            mean_loss=means[index],
            median_loss=np.median(losses[index]),
            ratio_rank=ranks[index],
            wins=wins.get(index),
            against_best=diebold_mariano(losses[index], best),
            confidence_set_p=set_p_values[index],
        )
        for index in order
    ]


def describe_record(record: Record) -> str:
    """Word a record's verdict as the end of a sentence that starts with the model's name."""
    return f"{record.judged.verb}: {record.reason}"


@dataclass(frozen=True)
class Choice:
    """The choice among a backtest's models at one level, which `Backtest.choice` gives.

    Attributes
    ----------
    best : Record or None
        The model with the least loss among those that hold, or None if none does.
    sentence : str
        Says so, and whether Diebold-Mariano tests separate it from the others that hold.
    """

    best: Record | None
    sentence: str


def _distance_from_holding(record: Record) -> tuple[int, float]:
    """A sort key for models that do not hold: by verdict, then by conditional coverage. No forecasts comes last."""
    order = _NEAREST_VERDICTS.index(record.verdict) if record.forecasts else len(_NEAREST_VERDICTS)
    return order, float(np.nan_to_num(record.conditional_coverage.statistic, nan=np.inf))


def _none_holds(records: Sequence[Record], among: str, level: str) -> str:
    """The sentence that no model holds, which names the one that comes nearest."""
    nearest = min(records, key=_distance_from_holding)
    if nearest.verdict == "untested":
        return f"None of {among} is shown to hold at {level}. {named(nearest.model)} {describe_record(nearest)}."
    return f"None of {among} holds at {level}. The nearest, {named(nearest.model)}, {describe_record(nearest)}."


def _margin_of_win(records: Sequence[Record], losses: Floats, winner: int) -> str:
    """The clause that says whether Diebold-Mariano tests separate the model at `winner` from all the others."""
    close = [
        named(record.model)
        for index, record in enumerate(records)
        if index != winner and not diebold_mariano(losses[winner], losses[index]).rejected
    ]
    if not close:
        return "and is clearly the best of them"
    rivals = " or ".join(close) if len(close) <= _MOST_RIVALS_NAMED else f"{len(close)} of the others"
    return f"but is not clearly better than {rivals}"


def choose(records: Sequence[Record], loss: str = "fz0") -> Choice:
    """Choose the model with the least loss among those that hold."""
    level = percent(records[0].level)
    sound = [record for record in records if record.verdict == "holds"]
    if len(records) == 1:
        only = records[0]
        return Choice(only if sound else None, f"At {level}, {named(only.model)} {describe_record(only)}.")
    among = f"these {len(records)} models"
    if not sound:
        return Choice(None, _none_holds(records, among, level))

    loss = usable_loss(sound, loss)
    losses = shared_losses(sound, loss)
    winner = int(losses.sum(axis=1).argmin())
    best = sound[winner]
    if len(sound) == 1:
        return Choice(best, f"Of {among}, only {named(best.model)} holds at {level}: {best.reason}.")
    sentence = (
        f"{len(sound)} of {among} hold at {level}. "
        f"{named(best.model)} has the least {LOSSES[loss]} loss, {_margin_of_win(sound, losses, winner)}."
    )
    if best.expected < FEW_DUE:
        sentence += f" With only {best.expected:.1f} violations due, that proves little."
    return Choice(best, sentence)
