"""Jobs on the threads of one web process."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field

from callbacks.jobs.runner import ABANDONED_SECONDS, BUSY, CancelledError, Job, Reply, running
from evt_core.common import Progress

MOST_JOBS = 200


class RightOfWay:
    """Background jobs pause between their steps while a drag is being answered, since all share one GIL."""

    def __init__(self) -> None:
        self._urgent = 0
        self._changed = threading.Condition()

    @contextmanager
    def taken(self) -> Iterator[None]:
        with self._changed:
            self._urgent += 1
        try:
            yield
        finally:
            with self._changed:
                self._urgent -= 1
                self._changed.notify_all()

    def give(self) -> None:
        """Never for long, so that a busy room slows a job and does not stop it."""
        with self._changed:
            self._changed.wait_for(lambda: self._urgent == 0, 0.25)


RIGHT_OF_WAY = RightOfWay()


@dataclass(eq=False)
class _Task:
    job: Job
    asked: float = field(default_factory=time.monotonic)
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
    """`is_urgent` marks the jobs that follow a drag. They have lanes of their own, and the right of way."""

    def __init__(
        self, compute: Callable[[Job, Progress], Reply], is_urgent: Callable[[Job], bool] = lambda _job: False
    ) -> None:
        self._compute, self._is_urgent = compute, is_urgent
        self._tasks: OrderedDict[tuple[str, str], _Task] = OrderedDict()
        self._lock = threading.Lock()
        self._lanes = {True: threading.Semaphore(4), False: threading.Semaphore(6)}

    def submit(self, job: Job) -> None:
        slot = job.client, job.section
        with self._lock:
            current = self._tasks.get(slot)
            if current and current.job.key == job.key and not current.unwanted:
                return
            for other in [other for other, task in self._tasks.items() if other == slot or task.unwanted]:
                self._tasks.pop(other).cancelled = True
            while len(self._tasks) >= MOST_JOBS:
                self._tasks.popitem(last=False)[1].cancelled = True
            task = self._tasks[slot] = _Task(job)
        threading.Thread(target=self._run, args=(task,), name=f"job {job.section}", daemon=True).start()

    def _run(self, task: _Task) -> None:
        urgent = self._is_urgent(task.job)

        def report(share: float) -> None:
            task.report(share)
            if not urgent:
                RIGHT_OF_WAY.give()

        try:
            while not self._lanes[urgent].acquire(timeout=0.1):
                task.report(0.0)
            try:
                with RIGHT_OF_WAY.taken() if urgent else nullcontext():
                    task.report(0.0)
                    task.reply = self._compute(task.job, report)
            finally:
                self._lanes[urgent].release()
        except CancelledError:
            task.cancelled = True
        finally:
            task.finished.set()

    def status(self, job: Job, wait: float) -> Reply:
        slot = job.client, job.section
        task = self._tasks.get(slot)
        if task and task.job.key == job.key:
            task.asked = time.monotonic()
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
