"""Jobs on the threads of one web process."""

import threading
import time
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from callbacks.jobs.runner import ABANDONED_SECONDS, BUSY, QUEUED, CancelledError, Job, Pace, Reply, running
from evt_core.common import Progress

MOST_JOBS = 200
_LANES = {Pace.URGENT: 4, Pace.NORMAL: 6, Pace.SPARE: 2}
_PAUSE_SECONDS = 0.25
"""The longest that a job gives way at one step, so that a busy room slows it and does not stop it."""
_SPARE_PATIENCE_SECONDS = 8.0
"""How long spare work waits for a quiet moment to begin in."""


class RightOfWay:
    """Jobs pause between their steps while work of a higher pace is being done, since all share one GIL."""

    def __init__(self) -> None:
        self._working: Counter[Pace] = Counter()
        self._changed = threading.Condition()

    @contextmanager
    def taken(self, pace: Pace) -> Iterator[None]:
        with self._changed:
            self._working[pace] += 1
        try:
            yield
        finally:
            with self._changed:
                self._working[pace] -= 1
                self._changed.notify_all()

    def give(self, pace: Pace, seconds: float) -> bool:
        """Whether the way came clear in that time."""
        with self._changed:
            return self._changed.wait_for(
                lambda: not any(self._working[other] for other in Pace if other > pace), seconds
            )


RIGHT_OF_WAY = RightOfWay()


@dataclass(eq=False)
class _Task:
    job: Job
    asked: float = field(default_factory=time.monotonic)
    begun: threading.Event = field(default_factory=threading.Event)
    finished: threading.Event = field(default_factory=threading.Event)
    cancelled: bool = False
    progress: float = 0.0
    reply: Reply | None = None

    @property
    def unwanted(self) -> bool:
        return self.cancelled or time.monotonic() - self.asked > ABANDONED_SECONDS

    def report(self, share: float) -> None:
        self.progress = share
        if self.unwanted:
            raise CancelledError


class ThreadRunner:
    """Each pace has lanes of its own."""

    def __init__(self, compute: Callable[[Job, Progress], Reply]) -> None:
        self._compute = compute
        self._tasks: OrderedDict[tuple[str, str], _Task] = OrderedDict()
        self._lock = threading.Lock()
        self._lanes = {pace: threading.Semaphore(count) for pace, count in _LANES.items()}

    def submit(self, job: Job) -> None:
        slot = job.client, job.section
        with self._lock:
            current = self._tasks.get(slot)
            if current and current.job.key == job.key and not current.unwanted:
                return
            for other in [other for other, task in self._tasks.items() if other == slot or task.unwanted]:
                self._tasks.pop(other).cancelled = True
            while len(self._tasks) >= MOST_JOBS:
                least = min(self._tasks, key=lambda other: self._tasks[other].job.pace is not Pace.SPARE)
                self._tasks.pop(least).cancelled = True
            task = self._tasks[slot] = _Task(job)
        threading.Thread(target=self._run, args=(task,), name=f"job {job.section}", daemon=True).start()

    def _run(self, task: _Task) -> None:
        pace = task.job.pace

        def report(share: float) -> None:
            task.report(share)
            RIGHT_OF_WAY.give(pace, _PAUSE_SECONDS)

        try:
            patience = time.monotonic() + _SPARE_PATIENCE_SECONDS
            while pace is Pace.SPARE and not RIGHT_OF_WAY.give(pace, _PAUSE_SECONDS) and time.monotonic() < patience:
                task.report(0.0)
            while not self._lanes[pace].acquire(timeout=0.1):
                task.report(0.0)
            try:
                task.begun.set()
                with RIGHT_OF_WAY.taken(pace):
                    task.report(0.0)
                    task.reply = self._compute(task.job, report)
            finally:
                self._lanes[pace].release()
        except CancelledError:
            task.cancelled = True
        finally:
            task.finished.set()

    def status(self, job: Job, wait: float) -> Reply:
        slot = job.client, job.section
        task = self._tasks.get(slot)
        if task and task.job.key == job.key:
            task.asked = time.monotonic()
            if job.pace is Pace.SPARE and not task.begun.wait(0.05):
                return QUEUED
            if not task.finished.wait(wait):
                return running(task.progress)
            with self._lock:
                if self._tasks.get(slot) is task:
                    del self._tasks[slot]
            if task.reply:
                return task.reply
        return {"state": "waiting", "message": BUSY}

    def cancel(self, client: str, section: str) -> None:
        with self._lock:
            if task := self._tasks.pop((client, section), None):
                task.cancelled = True
