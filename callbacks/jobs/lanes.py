"""Keeping long work out of the way of quick work, when it is not known beforehand which is which."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from callbacks.jobs.runner import CancelledError


class NoLaneError(CancelledError):
    """The work has turned out long, and every lane for that is taken. It is to be begun again when one is free."""


class LongLanes:
    """A limit on long work. Any work may run for `quick_seconds`. To go on, it needs one of `count` lanes."""

    def __init__(self, count: int, quick_seconds: float) -> None:
        self._free = threading.Semaphore(count)
        self._quick_seconds = quick_seconds

    @contextmanager
    def timed(self, known_long: bool, on_entry: Callable[[], None] = lambda: None) -> Iterator[Callable[[], bool]]:
        """Time a piece of work, and give a check for it to call at each step, from any of its threads.

        The check takes a lane once the work needs one, and says whether the work is in a lane.
        """
        deadline = time.monotonic() + self._quick_seconds
        lock = threading.Lock()
        entered = False

        def check() -> bool:
            nonlocal entered
            with lock:
                if not entered and (known_long or time.monotonic() > deadline):
                    if not self._free.acquire(blocking=False):
                        raise NoLaneError
                    entered = True
                    on_entry()
                return entered

        try:
            check()
            yield check
        finally:
            if entered:
                self._free.release()
