"""Changing a book's holdings, and renaming or removing a series or a book."""

from dataclasses import replace

from callbacks.storage.references import LONGEST_NAME, Draft, Entry, identity, is_book, renamed
from callbacks.workspace.state import NEW_BOOK_NAME, Workspace, numbered
from evt_core import limits
from evt_core.data.holding import check_holdable
from evt_core.errors import InputError
from evt_core.text.money import Amount, read_signed
from layouts.shell import BUILT_IN

PLACEHOLDER = 100_000.0
"""What each series of a price file is held at, until the user says."""
AT_PLACEHOLDER = f"Each series starts at {PLACEHOLDER:,.0f}. Type your own amounts, or load a holdings file."


def current_draft(workspace: Workspace) -> Draft:
    """Give the current series as a book. A single series is a book of one holding."""
    if draft := workspace.catalogue.draft(workspace.series):
        return draft
    series = workspace.catalogue.reading(workspace.series).series
    check_holdable(series.name, series)
    return workspace.catalogue.draft_of_one(
        workspace.series,
        tail=workspace.settings["tail"],
        size=workspace.settings["position"].size,
        name=workspace.free_name(NEW_BOOK_NAME),
    )


def with_entry(draft: Draft, entry: Entry) -> Draft:
    """Add a row to a book.

    It gives its prices to a row of that name that has none. Whole series of one name are numbered.
    """
    rows = {row.name: row for row in draft.entries}
    if namesake := rows.get(entry.name):
        if not namesake.source:
            entry = replace(entry, amount=namesake.amount)
        elif entry.whole and entry.source != namesake.source:
            entry = replace(entry, name=numbered(entry.name, rows))
        else:
            raise InputError(f"{entry.name} is in the book already. Change its amount there.")
    rows[entry.name] = entry
    return replace(draft, entries=tuple(rows.values()))


def check_entry(workspace: Workspace, entry: Entry) -> None:
    """Refuse a row whose series cannot be held in a book."""
    read = workspace.catalogue.series_of()
    check_holdable(entry.name, read(entry))


def set_amount(workspace: Workspace, name: str, text: str) -> None:
    """Give a holding the amount that was typed. For a single series, that sets the position and the tail."""
    typed = read_signed(text) if text.strip() else Amount(0.0)
    draft = workspace.catalogue.draft(workspace.series)
    currency = workspace.settings.or_default("currency")
    if typed.currency(currency) != currency:
        if draft and "currency" in workspace.settings.texts:
            raise InputError(f"The book is in {currency}, and nothing is converted. Give the amount in {currency}.")
        workspace.changes["currency"] = typed.currency(currency)
    if draft:
        entries = (replace(entry, amount=typed.size) if entry.name == name else entry for entry in draft.entries)
        workspace.revise(replace(draft, entries=tuple(entries)))
    else:
        size = limits.POSITION.check(abs(typed.size))
        workspace.changes["position"] = f"{size:,.2f}".removesuffix(".00")
        workspace.changes["tail"] = "upper" if typed.size < 0 else "lower"


def drop(workspace: Workspace, name: str) -> None:
    """Take a holding out of the current book."""
    draft = current_draft(workspace)
    others = tuple(entry for entry in draft.entries if entry.name != name)
    _keep(workspace, replace(draft, entries=others))


def add(workspace: Workspace, source: str, name: str) -> None:
    """Add the series `name` of a file to the current book; or, with no `name`, the series that `source` refers to."""
    entry = Entry(name, source=source) if name else workspace.catalogue.locate(source)
    check_entry(workspace, entry)
    _keep(workspace, with_entry(current_draft(workspace), entry))


def _keep(workspace: Workspace, draft: Draft) -> None:
    """Make an edited book the current one. A single series that has grown into a book stays in the list beside it."""
    if workspace.catalogue.draft(workspace.series):
        workspace.revise(draft)
    else:
        workspace.start_book(draft)
        workspace.keeping = True


def hold_all(workspace: Workspace, reference: str) -> None:
    """Start a book of every series in the file that this series comes from."""
    source = workspace.catalogue.locate(reference).source
    names = workspace.catalogue.names(source).listed
    if len(names) > limits.HOLDINGS:
        workspace.show(reference)
        workspace.messages.append(
            f"The file has {len(names):,} series, and a book takes {limits.HOLDINGS}. "
            "Load a holdings file, or add them one by one."
        )
        return
    workspace.start_book(Draft(NEW_BOOK_NAME, tuple(Entry(name, PLACEHOLDER, source) for name in names)))
    workspace.messages.append(AT_PLACEHOLDER)


def undo_remedies(workspace: Workspace) -> None:
    """Undo all that was done about flaws in the current book."""
    _keep(workspace, current_draft(workspace).as_it_came())


def new_book(workspace: Workspace) -> None:
    workspace.start_book(Draft(NEW_BOOK_NAME))


def open_book(workspace: Workspace, reference: str) -> None:
    workspace.start_book(Draft.of(reference))


def _title(workspace: Workspace, reference: str) -> str:
    return Draft.of(reference).name if is_book(reference) else workspace.catalogue.reading(reference).series.name


def rename(workspace: Workspace, reference: str, name: str) -> None:
    if reference in BUILT_IN and not is_book(reference):
        raise InputError("An example keeps its name.")
    tidy_name = " ".join(name.split())[:LONGEST_NAME]
    workspace.swap(reference, renamed(reference, tidy_name))


def remove(workspace: Workspace, reference: str) -> None:
    """Take a series off this browser's list. The books that hold it keep it, and its links still work."""
    workspace.messages.append(f"{_title(workspace, reference)} was removed from this browser's list.")
    workspace.choices.append(("Undo", {"action": "restore", "reference": reference}))
    workspace.library = [other for other in workspace.library if identity(other) != identity(reference)]
    if identity(reference) == identity(workspace.series):
        workspace.changes["series"] = ""


def restore(workspace: Workspace, reference: str) -> None:
    """Bring back a series that was taken off the list."""
    workspace.show(reference)
