"""Jobs on Celery workers, with all their state in Redis, so that any web process can serve any request.

A section's task stops when it needs forecasts that do not exist yet, and lists them. Each becomes a task of its own,
one for each series and model, and the section runs again when they are in. Before a book's forecasts, each holding's
fit is a task in the same way. The browser's polls drive this: a poll sends every task that has neither a result nor a
live lease, which is also how a dead worker's task is replaced.

A worker takes several tasks at once, of which two may be long. Another that turns out long is put back, marked so.
"""

import hashlib
import io
import json
import ssl
import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from celery import Celery
from kombu.exceptions import OperationalError
from plotly.io.json import to_json_plotly

from callbacks.jobs import holding_fits
from callbacks.jobs.forecaster import Forecaster, Order, forecast_here
from callbacks.jobs.lanes import LongLanes, NoLaneError
from callbacks.jobs.right_of_way import RIGHT_OF_WAY
from callbacks.jobs.runner import ABANDONED_SECONDS, BUSY, QUEUED, CancelledError, Job, Pace, Reply, running
from callbacks.storage.redis_connection import connect, reaching_redis, trouble
from callbacks.storage.store import UnavailableError
from evt_core.common import InputError, Progress
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import parse_model
from evt_core.reading.analysis import open_analysis, save_analysis

_QUEUE = "tailscope"
_LONGEST_QUEUE = 2_000
_QUEUED_SECONDS = 8
"""A task that no worker has started by then is sent again. Duplicates find the work taken, and return."""
_THREADS, _LONG_LANES, _QUICK_SECONDS = 6, 2, 1.0
_MOST_UNTRIED = 4
"""Of one job's tasks, queued or not yet known to be long, so that sixty slow models cannot crowd out the next job."""
_TURN_MILLISECONDS = 400
"""A long task that found no lane is sent again after this."""
_GIVE_WAY_SECONDS = 0.5
_OFTEN = 100
_LEASE_SECONDS = 4
_KEPT_SECONDS = 600
_SPARE_TURN = "tailscope:spare"
_ARRAYS = ("var", "es", "status", "scale")


def _key(kind: str, name: str) -> str:
    return f"tailscope:{kind}:{name}"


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
    """Whether it is refitted often with no compiled kernel, and so needs no trial to be known as long."""
    with suppress(InputError):
        members = parse_model(model).members
        return any(one.filter.estimated and not one.filter.compiled and one.schedule.refit < _OFTEN for one in members)
    return False


class _ForecastsMissingError(CancelledError):
    def __init__(self, parts: dict[str, list[Any]]) -> None:
        self.parts = parts


