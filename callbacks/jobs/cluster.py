"""Jobs on Celery workers, with all their state in Redis, so that any web process can serve any request.

A section's task stops when it needs forecasts that do not exist yet, and lists them. Each becomes a task of its own,
one for each series and model, and the section runs again when they are in. Before a book's forecasts, each holding's
fit is a task in the same way. The browser's polls drive this: a poll sends every task that has neither a result nor a
live lease, which is also how a dead worker's task is replaced.
"""

import json
import time
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from kombu.exceptions import OperationalError

from callbacks.jobs.cluster_queue import KEPT_SECONDS, LEASE_SECONDS, QUEUE, WORKER_ALIVE, celery_app, redis_key, undone
from callbacks.jobs.runner import ABANDONED_SECONDS, BUSY, QUEUED, Job, Pace, Reply, running
from callbacks.storage.redis_connection import connect, reaching_redis, trouble
from callbacks.storage.store import UnavailableError

_LONGEST_QUEUE = 2_000
"""With more tasks than this waiting, the server says that it is busy."""
_QUEUED_SECONDS = 8
"""A task that no worker has started by then is sent again. Duplicates find the work taken, and return."""
_MOST_UNTRIED = 4
"""How many of one job's tasks may be queued or not yet known to be long.

There is a limit so that sixty slow models cannot crowd out the next job.
"""
_SPARE_TURN = "tailscope:spare"
"""The key that says which spare job may run."""
_POLL_SECONDS = 0.03
_PROGRESS_WITH_PARTS_IN = 0.95
"""What is shown of a section whose parts are all in, until it reports progress of its own."""


class _TaskState(NamedTuple):
    """What Redis holds of a task. `lease` is its progress, if a worker has it."""

    lease: bytes | None
    done: bool
    long: bool


class ClusterRunner:
    """A `Runner` that sends its jobs to Celery workers."""

    def __init__(self, url: str) -> None:
        self._redis = connect(url)
        self.celery = celery_app(url)

    @reaching_redis()
    def submit(self, job: Job) -> None:
        earlier = self._redis.set(redis_key("slot", f"{job.client}:{job.section}"), job.key, ex=KEPT_SECONDS, get=True)
        if earlier and earlier.decode() != job.key:
            self._redis.delete(redis_key("wanted", earlier.decode()))

    @reaching_redis()
    def status(self, job: Job, wait: float) -> Reply:
        deadline = time.monotonic() + wait
        while not (result := self._redis.getdel(redis_key("result", job.key))):
            if job.pace is Pace.SPARE and not self._take_spare_turn(job):
                return QUEUED
            progress = self._advance(job)
            if time.monotonic() > deadline:
                if self._redis.exists(WORKER_ALIVE):
                    return running(progress)
                return {**running(progress), "message": "Waiting for a worker to start…"}
            time.sleep(_POLL_SECONDS)
        if job.pace is Pace.SPARE and self._redis.get(_SPARE_TURN) == job.key.encode():
            self._redis.delete(_SPARE_TURN)
        return json.loads(result)

    def _advance(self, job: Job) -> float:
        """Keep the job's missing parts under way, or its section if none is missing, and give its progress."""
        parts = json.loads(self._redis.get(redis_key("parts", job.key)) or "{}")
        missing = {}
        for name in undone(self._redis, parts):
            task, *arguments = parts[name]
            missing[name] = (task, arguments)
        if missing:
            shares = self._keep_under_way(missing)
            return (len(parts) - len(missing) + sum(shares)) / len(parts)

        [share] = self._keep_under_way({job.key: ("section", [job.section, job.settings])})
        if parts and not share:
            return _PROGRESS_WITH_PARTS_IN
        return share

    def _take_spare_turn(self, job: Job) -> bool:
        """Take or renew the turn for a spare job, and say whether the job has it.

        The cluster does one spare job at a time, and begins it only while nothing is queued.
        """
        if self._redis.get(_SPARE_TURN) == job.key.encode():
            return bool(self._redis.expire(_SPARE_TURN, LEASE_SECONDS))
        return not self._redis.llen(QUEUE) and bool(self._redis.set(_SPARE_TURN, job.key, ex=LEASE_SECONDS, nx=True))

    def _mark_wanted(self, names: Iterable[str]) -> tuple[list[_TaskState], int]:
        """Mark these tasks as wanted, and give the state of each and the length of the queue."""
        pipeline = self._redis.pipeline()
        for name in names:
            pipeline.set(redis_key("wanted", name), 1, ex=int(ABANDONED_SECONDS))
            pipeline.get(redis_key("lease", name))
            pipeline.exists(redis_key("result", name))
            pipeline.exists(redis_key("long", name))
        pipeline.llen(QUEUE)
        *replies, backlog = pipeline.execute()
        # Each task has four replies, in the order of its commands above.
        by_task = zip(replies[1::4], replies[2::4], replies[3::4], strict=True)
        return [_TaskState(lease, bool(done), bool(long)) for lease, done, long in by_task], backlog

    def _keep_under_way(self, tasks: Mapping[str, tuple[str, list[Any]]]) -> list[float]:
        """Keep a job's tasks wanted, send those that there is room for, and give the progress of each."""
        states, backlog = self._mark_wanted(tasks)
        # Long tasks that wait for a lane are counted apart from the others.
        room = {"long": _MOST_UNTRIED, "untried": _MOST_UNTRIED}
        for (name, (task, arguments)), state in zip(tasks.items(), states, strict=True):
            leased = state.lease is not None
            group = "long" if state.long else "untried"
            if state.done or (state.long and leased) or room[group] == 0:
                continue
            room[group] -= 1
            if not leased and self._redis.set(redis_key("queued", name), 1, ex=_QUEUED_SECONDS, nx=True):
                self._send(name, task, arguments, backlog)
        return [float(state.lease or 0) for state in states]

    def _send(self, name: str, task: str, arguments: list[Any], backlog: int) -> None:
        if backlog > _LONGEST_QUEUE:
            self._redis.ltrim(QUEUE, 0, _LONGEST_QUEUE // 2)  # the oldest go; any still wanted are sent again
            raise UnavailableError(BUSY)
        try:
            self.celery.send_task(task, [name, *arguments])
        except OperationalError as error:
            cause = error.__cause__ if isinstance(error.__cause__, Exception) else error
            raise trouble(cause) from None

    @reaching_redis()
    def cancel(self, client: str, section: str) -> None:
        if earlier := self._redis.getdel(redis_key("slot", f"{client}:{section}")):
            parts = json.loads(self._redis.getdel(redis_key("parts", earlier.decode())) or "{}")
            self._redis.delete(*(redis_key("wanted", name) for name in [earlier.decode(), *parts]))
