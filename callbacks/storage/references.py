"""The text in a URL that says which series is meant.

A reference is an example's or simulator's name; an upload's token, with `~` and its reading options as a query string;
`portfolio~` and a query string of other references and their weights; or `book~` and one of holdings. The last
three may have a `name`, and an example a `start` and an `end`.
"""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl, urlencode

from evt_core import limits
from evt_core.data.examples import EXAMPLES
from evt_core.errors import InputError
from evt_core.reading.var_sheets.options import changed
from layouts.doubts import HOLDINGS
from layouts.settings import EXAMPLE_BOOK

PORTFOLIO = "portfolio"
BOOK = "book"
LONGEST_NAME = 120
_FLAW_OPTIONS = ("fix", "accept")
"""The options that list, with commas, the flaws that are mended and those that are accepted."""
_GUESSED_PER_SHEET = ("column", "date_column", "ticker", "kind")
"""The options that mean nothing on another sheet of a workbook."""
_NO_SOURCE = "-"
"""Stands for the source of holdings that have no prices, since a reference leaves out what is empty."""
_NAMED_PREFIX = "h."
_WHOLE_PREFIX = "s."


def split_reference(reference: str) -> tuple[str, list[tuple[str, str]]]:
    """Split a reference into its head and the pairs of its query string."""
    head, _, query = reference.partition("~")
    return head, parse_qsl(query)


def head_of(reference: str) -> str:
    """Give what stands before a reference's options: a token, an example's name, `portfolio` or `book`."""
    return reference.partition("~")[0]


def make_reference(head: str, options: Mapping[str, str] | Sequence[tuple[str, str]]) -> str:
    """Join a head and its options into a reference, leaving out the options that are empty."""
    pairs = options.items() if isinstance(options, Mapping) else options
    given = [(key, value) for key, value in pairs if value]
    return f"{head}~{urlencode(given)}" if given else head


def _option(reference: str, key: str) -> str:
    _, pairs = split_reference(reference)
    return dict(pairs).get(key, "")


def given_name(reference: str) -> str:
    """Give the name that the user gave the series, or an empty string."""
    return _option(reference, "name")[:LONGEST_NAME]


def renamed(reference: str, name: str) -> str:
    """Give the reference under another name. With no `name`, a series goes by its file's and a book keeps its own."""
    if is_book(reference):
        draft = Draft.of(reference)
        return replace(draft, name=name or draft.name).reference
    head, pairs = split_reference(reference)
    others = [(key, value) for key, value in pairs if key != "name"]
    return make_reference(head, [*others, ("name", name)])


def _changed_options(options: Mapping[str, str], changes: Mapping[str, str]) -> dict[str, str]:
    updated = dict(options)
    if "sheet" in changes:
        updated.update(dict.fromkeys(_GUESSED_PER_SHEET, ""))
    updated.update(changes)
    for key in _FLAW_OPTIONS:
        if changes.get(key) and options.get(key):
            updated[key] = f"{options[key]},{changes[key]}"
    return updated


def reread(reference: str, changes: Mapping[str, str]) -> str:
    """Refer to the same file with these options changed. Remedies add up, and another sheet is guessed at afresh.

    In a book the changes are for the holdings that they name, to which `from` and `name` give other prices.
    """
    if is_book(reference):
        return _reread_book(Draft.of(reference), changes).reference
    head, pairs = split_reference(reference)
    return make_reference(head, _changed_options(dict(pairs), changes))


def _reread_book(draft: "Draft", changes: Mapping[str, str]) -> "Draft":
    if HOLDINGS not in changes:
        return replace(draft, options=_changed_options(draft.options, changes))

    names = changes[HOLDINGS].split("\n")
    options = {key: value for key, value in changes.items() if key != HOLDINGS}
    if "from" in options:
        meant = Entry(options["name"], source=options["from"], whole=bool(options.get("whole")))
        repriced = [replace(meant, amount=entry.amount) if entry.name in names else entry for entry in draft.entries]
        return replace(draft, entries=merged(repriced))

    entries = []
    for entry in draft.entries:
        source = reread(entry.source, options) if entry.name in names else entry.source
        entries.append(replace(entry, source=source))
    return replace(draft, entries=tuple(entries))


def reread_sheet(reference: str, changes: Mapping[str, str]) -> str:
    """Refer to the same sheet of VaR with these options changed."""
    head, pairs = split_reference(reference)
    return make_reference(head, changed(dict(pairs), changes))


