"""Jobs on Celery workers, with all their state in Redis, so that any web process can serve any request.

A section's task stops when it needs forecasts that do not exist yet, and lists them. Each becomes a task of its own,
one for each series and model, and the section runs again when they are in. Before a book's forecasts, each holding's
fit is a task in the same way. The browser's polls drive this: a poll sends every task that has neither a result nor a
live lease, which is also how a dead worker's task is replaced.
"""

import json
import time
from collections.abc import Mapping
from typing import Any

from kombu.exceptions import OperationalError

from callbacks.jobs.cluster_queue import KEPT_SECONDS, LEASE_SECONDS, QUEUE, celery_app, redis_key, undone
from callbacks.jobs.runner import ABANDONED_SECONDS, BUSY, QUEUED, Job, Pace, Reply, running
from callbacks.storage.redis_connection import connect, reaching_redis, trouble
from callbacks.storage.store import UnavailableError

_LONGEST_QUEUE = 2_000
_QUEUED_SECONDS = 8
"""A task that no worker has started by then is sent again. Duplicates find the work taken, and return."""
_MOST_UNTRIED = 4
"""Of one job's tasks, queued or not yet known to be long, so that sixty slow models cannot crowd out the next job."""
_SPARE_TURN = "tailscope:spare"


class ClusterRunner:
    def __init__(self, url: str) -> None:
        self._redis, self.celery = connect(url), celery_app(url)

    @reaching_redis()
    def submit(self, job: Job) -> None:
        earlier = self._redis.set(redis_key("slot", f"{job.client}:{job.section}"), job.key, ex=KEPT_SECONDS, get=True)
        if earlier and earlier.decode() != job.key:
            self._redis.delete(redis_key("wanted", earlier.decode()))

    @reaching_redis()
    def status(self, job: Job, wait: float) -> Reply:
        deadline = time.monotonic() + wait
        while not (result := self._redis.getdel(redis_key("result", job.key))):
            if job.pace is Pace.SPARE and not self._spare_turn(job):
                return QUEUED
            parts = json.loads(self._redis.get(redis_key("parts", job.key)) or "{}")
            missing = {name: parts[name] for name in undone(self._redis, parts)}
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
                    if self._redis.exists(redis_key("worker", "alive"))
                    else {**reply, "message": "Waiting for a worker to start…"}
                )
            time.sleep(0.03)
        if job.pace is Pace.SPARE and self._redis.get(_SPARE_TURN) == job.key.encode():
            self._redis.delete(_SPARE_TURN)
        return json.loads(result)

    def _spare_turn(self, job: Job) -> bool:
        """The cluster does one spare job at a time, and begins it only while nothing is queued."""
        if self._redis.get(_SPARE_TURN) == job.key.encode():
            return bool(self._redis.expire(_SPARE_TURN, LEASE_SECONDS))
        return not self._redis.llen(QUEUE) and bool(self._redis.set(_SPARE_TURN, job.key, ex=LEASE_SECONDS, nx=True))

    def _ensure(self, tasks: Mapping[str, tuple[str, list[Any]]]) -> list[float]:
        """Keep a job's tasks wanted and under way, and give the progress of each."""
        pipeline = self._redis.pipeline()
        for name in tasks:
            pipeline.set(redis_key("wanted", name), 1, ex=int(ABANDONED_SECONDS))
            pipeline.get(redis_key("lease", name)).exists(redis_key("result", name)).exists(redis_key("long", name))
        *states, backlog = pipeline.llen(QUEUE).execute()
        leases, room = states[1::4], {False: _MOST_UNTRIED, True: _MOST_UNTRIED}
        for (name, (task, arguments)), lease, done, long in zip(
            tasks.items(), leases, states[2::4], states[3::4], strict=True
        ):
            if done or (long and lease is not None) or room[bool(long)] == 0:
                continue
            room[bool(long)] -= 1
            if lease is None and self._redis.set(redis_key("queued", name), 1, ex=_QUEUED_SECONDS, nx=True):
                self._send(name, task, arguments, backlog)
        return [float(lease or 0) for lease in leases]

    def _send(self, name: str, task: str, arguments: list[Any], backlog: int) -> None:
        if backlog > _LONGEST_QUEUE:
            self._redis.ltrim(QUEUE, 0, _LONGEST_QUEUE // 2)  # the oldest go; any still wanted are sent again
            raise UnavailableError(BUSY)
        try:
            self.celery.send_task(task, [name, *arguments])
        except OperationalError as error:
            raise trouble(error.__cause__ if isinstance(error.__cause__, Exception) else error) from None

    @reaching_redis()
    def cancel(self, client: str, section: str) -> None:
        if earlier := self._redis.getdel(redis_key("slot", f"{client}:{section}")):
            parts = json.loads(self._redis.getdel(redis_key("parts", earlier.decode())) or "{}")
            self._redis.delete(*(redis_key("wanted", name) for name in [earlier.decode(), *parts]))
