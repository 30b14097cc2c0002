"""Where a page gets its forecasts from: this process, or the workers of a cluster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.engine import forecast
from evt_core.forecast.result import Forecast
from evt_core.runtime.cache import BoundedCache
from evt_core.runtime.progress import Progress, stage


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
"""A model that cannot run gives its error in its place, and the others go on."""

_FORECASTS: BoundedCache[Forecast] = BoundedCache(120 * 2**20, lambda one: 3 * one.var.nbytes + one.scale.nbytes)


def forecast_here(orders: Sequence[Order], progress: Progress) -> list[Forecast | InputError]:
    def fill(index: int, order: Order) -> Forecast | InputError:
        hook = stage(progress, index, len(orders))
        try:
            return _FORECASTS.get(
                order.key,
                lambda: forecast(order.series, [order.model], order.levels, order.tail, order.in_sample, hook)[0],
            )
        except InputError as error:
            return error

    return [fill(index, order) for index, order in enumerate(orders)]
