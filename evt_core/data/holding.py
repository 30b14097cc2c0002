"""One holding of a book: an amount of money in a series."""

from dataclasses import dataclass, replace

from evt_core import limits
from evt_core.data.calendar import DateLike
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.runtime.cache import BoundedCache
from evt_core.types import Dates

_PARTS: BoundedCache[Series] = BoundedCache(60 * 2**20, lambda part: 6 * part.values.nbytes)
"""The holdings' series between two dates, by the whole series and those dates."""


@dataclass(frozen=True, eq=False)
class Holding:
    """An amount of money that is held in one series.

    Attributes
    ----------
    name : str
        The name under which the book shows it.
    series : Series
        Its own whole history, of dated prices or returns.
    amount : float
        Today's amount in money, which is negative for a short position.

    Raises
    ------
    InputError
        If the series has no dates or is not one of prices or returns, or the amount is beyond ±1e15.
    """

    name: str
    series: Series
    amount: float

    def __post_init__(self) -> None:
        check_holdable(self.name, self.series)
        limits.AMOUNT.check(self.amount)

    @property
    def dates(self) -> Dates:
        """The dates of the holding's own series, which may be more than the book's."""
        assert self.series.dates is not None
        return self.series.dates

    def between(self, start: DateLike, end: DateLike) -> "Holding":
        """Cut the holding's series to a range of dates.

        Parameters
        ----------
        start, end : str, date or numpy.datetime64
            The first and last day to keep, with text written YYYY-MM-DD. None leaves that end open.

        Returns
        -------
        Holding
            The same amount, in that part of the series.

        Raises
        ------
        InputError
            If a date cannot be read, or fewer than 3 values lie in the range. The message names the holding.
        """
        try:
            part = _PARTS.get((self.series, start, end), lambda: self.series.between(start, end))
            return replace(self, series=part)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None


def check_holdable(name: str, series: Series) -> None:
    """Refuse a series that cannot be held in a book, which takes dated prices or returns."""
    if series.unit != "%":
        raise InputError(f"{name} holds {KINDS[series.kind].label}, and an amount in money needs prices or returns.")
    if series.dates is None:
        raise InputError(f"{name} has no dates, so it cannot be lined up with other holdings.")
