"""Keeping long work out of the way of quick work, when it is not known beforehand which is which."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from callbacks.jobs.runner import CancelledError


class NoLaneError(CancelledError):
    """The work has turned out long, and every lane for that is taken. It is to be begun again when one is free."""


class LongLanes:
    """Any work may run for `quick_seconds`. To go on, it needs one of `count` lanes."""

    def __init__(self, count: int, quick_seconds: float) -> None:
        self._free, self._quick_seconds = threading.Semaphore(count), quick_seconds

    @contextmanager
    def timed(self, known_long: bool, on_entry: Callable[[], None] = lambda: None) -> Iterator[Callable[[], bool]]:
        """Gives a check for each step of the work, from any of its threads, which says whether it is in a lane."""
        deadline, lock, entered = time.monotonic() + self._quick_seconds, threading.Lock(), False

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
