"""The Dash callbacks.

The browser writes a section's settings to its request store, one callback answers in the reply store, and the scripts
in assets/ put the reply on the page. They keep one request in flight for each section, and send only the latest next.
"""

import os
import threading
from typing import Any

from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output

from callbacks.jobs.runner import Reply, Runner
from callbacks.pages.replies import FILMS, SECTIONS, compute
from callbacks.pages.view import View
from callbacks.server.section_requests import answer
from callbacks.storage.catalogue import Catalogue
from evt_core import limits
from evt_core.prepare import prepare_in_background
from layouts.glossary import GLOSSARY
from layouts.settings import MOVED, PAGE_DEFAULTS, SETTINGS, TRANSIENT, Settings
from layouts.shell import ROUTES


def browser_config(prefix: str) -> dict[str, Any]:
    """Give what the scripts need to know of the server."""
    return {
        "prefix": prefix,
        "routes": ROUTES,
        "defaults": {key: setting.default for key, setting in SETTINGS.items()},
        "pageDefaults": PAGE_DEFAULTS,
        "moved": MOVED,
        "transient": TRANSIENT,
        "sections": {
            name: {key: getattr(section, key) for key in ("keys", "live", "job", "after", "direct")}
            for name, section in SECTIONS.items()
        },
        "films": {
            name: {"section": film.name, "key": film.reel.key, "forms": film.reel.forms, "keys": film.keys}
            for name, film in FILMS.items()
        },
        "glossary": GLOSSARY,
        "fileBytes": limits.FILE_BYTES,
    }


def start_warming_up(catalogue: Catalogue) -> None:
    """Compile or load the kernels, then compute the opening page so that it is ready when asked for."""
    preparing = prepare_in_background()

    def warm() -> None:
        preparing.join()
        compute("overview", View(Settings({}), catalogue))

    threading.Thread(target=warm, name="warm-up", daemon=True).start()


def warm_up_at_first_request(app: Dash, catalogue: Catalogue) -> None:
    """Start warming up when each process gets its first request.

    A WSGI server may fork after loading the app, which loses threads with their locks held.
    """
    started: set[int] = set()
    lock = threading.Lock()

    @app.server.before_request
    def start() -> None:
        with lock:
            if os.getpid() not in started:
                started.add(os.getpid())
                start_warming_up(catalogue)


def register_callbacks(app: Dash, catalogue: Catalogue, runner: Runner) -> None:
    """Add the one callback that answers every section, and those that hand events to the scripts."""

    @app.callback(
        Output({"type": "reply", "section": MATCH}, "data"),
        Input({"type": "request", "section": MATCH}, "data"),
        prevent_initial_call=True,
    )
    def reply(request: Any) -> Reply:
        return answer(request, catalogue, runner)

    for function, source in (
        ("onReply", Input({"type": "reply", "section": ALL}, "data")),
        ("onControl", Input({"type": "setting", "key": ALL, "kind": ALL}, "value")),
        ("onOverride", Input({"type": "reading", "key": ALL, "was": ALL}, "value")),
    ):
        app.clientside_callback(ClientsideFunction("tailscope", function), source, prevent_initial_call=True)
    app.clientside_callback(ClientsideFunction("tailscope", "onBoot"), Input("boot", "data"))
