"""Jobs on the threads of one web process."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field

from callbacks.jobs.lanes import LongLanes, NoLaneError
from callbacks.jobs.priorities import RIGHT_OF_WAY
from callbacks.jobs.runner import ABANDONED_SECONDS, BUSY, QUEUED, CancelledError, Job, Pace, Reply, running
from evt_core.runtime.progress import Progress

MOST_JOBS = 200
"""Beyond this, the oldest job is stopped to make room, and a spare one before any other."""
_LANES = {Pace.URGENT: 4, Pace.NORMAL: 6, Pace.SPARE: 2}
"""How many jobs of each pace may run at once."""
_LONG_LANES = 6
_QUICK_SECONDS = 2.0
"""A job that runs for longer than this needs a lane for long work."""
_LANE_WAIT_SECONDS = 1
"""How often a job that waits for a lane checks that it is still wanted."""
_BEGIN_WAIT_SECONDS = 0.05
"""How long a request waits for spare work to begin before it is told that the work is queued."""
_PAUSE_SECONDS = 0.25
"""The longest that a job gives way at one step, so that a busy room slows it and does not stop it."""
_SLICE_SECONDS = 0.02
"""How long spare or long work goes on after that, since it may have hundreds of short steps."""
_SPARE_PATIENCE_SECONDS = 15.0
"""How long spare work waits for a quiet moment to begin in."""


@dataclass(eq=False)
class _Task:
    """A job and how far it has got. `asked` is when the browser last asked about it."""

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
        """Record the progress, and stop the job if nobody wants it any more."""
        self.progress = share
        if self.unwanted:
            raise CancelledError


class ThreadRunner:
    """A `Runner` with a thread for each job. Each pace has lanes of its own, and so has work that turns out long."""

    def __init__(self, compute: Callable[[Job, Progress], Reply]) -> None:
        self._compute = compute
        self._tasks: OrderedDict[tuple[str, str], _Task] = OrderedDict()
        self._lock = threading.Lock()
        self._lanes = {pace: threading.Semaphore(count) for pace, count in _LANES.items()}
        self._long = LongLanes(_LONG_LANES, _QUICK_SECONDS)

    def submit(self, job: Job) -> None:
        slot = job.client, job.section
        with self._lock:
            current = self._tasks.get(slot)
            if current and current.job.key == job.key and not current.unwanted:
                return
            self._make_room(slot)
            task = self._tasks[slot] = _Task(job)
        threading.Thread(target=self._run, args=(task,), name=f"job {job.section}", daemon=True).start()

    def _make_room(self, slot: tuple[str, str]) -> None:
        """Stop the slot's earlier job, those that nobody wants, and any beyond the limit. The caller holds the lock."""
        stale = [other for other, task in self._tasks.items() if other == slot or task.unwanted]
        for other in stale:
            self._tasks.pop(other).cancelled = True
        while len(self._tasks) >= MOST_JOBS:
            spare = (other for other, task in self._tasks.items() if task.job.pace is Pace.SPARE)
            oldest = next(iter(self._tasks))
            self._tasks.pop(next(spare, oldest)).cancelled = True

    def _run(self, task: _Task) -> None:
        """Attempt the job until it has a reply or is stopped. One that found no lane for long work begins again."""
        known_long = False
        try:
            while task.reply is None:
                try:
                    self._attempt(task, known_long)
                except NoLaneError:
                    known_long = True
                    time.sleep(_PAUSE_SECONDS)
                    task.report(0.0)
        except CancelledError:
            task.cancelled = True
        finally:
            task.finished.set()

    def _attempt(self, task: _Task, known_long: bool) -> None:
        """Wait for a lane of the job's pace, and compute its reply, giving way to faster work between steps."""
        pace = task.job.pace
        client = task.job.client
        is_spare = pace is Pace.SPARE
        begin_by = time.monotonic() + _SPARE_PATIENCE_SECONDS
        resumed = 0.0
        # `quick` holds what the job gives up if it turns out long, and `whole` what it keeps to the end.
        with ExitStack() as whole, ExitStack() as quick:
            while not self._lanes[pace].acquire(timeout=_LANE_WAIT_SECONDS):
                task.report(0.0)
            quick.callback(self._lanes[pace].release)
            while is_spare and time.monotonic() < begin_by and not RIGHT_OF_WAY.give(pace, client, _PAUSE_SECONDS):
                task.report(0.0)
            task.begun.set()
            quick.enter_context(RIGHT_OF_WAY.taken(pace, client))
            # Spare work is all long, and has lanes of its own. The rest gives up its lane if it turns out so.
            is_long = None if is_spare else whole.enter_context(self._long.timed(known_long, quick.close))

            def report(share: float) -> None:
                nonlocal resumed
                task.report(share)
                current_pace = Pace.LONG if is_long and is_long() else pace
                if current_pace <= Pace.LONG and time.monotonic() - resumed < _SLICE_SECONDS:
                    return
                if not RIGHT_OF_WAY.give(current_pace, client, _PAUSE_SECONDS):
                    resumed = time.monotonic()

            report(0.0)
            task.reply = self._compute(task.job, report)

    def status(self, job: Job, wait: float) -> Reply:
        slot = job.client, job.section
        task = self._tasks.get(slot)
        if task and task.job.key == job.key:
            task.asked = time.monotonic()
            if job.pace is Pace.SPARE and not task.begun.wait(_BEGIN_WAIT_SECONDS):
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
