"""A book's scenarios: each holding's residual of one past day, at that holding's volatility for the day to come."""

from dataclasses import dataclass

import numpy as np

from evt_core.data.book import Book
from evt_core.data.series import Series
from evt_core.forecast.credibility import Yardsticks
from evt_core.forecast.daily_forecasts import Filtered, Track
from evt_core.forecast.holding_paths import HoldingFit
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


def fittings(book: Book, spec: Filter, window: int, since: int = 0) -> list[HoldingFit]:
    """The fitting of each holding that the scenarios of the days from `since` rest on."""
    first = max(since - window, 0)
    return [
        HoldingFit(row, digest, spec, window, first) for row, digest in zip(book.moves, book.move_keys, strict=True)
    ]


def whole_fittings(series: Series, model: Model) -> list[list[HoldingFit]]:
    """For each holding, all that a backtest of the model fits to it. None of it depends on the amounts."""
    if not isinstance(series, Book):
        return []
    specs = dict.fromkeys(member.filter for member in model.members if member.scenarios)
    by_filter = [fittings(series, spec, model.window) for spec in specs]
    return [list(of_holding) for of_holding in zip(*by_filter, strict=True)]


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The filtered paths of a book's holdings, from which the `size` scenarios of any day are made.

    The arrays have a row for each holding, and begin with the day `first`. Returns are fractions.
    """

    mean: Floats
    sigma: Floats
    residuals: Floats
    first: int
    size: int

    @classmethod
    def of(cls, book: Book, spec: Filter, window: int, since: int = 0, progress: Progress = no_progress) -> "Scenarios":
        """Filter each holding, as far back as the scenarios of the days from `since` need."""
        wanted = fittings(book, spec, window, since)
        mean, sigma, residuals = np.stack(parallel_map(HoldingFit.path, wanted, progress), axis=1)
        return cls(mean / 100, sigma / 100, residuals, first=wanted[0].first, size=window - spec.skipped)

    def returns(self, day: int) -> Floats:
        """Each holding's simple return in the scenarios of `day`, with a column for each past day that gives one."""
        column = day - self.first
        moves = self.residuals[:, column - self.size : column] * self.sigma[:, column, None]
        moves += self.mean[:, column, None]
        with np.errstate(over="ignore"):
            return np.expm1(moves, out=moves)


def as_windows(profits: Floats, member: Member, days: np.ndarray) -> Windows:
    """Lay out a book's profits as windows for a tail. They have a row for each of `days`, and a column a scenario."""
    count, scenario_count = profits.shape
    sizes = np.full(count, scenario_count)
    return Windows(
        residuals=profits,
        sign=-1.0,
        sizes=sizes,
        firsts=days - sizes,
        df=np.full(count, np.nan),
        standardised=False,
        lengths=np.full(count, member.schedule.window),
    )


def scenario_track(book: Book, member: Member, levels: tuple[float, ...], since: int, progress: Progress) -> Track:
    """Forecast each day from `since` by fitting the member's tail to the book's profits in that day's scenarios."""
    window = member.schedule.window
    size = len(book.returns)
    scenarios = Scenarios.of(book, member.filter, window, since, stage(progress, 0, 2))
    track = Track(member, levels, window, size)
    yardsticks = Yardsticks.of(book.losses(), window)
    days_per_step = max(_BLOCK_VALUES // window, 1)
    amounts = book.amounts

    def fill_from(start: int) -> None:
        days = np.arange(start, min(start + days_per_step, size + 1))
        profits = np.array([np.einsum("i,ij", amounts, scenarios.returns(day)) for day in days.tolist()])
        stretch = Stretch(firsts=days - window, stops=days, origins=np.append(days, days[-1] + 1))
        windows = as_windows(profits, member, days)
        # The scenarios are at each day's volatilities already, so their totals need no filter.
        unknown = np.full(len(days), np.nan)
        unfiltered = RollingFits(
            profits, df=unknown, log_likelihood=unknown, mean=np.zeros(len(days)), sigma=np.ones(len(days))
        )
        track.fill(Filtered(stretch, unfiltered, windows, yardsticks))
        with np.errstate(all="ignore"):
            track.scale[days - window] = profits.std(axis=1)

    parallel_map(fill_from, range(max(window, since), size + 1, days_per_step), stage(progress, 1, 2))
    return track
