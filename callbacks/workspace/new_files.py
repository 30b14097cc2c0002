"""Where a file goes once it is loaded: into the list, into a book, or in the place of an older copy."""

import base64
import binascii
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import PurePath

from callbacks.storage.references import Draft, Entry, given_name, is_book, merged, new_book_id
from callbacks.storage.store import ExpiredError
from callbacks.workspace.edits import AT_PLACEHOLDER, PLACEHOLDER, check_entry, hold_all, with_entry
from callbacks.workspace.state import BOOK_PAGE, NEW_BOOK_NAME, Workspace
from callbacks.workspace.updates import Update
from evt_core.errors import InputError
from evt_core.reading.holdings.position_list import NoHoldingsError, read_holdings
from evt_core.reading.series.price_files import SeriesNames
from evt_core.text.wording import counted
from layouts.shell import BUILT_IN

_LONGEST_TITLE = 60
"""How many characters of a holdings file's name become its book's."""


class _Finder:
    """Finds a name's prices among `sources`, or else among all that the workspace has."""

    def __init__(self, workspace: Workspace, sources: Sequence[str] = ()) -> None:
        self._workspace = workspace
        self._sources = sources
        self.find = cache(self._find)

    @cached_property
    def _offered(self) -> list[tuple[str, SeriesNames]]:
        """Each source with the names in it. Names that the user gave come first."""
        workspace = self._workspace
        offered = []
        if not self._sources:
            for reference in workspace.references:
                name = given_name(reference)
                if name and not is_book(reference):
                    offered.append((reference, SeriesNames((name,))))
        for source in self._sources or workspace.sources():
            offered.append((source, workspace.catalogue.names(source)))
        return offered

    def _find(self, wanted: str) -> Entry | None:
        for source, names in self._offered:
            if name := names.find(wanted):
                whole = names.listed == (name,)
                return Entry(wanted if whole else name, source=source, whole=whole)
        return None

    def priced(self, name: str, amount: float) -> Entry:
        """Make the row for a name and an amount, with its prices if they can be found."""
        return replace(self.find(name) or Entry(name), amount=amount)


def _lacks_prices(workspace: Workspace, entry: Entry) -> bool:
    try:
        return not (entry.source and workspace.catalogue.names(entry.source))
    except ExpiredError:
        return True


def _fill_gaps(workspace: Workspace, files: Sequence[str]) -> bool:
    """Give the current book any prices in the files that it was waiting for, and say whether there were some."""
    draft = workspace.own_book
    if draft is None:
        return False
    waiting = [entry for entry in draft.entries if _lacks_prices(workspace, entry)]
    if not waiting:
        return False
    finder = _Finder(workspace, [workspace.catalogue.locate(file).source for file in files])
    priced = {entry.name: finder.priced(entry.name, entry.amount) for entry in waiting if finder.find(entry.name)}
    if not priced:
        return False
    entries = merged(priced.get(entry.name, entry) for entry in draft.entries)
    workspace.revise(replace(draft, entries=entries))
    workspace.changes["page"] = BOOK_PAGE
    return True


def _into_a_book(workspace: Workspace, files: Sequence[str]) -> None:
    """Add the files' series to the current book, or start a book of them. One series with no book is just shown."""
    entries = [workspace.catalogue.locate(file) for file in files]
    draft = workspace.own_book
    for entry in entries:
        check_entry(workspace, entry)
    files_of_several = [file for file, entry in zip(files, entries, strict=True) if not entry.whole]
    if files_of_several:
        hold_all(workspace, files_of_several[0])
    elif draft:
        for entry in entries:
            draft = with_entry(draft, entry)
        workspace.revise(draft)
        request = "Give it an amount." if len(entries) == 1 else "Give them amounts."
        workspace.messages.append(f"Added to {draft.name}. {request}")
    elif len(entries) > 1:
        draft = Draft(NEW_BOOK_NAME)
        for entry in entries:
            draft = with_entry(draft, replace(entry, amount=PLACEHOLDER))
        workspace.start_book(draft)
        workspace.messages.append(AT_PLACEHOLDER)
    else:
        workspace.show(files[0])


