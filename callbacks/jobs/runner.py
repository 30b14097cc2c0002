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
    """How pressing a piece of work is. Work gives way to any of a higher pace."""

    SPARE = 0
    """Nobody is waiting for it."""
    LONG = 1
    """A job that has run for a while drops to this pace. None starts at it."""
    NORMAL = 2
    """Somebody is waiting for it."""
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
        """A digest that is the same each time that the tab asks for the section with these settings."""
        text = json.dumps([self.client, self.section, self.settings], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


class Runner(Protocol):
    """What runs jobs: the threads of this process, or a cluster."""

    def submit(self, job: Job) -> None:
        """Start the job unless it is under way, and stop the tab's earlier one for the section."""

    def status(self, job: Job, wait: float) -> Reply:
        """Give the result if it comes within `wait` seconds, and otherwise the progress. Asking keeps the job alive.

        Spare work that has not begun is not waited for, or a class's worth of it would hold every thread of the server.
        """

    def cancel(self, client: str, section: str) -> None:
        """Stop the tab's job for the section, if it has one."""


def running(progress: float) -> Reply:
    """Make the reply for a job that has done this share of its work."""
    return {"state": "running", "progress": progress}


QUEUED: Reply = {**running(0.0), "queued": True}
"""The reply for spare work that has not begun."""
