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
"""Each action's function, and the keys of the request that are its arguments. It returns False if it did not apply."""


def _is_valid_argument(key: str, value: Any) -> bool:
    if key != "files":
        return isinstance(value, str)
    if not isinstance(value, list) or len(value) > limits.HOLDINGS:
        return False
    return all(isinstance(file, str) for file in value)


def _is_understood(request: Any) -> bool:
    if not isinstance(request, dict) or str(request.get("action")) not in _ACTIONS:
        return False
    _, keys = _ACTIONS[request["action"]]
    return isinstance(request.get("settings"), dict) and all(_is_valid_argument(key, request.get(key)) for key in keys)


def edit(request: Any, catalogue: Catalogue) -> dict[str, Any]:
    """Carry out the page's request, and give the reply. An empty reply says that the request did not apply."""
    if not _is_understood(request):
        raise InputError("The request was not understood. Reload the page.")
    action, keys = _ACTIONS[request["action"]]
    workspace = Workspace(Settings(request["settings"]), catalogue)
    applied = action(workspace, *(request[key] for key in keys))
    return {} if applied is False else workspace.reply()
