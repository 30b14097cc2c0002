"""Forecasts made in this process, and kept for the next request that needs them."""

from collections.abc import Sequence

from evt_core.errors import InputError
from evt_core.forecast.orders import Order, forecast_in_turn, make_forecast
from evt_core.forecast.result import Forecast
from evt_core.runtime.cache import BoundedCache
from evt_core.runtime.progress import Progress

_FORECASTS: BoundedCache[Forecast] = BoundedCache(
    120 * 2**20, lambda forecast: 3 * forecast.var.nbytes + forecast.scale.nbytes
)


def _cached_forecast(order: Order, progress: Progress) -> Forecast:
    return _FORECASTS.get(order.key, lambda: make_forecast(order, progress))


def forecast_here(orders: Sequence[Order], progress: Progress) -> list[Forecast | InputError]:
    """The `Forecaster` of a server that has no cluster, and of each worker of one that has."""
    return forecast_in_turn(orders, progress, _cached_forecast)
