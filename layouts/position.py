"""What is held, and its losses in words. They are plain percentages here, never log returns."""

import math
from dataclasses import dataclass

from evt_core.data.book import Book
from evt_core.data.series import Series
from evt_core.text.money import NO_CURRENCY, SIGNS
from evt_core.text.numbers import amount, number
from evt_core.types import Numeric


@dataclass(frozen=True)
class Position:
    series: Series
    size: float
    tail: str
    currency: str = NO_CURRENCY

    def money(self, plain: Numeric) -> Numeric:
        return plain * self.size / 100 if self.series.unit == "%" else plain

    def cash(self, money: float) -> str:
        if self.currency == NO_CURRENCY or not math.isfinite(money):
            return number(money)
        return (
            "−" * bool(money < 0) + SIGNS.get(self.currency, f"{self.currency}\N{NO-BREAK SPACE}") + number(abs(money))
        )

    @property
    def money_unit(self) -> str:
        return self.currency.replace(NO_CURRENCY, "money")

    @property
    def plain_unit(self) -> str:
        unit = self.series.unit
        return "% of the position" if unit == "%" else unit or self.currency.replace(NO_CURRENCY, "")

    @property
    def described(self) -> str:
        series = self.series
        if series.adverse or isinstance(series, Book):
            return series.name
        size = f" of {self.cash(self.size)}" * (series.unit == "%")
        return f"a {'long' if self.tail == 'lower' else 'short'} position{size} in {series.name}"

    def figure(self, plain: float) -> str:
        return amount(plain, self.series.unit) if self.series.unit else self.cash(plain)

    def both(self, plain: float) -> str:
        return self.figure(plain) + f" ({self.cash(self.money(plain))})" * (self.series.unit == "%")
