"""A newer file of series that are loaded already: finding them, and putting the new prices in their place."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from callbacks.storage.references import PORTFOLIO, Draft, Entry, given_name, is_book, make_reference, renamed, reread
from callbacks.storage.references import split_reference as split
from callbacks.storage.store import UnavailableError, Upload, is_token
from callbacks.workspace.state import Workspace
from evt_core.data.calendar import date_text
from evt_core.data.revisions import Revision, joined, revision, sequel
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.reading.series.saved_analysis import save_parts
from evt_core.text.wording import counted, listed

Place = tuple[str, str]
"""A file, and the name of a series in it; or a whole series, and no name."""

_OF_THE_VALUES = ("column", "kind", "fix", "accept")


def _place(entry: Entry) -> Place:
    return entry.source, "" if entry.whole else entry.name


def _stem(name: str) -> str:
    """A file's name without the date that it often carries."""
    return re.sub(r"\(\d+\)|20\d\d[\W_]?\d\d[\W_]?\d\d|[\W_]", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Match:
    """`file` is the reference of the upload that has the newer copy, and `entry` where in it that is."""

    label: str
    file: str
    entry: Entry
    old: Series
    new: Series
    revision: Revision

    @property
    def is_news(self) -> bool:
        return bool(self.revision.added) or self.revision.changes_the_past


class Update:
    """What `files` would change in this workspace."""

    def __init__(self, workspace: Workspace, files: Sequence[str]) -> None:
        self.workspace, self._files, self._read = workspace, files, workspace.catalogue.series_of()
        self._uses = {reference: list(self._entries(reference)) for reference in workspace.references}
        entries = {_place(entry): entry for used in self._uses.values() for entry in used}
        self.matches = {place: match for place, entry in entries.items() if (match := self._match(entry))}

    def _entries(self, reference: str) -> Iterator[Entry]:
        """The uploaded series that it rests on."""
        head, pairs = split(reference)
        try:
            if is_book(reference):
                yield from (one for one in Draft.of(reference).entries if is_token(split(one.source)[0]))
            elif head == PORTFOLIO:
                yield from (one for key, part in pairs if key == "part" for one in self._entries(part))
            elif is_token(head):
                yield self.workspace.catalogue.locate(reference)
        except UnavailableError:
            raise
        except InputError:
            return

    def _copies(self, entry: Entry, file: str) -> Iterator[Entry]:
        """Where the series could be in a file: as it was read before, with less of that, or as it reads now."""
        (token, answered), before = split(file), dict(split(entry.source)[1])
        fewer = {key: before[key] for key in _OF_THE_VALUES if key in before}
        for source in dict.fromkeys(make_reference(token, {**one, **dict(answered)}) for one in (before, fewer, {})):
            try:
                names = self.workspace.catalogue.names(source)
            except InputError:
                continue
            if len(names.listed) == 1:
                yield Entry(entry.name, source=source, whole=True)
            elif name := names.find(entry.name):
                yield Entry(name, source=source)

    def _match(self, entry: Entry) -> Match | None:
        for file in self._files:
            for copy in self._copies(entry, file):
                try:
                    old, new = self._read(entry), self._read(copy)
                except UnavailableError:
                    raise
                except InputError:
                    continue
                namesakes = not copy.whole or _stem(old.name) == _stem(new.name) != ""
                if found := revision(old, new) or (sequel(old, new) if namesakes else None):
                    return Match(entry.name, file, copy, old, new, found)
        return None

    @property
    def files(self) -> set[str]:
        """Those that bring something new of a series that is loaded."""
        return {match.file for match in self.matches.values() if match.is_news}

    @property
    def affected(self) -> list[str]:
        return [one for one, used in self._uses.items() if any(_place(entry) in self.matches for entry in used)]

    def _titles(self) -> str:
        books = [f"“{Draft.of(one).name}”" for one in self.affected if is_book(one)]
        others = [f"“{self.workspace.catalogue.reading(one).series.name}”" for one in self.affected if not is_book(one)]
        named = [listed(others, 3)] * bool(others) + [f"the book{'s' * (len(books) > 1)} {listed(books, 5)}"] * bool(
            books
        )
        return " and ".join(named)

    def _changes(self) -> str:
        matches = list({match.new.key: match for match in self.matches.values()}.values())
        added, last = max(match.revision.added for match in matches), max(match.new.days[-1] for match in matches)
        said = [f"{counted(added, 'new date')}, to {date_text(last)}." if added else "No new dates."]
        past = [f"{match.label}: {match.revision.past}." for match in matches if match.revision.changes_the_past]
        more = [f"The past of {len(past) - 3} more series changed too."] * (len(past) > 3)
        gap = next(filter(None, (match.revision.gap for match in matches)), None)
        again = ["Earlier forecasts, yesterday's too, are worked out afresh."] * bool(past)
        said += [*past[:3], *more, *again] or [
            f"The old prices end on {gap[0]} and these begin on {gap[1]}, so they are matched by name alone, and the "
            "move between counts as one."
            if gap
            else "No past value was revised."
        ]
        said += ["Earlier dates that the file lacks are kept."] * any(match.revision.earlier for match in matches)
        held = (one for book in self.affected if is_book(book) for one in Draft.of(book).entries if one.amount)
        behind = [*dict.fromkeys(one.name for one in held if one.source and _place(one) not in self.matches)]
        return " ".join(said + [f"There is nothing new for {listed(behind, 5)}."] * bool(behind))

    def offer(self) -> None:
        workspace, files = self.workspace, [file for file in self._files if file in self.files]
        workspace.messages.append(f"This is a newer copy of the data in {self._titles()}. {self._changes()}")
        workspace.choices += [
            ("Update", {"action": "update", "files": files}),
            ("Load beside it", {"action": "place", "files": files}),
        ]
        workspace.tone = "warn"

    def _entries_after(self) -> dict[Place, Entry]:
        """Series whose new file starts later than the old one are joined to it, and stored together."""
        after = {place: match.entry for place, match in self.matches.items()}
        partial = {place: match for place, match in self.matches.items() if match.revision.earlier}
        parts: dict[str, Series] = {}
        names: dict[Place, str] = {}
        for place, match in partial.items():
            whole = joined(match.old, match.new)
            taken = match.label in parts and parts[match.label].key != whole.key
            names[place] = f"{match.label} {len(parts)}" if taken else match.label
            parts[names[place]] = whole
        token = self.workspace.catalogue.add(Upload("Joined prices", save_parts(parts))) if parts else ""
        return after | {place: Entry(name, source=token) for place, name in names.items()}

    def _reference(self, entry: Entry) -> str:
        picked = {} if entry.whole else self.workspace.catalogue.names(entry.source).option_for(entry.name)
        return reread(entry.source, picked)

    def _renewed(self, reference: str, after: dict[Place, Entry]) -> str:
        head, pairs = split(reference)
        if is_book(reference):
            draft = Draft.of(reference)
            return replace(
                draft, entries=tuple(self._row(one, after.get(_place(one))) for one in draft.entries)
            ).reference
        if head == PORTFOLIO:
            return make_reference(
                head, [(key, self._renewed(one, after) if key == "part" else one) for key, one in pairs]
            )
        for entry in self._entries(reference):
            if _place(entry) in after:
                return renamed(self._reference(after[_place(entry)]), given_name(reference))
        return reference

    def _row(self, old: Entry, new: Entry | None) -> Entry:
        """It keeps its name and its amount."""
        if new is None:
            return old
        if new.name == old.name and not new.whole:
            return replace(old, source=new.source, whole=False)
        return replace(old, source=self._reference(new), whole=True)

    def apply(self) -> None:
        workspace = self.workspace
        if not self.matches:
            raise InputError("Nothing that is loaded has a newer copy in that file.")
        workspace.messages.append(f"Updated {self._titles()}. {self._changes()}")
        after, affected, current = self._entries_after(), self.affected, workspace.series
        for reference in affected:
            workspace.swap(reference, self._renewed(reference, after))
        if current not in affected:
            workspace.show(workspace.moves[max(affected, key=is_book)])
        elif end := workspace.settings.text("end"):
            workspace.messages.append(f"The header still stops the series at {end[:10]}.")
