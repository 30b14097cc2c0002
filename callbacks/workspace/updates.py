"""A newer file of series that are loaded already: finding them, and putting the new prices in their place."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from callbacks.storage.catalogue import is_upload
from callbacks.storage.references import (
    PORTFOLIO,
    Draft,
    Entry,
    given_name,
    is_book,
    make_reference,
    renamed,
    reread,
    split_reference,
)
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
"""The reading options that are about a series' values, and so may hold in a file that is laid out differently."""
_MOST_PASTS_TOLD = 3
"""How many series with a changed past are described one by one."""


def _place(entry: Entry) -> Place:
    name = "" if entry.whole else entry.name
    return entry.source, name


def _stem(name: str) -> str:
    """Give a file's name without the date or the copy's number that it often carries, and without punctuation."""
    return re.sub(r"\(\d+\)|20\d\d[\W_]?\d\d[\W_]?\d\d|[\W_]", "", name.casefold())


def _are_namesakes(old: Series, new: Series) -> bool:
    stem = _stem(old.name)
    return stem != "" and stem == _stem(new.name)


@dataclass(frozen=True, eq=False, kw_only=True)
class Match:
    """A loaded series and its newer copy.

    `file` is the reference of the upload that has the copy, and `entry` where in it that is.
    """

    label: str
    file: str
    entry: Entry
    old: Series
    new: Series
    revision: Revision

    @property
    def is_news(self) -> bool:
        return bool(self.revision.added) or self.revision.changes_the_past


def _past_sentences(matches: Sequence[Match]) -> list[str]:
    """Say what the newer copies change of the past, or else how they follow on from it."""
    revised = [match for match in matches if match.revision.changes_the_past]
    if revised:
        sentences = [f"{match.label}: {match.revision.past}." for match in revised[:_MOST_PASTS_TOLD]]
        if len(revised) > _MOST_PASTS_TOLD:
            sentences.append(f"The past of {len(revised) - _MOST_PASTS_TOLD} more series changed too.")
        sentences.append("Earlier forecasts, yesterday's too, are worked out afresh.")
        return sentences
    for match in matches:
        if match.revision.gap:
            old_end, new_start = match.revision.gap
            return [
                f"The old prices end on {old_end} and these begin on {new_start}, so they are matched by name alone, "
                "and the move between counts as one."
            ]
    return ["No past value was revised."]


