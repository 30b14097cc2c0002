"""From the page's request for a section or a film to its reply, whichever way the request came."""

from typing import Any

from callbacks.jobs.priorities import RIGHT_OF_WAY
from callbacks.jobs.runner import Job, Pace, Reply, Runner
from callbacks.pages.replies import FILMS, SECTIONS, compute, problem
from callbacks.pages.view import View
from callbacks.storage.catalogue import Catalogue
from evt_core.errors import InputError
from layouts.settings import Settings

PACES = {name: Pace.URGENT if section.live else Pace.NORMAL for name, section in SECTIONS.items() if section.job}
PACES |= dict.fromkeys(FILMS, Pace.SPARE)
"""Of everything that runs as a job."""
_WAIT_SECONDS = 0.4
_SPARE_WAIT_SECONDS = 2.0
"""Longer, since there is no progress to show."""


def answer(request: Any, catalogue: Catalogue, runner: Runner) -> Reply:
    name = str(request.get("section")) if isinstance(request, dict) else ""
    if not ((name in SECTIONS or name in FILMS) and isinstance(request.get("settings"), dict)):
        return {"state": "error", "message": "The request was not understood. Reload the page."}
    settings, client = Settings(request["settings"]), str(request.get("client"))[:64]
    if name in PACES:
        job = Job(client, name, settings.texts, PACES[name])
        try:
            runner.submit(job)
            reply = runner.status(job, _SPARE_WAIT_SECONDS if job.pace is Pace.SPARE else _WAIT_SECONDS)
        except InputError as error:
            reply = problem(error)
    else:
        with RIGHT_OF_WAY.taken(Pace.URGENT, client):
            reply = compute(name, View(settings, catalogue))
    # Even asking for a film slows a class that is opening a page, so the page is told to wait.
    crowd = {"crowded": True} if RIGHT_OF_WAY.crowded(client) else {}
    return {**reply, **crowd, "section": name, "ticket": str(request.get("ticket"))[:20]}