def portfolio_reference(parts: Sequence[str], weights: str) -> str:
    pairs = [("part", part) for part in parts]
    pairs.append(("weights", weights.strip().lower() or "equal"))
    return make_reference(PORTFOLIO, pairs)


def is_book(reference: str) -> bool:
    return head_of(reference) in (BOOK, EXAMPLE_BOOK)


def identity(reference: str) -> str:
    """Give what stays the same while a book is edited, which is its id. Anything else is known by its reference."""
    if is_book(reference):
        return _option(reference, "id") or reference
    return reference


@dataclass(frozen=True)
class Entry:
    """A row of a book.

    It is the series called `name` in the file `source`; or, if `whole`, the series that `source` refers to, by any
    name. With no source it has no prices yet.
    """

    name: str
    amount: float = 0.0
    source: str = ""
    whole: bool = False


def merged(entries: Iterable[Entry]) -> tuple[Entry, ...]:
    """Add up the rows that have one name, so that two spellings of a name come to one holding."""
    rows: dict[str, Entry] = {}
    for entry in entries:
        earlier = rows[entry.name].amount if entry.name in rows else 0.0
        rows[entry.name] = replace(entry, amount=entry.amount + earlier)
    return tuple(rows.values())


def new_book_id() -> str:
    return secrets.token_hex(3)


@dataclass(frozen=True)
class Draft:
    """A book as its reference gives it: `from=SOURCE`, then `h.NAME=AMOUNT` or, for a whole source, `s.NAME=AMOUNT`."""

    name: str
    entries: tuple[Entry, ...] = ()
    id: str = field(default_factory=new_book_id)
    options: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, reference: str) -> "Draft":
        """Read a book's reference."""
        if reference == EXAMPLE_BOOK:
            return cls("Example book", _EXAMPLE)

        entries: dict[str, Entry] = {}
        fields: dict[str, str] = {}
        source = ""
        _, pairs = split_reference(reference)
        for key, value in pairs:
            if key == "from":
                source = value.removeprefix(_NO_SOURCE)
            elif key.startswith((_NAMED_PREFIX, _WHOLE_PREFIX)):
                name = key.partition(".")[2]
                if name in entries:
                    raise InputError(f"The book lists {name[:40]!r} twice.")
                entries[name] = Entry(name, limits.AMOUNT.check(value), source, whole=key.startswith(_WHOLE_PREFIX))
            else:
                fields[key] = value
        limits.check_holdings(len(entries))
        return cls(
            name=fields.get("name", "Book")[:LONGEST_NAME],
            entries=tuple(entries.values()),
            id=fields.get("id", ""),
            options={key: value for key, value in fields.items() if key in _FLAW_OPTIONS},
        )

    @property
    def reference(self) -> str:
        """The book as text for a URL. A source is written only where it differs from that of the row before."""
        pairs = [("name", self.name), ("id", self.id), *self.options.items()]
        source = ""
        for entry in self.entries:
            if entry.source != source:
                source = entry.source
                pairs.append(("from", source or _NO_SOURCE))
            prefix = _WHOLE_PREFIX if entry.whole else _NAMED_PREFIX
            pairs.append((prefix + entry.name, f"{entry.amount:.15g}"))
        return make_reference(BOOK, pairs)

    def as_it_came(self) -> "Draft":
        """Give the book without the remedies for flaws, and without having accepted any."""
        undone = dict.fromkeys(_FLAW_OPTIONS, "")
        entries = [
            replace(entry, source=reread(entry.source, undone)) if entry.source else entry for entry in self.entries
        ]
        return replace(self, entries=tuple(entries), options={})

    @property
    def sources(self) -> list[str]:
        """Where the book's prices come from, each once and in the order of the rows."""
        return list(dict.fromkeys(entry.source for entry in self.entries if entry.source))


_SHARED_DATES = {"start": "1999-01-04", "end": "2018-12-28"}
_EXAMPLE_AMOUNTS = {"sp500": 4_000_000, "nasdaq": -1_500_000, "wti": 2_000_000}
_EXAMPLE = tuple(
    Entry(EXAMPLES[example][0], amount, make_reference(example, _SHARED_DATES), whole=True)
    for example, amount in _EXAMPLE_AMOUNTS.items()
)
