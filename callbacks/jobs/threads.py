"""Jobs on the threads of one web process."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field

from callbacks.jobs.right_of_way import RIGHT_OF_WAY
from callbacks.jobs.runner import ABANDONED_SECONDS, BUSY, QUEUED, CancelledError, Job, Pace, Reply, running
from evt_core.common import Progress

MOST_JOBS = 200
_LANES = {Pace.URGENT: 4, Pace.NORMAL: 6, Pace.SPARE: 2}
_PAUSE_SECONDS = 0.25
"""The longest that a job gives way at one step, so that a busy room slows it and does not stop it."""
_SLICE_SECONDS = 0.02
"""How long spare work goes on after that, since a film has hundreds of short steps."""
_SPARE_PATIENCE_SECONDS = 15.0
"""How long spare work waits for a quiet moment to begin in."""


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
        pace, client, resumed = task.job.pace, task.job.client, 0.0
        patience = time.monotonic() + _SPARE_PATIENCE_SECONDS * (pace is Pace.SPARE)

        def report(share: float) -> None:
            nonlocal resumed
            task.report(share)
            in_slice = pace is Pace.SPARE and time.monotonic() - resumed < _SLICE_SECONDS
            if not (in_slice or RIGHT_OF_WAY.give(pace, client, _PAUSE_SECONDS)):
                resumed = time.monotonic()

        try:
            while not self._lanes[pace].acquire(timeout=1):
                task.report(0.0)
            try:
                while time.monotonic() < patience and not RIGHT_OF_WAY.give(pace, client, _PAUSE_SECONDS):
                    task.report(0.0)
                task.begun.set()
                with RIGHT_OF_WAY.taken(pace, client):
                    report(0.0)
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
