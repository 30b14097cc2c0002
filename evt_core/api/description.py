"""What a series is like before any model: its moments, its large losses, and tests of normality and dependence."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.api.loading import Data, as_series
from evt_core.data import describe as statistics
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.runtime.hooks import recorded
from evt_core.tails.subperiods import moments_by_period
from evt_core.text.printing import Printable, Printout, outcomes_table
from evt_core.types import Floats


def correlations_table(values: Floats) -> pd.DataFrame:
    """Tabulate the autocorrelations of the values and of their squares."""
    of_values = statistics.autocorrelations(values)
    of_squares = statistics.autocorrelations(values**2)
    return pd.DataFrame({"lag": np.arange(1, len(of_values) + 1), "values": of_values, "squares": of_squares})


def moments_of(series: Series) -> statistics.Moments:
    """Work out the moments of a series' returns, also of one that is too short or too flat to `describe`."""
    return statistics.moments(series.returns)


@dataclass(frozen=True, eq=False, repr=False)
class Description(Printable):
    """The statistics of a series' returns. `tail` says which of them are losses."""

    series: Series
    tail: str

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about the series."""
        return self.series.warnings

    @recorded
    def moments(self, periods: int = 1, block: int | None = None) -> pd.DataFrame:
        """Tabulate the moments of all returns, of each of `periods` sub-periods, and of each `block`'s worst loss."""
        samples = moments_by_period(self.series, self.tail, limits.PERIODS.check(periods), block)
        rows = []
        for name, (moments, days) in samples.items():
            dates = {"lowest_at": date_text(days[moments.lowest_at]), "highest_at": date_text(days[moments.highest_at])}
            rows.append({"sample": name, **asdict(moments), **dates})
        return pd.DataFrame(rows)

    @recorded
    def tests(self) -> pd.DataFrame:
        """Tabulate tests of normality, correlation, bursts of volatility and a unit root."""
        return outcomes_table(statistics.all_tests(self.series.returns))

    @recorded
    def large_losses(self) -> pd.DataFrame:
        """Count the losses 2, 3 and 4 sd above the mean, those that a normal law expects, and those near another."""
        return pd.DataFrame(map(asdict, statistics.large_losses(self.series.losses(self.tail))))

    @recorded
    def autocorrelations(self) -> pd.DataFrame:
        """Tabulate the autocorrelations of the returns and of their squares, to lag 40."""
        return correlations_table(self.series.returns)

    def _printout(self) -> Printout:
        names = ["count", "mean", "sd", "lowest", "highest", "skewness", "excess_kurtosis"]
        title = f"The {'values' if self.series.adverse else 'returns'} of {self.series.name}"
        return Printout(title, self.moments()[names], self.warnings, self.series.losses_in_words(self.tail))


@recorded
def describe(series: Data, *, tail: str = "lower") -> Description:
    """Describe a series, with the statistics of the Data page."""
    series = as_series(series)
    series.side(tail)  # refuses a tail that is neither
    statistics.check_describable(series.returns)
    return Description(series, tail)
