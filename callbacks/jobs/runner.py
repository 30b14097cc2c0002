"""Long computations, behind one interface: submit, status, cancel."""

import hashlib
import json
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, Protocol

Reply = dict[str, Any]
"""What the browser is told: JSON with a `state` of done, running, waiting or error."""

ABANDONED_SECONDS = 10.0
"""A job that no browser has asked about for this long is stopped."""
BUSY = "The server is busy with other work. Trying again…"


class CancelledError(Exception):
    """Raised by a progress hook to stop a job."""


class Pace(IntEnum):
    """Work gives way to any of a higher pace."""

    SPARE = 0
    """Nobody is waiting for it."""
    LONG = 1
    """No job starts so, but one that has run for a while goes on so."""
    NORMAL = 2
    URGENT = 3
    """It follows a drag."""


@dataclass(frozen=True)
class Job:
    """One browser tab's request for one section. A tab has at most one job a section."""

    client: str
    section: str
    settings: dict[str, str]
    pace: Pace = Pace.NORMAL

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(
            json.dumps([self.client, self.section, self.settings], sort_keys=True).encode()
        ).hexdigest()


class Runner(Protocol):
    def submit(self, job: Job) -> None:
        """Start the job unless it is under way, and stop the tab's earlier one for the section."""

    def status(self, job: Job, wait: float) -> Reply:
        """The result if it comes within `wait` seconds, and otherwise the progress. Asking keeps the job alive.

        Spare work that has not begun is not waited for, or a class's worth of it would hold every thread of the server.
        """

    def cancel(self, client: str, section: str) -> None: ...


def running(progress: float) -> Reply:
    return {"state": "running", "progress": progress}


QUEUED: Reply = {**running(0.0), "queued": True}
