"""Who goes first within one process. All its threads share one GIL, so slower work pauses between its steps."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from callbacks.jobs.runner import Pace

_CALM_SECONDS = 0.5
"""How long spare work waits after another tab's urgent work.

When a class opens a page, the gaps between their requests are no time to do spare work in.
"""


class RightOfWay:
    """Counts the work under way at each pace, so that slower work can wait for faster."""

    def __init__(self) -> None:
        self._working: Counter[Pace] = Counter()
        self._urgent_at: dict[str, float] = {}
        """When each of the last two tabs to have urgent work done had it."""
        self._changed = threading.Condition()

    @contextmanager
    def taken(self, pace: Pace, client: str) -> Iterator[None]:
        """Count the enclosed work as under way at this pace."""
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
        """Say whether another tab has just had urgent work done."""
        calm_since = time.monotonic() - _CALM_SECONDS
        return any(moment > calm_since for tab, moment in self._urgent_at.items() if tab != client)

    def _is_clear(self, pace: Pace, client: str) -> bool:
        if any(count for other, count in self._working.items() if other > pace):
            return False
        return not (pace is Pace.SPARE and self.crowded(client))

    def give(self, pace: Pace, client: str, seconds: float) -> bool:
        """Wait for the way to be clear, and say whether it came clear in that time."""
        with self._changed:
            return self._changed.wait_for(lambda: self._is_clear(pace, client), seconds)


RIGHT_OF_WAY = RightOfWay()
