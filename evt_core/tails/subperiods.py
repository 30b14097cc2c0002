"""The same block fits and moments, period by period, to see whether the law of the extremes changes."""

from dataclasses import dataclass

import numpy as np

from evt_core.data.calendar import period_text
from evt_core.data.describe import Moments, moments
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.numerics.inference import Outcome
from evt_core.runtime.parallel import parallel_map
from evt_core.runtime.progress import Progress, no_progress
from evt_core.tails.goodness_of_fit import anderson_darling
from evt_core.tails.maxima import Blocks, MaximaFit, block_maxima, fit_maxima
from evt_core.types import Floats

COMPARED = ("gev", "glo")


@dataclass(frozen=True, eq=False)
class TestedFit:
    """A block fit, with the standard errors of its location, scale and shape, and its Anderson-Darling test."""

    tail: MaximaFit
    errors: Floats
    test: Outcome


@dataclass(frozen=True, eq=False)
class SubPeriod:
    """One sub-period's blocks, and its fits by family.

    `fits` lacks a family that could not be fitted, and `problem` then says why.
    """

    blocks: Blocks
    fits: dict[str, TestedFit]
    problem: str = ""

    @property
    def better(self) -> str | None:
        """The family with the higher Anderson-Darling p-value; on a tie, with the lower statistic. Or else None."""
        ranks = {family: (fit.test.p_value, -fit.test.statistic) for family, fit in self.fits.items()}
        leaders = [family for family, rank in ranks.items() if rank == max(ranks.values())]
        return leaders[0] if len(leaders) == 1 else None


def fit_subperiods(
    blocks: Blocks,
    periods: int,
    estimator: str,
    families: tuple[str, ...] = COMPARED,
    resamples: int = 999,
    progress: Progress = no_progress,
) -> list[SubPeriod]:
    """Split the blocks into sub-periods, and fit and test each family in each."""

    def examine(part: Blocks) -> SubPeriod:
        fits = {}
        problem = ""
        for family in families:
            try:
                tail = fit_maxima(part, family, estimator)
            except InputError as error:
                problem = str(error)
            else:
                fits[family] = TestedFit(tail, tail.fit.standard_errors, anderson_darling(tail.fit, resamples))
        return SubPeriod(part, fits, problem)

    return parallel_map(examine, blocks.split(periods), progress)


def moments_by_period(
    series: Series, tail: str, periods: int, block: int | None
) -> dict[str, tuple[Moments, np.ndarray]]:
    """The moments of all returns, of each sub-period's, and of the blocks' worst losses, by label.

    Each comes with the days of its values.
    """
    samples = {"All returns": (moments(series.returns), series.days)}
    if periods > 1:
        # The maxima of blocks of one row are the returns themselves.
        for part in block_maxima(series.returns, 1).split(periods):
            days = part.covered(series.days)
            samples[period_text(days)] = moments(part.maxima), days
    if block is not None:
        losses = series.losses(tail)
        worst = block_maxima(losses, block, series.days)
        samples[f"Worst loss of each {block}"] = moments(worst.maxima), series.days[worst.positions(losses)]
    return samples
