"""A worker of a cluster. It takes several tasks at once, of which two may be long, and puts back any third."""

import hashlib
import io
import json
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from plotly.io.json import to_json_plotly

from callbacks.jobs import holding_fits
from callbacks.jobs.cluster_queue import KEPT_SECONDS, LEASE_SECONDS, WORKER_ALIVE, celery_app, redis_key, undone
from callbacks.jobs.forecaster import forecast_here
from callbacks.jobs.lanes import LongLanes, NoLaneError
from callbacks.jobs.priorities import RIGHT_OF_WAY
from callbacks.jobs.runner import CancelledError, Job, Pace, Reply
from callbacks.storage.redis_connection import connect, reaching_redis
from callbacks.storage.store import UnavailableError
from evt_core.errors import InputError
from evt_core.forecast.orders import Forecaster, Order
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import parse_model
from evt_core.reading.series.saved_analysis import open_analysis, save_analysis
from evt_core.runtime.progress import Progress

_THREADS = 6
_LONG_LANES = 2
_QUICK_SECONDS = 1.0
"""A task that runs for longer than this needs a lane for long work."""
_TURN_MILLISECONDS = 400
"""A long task that found no lane is sent again after this."""
_GIVE_WAY_SECONDS = 0.5
"""The longest that a long task gives way to quick ones at one step."""
_RENEW_SECONDS = 0.3
"""How often a task renews its lease, and learns whether it is still wanted."""
_ALIVE_SECONDS = 60
"""How long after its last sign of life a worker is taken to be there."""
_OFTEN_REFIT_DAYS = 100
"""A filter that is refitted after fewer days than this is refitted often."""
_ARRAYS = ("var", "es", "status", "scale")

_Work = Callable[[Progress], bytes | str]
"""Does a task, reporting its progress, and gives the result as it is to be stored."""


def _encode(outcome: Forecast | InputError) -> bytes:
    if isinstance(outcome, InputError):
        return holding_fits.packed(error=str(outcome))
    return holding_fits.packed(start=outcome.start, **{name: getattr(outcome, name) for name in _ARRAYS})


def _decode(stored: bytes, order: Order) -> Forecast | InputError:
    with np.load(io.BytesIO(stored), allow_pickle=False) as arrays:
        if "error" in arrays:
            return InputError(str(arrays["error"]))
        stored_arrays = {name: arrays[name] for name in _ARRAYS}
        return Forecast(order.model, order.levels, int(arrays["start"]), in_sample=order.in_sample, **stored_arrays)


def _is_slow(model: str) -> bool:
    """Say whether a model is refitted often with no compiled kernel, and so needs no trial to be known as long."""
    with suppress(InputError):
        return any(
            member.filter.estimated and not member.filter.compiled and member.schedule.refit < _OFTEN_REFIT_DAYS
            for member in parse_model(model).members
        )
    return False


class _ForecastsMissingError(CancelledError):
    """Stops a section until other tasks are done. `parts` gives each one's kind and arguments, by its name."""

    def __init__(self, parts: dict[str, list[Any]]) -> None:
        self.parts = parts


