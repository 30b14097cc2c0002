"""What is held, and how its losses are written.

A `Risk` gives money. Where the series has prices, a page also shows that as a plain percentage of the position, never
as a log return. Where it has none, "money" is the series' own unit.
"""

from dataclasses import dataclass

from evt_core import Book, Series
from evt_core.charts import units
from evt_core.text.money import NO_CURRENCY
from evt_core.text.numbers import cash
from evt_core.types import Numeric


@dataclass(frozen=True)
class Position:
    series: Series
    size: float
    tail: str
    currency: str = NO_CURRENCY

    @property
    def priced(self) -> bool:
        """Whether the series has prices, so that `size` means something."""
        return self.series.unit == "%"

    @property
    def amount(self) -> float | None:
        """The position as the library takes it."""
        return self.size if self.priced else None

    @property
    def money_name(self) -> str:
        """The unit of figures that are known to be money."""
        return units.money_name(self.currency)

    @property
    def money_unit(self) -> str:
        """The unit of a `Risk`'s figures, whatever the series."""
        return units.money_unit(self.series, self.currency)

    @property
    def described(self) -> str:
        """What is held, as the subject of a sentence."""
        series = self.series
        if series.adverse or isinstance(series, Book):
            return series.name
        side = "long" if self.tail == "lower" else "short"
        size = f" of {self.cash(self.size)}" if self.priced else ""
        return f"a {side} position{size} in {series.name}"

    def plain(self, money: Numeric) -> Numeric:
        """Turn money into a percentage of the position, where there is one."""
        return money * 100 / self.size if self.priced else money

    def money(self, plain: Numeric) -> Numeric:
        """Turn a percentage of the position into money, where there is one."""
        return plain * self.size / 100 if self.priced else plain

    def cash(self, money: float) -> str:
        """Write an amount with the currency."""
        return cash(money, self.currency)

    def as_plain(self, money: float) -> str:
        """Write a loss as a percentage of the position, or else in the series' own unit."""
        return units.plain_text(self.plain(money), self.series, self.currency)

    def as_money(self, money: float) -> str:
        """Write a loss in money, wherever there is any."""
        return self.as_plain(money) if self.series.unit == "bp" else self.cash(money)

    def as_both(self, money: float) -> str:
        """Write a loss as a percentage with the money in brackets, where those differ."""
        return f"{self.as_plain(money)} ({self.cash(money)})" if self.priced else self.as_plain(money)
