"""What sort of thing a series is, as far as the words, controls and defaults of a page depend on it."""

from dataclasses import dataclass
from typing import Literal

from evt_core import Book, Series
from evt_core.text.money import NO_CURRENCY

Values = Literal["returns", "book", "amounts", "yields", "losses", "sizes", "maxima"]

_BY_UNIT: dict[str, Values] = {"%": "returns", "bp": "yields", "": "amounts"}
_DEFAULTS: dict[Values, dict[str, str]] = {
    "amounts": {"currency": NO_CURRENCY},
    "losses": {"currency": NO_CURRENCY},
    "sizes": {"models": "pot;hill;hs;normal", "map_model": "pot"},
    "maxima": {"block": "1", "block_estimator": "ml", "periods": "2"},
}
VARYING = frozenset(key for defaults in _DEFAULTS.values() for key in defaults)
"""The settings whose defaults depend on the series."""


def _values_of(series: Series) -> Values:
    if isinstance(series, Book):
        return "book"
    if not series.adverse:
        return _BY_UNIT[series.unit]
    if series.kind == "maxima":
        return "maxima"
    return "sizes" if series.one_sided else "losses"


@dataclass(frozen=True)
class SeriesType:
    """What a series' values are, and the period that each covers.

    `losses` are sometimes gains, as a desk's are. `sizes`, such as claims or rainfall, never are.
    """

    values: Values = "returns"
    period: str = "day"

    @classmethod
    def of(cls, series: Series) -> "SeriesType":
        return cls(_values_of(series), series.frequency.period)

    @property
    def one_sided(self) -> bool:
        return self.values in ("sizes", "maxima")

    @property
    def in_money(self) -> bool:
        """Whether it is a position's gains and losses, or can be made into them."""
        return not self.one_sided and self.values != "yields"

    @property
    def defaults(self) -> dict[str, str]:
        """The settings whose defaults are different for this type of series."""
        return _DEFAULTS.get(self.values, {})

    def for_browser(self) -> dict[str, object]:
        return {"values": self.values, "period": self.period, "defaults": self.defaults}