class Worker:
    """Does the three kinds of task: a section, one model's forecast, and one holding's fit."""

    def __init__(self, url: str, compute: Callable[[Job, Progress, Forecaster], Reply]) -> None:
        self._redis = connect(url)
        self._compute = compute
        self.celery = celery_app(url)
        self._long = LongLanes(_LONG_LANES, _QUICK_SECONDS)
        self.celery.task(name="section", shared=False)(self._section_task)
        self.celery.task(name="forecast", shared=False)(self._forecast_task)
        self.celery.task(name="fit", shared=False)(self._fit_task)

    def work(self) -> None:
        """Take tasks until the process is stopped.

        They run on threads, since the kernels release the GIL and a worker's tasks then share its cache of residuals.
        """
        quiet = [f"--without-{chatter}" for chatter in ("gossip", "mingle", "heartbeat")]
        self.celery.worker_main(["worker", "--pool=threads", f"--concurrency={_THREADS}", *quiet])

    def _take(self, name: str, work: _Work, surely_long: bool = False) -> None:
        """Do the work unless it is done, unwanted or in other hands. If Redis fails meanwhile, it is sent again."""
        with suppress(UnavailableError), reaching_redis():
            pipeline = self._redis.pipeline()
            pipeline.set(WORKER_ALIVE, 1, ex=_ALIVE_SECONDS)
            pipeline.exists(redis_key("result", name))
            pipeline.exists(redis_key("wanted", name))
            pipeline.exists(redis_key("long", name))
            _, done, wanted, long = pipeline.execute()

            leased = False
            if wanted and not done:
                leased = self._redis.set(redis_key("lease", name), 0, ex=LEASE_SECONDS, nx=True)
            self._redis.delete(redis_key("queued", name))
            if leased:
                known_long = surely_long or bool(long)
                self._run_under_lease(name, lambda report: self._run_in_lane(name, known_long, work, report))

    def _run_in_lane(self, name: str, known_long: bool, work: _Work, report: Progress) -> bytes | str:
        """Do the work as quick work, and in a lane once it is known to be long. With no lane free, it is put back."""

        def mark_long() -> None:
            self._redis.set(redis_key("long", name), 1, ex=KEPT_SECONDS)

        def on_entering_lane() -> None:
            quick.close()
            with suppress(UnavailableError), reaching_redis():
                mark_long()

        def step(done: float) -> None:
            report(done)
            if is_long():
                RIGHT_OF_WAY.give(Pace.LONG, "", _GIVE_WAY_SECONDS)

        try:
            with ExitStack() as quick:
                quick.enter_context(RIGHT_OF_WAY.taken(Pace.NORMAL, ""))
                with self._long.timed(known_long, on_entering_lane) as is_long:
                    return work(step)
        except NoLaneError:
            mark_long()
            self._redis.set(redis_key("queued", name), 1, px=_TURN_MILLISECONDS)
            raise

    def _renew_lease(self, name: str, share: float) -> bool:
        """Renew a task's lease with its progress, and say whether the task is still wanted."""
        with reaching_redis():
            pipeline = self._redis.pipeline()
            pipeline.set(redis_key("lease", name), share, ex=LEASE_SECONDS)
            pipeline.set(WORKER_ALIVE, 1, ex=_ALIVE_SECONDS)
            pipeline.exists(redis_key("wanted", name))
            return bool(pipeline.execute()[-1])

    def _run_under_lease(self, name: str, work: _Work) -> None:
        """Do the work and store its result. A thread renews the lease meanwhile, for as long as this process lives."""
        finished = threading.Event()
        share = 0.0
        wanted = True

        def renew() -> None:
            nonlocal wanted
            while not finished.wait(_RENEW_SECONDS):
                try:
                    wanted = self._renew_lease(name, share)
                except UnavailableError:
                    wanted = False

        def report(done: float) -> None:
            nonlocal share
            share = float(done)
            if not wanted:
                raise CancelledError

        keeper = threading.Thread(target=renew, daemon=True)
        keeper.start()
        try:
            self._redis.set(redis_key("result", name), work(report), ex=KEPT_SECONDS)
        except _ForecastsMissingError as error:
            self._redis.set(redis_key("parts", name), json.dumps(error.parts), ex=KEPT_SECONDS)
            self._redis.delete(redis_key("long", name))  # what is left of it, once they are in, may be quick
        except CancelledError:
            pass
        finally:
            finished.set()
            keeper.join()
            self._redis.delete(redis_key("lease", name))

    def _shared_forecasts(self, orders: Sequence[Order], _progress: Progress) -> list[Forecast | InputError]:
        """Give the forecasts from Redis. If any is missing, store its inputs and stop the section until it is in."""
        names = [hashlib.sha256(json.dumps(order.key).encode()).hexdigest() for order in orders]
        stored = [self._redis.getex(redis_key("result", name), ex=KEPT_SECONDS) for name in names]
        if all(stored):
            return [_decode(result, order) for result, order in zip(stored, orders, strict=True)]

        waiting = [order for order, result in zip(orders, stored, strict=True) if not result]
        fits = {name: group for order in waiting for name, group in holding_fits.needed(order).items()}
        if unfitted := undone(self._redis, fits):
            for name in unfitted:
                self._redis.set(redis_key("holding", name), holding_fits.pack_task(fits[name]), ex=KEPT_SECONDS)
            raise _ForecastsMissingError({name: ["fit"] for name in unfitted})

        for series in {order.series.key: order.series for order in orders}.values():
            self._redis.set(redis_key("series", series.key), save_analysis(series, {}), ex=KEPT_SECONDS)
        raise _ForecastsMissingError(
            {name: ["forecast", *order.key] for name, order in zip(names, orders, strict=True)}
        )

    def _section_task(self, name: str, section: str, settings: dict[str, str]) -> None:
        job = Job("", section, settings)
        self._take(name, lambda report: to_json_plotly(self._compute(job, report, self._shared_forecasts)))

    def _forecast_task(
        self, name: str, series_key: str, model: str, levels: list[float], tail: str, in_sample: bool
    ) -> None:
        def work(report: Progress) -> bytes:
            if (stored := self._redis.getex(redis_key("series", series_key), ex=KEPT_SECONDS)) is None:
                raise CancelledError  # the list of parts expires with it, and the section then starts afresh
            order = Order(open_analysis(stored).series, model, tuple(levels), tail, in_sample)
            for fit, group in holding_fits.needed(order).items():
                if result := self._redis.get(redis_key("result", fit)):
                    holding_fits.adopt(group, result)
            return _encode(forecast_here([order], report)[0])

        self._take(name, work, surely_long=_is_slow(model))

    def _fit_task(self, name: str) -> None:
        def work(report: Progress) -> bytes:
            if (stored := self._redis.getex(redis_key("holding", name), ex=KEPT_SECONDS)) is None:
                raise CancelledError
            return holding_fits.fit_task(stored, report)

        self._take(name, work)
