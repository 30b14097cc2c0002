"""Forecasts as units of work, which a host may make wherever it likes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.engine import forecast
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import parse_model
from evt_core.runtime.hooks import announce_kernels, current_hooks
from evt_core.runtime.progress import Progress, stage
from evt_core.volatility.filters import kernels_of


@dataclass(frozen=True, eq=False)
class Order:
    """One model on one series: the unit of work that a cluster shares out."""

    series: Series
    model: str
    levels: tuple[float, ...]
    tail: str
    in_sample: bool = False

    @property
    def key(self) -> tuple[str, str, tuple[float, ...], str, bool]:
        return self.series.key, self.model, self.levels, self.tail, self.in_sample


Forecaster = Callable[[Sequence[Order], Progress], list[Forecast | InputError]]
"""Fills orders. A model that cannot run gives its error in its place, and the others go on."""


def make_forecast(order: Order, progress: Progress) -> Forecast:
    """Fill one order in this process."""
    return forecast(order.series, [order.model], order.levels, order.tail, order.in_sample, progress=progress)[0]


def forecast_in_turn(
    orders: Sequence[Order], progress: Progress, make: Callable[[Order, Progress], Forecast] = make_forecast
) -> list[Forecast | InputError]:
    """Fill the orders one after another. This is the `Forecaster` of a program that gives none."""
    outcomes: list[Forecast | InputError] = []
    for index, order in enumerate(orders):
        try:
            outcomes.append(make(order, stage(progress, index, len(orders))))
        except InputError as error:
            outcomes.append(error)
    return outcomes


def announce_model(model: str, series: Series) -> None:
    """Tell the host which kernels the model's filters need. One that cannot be read gets its error when it is run."""
    with suppress(InputError):
        for member in parse_model(model, series).members:
            announce_kernels(kernels_of(member.filter))


def fill_orders(orders: Sequence[Order]) -> list[Forecast | InputError]:
    """Have the host's forecaster fill the orders, or else fill them here."""
    hooks = current_hooks()
    for order in orders:
        announce_model(order.model, order.series)
    return (hooks.forecaster or forecast_in_turn)(orders, hooks.progress)
