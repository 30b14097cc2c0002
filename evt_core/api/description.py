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
    """The statistics of a series' returns.

    Get one from `describe`. Figures are in the unit of the returns: log returns in percent for prices and returns.

    Attributes
    ----------
    series : Series
        The series that is described.
    tail : {"lower", "upper"}
        Which of the returns are losses: "lower" for a long position, and "upper" for a short one.

    Examples
    --------
    >>> described = evt.describe(evt.load_example("sp500"))
    >>> described.large_losses()[["multiple", "count", "expected"]].round(1)
       multiple  count  expected
    0         2    144     114.4
    1         3     39       6.8
    2         4     19       0.2
    """

    series: Series
    tail: str

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about the series, as sentences."""
        return self.series.warnings

    @recorded
    def moments(self, periods: int = 1, block: int | None = None) -> pd.DataFrame:
        """Tabulate the moments of all returns, of each sub-period, and of each block's worst loss.

        Parameters
        ----------
        periods : int, default 1
            The number of sub-periods of near-equal length, up to 200. With 1 there is no row for them.
        block : int, optional
            The rows in a block, from 1 to 5,000. By default there is no row for blocks.

        Returns
        -------
        pandas.DataFrame
            A row for all returns, one for each sub-period, and one for the blocks' worst losses.

            - ``sample``, ``count``: which values the row is of, and their number.
            - ``mean``, ``median``, ``sd``, ``lowest``, ``highest``: in the unit of the returns.
            - ``lowest_at``, ``highest_at``: the dates of the extremes, or their row numbers, as text.
            - ``skewness``, ``excess_kurtosis``: with no unit. Both are 0 for a normal law.

        Examples
        --------
        >>> evt.describe(evt.load_example("sp500")).moments(2)[["sample", "sd"]].round(2)
                             sample    sd
        0               All returns  1.20
        1  1999-01-05 to 2009-01-02  1.34
        2  2009-01-05 to 2018-12-31  1.05
        """
        samples = moments_by_period(self.series, self.tail, limits.PERIODS.check(periods), block)
        rows = []
        for name, (moments, days) in samples.items():
            dates = {"lowest_at": date_text(days[moments.lowest_at]), "highest_at": date_text(days[moments.highest_at])}
            rows.append({"sample": name, **asdict(moments), **dates})
        return pd.DataFrame(rows)

    @recorded
    def tests(self) -> pd.DataFrame:
        """Tabulate tests of normality, correlation, bursts of volatility and a unit root.

        Returns
        -------
        pandas.DataFrame
            A row for each of Jarque-Bera, Shapiro-Wilk, Lilliefors, Ljung-Box on the returns and on their squares,
            ARCH-LM and augmented Dickey-Fuller.

            - ``test``: its name.
            - ``statistic``, ``p_value``: NaN where the test cannot be made. A p-value is from 0 to 1.
            - ``note``: why not, or what else to know of it.
        """
        return outcomes_table(statistics.all_tests(self.series.returns))

    @recorded
    def large_losses(self) -> pd.DataFrame:
        """Count the losses over 2, 3 and 4 standard deviations above the mean, beside what a normal law expects.

        Returns
        -------
        pandas.DataFrame
            A row for each of the three.

            - ``multiple``: the number of standard deviations.
            - ``cutoff``: the loss that it comes to, in the unit of the returns.
            - ``count``, ``expected``: the number of larger losses, and that under a normal law.
            - ``clustered``: how many of them lie within ten rows of another.
        """
        return pd.DataFrame(map(asdict, statistics.large_losses(self.series.losses(self.tail))))

    @recorded
    def autocorrelations(self) -> pd.DataFrame:
        """Tabulate the autocorrelations of the returns and of their squares.

        Returns
        -------
        pandas.DataFrame
            A row for each ``lag`` from 1 to 40 rows, or as far as the series allows. The columns ``values`` and
            ``squares`` are the correlations, from -1 to 1.
        """
        return correlations_table(self.series.returns)

    def _printout(self) -> Printout:
        names = ["count", "mean", "sd", "lowest", "highest", "skewness", "excess_kurtosis"]
        title = f"The {'values' if self.series.adverse else 'returns'} of {self.series.name}"
        return Printout(title, self.moments()[names], self.warnings, self.series.losses_in_words(self.tail))


@recorded
def describe(series: Data, *, tail: str = "lower") -> Description:
    """Describe a series before any model, with the statistics of the Data page.

    Parameters
    ----------
    series : Series, or anything that `load_series` reads
        One series or a book. A table of several series is refused.
    tail : {"lower", "upper"}, default "lower"
        "lower" for a long position, and "upper" for a short one. It has no effect on a book, losses or maxima.

    Returns
    -------
    Description
        Its methods give the moments, the tests, the large losses and the autocorrelations as tables.

    Raises
    ------
    InputError
        If there are fewer than 30 returns, or they are all equal.

    Examples
    --------
    >>> described = evt.describe(evt.load_example("sp500"))
    >>> described.moments()[["count", "sd", "excess_kurtosis"]].round(2)
       count   sd  excess_kurtosis
    0   5030  1.2             8.17
    """
    series = as_series(series)
    series.side(tail)  # refuses a tail that is neither
    statistics.check_describable(series.returns)
    return Description(series, tail)
