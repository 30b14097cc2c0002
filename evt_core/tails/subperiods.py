"""The same block fits, period by period, to see whether the law of the extremes changes."""

from dataclasses import dataclass

from evt_core.common import Floats, InputError, Outcome, Progress, no_progress
from evt_core.parallel import parallel_map
from evt_core.tails.blocks import BlockFit, Blocks, fit_maxima
from evt_core.tails.goodness import anderson_darling

COMPARED = ("gev", "glo")


@dataclass(frozen=True, eq=False)
class TestedFit:
    tail: BlockFit
    errors: Floats
    test: Outcome


@dataclass(frozen=True, eq=False)
class SubPeriod:
    """`fits` lacks a family that could not be fitted, and `problem` then says why."""

    blocks: Blocks
    fits: dict[str, TestedFit]
    problem: str = ""

    @property
    def better(self) -> str | None:
        """The family with the higher Anderson-Darling p-value; on a tie, with the lower statistic."""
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
    def examine(part: Blocks) -> SubPeriod:
        fits, problem = {}, ""
        for family in families:
            try:
                tail = fit_maxima(part, family, estimator)
            except InputError as error:
                problem = str(error)
            else:
                fits[family] = TestedFit(tail, tail.fit.standard_errors, anderson_darling(tail.fit, resamples))
        return SubPeriod(part, fits, problem)

    return parallel_map(examine, blocks.split(periods), progress)
