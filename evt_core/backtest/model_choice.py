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

_FEWEST_DAYS = 30
FIRST_STAGES = ("coverage", "binomial")
SIGN_CUTOFF = -1.645
_MCS_VALUES = 10_000_000


def shared_losses(records: Sequence[Record], loss: str) -> Floats:
    """One row a model, over the days that all of them forecast."""
    shared = np.logical_and.reduce([record.tested for record in records])
    return np.array([record.daily_loss(loss)[shared] for record in records])


def usable_loss(records: Sequence[Record], loss: str) -> str:
    """`loss`, or pinball where FZ0 is undefined for some model, as it is without a finite ES."""
    return "pinball" if np.isnan(shared_losses(records, loss)).any() else loss


def ratio_ranks(records: Sequence[Record]) -> list[int]:
    """1 for the violation ratio nearest to one. Ties share a rank."""
    gaps = np.nan_to_num(np.round([abs(record.ratio - 1) for record in records], 9), nan=np.inf)
    return [1 + int((gaps < gap).sum()) for gap in gaps]


def sign_statistic(first: Floats, second: Floats) -> float:
    """(S - T/2)/sqrt(T/4), where S counts the days on which the first loss is the greater. A tie counts half."""
    worse = np.sum(first > second) + np.sum(first == second) / 2
    return float((worse - len(first) / 2) / np.sqrt(max(len(first), 1) / 4))


def diebold_mariano(first: Floats, second: Floats) -> Outcome:
    """Equal mean loss, two-sided, with a Newey-West variance. Negative favours the first."""
    gaps = first - second
    if len(gaps) < _FEWEST_DAYS:
        return Outcome("Diebold-Mariano", note=f"Needs {_FEWEST_DAYS} forecasts.")
    centred, lags = gaps - gaps.mean(), int(4 * (len(gaps) / 100) ** (2 / 9))
    variance = centred @ centred
    variance += 2 * sum((1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1))
    if not gaps.any():
        return Outcome("Diebold-Mariano", 0.0, 1.0, "The two are identical.")
    statistic = float(gaps.sum() / np.sqrt(max(variance, 1e-300)))
    return Outcome("Diebold-Mariano", statistic, float(2 * special.ndtr(-abs(statistic))))


def confidence_set_p_values(losses: Floats) -> Floats:
    """Hansen, Lunde and Nason. A model is in the 90% confidence set if its p-value is above 0.1."""
    from arch.bootstrap import MCS

    if losses.shape[1] < _FEWEST_DAYS:
        return np.full(len(losses), np.nan)
    # arch divides by the variance of each pair's difference, so identical models must enter once.
    _, distinct, twin = np.unique(losses.mean(axis=1), return_index=True, return_inverse=True)
    if len(distinct) == 1:
        return np.ones(len(losses))
    resamples = int(np.clip(_MCS_VALUES // losses.shape[1], 99, 500))
    procedure = MCS(losses[distinct].T, size=0.1, reps=resamples, seed=SEED)
    with np.errstate(divide="ignore", invalid="ignore"):
        procedure.compute()
    return procedure.pvalues.sort_index().to_numpy()[twin, 0]


@dataclass(frozen=True)
class Standing:
    """`wins` counts the models past stage one that this one beats by the sign test; None if it is not past it."""

    record: Record
    mean_loss: float
    median_loss: float
    ratio_rank: int
    wins: int | None
    against_best: Outcome
    confidence_set_p: float


def passes_first_stage(record: Record, tests: str) -> bool:
    """Ünal's first stage, by likelihood ratios ('coverage') or by binomial and contingency ('binomial')."""
    if tests == "coverage" or not record.forecasts:
        return record.passes
    return not (record.tests["Binomial, z"].rejected or record.tests["Contingency"].rejected)


def standings(records: Sequence[Record], loss: str = "fz0", first_stage: str = "coverage") -> list[Standing]:
    """Every way of comparing the models that have forecasts, least mean loss first."""
    records = [record for record in records if record.forecasts]
    losses = shared_losses(records, usable_loss(records, loss)) if records else np.empty((0, 0))
    if not losses.size:
        return []
    survivors = [i for i, record in enumerate(records) if passes_first_stage(record, first_stage)]
    wins = dict.fromkeys(survivors, 0)
    for i, j in permutations(survivors, 2):
        wins[i] += sign_statistic(losses[i], losses[j]) < SIGN_CUTOFF
    means, ranks, set_p = losses.mean(axis=1), ratio_ranks(records), confidence_set_p_values(losses)
    order = np.argsort(means, kind="stable").tolist()
    best = losses[order[0]]
    return [
        Standing(
            records[i],
            means[i],
            np.median(losses[i]),
            ranks[i],
            wins.get(i),
            diebold_mariano(losses[i], best),
            set_p[i],
        )
        for i in order
    ]


def describe_record(record: Record) -> str:
    """Its verdict, as the end of a sentence that starts with its name."""
    return f"{record.judged.verb}: {record.reason}"


@dataclass(frozen=True)
class Choice:
    """`best` is the model with the least loss among those that hold, if any does."""

    best: Record | None
    sentence: str


def _nearest(record: Record) -> tuple[int, float]:
    order = ("untested", "doubtful", "fails").index(record.verdict) if record.forecasts else 3
    return order, float(np.nan_to_num(record.conditional_coverage.statistic, nan=np.inf))


def choose(records: Sequence[Record], loss: str = "fz0") -> Choice:
    level, holding = percent(records[0].level), [record for record in records if record.verdict == "holds"]
    if len(records) == 1:
        return Choice(
            next(iter(holding), None), f"At {level}, {named(records[0].model)} {describe_record(records[0])}."
        )
    among = f"these {len(records)} models"
    if not holding:
        nearest = min(records, key=_nearest)
        if nearest.verdict == "untested":
            return Choice(
                None, f"None of {among} is shown to hold at {level}. {named(nearest.model)} {describe_record(nearest)}."
            )
        return Choice(
            None, f"None of {among} holds at {level}. The nearest, {named(nearest.model)}, {describe_record(nearest)}."
        )
    loss = usable_loss(holding, loss)
    losses = shared_losses(holding, loss)
    first = int(losses.sum(axis=1).argmin())
    best = holding[first]
    if len(holding) == 1:
        return Choice(best, f"Of {among}, only {named(best.model)} holds at {level}: {best.reason}.")
    close = [
        named(record.model)
        for i, record in enumerate(holding)
        if i != first and not diebold_mariano(losses[first], losses[i]).rejected
    ]
    rivals = " or ".join(close) if len(close) < 3 else f"{len(close)} of the others"
    ending = f"but is not clearly better than {rivals}" if close else "and is clearly the best of them"
    caution = f" With only {best.expected:.1f} violations due, that proves little." * (best.expected < FEW_DUE)
    sentence = (
        f"{len(holding)} of {among} hold at {level}. {named(best.model)} has the least {LOSSES[loss]} loss, {ending}."
    )
    return Choice(best, sentence + caution)
