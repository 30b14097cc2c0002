"""Who goes first within one process. All its threads share one GIL, so slower work pauses between its steps."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from callbacks.jobs.runner import Pace

_CALM_SECONDS = 0.5
"""When a class opens a page, the gaps between their requests are no time to do spare work in."""


class RightOfWay:
    def __init__(self) -> None:
        self._working: Counter[Pace] = Counter()
        self._urgent_at: dict[str, float] = {}
        """When each of the last two tabs to have urgent work done had it."""
        self._changed = threading.Condition()

    @contextmanager
    def taken(self, pace: Pace, client: str) -> Iterator[None]:
        with self._changed:
            self._working[pace] += 1
        try:
            yield
        finally:
            with self._changed:
                self._working[pace] -= 1
                if pace is Pace.URGENT:
                    others = [entry for entry in self._urgent_at.items() if entry[0] != client]
                    self._urgent_at = dict([*others[-1:], (client, time.monotonic())])
                if not self._working[pace]:
                    self._changed.notify_all()

    def crowded(self, client: str) -> bool:
        """Whether another tab has just had urgent work done."""
        calm_since = time.monotonic() - _CALM_SECONDS
        return any(at > calm_since for tab, at in self._urgent_at.items() if tab != client)

    def _clear(self, pace: Pace, client: str) -> bool:
        ahead = any(count for other, count in self._working.items() if other > pace)
        return not (ahead or (pace is Pace.SPARE and self.crowded(client)))

    def give(self, pace: Pace, client: str, seconds: float) -> bool:
        """Wait for the way to be clear, and say whether it came clear in that time."""
        with self._changed:
            return self._changed.wait_for(lambda: self._clear(pace, client), seconds)


RIGHT_OF_WAY = RightOfWay()
