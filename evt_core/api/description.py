"""What a series is like before any model: its moments, its large losses, and tests of normality and dependence."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.api.loading import Data, as_series
from evt_core.data import describe as statistics
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.tails.subperiods import moments_by_period
from evt_core.text.printing import Printable, Printout, outcomes_table
from evt_core.types import Floats


def correlations_table(values: Floats) -> pd.DataFrame:
    own, squares = (statistics.autocorrelations(values**power) for power in (1, 2))
    return pd.DataFrame({"lag": np.arange(1, len(own) + 1), "values": own, "squares": squares})


@dataclass(frozen=True, eq=False, repr=False)
class Description(Printable):
    """Of a series' returns. `tail` says which of them are losses."""

    series: Series
    tail: str

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.series.warnings

    def moments(self, periods: int = 1, block: int | None = None) -> pd.DataFrame:
        """Of all returns; then of each of `periods` sub-periods, and of the worst loss of each `block`."""
        rows = []
        for name, (found, days) in moments_by_period(
            self.series, self.tail, limits.PERIODS.check(periods), block
        ).items():
            dated = {f"{end}_at": date_text(days[getattr(found, f"{end}_at")]) for end in ("lowest", "highest")}
            rows.append({"sample": name, **asdict(found), **dated})
        return pd.DataFrame(rows)

    def tests(self) -> pd.DataFrame:
        """Of normality, correlation, bursts of volatility and a unit root."""
        return outcomes_table(statistics.all_tests(self.series.returns))

    def large_losses(self) -> pd.DataFrame:
        """How many lie 2, 3 and 4 sd above the mean, how many a normal law expects, and how many lie near another."""
        return pd.DataFrame(map(asdict, statistics.large_losses(self.series.losses(self.tail))))

    def autocorrelations(self) -> pd.DataFrame:
        """Of the returns and of their squares, to lag 40."""
        return correlations_table(self.series.returns)

    def _printout(self) -> Printout:
        names = ["count", "mean", "sd", "lowest", "highest", "skewness", "excess_kurtosis"]
        title = f"The {'values' if self.series.adverse else 'returns'} of {self.series.name}"
        return Printout(title, self.moments()[names], self.warnings, self.series.losses_in_words(self.tail))


def describe(series: Data, *, tail: str = "lower") -> Description:
    """The statistics of the Data page."""
    series = as_series(series)
    series.side(tail)
    statistics.check_describable(series.returns)
    return Description(series, tail)