class Update:
    """What `files` would change in a workspace. `offer` describes that to the user, and `apply` does it."""

    def __init__(self, workspace: Workspace, files: Sequence[str]) -> None:
        self.workspace = workspace
        self._files = files
        self._read = workspace.catalogue.series_of()
        self._uses = {reference: list(self._entries(reference)) for reference in workspace.references}
        loaded = {_place(entry): entry for used in self._uses.values() for entry in used}
        self.matches: dict[Place, Match] = {}
        for place, entry in loaded.items():
            if match := self._match(entry):
                self.matches[place] = match

    def _entries(self, reference: str) -> Iterator[Entry]:
        """Give the uploaded series that a reference rests on. One that cannot be read rests on none."""
        head, pairs = split_reference(reference)
        try:
            if is_book(reference):
                yield from (entry for entry in Draft.of(reference).entries if is_upload(entry.source))
            elif head == PORTFOLIO:
                for key, value in pairs:
                    if key == "part":
                        yield from self._entries(value)
            elif is_token(head):
                yield self.workspace.catalogue.locate(reference)
        except UnavailableError:
            raise
        except InputError:
            return

    def _copies(self, entry: Entry, file: str) -> Iterator[Entry]:
        """Give each place that a series could have in a file.

        The file is read with the options that the series had, then with only those about its values, then with none.
        What the user has answered about the file itself always holds.
        """
        token, answered = split_reference(file)
        _, old_pairs = split_reference(entry.source)
        old_options = dict(old_pairs)
        value_options = {key: old_options[key] for key in _OF_THE_VALUES if key in old_options}
        sources = [make_reference(token, options | dict(answered)) for options in (old_options, value_options, {})]
        for source in dict.fromkeys(sources):
            try:
                names = self.workspace.catalogue.names(source)
            except InputError:
                continue
            if len(names.listed) == 1:
                yield Entry(entry.name, source=source, whole=True)
            elif name := names.find(entry.name):
                yield Entry(name, source=source)

    def _match(self, entry: Entry) -> Match | None:
        """Find the first copy of a loaded series in the files: by its values, or else by its name."""
        for file in self._files:
            for copy in self._copies(entry, file):
                try:
                    old, new = self._read(entry), self._read(copy)
                except UnavailableError:
                    raise
                except InputError:
                    continue
                change = revision(old, new)
                # A series in a file of several was found by its name already.
                if not change and (not copy.whole or _are_namesakes(old, new)):
                    change = sequel(old, new)
                if change:
                    return Match(label=entry.name, file=file, entry=copy, old=old, new=new, revision=change)
        return None

    @property
    def files_with_news(self) -> set[str]:
        """The files that bring something new of a series that is loaded."""
        return {match.file for match in self.matches.values() if match.is_news}

    @property
    def affected(self) -> list[str]:
        """The references in the workspace that rest on a series with a copy in the files."""
        return [
            reference for reference, used in self._uses.items() if any(_place(entry) in self.matches for entry in used)
        ]

    def _titles(self) -> str:
        """Name the series and the books that are affected."""
        series = []
        books = []
        for reference in self.affected:
            if is_book(reference):
                books.append(f"“{Draft.of(reference).name}”")
            else:
                series.append(f"“{self.workspace.catalogue.reading(reference).series.name}”")
        phrases = []
        if series:
            phrases.append(listed(series, most=3))
        if books:
            noun = "books" if len(books) > 1 else "book"
            phrases.append(f"the {noun} {listed(books, most=5)}")
        return " and ".join(phrases)

    def _left_behind(self) -> list[str]:
        """Name the holdings of the affected books that have no copy in the files."""
        names = []
        for book in filter(is_book, self.affected):
            for entry in Draft.of(book).entries:
                if entry.amount and entry.source and _place(entry) not in self.matches:
                    names.append(entry.name)
        return list(dict.fromkeys(names))

    def _changes(self) -> str:
        """Describe what the update changes. A series that is loaded twice counts once."""
        matches = list({match.new.key: match for match in self.matches.values()}.values())
        added = max(match.revision.added for match in matches)
        last_day = max(match.new.days[-1] for match in matches)
        sentences = [f"{counted(added, 'new date')}, to {date_text(last_day)}." if added else "No new dates."]
        sentences += _past_sentences(matches)
        if any(match.revision.earlier for match in matches):
            sentences.append("Earlier dates that the file lacks are kept.")
        if behind := self._left_behind():
            sentences.append(f"There is nothing new for {listed(behind, most=5)}.")
        return " ".join(sentences)

    def offer(self) -> None:
        """Tell the user what would change, and ask whether to update or to load the files beside the old."""
        workspace = self.workspace
        with_news = self.files_with_news
        files = [file for file in self._files if file in with_news]
        workspace.messages.append(f"This is a newer copy of the data in {self._titles()}. {self._changes()}")
        workspace.choices += [
            ("Update", {"action": "update", "files": files}),
            ("Load beside it", {"action": "place", "files": files}),
        ]
        workspace.tone = "warn"

    def _entries_after(self) -> dict[Place, Entry]:
        """Give where each matched series is after the update, by where it was before.

        Series whose new file starts later than the old one are joined to it, and stored together.
        """
        after = {place: match.entry for place, match in self.matches.items()}
        partial = {place: match for place, match in self.matches.items() if match.revision.earlier}
        parts: dict[str, Series] = {}
        names: dict[Place, str] = {}
        for place, match in partial.items():
            whole = joined(match.old, match.new)
            taken = match.label in parts and parts[match.label].key != whole.key
            names[place] = f"{match.label} {len(parts)}" if taken else match.label
            parts[names[place]] = whole
        if parts:
            token = self.workspace.catalogue.add(Upload("Joined prices", save_parts(parts)))
            after |= {place: Entry(name, source=token) for place, name in names.items()}
        return after

    def _reference(self, entry: Entry) -> str:
        """Give the reference of a row's series on its own."""
        picked = {} if entry.whole else self.workspace.catalogue.names(entry.source).option_for(entry.name)
        return reread(entry.source, picked)

    def _renewed(self, reference: str, after: dict[Place, Entry]) -> str:
        """Give a reference with the newer copies in the place of the series that it rests on."""
        if is_book(reference):
            draft = Draft.of(reference)
            rows = tuple(self._renewed_row(entry, after.get(_place(entry))) for entry in draft.entries)
            return replace(draft, entries=rows).reference
        head, pairs = split_reference(reference)
        if head == PORTFOLIO:
            renewed = [(key, self._renewed(value, after) if key == "part" else value) for key, value in pairs]
            return make_reference(head, renewed)
        for entry in self._entries(reference):
            if _place(entry) in after:
                return renamed(self._reference(after[_place(entry)]), given_name(reference))
        return reference

    def _renewed_row(self, old: Entry, new: Entry | None) -> Entry:
        """Point a book's row to its newer copy, if it has one. It keeps its name and its amount."""
        if new is None:
            return old
        if new.name == old.name and not new.whole:
            return replace(old, source=new.source, whole=False)
        return replace(old, source=self._reference(new), whole=True)

    def apply(self) -> None:
        """Put the newer copies wherever the old series are used, and show something that changed."""
        workspace = self.workspace
        if not self.matches:
            raise InputError("Nothing that is loaded has a newer copy in that file.")
        workspace.messages.append(f"Updated {self._titles()}. {self._changes()}")
        after = self._entries_after()
        affected = self.affected
        current = workspace.series
        for reference in affected:
            workspace.swap(reference, self._renewed(reference, after))
        if current not in affected:
            first_book_or_series = next(filter(is_book, affected), affected[0])
            workspace.show(workspace.moves[first_book_or_series])
        elif end := workspace.settings.text("end"):
            workspace.messages.append(f"The header still stops the series at {end[:10]}.")
