"""A browser's list of series and its current one, while a request changes them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from callbacks.storage.catalogue import Catalogue
from callbacks.storage.references import Draft, identity, is_book
from callbacks.storage.store import UnavailableError
from evt_core import limits
from evt_core.errors import InputError
from layouts.settings import EXAMPLE_BOOK, LIST_SEPARATOR, LONGEST_VALUE, SETTINGS, Settings
from layouts.shell import BUILT_IN

BOOK_PAGE = "/book"
_MOST_REMEMBERED = 60


class Workspace:
    """Nothing is changed on the server. `reply` tells the browser what to set, and what to say."""

    def __init__(self, settings: Settings, catalogue: Catalogue) -> None:
        self.settings, self.catalogue = settings, catalogue
        self.series: str = settings.text("series")
        self.library: list[str] = settings.or_default("library") or []
        self.changes: dict[str, str] = {}
        self.moves: dict[str, str] = {}
        self.messages: list[str] = []
        self.choices: list[tuple[str, Mapping[str, Any]]] = []
        self.tone, self.keeping = "", False

    @property
    def on_book_page(self) -> bool:
        return self.settings.text("page") == BOOK_PAGE

    @property
    def references(self) -> list[str]:
        """The current series, then the others, the latest first."""
        others = (one for one in reversed(self.library) if identity(one) != identity(self.series))
        return [self.series, *others]

    @property
    def own_book(self) -> Draft | None:
        """The current series, if it is a book of the user's."""
        return Draft.of(self.series) if is_book(self.series) and self.series != EXAMPLE_BOOK else None

    def sources(self) -> Iterator[str]:
        """Wherever a holding's prices could come from, the likeliest first."""
        seen = set()
        for reference in [*(one for one in self.references if one not in BUILT_IN), *BUILT_IN]:
            try:
                found = Draft.of(reference).sources if is_book(reference) else [self.catalogue.locate(reference).source]
                fresh = [source for source in found if source not in seen and self.catalogue.names(source)]
            except UnavailableError:
                raise
            except InputError:
                continue
            seen |= set(fresh)
            yield from fresh

    def remember(self, reference: str, replacing: str = "") -> None:
        """In the place of what it replaces, or else last."""
        if len(reference) > LONGEST_VALUE:
            raise InputError("The book's names are too long to fit in a link. Shorten them, or hold fewer.")
        same = {identity(reference), identity(replacing)}
        places = [at for at, other in enumerate(self.library) if identity(other) in same]
        self.library = [other for other in self.library if identity(other) not in same]
        if reference not in BUILT_IN:
            self.library.insert(places[0] if places else len(self.library), reference)
        while len(self.library) > _MOST_REMEMBERED or len(self._joined) > SETTINGS["library"].longest:
            self.library.remove(next(other for other in self.library if other != reference))

    @property
    def _joined(self) -> str:
        return LIST_SEPARATOR.join(self.library)

    def show(self, reference: str) -> None:
        self.remember(reference)
        self.series = self.changes["series"] = reference
        self.keeping = False

    def swap(self, old: str, new: str) -> None:
        """Wherever it is used. The settings that went with it stay."""
        self.remember(new, old)
        self.moves[old] = new
        if old == self.series:
            self.keeping = self.keeping or "series" not in self.changes
            self.series = self.changes["series"] = new
        for key in ("parts", "across"):
            listed = self.changes.get(key, self.settings.text(key)).split(LIST_SEPARATOR)
            if old in listed and old not in BUILT_IN:
                self.changes[key] = LIST_SEPARATOR.join(new if one == old else one for one in listed)

    def free_name(self, name: str) -> str:
        taken = {Draft.of(one).name for one in self.library if is_book(one)}
        return next(one for one in (name, *(f"{name} {n}" for n in range(2, len(taken) + 3))) if one not in taken)

    def start_book(self, draft: Draft) -> None:
        limits.check_holdings(len(draft.entries))
        self.show(replace(draft, name=self.free_name(draft.name)).reference)
        self.changes["page"] = BOOK_PAGE

    def revise(self, draft: Draft) -> None:
        """The current book. The example stays as it is, and what was made of it becomes the user's own."""
        limits.check_holdings(len(draft.entries))
        if self.series == EXAMPLE_BOOK and draft.name == BUILT_IN[EXAMPLE_BOOK]:
            draft = replace(draft, name=self.free_name("My book"))
        self.swap(self.series, draft.reference)

    def reply(self) -> dict[str, Any]:
        return {
            "set": {**self.changes, "library": self._joined},
            "keeping": self.keeping,
            "moves": self.moves,
            "message": " ".join(self.messages),
            "tone": self.tone,
            "choices": self.choices,
        }