class ClusterRunner:
    def __init__(self, url: str, compute: Callable[[Job, Progress, Forecaster], Reply]) -> None:
        self._redis, self._compute = connect(url), compute
        self._long = LongLanes(_LONG_LANES, _QUICK_SECONDS)
        self.celery = Celery("tailscope", broker=url, set_as_current=False)
        self.celery.conf.update(
            accept_content=["json"],
            task_default_queue=_QUEUE,
            task_ignore_result=True,
            task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            broker_connection_max_retries=None,
            broker_transport_options={"socket_connect_timeout": 1},
            # Celery would take any certificate. Options in the URL replace this, for it as for the store.
            broker_use_ssl={"ssl_cert_reqs": ssl.CERT_REQUIRED} if url.startswith("rediss://") else False,
        )
        self.celery.task(name="section", shared=False)(self._section_task)
        self.celery.task(name="forecast", shared=False)(self._forecast_task)
        self.celery.task(name="fit", shared=False)(self._fit_task)

    # In a web process

    @reaching_redis()
    def submit(self, job: Job) -> None:
        earlier = self._redis.set(_key("slot", f"{job.client}:{job.section}"), job.key, ex=_KEPT_SECONDS, get=True)
        if earlier and earlier.decode() != job.key:
            self._redis.delete(_key("wanted", earlier.decode()))

    @reaching_redis()
    def status(self, job: Job, wait: float) -> Reply:
        deadline = time.monotonic() + wait
        while not (result := self._redis.getdel(_key("result", job.key))):
            if job.pace is Pace.SPARE and not self._spare_turn(job):
                return QUEUED
            parts = json.loads(self._redis.get(_key("parts", job.key)) or "{}")
            missing = {name: parts[name] for name in self._undone(parts)}
            tasks = {name: (task, arguments) for name, (task, *arguments) in missing.items()} or {
                job.key: ("section", [job.section, job.settings])
            }
            shares = self._ensure(tasks)
            if time.monotonic() > deadline:
                reply = running(
                    (len(parts) - len(missing) + sum(shares)) / len(parts)
                    if missing
                    else shares[0] or 0.95 * bool(parts)
                )
                return (
                    reply
                    if self._redis.exists(_key("worker", "alive"))
                    else {**reply, "message": "Waiting for a worker to start…"}
                )
            time.sleep(0.03)
        if job.pace is Pace.SPARE and self._redis.get(_SPARE_TURN) == job.key.encode():
            self._redis.delete(_SPARE_TURN)
        return json.loads(result)

    def _undone(self, names: Collection[str]) -> list[str]:
        """Those that have a result keep it for a while longer."""
        pipeline = self._redis.pipeline()
        for name in names:
            pipeline.expire(_key("result", name), _KEPT_SECONDS)
        return [name for name, done in zip(names, pipeline.execute(), strict=True) if not done]

    def _spare_turn(self, job: Job) -> bool:
        """The cluster does one spare job at a time, and begins it only while nothing is queued."""
        if self._redis.get(_SPARE_TURN) == job.key.encode():
            return bool(self._redis.expire(_SPARE_TURN, _LEASE_SECONDS))
        return not self._redis.llen(_QUEUE) and bool(self._redis.set(_SPARE_TURN, job.key, ex=_LEASE_SECONDS, nx=True))

    def _ensure(self, tasks: Mapping[str, tuple[str, list[Any]]]) -> list[float]:
        """Keep a job's tasks wanted and under way, and give the progress of each."""
        pipeline = self._redis.pipeline()
        for name in tasks:
            pipeline.set(_key("wanted", name), 1, ex=int(ABANDONED_SECONDS))
            pipeline.get(_key("lease", name)).exists(_key("result", name)).exists(_key("long", name))
        *states, backlog = pipeline.llen(_QUEUE).execute()
        leases, room = states[1::4], {False: _MOST_UNTRIED, True: _MOST_UNTRIED}
        for (name, (task, arguments)), lease, done, long in zip(
            tasks.items(), leases, states[2::4], states[3::4], strict=True
        ):
            if done or (long and lease is not None) or room[bool(long)] == 0:
                continue
            room[bool(long)] -= 1
            if lease is None and self._redis.set(_key("queued", name), 1, ex=_QUEUED_SECONDS, nx=True):
                self._send(name, task, arguments, backlog)
        return [float(lease or 0) for lease in leases]

    def _send(self, name: str, task: str, arguments: list[Any], backlog: int) -> None:
        if backlog > _LONGEST_QUEUE:
            self._redis.ltrim(_QUEUE, 0, _LONGEST_QUEUE // 2)  # the oldest go; any still wanted are sent again
            raise UnavailableError(BUSY)
        try:
            self.celery.send_task(task, [name, *arguments])
        except OperationalError as error:
            raise trouble(error.__cause__ if isinstance(error.__cause__, Exception) else error) from None

    @reaching_redis()
    def cancel(self, client: str, section: str) -> None:
        if earlier := self._redis.getdel(_key("slot", f"{client}:{section}")):
            parts = json.loads(self._redis.getdel(_key("parts", earlier.decode())) or "{}")
            self._redis.delete(*(_key("wanted", name) for name in [earlier.decode(), *parts]))

    # In a worker

    def work(self) -> None:
        """On threads, since the kernels release the GIL and a worker's tasks then share its cache of residuals."""
        quiet = [f"--without-{chatter}" for chatter in ("gossip", "mingle", "heartbeat")]
        self.celery.worker_main(["worker", "--pool=threads", f"--concurrency={_THREADS}", *quiet])

    def _take(self, name: str, work: Callable[[Progress], bytes | str], surely_long: bool = False) -> None:
        """Do the work unless it is done, unwanted or in other hands. If Redis fails meanwhile, it is sent again."""
        with suppress(UnavailableError), reaching_redis():
            pipeline = self._redis.pipeline().set(_key("worker", "alive"), 1, ex=60)
            _, done, wanted, long = (
                pipeline.exists(_key("result", name)).exists(_key("wanted", name)).exists(_key("long", name)).execute()
            )
            taken = wanted and not done and self._redis.set(_key("lease", name), 0, ex=_LEASE_SECONDS, nx=True)
            self._redis.delete(_key("queued", name))
            if taken:
                self._leased(name, lambda report: self._in_its_lane(name, surely_long or bool(long), work, report))

    def _in_its_lane(
        self, name: str, known_long: bool, work: Callable[[Progress], bytes | str], report: Progress
    ) -> bytes | str:
        def mark() -> None:
            self._redis.set(_key("long", name), 1, ex=_KEPT_SECONDS)

        def entered() -> None:
            quick.close()
            with suppress(UnavailableError), reaching_redis():
                mark()

        def step(done: float) -> None:
            report(done)
            if is_long():
                RIGHT_OF_WAY.give(Pace.LONG, "", _GIVE_WAY_SECONDS)

        try:
            with ExitStack() as quick:
                quick.enter_context(RIGHT_OF_WAY.taken(Pace.NORMAL, ""))
                with self._long.timed(known_long, entered) as is_long:
                    return work(step)
        except NoLaneError:
            mark()
            self._redis.set(_key("queued", name), 1, px=_TURN_MILLISECONDS)
            raise

    def _leased(self, name: str, work: Callable[[Progress], bytes | str]) -> None:
        """The lease is renewed for as long as this process lives."""
        finished, share, wanted = threading.Event(), 0.0, True

        def renew() -> None:
            nonlocal wanted
            while not finished.wait(0.3):
                try:
                    with reaching_redis():
                        pipeline = self._redis.pipeline().set(_key("lease", name), share, ex=_LEASE_SECONDS)
                        wanted = bool(
                            pipeline.set(_key("worker", "alive"), 1, ex=60).exists(_key("wanted", name)).execute()[-1]
                        )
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
            self._redis.set(_key("result", name), work(report), ex=_KEPT_SECONDS)
        except _ForecastsMissingError as error:
            self._redis.set(_key("parts", name), json.dumps(error.parts), ex=_KEPT_SECONDS)
            self._redis.delete(_key("long", name))  # what is left of it, once they are in, may be quick
        except CancelledError:
            pass
        finally:
            finished.set()
            keeper.join()
            self._redis.delete(_key("lease", name))

    def _shared_forecasts(self, orders: Sequence[Order], _progress: Progress) -> list[Forecast | InputError]:
        names = [hashlib.sha256(json.dumps(order.key).encode()).hexdigest() for order in orders]
        stored = [self._redis.getex(_key("result", name), ex=_KEPT_SECONDS) for name in names]
        if all(stored):
            return [_decode(result, order) for result, order in zip(stored, orders, strict=True)]
        waiting = [order for order, result in zip(orders, stored, strict=True) if not result]
        fits = {name: group for order in waiting for name, group in holding_fits.needed(order).items()}
        if unfitted := self._undone(fits):
            for name in unfitted:
                self._redis.set(_key("holding", name), holding_fits.pack_task(fits[name]), ex=_KEPT_SECONDS)
            raise _ForecastsMissingError({name: ["fit"] for name in unfitted})
        for series in {order.series.key: order.series for order in orders}.values():
            self._redis.set(_key("series", series.key), save_analysis(series, {}), ex=_KEPT_SECONDS)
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
            if (stored := self._redis.getex(_key("series", series_key), ex=_KEPT_SECONDS)) is None:
                raise CancelledError  # the list of parts expires with it, and the section then starts afresh
            order = Order(open_analysis(stored).series, model, tuple(levels), tail, in_sample)
            for fit, group in holding_fits.needed(order).items():
                if result := self._redis.get(_key("result", fit)):
                    holding_fits.adopt(group, result)
            return _encode(forecast_here([order], report)[0])

        self._take(name, work, _is_slow(model))

    def _fit_task(self, name: str) -> None:
        def work(report: Progress) -> bytes:
            if (stored := self._redis.getex(_key("holding", name), ex=_KEPT_SECONDS)) is None:
                raise CancelledError
            return holding_fits.fit_task(stored, report)

        self._take(name, work)
