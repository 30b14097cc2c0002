"""Where a file goes once it is loaded: into the list, into a book, or in the place of an older copy."""

import base64
import binascii
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from pathlib import PurePath

from callbacks.storage.references import Draft, Entry, given_name, is_book, merged
from callbacks.storage.store import ExpiredError
from callbacks.workspace.edits import AT_PLACEHOLDER, PLACEHOLDER, hold_all, with_entry
from callbacks.workspace.state import BOOK_PAGE, Workspace
from callbacks.workspace.updates import Update
from evt_core.data.book import check_holdable
from evt_core.errors import InputError
from evt_core.reading.holdings.position_list import NoHoldingsError, read_holdings
from evt_core.reading.series.price_files import Names
from evt_core.text.wording import counted
from layouts.shell import BUILT_IN


class _Finder:
    """Finds a name's prices among `sources`, or else among all that the workspace has."""

    def __init__(self, workspace: Workspace, sources: Sequence[str] = ()) -> None:
        self._workspace, self._sources, self.find = workspace, sources, cache(self._find)

    @cached_property
    def _offered(self) -> list[tuple[str, Names]]:
        workspace = self._workspace
        own = [] if self._sources else [one for one in workspace.references if given_name(one) and not is_book(one)]
        files = [(source, workspace.catalogue.names(source)) for source in self._sources or workspace.sources()]
        return [*((one, Names((given_name(one),))) for one in own), *files]

    def _find(self, wanted: str) -> Entry | None:
        for source, names in self._offered:
            if name := names.find(wanted):
                whole = names.listed == (name,)
                return Entry(wanted if whole else name, source=source, whole=whole)
        return None

    def priced(self, name: str, amount: float) -> Entry:
        return replace(self.find(name) or Entry(name), amount=amount)


def _lacks_prices(workspace: Workspace, entry: Entry) -> bool:
    try:
        return not (entry.source and workspace.catalogue.names(entry.source))
    except ExpiredError:
        return True


def _fill_gaps(workspace: Workspace, files: Sequence[str]) -> bool:
    """Whether the files have prices that the current book was waiting for."""
    if not (draft := workspace.own_book) or not (
        waiting := [one for one in draft.entries if _lacks_prices(workspace, one)]
    ):
        return False
    finder = _Finder(workspace, [workspace.catalogue.locate(file).source for file in files])
    found = {one.name: finder.priced(one.name, one.amount) for one in waiting if finder.find(one.name)}
    if found:
        workspace.revise(replace(draft, entries=merged([found.get(one.name, one) for one in draft.entries])))
        workspace.changes["page"] = BOOK_PAGE
    return bool(found)


def _into_a_book(workspace: Workspace, files: Sequence[str]) -> None:
    entries, draft = [workspace.catalogue.locate(file) for file in files], workspace.own_book
    for entry in entries:
        check_holdable(entry.name, workspace.catalogue.series_of()(entry))
    if several := [file for file, entry in zip(files, entries, strict=True) if not entry.whole]:
        hold_all(workspace, several[0])
    elif draft:
        for entry in entries:
            draft = with_entry(draft, entry)
        workspace.revise(draft)
        workspace.messages.append(
            f"Added to {draft.name}. Give {'it an amount' if len(entries) == 1 else 'them amounts'}."
        )
    elif len(entries) > 1:
        draft = Draft("My book")
        for entry in entries:
            draft = with_entry(draft, replace(entry, amount=PLACEHOLDER))
        workspace.start_book(draft)
        workspace.messages.append(AT_PLACEHOLDER)
    else:
        workspace.show(files[0])


def place(workspace: Workspace, files: Sequence[str]) -> None:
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


def arrive(workspace: Workspace, files: Sequence[str]) -> None:
    """A file that says nothing new takes the place of its twin in the list, and is not listed twice."""
    update = Update(workspace, files)
    news, known = update.files, {match.file for match in update.matches.values()}
    if news:
        for file in set(files) - known:
            workspace.remember(file)
        return update.offer()
    if known == set(files) and is_book(workspace.series) and workspace.series in update.affected:
        return workspace.messages.append("The book has these prices already. There is nothing new in the file.")
    for file in known:
        series = workspace.catalogue.reading(file).series
        for twin in (one for one in update.affected if not is_book(one) and one in workspace.library):
            other = workspace.catalogue.reading(twin).series
            if (other.name, other.key) == (series.name, series.key):
                workspace.library.remove(twin)
    return place(workspace, files)


def update(workspace: Workspace, files: Sequence[str]) -> None:
    Update(workspace, files).apply()


def holdings(workspace: Workspace, name: str, content: str) -> bool:
    """Whether the file, in base 64, is one of holdings. They replace the current book's, if it has most of them."""
    try:
        finder, data = _Finder(workspace), base64.b64decode(content)
        given = read_holdings(
            data, lambda one: finder.find(one) is not None, "undated" if workspace.on_book_page else "plain"
        )
    except (NoHoldingsError, binascii.Error):
        return False
    entries, before = merged([finder.priced(*pair) for pair in given.amounts.items()]), workspace.own_book
    title, earlier = PurePath(name).stem[:60], {one.name: one for one in before.entries} if before else {}
    shared = sum(entry.name in earlier for entry in entries)
    unset = all(one.amount in (0, PLACEHOLDER) for one in earlier.values())
    if before and (shared or not earlier) and (unset or 2 * shared > max(len(entries), len(earlier))):
        # A holding that was mended keeps its remedy.
        kept = (
            replace(earlier[one.name], amount=one.amount) if earlier.get(one.name, Entry("")).source else one
            for one in entries
        )
        workspace.revise(replace(before, entries=tuple(kept)))
        workspace.messages.append(f"{before.name} now has the {counted(len(entries), 'holding')} of {name}.")
        workspace.choices += [
            ("Keep the old book too", {"action": "open", "reference": replace(before, id=Draft("").id).reference})
        ] * (not unset)
    else:
        workspace.start_book(Draft(title, entries))
    workspace.changes |= {"page": BOOK_PAGE} | ({"currency": given.currency} if given.currency else {})
    examples = [one for one in entries if one.source in BUILT_IN]
    workspace.messages += [
        *given.notes,
        *(f"{one.name} was matched to the example {BUILT_IN[one.source]}." for one in examples),
    ]
    return True