def place(workspace: Workspace, files: Sequence[str]) -> None:
    """List the files as new series, and put them into a book or else show the first on the Data page."""
    for file in files:
        workspace.remember(file)
    if not files or _fill_gaps(workspace, files):
        return
    if workspace.on_book_page:
        try:
            _into_a_book(workspace, files)
            return
        except InputError as error:
            workspace.messages.append(str(error))
    workspace.show(files[0])
    workspace.changes |= {"page": "/data", "tab_data": ""}


def _unlist_twins(workspace: Workspace, file: str, references: Sequence[str]) -> None:
    """Take off the list those of `references` that have the same name and values as the file's series."""
    series = workspace.catalogue.reading(file).series
    for reference in references:
        if is_book(reference) or reference not in workspace.library:
            continue
        other = workspace.catalogue.reading(reference).series
        if other.name == series.name and other.key == series.key:
            workspace.library.remove(reference)


def arrive(workspace: Workspace, files: Sequence[str]) -> None:
    """Take in files that were just uploaded: offer an update if they are newer copies, and otherwise place them.

    A file that says nothing new takes the place of its twin in the list, and is not listed twice.
    """
    pending = Update(workspace, files)
    copies = {match.file for match in pending.matches.values()}
    if pending.files_with_news:
        for file in files:
            if file not in copies:
                workspace.remember(file)
        pending.offer()
    elif copies == set(files) and is_book(workspace.series) and workspace.series in pending.affected:
        workspace.messages.append("The book has these prices already. There is nothing new in the file.")
    else:
        for file in copies:
            _unlist_twins(workspace, file, pending.affected)
        place(workspace, files)


def update(workspace: Workspace, files: Sequence[str]) -> None:
    """Put the files' newer copies in the place of the series that are loaded."""
    Update(workspace, files).apply()


def _has_own_amounts(book: Draft) -> bool:
    return any(entry.amount not in (0, PLACEHOLDER) for entry in book.entries)


def _is_same_book(book: Draft, entries: Sequence[Entry]) -> bool:
    """Say whether a file's holdings are meant for this book.

    They are if it is empty, or if the two share most of their names. One name is enough while it has no amounts yet.
    """
    if not book.entries:
        return True
    names = {entry.name for entry in book.entries}
    shared = sum(entry.name in names for entry in entries)
    if not _has_own_amounts(book):
        return shared > 0
    return shared > max(len(entries), len(names)) / 2


def _replace_holdings(workspace: Workspace, book: Draft, entries: Sequence[Entry], file_name: str) -> None:
    """Give the current book a file's holdings, and offer to keep the old book too if it had amounts."""
    # A holding that had prices keeps them, and so one that was mended keeps its remedy.
    priced = {entry.name: entry for entry in book.entries if entry.source}
    rows = tuple(replace(priced.get(entry.name, entry), amount=entry.amount) for entry in entries)
    workspace.revise(replace(book, entries=rows))
    workspace.messages.append(f"{book.name} now has the {counted(len(entries), 'holding')} of {file_name}.")
    if _has_own_amounts(book):
        old_book = replace(book, id=new_book_id())
        workspace.choices.append(("Keep the old book too", {"action": "open", "reference": old_book.reference}))


def holdings(workspace: Workspace, name: str, content: str) -> bool:
    """Read a file, in base 64, as holdings, and say whether it is a file of them.

    They replace the current book's if it has most of them, and otherwise start a book.
    """
    finder = _Finder(workspace)
    try:
        given = read_holdings(
            base64.b64decode(content),
            lambda holding: finder.find(holding) is not None,
            "undated" if workspace.on_book_page else "plain",
        )
    except (NoHoldingsError, binascii.Error):
        return False

    entries = merged(finder.priced(holding, amount) for holding, amount in given.amounts.items())
    book = workspace.own_book
    if book and _is_same_book(book, entries):
        _replace_holdings(workspace, book, entries, name)
    else:
        workspace.start_book(Draft(PurePath(name).stem[:_LONGEST_TITLE], entries))

    workspace.changes["page"] = BOOK_PAGE
    if given.currency:
        workspace.changes["currency"] = given.currency
    workspace.messages += given.notes
    for entry in entries:
        if entry.source in BUILT_IN:
            workspace.messages.append(f"{entry.name} was matched to the example {BUILT_IN[entry.source]}.")
    return True
