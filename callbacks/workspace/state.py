"""A browser's list of series and its current one, while a request changes them."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from callbacks.storage.catalogue import Catalogue
from callbacks.storage.references import Draft, identity, is_book
from callbacks.storage.store import UnavailableError
from evt_core import limits
from evt_core.errors import InputError
from layouts.settings import EXAMPLE_BOOK, LIST_SEPARATOR, LONGEST_VALUE, SETTINGS, Settings
from layouts.shell import BUILT_IN

BOOK_PAGE = "/book"
NEW_BOOK_NAME = "My book"
_MOST_REMEMBERED = 60
"""How many series a browser's list holds. assets/60-uploads.js has the same limit."""


def numbered(name: str, taken: Container[str]) -> str:
    """Give the name itself if it is free, or else the first of 'name 2', 'name 3' and so on that is."""
    if name not in taken:
        return name
    candidates = (f"{name} {number}" for number in count(2))
    return next(candidate for candidate in candidates if candidate not in taken)


class Workspace:
    """What one browser has loaded, and what a request has changed of it so far.

    Nothing is changed on the server. `reply` tells the browser what to set, and what to say.
    """

    def __init__(self, settings: Settings, catalogue: Catalogue) -> None:
        self.settings = settings
        self.catalogue = catalogue
        self.series: str = settings.text("series")
        self.library: list[str] = settings.or_default("library") or []
        """The references in the browser's list, the oldest first."""
        self.changes: dict[str, str] = {}
        """The settings that the browser is to set."""
        self.moves: dict[str, str] = {}
        """The new reference of each series that was replaced, by its old one."""
        self.messages: list[str] = []
        self.choices: list[tuple[str, Mapping[str, Any]]] = []
        """The message's buttons: each a label, and the request that it sends."""
        self.tone = ""
        self.keeping = False
        """Whether the new series is the same one edited or updated, so that the browser resets no settings."""

    @property
    def on_book_page(self) -> bool:
        return self.settings.text("page") == BOOK_PAGE

    @property
    def references(self) -> list[str]:
        """The current series, then the others, the latest first."""
        others = (other for other in reversed(self.library) if identity(other) != identity(self.series))
        return [self.series, *others]

    @property
    def own_book(self) -> Draft | None:
        """The current series, if it is a book of the user's."""
        return Draft.of(self.series) if is_book(self.series) and self.series != EXAMPLE_BOOK else None

    def sources(self) -> Iterator[str]:
        """Give each place that a holding's prices could come from, the likeliest first."""
        loaded = [reference for reference in self.references if reference not in BUILT_IN]
        seen = set()
        for reference in [*loaded, *BUILT_IN]:
            try:
                if is_book(reference):
                    sources = Draft.of(reference).sources
                else:
                    sources = [self.catalogue.locate(reference).source]
                # Asking for the names raises if a source can no longer be read.
                fresh = [source for source in sources if source not in seen and self.catalogue.names(source)]
            except UnavailableError:
                raise
            except InputError:
                continue
            seen |= set(fresh)
            yield from fresh

    def remember(self, reference: str, replacing: str = "") -> None:
        """Put a series in the list, in the place of what it replaces or else last. The oldest make room."""
        if len(reference) > LONGEST_VALUE:
            raise InputError("The book's names are too long to fit in a link. Shorten them, or hold fewer.")
        same = {identity(reference), identity(replacing)}
        places = [index for index, other in enumerate(self.library) if identity(other) in same]
        self.library = [other for other in self.library if identity(other) not in same]
        if reference not in BUILT_IN:
            self.library.insert(places[0] if places else len(self.library), reference)
        while len(self.library) > _MOST_REMEMBERED or len(self._library_text) > SETTINGS["library"].longest:
            self.library.remove(next(other for other in self.library if other != reference))

    @property
    def _library_text(self) -> str:
        return LIST_SEPARATOR.join(self.library)

    def show(self, reference: str) -> None:
        """Make this the current series, as a different one from the last."""
        self.remember(reference)
        self.series = self.changes["series"] = reference
        self.keeping = False

    def swap(self, old: str, new: str) -> None:
        """Put a new reference wherever an old one is used. The settings that went with it stay."""
        self.remember(new, old)
        self.moves[old] = new
        if old == self.series:
            if "series" not in self.changes:
                self.keeping = True
            self.series = self.changes["series"] = new
        for key in ("parts", "across"):
            listed = self.changes.get(key, self.settings.text(key)).split(LIST_SEPARATOR)
            if old in listed and old not in BUILT_IN:
                self.changes[key] = LIST_SEPARATOR.join(new if other == old else other for other in listed)

    def free_name(self, name: str) -> str:
        """Give this name, numbered if a book in the list has it already."""
        taken = {Draft.of(reference).name for reference in self.library if is_book(reference)}
        return numbered(name, taken)

    def start_book(self, draft: Draft) -> None:
        """Add a new book to the list, and open it on its page."""
        limits.check_holdings(len(draft.entries))
        self.show(replace(draft, name=self.free_name(draft.name)).reference)
        self.changes["page"] = BOOK_PAGE

    def revise(self, draft: Draft) -> None:
        """Replace the current book. The example stays as it is, and what was made of it becomes the user's own."""
        limits.check_holdings(len(draft.entries))
        if self.series == EXAMPLE_BOOK and draft.name == BUILT_IN[EXAMPLE_BOOK]:
            draft = replace(draft, name=self.free_name(NEW_BOOK_NAME))
        self.swap(self.series, draft.reference)

    def reply(self) -> dict[str, Any]:
        return {
            "set": {**self.changes, "library": self._library_text},
            "keeping": self.keeping,
            "moves": self.moves,
            "message": " ".join(self.messages),
            "tone": self.tone,
            "choices": self.choices,
        }
