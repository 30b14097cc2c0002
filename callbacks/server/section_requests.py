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
"""The pace of each section and film that runs as a job."""
LONGEST_CLIENT = 64
"""How many characters of a browser tab's id are kept."""
_LONGEST_TICKET = 20
_WAIT_SECONDS = 0.4
"""How long a request waits for its job before it is answered with the progress."""
_SPARE_WAIT_SECONDS = 2.0
"""The same for a film. It is longer, since there is no progress to show."""


def _poll(runner: Runner, job: Job) -> Reply:
    """Start the job unless it is under way, and give its result, or its progress after a short wait."""
    try:
        runner.submit(job)
        return runner.status(job, _SPARE_WAIT_SECONDS if job.pace is Pace.SPARE else _WAIT_SECONDS)
    except InputError as error:
        return problem(error)


def answer(request: Any, catalogue: Catalogue, runner: Runner) -> Reply:
    """Reply to a request for a section or a film: through the runner if it is a job, and otherwise at once."""
    name = str(request.get("section")) if isinstance(request, dict) else ""
    is_known = name in SECTIONS or name in FILMS
    if not (is_known and isinstance(request.get("settings"), dict)):
        return {"state": "error", "message": "The request was not understood. Reload the page."}

    settings = Settings(request["settings"])
    client = str(request.get("client"))[:LONGEST_CLIENT]
    if name in PACES:
        reply = _poll(runner, Job(client, name, settings.texts, PACES[name]))
    else:
        with RIGHT_OF_WAY.taken(Pace.URGENT, client):
            reply = compute(name, View(settings, catalogue))

    # Even asking for a film slows a class that is opening a page, so the page is told to wait.
    crowd = {"crowded": True} if RIGHT_OF_WAY.crowded(client) else {}
    return {**reply, **crowd, "section": name, "ticket": str(request.get("ticket"))[:_LONGEST_TICKET]}
