"""Running a section, and putting whatever comes of it into a reply for the browser."""

import base64
import logging
from collections.abc import Mapping, Sequence
from typing import Any

from callbacks.jobs.runner import CancelledError, Reply
from callbacks.pages import backtest, blocks, data, export, learn, overview, shell, threshold, volatility
from callbacks.pages.view import PartialError, PreparingError, Section, View, require
from callbacks.storage.store import UnavailableError
from evt_core.common import InputError
from evt_core.prepare import TAIL_KERNELS
from layouts.content import Content, Download, Item, Shown
from layouts.render import render

SECTIONS: dict[str, Section] = {
    name: section
    for module in (shell, overview, data, threshold, blocks, volatility, backtest, learn, export)
    for name, section in module.SECTIONS.items()
}


def _rendered(name: str, content: Content | Sequence[Item]) -> Reply:
    reply: dict[str, Any] = {"regions": {}, "shown": {}}
    for region, items in (content if isinstance(content, Mapping) else {"main": content}).items():
        drawn: list[Any] = reply["regions"].setdefault(f"{name}-{region}", [])
        for item in items:
            if isinstance(item, Shown):
                reply["shown"].update(item.controls)
            elif isinstance(item, Download):
                reply["download"] = {"name": item.name, "base64": base64.b64encode(item.data).decode()}
            else:
                drawn.append(render(item, f"{name}-{region}-{len(drawn)}"))
    return reply


def problem(error: InputError) -> Reply:
    return {"state": "waiting" if isinstance(error, UnavailableError) else "error", "message": str(error)}


def compute(name: str, view: View) -> Reply:
    section = SECTIONS[name]
    try:
        if section.kernels:
            require(TAIL_KERNELS)
        return {"state": "done", **_rendered(name, section.compute(view))}
    except PreparingError as error:
        return {"state": "waiting", "message": str(error), **(_rendered(name, error.interim) if error.interim else {})}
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
