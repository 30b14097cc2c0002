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
    """`amount` is in money, and negative for a short position. `series` is its own whole history."""

    name: str
    series: Series
    amount: float

    def __post_init__(self) -> None:
        check_holdable(self.name, self.series)
        limits.AMOUNT.check(self.amount)

    @property
    def dates(self) -> Dates:
        assert self.series.dates is not None
        return self.series.dates

    def between(self, start: DateLike, end: DateLike) -> "Holding":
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
