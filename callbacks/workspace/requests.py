"""From the page's request to what it does, and the reply."""

from collections.abc import Callable
from typing import Any

from callbacks.storage.catalogue import Catalogue
from callbacks.workspace import edits, new_files
from callbacks.workspace.state import Workspace
from evt_core import limits
from evt_core.errors import InputError
from layouts.settings import Settings

_ACTIONS: dict[str, tuple[Callable[..., bool | None], tuple[str, ...]]] = {
    "amount": (edits.set_amount, ("name", "text")),
    "drop": (edits.drop, ("name",)),
    "add": (edits.add, ("source", "name")),
    "hold": (edits.hold_all, ("reference",)),
    "undo": (edits.undo_remedies, ()),
    "new": (edits.new_book, ()),
    "open": (edits.open_book, ("reference",)),
    "rename": (edits.rename, ("reference", "name")),
    "remove": (edits.remove, ("reference",)),
    "restore": (edits.restore, ("reference",)),
    "arrive": (new_files.arrive, ("files",)),
    "place": (new_files.place, ("files",)),
    "update": (new_files.update, ("files",)),
    "holdings": (new_files.holdings, ("name", "content")),
}


def _is_valid(key: str, value: Any) -> bool:
    if key != "files":
        return isinstance(value, str)
    return isinstance(value, list) and len(value) <= limits.HOLDINGS and all(isinstance(one, str) for one in value)


def edit(request: Any, catalogue: Catalogue) -> dict[str, Any]:
    """An empty reply says that the request did not apply."""
    known = isinstance(request, dict) and str(request.get("action")) in _ACTIONS
    act, keys = _ACTIONS[request["action"]] if known else (None, ())
    if not (
        act and isinstance(request.get("settings"), dict) and all(_is_valid(key, request.get(key)) for key in keys)
    ):
        raise InputError("The request was not understood. Reload the page.")
    workspace = Workspace(Settings(request["settings"]), catalogue)
    return {} if act(workspace, *(request[key] for key in keys)) is False else workspace.reply()
