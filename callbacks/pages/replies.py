"""Running a section, and putting whatever comes of it into a reply for the browser."""

import base64
import logging
from typing import Any

import evt_core as evt
from callbacks.jobs.runner import CancelledError, Reply
from callbacks.pages.code import section as code
from callbacks.pages.films import Film
from callbacks.pages.section import Result, Section
from callbacks.pages.sections import PAGE_SECTIONS
from callbacks.pages.view import PartialError, PreparingError, View, require
from callbacks.storage.store import UnavailableError
from evt_core import InputError
from evt_core.runtime.hooks import TAIL_KERNELS
from layouts.content import Download, Shown
from layouts.render import by_region, needs_grid, placed, render

SECTIONS: dict[str, Section] = PAGE_SECTIONS | code.SECTIONS
FILMS = {
    f"{name}/{reel.key}": Film(name, section, reel) for name, section in SECTIONS.items() for reel in section.reels
}


def _rendered(name: str, content: Result) -> Reply:
    """Sort a section's items into a reply: components by region, props for controls, and any download."""
    # A region with nothing in it is sent too, so that it is emptied.
    regions: dict[str, list[Any]] = {f"{name}-{region}": [] for region in by_region(content)}
    reply: dict[str, Any] = {"regions": regions, "shown": {}}
    for region, slot, item in placed(name, content):
        if isinstance(item, Shown):
            reply["shown"].update(item.controls)
        elif isinstance(item, Download):
            reply["download"] = {"name": item.name, "base64": base64.b64encode(item.data).decode()}
        else:
            regions[region].append(render(item, slot))
            if needs_grid(item):
                reply["grid"] = True
    return reply


def problem(error: InputError) -> Reply:
    """Reply with an error's message. A store that is unavailable is a reason to wait, and not a failure."""
    return {"state": "waiting" if isinstance(error, UnavailableError) else "error", "message": str(error)}


def _result(name: str, view: View) -> Reply:
    film = FILMS.get(name)
    section = film.section if film else SECTIONS[name]
    if section.kernels:
        require(TAIL_KERNELS)
    with evt.use_hooks(view.hooks):
        if film:
            return {"film": film.json_for(view)}
        return _rendered(name, section.compute(view))


def compute(name: str, view: View) -> Reply:
    """Run the section or the film of this name, and reply with what it shows or with why it cannot."""
    try:
        return {"state": "done", **_result(name, view)}
    except PreparingError as error:
        interim = _rendered(name, error.interim) if error.interim else {}
        return {"state": "waiting", "message": str(error), **interim}
    except PartialError as error:
        return {**problem(error), "shown": _rendered(name, error.shown)["shown"]}
    except InputError as error:
        return problem(error)
    except CancelledError:
        raise
    except Exception:
        logging.getLogger("tailscope").exception("The section %s failed", name)
        return {
            "state": "error",
            "message": "This could not be computed, through a fault in Tailscope. The server's log has the details.",
        }
