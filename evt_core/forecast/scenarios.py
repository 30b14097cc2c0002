"""A book's scenarios: each holding's residual of one past day, at that holding's volatility for the day to come."""

from dataclasses import dataclass

import numpy as np

from evt_core.data.book import Book
from evt_core.data.series import Series
from evt_core.forecast.credibility import Yardsticks
from evt_core.forecast.daily_forecasts import Filtered, Track
from evt_core.forecast.holding_paths import Fitting
from evt_core.forecast.spec import Member, Model
from evt_core.forecast.windows import Windows
from evt_core.runtime.parallel import parallel_map
from evt_core.runtime.progress import Progress, no_progress, stage
from evt_core.types import Floats
from evt_core.volatility.filters import Filter
from evt_core.volatility.fits import RollingFits
from evt_core.volatility.rolling import Stretch

_BLOCK_VALUES = 100_000
"""Scenarios whose tails are fitted at one step."""


def fittings(book: Book, spec: Filter, window: int, since: int = 0) -> list[Fitting]:
    """What the scenarios of the days from `since` rest on."""
    first = max(since - window, 0)
    return [Fitting(row, digest, spec, window, first) for row, digest in zip(book.moves, book.move_keys, strict=True)]


def whole_fittings(series: Series, model: Model) -> list[list[Fitting]]:
    """For each holding, all that a backtest of the model fits to it. None of it depends on the amounts."""
    specs = dict.fromkeys(member.filter for member in model.members if member.scenarios)
    by_filter = [fittings(series, spec, model.window) for spec in specs if isinstance(series, Book)]
    return [list(own) for own in zip(*by_filter, strict=True)]


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The arrays have a row for each holding, and begin with the day `first`. Returns are fractions."""

    mean: Floats
    sigma: Floats
    residuals: Floats
    first: int
    size: int

    @classmethod
    def of(cls, book: Book, spec: Filter, window: int, since: int = 0, progress: Progress = no_progress) -> "Scenarios":
        wanted = fittings(book, spec, window, since)
        mean, sigma, residuals = np.stack(parallel_map(Fitting.path, wanted, progress), axis=1)
        return cls(mean / 100, sigma / 100, residuals, wanted[0].first, window - spec.skipped)

    def returns(self, day: int) -> Floats:
        """Simple returns, with a column for each of the past days that the scenarios of `day` are made from."""
        at = day - self.first
        moves = self.residuals[:, at - self.size : at] * self.sigma[:, at, None]
        moves += self.mean[:, at, None]
        with np.errstate(over="ignore"):
            return np.expm1(moves, out=moves)


def as_windows(profits: Floats, member: Member, days: np.ndarray) -> Windows:
    """A row of the book's profit in each scenario, for each of these days."""
    sizes, lengths = np.full(len(profits), profits.shape[1]), np.full(len(profits), member.schedule.window)
    return Windows(profits, -1.0, sizes, days - sizes, np.full(len(profits), np.nan), False, lengths)


def scenario_track(book: Book, member: Member, levels: tuple[float, ...], since: int, progress: Progress) -> Track:
    window, size = member.schedule.window, len(book.returns)
    scenarios = Scenarios.of(book, member.filter, window, since, stage(progress, 0, 2))
    track, yardsticks = Track(member, levels, window, size), Yardsticks.of(book.losses(), window)
    step, amounts = max(_BLOCK_VALUES // window, 1), book.amounts

    def work(start: int) -> None:
        days = np.arange(start, min(start + step, size + 1))
        profits = np.array([np.einsum("i,ij", amounts, scenarios.returns(day)) for day in days.tolist()])
        stretch, windows = (
            Stretch(days - window, days, np.append(days, days[-1] + 1)),
            as_windows(profits, member, days),
        )
        unfiltered = RollingFits(profits, windows.df, windows.df, np.zeros(len(days)), np.ones(len(days)))
        track.fill(Filtered(stretch, unfiltered, windows, yardsticks))
        with np.errstate(all="ignore"):
            track.scale[days - window] = profits.std(axis=1)

    parallel_map(work, range(max(window, since), size + 1, step), stage(progress, 1, 2))
    return track
